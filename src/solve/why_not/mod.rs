//! Why a goal has no derivation.
//!
//! Each kind of input says which of its rule instances come closest to giving a goal. `search`
//! follows what they lack down to what could be supplied, and `report` is what it finds.

mod hypergraph;
mod report;
mod search;

pub use hypergraph::why_not;
pub(crate) use report::has_derivation;
pub use report::{Absence, Cause, NearMiss, Piece, Premise, Verdict, WhyNot};
pub(crate) use search::{Attempt, Rules, explain};
