//! The order of the agenda: weights alone in Knuth's algorithm, with an estimate of the rest in A*.

use crate::hypergraph::VertexId;

/// What orders the agenda.
pub(in crate::solve) trait Priority<W> {
    fn of(&self, vertex: VertexId, weight: &W) -> W;

    /// Whether two priorities differ only by rounding.
    fn is_rounding(&self, _earlier: &W, _later: &W) -> bool {
        false
    }
}

pub(in crate::solve) struct ByWeight;

impl<W: Clone> Priority<W> for ByWeight {
    #[inline]
    fn of(&self, _vertex: VertexId, weight: &W) -> W {
        weight.clone()
    }
}
