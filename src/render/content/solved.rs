//! A problem with its best derivations, and how the edges into a vertex compare.

use ordered_float::OrderedFloat;

use super::wording::round;
use crate::hypergraph::{EdgeId, Problem, VertexId};
use crate::render::options::Options;
use crate::semiring::{Builtin, Value};
use crate::solve::{self, Ranker};
use crate::{ErrorKind, Result};

/// Ranks every vertex, or failing that the goals. A problem with no answer is still worth drawing,
/// so that is only noted.
pub(crate) fn solve(
    problem: &Problem,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Option<Ranker>> {
    if options.unsolved {
        return Ok(None);
    }
    let everything = solve::Options::default().with_limits(options.limits.clone());
    let ranker = Ranker::new(problem, &everything).or_else(|error| match problem.named_goals() {
        [] => Err(error),
        goals => Ranker::new(problem, &everything.with_goals(goals.iter().copied())),
    });
    match ranker {
        Err(error) if matches!(error.kind(), ErrorKind::Unsolvable | ErrorKind::Limit) => {
            notes.push(format!("no best derivation is marked: {}", error.message()));
            Ok(None)
        }
        ranker => ranker.map(Some),
    }
}

/// A problem, with its best derivations if they could be found.
#[derive(Clone, Copy)]
pub(crate) struct Solved<'a> {
    pub problem: &'a Problem,
    pub ranker: Option<&'a Ranker>,
}

/// How scores compare.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Size,
    Cost,
    Gain,
    Probability,
}

impl Solved<'_> {
    pub fn best_edge(&self, vertex: VertexId) -> Option<EdgeId> {
        self.ranker?.best_edge(vertex)
    }

    pub fn score(&self, vertex: VertexId) -> Option<Value> {
        self.ranker?.score(vertex)
    }

    pub fn edge_score(&self, edge: EdgeId) -> Option<Value> {
        self.ranker?.edge_score(edge)
    }

    pub fn settled(&self) -> &[VertexId] {
        self.ranker.map_or(&[], Ranker::settled)
    }

    pub fn is_underivable(&self, vertex: VertexId) -> bool {
        self.score(vertex).is_some() && self.best_edge(vertex).is_none()
    }

    /// Whether no derivation can end in the edge.
    pub fn is_blocked(&self, edge: EdgeId) -> bool {
        self.score(self.problem.graph().head(edge)).is_some() && self.edge_score(edge).is_none()
    }

    /// The edges into `vertex`, best first.
    pub fn rivals(&self, vertex: VertexId) -> Vec<EdgeId> {
        let best = self.best_edge(vertex);
        let badness = |edge| match self.edge_score(edge) {
            _ if Some(edge) == best => f64::NEG_INFINITY,
            Some(score) => self.badness(&score),
            None => f64::INFINITY,
        };
        let incoming = self.problem.graph().incoming(vertex);
        let mut rivals: Vec<_> = incoming.iter().map(|&edge| (badness(edge), edge)).collect();
        rivals.sort_by_key(|&(badness, _)| OrderedFloat(badness));
        rivals.into_iter().map(|(_, edge)| edge).collect()
    }

    /// How the edge fares against the best one into its head, in a few words.
    pub fn verdict(&self, edge: EdgeId) -> String {
        let head = self.problem.graph().head(edge);
        match self.edge_score(edge) {
            Some(_) if self.best_edge(head) == Some(edge) => "best".to_owned(),
            Some(score) => self.margin(head, &score),
            None if self.is_blocked(edge) => "underivable".to_owned(),
            None => String::new(),
        }
    }

    /// How a score fares against the best one of `vertex`.
    pub fn margin(&self, vertex: VertexId, score: &Value) -> String {
        let Some(best) = self.score(vertex) else {
            return String::new();
        };
        let margin = self.badness(score) - self.badness(&best);
        match self.scale() {
            _ if *score == best || margin == 0.0 => "ties".to_owned(),
            Scale::Size => format!("larger by {}", round(margin)),
            Scale::Cost | Scale::Gain => format!("loses by {}", round(margin)),
            Scale::Probability if margin > 300.0 => format!("loses by a factor of 1e{margin:.0}"),
            Scale::Probability if margin > 4.0 => {
                format!("loses by a factor of {:.1e}", 10f64.powf(margin))
            }
            Scale::Probability => format!("loses by a factor of {}", round(10f64.powf(margin))),
        }
    }

    fn scale(&self) -> Scale {
        match self.problem.semiring() {
            Builtin::Tropical | Builtin::TopK(_) => Scale::Cost,
            Builtin::Arctic | Builtin::Log | Builtin::Bottleneck => Scale::Gain,
            Builtin::Viterbi | Builtin::Probability | Builtin::Real | Builtin::Entropy => {
                Scale::Probability
            }
            _ => Scale::Size,
        }
    }

    /// A number that grows as a score gets worse. For a probability it is the negated decimal logarithm.
    pub fn badness(&self, score: &Value) -> f64 {
        match (self.scale(), score.as_f64()) {
            (Scale::Size | Scale::Cost, Some(number)) => number,
            (Scale::Gain, Some(number)) => -number,
            (Scale::Probability, Some(number)) => -number.log10(),
            (_, None) => {
                let text = score.to_string();
                let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
                let read = |text: &str| text.parse().unwrap_or(f64::NAN);
                -f64::log10(read(digits)) - read(exponent)
            }
        }
    }
}
