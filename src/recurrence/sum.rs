//! One state's weight, summed as its steps are given, so that none is stored.
//!
//! The sum has no code for errors, which would keep the user's steps from being inlined. It only
//! notes that something is amiss, and a second pass then finds what.

use smallvec::SmallVec;

use super::step::{Recurrence, Steps, blame};
use crate::hypergraph::needs_numbers;
use crate::semiring::Semiring;
use crate::{Error, Result};

/// Where the weights of tails come from.
pub(super) trait Known<K, W> {
    /// The state's weight, if it is known already.
    fn peek(&self, state: &K) -> Option<&W>;

    /// The weight of a state that is not known, if it is to be had now.
    fn obtain(&mut self, _state: K) -> Option<&W> {
        None
    }

    #[inline(always)]
    fn with<T>(&mut self, state: K, look: impl FnOnce(&W) -> T) -> Option<T> {
        match self.peek(&state) {
            Some(weight) => Some(look(weight)),
            None => self.obtain(state).map(look),
        }
    }
}

/// The ⊕ over the steps into `state`, or `None` if the weight of a tail is not to be had.
#[inline(always)]
pub(super) fn sum<R: Recurrence<Weight = S::Weight>, S: Semiring>(
    recurrence: &R,
    semiring: &S,
    state: &R::State,
    known: impl Known<R::State, R::Weight>,
) -> Result<Option<S::Weight>> {
    let mut sum = Sum {
        semiring,
        known,
        total: semiring.zero(),
        lacks: false,
        is_amiss: false,
    };
    recurrence.steps(state, &mut sum);
    let Sum {
        known,
        total,
        lacks,
        is_amiss,
        ..
    } = sum;
    if lacks {
        return Ok(None);
    }
    if is_amiss || semiring.is_zero(&total) || semiring.check(&total).is_err() {
        audit(recurrence, semiring, state.clone(), known, total.clone())?;
    }
    Ok(Some(total))
}

struct Sum<'a, S: Semiring, K> {
    semiring: &'a S,
    known: K,
    total: S::Weight,
    lacks: bool,
    is_amiss: bool,
}

impl<R, S, K> Steps<R> for Sum<'_, S, K>
where
    R: Recurrence<Weight = S::Weight>,
    S: Semiring,
    K: Known<R::State, S::Weight>,
{
    #[inline(always)]
    #[allow(
        clippy::eq_op,
        reason = "this finds a NaN, which a minimum would silently drop"
    )]
    fn add(&mut self, tails: impl IntoIterator<Item = R::State>, weight: S::Weight) -> &mut Self {
        let semiring = self.semiring;
        self.is_amiss |= weight != weight;
        let mut term = weight;
        for tail in tails {
            let Some(product) = self.known.with(tail, |tail| semiring.times(&term, tail)) else {
                self.lacks = true;
                return self;
            };
            term = product;
        }
        semiring.accumulate(&mut self.total, term);
        self
    }

    #[inline]
    fn function(
        &mut self,
        tails: impl IntoIterator<Item = R::State>,
        function: impl Fn(&[S::Weight]) -> S::Weight,
    ) -> &mut Self {
        let tails = tails
            .into_iter()
            .map(|tail| self.known.with(tail, Clone::clone));
        match tails
            .collect::<Option<Arguments<S>>>()
            .map(|it| call(self.semiring, function, &it))
        {
            None => self.lacks = true,
            Some(Ok(term)) => self.semiring.accumulate(&mut self.total, term),
            Some(Err(_)) => self.is_amiss = true,
        }
        self
    }
}

type Arguments<S> = SmallVec<[<S as Semiring>::Weight; 4]>;

fn call<S: Semiring>(
    semiring: &S,
    function: impl Fn(&[S::Weight]) -> S::Weight,
    tails: &[S::Weight],
) -> Result<S::Weight> {
    if !semiring.properties().is_totally_ordered() {
        return Err(needs_numbers());
    } else if tails.iter().any(|tail| semiring.is_zero(tail)) {
        return Ok(semiring.zero());
    }
    let weight = function(tails);
    semiring.check(&weight).map(|()| weight)
}

/// Fails on any fault in the steps that came to `total`.
#[cold]
#[inline(never)]
fn audit<R: Recurrence<Weight = S::Weight>, S: Semiring>(
    recurrence: &R,
    semiring: &S,
    state: R::State,
    known: impl Known<R::State, R::Weight>,
    total: S::Weight,
) -> Result<()> {
    let mut audit = Audit {
        semiring,
        known,
        verdict: Ok(()),
        has_live_product: false,
    };
    recurrence.steps(&state, &mut audit);
    let vanished = audit.has_live_product && semiring.is_zero(&total);
    if vanished && audit.verdict.is_ok() && semiring.properties().is_strictly_monotone() {
        audit.verdict = Err(overflow());
    }
    audit
        .verdict
        .and_then(|()| semiring.check(&total))
        .map_err(|error| blame(&state, error))
}

struct Audit<'a, S, K> {
    semiring: &'a S,
    known: K,
    verdict: Result<()>,
    /// Whether a product has no zero in it. If that comes to zero all the same, a float overflowed.
    has_live_product: bool,
}

impl<R, S, K> Steps<R> for Audit<'_, S, K>
where
    R: Recurrence<Weight = S::Weight>,
    S: Semiring,
    K: Known<R::State, S::Weight>,
{
    fn add(&mut self, tails: impl IntoIterator<Item = R::State>, weight: S::Weight) -> &mut Self {
        let is_zero = |weight: &S::Weight| self.semiring.is_zero(weight);
        let is_live = |tail| {
            self.known
                .peek(&tail)
                .is_some_and(|weight| !is_zero(weight))
        };
        self.has_live_product |= !is_zero(&weight) && tails.into_iter().all(is_live);
        if self.verdict.is_ok() {
            self.verdict = self.semiring.check(&weight);
        }
        self
    }

    fn function(
        &mut self,
        tails: impl IntoIterator<Item = R::State>,
        function: impl Fn(&[S::Weight]) -> S::Weight,
    ) -> &mut Self {
        let tails = tails
            .into_iter()
            .map(|tail| self.known.peek(&tail).cloned());
        if let (Ok(()), Some(tails)) = (&self.verdict, tails.collect::<Option<Arguments<S>>>()) {
            self.verdict = call(self.semiring, function, &tails).map(drop);
        }
        self
    }
}

pub(super) fn overflow() -> Error {
    Error::unsolvable("the weight overflows a 64-bit float").with_help("scale the weights down")
}
