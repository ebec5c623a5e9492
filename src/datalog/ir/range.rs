//! `range(from, to, step)`.

use super::term::Term;
use crate::datalog::value::{Tables, Type, Word};

/// Up to `to`, or down to it, without it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Range {
    pub ty: Type,
    pub from: Term,
    pub to: Term,
    /// Left out, it is 1 or -1.
    pub step: Option<Term>,
}

/// The integers `first`, `first + step` and so on.
#[derive(Default)]
struct Progression {
    first: i128,
    step: i128,
    len: u64,
}

impl Range {
    pub fn bounds(&self) -> impl Iterator<Item = Term> {
        [self.from, self.to].into_iter().chain(self.step)
    }

    /// The distinct values. A step of zero gives `from` alone.
    pub fn values<'t>(
        &self,
        variables: &[Word],
        tables: &'t Tables,
    ) -> impl Iterator<Item = Word> + use<'t> {
        let floats = (self.ty == Type::Float).then(|| self.floats(variables, tables));
        let Progression { first, step, len } = if floats.is_some() {
            Progression::default()
        } else {
            self.integers(variables, tables)
        };
        let integer = move |index: u64| tables.wrapped((first + i128::from(index) * step) as i64);
        (0..len).map(integer).chain(floats.into_iter().flatten())
    }

    /// Whether `word` is among the values.
    pub fn contains(&self, word: Word, variables: &[Word], tables: &Tables) -> bool {
        if self.ty == Type::Float {
            return self.floats(variables, tables).any(|value| value == word);
        }
        let Progression { first, step, len } = self.integers(variables, tables);
        let gone = tables.integer(self.ty, word) - first;
        gone % step == 0 && (0..len.into()).contains(&(gone / step))
    }

    /// About how many values there are, if the bounds are constants. At 64 bits, a guess.
    pub fn size_hint(&self) -> Option<f64> {
        let (Term::Const(from), Term::Const(to)) = (self.from, self.to) else {
            return None;
        };
        let size = to.wrapping_sub(from).cast_signed().unsigned_abs();
        (self.ty != Type::Float).then_some(size.into())
    }

    fn integers(&self, variables: &[Word], tables: &Tables) -> Progression {
        let number = |term: Term| tables.integer(self.ty, term.eval(variables));
        let first = number(self.from);
        let to = number(self.to);
        let step = self.step.map_or(if first <= to { 1 } else { -1 }, number);
        if step == 0 {
            return Progression {
                first,
                step: 1,
                len: (first != to).into(),
            };
        }
        let distance = ((to - first) * step.signum()).max(0) as u64;
        Progression {
            first,
            step,
            len: distance.div_ceil(step.unsigned_abs() as u64),
        }
    }

    fn floats<'t>(
        &self,
        variables: &[Word],
        tables: &'t Tables,
    ) -> impl Iterator<Item = Word> + use<'t> {
        let number = |term: Term| tables.float(term.eval(variables));
        let from = number(self.from);
        let to = number(self.to);
        let step = self
            .step
            .map_or(if from <= to { 1.0 } else { -1.0 }, number);
        let next = move |&at: &f64| {
            Some(tables.float(tables.rounded(at + step))).filter(|&next| next != at)
        };
        std::iter::successors(Some(from), next)
            .take_while(move |&at| {
                if step == 0.0 {
                    at != to
                } else {
                    (to - at) * step.signum() > 0.0
                }
            })
            .map(|at| tables.rounded(at))
    }
}
