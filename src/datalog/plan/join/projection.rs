//! Where a long join should forget the variables that it is done with.
//!
//! In `p(x, y) :- e(x, a), e(a, b), e(b, c), e(c, y)`, many `a` lead from one `x` to one `b`. As ⊗
//! distributes over ⊕, only the cheapest need go on, and the work is a sum over the atoms where it
//! would be a product.

use super::order::{Matches, work};
use crate::datalog::ir::{Rule, RuleWeight};

/// A projection costs about as much as this many assignments, so at least as many must follow it.
const WORTH_A_PROJECTION: f64 = 12.0;

/// The literals that are looked at to tell how much work follows.
const LOOKAHEAD: usize = 8;

pub(super) struct Projections<'a> {
    rule: &'a Rule,
    matches: Matches<'a>,
    /// How many variables the last projection had forgotten.
    forgotten: usize,
}

impl<'a> Projections<'a> {
    pub fn new(rule: &'a Rule, matches: Matches<'a>) -> Self {
        Self {
            rule,
            matches,
            forgotten: 0,
        }
    }

    /// Whether to project before the literals `pending`, of which the last is next.
    pub fn is_worth_one(&mut self, pending: &[usize], bound: &[bool]) -> bool {
        let Rule {
            head, body, weight, ..
        } = self.rule;
        let mut is_spent = bound.to_vec();
        for var in head.terms.iter().filter_map(|term| term.var()) {
            is_spent[var] = false;
        }
        if let RuleWeight::Variable(var) = *weight {
            is_spent[var] = false;
        }
        for &at in pending {
            body[at].each_variable(&mut |var| is_spent[var] = false);
        }
        let spent = is_spent.into_iter().filter(|&is_spent| is_spent).count();
        let next: Vec<usize> = pending.iter().rev().take(LOOKAHEAD).copied().collect();
        let is_worth_one =
            spent > self.forgotten && work(body, &next, bound, self.matches) >= WORTH_A_PROJECTION;
        if is_worth_one {
            self.forgotten = spent;
        }
        is_worth_one
    }
}
