//! The limits that end a run with a stated reason.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, ErrorKind, Result};

/// How large a problem may grow before it is refused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The depth of brackets in an expression, a rule or a file.
    pub nesting: usize,
    /// The depth of included files.
    pub includes: usize,
    /// The tokens or rules that macros, components and disjunctions may make.
    pub expansion: usize,
    /// The columns of a relation.
    pub arity: usize,
    /// The derivations asked of one vertex, and the size of a `topk` or `chains` weight.
    pub k: usize,
    /// The length of a sentence; by default only work and memory limit it.
    pub words: usize,
    /// The terms of a polynomial.
    pub terms: usize,
    /// The decimal digits of a count.
    pub digits: usize,
    /// The tuples that a Datalog program holds at once. By default only memory
    /// bounds them.
    pub tuples: usize,
    /// The bytes that the process may hold while a Datalog program runs. `None` is
    /// as many as there are.
    pub memory: Option<usize>,
    /// The hyperedges that a translation or an importer makes.
    pub edges: usize,
    /// The nodes of a decision diagram, or of a tree that is sampled or written out
    /// without sharing.
    pub nodes: usize,
    /// The rounds of a fixpoint, beyond one for each vertex.
    pub rounds: usize,
    /// The states of a recurrence that are hashed.
    pub states: usize,
    /// Lets another thread stop the work.
    pub interrupt: Interrupt,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            nesting: 256,
            includes: 64,
            expansion: 10_000_000,
            arity: 4096,
            k: 1_000_000,
            words: usize::MAX,
            terms: 100_000,
            digits: 1_000_000,
            tuples: i32::MAX as usize,
            memory: None,
            edges: 100_000_000,
            nodes: 10_000_000,
            rounds: 10_000,
            states: 10_000_000,
            interrupt: Interrupt::default(),
        }
    }
}

impl Limits {
    /// The bytes of [`memory`](Self::memory), or else of the machine, if they are known.
    pub fn memory_allowed(&self) -> Option<usize> {
        self.memory.or_else(crate::memory::available)
    }
}

/// A flag that long computations poll. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks the work to stop.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Fails once [`raise`](Self::raise) has been called.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) {
            return Err(Error::new(
                ErrorKind::Io(std::io::ErrorKind::Interrupted),
                "interrupted",
            ));
        }
        Ok(())
    }
}
