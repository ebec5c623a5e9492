//! `hyperdp roundtrip`.

use hyperdp::{Error, Result};

use crate::context::Context;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {}

pub fn run(_args: &Args, _context: &Context) -> Result<()> {
    Err(Error::usage("this command is not in this build"))
}
