//! Rust's values and tuples as Datalog's.

use std::any::type_name;

use super::datum::{Datum, Given};
use crate::{Error, Result};

macro_rules! into_datum {
    ($($from:ty => $variant:ident),*) => {$(
        impl From<$from> for Datum {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

into_datum!(i32 => Number, u32 => Unsigned, f32 => Float, String => Symbol, &str => Symbol);
into_datum!(i64 => Number64, u64 => Unsigned64, f64 => Float64, &String => Symbol);

impl From<usize> for Datum {
    fn from(number: usize) -> Self {
        Self::Unsigned64(number as u64)
    }
}

/// A Rust type that a value can be read as, whatever the word size: an integer type that holds it,
/// `f32` or `f64` for a `float`, and `String` for a symbol or a compound value.
pub trait FromDatum: Sized {
    /// Fails if the value is of another kind, or too large.
    fn from_datum(datum: Datum) -> Result<Self>;
}

fn mismatch<T>(datum: &Datum) -> Error {
    let name = type_name::<T>().rsplit("::").next().unwrap_or_default();
    Error::usage(format!("cannot read {datum:?} as `{name}`"))
}

impl FromDatum for Datum {
    fn from_datum(datum: Datum) -> Result<Self> {
        Ok(datum)
    }
}

impl FromDatum for String {
    fn from_datum(datum: Datum) -> Result<Self> {
        match datum {
            Datum::Symbol(text) | Datum::Compound(text) => Ok(text),
            other => Err(mismatch::<Self>(&other)),
        }
    }
}

/// A float of 32 bits gives the `f64` that is spelt the same, so that `0.1` stays `0.1`.
impl FromDatum for f64 {
    fn from_datum(datum: Datum) -> Result<Self> {
        match datum.as_given() {
            Given::Float(float) => Ok(float),
            _ => Err(mismatch::<Self>(&datum)),
        }
    }
}

impl FromDatum for f32 {
    fn from_datum(datum: Datum) -> Result<Self> {
        match datum {
            Datum::Float(float) => Ok(float),
            Datum::Float64(float) => Ok(float as Self),
            other => Err(mismatch::<Self>(&other)),
        }
    }
}

macro_rules! integer_from_datum {
    ($($integer:ty),*) => {$(
        impl FromDatum for $integer {
            fn from_datum(datum: Datum) -> Result<Self> {
                let Given::Integer(number) = datum.as_given() else {
                    return Err(mismatch::<Self>(&datum));
                };
                number.try_into().map_err(|_| mismatch::<Self>(&datum))
            }
        }
    )*};
}

integer_from_datum!(i32, i64, u32, u64, usize);

/// The values of a fact: a tuple of up to twelve, an array or a `Vec`.
pub trait IntoRow {
    /// The value of each column.
    fn into_row(self) -> Vec<Datum>;
}

/// What a tuple or a functor's arguments can be read as: a tuple of up to twelve, or a `Vec`.
pub trait FromRow: Sized {
    /// Fails if there are more or fewer values, or if one cannot be read.
    fn from_row(row: Vec<Datum>) -> Result<Self>;
}

impl<T: Into<Datum>> IntoRow for Vec<T> {
    fn into_row(self) -> Vec<Datum> {
        self.into_iter().map(Into::into).collect()
    }
}

impl<T: Into<Datum>, const N: usize> IntoRow for [T; N] {
    fn into_row(self) -> Vec<Datum> {
        self.map(Into::into).into()
    }
}

impl<T: FromDatum> FromRow for Vec<T> {
    fn from_row(row: Vec<Datum>) -> Result<Self> {
        row.into_iter().map(T::from_datum).collect()
    }
}

fn exactly<const N: usize>(row: Vec<Datum>) -> Result<[Datum; N]> {
    let found = row.len();
    row.try_into()
        .map_err(|_| Error::usage(format!("cannot read {found} values as {N}")))
}

/// The two traits for the tuple of these types, and for each shorter one.
macro_rules! rows {
    () => {
        rows!(@one);
    };
    ($first:ident: $First:ident $(, $value:ident: $Type:ident)*) => {
        rows!(@one $first: $First $(, $value: $Type)*);
        rows!($($value: $Type),*);
    };
    (@one $($value:ident: $Type:ident),*) => {
        impl<$($Type: Into<Datum>),*> IntoRow for ($($Type,)*) {
            fn into_row(self) -> Vec<Datum> {
                let ($($value,)*) = self;
                vec![$($value.into()),*]
            }
        }

        impl<$($Type: FromDatum),*> FromRow for ($($Type,)*) {
            fn from_row(row: Vec<Datum>) -> Result<Self> {
                let [$($value),*] = exactly(row)?;
                Ok(($($Type::from_datum($value)?,)*))
            }
        }
    };
}

rows!(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I, j: J, k: K, l: L);
