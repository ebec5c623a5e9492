//! AND/OR graphs: plans, attack trees and schedules.
//!
//! A graph need not be bipartite or acyclic, and both nodes and arcs may have costs. Each node
//! becomes a vertex of the same name, so answers are in the user's own words.

mod export;
pub mod fault_tree;
mod graph;
mod mutual;
mod negation;
mod quorum;
mod schedule;
mod sum;

pub(crate) use graph::Cost;
pub use graph::{AndOr, Arrows, Gate, Reading};
