//! Distributive lattices: Algorithm 4 of Ramusat, Maniu and Senellart.
//!
//! A lattice is not totally ordered, but each of its dimensions is. So decompose the weights, run
//! Knuth's algorithm once a dimension, and recompose.

use super::best_first::everywhere;
use super::knuth::ByWeight;
use crate::hypergraph::Weighted;
use crate::semiring::{Bottleneck, Lattice, Semiring};
use crate::solve::chart::Chart;
use crate::{Limits, Result};

/// The weight of every vertex.
pub(in crate::solve) fn by_dimension<S: Semiring>(
    weighted: &Weighted<S>,
    lattice: &dyn Lattice<S::Weight>,
    limits: &Limits,
) -> Result<Vec<S::Weight>> {
    let semiring = weighted.semiring();
    let mut weights = vec![semiring.zero(); weighted.graph().vertex_count()];
    for dimension in lattice.dimensions(weighted.weights()) {
        let levels = weighted
            .weights()
            .iter()
            .map(|weight| lattice.level(weight, &dimension))
            .collect();
        let mut chart = Chart::new(&Weighted::new(
            Bottleneck,
            weighted.graph().clone(),
            levels,
        )?);
        everywhere(&mut chart, &[], &ByWeight, limits)?;
        for vertex in chart.order {
            semiring.accumulate(
                &mut weights[vertex.index()],
                lattice.lift(chart.weights[vertex.index()], &dimension),
            );
        }
    }
    Ok(weights)
}
