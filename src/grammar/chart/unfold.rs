//! From edges of the chart back to a tree in the user's own rules.

use std::hash::Hash;
use std::ops::Range;

use hashbrown::HashMap;

use super::edges::Edge;
use super::task::{Compiled, Task};
use crate::grammar::Tree;
use crate::grammar::leaves::Leaves;
use crate::grammar::tree::Mark;
use crate::semiring::Wide;
use crate::{Error, Limit, Result};

/// The most marks that are kept for later trees to copy from.
const MOST_KEPT: usize = 1 << 20;

/// Where a constituent lies among those kept, and its weight.
#[derive(Debug)]
struct Subtree {
    marks: Range<usize>,
    factors: Range<usize>,
    weight: Wide,
}

/// Builds trees from nodes of type `N`. Neighbours in a ranking differ in little, so the
/// constituents of earlier trees are kept to be copied.
#[derive(Debug)]
pub(super) struct Unfolder<N> {
    /// Whether equal nodes have equal trees.
    shares: bool,
    known: HashMap<N, Subtree>,
    marks: Vec<Mark>,
    factors: Vec<Wide>,
    /// The constituents that are not yet closed, each with its weight so far.
    open: Vec<(N, Subtree)>,
}

impl<N: Copy + Eq + Hash> Unfolder<N> {
    pub fn new(shares: bool) -> Self {
        Self {
            shares,
            known: HashMap::new(),
            marks: Vec::new(),
            factors: Vec::new(),
            open: Vec::new(),
        }
    }

    /// The tree under `root`. `expand` gives a node's edge, and appends a node for each tail.
    pub fn tree(
        &mut self,
        task: &Task,
        root: N,
        mut expand: impl FnMut(N, &mut Vec<N>) -> Result<Edge>,
    ) -> Result<Tree> {
        let Compiled { labels, limits, .. } = &*task.compiled;
        if !self.shares || self.marks.len() > MOST_KEPT {
            *self = Self::new(self.shares);
        }
        let first_mark = self.marks.len();
        let first_factor = self.factors.len();
        let rules = task.compiled.factors()?;
        // `None` stands for the end of a constituent.
        let mut stack = vec![Some(root)];
        let mut tails = Vec::new();
        let mut weight = Wide::ONE;
        let mut hidden = 0;
        while let Some(next) = stack.pop() {
            if hidden + self.factors.len() - first_factor > limits.nodes {
                return Err(Error::beyond(
                    Limit::Nodes,
                    format!("a tree has more than {} nodes", limits.nodes),
                ));
            }
            let Some(node) = next else {
                weight = self.close();
                continue;
            };
            if !self.copy(node) {
                let edge = expand(node, &mut tails)?;
                match labels.number(edge.head.item) {
                    Some(label) => {
                        self.start(node, label);
                        stack.push(None);
                    }
                    None => hidden += 1,
                }
                let seed = task.seed(&edge);
                self.marks.extend(seed.map(|_| Mark::Word(edge.head.start)));
                let factor = seed
                    .map(|seed| seed.weight)
                    .or_else(|| Some(rules[task.rule(&edge)?]));
                factor.into_iter().for_each(|factor| self.multiply(factor));
                if let Some(scores) = &task.scores {
                    let head = edge.head;
                    let score = scores.of(head.item, head.start as usize, head.length());
                    self.multiply(Wide::from_ln(score));
                }
                stack.extend(tails.drain(..).rev().map(Some));
            }
        }
        task.interrupt.check()?;
        Ok(Tree {
            labels: labels.names().clone(),
            words: Leaves::Listed(task.words.clone()),
            marks: self.marks[first_mark..].to_vec(),
            factors: self.factors[first_factor..].to_vec(),
            log_probability: weight.ln(),
        })
    }

    fn start(&mut self, node: N, label: u32) {
        let (marks, factors) = (self.marks.len(), self.factors.len());
        self.open.push((
            node,
            Subtree {
                marks: marks..marks,
                factors: factors..factors,
                weight: Wide::ONE,
            },
        ));
        self.marks.push(Mark::Open(label));
        self.factors.push(Wide::ONE);
    }

    /// Adds a rule's weight to the innermost constituent.
    fn multiply(&mut self, factor: Wide) {
        if let Some((_, subtree)) = self.open.last() {
            let own = &mut self.factors[subtree.factors.start];
            *own = *own * factor;
        }
        self.add_to_parent(factor);
    }

    fn add_to_parent(&mut self, weight: Wide) {
        if let Some((_, parent)) = self.open.last_mut() {
            parent.weight = parent.weight * weight;
        }
    }

    /// Ends the innermost constituent, and returns its weight.
    fn close(&mut self) -> Wide {
        let (node, mut subtree) = self.open.pop().expect("each end follows a start");
        let weight = subtree.weight;
        self.marks.push(Mark::Close);
        self.add_to_parent(weight);
        (subtree.marks.end, subtree.factors.end) = (self.marks.len(), self.factors.len());
        if self.shares {
            self.known.insert(node, subtree);
        }
        weight
    }

    /// Repeats the constituent of `node`, if it is known and lies within another.
    fn copy(&mut self, node: N) -> bool {
        let Some(known) = self.known.get(&node).filter(|_| !self.open.is_empty()) else {
            return false;
        };
        self.marks.extend_from_within(known.marks.clone());
        self.factors.extend_from_within(known.factors.clone());
        self.add_to_parent(known.weight);
        true
    }
}
