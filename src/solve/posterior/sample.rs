//! Random derivations, each as likely as its weight.

use hashbrown::HashMap;

use crate::hypergraph::{Derivation, EdgeId, VertexId};
use crate::semiring::Semiring;
use crate::solve::Solution;
use crate::{Error, Limit, Result};

/// An endless iterator of independent random derivations. The same seed gives the same ones.
#[derive(Debug)]
pub struct Sampler<S: Semiring> {
    solution: Solution<S>,
    goal: VertexId,
    random: fastrand::Rng,
    /// For each vertex visited, its edges with the running sum of their probabilities.
    choices: HashMap<VertexId, Vec<(f64, EdgeId)>>,
}

impl<S: Semiring> Solution<S> {
    /// Draws derivations of `goal` in proportion to their weights, under a semiring such as `real`.
    pub fn sample(&self, goal: VertexId, seed: u64) -> Result<Sampler<S>> {
        let solution = self.covering(goal)?;
        let sums = self.weighted().semiring().as_summable().ok_or_else(|| {
            Error::usage("sampling needs a semiring that adds weights up, such as real or log")
        })?;
        match sums.ln(&solution.chart.weights[goal.index()]) {
            f64::NEG_INFINITY => Err(solution.why_underivable(goal)),
            f64::INFINITY => Err(diverges(&solution, goal)),
            _ => Ok(Sampler {
                solution,
                goal,
                random: fastrand::Rng::with_seed(seed),
                choices: HashMap::new(),
            }),
        }
    }
}

pub(in crate::solve) fn diverges<S: Semiring>(solution: &Solution<S>, goal: VertexId) -> Error {
    let goal = solution.weighted().graph().quote(goal);
    Error::unsolvable(format!(
        "the derivations of {goal} have infinite total weight, so they have no probabilities"
    ))
}

impl<S: Semiring> Sampler<S> {
    fn choose(&mut self, vertex: VertexId) -> Result<EdgeId> {
        let chart = &self.solution.chart;
        let ln = |weight: &S::Weight| {
            chart
                .weighted
                .semiring()
                .as_summable()
                .map_or(0.0, |sums| sums.ln(weight))
        };
        if !self.choices.contains_key(&vertex) {
            let mut sum = 0.0;
            let mut choices = Vec::new();
            for edge in chart.live_edges(vertex) {
                sum += (ln(&chart.weighted.fire(edge, &chart.weights)?)
                    - ln(&chart.weights[vertex.index()]))
                .exp();
                choices.push((sum, edge));
            }
            self.choices.insert(vertex, choices);
        }
        let choices = &self.choices[&vertex];
        let last = choices.len() - 1;
        let point = self.random.f64() * choices[last].0;
        Ok(choices[choices[..last].partition_point(|(sum, _)| *sum <= point)].1)
    }

    fn draw(&mut self) -> Result<Derivation<S::Weight>> {
        let weighted = self.solution.weighted().clone();
        let limits = self.solution.limits.clone();
        let graph = weighted.graph();
        // Edges are chosen parents first and last tail first, so in reverse they are in postorder.
        let mut chosen = Vec::new();
        let mut open = vec![self.goal];
        while let Some(vertex) = open.pop() {
            limits.interrupt.check()?;
            if chosen.len() + open.len() >= limits.nodes {
                return Err(Error::beyond(
                    Limit::Nodes,
                    format!("a sampled derivation has more than {} nodes", limits.nodes),
                ));
            }
            let edge = self.choose(vertex)?;
            chosen.push(edge);
            open.extend(graph.tails(edge));
        }
        let mut derivation = Derivation::new();
        let mut finished = Vec::new();
        let mut shared = HashMap::new();
        for edge in chosen.into_iter().rev() {
            let children = finished.split_off(finished.len() - graph.tails(edge).len());
            let weight = weighted.apply(
                edge,
                children
                    .iter()
                    .map(|&child| &derivation.nodes()[child as usize].weight),
            )?;
            let node = shared
                .entry((edge, children.clone()))
                .or_insert_with(|| derivation.push(graph.head(edge), edge, weight, children));
            finished.push(*node);
        }
        Ok(derivation)
    }
}

impl<S: Semiring> Iterator for Sampler<S> {
    type Item = Result<Derivation<S::Weight>>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.draw())
    }
}
