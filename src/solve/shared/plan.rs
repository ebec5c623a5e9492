//! The answer: one edge for each vertex that is needed.

use hashbrown::HashMap;

use super::costs::{Amount, Costs};
use crate::hypergraph::{Annotation, Derivation, EdgeId, Problem, ProblemBuilder, VertexId};
use crate::semiring::Value;

/// Where costs were rounded, a plan is optimal if its bound agrees with it to this many parts in one.
const PRECISION: f64 = 1e-9;

/// One edge for each vertex needed, with no cycle, that derives all the goals together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// What it derives.
    pub goals: Vec<VertexId>,
    /// The ⊗ of the chosen edges' weights, each taken once.
    pub weight: Value,
    /// No plan has a better weight than this.
    pub bound: Value,
    /// Whether the bound is the weight.
    pub optimal: bool,
    /// The chosen edges, each after those of its tails.
    pub steps: Vec<Step>,
}

/// A chosen edge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The edge.
    pub edge: EdgeId,
    /// Its own weight.
    pub weight: Value,
    /// For each of its tails, the index of that one's step.
    pub children: Vec<usize>,
    /// Its weight with all that it is the first to need.
    subtotal: Value,
}

impl Plan {
    /// The plan that takes the `chosen` edge of each vertex, where none costs less than `bound`.
    pub(super) fn new(
        problem: &Problem,
        goals: Vec<VertexId>,
        chosen: impl Fn(VertexId) -> EdgeId,
        costs: &Costs,
        bound: Bound,
    ) -> Self {
        let graph = problem.graph();
        let mut steps = Vec::new();
        let mut step_of = HashMap::new();
        let mut magnitude = 0.0;
        // What has been paid so far for the whole, and for each vertex that is open.
        let mut subtotals = vec![Amount::NOTHING];
        let mut stack: Vec<_> = goals.iter().rev().map(|&goal| (goal, false)).collect();
        while let Some((vertex, tails_done)) = stack.pop() {
            let edge = chosen(vertex);
            let tails = graph.tails(chosen(vertex));
            if tails_done && let Some(subtotal) = subtotals.pop() {
                let children = tails.iter().map(|tail| step_of[tail]).collect();
                let weight = costs.weight(costs.amount(edge));
                step_of.insert(vertex, steps.len());
                steps.push(Step {
                    edge,
                    weight,
                    children,
                    subtotal: costs.weight(subtotal),
                });
                if let Some(outer) = subtotals.last_mut() {
                    *outer = outer.and(subtotal);
                }
            } else if !step_of.contains_key(&vertex) {
                magnitude += costs.amount(edge).cost.abs();
                subtotals.push(costs.amount(edge));
                stack.push((vertex, true));
                stack.extend(tails.iter().rev().map(|&tail| (tail, false)));
            }
        }
        let weight = costs.weight(subtotals[0]);
        let is_near = costs.is_exact || subtotals[0].cost - bound.cost <= PRECISION * magnitude;
        let optimal = bound.is_reached && is_near;
        let bound = if optimal {
            weight.clone()
        } else {
            costs.weight_of_cost(bound.cost)
        };
        Self {
            goals,
            weight,
            bound,
            optimal,
            steps,
        }
    }

    /// The plan as a problem of its own, and the one derivation of that, for showing.
    ///
    /// A node weighs what it adds: its own edge and all that it is the first to need, from the left.
    /// Several goals are joined under one more vertex, so the root weighs the whole plan.
    pub fn derivation(&self, problem: &Problem) -> (Problem, Derivation<Value>) {
        let graph = problem.graph();
        let mut builder = ProblemBuilder::new(problem.kind(), problem.semiring());
        let mut derivation = Derivation::new();
        for Step {
            edge,
            children,
            subtotal,
            ..
        } in &self.steps
        {
            let head = builder.vertex(&graph.name(graph.head(*edge)));
            builder.role(head, problem.role(graph.head(*edge)));
            let tails: Vec<_> = children.iter().map(|&child| VertexId::new(child)).collect();
            let copy = builder.edge(head, &tails, problem.annotation(*edge).clone());
            graph
                .label(*edge)
                .inspect(|label| builder.label(copy, label));
            derivation.push(
                head,
                copy,
                subtotal.clone(),
                children.iter().map(|&it| it as u32),
            );
        }
        if self.goals.len() != 1 {
            let find = |&goal: &VertexId| builder.structure().find(&graph.name(goal));
            let goals: Vec<_> = self.goals.iter().filter_map(find).collect();
            let top = builder.fresh_vertex("goals");
            let edge = builder.edge(top, &goals, Annotation::None);
            derivation.push(
                top,
                edge,
                self.weight.clone(),
                goals.iter().map(|it| it.index() as u32),
            );
        }
        builder.goal(derivation.root().vertex);
        (builder.build(), derivation)
    }
}

/// What the search proved.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub cost: f64,
    /// Whether the plan costs just that, in whole units.
    pub is_reached: bool,
}
