//! `hyperdp info`.

use hyperdp::Result;
use hyperdp::hypergraph::{Annotation, Problem};
use hyperdp::semiring::Properties;
use hyperdp::solve::{Algorithm, Options, Survey, answer};

use crate::context::Context;
use crate::input::{self, Need};

/// Describe a problem: its sizes, its cycles, and which algorithms apply and why
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp info problem.ron
  hyperdp info egraph.json --semiring counting")]
pub struct Args {
    #[command(flatten)]
    input: input::Args,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let problem = args.input.load(context, Need::Goals)?;
    problem.check(&context.limits)?;
    let graph = problem.graph();
    let survey = Survey::of(graph);
    let functions = graph
        .edges()
        .filter(|&edge| matches!(problem.annotation(edge), Annotation::Function(_)))
        .count();
    let cycles = survey.cycle.as_ref().map_or_else(
        || "none among the derivable vertices".to_owned(),
        |cycle| {
            format!(
                "{cycle} (cyclic components: {}; vertices in the largest: {})",
                survey.cyclic_components, survey.largest_component
            )
        },
    );
    context.write(None, |out| {
        writeln!(
            out,
            "vertices: {} ({} derivable)",
            graph.vertex_count(),
            survey.derivable
        )?;
        writeln!(
            out,
            "edges: {} ({} with no tails, {functions} with a general function)",
            graph.edge_count(),
            graph.sources().len()
        )?;
        writeln!(
            out,
            "arity: {}\ngoals: {}\ncycles: {cycles}",
            graph.arity(),
            problem.goals().len()
        )?;
        writeln!(
            out,
            "semiring: {} ({})\nalgorithms:",
            problem.semiring(),
            laws(problem.semiring().properties())
        )?;
        for &algorithm in Algorithm::ALL {
            writeln!(
                out,
                "  {algorithm:<12} {}",
                verdict(&problem, algorithm, context)
            )?;
        }
        Ok(())
    })
}

fn laws(properties: Properties) -> String {
    let closure = properties.closure().map(|k| format!("{k}-closed"));
    let laws = [
        properties.is_commutative().then_some("commutative"),
        properties.is_idempotent().then_some("idempotent"),
        properties.is_totally_ordered().then_some("totally ordered"),
        closure.as_deref(),
    ];
    laws.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Some preconditions show only while running, so this runs the algorithm.
fn verdict(problem: &Problem, algorithm: Algorithm, context: &Context) -> String {
    let options = Options::default()
        .with_algorithm(algorithm)
        .with_goals(problem.named_goals().iter().copied())
        .with_limits(context.limits.clone());
    match (answer(problem, &options), algorithm) {
        (Err(error), _) => format!("no: {}", error.message()),
        (Ok(_), Algorithm::Topological) => "yes: the goals depend on no cycle".to_owned(),
        (Ok(_), Algorithm::Knuth) => {
            "yes: weights are ordered, and no edge is better than its tails".to_owned()
        }
        (Ok(_), Algorithm::Fixpoint) => "yes: no cycle changes a weight for ever".to_owned(),
        (Ok(_), Algorithm::Lattice) => "yes: the weights form a distributive lattice".to_owned(),
        (Ok(_), Algorithm::Newton) => "yes: the semiring adds weights up".to_owned(),
        (Ok(answer), _) => format!("yes: it uses {}", answer.report()),
    }
}
