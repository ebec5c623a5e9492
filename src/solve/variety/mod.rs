//! The k best derivations that are worth telling apart: without loops, or one for each output.

mod detour;
mod distinct;
mod output;
mod places;

use hashbrown::HashMap;

use super::solution::Stored;
use super::{KBest, Solution};
use crate::Result;
use crate::hypergraph::{Derivation, Problem, VertexId};
use crate::semiring::{Notation, Value};
use distinct::Distinct;
use output::Outputs;
use places::{Place, Places, Step};

/// Which derivations a [`Ranker`](super::Ranker) lists. The default is all of them.
///
/// ```
/// use hyperdp::format::{LoadOptions, load};
/// use hyperdp::solve::{Ranker, Variety};
///
/// let roads = "p sp 3 4\na 1 2 1\na 2 1 1\na 2 3 1\na 1 3 9\n";
/// let problem = load(&hyperdp::io::Source::new("roads.gr", roads), &LoadOptions::default())?;
/// let mut routes = Ranker::new(&problem, &Default::default())?
///     .with_variety(&problem, Variety::default().loop_free());
/// let second = routes.derivation(problem.graph().goal("3")?, 1)?;
/// assert_eq!(second.and_then(|route| route.weight().as_f64()), Some(9.0));
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variety {
    /// Only derivations in which no vertex stands below itself.
    pub loop_free: bool,
    /// Only the best derivation of each output: an automaton's output string without epsilons, a
    /// graph's sequence of nodes, a grammar's yield, or else the term that the labels spell.
    pub distinct: bool,
}

impl Variety {
    /// Leaves out derivations with a loop.
    #[must_use]
    pub fn loop_free(self) -> Self {
        Self {
            loop_free: true,
            ..self
        }
    }

    /// Leaves out derivations that repeat an output.
    #[must_use]
    pub fn distinct(self) -> Self {
        Self {
            distinct: true,
            ..self
        }
    }
}

/// The derivations of any vertex that a [`Variety`] admits, best first.
pub(super) trait Listing: Send + Sync {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>>;
}

/// The listing for `problem`, of which `solution` is the solution; none if it would list everything.
pub(super) fn listing<S: Notation<Weight: Send + Sync> + Send + Sync + 'static>(
    solution: &Solution<S>,
    problem: &Problem,
    variety: Variety,
) -> Option<Box<dyn Listing>> {
    let places = || Places::new(Stored(solution.clone()), variety);
    if variety.distinct {
        let outputs = Outputs::new(problem, &solution.limits);
        return Some(Box::new(Distinct::new(places(), outputs)));
    }
    if variety.loop_free {
        let best = KBest::new(Stored(solution.clone()));
        return Some(Box::new(LoopFree {
            best,
            others: KBest::new(places()),
        }));
    }
    None
}

struct LoopFree<S: Notation> {
    /// The best derivation has no loop, and here its repeated parts are visited only once.
    best: KBest<Stored<S>>,
    others: KBest<Places<S>>,
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> Listing for LoopFree<S> {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>> {
        if rank == 0 {
            let best = self.best.derivation(vertex, 0)?;
            let semiring = self.best.forest().0.weighted().semiring();
            return Ok(best.map(|best| best.map(|weight| semiring.value(&weight))));
        }
        let found = self.others.derivation(Place::Top(vertex), rank)?;
        Ok(found.map(|found| without_places(self.others.forest(), &found)))
    }
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> Listing for Distinct<S> {
    fn derivation(&mut self, vertex: VertexId, rank: usize) -> Result<Option<Derivation<Value>>> {
        let found = self.nth(Place::Top(vertex), rank)?;
        Ok(found.map(|found| without_places(self.places(), &found)))
    }
}

/// The same derivation over vertices, with equal parts shared again.
fn without_places<S: Notation>(
    places: &Places<S>,
    found: &Derivation<S::Weight, Place, Step>,
) -> Derivation<Value> {
    let weighted = places.solution().weighted();
    let mut derivation = Derivation::new();
    let mut known = HashMap::new();
    let mut moved = Vec::<u32>::new();
    for (index, node) in found.nodes().iter().enumerate() {
        let children: Vec<u32> = found.children(index).map(|child| moved[child]).collect();
        let place =
            known
                .entry((node.edge.edge, children))
                .or_insert_with_key(|(edge, children)| {
                    let weight = weighted.semiring().value(&node.weight);
                    derivation.push(
                        weighted.graph().head(*edge),
                        *edge,
                        weight,
                        children.iter().copied(),
                    )
                });
        moved.push(*place);
    }
    derivation
}
