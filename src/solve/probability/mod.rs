//! The probability that a goal is derivable, where each edge exists independently.
//!
//! Derivations overlap, so no semiring on numbers gives this. The problem becomes a Boolean circuit,
//! which is split into independent modules and compiled to binary decision diagrams.

mod bounds;
mod circuit;
mod compile;
mod cut_sets;
mod diagram;
mod evaluate;
mod linear;
mod logic;
mod modules;
mod part;
mod space;

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use ordered_float::OrderedFloat;

use super::{Algorithm, Options, Report, solve};
use crate::hypergraph::{EdgeId, Problem, VertexId};
use crate::semiring::{Shortest, Value};
use crate::{Error, Limit, Limits, Result};
use circuit::{Circuit, Events};
use compile::{Outcome, compile};
use cut_sets::CutSets;
use diagram::{Diagram, Meaning, NodeId};

/// The probability of one goal, and what it is owed to.
///
/// Each edge exists with its weight as its probability, whatever the problem's semiring. For the
/// probabilities alone, of any number of goals, [`answer`](super::answer) is quicker.
///
/// ```
/// use hyperdp::hypergraph::{Annotation, Kind, ProblemBuilder};
/// use hyperdp::semiring::Builtin;
/// use hyperdp::solve::Chance;
///
/// let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Probability);
/// let wet = builder.vertex("wet");
/// let rain = builder.vertex("rain");
/// let rains = builder.edge(rain, &[], 0.5);
/// builder.edge(wet, &[rain, rain], Annotation::None);
/// builder.edge(wet, &[], 0.25);
///
/// let chance = Chance::new(&builder.build(), wet, &Default::default())?;
/// assert_eq!(chance.probability().as_f64(), Some(0.625));
/// assert_eq!(chance.importances()[0], (rains, 0.75));
/// assert_eq!(chance.cut_sets()?.next().transpose()?.map(|set| set.edges), Some(vec![rains]));
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub struct Chance {
    diagram: Diagram,
    root: NodeId,
    limits: Limits,
}

/// A least set of weighted edges whose existence, with no other's, makes the goal derivable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CutSet {
    /// The edges, in order of creation.
    pub edges: Vec<EdgeId>,
    /// The probability that they all exist.
    pub probability: Value,
}

impl Chance {
    /// Compiles the goal. Past [`Limits::nodes`] it fails, with bounds in its message.
    pub fn new(problem: &Problem, goal: VertexId, limits: &Limits) -> Result<Self> {
        let (diagram, roots) = exactly(problem, &[goal], Events::Weighted, limits)?;
        Ok(Self {
            diagram,
            root: roots[0],
            limits: limits.clone(),
        })
    }

    /// An interval that holds the goal's probability: a single number if it can be compiled within
    /// [`Limits::nodes`].
    pub fn bounds(
        problem: &Problem,
        goal: VertexId,
        limits: &Limits,
    ) -> Result<RangeInclusive<f64>> {
        let [lower, upper] =
            match compile(Circuit::new(problem, &[goal], Events::Uncertain)?, limits)? {
                Outcome::Exact(diagram, roots) => {
                    [diagram.node(roots[0]).odds.chance().to_f64(); 2]
                }
                Outcome::Bounds(bounds) => bounds[0],
            };
        Ok(lower..=upper)
    }

    /// The probability that the goal is derivable.
    pub fn probability(&self) -> Value {
        self.diagram.node(self.root).odds.chance().value()
    }

    /// Birnbaum's importance of each weighted edge that the goal may depend on, largest first: the
    /// derivative of the goal's probability by the edge's.
    pub fn importances(&self) -> Vec<(EdgeId, f64)> {
        let derivatives = self.diagram.derivatives(self.root).variables;
        let mut importances = Vec::new();
        for (variable, derivative) in self.diagram.variables.iter().zip(derivatives) {
            if let Meaning::Event(edge) = variable.meaning {
                importances.push((edge, derivative + 0.0));
            }
        }
        importances.sort_by_key(|&(event, importance)| (Reverse(OrderedFloat(importance)), event));
        importances
    }

    /// The minimal cut sets that can occur, most probable first, each found when it is asked for.
    pub fn cut_sets(&self) -> Result<impl Iterator<Item = Result<CutSet>> + use<>> {
        let CutSets {
            weighted,
            goal,
            events,
        } = cut_sets::cut_sets(&self.diagram, self.root, &self.limits)?;
        let options = Options::default().with_limits(self.limits.clone());
        Ok(solve(&weighted, &options)?
            .k_best(goal)?
            .map(move |derivation| {
                let derivation = derivation?;
                let used = derivation
                    .nodes()
                    .iter()
                    .filter_map(|node| events.get(&node.edge));
                let mut edges: Vec<EdgeId> = used.copied().collect();
                edges.sort_unstable();
                Ok(CutSet {
                    edges,
                    probability: derivation.weight().value(),
                })
            }))
    }
}

/// The probabilities of some goals.
pub(super) struct Probabilities {
    /// For each vertex, its probability if it is a goal.
    pub weights: Vec<Option<Value>>,
    /// The goals that may be derivable.
    pub possible: Vec<VertexId>,
    pub report: Report,
}

pub(super) fn probabilities(problem: &Problem, options: &Options) -> Result<Probabilities> {
    if options.algorithm != Algorithm::Auto {
        let message = format!(
            "the {} algorithm cannot find probabilities",
            options.algorithm
        );
        return Err(Error::usage(message).with_help("leave the algorithm to be chosen"));
    }
    let graph = problem.graph();
    let goals = if options.goals.is_empty() {
        graph.vertices().collect()
    } else {
        options.goals.clone()
    };
    let (diagram, roots) = exactly(problem, &goals, Events::Uncertain, &options.limits)?;
    let mut weights = vec![None; graph.vertex_count()];
    let mut possible = Vec::new();
    for (goal, root) in goals.into_iter().zip(roots) {
        let weight = diagram.node(root).odds.chance().value();
        if weights[goal.index()].replace(weight).is_none() && root != diagram::FALSE {
            possible.push(goal);
        }
    }
    let report = Report::described(format!("decision diagrams ({} nodes)", diagram.nodes.len()));
    Ok(Probabilities {
        weights,
        possible,
        report,
    })
}

fn exactly(
    problem: &Problem,
    goals: &[VertexId],
    events: Events,
    limits: &Limits,
) -> Result<(Diagram, Vec<NodeId>)> {
    const MOST_NAMED: usize = 10;
    let bounds = match compile(Circuit::new(problem, goals, events)?, limits)? {
        Outcome::Exact(diagram, roots) => return Ok((diagram, roots)),
        Outcome::Bounds(bounds) => bounds,
    };
    let mut message = format!("the decision diagram passes {} nodes", limits.nodes);
    for (&goal, [lower, upper]) in goals.iter().zip(bounds).take(MOST_NAMED) {
        let goal = problem.graph().quote(goal);
        let lower = Shortest(lower);
        let upper = Shortest(upper);
        message += &format!("\nthe probability of {goal} is between {lower} and {upper}");
    }
    Err(Error::beyond(Limit::Nodes, message))
}
