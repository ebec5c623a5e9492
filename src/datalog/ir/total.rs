//! The running totals of `count`, `sum` and `mean`.

use super::rule::Fold;
use crate::datalog::span::Span;
use crate::datalog::value::{Tables, Type, Word};

/// The values folded so far. The order in which they come hardly matters.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Total {
    count: u64,
    integers: i128,
    floats: f64,
    /// What rounding has taken from `floats`, as in Neumaier's summation.
    lost: f64,
}

impl Total {
    #[inline]
    pub fn add(&mut self, ty: Type, word: Word, tables: &Tables) {
        self.count += 1;
        if ty != Type::Float {
            self.integers += tables.integer(ty, word);
            return;
        }
        let old = self.floats;
        let term = tables.float(word);
        self.floats += term;
        let (larger, smaller) = if old.abs() >= term.abs() {
            (old, term)
        } else {
            (term, old)
        };
        self.lost += (larger - self.floats) + smaller;
    }

    /// The result of `count`, `sum` or `mean` in `rule`, if there is one.
    pub fn finish(self, fold: Fold, ty: Type, rule: Span, tables: &Tables) -> Option<Word> {
        let floats = if self.floats.is_finite() {
            self.floats + self.lost
        } else {
            self.floats
        };
        let integer = match fold {
            Fold::Mean => {
                return (self.count > 0).then(|| tables.rounded(floats / self.count as f64));
            }
            Fold::Count if ty == Type::Float => {
                return Some(tables.nearest_float(self.count.into()));
            }
            Fold::Count => self.count.into(),
            _ if ty == Type::Float => return Some(tables.rounded(floats)),
            _ => self.integers,
        };
        if ty == Type::Number && tables.exact(ty, integer).is_none() {
            tables.warn_of_wrap(rule);
        }
        Some(tables.wrapped(integer as i64))
    }
}
