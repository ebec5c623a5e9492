//! What one run asks of a program.

use crate::datalog::ir::{Atom, RelationId};

/// What a run must derive.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Everything,
    /// The relations that have an `.output` or a `.printsize`.
    Outputs,
    Goals(&'a [Atom]),
    /// The same, where one bracketing of each walk through a closure will do.
    BestProofs(&'a [Atom]),
}

/// What may be assumed of the weights. Each implies those after it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Weights {
    /// Every tuple weighs one.
    None,
    /// No weight is better than one, so a detour never pays.
    Absorptive,
    Any,
}

pub(crate) struct Request<'a> {
    pub wanted: Wanted<'a>,
    /// Whether the program's own rules will be matched against the result, for proofs.
    pub as_written: bool,
    pub has_facts: &'a dyn Fn(RelationId) -> bool,
    /// It reads every fact, so it is asked only where it matters.
    pub weights: &'a dyn Fn() -> Weights,
}
