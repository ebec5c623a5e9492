//! `hyperdp datalog`.

mod souffle;

use std::path::PathBuf;

use hyperdp::datalog::{Database, Summary};
use hyperdp::semiring::{Builtin, Value};
use hyperdp::{Error, Result};

use crate::context::Context;
use crate::input;

/// Run a Datalog program in Soufflé's dialect, with or without weights
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp datalog paths.dl -F facts -D out
  hyperdp datalog paths.dl -F facts --semiring tropical --summary
  hyperdp datalog paths.dl -F facts --semiring tropical --goal 'path(17, _)'")]
pub struct Args {
    /// The program; - is standard input
    program: PathBuf,

    #[command(flatten)]
    input: input::datalog::Args,

    /// The folder of the output files; - is standard output [default: .]
    #[arg(short = 'D', long, value_name = "DIR")]
    output_dir: Option<PathBuf>,

    /// boolean, tropical, arctic, viterbi, bottleneck, counting, real, log, topk:K, entropy, sets,
    /// chains:N, lineage, why, posbool, sorp or polynomial [default: the program's, or no weights]
    #[arg(short, long, value_name = "S")]
    semiring: Option<Builtin>,

    /// Derive only the tuples that match, and print them unless -D is given; may be repeated
    #[arg(short, long = "goal", value_name = "ATOM")]
    goals: Vec<String>,

    /// In place of the files, print each output's tuples, sum of weights and largest weight
    #[arg(long)]
    summary: bool,

    /// Drop the weights of the program and its facts
    #[arg(long)]
    unweighted: bool,

    #[command(flatten)]
    souffle: souffle::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    args.souffle
        .check()?
        .into_iter()
        .for_each(|warning| args.input.warn(warning, context));
    let program = args
        .input
        .program(&context.files.read(&args.program)?, context)?;
    if args.souffle.only_checks() {
        program
            .warnings()
            .iter()
            .for_each(|warning| args.input.warn(warning.clone(), context));
        if args.souffle.shows_plan() {
            let plan = context.stats.phase("plan", || program.plan());
            context.write(None, |out| Ok(out.write_all(plan.as_bytes())?))?;
        }
        return Ok(());
    }
    args.input.with_database(
        &program,
        args.semiring,
        args.unweighted,
        context,
        |database| {
            let options = || args.input.options(&args.goals, context);
            if args.summary {
                let summaries = database.summarise(&options())?;
                return print_summaries(&summaries, context);
            }
            if args.output_dir.is_none() && !args.goals.is_empty() {
                return print_answers(args, database, context);
            }
            let folder = args.output_dir.clone().unwrap_or_default();
            let summaries = database.write(folder, &context.files, &options())?;
            context.write(None, |out| {
                let mut counted = summaries.iter().filter(|summary| summary.prints_size);
                Ok(counted.try_for_each(|it| writeln!(out, "{}\t{}", it.relation, it.tuples))?)
            })
        },
    )
}

fn print_summaries(summaries: &[Summary], context: &Context) -> Result<()> {
    let show = |weight: &Option<Value>| weight.as_ref().map_or("-".to_owned(), Value::to_string);
    context.write(None, |out| {
        for Summary {
            relation,
            tuples,
            sum,
            largest,
            ..
        } in summaries
        {
            writeln!(
                out,
                "{relation}\t{tuples}\t{}\t{}",
                show(sum),
                show(largest)
            )?;
        }
        Ok(())
    })
}

fn print_answers(args: &Args, database: &Database, context: &Context) -> Result<()> {
    let model = database.run(&args.input.options(&args.goals, context))?;
    let answers = model.answers();
    context.write(None, |out| {
        for tuple in &answers {
            match model.semiring() {
                Some(_) => writeln!(out, "{tuple}\t{}", tuple.weight())?,
                None => writeln!(out, "{tuple}")?,
            }
        }
        Ok(())
    })?;
    if answers.is_empty() {
        return Err(Error::unsolvable(format!(
            "nothing derivable matches {}",
            args.goals.join(" or ")
        )));
    }
    Ok(())
}
