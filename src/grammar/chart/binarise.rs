//! A grammar with at most two children to a rule. Long rules share their prefixes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::grammar::{Grammar, Part};
use crate::hypergraph::{Builder, Hypergraph, Stars, VertexId, Weighted};
use crate::semiring::{Boolean, Semiring};
use crate::solve::{Options, Solution, solve};
use crate::{Limits, Result};

/// What the chart holds weights for. The first items are the grammar's symbols, in order.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Item {
    Symbol,
    /// A word that stands beside other parts in a rule.
    Word(u32),
    /// The start of a long rule: an earlier item, and one more part.
    Prefix(u32, u32),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Body {
    Binary(u32, u32),
    Unary(u32),
    #[default]
    Empty,
}

impl Body {
    pub fn items(self) -> impl Iterator<Item = u32> {
        let items = match self {
            Self::Binary(left, right) => [Some(left), Some(right)],
            Self::Unary(child) => [Some(child), None],
            Self::Empty => [None, None],
        };
        items.into_iter().flatten()
    }
}

/// A rule over items. One that makes a prefix has no rule of the user's, and weighs one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    pub head: u32,
    pub body: Body,
    pub rule: Option<u32>,
}

/// The steps that have the same two children.
#[derive(Clone, Debug, Default)]
pub(super) struct Pair {
    pub left: u32,
    pub right: u32,
    pub steps: Range<u32>,
}

/// A step whose head covers just the words of one child, because any `sibling` is empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub step: usize,
    pub head: u32,
    pub child: u32,
    pub sibling: Option<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Binarised {
    pub items: Vec<Item>,
    /// Sorted by body.
    pub steps: Vec<Step>,
    /// For each item, the pairs that it starts.
    pub(super) pairs: Stars<Pair>,
    /// For each item, whether a step makes it, so that it is no mere word or tag.
    pub(super) is_phrase: Vec<bool>,
    /// For each word, the items that it is, each with the rule that says so.
    pub lexicon: Stars<(u32, Option<u32>)>,
    /// If there are empty rules, items as vertices and steps as edges: what these derive is empty.
    pub(super) emptiness: Option<Arc<Hypergraph>>,
    /// For each item, whether it may cover no words.
    pub nullable: Vec<bool>,
    pub(super) links: Vec<Link>,
    /// The strongly connected components of the links, children before heads.
    pub(super) components: Stars<u32>,
    pub(super) component_of: Vec<u32>,
}

/// A stable sort in linear time. It takes one pass if most bodies are taken, and otherwise two.
fn by_body(steps: &[Step], items: usize) -> Vec<Step> {
    let place = |step: &Step| match step.body {
        Body::Binary(left, right) => (left as usize, right as usize),
        Body::Unary(child) => (items, child as usize),
        Body::Empty => (items + 1, 0),
    };
    let sort = |steps: &[Step], keys: usize, [by_row, by_column]: [usize; 2]| {
        let keyed = |step: &Step| (place(step).0 * by_row + place(step).1 * by_column, *step);
        Stars::group(keys, steps.iter().map(keyed)).into_items()
    };
    match (items + 2).checked_mul(items) {
        Some(bodies) if bodies <= steps.len() => sort(steps, bodies, [items, 1]),
        _ => sort(&sort(steps, items, [0, 1]), items + 2, [1, 0]),
    }
}

impl Binarised {
    pub fn new(grammar: &Grammar, limits: &Limits) -> Result<Self> {
        let mut binarised = Self::split_rules(grammar);
        binarised.index_pairs();
        if binarised
            .steps
            .last()
            .is_some_and(|step| step.body == Body::Empty)
        {
            binarised.emptiness = Some(Arc::new(binarised.hypergraph(grammar)));
        }
        let all = vec![true; binarised.steps.len()];
        binarised.nullable = binarised.empty_weights(Boolean, &all, limits)?;
        binarised.find_links();
        Ok(binarised)
    }

    fn split_rules(grammar: &Grammar) -> Self {
        let mut items = vec![Item::Symbol; grammar.symbols.len()];
        let mut steps = Vec::with_capacity(grammar.rule_count());
        let mut entries = Vec::new();
        let mut words = HashMap::new();
        let mut prefixes = HashMap::new();
        let mut add = |item| {
            items.push(item);
            items.len() as u32 - 1
        };
        let mut parts = Vec::new();
        for (rule, (&head, body)) in grammar.heads.iter().zip(grammar.bodies.iter()).enumerate() {
            let rule = Some(rule as u32);
            if let [Part::Word(word)] = *body {
                entries.push((word as usize, (head, rule)));
                continue;
            } else if let [Part::Symbol(left), Part::Symbol(right)] = *body {
                let body = Body::Binary(left, right);
                steps.push(Step { head, body, rule });
                continue;
            }
            parts.clear();
            parts.extend(body.iter().map(|&part| match part {
                Part::Symbol(symbol) => symbol,
                Part::Word(word) => *words.entry(word).or_insert_with(|| {
                    let item = add(Item::Word(word));
                    entries.push((word as usize, (item, None)));
                    item
                }),
            }));
            let extend = |left, &right: &u32| {
                *prefixes.entry((left, right)).or_insert_with(|| {
                    let head = add(Item::Prefix(left, right));
                    steps.push(Step {
                        head,
                        body: Body::Binary(left, right),
                        rule: None,
                    });
                    head
                })
            };
            let body = match parts[..] {
                [] => Body::Empty,
                [child] => Body::Unary(child),
                [first, ref middle @ .., last] => {
                    Body::Binary(middle.iter().fold(first, extend), last)
                }
            };
            steps.push(Step { head, body, rule });
        }
        let mut is_phrase = vec![false; items.len()];
        steps
            .iter()
            .for_each(|step| is_phrase[step.head as usize] = true);
        let lexicon = Stars::group(grammar.words.len(), entries.iter().copied());
        Self {
            steps: by_body(&steps, items.len()),
            items,
            is_phrase,
            lexicon,
            ..Self::default()
        }
    }

    fn index_pairs(&mut self) {
        let mut pairs = Vec::new();
        let mut end = 0;
        for steps in self.steps.chunk_by(|a, b| a.body == b.body) {
            let start = end;
            end += steps.len() as u32;
            if let Body::Binary(left, right) = steps[0].body {
                pairs.push((
                    left as usize,
                    Pair {
                        left,
                        right,
                        steps: start..end,
                    },
                ));
            }
        }
        self.pairs = Stars::group(self.items.len(), pairs.iter().cloned());
    }

    fn hypergraph(&self, grammar: &Grammar) -> Hypergraph {
        let mut builder = Builder::new();
        for item in 0..self.items.len() {
            builder.fresh_vertex(&self.name(grammar, item as u32));
        }
        let vertex = |item: u32| VertexId::new(item as usize);
        for step in &self.steps {
            builder.edge(
                vertex(step.head),
                &step.body.items().map(vertex).collect::<Vec<_>>(),
            );
        }
        builder.build()
    }

    /// The weights of the empty string, given those of the steps. `None` if no rule is empty.
    pub(super) fn solve_empty<S: Semiring>(
        &self,
        semiring: S,
        steps: &[S::Weight],
        limits: &Limits,
    ) -> Result<Option<Solution<S>>> {
        let Some(graph) = &self.emptiness else {
            return Ok(None);
        };
        let weighted = Weighted::new(semiring, graph.clone(), steps.to_vec())?;
        let solution = solve(&weighted, &Options::default().with_limits(limits.clone()));
        solution
            .map(Some)
            .map_err(|error| error.within("among the rules that derive no words"))
    }

    /// For each item, the weight with which it is empty.
    pub(super) fn empty_weights<S: Semiring>(
        &self,
        semiring: S,
        steps: &[S::Weight],
        limits: &Limits,
    ) -> Result<Vec<S::Weight>> {
        let solution = self.solve_empty(semiring.clone(), steps, limits)?;
        let weight = |item| solution.as_ref()?.weight(VertexId::new(item)).cloned();
        Ok((0..self.items.len())
            .map(|item| weight(item).unwrap_or_else(|| semiring.zero()))
            .collect())
    }

    pub(super) fn find_links(&mut self) {
        // With no empty rule, no binary step is a link.
        let is_bound =
            |step: &Step| self.emptiness.is_none() && matches!(step.body, Body::Binary(..));
        let first = self.steps.partition_point(is_bound);
        for (step, &Step { head, body, .. }) in (first..).zip(&self.steps[first..]) {
            let mut link = |child, sibling: Option<u32>| {
                if sibling.is_none_or(|sibling| self.nullable[sibling as usize]) {
                    self.links.push(Link {
                        step,
                        head,
                        child,
                        sibling,
                    });
                }
            };
            match body {
                Body::Empty => {}
                Body::Unary(child) => link(child, None),
                Body::Binary(left, right) => {
                    link(left, Some(right));
                    link(right, Some(left));
                }
            }
        }
        let mut graph =
            DiGraph::<(), ()>::from_edges(self.links.iter().map(|link| (link.head, link.child)));
        (graph.node_count()..self.items.len()).for_each(|_| _ = graph.add_node(()));
        self.component_of = vec![0; self.items.len()];
        for (component, members) in (0..).zip(petgraph::algo::kosaraju_scc(&graph)) {
            members
                .iter()
                .for_each(|member| self.component_of[member.index()] = component);
            self.components.push(
                members
                    .into_iter()
                    .map(|member: NodeIndex| member.index() as u32),
            );
        }
    }

    /// The two items of each pair in which neither is a mere word or tag. Only those have many splits.
    pub fn phrase_pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        let is_phrase = |item: u32| self.is_phrase[item as usize];
        let pairs = self.pairs.items().iter().map(|it| [it.left, it.right]);
        pairs.filter(move |pair| pair.iter().copied().all(is_phrase))
    }

    /// The groups of symbols that links lead round, each in order.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let component = |item: u32| self.component_of[item as usize] as usize;
        let inner = self
            .links
            .iter()
            .filter(|link| component(link.head) == component(link.child));
        let cyclic: BTreeSet<_> = inner.map(|link| component(link.head)).collect();
        let symbols = |component| {
            let items = self
                .components
                .get(component)
                .iter()
                .map(|&item| item as usize);
            let symbols = items.filter(|&item| matches!(self.items[item], Item::Symbol));
            symbols.collect::<BTreeSet<_>>().into_iter().collect()
        };
        cyclic.into_iter().map(symbols).collect()
    }

    /// An item's name: `NP`, `'of'`, or `DT·JJ` for a prefix.
    pub fn name(&self, grammar: &Grammar, item: u32) -> String {
        const MOST_PARTS: usize = 12;
        let mut parts = Vec::new();
        let mut rest = item;
        loop {
            match self.items[rest as usize] {
                Item::Prefix(..) if parts.len() == MOST_PARTS => parts.push(format!("#{rest}")),
                Item::Prefix(left, right) => {
                    parts.push(self.name(grammar, right));
                    rest = left;
                    continue;
                }
                Item::Symbol => parts.push(grammar.part_name(Part::Symbol(rest))),
                Item::Word(word) => parts.push(grammar.part_name(Part::Word(word))),
            }
            parts.reverse();
            return parts.join("·");
        }
    }
}
