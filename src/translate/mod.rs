//! Translations between hypergraphs and the other ways of writing them down.

pub mod andor;
pub mod datalog;
pub mod grammar;
