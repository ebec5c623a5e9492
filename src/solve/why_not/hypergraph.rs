//! Why a vertex of a hypergraph has no derivation.

use super::report::{NearMiss, Premise, Verdict, WhyNot, has_derivation};
use super::search::{Attempt, Rules, explain};
use crate::hypergraph::{EdgeId, Problem, VertexId};
use crate::semiring::{Notation, Visitor};
use crate::solve::structure::derivable::first_derivations;
use crate::{Interrupt, Limits, Result};

/// Explains a vertex that has no derivation, down to the sources that are missing. It is an error
/// if it has one.
///
/// A grounded program or a parse forest holds only what is has_derivation, so ask
/// [`Database::why_not`](crate::datalog::Database::why_not) or
/// [`Sentence::why_not`](crate::grammar::Sentence::why_not) about those.
///
/// ```
/// use hyperdp::hypergraph::{Kind, ProblemBuilder};
///
/// let mut builder = ProblemBuilder::new(Kind::Hypergraph, Default::default());
/// let [cake, flour, eggs] = ["cake", "flour", "eggs"].map(|name| builder.vertex(name));
/// builder.edge(flour, &[], 1.0);
/// builder.edge(cake, &[flour, eggs], 1.0);
/// let why = hyperdp::solve::why_not(&builder.build(), cake, &Default::default())?;
/// assert_eq!(why.goal().misses[0].missing, ["eggs"]);
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn why_not(problem: &Problem, goal: VertexId, limits: &Limits) -> Result<WhyNot> {
    let graph = problem.graph();
    problem.semiring().check_size(limits)?;
    let is_zero = problem.semiring().accept(limits, ZeroEdges(problem))?;
    let (derived, _) = first_derivations(graph, &|edge| !is_zero[edge.index()]);
    let mut holds = vec![false; graph.vertex_count()];
    for vertex in derived {
        holds[vertex.index()] = true;
    }
    if holds[goal.index()] {
        return Err(has_derivation(&graph.name(goal)));
    }
    let mut edges = Edges {
        problem,
        is_zero,
        holds,
        interrupt: &limits.interrupt,
    };
    explain(&mut edges, goal, problem.kind())
}

/// For each edge, whether its weight is zero.
struct ZeroEdges<'a>(&'a Problem);

impl Visitor for ZeroEdges<'_> {
    type Output = Result<Vec<bool>>;

    fn visit<S: Notation>(self, semiring: S) -> Self::Output {
        let weighted = self.0.weigh(semiring)?;
        let is_zero = |weight| weighted.semiring().is_zero(weight);
        Ok(weighted.weights().iter().map(is_zero).collect())
    }
}

struct Edges<'a> {
    problem: &'a Problem,
    is_zero: Vec<bool>,
    holds: Vec<bool>,
    interrupt: &'a Interrupt,
}

impl Rules for Edges<'_> {
    type Goal = VertexId;
    type Instance = EdgeId;

    fn may_be_given(&self, &vertex: &VertexId) -> bool {
        self.problem.graph().incoming(vertex).is_empty()
    }

    fn attempts(
        &mut self,
        &vertex: &VertexId,
        _depth: usize,
    ) -> Result<(Vec<Attempt<VertexId, EdgeId>>, bool)> {
        self.interrupt.check()?;
        let graph = self.problem.graph();
        let attempt = |&edge: &EdgeId| {
            let tails = graph.tails(edge).iter().copied();
            Attempt {
                instance: edge,
                needs: tails.filter(|tail| !self.holds[tail.index()]).collect(),
                false_conditions: self.is_zero[edge.index()].into(),
                has_undecided: false,
            }
        };
        Ok((graph.incoming(vertex).iter().map(attempt).collect(), false))
    }

    fn is_spent(&self) -> bool {
        false
    }

    fn name(&mut self, &vertex: &VertexId) -> String {
        self.problem.graph().name(vertex).into_owned()
    }

    fn describe(&mut self, &edge: &EdgeId) -> NearMiss {
        let graph = self.problem.graph();
        let mut premises = Vec::new();
        let mut needs = 0;
        for &tail in graph.tails(edge) {
            let mut verdict = Verdict::Holds;
            if !self.holds[tail.index()] {
                verdict = Verdict::Absent(needs);
                needs += 1;
            }
            premises.push(Premise::new(graph.name(tail).into_owned(), verdict));
        }
        if self.is_zero[edge.index()] {
            let text = format!(
                "its weight {} is not the semiring's zero",
                self.problem.annotation(edge)
            );
            premises.push(Premise::new(text, Verdict::False));
        }
        NearMiss {
            rule: graph.label(edge).map(String::from),
            premises,
            ..NearMiss::default()
        }
    }
}
