//! A checked program.

use std::path::PathBuf;
use std::sync::Arc;

use super::check;
use super::ir::{Atom, Ir};
use super::value::Tables;
use crate::io::{Files, Source};
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

/// What reading a program needs besides its text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ParseOptions {
    /// `-I`: where included files are sought, after the folder of the file that includes them.
    pub include_dirs: Vec<PathBuf>,
    /// `-M`: macros, each `NAME` or `NAME=TEXT`. One string may hold several, between spaces.
    pub macros: Vec<String>,
    /// Bounds on nesting, includes, expansion and arity.
    pub limits: Limits,
    /// Reads the included files.
    pub files: Files,
}

/// A Datalog program that has passed every check. It never changes, and clones share it.
#[derive(Clone, Debug)]
pub struct Program(pub(super) Arc<Ir>);

impl Program {
    /// Reads and checks a program. Files that it includes are sought beside `source`'s name.
    pub fn parse(source: &Source, options: &ParseOptions) -> Result<Self> {
        check::compile(source, options).map(|ir| Self(Arc::new(ir)))
    }

    /// The semiring that its `.pragma "semiring"` names.
    pub fn semiring(&self) -> Option<Builtin> {
        self.0.semiring
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        self.0.sources[0].name()
    }

    /// A text that parses to the same program with no included files and no macros.
    pub fn text(&self) -> &str {
        self.0.expanded.as_deref().unwrap_or(self.0.sources[0].text())
    }

    /// The names of its relations, in the order declared.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        self.0.relations.iter().map(|relation| relation.name.as_str())
    }

    /// What was odd about the program without stopping it from being read.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    pub(crate) fn ir(&self) -> &Ir {
        &self.0
    }

    /// Reads a goal: `path("Paris", _)`, `path(x, x)`, or `path` for the whole relation.
    /// Its variables are numbered from 0, and each `_` is a new one.
    pub(crate) fn goal(&self, text: &str, tables: &Tables) -> Result<Atom> {
        check::goal(&self.0, text, tables)
    }
}

impl std::str::FromStr for Program {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(&Source::new("<program>", text), &ParseOptions::default())
    }
}
