//! Datalog in Soufflé's dialect, with weights.
//!
//! A [`Program`] is read by `syntax`, checked and lowered by `check` to the small language of
//! `ir`, and then planned and run.

mod check;
mod depth;
pub(crate) mod engine;
pub(crate) mod facts;
pub(crate) mod ir;
mod negation;
mod options;
pub(crate) mod plan;
mod program;
mod span;
mod syntax;
mod typed;
pub(crate) mod value;
mod weighing;

pub use engine::api::*;
pub use facts::Column;
pub use options::ParseOptions;
pub use program::{FunctorSignature, Program};
pub use value::{Datum, FromDatum, FromRow, IntoRow, WordSize};
pub(crate) use weighing::Weighing;
