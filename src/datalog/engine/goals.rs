//! The atoms that a query asks about, and the tuples that match them.

use hashbrown::HashSet;

use super::store::{Picked, Table};
use crate::datalog::ir::{Atom, RelationId, Term};
use crate::datalog::value::Word;

/// Distinct goals, in the order given. None at all asks for everything.
#[derive(Clone, Default)]
pub(crate) struct Goals {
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
        for (atom, text) in goals
            .into_iter()
            .filter(|(atom, _)| seen.insert(atom.clone()))
        {
            all.add(&atom);
            all.atoms.push(atom);
            all.texts.push(text);
        }
        all
    }

    fn add(&mut self, Atom { relation, terms }: &Atom) {
        let first = |term: &Term| {
            term.var()
                .and_then(|_| terms.iter().position(|it| it == term))
        };
        let firsts: Vec<_> = terms.iter().map(first).collect();
        let known = self
            .shapes
            .iter()
            .position(|it| it.relation == *relation && it.firsts == firsts);
        let place = known.unwrap_or_else(|| {
            let fixed: Vec<_> = (0..terms.len())
                .filter(|&at| firsts[at].is_none())
                .collect();
            let constants = Table::plain(fixed.len());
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
        shape.constants.offer(&constants[..], 0.0);
        shape.goals.resize(shape.constants.len(), self.atoms.len());
    }

    pub fn is_empty(&self) -> bool {
        self.atoms.is_empty()
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// Each goal as it was written.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// The one tuple that a goal with no variables stands for.
    pub fn tuple_of(goal: &Atom) -> Option<Vec<Word>> {
        goal.terms
            .iter()
            .map(|term| term.var().is_none().then(|| term.eval(&[])))
            .collect()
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
