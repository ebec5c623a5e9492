//! What a derivation says, as a number that is the same exactly where the outputs are.

use hashbrown::HashMap;

use crate::hypergraph::{EdgeId, Interner, Kind, Problem, Role};
use crate::{Error, Limit, Limits, Result};

/// How automata spell the empty string. Where none of these occurs, it is OpenFst's label 0.
const EPSILONS: [&str; 7] = [
    "<eps>",
    "<epsilon>",
    "eps",
    "ε",
    "@0@",
    "@_EPSILON_SYMBOL_@",
    "!NULL",
];

/// A sequence of numbers, as a node of a trie.
pub(super) type Output = u32;

const EMPTY: Output = 0;

#[derive(Clone, Copy)]
enum Reading {
    /// Each edge applies its label, or else its head's name, to the terms of its tails.
    Term,
    /// The words at the leaves.
    Yield,
    /// The labels along a path.
    Automaton {
        is_transducer: bool,
        zero_is_epsilon: bool,
    },
}

pub(super) struct Outputs {
    problem: Problem,
    reading: Reading,
    symbols: Interner,
    longer: HashMap<(Output, u32), Output>,
    /// For each output, the one before its last number, and that number.
    shorter: Vec<(Output, u32)>,
    most: usize,
}

impl Outputs {
    pub fn new(problem: &Problem, limits: &Limits) -> Self {
        let graph = problem.graph();
        let labels = || graph.edges().filter_map(|edge| graph.label(edge));
        let reading = match problem.kind() {
            Kind::Grammar | Kind::Forest => Reading::Yield,
            Kind::Graph if labels().next().is_some() => {
                let is_transducer = labels().all(|label| output_side(label).is_some());
                let side = |label| {
                    output_side(label)
                        .filter(|_| is_transducer)
                        .unwrap_or(label)
                };
                let zero_is_epsilon = !labels().any(|label| EPSILONS.contains(&side(label)));
                Reading::Automaton {
                    is_transducer,
                    zero_is_epsilon,
                }
            }
            _ => Reading::Term,
        };
        Self {
            problem: problem.clone(),
            reading,
            symbols: Interner::default(),
            longer: HashMap::new(),
            shorter: vec![(EMPTY, 0)],
            most: limits.nodes.min(u32::MAX as usize / 2),
        }
    }

    /// The output of a derivation that ends in `edge`, whose tails give `parts`.
    pub fn of(&mut self, edge: EdgeId, parts: &[Output]) -> Result<Output> {
        let symbol = self.symbol(edge);
        if let Reading::Term = self.reading {
            let mut items = symbol.iter().chain(parts);
            return items.try_fold(EMPTY, |term, &item| self.append(term, item));
        }
        let string = parts
            .iter()
            .try_fold(EMPTY, |string, &part| self.join(string, part))?;
        symbol.map_or(Ok(string), |symbol| self.append(string, symbol))
    }

    fn symbol(&mut self, edge: EdgeId) -> Option<u32> {
        let graph = self.problem.graph();
        let head = graph.head(edge);
        let title = || {
            graph
                .label(edge)
                .map_or_else(|| graph.name(head), Into::into)
        };
        let text = match self.reading {
            Reading::Term => title(),
            Reading::Yield => (self.problem.role(head) == Role::Word).then(title)?,
            Reading::Automaton {
                is_transducer,
                zero_is_epsilon,
            } => {
                let label = graph.label(edge)?;
                let label = if is_transducer {
                    output_side(label)?
                } else {
                    label
                };
                let is_epsilon = EPSILONS.contains(&label) || (zero_is_epsilon && label == "0");
                (!is_epsilon).then(|| label.into())?
            }
        };
        Some(self.symbols.intern(&text) as u32)
    }

    fn join(&mut self, left: Output, mut right: Output) -> Result<Output> {
        if left == EMPTY {
            return Ok(right);
        }
        let mut backwards = Vec::new();
        while right != EMPTY {
            let (before, last) = self.shorter[right as usize];
            backwards.push(last);
            right = before;
        }
        backwards
            .into_iter()
            .rev()
            .try_fold(left, |string, item| self.append(string, item))
    }

    fn append(&mut self, output: Output, item: u32) -> Result<Output> {
        if self.shorter.len() > self.most {
            let message = format!(
                "telling the outputs apart takes more than {} nodes",
                self.most
            );
            return Err(Error::beyond(Limit::Nodes, message));
        }
        Ok(*self.longer.entry((output, item)).or_insert_with(|| {
            self.shorter.push((output, item));
            self.shorter.len() as Output - 1
        }))
    }
}

/// The `out` of a transducer's label `in:out`. Either side may hold a colon itself.
fn output_side(label: &str) -> Option<&str> {
    let mut sides = label
        .match_indices(':')
        .map(|(at, _)| (&label[..at], &label[at + 1..]));
    let same = sides
        .clone()
        .find(|(input, output)| input == output && !input.is_empty());
    let (_, output) =
        same.or_else(|| sides.find(|(input, output)| !input.is_empty() && !output.is_empty()))?;
    Some(output)
}
