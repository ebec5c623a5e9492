//! Facts that a caller gives as typed values.

use crate::Result;
use crate::datalog::value::{Facts, Given, Tables, Type};
use crate::hypergraph::Annotation;

/// The values of one attribute, for [`Database::add_columns`](crate::datalog::Database::add_columns).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// For any numeric attribute, or for a symbol that spells the number.
    Signed(&'a [i64]),
    /// The same.
    Unsigned(&'a [u64]),
    /// For a `float`; for a `number` or an `unsigned`, if they are whole.
    Float(&'a [f64]),
    /// Symbols, or any other values as a fact file spells them.
    Text(&'a [&'a str]),
}

impl<'a> Column<'a> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::Signed(values) => values.len(),
            Self::Unsigned(values) => values.len(),
            Self::Float(values) => values.len(),
            Self::Text(values) => values.len(),
        }
    }

    #[inline]
    pub(crate) fn get(self, row: usize) -> Given<'a> {
        match self {
            Self::Signed(values) => Given::Integer(values[row].into()),
            Self::Unsigned(values) => Given::Integer(values[row].into()),
            Self::Float(values) => Given::Float(values[row]),
            Self::Text(values) => Given::Text(values[row]),
        }
    }
}

impl Facts {
    /// Adds a row of a caller's values. After a failure the facts are to be dropped.
    #[inline]
    pub fn push_given<'a>(
        &mut self,
        values: impl Iterator<Item = Given<'a>>,
        types: &[Type],
        weight: Annotation,
        tables: &Tables,
    ) -> Result<()> {
        for (given, &ty) in values.zip(types) {
            let word = tables.word(ty, given)?;
            if ty == Type::Float && !tables.is_wide() {
                let exact = match given {
                    Given::Integer(number) => Some(number as f64),
                    Given::Float(float) => Some(float),
                    Given::Text(text) => text.trim().parse().ok(),
                };
                self.note_float(self.words.len(), word, exact);
            }
            self.words.push(word);
        }
        self.end_row(weight, None);
        Ok(())
    }
}
