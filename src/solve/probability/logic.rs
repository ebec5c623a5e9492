//! What gates compute with.

use oxidd::util::OutOfMemory;

use super::circuit::Operator;
use super::space::{Bdd, Space};

/// What gates compute: functions, or bounds on them.
pub(super) trait Logic {
    type Value: Clone + PartialEq;

    fn constant(&self, truth: bool) -> Self::Value;
    fn variable(&mut self, level: usize) -> Result<Self::Value, OutOfMemory>;
    fn not(&mut self, value: &Self::Value) -> Result<Self::Value, OutOfMemory>;
    fn join(
        &mut self,
        operator: Operator,
        a: &Self::Value,
        b: &Self::Value,
    ) -> Result<Self::Value, OutOfMemory>;

    /// The level of the top variable.
    fn level(value: &Self::Value) -> u32;

    /// The next value of a gate in a cycle. Each gate must come to rest.
    fn advance(
        &mut self,
        old: &Self::Value,
        new: Self::Value,
        sweep: usize,
    ) -> Result<Self::Value, OutOfMemory>;
}

impl Logic for Space {
    type Value = Bdd;

    fn constant(&self, truth: bool) -> Bdd {
        Space::constant(self, truth)
    }
    fn variable(&mut self, level: usize) -> Result<Bdd, OutOfMemory> {
        Space::variable(self, level)
    }
    fn not(&mut self, value: &Bdd) -> Result<Bdd, OutOfMemory> {
        Space::not(self, value)
    }
    fn join(&mut self, operator: Operator, a: &Bdd, b: &Bdd) -> Result<Bdd, OutOfMemory> {
        Space::join(self, operator, a, b)
    }
    fn level(value: &Bdd) -> u32 {
        Space::level(value)
    }
    fn advance(&mut self, _old: &Bdd, new: Bdd, _sweep: usize) -> Result<Bdd, OutOfMemory> {
        Ok(new)
    }
}
