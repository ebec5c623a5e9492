//! A part of a circuit that is compiled into one decision diagram, and the orders of its variables.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Range;

use hashbrown::HashMap;
use ordered_float::OrderedFloat;

use super::circuit::{Circuit, GateId, Operator};
use crate::hypergraph::Stars;

/// Gates numbered from 0, each after its inputs except within a cycle.
pub(super) struct Part {
    /// For each gate, its number in the circuit.
    pub ids: Vec<GateId>,
    /// `None` for a variable.
    pub operators: Vec<Option<Operator>>,
    pub inputs: Stars<usize>,
    /// The gates in order, each alone or with the rest of its cycle.
    pub components: Vec<Component>,
    pub roots: Vec<usize>,
}

pub(super) struct Component {
    pub gates: Range<usize>,
    pub is_cyclic: bool,
}

/// A way to order variables. None is good for all circuits, so they compete.
#[derive(Clone, Copy, Debug)]
pub(super) enum Heuristic {
    /// Depth first, to the input with the fewest leaves first.
    LightFirst,
    /// Depth first, to the input with the most leaves first.
    HeavyFirst,
    /// Depth first, to the input with the most readers first.
    SharedFirst,
    /// Breadth first, which sweeps across a network.
    Sweep,
}

impl Part {
    /// All that `roots` depend on, down to the gates that are taken for variables.
    pub fn new(circuit: &Circuit, roots: &[GateId], is_variable: impl Fn(GateId) -> bool) -> Self {
        let ids = circuit.below(roots, &is_variable);
        let number: HashMap<GateId, usize> = ids.iter().copied().zip(0..).collect();
        let mut operators = Vec::new();
        let mut inputs = Stars::default();
        for &id in &ids {
            let gate = (!is_variable(id)).then(|| &circuit.gates[id]);
            operators.push(gate.map(|gate| gate.operator));
            inputs.push(
                gate.iter()
                    .flat_map(|gate| &gate.inputs)
                    .map(|input| number[input]),
            );
        }
        let component = |gates: &[GateId]| Component {
            gates: number[&gates[0]]..number[&gates[0]] + gates.len(),
            is_cyclic: circuit.gates[gates[0]].cycle.is_some(),
        };
        let components = circuit.components(&ids).map(component).collect();
        let roots = roots.iter().map(|root| number[root]).collect();
        Self {
            ids,
            operators,
            inputs,
            components,
            roots,
        }
    }

    /// The heuristics, with the most promising first.
    pub fn heuristics(&self) -> Vec<Heuristic> {
        use Heuristic::{HeavyFirst, LightFirst, SharedFirst, Sweep};
        match self.components.iter().any(|component| component.is_cyclic) {
            true => vec![Sweep, LightFirst],
            false => vec![LightFirst, HeavyFirst, SharedFirst, Sweep],
        }
    }

    /// For each gate, how many times it is read, or is a root.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.ids.len()];
        for &gate in self.inputs.items().iter().chain(&self.roots) {
            uses[gate] += 1;
        }
        uses
    }

    /// The variables, from the top of the diagram down.
    pub fn order(&self, heuristic: Heuristic) -> Vec<usize> {
        let mut leaves = vec![0.0f64; self.ids.len()];
        for gate in 0..self.ids.len() {
            leaves[gate] = self
                .inputs
                .get(gate)
                .iter()
                .map(|&it| leaves[it])
                .sum::<f64>()
                .max(1.0);
        }
        let uses = self.uses();
        let lighter =
            |a: &usize, b: &usize| OrderedFloat(leaves[*a]).cmp(&OrderedFloat(leaves[*b]));
        let gates = match heuristic {
            Heuristic::LightFirst => self.depth_first(lighter),
            Heuristic::HeavyFirst => self.depth_first(|a, b| lighter(b, a)),
            Heuristic::SharedFirst => self.depth_first(|a, b| uses[*b].cmp(&uses[*a])),
            Heuristic::Sweep => self.breadth_first(),
        };
        gates
            .into_iter()
            .filter(|&gate| self.operators[gate].is_none())
            .collect()
    }

    /// The roots, with the one that may depend on all the others last.
    fn sorted_roots(&self) -> Vec<usize> {
        let mut roots = self.roots.clone();
        roots.sort_unstable();
        roots
    }

    fn depth_first(&self, compare: impl Fn(&usize, &usize) -> Ordering) -> Vec<usize> {
        let mut seen = vec![false; self.ids.len()];
        let mut order = Vec::new();
        let mut stack = self.sorted_roots();
        while let Some(gate) = stack.pop() {
            if !std::mem::replace(&mut seen[gate], true) {
                order.push(gate);
                let mut inputs = self.inputs.get(gate).to_vec();
                inputs.sort_by(&compare);
                stack.extend(inputs.into_iter().rev());
            }
        }
        order
    }

    fn breadth_first(&self) -> Vec<usize> {
        let mut seen = vec![false; self.ids.len()];
        let mut order = Vec::new();
        for root in self.sorted_roots().into_iter().rev() {
            let mut queue = VecDeque::from([root]);
            while let Some(gate) = queue.pop_front() {
                if !std::mem::replace(&mut seen[gate], true) {
                    order.push(gate);
                    queue.extend(self.inputs.get(gate));
                }
            }
        }
        order
    }
}
