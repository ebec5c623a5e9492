//! The k best proofs of facts, from a finished run and without grounding it.
//!
//! The run knows each tuple's best cost, which is all that lazy k-best enumeration needs to begin.
//! It then asks for the instances of only those atoms that the proofs pass through.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::atoms::{Instance, Vertex, check_edges};
use super::grounding::{Grounding, Wanted};
use super::instances::Instances;
use crate::Result;
use crate::datalog::engine::run::Run;
use crate::solve::{Forest, KBest};

/// The instances met so far. An edge is a place in `edges`.
struct Proofs<'r, 'a> {
    instances: Instances<'r, 'a>,
    edges: Vec<Instance<'a>>,
    incoming: HashMap<Vertex, Range<usize>>,
}

impl Proofs<'_, '_> {
    fn edges_of(&mut self, head: Vertex) -> Result<Range<usize>> {
        if let Some(known) = self.incoming.get(&head) {
            return Ok(known.clone());
        }
        let start = self.edges.len();
        self.instances.incoming(&[head], &mut |instance| {
            self.edges.push(instance);
            Ok(())
        })?;
        check_edges(self.instances.run, self.edges.len(), head)?;
        self.incoming.insert(head, start..self.edges.len());
        Ok(start..self.edges.len())
    }

    fn cost(&self, edge: usize, tails: impl Iterator<Item = f64>) -> Result<Option<f64>> {
        let run = &self.instances.run;
        let own = run
            .setting()
            .cost(&self.edges[edge].origin.annotation(run))?;
        Ok(own.map(|own| tails.fold(own, |product, tail| run.scale.times.of(product, tail))))
    }
}

impl Forest for Proofs<'_, '_> {
    type Vertex = Vertex;
    type Edge = usize;
    type Weight = f64;

    fn best_weight(&mut self, vertex: Vertex) -> f64 {
        vertex.cost(self.instances.run)
    }

    /// Among equals it takes tails that were settled before the head, which rules out cycles.
    fn best_edge(&mut self, head: Vertex) -> Result<Option<usize>> {
        let edges = self.edges_of(head)?;
        let run = self.instances.run;
        let is_earlier = |&tail: &Vertex| {
            !self.instances.are_peers(tail, head) || tail.stamp(run) < head.stamp(run)
        };
        let mut best: Option<(usize, f64)> = None;
        for edge in edges.filter(|&edge| self.edges[edge].tails.iter().all(is_earlier)) {
            let tails = self.edges[edge].tails.iter().map(|&tail| tail.cost(run));
            let cost = self
                .cost(edge, tails)?
                .filter(|&cost| best.is_none_or(|best| cost < best.1));
            best = cost.map(|cost| (edge, cost)).or(best);
        }
        Ok(best.map(|(edge, _)| edge))
    }

    fn incoming(&mut self, vertex: Vertex, edges: &mut Vec<usize>) -> Result<()> {
        edges.extend(self.edges_of(vertex)?);
        Ok(())
    }

    fn tails(&self, edge: &usize, tails: &mut Vec<Vertex>) {
        tails.extend_from_slice(&self.edges[*edge].tails);
    }

    fn apply(&self, edge: &usize, tails: &[f64]) -> Result<Option<f64>> {
        self.cost(*edge, tails.iter().copied())
    }

    fn better(&self, a: &f64, b: &f64) -> bool {
        a < b
    }
}

/// Adds the instances that the `k` best proofs of each wanted atom use.
pub(crate) fn add_proofs(
    grounding: &mut Grounding,
    run: &Run<'_>,
    wanted: &Wanted,
    k: usize,
) -> Result<()> {
    let proofs = Proofs {
        instances: Instances::new(run),
        edges: Vec::new(),
        incoming: HashMap::new(),
    };
    if k <= 1 {
        return add_best_proofs(grounding, proofs, wanted);
    }
    let mut ranking = KBest::new(proofs);
    let mut used = HashSet::new();
    for &goal in wanted.iter().flatten() {
        for rank in 0..k {
            let Some(proof) = ranking.derivation(goal, rank)? else {
                break;
            };
            run.options.limits.interrupt.check()?;
            for node in proof.nodes().iter().filter(|node| used.insert(node.edge)) {
                grounding.add(run, &ranking.forest().edges[node.edge])?;
            }
        }
    }
    Ok(())
}

/// Best proofs share their parts, so each atom is visited once however many goals there are.
fn add_best_proofs(
    grounding: &mut Grounding,
    mut proofs: Proofs<'_, '_>,
    wanted: &Wanted,
) -> Result<()> {
    let mut pending: Vec<Vertex> = wanted.iter().rev().flatten().copied().collect();
    let mut seen = HashSet::new();
    while let Some(head) = pending.pop() {
        if seen.insert(head)
            && let Some(edge) = proofs.best_edge(head)?
        {
            grounding.add(proofs.instances.run, &proofs.edges[edge])?;
            proofs.tails(&edge, &mut pending);
            proofs.edges.clear();
            proofs.incoming.clear();
        }
    }
    Ok(())
}
