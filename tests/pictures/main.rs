//! The renderers, and the commands `best` and `draw`.

mod browser;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod gallery;
mod geometry;
mod looks;
mod names;
mod page;
mod support;
mod text;
