//! Why a tuple is missing, from a run that holds all that its relation depends on.

mod closest;
mod hints;
mod pattern;
mod rules;

pub(crate) use rules::why_not;
