//! A lattice without its silent arcs: each path of them joins the token that follows it.

use hashbrown::HashMap;

use super::forest::{Edge, Forest, NONE, Node, Via};
use super::lattice::Lattice;
use super::steps::components;
use crate::hypergraph::Stars;
use crate::{Interrupt, Result};

/// An arc with a token, after any path of arcs without.
#[derive(Clone, Copy, Default)]
pub(super) struct Hop {
    pub from: u32,
    pub path: Node,
    pub arc: u32,
}

pub(super) struct Hops {
    /// For each state, the hops that lead to it.
    pub arriving: Stars<Hop>,
    /// For a state, the node of its silent paths to the last state.
    pub exits: HashMap<u32, Node>,
}

impl Hops {
    /// Adds the silent paths to `forest`. `None` if that takes more than `most_edges` edges.
    pub fn new(
        lattice: &Lattice,
        forest: &mut Forest,
        most_edges: usize,
        interrupt: &Interrupt,
    ) -> Result<Option<Self>> {
        let Lattice { states, arcs, .. } = lattice;
        let leaving = (0..arcs.len()).map(|arc| (arcs[arc].from as usize, arc as u32));
        let leaving = Stars::group(*states, leaving);
        let mut follows_token = vec![false; *states];
        follows_token[0] = true;
        for arc in arcs {
            follows_token[arc.to as usize] |= arc.token.is_some();
        }
        let mut hops = Vec::with_capacity(arcs.len());
        let mut exits = HashMap::new();
        let mut paths = HashMap::new();
        let mut pending = Vec::new();
        for from in (0..*states as u32).filter(|&state| follows_token[state as usize]) {
            interrupt.check()?;
            if hops.len().max(forest.edge_count()) > most_edges {
                return Ok(None);
            }
            paths.clear();
            pending.push((from, NONE));
            while let Some((state, path)) = pending.pop() {
                for &arc in leaving.get(state as usize) {
                    let to = arcs[arc as usize].to;
                    if arcs[arc as usize].token.is_some() {
                        hops.push(Hop { from, path, arc });
                        continue;
                    }
                    let longer = paths.entry(to).or_insert(NONE);
                    if forest.add(longer, Edge::new(Via::Skip(arc), path, NONE)) {
                        pending.push((to, *longer));
                    }
                }
            }
            exits.extend(paths.get(&lattice.last()).map(|&path| (from, path)));
        }
        let by_end = hops
            .iter()
            .map(|&hop| (arcs[hop.arc as usize].to as usize, hop));
        let arriving = Stars::group(*states, by_end);
        Ok(Some(Self { arriving, exits }))
    }

    /// The states in topological order, with those of a cycle together.
    pub fn groups(&self, lattice: &Lattice) -> Stars<u32> {
        let ends = |hop: &Hop| (hop.from, lattice.arcs[hop.arc as usize].to);
        let arcs = || self.arriving.items().iter().map(ends);
        if arcs().any(|(from, to)| from > to) {
            return components(lattice.states, arcs());
        }
        let mut groups = Stars::with_capacity(lattice.states, lattice.states);
        for state in 0..lattice.states as u32 {
            groups.push([state]);
        }
        groups
    }

    pub fn is_cycle(&self, group: &[u32]) -> bool {
        let hops = self.arriving.get(group[0] as usize);
        group.len() > 1 || hops.iter().any(|hop| hop.from == group[0])
    }
}
