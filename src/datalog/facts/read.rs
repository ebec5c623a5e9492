//! Finding and reading fact files.

use std::path::Path;

use super::Facts;
use crate::datalog::Weighing;
use crate::datalog::ir::{Input, Ir, Relation};
use crate::datalog::value::Tables;
use crate::io::Files;
use crate::{Error, Limits, Result};

/// Reads the fact files of one run. Warnings go to the tables.
#[derive(Clone, Copy)]
pub(crate) struct Loader<'a> {
    pub ir: &'a Ir,
    /// `-F`.
    pub folder: &'a Path,
    pub files: &'a Files,
    pub weighing: Weighing,
    pub tables: &'a Tables,
    pub limits: &'a Limits,
}

impl Loader<'_> {
    /// The rows that one `.input` of `relation` names. Symbols are numbered as they are met.
    pub fn load(&self, _relation: &Relation, _input: &Input) -> Result<Facts> {
        Err(Error::usage("fact files cannot be read yet"))
    }
}
