//! A dense grammar in Chomsky normal form, as matrix products.
//!
//! Each span's weights are kept relative to its best, and each head's rules relative to theirs. So a
//! product loses at most 1e-308 or so of that scale. The rare sum that is too *faint* for this to be
//! nothing is worked out again in logarithms, edge by edge.

mod inside;
mod level;
mod outside;
mod rules;
mod splits;
mod words;

pub(crate) use inside::Inside;
pub(crate) use outside::{Outside, Wanted};
pub(crate) use rules::Rules;
pub(crate) use words::Lexicon;
