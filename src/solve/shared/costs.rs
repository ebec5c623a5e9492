//! A problem's weights as whole costs that add up.

use ordered_float::OrderedFloat;

use super::instance::{Cost, Instance, Node};
use crate::hypergraph::{Annotation, EdgeId, Problem, VertexId};
use crate::semiring::{Arctic, Builtin, Tropical, Value, Viterbi, Wide};
use crate::solve::derivable::first_derivations;
use crate::{Error, Result};

/// No sum of costs is larger, which leaves room for sums of a few sums.
const LARGEST_SUM: f64 = (1u64 << 58) as f64;

const MOST_DECIMALS: i32 = 15;

/// How weights relate to costs, of which less is better.
enum Sense {
    Costs,
    Scores,
    /// With each edge's weight.
    Factors(Vec<Wide>),
}

/// What some edges come to together.
#[derive(Clone, Copy)]
pub(super) struct Amount {
    units: Cost,
    pub cost: f64,
    factor: Wide,
}

impl Amount {
    pub const NOTHING: Self = Self {
        units: 0,
        cost: 0.0,
        factor: Wide::ONE,
    };

    pub fn and(self, other: Self) -> Self {
        Self {
            units: self.units + other.units,
            cost: self.cost + other.cost,
            factor: self.factor * other.factor,
        }
    }
}

pub(super) struct Costs {
    sense: Sense,
    /// For each edge; infinite for one that cannot or need not be used.
    costs: Vec<f64>,
    /// How many units make a cost of one.
    scale: f64,
    /// Whether each cost is a whole number of units. If not, they are rounded down.
    pub is_exact: bool,
}

impl Costs {
    pub fn new(problem: &Problem) -> Result<Self> {
        let is_function =
            |&edge: &EdgeId| matches!(problem.annotation(edge), Annotation::Function(_));
        if let Some(edge) = problem.graph().edges().find(is_function) {
            let error = Error::unsolvable("a weight function has no cost of its own to pay once");
            return Err(problem.blame(edge, error));
        }
        let factors = |semiring| -> Result<_> {
            let factors = problem.weigh::<Viterbi>(semiring)?.weights().to_vec();
            let costs = factors.iter().map(|factor| -factor.ln()).collect();
            Ok((Sense::Factors(factors), costs))
        };
        let (sense, costs) = match problem.semiring() {
            Builtin::Tropical | Builtin::TopK(_) => {
                (Sense::Costs, problem.weigh(Tropical)?.weights().to_vec())
            }
            Builtin::Arctic | Builtin::Log => (
                Sense::Scores,
                problem
                    .weigh(Arctic)?
                    .weights()
                    .iter()
                    .map(|it| -it)
                    .collect(),
            ),
            Builtin::Viterbi | Builtin::Probability => factors(Viterbi::new())?,
            Builtin::Real | Builtin::Entropy => factors(Viterbi::unbounded())?,
            other => {
                let message = format!("the weights of {other} are not costs that a plan adds up");
                return Err(Error::usage(message).with_help("choose tropical, arctic or viterbi"));
            }
        };
        Ok(Self {
            sense,
            costs,
            scale: 1.0,
            is_exact: true,
        })
    }

    pub fn is_usable(&self, edge: EdgeId) -> bool {
        self.costs[edge.index()].is_finite()
    }

    /// The instance whose classes are the vertices, and whose nodes come from the edges.
    /// The `goals` must be derivable.
    pub fn instance(&mut self, problem: &Problem, goals: &[VertexId]) -> Result<Instance> {
        let graph = problem.graph();
        if self.choose_scale().is_err() || !self.is_exact {
            self.drop_prohibitive(problem, goals);
            self.choose_scale()?;
        }
        let mut instance = Instance {
            classes: vec![Vec::new(); graph.vertex_count()],
            is_root: vec![false; graph.vertex_count()],
        };
        for goal in goals {
            instance.is_root[goal.index()] = true;
        }
        for edge in graph.edges().filter(|&edge| self.is_usable(edge)) {
            let tails = graph.tails(edge).iter().map(|tail| tail.index()).collect();
            let mut node = Node {
                cost: self.units(edge),
                tails,
                origin: edge.index(),
            };
            node.tidy();
            instance.classes[graph.head(edge).index()].push(node);
        }
        Ok(instance)
    }

    fn finite(&self) -> impl Iterator<Item = f64> + Clone {
        self.costs.iter().copied().filter(|cost| cost.is_finite())
    }

    /// A power of ten that makes every cost whole, or else the largest power of two that fits.
    fn choose_scale(&mut self) -> Result<()> {
        let total = self
            .finite()
            .map(f64::abs)
            .fold(f64::MIN_POSITIVE, |sum, cost| sum + cost);
        if total.is_infinite() {
            return Err(Error::unsolvable(
                "the weights add up to more than a number can hold",
            ));
        }
        let mut decimal = (0..=MOST_DECIMALS).map(|places| 10f64.powi(places));
        let is_whole = |scale: f64| {
            self.finite()
                .all(|cost| (cost * scale).round() / scale == cost)
        };
        let scale = decimal.find(|&scale| total * scale <= LARGEST_SUM && is_whole(scale));
        let binary = (LARGEST_SUM / total).min(1e300).log2().floor().exp2();
        (self.scale, self.is_exact) =
            (scale.unwrap_or(binary), scale.is_some() || is_whole(binary));
        Ok(())
    }

    /// Drops the edges that cost more than some whole plan, lest they take all the digits.
    fn drop_prohibitive(&mut self, problem: &Problem, goals: &[VertexId]) {
        let graph = problem.graph();
        let mut sorted: Vec<f64> = self.finite().collect();
        sorted.sort_by_key(|&cost| OrderedFloat(cost));
        let is_too_low = |&ceiling: &f64| {
            let (_, first) = first_derivations(graph, &|edge| self.costs[edge.index()] <= ceiling);
            goals.iter().any(|goal| first[goal.index()].get().is_none())
        };
        let ceiling = sorted[sorted.partition_point(is_too_low)];
        let enough: f64 = self
            .finite()
            .filter(|&cost| cost <= ceiling.max(0.0))
            .map(f64::abs)
            .sum();
        for cost in self.costs.iter_mut().filter(|cost| **cost > enough) {
            *cost = f64::INFINITY;
        }
    }

    fn units(&self, edge: EdgeId) -> Cost {
        let units = self.costs[edge.index()] * self.scale;
        (if self.is_exact {
            units.round()
        } else {
            units.floor()
        }) as Cost
    }

    /// The cost of so many units.
    pub fn cost(&self, units: Cost) -> f64 {
        units as f64 / self.scale
    }

    pub fn amount(&self, edge: EdgeId) -> Amount {
        let factor = if let Sense::Factors(all) = &self.sense {
            all[edge.index()]
        } else {
            Wide::ONE
        };
        Amount {
            units: self.units(edge),
            cost: self.costs[edge.index()],
            factor,
        }
    }

    /// The weight that an amount stands for.
    pub fn weight(&self, amount: Amount) -> Value {
        match self.sense {
            Sense::Factors(_) => amount.factor.value(),
            _ if self.is_exact => self.weight_of_cost(self.cost(amount.units)),
            _ => self.weight_of_cost(amount.cost),
        }
    }

    pub fn weight_of_cost(&self, cost: f64) -> Value {
        match self.sense {
            // Adding zero turns -0 into 0.
            Sense::Costs => Value::Number(cost + 0.0),
            Sense::Scores => Value::Number(0.0 - cost),
            Sense::Factors(_) => Wide::from_ln(-cost).value(),
        }
    }
}
