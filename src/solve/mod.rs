//! The solvers, and what can be asked of a solution.
//!
//! [`solve`] works on a [`Weighted`](crate::hypergraph::Weighted) hypergraph of any semiring.
//! [`answer`], [`Ranker`] and [`Distribution`] work on a [`Problem`](crate::hypergraph::Problem),
//! whose semiring is chosen at run time.

mod a_star;
mod chart;
mod choose;
mod components;
mod conditioning;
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
mod magnitude;
mod monotone;
mod newton;
mod options;
mod outside;
mod probability;
mod replay;
mod sample;
mod shared;
mod solution;
mod survey;
mod underivable;
mod variety;

pub use a_star::a_star;
pub(crate) use components::cyclic_components;
pub(crate) use derivable::derivable_vertices;
pub use dynamic::{Answer, Distribution, Ranker, answer};
pub use gradient::{Parameter, gradient};
pub(crate) use heap::Heap;
pub use kbest::{Forest, KBest};
pub use options::{Algorithm, Options, Report};
pub use outside::Marginals;
pub use probability::{Chance, CutSet};
pub use sample::Sampler;
pub use shared::{Plan, PlanOptions, Step, shared_plan};
pub use solution::{Solution, solve};
pub use survey::Survey;
pub use variety::Variety;
