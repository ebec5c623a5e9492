//! `hyperdp best`.

use hyperdp::Result;
use hyperdp::solve::{Algorithm, Options, Ranker};

use crate::context::Context;
use crate::input::{self, Need};

/// Show the best derivations of each goal
#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// How many derivations of each goal
    #[arg(short, value_name = "N", default_value_t = 1)]
    k: usize,

    /// auto, topological, knuth or fixpoint
    #[arg(long, default_value_t)]
    algorithm: Algorithm,

    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let problem = args.input.load(context, Need::Best(args.k))?;
    let options = Options::default().with_algorithm(args.algorithm).with_goals(problem.goals()).with_limits(context.limits.clone());
    let mut ranker = context.stats.phase("solve", || Ranker::new(&problem, &options))?;
    context.stats.note("algorithm", ranker.report());
    context.write(None, |out| {
        for goal in problem.goals() {
            for rank in 0..args.k {
                match ranker.derivation(goal, rank)? {
                    Some(derivation) => writeln!(out, "{}\t{}", problem.graph().name(goal), derivation.weight())?,
                    None if rank == 0 => return Err(ranker.why_underivable(goal)),
                    None => break,
                }
            }
        }
        Ok(())
    })
}
