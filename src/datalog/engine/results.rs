//! What a run has derived, and all that it takes to read it.

use std::sync::Arc;

use super::goals::Goals;
use super::join::Finished;
use super::scale::Display;
use super::store::Table;
use crate::Interrupt;
use crate::datalog::Program;
use crate::datalog::ir::{Atom, RelationId};
use crate::datalog::value::{Tables, Type, Word};
use crate::semiring::Builtin;

pub(crate) struct Results {
    pub program: Program,
    pub semiring: Option<Builtin>,
    pub tables: Arc<Tables>,
    pub finished: Finished,
    pub display: Display,
    pub goals: Goals,
    /// For writing them out.
    pub threads: usize,
    pub interrupt: Interrupt,
}

/// What a run found for one goal.
pub(crate) struct Answer {
    /// The goal as a vertex would be named, or as it was written if it has variables.
    pub name: String,
    pub relation: RelationId,
    pub rows: Vec<u32>,
}

impl Results {
    /// Moves the tuples out, and frees their indexes.
    pub fn take(&mut self) -> Self {
        self.finished.forget_indexes(|_| true);
        Self {
            program: self.program.clone(),
            tables: self.tables.clone(),
            finished: std::mem::take(&mut self.finished),
            goals: self.goals.clone(),
            interrupt: self.interrupt.clone(),
            ..*self
        }
    }

    /// For each goal, the rows that match it, sorted.
    pub fn answers(&self) -> Vec<Answer> {
        let (goals, ir) = (&self.goals, self.program.ir());
        let answer = |(goal, text): (&Atom, &String)| {
            let named = |tuple: Vec<Word>| ir.atom_name(goal.relation, &tuple, &self.tables);
            let name = Goals::tuple_of(goal).map_or_else(|| text.trim().to_owned(), named);
            Answer {
                name,
                relation: goal.relation,
                rows: Vec::new(),
            }
        };
        let mut answers: Vec<Answer> = goals
            .atoms()
            .iter()
            .zip(goals.texts())
            .map(answer)
            .collect();
        for relation in (0..ir.relations.len()).filter(|&relation| goals.concern(relation)) {
            for (row, tuple) in (0..).zip(self.finished.tables[relation].tuples()) {
                goals
                    .matching(relation, tuple)
                    .for_each(|goal| answers[goal].rows.push(row));
            }
        }
        answers
            .iter_mut()
            .for_each(|answer| self.sort(answer.relation, &mut answer.rows));
        answers
    }

    /// The rows of a relation whose tuples `keep` accepts, by their values.
    pub fn sorted_rows(&self, relation: RelationId, keep: impl Fn(&[Word]) -> bool) -> Vec<u32> {
        let kept = (0..)
            .zip(self.finished.tables[relation].tuples())
            .filter(|(_, tuple)| keep(tuple));
        let mut rows: Vec<u32> = kept.map(|(row, _)| row).collect();
        self.sort(relation, &mut rows);
        rows
    }

    fn sort(&self, relation: RelationId, rows: &mut [u32]) {
        let types = &self.program.ir().relations[relation].types;
        sort_rows(rows, &self.finished.tables[relation], types, &self.tables);
    }
}

/// Sorts on one column at a time, as plain integers, and then each run of equals on the next.
fn sort_rows(rows: &mut [u32], table: &Table, types: &[Type], tables: &Tables) {
    let mut runs = vec![(0..rows.len(), 0)];
    let mut keyed = Vec::new();
    while let Some((run, column)) = runs.pop() {
        let Some(&ty) = types.get(column) else {
            continue;
        };
        let has_short_keys = ty.is_numeric() && !tables.is_wide();
        let word = |row: u32| table.tuple(row as usize)[column];
        let key = |row| {
            if has_short_keys {
                tables.key(ty, word(row))
            } else {
                word(row).into()
            }
        };
        keyed.clear();
        keyed.extend(
            rows[run.clone()]
                .iter()
                .map(|&row| key(row) << 32 | u64::from(row)),
        );
        keyed.sort_unstable();
        let mut groups: Vec<&[u64]> = keyed.chunk_by(|a, b| a >> 32 == b >> 32).collect();
        if !has_short_keys {
            groups.sort_unstable_by(|a, b| {
                tables.compare(ty, (a[0] >> 32) as Word, (b[0] >> 32) as Word)
            });
        }
        let mut start = run.start;
        for group in groups {
            rows[start..]
                .iter_mut()
                .zip(group)
                .for_each(|(row, &keyed)| *row = keyed as u32);
            runs.extend((group.len() > 1).then_some((start..start + group.len(), column + 1)));
            start += group.len();
        }
    }
}
