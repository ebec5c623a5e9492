//! Comparisons that look only at a rule's head, and so can be made after its join.

use crate::datalog::ir::{Comparison, Expr, Literal, Rule, Term};
use crate::datalog::value::{Tables, Type, Word};

/// A comparison of two columns of the head.
pub(crate) struct HeadTest {
    comparison: Comparison,
    ty: Type,
    columns: [usize; 2],
}

impl HeadTest {
    /// Takes out of a rule the tests that compare one of the head's `columns` with another.
    pub fn split(rule: &Rule, columns: &[usize]) -> (Rule, Vec<Self>) {
        let mut rest = rule.clone();
        let mut tests = Vec::new();
        // A test may be what keeps a division from failing.
        if !rule.body.iter().any(Literal::is_delicate) {
            rest.body.retain(|literal| {
                let test = Self::of(literal, &rule.head.terms)
                    .filter(|test| test.columns.iter().any(|it| columns.contains(it)));
                let stays = test.is_none();
                tests.extend(test);
                stays
            });
        }
        (rest, tests)
    }

    fn of(literal: &Literal, head: &[Term]) -> Option<Self> {
        let &Literal::Test {
            comparison,
            ty,
            left: Expr::Term(left),
            right: Expr::Term(right),
        } = literal
        else {
            return None;
        };
        let column = |term| head.iter().position(|&own| own == term);
        Some(Self {
            comparison,
            ty,
            columns: [column(left)?, column(right)?],
        })
    }

    #[inline]
    pub fn holds(&self, value: impl Fn(usize) -> Word, tables: &Tables) -> bool {
        let [left, right] = self.columns.map(value);
        self.comparison.holds(self.ty, left, right, tables)
    }
}
