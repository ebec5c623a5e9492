//! The results of a run.

use std::fmt;

use hashbrown::HashSet;

use crate::datalog::engine::goals::Goals;
use crate::datalog::engine::results::Results;
use crate::datalog::engine::scale::zero_and_one;
use crate::datalog::ir::RelationId;
use crate::datalog::value::{Datum, Word};
use crate::semiring::{Builtin, Value};
use crate::{Error, Limits, Result};

/// The tuples that a run derived, with their weights. It owns them, and may outlive its database.
pub struct Model {
    results: Results,
    answers: Vec<(RelationId, u32)>,
}

impl Model {
    pub(super) fn take(results: &mut Results) -> Self {
        let answers = results.answers().into_iter();
        let mut answers: Vec<_> = answers
            .flat_map(|it| it.rows.into_iter().map(move |row| (it.relation, row)))
            .collect();
        if results.goals.atoms().len() > 1 {
            let mut seen = HashSet::new();
            answers.retain(|&answer| seen.insert(answer));
        }
        Self {
            results: results.take(),
            answers,
        }
    }

    /// The semiring of the weights. Without one, each is `true`.
    pub fn semiring(&self) -> Option<Builtin> {
        self.results.semiring
    }

    /// The distinct tuples that match the run's goals, goal by goal, and sorted within each.
    pub fn answers(&self) -> Vec<Tuple<'_>> {
        self.answers
            .iter()
            .map(|&(relation, row)| Tuple {
                model: self,
                relation,
                row: row as usize,
            })
            .collect()
    }

    /// The tuples that match `pattern`, sorted. That is a relation's name, or an atom such as
    /// `path("Paris", _)`. If the run had goals, only tuples that match one of them are known.
    pub fn tuples(&self, pattern: &str) -> Result<Vec<Tuple<'_>>> {
        let Results {
            program,
            tables,
            finished,
            goals,
            ..
        } = &self.results;
        let atom = program.goal(pattern, tables)?;
        let (relation, table) = (atom.relation, &finished.tables[atom.relation]);
        let mut rows: Vec<u32> = match Goals::tuple_of(&atom) {
            Some(ground) => table
                .find(&ground[..])
                .map(|row| row as u32)
                .into_iter()
                .collect(),
            None => {
                let pattern = Goals::new([(atom, String::new())]);
                self.results
                    .sorted_rows(relation, |tuple| pattern.admit(relation, tuple))
            }
        };
        rows.retain(|&row| goals.admit(relation, table.tuple(row as usize)));
        Ok(rows
            .into_iter()
            .map(|row| Tuple {
                model: self,
                relation,
                row: row as usize,
            })
            .collect())
    }

    /// The weight of an atom with no variables, such as `path("Paris", "London")`: the semiring's
    /// zero if it is not derivable.
    pub fn weight(&self, atom: &str) -> Result<Value> {
        let Results {
            program,
            tables,
            finished,
            goals,
            semiring,
            ..
        } = &self.results;
        let parsed = program.goal(atom, tables)?;
        let Some(tuple) = Goals::tuple_of(&parsed) else {
            return Err(Error::usage(format!(
                "`{atom}` has variables, and so no one weight"
            )));
        };
        if !goals.admit(parsed.relation, &tuple) {
            return Err(Error::usage(format!(
                "`{atom}` matches none of the run's goals"
            )));
        }
        Ok(match finished.tables[parsed.relation].find(&tuple[..]) {
            Some(row) => Tuple {
                model: self,
                relation: parsed.relation,
                row,
            }
            .weight(),
            None => {
                let [zero, _] =
                    zero_and_one(semiring.unwrap_or(Builtin::Boolean), &Limits::default());
                zero
            }
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Results {
            program, finished, ..
        } = &self.results;
        let sizes = program
            .relations()
            .zip(finished.tables.iter().map(|table| table.len()));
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
    fn words(&self) -> &'a [Word] {
        self.model.results.finished.tables[self.relation].tuple(self.row)
    }

    /// The value in each column.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Datum> + use<'a> {
        let Results {
            program, tables, ..
        } = &self.model.results;
        let types = &program.ir().relations[self.relation].types;
        types
            .iter()
            .zip(self.words())
            .map(|(&ty, &word)| tables.datum(ty, word))
    }

    /// The ⊕ of all its derivations.
    pub fn weight(&self) -> Value {
        let Results {
            finished, display, ..
        } = &self.model.results;
        finished.weight(self.relation, self.row, *display)
    }
}

impl fmt::Display for Tuple<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Results {
            program, tables, ..
        } = &self.model.results;
        f.write_str(&program.ir().atom_name(self.relation, self.words(), tables))
    }
}

impl fmt::Debug for Tuple<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} :: {self}", self.weight())
    }
}
