//! Words, and the types that say how to read them.

/// A value of any [`Type`]. Two values of one type are the same if their words are.
pub(crate) type Word = u32;

/// The record that has no fields to unpack.
pub(crate) const NIL: Word = 0;

/// How a [`Word`] is to be read. Subtypes and unions end with the checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// See [`Tables::signed`](super::Tables::signed).
    Number,
    /// See [`Tables::unsigned`](super::Tables::unsigned).
    Unsigned,
    /// See [`Tables::float`](super::Tables::float).
    Float,
    /// An index into the symbols of the [`Tables`](super::Tables).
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
