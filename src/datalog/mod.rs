//! Datalog in Soufflé's dialect, with weights.
//!
//! A [`Program`] is read by `syntax`, checked and lowered by `check` to the small language of
//! `ir`, and then planned and run.

mod check;
pub(crate) mod engine;
pub(crate) mod facts;
pub(crate) mod ir;
mod negation;
pub(crate) mod plan;
mod program;
mod syntax;
pub(crate) mod value;
mod weighing;

pub use engine::api::*;
pub use program::{ParseOptions, Program};
pub(crate) use weighing::Weighing;
