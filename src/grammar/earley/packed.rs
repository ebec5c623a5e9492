//! A forest as a hypergraph for the general solvers.
//!
//! A node with just one derivation is *plain*. It is no vertex, but a factor in the weight of each
//! edge above it. So an input that is not ambiguous is one edge, however long it is.

use std::sync::Arc;

use super::forest::{Edge, Forest, NONE, Via};
use super::lattice::{Edit, Lattice};
use super::steps::run_of;
use crate::grammar::characters::Shape;
use crate::grammar::chart::Compiled;
use crate::hypergraph::{Builder, Derivation, Hypergraph, VertexId, Weighted};
use crate::semiring::{Arctic, Count, Counting, Real, Semiring, Wide};
use crate::solve::{Options, Solution, solve};
use crate::{Error, ErrorKind, Limit, Limits, Result};

// A ranking adds these to the logarithms of weights.
/// For an edit: more than two trees differ by.
const EDIT: f64 = -1e5;
/// For an edit that drops a token, so that of repairs that tie, one that only inserts is first.
const LOSS: f64 = -1e-7;
/// For a terminal, so that of trees that tie, the one with the longest matches is first.
const TERMINAL: f64 = -1e-13;
/// The same beside edits, which leave fewer digits.
const TERMINAL_IN_A_REPAIR: f64 = -1e-9;

const GOAL: VertexId = VertexId::new(0);

/// A step of a walk through a derivation.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Enter(Via),
    Leave(Via),
}

#[derive(Debug)]
pub(crate) struct Packed {
    pub compiled: Arc<Compiled>,
    pub lattice: Arc<Lattice>,
    limits: Limits,
    /// The first edge of each node, and whether the node is plain.
    first: Vec<Edge>,
    plain: Vec<bool>,
    graph: Arc<Hypergraph>,
    /// For each edge of the graph, that of the forest.
    edges: Vec<Edge>,
}

impl Packed {
    pub fn new(
        compiled: Arc<Compiled>,
        lattice: Arc<Lattice>,
        forest: Forest,
        limits: Limits,
    ) -> Self {
        let Forest {
            first,
            mut more,
            goal,
        } = forest;
        more.sort_by_key(|&(head, _)| head);
        let mut plain = vec![true; first.len()];
        more.iter()
            .for_each(|&(head, _)| plain[head as usize] = false);
        for (node, edge) in first.iter().enumerate() {
            plain[node] = plain[node] && edge.tails().all(|tail| plain[tail as usize]);
        }
        let mut builder = Builder::new();
        let mut vertices = vec![NONE; first.len()];
        let root = builder.unnamed_vertex();
        let mut pending = Vec::from_iter(goal.map(|goal| (goal, root)));
        let mut edges = Vec::new();
        let mut tails = Vec::new();
        while let Some((node, head)) = pending.pop() {
            let others = run_of(&more, node, |it| it.0).iter().map(|it| it.1);
            for edge in std::iter::once(first[node as usize]).chain(others) {
                tails.clear();
                for tail in edge.tails().filter(|&tail| !plain[tail as usize]) {
                    if vertices[tail as usize] == NONE {
                        let vertex = builder.unnamed_vertex();
                        vertices[tail as usize] = vertex.index() as u32;
                        pending.push((tail, vertex));
                    }
                    tails.push(VertexId::new(vertices[tail as usize] as usize));
                }
                builder.edge(head, &tails);
                edges.push(edge);
            }
        }
        Self {
            compiled,
            lattice,
            limits,
            first,
            plain,
            graph: Arc::new(builder.build()),
            edges,
        }
    }

    /// The item that an edge derives by a rule or a reading, if it does.
    pub fn item(&self, via: Via) -> Option<u32> {
        match via {
            Via::Step(step) | Via::Open(step) => {
                Some(self.compiled.binarised.steps[step as usize].head)
            }
            Via::Read { arc, seed } => Some(self.lattice.token(arc).seeds[seed as usize].item),
            _ => None,
        }
    }

    /// An edge's own weight, given those of the rules.
    pub fn weight(&self, via: Via, rules: &[Wide]) -> Wide {
        let arc = |arc: u32| self.lattice.arcs[arc as usize].weight();
        match via {
            Via::Step(step) | Via::Open(step) => {
                let rule = self.compiled.binarised.steps[step as usize].rule;
                rule.map_or(Wide::ONE, |rule| rules[rule as usize])
            }
            Via::Read { arc: read, seed } => {
                arc(read) * self.lattice.token(read).seeds[seed as usize].weight
            }
            Via::Skip(skipped) => arc(skipped),
            Via::Join | Via::Leap => Wide::ONE,
        }
    }

    /// Solves the graph, where each edge of the forest weighs `own(via)`.
    fn solve<S: Semiring<Weight: Copy>>(
        &self,
        semiring: S,
        own: impl Fn(Via) -> S::Weight,
    ) -> Result<Solution<S>> {
        let with_plain_tails = |edge: &Edge, weights: &[S::Weight]| {
            let tails = edge.tails().filter(|&tail| self.plain[tail as usize]);
            tails.fold(own(edge.via), |weight, tail| {
                semiring.times(&weight, &weights[tail as usize])
            })
        };
        let mut nodes = Vec::with_capacity(self.first.len());
        for (edge, &is_plain) in self.first.iter().zip(&self.plain) {
            nodes.push(if is_plain {
                with_plain_tails(edge, &nodes)
            } else {
                semiring.one()
            });
        }
        let weights = self
            .edges
            .iter()
            .map(|edge| with_plain_tails(edge, &nodes))
            .collect();
        drop(nodes);
        solve(
            &Weighted::new(semiring, self.graph.clone(), weights)?,
            &self.options(),
        )
    }

    fn options(&self) -> Options {
        Options::default().with_limits(self.limits.clone())
    }

    fn sums(&self) -> Result<Solution<Real>> {
        let rules = self.compiled.factors()?;
        self.solve(Real, |via| self.weight(via, rules))
    }

    pub fn total(&self) -> Result<Wide> {
        Ok(self.sums()?.weight(GOAL).copied().unwrap_or(Wide::ZERO))
    }

    pub fn count(&self) -> Result<Count> {
        let counting = Counting::new(&self.limits);
        let weighted = Weighted::new(
            counting,
            self.graph.clone(),
            vec![counting.one(); self.edges.len()],
        )?;
        Ok(solve(&weighted, &self.options())?
            .weight(GOAL)
            .cloned()
            .unwrap_or(counting.zero()))
    }

    /// The derivations whose weight is not zero, those with the fewest edits and then the best first.
    pub fn ranked(&self) -> Result<impl Iterator<Item = Result<Derivation<f64>>> + use<>> {
        let rules = self.compiled.factors()?;
        let symbols = self
            .compiled
            .grammar
            .characters
            .as_ref()
            .map_or(&[][..], |it| &it.symbols);
        let terminal = match self.lattice.fillers.is_empty() {
            true => TERMINAL,
            false => TERMINAL_IN_A_REPAIR,
        };
        let score = |via| {
            let weight = self.weight(via, rules);
            let mut score = if weight == Wide::ONE {
                0.0
            } else {
                weight.ln()
            };
            if let Via::Read { arc, .. } | Via::Skip(arc) = via {
                score += match self.lattice.arcs[arc as usize].edit {
                    None => 0.0,
                    Some(Edit::Insert) => EDIT,
                    Some(_) => EDIT + LOSS,
                };
            }
            match self.item(via).and_then(|item| symbols.get(item as usize)) {
                Some((Shape::Terminal | Shape::Literal, _)) => score + terminal,
                _ => score,
            }
        };
        let explain = |error: Error| match error.kind() {
            ErrorKind::Unsolvable => {
                Error::unsolvable("no parse is best: a cycle multiplies the weight by more than 1")
            }
            _ => error,
        };
        self.solve(Arctic, score)
            .and_then(|solution| solution.k_best(GOAL))
            .map_err(explain)
    }

    /// Derivations drawn in proportion to their weights: endless, or none if there is none.
    pub fn samples(
        &self,
        seed: u64,
    ) -> Result<impl Iterator<Item = Result<Derivation<Wide>>> + use<>> {
        let sums = self.sums()?;
        let samples = match sums.weight(GOAL).copied().unwrap_or(Wide::ZERO) {
            Wide::ZERO => None,
            Wide::INFINITY => {
                return Err(Error::unsolvable(
                    "the weights of the parses sum to infinity",
                ));
            }
            _ => Some(sums.sample(GOAL, seed)?),
        };
        Ok(samples.into_iter().flatten())
    }

    /// Walks through all of a derivation of the graph, the plain nodes too, from left to right.
    pub fn walk<W>(&self, derivation: &Derivation<W>, mut visit: impl FnMut(Visit)) -> Result<()> {
        enum Next {
            Plain(u32),
            Chosen(usize),
            Leave(Via),
        }
        let mut stack = vec![Next::Chosen(derivation.root_index())];
        // A tree of text has several nodes of the forest for each character.
        let most = self.limits.nodes.saturating_add(self.first.len());
        let mut size = 0;
        while let Some(next) = stack.pop() {
            let (edge, mut chosen) = match next {
                Next::Leave(via) => {
                    visit(Visit::Leave(via));
                    continue;
                }
                Next::Plain(node) => (self.first[node as usize], None),
                Next::Chosen(node) => (
                    self.edges[derivation.nodes()[node].edge.index()],
                    Some(derivation.children(node)),
                ),
            };
            size += 1;
            if size > most {
                let message = format!("a tree has more than {} nodes", self.limits.nodes);
                return Err(Error::beyond(Limit::Nodes, message));
            }
            visit(Visit::Enter(edge.via));
            stack.push(Next::Leave(edge.via));
            for tail in edge.tails().rev() {
                let child = chosen.as_mut().filter(|_| !self.plain[tail as usize]);
                stack.push(
                    child
                        .and_then(|it| it.next_back())
                        .map_or(Next::Plain(tail), Next::Chosen),
                );
            }
        }
        self.limits.interrupt.check()
    }
}
