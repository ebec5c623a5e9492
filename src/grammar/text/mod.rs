//! Grammars as text: NLTK's format, in and out, and BitPar's.

mod bitpar;
mod escape;
mod read;
mod tokens;
mod write;

pub(crate) use write::quoted;

/// A comment which says that `_xHH_` in a label or a word stands for the character of that code.
const ESCAPED: &str = "# hyperdp: escaped";
/// A comment which says that the labels are Markovised.
const MARKOVISED: &str = "# hyperdp: markovised";
