//! Outside weights, edge marginals, and pruning by them.

use crate::hypergraph::{Builder, EdgeId, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::solve::{Options, Solution, solve};
use crate::{Error, Result};

/// How much of a goal's weight passes through each vertex and edge.
#[derive(Clone, Debug)]
pub struct Marginals<S: Semiring> {
    inside: Solution<S>,
    outside: Solution<S>,
    goal: VertexId,
}

impl<S: Semiring> Solution<S> {
    /// The outside weights and marginals for `goal`. Needs a commutative ⊗ and no general functions.
    ///
    /// Outside weights are themselves the solution of a hypergraph, with an edge from each head
    /// to each of its tails, so they cross cycles wherever inside weights do.
    pub fn marginals(&self, goal: VertexId) -> Result<Marginals<S>> {
        let weighted = self.weighted();
        let graph = self.weighted().graph();
        let semiring = self.weighted().semiring();
        if !semiring.properties().is_commutative() {
            return Err(Error::usage("outside weights need a commutative semiring"));
        }
        if let Some((edge, _)) = weighted.functions().next() {
            return Err(Error::unsolvable(format!(
                "outside weights need products, but {} has a general function",
                graph.describe(edge)
            )));
        }
        let inside = self.covering(goal)?;
        let mut reversed = Builder::new();
        for _ in graph.vertices() {
            reversed.unnamed_vertex();
        }
        reversed.edge(goal, &[]);
        let mut weights = vec![semiring.one()];
        for edge in inside
            .settled()
            .iter()
            .flat_map(|&vertex| inside.chart.live_edges(vertex))
        {
            for (tail, rest) in weighted.without_each_tail(edge, &inside.chart.weights) {
                reversed.edge(tail, &[graph.head(edge)]);
                weights.push(rest);
            }
        }
        let reversed = Weighted::new(semiring.clone(), reversed.build(), weights)?;
        let outside = solve(
            &reversed,
            &Options::default().with_limits(self.limits.clone()),
        )?;
        Ok(Marginals {
            inside,
            outside,
            goal,
        })
    }
}

impl<S: Semiring> Marginals<S> {
    /// The goal's weight.
    pub fn total(&self) -> &S::Weight {
        &self.inside.chart.weights[self.goal.index()]
    }

    /// The ⊕ over all derivations of the goal with one hole, at `vertex`.
    pub fn outside(&self, vertex: VertexId) -> &S::Weight {
        &self.outside.chart.weights[vertex.index()]
    }

    /// The ⊕ over the goal's derivations, each counted once for each time that it uses `vertex`.
    pub fn vertex(&self, vertex: VertexId) -> S::Weight {
        self.inside.weighted().semiring().times(
            self.outside(vertex),
            &self.inside.chart.weights[vertex.index()],
        )
    }

    /// The ⊕ over the goal's derivations, each counted once for each time that it uses `edge`.
    pub fn edge(&self, edge: EdgeId) -> S::Weight {
        let weighted = self.inside.weighted();
        let semiring = self.inside.weighted().semiring();
        let outside = self.outside(weighted.graph().head(edge));
        weighted.fire(edge, &self.inside.chart.weights).map_or_else(
            |_| semiring.zero(),
            |inside| semiring.times(outside, &inside),
        )
    }

    /// The edges whose marginal is no worse than the goal's weight ⊗ `beam`, up to rounding.
    ///
    /// Under `tropical` these are the edges of the derivations within `beam` of the best. Under
    /// `real` they are those that a random derivation is expected to use at least `beam` times.
    pub fn prune(&self, beam: &S::Weight) -> Vec<EdgeId> {
        let semiring = self.inside.weighted().semiring();
        let threshold = semiring.times(self.total(), beam);
        let reaches = |marginal: &S::Weight| match semiring.as_summable() {
            Some(sums) => sums.ln(marginal) >= sums.ln(&threshold) - ROUNDING,
            None => {
                !semiring.better(&threshold, marginal)
                    || nearly_equal(semiring, &threshold, marginal)
            }
        };
        let keeps = |&edge: &EdgeId| {
            let marginal = self.edge(edge);
            !semiring.is_zero(&marginal) && reaches(&marginal)
        };
        let mut kept: Vec<_> = self
            .inside
            .weighted()
            .graph()
            .edges()
            .filter(keeps)
            .collect();
        if semiring.properties().is_totally_ordered()
            && let Ok(Some(best)) = self.inside.best(self.goal)
        {
            // However much cancels in its weight, the best derivation must survive.
            kept.extend(best.nodes().iter().map(|node| node.edge));
            kept.sort_unstable();
            kept.dedup();
        }
        kept
    }
}

const ROUNDING: f64 = 1e-12;

/// Whether two numeric weights differ by no more than multiplying in another order explains.
pub(in crate::solve) fn nearly_equal<S: Semiring>(
    semiring: &S,
    a: &S::Weight,
    b: &S::Weight,
) -> bool {
    let numbers = semiring
        .as_numeric()
        .and_then(|numeric| numeric.number(a).zip(numeric.number(b)));
    numbers.is_some_and(|(a, b)| (a - b).abs() <= ROUNDING * a.abs().min(b.abs()))
}
