//! A filled chart as a hypergraph, whose edges are found when they are asked for.

use std::ops::ControlFlow;

use super::algebra::{Algebra, Best};
use super::binarise::Body;
use super::fans::Blade;
use super::storage::{Chart, Extent};
use super::task::{Seed, Task};

/// An item over the words from `start` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Vertex {
    pub item: u32,
    pub start: u32,
    pub end: u32,
}

impl Vertex {
    pub fn length(self) -> usize {
        (self.end - self.start) as usize
    }
}

/// One way to derive `head`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub head: Vertex,
    pub(super) via: Via,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Via {
    /// One of the word's seeds.
    Seed(u32),
    /// A step, whose second child, if it has one, starts at `split`.
    Step { step: u32, split: u32 },
}

impl Task {
    /// The start symbol over the whole sentence.
    pub fn goal(&self) -> Vertex {
        Vertex {
            item: self.compiled.grammar.start as u32,
            start: 0,
            end: self.words.len() as u32,
        }
    }

    /// The seed, if the edge comes straight from a word.
    pub fn seed(&self, edge: &Edge) -> Option<&Seed> {
        let Via::Seed(index) = edge.via else {
            return None;
        };
        Some(&self.seeds.get(edge.head.start as usize)[index as usize])
    }

    /// The user's rule that the edge completes.
    pub fn rule(&self, edge: &Edge) -> Option<usize> {
        let rule = match edge.via {
            Via::Step { step, .. } => self.compiled.binarised.steps[step as usize].rule,
            Via::Seed(_) => self.seed(edge)?.rule,
        };
        rule.map(|rule| rule as usize)
    }

    #[inline]
    pub fn tails(&self, edge: &Edge) -> impl DoubleEndedIterator<Item = Vertex> + use<> {
        let Vertex { start, end, .. } = edge.head;
        let over = |item, start, end| Some(Vertex { item, start, end });
        let tails = match edge.via {
            Via::Seed(_) => [None, None],
            Via::Step { step, split } => match self.compiled.binarised.steps[step as usize].body {
                Body::Empty => [None, None],
                Body::Unary(child) => [over(child, start, end), None],
                Body::Binary(left, right) => [over(left, start, split), over(right, split, end)],
            },
        };
        tails.into_iter().flatten()
    }
}

impl Chart {
    #[inline]
    pub(super) fn value(&self, vertex: Vertex) -> f64 {
        match vertex.length() {
            0 => self.table.empty[vertex.item as usize],
            length => self.values[self.row(vertex.item, length) + vertex.start as usize],
        }
    }

    /// Whether the vertex has a derivation.
    pub fn holds(&self, vertex: Vertex) -> bool {
        self.value(vertex) != self.zero
    }

    /// What the vertex's score weighs, if spans have scores.
    #[inline]
    pub(super) fn score(&self, vertex: Vertex) -> Option<f64> {
        let chains = self.chains.as_ref()?;
        Some(chains.weight(vertex.item, vertex.start as usize, vertex.length()))
    }

    /// The edge's own weight, without its head's score.
    #[inline]
    pub(super) fn weight(&self, edge: &Edge) -> f64 {
        match edge.via {
            Via::Seed(index) => self.seeds.get(edge.head.start as usize)[index as usize],
            Via::Step { step, .. } => self.table.steps[step as usize].1,
        }
    }

    /// Visits each edge into `head` with the weight that it brings, if that is above `floor`.
    #[inline]
    pub(super) fn visit_edges<A: Algebra, T>(
        &self,
        algebra: A,
        head: Vertex,
        floor: f64,
        mut visit: impl FnMut(Edge, f64) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let Vertex { item, start, end } = head;
        let score = self.score(head);
        let mut offer = |via, weight: f64| {
            let weight = score.map_or(weight, |score| algebra.times(score, weight));
            if weight > floor {
                visit(Edge { head, via }, weight)
            } else {
                ControlFlow::Continue(())
            }
        };
        if head.length() == 1 {
            let seeds = self
                .task
                .seeds
                .get(start as usize)
                .iter()
                .zip(self.seeds.get(start as usize));
            for (index, (_, &weight)) in (0..).zip(seeds).filter(|(_, (seed, _))| seed.item == item)
            {
                offer(Via::Seed(index), weight)?;
            }
        }
        let fans = self.task.compiled.fans();
        let weights = &self.table.steps[..];
        let weigh = |step: u32, children| algebra.times(weights[step as usize].1, children);
        for fan in fans.incoming.get(item as usize) {
            let steps = &fans.blades[fan.steps.clone()];
            let whole = |step| Via::Step { step, split: end };
            match fan.body {
                Body::Empty if start < end => {}
                Body::Empty => steps.iter().try_for_each(|&Blade { step, .. }| {
                    offer(whole(step), self.table.steps[step as usize].1)
                })?,
                Body::Unary(child) => {
                    let child = self.value(Vertex {
                        item: child,
                        start,
                        end,
                    });
                    steps.iter().try_for_each(|&Blade { step, .. }| {
                        offer(whole(step), weigh(step, child))
                    })?;
                }
                Body::Binary(_, right) => {
                    self.visit_splits(head, right, steps, |step, split, left, right| {
                        offer(
                            Via::Step { step, split },
                            weigh(step, algebra.times(left, right)),
                        )
                    })?
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Visits each of `steps` at each split where its children may be, with their two weights.
    #[inline]
    fn visit_splits<T>(
        &self,
        head @ Vertex { start, end, .. }: Vertex,
        right: u32,
        steps: &[Blade],
        mut visit: impl FnMut(u32, u32, f64, f64) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let length = head.length();
        let right_weight = |split| {
            self.value(Vertex {
                item: right,
                start: split,
                end,
            })
        };
        if self.task.compiled.binarised.emptiness.is_some() {
            // The splits that leave a child with no words.
            for split in [start, end]
                .into_iter()
                .take(length + 1)
                .filter(|&split| right_weight(split) != self.zero)
            {
                for &Blade {
                    step, left: item, ..
                } in steps
                {
                    visit(
                        step,
                        split,
                        self.value(Vertex {
                            item,
                            start,
                            end: split,
                        }),
                        right_weight(split),
                    )?;
                }
            }
        }
        let extents = &self.extents[..];
        let rows = &self.rows[..];
        let values = &self.values[start as usize..];
        let extent = extents[right as usize];
        let weight = |extent: Extent, length: usize, offset: usize| {
            values[rows[extent.rows as usize + length] as usize + offset]
        };
        let is_there =
            |&taken: &i32| weight(extent, taken as usize, length - taken as usize) != self.zero;
        let mut lengths =
            (extent.shortest..extent.longest.min(length as i32 - 1) + 1).filter(is_there);
        let Some(shortest) = lengths.next() else {
            return ControlFlow::Continue(());
        };
        let right = Extent {
            shortest,
            longest: lengths.next_back().unwrap_or(shortest),
            ..extent
        };
        // Most long rules start with a tag that the first word lacks.
        let may_start = |corner: Extent| corner.longest > 1 || weight(corner, 1, 0) != self.zero;
        let runs = steps.chunk_by(|a, b| a.corner == b.corner);
        for &Blade { step, left, .. } in runs
            .filter(|run| may_start(extents[run[0].corner as usize]))
            .flatten()
        {
            let left = extents[left as usize];
            for taken in left.splits(right, length).map(|taken| taken as usize) {
                visit(
                    step,
                    start + taken as u32,
                    weight(left, taken, 0),
                    weight(right, length - taken, taken),
                )?;
            }
        }
        ControlFlow::Continue(())
    }

    /// In a chart of best weights, visits each edge into `head` that brings more than `floor`.
    pub(super) fn each_edge(&self, head: Vertex, floor: f64, mut visit: impl FnMut(Edge, f64)) {
        let _: ControlFlow<()> = self.visit_edges(Best, head, floor, |edge, weight| {
            visit(edge, weight);
            ControlFlow::Continue(())
        });
    }

    /// In a chart that only recognises, appends the edges into `head`.
    pub fn incoming(&self, head: Vertex, edges: &mut Vec<Edge>) {
        self.each_edge(head, Best::ZERO, |edge, _| edges.push(edge));
    }
}
