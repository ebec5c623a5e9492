//! What a solver is asked, and what it says it did.

use std::fmt;
use std::str::FromStr;

use crate::hypergraph::VertexId;
use crate::{Error, Limits, Result};

/// A way to solve a hypergraph. Each checks its own preconditions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// The fastest that applies, for each strongly connected component.
    #[default]
    Auto,
    /// One pass, tails before heads. Any semiring; no cycles.
    Topological,
    /// Best first. A totally ordered semiring, and no edge that is better than one of its tails.
    Knuth,
    /// A worklist until nothing changes. An idempotent or k-closed semiring.
    Fixpoint,
    /// Knuth's algorithm once a dimension. A distributive lattice.
    Lattice,
    /// Sums through cycles: Newton's method, or infinity for counts.
    Newton,
}

impl Algorithm {
    /// Every algorithm, with `Auto` first.
    pub const ALL: &[Self] = &[Self::Auto, Self::Topological, Self::Knuth, Self::Fixpoint, Self::Lattice, Self::Newton];

    /// The name that `--algorithm` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Topological => "topological",
            Self::Knuth => "knuth",
            Self::Fixpoint => "fixpoint",
            Self::Lattice => "lattice",
            Self::Newton => "newton",
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|algorithm| algorithm.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|algorithm| algorithm.name()).collect();
            Error::usage(format!("unknown algorithm `{name}`")).with_help(format!("the algorithms are {}", names.join(", ")))
        })
    }
}

/// How to solve. The default solves every vertex with [`Algorithm::Auto`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The vertices wanted; only what they depend on is solved. None means all.
    pub goals: Vec<VertexId>,
    /// When to give up.
    pub limits: Limits,
}

impl Options {
    /// Sets the algorithm.
    #[must_use]
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the goals.
    #[must_use]
    pub fn with_goals(self, goals: impl IntoIterator<Item = VertexId>) -> Self {
        Self { goals: goals.into_iter().collect(), ..self }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
}

/// Which algorithms solved how many vertices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report(Vec<(Algorithm, usize)>);

impl Report {
    pub(super) fn add(&mut self, algorithm: Algorithm, vertices: usize) {
        match self.0.iter_mut().find(|(used, _)| *used == algorithm) {
            Some((_, count)) => *count += vertices,
            None => self.0.push((algorithm, vertices)),
        }
    }

    /// Each algorithm that ran, in order of first use, with the number of vertices that it settled.
    pub fn algorithms(&self) -> &[(Algorithm, usize)] {
        &self.0
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |&(algorithm, count): &(Algorithm, usize)| format!("{algorithm} ({count} {})", if count == 1 { "vertex" } else { "vertices" });
        let parts: Vec<_> = self.0.iter().map(describe).collect();
        f.write_str(&if parts.is_empty() { "none: nothing is derivable".to_owned() } else { parts.join(", ") })
    }
}
