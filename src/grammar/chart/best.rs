//! The best parses, one after another.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;

use hashbrown::HashSet;

use super::algebra::Best;
use super::edges::{Edge, Vertex, Via};
use super::storage::Chart;
use super::table::Table;
use super::task::{Compiled, Task};
use crate::grammar::Tree;
use crate::hypergraph::VertexId;
use crate::semiring::Arctic;
use crate::solve::{Forest, KBest};
use crate::{Error, Result};

/// The relative error that adding logarithms in another order may bring.
const ROUNDING: f64 = 1e-13;

#[derive(Debug)]
pub(super) struct BestTables {
    table: Arc<Table>,
    /// For each item that may be empty, the step that best makes it so.
    empty_steps: Vec<Option<u32>>,
    /// The size of the largest logarithm in a unary chain, which bounds what may cancel there.
    scale: f64,
}

impl BestTables {
    fn new(compiled: &Compiled) -> Result<Self> {
        let (Compiled { binarised, limits, .. }, factors) = (compiled, compiled.factors()?);
        let star = |&cycle: &f64| if cycle > ROUNDING { f64::INFINITY } else { 0.0 };
        let table = Table::new(binarised, Arctic, &|rule| factors[rule].ln(), star, limits)?;
        let mut empty_steps = vec![None; binarised.items.len()];
        if let Some(solution) = binarised.solve_empty(Arctic, &table.step_weights(), limits)? {
            let step = |edge: crate::hypergraph::EdgeId| Some(edge.index() as u32);
            for &item in solution.settled().iter().rev() {
                let is_known = |item: VertexId| empty_steps[item.index()].is_some();
                let best = if is_known(item) { None } else { solution.best(item)? };
                for node in best.iter().flat_map(|best| best.nodes()) {
                    empty_steps[node.vertex.index()] = step(node.edge);
                }
            }
        }
        let sizes = table.closure.weights().map(|weight| weight.abs());
        let scale = sizes.filter(|size| size.is_finite()).fold(1.0, f64::max);
        Ok(Self { table: Arc::new(table), empty_steps, scale })
    }
}

impl Compiled {
    fn best_tables(&self) -> Result<&BestTables> {
        self.best.get(|| BestTables::new(self))
    }
}

/// A chart of best weights.
struct Ranked(Chart);

impl Ranked {
    /// An edge that gives `vertex` its weight and leaves its component of links. Failing that, the
    /// edges that do so within the component are passed to `inner`, each with its tail there.
    fn exit(
        &self,
        vertex: Vertex,
        scale: f64,
        mut inner: impl FnMut(Edge, Vertex),
    ) -> Option<Edge> {
        let (chart, value) = (&self.0, self.0.value(vertex));
        let enough = value - ROUNDING * (value.abs() + scale);
        let component =
            |vertex: Vertex| chart.task.compiled.binarised.component_of[vertex.item as usize];
        let is_inner = |tail: &Vertex| {
            tail.length() == vertex.length() && component(*tail) == component(vertex)
        };
        let found = chart.visit_edges(Best, vertex, |edge, weight| {
            if weight >= enough {
                match chart.task.tails(&edge).find(is_inner) {
                    Some(tail) => inner(edge, tail),
                    None => return ControlFlow::Break(edge),
                }
            }
            ControlFlow::Continue(())
        });
        found.break_value()
    }

    /// The first edge of a shortest way to an [exit](Self::exit), so that best edges form no cycle.
    fn towards_exit(&self, vertex: Vertex, scale: f64) -> Option<Edge> {
        let (mut queue, mut seen) = (VecDeque::new(), HashSet::new());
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
    type Weight = f64;

    fn best_weight(&mut self, vertex: Vertex) -> f64 {
        self.0.value(vertex)
    }

    fn best_edge(&mut self, vertex: Vertex) -> Result<Option<Edge>> {
        let tables = self.0.task.compiled.best_tables()?;
        if !self.0.holds(vertex) {
            return Ok(None);
        }
        let edge = if vertex.length() == 0 {
            let via = |step| Edge { head: vertex, via: Via::Step { step, split: vertex.end } };
            tables.empty_steps[vertex.item as usize].map(via)
        } else {
            self.towards_exit(vertex, tables.scale)
        };
        // Only a cycle that gains less than rounding can tell could hide every way out.
        edge.map(Some).ok_or_else(no_best_parse)
    }

    fn incoming(&mut self, vertex: Vertex, edges: &mut Vec<Edge>) -> Result<()> {
        self.0.incoming(vertex, edges);
        self.0.task.compiled.limits.interrupt.check()
    }

    fn tails(&self, edge: &Edge, tails: &mut Vec<Vertex>) {
        tails.extend(self.0.task.tails(edge));
    }

    fn apply(&self, edge: &Edge, tails: &[f64]) -> Result<Option<f64>> {
        Ok(Some(self.0.weight(edge) + tails.iter().sum::<f64>()))
    }

    fn better(&self, a: &f64, b: &f64) -> bool {
        a > b
    }
}

fn no_best_parse() -> Error {
    Error::unsolvable(
        "no parse is best: a cycle of unary rules multiplies the weight by more than 1",
    )
    .with_help("`hyperdp grammar check` shows the cycles")
}

/// A sentence's parses, best first, each found when it is asked for. There may be infinitely many.
pub struct Parses {
    ranking: KBest<Ranked>,
    /// The rank of the next, unless an error has ended them.
    rank: Option<usize>,
    latest: f64,
}

impl Parses {
    pub(in crate::grammar) fn new(task: &Arc<Task>) -> Result<Self> {
        let table = &task.compiled.best_tables()?.table;
        let chart = Chart::fill(Best, task, table, &|_, seed| seed.weight.ln())?;
        if chart.value(task.goal()) == f64::INFINITY {
            return Err(no_best_parse());
        }
        Ok(Self { ranking: KBest::new(Ranked(chart)), rank: Some(0), latest: f64::INFINITY })
    }

    fn at(&mut self, rank: usize) -> Result<Option<Tree>> {
        let task = self.ranking.forest().0.task.clone();
        if self.ranking.weight(task.goal(), rank)?.is_none() {
            return Ok(None);
        }
        let mut tree = task.unfold((task.goal(), rank), |(vertex, rank), parts| {
            Ok(self.ranking.unfold(vertex, rank, parts)?.expect("a part of a derivation is found"))
        })?;
        // Trees that tie may round differently, and must not seem out of order.
        self.latest = self.latest.min(tree.log_probability);
        tree.log_probability = self.latest;
        Ok(Some(tree))
    }
}

impl Iterator for Parses {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        let rank = self.rank.take()?;
        let tree = self.at(rank).transpose()?;
        self.rank = tree.is_ok().then_some(rank + 1);
        Some(tree)
    }
}

impl std::fmt::Debug for Parses {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Parses").field("rank", &self.rank).finish_non_exhaustive()
    }
}
