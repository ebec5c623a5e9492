//! Bounds on a probability whose diagram is too large.
//!
//! Each gate gets two small diagrams, one that implies it and one that it implies. A diagram that
//! grows too large keeps its likeliest nodes, and the others become false in the first kind and true
//! in the second.

use std::cmp::Reverse;

use ordered_float::OrderedFloat;
use oxidd::util::OutOfMemory;
use oxidd::{BooleanFunction, Function};

use super::circuit::Operator;
use super::diagram::{Diagram, Variable};
use super::evaluate::evaluate;
use super::logic::Logic;
use super::part::Part;
use super::space::{Bdd, Space};
use crate::{Limits, Result};

/// About how many nodes all the steps may make together, which bounds the time.
const EFFORT: usize = 1 << 21;

/// The range of the number of nodes that a diagram keeps.
const FEWEST_KEPT: usize = 16;
const MOST_KEPT: usize = 1 << 13;

const CAPACITY: usize = 1 << 22;

/// After so many sweeps of a cycle, a lower bound stays as it is and an upper bound gives up.
const SWEEPS: usize = 12;

/// For each root of `part`, a lower and an upper bound on its probability.
/// The `variables` stand for the gates in `order`.
pub(super) fn bounds(
    part: &Part,
    order: &[usize],
    variables: Vec<Variable>,
    limits: &Limits,
) -> Result<Vec<[f64; 2]>> {
    let steps = |component: &super::part::Component| {
        let inputs: usize = component
            .gates
            .clone()
            .map(|gate| part.inputs.get(gate).len())
            .sum();
        if component.is_cyclic {
            inputs * SWEEPS / 2
        } else {
            inputs
        }
    };
    let steps = part.components.iter().map(steps).sum::<usize>();
    let most = (EFFORT / steps.max(1)).clamp(FEWEST_KEPT, MOST_KEPT);
    // Larger diagrams usually give closer bounds, but in a cycle they may not come to rest in time.
    let fewer = |kept: &usize| Some(kept / 4).filter(|&kept| kept >= FEWEST_KEPT);
    let mut closest = vec![[0.0, 1.0]; part.roots.len()];
    for kept in std::iter::successors(Some(most.min(limits.nodes)), fewer) {
        let found = bounds_keeping(kept, part, order, variables.clone(), limits);
        limits.interrupt.check()?;
        for ([lower, upper], found) in closest.iter_mut().zip(found.into_iter().flatten()) {
            *lower = found[0].max(*lower);
            *upper = found[1].min(*upper);
        }
    }
    Ok(closest)
}

/// The bounds from diagrams of about `kept` nodes, unless the work is interrupted.
fn bounds_keeping(
    kept: usize,
    part: &Part,
    order: &[usize],
    variables: Vec<Variable>,
    limits: &Limits,
) -> Option<Vec<[f64; 2]>> {
    Space::new(CAPACITY + 4 * part.ids.len()).enter(order.len(), |space| {
        let mut logic = Bounding {
            space,
            scratch: Diagram::new(variables),
            kept,
        };
        let roots = evaluate(&mut logic, part, order, &limits.interrupt).ok()?;
        Some(
            roots
                .iter()
                .map(|root| root.each_ref().map(|side| logic.chance(side)))
                .collect(),
        )
    })
}

struct Bounding<'a> {
    space: &'a mut Space,
    scratch: Diagram,
    kept: usize,
}

impl Bounding<'_> {
    /// Makes `function` the one diagram in the scratch space, and gives its root.
    fn export(&mut self, function: &Bdd) -> u32 {
        self.scratch.nodes.truncate(2);
        self.space
            .export(std::slice::from_ref(function), 0, &mut self.scratch)[0]
    }

    fn chance(&mut self, function: &Bdd) -> f64 {
        let root = self.export(function);
        self.scratch.node(root).odds.chance().to_f64()
    }

    /// A small function that differs from `exact` only by being `rest` more often.
    fn shrink(&mut self, exact: Result<Bdd, OutOfMemory>, rest: bool) -> Bdd {
        let small = exact.and_then(|exact| match exact.node_count() > 2 * self.kept {
            true => self.prune(&exact, rest),
            false => Ok(exact),
        });
        small.unwrap_or_else(|OutOfMemory| {
            self.space.collect();
            self.space.constant(rest)
        })
    }

    fn prune(&mut self, function: &Bdd, rest: bool) -> Result<Bdd, OutOfMemory> {
        let root = self.export(function);
        let reach = self.scratch.derivatives(root).nodes;
        let mut sorted = reach.clone();
        let (_, &mut cut, _) =
            sorted.select_nth_unstable_by_key(self.kept, |&it| Reverse(OrderedFloat(it)));
        let mut copies = vec![self.space.constant(false), self.space.constant(true)];
        for (node, &reach) in self.scratch.nodes.iter().zip(&reach).skip(2) {
            let high = &copies[node.high as usize];
            let low = &copies[node.low as usize];
            copies.push(match reach > cut {
                true => self
                    .space
                    .variable(node.variable as usize)?
                    .ite(high, low)?,
                false => copies[usize::from(rest)].clone(),
            });
        }
        Ok(copies.swap_remove(root as usize))
    }
}

impl Logic for Bounding<'_> {
    /// The lower and the upper bound.
    type Value = [Bdd; 2];

    fn constant(&self, truth: bool) -> [Bdd; 2] {
        [self.space.constant(truth), self.space.constant(truth)]
    }

    fn variable(&mut self, level: usize) -> Result<[Bdd; 2], OutOfMemory> {
        Ok([self.space.variable(level)?, self.space.variable(level)?])
    }

    fn not(&mut self, [lower, upper]: &[Bdd; 2]) -> Result<[Bdd; 2], OutOfMemory> {
        Ok([(upper, false), (lower, true)].map(|(side, rest)| {
            let exact = self.space.not(side);
            self.shrink(exact, rest)
        }))
    }

    fn join(
        &mut self,
        operator: Operator,
        a: &[Bdd; 2],
        b: &[Bdd; 2],
    ) -> Result<[Bdd; 2], OutOfMemory> {
        Ok([0, 1].map(|side| {
            let exact = self.space.join(operator, &a[side], &b[side]);
            self.shrink(exact, side == 1)
        }))
    }

    fn level([lower, upper]: &[Bdd; 2]) -> u32 {
        Space::level(lower).min(Space::level(upper))
    }

    /// Every lower value is sound. The upper ones are when they come to rest, since values that
    /// their own gates do not exceed lie above the least fixpoint.
    fn advance(
        &mut self,
        old: &[Bdd; 2],
        new: [Bdd; 2],
        sweep: usize,
    ) -> Result<[Bdd; 2], OutOfMemory> {
        let [lower, upper] = self.join(Operator::Or, old, &new)?;
        if sweep < SWEEPS {
            return Ok([lower, upper]);
        }
        Ok([
            old[0].clone(),
            if upper == old[1] {
                upper
            } else {
                self.space.constant(true)
            },
        ])
    }
}
