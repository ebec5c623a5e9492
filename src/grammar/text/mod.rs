//! Grammars as text: NLTK's format, in and out, and those of BitPar, JHU and Johnson.

mod bitpar;
mod escape;
mod fields;
mod odd_labels;
mod plain;
mod read;
mod tokens;
mod weight_first;
mod write;

pub(super) use weight_first::{is_jhu, is_johnson};
pub(crate) use write::quoted;

const ARROWS: [&str; 2] = ["->", "→"];
/// A comment which says that `_xHH_` in a label or a word stands for the character of that code.
const ESCAPED: &str = "# hyperdp: escaped";
/// A comment which says that the labels are Markovised.
const MARKOVISED: &str = "# hyperdp: markovised";
