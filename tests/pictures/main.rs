//! The renderers, and the commands `best`, `draw` and `why-not`.

mod browser;
mod closures;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod gallery;
mod geometry;
mod looks;
mod names;
mod near_misses;
mod page;
mod proofs;
mod support;
mod text;
mod why_not;
