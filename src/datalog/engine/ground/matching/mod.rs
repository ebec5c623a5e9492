//! Parts of a rule's body matched against finished relations, and put into words.

mod indexes;
mod matcher;
mod spelling;

pub(super) use indexes::{Indexes, fits};
pub(super) use matcher::{Assignment, Matcher, calls_functor};
pub(super) use spelling::{Speller, is_plumbing};
