//! A recurrence as a stored hypergraph.

use std::fmt::Debug;
use std::hash::Hash;

use hashbrown::HashMap;

use super::step::{Action, Listed, Recurrence, Step, Trace, blame, too_many_states};
use crate::hypergraph::{
    Annotation, EdgeId, Kind, Problem, ProblemBuilder, VertexId, Weighted, WeightedBuilder,
};
use crate::semiring::{Builtin, Notation, Semiring};
use crate::solve::{Options, Solution, solve};
use crate::{Error, Limit, Limits, Result};

/// States, numbered from 0 as they are met.
#[derive(Clone, Debug)]
pub(super) struct Numbering<K> {
    pub states: Vec<K>,
    vertices: HashMap<K, VertexId>,
}

impl<K: Clone + Eq + Hash> Numbering<K> {
    pub fn new() -> Self {
        Self {
            states: Vec::new(),
            vertices: HashMap::new(),
        }
    }

    pub fn find(&self, state: &K) -> Option<VertexId> {
        self.vertices.get(state).copied()
    }

    pub fn vertex(&mut self, state: K) -> VertexId {
        *self.vertices.entry(state).or_insert_with_key(|state| {
            self.states.push(state.clone());
            VertexId::new(self.states.len() - 1)
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Naming {
    None,
    ByDebug,
}

/// All that a goal reaches, with a vertex for each state and a hyperedge for each step.
#[derive(Clone, Debug)]
pub struct Explicit<K, S: Semiring> {
    weighted: Weighted<S>,
    numbering: Numbering<K>,
}

impl<K: Clone + Eq + Hash + Debug, S: Semiring> Explicit<K, S> {
    /// Visits each state once.
    pub fn new<R>(recurrence: &R, semiring: S, goal: &K, limits: &Limits) -> Result<Self>
    where
        R: Recurrence<State = K, Weight = S::Weight>,
    {
        Self::unfold(
            recurrence,
            semiring,
            goal,
            &HashMap::new(),
            Naming::ByDebug,
            limits,
        )
    }

    /// A state that is `solved` becomes a source of that weight.
    pub(super) fn unfold<R: Recurrence<State = K, Weight = S::Weight>>(
        recurrence: &R,
        semiring: S,
        goal: &K,
        solved: &HashMap<K, S::Weight>,
        naming: Naming,
        limits: &Limits,
    ) -> Result<Self> {
        let mut builder = WeightedBuilder::new(semiring.clone());
        let mut numbering = Numbering::new();
        let vertex = |builder: &mut WeightedBuilder<S>, numbering: &mut Numbering<K>, state| {
            let vertex = numbering.vertex(state);
            if vertex.index() == builder.structure().vertex_count() {
                let state = &numbering.states[vertex.index()];
                match naming {
                    Naming::None => builder.unnamed_vertex(),
                    Naming::ByDebug => builder.namesake_vertex(&format!("{state:?}")),
                };
            }
            vertex
        };
        vertex(&mut builder, &mut numbering, goal.clone());
        let mut tails = Vec::new();
        for head in (0..).map(VertexId::new) {
            let Some(state) = numbering.states.get(head.index()).cloned() else {
                break;
            };
            if let Some(weight) = solved.get(&state) {
                builder.edge(head, &[], weight.clone());
                continue;
            }
            for (states, Step { action, label }) in Listed::new(recurrence, &state).0 {
                tails.clear();
                tails.extend(
                    states
                        .into_iter()
                        .map(|it| vertex(&mut builder, &mut numbering, it)),
                );
                action
                    .check(&semiring)
                    .map_err(|error| blame(&state, error))?;
                let edge = match action {
                    Action::Times(weight) => builder.edge(head, &tails, weight),
                    Action::Call(function) => builder.function(head, &tails, function),
                };
                label.inspect(|label| builder.label(edge, label));
            }
            limits.interrupt.check()?;
            if numbering.states.len() > limits.states {
                return Err(too_many_states(&state, limits));
            } else if builder.structure().edge_count() > limits.edges {
                let message = format!("there are more than {} steps to store", limits.edges);
                return Err(blame(&state, Error::beyond(Limit::Edges, message)));
            }
        }
        Ok(Self {
            weighted: builder.build()?,
            numbering,
        })
    }

    /// The hypergraph.
    pub fn weighted(&self) -> &Weighted<S> {
        &self.weighted
    }

    /// The goal's vertex.
    pub fn goal(&self) -> VertexId {
        VertexId::new(0)
    }

    /// The state that a vertex stands for.
    pub fn state(&self, vertex: VertexId) -> &K {
        &self.numbering.states[vertex.index()]
    }

    /// The vertex of a state, if the goal reaches it.
    pub fn vertex(&self, state: &K) -> Option<VertexId> {
        self.numbering.find(state)
    }

    /// The goal's solution, which gives marginals and samples.
    pub fn solve(&self, limits: &Limits) -> Result<Solution<S>> {
        let options = Options::default()
            .with_goals([self.goal()])
            .with_limits(limits.clone());
        solve(&self.weighted, &options)
    }

    pub(super) fn k_best(&self, k: usize, limits: &Limits) -> Result<Vec<Trace<K, S::Weight>>> {
        let solution = self.solve(limits)?;
        let mut traces = Vec::new();
        for derivation in solution.k_best(self.goal())?.take(k) {
            let state = |vertex| self.state(vertex).clone();
            traces.push(derivation?.map_steps(state, |edge| self.step(edge)));
        }
        Ok(traces)
    }

    fn step(&self, edge: EdgeId) -> Step<S::Weight> {
        let action = match self.weighted.function(edge) {
            Some(function) => Action::Call(function.clone()),
            None => Action::Times(self.weighted.weights()[edge.index()].clone()),
        };
        Step {
            action,
            label: self.weighted.graph().label(edge).map(str::to_owned),
        }
    }

    /// The same hypergraph with its weights written for `semiring`, to draw or to store in a file.
    /// Fails on a function, which is code.
    pub fn problem(&self, semiring: Builtin) -> Result<Problem>
    where
        S: Notation,
    {
        let graph = self.weighted.graph();
        if let Some((edge, _)) = self.weighted.functions().next() {
            let message = format!("{} has a function that is code", graph.describe(edge));
            return Err(Error::usage(message).with_help("draw its derivations instead"));
        }
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, semiring);
        graph
            .vertices()
            .for_each(|vertex| _ = builder.vertex(&graph.name(vertex)));
        for (edge, weight) in graph.edges().zip(self.weighted.weights()) {
            let weight = written(self.weighted.semiring(), weight);
            builder.edge(graph.head(edge), graph.tails(edge), weight);
            graph
                .label(edge)
                .inspect(|label| builder.label(edge, label));
        }
        builder.goal(self.goal());
        Ok(builder.build())
    }
}

pub(super) fn written<S: Notation>(semiring: &S, weight: &S::Weight) -> Annotation {
    let value = semiring.value(weight);
    value
        .as_f64()
        .map_or_else(|| Annotation::parse(&value.to_string()), Annotation::Number)
}
