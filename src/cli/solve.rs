//! `hyperdp solve`.

mod probability;

use hyperdp::hypergraph::{Problem, VertexId};
use hyperdp::solve::{Algorithm, Answer, Options, answer};
use hyperdp::{Error, Result};

use crate::context::{Context, field};
use crate::input::{self, Need};
use crate::picture::positive;

/// Print the weight of each goal: the sum, in the semiring, of all its derivations
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp solve problem.ron --all
  hyperdp solve problem.ron --semiring counting
  hyperdp solve tree.xml --semiring probability --cut-sets 10
  hyperdp solve roads.gr --source 1 --goal 17")]
pub struct Args {
    /// auto, topological, knuth, fixpoint, lattice or newton
    #[arg(long, default_value_t)]
    algorithm: Algorithm,

    /// Print every vertex, not only the goals
    #[arg(long)]
    all: bool,

    /// Print each edge with the part of the one goal's weight that passes through it
    #[arg(long, conflicts_with = "all")]
    marginals: bool,

    /// Under probability, print each event with the derivative of the one goal's probability by its own
    #[arg(long, conflicts_with_all = ["all", "marginals", "algorithm"])]
    importance: bool,

    /// Under probability, print the N most probable minimal cut sets of the one goal
    #[arg(long, value_name = "N", value_parser = positive, conflicts_with_all = ["all", "marginals", "algorithm", "importance"])]
    cut_sets: Option<usize>,

    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let need = match (
        args.all,
        args.marginals || args.algorithm != Algorithm::Auto,
    ) {
        (true, _) => Need::Everything,
        (false, true) => Need::Goals,
        (false, false) => Need::Weights,
    };
    let problem = args.input.load(context, need)?;
    if args.importance {
        return probability::print_importances(
            &problem,
            only_goal(&problem, "--importance")?,
            context,
        );
    }
    if let Some(count) = args.cut_sets {
        return probability::print_cut_sets(
            &problem,
            only_goal(&problem, "--cut-sets")?,
            count,
            context,
        );
    }
    let problem = if args.all {
        problem.with_goals([])
    } else {
        problem
    };
    let options = Options::default()
        .with_algorithm(args.algorithm)
        .with_goals(problem.named_goals().iter().copied())
        .with_limits(context.limits.clone());
    let answer = context
        .stats
        .phase("solve", || answer(&problem, &options))?;
    context.stats.note("algorithm", answer.report());
    answer
        .report()
        .warnings()
        .iter()
        .for_each(|warning| context.warn(warning));
    probability::note_overlap(&problem, &answer);
    if args.marginals {
        return print_marginals(&problem, &answer, context);
    }
    context.stats.phase("print", || {
        context.write(None, |out| {
            for (goal, weight) in problem
                .goals()
                .into_iter()
                .filter_map(|goal| Some((goal, answer.weight(goal)?)))
            {
                writeln!(out, "{}\t{weight}", field(&problem.graph().name(goal)))?;
            }
            Ok(())
        })
    })
}

fn print_marginals(problem: &Problem, answer: &Answer, context: &Context) -> Result<()> {
    let graph = problem.graph();
    let marginals = answer.marginals(only_goal(problem, "--marginals")?)?;
    context.write(None, |out| {
        for (edge, marginal) in graph.edges().zip(marginals) {
            let tails: Vec<_> = graph
                .tails(edge)
                .iter()
                .map(|&tail| graph.name(tail))
                .collect();
            let head = graph.name(graph.head(edge));
            let label = graph.label(edge).unwrap_or_default();
            writeln!(
                out,
                "{}\t{}\t{}\t{marginal}",
                field(&head),
                field(&tails.join(", ")),
                field(label)
            )?;
        }
        Ok(())
    })
}

fn only_goal(problem: &Problem, flag: &str) -> Result<VertexId> {
    match problem.goals()[..] {
        [goal] => Ok(goal),
        ref goals => Err(Error::usage(format!(
            "{flag} needs one goal, and there are {}",
            goals.len()
        ))
        .with_help("name it with --goal")),
    }
}
