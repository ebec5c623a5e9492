//! The marks that reading and writing must agree on.

pub(super) const ARROWS: [&str; 2] = ["->", "→"];
/// A comment which says that `_xHH_` in a label or a word stands for the character of that code.
pub(super) const ESCAPED: &str = "# hyperdp: escaped";
/// A comment which says that the labels are Markovised.
pub(super) const MARKOVISED: &str = "# hyperdp: markovised";
