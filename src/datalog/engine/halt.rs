//! Why an evaluation ends early.

use crate::Error;
use crate::datalog::ir::Atom;

pub(crate) enum Halt {
    Failed(Error),
    /// Costs cannot do the job: one left the range of an `f64`, or this tuple keeps improving.
    Unsuited(Option<Box<Atom>>),
    /// A cost needs more digits than the stratum gave it. It starts again with all of them.
    TooNarrow,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
