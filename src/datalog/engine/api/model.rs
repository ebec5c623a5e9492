//! The results of a run.

use std::fmt;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use crate::datalog::Program;
use crate::datalog::engine::goals::{Goals, sorted_rows};
use crate::datalog::engine::run::Run;
use crate::datalog::engine::scale::{Display, zero_and_one};
use crate::datalog::engine::store::{self, Table};
use crate::datalog::ir::RelationId;
use crate::datalog::value::{Style, Tables, Type, Word};
use crate::semiring::{Builtin, Value};
use crate::{Error, Limits, Result};

/// The tuples that a run derived, with their weights. It owns them, and may outlive its database.
pub struct Model {
    program: Program,
    semiring: Option<Builtin>,
    tables: Arc<Tables>,
    relations: Vec<Table>,
    /// The weights of a relation's rows, where their costs do not give them.
    solved: HashMap<RelationId, Vec<Value>>,
    display: Display,
    goals: Goals,
    answers: Vec<(RelationId, u32)>,
}

impl Model {
    pub(super) fn take(run: &mut Run<'_>) -> Self {
        let answers = run.answers().into_iter();
        let mut answers: Vec<_> =
            answers.flat_map(|it| it.rows.into_iter().map(move |row| (it.relation, row))).collect();
        if run.goals.atoms().len() > 1 {
            let mut seen = HashSet::new();
            answers.retain(|&answer| seen.insert(answer));
        }
        Self {
            answers,
            program: run.database.program().clone(),
            semiring: run.database.semiring(),
            tables: run.tables.clone(),
            relations: std::mem::take(&mut run.relations),
            solved: std::mem::take(&mut run.solved),
            display: run.scale.display(),
            goals: run.goals.clone(),
        }
    }

    /// The semiring of the weights. Without one, each is `true`.
    pub fn semiring(&self) -> Option<Builtin> {
        self.semiring
    }

    /// The distinct tuples that match the run's goals, goal by goal, and sorted within each.
    pub fn answers(&self) -> Vec<Tuple<'_>> {
        self.answers
            .iter()
            .map(|&(relation, row)| Tuple { model: self, relation, row: row as usize })
            .collect()
    }

    /// The tuples that match `pattern`, sorted. That is a relation's name, or an atom such as
    /// `path("Paris", _)`. If the run had goals, only tuples that match one of them are known.
    pub fn tuples(&self, pattern: &str) -> Result<Vec<Tuple<'_>>> {
        let atom = self.program.goal(pattern, &self.tables)?;
        let (relation, table) = (atom.relation, &self.relations[atom.relation]);
        let tuple = |row: u32| store::tuple(table.row(row as usize));
        let mut rows: Vec<u32> = match Goals::tuple_of(&atom) {
            Some(ground) => table.find(&ground[..]).map(|row| row as u32).into_iter().collect(),
            None => {
                let pattern = Goals::new([(atom, String::new())]);
                let types = &self.program.ir().relations[relation].types;
                sorted_rows(table, types, &self.tables, |tuple| pattern.admit(relation, tuple))
            }
        };
        rows.retain(|&row| self.goals.admit(relation, tuple(row)));
        Ok(rows.into_iter().map(|row| Tuple { model: self, relation, row: row as usize }).collect())
    }

    /// The weight of an atom with no variables, such as `path("Paris", "London")`: the semiring's
    /// zero if it is not derivable.
    pub fn weight(&self, atom: &str) -> Result<Value> {
        let parsed = self.program.goal(atom, &self.tables)?;
        let Some(tuple) = Goals::tuple_of(&parsed) else {
            return Err(Error::usage(format!("`{atom}` has variables, and so no one weight")));
        };
        if !self.goals.admit(parsed.relation, &tuple) {
            return Err(Error::usage(format!("`{atom}` matches none of the run's goals")));
        }
        Ok(match self.relations[parsed.relation].find(&tuple[..]) {
            Some(row) => Tuple { model: self, relation: parsed.relation, row }.weight(),
            None => {
                let [zero, _] =
                    zero_and_one(self.semiring.unwrap_or(Builtin::Boolean), &Limits::default());
                zero
            }
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self.program.relations().zip(self.relations.iter().map(Table::len));
        f.debug_map().entries(sizes).finish()
    }
}

/// A tuple of a [`Model`]. It prints as an atom, `path("Paris", "London")`, which reads as a goal.
#[derive(Clone, Copy)]
pub struct Tuple<'a> {
    model: &'a Model,
    relation: RelationId,
    row: usize,
}

impl<'a> Tuple<'a> {
    fn row(&self) -> &'a [Word] {
        self.model.relations[self.relation].row(self.row)
    }

    /// The value in each column.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Datum> + use<'a> {
        let Model { program, tables, .. } = self.model;
        let types = &program.ir().relations[self.relation].types;
        types.iter().zip(store::tuple(self.row())).map(|(&ty, &word)| match ty {
            Type::Number => Datum::Number(word.cast_signed()),
            Type::Unsigned => Datum::Unsigned(word),
            Type::Float => Datum::Float(f32::from_bits(word)),
            Type::Symbol => Datum::Symbol(tables.symbol(word).to_owned()),
            Type::Compound(_) => Datum::Compound(tables.show(ty, word, Style::Cell)),
        })
    }

    /// The ⊕ of all its derivations.
    pub fn weight(&self) -> Value {
        match self.model.solved.get(&self.relation) {
            Some(weights) => weights[self.row].clone(),
            None => self.model.display.value(store::cost(self.row())),
        }
    }
}

impl fmt::Display for Tuple<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Model { program, tables, .. } = self.model;
        f.write_str(&program.ir().atom_name(self.relation, store::tuple(self.row()), tables))
    }
}

impl fmt::Debug for Tuple<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} :: {self}", self.weight())
    }
}

/// A value in a tuple.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// A `number`.
    Number(i32),
    /// An `unsigned`.
    Unsigned(u32),
    /// A `float`.
    Float(f32),
    /// A `symbol`.
    Symbol(String),
    /// A record or a value of an algebraic type, as a fact file spells it.
    Compound(String),
}

/// What `--summary` prints of one relation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Its name.
    pub relation: String,
    /// How many tuples it has.
    pub tuples: u64,
    /// The ordinary sum of its weights, if they are numbers. `true` counts as 1.
    pub sum: Option<Value>,
    /// The largest weight, if there is any and they are numbers.
    pub largest: Option<Value>,
    /// Whether the program says `.printsize` of it.
    pub prints_size: bool,
}
