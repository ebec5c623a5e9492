//! The k best derivations that are worth telling apart: without loops, or one for each output.

mod choice;
mod detour;
mod distinct;
mod listing;
mod output;
mod paths;
mod places;

pub use choice::Variety;
pub(super) use listing::{Listing, listing};
