//! From a hypergraph to an AND/OR graph.

use super::graph::{AndOr, Gate};
use crate::hypergraph::{Annotation, Problem};
use crate::semiring::{Builtin, Notation, Provenance};
use crate::{Error, Limits, Result, Setting};

impl AndOr {
    /// The bipartite graph with an OR node for each vertex and an AND node for each hyperedge, whose
    /// [`sum`](Self::sum) has the same derivations and weights. A general function has no such form.
    pub fn from_problem(problem: &Problem) -> Result<Self> {
        let graph = problem.graph();
        let mut andor = Self::new(problem.semiring());
        for vertex in graph.vertices() {
            let gate = if graph.incoming(vertex).is_empty() {
                Gate::Unsolvable
            } else {
                Gate::Or
            };
            andor.add_node(&graph.name(vertex), gate, Annotation::None)?;
        }
        for edge in graph.edges() {
            let cost = match (
                problem.annotation(edge),
                problem.semiring(),
                problem.variable(edge),
            ) {
                (Annotation::Function(_), ..) => {
                    let error = Error::input(
                        "a general function cannot be written as the cost of an AND node",
                    );
                    return Err(problem.blame(
                        edge,
                        error.with_remedy("{} keeps functions", [Setting::Convert.to("ron")]),
                    ));
                }
                // Left unannotated, the fact would take the name of its AND node.
                (_, Builtin::Provenance(kind), Some(fact)) => {
                    let semiring = Provenance::new(kind, &Limits::default());
                    semiring
                        .variable(&fact)
                        .map_or(Annotation::None, |variable| {
                            Annotation::Text(semiring.value(&variable).to_string().into())
                        })
                }
                (weight, ..) => weight.clone(),
            };
            let name = andor.unused_name(format!("e{}", edge.index() + 1));
            let node = andor.add_node(&name, Gate::And, cost)?;
            andor.nodes[node].label = graph.label(edge).map(str::to_owned);
            andor.add_arc(graph.head(edge).index(), node, Annotation::None);
            graph
                .tails(edge)
                .iter()
                .for_each(|tail| andor.add_arc(node, tail.index(), Annotation::None));
        }
        andor.goals = problem.goals().iter().map(|goal| goal.index()).collect();
        Ok(andor)
    }
}
