//! How weights are read and written.

use std::fmt;

use super::Semiring;
use crate::error::clip;
use crate::{Error, Result, Setting};

/// A semiring whose weights can be read from files and shown.
pub trait Notation: Semiring {
    /// Reads a weight in this semiring's spelling.
    fn parse(&self, text: &str) -> Result<Self::Weight>;

    /// The weight for show. Its text reads back as the same weight.
    fn value(&self, weight: &Self::Weight) -> Value;

    /// The weight that a plain number in a file stands for.
    fn parse_number(&self, number: f64) -> Result<Self::Weight> {
        self.parse(&Shortest(number).to_string())
    }

    /// Under provenance, the variable that stands for the unannotated fact `name`.
    fn variable(&self, _name: &str) -> Option<Self::Weight> {
        None
    }
}

/// A weight of any semiring, ready to be shown.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Derivable or not.
    Bool(bool),
    /// A number that an `f64` holds.
    Number(f64),
    /// The decimal spelling of a number that an `f64` does not hold.
    Numeral(String),
    /// A set, a list or a polynomial in its semiring's spelling.
    Text(String),
}

impl Value {
    /// The number, if an `f64` holds it.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// The value as JSON. JSON has no infinity, so that is the string `"inf"` or `"-inf"`.
    pub fn to_json(&self) -> String {
        match self {
            Self::Number(number) if !number.is_finite() => format!("\"{self}\""),
            Self::Text(text) => serde_json::Value::from(text.as_str()).to_string(),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(truth) => truth.fmt(f),
            Self::Number(number) => Shortest(*number).fmt(f),
            Self::Numeral(text) | Self::Text(text) => text.fmt(f),
        }
    }
}

/// Prints a number in its shortest form that reads back: `5`, `0.5`, `1e-9`, `inf`.
pub(crate) struct Shortest(pub f64);

impl fmt::Display for Shortest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            // Whole numbers are common, and much quicker to print than floats.
            ..1e15 if self.0 as i64 as f64 == self.0 => {
                f.write_str(itoa::Buffer::new().format(self.0 as i64))
            }
            1e-5..1e16 => write!(f, "{}", self.0),
            _ => write!(f, "{:e}", self.0),
        }
    }
}

/// Whether a finite number is 2^53 or more in size, where not every whole number is a float.
#[inline]
pub(super) fn is_rounded(number: f64) -> bool {
    ((1_u64 << f64::MANTISSA_DIGITS) as f64..f64::INFINITY).contains(&number.abs())
}

/// Reads `5`, `-0.5`, `1E-5`, `inf` or `Infinity`; neither NaN nor a numeral that overflows.
pub(crate) fn parse_number(text: &str) -> Result<f64> {
    let text = text.trim();
    let fault = match text.parse::<f64>() {
        Ok(number) if number.is_infinite() && text.contains(|c: char| c.is_ascii_digit()) => {
            "is too large"
        }
        Ok(number) if !number.is_nan() => return Ok(number),
        _ => "is not a number",
    };
    Err(
        Error::input(format!("the weight `{}` {fault}", clip(text, 60)))
            .with_help("write a number such as 2, 0.5, 1e-3 or inf"),
    )
}

/// The error for a weight that is well formed but not in the semiring, which `takes` others.
pub(super) fn outside(weight: impl fmt::Display, semiring: &str, takes: &str) -> Error {
    let weight = clip(&weight.to_string(), 60);
    Error::input(format!(
        "the weight {weight} is outside the {semiring} semiring"
    ))
    .with_remedy(
        format!("{semiring} takes {takes}; or choose another {{}}, or drop the weights with {{}}"),
        [Setting::Semiring, Setting::Unweighted],
    )
}

/// Reads numbers between commas, with or without brackets around them.
pub(super) fn parse_numbers(text: &str) -> Result<Vec<f64>> {
    let inside = unbracket(text);
    if inside.is_empty() {
        Ok(Vec::new())
    } else {
        inside.split(',').map(parse_number).collect()
    }
}

/// `text` without one pair of brackets around it.
pub(super) fn unbracket(text: &str) -> &str {
    let text = text.trim();
    let strip = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
    [('(', ')'), ('[', ']'), ('{', '}')]
        .into_iter()
        .find_map(strip)
        .unwrap_or(text)
        .trim()
}

pub(super) fn join<T: fmt::Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}
