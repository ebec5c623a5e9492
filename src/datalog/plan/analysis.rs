//! Facts about one rule.

use crate::datalog::ir::{Atom, Binary, Expr, Literal, Rule, RuleWeight, Term, Unary};
use crate::datalog::value::Type;

/// The atoms of a body that have a weight, in order.
pub(crate) fn atoms(rule: &Rule) -> impl Iterator<Item = &Atom> {
    rule.body.iter().filter_map(|literal| match literal {
        Literal::Atom(atom) => Some(atom),
        _ => None,
    })
}

/// Whether a term is a constant, or one of the variables marked in `bound`.
pub(super) fn is_known(term: Term, bound: &[bool]) -> bool {
    term.var().is_none_or(|var| bound[var])
}

/// Visits the literals of a body, and those inside its aggregates.
pub(crate) fn each_literal<'a>(body: &'a [Literal], visit: &mut impl FnMut(&'a Literal)) {
    for literal in body {
        visit(literal);
        if let Literal::Aggregate(aggregate) = literal {
            each_literal(&aggregate.body, visit);
        }
    }
}

fn any_expression(rule: &Rule, test: impl Fn(&Expr) -> bool) -> bool {
    let mut found = false;
    each_literal(&rule.body, &mut |literal| match literal {
        Literal::Bind(_, value) => found |= value.any(&test),
        Literal::Test { left, right, .. } => found |= left.any(&test) || right.any(&test),
        _ => {}
    });
    found
}

/// Whether the rule calls `autoinc()`, and so gives other tuples each time that it runs.
pub(crate) fn counts(rule: &Rule) -> bool {
    any_expression(rule, |part| *part == Expr::Counter)
}

/// Whether the rule may number a new value. See [`makes_values`].
pub(crate) fn rule_makes_values(rule: &Rule, is_wide: bool) -> bool {
    let mut found = false;
    each_literal(&rule.body, &mut |literal| {
        found |= match literal {
            Literal::Record { .. } | Literal::Weight(..) => true,
            Literal::Range(..) | Literal::Aggregate(_) => is_wide,
            _ => false,
        };
    });
    found || any_expression(rule, |part| makes_values(part, is_wide))
}

/// Whether the expression may number a new value, in an order that threads would disturb.
pub(super) fn makes_values(expression: &Expr, is_wide: bool) -> bool {
    expression.any(&|part| match part {
        Expr::Term(_) => false,
        Expr::Counter
        | Expr::Substring(_)
        | Expr::Call(..)
        | Expr::Binary(Binary::Concatenate, ..)
        | Expr::Unary(Unary::Convert(Type::Symbol), ..) => true,
        _ => is_wide,
    })
}

/// How often each variable is written in the rule. One that is written once matches anything.
pub(super) fn occurrences(rule: &Rule) -> Vec<usize> {
    let mut counts = vec![0; rule.variables.len()];
    each_literal(&rule.body, &mut |literal| {
        literal.each_variable(&mut |var| counts[var] += 1);
        if let Literal::Aggregate(aggregate) = literal {
            aggregate
                .value
                .var()
                .into_iter()
                .for_each(|var| counts[var] += 1);
        }
    });
    rule.head
        .terms
        .iter()
        .filter_map(|term| term.var())
        .for_each(|var| counts[var] += 1);
    if let RuleWeight::Variable(var) = rule.weight {
        counts[var] += 1;
    }
    counts
}
