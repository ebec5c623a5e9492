//! Checks of the semiring axioms and of the properties that a semiring declares.
//!
//! ```
//! use hyperdp::semiring::{Tropical, laws};
//! laws::check(&Tropical, &[-1.0, 2.5, 7.0])?;
//! # Ok::<(), hyperdp::Error>(())
//! ```

use super::Semiring;
use crate::{Error, Result};

/// Checks every law on every triple of `samples`, zero and one. The error names the first that fails.
pub fn check<S: Semiring>(semiring: &S, samples: &[S::Weight]) -> Result<()> {
    check_with(semiring, samples, |a, b| a == b)
}

/// Like [`check`], for weights that round: `same` says whether two are equal enough.
pub fn check_with<S: Semiring>(
    semiring: &S,
    samples: &[S::Weight],
    same: impl Fn(&S::Weight, &S::Weight) -> bool,
) -> Result<()> {
    let samples = [samples, &[semiring.zero(), semiring.one()]].concat();
    for a in &samples {
        for b in &samples {
            for c in &samples {
                if let Some(law) = broken_axiom(semiring, [a, b, c], &same)
                    .or_else(|| broken_property(semiring, [a, b, c], &same))
                {
                    return Err(Error::input(format!(
                        "the law {law} fails for a = {a:?}, b = {b:?}, c = {c:?}"
                    )));
                }
            }
        }
    }
    Ok(())
}

fn broken_axiom<S: Semiring>(
    s: &S,
    [a, b, c]: [&S::Weight; 3],
    same: &impl Fn(&S::Weight, &S::Weight) -> bool,
) -> Option<&'static str> {
    let zero = &s.zero();
    let one = &s.one();
    let mut accumulated = a.clone();
    s.accumulate(&mut accumulated, b.clone());
    let equations = [
        (
            "(a ⊕ b) ⊕ c = a ⊕ (b ⊕ c)",
            s.plus(&s.plus(a, b), c),
            s.plus(a, &s.plus(b, c)),
        ),
        ("a ⊕ b = b ⊕ a", s.plus(a, b), s.plus(b, a)),
        ("a ⊕ 0 = a", s.plus(a, zero), a.clone()),
        (
            "(a ⊗ b) ⊗ c = a ⊗ (b ⊗ c)",
            s.times(&s.times(a, b), c),
            s.times(a, &s.times(b, c)),
        ),
        ("a ⊗ 1 = a", s.times(a, one), a.clone()),
        ("1 ⊗ a = a", s.times(one, a), a.clone()),
        (
            "a ⊗ (b ⊕ c) = a ⊗ b ⊕ a ⊗ c",
            s.times(a, &s.plus(b, c)),
            s.plus(&s.times(a, b), &s.times(a, c)),
        ),
        (
            "(a ⊕ b) ⊗ c = a ⊗ c ⊕ b ⊗ c",
            s.times(&s.plus(a, b), c),
            s.plus(&s.times(a, c), &s.times(b, c)),
        ),
        ("a ⊗ 0 = 0", s.times(a, zero), zero.clone()),
        ("0 ⊗ a = 0", s.times(zero, a), zero.clone()),
        ("accumulate(a, b) = a ⊕ b", accumulated, s.plus(a, b)),
    ];
    equations
        .into_iter()
        .find(|(_, left, right)| !same(left, right))
        .map(|(law, ..)| law)
}

fn broken_property<S: Semiring>(
    s: &S,
    [a, b, c]: [&S::Weight; 3],
    same: &impl Fn(&S::Weight, &S::Weight) -> bool,
) -> Option<&'static str> {
    let declared = s.properties();
    let one = &s.one();
    let sum = &s.plus(a, b);
    let powers_up_to =
        |k: usize| (0..k).fold(one.clone(), |series, _| s.plus(one, &s.times(a, &series)));
    let laws = [
        (
            "a ⊗ b = b ⊗ a",
            declared.is_commutative() && !same(&s.times(a, b), &s.times(b, a)),
        ),
        (
            "a ⊕ a = a",
            declared.is_idempotent() && !same(&s.plus(a, a), a),
        ),
        (
            "a ⊕ b ∈ {a, b}",
            declared.is_totally_ordered() && sum != a && sum != b,
        ),
        (
            "a is better than b iff a ⊕ b ≠ b",
            declared.is_totally_ordered() && s.better(a, b) != (sum != b),
        ),
        (
            "if a is better than b, a ⊗ c is better than b ⊗ c",
            declared.is_strictly_monotone()
                && s.better(a, b)
                && !s.is_zero(c)
                && !s.better(&s.times(a, c), &s.times(b, c)),
        ),
        (
            "1 ⊕ a ⊕ … ⊕ aᵏ⁺¹ = 1 ⊕ a ⊕ … ⊕ aᵏ",
            declared.closure().is_some_and(|k| {
                (k == 0 || !s.better(a, one)) && !same(&powers_up_to(k + 1), &powers_up_to(k))
            }),
        ),
    ];
    laws.into_iter()
        .find(|(_, broken)| *broken)
        .map(|(law, _)| law)
}
