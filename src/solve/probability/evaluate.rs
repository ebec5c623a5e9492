//! Giving each gate of a part its Boolean function, from the inputs up.

use std::collections::BTreeSet;
use std::ops::Range;

use oxidd::util::OutOfMemory;

use super::circuit::Operator;
use super::linear::{self, Equation};
use super::logic::Logic;
use super::part::{Component, Part};
use crate::Interrupt;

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
        evaluation.settle(component, &uses).map_err(|_| Stopped {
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
    fn settle(&mut self, component: &Component, uses: &[usize]) -> Result<(), OutOfMemory> {
        let first = component.gates.start;
        if !component.is_cyclic {
            self.values[first] = self.compute(first)?;
            return Ok(());
        }
        if self.eliminate(component.gates.clone(), uses)? {
            return Ok(());
        }
        self.iterate(component)
    }

    /// Solves a cycle as linear equations, and says whether it could.
    fn eliminate(&mut self, gates: Range<usize>, uses: &[usize]) -> Result<bool, OutOfMemory> {
        let part = self.part;
        let first = gates.start;
        let mut outside_uses = uses[gates.clone()].to_vec();
        let mut equations = Vec::new();
        for gate in gates.clone() {
            let inputs = part.inputs.get(gate).iter();
            let inner: Vec<_> = inputs.filter_map(|it| it.checked_sub(first)).collect();
            for &input in &inner {
                outside_uses[input] -= 1;
            }
            let (constant, coefficient) = match (part.operators[gate], inner.len()) {
                (Some(Operator::Or), _) => {
                    (self.join_below(gate, first)?, self.logic.constant(true))
                }
                (Some(Operator::And), 1) => {
                    (self.logic.constant(false), self.join_below(gate, first)?)
                }
                _ => return Ok(false),
            };
            let terms = inner
                .into_iter()
                .map(|it| (it, coefficient.clone()))
                .collect();
            equations.push(Equation { constant, terms });
        }
        let is_wanted: Vec<bool> = outside_uses.iter().map(|&uses| uses > 0).collect();
        let Some(order) = linear::order(&equations, &is_wanted) else {
            return Ok(false);
        };
        let step = || {
            self.progress += 1;
            self.interrupt.check().map_err(|_| OutOfMemory)
        };
        let values = linear::solve(self.logic, equations, &order, &is_wanted, step)?;
        self.values.splice(gates, values);
        Ok(true)
    }

    /// Raises the gates of a cycle from false until none changes.
    fn iterate(&mut self, component: &Component) -> Result<(), OutOfMemory> {
        let first = component.gates.start;
        let mut readers = vec![Vec::new(); component.gates.len()];
        for gate in component.gates.clone() {
            let inputs = self.part.inputs.get(gate).iter();
            for input in inputs.filter(|&&input| input >= first) {
                readers[input - first].push(gate);
            }
        }
        let mut stale: BTreeSet<_> = component.gates.clone().map(|gate| (0, gate)).collect();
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
        match self.part.operators[gate] {
            None => Ok(self.values[gate].clone()),
            Some(Operator::Not) => self.logic.not(&self.values[self.part.inputs.get(gate)[0]]),
            Some(_) => self.join_below(gate, usize::MAX),
        }
    }

    /// What an AND or an OR gate makes of its inputs whose numbers are below `end`.
    fn join_below(&mut self, gate: usize, end: usize) -> Result<L::Value, OutOfMemory> {
        let operator = self.part.operators[gate].expect("the gate is no variable");
        let below = self.part.inputs.get(gate).iter().filter(|&&it| it < end);
        let mut inputs: Vec<_> = below.map(|&it| &self.values[it]).collect();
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
