//! Unary chains of any length, cycles included, as one straight run of additions.
//!
//! Within a span the weights solve `x = b ⊕ A x`, where `A` holds the links. Gaussian elimination
//! in each strongly connected component solves that once for the grammar, and stays sparse.

use std::collections::BTreeMap;

use super::binarise::Binarised;
use crate::hypergraph::Stars;
use crate::semiring::Semiring;
use crate::{Limits, Result};

/// For each source in turn, `x[target] ← x[target] ⊕ weight ⊗ x[source]` for each of its moves.
#[derive(Debug)]
pub(super) struct Closure<W> {
    pub sources: Vec<u32>,
    pub moves: Stars<(u32, W)>,
}

impl<W: Clone> Closure<W> {
    /// The closure of links that weigh `weights`. `star(a)` is `1 ⊕ a ⊕ a² ⊕ …`.
    pub fn new<S: Semiring<Weight = W>>(
        grammar: &Binarised,
        semiring: &S,
        weights: impl Iterator<Item = W>,
        star: fn(&W) -> W,
        limits: &Limits,
    ) -> Result<Self> {
        let mut system = System {
            semiring,
            heads: vec![BTreeMap::new(); grammar.items.len()],
            children: vec![Vec::new(); grammar.items.len()],
        };
        let mut leaving = vec![Vec::new(); grammar.items.len()];
        let links = grammar.links.iter().zip(weights);
        for (link, weight) in links.filter(|(_, weight)| !semiring.is_zero(weight)) {
            if grammar.component_of[link.head as usize] == grammar.component_of[link.child as usize]
            {
                system.add(link.head, link.child, weight);
            } else {
                leaving[link.child as usize].push((link.head, weight));
            }
        }
        let mut closure = Self {
            sources: Vec::new(),
            moves: Stars::default(),
        };
        let mut members = Vec::new();
        for component in grammar.components.iter() {
            members.clear();
            members.extend(component);
            members.sort_by_key(|&item| system.fill_in(item));
            for &item in &members {
                limits.interrupt.check()?;
                system.eliminate(item, star, &mut closure, &mut leaving);
            }
            // In this order each is final when its turn comes.
            for &item in members.iter().rev() {
                closure.push(item, std::mem::take(&mut leaving[item as usize]));
            }
        }
        Ok(closure)
    }

    fn push(&mut self, source: u32, moves: Vec<(u32, W)>) {
        if !moves.is_empty() {
            self.sources.push(source);
            self.moves.push(moves);
        }
    }

    pub fn weights(&self) -> impl Iterator<Item = &W> {
        self.moves.iter().flatten().map(|(_, weight)| weight)
    }

    pub fn map<T>(&self, convert: &dyn Fn(&W) -> T) -> Closure<T> {
        let mut moves = Stars::default();
        for list in self.moves.iter() {
            moves.push(
                list.iter()
                    .map(|(target, weight)| (*target, convert(weight))),
            );
        }
        Closure {
            sources: self.sources.clone(),
            moves,
        }
    }
}

/// The links within components, among the items not yet eliminated.
struct System<'a, S: Semiring> {
    semiring: &'a S,
    /// For each item, the heads that it leads to.
    heads: Vec<BTreeMap<u32, S::Weight>>,
    /// For each item, those that lead or once led to it.
    children: Vec<Vec<u32>>,
}

impl<S: Semiring> System<'_, S> {
    fn add(&mut self, head: u32, child: u32, weight: S::Weight) {
        let sum = self.heads[child as usize].entry(head).or_insert_with(|| {
            self.children[head as usize].push(child);
            self.semiring.zero()
        });
        self.semiring.accumulate(sum, weight);
    }

    /// How many links eliminating `item` may add.
    fn fill_in(&self, item: u32) -> usize {
        self.heads[item as usize].len() * self.children[item as usize].len()
    }

    /// Passes the item's weight on to later items now, and notes in `later` what it gets from them.
    fn eliminate(
        &mut self,
        item: u32,
        star: fn(&S::Weight) -> S::Weight,
        closure: &mut Closure<S::Weight>,
        later: &mut [Vec<(u32, S::Weight)>],
    ) {
        let semiring = self.semiring;
        let mut heads = std::mem::take(&mut self.heads[item as usize]);
        let mut loops = semiring.one();
        if let Some(own) = heads.remove(&item) {
            loops = star(&own);
            closure.push(item, vec![(item, semiring.times(&own, &loops))]);
        }
        for child in std::mem::take(&mut self.children[item as usize]) {
            let Some(weight) = self.heads[child as usize].remove(&item) else {
                continue;
            };
            let weight = semiring.times(&loops, &weight);
            for (&head, onward) in &heads {
                self.add(head, child, semiring.times(onward, &weight));
            }
            later[child as usize].push((item, weight));
        }
        closure.push(item, heads.into_iter().collect());
    }
}
