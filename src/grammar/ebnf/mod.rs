//! Grammars over characters, as people write them: Lark, GBNF, ABNF and the W3C's EBNF.
//!
//! Each notation is read into one [syntax](syntax), which is [lowered](lower) to plain rules whose
//! words are classes of characters. So all that works on words works on text.

mod abnf;
mod automaton;
mod gbnf;
mod lark;
mod lower;
mod pattern;
mod reader;
mod syntax;
mod w3c;

pub(super) use abnf::abnf;
pub(super) use gbnf::gbnf;
pub(super) use lark::lark;
use reader::Reader;
pub(super) use w3c::w3c;

use super::Grammar;
use crate::io::Source;
use crate::{Limits, Result};

/// Reads a grammar with `notation`, which is one of this module's four.
pub(super) fn read(
    source: &Source,
    limits: &Limits,
    notation: fn(&mut Reader) -> Result<()>,
) -> Result<Grammar> {
    let mut reader = Reader::new(source, limits);
    notation(&mut reader)?;
    reader.syntax.check_defined()?;
    lower::lower(&reader.syntax)
}
