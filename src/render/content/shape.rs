//! What stands out in the shape of a derivation: its chains, and its circular steps.

use hashbrown::HashMap;

use crate::hypergraph::Derivation;
use crate::semiring::Value;

/// The search for circular steps may visit a node once for each step above it, so it stops here.
const EFFORT: usize = 20_000_000;

/// For each node, whether its own vertex stands below it.
pub(crate) fn circular_nodes(derivation: &Derivation<Value>) -> Vec<bool> {
    let nodes = derivation.nodes();
    let mut is_circular = vec![false; nodes.len()];
    let mut first_nodes = HashMap::new();
    let mut last_seen_from = vec![usize::MAX; nodes.len()];
    let mut effort = 0;
    for (index, node) in nodes.iter().enumerate() {
        let first = *first_nodes.entry(node.vertex).or_insert(index);
        if first == index {
            continue;
        }
        // Children come before their parents, so nothing before `first` leads to the vertex.
        let mut waiting = vec![index];
        while let Some(above) = waiting
            .pop()
            .filter(|_| !is_circular[index] && effort < EFFORT)
        {
            for child in derivation.children(above).filter(|&child| child >= first) {
                effort += 1;
                is_circular[index] |= nodes[child].vertex == node.vertex;
                if std::mem::replace(&mut last_seen_from[child], index) != index {
                    waiting.push(child);
                }
            }
        }
    }
    is_circular
}

/// Whether the derivation is one line of steps, each with at most a few leaves beside it.
pub(crate) fn is_chain(derivation: &Derivation<Value>) -> bool {
    const MOST_CHILDREN: usize = 4;
    (0..derivation.nodes().len()).all(|node| {
        let children = derivation.children(node);
        let inner = children
            .clone()
            .filter(|&it| derivation.children(it).len() > 0);
        children.len() <= MOST_CHILDREN && inner.count() <= 1
    })
}

/// The child in which a chain goes on: the only one that has more than leaves below it.
pub(crate) fn next_in_chain(derivation: &Derivation<Value>, node: usize) -> Option<usize> {
    let is_leaf = |node: usize| derivation.children(node).len() == 0;
    let mut large = derivation
        .children(node)
        .filter(|&child| !derivation.children(child).all(is_leaf));
    large.next().filter(|_| large.next().is_none())
}
