//! From edges of the chart back to a tree in the user's own rules.

use std::sync::Arc;

use super::edges::Edge;
use super::task::Task;
use crate::grammar::tree::Mark;
use crate::grammar::{Grammar, Tree};
use crate::hypergraph::Interner;
use crate::semiring::Wide;
use crate::{Error, Result};

/// The labels that trees show.
#[derive(Debug)]
pub(crate) struct Labels {
    names: Arc<Interner>,
    /// For each symbol its label, unless its children take its place.
    shown: Vec<Option<u32>>,
}

impl Labels {
    pub fn new(grammar: &Grammar) -> Self {
        let mut names = Interner::default();
        let label = |symbol| {
            let mut name = grammar.symbols.get(symbol);
            if grammar.markovised {
                if symbol != grammar.start && (name.contains("/<") || name.contains("|<")) {
                    return None;
                }
                name = name.find("^<").filter(|&at| at > 0).map_or(name, |at| &name[..at]);
            }
            Some(names.intern(name) as u32)
        };
        let shown = (0..grammar.symbols.len()).map(label).collect();
        Self { names: Arc::new(names), shown }
    }

    /// The label of a symbol, unless its children take its place.
    pub fn of(&self, symbol: u32) -> Option<&str> {
        self.shown[symbol as usize].map(|label| self.names.get(label as usize))
    }
}

enum Pending<N> {
    Node(N),
    /// The end of a constituent, with the index of the one around it.
    Close(usize),
}

impl Task {
    /// The tree under `root`. `expand` gives a node's edge, and appends a node for each tail.
    pub(super) fn unfold<N>(
        &self,
        root: N,
        mut expand: impl FnMut(N, &mut Vec<N>) -> Result<Edge>,
    ) -> Result<Tree> {
        let (labels, limits, rules) =
            (&self.compiled.labels, &self.compiled.limits, self.compiled.factors()?);
        let mut marks = Vec::with_capacity(6 * self.words.len());
        let mut factors = Vec::with_capacity(3 * self.words.len());
        let (mut stack, mut tails) = (vec![Pending::Node(root)], Vec::new());
        let (mut open, mut nodes, mut weight) = (0, 0, Wide::ONE);
        while let Some(pending) = stack.pop() {
            let edge = match pending {
                Pending::Node(node) => expand(node, &mut tails)?,
                Pending::Close(outer) => {
                    marks.push(Mark::Close);
                    open = outer;
                    continue;
                }
            };
            nodes += 1;
            if nodes > limits.nodes {
                let message = format!("a tree has more than {} nodes", limits.nodes);
                return Err(Error::limit(message, "--max-nodes"));
            }
            if let Some(&Some(label)) = labels.shown.get(edge.head.item as usize) {
                marks.push(Mark::Open(label));
                stack.push(Pending::Close(std::mem::replace(&mut open, factors.len())));
                factors.push(Wide::ONE);
            }
            let seed = self.seed(&edge);
            marks.extend(seed.map(|_| Mark::Word(edge.head.start)));
            if let Some(factor) =
                seed.map(|seed| seed.weight).or_else(|| Some(rules[self.rule(&edge)?]))
            {
                (factors[open], weight) = (factors[open] * factor, weight * factor);
            }
            stack.extend(tails.drain(..).rev().map(Pending::Node));
        }
        limits.interrupt.check()?;
        let (labels, words) = (labels.names.clone(), self.words.clone());
        Ok(Tree { labels, words, marks, factors, log_probability: weight.ln() })
    }
}
