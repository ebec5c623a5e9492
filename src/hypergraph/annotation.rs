//! Weights as a file gives them.

use std::fmt;
use std::sync::Arc;

use super::Expression;
use crate::semiring::Shortest;

/// What a file says of an edge's weight, before a semiring gives it a meaning.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Annotation {
    /// Nothing: the weight is one, and under provenance a source is its own variable.
    #[default]
    None,
    /// A number.
    Number(f64),
    /// A weight in the semiring's own spelling.
    Text(Arc<str>),
    /// One of Knuth's general functions.
    Function(Expression),
}

impl Annotation {
    /// A weight as written: a number if an `f64` loses nothing of it, and otherwise text.
    #[inline]
    pub fn parse(text: &str) -> Self {
        // Whole numbers are common, and much quicker to read than floats.
        if let Ok(whole) = text.parse::<i32>() {
            return Self::Number(whole.into());
        }
        let exact = |number: &f64| match number.abs() {
            // Counts may be longer, and probabilities smaller, than an `f64` holds.
            0.0 => !text
                .split(['e', 'E'])
                .next()
                .is_some_and(|digits| digits.contains(|c| matches!(c, '1'..='9'))),
            size => size.is_normal() && (size < 9e15 || text.contains(['.', 'e', 'E'])),
        };
        text.trim()
            .parse()
            .ok()
            .filter(exact)
            .map_or_else(|| Self::Text(text.into()), Self::Number)
    }
}

impl From<f64> for Annotation {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Expression> for Annotation {
    fn from(function: Expression) -> Self {
        Self::Function(function)
    }
}

/// The weight or function as written; nothing for [`Annotation::None`].
impl fmt::Display for Annotation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => Ok(()),
            Self::Number(number) => Shortest(*number).fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Function(function) => function.fmt(f),
        }
    }
}
