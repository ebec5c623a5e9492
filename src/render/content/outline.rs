//! The part of a derivation that is shown: auxiliary vertices gone, cut to a budget, shared or expanded.

use std::ops::Range;

use super::entry::Entry;
use super::shape::{is_chain, next_in_chain};
use super::wording::large;
use crate::hypergraph::{Kind, Role};
use crate::{Change, Error, Limit, Result, Setting};

/// A parse tree up to this size is expanded unasked, so that its words can be read in order.
const SMALL_TREE: u128 = 2000;
/// An auxiliary vertex stays if more children than this would take its place.
const MOST_SPLICED: usize = 4096;
/// Counting what each stub hides may visit a node once for every stub, so it stops after this many visits.
const COUNTING_EFFORT: usize = 50_000_000;

/// Sharing lets a few steps have any number of links, so the budget bounds those too.
const LINKS_A_STEP: usize = 3;

pub(crate) struct Outline {
    /// Breadth first, from the root.
    pub steps: Vec<Step>,
    children: Vec<Child>,
}

pub(crate) struct Step {
    /// The index of the derivation's node.
    pub node: usize,
    /// How many times it is a child.
    pub uses: usize,
    pub differs: bool,
    /// What stands for the children that are left out, such as `+12 more`.
    pub stub: Option<String>,
    /// If it stands for the middle of a chain, how many steps that is. Its child is the one after them.
    pub skipped: Option<usize>,
    depth: usize,
    /// How many steps of a chain lead straight to it.
    place_in_chain: usize,
    children: Range<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Child {
    pub step: usize,
    /// Its place among the tails, from 1.
    pub place: usize,
}

impl Outline {
    /// All that the options allow.
    pub fn new(entry: Entry<'_>) -> Result<Self> {
        Self::abridged(entry, usize::MAX, None)
    }

    /// At most `budget` steps to `depth`, with the middles of long chains folded to make room. A
    /// budget or a depth in the options takes the place of all that.
    pub fn abridged(entry: Entry<'_>, budget: usize, depth: Option<usize>) -> Result<Self> {
        let options = entry.options;
        let size = entry.derivation.tree_size();
        let budget = options.budget.unwrap_or(budget);
        let is_parse = matches!(entry.problem.kind(), Kind::Grammar | Kind::Forest);
        let expand = options.expand || (is_parse && size <= SMALL_TREE);
        let most = options.limits.nodes.max(entry.derivation.nodes().len());
        let too_large = || {
            let message = format!("written out, the tree has {} nodes", large(size));
            Error::beyond(Limit::Nodes, message).with_remedy(
                "raise the limit with {}, or leave {} out",
                [Change::from(Limit::Nodes), Setting::Expand.into()],
            )
        };
        if options.expand && options.depth.is_none() && size.min(budget as u128) > most as u128 {
            return Err(too_large());
        }

        let mut cutter = Cutter::new(entry, budget, expand);
        if options.budget.is_none() && options.depth.is_none() {
            cutter.depth = depth;
            if !is_parse && entry.derivation.nodes().len() > budget {
                let part = if is_chain(entry.derivation) { 10 } else { 40 };
                cutter.chain_end = Some((budget / part).max(2));
            }
        }
        let mut next = 0;
        while next < cutter.outline.steps.len() {
            options.limits.interrupt.check()?;
            if options.expand && cutter.outline.steps.len() > most {
                return Err(too_large());
            }
            cutter.open(next);
            next += 1;
        }
        Ok(cutter.finish())
    }

    pub fn children(&self, step: usize) -> &[Child] {
        &self.children[self.steps[step].children.clone()]
    }

    /// Whether nothing hangs from the step, so that repeating it is as short as referring to it.
    pub fn is_leaf(&self, step: usize) -> bool {
        self.children(step).is_empty() && self.steps[step].stub.is_none()
    }

    pub fn is_cut(&self) -> bool {
        let is_cut = |step: &Step| step.stub.is_some() || step.skipped.is_some();
        self.steps.iter().any(is_cut)
    }
}

struct Cutter<'a> {
    entry: Entry<'a>,
    budget: usize,
    depth: Option<usize>,
    /// Where chains are folded, the steps that stay at each end.
    chain_end: Option<usize>,
    expand: bool,
    outline: Outline,
    /// For each node, whether its children take its place.
    spliced: Vec<bool>,
    /// For each node, its step, where steps are shared.
    step_of: Vec<Option<usize>>,
    /// Steps, each with the nodes of the children that it leaves out.
    cuts: Vec<(usize, Vec<usize>)>,
}

impl<'a> Cutter<'a> {
    fn new(entry: Entry<'a>, budget: usize, expand: bool) -> Self {
        let mut spliced = Vec::new();
        let mut widths = Vec::<usize>::new();
        for (index, node) in entry.derivation.nodes().iter().enumerate() {
            let width = 1 + entry
                .derivation
                .children(index)
                .map(|child| widths[child])
                .sum::<usize>();
            spliced
                .push(entry.problem.role(node.vertex) == Role::Auxiliary && width <= MOST_SPLICED);
            widths.push(if spliced[index] { width } else { 1 });
        }
        let outline = Outline {
            steps: Vec::new(),
            children: Vec::new(),
        };
        let step_of = vec![None; spliced.len()];
        let mut cutter = Self {
            entry,
            budget,
            depth: entry.options.depth,
            chain_end: None,
            expand,
            outline,
            spliced,
            step_of,
            cuts: Vec::new(),
        };
        cutter.add(entry.derivation.root_index(), 0);
        cutter
    }

    fn add(&mut self, node: usize, depth: usize) -> usize {
        let step = self.outline.steps.len();
        self.outline.steps.push(Step {
            node,
            uses: 0,
            differs: self.entry.differs(node),
            stub: None,
            skipped: None,
            depth,
            place_in_chain: 0,
            children: 0..0,
        });
        self.step_of[node] = (!self.expand).then_some(step);
        step
    }

    /// The nodes of the chain that starts at `node`.
    fn chain(&self, node: usize) -> impl Iterator<Item = usize> {
        let next = |&node: &usize| next_in_chain(self.entry.derivation, node);
        std::iter::successors(Some(node), next).take_while(|&node| !self.spliced[node])
    }

    /// Adds the step of a node, or one that stands for the middle of the chain that goes on there.
    fn add_child(&mut self, parent: usize, node: usize) -> usize {
        const SHORTEST_FOLD: usize = 3;
        let step = self.add(node, self.outline.steps[parent].depth + 1);
        let Some(end) = self.chain_end else {
            return step;
        };
        let above = &self.outline.steps[parent];
        if above.skipped.is_some() || self.chain(above.node).nth(1) != Some(node) {
            return step;
        }
        let place = above.place_in_chain + 1;
        self.outline.steps[step].place_in_chain = place;
        if place == end {
            let middle = self.chain(node).count().saturating_sub(end);
            if middle >= SHORTEST_FOLD {
                self.outline.steps[step].skipped = Some(middle);
                self.outline.steps[step].differs = false;
                self.step_of[node] = None;
            }
        }
        step
    }

    /// Gives a step as many of its children as there is room for.
    fn open(&mut self, step: usize) {
        let Step { node, depth, .. } = self.outline.steps[step];
        let may_deepen = self.depth.is_none_or(|most| depth < most);
        let start = self.outline.children.len();
        let mut place = 0;
        let mut hidden = Vec::new();
        let mut waiting: Vec<usize> = match self.outline.steps[step].skipped {
            Some(count) => self.chain(node).nth(count).into_iter().collect(),
            None => self.entry.derivation.children(node).rev().collect(),
        };
        while let Some(child) = waiting.pop() {
            if self.spliced[child] {
                self.outline.steps[step].differs |= self.entry.differs(child);
                waiting.extend(self.entry.derivation.children(child).rev());
                continue;
            }
            place += 1;
            let has_room = may_deepen && self.outline.steps.len() < self.budget;
            let may_link = self.outline.children.len() / LINKS_A_STEP < self.budget;
            let shown = self.step_of[child].filter(|_| may_link);
            match shown.or_else(|| (has_room && may_link).then(|| self.add_child(step, child))) {
                Some(shown) => {
                    self.outline.steps[shown].uses += 1;
                    self.outline.children.push(Child { step: shown, place });
                }
                None => hidden.push(child),
            }
        }
        self.outline.steps[step].children = start..self.outline.children.len();
        if !hidden.is_empty() {
            self.cuts.push((step, hidden));
        }
    }

    fn finish(mut self) -> Outline {
        if !self.cuts.is_empty() {
            let counts = if self.expand {
                self.hidden_trees()
            } else {
                self.hidden_nodes()
            };
            for ((step, _), count) in self.cuts.iter().zip(counts) {
                let count = count.map_or(String::new(), large);
                self.outline.steps[*step].stub = Some(format!("+{count} more"));
            }
        }
        self.outline
    }

    /// For each cut, the size of the trees below it.
    fn hidden_trees(&self) -> Vec<Option<u128>> {
        let mut sizes: Vec<u128> = Vec::new();
        for (node, &spliced) in self.spliced.iter().enumerate() {
            let below = self
                .entry
                .derivation
                .children(node)
                .map(|child| sizes[child]);
            sizes.push(below.fold(u128::from(!spliced), u128::saturating_add));
        }
        let total = |nodes: &[usize]| {
            nodes
                .iter()
                .map(|&node| sizes[node])
                .fold(0, u128::saturating_add)
        };
        self.cuts
            .iter()
            .map(|(_, nodes)| Some(total(nodes)))
            .collect()
    }

    /// For each cut, its children and the distinct nodes below them that are shown nowhere.
    fn hidden_nodes(&self) -> Vec<Option<u128>> {
        let mut last_seen_from = vec![usize::MAX; self.spliced.len()];
        let mut effort = COUNTING_EFFORT;
        let count = |(step, nodes): &(usize, Vec<usize>)| {
            let mut waiting = nodes.clone();
            let mut count = 0;
            while let Some(node) = waiting.pop() {
                effort = effort.checked_sub(1)?;
                if self.step_of[node].is_some() {
                    count += 1;
                } else if std::mem::replace(&mut last_seen_from[node], *step) != *step {
                    count += u128::from(!self.spliced[node]);
                    let children = self.entry.derivation.children(node);
                    waiting.extend(children.filter(|&child| self.step_of[child].is_none()));
                }
            }
            Some(count)
        };
        self.cuts.iter().map(count).collect()
    }
}
