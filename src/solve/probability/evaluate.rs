//! Giving each gate of a part its Boolean function, from the inputs up.

use oxidd::util::OutOfMemory;

use super::circuit::Operator;
use super::part::{Component, Part};
use super::space::{Bdd, Space};
use crate::Interrupt;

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

/// The space filled up, or the work was interrupted, after so many gates.
pub(super) struct Stopped {
    pub progress: usize,
}

/// The values of the part's roots, with its variables in this `order`.
pub(super) fn evaluate<L: Logic>(
    logic: &mut L,
    part: &Part,
    order: &[usize],
    interrupt: &Interrupt,
) -> Result<Vec<L::Value>, Stopped> {
    let mut values = vec![logic.constant(false); part.ids.len()];
    for (level, &gate) in order.iter().enumerate() {
        values[gate] = logic.variable(level).map_err(|_| Stopped { progress: 0 })?;
    }
    let mut evaluation = Evaluation {
        logic,
        part,
        values,
        interrupt,
        progress: 0,
    };
    let mut uses = part.uses();
    for component in &part.components {
        evaluation.settle(component).map_err(|_| Stopped {
            progress: evaluation.progress,
        })?;
        for &input in component
            .gates
            .clone()
            .flat_map(|gate| part.inputs.get(gate))
        {
            uses[input] -= 1;
            if uses[input] == 0 {
                evaluation.values[input] = evaluation.logic.constant(false);
            }
        }
    }
    Ok(part
        .roots
        .iter()
        .map(|&root| evaluation.values[root].clone())
        .collect())
}

struct Evaluation<'a, L: Logic> {
    logic: &'a mut L,
    part: &'a Part,
    values: Vec<L::Value>,
    interrupt: &'a Interrupt,
    progress: usize,
}

impl<L: Logic> Evaluation<'_, L> {
    fn settle(&mut self, component: &Component) -> Result<(), OutOfMemory> {
        let first = component.gates.start;
        if !component.is_cyclic {
            self.values[first] = self.compute(first)?;
            return Ok(());
        }
        let mut readers = vec![Vec::new(); component.gates.len()];
        for gate in component.gates.clone() {
            let inputs = self.part.inputs.get(gate).iter();
            for input in inputs.filter(|&&input| input >= first) {
                readers[input - first].push(gate);
            }
        }
        let mut stale: std::collections::BTreeSet<_> =
            component.gates.clone().map(|gate| (0, gate)).collect();
        while let Some((sweep, gate)) = stale.pop_first() {
            let value = self.compute(gate)?;
            let value = self.logic.advance(&self.values[gate], value, sweep)?;
            if value != self.values[gate] {
                self.values[gate] = value;
                let when = |&reader: &usize| (sweep + usize::from(reader <= gate), reader);
                stale.extend(readers[gate - first].iter().map(when));
            }
        }
        Ok(())
    }

    fn compute(&mut self, gate: usize) -> Result<L::Value, OutOfMemory> {
        self.progress += 1;
        let mut inputs: Vec<_> = self
            .part
            .inputs
            .get(gate)
            .iter()
            .map(|&it| &self.values[it])
            .collect();
        let operator = match self.part.operators[gate] {
            None => return Ok(self.values[gate].clone()),
            Some(Operator::Not) => return self.logic.not(inputs[0]),
            Some(operator) => operator,
        };
        // Joined from the bottom up, an input is laid on top of the result without copying that.
        inputs.sort_by_cached_key(|input| std::cmp::Reverse(L::level(input)));
        let mut result = self.logic.constant(operator == Operator::And);
        for input in inputs {
            self.interrupt.check().map_err(|_| OutOfMemory)?;
            result = self.logic.join(operator, &result, input)?;
        }
        Ok(result)
    }
}
