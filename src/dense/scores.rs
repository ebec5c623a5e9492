//! Arrays of either precision.

use std::ops::Range;

use multiversion::multiversion;

use crate::semiring::Shortest;
use crate::{Error, Result};

/// No sum of scores below this overflows.
const LARGEST: f64 = 1e300;

/// `f32` or `f64`.
pub trait Float: Copy + Send + Sync {
    /// The nearest one to `number`.
    fn nearest(number: f64) -> Self;
}

impl Float for f32 {
    #[inline]
    fn nearest(number: f64) -> Self {
        number as Self
    }
}

impl Float for f64 {
    #[inline]
    fn nearest(number: f64) -> Self {
        number
    }
}

/// An array of log scores in row-major order. Minus infinity forbids a part.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Scores<'a> {
    /// In 32 bits.
    Single(&'a [f32]),
    /// In 64 bits.
    Double(&'a [f64]),
}

impl<'a> From<&'a [f32]> for Scores<'a> {
    fn from(scores: &'a [f32]) -> Self {
        Self::Single(scores)
    }
}

impl<'a> From<&'a [f64]> for Scores<'a> {
    fn from(scores: &'a [f64]) -> Self {
        Self::Double(scores)
    }
}

impl Scores<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Single(scores) => scores.len(),
            Self::Double(scores) => scores.len(),
        }
    }

    #[inline(always)]
    pub(super) fn get(self, index: usize) -> f64 {
        match self {
            Self::Single(scores) => scores[index].into(),
            Self::Double(scores) => scores[index],
        }
    }

    pub(super) fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Single(scores) => Self::Single(&scores[range]),
            Self::Double(scores) => Self::Double(&scores[range]),
        }
    }

    /// Fills `out` with the scores from `start` on.
    #[inline(always)]
    pub(super) fn copy(self, start: usize, out: &mut [f64]) {
        match self {
            Self::Single(scores) => {
                out.iter_mut()
                    .zip(&scores[start..])
                    .for_each(|(out, &score)| *out = score.into());
            }
            Self::Double(scores) => out.copy_from_slice(&scores[start..start + out.len()]),
        }
    }

    /// Fails on a NaN or an infinite score within `range`, by its index in an array of `shape`.
    pub(super) fn check(self, range: Range<usize>, name: &str, shape: &[usize]) -> Result<()> {
        let is_sound = are_sound(self.part(range.clone()));
        let is_faulty = |&at: &usize| self.get(at).is_nan() || self.get(at) > LARGEST;
        let Some(fault) = (!is_sound)
            .then(|| range.into_iter().find(is_faulty))
            .flatten()
        else {
            return Ok(());
        };
        let coordinate = |axis| fault / shape[axis + 1..].iter().product::<usize>() % shape[axis];
        let index: Vec<_> = (0..shape.len()).map(coordinate).collect();
        Err(
            Error::input(format!("{name}{index:?} is {}", Shortest(self.get(fault))))
                .with_help("a score is a number below 1e300, or -inf to forbid a part"),
        )
    }
}

/// Whether no score is NaN or too large. Without an early exit these loops are all vectors.
#[multiversion(targets("x86_64+avx2"))]
fn are_sound(scores: Scores) -> bool {
    let mut is_sound = true;
    match scores {
        Scores::Single(scores) => {
            for &score in scores {
                is_sound &= score <= f32::MAX;
            }
        }
        Scores::Double(scores) => {
            for &score in scores {
                is_sound &= score <= LARGEST;
            }
        }
    }
    is_sound
}

/// An array of scores for each sentence, or one that they share.
#[derive(Clone, Debug)]
pub(super) struct Array<'a> {
    name: &'static str,
    pub scores: Scores<'a>,
    /// With the batch first, unless it is shared.
    pub shape: Vec<usize>,
    /// The number of scores that one sentence has.
    pub size: usize,
    pub is_shared: bool,
}

impl<'a> Array<'a> {
    /// Scores of shape `each` for each of a `batch` of sentences, or with no batch, for all.
    pub fn new(
        name: &'static str,
        scores: Scores<'a>,
        batch: Option<usize>,
        each: &[usize],
    ) -> Result<Self> {
        let shape: Vec<_> = batch.iter().chain(each).copied().collect();
        let product = |shape: &[usize]| shape.iter().try_fold(1usize, |a, &b| a.checked_mul(b));
        let message = match product(each) {
            Some(0) => format!("{name} has the empty shape {shape:?}"),
            Some(size) if product(&shape) == Some(scores.len()) => {
                return Ok(Self {
                    name,
                    scores,
                    shape,
                    size,
                    is_shared: batch.is_none(),
                });
            }
            _ => format!("{name} has {} scores, not shape {shape:?}", scores.len()),
        };
        Err(Error::usage(message))
    }

    fn start(&self, sentence: usize) -> usize {
        if self.is_shared {
            0
        } else {
            sentence * self.size
        }
    }

    pub fn of(&self, sentence: usize) -> Scores<'a> {
        self.scores
            .part(self.start(sentence)..self.start(sentence) + self.size)
    }

    /// Fails on a faulty score within this part of a sentence's.
    pub fn check(&self, sentence: usize, part: Range<usize>) -> Result<()> {
        let start = self.start(sentence);
        self.scores
            .check(start + part.start..start + part.end, self.name, &self.shape)
    }

    /// The first `count` of a sentence's scores.
    pub fn checked_copy(&self, sentence: usize, count: usize) -> Result<Vec<f64>> {
        self.check(sentence, 0..count)?;
        let mut copy = vec![0.0; count];
        self.of(sentence).copy(0, &mut copy);
        Ok(copy)
    }
}

/// Writes `numbers` times `factor` at the start of `out`.
#[inline(always)]
pub(super) fn store<T: Float>(out: &mut [T], numbers: &[f64], factor: f64) {
    out.iter_mut()
        .zip(numbers)
        .for_each(|(out, number)| *out = T::nearest(number * factor));
}
