//! `hyperdp best`.

mod shared;

use std::time::Duration;

use hyperdp::hypergraph::{Problem, VertexId};
use hyperdp::render::{self, Format, Renderer};
use hyperdp::solve::{Algorithm, Distribution, Options, Ranker, Variety};
use hyperdp::{Error, Result};

use crate::context::{Context, field, note, tell_error};
use crate::input::{self, Need};
use crate::picture;

/// How many underivable goals are named.
const MOST_NAMED: usize = 10;
const WHY_NOT: &str = "`hyperdp why-not`, with the same input and goal, shows what is missing";

/// Show the best derivations of each goal
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp best problem.ron -k 3
  hyperdp best problem.ron -k 2 -o two.svg
  hyperdp best egraph.json -o explore.html
  hyperdp best egraph.json --shared --time-limit 60
  hyperdp best roads.gr --goal 17 -k 100 --loop-free
  hyperdp best grammar.pcfg --sample 10 --seed 7
  hyperdp explain paths.dl --goal 'path(1, 9)'")]
pub struct Args {
    /// How many derivations of each goal
    #[arg(short, value_name = "N", default_value_t = 1, value_parser = picture::positive)]
    k: usize,

    /// Leave out the derivations in which a vertex stands below itself
    #[arg(long, conflicts_with = "sample")]
    loop_free: bool,

    /// Keep only the best derivation of each output: a string, a term or a sentence
    #[arg(long, conflicts_with = "sample")]
    distinct: bool,

    /// Find one plan for all the goals together, in which a shared part is paid for once
    #[arg(long, conflicts_with_all = ["k", "loop_free", "distinct", "sample", "algorithm"])]
    shared: bool,

    /// How long --shared may search before it takes the best so far, or `inf` [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = shared::seconds, requires = "shared")]
    time_limit: Option<Duration>,

    /// Draw N random derivations of each goal, each as likely as its weight
    #[arg(long, value_name = "N", value_parser = picture::positive, conflicts_with_all = ["k", "algorithm"])]
    sample: Option<usize>,

    /// The seed for --sample: the same seed draws the same derivations
    #[arg(long, value_name = "S", default_value_t = 0, requires = "sample")]
    seed: u64,

    /// auto, topological, knuth or fixpoint
    #[arg(long, default_value_t)]
    algorithm: Algorithm,

    #[command(flatten)]
    output: picture::Output,

    #[command(flatten)]
    picture: picture::Args,

    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    if args.k > context.limits.k {
        let message = format!(
            "-k {} asks for more than {} derivations of a goal",
            args.k, context.limits.k
        );
        return Err(Error::limit(message, "--max-k"));
    }
    let path = args.output.path();
    let mut options = args
        .picture
        .options(args.output.format(Format::Text)?, path, context)?;
    options.sampled = args.sample.is_some();
    if args.shared {
        let problem = args.input.load(context, Need::Goals)?;
        let plan = shared::search(&problem, args.time_limit, context)?;
        return picture::write(context, path, |out| {
            render::plan(&problem, &plan, &options, out)
        });
    }
    let may_take_any_edge = options.sampled || args.loop_free || args.distinct;
    let need = match options.format {
        _ if may_take_any_edge || args.algorithm != Algorithm::Auto => Need::Goals,
        Format::Html => Need::Rivals(args.k),
        _ => Need::Best(args.k),
    };
    let problem = args.input.load(context, need)?;
    let mut ranker = rank(args, &problem, context)?;

    let (goals, underivable): (Vec<_>, Vec<_>) = problem
        .goals()
        .into_iter()
        .partition(|&goal| ranker.best_edge(goal).is_some());
    if !goals.is_empty() {
        picture::write(context, path, |out| {
            let mut renderer = Renderer::new(&problem, &options, out);
            match args.sample {
                Some(count) => {
                    add_samples(&mut renderer, &problem, &goals, count, args.seed, context)?
                }
                None => add_best(&mut renderer, &mut ranker, &goals, args.k)?,
            }
            renderer.finish(Some(&ranker))
        })?;
    }
    if goals.is_empty() || !problem.named_goals().is_empty() {
        return blame(&underivable, &ranker, !goals.is_empty());
    }
    if !underivable.is_empty() {
        note(format_args!(
            "no derivation for {}",
            list(&problem, &underivable)
        ));
    }
    Ok(())
}

fn rank(args: &Args, problem: &Problem, context: &Context) -> Result<Ranker> {
    let options = Options::default()
        .with_algorithm(args.algorithm)
        .with_goals(problem.named_goals().iter().copied())
        .with_limits(context.limits.clone());
    let ranker = context
        .stats
        .phase("solve", || Ranker::new(problem, &options))?;
    context.stats.note("algorithm", ranker.report());
    ranker
        .report()
        .warnings()
        .iter()
        .for_each(|warning| context.warn(warning));
    if ranker.ranks_by_size() && args.sample.is_none() {
        note(format_args!(
            "{} does not rank derivations, so the smallest come first",
            problem.semiring()
        ));
    }
    let mut variety = Variety::default();
    variety.loop_free = args.loop_free;
    variety.distinct = args.distinct;
    Ok(ranker.with_variety(problem, variety))
}

fn add_best(
    renderer: &mut Renderer<'_>,
    ranker: &mut Ranker,
    goals: &[VertexId],
    k: usize,
) -> Result<()> {
    for &goal in goals {
        for rank in 0..k {
            let Some(derivation) = ranker.derivation(goal, rank)? else {
                break;
            };
            if !renderer.push(rank + 1, &derivation)? {
                return Ok(());
            }
        }
    }
    Ok(())
}

fn add_samples(
    renderer: &mut Renderer<'_>,
    problem: &Problem,
    goals: &[VertexId],
    count: usize,
    seed: u64,
    context: &Context,
) -> Result<()> {
    for (&goal, index) in goals.iter().zip(0u64..) {
        // Goals that shared a seed would make the same choices.
        let seed = seed.wrapping_add(index << 32);
        let way_out = |error: Error| match problem.kind() {
            hyperdp::hypergraph::Kind::Grammar if error.help().is_none() => error.with_help(
                "`hyperdp grammar generate` samples a grammar without weights, or at one --length",
            ),
            _ => error,
        };
        let samples = Distribution::new(problem, goal, &context.limits)
            .map_err(way_out)?
            .samples(seed)?;
        for (number, derivation) in (1..=count).zip(samples) {
            if !renderer.push(number, &derivation?)? {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// Fails if a goal is underivable, saying what blocks each of the first few, or if there was no goal at all.
fn blame(underivable: &[VertexId], ranker: &Ranker, answered: bool) -> Result<()> {
    let mut errors: Vec<_> = underivable
        .iter()
        .take(MOST_NAMED)
        .map(|&goal| ranker.why_underivable(goal).with_help(WHY_NOT))
        .collect();
    if underivable.len() > MOST_NAMED {
        errors.push(Error::unsolvable(format!(
            "no derivation for {} more of the goals",
            underivable.len() - MOST_NAMED
        )));
    }
    let last = errors.pop().or_else(|| {
        (!answered).then(|| Error::unsolvable("there are no vertices, so nothing is derived"))
    });
    errors.iter().for_each(tell_error);
    last.map_or(Ok(()), Err)
}

fn list(problem: &Problem, vertices: &[VertexId]) -> String {
    let quote = |&vertex: &VertexId| format!("`{:.80}`", field(&problem.graph().name(vertex)));
    let mut names: Vec<_> = vertices.iter().take(MOST_NAMED).map(quote).collect();
    names.extend(
        (vertices.len() > MOST_NAMED).then(|| format!("and {} more", vertices.len() - MOST_NAMED)),
    );
    names.join(", ")
}
