//! Compiling a circuit into decision diagrams, module by module.
//!
//! The order of the variables decides a diagram's size. Several orders are tried in a small space
//! and, if none fits, again in a larger one, starting with the order that came furthest.

use std::cmp::Reverse;

use super::bounds::bounds;
use super::circuit::{Circuit, GateId, Operator};
use super::diagram::{Diagram, FALSE, Meaning, NodeId, Odds, TRUE, Variable};
use super::evaluate::{Stopped, evaluate};
use super::modules;
use super::part::Part;
use super::space::Space;
use crate::{Limits, Result};

/// The capacity of the first space, and how many times larger each next one is.
const FIRST_CAPACITY: usize = 1 << 15;
const GROWTH: usize = 8;

/// From this capacity on, only the two most promising orders are tried.
const COSTLY: usize = 1 << 20;

pub(super) enum Outcome {
    /// The diagram, and in it the node of each goal.
    Exact(Diagram, Vec<NodeId>),
    /// For each goal, a lower and an upper bound.
    Bounds(Vec<[f64; 2]>),
}

pub(super) fn compile(mut circuit: Circuit, limits: &Limits) -> Result<Outcome> {
    let is_module = modules::split(&mut circuit);
    let mut compiler = Compiler {
        circuit: &circuit,
        limits,
        diagram: Diagram::new(Vec::new()),
        meanings: circuit
            .gates
            .iter()
            .map(|gate| event(gate.operator))
            .collect(),
        space: None,
    };
    for gate in circuit.below(&circuit.roots, |_| false) {
        if is_module[gate] && compiler.meanings[gate].is_none() {
            match compiler.add(&[gate])? {
                Ok(nodes) => compiler.meanings[gate] = Some(Meaning::Module(nodes[0])),
                Err(TooLarge) => return compiler.bounds(),
            }
        }
    }
    if let Ok(nodes) = compiler.add(&circuit.roots)? {
        return Ok(Outcome::Exact(compiler.diagram, nodes));
    }
    // Goals may each have a good order, where none suits them all.
    let mut nodes = Vec::new();
    for &root in circuit.roots.iter().filter(|_| circuit.roots.len() > 1) {
        match compiler.add(&[root])? {
            Ok(node) if compiler.diagram.nodes.len() <= limits.nodes => nodes.extend(node),
            _ => break,
        }
    }
    if nodes.len() < circuit.roots.len() {
        return compiler.bounds();
    }
    Ok(Outcome::Exact(compiler.diagram, nodes))
}

fn event(operator: Operator) -> Option<Meaning> {
    if let Operator::Event(edge) = operator {
        Some(Meaning::Event(edge))
    } else {
        None
    }
}

struct TooLarge;

struct Compiler<'a> {
    circuit: &'a Circuit,
    limits: &'a Limits,
    diagram: Diagram,
    /// For each event, and each module that has been compiled, what its variable stands for.
    meanings: Vec<Option<Meaning>>,
    /// The latest space, kept for the next module since most are small.
    space: Option<Space>,
}

impl Compiler<'_> {
    fn part(&self, roots: &[GateId]) -> Part {
        Part::new(self.circuit, roots, |gate| self.meanings[gate].is_some())
    }

    fn variables(&self, part: &Part, order: &[usize]) -> Vec<Variable> {
        let variable = |meaning| match meaning {
            Meaning::Event(edge) => Variable {
                meaning,
                odds: Odds::of(self.circuit.chances[edge.index()]),
            },
            Meaning::Module(node) => Variable {
                meaning,
                odds: self.diagram.node(node).odds,
            },
        };
        order
            .iter()
            .filter_map(|&gate| self.meanings[part.ids[gate]])
            .map(variable)
            .collect()
    }

    /// Adds the diagram of `roots`, and gives their nodes.
    fn add(&mut self, roots: &[GateId]) -> Result<Result<Vec<NodeId>, TooLarge>> {
        let part = self.part(roots);
        if let Some(node) = self.add_single_gate(&part) {
            return Ok(Ok(vec![node]));
        }
        let mut rivals: Vec<_> = part.heuristics().into_iter().map(|it| (it, 0)).collect();
        // A space is given up when it is half full of nodes that are in use.
        let largest = self.limits.nodes.saturating_mul(2).min(i32::MAX as usize);
        let mut capacity = FIRST_CAPACITY.max(8 * part.ids.len().next_power_of_two());
        loop {
            capacity = if capacity > largest / 2 {
                largest
            } else {
                capacity
            };
            for (heuristic, progress) in &mut rivals {
                let attempt = self.attempt(&part, &part.order(*heuristic), capacity);
                self.limits.interrupt.check()?;
                match attempt {
                    Ok(nodes) => return Ok(Ok(nodes)),
                    Err(stopped) => *progress = stopped.progress,
                }
            }
            if capacity == largest {
                return Ok(Err(TooLarge));
            }
            capacity *= GROWTH;
            rivals.sort_by_key(|&(_, progress)| Reverse(progress));
            if capacity >= COSTLY {
                rivals.truncate(2);
            }
        }
    }

    /// Most modules are one gate over variables. Its diagram is a chain, which needs no space.
    fn add_single_gate(&mut self, part: &Part) -> Option<NodeId> {
        let &[root] = &part.roots[..] else {
            return None;
        };
        let is_variable = |&gate: &usize| part.operators[gate].is_none();
        let inputs = match is_variable(&root) {
            true => &part.roots[..],
            false => part.inputs.get(root),
        };
        if !inputs.iter().all(is_variable) {
            return None;
        }
        let first = self.diagram.variables.len() as u32;
        let variables = self.variables(part, inputs);
        self.diagram.variables.extend(variables);
        let operator = part.operators[root].unwrap_or(Operator::Or);
        let mut node = if operator == Operator::And {
            TRUE
        } else {
            FALSE
        };
        for variable in (first..first + inputs.len() as u32).rev() {
            node = match operator {
                Operator::And => self.diagram.push(variable, FALSE, node),
                Operator::Not => self.diagram.push(variable, TRUE, FALSE),
                _ => self.diagram.push(variable, node, TRUE),
            };
        }
        Some(node)
    }

    fn attempt(
        &mut self,
        part: &Part,
        order: &[usize],
        capacity: usize,
    ) -> Result<Vec<NodeId>, Stopped> {
        let is_fit = |space: &Space| space.capacity() == capacity && space.size() < capacity / 4;
        let mut space = self
            .space
            .take()
            .filter(is_fit)
            .unwrap_or_else(|| Space::new(capacity));
        let variables = self.variables(part, order);
        let nodes = space.enter(order.len(), |space| {
            let functions = evaluate(space, part, order, &self.limits.interrupt)?;
            let first = self.diagram.variables.len();
            self.diagram.variables.extend(variables);
            Ok(space.export(&functions, first, &mut self.diagram))
        })?;
        self.space = Some(space);
        Ok(nodes)
    }

    fn bounds(&self) -> Result<Outcome> {
        let part = self.part(&self.circuit.roots);
        let order = part.order(part.heuristics()[0]);
        // Their diagrams are elsewhere, so to the bounds modules are just events.
        let plain = |variable| Variable {
            meaning: Meaning::Event(Default::default()),
            ..variable
        };
        let variables = self
            .variables(&part, &order)
            .into_iter()
            .map(plain)
            .collect();
        bounds(&part, &order, variables, self.limits).map(Outcome::Bounds)
    }
}
