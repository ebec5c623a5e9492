//! Values as 32-bit words, and the tables that give symbols and records their meaning.

mod pool;
mod print;
mod read;
mod tables;

pub(crate) use print::{SHORT, Style, push_quoted, push_short, quoted};
pub(crate) use read::{Fault, is_in_name, parse_numeral, unquote};
pub(crate) use tables::Tables;

/// A value of any [`Type`]. Two values of one type are the same if their words are.
pub(crate) type Word = u32;

/// The record that has no fields to unpack.
pub(crate) const NIL: Word = 0;

/// How a [`Word`] is to be read. Subtypes and unions end with the checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// The bits of an `i32`.
    Number,
    /// A `u32`.
    Unsigned,
    /// The bits of an `f32`.
    Float,
    /// An index into the symbols of the [`Tables`].
    Symbol,
    /// A record or a branch of an algebraic type, laid out as the [`Shape`] of this index says.
    Compound(u32),
}

impl Type {
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::Unsigned | Self::Float)
    }

    /// A key whose order is that of the numbers. Any other word is its own key, in an order that
    /// depends on which thread interned first; [`Tables::compare`] does not.
    #[inline]
    pub fn key(self, word: Word) -> u32 {
        match self {
            Self::Float if word >> 31 == 1 => !word,
            Self::Number | Self::Float => word ^ 1 << 31,
            _ => word,
        }
    }

    /// The number that a word of a numeric type stands for. A float gives the `f64` that is
    /// spelt the same, so that `0.1` stays `0.1`.
    #[inline]
    pub fn to_f64(self, word: Word) -> f64 {
        match self {
            Self::Number => f64::from(word.cast_signed()),
            Self::Float => widen(f32::from_bits(word)),
            _ => f64::from(word),
        }
    }
}

/// Whether a number keeps its size as a `float`, though perhaps not all its digits.
pub(crate) fn fits_float(number: f64) -> bool {
    number == 0.0 || number.is_infinite() || (number as f32).is_normal()
}

fn widen(float: f32) -> f64 {
    if float.abs() < 1e7 && float == float.trunc() {
        return float.into();
    }
    // Dividing two exact numbers rounds as reading the decimal would.
    let short = (f64::from(float) * 1e3).round() / 1e3;
    if float.abs() < 1e3 && short as f32 == float {
        return short;
    }
    format!("{float:e}").parse().unwrap_or(float.into())
}

/// The layout of a [`Type::Compound`].
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// [`NIL`], or an interned list of fields.
    Record(Vec<Type>),
    /// An interned list: the index of the branch, then its fields.
    Sum(Vec<Branch>),
    /// The index of a branch, where none has fields.
    Enumeration(Vec<Branch>),
}

/// One form of an algebraic type. Branches are sorted by name.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub name: String,
    pub fields: Vec<Type>,
}
