//! Values as a caller gives and gets them.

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
            Self::Float(float) => Given::Float(widen(float)),
            Self::Float64(float) => Given::Float(float),
            Self::Symbol(ref text) | Self::Compound(ref text) => Given::Text(text),
        }
    }
}

/// The `f64` that is spelt as `float` is.
pub(super) fn widen(float: f32) -> f64 {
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
