//! The Datalog engine, against a naive evaluator and against "translate, then solve".

#[path = "../common/mod.rs"]
mod common;

mod command;
mod constructs;
mod data;
mod fallbacks;
mod goals;
mod large;
mod naive;
mod properties;
mod random;
mod runaway;
mod shapes;
mod support;
