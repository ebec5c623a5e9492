//! Weights that are constants. They are no values of the program, so 32 bits do not bind them.

use num_bigint::BigInt;
use num_traits::Zero;

use crate::datalog::ir::{Binary, Unary};
use crate::datalog::syntax::ast::{Expr, ExprKind};
use crate::hypergraph::Annotation;

/// The most bits of a whole number that is computed exactly.
const BITS: u64 = 1 << 18;

/// A weight in the semiring's spelling, or the value of arithmetic on numerals.
/// A result that no `f64` holds is [out of range](is_out_of_range).
pub(super) fn constant_weight(weight: &Expr<'_>) -> Option<Annotation> {
    match &weight.kind {
        ExprKind::Numeral(text) => Some(Annotation::parse(text)),
        ExprKind::Symbol(text) => Some(Annotation::Text((**text).into())),
        ExprKind::Variable(word @ ("true" | "false")) => Some(Annotation::parse(word)),
        _ => match whole(weight) {
            Some(whole) => Some(Annotation::parse(&whole.to_string())),
            None => real(weight).map(Annotation::Number),
        },
    }
}

pub(super) fn is_out_of_range(weight: &Annotation) -> bool {
    matches!(weight, Annotation::Number(number) if number.is_nan())
}

fn whole(expr: &Expr<'_>) -> Option<BigInt> {
    let apply = |a: BigInt, (operator, b): &(Binary, Expr<'_>)| {
        let b = whole(b)?;
        match operator {
            Binary::Add => Some(a + b),
            Binary::Subtract => Some(a - b),
            Binary::Multiply => (a.bits() + b.bits() <= BITS).then(|| a * b),
            Binary::Divide => (!b.is_zero() && (&a % &b).is_zero()).then(|| a / b),
            Binary::Power => u32::try_from(b)
                .ok()
                .filter(|&b| a.bits() * u64::from(b) <= BITS)
                .map(|b| a.pow(b)),
            _ => None,
        }
    };
    match &expr.kind {
        ExprKind::Numeral(text) => text.parse().ok(),
        ExprKind::Prefix(Unary::Negate, operand) => Some(-whole(operand)?),
        ExprKind::Chain(first, rest) => rest.iter().try_fold(whole(first)?, apply),
        _ => None,
    }
}

fn real(expr: &Expr<'_>) -> Option<f64> {
    let apply = |a: f64, (operator, b): &(Binary, Expr<'_>)| {
        let b = real(b)?;
        let (result, scales) = match operator {
            Binary::Add => (a + b, false),
            Binary::Subtract => (a - b, false),
            Binary::Multiply => (a * b, true),
            Binary::Divide => (a / b, true),
            Binary::Power => (a.powf(b), true),
            _ => return None,
        };
        let is_lost = a.is_normal()
            && b.is_normal()
            && (result.is_infinite() || (scales && !result.is_normal()));
        Some(if is_lost { f64::NAN } else { result })
    };
    match &expr.kind {
        ExprKind::Numeral(text) => text.parse().ok().map(|number: f64| {
            if number.is_normal() || Annotation::parse(text) == number.into() {
                number
            } else {
                f64::NAN
            }
        }),
        ExprKind::Variable("inf") => Some(f64::INFINITY),
        ExprKind::Prefix(Unary::Negate, operand) => Some(-real(operand)?),
        ExprKind::Chain(first, rest) => rest.iter().try_fold(real(first)?, apply),
        _ => None,
    }
}
