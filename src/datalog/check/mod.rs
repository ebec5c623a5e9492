//! From a syntax tree to checked, lowered rules.

use super::ParseOptions;
use super::ir::{Atom, Ir};
use super::value::Tables;
use crate::io::Source;
use crate::{Error, Result};

pub(super) fn compile(_: &Source, _: &ParseOptions) -> Result<Ir> {
    Err(Error::usage("Datalog cannot be read yet"))
}

pub(super) fn goal(_: &Ir, _: &str, _: &Tables) -> Result<Atom> {
    Err(Error::usage("Datalog cannot be read yet"))
}
