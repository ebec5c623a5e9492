//! Dynamic programming over weighted hypergraphs, under any semiring.
//!
//! A hyperedge derives its head from a list of tails. A vertex weighs the sum, over all its
//! derivations, of the product of their edges' weights. The [semiring] says what sum and product
//! mean, so one hypergraph gives the cheapest derivation, the total probability or the count.
//!
//! ```
//! use hyperdp::hypergraph::WeightedBuilder;
//! use hyperdp::semiring::Tropical;
//! use hyperdp::solve::{Options, solve};
//!
//! let mut builder = WeightedBuilder::new(Tropical);
//! let s = builder.vertex("S");
//! let a = builder.vertex("A");
//! builder.edge(a, &[], 2.0);
//! builder.edge(a, &[a], 0.5);
//! builder.edge(s, &[a, a], 1.0);
//!
//! let solution = solve(&builder.build()?, &Options::default())?;
//! assert_eq!(solution.weight(s), Some(&5.0));
//! for (derivation, weight) in solution.k_best(s)?.zip([5.0, 5.5, 5.5, 6.0]) {
//!     assert_eq!(*derivation?.weight(), weight);
//! }
//! # Ok::<(), hyperdp::Error>(())
//! ```
//!
//! | to | start at |
//! | --- | --- |
//! | write a dynamic program as its recurrence | [`recurrence`] |
//! | build a hypergraph | [`hypergraph::WeightedBuilder`] |
//! | read any kind of file, and solve it in a semiring chosen by name | [`format::load`], [`solve::answer`], [`solve::Ranker`] |
//! | define a semiring | [`semiring::Semiring`] |
//! | run a Datalog program | [`datalog::Database`] |
//! | parse sentences | [`grammar::Parser`] |
//! | translate to Datalog or AND/OR graphs, and back | [`translate`] |
//! | show a derivation | [`render`] |
//!
//! Bad input is an [`Error`] with its place, and [`Limits`] bound the work. The default feature
//! `cli` adds only the binary.

pub mod datalog;
pub mod dense;
mod error;
pub mod format;
pub mod grammar;
pub mod hypergraph;
pub mod io;
mod keyword;
mod limits;
mod memory;
pub mod recurrence;
pub mod render;
pub mod semiring;
mod setting;
pub mod solve;
pub mod translate;

pub use error::{Error, ErrorKind, Place, Result};
pub use limits::{Interrupt, Limits};
pub use setting::{Change, Limit, Setting};

/// Runs the manual's Rust examples as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/guides/recurrences.md")]
#[doc = include_str!("../docs/reference/engine.md")]
#[doc = include_str!("../docs/reference/grammars.md")]
struct Manual;
