//! Linear recursion as a search in one graph.
//!
//! Where each rule has one recursive atom and only copies the pivots, every part takes the same
//! steps: in `path(x, y) :- path(x, z), edge(z, y)`, the step from `z` to `y` is the same for each
//! `x`. So the joins run once, when a tuple is first met, and their results are kept as arcs between
//! tuples less their pivots. Each part is then Dijkstra's algorithm over arrays, whatever its
//! values, filters and functors are.

use std::time::Instant;

use super::agenda::{Agenda, Entry};
use super::derived::Derived;
use super::join::{Frame, Join};
use super::run::{Halt, Run};
use super::schedule::Schedule;
use super::store::{self, FIRST, Offer, Picked, Table};
use crate::datalog::ir::RelationId;
use crate::datalog::value::Word;

/// A graph with more arcs than this is forgotten unless the parts have been using much of it.
const KEPT_ARCS: usize = 1 << 22;
const UNEXPANDED: u32 = u32::MAX;
const SEED: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    /// In the current part; NaN until it is reached.
    cost: f64,
    /// Its stretch of the arcs.
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct Arc {
    cost: f64,
    to: u32,
    plan: u32,
}

pub(super) struct Search {
    /// For each table, the columns that the rules only copy, and the others.
    pivots: Vec<Vec<usize>>,
    keys: Vec<Vec<usize>>,
    /// A tuple for each node, and the node of each row.
    tuples: Vec<Table>,
    numbers: Vec<Vec<u32>>,
    /// The table and row of each node.
    homes: Vec<(u32, u32)>,
    nodes: Vec<Node>,
    arcs: Vec<Arc>,
    /// The nodes that the current part has reached, each with the plan that did so.
    reached: Vec<(u32, u32)>,
    agenda: Agenda,
    /// Takes the heads of one node's joins.
    scratch: Derived,
    /// The most nodes that a part has reached.
    widest: usize,
}

impl Search {
    /// A search for tables like `tables`.
    pub fn new(relations: &[RelationId], tables: &[Table], pivots: &[Vec<usize>]) -> Self {
        let keys: Vec<_> =
            tables.iter().zip(pivots).map(|(table, it)| table.columns_but(it)).collect();
        let keyed = |(table, key): (&Table, &Vec<usize>)| Table::keyed(table.arity(), key.clone());
        let tuples: Vec<_> = tables.iter().zip(&keys).map(keyed).collect();
        Self {
            pivots: pivots.to_vec(),
            keys,
            scratch: Derived::new(relations.to_vec(), tuples.clone(), None),
            numbers: vec![Vec::new(); tuples.len()],
            tuples,
            homes: Vec::new(),
            nodes: Vec::new(),
            arcs: Vec::new(),
            reached: Vec::new(),
            agenda: Agenda::new(),
            widest: 0,
        }
    }

    /// Evaluates the part whose `seeds` are these places and rows, into the empty `tables`.
    /// Returns whether it went in order of cost.
    pub fn evaluate<'s>(
        &mut self,
        context: &mut Context<'_>,
        seeds: impl Iterator<Item = (usize, &'s [u32])>,
        tables: &mut [Table],
    ) -> Result<bool, Halt> {
        let start = context.run.is_timed.then(Instant::now);
        self.agenda.restart(context.weighs);
        let mut values = Vec::new();
        for (place, row) in seeds {
            let node = self.node(place, store::tuple(row));
            self.relax(node, store::cost(row), SEED);
            values.clear();
            values.extend(self.pivots[place].iter().map(|&column| store::tuple(row)[column]));
        }
        self.search(context, &values)?;
        if let Some(start) = start {
            self.count(context.frames, start);
        }
        self.collect(context.run, &values, tables)?;
        Ok(self.agenda.is_ordered())
    }

    fn node(&mut self, place: usize, tuple: &[Word]) -> u32 {
        let offer = self.tuples[place].offer(Picked(tuple, &self.keys[place]), tuple, 0.0, FIRST);
        if let Offer::Added(row) = offer {
            self.numbers[place].push(self.nodes.len() as u32);
            self.homes.push((place as u32, row as u32));
            self.nodes.push(Node { cost: f64::NAN, start: UNEXPANDED, end: 0 });
        }
        self.numbers[place][offer.row()]
    }

    #[inline(always)]
    fn relax(&mut self, node: u32, cost: f64, plan: u32) {
        let known = &mut self.nodes[node as usize].cost;
        if cost >= *known {
            return;
        }
        if std::mem::replace(known, cost).is_nan() {
            self.reached.push((node, plan));
        }
        self.agenda.push(Entry { cost, table: 0, row: node });
    }

    #[inline(never)]
    fn search(&mut self, context: &mut Context<'_>, pivots: &[Word]) -> Result<(), Halt> {
        let (times, mut settled) = (context.run.scale.times, 0usize);
        while let Some(Entry { cost, row: number, .. }) = self.agenda.pop() {
            let mut node = self.nodes[number as usize];
            if node.cost != cost {
                continue;
            }
            if node.start == UNEXPANDED {
                node = self.expand(context, number as usize)?;
            }
            for arc in node.start..node.end {
                let arc = self.arcs[arc as usize];
                self.relax(arc.to, times.of(cost, arc.cost), arc.plan);
            }
            settled += 1;
            if settled.is_multiple_of(1 << 12) {
                self.check_progress(context.run, settled, number as usize, pivots)?;
            }
        }
        Ok(())
    }

    /// Finds a node's arcs, by running the rules on its tuple as if that weighed one.
    #[cold]
    fn expand(&mut self, context: &mut Context<'_>, number: usize) -> Result<Node, Halt> {
        let Context { run, schedule, .. } = *context;
        let (place, row) = (self.homes[number].0 as usize, self.homes[number].1 as usize);
        let start = self.arcs.len() as u32;
        for number in schedule.reactions[place].triggers.iter().map(|trigger| trigger.plan) {
            let (plan, frame) = (&schedule.plans[number], &mut context.frames[number]);
            if !frame.meet_at(&plan.entry, store::tuple(self.tuples[place].row(row)), run.scale.one)
            {
                continue;
            }
            let counts = frame.counts;
            Join::alone(run, plan, frame, &mut self.scratch).complete()?;
            frame.counts = counts;
            let Some(table) = plan.head().map(|head| head.table) else { continue };
            let tables = std::mem::take(&mut self.scratch.tables);
            for head in tables[table].rows() {
                let to = self.node(table, store::tuple(head));
                self.arcs.push(Arc { cost: store::cost(head), to, plan: number as u32 });
            }
            self.scratch.tables = tables;
            self.scratch.tables[table].clear();
        }
        let end = u32::try_from(self.arcs.len()).map_err(|_| Halt::Unsuited(None))?;
        self.nodes[number] = Node { start, end, ..self.nodes[number] };
        Ok(self.nodes[number])
    }

    #[cold]
    fn check_progress(
        &self,
        run: &Run<'_>,
        settled: usize,
        node: usize,
        pivots: &[Word],
    ) -> Result<(), Halt> {
        let (relations, (place, row)) = (&self.scratch.relations, self.homes[node]);
        let mut latest = store::tuple(self.tuples[place as usize].row(row as usize)).to_vec();
        self.pivots[place as usize].iter().zip(pivots).for_each(|(&at, &value)| latest[at] = value);
        run.check_rest(settled, self.reached.len(), relations[place as usize], &latest)?;
        // The graph may hold more tuples than this part does.
        let is_over = run.held + self.reached.len() > run.tuple_limit();
        Ok(run.poll(relations, if is_over { &self.tuples } else { &[] })?)
    }

    /// Credits each rule with its arcs, and with a like share of the time since `start`.
    fn count(&self, frames: &mut [Frame], start: Instant) {
        let (time, mut firings) = (start.elapsed(), vec![0; frames.len()]);
        for &(node, plan) in &self.reached {
            let Node { start, end, .. } = self.nodes[node as usize];
            (start..end).for_each(|arc| firings[self.arcs[arc as usize].plan as usize] += 1);
            frames.get_mut(plan as usize).into_iter().for_each(|frame| frame.counts.tuples += 1);
        }
        let all = firings.iter().sum::<u64>().max(1);
        for (frame, firings) in frames.iter_mut().zip(firings) {
            frame.counts.firings += firings;
            frame.counts.time += time.mul_f64(firings as f64 / all as f64);
        }
    }

    /// Moves what the part has reached into `tables`, with its own values for the pivots.
    #[inline(never)]
    fn collect(
        &mut self,
        run: &Run<'_>,
        values: &[Word],
        tables: &mut [Table],
    ) -> Result<(), Halt> {
        let pair_up =
            |columns: &Vec<usize>| columns.iter().copied().zip(values.iter().copied()).collect();
        let changes: smallvec::SmallVec<[smallvec::SmallVec<[_; 2]>; 2]> =
            self.pivots.iter().map(pair_up).collect();
        let mut is_exact = true;
        for &(node, _) in &self.reached {
            let cost = std::mem::replace(&mut self.nodes[node as usize].cost, f64::NAN);
            let (place, row) = (self.homes[node as usize].0 as usize, self.homes[node as usize].1);
            tables[place].push_like(self.tuples[place].row(row as usize), cost, &changes[place]);
            is_exact &= run.scale.exact.contains(&cost);
        }
        self.widest = self.widest.max(self.reached.len());
        self.reached.clear();
        if self.arcs.len() + self.nodes.len() > KEPT_ARCS && self.nodes.len() > 4 * self.widest {
            *self = Self {
                agenda: std::mem::replace(&mut self.agenda, Agenda::new()),
                ..Self::new(&self.scratch.relations, tables, &self.pivots)
            };
        }
        if is_exact { Ok(()) } else { Err(Halt::Unsuited(None)) }
    }
}

/// What a search borrows from its worker.
pub(super) struct Context<'a> {
    pub run: &'a Run<'a>,
    pub schedule: &'a Schedule,
    pub frames: &'a mut [Frame],
    pub weighs: bool,
}
