//! A problem as a Boolean circuit over its uncertain edges. A cycle means its least fixpoint.

use hashbrown::{HashMap, HashSet};

use crate::hypergraph::{Annotation, EdgeId, Problem, Role, VertexId};
use crate::semiring::{Notation, Viterbi, Wide};
use crate::solve::components::{components, is_cyclic};
use crate::solve::derivable::first_derivations;
use crate::{Error, Result};

/// An index into [`Circuit::gates`].
pub(super) type GateId = usize;

const FALSE: GateId = 0;
const TRUE: GateId = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    /// The edge exists.
    Event(EdgeId),
    And,
    Or,
    Not,
}

#[derive(Clone, Debug)]
pub(super) struct Gate {
    pub operator: Operator,
    pub inputs: Vec<GateId>,
    /// The same for all the gates of one strongly connected component, if that has a cycle.
    pub cycle: Option<GateId>,
}

/// Which edges become events.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Events {
    /// Those that may exist and may not.
    Uncertain,
    /// All that have a weight, so that even one of 0 or 1 has a derivative.
    Weighted,
}

pub(super) struct Circuit {
    pub gates: Vec<Gate>,
    /// For each goal, its gate.
    pub roots: Vec<GateId>,
    /// For each edge, its probability.
    pub chances: Vec<Wide>,
}

impl Circuit {
    pub fn new(problem: &Problem, goals: &[VertexId], events: Events) -> Result<Self> {
        let graph = problem.graph();
        let chances = chances(problem)?;
        let is_event = |edge: EdgeId| match events {
            Events::Uncertain => ![Wide::ZERO, Wide::ONE].contains(&chances[edge.index()]),
            Events::Weighted => *problem.annotation(edge) != Annotation::None,
        };
        let is_certain = |edge: EdgeId| !is_event(edge) && chances[edge.index()] == Wide::ONE;
        let is_negation = |vertex| problem.role(vertex) == Role::Not;

        // Settling what is certain first breaks the cycles that pass through it.
        let mut gate_of = vec![FALSE; graph.vertex_count()];
        let (certain, _) = first_derivations(graph, &|edge| {
            is_certain(edge) && !is_negation(graph.head(edge))
        });
        for vertex in &certain {
            gate_of[vertex.index()] = TRUE;
        }
        let is_live = |edge| {
            gate_of[graph.head(edge).index()] != TRUE && (is_event(edge) || is_certain(edge))
        };
        let live: Vec<bool> = graph.edges().map(is_live).collect();

        let mut builder = Builder::new();
        for component in components(graph, &mut goals.iter().copied(), &live).iter() {
            let cycle = is_cyclic(graph, component, &live).then_some(builder.gates.len());
            for &vertex in component.iter().filter(|_| cycle.is_some()) {
                if is_negation(vertex) {
                    let message = format!("`{}` depends on its own negation", graph.name(vertex));
                    return Err(Error::unsolvable(message));
                }
                gate_of[vertex.index()] = builder.push(Operator::Or, Vec::new(), cycle);
            }
            for &vertex in component {
                let mut ways = Vec::new();
                for &edge in graph
                    .incoming(vertex)
                    .iter()
                    .filter(|edge| live[edge.index()])
                {
                    let tails = graph.tails(edge).iter();
                    let mut needs: Vec<_> = tails.map(|tail| gate_of[tail.index()]).collect();
                    if is_event(edge) {
                        needs.push(builder.push(Operator::Event(edge), Vec::new(), None));
                    }
                    ways.push(builder.join(Operator::And, needs, cycle));
                }
                let gate = &mut gate_of[vertex.index()];
                if cycle.is_some() {
                    builder.gates[*gate].inputs = distinct(ways, FALSE);
                } else if *gate != TRUE {
                    let any = builder.join(Operator::Or, ways, None);
                    *gate = if is_negation(vertex) {
                        builder.not(any)
                    } else {
                        any
                    };
                }
            }
        }
        let roots = goals.iter().map(|goal| gate_of[goal.index()]).collect();
        Ok(Self {
            gates: builder.gates,
            roots,
            chances,
        })
    }

    /// The gates that `roots` depend on, each after its inputs, with those of a cycle together.
    /// The inputs of a gate that `is_leaf` are not followed.
    pub fn below(&self, roots: &[GateId], is_leaf: impl Fn(GateId) -> bool) -> Vec<GateId> {
        let mut order = Vec::new();
        let mut seen = HashSet::new();
        // For each cycle, the gate by which it was entered, and the gates that are finished.
        let mut cycles: HashMap<GateId, (GateId, Vec<GateId>)> = HashMap::new();
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((id, inputs_done)) = stack.pop() {
            let Gate { inputs, cycle, .. } = &self.gates[id];
            let cycle = cycle.map(|cycle| cycles.entry(cycle).or_insert((id, Vec::new())));
            match cycle {
                _ if !inputs_done => {
                    if seen.insert(id) {
                        stack.push((id, true));
                        let inputs = if is_leaf(id) { &[][..] } else { inputs };
                        stack.extend(inputs.iter().rev().map(|&input| (input, false)));
                    }
                }
                None => order.push(id),
                Some((entry, finished)) => {
                    finished.push(id);
                    if *entry == id {
                        order.append(finished);
                    }
                }
            }
        }
        order
    }

    /// An order from [`below`](Self::below), cut into whole cycles and single other gates.
    pub fn components<'a>(&'a self, order: &'a [GateId]) -> impl Iterator<Item = &'a [GateId]> {
        let cycle = |id: &GateId| self.gates[*id].cycle;
        order.chunk_by(move |a, b| cycle(a).is_some() && cycle(a) == cycle(b))
    }
}

/// Each edge's weight as a probability.
fn chances(problem: &Problem) -> Result<Vec<Wide>> {
    let chance = |edge| {
        let weight = problem.annotation(edge);
        let chance = match weight {
            Annotation::None => Ok(Wide::ONE),
            Annotation::Number(number) => Viterbi::new().parse_number(*number),
            _ => Viterbi::new().parse(&weight.to_string()),
        };
        chance.map_err(|_| {
            let weight = crate::error::clip(&weight.to_string(), 60);
            let error = Error::input(format!("the weight `{weight}` is not a probability"));
            problem.blame(edge, error.with_help("write a number from 0 to 1"))
        })
    };
    problem.graph().edges().map(chance).collect()
}

/// The `inputs` in order, without repeats and without `neutral`.
pub(super) fn distinct(mut inputs: Vec<GateId>, neutral: GateId) -> Vec<GateId> {
    let mut seen: HashSet<_> = HashSet::from([neutral]);
    inputs.retain(|&input| seen.insert(input));
    inputs
}

/// Makes gates, folding constants and making no gate twice.
struct Builder {
    gates: Vec<Gate>,
    known: HashMap<(Operator, Vec<GateId>), GateId>,
}

impl Builder {
    fn new() -> Self {
        let constant = |operator| Gate {
            operator,
            inputs: Vec::new(),
            cycle: None,
        };
        Self {
            gates: vec![constant(Operator::Or), constant(Operator::And)],
            known: HashMap::new(),
        }
    }

    fn push(&mut self, operator: Operator, inputs: Vec<GateId>, cycle: Option<GateId>) -> GateId {
        self.gates.push(Gate {
            operator,
            inputs,
            cycle,
        });
        self.gates.len() - 1
    }

    /// An AND or an OR gate. It is part of the `open` cycle if one of its inputs is.
    fn join(&mut self, operator: Operator, inputs: Vec<GateId>, open: Option<GateId>) -> GateId {
        let (neutral, absorbing) = if operator == Operator::And {
            (TRUE, FALSE)
        } else {
            (FALSE, TRUE)
        };
        let inputs = distinct(inputs, neutral);
        let cycle = open.filter(|_| inputs.iter().any(|&input| self.gates[input].cycle == open));
        match inputs[..] {
            [] => neutral,
            [only] => only,
            // Folding a gate of a cycle away could leave the rest of it in pieces.
            _ if cycle.is_some() => self.push(operator, inputs, cycle),
            _ if inputs.contains(&absorbing) => absorbing,
            _ => self.intern(operator, inputs),
        }
    }

    fn not(&mut self, input: GateId) -> GateId {
        match input {
            FALSE => TRUE,
            TRUE => FALSE,
            _ if self.gates[input].operator == Operator::Not => self.gates[input].inputs[0],
            _ => self.intern(Operator::Not, vec![input]),
        }
    }

    fn intern(&mut self, operator: Operator, inputs: Vec<GateId>) -> GateId {
        let mut sorted = inputs.clone();
        sorted.sort_unstable();
        *self.known.entry((operator, sorted)).or_insert_with(|| {
            self.gates.push(Gate {
                operator,
                inputs,
                cycle: None,
            });
            self.gates.len() - 1
        })
    }
}
