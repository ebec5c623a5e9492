//! The problem in the form that the search works on, in the words of e-graphs: each class that is
//! needed takes one of its nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::graph::DiGraph;
use smallvec::SmallVec;

use crate::hypergraph::Stars;

/// Whole numbers keep bounds exact.
pub(super) type Cost = i64;

pub(super) type Class = usize;

/// A class, and the position of one of its nodes.
pub(super) type Pick = (Class, usize);

/// For each class, the position of its chosen node. That of a class that is not needed means nothing.
pub(super) type Choice = Vec<usize>;

pub(super) const UNCHOSEN: usize = usize::MAX;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub cost: Cost,
    /// In order, each once.
    pub tails: SmallVec<[Class; 2]>,
    /// What it stands for, to whoever made the instance.
    pub origin: usize,
}

impl Node {
    pub fn needs(&self, class: Class) -> bool {
        self.tails.binary_search(&class).is_ok()
    }

    pub fn tidy(&mut self) {
        self.tails.sort_unstable();
        self.tails.dedup();
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Instance {
    pub classes: Vec<Vec<Node>>,
    pub is_root: Vec<bool>,
}

/// The cheapest derivations, where a shared part is paid for at each use.
pub(super) struct Trees {
    pub choice: Choice,
    /// `Cost::MAX` where there is none.
    pub costs: Vec<Cost>,
    /// For each class, a number greater than those of the tails of its chosen node.
    pub ranks: Vec<usize>,
}

impl Instance {
    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// The number of nodes and tails.
    pub fn size(&self) -> usize {
        self.classes
            .iter()
            .flatten()
            .map(|node| 1 + node.tails.len())
            .sum()
    }

    pub fn node(&self, (class, at): Pick) -> &Node {
        &self.classes[class][at]
    }

    pub fn nodes(&self) -> impl Iterator<Item = (Pick, &Node)> + Clone {
        self.classes.iter().enumerate().flat_map(|(class, nodes)| {
            nodes
                .iter()
                .enumerate()
                .map(move |(at, node)| ((class, at), node))
        })
    }

    pub fn roots(&self) -> impl Iterator<Item = Class> {
        (0..self.len()).filter(|&class| self.is_root[class])
    }

    /// A value for each node.
    pub fn table<T>(&self, value: impl Fn(&Node) -> T) -> Vec<Vec<T>> {
        self.classes
            .iter()
            .map(|nodes| nodes.iter().map(&value).collect())
            .collect()
    }

    /// For each class, the nodes that need it.
    pub fn users(&self) -> Stars<Pick> {
        let uses = self
            .nodes()
            .flat_map(|(pick, node)| node.tails.iter().map(move |&tail| (tail, pick)));
        Stars::group(self.len(), uses)
    }

    /// An arc from each class to each that it may need.
    pub fn graph(&self) -> DiGraph<(), (), usize> {
        let mut graph = DiGraph::with_capacity(self.len() + 1, self.len());
        for _ in &self.classes {
            graph.add_node(());
        }
        let mut latest_user = vec![UNCHOSEN; self.len()];
        for ((class, _), node) in self.nodes() {
            for &tail in &node.tails {
                if std::mem::replace(&mut latest_user[tail], class) != class {
                    graph.add_edge(class.into(), tail.into(), ());
                }
            }
        }
        graph
    }

    /// The strongly connected components, each after all that it may need.
    pub fn components(&self) -> Components {
        let mut members = Stars::default();
        let mut of = vec![0; self.len()];
        for component in petgraph::algo::kosaraju_scc(&self.graph()) {
            for class in &component {
                of[class.index()] = members.len();
            }
            members.push(component.iter().map(|class| class.index()));
        }
        Components { members, of }
    }

    /// For each class, whether a negative cost lies at or below it, so that needing it may pay.
    pub fn may_pay(&self) -> Vec<bool> {
        let mut pays = vec![false; self.len()];
        let negative = self.nodes().filter(|(_, node)| node.cost < 0);
        let mut waiting: Vec<Class> = negative.map(|((class, _), _)| class).collect();
        let users = std::cell::LazyCell::new(|| self.users());
        while let Some(class) = waiting.pop() {
            if !std::mem::replace(&mut pays[class], true) {
                waiting.extend(users.get(class).iter().map(|&(user, _)| user));
            }
        }
        pays
    }

    /// Knuth's algorithm, where a node weighs `own` and its tails' weights are joined by `join`.
    /// It leaves out the nodes that have no weight, and takes a negative weight for zero.
    pub fn trees(
        &self,
        users: &Stars<Pick>,
        own: impl Fn(Pick) -> Option<Cost>,
        join: impl Fn(Cost, Cost) -> Cost,
    ) -> Trees {
        let mut trees = Trees {
            choice: vec![UNCHOSEN; self.len()],
            costs: vec![Cost::MAX; self.len()],
            ranks: vec![UNCHOSEN; self.len()],
        };
        let mut queue = BinaryHeap::new();
        let offer = |pick @ (class, at): Pick, trees: &mut Trees, queue: &mut BinaryHeap<_>| {
            let Some(own) = own(pick) else { return };
            let below = self
                .node(pick)
                .tails
                .iter()
                .map(|&tail| trees.costs[tail])
                .fold(0, &join);
            let cost = below.saturating_add(own.max(0)).min(Cost::MAX - 1);
            if cost < trees.costs[class] {
                (trees.costs[class], trees.choice[class]) = (cost, at);
                queue.push(Reverse((cost, class)));
            }
        };
        for (pick, _) in self.nodes().filter(|(_, node)| node.tails.is_empty()) {
            offer(pick, &mut trees, &mut queue);
        }
        let mut waiting = self.table(|node| node.tails.len());
        let mut rank = 0;
        while let Some(Reverse((cost, class))) = queue.pop() {
            if cost > trees.costs[class] {
                continue;
            }
            trees.ranks[class] = rank;
            rank += 1;
            for &(user, at) in users.get(class) {
                waiting[user][at] -= 1;
                if waiting[user][at] == 0 {
                    offer((user, at), &mut trees, &mut queue);
                }
            }
        }
        trees
    }

    pub fn cheapest_trees(&self) -> Trees {
        self.trees(
            &self.users(),
            |pick| Some(self.node(pick).cost),
            Cost::saturating_add,
        )
    }

    /// The chosen nodes that the roots need, tails first; `None` if one is missing or on a cycle.
    pub fn needed(&self, choice: &Choice) -> Option<Vec<Pick>> {
        let mut is_finished = vec![None; self.len()];
        let mut needed = Vec::new();
        let mut stack: Vec<_> = self.roots().map(|root| (root, false)).collect();
        while let Some((class, tails_done)) = stack.pop() {
            if tails_done {
                is_finished[class] = Some(true);
                needed.push((class, choice[class]));
            } else if !is_finished[class].unwrap_or(true) {
                return None;
            } else if is_finished[class].is_none() {
                is_finished[class] = Some(false);
                stack.push((class, true));
                let node = self.classes[class].get(choice[class])?;
                stack.extend(node.tails.iter().map(|&tail| (tail, false)));
            }
        }
        Some(needed)
    }

    /// What the choice costs, if it derives the roots.
    pub fn cost(&self, choice: &Choice) -> Option<Cost> {
        Some(
            self.needed(choice)?
                .into_iter()
                .map(|pick| self.node(pick).cost)
                .sum(),
        )
    }
}

pub(super) struct Components {
    pub members: Stars<Class>,
    /// For each class, the number of its component.
    pub of: Vec<usize>,
}

/// The cost of the cheapest of some nodes, or zero if there are none.
pub(super) fn least_cost(nodes: &[Node]) -> Cost {
    nodes.iter().map(|node| node.cost).min().unwrap_or(0)
}

/// The tails that all the nodes have.
pub(super) fn common_tails(nodes: &[Node]) -> Vec<Class> {
    let tails = nodes.iter().take(1).flat_map(|first| &first.tails).copied();
    tails
        .filter(|&tail| nodes.iter().all(|node| node.needs(tail)))
        .collect()
}
