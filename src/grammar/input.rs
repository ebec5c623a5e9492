//! What is parsed, and the choice between the chart and the left-to-right parser.

use std::sync::{Arc, OnceLock};

use super::chart::{Compiled, Task};
use super::earley::{Earley, Forest, Lattice, Packed, Parsed, parse};
use crate::hypergraph::Stars;
use crate::{Error, Interrupt, Limit, Limits, Result};

/// Up to this many words, the chart is fast under any grammar.
const SHORT: usize = 400;
/// About how many of the chart's products cost as much as one edge of a forest.
const PRODUCTS_AN_EDGE: f64 = 500.0;
/// About what an edge of an ambiguous forest takes, with its copy in the hypergraph that is solved.
const BYTES_AN_EDGE: usize = 120;

/// A sentence, a text or a lattice, looked up in a grammar. The chart's form of it is made when
/// it is needed.
#[derive(Debug)]
pub(super) struct Input {
    pub earley: Arc<Earley>,
    pub interrupt: Interrupt,
    task: OnceLock<Arc<Task>>,
    lattice: Arc<Lattice>,
    /// The number of tokens, unless this is a lattice.
    pub length: Option<usize>,
    /// Whether the left-to-right parser is to be tried first.
    pub is_streamed: bool,
}

/// What answers for an input.
pub(super) enum Solver<'a> {
    Chart(&'a Arc<Task>),
    Forest(Box<Packed>),
}

/// The most edges that a forest may have.
pub(super) fn most_edges(limits: &Limits) -> usize {
    let fit = limits.memory_allowed().map(|bytes| bytes / BYTES_AN_EDGE);
    limits.edges.min(fit.unwrap_or(usize::MAX))
}

pub(super) fn too_many_edges(limits: &Limits) -> Error {
    match most_edges(limits) {
        most if most < limits.edges => Error::beyond(
            Limit::Memory,
            format!("the forest has more than the {most} edges that fit in memory"),
        ),
        most => Error::beyond(
            Limit::Edges,
            format!("the forest has more than {most} edges"),
        ),
    }
}

impl Input {
    /// `length` is that of a chain.
    pub fn new(
        earley: Arc<Earley>,
        lattice: Lattice,
        length: Option<usize>,
        interrupt: Interrupt,
    ) -> Self {
        let is_over_text = earley.compiled.grammar.is_over_text();
        Self {
            earley,
            interrupt,
            task: OnceLock::new(),
            lattice: Arc::new(lattice),
            length,
            is_streamed: is_over_text || length.is_none_or(|length| length > SHORT),
        }
    }

    /// The same sentence for the chart alone, as this task.
    pub fn with_task(&self, task: Task) -> Self {
        Self {
            earley: self.earley.clone(),
            interrupt: self.interrupt.clone(),
            task: Arc::new(task).into(),
            lattice: self.lattice.clone(),
            length: self.length,
            is_streamed: false,
        }
    }

    pub fn compiled(&self) -> &Arc<Compiled> {
        &self.earley.compiled
    }

    pub fn lattice(&self) -> &Arc<Lattice> {
        &self.lattice
    }

    /// The tokens as the chart takes them. A lattice has none.
    pub fn any_task(&self) -> &Arc<Task> {
        self.task.get_or_init(|| {
            let tokens = (0..self.length.unwrap_or(0)).map(|arc| self.lattice().token(arc as u32));
            let mut seeds = Stars::default();
            tokens
                .clone()
                .for_each(|token| seeds.push(token.seeds.iter().copied()));
            let words = tokens.map(|token| token.word.clone()).collect();
            let interrupt = self.interrupt.clone();
            Arc::new(Task {
                compiled: self.compiled().clone(),
                words,
                seeds,
                scores: None,
                interrupt,
            })
        })
    }

    /// The tokens, if the chart can take them.
    pub fn task(&self) -> Result<&Arc<Task>> {
        self.chart_cost().map(|_| self.any_task())
    }

    /// About how many products the chart makes of a streamed input, or why it is not to be used.
    fn chart_cost(&self) -> Result<f64> {
        let Compiled {
            grammar,
            binarised,
            limits,
            ..
        } = &**self.compiled();
        grammar.check_context_free()?;
        let length = self
            .length
            .ok_or_else(|| Error::usage("this needs a sentence, not a lattice"))?;
        let spans = (length as f64).powi(2) / 2.0;
        let weights = spans * binarised.items.len() as f64;
        let products = spans * length as f64 / 3.0 * binarised.steps.len() as f64;
        // A limit on words says that the time and the memory for so many are to be had.
        let is_allowed = length <= SHORT || limits.words != usize::MAX;
        if is_allowed || (weights / 10.0).max(products / 1e4) < limits.edges as f64 {
            let pairs = if self.is_streamed {
                binarised.phrase_pairs().count()
            } else {
                0
            };
            let splits = length as f64 / 3.0 * pairs as f64;
            return Ok(weights + spans * (splits + binarised.steps.len() as f64));
        }
        let message = format!("a chart for {length} tokens would be too large");
        Err(Error::beyond(Limit::Edges, message))
    }

    /// The forest of `lattice` and how far it gets, unless that takes more than `patience` edges.
    pub fn parse(&self, lattice: &Lattice, patience: usize) -> Result<Option<Parsed>> {
        parse(
            &self.earley,
            lattice,
            patience.min(most_edges(&self.compiled().limits)),
            &self.interrupt,
        )
    }

    pub fn pack(&self, lattice: &Arc<Lattice>, forest: Forest) -> Packed {
        let limits = Limits {
            interrupt: self.interrupt.clone(),
            ..self.compiled().limits.clone()
        };
        Packed::new(self.compiled().clone(), lattice.clone(), forest, limits)
    }

    /// The left-to-right parser is given a small part of the time that the chart would take. Only
    /// a densely ambiguous input needs more, and that is what the chart is best at.
    pub fn solver(&self) -> Result<Solver<'_>> {
        if !self.is_streamed {
            return Ok(Solver::Chart(self.any_task()));
        }
        // Over words, a cubic chart's share is about enough. Characters lie under many more symbols.
        let Compiled {
            grammar, binarised, ..
        } = &**self.compiled();
        let is_cubic = binarised.phrase_pairs().next().is_some();
        let each = if is_cubic && !grammar.is_over_text() {
            10
        } else {
            100
        };
        let linear = 1000 + each * self.length.unwrap_or(0);
        let patience = self
            .chart_cost()
            .map(|cost| linear + (cost / PRODUCTS_AN_EDGE / 10.0) as usize);
        match self.parse(self.lattice(), *patience.as_ref().unwrap_or(&usize::MAX))? {
            Some(parsed) => {
                let packed = self.pack(self.lattice(), parsed.forest);
                Ok(Solver::Forest(Box::new(packed)))
            }
            None if patience.is_ok() => Ok(Solver::Chart(self.any_task())),
            None => Err(too_many_edges(&self.compiled().limits)),
        }
    }
}
