//! The solvers for a [`Problem`], whose semiring is known only at run time. Weights come back as [`Value`]s.

mod answer;
mod by_size;
mod distribution;
mod own_weights;
mod ranker;

pub use answer::{Answer, answer};
pub use distribution::Distribution;
pub use ranker::Ranker;
