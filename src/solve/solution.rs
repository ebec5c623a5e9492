//! A solved hypergraph, and its best derivations.

use std::sync::Arc;

use super::chart::{Chart, Status};
use super::checks::magnitude::{check_overflow, rounding_warning};
use super::choose::{Extent, Run, run};
use super::options::{Options, Report};
use super::ranking::kbest::{Forest, KBest};
use super::ranking::replay;
use super::underivable::why_underivable;
use crate::hypergraph::{Derivation, EdgeId, VertexId, Weighted};
use crate::semiring::Semiring;
use crate::{Error, Limits, Result};

/// Finds the weight of each goal: the ⊕ over all its finite derivations.
///
/// Takes linear time without cycles, and O(size + edges × log edges) where Knuth's algorithm applies.
/// Fails, naming the edge or cycle at fault, where the algorithm's preconditions do not hold.
///
/// ```
/// use hyperdp::{hypergraph::WeightedBuilder, semiring::Tropical, solve::{Options, solve}};
/// let mut builder = WeightedBuilder::new(Tropical);
/// let s = builder.vertex("S");
/// let a = builder.vertex("A");
/// builder.edge(a, &[], 2.0);
/// builder.edge(s, &[a, a], 1.0);
/// assert_eq!(solve(&builder.build()?, &Options::default())?.weight(s), Some(&5.0));
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn solve<S: Semiring>(weighted: &Weighted<S>, options: &Options) -> Result<Solution<S>> {
    Solution::new(
        run(weighted, options, Extent::Goals)?,
        &options.goals,
        &options.limits,
    )
}

/// The weights that [`solve`] found. Clones share them.
#[derive(Clone, Debug)]
pub struct Solution<S: Semiring> {
    pub(super) chart: Arc<Chart<S>>,
    pub(super) limits: Limits,
    report: Report,
    /// Whether all that a settled vertex depends on is final, and best edges are recorded.
    complete: bool,
}

impl<S: Semiring> Solution<S> {
    pub(super) fn new(run: Run<S>, goals: &[VertexId], limits: &Limits) -> Result<Self> {
        let Run {
            mut chart,
            mut report,
            complete,
        } = run;
        report.warn(check_overflow(&mut chart, goals)?);
        report.warn(rounding_warning(&chart, goals));
        Ok(Self {
            chart: Arc::new(chart),
            report,
            complete,
            limits: limits.clone(),
        })
    }

    /// Like [`solve`], but it settles everything that the goals depend on.
    pub(super) fn in_full(weighted: &Weighted<S>, options: &Options) -> Result<Self> {
        Self::new(
            run(weighted, options, Extent::Dependencies)?,
            &options.goals,
            &options.limits,
        )
    }

    /// The hypergraph that was solved.
    pub fn weighted(&self) -> &Weighted<S> {
        &self.chart.weighted
    }

    /// Which algorithms ran, and what they warn of.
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
        let options = Options::default()
            .with_goals([vertex])
            .with_limits(self.limits.clone());
        Self::in_full(self.weighted(), &options)
    }

    /// The best derivation of `vertex`, if it has any. Needs a totally ordered semiring.
    pub fn best(&self, vertex: VertexId) -> Result<Option<Derivation<S::Weight>>> {
        let is_recorded =
            self.weight(vertex).is_some() && self.chart.best[vertex.index()].get().is_some();
        let solution = if is_recorded {
            self.clone()
        } else {
            self.covering(vertex)?
        };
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
        let weighted = self.weighted();
        let semiring = self.weighted().semiring();
        why_underivable(weighted.graph(), vertex, &|edge| {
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
            return replay::best(chart, vertex, limits);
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
        match (
            chart.status[vertex.index()],
            chart.best[vertex.index()].get(),
        ) {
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

    fn apply_with_each(
        &self,
        edge: &EdgeId,
        tails: &[S::Weight],
        changes: &[(usize, S::Weight)],
    ) -> Option<Vec<Option<S::Weight>>> {
        let weighted = self.0.weighted();
        let semiring = weighted.semiring();
        if weighted.function(*edge).is_some() {
            return None;
        }
        // The products of all that stands before each tail, and after it.
        let mut before = vec![weighted.weights()[edge.index()].clone()];
        let mut after = vec![semiring.one(); tails.len()];
        for at in 1..tails.len() {
            before.push(semiring.times(&before[at - 1], &tails[at - 1]));
            let back = tails.len() - at;
            after[back - 1] = semiring.times(&tails[back], &after[back]);
        }
        let changed = |(at, tail): &(usize, S::Weight)| {
            let weight = semiring.times(&semiring.times(&before[*at], tail), &after[*at]);
            (!semiring.is_zero(&weight)).then_some(weight)
        };
        Some(changes.iter().map(changed).collect())
    }

    fn better(&self, a: &S::Weight, b: &S::Weight) -> bool {
        self.0.weighted().semiring().better(a, b)
    }
}
