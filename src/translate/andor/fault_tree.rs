//! Fault trees: Boolean formulas over independent basic events.
//!
//! A [`FaultTree`] holds any gate. [`FaultTree::problem`] turns a monotone one into a hypergraph.

use super::graph::{AndOr, Cost, Gate, Node};
use crate::error::clip;
use crate::hypergraph::{Annotation, Interner, Problem};
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

/// How a gate combines its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    /// All of them occur.
    And,
    /// At least one occurs.
    Or,
    /// At least this many occur.
    AtLeast(usize),
    /// From `min` to `max` of them occur.
    Cardinality {
        /// The fewest.
        min: usize,
        /// The most.
        max: usize,
    },
    /// The one input does not occur.
    Not,
    /// Not all occur.
    Nand,
    /// None occurs.
    Nor,
    /// An odd number occur.
    Xor,
    /// Both inputs occur, or neither does.
    Iff,
    /// The second input occurs, or the first does not.
    Imply,
}

impl Connective {
    /// Its name in the Open-PSA format.
    pub fn name(self) -> &'static str {
        match self {
            Self::And => "and",
            Self::Or => "or",
            Self::AtLeast(_) => "atleast",
            Self::Cardinality { .. } => "cardinality",
            Self::Not => "not",
            Self::Nand => "nand",
            Self::Nor => "nor",
            Self::Xor => "xor",
            Self::Iff => "iff",
            Self::Imply => "imply",
        }
    }

    /// For a monotone gate of so many `inputs`, how many of them must occur.
    pub fn quorum(self, inputs: usize) -> Option<usize> {
        match self {
            Self::And => Some(inputs),
            Self::Or => Some(1),
            Self::AtLeast(min) => Some(min),
            Self::Cardinality { min, max } if max >= inputs => Some(min),
            _ => None,
        }
    }

    fn check_inputs(self, inputs: usize) -> Result<()> {
        let fault = match self {
            Self::Not if inputs != 1 => "takes one input".to_owned(),
            Self::Iff | Self::Imply if inputs != 2 => "takes two inputs".to_owned(),
            Self::AtLeast(min) | Self::Cardinality { min, .. } if min > inputs => {
                format!("asks for {min} inputs")
            }
            _ if inputs == 0 => "needs an input".to_owned(),
            _ => return Ok(()),
        };
        Err(Error::input(format!(
            "`{}` {fault}, and has {inputs}",
            self.name()
        )))
    }
}

/// What makes an event occur.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    /// Chance, independently of the other basic events, with this probability if it is known.
    Basic(Option<f64>),
    /// It is set to occur or not.
    House(bool),
    /// Other events, given by their numbers.
    Gate(Connective, Vec<usize>),
}

/// A gate, a basic event or a house event.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// No other event has this name.
    pub name: String,
    /// What makes it occur.
    pub definition: Definition,
    /// A description for people.
    pub label: Option<String>,
    /// It stands for a part of another event's formula, and has no name in the file.
    pub auxiliary: bool,
}

impl Event {
    /// An event with no label.
    pub fn new(name: impl Into<String>, definition: Definition) -> Self {
        Self {
            name: name.into(),
            definition,
            label: None,
            auxiliary: false,
        }
    }

    /// The numbers of a gate's inputs.
    pub fn inputs(&self) -> &[usize] {
        match &self.definition {
            Definition::Gate(_, inputs) => inputs,
            _ => &[],
        }
    }
}

/// Events numbered from 0, each gate after all its inputs.
///
/// ```
/// use hyperdp::translate::andor::fault_tree::{Connective, Definition, Event, FaultTree};
/// let mut tree = FaultTree::default();
/// let mains = tree.push(Event::new("mains", Definition::Basic(Some(0.1))))?;
/// let battery = tree.push(Event::new("battery", Definition::Basic(Some(0.5))))?;
/// let dark = tree.push(Event::new("dark", Definition::Gate(Connective::And, vec![mains, battery])))?;
/// assert_eq!(tree.tops(), [dark]);
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct FaultTree {
    events: Vec<Event>,
    names: Interner,
    pub(crate) warnings: Vec<Error>,
}

impl FaultTree {
    /// Adds an event and returns its number. A gate's inputs must have been added.
    pub fn push(&mut self, event: Event) -> Result<usize> {
        let fault = |fault: &str| Err(Error::input(format!("`{}` {fault}", clip(&event.name, 80))));
        match &event.definition {
            _ if self.find(&event.name).is_some() => return fault("is defined twice"),
            Definition::Basic(Some(chance)) if !(0.0..=1.0).contains(chance) => {
                return fault(&format!(
                    "has the probability {chance}, which is not from 0 to 1"
                ));
            }
            Definition::Gate(_, inputs) if inputs.iter().any(|&at| at >= self.events.len()) => {
                return fault("has an input that is not an earlier event");
            }
            Definition::Gate(connective, inputs) => connective.check_inputs(inputs.len())?,
            _ => {}
        }
        self.names.intern(&event.name);
        self.events.push(event);
        Ok(self.events.len() - 1)
    }

    /// All events, each gate after its inputs.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The number of the event of this name, if there is one.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.find(name)
    }

    /// The number of the event of this name, or an error that suggests the nearest.
    pub fn event(&self, name: &str) -> Result<usize> {
        self.find(name).ok_or_else(|| {
            Error::input(format!("there is no event `{}`", clip(name, 80)))
                .suggesting(name, self.events.iter().map(|event| &event.name))
        })
    }

    /// The top events: the gates that are no gate's input.
    pub fn tops(&self) -> Vec<usize> {
        let uses = self.uses();
        let is_top =
            |&number: &usize| uses[number] == 0 && !self.events[number].inputs().is_empty();
        (0..self.events.len()).filter(is_top).collect()
    }

    /// What was odd about the file without stopping it from being read.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// For each event, how many times it is an input.
    fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.events.len()];
        for &input in self.events.iter().flat_map(Event::inputs) {
            uses[input] += 1;
        }
        uses
    }

    /// The hypergraph whose derivations are the ways in which the top events occur. Each event is
    /// the vertex of the same number, and a basic event weighs its probability, as a logarithm where
    /// weights add; under provenance it is its own variable. Fails, naming the gate, if the tree is not monotone.
    pub fn problem(&self, semiring: Builtin, limits: &Limits) -> Result<Problem> {
        let is_provenance = matches!(semiring, Builtin::Provenance(_));
        let node = |event: &Event| {
            let (gate, cost) = match event.definition {
                Definition::Basic(Some(chance)) if !is_provenance => {
                    (Gate::And, weight_of(chance, semiring).into())
                }
                // Left without a weight, a certain event would be a variable too.
                Definition::House(true) if is_provenance => (Gate::And, 1.0.into()),
                Definition::House(false) => (Gate::Unsolvable, Annotation::None),
                _ => (Gate::And, Annotation::None),
            };
            let need = |&input: &usize| (input, Cost::default());
            Node {
                gate,
                cost: Cost::from(cost),
                label: event.label.clone(),
                needs: event.inputs().iter().map(need).collect(),
                auxiliary: event.auxiliary,
            }
        };
        let nodes = self.events.iter().map(node).collect();
        let mut graph = AndOr::of(Builtin::Viterbi, self.names.clone(), nodes);
        for (node, event) in self.events.iter().enumerate() {
            if let Definition::Gate(connective, inputs) = &event.definition {
                let quorum = connective
                    .quorum(inputs.len())
                    .ok_or_else(|| not_monotone(event, *connective))?;
                graph.require(node, quorum, limits)?;
                if quorum == 0 && is_provenance {
                    graph.nodes[node].cost = Annotation::Number(1.0).into();
                }
            }
        }
        graph.goals = self.tops();
        graph.warnings.clone_from(&self.warnings);
        graph.warnings.extend(self.shared_event_warning(semiring));
        graph.sum(semiring, limits)
    }

    /// Where weights multiply, an event that a cut reaches twice weighs twice.
    fn shared_event_warning(&self, semiring: Builtin) -> Option<Error> {
        if !matches!(
            semiring,
            Builtin::Viterbi | Builtin::Real | Builtin::Entropy | Builtin::Log
        ) {
            return None;
        }
        let is_shared = |(event, uses): &(&Event, usize)| {
            *uses > 1 && !matches!(event.definition, Definition::House(_))
        };
        let (shared, _) = self.events.iter().zip(self.uses()).find(is_shared)?;
        let message = format!(
            "`{}` is an input of several gates, and {semiring} counts it each time that a cut reaches it",
            clip(&shared.name, 80)
        );
        Some(Error::input(message).with_help("the probability semiring counts each event once"))
    }
}

/// Probabilities multiply, so a semiring that adds needs their logarithms.
fn weight_of(chance: f64, semiring: Builtin) -> f64 {
    match semiring {
        Builtin::Log | Builtin::Arctic => chance.ln(),
        Builtin::Tropical | Builtin::TopK(_) => 0.0 - chance.ln(),
        _ => chance,
    }
}

fn not_monotone(event: &Event, connective: Connective) -> Error {
    let message = format!(
        "the `{}` gate `{}` is not monotone, so the tree is no hypergraph",
        connective.name(),
        clip(&event.name, 80)
    );
    Error::unsolvable(message).with_help("the probability semiring takes such trees")
}
