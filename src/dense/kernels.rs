//! The loops that take the time, in vector instructions that are chosen at run time.

use std::ops::{Add, Mul};

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use num_traits::MulAdd;

const LANES: usize = 8;
pub(super) const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// How the scores of alternatives combine. Weights are what its matrix products work on.
pub(crate) trait Algebra {
    const ZERO: f64;
    /// Whether a weight is the exponential of a score, and so must be kept within range.
    const IS_SCALED: bool;

    fn plus(a: f64, b: f64) -> f64;
    fn times(a: f64, b: f64) -> f64;
    /// The weight of a score that is at most 0, if weights are scaled.
    fn weight(score: f64) -> f64;
    /// The score of a weight that is zero or normal.
    fn score(weight: f64) -> f64;
}

/// Sums of probabilities.
pub(crate) struct Sum;

impl Algebra for Sum {
    const ZERO: f64 = 0.0;
    const IS_SCALED: bool = true;

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        a + b
    }
    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        a * b
    }
    #[inline(always)]
    fn weight(score: f64) -> f64 {
        exp(score, false)
    }
    #[inline(always)]
    fn score(weight: f64) -> f64 {
        ln(weight)
    }
}

/// (max, +).
pub(super) struct Max;

impl Algebra for Max {
    const ZERO: f64 = IMPOSSIBLE;
    const IS_SCALED: bool = false;

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        if b > a { b } else { a }
    }
    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        a + b
    }
    #[inline(always)]
    fn weight(score: f64) -> f64 {
        score
    }
    #[inline(always)]
    fn score(weight: f64) -> f64 {
        weight
    }
}

/// `a × b + c`, in one instruction if the processor `fuses` the two. Elsewhere that would be a call.
#[inline(always)]
pub(super) fn mul_add<T>(a: T, b: T, c: T, fuses: bool) -> T
where
    T: MulAdd<Output = T> + Mul<Output = T> + Add<Output = T>,
{
    if fuses { a.mul_add(b, c) } else { a * b + c }
}

/// ln 2 in two parts, the first short enough to be multiplied exactly.
const LN_2_HIGH: f64 = 0.693_359_375;
const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;
/// The coefficients of the series of `eˣ`.
const TAYLOR: [f64; 14] = {
    let (mut terms, mut n) = ([1.0; 14], 1);
    while n < terms.len() {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

/// `eˣ` for `x ≤ 0`, to the last digit or two, and zero below -708. It has no branches or calls.
#[inline(always)]
pub(super) fn exp(x: f64, fuses: bool) -> f64 {
    // Adding this rounds to a whole number, which is left in the lowest bits.
    const WHOLE: f64 = (3u64 << 51) as f64;
    let rounded = mul_add(x, std::f64::consts::LOG2_E, WHOLE, fuses);
    let twos = rounded - WHOLE;
    let rest = mul_add(twos, -LN_2_HIGH, x, fuses);
    let rest = mul_add(twos, -LN_2_LOW, rest, fuses);
    // The even and the odd terms are two chains, which the processor works on side by side.
    let mut even = TAYLOR[12];
    let mut odd = TAYLOR[13];
    for n in (0..6).rev() {
        even = mul_add(even, rest * rest, TAYLOR[2 * n], fuses);
        odd = mul_add(odd, rest * rest, TAYLOR[2 * n + 1], fuses);
    }
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if x >= -708.0 {
        mul_add(odd, rest, even, fuses) * power
    } else {
        0.0
    }
}

/// `ln x` for a normal `x` or zero, to the last digit or two. It has no branches or calls.
#[inline(always)]
fn ln(x: f64) -> f64 {
    // With these in its lowest bits, a float is 2⁵² and that whole number.
    const WHOLE: f64 = (1u64 << 52) as f64;
    let offset = 1f64.to_bits() - std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let biased = x.to_bits().wrapping_add(offset) >> 52;
    let twos = f64::from_bits(WHOLE.to_bits() | biased) - (WHOLE + 1023.0);
    // From √½ to √2, where the series of 2 artanh is short.
    let rest = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let ratio = (rest - 1.0) / (rest + 1.0);
    let square = ratio * ratio;
    let (mut even, mut odd) = (0.0, 0.0);
    for n in [17.0, 13.0, 9.0, 5.0, 1.0] {
        even = even * (square * square) + 2.0 / (n + 2.0);
        odd = odd * (square * square) + 2.0 / (n + 4.0);
    }
    let tail = ratio * square * (even + odd * square) + twos * LN_2_LOW;
    if x > 0.0 {
        twos * LN_2_HIGH + (2.0 * ratio + tail)
    } else {
        IMPOSSIBLE
    }
}

/// [`exp`] in 32 bits, and zero below -87.
#[inline(always)]
fn exp_single(x: f32, fuses: bool) -> f32 {
    const WHOLE: f32 = (3u32 << 22) as f32;
    let rounded = mul_add(x, std::f32::consts::LOG2_E, WHOLE, fuses);
    let twos = rounded - WHOLE;
    let rest = mul_add(twos, -LN_2_HIGH as f32, x, fuses);
    let rest = mul_add(twos, -LN_2_LOW as f32, rest, fuses);
    let mut even = TAYLOR[6] as f32;
    let mut odd = TAYLOR[7] as f32;
    for n in (0..3).rev() {
        even = mul_add(even, rest * rest, TAYLOR[2 * n] as f32, fuses);
        odd = mul_add(odd, rest * rest, TAYLOR[2 * n + 1] as f32, fuses);
    }
    let power = f32::from_bits(rounded.to_bits().wrapping_add(127) << 23);
    if x >= -87.0 {
        mul_add(odd, rest, even, fuses) * power
    } else {
        0.0
    }
}

/// Combines `scores` lane by lane, and then the lanes.
#[inline(always)]
fn reduce(scores: &[f64], zero: f64, plus: impl Fn(f64, f64) -> f64) -> f64 {
    let (chunks, rest) = scores.as_chunks::<LANES>();
    let mut lanes = [zero; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            lanes[lane] = plus(lanes[lane], chunk[lane]);
        }
    }
    let half: [f64; 4] = std::array::from_fn(|lane| plus(lanes[lane], lanes[lane + 4]));
    let total = plus(plus(half[0], half[2]), plus(half[1], half[3]));
    // The rest is a chain of its own, which need not wait for the lanes.
    plus(total, rest.iter().copied().fold(zero, &plus))
}

/// The sum of the products of two rows of one length.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]) + rest
}

/// The greatest of `scores`.
#[inline(always)]
pub(super) fn peak(scores: &[f64]) -> f64 {
    reduce(scores, IMPOSSIBLE, Max::plus)
}

/// The least of the `scores` that are above `floor`, or infinity.
#[inline(always)]
pub(super) fn least(scores: &[f64], floor: f64) -> f64 {
    reduce(scores, f64::INFINITY, |a, b| {
        if (b < a) & (b > floor) { b } else { a }
    })
}

/// Turns each row of `width` scores into weights relative to its peak. For each it appends to
/// `totals` that peak and the sum of those weights.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2+fma"))]
pub(super) fn soften<A: Algebra>(rows: &mut [f64], width: usize, totals: &mut Vec<(f64, f64)>) {
    let fuses = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let first = totals.len();
    for row in rows.chunks_exact_mut(width) {
        let peak = peak(row);
        if A::IS_SCALED {
            row.iter_mut().for_each(|score| *score -= peak);
        }
        totals.push((peak, 0.0));
    }
    if A::IS_SCALED {
        // Where all of a row is impossible this sees NaNs, and makes them zeros.
        for score in rows.iter_mut() {
            *score = exp(*score, fuses);
        }
        for (row, (_, sum)) in rows.chunks_exact(width).zip(&mut totals[first..]) {
            *sum = reduce(row, 0.0, Sum::plus);
        }
    }
}

/// [`soften`] for sums, with exponentials in 32 bits that are all relative to one peak. Returns
/// whether that lost nothing: whether every row came near the peak.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2+fma"))]
pub(super) fn soften_singles(
    scores: &[f32],
    width: usize,
    weights: &mut [f64],
    totals: &mut Vec<(f64, f64)>,
) -> bool {
    const NEAR: f64 = 1e-7;
    let fuses = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    // As integers, with those of negative sign reversed, floats keep their order.
    let ordered = |bits: i32| bits ^ (bits >> 31 & i32::MAX);
    let greatest = scores.iter().map(|it| ordered(it.to_bits() as i32));
    let peak = f32::from_bits(ordered(greatest.fold(i32::MIN, i32::max)) as u32);
    for (weight, score) in weights.iter_mut().zip(scores) {
        *weight = exp_single(score - peak, fuses).into();
    }
    for row in weights.chunks_exact(width) {
        totals.push((peak.into(), reduce(row, 0.0, Sum::plus)));
    }
    totals.iter().all(|&(_, sum)| sum > NEAR)
}

/// Turns `scores` into weights relative to `peak`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub(super) fn weigh<A: Algebra>(scores: &mut [f64], peak: f64) {
    scores
        .iter_mut()
        .for_each(|score| *score = A::weight(*score - peak));
}

/// Turns `weights` into scores.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
pub(crate) fn score<A: Algebra>(weights: &mut [f64]) {
    weights.iter_mut().for_each(|it| *it = A::score(*it));
}

/// `sums ← sums ⊕ factor ⊗ terms`.
#[inline(always)]
pub(super) fn add_scaled<A: Algebra>(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = A::plus(*sum, A::times(factor, term));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ln_is_right_to_the_last_digits() {
        let wide = (-100_000..100_000).map(|step| (f64::from(step) * 0.007_079).exp());
        let near_one = (-50_000..100_000).map(|step| 1.0 + f64::from(step) * 1e-5);
        for x in wide.chain(near_one).chain([f64::MIN_POSITIVE, f64::MAX]) {
            assert!(
                (ln(x) - x.ln()).abs() <= 2.0 * f64::EPSILON * x.ln().abs(),
                "{x}"
            );
        }
        assert_eq!(ln(0.0), IMPOSSIBLE);
    }

    #[test]
    fn exp_is_right_to_the_last_digits() {
        for fuses in [false, true] {
            for x in (0..100_000).map(|step| f64::from(step) * -0.007_079) {
                let error = exp(x, fuses) / x.exp() - 1.0;
                assert!(error.abs() < 4.0 * f64::EPSILON, "{x}");
            }
            for x in (0..100_000).map(|step| step as f32 * -0.000_869) {
                let error = exp_single(x, fuses) / x.exp() - 1.0;
                assert!(error.abs() < 4.0 * f32::EPSILON, "{x}");
            }
            assert_eq!(
                [0.0, -709.0, -1e300, IMPOSSIBLE, f64::NAN].map(|x| exp(x, fuses)),
                [1.0, 0.0, 0.0, 0.0, 0.0]
            );
        }
    }
}
