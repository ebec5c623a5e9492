//! The steps that make each item, for finding the edges into a vertex.

use std::ops::Range;

use super::binarise::{Binarised, Body, Item, Step};
use crate::hypergraph::Stars;

/// Steps with one head and one last child. Where that child is missing, all are ruled out at once.
#[derive(Clone, Debug, Default)]
pub(super) struct Fan {
    /// Their body, with 0 for the first child of two.
    pub body: Body,
    /// Their place in [`Fans::blades`].
    pub steps: Range<usize>,
}

/// A step in a fan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Blade {
    /// The leftmost part of `left`, which starts wherever that does.
    pub corner: u32,
    /// The first child, if there are two.
    pub left: u32,
    pub step: u32,
}

#[derive(Debug)]
pub(super) struct Fans {
    /// For each item, the steps that make it.
    pub incoming: Stars<Fan>,
    /// The steps of all fans.
    pub blades: Vec<Blade>,
}

impl Fans {
    pub fn new(grammar: &Binarised) -> Self {
        let mut corners = Vec::with_capacity(grammar.items.len());
        for (index, item) in (0..).zip(&grammar.items) {
            corners.push(match *item {
                Item::Prefix(left, _) if !grammar.nullable[left as usize] => corners[left as usize],
                _ => index,
            });
        }
        let key = |(step, &Step { head, body, .. }): (u32, &Step)| {
            let (body, corner, left) = match body {
                Body::Binary(left, right) => (Body::Binary(0, right), corners[left as usize], left),
                _ => (body, 0, 0),
            };
            (head, body, Blade { corner, left, step })
        };
        let mut order: Vec<_> = (0..).zip(&grammar.steps).map(key).collect();
        order.sort_unstable();
        let mut fans = Vec::new();
        let mut blades = Vec::with_capacity(order.len());
        for fan in order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((head, body, _), start) = (fan[0], blades.len());
            blades.extend(fan.iter().map(|&(.., blade)| blade));
            let steps = start..blades.len();
            let rule = |blade: &Blade| grammar.steps[blade.step as usize].rule;
            let first_rule = blades[start..].iter().map(rule).min();
            fans.push((first_rule, head as usize, Fan { body, steps }));
        }
        // Of edges that tie, the best is the first found, which follows the order of the rules.
        fans.sort_by_key(|&(first_rule, ..)| first_rule);
        let fans = fans.iter().map(|(_, head, fan)| (*head, fan.clone()));
        Self {
            incoming: Stars::group(grammar.items.len(), fans),
            blades,
        }
    }
}
