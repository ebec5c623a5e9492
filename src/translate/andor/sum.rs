//! The `sum` reading: a solution costs the product of its parts.

use super::graph::{AndOr, Cost};
use crate::hypergraph::{Annotation, Problem, VertexId};
use crate::semiring::{Builtin, Notation, Visitor};
use crate::{Error, Limits, Result};

impl AndOr {
    /// The hypergraph in which an AND node has one edge, and an OR node one for each choice.
    ///
    /// An edge weighs the ⊗, in `semiring`, of its node's and its arcs' costs. Unless goals were
    /// named, they are the nodes that nothing needs.
    pub fn sum(&self, semiring: Builtin, limits: &Limits) -> Result<Problem> {
        semiring.check_size(limits)?;
        let mut builder = self.vertices(semiring);
        let mut is_root = vec![self.goals.is_empty(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            for arcs in node.ways() {
                let costs = [&node.cost]
                    .into_iter()
                    .chain(arcs.iter().map(|(_, cost)| cost));
                let costs: Vec<_> = costs
                    .filter(|cost| {
                        cost.weight != Annotation::None
                            && !semiring.ignores_weights_of(self.semiring)
                    })
                    .collect();
                let product = semiring
                    .accept(limits, Product(&costs))
                    .map_err(|(cost, error)| self.blame(index, cost, error))?;
                self.add_edge(
                    &mut builder,
                    index,
                    arcs.iter().map(|(needed, _)| *needed),
                    product,
                );
            }
            node.needs
                .iter()
                .for_each(|(needed, _)| is_root[*needed] = false);
        }
        (0..self.nodes.len())
            .filter(|&node| is_root[node])
            .for_each(|root| builder.goal(VertexId::new(root)));
        Ok(builder.build())
    }
}

struct Product<'a>(&'a [&'a Cost]);

impl<'a> Visitor for Product<'a> {
    type Output = Result<Annotation, (&'a Cost, Error)>;

    fn visit<S: Notation>(self, semiring: S) -> Self::Output {
        let mut product = semiring.one();
        for &cost in self.0 {
            let factor = semiring
                .parse(&cost.weight.to_string())
                .map_err(|error| (cost, error))?;
            product = semiring.times(&product, &factor);
            semiring.check(&product).map_err(|error| (cost, error))?;
        }
        Ok(match self.0 {
            [] => Annotation::None,
            [only] => only.weight.clone(),
            _ => Annotation::parse(&semiring.value(&product).to_string()),
        })
    }
}
