//! What a database tells of its relations.

use super::database::Database;
use crate::Result;
use crate::datalog::value::{Style, Type};

/// What a program declares of one relation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The name of each column.
    pub attributes: Vec<String>,
    /// The type of each column: `number`, `unsigned`, `float`, `symbol` or `compound`.
    pub types: Vec<&'static str>,
    /// Whether it has an `.input`.
    pub is_input: bool,
    /// Whether it has an `.output`.
    pub is_output: bool,
}

impl Database {
    /// The columns of a relation.
    pub fn signature(&self, relation: &str) -> Result<Signature> {
        let relation = &self.program.ir().relations[self.program.ir().relation(relation)?];
        Ok(Signature {
            attributes: relation.attributes.clone(),
            types: relation.types.iter().map(|ty| ty.name()).collect(),
            is_input: !relation.inputs.is_empty(),
            is_output: !relation.outputs.is_empty(),
        })
    }

    /// The text of a goal. Each value is spelt as for [`add`](Self::add), and `None` matches any.
    pub fn goal(&self, relation: &str, values: &[Option<&str>]) -> Result<String> {
        let (_, types) = self.columns(relation, values.len())?;
        let term = |(&ty, value): (&Type, &Option<&str>)| match value {
            Some(text) => Ok(self
                .tables
                .show(ty, self.tables.parse(ty, text)?, Style::Constant)),
            None => Ok("_".to_owned()),
        };
        let terms: Vec<String> = types.iter().zip(values).map(term).collect::<Result<_>>()?;
        Ok(format!("{relation}({})", terms.join(", ")))
    }
}
