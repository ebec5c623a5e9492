//! The evaluator.
//!
//! One join machinery (`join`) serves three ends. `run` evaluates the strata in order, settling
//! each tuple at its least cost without storing any hyperedge. `instances` finds the rule instances
//! again afterwards, for `ground` to make a hypergraph of them and for `proofs` to rank them.
//! `method` chooses among these for each semiring.

mod agenda;
mod aggregate;
pub(crate) mod api;
mod derived;
mod equivalence;
mod goals;
mod ground;
mod harvest;
mod instances;
mod join;
mod lattice;
mod method;
mod outlet;
mod parallel;
mod parts;
mod proofs;
mod recursion;
mod run;
mod scale;
mod schedule;
mod search;
mod store;
mod stratum;
mod tally;
mod worker;
