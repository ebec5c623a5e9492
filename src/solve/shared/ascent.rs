//! A lower bound by dual ascent: Wong's (1984) for Steiner trees, led as in the landmark-cut
//! heuristic of Helmert and Domshlak (2009).
//!
//! Take any set of classes with a root in it. Every plan has a node that enters the set from wholly
//! outside, so the least cost among those nodes can be paid now and taken off them all.

use super::clock::Clock;
use super::instance::{Choice, Class, Cost, Instance, Pick, least_cost};
use crate::hypergraph::Stars;

/// The most nodes in all the cuts that are kept.
const MOST_KEPT: usize = 1 << 18;

/// Nodes of which every plan has one, and what was paid for that.
pub(super) struct Cut {
    pub nodes: Vec<Pick>,
    pub paid: Cost,
}

pub(super) struct Ascent {
    pub bound: Cost,
    /// The cuts, unless they grew too large to keep.
    pub cuts: Option<Vec<Cut>>,
    /// What is left of each node's cost.
    reduced: Vec<Vec<Cost>>,
    users: Stars<Pick>,
    /// For each class, whether nodes with nothing left to pay derive it.
    is_free: Vec<bool>,
    /// For each node, how many of its tails are not free.
    waiting: Vec<Vec<usize>>,
    /// For each class, the latest round in which it was in the set.
    in_set: Vec<usize>,
    round: usize,
    kept: usize,
}

impl Ascent {
    pub fn new(instance: &Instance) -> Self {
        let mut ascent = Self {
            bound: instance
                .classes
                .iter()
                .map(|nodes| least_cost(nodes).min(0))
                .sum(),
            cuts: instance
                .nodes()
                .all(|(_, node)| node.cost >= 0)
                .then(Vec::new),
            reduced: instance.table(|node| node.cost.max(0)),
            users: instance.users(),
            is_free: vec![false; instance.len()],
            waiting: instance.table(|node| node.tails.len()),
            in_set: vec![0; instance.len()],
            round: 0,
            kept: 0,
        };
        for (pick, _) in instance.nodes() {
            ascent.fire(pick);
        }
        ascent
    }

    /// Raises the bound with about this much `effort`. Says whether it can rise no further.
    pub fn climb(&mut self, instance: &Instance, effort: usize, clock: &Clock) -> bool {
        let size = instance.size();
        let mut spent = 0;
        while spent < effort && !clock.is_up() {
            let reduced = |(class, at): Pick| Some(self.reduced[class][at]);
            let mut depths = instance.trees(&self.users, reduced, Cost::max).costs;
            let mut roots: Vec<Class> = instance
                .roots()
                .filter(|&root| !self.is_free[root])
                .collect();
            if roots.is_empty() {
                return true;
            }
            // The depths go stale, and are found again once as much has been spent on cuts.
            let stale = spent + size;
            while spent < stale
                && let Some(&root) = roots.iter().max_by_key(|&&root| depths[root])
            {
                spent += roots.len() + self.pay_for_cut(instance, root, &mut depths);
                roots.retain(|&root| !self.is_free[root]);
            }
            spent += 4 * size;
        }
        false
    }

    /// Grows a set from `root` along nodes that are paid for, and pays for its cut. Returns the effort.
    fn pay_for_cut(&mut self, instance: &Instance, root: Class, depths: &mut [Cost]) -> usize {
        self.round += 1;
        self.in_set[root] = self.round;
        let mut set = vec![root];
        let mut cut = Vec::new();
        let mut effort = 0;
        let mut next = 0;
        while let Some(&class) = set.get(next) {
            next += 1;
            for (at, node) in instance.classes[class].iter().enumerate() {
                effort += 1 + node.tails.len();
                if node
                    .tails
                    .iter()
                    .any(|&tail| self.in_set[tail] == self.round)
                {
                    continue;
                }
                let open = node.tails.iter().filter(|&&tail| !self.is_free[tail]);
                match open.max_by_key(|&&tail| depths[tail]) {
                    Some(&tail) if self.reduced[class][at] == 0 => {
                        self.in_set[tail] = self.round;
                        set.push(tail);
                    }
                    _ => cut.push((class, at)),
                }
            }
        }
        cut.retain(|&pick| {
            instance
                .node(pick)
                .tails
                .iter()
                .all(|&it| self.in_set[it] != self.round)
        });
        let paid = cut.iter().map(|&(class, at)| self.reduced[class][at]).min();
        let paid = paid.expect("the root is derivable");
        self.bound += paid;
        for &class in &set {
            depths[class] -= paid;
        }
        for &(class, at) in &cut {
            self.reduced[class][at] -= paid;
            self.fire((class, at));
        }
        self.kept += cut.len();
        self.cuts.take_if(|_| self.kept > MOST_KEPT);
        if let Some(cuts) = &mut self.cuts {
            cuts.push(Cut {
                nodes: std::mem::take(&mut cut),
                paid,
            });
        }
        effort
    }

    /// If the node and its tails are free, makes its class free, and all that follows.
    fn fire(&mut self, pick: Pick) {
        let mut ready = smallvec::SmallVec::<[Pick; 8]>::from_slice(&[pick]);
        while let Some((class, at)) = ready.pop() {
            if self.reduced[class][at] == 0 && self.waiting[class][at] == 0 && !self.is_free[class]
            {
                self.is_free[class] = true;
                for &(user, at) in self.users.get(class) {
                    self.waiting[user][at] -= 1;
                }
                ready.extend_from_slice(self.users.get(class));
            }
        }
    }

    /// The cheapest trees among the nodes that are paid for, once the bound can rise no further.
    pub fn choice(&self, instance: &Instance) -> Choice {
        let cost = |pick: Pick| self.is_paid(pick).then(|| instance.node(pick).cost);
        instance
            .trees(&self.users, cost, Cost::saturating_add)
            .choice
    }

    pub fn is_paid(&self, pick: Pick) -> bool {
        self.reduced(pick) == 0
    }

    /// The least by which a plan with this node exceeds the bound.
    pub fn reduced(&self, (class, at): Pick) -> Cost {
        self.reduced[class][at]
    }
}
