//! Proofs of monotonicity and superiority, by interval arithmetic.
//!
//! Both proofs bound the expression's value, and its slope in one tail, over a box of arguments.
//! They are sound and incomplete: `false` means "not proved".

use super::Expression;
use super::step::Operator;

/// The numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    low: f64,
    high: f64,
}

impl Interval {
    const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    /// The numbers between `a` and `b`, in either order.
    pub fn between(a: f64, b: f64) -> Self {
        Self::spanning([a, b])
    }

    fn point(number: f64) -> Self {
        Self {
            low: number,
            high: number,
        }
    }

    fn spanning<const N: usize>(numbers: [f64; N]) -> Self {
        if numbers.iter().any(|number| number.is_nan()) {
            return Self::ALL;
        }
        Self {
            low: numbers.into_iter().fold(f64::INFINITY, f64::min),
            high: numbers.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    fn hull(self, other: Self) -> Self {
        Self::spanning([self.low, self.high, other.low, other.high])
    }

    fn apply(self, operator: Operator, other: Self) -> Self {
        let (Self { low: a, high: b }, Self { low: c, high: d }) = (self, other);
        // An infinite end stands for large finite numbers, so zero still annihilates it.
        let times = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
        match operator {
            Operator::Add => Self::between(a + c, b + d),
            Operator::Subtract => Self::between(a - d, b - c),
            Operator::Multiply => {
                Self::spanning([times(a, c), times(a, d), times(b, c), times(b, d)])
            }
            Operator::Divide if c <= 0.0 && d >= 0.0 => Self::ALL,
            Operator::Divide => self.apply(Operator::Multiply, Self::between(c.recip(), d.recip())),
            Operator::Min => Self::between(a.min(c), b.min(d)),
            Operator::Max => Self::between(a.max(c), b.max(d)),
        }
    }
}

/// Bounds on a subexpression, as a function of one chosen tail `x`.
#[derive(Clone, Copy)]
struct Bounds {
    value: Interval,
    slope: Interval,
    never_below_x: bool,
    never_above_x: bool,
}

impl Bounds {
    fn apply(operator: Operator, f: Self, g: Self) -> Self {
        use Operator::{Add, Divide, Max, Min, Multiply, Subtract};
        let flat = Interval::point(0.0);
        let slope = match operator {
            _ if f.slope == flat && g.slope == flat => flat,
            Add | Subtract => f.slope.apply(operator, g.slope),
            Multiply => f
                .slope
                .apply(Multiply, g.value)
                .apply(Add, f.value.apply(Multiply, g.slope)),
            Divide => f
                .slope
                .apply(
                    Subtract,
                    f.value.apply(Divide, g.value).apply(Multiply, g.slope),
                )
                .apply(Divide, g.value),
            Min if f.value.high <= g.value.low => f.slope,
            Min if g.value.high <= f.value.low => g.slope,
            Max if f.value.low >= g.value.high => f.slope,
            Max if g.value.low >= f.value.high => g.slope,
            Min | Max => f.slope.hull(g.slope),
        };
        // Whether `f op g` is never below, and never above, `f`.
        let moves = |f: Self, g: Self| match operator {
            Add => (g.value.low >= 0.0, g.value.high <= 0.0),
            Subtract => (g.value.high <= 0.0, g.value.low >= 0.0),
            Multiply if f.value.low >= 0.0 => (g.value.low >= 1.0, g.value.high <= 1.0),
            Divide if f.value.low >= 0.0 && g.value.low > 0.0 => {
                (g.value.high <= 1.0, g.value.low >= 1.0)
            }
            Multiply | Divide => (false, false),
            Min => (g.never_below_x, true),
            Max => (true, g.never_above_x),
        };
        let from_f = moves(f, g);
        let from_g = if matches!(operator, Subtract | Divide) {
            (false, false)
        } else {
            moves(g, f)
        };
        Self {
            value: f.value.apply(operator, g.value),
            slope,
            never_below_x: f.never_below_x && from_f.0 || g.never_below_x && from_g.0,
            never_above_x: f.never_above_x && from_f.1 || g.never_above_x && from_g.1,
        }
    }
}

impl Expression {
    fn bounds(&self, tails: &[Interval], x: usize) -> Bounds {
        let leaf = |value: Interval, is_x: bool| Bounds {
            value,
            slope: Interval::point(f64::from(u8::from(is_x))),
            never_below_x: is_x || value.low >= tails[x].high,
            never_above_x: is_x || value.high <= tails[x].low,
        };
        self.fold(
            |constant| leaf(Interval::point(constant), false),
            |tail| leaf(tails[tail], tail == x),
            Bounds::apply,
        )
    }

    /// Whether it is built only from steps that are monotone everywhere. One pass, whatever the arity.
    fn is_plainly_monotone(&self) -> bool {
        // Each subexpression is a constant, or monotone (`None`), or neither (`Err`).
        let apply = |operator, f: Result<Option<f64>, ()>, g: Result<Option<f64>, ()>| match (
            operator, f?, g?,
        ) {
            (Operator::Add | Operator::Min | Operator::Max, ..)
            | (Operator::Subtract, _, Some(_)) => Ok(None),
            _ => Err(()),
        };
        self.fold(|constant| Ok(Some(constant)), |_| Ok(None), apply)
            .is_ok()
    }

    /// The first tail in which it is not proved non-decreasing, with the tails in the given ranges.
    pub(crate) fn unproved_monotone(&self, tails: &[Interval]) -> Option<usize> {
        if self.is_plainly_monotone() {
            return None;
        }
        (0..tails.len())
            .find(|&x| tails[x].low != tails[x].high && self.bounds(tails, x).slope.low < 0.0)
    }

    /// Whether it is proved never better than any tail, with the tails in the given ranges.
    pub(crate) fn is_superior(&self, tails: &[Interval], smaller_is_better: bool) -> bool {
        // The proof takes a pass for each tail; wider edges are checked while running.
        const WIDEST: usize = 256;
        let holds = |bounds: Bounds| {
            if smaller_is_better {
                bounds.never_below_x
            } else {
                bounds.never_above_x
            }
        };
        tails.len() <= WIDEST && (0..tails.len()).all(|x| holds(self.bounds(tails, x)))
    }
}
