//! What a user writes: the hyperedges into a state.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use smallvec::SmallVec;

use crate::error::clip;
use crate::hypergraph::{Derivation, Function};
use crate::semiring::Semiring;
use crate::{Error, Limit, Limits, Result};

/// A dynamic program, stated as the ways to derive each state from others.
pub trait Recurrence: Sized {
    /// A subproblem. Messages and pictures name it as `Debug` does.
    type State: Clone + Eq + Hash + Debug;
    /// The weights of the semirings that it is solved in.
    type Weight;

    /// Gives `steps` each hyperedge into `state`. It may be called more than once for a state, and
    /// must give the same steps each time.
    fn steps(&self, state: &Self::State, steps: &mut impl Steps<Self>);
}

/// Takes the hyperedges into one state.
pub trait Steps<R: Recurrence> {
    /// A step that gives the state `weight ⊗ x1 ⊗ … ⊗ xn`. With no tails it is a base case.
    fn add(&mut self, tails: impl IntoIterator<Item = R::State>, weight: R::Weight) -> &mut Self;

    /// A step that gives the state `function(&[x1, …, xn])`. The semiring must be totally ordered,
    /// and a better tail must never give a worse result.
    fn function(
        &mut self,
        tails: impl IntoIterator<Item = R::State>,
        function: impl Fn(&[R::Weight]) -> R::Weight + Send + Sync + 'static,
    ) -> &mut Self;

    /// Labels the latest step. The label is formatted only when a derivation may need it.
    fn label(&mut self, _label: impl Display) {}
}

/// A derivation in the user's own states.
pub type Trace<K, W> = Derivation<W, K, Step<W>>;

/// A hyperedge of a recurrence, without its head and tails.
#[derive(Clone, Debug)]
pub struct Step<W> {
    pub(super) action: Action<W>,
    pub(super) label: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Action<W> {
    Times(W),
    Call(Function<W>),
}

impl<W> Step<W> {
    /// The label, if it was given one.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The step's own weight, unless it has a function.
    pub fn weight(&self) -> Option<&W> {
        match &self.action {
            Action::Times(weight) => Some(weight),
            Action::Call(_) => None,
        }
    }
}

impl<W: Clone> Action<W> {
    /// Fails unless the semiring allows it.
    pub fn check<S: Semiring<Weight = W>>(&self, semiring: &S) -> Result<()> {
        match self {
            Self::Times(weight) => semiring.check(weight),
            Self::Call(function) => function.check(semiring, 0),
        }
    }

    /// The weight that it gives its head when its tails weigh `tails`, none of which is zero.
    pub fn apply<S: Semiring<Weight = W>>(&self, semiring: &S, tails: &[W]) -> Result<W> {
        match self {
            Self::Times(weight) => Ok(tails
                .iter()
                .fold(weight.clone(), |term, tail| semiring.times(&term, tail))),
            Self::Call(function) => function.call(semiring, tails),
        }
    }
}

pub(super) type Tails<K> = SmallVec<[K; 2]>;

type Hyperedge<K, W> = (Tails<K>, Step<W>);

/// The steps into one state, stored.
pub(super) struct Listed<R: Recurrence>(pub Vec<Hyperedge<R::State, R::Weight>>);

impl<R: Recurrence> Listed<R> {
    pub fn new(recurrence: &R, state: &R::State) -> Self {
        let mut listed = Self(Vec::new());
        recurrence.steps(state, &mut listed);
        listed
    }

    fn push(&mut self, tails: Tails<R::State>, action: Action<R::Weight>) -> &mut Self {
        self.0.push((
            tails,
            Step {
                action,
                label: None,
            },
        ));
        self
    }
}

impl<R: Recurrence> Steps<R> for Listed<R> {
    fn add(&mut self, tails: impl IntoIterator<Item = R::State>, weight: R::Weight) -> &mut Self {
        self.push(Tails::from_iter(tails), Action::Times(weight))
    }

    fn function(
        &mut self,
        tails: impl IntoIterator<Item = R::State>,
        function: impl Fn(&[R::Weight]) -> R::Weight + Send + Sync + 'static,
    ) -> &mut Self {
        self.push(
            Tails::from_iter(tails),
            Action::Call(Function::closure(function)),
        )
    }

    fn label(&mut self, label: impl Display) {
        if let Some((_, step)) = self.0.last_mut() {
            step.label = Some(label.to_string());
        }
    }
}

/// A recurrence with the same steps, each of which weighs one: for counting derivations.
#[derive(Clone, Debug)]
pub struct Unweighted<'a, R, S> {
    recurrence: &'a R,
    semiring: S,
}

impl<'a, R: Recurrence, S: Semiring> Unweighted<'a, R, S> {
    /// `recurrence` with the one of `semiring` in place of every weight and function.
    pub fn new(recurrence: &'a R, semiring: S) -> Self {
        Self {
            recurrence,
            semiring,
        }
    }
}

impl<R: Recurrence, S: Semiring> Recurrence for Unweighted<'_, R, S> {
    type State = R::State;
    type Weight = S::Weight;

    fn steps(&self, state: &R::State, steps: &mut impl Steps<Self>) {
        self.recurrence.steps(
            state,
            &mut Ones {
                unweighted: self,
                steps,
            },
        );
    }
}

struct Ones<'a, U, T> {
    unweighted: &'a U,
    steps: &'a mut T,
}

impl<'a, R: Recurrence, S: Semiring, T> Steps<R> for Ones<'_, Unweighted<'a, R, S>, T>
where
    T: Steps<Unweighted<'a, R, S>>,
{
    fn add(&mut self, tails: impl IntoIterator<Item = R::State>, _: R::Weight) -> &mut Self {
        self.steps.add(tails, self.unweighted.semiring.one());
        self
    }

    fn function(
        &mut self,
        tails: impl IntoIterator<Item = R::State>,
        _: impl Fn(&[R::Weight]) -> R::Weight,
    ) -> &mut Self {
        self.steps.add(tails, self.unweighted.semiring.one());
        self
    }

    fn label(&mut self, label: impl Display) {
        self.steps.label(label);
    }
}

/// The state as a message names it.
pub(super) fn quote(state: &dyn Debug) -> String {
    format!("`{}`", clip(&format!("{state:?}"), 80))
}

/// Says at which state the fault lies.
#[cold]
pub(super) fn blame(state: &dyn Debug, error: Error) -> Error {
    error.within(format_args!("at {}", quote(state)))
}

pub(super) fn changed(state: &dyn Debug) -> Error {
    blame(
        state,
        Error::usage("the steps differ from one call to the next"),
    )
}

#[cold]
pub(super) fn too_many_states(sample: &dyn Debug, limits: &Limits) -> Error {
    let message = format!(
        "there are more than {} states, such as {}",
        limits.states,
        quote(sample)
    );
    Error::beyond(Limit::States, message).with_remedy(
        "raise the limit with {}, unless a base case is missing",
        [Limit::States],
    )
}

/// Fails unless the semiring says which derivation is best.
pub(super) fn check_ordered(semiring: &impl Semiring) -> Result<()> {
    match semiring.properties().is_totally_ordered() {
        true => Ok(()),
        false => Err(Error::usage(
            "only a totally ordered semiring says which derivation is best",
        )),
    }
}
