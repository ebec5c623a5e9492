//! Earley's algorithm, from a lattice to a forest.
//!
//! States are finished in topological order. Predictions are not items, but a set for each state
//! that states with the same needs share. States on a cycle are finished together, and predict all.

use std::ops::Range;

use hashbrown::HashMap;

use super::forest::{Edge, Forest, NONE, Node, Via};
use super::lattice::Lattice;
use super::steps::{Rest, Steps, Use, components, run_of};
use super::tables::Earley;
use crate::grammar::characters::Guard;
use crate::hypergraph::Stars;
use crate::{Interrupt, Result};

/// A forest, and how far the parser got.
#[derive(Debug)]
pub(crate) struct Parsed {
    pub forest: Forest,
    /// The last state that some sentence passes through.
    pub furthest: usize,
    /// The items that may start there, each with the head that needs it.
    pub wanted: Vec<(u32, u32)>,
    /// Whether a sentence may end there.
    pub may_end: bool,
}

/// A step that has its left child, or under Leo's rule a chain of such steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    wants: u32,
    /// What it completes, and where that starts.
    head: u32,
    origin: u32,
    /// The left child, or the node of the chain's open steps.
    left: Node,
    /// The step, or [`CHAIN`].
    step: u32,
}

const CHAIN: u32 = u32::MAX;

impl Waiting {
    fn completed(&self, child: Node) -> Edge {
        Edge::new(
            if self.step == CHAIN {
                Via::Leap
            } else {
                Via::Step(self.step)
            },
            self.left,
            child,
        )
    }
}

/// An item between two states.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Span {
    item: u32,
    start: u32,
    end: u32,
}

/// An arc with a token, after any path of arcs without.
#[derive(Clone, Copy, Default)]
struct Hop {
    from: u32,
    path: Node,
    arc: u32,
}

#[derive(Clone, Default)]
struct State {
    waiting: Range<u32>,
    /// The index of its set of predicted items.
    predicted: u32,
}

const NOTHING: u32 = 0;
const EVERYTHING: u32 = 1;

struct Parser<'a> {
    steps: &'a Steps,
    lattice: &'a Lattice,
    goal: u32,
    /// Only a chain may be parsed under a grammar that has these.
    guards: Option<&'a HashMap<u32, Guard>>,
    forest: Forest,
    states: Vec<State>,
    /// Those of each finished state, sorted.
    waiting: Vec<Waiting>,
    /// Sets of items as bits, and the index of the set that each list of wanted items predicts.
    sets: Vec<Vec<u64>>,
    known_sets: HashMap<Vec<u32>, u32>,
    /// The nodes that end in the states being worked on, and those whose uses are still to be found.
    nodes: HashMap<Span, Node>,
    agenda: Vec<(Span, Node)>,
    /// What waits in those states.
    fresh: Vec<(u32, Waiting)>,
    /// On a cycle, by state and item: what waits there, and the nodes that start there.
    meetings: HashMap<(u32, u32), (Vec<Waiting>, Vec<(u32, Node)>)>,
    /// The nodes of the goal from the first state, by where they end.
    wholes: Vec<(u32, Node)>,
    most_edges: usize,
    interrupt: &'a Interrupt,
}

/// Parses `lattice`, unless that takes more than `most_edges` edges.
pub(crate) fn parse(
    earley: &Earley,
    lattice: &Lattice,
    most_edges: usize,
    interrupt: &Interrupt,
) -> Result<Option<Parsed>> {
    let steps = earley.steps();
    let words = steps.empty.len().div_ceil(64);
    let characters = earley.compiled.grammar.characters.as_deref();
    let mut parser = Parser {
        steps,
        lattice,
        goal: earley.goal(),
        guards: characters
            .map(|it| &it.guards)
            .filter(|guards| !guards.is_empty()),
        forest: steps.empties.clone(),
        states: vec![State::default(); lattice.states],
        waiting: Vec::new(),
        sets: vec![vec![0; words], vec![u64::MAX; words]],
        known_sets: HashMap::from([(Vec::new(), NOTHING)]),
        nodes: HashMap::new(),
        agenda: Vec::new(),
        fresh: Vec::new(),
        meetings: HashMap::new(),
        wholes: Vec::new(),
        most_edges: most_edges.min(NONE as usize / 2),
        interrupt,
    };
    let (hops, exits) = parser.hops()?;
    let groups = groups(lattice, &hops);
    let is_cycle = |group: &[u32]| {
        group.len() > 1
            || hops
                .get(group[0] as usize)
                .iter()
                .any(|hop| hop.from == group[0])
    };
    // Where all is predicted, a cycle of unary rules could lead a chain round for ever.
    let leaps = !groups.iter().any(is_cycle);
    for group in groups.iter() {
        parser.fill(group, &hops, is_cycle(group))?;
        parser.finish(group, leaps);
    }
    Ok((!parser.is_full()).then(|| parser.parsed(&exits)))
}

/// The states in topological order, with those of a cycle together.
fn groups(lattice: &Lattice, hops: &Stars<Hop>) -> Stars<u32> {
    let arcs = || {
        hops.items()
            .iter()
            .map(|hop| (hop.from, lattice.arcs[hop.arc as usize].to))
    };
    if arcs().any(|(from, to)| from > to) {
        return components(lattice.states, arcs());
    }
    let mut groups = Stars::default();
    (0..lattice.states as u32).for_each(|state| groups.push([state]));
    groups
}

impl Parser<'_> {
    fn is_full(&self) -> bool {
        self.forest.edge_count() + self.waiting.len() + self.fresh.len() > self.most_edges
    }

    /// The hops by the state that they lead to, and the paths without tokens to the last state.
    fn hops(&mut self) -> Result<(Stars<Hop>, HashMap<u32, Node>)> {
        let Lattice { states, arcs, .. } = self.lattice;
        let leaving = (0..arcs.len()).map(|arc| (arcs[arc].from as usize, arc as u32));
        let leaving = Stars::group(*states, leaving);
        let mut follows_token = vec![false; *states];
        follows_token[0] = true;
        arcs.iter()
            .for_each(|arc| follows_token[arc.to as usize] |= arc.token.is_some());
        let mut hops = Vec::with_capacity(arcs.len());
        let mut exits = HashMap::new();
        let mut paths = HashMap::new();
        let mut pending = Vec::new();
        for from in (0..*states as u32).filter(|&state| follows_token[state as usize]) {
            self.interrupt.check()?;
            if hops.len() > self.most_edges || self.is_full() {
                self.most_edges = 0;
                break;
            }
            paths.clear();
            pending.push((from, NONE));
            while let Some((state, path)) = pending.pop() {
                for &arc in leaving.get(state as usize) {
                    let to = arcs[arc as usize].to;
                    if arcs[arc as usize].token.is_some() {
                        hops.push(Hop { from, path, arc });
                        continue;
                    }
                    let longer = paths.entry(to).or_insert(NONE);
                    if self
                        .forest
                        .add(longer, Edge::new(Via::Skip(arc), path, NONE))
                    {
                        pending.push((to, *longer));
                    }
                }
            }
            exits.extend(paths.get(&(*states as u32 - 1)).map(|&path| (from, path)));
        }
        let by_end = hops
            .iter()
            .map(|&hop| (arcs[hop.arc as usize].to as usize, hop));
        Ok((Stars::group(*states, by_end), exits))
    }

    fn predicts(&self, state: u32, item: u32) -> bool {
        let set = &self.sets[self.states[state as usize].predicted as usize];
        set[item as usize / 64] >> (item % 64) & 1 == 1
    }

    /// The place in `waiting` of what waits for `item` in a finished state.
    fn waiting_for(&self, state: u32, item: u32) -> &[Waiting] {
        let Range { start, end } = self.states[state as usize].waiting;
        run_of(&self.waiting[start as usize..end as usize], item, |it| {
            it.wants
        })
    }

    fn add(&mut self, span: Span, edge: Edge) {
        if let Some(guard) = self.guards.and_then(|guards| guards.get(&span.item)) {
            let next = (span.end as usize) < self.lattice.arcs.len();
            if !guard.allows(
                next.then(|| self.lattice.token(span.end).word.chars().next())
                    .flatten(),
            ) {
                return;
            }
        }
        let node = self.nodes.entry(span).or_insert(NONE);
        if self.forest.add(node, edge) {
            self.agenda.push((span, *node));
        }
    }

    /// Finds all nodes that end in the states of `group`.
    fn fill(&mut self, group: &[u32], hops: &Stars<Hop>, is_cycle: bool) -> Result<()> {
        self.interrupt.check()?;
        if is_cycle {
            group
                .iter()
                .for_each(|&state| self.states[state as usize].predicted = EVERYTHING);
        }
        for &end in group {
            hops.get(end as usize)
                .iter()
                .for_each(|&hop| self.scan(hop, end));
        }
        let mut completed = Vec::new();
        while let Some((span, node)) = self.agenda.pop().filter(|_| !self.is_full()) {
            if (span.item, span.start) == (self.goal, 0) {
                self.wholes.push((span.end, node));
            }
            self.start_steps(span, node, is_cycle);
            completed.extend_from_slice(self.waiting_for(span.start, span.item));
            if is_cycle {
                self.interrupt.check()?;
                let (waiting, found) = self.meetings.entry((span.start, span.item)).or_default();
                completed.extend_from_slice(waiting);
                found.push((span.end, node));
            }
            for waiting in completed.drain(..) {
                let span = Span {
                    item: waiting.head,
                    start: waiting.origin,
                    end: span.end,
                };
                self.add(span, waiting.completed(node));
            }
        }
        self.agenda.clear();
        self.nodes.clear();
        self.meetings.clear();
        Ok(())
    }

    fn scan(&mut self, Hop { from, path, arc }: Hop, end: u32) {
        for (seed, reading) in (0..).zip(&self.lattice.token(arc).seeds) {
            if self.predicts(from, reading.item) && !self.is_full() {
                let mut edge = Edge::new(Via::Read { arc, seed }, NONE, NONE);
                if path != NONE {
                    edge = Edge::new(Via::Join, path, self.forest.node(edge));
                }
                self.add(
                    Span {
                        item: reading.item,
                        start: from,
                        end,
                    },
                    edge,
                );
            }
        }
    }

    /// Makes `node` the left corner of each predicted step that it may start.
    fn start_steps(&mut self, span: Span, node: Node, is_cycle: bool) {
        for &start in self.steps.starts.get(span.item as usize) {
            if !self.predicts(span.start, start.head) {
                continue;
            }
            let span = Span {
                item: start.head,
                ..span
            };
            if let Some(edge) = self.steps.completed(start, node) {
                self.add(span, edge);
            } else if let Rest::Next(wants) = start.rest {
                let waiting = Waiting {
                    wants,
                    head: start.head,
                    origin: span.start,
                    left: node,
                    step: start.step,
                };
                self.fresh.push((span.end, waiting));
                if is_cycle {
                    let (others, found) = self.meetings.entry((span.end, wants)).or_default();
                    others.push(waiting);
                    for (end, child) in found.clone() {
                        self.add(Span { end, ..span }, waiting.completed(child));
                    }
                }
            }
        }
    }

    /// Files what waits in the states of `group`, and predicts from it.
    fn finish(&mut self, group: &[u32], leaps: bool) {
        let mut fresh = std::mem::take(&mut self.fresh);
        if leaps {
            fresh
                .iter_mut()
                .for_each(|(_, waiting)| self.lengthen(waiting));
        }
        fresh.sort_unstable();
        // Chains that end alike are one, so that an ambiguous list still has one way on.
        fresh.dedup_by(|(_, later), (_, kept)| {
            let are_alike =
                (later.wants, later.head, later.origin) == (kept.wants, kept.head, kept.origin);
            let merges = are_alike && later.step == CHAIN;
            if merges {
                let edges =
                    [*kept, *later].map(|it| Edge::new(Via::Join, self.open_steps(it), NONE));
                (kept.left, kept.step) = (NONE, CHAIN);
                edges
                    .into_iter()
                    .for_each(|edge| _ = self.forest.add(&mut kept.left, edge));
            }
            merges
        });
        let mut wanted = Vec::new();
        for &state in group {
            let start = self.waiting.len();
            self.waiting
                .extend(run_of(&fresh, state, |it| it.0).iter().map(|it| it.1));
            self.states[state as usize].waiting = start as u32..self.waiting.len() as u32;
            if self.states[state as usize].predicted != EVERYTHING {
                wanted.clear();
                wanted.extend(self.waiting[start..].iter().map(|it| it.wants));
                wanted.extend((state == 0).then_some(self.goal));
                wanted.dedup();
                self.states[state as usize].predicted = self.prediction(&wanted);
            }
        }
        fresh.clear();
        self.fresh = fresh;
    }

    /// The node of the steps that `waiting` holds open.
    fn open_steps(&mut self, waiting: Waiting) -> Node {
        match waiting.step {
            CHAIN => waiting.left,
            step => self
                .forest
                .node(Edge::new(Via::Open(step), waiting.left, NONE)),
        }
    }

    /// Leo's rule: while the head can only complete one other step, waits to complete that instead.
    fn lengthen(&mut self, waiting: &mut Waiting) {
        while self.steps.right_recursive[waiting.head as usize]
            && (waiting.head, waiting.origin) != (self.goal, 0)
        {
            let Waiting { head, origin, .. } = *waiting;
            let predicted = |item| self.predicts(origin, item);
            let outer = match self
                .steps
                .sole_use(head, self.waiting_for(origin, head), predicted)
            {
                None => return,
                Some(Use::Waiting(outer)) => *outer,
                Some(Use::Start(start)) => {
                    let left = match start.rest {
                        Rest::EmptyLeft(left) => self.steps.empty[left as usize],
                        _ => NONE,
                    };
                    Waiting {
                        head: start.head,
                        left,
                        step: start.step,
                        ..*waiting
                    }
                }
            };
            let chain = Edge::new(Via::Join, self.open_steps(outer), self.open_steps(*waiting));
            let left = self.forest.node(chain);
            *waiting = Waiting {
                wants: waiting.wants,
                left,
                step: CHAIN,
                ..outer
            };
        }
    }

    /// The index of the set of all left corners of `wanted`.
    fn prediction(&mut self, wanted: &[u32]) -> u32 {
        if let Some(&known) = self.known_sets.get(wanted) {
            return known;
        }
        let mut set = self.sets[NOTHING as usize].clone();
        let mut pending = wanted.to_vec();
        while let Some(item) = pending.pop() {
            let (word, bit) = (item as usize / 64, 1 << (item % 64));
            if set[word] & bit == 0 {
                set[word] |= bit;
                pending.extend(self.steps.corners.get(item as usize));
            }
        }
        self.known_sets
            .insert(wanted.to_vec(), self.sets.len() as u32);
        self.sets.push(set);
        self.sets.len() as u32 - 1
    }

    fn parsed(mut self, exits: &HashMap<u32, Node>) -> Parsed {
        let empty = self.steps.empty[self.goal as usize];
        self.wholes.extend((empty != NONE).then_some((0, empty)));
        let mut goal = NONE;
        for &(end, whole) in &self.wholes {
            let is_last = end as usize + 1 == self.lattice.states;
            for path in is_last
                .then_some(NONE)
                .into_iter()
                .chain(exits.get(&end).copied())
            {
                self.forest
                    .add(&mut goal, Edge::new(Via::Join, whole, path));
            }
        }
        self.forest.goal = (goal != NONE).then_some(goal);
        let last_end = self.wholes.iter().map(|&(end, _)| end as usize).max();
        let last_need = self
            .states
            .iter()
            .rposition(|state| !state.waiting.is_empty());
        let furthest = last_end.max(last_need).unwrap_or(0);
        let Range { start, end } = self.states[furthest].waiting;
        let wanted = self.waiting[start as usize..end as usize]
            .iter()
            .map(|it| (it.wants, it.head));
        let wanted = wanted
            .chain((furthest == 0).then_some((self.goal, self.goal)))
            .collect();
        Parsed {
            forest: self.forest,
            furthest,
            wanted,
            may_end: last_end == Some(furthest),
        }
    }
}
