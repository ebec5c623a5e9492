//! The solvers, and what can be asked of a solution.
//!
//! [`solve`] works on a [`Weighted`](crate::hypergraph::Weighted) hypergraph of any semiring.
//! [`answer`], [`Ranker`] and [`Distribution`] work on a [`Problem`](crate::hypergraph::Problem),
//! whose semiring is chosen at run time.

mod blockers;
mod chart;
mod choose;
mod components;
mod cycle;
mod derivable;
mod dynamic;
mod fixpoint;
mod gradient;
mod heap;
mod kbest;
mod knuth;
mod lattice;
mod linear;
mod monotone;
mod newton;
mod options;
mod outside;
mod replay;
mod sample;
mod solution;
mod survey;

pub use choose::{a_star, solve};
pub(crate) use components::cyclic_components;
pub(crate) use derivable::derivable_vertices;
pub use dynamic::{Answer, Distribution, Ranker, answer};
pub use gradient::{Parameter, gradient};
pub(crate) use heap::Heap;
pub use kbest::{Forest, KBest};
pub use options::{Algorithm, Options, Report};
pub use outside::Marginals;
pub use sample::Sampler;
pub use solution::Solution;
pub use survey::Survey;
