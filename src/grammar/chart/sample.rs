//! Parses drawn at random, in proportion to their weights.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::algebra::{Linear, Log, Sum};
use super::edges::{Edge, Vertex};
use super::inside::Inside;
use super::storage::Chart;
use super::task::Task;
use super::unfold::Unfolder;
use crate::grammar::Tree;
use crate::semiring::Wide;
use crate::{Error, Result, Setting};

/// Independent random parses of a sentence: endless, or none if it has no parse.
#[derive(Debug)]
pub struct Samples {
    inside: Inside,
    random: fastrand::Rng,
}

impl Inside {
    /// Fails if the weights of the parses have no finite sum, and so are no distribution.
    pub(super) fn finite(self) -> Result<Self> {
        if self.total == Wide::INFINITY {
            let error = Error::unsolvable("the weights of the parses sum to infinity").with_remedy(
                "{} shows the cycles, whose weights must be below 1",
                [Setting::Check],
            );
            return Err(self.chart.task.remedy_for_cycles(error));
        }
        Ok(self)
    }
}

impl Samples {
    pub(in crate::grammar) fn new(task: &Arc<Task>, seed: u64) -> Result<Self> {
        Ok(Self {
            inside: task.inside()?.finite()?,
            random: fastrand::Rng::with_seed(seed),
        })
    }
}

/// The edge into `vertex` at which the edges' shares of its weight pass `point`, from 0 to 1.
fn edge_at<A: Sum>(algebra: A, chart: &Chart, vertex: Vertex, mut point: f64) -> Edge {
    let whole = chart.value(vertex);
    let mut latest = None;
    let _ = chart.visit_edges(algebra, vertex, A::ZERO, |edge, weight| {
        latest = Some(edge);
        point -= algebra.plain(algebra.divide(weight, whole));
        if point < 0.0 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    });
    latest.expect("a vertex with a weight has an edge")
}

impl Iterator for Samples {
    type Item = Result<Tree>;

    fn next(&mut self) -> Option<Result<Tree>> {
        let Inside {
            chart,
            in_logarithms,
            total,
            ..
        } = &self.inside;
        let expand = |vertex, tails: &mut Vec<Vertex>| {
            let point = self.random.f64();
            let edge = match in_logarithms {
                true => edge_at(Log, chart, vertex, point),
                false => edge_at(Linear, chart, vertex, point),
            };
            tails.extend(chart.task.tails(&edge));
            Ok(edge)
        };
        (*total != Wide::ZERO)
            .then(|| Unfolder::new(false).tree(&chart.task, chart.task.goal(), expand))
    }
}
