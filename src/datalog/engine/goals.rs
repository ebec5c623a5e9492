//! The atoms that a query asks about, and the tuples that match them.

use hashbrown::HashSet;

use super::run::Run;
use super::store::{self, FIRST, Picked, Table};
use crate::datalog::ir::{Atom, RelationId, Term};
use crate::datalog::value::{Tables, Type, Word};

/// Distinct goals, in the order given. None at all asks for everything.
#[derive(Clone, Default)]
pub(super) struct Goals {
    atoms: Vec<Atom>,
    texts: Vec<String>,
    shapes: Vec<Shape>,
}

/// The goals that differ only in their constants, so that one search tries them all.
#[derive(Clone)]
struct Shape {
    relation: RelationId,
    /// For each column, the first column with the same variable, or `None` for a constant.
    firsts: Vec<Option<usize>>,
    fixed: Vec<usize>,
    constants: Table,
    /// The goal of each row of `constants`.
    goals: Vec<usize>,
}

impl Goals {
    /// Each goal comes with its text.
    pub fn new(goals: impl IntoIterator<Item = (Atom, String)>) -> Self {
        let (mut all, mut seen) = (Self::default(), HashSet::new());
        for (atom, text) in goals.into_iter().filter(|(atom, _)| seen.insert(atom.clone())) {
            all.add(&atom);
            all.atoms.push(atom);
            all.texts.push(text);
        }
        all
    }

    fn add(&mut self, Atom { relation, terms }: &Atom) {
        let first = |term: &Term| term.var().and_then(|_| terms.iter().position(|it| it == term));
        let firsts: Vec<_> = terms.iter().map(first).collect();
        let known =
            self.shapes.iter().position(|it| it.relation == *relation && it.firsts == firsts);
        let place = known.unwrap_or_else(|| {
            let fixed: Vec<_> = (0..terms.len()).filter(|&at| firsts[at].is_none()).collect();
            let constants = Table::new(fixed.len());
            self.shapes.push(Shape {
                relation: *relation,
                firsts,
                fixed,
                constants,
                goals: Vec::new(),
            });
            self.shapes.len() - 1
        });
        let shape = &mut self.shapes[place];
        let constants: Vec<Word> = shape.fixed.iter().map(|&at| terms[at].eval(&[])).collect();
        shape.constants.offer(&constants[..], &constants[..], 0.0, FIRST);
        shape.goals.resize(shape.constants.len(), self.atoms.len());
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// The one tuple that a goal with no variables stands for.
    pub fn tuple_of(goal: &Atom) -> Option<Vec<Word>> {
        goal.terms.iter().map(|term| term.var().is_none().then(|| term.eval(&[]))).collect()
    }

    pub fn concern(&self, relation: RelationId) -> bool {
        self.shapes.iter().any(|shape| shape.relation == relation)
    }

    /// Whether the tuple is asked for.
    pub fn admit(&self, relation: RelationId, tuple: &[Word]) -> bool {
        self.is_empty() || self.matching(relation, tuple).next().is_some()
    }

    /// The goals that a tuple matches.
    #[inline]
    pub fn matching(&self, relation: RelationId, tuple: &[Word]) -> impl Iterator<Item = usize> {
        let repeats = move |shape: &&Shape| {
            let mut firsts = shape.firsts.iter().zip(tuple);
            shape.relation == relation
                && firsts.all(|(first, word)| first.is_none_or(|at| tuple[at] == *word))
        };
        let shapes = self.shapes.iter().filter(repeats);
        shapes.filter_map(|shape| {
            Some(shape.goals[shape.constants.find(Picked(tuple, &shape.fixed))?])
        })
    }
}

/// What a run found for one goal.
pub(super) struct Answer {
    /// The goal as a vertex would be named, or as it was written if it has variables.
    pub name: String,
    pub relation: RelationId,
    pub rows: Vec<u32>,
}

impl Run<'_> {
    /// For each goal, the rows that match it, sorted.
    pub(super) fn answers(&self) -> Vec<Answer> {
        let (goals, ir) = (self.goals, self.script.ir);
        let answer = |(goal, text): (&Atom, &String)| {
            let named = |tuple: Vec<Word>| ir.atom_name(goal.relation, &tuple, &self.tables);
            let name = Goals::tuple_of(goal).map_or_else(|| text.trim().to_owned(), named);
            Answer { name, relation: goal.relation, rows: Vec::new() }
        };
        let mut answers: Vec<Answer> = goals.atoms.iter().zip(&goals.texts).map(answer).collect();
        for relation in (0..ir.relations.len()).filter(|&relation| goals.concern(relation)) {
            for (number, row) in (0..).zip(self.relations[relation].rows()) {
                goals
                    .matching(relation, store::tuple(row))
                    .for_each(|goal| answers[goal].rows.push(number));
            }
        }
        for Answer { relation, rows, .. } in &mut answers {
            sort_rows(
                rows,
                &self.relations[*relation],
                &ir.relations[*relation].types,
                &self.tables,
            );
        }
        answers
    }
}

/// The rows of a table whose tuples `keep` accepts, by their values.
pub(super) fn sorted_rows(
    table: &Table,
    types: &[Type],
    tables: &Tables,
    keep: impl Fn(&[Word]) -> bool,
) -> Vec<u32> {
    let kept = (0..).zip(table.rows()).filter(|(_, row)| keep(store::tuple(row)));
    let mut rows: Vec<u32> = kept.map(|(number, _)| number).collect();
    sort_rows(&mut rows, table, types, tables);
    rows
}

/// Sorts on one column at a time, as plain integers, and then each run of equals on the next.
fn sort_rows(rows: &mut [u32], table: &Table, types: &[Type], tables: &Tables) {
    let (mut runs, mut keyed) = (vec![(0..rows.len(), 0)], Vec::new());
    while let Some((run, column)) = runs.pop() {
        let Some(&ty) = types.get(column) else { continue };
        let key = |row: u32| u64::from(ty.key(store::tuple(table.row(row as usize))[column]));
        keyed.clear();
        keyed.extend(rows[run.clone()].iter().map(|&row| key(row) << 32 | u64::from(row)));
        keyed.sort_unstable();
        let mut groups: Vec<&[u64]> = keyed.chunk_by(|a, b| a >> 32 == b >> 32).collect();
        if !ty.is_numeric() {
            groups.sort_unstable_by(|a, b| {
                tables.compare(ty, (a[0] >> 32) as Word, (b[0] >> 32) as Word)
            });
        }
        let mut start = run.start;
        for group in groups {
            rows[start..].iter_mut().zip(group).for_each(|(row, &keyed)| *row = keyed as u32);
            runs.extend((group.len() > 1).then_some((start..start + group.len(), column + 1)));
            start += group.len();
        }
    }
}
