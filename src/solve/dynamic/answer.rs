//! The weights of a problem's vertices.

use crate::hypergraph::{Problem, VertexId};
use crate::semiring::{Builtin, Notation, Value, Visitor};
use crate::solve::probability::{Probabilities, probabilities};
use crate::solve::{Options, Report, Solution, solve};
use crate::{Error, Result};

/// Solves a problem in its semiring, for the goals in `options`: all vertices if there are none.
pub fn answer(problem: &Problem, options: &Options) -> Result<Answer> {
    struct Solve<'a>(&'a Problem, &'a Options);

    impl Visitor for Solve<'_> {
        type Output = Result<Answer>;

        fn visit<S: Notation<Weight: Send + Sync> + Send + Sync + 'static>(
            self,
            semiring: S,
        ) -> Self::Output {
            Ok(Answer(Box::new(solve(&self.0.weigh(semiring)?, self.1)?)))
        }
    }

    if problem.semiring() == Builtin::Probability {
        return Ok(Answer(Box::new(probabilities(problem, options)?)));
    }
    problem.semiring().check_size(&options.limits)?;
    problem
        .semiring()
        .accept(&options.limits, Solve(problem, options))
}

/// A [`Solution`] in a semiring chosen at run time.
pub struct Answer(Box<dyn Solved>);

impl Answer {
    /// The weight of a vertex: zero if it is underivable, and `None` only if no goal needed it.
    pub fn weight(&self, vertex: VertexId) -> Option<Value> {
        self.0.weight(vertex)
    }

    /// The vertices found to weigh more than zero, in the order in which their weights became final.
    pub fn settled(&self) -> &[VertexId] {
        self.0.settled()
    }

    /// Which algorithms ran.
    pub fn report(&self) -> &Report {
        self.0.report()
    }

    /// For each edge, its [marginal](crate::solve::Marginals::edge) for `goal`.
    pub fn marginals(&self, goal: VertexId) -> Result<Vec<Value>> {
        self.0.marginals(goal)
    }
}

trait Solved: Send + Sync {
    fn weight(&self, vertex: VertexId) -> Option<Value>;
    fn settled(&self) -> &[VertexId];
    fn report(&self) -> &Report;
    fn marginals(&self, goal: VertexId) -> Result<Vec<Value>>;
}

impl Solved for Probabilities {
    fn weight(&self, vertex: VertexId) -> Option<Value> {
        self.weights[vertex.index()].clone()
    }

    fn settled(&self) -> &[VertexId] {
        &self.possible
    }

    fn report(&self) -> &Report {
        &self.report
    }

    fn marginals(&self, _goal: VertexId) -> Result<Vec<Value>> {
        let error = Error::usage("derivations overlap, so no part of a probability is one edge's");
        Err(error.with_help("ask for the edges' importance"))
    }
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> Solved for Solution<S> {
    fn weight(&self, vertex: VertexId) -> Option<Value> {
        self.weight(vertex)
            .map(|weight| self.weighted().semiring().value(weight))
    }

    fn settled(&self) -> &[VertexId] {
        self.settled()
    }

    fn report(&self) -> &Report {
        self.report()
    }

    fn marginals(&self, goal: VertexId) -> Result<Vec<Value>> {
        let marginals = self.marginals(goal)?;
        let semiring = self.weighted().semiring();
        let show = |weight| semiring.check(&weight).map(|()| semiring.value(&weight));
        self.weighted()
            .graph()
            .edges()
            .map(|edge| show(marginals.edge(edge)))
            .collect()
    }
}
