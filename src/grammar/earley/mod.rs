//! The left-to-right parser: Earley's, over the chart's binarised rules, with Leo's right recursion.
//!
//! It [parses](parse) a [`Lattice`], of which a sentence is the simplest kind, into a [`Forest`].
//! That is [packed](Packed) into a hypergraph with a vertex only where there is a choice, and the
//! general solvers rank, sum, count and sample it. A [`Column`] is the same parser with weights in
//! place of a forest, which takes a word at a time.

mod column;
mod forest;
mod hops;
mod lattice;
mod lengths;
mod packed;
mod parse;
mod sets;
mod steps;
mod tables;
mod trees;

pub(super) use column::{Awaited, Column};
pub(super) use forest::{Forest, Via};
pub(super) use lattice::{Edit, Lattice, Token, Transition};
pub(super) use lengths::of_length;
pub(super) use packed::{Packed, Visit};
pub(super) use parse::{Parsed, Stop, parse};
pub(super) use tables::Earley;
pub(super) use trees::{Marks, reshaped};
