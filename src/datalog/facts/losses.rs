//! Facts that do not all stay as they were given.

use hashbrown::HashMap;

use crate::Error;
use crate::datalog::ir::Relation;
use crate::datalog::value::{Facts, Tables, Type, Word, widen};

impl Facts {
    /// The warning for two floats of one column that differ as given, and are one at 32 bits.
    pub fn merged_floats(&self, relation: &Relation, tables: &Tables) -> Option<Error> {
        let mut first_of = HashMap::new();
        let mut rounded = self.rounded.iter().peekable();
        rounded.peek()?;
        let cells = self
            .words
            .iter()
            .zip(relation.types.iter().enumerate().cycle())
            .enumerate();
        for (at, (&word, (column, _))) in cells.filter(|(_, (_, (_, ty)))| **ty == Type::Float) {
            let exact = rounded
                .next_if(|(place, _)| *place == at)
                .map(|&(_, exact)| exact);
            let first = *first_of.entry((column, word)).or_insert(exact);
            if first == exact {
                continue;
            }
            let given = |exact: Option<f64>| exact.unwrap_or(tables.to_f64(Type::Float, word));
            let first = given(first);
            let second = given(exact);
            if first != second {
                let name = &relation.name;
                let attribute = &relation.attributes[column];
                let message = format!(
                    "{first:?} and {second:?}, in `{attribute}` of `{name}`, are one float at 32 bits"
                );
                return Some(widen(Error::input(message)));
            }
        }
        None
    }

    /// The warning for rows that a `choice-domain` drops, which Soufflé would load.
    pub fn dropped_by_choice(&self, relation: &Relation) -> Option<Error> {
        let clashes = |domain: &Vec<usize>| {
            let mut first_of: HashMap<Vec<Word>, &[Word]> = HashMap::new();
            (0..self.len()).map(|index| self.row(index)).any(|row| {
                let key = domain.iter().map(|&column| row[column]).collect();
                *first_of.entry(key).or_insert(row) != row
            })
        };
        relation.choice_domains.iter().any(clashes).then(|| {
            let name = &relation.name;
            Error::input(format!(
                "the choice-domain of `{name}` drops some rows of its input"
            ))
            .with_help("Soufflé keeps them all; to do so, take the choice-domain out")
        })
    }
}
