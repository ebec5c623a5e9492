//! Non-negative floats that neither underflow nor overflow.

use std::f64::consts::{LN_2, LN_10};
use std::fmt;
use std::ops::{Add, Div, Mul};
use std::str::FromStr;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::{Shortest, Value, parse_number};
use crate::{Error, Result, Setting};

const BLOCK_BITS: i32 = 512;
const BLOCK: f64 = power_of_two(BLOCK_BITS);
const MANTISSAS: std::ops::Range<f64> = power_of_two(-BLOCK_BITS / 2)..power_of_two(BLOCK_BITS / 2);
/// Past this decimal exponent only the order of magnitude is read and written.
const EXACT_EXPONENTS: f64 = 1e14;

const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// A non-negative number with the precision of an `f64` and a far larger exponent.
///
/// Within the range of `f64` it rounds exactly as `f64` does.
///
/// ```
/// use hyperdp::semiring::Wide;
/// let tiny: Wide = "1e-300".parse()?;
/// assert_eq!((tiny * tiny).to_string(), "1e-600");
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Wide {
    // The value is `mantissa * BLOCK^blocks`. It has one spelling, so the derived order is right.
    blocks: f64,
    mantissa: f64,
}

impl Wide {
    /// Zero.
    pub const ZERO: Self = Self {
        blocks: f64::NEG_INFINITY,
        mantissa: 0.0,
    };
    /// One.
    pub const ONE: Self = Self {
        blocks: 0.0,
        mantissa: 1.0,
    };
    /// Infinity. Zero times infinity is zero.
    pub const INFINITY: Self = Self {
        blocks: f64::INFINITY,
        mantissa: f64::INFINITY,
    };

    /// `number`, unless it is negative or NaN.
    pub fn new(number: f64) -> Option<Self> {
        (number >= 0.0).then(|| Self::normalised(number, 0.0))
    }

    /// The number whose natural logarithm is `ln`.
    pub fn from_ln(ln: f64) -> Self {
        if ln.abs() < 700.0 || !ln.is_finite() {
            return Self::normalised(ln.exp(), 0.0);
        }
        let per_block = f64::from(BLOCK_BITS) * LN_2;
        let rest = ln % per_block;
        Self::normalised(rest.exp(), ((ln - rest) / per_block).round())
    }

    #[inline]
    fn normalised(mantissa: f64, blocks: f64) -> Self {
        if MANTISSAS.contains(&mantissa) {
            Self { blocks, mantissa }
        } else {
            Self::shifted(mantissa, blocks)
        }
    }

    fn shifted(mantissa: f64, blocks: f64) -> Self {
        match mantissa {
            f64::INFINITY => Self::INFINITY,
            _ if mantissa >= MANTISSAS.end => Self::normalised(mantissa / BLOCK, blocks + 1.0),
            _ if mantissa > 0.0 => Self::normalised(mantissa * BLOCK, blocks - 1.0),
            _ => Self::ZERO,
        }
    }

    /// The natural logarithm.
    pub fn ln(self) -> f64 {
        let far = || self.mantissa.ln() + self.blocks * f64::from(BLOCK_BITS) * LN_2;
        self.exact_f64().map_or_else(far, f64::ln)
    }

    /// The nearest `f64`, which may be zero or infinity.
    pub fn to_f64(self) -> f64 {
        let step = if self.blocks < 0.0 {
            BLOCK.recip()
        } else {
            BLOCK
        };
        (0..self.blocks.abs().min(3.0) as u8).fold(self.mantissa, |number, _| number * step)
    }

    /// The same number as an `f64`, if that loses nothing.
    pub fn exact_f64(self) -> Option<f64> {
        let number = self.to_f64();
        (number.is_normal() || self == Self::ZERO || self == Self::INFINITY).then_some(number)
    }

    /// Fails if even this exponent has overflowed.
    pub(super) fn check(self) -> Result<()> {
        if self.blocks.is_finite() || self == Self::ZERO || self == Self::INFINITY {
            return Ok(());
        }
        Err(Error::unsolvable("the weight's exponent overflows"))
    }

    pub(crate) fn value(self) -> Value {
        self.exact_f64()
            .map_or_else(|| Value::Numeral(self.to_string()), Value::Number)
    }

    /// The number nearest to `digits * 10^exponent`.
    fn from_decimal(digits: BigUint, exponent: i64) -> Self {
        let (mantissa, bits) = times_power_of_ten(digits, exponent);
        let blocks = bits.div_euclid(BLOCK_BITS.into());
        let rest = bits.rem_euclid(BLOCK_BITS.into());
        Self::normalised(
            mantissa.to_f64().unwrap_or(0.0) * power_of_two(rest as i32),
            blocks as f64,
        )
    }

    /// At least 19 leading decimal digits, and the power of ten of the first.
    fn leading_digits(self) -> (String, i64) {
        let scale = 22 - (self.ln() / LN_10) as i64;
        let integer = BigUint::from(self.mantissa.to_bits() & ((1 << 52) - 1) | 1 << 52);
        let (scaled, bits) = times_power_of_ten(integer, scale);
        let bits = bits + (self.mantissa.to_bits() >> 52) as i64 - 1075
            + self.blocks as i64 * i64::from(BLOCK_BITS);
        let digits = if bits < 0 {
            scaled >> -bits
        } else {
            scaled << bits
        }
        .to_string();
        let exponent = digits.len() as i64 - 1 - scale;
        (digits, exponent)
    }
}

/// `n * 10^exponent` as `(m, bits)`, meaning `m * 2^bits`, to 192 binary digits.
fn times_power_of_ten(n: BigUint, exponent: i64) -> (BigUint, i64) {
    let truncate = |m: BigUint, bits: i64| {
        let excess = m.bits().saturating_sub(192);
        (m >> excess, bits + excess as i64)
    };
    let tenth = || ((BigUint::from(1u8) << 192) / 10u8, -192);
    let mut base = if exponent < 0 {
        tenth()
    } else {
        (BigUint::from(10u8), 0)
    };
    let mut product = truncate(n, 0);
    let mut remaining = exponent.unsigned_abs();
    while remaining > 0 {
        if remaining % 2 == 1 {
            product = truncate(product.0 * &base.0, product.1 + base.1);
        }
        base = truncate(&base.0 * &base.0, 2 * base.1);
        remaining /= 2;
    }
    product
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        if self.blocks == other.blocks {
            return Self::normalised(self.mantissa + other.mantissa, self.blocks);
        }
        let (large, small) = if self.blocks > other.blocks {
            (self, other)
        } else {
            (other, self)
        };
        if large.blocks - small.blocks > 1.0 {
            return large;
        }
        Self::normalised(large.mantissa + small.mantissa / BLOCK, large.blocks)
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normalised(self.mantissa * other.mantissa, self.blocks + other.blocks)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::normalised(self.mantissa / other.mantissa, self.blocks - other.blocks)
    }
}

impl FromStr for Wide {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let negative = || {
            Error::input(format!("the weight {text} is negative")).with_remedy(
                "probabilities start at 0; for logarithms use {} or arctic",
                [Setting::Semiring.to("log")],
            )
        };
        let number = match text.parse::<f64>() {
            Ok(number)
                if !number.is_nan()
                    && !number.is_normal()
                    && text.contains(|c: char| c.is_ascii_digit()) =>
            {
                number
            }
            _ => return Self::new(parse_number(text)?).ok_or_else(negative),
        };
        let (digits, exponent) = text
            .trim_start_matches(['+', '-'])
            .split_once(['e', 'E'])
            .unwrap_or((text.trim_start_matches(['+', '-']), "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let exponent = parse_number(exponent)? - fraction.len() as f64;
        let digits: BigUint = format!("{whole}{fraction}").parse().unwrap_or_default();
        if digits == BigUint::ZERO {
            Ok(Self::ZERO)
        } else if number.is_sign_negative() {
            Err(negative())
        } else if exponent.abs() > 2.0 * EXACT_EXPONENTS {
            Ok(Self::from_ln(exponent * LN_10))
        } else {
            Ok(Self::from_decimal(digits, exponent as i64))
        }
    }
}

impl fmt::Display for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(number) = self.exact_f64() {
            return Shortest(number).fmt(f);
        }
        let magnitude = self.ln() / LN_10;
        if !(-EXACT_EXPONENTS..EXACT_EXPONENTS).contains(&magnitude) {
            return write!(f, "1e{magnitude:.0}");
        }
        let (digits, exponent) = self.leading_digits();
        let rounded = |length: usize| (digits[..=length].parse::<u64>().unwrap_or(0) + 5) / 10;
        let reads_back = |&length: &usize| {
            Self::from_decimal(rounded(length).into(), exponent + 1 - length as i64) == *self
        };
        let length = (1..17).find(reads_back).unwrap_or(17);
        let digits = rounded(length).to_string();
        // Rounding up may carry into one more digit.
        let exponent = exponent + (digits.len() - length) as i64;
        match digits.trim_end_matches('0').split_at(1) {
            (first, "") => write!(f, "{first}e{exponent}"),
            (first, rest) => write!(f, "{first}.{rest}e{exponent}"),
        }
    }
}

impl fmt::Debug for Wide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
