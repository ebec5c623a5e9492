//! Finished decision diagrams in one array, with their probabilities.

use crate::semiring::Wide;

/// An index into [`Diagram::nodes`].
pub(super) type NodeId = u32;

pub(super) const FALSE: NodeId = 0;
pub(super) const TRUE: NodeId = 1;

/// The probabilities that something holds and that it fails. One is never found by subtracting the
/// other, which would lose every digit of a rare failure.
#[derive(Clone, Copy, Debug)]
pub(super) struct Odds {
    pub holds: Wide,
    pub fails: Wide,
}

impl Odds {
    pub fn of(chance: Wide) -> Self {
        Self {
            holds: chance,
            fails: Wide::new(1.0 - chance.to_f64()).unwrap_or(Wide::ZERO),
        }
    }

    /// The probability that it holds, kept within one against rounding.
    pub fn chance(self) -> Wide {
        if self.holds > Wide::ONE || self.fails == Wide::ZERO {
            Wide::ONE
        } else {
            self.holds
        }
    }

    /// How much likelier this is than `other`.
    pub fn excess(self, other: Self) -> f64 {
        match self.holds < self.fails {
            true => self.holds.to_f64() - other.holds.to_f64(),
            false => other.fails.to_f64() - self.fails.to_f64(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    /// An index into [`Diagram::variables`]. It is less than those of the nodes below.
    pub variable: u32,
    pub low: NodeId,
    pub high: NodeId,
    pub odds: Odds,
}

/// What a variable stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    Event(crate::hypergraph::EdgeId),
    Module(NodeId),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub meaning: Meaning,
    pub odds: Odds,
}

/// Each node comes after its children, and after the diagram of its variable's module.
pub(super) struct Diagram {
    pub variables: Vec<Variable>,
    pub nodes: Vec<Node>,
}

impl Diagram {
    pub fn new(variables: Vec<Variable>) -> Self {
        let constant = |id, chance| Node {
            variable: u32::MAX,
            low: id,
            high: id,
            odds: Odds::of(chance),
        };
        Self {
            variables,
            nodes: vec![constant(FALSE, Wide::ZERO), constant(TRUE, Wide::ONE)],
        }
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub fn push(&mut self, variable: u32, low: NodeId, high: NodeId) -> NodeId {
        let own = self.variables[variable as usize].odds;
        let without = self.node(low).odds;
        let with = self.node(high).odds;
        let odds = Odds {
            holds: own.holds * with.holds + own.fails * without.holds,
            fails: own.holds * with.fails + own.fails * without.fails,
        };
        self.nodes.push(Node {
            variable,
            low,
            high,
            odds,
        });
        self.nodes.len() as NodeId - 1
    }

    /// The derivative of the probability of `root` by that of each node, and of each variable.
    pub fn derivatives(&self, root: NodeId) -> Derivatives {
        let mut nodes = vec![0.0; self.nodes.len()];
        let mut variables = vec![0.0; self.variables.len()];
        nodes[root as usize] = 1.0;
        for id in (TRUE + 1..=root).rev() {
            let Node {
                variable,
                low,
                high,
                ..
            } = *self.node(id);
            let Variable { meaning, odds } = self.variables[variable as usize];
            let reach = nodes[id as usize];
            nodes[low as usize] += reach * odds.fails.to_f64();
            nodes[high as usize] += reach * odds.holds.to_f64();
            let effect = reach * self.node(high).odds.excess(self.node(low).odds);
            variables[variable as usize] += effect;
            if let Meaning::Module(module) = meaning {
                nodes[module as usize] += effect;
            }
        }
        Derivatives { nodes, variables }
    }
}

pub(super) struct Derivatives {
    pub nodes: Vec<f64>,
    pub variables: Vec<f64>,
}
