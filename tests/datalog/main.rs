//! The Datalog language, its fact files, and the translations to and from hypergraphs.

#[path = "../common/mod.rs"]
mod common;

mod data;
mod drop_in;
mod encodings;
mod fact_files;
mod goals;
mod limits;
mod mutated;
mod naive;
mod pairs;
mod random;
mod souffle;
mod support;
