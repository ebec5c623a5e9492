//! A solved recurrence without cycles as a [`Forest`], whose edges are asked for again.

use smallvec::SmallVec;

use super::explicit::Numbering;
use super::step::{Listed, Recurrence, Step, Tails, Trace, changed, check_ordered};
use crate::hypergraph::VertexId;
use crate::semiring::Semiring;
use crate::solve::{Forest, KBest};
use crate::{Limits, Result};

/// The weight of each state that is solved.
type Weights<'a, R> = &'a dyn Fn(&<R as Recurrence>::State) -> Option<<R as Recurrence>::Weight>;

/// Up to `k` derivations of `goal`, best first.
pub(super) fn k_best<R: Recurrence<Weight = S::Weight>, S: Semiring>(
    recurrence: &R,
    semiring: &S,
    weights: Weights<'_, R>,
    goal: &R::State,
    k: usize,
    limits: &Limits,
) -> Result<Vec<Trace<R::State, S::Weight>>> {
    check_ordered(semiring)?;
    let mut numbering = Numbering::new();
    let goal = numbering.vertex(goal.clone());
    let forest = Solved {
        recurrence,
        semiring,
        weights,
        limits,
        numbering,
        edges: Vec::new(),
    };
    let mut ranking = KBest::new(forest);
    let mut traces = Vec::new();
    for rank in 0..k {
        let Some(derivation) = ranking.derivation(goal, rank)? else {
            break;
        };
        let Solved {
            numbering, edges, ..
        } = ranking.forest();
        let state = |vertex: VertexId| numbering.states[vertex.index()].clone();
        traces.push(derivation.map_steps(state, |edge| edges[edge.kept].1.clone()));
    }
    Ok(traces)
}

struct Solved<'a, R: Recurrence, S> {
    recurrence: &'a R,
    semiring: &'a S,
    weights: Weights<'a, R>,
    limits: &'a Limits,
    numbering: Numbering<R::State>,
    /// The edges that have been yielded.
    edges: Vec<(Tails<VertexId>, Step<R::Weight>)>,
}

#[derive(Clone, Copy, Eq)]
struct Edge {
    /// Which of its head's steps it is.
    ordinal: usize,
    /// Where it is in [`Solved::edges`].
    kept: usize,
}

impl PartialEq for Edge {
    fn eq(&self, other: &Self) -> bool {
        self.ordinal == other.ordinal
    }
}

/// A step whose tails are all derivable, with the best weight that it gives.
struct Live<R: Recurrence> {
    ordinal: usize,
    tails: Tails<R::State>,
    step: Step<R::Weight>,
    weight: R::Weight,
}

impl<R: Recurrence<Weight = S::Weight>, S: Semiring> Solved<'_, R, S> {
    fn live_steps(&self, vertex: VertexId) -> Result<Vec<Live<R>>> {
        self.limits.interrupt.check()?;
        let state = &self.numbering.states[vertex.index()];
        let mut live = Vec::new();
        for (ordinal, (tails, step)) in Listed::new(self.recurrence, state)
            .0
            .into_iter()
            .enumerate()
        {
            let weights: Option<SmallVec<[_; 2]>> = tails.iter().map(self.weights).collect();
            let weights = weights.ok_or_else(|| changed(state))?;
            if !weights.iter().any(|weight| self.semiring.is_zero(weight)) {
                let weight = step.action.apply(self.semiring, &weights)?;
                live.push(Live {
                    ordinal,
                    tails,
                    step,
                    weight,
                });
            }
        }
        live.retain(|live| !self.semiring.is_zero(&live.weight));
        Ok(live)
    }

    fn keep(
        &mut self,
        Live {
            ordinal,
            tails,
            step,
            ..
        }: Live<R>,
    ) -> Edge {
        let tails = tails
            .into_iter()
            .map(|tail| self.numbering.vertex(tail))
            .collect();
        self.edges.push((tails, step));
        Edge {
            ordinal,
            kept: self.edges.len() - 1,
        }
    }
}

impl<R: Recurrence<Weight = S::Weight>, S: Semiring> Forest for Solved<'_, R, S> {
    type Vertex = VertexId;
    type Edge = Edge;
    type Weight = S::Weight;

    fn best_weight(&mut self, vertex: VertexId) -> S::Weight {
        (self.weights)(&self.numbering.states[vertex.index()]).expect("a live tail is solved")
    }

    fn best_edge(&mut self, vertex: VertexId) -> Result<Option<Edge>> {
        let steps = self.live_steps(vertex)?.into_iter();
        let best = steps.reduce(|a, b| {
            if self.better(&b.weight, &a.weight) {
                b
            } else {
                a
            }
        });
        Ok(best.map(|best| self.keep(best)))
    }

    fn incoming(&mut self, vertex: VertexId, edges: &mut Vec<Edge>) -> Result<()> {
        edges.extend(
            self.live_steps(vertex)?
                .into_iter()
                .map(|live| self.keep(live)),
        );
        Ok(())
    }

    fn tails(&self, edge: &Edge, tails: &mut Vec<VertexId>) {
        tails.extend(&self.edges[edge.kept].0);
    }

    fn apply(&self, edge: &Edge, tails: &[S::Weight]) -> Result<Option<S::Weight>> {
        let weight = self.edges[edge.kept].1.action.apply(self.semiring, tails)?;
        Ok((!self.semiring.is_zero(&weight)).then_some(weight))
    }

    fn better(&self, a: &S::Weight, b: &S::Weight) -> bool {
        self.semiring.better(a, b)
    }
}
