//! Functors that a program declares and its caller defines.

use std::fmt;
use std::sync::Arc;

use super::{Datum, Tables, Type, Word};
use crate::{Error, Result};

pub(crate) type Definition = Arc<dyn Fn(Vec<Datum>) -> Result<Datum> + Send + Sync>;

/// A `.functor`.
#[derive(Clone)]
pub(crate) struct Functor {
    pub name: String,
    pub takes: Vec<Type>,
    pub gives: Type,
    pub is_stateful: bool,
    pub definition: Option<Definition>,
}

impl fmt::Debug for Functor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.name)
    }
}

impl Functor {
    pub fn call(&self, arguments: &[Word], tables: &Tables) -> Result<Word> {
        let name = &self.name;
        let Some(definition) = &self.definition else {
            return Err(Error::input(format!("the functor `@{name}` has no definition")));
        };
        let data = self.takes.iter().zip(arguments).map(|(&ty, &word)| tables.datum(ty, word));
        definition(data.collect())
            .and_then(|result| tables.word(self.gives, result.as_given()))
            .map_err(|error| error.within(format_args!("the functor `@{name}`")))
    }
}
