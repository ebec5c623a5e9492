//! Variables and constants.

use crate::datalog::value::Word;

/// An index into [`Rule::variables`](super::Rule::variables).
pub(crate) type Var = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Var(Var),
    Const(Word),
}

impl Term {
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }

    #[inline]
    pub fn eval(self, variables: &[Word]) -> Word {
        match self {
            Self::Var(var) => variables[var],
            Self::Const(word) => word,
        }
    }
}
