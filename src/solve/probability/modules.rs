//! Modules: gates whose inputs, at any depth, reach the goals only through them.
//!
//! A module is independent of all else, so it is compiled alone and is then one variable.

use hashbrown::HashMap;

use super::circuit::{Circuit, Gate, GateId, Operator, distinct};

/// Reshapes the circuit to have more modules, and says for each gate whether it is one.
pub(super) fn split(circuit: &mut Circuit) -> Vec<bool> {
    let modules = find(circuit);
    coalesce(circuit, &modules);
    group(circuit, &modules);
    find(circuit)
}

/// When a depth-first walk first came to a gate, left it, and last came to it.
#[derive(Clone, Copy, Default)]
struct Visits {
    first: usize,
    left: usize,
    last: usize,
}

/// The linear algorithm of Dutuit and Rauzy (1996): all below a module is visited while it is open.
fn find(circuit: &Circuit) -> Vec<bool> {
    let mut visits = vec![Visits::default(); circuit.gates.len()];
    let mut stack: Vec<_> = circuit.roots.iter().map(|&root| (root, false)).collect();
    let mut date = 0;
    while let Some((id, inputs_done)) = stack.pop() {
        date += 1;
        let visit = &mut visits[id];
        visit.last = date;
        if inputs_done {
            visit.left = date;
        } else if visit.first == 0 {
            visit.first = date;
            stack.push((id, true));
            stack.extend(circuit.gates[id].inputs.iter().map(|&input| (input, false)));
        }
    }

    let mut modules = vec![false; circuit.gates.len()];
    // For each gate, the earliest and the latest visit to anything below it.
    let mut spans = vec![(usize::MAX, 0); circuit.gates.len()];
    for component in circuit.components(&circuit.below(&circuit.roots, |_| false)) {
        let mut earliest = usize::MAX;
        let mut latest = 0;
        for &input in component.iter().flat_map(|&id| &circuit.gates[id].inputs) {
            earliest = earliest.min(visits[input].first).min(spans[input].0);
            latest = latest.max(visits[input].last).max(spans[input].1);
        }
        for &id in component {
            spans[id] = (earliest, latest);
            let Gate {
                operator, inputs, ..
            } = &circuit.gates[id];
            let is_constant = inputs.is_empty() && !matches!(operator, Operator::Event(_));
            modules[id] = !is_constant && visits[id].first < earliest && latest < visits[id].left;
        }
    }
    modules
}

/// For each gate, the gates that read it. A goal also has the reader `None`.
fn readers(circuit: &Circuit, order: &[GateId]) -> Vec<Vec<Option<GateId>>> {
    let mut readers = vec![Vec::new(); circuit.gates.len()];
    for &root in &circuit.roots {
        readers[root].push(None);
    }
    for &id in order {
        for &input in &circuit.gates[id].inputs {
            readers[input].push(Some(id));
        }
    }
    readers
}

/// Merges each gate that is no module into its one reader, where that has the same operator.
fn coalesce(circuit: &mut Circuit, modules: &[bool]) {
    let order = circuit.below(&circuit.roots, |_| false);
    let readers = readers(circuit, &order);
    for &id in order.iter().rev() {
        let operator = circuit.gates[id].operator;
        let mut waiting = std::mem::take(&mut circuit.gates[id].inputs);
        waiting.reverse();
        let mut inputs = Vec::new();
        while let Some(input) = waiting.pop() {
            let gate = &mut circuit.gates[input];
            let is_private = readers[input].len() == 1 && gate.cycle.is_none() && !modules[input];
            if is_private && gate.operator == operator && operator != Operator::Not {
                waiting.extend(gate.inputs.drain(..).rev());
            } else {
                inputs.push(input);
            }
        }
        circuit.gates[id].inputs = distinct(inputs, GateId::MAX);
    }
}

/// Gives a gate of their own to modules that are read by just the same AND gates, or OR gates.
fn group(circuit: &mut Circuit, modules: &[bool]) {
    let order = circuit.below(&circuit.roots, |_| false);
    let readers = readers(circuit, &order);
    let mut twins: HashMap<&[Option<GateId>], Vec<GateId>> = HashMap::new();
    for &id in order.iter().filter(|&&id| modules[id]) {
        twins.entry(&readers[id]).or_default().push(id);
    }
    let mut twins: Vec<_> = twins
        .into_values()
        .filter(|twins| twins.len() > 1)
        .collect();
    twins.sort_unstable();

    let mut stand_in: Vec<GateId> = (0..circuit.gates.len()).collect();
    for inputs in twins {
        let readers = &readers[inputs[0]];
        let Some(first) = readers[0] else { continue };
        let operator = circuit.gates[first].operator;
        let agrees =
            |id: &Option<GateId>| id.is_some_and(|id| circuit.gates[id].operator == operator);
        let is_whole_gate = readers.len() == 1 && circuit.gates[first].inputs.len() == inputs.len();
        if readers.iter().all(agrees) && !is_whole_gate {
            for &input in &inputs {
                stand_in[input] = circuit.gates.len();
            }
            circuit.gates.push(Gate {
                operator,
                inputs,
                cycle: None,
            });
        }
    }
    for id in order {
        let inputs = circuit.gates[id]
            .inputs
            .iter()
            .map(|&input| stand_in[input])
            .collect();
        circuit.gates[id].inputs = distinct(inputs, GateId::MAX);
    }
}
