//! `hyperdp roundtrip`.

use hyperdp::Result;
use hyperdp::translate::datalog::{RoundTrip, round_trip};

use crate::context::Context;
use crate::input::{self, Need};

/// Write a problem as Datalog in each encoding, run that, and check that every weight comes back
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp roundtrip problem.ron
  hyperdp roundtrip egraph.json --semiring counting
  hyperdp roundtrip program.dl -F facts")]
pub struct Args {
    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let problem = args.input.load(context, Need::Goals)?;
    let trips = context
        .stats
        .phase("round trip", || round_trip(&problem, &context.limits))?;
    context.write(None, |out| {
        for RoundTrip {
            encoding,
            compared,
            difference,
            ..
        } in &trips
        {
            match difference {
                None if *compared == 1 => writeln!(out, "{encoding}\tok\t1 weight came back")?,
                None => writeln!(out, "{encoding}\tok\t{compared} weights came back")?,
                Some(difference) => writeln!(out, "{encoding}\tdiffers\t{}", difference.message())?,
            }
        }
        Ok(())
    })?;
    trips
        .into_iter()
        .find_map(|trip| trip.difference)
        .map_or(Ok(()), Err)
}
