//! The flags for datalog input.

use hyperdp::Result;
use hyperdp::format::{self, LoadOptions};
use hyperdp::hypergraph::Problem;
use hyperdp::io::Source;

use super::Need;
use crate::context::Context;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {}

impl Args {
    /// The name of one of these flags that was given, if any was.
    pub fn any_flag(&self) -> Option<&'static str> {
        None
    }
}

pub fn load(_args: &Args, source: &Source, options: &LoadOptions, _need: Need, _context: &Context) -> Result<Problem> {
    format::load(source, options)
}
