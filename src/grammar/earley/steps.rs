//! The steps of a binarised grammar, indexed for reading from left to right.

use std::sync::Arc;

use petgraph::graph::DiGraph;

use super::forest::{Edge, Forest, NONE, Node, Via};
use crate::grammar::chart::{Binarised, Body, Step};
use crate::hypergraph::{Builder, Hypergraph, Stars, VertexId};
use crate::solve::derivable_vertices;

/// What else a step needs, once a child of it has read its first words.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Rest {
    #[default]
    Nothing,
    /// This item, over the words that follow.
    Next(u32),
    /// This item on the left, over no words.
    EmptyLeft(u32),
    /// This item on the right, over no words.
    EmptyRight(u32),
}

/// A way for an item to be the left corner of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Start {
    pub step: u32,
    pub head: u32,
    pub rest: Rest,
}

#[derive(Debug)]
pub(crate) struct Steps {
    /// Items as vertices. The edges are the steps, and then the entries of the lexicon.
    pub(super) graph: Arc<Hypergraph>,
    /// For each item, the steps that it may start. Those that can never be finished are left out.
    pub(super) starts: Stars<Start>,
    /// For each item, those that may start it.
    pub corners: Stars<u32>,
    /// For each item, those that may end it.
    pub(super) right_corners: Stars<u32>,
    /// For each item, whether it may end in itself.
    pub(super) right_recursive: Vec<bool>,
    /// The derivations of the empty string, with which every forest begins.
    pub(super) empties: Forest,
    /// For each item, its node among those.
    pub(super) empty: Vec<Node>,
}

/// The strongly connected components of a graph, each before those that its arcs lead to.
pub(super) fn components(size: usize, arcs: impl Iterator<Item = (u32, u32)>) -> Stars<u32> {
    let mut graph = DiGraph::<(), ()>::from_edges(arcs);
    (graph.node_count()..size).for_each(|_| _ = graph.add_node(()));
    let mut components = Stars::default();
    for members in petgraph::algo::kosaraju_scc(&graph).iter().rev() {
        components.push(members.iter().map(|member| member.index() as u32));
    }
    components
}

impl Steps {
    pub(super) fn new(grammar: &Binarised) -> Self {
        let graph = Arc::new(hypergraph(grammar));
        let productive = derivable_vertices(&graph);
        let nullable = |item: u32| grammar.nullable[item as usize];
        let mut starts = Vec::new();
        let mut ends = Vec::new();
        let mut right_corners = Vec::new();
        for (step, &Step { head, body, .. }) in (0..).zip(&grammar.steps) {
            let mut start =
                |item: u32, rest| starts.push((item as usize, Start { step, head, rest }));
            match body {
                _ if !body.items().all(|item| productive[item as usize]) => continue,
                Body::Empty => {}
                Body::Unary(child) => start(child, Rest::Nothing),
                Body::Binary(left, right) => {
                    start(left, Rest::Next(right));
                    if nullable(right) {
                        start(left, Rest::EmptyRight(right));
                        right_corners.push((head as usize, left));
                    }
                    if nullable(left) {
                        start(right, Rest::EmptyLeft(left));
                    }
                }
            }
            ends.extend(body.items().last().map(|last| (head, last)));
        }
        let items = grammar.items.len();
        right_corners.extend(ends.iter().map(|&(head, last)| (head as usize, last)));
        let mut right_recursive = vec![false; items];
        ends.iter()
            .for_each(|&(head, last)| right_recursive[head as usize] |= head == last);
        for cycle in components(items, ends.into_iter())
            .iter()
            .filter(|it| it.len() > 1)
        {
            cycle
                .iter()
                .for_each(|&item| right_recursive[item as usize] = true);
        }
        let corners = starts
            .iter()
            .map(|&(item, start)| (start.head as usize, item as u32));
        let (empties, empty) = empties(grammar);
        Self {
            graph,
            corners: Stars::group(items, corners),
            starts: Stars::group(items, starts.iter().copied()),
            right_corners: Stars::group(items, right_corners.iter().copied()),
            right_recursive,
            empties,
            empty,
        }
    }

    /// The edge of a step that `child` completes alone, unless the step needs more words.
    pub(super) fn completed(&self, start: Start, child: Node) -> Option<Edge> {
        let (left, right) = match start.rest {
            Rest::Nothing => (child, NONE),
            Rest::Next(_) => return None,
            Rest::EmptyLeft(left) => (self.empty[left as usize], child),
            Rest::EmptyRight(right) => (child, self.empty[right as usize]),
        };
        Some(Edge::new(Via::Step(start.step), left, right))
    }

    /// Leo's condition: the one thing that may be done with `item` where it starts, if that
    /// completes something else. There, `waiting` wait for it, and heads may be `predicted`.
    pub(super) fn sole_use<'a, W>(
        &self,
        item: u32,
        waiting: &'a [W],
        predicted: impl Fn(u32) -> bool,
    ) -> Option<Use<'a, W>> {
        let starts = self
            .starts
            .get(item as usize)
            .iter()
            .filter(|start| predicted(start.head));
        let mut uses = waiting
            .iter()
            .map(Use::Waiting)
            .chain(starts.map(|&start| Use::Start(start)));
        let only = uses.next().filter(|_| uses.next().is_none())?;
        (!matches!(
            only,
            Use::Start(Start {
                rest: Rest::Next(_),
                ..
            })
        ))
        .then_some(only)
    }
}

pub(super) enum Use<'a, W> {
    Waiting(&'a W),
    Start(Start),
}

/// The run of `sorted` in which `key` is `wanted`.
pub(super) fn run_of<T>(sorted: &[T], wanted: u32, key: impl Fn(&T) -> u32) -> &[T] {
    let rest = &sorted[sorted.partition_point(|it| key(it) < wanted)..];
    &rest[..rest.partition_point(|it| key(it) == wanted)]
}

fn hypergraph(grammar: &Binarised) -> Hypergraph {
    let mut builder = Builder::new();
    grammar
        .items
        .iter()
        .for_each(|_| _ = builder.unnamed_vertex());
    let vertex = |item: u32| VertexId::new(item as usize);
    for step in &grammar.steps {
        builder.edge(
            vertex(step.head),
            &step.body.items().map(vertex).collect::<Vec<_>>(),
        );
    }
    grammar
        .lexicon
        .items()
        .iter()
        .for_each(|&(item, _)| _ = builder.edge(vertex(item), &[]));
    builder.build()
}

fn empties(grammar: &Binarised) -> (Forest, Vec<Node>) {
    let mut forest = Forest::default();
    let mut nodes = vec![NONE; grammar.items.len()];
    let is_nullable =
        |(_, step): &(u32, &Step)| step.body.items().all(|it| grammar.nullable[it as usize]);
    let mut pending: Vec<_> = (0..).zip(&grammar.steps).filter(is_nullable).collect();
    // Each round adds the steps whose children have nodes. Going back and forth follows chains
    // that run either way in few rounds.
    while !pending.is_empty() {
        pending.reverse();
        pending.retain(|&(index, step)| {
            let mut tails = step.body.items().map(|item| nodes[item as usize]);
            let edge = Edge::new(
                Via::Step(index),
                tails.next().unwrap_or(NONE),
                tails.next().unwrap_or(NONE),
            );
            drop(tails);
            let is_ready = edge.tails().count() == step.body.items().count();
            if is_ready {
                forest.add(&mut nodes[step.head as usize], edge);
            }
            !is_ready
        });
    }
    (forest, nodes)
}
