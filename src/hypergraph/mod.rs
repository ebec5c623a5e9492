//! Hypergraphs in Huang's sense: structure, weights, weight functions and derivations.
//!
//! A [`Hypergraph`] is structure alone. [`Weighted`] adds the weights of one semiring, and
//! [`Problem`] adds weights as a file spells them, for a semiring that is chosen later.

mod annotation;
mod builder;
mod derivation;
mod function;
mod ids;
mod problem;
mod projection;
mod remarks;
mod stars;
mod strings;
mod structure;
mod weighted;

pub use annotation::Annotation;
pub use builder::Builder;
pub use derivation::{Derivation, Node};
pub use function::{Expression, Function};
pub(crate) use function::{Interval, needs_numbers};
pub use ids::{EdgeId, VertexId};
pub use problem::{Kind, Problem, ProblemBuilder, Role};
pub use remarks::{Condition, Location, Remark};
pub(crate) use remarks::{Merit, Remarks, Rival, Rivals};
pub(crate) use stars::Stars;
pub(crate) use strings::Interner;
pub use structure::Hypergraph;
pub(crate) use weighted::Arcs;
pub use weighted::{Weighted, WeightedBuilder};
