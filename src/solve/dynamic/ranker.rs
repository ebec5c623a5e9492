//! The derivations of a problem, best first.

use super::by_size::{Nonzero, smallest};
use super::own_weights::{OwnWeights, own_weights};
use crate::hypergraph::{Derivation, EdgeId, Problem, VertexId, Weighted};
use crate::semiring::{
    Arctic, Bottleneck, Builtin, Chains, Notation, Sets, Tropical, Value, Viterbi,
};
use crate::solve::chart::Status;
use crate::solve::solution::{Solution, Stored};
use crate::solve::variety::{Listing, Variety, listing};
use crate::solve::{Algorithm, KBest, Options, Report};
use crate::{Error, Limit, Result, Setting};

/// Ranks the derivations of a problem's vertices, lazily.
///
/// A semiring that sums is ranked by the one that picks among the same weights: `real` and `entropy`
/// by `viterbi`, `log` by `arctic`, and `topk` by `tropical`. Where weights have no order, as under
/// `counting` or `why`, smaller derivations come first.
pub struct Ranker {
    ranked: Box<dyn Ranked>,
    /// Present where the ranking is by size.
    own: Option<Box<dyn OwnWeights>>,
    /// Present where a product of weights may be zero though none of them is.
    nonzero: Option<Nonzero>,
    /// Present where only some derivations are listed.
    listing: Option<Box<dyn Listing>>,
    max_k: usize,
}

impl Ranker {
    /// Solves all that the goals in `options` depend on: every vertex if there are none.
    pub fn new(problem: &Problem, options: &Options) -> Result<Self> {
        if matches!(options.algorithm, Algorithm::Lattice | Algorithm::Newton) {
            let error = Error::usage(format!(
                "the {} algorithm finds weights but no derivations",
                options.algorithm
            ));
            return Err(
                error.with_remedy("it finds weights alone: leave {} out", [Setting::Algorithm])
            );
        }
        let mut own = None;
        let ranked = match problem.semiring() {
            Builtin::Tropical | Builtin::TopK(_) => rank(&problem.weigh(Tropical)?, options),
            Builtin::Arctic | Builtin::Log => rank(&problem.weigh(Arctic)?, options),
            Builtin::Viterbi | Builtin::Probability => {
                rank(&problem.weigh(Viterbi::new())?, options)
            }
            Builtin::Real | Builtin::Entropy => {
                rank(&problem.weigh(Viterbi::unbounded())?, options)
            }
            Builtin::Bottleneck => rank(&problem.weigh(Bottleneck)?, options),
            Builtin::Boolean
            | Builtin::Counting
            | Builtin::Sets
            | Builtin::Chains(_)
            | Builtin::Provenance(_) => {
                let usable = own
                    .insert(own_weights(problem, &options.limits)?)
                    .nonzero_edges();
                Ok(Box::new(smallest(problem.graph(), usable, options)?) as Box<dyn Ranked>)
            }
        }?;
        let nonzero = match problem.semiring() {
            Builtin::Sets => Some(Nonzero::new(&problem.weigh(Sets)?, options)?),
            Builtin::Chains(n) => Some(Nonzero::new(&problem.weigh(Chains::new(n))?, options)?),
            _ => None,
        };
        Ok(Self {
            ranked,
            own,
            nonzero,
            listing: None,
            max_k: options.limits.k,
        })
    }

    /// The same ranker of `problem`, counting only the derivations that `variety` admits.
    #[must_use]
    pub fn with_variety(self, problem: &Problem, variety: Variety) -> Self {
        Self {
            listing: self.ranked.listing(problem, variety),
            ..self
        }
    }

    fn is_zero(&self, vertex: VertexId) -> bool {
        self.nonzero
            .as_ref()
            .is_some_and(|nonzero| nonzero.is_zero(vertex))
    }

    /// Whether derivations are ranked by their number of nodes, for want of an order on weights.
    pub fn ranks_by_size(&self) -> bool {
        self.own.is_some()
    }

    /// The derivation of `vertex` at `rank`, from 0, or `None` if it has fewer.
    pub fn derivation(
        &mut self,
        vertex: VertexId,
        rank: usize,
    ) -> Result<Option<Derivation<Value>>> {
        if rank >= self.max_k {
            return Err(Error::beyond(
                Limit::K,
                format!(
                    "more than {} derivations of one vertex were asked for",
                    self.max_k
                ),
            ));
        }
        if self.score(vertex).is_none() {
            return Err(Error::usage(
                "this vertex is not one that the ranker's goals depend on",
            ));
        }
        if let (Some(nonzero), Some(own)) = (&mut self.nonzero, &self.own) {
            return nonzero
                .derivation(vertex, rank)?
                .map(|it| own.show(&it.map(drop)))
                .transpose();
        }
        let derivation = match &mut self.listing {
            Some(listing) => listing.derivation(vertex, rank)?,
            None => self.ranked.derivation(vertex, rank)?,
        };
        match (derivation, &self.own) {
            (Some(derivation), Some(own)) => own.show(&derivation.map(drop)).map(Some),
            (derivation, _) => Ok(derivation),
        }
    }

    /// The weight, or size, of the vertex's best derivation. `None` only if no goal needed it.
    pub fn score(&self, vertex: VertexId) -> Option<Value> {
        if self.is_zero(vertex) {
            Some(Value::Number(f64::INFINITY))
        } else {
            self.ranked.score(vertex)
        }
    }

    /// The weight, or size, of the best derivation that ends in `edge`, if there is one and a goal needed it.
    pub fn edge_score(&self, edge: EdgeId) -> Option<Value> {
        self.ranked.edge_score(edge)
    }

    /// The last edge of the vertex's best derivation.
    pub fn best_edge(&self, vertex: VertexId) -> Option<EdgeId> {
        self.ranked
            .best_edge(vertex)
            .filter(|_| !self.is_zero(vertex))
    }

    /// The derivable vertices, in the order in which their scores became final.
    pub fn settled(&self) -> &[VertexId] {
        self.ranked.settled()
    }

    /// Which algorithms ran.
    pub fn report(&self) -> &Report {
        self.ranked.report()
    }

    /// Why `vertex` is underivable: an error that names the vertices that block it.
    pub fn why_underivable(&self, vertex: VertexId) -> Error {
        self.ranked.why_underivable(vertex)
    }

    /// The edges of the derivations of `goal` that score no worse than the best ⊗ `beam`, which is
    /// a weight as a file would spell it.
    pub fn prune(&self, goal: VertexId, beam: &str) -> Result<Vec<EdgeId>> {
        self.ranked.prune(goal, beam)
    }
}

fn rank<S: Notation<Weight: Send + Sync> + Send + Sync + 'static>(
    weighted: &Weighted<S>,
    options: &Options,
) -> Result<Box<dyn Ranked>> {
    Ok(Box::new(
        Solution::in_full(weighted, options)?.enumerator()?,
    ))
}

trait Ranked: Send + Sync {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>>;
    fn listing(&self, problem: &Problem, variety: Variety) -> Option<Box<dyn Listing>>;
    fn score(&self, vertex: VertexId) -> Option<Value>;
    fn edge_score(&self, edge: EdgeId) -> Option<Value>;
    fn best_edge(&self, vertex: VertexId) -> Option<EdgeId>;
    fn settled(&self) -> &[VertexId];
    fn report(&self) -> &Report;
    fn why_underivable(&self, vertex: VertexId) -> Error;
    fn prune(&self, goal: VertexId, beam: &str) -> Result<Vec<EdgeId>>;
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync + 'static> Ranked for KBest<Stored<S>> {
    fn listing(&self, problem: &Problem, variety: Variety) -> Option<Box<dyn Listing>> {
        listing(&self.forest().0, problem, variety)
    }

    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>> {
        let derivation = self.nth(vertex, rank)?;
        let semiring = self.forest().0.weighted().semiring();
        Ok(derivation.map(|derivation| derivation.map(|weight| semiring.value(&weight))))
    }

    fn score(&self, vertex: VertexId) -> Option<Value> {
        let solution = &self.forest().0;
        solution
            .weight(vertex)
            .map(|weight| solution.weighted().semiring().value(weight))
    }

    fn edge_score(&self, edge: EdgeId) -> Option<Value> {
        let solution = &self.forest().0;
        let weighted = self.forest().0.weighted();
        solution.weight(weighted.graph().head(edge))?;
        let weight = weighted.fire(edge, &solution.chart.weights).ok()?;
        (!weighted.semiring().is_zero(&weight)).then(|| weighted.semiring().value(&weight))
    }

    fn best_edge(&self, vertex: VertexId) -> Option<EdgeId> {
        let chart = &self.forest().0.chart;
        // None is recorded where the best derivation goes round a cycle.
        let recomputed = || chart.gather(vertex).ok()?.1.get();
        (chart.status[vertex.index()] == Status::Settled)
            .then(|| chart.best[vertex.index()].get().or_else(recomputed))?
    }

    fn settled(&self) -> &[VertexId] {
        self.forest().0.settled()
    }

    fn report(&self) -> &Report {
        self.forest().0.report()
    }

    fn why_underivable(&self, vertex: VertexId) -> Error {
        self.forest().0.why_underivable(vertex)
    }

    fn prune(&self, goal: VertexId, beam: &str) -> Result<Vec<EdgeId>> {
        let solution = &self.forest().0;
        let beam = solution.weighted().semiring().parse(beam)?;
        Ok(solution.marginals(goal)?.prune(&beam))
    }
}
