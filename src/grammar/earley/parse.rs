//! Earley's algorithm, from a lattice to a forest.
//!
//! States are finished in topological order. Predictions are not items, but a set for each state
//! that states with the same needs share. States on a cycle are finished together, and predict all.
//! What does not suit the next token is never made, which leaves few dead ends in the forest.

use std::ops::Range;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::forest::{Edge, Forest, NONE, Node, Via};
use super::hops::{Hop, Hops};
use super::lattice::Lattice;
use super::sets::{Lookahead, Set, Sets};
use super::steps::{Rest, Steps, Use, run_of};
use super::tables::Earley;
use crate::grammar::characters::Guard;
use crate::{Interrupt, Result};

#[derive(Debug)]
pub(crate) struct Parsed {
    pub forest: Forest,
    /// Present if there is no parse.
    pub stop: Option<Stop>,
}

/// How far the parser got along a chain.
#[derive(Debug)]
pub(crate) struct Stop {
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

struct State {
    waiting: Range<u32>,
    predicted: Set,
    /// The index of its lookahead.
    lookahead: u32,
}

/// What waits for an item in a state on a cycle, and the item's nodes from there with their ends.
type Meeting = (Vec<Waiting>, Vec<(u32, Node)>);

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
    sets: Sets<'a>,
    lookaheads: Vec<Lookahead>,
    /// The nodes that end in the states being worked on, and those whose uses are still to be found.
    nodes: HashMap<Span, Node>,
    agenda: Vec<(Span, Node)>,
    /// What waits in those states.
    fresh: Vec<(u32, Waiting)>,
    /// By state and item.
    meetings: HashMap<(u32, u32), Meeting>,
    /// The latest state that a token was read into.
    furthest: u32,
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
    let most_edges = most_edges.min(NONE as usize / 2);
    let mut forest = steps.empties.clone();
    let Some(hops) = Hops::new(lattice, &mut forest, most_edges, interrupt)? else {
        return Ok(None);
    };
    let mut sets = Sets::new(steps);
    let (lookaheads, of_states) = sets.lookaheads(lattice, &hops, earley.goal());
    let state = |lookahead| State {
        waiting: 0..0,
        predicted: sets.nothing,
        lookahead,
    };
    let characters = earley.compiled.grammar.characters.as_deref();
    let mut parser = Parser {
        steps,
        lattice,
        goal: earley.goal(),
        guards: characters
            .map(|it| &it.guards)
            .filter(|guards| !guards.is_empty()),
        forest,
        states: of_states.into_iter().map(state).collect(),
        waiting: Vec::new(),
        sets,
        lookaheads,
        nodes: HashMap::new(),
        agenda: Vec::new(),
        fresh: Vec::new(),
        meetings: HashMap::new(),
        furthest: 0,
        wholes: Vec::new(),
        most_edges,
        interrupt,
    };
    let groups = hops.groups(lattice);
    // Where all is predicted, a cycle of unary rules could lead a chain round for ever.
    let leaps = !groups.iter().any(|group| hops.is_cycle(group));
    for group in groups.iter() {
        parser.fill(group, &hops)?;
        parser.finish(group, leaps);
        if parser.is_full() {
            return Ok(None);
        }
    }
    parser.join_wholes(&hops);
    let stop = (!parser.forest.has_parse()).then(|| parser.stop(&hops));
    Ok(Some(Parsed {
        stop: stop.transpose()?,
        forest: parser.forest,
    }))
}

impl Parser<'_> {
    fn is_full(&self) -> bool {
        self.forest.edge_count() + self.waiting.len() + self.fresh.len() > self.most_edges
    }

    fn lookahead(&self, state: u32) -> Lookahead {
        self.lookaheads[self.states[state as usize].lookahead as usize]
    }

    fn predicts(&self, state: u32, item: u32) -> bool {
        self.sets
            .contains(self.states[state as usize].predicted, item)
    }

    /// What waits for `item` in a finished state.
    fn waiting_for(&self, state: u32, item: u32) -> &[Waiting] {
        let Range { start, end } = self.states[state as usize].waiting;
        run_of(&self.waiting[start as usize..end as usize], item, |it| {
            it.wants
        })
    }

    /// Whether the next token may follow `item`.
    fn may_end(&self, item: u32, end: u32) -> bool {
        let passes = |guard: &Guard| {
            let next = (end < self.lattice.last()).then(|| self.lattice.token(end));
            guard.allows(next.and_then(|token| token.word.chars().next()))
        };
        self.sets.contains(self.lookahead(end).before, item)
            && self.guards.and_then(|it| it.get(&item)).is_none_or(passes)
    }

    fn add(&mut self, span: Span, edge: Edge) {
        if !self.may_end(span.item, span.end) {
            return;
        }
        let node = self.nodes.entry(span).or_insert(NONE);
        if self.forest.add(node, edge) {
            self.agenda.push((span, *node));
        }
    }

    /// Finds all nodes that end in the states of `group`.
    fn fill(&mut self, group: &[u32], hops: &Hops) -> Result<()> {
        self.interrupt.check()?;
        let is_cycle = hops.is_cycle(group);
        for &state in group.iter().filter(|_| is_cycle) {
            self.states[state as usize].predicted = self.sets.everything;
        }
        for &end in group {
            for &hop in hops.arriving.get(end as usize) {
                self.scan(hop, end);
            }
        }
        let mut completed = SmallVec::<[Waiting; 8]>::new();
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
        // Clearing takes time in proportion to the capacity, which one state may have blown up.
        if self.nodes.capacity() > 256 + 16 * self.nodes.len() {
            self.nodes = HashMap::new();
        }
        self.nodes.clear();
        self.meetings.clear();
        Ok(())
    }

    fn scan(&mut self, Hop { from, path, arc }: Hop, end: u32) {
        for (seed, reading) in (0..).zip(&self.lattice.token(arc).seeds) {
            if self.predicts(from, reading.item) && !self.is_full() {
                self.furthest = end;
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
            } else if let Rest::Next(wants) = start.rest
                && self.sets.contains(self.lookahead(span.end).first, wants)
            {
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
                kept.left = NONE;
                kept.step = CHAIN;
                edges
                    .into_iter()
                    .for_each(|edge| _ = self.forest.add(&mut kept.left, edge));
            }
            merges
        });
        let mut wanted = SmallVec::<[u32; 16]>::new();
        for &state in group {
            let start = self.waiting.len();
            self.waiting
                .extend(run_of(&fresh, state, |it| it.0).iter().map(|it| it.1));
            self.states[state as usize].waiting = start as u32..self.waiting.len() as u32;
            if self.states[state as usize].predicted != self.sets.everything {
                wanted.clear();
                wanted.extend(self.waiting[start..].iter().map(|it| it.wants));
                wanted.extend((state == 0).then_some(self.goal));
                wanted.dedup();
                self.states[state as usize].predicted = self.sets.prediction(&wanted);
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

    /// Makes the forest's goal of the nodes from the first state to the last.
    fn join_wholes(&mut self, hops: &Hops) {
        let empty = self.steps.empty[self.goal as usize];
        self.wholes.extend((empty != NONE).then_some((0, empty)));
        let mut goal = NONE;
        for &(end, whole) in &self.wholes {
            let direct = (end == self.lattice.last()).then_some(NONE);
            for path in direct.into_iter().chain(hops.exits.get(&end).copied()) {
                self.forest
                    .add(&mut goal, Edge::new(Via::Join, whole, path));
            }
        }
        self.forest.goal = (goal != NONE).then_some(goal);
    }

    /// Fills the furthest state again with no lookahead, to see all that could have come next.
    fn stop(&mut self, hops: &Hops) -> Result<Stop> {
        let furthest = self.furthest;
        self.states[furthest as usize].lookahead = self.lookaheads.len() as u32;
        self.lookaheads.push(self.sets.blind());
        self.fill(&[furthest], hops)?;
        let wanted = self.fresh.iter().map(|(_, it)| (it.wants, it.head));
        let first = (furthest == 0).then_some((self.goal, self.goal));
        Ok(Stop {
            furthest: furthest as usize,
            wanted: wanted.chain(first).collect(),
            may_end: self.wholes.iter().any(|&(end, _)| end == furthest),
        })
    }
}
