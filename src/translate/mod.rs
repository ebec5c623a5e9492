//! Translations between hypergraphs and the other ways of writing them down.

pub mod datalog;
pub mod grammar;
