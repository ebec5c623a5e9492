//! What a solver is asked, and what it says it did.

use std::fmt;

use crate::hypergraph::VertexId;
use crate::keyword::keywords;
use crate::{Error, Limits};

keywords! {
    /// A way to solve a hypergraph. Each checks its own preconditions.
    #[derive(Default)]
    pub enum Algorithm: "algorithm" {
        /// The fastest that applies, for the whole or for each strongly connected component.
        #[default]
        Auto = "auto",
        /// One pass, tails before heads. Any semiring; no cycles.
        Topological = "topological",
        /// Best first. A totally ordered semiring, and no edge that is better than one of its tails.
        Knuth = "knuth",
        /// A worklist until nothing changes. An idempotent or k-closed semiring.
        Fixpoint = "fixpoint",
        /// Knuth's algorithm once a dimension. A distributive lattice.
        Lattice = "lattice",
        /// Sums through cycles: Newton's method, or infinity for counts.
        Newton = "newton",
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
        Self {
            goals: goals.into_iter().collect(),
            ..self
        }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
}

/// Which algorithms solved how many vertices, and where floats fell short.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    algorithms: Vec<(Algorithm, usize)>,
    /// A method that is no [`Algorithm`].
    method: Option<String>,
    warnings: Vec<Error>,
}

impl Report {
    /// For a method that is no [`Algorithm`].
    pub(super) fn described(method: String) -> Self {
        Self {
            method: Some(method),
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, algorithm: Algorithm, vertices: usize) {
        match self
            .algorithms
            .iter_mut()
            .find(|(used, _)| *used == algorithm)
        {
            Some((_, count)) => *count += vertices,
            None => self.algorithms.push((algorithm, vertices)),
        }
    }

    pub(super) fn warn(&mut self, warning: Option<Error>) {
        self.warnings.extend(warning);
    }

    /// Where rounding or overflow may have changed an answer, and by how much.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Each algorithm that ran, in order of first use, with the number of vertices that it settled.
    pub fn algorithms(&self) -> &[(Algorithm, usize)] {
        &self.algorithms
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |&(algorithm, count): &(Algorithm, usize)| {
            format!(
                "{algorithm} ({count} {})",
                if count == 1 { "vertex" } else { "vertices" }
            )
        };
        let parts: Vec<_> = self
            .algorithms
            .iter()
            .map(describe)
            .chain(self.method.clone())
            .collect();
        f.write_str(&if parts.is_empty() {
            "none: nothing is derivable".to_owned()
        } else {
            parts.join(", ")
        })
    }
}
