//! The forest of all sentences of one length, with a node for each item and number of words.

use super::forest::{Edge, Forest, NONE, Node, Via};
use super::lattice::Lattice;
use super::steps::Rest;
use super::tables::Earley;
use crate::{Interrupt, Result};

/// Each word is one of the arcs of `lattice`. `None` if that takes more than `most_edges` edges.
pub(crate) fn of_length(
    earley: &Earley,
    lattice: &Lattice,
    length: usize,
    most_edges: usize,
    interrupt: &Interrupt,
) -> Result<Option<Forest>> {
    let steps = earley.steps();
    let mut forest = steps.empties.clone();
    // For each length, each item's node; and for each length from 1, the items that have one.
    let mut nodes = vec![steps.empty.clone()];
    let mut found: Vec<Vec<u32>> = vec![Vec::new()];
    let mut work = 0;
    for words in 1..=length {
        let mut row = vec![NONE; steps.empty.len()];
        let mut items = Vec::new();
        let mut add = |items: &mut Vec<u32>, row: &mut [Node], item: u32, edge| {
            items.extend(forest.add(&mut row[item as usize], edge).then_some(item));
        };
        for arc in (0..lattice.arcs.len() as u32).filter(|_| words == 1) {
            for (seed, reading) in (0..).zip(&lattice.token(arc).seeds) {
                add(
                    &mut items,
                    &mut row,
                    reading.item,
                    Edge::new(Via::Read { arc, seed }, NONE, NONE),
                );
            }
        }
        for split in 1..words {
            for &left in &found[split] {
                for start in steps.starts.get(left as usize) {
                    let Rest::Next(right) = start.rest else {
                        continue;
                    };
                    let left = nodes[split][left as usize];
                    let right = nodes[words - split][right as usize];
                    if right != NONE {
                        add(
                            &mut items,
                            &mut row,
                            start.head,
                            Edge::new(Via::Step(start.step), left, right),
                        );
                    }
                }
            }
        }
        let mut next = 0;
        while let Some(&child) = items.get(next) {
            for &start in steps.starts.get(child as usize) {
                if let Some(edge) = steps.completed(start, row[child as usize]) {
                    add(&mut items, &mut row, start.head, edge);
                }
            }
            next += 1;
        }
        interrupt.check()?;
        work += row.len() + words / 64;
        if work + forest.edge_count() > most_edges.min(NONE as usize / 2) {
            return Ok(None);
        }
        nodes.push(row);
        found.push(items);
    }
    forest.goal = Some(nodes[length][earley.goal() as usize]).filter(|&goal| goal != NONE);
    Ok(Some(forest))
}
