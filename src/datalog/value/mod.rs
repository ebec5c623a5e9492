//! Values as 32-bit words, and the tables that give symbols and records their meaning.

mod datum;
mod exchange;
mod facts;
mod functor;
mod number;
mod numeral;
mod pattern;
mod pool;
mod print;
mod read;
mod row;
mod tables;
mod word_size;

pub use datum::Datum;
pub(crate) use datum::Given;
pub(crate) use facts::{Facts, RowPlace};
pub(crate) use functor::{Definition, Functor};
pub(crate) use numeral::{Fault, exceeds_32_bits};
pub(crate) use print::{SHORT, Style, push_quoted, push_short, quoted};
pub(crate) use read::{is_in_name, unquote};
pub use row::{FromDatum, FromRow, IntoRow};
pub(crate) use tables::{Tables, is_wrap};
pub use word_size::WordSize;
pub(crate) use word_size::widen;

/// A value of any [`Type`]. Two values of one type are the same if their words are.
pub(crate) type Word = u32;

/// The record that has no fields to unpack.
pub(crate) const NIL: Word = 0;

/// How a [`Word`] is to be read. Subtypes and unions end with the checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// See [`Tables::signed`].
    Number,
    /// See [`Tables::unsigned`].
    Unsigned,
    /// See [`Tables::float`].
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

    /// What the public API calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Unsigned => "unsigned",
            Self::Float => "float",
            Self::Symbol => "symbol",
            Self::Compound(_) => "compound",
        }
    }
}

/// The layout of a [`Type::Compound`].
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// [`NIL`], or an interned list of fields.
    Record {
        types: Vec<Type>,
        names: Vec<String>,
    },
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
