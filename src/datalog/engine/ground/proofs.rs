//! The k best proofs of facts, from a finished run and without grounding it.
//!
//! The run knows each tuple's best cost, which is all that lazy k-best enumeration needs to begin.
//! It then asks for the instances of only those atoms that the proofs pass through.

use std::cmp::Ordering;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use ordered_float::OrderedFloat;

use super::atoms::{Instance, Origin, Vertex, check_edges};
use super::grounding::{Grounding, Wanted, wanted};
use super::instances::Instances;
use super::narrowed::{Leaders, is_outside};
use crate::Result;
use crate::datalog::engine::run::Run;
use crate::datalog::engine::scale::Times;
use crate::datalog::engine::stratum::Need;
use crate::datalog::plan::NarrowedClosure;
use crate::hypergraph::{Merit, Problem, Rival, Rivals};
use crate::solve::{Forest, KBest};

/// The rivals that are named for each atom, and the atoms that have any named.
const MOST_RIVALS: usize = 8;
const MOST_HEADS: usize = 3000;

/// Which instances are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Sought {
    /// Those of this many best proofs of each atom.
    pub proofs: usize,
    /// Whether to note what else derives the atoms of those proofs.
    pub rivals: bool,
}

/// The instances met so far. An edge is a place in `edges`.
struct Proofs<'r, 'a> {
    instances: Instances<'r, 'a>,
    /// The closures whose instances count only in the rows that the run has.
    narrowed: Vec<NarrowedClosure>,
    edges: Vec<Instance<'a>>,
    incoming: HashMap<Vertex, Range<usize>>,
}

impl Proofs<'_, '_> {
    fn edges_of(&mut self, head: Vertex) -> Result<Range<usize>> {
        if let Some(known) = self.incoming.get(&head) {
            return Ok(known.clone());
        }
        let start = self.edges.len();
        let run = self.instances.run;
        self.instances.incoming(&[head], &mut |instance| {
            if !is_outside(run, &self.narrowed, &instance) {
                self.edges.push(instance);
            }
            Ok(())
        })?;
        check_edges(run, self.edges.len(), head)?;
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

    /// The cost of the best proof that ends in `edge`.
    fn best_cost(&self, edge: usize) -> Result<Option<f64>> {
        let tails = self.edges[edge].tails.iter();
        self.cost(edge, tails.map(|tail| tail.cost(self.instances.run)))
    }

    /// Orders by cost, and then by content, so that ties do not depend on how a join was planned.
    fn compare(&self, a: &(f64, usize), b: &(f64, usize)) -> Ordering {
        let rule = |edge: usize| match self.edges[edge].origin {
            Origin::Fact(..) => None,
            Origin::Rule(id, _) => Some(id),
        };
        let tuples = |edge: usize| {
            let tails = self.edges[edge].tails.iter();
            tails.map(|tail| tail.tuple(self.instances.run))
        };
        OrderedFloat(a.0)
            .cmp(&OrderedFloat(b.0))
            .then_with(|| rule(a.1).cmp(&rule(b.1)))
            .then_with(|| tuples(a.1).cmp(tuples(b.1)))
    }

    /// The instances of `head` that no proof uses, of which the `most` best are named.
    fn rivals(&self, head: Vertex, is_used: impl Fn(usize) -> bool, most: usize) -> Result<Rivals> {
        let mut ranked = Vec::new();
        let edges = self.incoming.get(&head).cloned().unwrap_or_default();
        for edge in edges.filter(|&edge| !is_used(edge)) {
            ranked.extend(self.best_cost(edge)?.map(|cost| (cost, edge)));
        }
        let count = ranked.len();
        if count > most {
            ranked.select_nth_unstable_by(most, |a, b| self.compare(a, b));
            ranked.truncate(most);
        }
        ranked.sort_by(|a, b| self.compare(a, b));
        let run = self.instances.run;
        let ir = run.script.ir;
        let name = |tail: &Vertex| {
            ir.atom_name(tail.relation as usize, tail.tuple(run), &run.results.tables)
        };
        let rival = |(cost, edge): (f64, usize)| Rival {
            label: match self.edges[edge].origin {
                Origin::Fact(..) => None,
                Origin::Rule(id, _) => Some(ir.rules[id].label.clone()),
            },
            tails: self.edges[edge].tails.iter().map(name).collect(),
            merit: match run.scale.is_faithful() {
                true => Merit::Weight(run.scale.display().value(cost)),
                false => Merit::Larger(cost - head.cost(run)),
            },
        };
        Ok(Rivals {
            listed: ranked.into_iter().map(rival).collect(),
            count,
        })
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
        let mut best = None;
        for edge in edges.filter(|&edge| self.edges[edge].tails.iter().all(is_earlier)) {
            let offer = self.best_cost(edge)?.map(|cost| (cost, edge));
            best = best
                .into_iter()
                .chain(offer)
                .min_by(|a, b| self.compare(a, b));
        }
        Ok(best.map(|(_, edge)| edge))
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

/// The best proofs that a run holds of the atoms that are asked for.
pub(crate) struct Proved {
    grounding: Grounding,
    wanted: Wanted,
    /// Where the run has narrowed a closure, these tell whether it lacks better proofs.
    pub leaders: Leaders,
}

impl Proved {
    /// The problem, unless nothing is asked for.
    pub fn finish(self, run: &Run<'_>) -> Option<Problem> {
        (!self.wanted.is_empty()).then(|| self.grounding.finish(run, &self.wanted))
    }
}

pub(crate) fn prove(run: &Run<'_>, mut sought: Sought) -> Result<Proved> {
    sought.proofs = sought.proofs.min(run.options.limits.k);
    let wanted = wanted(run);
    let mut grounding = Grounding::new(run);
    let mut leaders = Leaders::default();
    let is_narrowed = !run.script.narrowed_closures().is_empty();
    grounding.is_partial = is_narrowed;
    if run.lost_order || !run.logs.is_empty() || !run.results.finished.solved.is_empty() {
        // Costs do not lead to the best proofs, so any atom that a goal depends on may be in one.
        grounding.add_cone(run, &wanted)?;
        if is_narrowed && sought.proofs > 1 {
            leaders.add(grounding.atoms().iter().copied(), f64::INFINITY);
        }
    } else {
        leaders = add_proofs(&mut grounding, run, &wanted, sought)?;
        let may_stop_early = run.need == Need::BestProofs && !run.results.goals.is_empty();
        grounding.is_partial |= may_stop_early || !sought.rivals;
    }
    Ok(Proved {
        grounding,
        wanted,
        leaders,
    })
}

/// Adds the instances that the best proofs of each wanted atom use.
fn add_proofs(
    grounding: &mut Grounding,
    run: &Run<'_>,
    wanted: &Wanted,
    sought: Sought,
) -> Result<Leaders> {
    let narrowed = run.script.narrowed_closures();
    let is_narrowed = !narrowed.is_empty();
    let mut leaders = Leaders::default();
    let proofs = Proofs {
        instances: Instances::new(run),
        narrowed,
        edges: Vec::new(),
        incoming: HashMap::new(),
    };
    if sought.proofs <= 1 {
        return add_best_proofs(grounding, proofs, wanted, sought).map(|()| leaders);
    }
    let mut ranking = KBest::new(proofs);
    let mut used = HashSet::new();
    let mut heads = Vec::new();
    for &goal in wanted.iter().flatten() {
        let last = ranking.weight(goal, sought.proofs - 1)?;
        let last = last.unwrap_or(f64::INFINITY);
        for rank in 0..sought.proofs {
            let Some(proof) = ranking.derivation(goal, rank)? else {
                break;
            };
            run.options.limits.interrupt.check()?;
            if is_narrowed && beats(run, *proof.weight(), last, proof.nodes().len()) {
                leaders.add(proof.nodes().iter().map(|node| node.vertex), last);
            }
            for node in proof.nodes().iter().filter(|node| used.insert(node.edge)) {
                grounding.add(run, &ranking.forest().edges[node.edge])?;
                heads.extend(sought.rivals.then_some(node.vertex));
            }
        }
    }
    let mut seen = HashSet::new();
    heads.retain(|&head| seen.insert(head));
    for (number, head) in heads.into_iter().enumerate() {
        let is_used = |edge| used.contains(&edge);
        let rivals = ranking
            .forest()
            .rivals(head, is_used, most_rivals(number))?;
        grounding.leave_out(head, rivals);
    }
    Ok(leaders)
}

/// Whether `cost` is less than `other` by more than the rounding of so many `steps` explains.
fn beats(run: &Run<'_>, cost: f64, other: f64, steps: usize) -> bool {
    let is_exact = run.scale.times == Times::Max || (cost.fract() == 0.0 && other.fract() == 0.0);
    let rounding = steps as f64 * f64::EPSILON * cost.abs();
    cost < other && (is_exact || cost + rounding < other)
}

fn most_rivals(earlier_heads: usize) -> usize {
    if earlier_heads < MOST_HEADS {
        MOST_RIVALS
    } else {
        0
    }
}

/// Best proofs share their parts, so each atom is visited once however many goals there are.
fn add_best_proofs(
    grounding: &mut Grounding,
    mut proofs: Proofs<'_, '_>,
    wanted: &Wanted,
    sought: Sought,
) -> Result<()> {
    let mut pending: Vec<Vertex> = wanted.iter().rev().flatten().copied().collect();
    let mut seen = HashSet::new();
    while let Some(head) = pending.pop() {
        if seen.insert(head)
            && let Some(best) = proofs.best_edge(head)?
        {
            grounding.add(proofs.instances.run, &proofs.edges[best])?;
            if sought.rivals {
                let rivals = proofs.rivals(head, |edge| edge == best, most_rivals(seen.len()))?;
                grounding.leave_out(head, rivals);
            }
            proofs.tails(&best, &mut pending);
            proofs.edges.clear();
            proofs.incoming.clear();
        }
    }
    Ok(())
}
