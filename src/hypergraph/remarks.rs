//! What a problem knows beyond its hypergraph: where its edges were written, what else they rest
//! on, and which edges it leaves out.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use hashbrown::HashMap;

use super::ids::{EdgeId, VertexId};
use crate::semiring::Value;

/// A line of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name, as it was given.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// A part of a rule's body with its values filled in, such as `!blocked("a")` or `7 < 9`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// How it reads.
    pub text: String,
    /// For an aggregate, the first few matches of its body.
    pub folded: Vec<String>,
    /// For an aggregate, the number of all those matches.
    pub count: Option<usize>,
}

impl From<String> for Condition {
    fn from(text: String) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }
}

/// What is known of an edge besides its tails, its label and its weight.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// Where its rule or fact is written.
    pub location: Option<Location>,
    /// The negations, comparisons and aggregates that it rests on.
    pub conditions: Vec<Condition>,
}

/// An edge that a problem leaves out.
#[derive(Clone, Debug)]
pub(crate) struct Rival {
    pub label: Option<String>,
    pub tails: Vec<String>,
    pub merit: Merit,
}

/// How good the best derivation through an edge is.
#[derive(Clone, Debug)]
pub(crate) enum Merit {
    Weight(Value),
    /// By how many steps it is larger than the smallest derivation of its head.
    Larger(f64),
    Unknown,
}

/// The edges into one vertex that a problem leaves out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rivals {
    /// The best of them, in order.
    pub listed: Vec<Rival>,
    pub count: usize,
}

type Describe = Box<dyn Fn(EdgeId) -> Remark + Send + Sync>;

#[derive(Clone, Default)]
pub(crate) struct Remarks {
    /// A grounding has millions of edges and shows a few, so each is described when it is asked for.
    describe: Option<Arc<AssertUnwindSafe<Describe>>>,
    pub rivals: HashMap<VertexId, Rivals>,
    /// Whether there may be edges that neither the problem nor `rivals` counts.
    pub is_partial: bool,
}

impl Remarks {
    pub fn new(describe: impl Fn(EdgeId) -> Remark + Send + Sync + 'static) -> Self {
        Self {
            describe: Some(Arc::new(AssertUnwindSafe(Box::new(describe)))),
            ..Self::default()
        }
    }

    pub fn of(&self, edge: EdgeId) -> Remark {
        match &self.describe {
            Some(describe) => (describe.0)(edge),
            None => Remark::default(),
        }
    }

    /// How many edges into `vertex` are known to be left out.
    pub fn left_out(&self, vertex: VertexId) -> usize {
        self.rivals.get(&vertex).map_or(0, |rivals| rivals.count)
    }
}

impl fmt::Debug for Remarks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remarks").finish_non_exhaustive()
    }
}
