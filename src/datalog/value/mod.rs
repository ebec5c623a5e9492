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
mod turns;
mod types;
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
pub(crate) use turns::Turns;
pub(crate) use types::{Branch, NIL, Shape, Type, Word};
pub use word_size::WordSize;
pub(crate) use word_size::widen;
