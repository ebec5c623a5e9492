//! The solvers, and what can be asked of a solution.
//!
//! [`solve`] works on a [`Weighted`](crate::hypergraph::Weighted) hypergraph of any semiring.
//! [`answer`], [`Ranker`] and [`Distribution`] work on a [`Problem`](crate::hypergraph::Problem),
//! whose semiring is chosen at run time.
//!
//! From the bottom up, `structure` and `chart` serve the `algorithms`, among which `choose` picks.
//! `checks` looks their weights over, `ranking` orders derivations, and `solution` offers both. The
//! other modules each ask one more question of a hypergraph or its solution.

mod a_star;
mod algorithms;
mod chart;
mod checks;
mod choose;
mod dynamic;
mod gradient;
mod heap;
mod options;
mod posterior;
mod probability;
mod ranking;
mod shared;
mod solution;
mod structure;
mod underivable;
mod variety;
mod why_not;

use algorithms::knuth;
use structure::{components, derivable};

pub use a_star::a_star;
pub use dynamic::{Answer, Distribution, Ranker, answer};
pub use gradient::{Parameter, gradient};
pub(crate) use heap::Heap;
pub use options::{Algorithm, Options, Report};
pub use posterior::outside::Marginals;
pub use posterior::sample::Sampler;
pub use probability::{Chance, CutSet};
pub use ranking::kbest::{Forest, KBest};
pub use shared::{Plan, PlanOptions, Step, shared_plan};
pub use solution::{Solution, solve};
pub(crate) use structure::components::cyclic_components;
pub(crate) use structure::derivable::derivable_vertices;
pub use structure::survey::Survey;
pub use variety::Variety;
pub use why_not::{Absence, Cause, NearMiss, Piece, Premise, Verdict, WhyNot, why_not};
pub(crate) use why_not::{Attempt, Rules, explain, has_derivation};
