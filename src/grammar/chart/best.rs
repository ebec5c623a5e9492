//! A chart of best weights as a forest, from which [`KBest`](crate::solve::KBest) ranks parses.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::ControlFlow;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::algebra::{Best, Closed, ROUNDING};
use super::edges::{Edge, Vertex, Via};
use super::storage::Chart;
use super::table::Table;
use super::tables::BestTables;
use super::task::{Compiled, Seed, Task};
use crate::hypergraph::VertexId;
use crate::semiring::Arctic;
use crate::solve::Forest;
use crate::{Error, Result, Setting};

impl BestTables {
    fn new(compiled: &Compiled) -> Result<Self> {
        let (
            Compiled {
                binarised, limits, ..
            },
            factors,
        ) = (compiled, compiled.factors()?);
        let star = |&cycle: &f64| Best::star(cycle);
        let table = Table::new(binarised, Arctic, &|rule| factors[rule].ln(), star, limits)?;
        let mut empty_steps = vec![None; binarised.items.len()];
        if let Some(solution) = binarised.solve_empty(Arctic, &table.step_weights(), limits)? {
            let step = |edge: crate::hypergraph::EdgeId| Some(edge.index() as u32);
            for &item in solution.settled().iter().rev() {
                let is_known = |item: VertexId| empty_steps[item.index()].is_some();
                let best = if is_known(item) {
                    None
                } else {
                    solution.best(item)?
                };
                for node in best.iter().flat_map(|best| best.nodes()) {
                    empty_steps[node.vertex.index()] = step(node.edge);
                }
            }
        }
        let sizes = table.closure.weights().map(|weight| weight.abs());
        let scale = sizes.filter(|size| size.is_finite()).fold(1.0, f64::max);
        Ok(Self {
            table: Arc::new(table),
            empty_steps,
            scale,
        })
    }
}

impl Compiled {
    fn best_tables(&self) -> Result<&BestTables> {
        self.best.get(|| BestTables::new(self))
    }
}

/// A derivation's weight, and a hash of it that breaks ties, whichever others are in the running.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Score(f64, u64);

pub(super) struct Ranked {
    pub chart: Chart,
    best_edges: HashMap<Vertex, Edge>,
    /// How far below its head's weight an edge may be, and still be part of a parse that is wanted.
    slack: f64,
    /// The edges within that slack, for the vertices of the best parse.
    detours: HashMap<Vertex, Vec<Edge>>,
}

impl Ranked {
    /// A forest that holds the `k` best parses, and perhaps not many more.
    pub fn new(task: &Arc<Task>, k: usize) -> Result<Self> {
        let table = &task.compiled.best_tables()?.table;
        let weigh = |_, seed: &Seed| seed.weight.ln();
        let chart = Chart::fill_scored(Best, task, table, &weigh, &mut |_| {})?;
        if chart.value(task.goal()) == f64::INFINITY {
            return Err(task.remedy_for_cycles(no_best_parse()));
        }
        let mut ranked = Self {
            chart,
            best_edges: HashMap::new(),
            slack: f64::INFINITY,
            detours: HashMap::new(),
        };
        if (2..usize::MAX).contains(&k) {
            ranked.bound_slack(k)?;
        }
        Ok(ranked)
    }

    /// Each other edge into a vertex of the best parse makes one more parse. The `k` that lose the
    /// least so bound what any of the `k` best parses loses, at any edge.
    fn bound_slack(&mut self, k: usize) -> Result<()> {
        let goal = self.chart.task.goal();
        let rounding = 1e3 * ROUNDING * (1.0 + self.chart.value(goal).abs());
        let mut stack = vec![goal];
        let mut detours = Vec::new();
        while let Some(vertex) = stack.pop() {
            let is_new = self.detours.insert(vertex, Vec::new()).is_none();
            let Some(best) = self.best_edge(vertex)?.filter(|_| is_new) else {
                continue;
            };
            stack.extend(self.chart.task.tails(&best));
            let value = self.chart.value(vertex);
            self.chart
                .each_edge(vertex, value - self.slack, |edge, weight| {
                    detours.extend((edge != best).then_some((value - weight, edge)));
                });
            if detours.len() > k && (stack.is_empty() || detours.len() / 2 > k) {
                let mut losses: Vec<_> = detours.iter().map(|&(loss, _)| loss).collect();
                self.slack = *losses.select_nth_unstable_by(k - 1, f64::total_cmp).1 + rounding;
                detours.retain(|&(loss, _)| loss <= self.slack);
            }
        }
        detours
            .into_iter()
            .for_each(|(_, edge)| self.detours.entry(edge.head).or_default().push(edge));
        Ok(())
    }

    /// An edge that gives `vertex` its weight and leaves its component of links. Failing that, the
    /// edges that do so within the component are passed to `inner`, each with its tail there.
    fn exit(
        &self,
        vertex: Vertex,
        scale: f64,
        mut inner: impl FnMut(Edge, Vertex),
    ) -> Option<Edge> {
        let (chart, value) = (&self.chart, self.chart.value(vertex));
        let floor = value - ROUNDING * (value.abs() + scale);
        let component =
            |vertex: Vertex| chart.task.compiled.binarised.component_of[vertex.item as usize];
        let is_inner = |tail: &Vertex| {
            tail.length() == vertex.length() && component(*tail) == component(vertex)
        };
        let found = chart.visit_edges(Best, vertex, floor, |edge, _| {
            let Some(tail) = chart.task.tails(&edge).find(is_inner) else {
                return ControlFlow::Break(edge);
            };
            inner(edge, tail);
            ControlFlow::Continue(())
        });
        found.break_value()
    }

    /// The first edge of a shortest way to an [exit](Self::exit), so that best edges form no cycle.
    fn towards_exit(&self, vertex: Vertex, scale: f64) -> Option<Edge> {
        let mut queue = VecDeque::new();
        let mut seen = HashSet::new();
        let mut next = Some((vertex, None));
        while let Some((at, first)) = next {
            let exit = self.exit(at, scale, |edge, tail| {
                if tail != vertex && seen.insert(tail.item) {
                    queue.push_back((tail, first.or(Some(edge))));
                }
            });
            if exit.is_some() {
                return first.or(exit);
            }
            next = queue.pop_front();
        }
        None
    }
}

impl Forest for Ranked {
    type Vertex = Vertex;
    type Edge = Edge;
    type Weight = Score;

    fn best_weight(&mut self, vertex: Vertex) -> Score {
        Score(self.chart.value(vertex), 0)
    }

    fn best_edge(&mut self, vertex: Vertex) -> Result<Option<Edge>> {
        let known = self.best_edges.get(&vertex);
        let tables = self.chart.task.compiled.best_tables()?;
        if known.is_some() || !self.chart.holds(vertex) {
            return Ok(known.copied());
        }
        let edge = if vertex.length() == 0 {
            let via = |step| Edge {
                head: vertex,
                via: Via::Step {
                    step,
                    split: vertex.end,
                },
            };
            tables.empty_steps[vertex.item as usize].map(via)
        } else {
            let scores = self.chart.task.scores.as_ref();
            self.towards_exit(vertex, tables.scale + scores.map_or(0.0, |it| it.gain))
        };
        // Only a cycle that gains less than rounding can tell could hide every way out.
        self.best_edges
            .insert(vertex, edge.ok_or_else(no_best_parse)?);
        Ok(edge)
    }

    fn incoming(&mut self, vertex: Vertex, edges: &mut Vec<Edge>) -> Result<()> {
        match self.detours.get(&vertex) {
            Some(detours) => edges.extend(detours.iter().chain(self.best_edges.get(&vertex))),
            None => {
                self.chart
                    .each_edge(vertex, self.chart.value(vertex) - self.slack, |edge, _| {
                        edges.push(edge)
                    })
            }
        }
        self.chart.task.interrupt.check()
    }

    fn tails(&self, edge: &Edge, tails: &mut Vec<Vertex>) {
        self.chart
            .task
            .tails(edge)
            .for_each(|tail| tails.push(tail));
    }

    fn apply(&self, edge: &Edge, tails: &[Score]) -> Result<Option<Score>> {
        let own = self.chart.weight(edge) + self.chart.score(edge.head).unwrap_or(0.0);
        let weight = own + tails.iter().map(|tail| tail.0).sum::<f64>();
        let hashes = [tails.first(), tails.last()].map(|tail| tail.map_or(0, |tail| tail.1));
        let hash = foldhash::fast::FixedState::default().hash_one((edge.via, hashes[0], hashes[1]));
        Ok(Some(Score(weight, hash)))
    }

    fn better(&self, a: &Score, b: &Score) -> bool {
        a > b
    }
}

fn no_best_parse() -> Error {
    Error::unsolvable(
        "no parse is best: a cycle of unary rules multiplies the weight by more than 1",
    )
    .with_remedy("{} shows the cycles", [Setting::Check])
}
