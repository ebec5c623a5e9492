//! A binarised grammar's weights in one semiring.

use super::binarise::Binarised;
use super::closure::Closure;
use crate::semiring::Semiring;
use crate::{Limits, Result};

#[derive(Debug)]
pub(super) struct Table<W = f64> {
    /// The head and the weight of each step.
    pub steps: Vec<(u32, W)>,
    /// For each item, the weight with which it covers no words.
    pub empty: Vec<W>,
    pub closure: Closure<W>,
}

impl<W: Clone> Table<W> {
    /// The table in which each rule weighs `weigh(rule)`. `star(a)` is `1 ⊕ a ⊕ a² ⊕ …`.
    pub fn new<S: Semiring<Weight = W>>(
        grammar: &Binarised,
        semiring: S,
        weigh: &dyn Fn(usize) -> W,
        star: fn(&W) -> W,
        limits: &Limits,
    ) -> Result<Self> {
        let weigh =
            |rule: Option<u32>| rule.map_or_else(|| semiring.one(), |rule| weigh(rule as usize));
        let steps: Vec<_> = grammar.steps.iter().map(|step| weigh(step.rule)).collect();
        let empty = grammar.empty_weights(semiring.clone(), &steps, limits)?;
        let links = grammar.links.iter().map(|link| match link.sibling {
            Some(sibling) => semiring.times(&steps[link.step], &empty[sibling as usize]),
            None => steps[link.step].clone(),
        });
        let closure = Closure::new(grammar, &semiring, links, star, limits)?;
        let steps = grammar
            .steps
            .iter()
            .map(|step| step.head)
            .zip(steps)
            .collect();
        Ok(Self {
            steps,
            empty,
            closure,
        })
    }

    /// The weights of the steps alone.
    pub fn step_weights(&self) -> Vec<W> {
        self.steps
            .iter()
            .map(|(_, weight)| weight.clone())
            .collect()
    }

    /// Every weight in the table.
    pub fn weights(&self) -> impl Iterator<Item = &W> {
        self.steps
            .iter()
            .map(|(_, weight)| weight)
            .chain(&self.empty)
            .chain(self.closure.weights())
    }

    pub fn map<T>(&self, convert: &dyn Fn(&W) -> T) -> Table<T> {
        Table {
            steps: self
                .steps
                .iter()
                .map(|(head, weight)| (*head, convert(weight)))
                .collect(),
            empty: self.empty.iter().map(convert).collect(),
            closure: self.closure.map(convert),
        }
    }
}
