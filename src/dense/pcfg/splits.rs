//! The ways to split one span: after its first word, into two phrases, or before its last word.

use multiversion::multiversion;

use super::level::Level;
use crate::dense::kernels::{Algebra, IMPOSSIBLE, peak, weigh};

/// The greatest and the least score that two parts may have together.
pub(super) type Bounds = (f64, f64);

pub(super) const NO_PARTS: Bounds = (IMPOSSIBLE, f64::INFINITY);

#[inline(always)]
fn bounds(levels: &[Level], first: usize, length: usize, at: usize) -> Bounds {
    let left = levels[at - 1].ranges[first];
    let right = levels[length - at - 1].ranges[first + at];
    (left.0 + right.0, left.1 + right.1)
}

/// The splits into two phrases, on a scale of their own.
#[derive(Default)]
pub(super) struct Phrases {
    factors: Vec<f64>,
    /// The parts at each split, a row each. The left ones include what brings them to that scale.
    pub lefts: Vec<f64>,
    pub rights: Vec<f64>,
}

/// Sets `phrases` to those of one span, which takes the `levels` up to its length less two.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn split<A: Algebra>(
    levels: &[Level],
    first: usize,
    length: usize,
    phrases: &mut Phrases,
) -> Bounds {
    if length < 4 {
        return NO_PARTS;
    }
    phrases.factors.clear();
    let mut lowest = f64::INFINITY;
    for at in 2..length - 1 {
        let (greatest, least) = bounds(levels, first, length, at);
        phrases.factors.push(greatest);
        lowest = if least < lowest { least } else { lowest };
    }
    let scale = peak(&phrases.factors);
    weigh::<A>(&mut phrases.factors, scale);
    let n = levels[1].width;
    phrases.lefts.resize(phrases.factors.len() * n, 0.0);
    phrases.rights.clear();
    for (at, lefts) in (2..).zip(phrases.lefts.chunks_exact_mut(n)) {
        let factor = phrases.factors[at - 2];
        for (left, &weight) in lefts.iter_mut().zip(levels[at - 1].weights(first)) {
            *left = A::times(factor, weight);
        }
        let right = levels[length - at - 1].weights(first + at);
        phrases.rights.extend(right);
    }
    (scale, lowest)
}

/// What brings the three kinds of split to a common scale.
pub(super) struct Factors {
    pub after_word: f64,
    pub phrases: f64,
    pub before_word: f64,
    pub scale: f64,
    /// How far below the scale a possible pair of parts may lie.
    pub depth: f64,
}

impl Factors {
    /// `phrases` is what [`split`] gave for the span.
    pub fn new<A: Algebra>(levels: &[Level], first: usize, length: usize, phrases: Bounds) -> Self {
        let after = bounds(levels, first, length, 1);
        let before = match length {
            2 => NO_PARTS,
            _ => bounds(levels, first, length, length - 1),
        };
        let scale = after.0.max(phrases.0).max(before.0);
        Self {
            after_word: A::weight(after.0 - scale),
            phrases: A::weight(phrases.0 - scale),
            before_word: A::weight(before.0 - scale),
            scale,
            depth: scale - after.1.min(phrases.1).min(before.1),
        }
    }
}
