//! `hyperdp convert`.

use std::io::Write;
use std::path::PathBuf;

use hyperdp::format::{self, Format};
use hyperdp::hypergraph::Problem;
use hyperdp::solve::{Options, Ranker};
use hyperdp::translate::andor::AndOr;
use hyperdp::translate::datalog::Encoding;
use hyperdp::{Error, Result};

use crate::context::Context;
use crate::input::{self, Need};

/// Write a problem as one self-contained file of another kind
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp convert egraph.json --to ron -o egraph.ron
  hyperdp convert problem.ron --to datalog-fixed
  hyperdp convert grammar.pcfg --sentence 'time flies' --to ron --prune 0.001")]
pub struct Args {
    /// What to write
    #[arg(long, value_name = "KIND")]
    to: Target,

    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Leave the weights out of a Datalog program, so that Soufflé accepts it
    #[arg(long)]
    plain: bool,

    /// Keep only the edges of derivations no worse than a goal's best times this weight
    #[arg(long, value_name = "WEIGHT", allow_hyphen_values = true)]
    prune: Option<String>,

    #[command(flatten)]
    input: input::Args,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    /// A hypergraph in RON
    Ron,
    /// A Datalog program with one rule for each arity
    Datalog,
    /// A Datalog program with the same five rules, whatever the hypergraph
    DatalogFixed,
    /// An AND/OR graph in RON, or in DOT if OUT ends in .dot or .gv
    Andor,
    /// An AND/OR graph in DOT
    AndorDot,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    if args.plain && !matches!(args.to, Target::Datalog | Target::DatalogFixed) {
        return Err(Error::usage(
            "--plain applies to --to datalog and --to datalog-fixed",
        ));
    }
    let (source, options) = args.input.open(context)?;
    let mut problem = args
        .input
        .translate(&source, &options, context, Need::Goals)?;
    problem.check(&context.limits)?;
    if let Some(beam) = &args.prune {
        problem = context
            .stats
            .phase("prune", || prune(&problem, beam, context))?;
    }
    let unchanged = args.prune.is_none() && options.semiring.is_none() && options.goals.is_empty();
    let andor = || match options.format {
        Some(Format::AndOr) if unchanged => format::read_andor(&source, &options),
        _ => AndOr::from_problem(&problem),
    };
    let names_dot = args
        .output
        .as_ref()
        .and_then(|path| path.extension())
        .is_some_and(|extension| extension == "dot" || extension == "gv");
    let datalog = |encoding: Encoding, out: &mut dyn Write| {
        let program = if args.plain {
            encoding.encode_plain(&problem)
        } else {
            encoding.encode(&problem)
        };
        Ok(out.write_all(program?.as_bytes())?)
    };
    let write = |out: &mut dyn Write| match args.to {
        Target::Ron => format::write_ron(&problem, out),
        Target::Datalog => datalog(Encoding::Direct, out),
        Target::DatalogFixed => datalog(Encoding::Fixed, out),
        Target::Andor if !names_dot => format::write_andor_ron(&andor()?, out),
        Target::Andor | Target::AndorDot => format::write_andor_dot(&andor()?, out),
    };
    context
        .stats
        .phase("write", || context.write(args.output.as_deref(), write))
}

fn prune(problem: &Problem, beam: &str, context: &Context) -> Result<Problem> {
    let ranker = Ranker::new(
        problem,
        &Options::default()
            .with_goals(problem.goals())
            .with_limits(context.limits.clone()),
    )?;
    let mut kept = vec![false; problem.graph().edge_count()];
    for goal in problem.goals() {
        ranker
            .prune(goal, beam)?
            .into_iter()
            .for_each(|edge| kept[edge.index()] = true);
    }
    Ok(problem.retain(|edge| kept[edge.index()]))
}
