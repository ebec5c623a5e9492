//! The derivations of a problem as a probability distribution.

use super::own_weights::{OwnWeights, own_weights};
use crate::hypergraph::{Annotation, Derivation, Problem, VertexId, Weighted};
use crate::semiring::{Builtin, Log, Real, Tropical, Value, Wide};
use crate::solve::posterior::sample::diverges;
use crate::solve::{Options, Solution, solve};
use crate::{Error, Limits, Result};

/// How many derivations are drawn in search of one that is not zero.
const MOST_DRAWS: usize = 100_000;

/// The derivations of one goal, each with a probability.
///
/// Under `viterbi`, `real` and `entropy` that is in proportion to its weight, under `log` and
/// `arctic` to exp(weight), and under `tropical` and `topk` to exp(−weight). Under any other
/// semiring all are equally likely.
pub struct Distribution {
    solution: Solution<Real>,
    goal: VertexId,
    own: std::sync::Arc<dyn OwnWeights>,
}

impl Distribution {
    /// Fails if the goal has no derivation, or if their total weight is infinite.
    pub fn new(problem: &Problem, goal: VertexId, limits: &Limits) -> Result<Self> {
        let graph = problem.graph();
        if let Some(edge) = graph
            .edges()
            .find(|&edge| matches!(problem.annotation(edge), Annotation::Function(_)))
        {
            return Err(problem.blame(
                edge,
                Error::unsolvable("a general function gives derivations no probabilities"),
            ));
        }
        let own = own_weights(problem, limits)?;
        let weights = match problem.semiring() {
            Builtin::Viterbi | Builtin::Real | Builtin::Entropy => {
                problem.weigh(Real)?.weights().to_vec()
            }
            Builtin::Log | Builtin::Arctic => problem
                .weigh(Log)?
                .weights()
                .iter()
                .map(|&score| Wide::from_ln(score))
                .collect(),
            Builtin::Tropical | Builtin::TopK(_) => problem
                .weigh(Tropical)?
                .weights()
                .iter()
                .map(|cost| Wide::from_ln(-cost))
                .collect(),
            _ => own
                .nonzero_edges()
                .into_iter()
                .map(|nonzero| if nonzero { Wide::ONE } else { Wide::ZERO })
                .collect(),
        };
        let options = Options::default()
            .with_goals([goal])
            .with_limits(limits.clone());
        let solution = solve(&Weighted::new(Real, graph.clone(), weights)?, &options)?;
        match solution.chart.weights[goal.index()] {
            Wide::ZERO => Err(solution.why_underivable(goal)),
            Wide::INFINITY => Err(diverges(&solution, goal)),
            _ => Ok(Self {
                solution,
                goal,
                own: own.into(),
            }),
        }
    }

    /// For each edge, how many times a random derivation is expected to use it. Where no derivation
    /// uses an edge twice, that is its probability.
    pub fn expected_uses(&self) -> Result<Vec<f64>> {
        let marginals = self.solution.marginals(self.goal)?;
        let edges = self.solution.weighted().graph().edges();
        Ok(edges
            .map(|edge| (marginals.edge(edge) / *marginals.total()).to_f64())
            .collect())
    }

    /// An endless iterator of independent random derivations, with the problem's own weights.
    pub fn samples(
        &self,
        seed: u64,
    ) -> Result<impl Iterator<Item = Result<Derivation<Value>>> + Send + Sync + use<>> {
        let own = self.own.clone();
        let zero = own.zero();
        let mut draws = self.solution.sample(self.goal, seed)?;
        // In a lattice, edges that are not zero may make a derivation that is.
        Ok(std::iter::from_fn(move || {
            let mut shown = draws
                .by_ref()
                .take(MOST_DRAWS)
                .map(|draw| own.show(&draw?.map(drop)));
            let is_zero = |draw: &Result<Derivation<Value>>| {
                draw.as_ref()
                    .is_ok_and(|derivation| *derivation.weight() == zero)
            };
            shown.find(|draw| !is_zero(draw)).or_else(|| {
                let message = format!("{MOST_DRAWS} random derivations in a row weigh zero");
                Some(Err(Error::unsolvable(message)))
            })
        }))
    }
}
