//! From Datalog to a hypergraph.

use std::path::Path;

use crate::Result;
use crate::datalog::{Database, Extent, Options, Program};
use crate::hypergraph::Problem;
use crate::io::Files;
use crate::semiring::Builtin;

/// Grounds a program over the fact files in `facts`: a vertex for each derivable atom that the goals
/// depend on, and a hyperedge for each fact and rule instance. The semiring is `semiring`, or else
/// the program's, or else tropical. [`Database::ground`] offers more choices.
pub fn ground(
    program: &Program,
    facts: &Path,
    semiring: Option<Builtin>,
    files: &Files,
    options: &Options,
) -> Result<Problem> {
    let semiring = semiring.or(program.semiring()).unwrap_or_default();
    let mut database = Database::new(program, Some(semiring))?;
    database.read_facts(facts, files, &options.limits)?;
    database.ground(Extent::Goals, options)
}
