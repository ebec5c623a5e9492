//! A run's tuples as Rust's.

use super::engine::api::{Model, Tuple};
use super::value::FromRow;
use crate::Result;

impl Tuple<'_> {
    /// The values as Rust's types, such as `(String, i64)`.
    pub fn row_as<R: FromRow>(&self) -> Result<R> {
        R::from_row(self.values().collect()).map_err(|error| error.within(self))
    }
}

impl Model {
    /// The [`tuples`](Self::tuples) that match `pattern`, as Rust's types and without weights.
    pub fn rows<R: FromRow>(&self, pattern: &str) -> Result<Vec<R>> {
        self.tuples(pattern)?.iter().map(Tuple::row_as).collect()
    }
}
