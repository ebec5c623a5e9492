//! How a goal's weight moves with the weight of each edge.

use super::{Chance, Distribution, Options, solve};
use crate::hypergraph::{Problem, VertexId, Weighted};
use crate::semiring::{Arctic, Builtin, Real, Semiring, Tropical, Viterbi, Wide};
use crate::{Error, Limits, Result};

/// The logarithm of a weight that is nothing beside any other, and yet is not zero.
const INFINITESIMAL: f64 = -1e12;

/// What a [`gradient`] differentiates by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// Each edge's weight as written.
    Weight,
    /// The logarithm of each edge's weight. The derivative is then its expected number of uses.
    LogWeight,
}

/// For each edge, the derivative of the natural logarithm of the goal's weight. Cycles are allowed.
///
/// The semiring is `real`, `viterbi` or `probability`, or else `log`, `arctic` or `tropical`, whose weights count
/// as logarithms already. Where derivations tie for the best, it is that of the first.
pub fn gradient(
    problem: &Problem,
    goal: VertexId,
    by: Parameter,
    limits: &Limits,
) -> Result<Vec<f64>> {
    let options = Options::default()
        .with_goals([goal])
        .with_limits(limits.clone());
    match (problem.semiring(), by) {
        (Builtin::Log, _) | (Builtin::Real, Parameter::LogWeight) => {
            Distribution::new(problem, goal, limits)?.expected_uses()
        }
        (Builtin::Real, Parameter::Weight) => {
            // This fails where the goal's weight has no finite logarithm.
            Distribution::new(problem, goal, limits)?;
            of_sum(&problem.weigh(Real)?, goal, &options)
        }
        (Builtin::Tropical, _) => best_uses(&problem.weigh(Tropical)?, goal, &options),
        (Builtin::Arctic, _) => best_uses(&problem.weigh(Arctic)?, goal, &options),
        (Builtin::Viterbi, _) => {
            let weighted = problem.weigh(Viterbi::new())?;
            let mut uses = best_uses(&weighted, goal, &options)?;
            for (uses, weight) in uses.iter_mut().zip(weighted.weights()) {
                if by == Parameter::Weight && *uses > 0.0 {
                    *uses /= weight.to_f64();
                }
            }
            Ok(uses)
        }
        (Builtin::Probability, _) => of_probability(problem, goal, by, limits),
        (other, _) => Err(Error::usage(format!("weights in {other} have no gradient"))
            .with_help("use real, log, viterbi, arctic, tropical or probability")),
    }
}

fn of_sum(weighted: &Weighted<Real>, goal: VertexId, options: &Options) -> Result<Vec<f64>> {
    // The solvers skip an edge of weight zero, but it has a derivative all the same.
    let nudge = |&weight| {
        if weight == Wide::ZERO {
            Wide::from_ln(INFINITESIMAL)
        } else {
            weight
        }
    };
    let nudged = weighted.with_weights(weighted.weights().iter().map(nudge).collect())?;
    let marginals = solve(&nudged, options)?.marginals(goal)?;
    if *marginals.total() == Wide::INFINITY {
        let message = "an edge of weight 0 leads to a sum that diverges, so it has no derivative";
        return Err(Error::unsolvable(message).with_help("differentiate by the logarithms"));
    }
    let derivative =
        |(edge, &weight)| (marginals.edge(edge) / weight / *marginals.total()).to_f64();
    Ok(nudged
        .graph()
        .edges()
        .zip(nudged.weights())
        .map(derivative)
        .collect())
}

fn of_probability(
    problem: &Problem,
    goal: VertexId,
    by: Parameter,
    limits: &Limits,
) -> Result<Vec<f64>> {
    let chance = Chance::new(problem, goal, limits)?;
    let probability = chance.probability().as_f64().filter(|it| it.is_normal());
    let probability = probability.ok_or_else(|| {
        Error::unsolvable("the goal's probability is 0, or too near it to have a gradient")
    })?;
    let mut gradient = vec![0.0; problem.graph().edge_count()];
    let weighted = problem.weigh(Real)?;
    for (edge, importance) in chance.importances() {
        let factor = match by {
            Parameter::Weight => 1.0,
            Parameter::LogWeight => weighted.weights()[edge.index()].to_f64(),
        };
        gradient[edge.index()] = importance * factor / probability;
    }
    Ok(gradient)
}

/// How often the best derivation uses each edge.
fn best_uses<S: Semiring>(
    weighted: &Weighted<S>,
    goal: VertexId,
    options: &Options,
) -> Result<Vec<f64>> {
    if let Some((edge, _)) = weighted.functions().next() {
        let edge = weighted.graph().describe(edge);
        return Err(Error::unsolvable(format!(
            "a gradient needs products, but {edge} has a function"
        )));
    }
    let solution = solve(weighted, options)?;
    let best = solution
        .best(goal)?
        .ok_or_else(|| solution.why_underivable(goal))?;
    let mut of_edges = vec![0.0; weighted.graph().edge_count()];
    let mut of_nodes = vec![0.0; best.nodes().len()];
    of_nodes[best.root_index()] = 1.0;
    for (index, node) in best.nodes().iter().enumerate().rev() {
        let uses = of_nodes[index];
        of_edges[node.edge.index()] += uses;
        best.children(index)
            .for_each(|child| of_nodes[child] += uses);
    }
    Ok(of_edges)
}
