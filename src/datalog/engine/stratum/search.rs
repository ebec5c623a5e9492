//! Linear recursion as a search in one graph.
//!
//! Where each rule has one recursive atom and only copies the pivots, every part takes the same
//! steps: in `path(x, y) :- path(x, z), edge(z, y)`, the step from `z` to `y` is the same for each
//! `x`. So the joins run once, when a tuple is first met, and their results are kept as arcs between
//! tuples less their pivots. Each part is then Dijkstra's algorithm over arrays, whatever its
//! values, filters and functors are. `docs/speed.md` gives what this gains over the general way.

use std::time::Instant;

use super::calendar::{Entry, Frontier};
use super::context::{Evaluated, Job};
use super::runaway::check_rest;
use super::triggers::Trigger;
use super::watch;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::{Found, Growing, Join, Prepared};
use crate::datalog::engine::statistics::{Counts, Order};
use crate::datalog::engine::store::{Encoding, Key, Layout, Offer, Rows, Table};
use crate::datalog::ir::{Rule, RuleId};
use crate::datalog::plan::{HeadTest, unread_pivots};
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
    step: u32,
}

/// What all searches of a stratum share.
pub(super) struct Steps {
    /// For each relation, the columns that the rules only copy.
    pivots: Vec<Vec<usize>>,
    rules: Vec<Step>,
    has_tests: bool,
}

/// A recursive rule.
struct Step {
    id: RuleId,
    /// The place of its recursive atom's relation.
    from: usize,
    join: Prepared,
    /// These may look at a pivot, as `x != y` does, so each part makes them for itself.
    tests: Vec<HeadTest>,
}

impl Steps {
    /// `None` unless the rules `ids` are linear, and only copy or compare one of their `pivots`.
    pub fn new(job: &Job<'_>, ids: &[RuleId], pivots: &[Vec<usize>]) -> Option<Self> {
        let split =
            |&id: &RuleId| HeadTest::split(&job.context.script.rules[id], &pivots[job.head_of(id)]);
        let (joins, tests): (Vec<Rule>, Vec<_>) = ids.iter().map(split).unzip();
        let borrowed: Vec<&Rule> = joins.iter().collect();
        let pivots = unread_pivots(&job.stratum.relations, pivots, &borrowed);
        if pivots[0].is_empty() {
            return None;
        }
        let mut rules = Vec::new();
        for ((&id, rule), tests) in ids.iter().zip(&joins).zip(tests) {
            let triggers = Trigger::of_rules(job, std::iter::once((Some(id), rule)));
            let from = triggers.iter().position(|own| !own.is_empty())?;
            let join = triggers[from][0].plan_alone(job);
            rules.push(Step {
                id,
                from,
                join,
                tests,
            });
        }
        let has_tests = rules.iter().any(|step| !step.tests.is_empty());
        Some(Self {
            pivots,
            rules,
            has_tests,
        })
    }
}

/// The graph that one thread has found so far.
#[derive(Default)]
struct Graph {
    /// For each relation, a tuple for each node, with 0 for its pivots; and the node of each row.
    tuples: Vec<Table>,
    numbers: Vec<Vec<u32>>,
    /// The relation and the row of each node.
    homes: Vec<(u32, u32)>,
    nodes: Vec<Node>,
    arcs: Vec<Arc>,
    /// The most nodes that a part has reached.
    widest: usize,
}

impl Graph {
    fn new(job: &Job<'_>) -> Self {
        let places = 0..job.stratum.relations.len();
        let tuples = places
            .clone()
            .map(|place| Table::plain(job.layout(place).arity))
            .collect();
        Self {
            tuples,
            numbers: places.map(|_| Vec::new()).collect(),
            ..Self::default()
        }
    }

    fn node(&mut self, place: usize, tuple: impl Key) -> u32 {
        let offer = self.tuples[place].offer(tuple, 0.0);
        if let Offer::Added(row) = offer {
            self.numbers[place].push(self.nodes.len() as u32);
            self.homes.push((place as u32, row as u32));
            self.nodes.push(Node {
                cost: f64::NAN,
                start: UNEXPANDED,
                end: 0,
            });
        }
        self.numbers[place][offer.row()]
    }

    /// Of many arcs from `start` on, keeps each rule's cheapest to each node. Their order must not follow
    /// the nodes' numbers, which depend on the parts that this thread has had.
    fn drop_parallel_arcs(&mut self, start: usize) {
        const FEW: usize = 16;
        if self.arcs.len() - start <= FEW {
            return;
        }
        let mut places = hashbrown::HashMap::new();
        for arc in self.arcs.split_off(start) {
            let place = *places.entry((arc.to, arc.step)).or_insert(self.arcs.len());
            match self.arcs.get_mut(place) {
                Some(first) => first.cost = first.cost.min(arc.cost),
                None => self.arcs.push(arc),
            }
        }
    }

    #[inline(always)]
    fn tuple(&self, node: u32) -> (usize, &[Word]) {
        let (place, row) = self.homes[node as usize];
        (
            place as usize,
            self.tuples[place as usize].tuple(row as usize),
        )
    }
}

pub(super) struct Search<'a> {
    job: &'a Job<'a>,
    steps: &'a Steps,
    graph: Graph,
    /// The values of the current part's pivots.
    values: Vec<Word>,
    /// The nodes that it has reached, each with the step that did so.
    reached: Vec<(u32, u32)>,
    frontier: Frontier,
    tuple: Vec<Word>,
}

impl<'a> Search<'a> {
    pub fn new(job: &'a Job<'a>, steps: &'a Steps) -> Self {
        Self {
            job,
            steps,
            graph: Graph::new(job),
            values: Vec::new(),
            reached: Vec::new(),
            frontier: Frontier::new(),
            tuple: Vec::new(),
        }
    }

    /// Evaluates the part that starts from `seeds`, each with its relation's place and its cost.
    /// Appends each relation's rows to `rows`, and the work to `account`.
    pub fn evaluate<'s>(
        &mut self,
        seeds: impl Iterator<Item = (usize, &'s [Word], f64)>,
        rows: &mut [Vec<Word>],
        account: &mut Evaluated,
    ) -> Result<(), Halt> {
        let start = self.job.context.is_timed.then(Instant::now);
        self.frontier.restart(self.job.weighs());
        for (place, seed, cost) in seeds {
            self.tuple.clear();
            self.tuple.extend(seed);
            self.values.clear();
            for &pivot in &self.steps.pivots[place] {
                self.values.push(std::mem::take(&mut self.tuple[pivot]));
            }
            let node = self.graph.node(place, &self.tuple[..]);
            self.relax::<false>(node, cost, SEED);
        }
        if self.steps.has_tests {
            self.search::<true>()?;
        } else {
            self.search::<false>()?;
        }
        account.report.order = account.report.order.max(match self.frontier.is_ordered() {
            _ if !self.job.weighs() => Order::SemiNaive,
            true => Order::BestFirst,
            false => Order::ChangedValues,
        });
        if let Some(start) = start {
            self.count(start, &mut account.counts);
        }
        self.collect(rows)
    }

    #[inline(always)]
    fn relax<const TESTS: bool>(&mut self, node: u32, cost: f64, step: u32) {
        if cost >= self.graph.nodes[node as usize].cost || (TESTS && !self.passes(node, step)) {
            return;
        }
        let known = &mut self.graph.nodes[node as usize].cost;
        if std::mem::replace(known, cost).is_nan() {
            self.reached.push((node, step));
        }
        self.frontier.push(Entry { cost, node });
    }

    /// Whether, in the current part, a node passes the tests of the rule that leads to it.
    fn passes(&self, node: u32, step: u32) -> bool {
        let (place, tuple) = self.graph.tuple(node);
        let pivots = &self.steps.pivots[place];
        let value = |column: usize| match pivots.iter().position(|&pivot| pivot == column) {
            Some(pivot) => self.values[pivot],
            None => tuple[column],
        };
        let tests = &self.steps.rules[step as usize].tests;
        let tables = self.job.context.setting.tables;
        tests.iter().all(|test| test.holds(value, tables))
    }

    #[inline(never)]
    fn search<const TESTS: bool>(&mut self) -> Result<(), Halt> {
        const LOOK: usize = 1 << 12;
        let times = self.job.context.setting.scale.times;
        let mut settled = 0usize;
        while let Some(Entry { cost, node: number }) = self.frontier.pop() {
            let mut node = self.graph.nodes[number as usize];
            if node.cost != cost {
                continue;
            }
            if node.start == UNEXPANDED {
                node = self.expand(number)?;
            }
            for arc in node.start..node.end {
                let arc = self.graph.arcs[arc as usize];
                self.relax::<TESTS>(arc.to, times.of(cost, arc.cost), arc.step);
            }
            settled += 1;
            if settled.is_multiple_of(LOOK) {
                self.check_progress(settled, LOOK, number)?;
            }
        }
        Ok(())
    }

    /// Finds a node's arcs, by running the rules on its tuple as if that weighed one.
    #[cold]
    fn expand(&mut self, number: u32) -> Result<Node, Halt> {
        let Self {
            job, graph, tuple, ..
        } = self;
        let setting = &job.context.setting;
        let (place, own) = graph.tuple(number);
        tuple.clear();
        tuple.extend(own);
        let rows = Rows {
            words: tuple,
            layout: Layout::plain(tuple.len()),
        };
        let start = graph.arcs.len();
        for (step, Step { id, join, .. }) in (0..)
            .zip(&self.steps.rules)
            .filter(|(_, it)| it.from == place)
        {
            let head = job.head_of(*id);
            let mut add = |found: &Found<'_>| {
                for row in 0..found.len {
                    let to = graph.node(head, found.row(row));
                    let cost = found.costs.get(row).copied().unwrap_or(setting.scale.one);
                    graph.arcs.push(Arc { cost, to, step });
                }
                Ok(())
            };
            Join::run(setting, join, &Growing::default(), (0, rows), &mut add)?;
        }
        graph.drop_parallel_arcs(start);
        let end = u32::try_from(graph.arcs.len()).map_err(|_| Halt::Unsuited(None))?;
        let node = &mut graph.nodes[number as usize];
        *node = Node {
            start: start as u32,
            end,
            ..*node
        };
        Ok(*node)
    }

    /// Gives up on weights that keep improving, and looks at the limits after `new` more tuples.
    #[cold]
    fn check_progress(&mut self, settled: usize, new: usize, latest: u32) -> Result<(), Halt> {
        let context = self.job.context;
        context.setting.limits.interrupt.check()?;
        let Some(&(last, step)) = self.reached.last() else {
            return Ok(());
        };
        let whole = |node| {
            let (place, tuple) = self.graph.tuple(node);
            let mut tuple = tuple.to_vec();
            self.steps.pivots[place]
                .iter()
                .zip(&self.values)
                .for_each(|(&at, &value)| tuple[at] = value);
            (place, tuple)
        };
        let (place, tuple) = whole(latest);
        check_rest(self.job, settled, self.reached.len(), (place, &tuple))?;
        let (place, tuple) = whole(last);
        let rule = self
            .steps
            .rules
            .get(step as usize)
            .map(|step| &*context.script.rules[step.id]);
        let growing = watch::Growing {
            relation: self.job.stratum.relations[place],
            size: self.reached.len(),
            cause: rule.map(|rule| (rule, &tuple[..])),
        };
        Ok(context.watch.check(self.reached.len(), new, growing)?)
    }

    /// Credits each rule with its arcs, and with a like share of the time since `start`.
    fn count(&self, start: Instant, counts: &mut Vec<(RuleId, Counts)>) {
        let time = start.elapsed();
        let mut own = vec![Counts::default(); self.steps.rules.len()];
        for &(node, step) in &self.reached {
            let Node { start, end, .. } = self.graph.nodes[node as usize];
            (start..end)
                .for_each(|arc| own[self.graph.arcs[arc as usize].step as usize].firings += 1);
            own.get_mut(step as usize)
                .into_iter()
                .for_each(|counts| counts.tuples += 1);
        }
        let all = own.iter().map(|counts| counts.firings).sum::<u64>().max(1);
        for (Step { id, .. }, own) in self.steps.rules.iter().zip(own) {
            counts.push((
                *id,
                Counts {
                    time: time.mul_f64(own.firings as f64 / all as f64),
                    ..own
                },
            ));
        }
    }

    /// Moves what the part has reached to `rows`, with its own values for the pivots.
    #[inline(never)]
    fn collect(&mut self, rows: &mut [Vec<Word>]) -> Result<(), Halt> {
        let Self { job, graph, .. } = self;
        let weighs = job.weighs();
        let reached = self.reached.iter();
        job.check_costs(reached.map(|&(node, _)| graph.nodes[node as usize].cost))?;
        let mut take_cost = |node: u32, rows: &mut Vec<Word>| {
            let cost = std::mem::replace(&mut graph.nodes[node as usize].cost, f64::NAN);
            if weighs {
                rows.extend_from_slice(&Encoding::Wide.write(cost));
            }
        };
        let pivots = &self.steps.pivots;
        match (&graph.tuples[..], &pivots[0][..]) {
            // With one relation, a node's number is its row. This saves a seventh of a closure's time.
            ([table], &[pivot]) if table.layout().arity == 2 => {
                let (pairs, _) = table.rows().words.as_chunks::<2>();
                let mut own = [0; 2];
                own[pivot] = self.values[0];
                for &(node, _) in &self.reached {
                    let [first, second] = pairs[node as usize];
                    rows[0].extend_from_slice(&[first | own[0], second | own[1]]);
                    take_cost(node, &mut rows[0]);
                }
            }
            (tables, _) => {
                for &(node, _) in &self.reached {
                    let (place, row) = graph.homes[node as usize];
                    let rows = &mut rows[place as usize];
                    let start = rows.len();
                    Rows::copy(tables[place as usize].tuple(row as usize), rows);
                    for (&pivot, &value) in pivots[place as usize].iter().zip(&self.values) {
                        rows[start + pivot] = value;
                    }
                    take_cost(node, rows);
                }
            }
        }
        graph.widest = graph.widest.max(self.reached.len());
        self.reached.clear();
        if graph.arcs.len() + graph.nodes.len() > KEPT_ARCS && graph.nodes.len() > 4 * graph.widest
        {
            *graph = Graph::new(job);
        }
        Ok(())
    }
}
