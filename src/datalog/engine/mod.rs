//! The evaluator, in layers. Each imports only from those before it.
//!
//! | layer | does |
//! | --- | --- |
//! | `store` | holds tuples |
//! | `join` | runs one plan, a batch of assignments at a time |
//! | `stratum` | settles each tuple of one stratum at its least cost, and stores no hyperedge |
//! | `run` | evaluates the strata in order |
//! | `ground` | finds the rule instances of a finished run again, for a hypergraph or for proofs |
//! | `method` | chooses among these for each semiring |
//! | `api` | is what users see |

pub(crate) mod api;
mod evaluator;
mod goals;
mod ground;
mod halt;
mod input;
mod join;
mod lattice;
mod method;
mod options;
mod output;
mod results;
mod run;
mod scale;
mod statistics;
mod store;
mod stratum;
mod tally;
mod threads;
