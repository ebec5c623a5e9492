//! Semirings: the algebra that says what a hypergraph's weights mean.
//!
//! Implement [`Semiring`] for a type of your own and check it with [`laws`], or pick one of ours
//! by name through [`Builtin`].

mod algebra;
mod builtin;
mod capability;
mod counting;
mod entropy;
mod lattice;
pub mod laws;
mod names;
mod notation;
mod properties;
mod provenance;
mod selective;
mod sum;
mod topk;
mod wide;

pub use algebra::Semiring;
pub use builtin::Builtin;
pub(crate) use builtin::Visitor;
pub use capability::{Lattice, Numeric, Summable};
pub use counting::{Count, Counting};
pub use entropy::{Entropy, Mixture};
pub use lattice::{Chains, Set, Sets};
pub use notation::{Notation, Value};
pub(crate) use notation::{Shortest, parse_number};
pub use properties::Properties;
pub use provenance::{Polynomial, Provenance, ProvenanceKind};
pub use selective::{Arctic, Boolean, Bottleneck, Tropical, Viterbi};
pub use sum::{Log, Real};
pub use topk::TopK;
pub use wide::Wide;
