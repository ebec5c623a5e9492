//! A*: Knuth's algorithm with an estimate of what remains.

use super::algorithms::knuth::Priority;
use super::choose::{by_priority, check_request};
use super::options::Algorithm;
use super::posterior::outside::nearly_equal;
use super::solution::Solution;
use crate::hypergraph::{VertexId, Weighted};
use crate::semiring::Semiring;
use crate::{Limits, Result};

/// Knuth's algorithm guided towards `goal` (Klein and Manning's A*), which settles fewer vertices.
///
/// `heuristic` estimates a vertex's outside weight: what remains to be multiplied in to reach `goal`.
/// It must be consistent: a head's weight ⊗ estimate is never better than a tail's. That is checked
/// on each edge that fires, but cannot be on the edges that the heuristic keeps the search away from.
pub fn a_star<S: Semiring>(
    weighted: &Weighted<S>,
    goal: VertexId,
    heuristic: impl Fn(VertexId) -> S::Weight,
    limits: &Limits,
) -> Result<Solution<S>> {
    check_request(weighted, Algorithm::Knuth, &[goal])?;
    let priority = Guided {
        semiring: weighted.semiring(),
        heuristic,
    };
    let run = by_priority(weighted, &[goal], &priority, limits)
        .map_err(|error| error.with_help("A* needs a consistent heuristic"))?;
    Solution::new(run, &[goal], limits)
}

struct Guided<'a, S, H> {
    semiring: &'a S,
    heuristic: H,
}

impl<S: Semiring, H: Fn(VertexId) -> S::Weight> Priority<S::Weight> for Guided<'_, S, H> {
    fn of(&self, vertex: VertexId, weight: &S::Weight) -> S::Weight {
        self.semiring.times(weight, &(self.heuristic)(vertex))
    }

    fn is_rounding(&self, earlier: &S::Weight, later: &S::Weight) -> bool {
        nearly_equal(self.semiring, earlier, later)
    }
}
