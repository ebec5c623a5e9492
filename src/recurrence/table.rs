//! Huang's Viterbi algorithm over a known order: the cells of an array, row by row.

use super::ranking;
use super::step::{Listed, Recurrence, Trace, changed, quote};
use super::sum::{Known, sum};
use crate::semiring::Semiring;
use crate::{Error, ErrorKind, Limits, Result};

/// The weight of every state of a recurrence whose states index an array of `N` dimensions.
///
/// A state converts to and from `[usize; N]`, as tuples of `usize` do. Cells are filled in
/// lexicographic order, so each tail must come before its head in that order.
pub struct Table<'a, R: Recurrence, S, const N: usize> {
    recurrence: &'a R,
    semiring: S,
    limits: Limits,
    shape: [usize; N],
    weights: Vec<R::Weight>,
}

impl<'a, R, S, const N: usize> Table<'a, R, S, N>
where
    R: Recurrence<State: From<[usize; N]> + Into<[usize; N]>, Weight = S::Weight>,
    S: Semiring,
{
    /// Solves each cell of an array of this `shape`. Fails on a tail that lies outside the array, or
    /// that does not come before its head.
    pub fn fill(
        recurrence: &'a R,
        semiring: S,
        shape: [usize; N],
        limits: &Limits,
    ) -> Result<Self> {
        const { assert!(N > 0, "a table has at least one dimension") };
        let mut weights = Vec::new();
        let cells = shape
            .iter()
            .try_fold(1usize, |cells, &size| cells.checked_mul(size));
        let Some(cells) = cells.filter(|&cells| weights.try_reserve_exact(cells).is_ok()) else {
            let message = format!("a table of shape {shape:?} does not fit in memory");
            return Err(Error::new(ErrorKind::Limit, message));
        };
        let mut row = [0; N];
        while weights.len() < cells {
            limits.interrupt.check()?;
            let start = weights.len();
            weights.resize(start + shape[N - 1], semiring.zero());
            fill_row(recurrence, &semiring, shape, row, &mut weights[..], start)?;
            for axis in (0..N - 1).rev() {
                row[axis] = (row[axis] + 1) % shape[axis];
                if row[axis] > 0 {
                    break;
                }
            }
        }
        Ok(Self {
            recurrence,
            semiring,
            limits: limits.clone(),
            shape,
            weights,
        })
    }

    /// The ⊕ over all derivations of `state`, unless it lies outside the table.
    pub fn weight(&self, state: &R::State) -> Option<&S::Weight> {
        self.weights.get(index(state.clone().into(), self.shape)?)
    }

    /// The best derivation of `goal`, if it has any. Needs a totally ordered semiring.
    pub fn best(&self, goal: &R::State) -> Result<Option<Trace<R::State, S::Weight>>> {
        Ok(self.k_best(goal, 1)?.pop())
    }

    /// Up to `k` derivations of `goal`, best first. Needs a totally ordered semiring.
    pub fn k_best(&self, goal: &R::State, k: usize) -> Result<Vec<Trace<R::State, S::Weight>>> {
        if self.weight(goal).is_none() {
            return Err(Error::usage(format!(
                "the goal {} lies outside the table",
                quote(goal)
            )));
        }
        let weight = |state: &R::State| self.weight(state).cloned();
        ranking::k_best(
            self.recurrence,
            &self.semiring,
            &weight,
            goal,
            k,
            &self.limits,
        )
    }
}

/// Fills the cells from `start` on, which differ from `cell` in the last coordinate alone.
#[inline(never)]
fn fill_row<R, S, const N: usize>(
    recurrence: &R,
    semiring: &S,
    shape: [usize; N],
    mut cell: [usize; N],
    weights: &mut [S::Weight],
    start: usize,
) -> Result<()>
where
    R: Recurrence<State: From<[usize; N]> + Into<[usize; N]>, Weight = S::Weight>,
    S: Semiring,
{
    for column in 0..shape[N - 1] {
        cell[N - 1] = column;
        let (weights, rest) = weights.split_at_mut(start + column);
        match sum(
            recurrence,
            semiring,
            &cell.into(),
            Filled { shape, weights },
        )? {
            Some(weight) => rest[0] = weight,
            None => {
                return Err(out_of_order(
                    recurrence,
                    cell.into(),
                    Filled { shape, weights },
                ));
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn index<const N: usize>(cell: [usize; N], shape: [usize; N]) -> Option<usize> {
    (0..N).try_fold(0, |index, axis| {
        (cell[axis] < shape[axis]).then(|| index * shape[axis] + cell[axis])
    })
}

/// The cells before the one in hand.
struct Filled<'a, W, const N: usize> {
    shape: [usize; N],
    weights: &'a [W],
}

impl<K: Clone + Into<[usize; N]>, W, const N: usize> Known<K, W> for Filled<'_, W, N> {
    #[inline(always)]
    fn peek(&self, state: &K) -> Option<&W> {
        self.weights.get(index(state.clone().into(), self.shape)?)
    }
}

/// The error for a `head` with a tail that is not `filled`.
#[cold]
fn out_of_order<R: Recurrence<State: Into<[usize; N]>>, const N: usize>(
    recurrence: &R,
    head: R::State,
    filled: Filled<R::Weight, N>,
) -> Error {
    let mut tails = Listed::new(recurrence, &head)
        .0
        .into_iter()
        .flat_map(|(tails, _)| tails);
    let Some(tail) = tails.find(|tail| filled.peek(tail).is_none()) else {
        return changed(&head);
    };
    let needs = format!("{} needs {}", quote(&head), quote(&tail));
    let shape = filled.shape;
    match index(tail.into(), shape) {
        None => Error::usage(format!(
            "{needs}, which lies outside a table of shape {shape:?}"
        )),
        Some(_) => Error::usage(format!(
            "{needs}, which does not come before it in the table"
        ))
        .with_help("put first what shrinks, as in (length, start), or use a `Solver`"),
    }
}
