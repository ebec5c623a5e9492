//! What to evaluate and how: which rules a query needs, the order of each join, the indexes that
//! it reads, and how a stratum splits into independent parts. Nothing here touches a tuple.

mod closure;
mod compile;
mod demand;
mod order;
mod partition;
mod script;
mod steps;

pub(crate) use compile::{Planner, Purpose, Start};
pub(crate) use partition::{Links, pivots, unread_pivots};
pub(crate) use script::Script;
pub(crate) use steps::{
    Aggregation, Catalog, Head, Output, Pattern, Plan, Probe, Register, Rows, SWEPT_COLUMNS, Scan,
    Sight, Step, Stored,
};

use super::ir::{Atom, Binary, Expr, Literal, Rule, RuleWeight, Unary};
use super::value::Type;

/// The atoms of a body that have a weight, in order.
pub(crate) fn atoms(rule: &Rule) -> impl Iterator<Item = &Atom> {
    rule.body.iter().filter_map(|literal| match literal {
        Literal::Atom(atom) => Some(atom),
        _ => None,
    })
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

/// Whether the rule may number new symbols or records, in an order that threads would disturb.
pub(crate) fn makes_values(rule: &Rule) -> bool {
    let mut found = false;
    each_literal(&rule.body, &mut |literal| {
        found |= matches!(literal, Literal::Record { .. } | Literal::Weight(..));
    });
    found
        || any_expression(rule, |part| {
            matches!(
                part,
                Expr::Counter
                    | Expr::Substring(_)
                    | Expr::Binary(Binary::Concatenate, ..)
                    | Expr::Unary(Unary::Convert(Type::Symbol), ..)
            )
        })
}

/// How often each variable is written in the rule. One that is written once matches anything.
fn occurrences(rule: &Rule) -> Vec<usize> {
    let mut counts = vec![0; rule.variables.len()];
    each_literal(&rule.body, &mut |literal| {
        literal.each_variable(&mut |var| counts[var] += 1);
        if let Literal::Aggregate(aggregate) = literal {
            aggregate.value.var().into_iter().for_each(|var| counts[var] += 1);
        }
    });
    rule.head.terms.iter().filter_map(|term| term.var()).for_each(|var| counts[var] += 1);
    if let RuleWeight::Variable(var) = rule.weight {
        counts[var] += 1;
    }
    counts
}
