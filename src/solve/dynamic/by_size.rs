//! Ranking derivations by their number of nodes, for semirings whose weights have no order.
//!
//! In a lattice, weights that are not zero can have a product that is, as `{a} ∩ {b}` does, and such
//! a derivation is none. There may be infinitely many of them, so they cannot just be skipped. But a
//! derivation is not zero exactly if, in some dimension, none of its edges is. So once a zero turns
//! up, each dimension's own edges are ranked, and the rankings are merged.

use std::sync::Arc;

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

use crate::hypergraph::{Derivation, EdgeId, Hypergraph, VertexId, Weighted};
use crate::semiring::{Notation, Properties, Semiring, Value};
use crate::solve::solution::{Solution, Stored};
use crate::solve::{KBest, Options};
use crate::{Error, Limit, Result};

/// Solves for the smallest derivations that use only the `usable` edges.
pub(super) fn smallest(
    graph: &Arc<Hypergraph>,
    usable: impl IntoIterator<Item = bool>,
    options: &Options,
) -> Result<KBest<Stored<Size>>> {
    let sizes = usable
        .into_iter()
        .map(|usable| if usable { 1 } else { Size.zero() })
        .collect();
    Solution::in_full(&Weighted::new(Size, graph.clone(), sizes)?, options)?.enumerator()
}

/// A solution in a lattice, seen a dimension at a time.
trait Dimensions: Send + Sync {
    /// Those in which the vertex is not zero.
    fn of(&self, vertex: VertexId) -> Vec<usize>;
    fn is_zero(&self, vertex: VertexId) -> bool;
    /// For each edge, whether it is not zero in this dimension.
    fn edges(&self, dimension: usize) -> Vec<bool>;
    fn nonzero_edges(&self) -> Vec<bool>;
    fn weighs_zero(&self, derivation: &Derivation<u64>) -> Result<bool>;
}

struct Solved<S: Semiring> {
    solution: Solution<S>,
    dimensions: Vec<S::Weight>,
}

impl<S: Semiring> Solved<S> {
    fn holds(&self, weight: &S::Weight, dimension: usize) -> bool {
        let lattice = self.solution.weighted().semiring().as_lattice();
        lattice.is_some_and(|lattice| lattice.level(weight, &self.dimensions[dimension]) > 0.0)
    }
}

impl<S: Semiring<Weight: Send + Sync> + Send + Sync> Dimensions for Solved<S> {
    fn of(&self, vertex: VertexId) -> Vec<usize> {
        let weight = self.solution.weight(vertex);
        let holds = |&dimension: &usize| weight.is_some_and(|weight| self.holds(weight, dimension));
        (0..self.dimensions.len()).filter(holds).collect()
    }

    fn is_zero(&self, vertex: VertexId) -> bool {
        let semiring = self.solution.weighted().semiring();
        self.solution
            .weight(vertex)
            .is_some_and(|weight| semiring.is_zero(weight))
    }

    fn edges(&self, dimension: usize) -> Vec<bool> {
        self.solution
            .weighted()
            .weights()
            .iter()
            .map(|it| self.holds(it, dimension))
            .collect()
    }

    fn nonzero_edges(&self) -> Vec<bool> {
        let weighted = self.solution.weighted();
        weighted
            .weights()
            .iter()
            .map(|weight| !weighted.semiring().is_zero(weight))
            .collect()
    }

    fn weighs_zero(&self, derivation: &Derivation<u64>) -> Result<bool> {
        let weighted = self.solution.weighted();
        Ok(weighted
            .semiring()
            .is_zero(weighted.reweigh(derivation)?.weight()))
    }
}

/// The derivations of a lattice that do not weigh zero, smallest first.
pub(super) struct Nonzero {
    dimensions: Box<dyn Dimensions>,
    graph: Arc<Hypergraph>,
    options: Options,
    /// The ranking of all edges under `None`, and of a dimension's own; each is made on first use.
    rankings: HashMap<Option<usize>, KBest<Stored<Size>>>,
    merges: HashMap<VertexId, Merge>,
}

/// How far the derivations of one vertex have been listed.
struct Merge {
    /// Each ranking that is drawn from, with the rank of its next derivation.
    next: Vec<(Option<usize>, usize)>,
    /// Where each derivation so far was found.
    found: Vec<(Option<usize>, usize)>,
    seen: HashSet<Vec<usize>>,
}

impl Nonzero {
    pub fn new<S>(weighted: &Weighted<S>, options: &Options) -> Result<Self>
    where
        S: Semiring<Weight: Send + Sync> + Send + Sync + 'static,
    {
        let options = options.clone().with_algorithm(Default::default());
        let lattice = weighted.semiring().as_lattice();
        let dimensions = lattice
            .map(|it| it.dimensions(weighted.weights()))
            .unwrap_or_default();
        let solution = Solution::in_full(weighted, &options)?;
        Ok(Self {
            dimensions: Box::new(Solved {
                solution,
                dimensions,
            }),
            graph: weighted.graph().clone(),
            options,
            rankings: HashMap::new(),
            merges: HashMap::new(),
        })
    }

    /// Whether all the vertex's derivations weigh zero.
    pub fn is_zero(&self, vertex: VertexId) -> bool {
        self.dimensions.is_zero(vertex)
    }

    pub fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<u64>>> {
        let start = || Merge {
            next: vec![(None, 0)],
            found: Vec::new(),
            seen: HashSet::new(),
        };
        let mut merge = self.merges.remove(&vertex).unwrap_or_else(start);
        while merge.found.len() <= rank && !merge.next.is_empty() {
            self.advance(vertex, &mut merge)?;
        }
        let found = merge.found.get(rank).copied();
        self.merges.insert(vertex, merge);
        found.map_or(Ok(None), |(ranking, rank)| {
            self.ranking(ranking)?.derivation(vertex, rank)
        })
    }

    /// Takes the smallest derivation that any ranking has left.
    fn advance(&mut self, vertex: VertexId, merge: &mut Merge) -> Result<()> {
        self.options.limits.interrupt.check()?;
        let mut sizes = Vec::new();
        for (at, &(ranking, rank)) in merge.next.iter().enumerate() {
            sizes.extend(
                self.ranking(ranking)?
                    .weight(vertex, rank)?
                    .map(|size| (size, at)),
            );
        }
        let Some((_, at)) = sizes.into_iter().min() else {
            merge.next.clear();
            return Ok(());
        };
        let (ranking, rank) = merge.next[at];
        merge.next[at].1 += 1;
        let Some(derivation) = self.ranking(ranking)?.derivation(vertex, rank)? else {
            return Ok(());
        };
        if self.dimensions.weighs_zero(&derivation)? {
            merge.next = self
                .dimensions
                .of(vertex)
                .into_iter()
                .map(|it| (Some(it), 0))
                .collect();
        } else if merge.seen.insert(shape(&derivation)) {
            merge.found.push((ranking, rank));
        }
        Ok(())
    }

    fn ranking(&mut self, dimension: Option<usize>) -> Result<&mut KBest<Stored<Size>>> {
        let most = self.options.limits.edges;
        let held = self.rankings.len().saturating_mul(self.graph.edge_count());
        Ok(match self.rankings.entry(dimension) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(_) if held > most => {
                let message = format!("ranking each dimension apart takes more than {most} edges");
                return Err(Error::beyond(Limit::Edges, message));
            }
            Entry::Vacant(entry) => {
                let usable = match dimension {
                    Some(dimension) => self.dimensions.edges(dimension),
                    None => self.dimensions.nonzero_edges(),
                };
                entry.insert(smallest(&self.graph, usable, &self.options)?)
            }
        })
    }
}

/// Equal for equal derivations, since k-best shares equal parts and lists them in one order.
fn shape(derivation: &Derivation<u64>) -> Vec<usize> {
    let node = |(index, edge): (usize, EdgeId)| {
        [edge.index()].into_iter().chain(derivation.children(index))
    };
    derivation
        .nodes()
        .iter()
        .map(|node| node.edge)
        .enumerate()
        .flat_map(node)
        .collect()
}

/// (min, +) on numbers of nodes. It saturates, since a shared derivation may have any number.
#[derive(Clone, Debug)]
pub(super) struct Size;

impl Semiring for Size {
    type Weight = u64;

    fn properties(&self) -> Properties {
        Properties::NONE
            .commutative()
            .totally_ordered()
            .zero_closed()
    }
    fn zero(&self) -> u64 {
        u64::MAX
    }
    fn one(&self) -> u64 {
        0
    }
    fn plus(&self, a: &u64, b: &u64) -> u64 {
        *a.min(b)
    }
    fn times(&self, a: &u64, b: &u64) -> u64 {
        a.saturating_add(*b).min(u64::MAX - 1).max(*a.max(b))
    }
}

impl Notation for Size {
    fn parse(&self, text: &str) -> Result<u64> {
        text.trim()
            .parse()
            .map_err(|_| Error::input(format!("`{text}` is not a number of nodes")))
    }
    fn value(&self, size: &u64) -> Value {
        Value::Number(if self.is_zero(size) {
            f64::INFINITY
        } else {
            *size as f64
        })
    }
}
