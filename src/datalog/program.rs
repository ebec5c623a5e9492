//! A checked program.

use std::sync::Arc;

use super::check;
use super::ir::{Atom, Ir};
use super::options::ParseOptions;
use super::value::{Tables, WordSize};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Result};

/// What a program declares of one `.functor`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctorSignature {
    /// Its name, without the `@`.
    pub name: String,
    /// The type of each argument: `number`, `unsigned`, `float`, `symbol` or `compound`.
    pub takes: Vec<&'static str>,
    /// The type of the result.
    pub gives: &'static str,
    /// Whether it is `stateful`, so that in Soufflé it works on Soufflé's own tables.
    pub is_stateful: bool,
}

/// A Datalog program that has passed every check. It never changes, and clones share it.
#[derive(Clone, Debug)]
pub struct Program {
    ir: Arc<Ir>,
    options: Arc<ParseOptions>,
}

impl Program {
    /// Reads and checks a program. Files that it includes are sought beside `source`'s name.
    pub fn parse(source: &Source, options: &ParseOptions) -> Result<Self> {
        let ir = Arc::new(check::compile(source, options)?);
        Ok(Self {
            ir,
            options: Arc::new(options.clone()),
        })
    }

    /// The same program with 64-bit numbers.
    pub(crate) fn widened(&self) -> Result<Self> {
        let options = ParseOptions {
            word_size: Some(WordSize::Bits64),
            ..(*self.options).clone()
        };
        Self::parse(&self.ir.sources[0], &options)
    }

    /// A program with the same options and other rules.
    pub(super) fn with_ir(&self, ir: Ir) -> Self {
        Self {
            ir: Arc::new(ir),
            options: self.options.clone(),
        }
    }

    /// The width of its numbers.
    pub fn word_size(&self) -> WordSize {
        self.ir.constants.word_size()
    }

    /// Its functors, in the order declared. [`Database::define`](super::Database::define) gives
    /// them their meaning.
    pub fn functors(&self) -> impl Iterator<Item = FunctorSignature> {
        self.ir
            .constants
            .functors
            .iter()
            .map(|functor| FunctorSignature {
                name: functor.name.clone(),
                takes: functor.takes.iter().map(|ty| ty.name()).collect(),
                gives: functor.gives.name(),
                is_stateful: functor.is_stateful,
            })
    }

    /// The semiring that its `.pragma "semiring"` names.
    pub fn semiring(&self) -> Option<Builtin> {
        self.ir.semiring
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        self.ir.sources[0].name()
    }

    /// A text that parses to the same program with no included files and no macros.
    pub fn text(&self) -> &str {
        self.ir
            .expanded
            .as_deref()
            .unwrap_or(self.ir.sources[0].text())
    }

    /// The names of its relations, in the order declared.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        self.ir
            .relations
            .iter()
            .map(|relation| relation.name.as_str())
    }

    /// What was odd about the program without stopping it from being read.
    pub fn warnings(&self) -> &[Error] {
        &self.ir.warnings
    }

    /// Plans every join without the facts, and lists for each the relations that it reads, in order.
    /// A run may choose other orders, by the sizes that it finds.
    ///
    /// ```
    /// let program: hyperdp::datalog::Program = ".decl edge, path(from: number, to: number)
    ///     edge(1, 2).  path(x, y) :- edge(x, y).  path(x, y) :- edge(z, y), path(x, z).".parse()?;
    /// assert!(program.plan().ends_with("new path, edge[from]\n"));
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn plan(&self) -> String {
        super::plan::listing(&self.ir)
    }

    pub(crate) fn ir(&self) -> &Ir {
        &self.ir
    }

    /// Reads a goal: `path("Paris", _)`, `path(x, x)`, or `path` for the whole relation.
    /// Its variables are numbered from 0, and each `_` is a new one.
    pub(crate) fn goal(&self, text: &str, tables: &Tables) -> Result<Atom> {
        check::goal(&self.ir, text, tables)
    }
}

impl std::str::FromStr for Program {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(&Source::new("<program>", text), &ParseOptions::default())
    }
}
