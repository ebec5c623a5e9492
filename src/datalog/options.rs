//! How a program is read.

use std::path::PathBuf;

use super::value::WordSize;
use crate::Limits;
use crate::io::Files;

/// What reading a program needs besides its text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ParseOptions {
    /// `-I`: where included files are sought, after the folder of the file that includes them.
    pub include_dirs: Vec<PathBuf>,
    /// `-M`: macros, each `NAME` or `NAME=TEXT`. One string may hold several, between spaces.
    pub macros: Vec<String>,
    /// `-P`: keys and values, as if the program ended with a `.pragma` for each.
    pub pragmas: Vec<(String, String)>,
    /// The width of numbers. By default it is the one that `.pragma "word-size"` names, or else
    /// 32 bits until a constant or a fact needs 64.
    pub word_size: Option<WordSize>,
    /// Bounds on nesting, includes, expansion and arity.
    pub limits: Limits,
    /// Reads the included files.
    pub files: Files,
}
