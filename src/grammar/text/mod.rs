//! Grammars as text: NLTK's format, in and out, and those of BitPar, JHU and Johnson.

mod bitpar;
mod escape;
mod fields;
mod marks;
mod odd_labels;
mod plain;
mod read;
mod tokens;
mod weight_first;
mod write;

use marks::{ARROWS, ESCAPED, MARKOVISED};
pub(super) use weight_first::{is_jhu, is_johnson};
pub(crate) use write::quoted;
