//! Best-first search from the axioms: Knuth's algorithm, and with a heuristic its A* form
//! (Felzenszwalb and McAllester's A* lightest derivation).

use std::fmt::{Debug, Display};
use std::hash::Hash;

use smallvec::SmallVec;

use super::explicit::Numbering;
use super::step::{Action, Step, Tails, Trace, blame, check_ordered, quote, too_many_states};
use super::sum::overflow;
use crate::hypergraph::{Derivation, Function, VertexId};
use crate::semiring::Semiring;
use crate::solve::Heap;
use crate::{Error, Limits, Result};

/// A dynamic program stated forwards: what holds at the start, and what follows from each state.
pub trait Deduction<S: Semiring> {
    /// What is derived. Messages and pictures name it as `Debug` does.
    type State: Clone + Eq + Hash + Debug;

    /// Gives `agenda` the steps that have no tails.
    fn axioms(&self, agenda: &mut Agenda<Self::State, S>);

    /// Gives `agenda` the steps that have `state` among their tails. Those with a tail that is not
    /// settled yet may be left out, since they come up again with that tail.
    fn consequences(&self, state: &Self::State, agenda: &mut Agenda<Self::State, S>);

    /// Whether the search may end here.
    fn is_goal(&self, state: &Self::State) -> bool;

    /// An estimate of what remains to be multiplied in between `state` and a goal. It must be
    /// admissible: never worse than the truth. Zero says that no goal needs the state.
    fn heuristic(&self, _state: &Self::State) -> Option<S::Weight> {
        None
    }
}

/// What a [`search`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found<K, W> {
    /// The best derivation of any goal, if there is one.
    pub best: Option<Trace<K, W>>,
    /// The number of states that were settled on the way.
    pub settled: usize,
}

/// Finds the best derivation of a goal, and settles no state that looks worse than it.
///
/// The semiring must be totally ordered, and no step may give its head a better weight than one of
/// its tails has. That is checked on each step that fires, but cannot be on those never reached. A
/// heuristic that is admissible but not consistent may settle a state more than once.
pub fn search<D: Deduction<S>, S: Semiring>(
    deduction: &D,
    semiring: S,
    limits: &Limits,
) -> Result<Found<D::State, S::Weight>> {
    check_ordered(&semiring)?;
    let mut agenda = Agenda::new(semiring.clone());
    let mut queue = Heap::with_capacity(0);
    let before = |a: &Entry<S::Weight>, b: &Entry<S::Weight>| {
        // Of two that look alike, the one that has come further is likely nearer the goal.
        semiring.better(&a.priority, &b.priority)
            || a.priority == b.priority && semiring.better(&b.weight, &a.weight)
    };
    deduction.axioms(&mut agenda);
    loop {
        agenda.fault.take().map_or(Ok(()), Err)?;
        for (vertex, weight) in agenda.improved.drain(..) {
            let state = &agenda.numbering.states[vertex.index()];
            if vertex.index() >= limits.states {
                return Err(too_many_states(state, limits));
            }
            let estimate = deduction.heuristic(state).unwrap_or_else(|| semiring.one());
            semiring
                .check(&estimate)
                .map_err(|error| blame(state, error.within("the heuristic")))?;
            if !semiring.is_zero(&estimate) {
                queue.push(
                    Entry {
                        priority: semiring.times(&weight, &estimate),
                        weight,
                        vertex,
                    },
                    before,
                );
            }
        }
        limits.interrupt.check()?;
        let Some(Entry { vertex, .. }) = queue.pop(before) else {
            return Ok(Found {
                best: None,
                settled: agenda.settled.len(),
            });
        };
        let Some(node) = agenda.settle(vertex) else {
            continue;
        };
        let state = agenda.numbering.states[vertex.index()].clone();
        if deduction.is_goal(&state) {
            let states = &agenda.numbering.states;
            let best = agenda
                .nodes
                .part(node)
                .map_steps(|it| states[it.index()].clone(), |it| it);
            return Ok(Found {
                best: Some(best),
                settled: agenda.settled.len(),
            });
        }
        deduction.consequences(&state, &mut agenda);
    }
}

#[derive(Clone)]
struct Entry<W> {
    priority: W,
    weight: W,
    vertex: VertexId,
}

/// What is known of a state.
struct Item<W> {
    /// The best weight offered so far.
    weight: W,
    /// The step that offered it and the nodes of its tails, until it is settled.
    offer: Option<(Step<W>, Tails<u32>)>,
    /// Its node in [`Agenda::nodes`], once it has been settled.
    node: Option<u32>,
}

/// Takes the steps of a [`Deduction`], and knows which states are settled.
pub struct Agenda<K, S: Semiring> {
    semiring: S,
    numbering: Numbering<K>,
    items: Vec<Item<S::Weight>>,
    /// A node for each time that a state was settled.
    nodes: Derivation<S::Weight, VertexId, Step<S::Weight>>,
    settled: Vec<VertexId>,
    /// The offers that are not yet in the queue.
    improved: Vec<(VertexId, S::Weight)>,
    /// The head of the latest step, if that is its best offer.
    latest: Option<VertexId>,
    fault: Option<Error>,
}

impl<K: Clone + Eq + Hash + Debug, S: Semiring> Agenda<K, S> {
    fn new(semiring: S) -> Self {
        Self {
            semiring,
            numbering: Numbering::new(),
            items: Vec::new(),
            nodes: Derivation::new(),
            settled: Vec::new(),
            improved: Vec::new(),
            latest: None,
            fault: None,
        }
    }

    /// A step that gives `head` the weight `weight ⊗ x1 ⊗ … ⊗ xn`.
    pub fn add(
        &mut self,
        head: K,
        tails: impl IntoIterator<Item = K>,
        weight: S::Weight,
    ) -> &mut Self {
        self.offer(head, tails, Action::Times(weight))
    }

    /// A step that gives `head` the weight `function(&[x1, …, xn])`, which must be monotone.
    pub fn function(
        &mut self,
        head: K,
        tails: impl IntoIterator<Item = K>,
        function: impl Fn(&[S::Weight]) -> S::Weight + Send + Sync + 'static,
    ) -> &mut Self {
        self.offer(head, tails, Action::Call(Function::closure(function)))
    }

    /// Labels the latest step.
    pub fn label(&mut self, label: impl Display) {
        if let Some((step, _)) = self
            .latest
            .and_then(|it| self.items[it.index()].offer.as_mut())
        {
            step.label = Some(label.to_string());
        }
    }

    /// The states that are settled, in order: those that a new one may be combined with.
    pub fn settled(&self) -> impl ExactSizeIterator<Item = &K> {
        self.settled
            .iter()
            .map(|vertex| &self.numbering.states[vertex.index()])
    }

    fn offer(
        &mut self,
        head: K,
        tails: impl IntoIterator<Item = K>,
        action: Action<S::Weight>,
    ) -> &mut Self {
        self.latest = None;
        let node = |tail| self.items[self.numbering.find(&tail)?.index()].node;
        let Some(tails) = tails.into_iter().map(node).collect::<Option<Tails<_>>>() else {
            return self;
        };
        match self.fire(&action, &tails) {
            Ok(weight) => self.relax(
                head,
                weight,
                Step {
                    action,
                    label: None,
                },
                tails,
            ),
            Err(error) => _ = self.fault.get_or_insert_with(|| blame(&head, error)),
        }
        self
    }

    fn fire(&self, action: &Action<S::Weight>, tails: &[u32]) -> Result<S::Weight> {
        let semiring = &self.semiring;
        let mut tails = tails.iter().map(|&tail| &self.nodes.nodes()[tail as usize]);
        let weights: SmallVec<[_; 2]> = tails.clone().map(|tail| tail.weight.clone()).collect();
        action.check(semiring)?;
        let weight = action.apply(semiring, &weights)?;
        semiring.check(&weight)?;
        let is_product = matches!(action, Action::Times(own) if !semiring.is_zero(own));
        if is_product && semiring.is_zero(&weight) && semiring.properties().is_strictly_monotone() {
            return Err(overflow());
        }
        let Some(tail) = tails.find(|tail| semiring.better(&weight, &tail.weight)) else {
            return Ok(weight);
        };
        let tail = quote(&self.numbering.states[tail.vertex.index()]);
        Err(Error::unsolvable(format!(
            "a step gives a better weight than its tail {tail} has"
        ))
        .with_help("best-first search needs superior steps; a `Solver` allows any"))
    }

    fn relax(&mut self, head: K, weight: S::Weight, step: Step<S::Weight>, tails: Tails<u32>) {
        let vertex = self.numbering.vertex(head);
        if vertex.index() == self.items.len() {
            self.items.push(Item {
                weight: self.semiring.zero(),
                offer: None,
                node: None,
            });
        }
        let item = &mut self.items[vertex.index()];
        if self.semiring.better(&weight, &item.weight) {
            item.weight = weight.clone();
            item.offer = Some((step, tails));
            self.improved.push((vertex, weight));
            self.latest = Some(vertex);
        }
    }

    /// Accepts the best offer to `vertex` and returns its node, unless that has been done.
    fn settle(&mut self, vertex: VertexId) -> Option<usize> {
        let item = &mut self.items[vertex.index()];
        let (step, tails) = item.offer.take()?;
        let node = self.nodes.push(vertex, step, item.weight.clone(), tails);
        if item.node.replace(node).is_none() {
            self.settled.push(vertex);
        }
        Some(node as usize)
    }
}
