//! k-of-n gates, written out as AND and OR nodes.
//!
//! "j of the first i" is "j of the first i − 1", or else "j − 1 of the first i − 1" and the i-th.
//! That takes O(k × (n − k + 1)) nodes, and has one derivation for each choice of k arcs, in their
//! order. So the gate weighs the ⊕ over those choices under every semiring.

use super::graph::{AndOr, Cost, Gate};
use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::{Error, Limit, Limits, Result};

impl AndOr {
    /// Makes `node` need any `quorum` of the arcs that it has.
    pub(crate) fn require(&mut self, node: usize, quorum: usize, limits: &Limits) -> Result<()> {
        let arcs = self.nodes[node].needs.len();
        self.nodes[node].gate = match quorum {
            _ if quorum > arcs => Gate::Unsolvable,
            _ if quorum == arcs || quorum == 0 => Gate::And,
            _ => Gate::Or,
        };
        if quorum == 0 {
            self.nodes[node].needs.clear();
        }
        if quorum <= 1 || quorum >= arcs {
            return Ok(());
        }
        let spare = arcs - quorum;
        let most = limits.expansion.min(limits.edges);
        if self
            .nodes
            .len()
            .saturating_add(quorum.saturating_mul(2 * (spare + 1)))
            > most
        {
            let name = clip(self.name(node), 80);
            let limit = if most == limits.edges {
                Limit::Edges
            } else {
                Limit::Expansion
            };
            let message = format!("{quorum} of {arcs} at `{name}` takes more than {most} nodes");
            return Err(Error::beyond(limit, message));
        }

        let arcs = std::mem::take(&mut self.nodes[node].needs);
        // For each number of arcs passed over, the node for one arc fewer chosen.
        let mut fewer: Vec<Option<usize>> = vec![None; spare + 1];
        for chosen in 1..=quorum {
            let mut without_last = None;
            for (passed, fewer) in fewer.iter_mut().enumerate() {
                let first = chosen + passed;
                let needs = fewer
                    .map(free)
                    .into_iter()
                    .chain([arcs[first - 1].clone()])
                    .collect();
                let name = format!("{chosen} up to {first}");
                let with_last = self.add_auxiliary(node, &name, Gate::And, needs)?;
                let ways = without_last
                    .into_iter()
                    .chain([with_last])
                    .map(free)
                    .collect();
                if first == arcs.len() {
                    self.nodes[node].needs = ways;
                    break;
                }
                let name = format!("{chosen} of {first}");
                *fewer = Some(self.add_auxiliary(node, &name, Gate::Or, ways)?);
                without_last = *fewer;
            }
        }
        Ok(())
    }

    fn add_auxiliary(
        &mut self,
        owner: usize,
        part: &str,
        gate: Gate,
        needs: Vec<(usize, Cost)>,
    ) -> Result<usize> {
        let node = self.add_node(
            &self.unused_name(format!("{}/{part}", self.name(owner))),
            gate,
            Annotation::None,
        )?;
        self.nodes[node].needs = needs;
        self.nodes[node].auxiliary = true;
        Ok(node)
    }
}

fn free(node: usize) -> (usize, Cost) {
    (node, Cost::default())
}
