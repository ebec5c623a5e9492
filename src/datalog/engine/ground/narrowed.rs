//! The k best proofs from a run that has only some rows of its doubly recursive closures.
//!
//! A proof through such a closure is a walk, bracketed in some way, and all the bracketings of a
//! walk weigh the same. The run has each walk in one bracketing. So it can lack a proof that beats
//! the k-th that it found only if that brackets anew a walk that beats the k-th too. The rows along
//! those walks are then asked for, a few at a time. A long walk soon has k bracketings, and then
//! nothing beats the k-th.

use std::cmp::Reverse;

use hashbrown::{HashMap, HashSet};
use ordered_float::OrderedFloat;

use super::atoms::{Instance, Origin, Vertex};
use crate::datalog::engine::run::Run;
use crate::datalog::ir::Atom;
use crate::datalog::plan::NarrowedClosure;
use crate::datalog::value::Word;

/// Each run has about this many times the rows of the last.
const GROWTH: usize = 4;

/// The proofs that are better than the k-th of their goal.
#[derive(Default)]
pub(crate) struct Leaders {
    /// How many of them pass through each atom.
    uses: HashMap<Vertex, usize>,
    /// The greatest cost of those k-th proofs.
    bound: Option<f64>,
}

impl Leaders {
    /// Adds a proof through `atoms` that costs less than `bound`.
    pub(super) fn add(&mut self, atoms: impl Iterator<Item = Vertex>, bound: f64) {
        for atom in atoms {
            *self.uses.entry(atom).or_default() += 1;
        }
        self.bound = Some(self.bound.map_or(bound, |earlier| earlier.max(bound)));
    }

    /// Goals for the rows that the next run should add to those of `run`, which was `asked` for some
    /// already. There are none if no better proof is missing.
    pub fn missing_rows(&self, run: &Run<'_>, asked: &[Atom]) -> Vec<Atom> {
        let Some(bound) = self.bound else {
            return Vec::new();
        };
        let mut missing = Vec::new();
        for closure in run.script.narrowed_closures() {
            let mut rows = self.rows_on_walks(run, &closure);
            if closure.is_irreflexive {
                rows.extend(rows_near_cycles(run, &closure, asked, bound));
            }
            let held = run.results.finished.tables[closure.demand].len();
            let mut seen = HashSet::new();
            let lacking = rows
                .iter()
                .filter(|row| !holds(run, &closure, row) && seen.insert(*row));
            let next = lacking.take(held * (GROWTH - 1));
            missing.extend(next.map(|row| closure.goal(row)));
        }
        missing
    }

    /// The rows of the tuples in these proofs, the most used first.
    fn rows_on_walks(&self, run: &Run<'_>, closure: &NarrowedClosure) -> Vec<Vec<Word>> {
        let mut uses = HashMap::<_, usize>::new();
        for (atom, count) in &self.uses {
            if atom.relation as usize == closure.relation {
                *uses.entry(closure.row_of(atom.tuple(run))).or_default() += count;
            }
        }
        let mut rows: Vec<_> = uses.into_iter().collect();
        rows.sort_unstable_by(|a, b| (Reverse(a.1), &a.0).cmp(&(Reverse(b.1), &b.0)));
        rows.into_iter().map(|(row, _)| row).collect()
    }
}

/// Under `x != y`, a walk that comes back to its start cannot be taken a step at a time, so the run
/// may lack it altogether. These are the rows that such a walk may pass within `bound`, nearest first.
fn rows_near_cycles(
    run: &Run<'_>,
    closure: &NarrowedClosure,
    asked: &[Atom],
    bound: f64,
) -> Vec<Vec<Word>> {
    let table = &run.results.finished.tables[closure.relation];
    let asked: HashSet<&Atom> = asked.iter().collect();
    let mut near = Vec::new();
    let mut on_cycles = HashSet::new();
    for at in (0..table.len()).filter(|&at| table.cost(at) < bound) {
        let start = closure.row_of(table.tuple(at));
        if !holds(run, closure, &start) || asked.contains(&closure.goal(&start)) {
            continue;
        }
        let back = closure.converse(table.tuple(at));
        let there_and_back = |back| run.scale.times.of(table.cost(at), table.cost(back));
        if table
            .find(&back[..])
            .map(there_and_back)
            .is_some_and(|cost| cost < bound)
        {
            on_cycles.insert(start.clone());
        }
        near.push((OrderedFloat(table.cost(at)), closure.row_of(&back), start));
    }
    near.retain(|(_, _, start)| on_cycles.contains(start));
    near.sort_unstable();
    near.into_iter().map(|(_, row, _)| row).collect()
}

fn holds(run: &Run<'_>, closure: &NarrowedClosure, row: &[Word]) -> bool {
    let demand = &run.results.finished.tables[closure.demand];
    demand.find(row).is_some()
}

/// Whether the instance joins two tuples outside the rows that the run has. The cost of its head
/// is then that of a single step, which takes no account of it.
pub(super) fn is_outside(run: &Run<'_>, closures: &[NarrowedClosure], it: &Instance<'_>) -> bool {
    closures.iter().any(|closure| {
        matches!(it.origin, Origin::Rule(id, _) if id == closure.rule)
            && !holds(run, closure, &closure.row_of(it.head.tuple(run)))
    })
}
