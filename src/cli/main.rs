//! The command line: it parses arguments, calls the library, and prints.

mod best;
mod context;
mod convert;
mod datalog;
mod draw;
mod example;
mod flags;
mod grammar;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod info;
mod input;
mod install;
mod limits;
mod memory;
mod parse;
mod picture;
mod roundtrip;
mod signals;
mod solve;
mod why_not;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use context::Context;
use hyperdp::io::{Encoding, Files};
use hyperdp::{ErrorKind, Result};

/// Find the best, the k best or the sum of all derivations in a weighted hypergraph, a Datalog
/// program or a grammar, over any semiring.
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "Examples:
  hyperdp example figure1 > figure1.ron
  hyperdp best figure1.ron -k 2
  hyperdp solve figure1.ron --semiring counting"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Report the algorithm, sizes and the time of each phase on standard error
    #[arg(long, global = true, display_order = 900)]
    stats: bool,

    /// The encoding of the input files, such as latin1 or utf-16le [default: detected]
    #[arg(long, global = true, value_name = "NAME", display_order = 900)]
    encoding: Option<Encoding>,

    #[command(flatten)]
    limits: limits::Args,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Args),
    #[command(visible_alias = "explain")]
    Best(best::Args),
    WhyNot(why_not::Args),
    Draw(draw::Args),
    Info(info::Args),
    Convert(convert::Args),
    Roundtrip(roundtrip::Args),
    Datalog(datalog::Args),
    Parse(parse::Args),
    Grammar(grammar::Args),
    Example(example::Args),
    Completions(install::Completions),
    Man(install::Manual),
}

impl Command {
    fn run(&self, context: &Context) -> Result<()> {
        match self {
            Self::Solve(args) => solve::run(args, context),
            Self::Best(args) => best::run(args, context),
            Self::WhyNot(args) => why_not::run(args, context),
            Self::Draw(args) => draw::run(args, context),
            Self::Info(args) => info::run(args, context),
            Self::Convert(args) => convert::run(args, context),
            Self::Roundtrip(args) => roundtrip::run(args, context),
            Self::Datalog(args) => datalog::run(args, context),
            Self::Parse(args) => parse::run(args, context),
            Self::Grammar(args) => grammar::run(args, context),
            Self::Example(args) => example::run(args, context),
            Self::Completions(args) => install::completions(args, Cli::command(), context),
            Self::Man(_) => install::manual(&Cli::command(), context),
        }
    }
}

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    heap::prepare();
    let cli = Cli::parse();
    let context = Context::new(Files::new(cli.encoding), cli.limits.to_limits(), cli.stats);
    memory::limit(context.limits.memory_allowed(), context.files.clone());
    signals::tidy_up_on_ending(context.files.clone());

    let outcome = cli.limits.with_enough_stack(|| cli.command.run(&context));
    context
        .files
        .take_warnings()
        .iter()
        .for_each(|warning| context.warn(warning));
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    if error.kind() == ErrorKind::Io(std::io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    context::tell_error(&error);
    ExitCode::from(if error.kind() == ErrorKind::Usage {
        2
    } else {
        1
    })
}
