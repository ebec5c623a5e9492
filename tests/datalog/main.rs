//! The Datalog language, its fact files, and the translations to and from hypergraphs.

#[path = "../common/mod.rs"]
mod common;

mod data;
mod drop_in;
mod encodings;
mod fact_files;
mod functors;
mod goals;
mod json;
mod limits;
mod mutated;
mod naive;
mod pairs;
mod random;
mod souffle;
mod souffle_habits;
mod support;
mod typed;
mod word_size;
