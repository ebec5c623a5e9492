//! Scenes made from derivations, hypergraphs and why-nots.

mod comparison;
mod excerpt;
mod labels;
mod marks;
mod overview;
mod references;
mod why_not;

pub(crate) use comparison::{Comparison, default_budget};
pub(crate) use labels::Labels;
pub(crate) use marks::{caption, key_of_tones, tree_mark};
pub(crate) use overview::overview;
pub(crate) use why_not::{reason_mark, why_not, why_not_caption};
