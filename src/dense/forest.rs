//! The trees of a filled chart, whose edges are found again from its scores.

use std::cmp::Reverse;

use ordered_float::OrderedFloat;

use super::kernels::IMPOSSIBLE;
use crate::solve::{Forest, KBest};
use crate::{Interrupt, Result};

/// A label over the words from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The position of its first word, from 0.
    pub first: u32,
    /// The position of its last word.
    pub last: u32,
    /// A label, or a symbol of a grammar, in which preterminals come after nonterminals.
    pub label: u32,
}

impl Span {
    pub(super) fn new(first: usize, last: usize, label: usize) -> Self {
        Self {
            first: first as u32,
            last: last as u32,
            label: label as u32,
        }
    }

    pub(super) fn indices(self) -> (usize, usize, usize) {
        (self.first as usize, self.last as usize, self.label as usize)
    }
}

/// A binary tree over a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tree {
    /// Its `2n - 1` spans: each before its children, and those from left to right.
    pub spans: Vec<Span>,
    /// The sum of the scores of its parts.
    pub score: f64,
}

impl Tree {
    fn new(mut spans: Vec<Span>, score: f64) -> Self {
        spans.sort_unstable_by_key(|span| (span.first, Reverse(span.last)));
        Self { spans, score }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge {
    /// The label that it gives its head's words in a tree, if any.
    pub label: Option<u32>,
    pub score: OrderedFloat<f64>,
    pub tails: [Option<Span>; 2],
}

impl Edge {
    fn shown(&self, head: Span) -> Option<Span> {
        Some(Span {
            label: self.label?,
            ..head
        })
    }
}

/// A filled chart. Its vertices are spans, with labels that mean what it likes.
pub(super) trait Chart {
    fn goal(&self) -> Span;

    fn value(&self, vertex: Span) -> f64;

    /// Visits each edge into `vertex` that is possible, with the score that it brings.
    fn each_edge(&self, vertex: Span, visit: &mut dyn FnMut(Edge, f64));

    /// The goal's score.
    fn total(&self) -> f64 {
        self.value(self.goal())
    }
}

/// The `k` best trees of a chart of best scores.
pub(super) fn k_best(chart: &dyn Chart, k: usize, interrupt: &Interrupt) -> Result<Vec<Tree>> {
    let mut ranking = KBest::new(Ranked {
        chart,
        k,
        interrupt,
    });
    let mut trees: Vec<Tree> = Vec::new();
    for rank in 0..k {
        interrupt.check()?;
        let Some(derivation) = ranking.derivation(chart.goal(), rank)? else {
            break;
        };
        let spans = derivation
            .nodes()
            .iter()
            .filter_map(|node| node.edge.shown(node.vertex));
        // Trees that tie may round differently, and must not seem out of order.
        let ceiling = trees.last().map_or(f64::INFINITY, |tree| tree.score);
        trees.push(Tree::new(spans.collect(), derivation.weight().min(ceiling)));
    }
    Ok(trees)
}

/// A tree from a chart of sums, drawn in proportion to its weight. There must be one.
pub(super) fn sample(chart: &dyn Chart, random: &mut fastrand::Rng) -> Tree {
    let mut spans = Vec::new();
    let mut score = 0.0;
    let mut open = vec![chart.goal()];
    while let Some(vertex) = open.pop() {
        let whole = chart.value(vertex);
        let mut point = random.f64();
        let mut chosen = None;
        chart.each_edge(vertex, &mut |edge, brings| {
            if point >= 0.0 {
                point -= (brings - whole).exp();
                chosen = Some(edge);
            }
        });
        let edge = chosen.expect("a vertex with a score has an edge");
        spans.extend(edge.shown(vertex));
        score += edge.score.0;
        open.extend(edge.tails.into_iter().flatten());
    }
    Tree::new(spans, score)
}

struct Ranked<'a> {
    chart: &'a dyn Chart,
    k: usize,
    interrupt: &'a Interrupt,
}

impl Forest for Ranked<'_> {
    type Vertex = Span;
    type Edge = Edge;
    type Weight = f64;

    fn best_weight(&mut self, vertex: Span) -> f64 {
        self.chart.value(vertex)
    }

    fn best_edge(&mut self, vertex: Span) -> Result<Option<Edge>> {
        let mut best = None;
        let mut most = IMPOSSIBLE;
        self.chart.each_edge(vertex, &mut |edge, brings| {
            if brings > most {
                (best, most) = (Some(edge), brings);
            }
        });
        Ok(best)
    }

    /// Only a vertex's `k` best edges can be in the `k` best trees.
    fn incoming(&mut self, vertex: Span, edges: &mut Vec<Edge>) -> Result<()> {
        let mut all = Vec::new();
        self.chart.each_edge(vertex, &mut |edge, brings| {
            all.push((OrderedFloat(-brings), edge))
        });
        if all.len() > self.k {
            all.select_nth_unstable_by_key(self.k, |&(loss, _)| loss);
        }
        edges.extend(all.into_iter().take(self.k).map(|(_, edge)| edge));
        self.interrupt.check()
    }

    fn tails(&self, edge: &Edge, tails: &mut Vec<Span>) {
        tails.extend(edge.tails.iter().flatten());
    }

    fn apply(&self, edge: &Edge, tails: &[f64]) -> Result<Option<f64>> {
        Ok(Some(edge.score.0 + tails.iter().sum::<f64>()))
    }

    fn better(&self, a: &f64, b: &f64) -> bool {
        a > b
    }
}
