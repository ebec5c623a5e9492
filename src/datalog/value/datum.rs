//! Values as a caller gives and gets them.

use super::{Fault, Style, Tables, Type, Word};
use crate::{Error, Result};

/// A value in a tuple. The numbers of a program are all of its [`WordSize`](super::WordSize).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datum {
    /// A `number`.
    Number(i32),
    /// An `unsigned`.
    Unsigned(u32),
    /// A `float`.
    Float(f32),
    /// A `symbol`.
    Symbol(String),
    /// A record or a value of an algebraic type, as a fact file spells it.
    Compound(String),
    /// A `number` of 64 bits.
    Number64(i64),
    /// An `unsigned` of 64 bits.
    Unsigned64(u64),
    /// A `float` of 64 bits.
    Float64(f64),
}

/// A caller's value, whatever its width.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Given<'a> {
    Integer(i128),
    Float(f64),
    /// A symbol, or any other value as a fact file spells it.
    Text(&'a str),
}

impl Datum {
    pub(crate) fn as_given(&self) -> Given<'_> {
        match *self {
            Self::Number(number) => Given::Integer(number.into()),
            Self::Unsigned(number) => Given::Integer(number.into()),
            Self::Number64(number) => Given::Integer(number.into()),
            Self::Unsigned64(number) => Given::Integer(number.into()),
            Self::Float(float) => Given::Float(super::number::widen(float)),
            Self::Float64(float) => Given::Float(float),
            Self::Symbol(ref text) | Self::Compound(ref text) => Given::Text(text),
        }
    }
}

impl Tables {
    pub fn datum(&self, ty: Type, word: Word) -> Datum {
        match ty {
            Type::Number if self.is_wide() => Datum::Number64(self.signed(word)),
            Type::Unsigned if self.is_wide() => Datum::Unsigned64(self.unsigned(word)),
            Type::Float if self.is_wide() => Datum::Float64(self.float(word)),
            Type::Number => Datum::Number(word.cast_signed()),
            Type::Unsigned => Datum::Unsigned(word),
            Type::Float => Datum::Float(f32::from_bits(word)),
            Type::Symbol => Datum::Symbol(self.text(word).into_owned()),
            Type::Compound(_) => Datum::Compound(self.show(ty, word, Style::Cell)),
        }
    }

    /// The word of a caller's value. An integer for a symbol is spelt in decimal.
    #[inline]
    pub fn word(&self, ty: Type, given: Given<'_>) -> Result<Word> {
        match (given, ty) {
            (Given::Text(text), _) => self.parse(ty, text),
            (Given::Integer(number), Type::Number | Type::Unsigned) => self
                .exact(ty, number)
                .ok_or_else(|| self.explain(Fault::OutOfRange, ty, &number.to_string())),
            (Given::Integer(number), Type::Float) => Ok(self.nearest_float(number)),
            (Given::Integer(number), _) => self.parse(ty, itoa::Buffer::new().format(number)),
            (Given::Float(float), Type::Float) => {
                let word = self.rounded(float);
                if float.is_finite() && self.float(word).is_infinite() {
                    return Err(self.explain(Fault::OutOfRange, ty, &format!("{float:e}")));
                }
                Ok(word)
            }
            (Given::Float(float), Type::Symbol) => {
                Err(Error::input(format!("expected a symbol, found the float {float:?}")))
            }
            (Given::Float(float), _) if float.fract() == 0.0 && float.abs() < 1e30 => {
                self.word(ty, Given::Integer(float as i128))
            }
            (Given::Float(float), _) => self.parse(ty, &float.to_string()),
        }
    }

    /// The word here of a value of other tables, which are for the same program.
    pub fn import(&self, other: &Self, ty: Type, word: Word) -> Result<Word> {
        match ty {
            Type::Symbol => Ok(self.intern(other.symbol(word))),
            Type::Compound(_) => self.parse(ty, &other.show(ty, word, Style::Constant)),
            _ => self.word(ty, other.datum(ty, word).as_given()),
        }
    }
}
