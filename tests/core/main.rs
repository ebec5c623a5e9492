//! Semirings, solvers, derivations, file formats and the command line.

#[path = "../common/mod.rs"]
mod common;

mod andor;
mod command_line;
mod derivations;
mod edge_lists;
mod extremes;
mod files;
mod formats;
mod functions;
mod gallery;
mod importers;
mod lattices;
mod oracle;
mod scale;
mod semirings;
mod solvers;
mod sums;
mod trees;
