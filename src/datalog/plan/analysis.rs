//! Facts about one rule.

use crate::datalog::ir::{Atom, Expr, Literal, Rule, RuleWeight, Term};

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

/// Whether the rule counts or calls a user's functor, and so must run on one thread.
pub(crate) fn has_effects(rule: &Rule) -> bool {
    any_expression(rule, |part| matches!(part, Expr::Counter | Expr::Call(..)))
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
