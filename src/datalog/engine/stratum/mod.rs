//! Evaluating one stratum. `best_first` is the algorithm, and `evaluate` chooses how to apply it.

mod agenda;
mod append;
mod best_first;
mod calendar;
mod classes;
mod context;
mod derived;
mod evaluate;
mod firing;
mod heap;
mod parts;
mod runaway;
mod search;
mod selection;
mod sweep;
mod triggers;
mod watch;
mod waves;

pub(super) use context::{Context, Costs, Evaluated, Need};
pub(super) use evaluate::evaluate;
pub(super) use watch::Watch;
