//! A solved hypergraph, and its best derivations.

use std::sync::Arc;

use super::chart::{Chart, Status};
use super::{Forest, KBest, Options, Report};
use crate::hypergraph::{Derivation, EdgeId, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::{Error, Limits, Result};

/// The weights that [`solve`](super::solve) found. Clones share them.
#[derive(Clone, Debug)]
pub struct Solution<S: Semiring> {
    pub(super) chart: Arc<Chart<S>>,
    pub(super) limits: Limits,
    report: Report,
    /// Whether all that a settled vertex depends on is final, and best edges are recorded.
    complete: bool,
}

impl<S: Semiring> Solution<S> {
    pub(super) fn new(chart: Chart<S>, report: Report, complete: bool, limits: &Limits) -> Self {
        Self { chart: Arc::new(chart), report, complete, limits: limits.clone() }
    }

    /// The hypergraph that was solved.
    pub fn weighted(&self) -> &Weighted<S> {
        &self.chart.weighted
    }

    /// Which algorithms ran.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The weight of a vertex: zero if it is underivable, and `None` only if no goal needed it.
    pub fn weight(&self, vertex: VertexId) -> Option<&S::Weight> {
        (self.chart.status[vertex.index()] != Status::Open)
            .then(|| &self.chart.weights[vertex.index()])
    }

    /// The vertices found to be derivable, in the order in which their weights became final.
    pub fn settled(&self) -> &[VertexId] {
        &self.chart.order
    }

    /// A solution in which all that `vertex` depends on is final: this one, or else a new one.
    pub(super) fn covering(&self, vertex: VertexId) -> Result<Self> {
        if self.complete && self.weight(vertex).is_some() {
            return Ok(self.clone());
        }
        super::choose::run(
            self.weighted(),
            &Options::default().with_goals([vertex]).with_limits(self.limits.clone()),
            false,
        )
    }

    /// The best derivation of `vertex`, if it has any. Needs a totally ordered semiring.
    pub fn best(&self, vertex: VertexId) -> Result<Option<Derivation<S::Weight>>> {
        let is_recorded =
            self.weight(vertex).is_some() && self.chart.best[vertex.index()].get().is_some();
        let solution = if is_recorded { self.clone() } else { self.covering(vertex)? };
        solution.enumerator()?.nth(vertex, 0)
    }

    /// All derivations of `vertex`, best first, each found when it is asked for. There may be
    /// infinitely many. Needs a totally ordered semiring.
    pub fn k_best(
        &self,
        vertex: VertexId,
    ) -> Result<impl Iterator<Item = Result<Derivation<S::Weight>>> + use<S>> {
        let mut enumerator = self.covering(vertex)?.enumerator()?;
        Ok((0..).map_while(move |rank| enumerator.nth(vertex, rank).transpose()))
    }

    /// Why `vertex` is underivable: an error that names the vertices that block it.
    pub fn why_underivable(&self, vertex: VertexId) -> Error {
        let (weighted, semiring) = (self.weighted(), self.weighted().semiring());
        super::blockers::explain(weighted.graph(), vertex, &|edge| {
            !semiring.is_zero(&weighted.weights()[edge.index()])
        })
    }

    pub(super) fn enumerator(self) -> Result<KBest<Stored<S>>> {
        if !self.weighted().semiring().properties().is_totally_ordered() {
            return Err(Error::usage(
                "only a totally ordered semiring says which derivation is best",
            ));
        }
        Ok(KBest::new(Stored(self)))
    }
}

/// A solution as a forest whose edges are all stored.
pub(super) struct Stored<S: Semiring>(pub Solution<S>);

impl<S: Semiring> KBest<Stored<S>> {
    /// Like `derivation`, but it finds the best even where best edges cannot describe it.
    pub(super) fn nth(
        &mut self,
        vertex: VertexId,
        rank: usize,
    ) -> Result<Option<Derivation<S::Weight>>> {
        let Solution { chart, limits, .. } = &self.forest().0;
        if rank == 0
            && chart.status[vertex.index()] == Status::Settled
            && chart.best[vertex.index()].get().is_none()
        {
            return super::replay::best(chart, vertex, limits);
        }
        self.derivation(vertex, rank)
    }
}

impl<S: Semiring> Forest for Stored<S> {
    type Vertex = VertexId;
    type Edge = EdgeId;
    type Weight = S::Weight;

    fn best_weight(&mut self, vertex: VertexId) -> S::Weight {
        self.0.chart.weights[vertex.index()].clone()
    }

    fn best_edge(&mut self, vertex: VertexId) -> Result<Option<EdgeId>> {
        let chart = &self.0.chart;
        match (chart.status[vertex.index()], chart.best[vertex.index()].get()) {
            (Status::Underivable, _) => Ok(None),
            (Status::Settled, Some(edge)) => Ok(Some(edge)),
            _ => {
                let vertex = chart.weighted.graph().quote(vertex);
                let message = format!(
                    "the weight of {vertex} is reached by going round a cycle that improves it, so its derivations cannot be ranked"
                );
                Err(Error::unsolvable(message).with_help("ask for the best derivation alone"))
            }
        }
    }

    fn incoming(&mut self, vertex: VertexId, edges: &mut Vec<EdgeId>) -> Result<()> {
        edges.extend(self.0.chart.live_edges(vertex));
        self.0.limits.interrupt.check()
    }

    fn tails(&self, edge: &EdgeId, tails: &mut Vec<VertexId>) {
        tails.extend(self.0.weighted().graph().tails(*edge));
    }

    fn apply(&self, edge: &EdgeId, tails: &[S::Weight]) -> Result<Option<S::Weight>> {
        let weight = self.0.weighted().apply(*edge, tails.iter())?;
        Ok((!self.0.weighted().semiring().is_zero(&weight)).then_some(weight))
    }

    fn better(&self, a: &S::Weight, b: &S::Weight) -> bool {
        self.0.weighted().semiring().better(a, b)
    }
}
