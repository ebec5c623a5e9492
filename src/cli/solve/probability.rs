//! What `hyperdp solve` says about probabilities.

use std::borrow::Cow;

use hyperdp::hypergraph::{Annotation, EdgeId, Kind, Problem, VertexId};
use hyperdp::semiring::{Builtin, Value};
use hyperdp::solve::{Answer, Chance};
use hyperdp::{Error, Result};

use crate::context::{Context, field, note};

fn compile(problem: &Problem, goal: VertexId, flag: &str, context: &Context) -> Result<Chance> {
    if problem.semiring() != Builtin::Probability {
        return Err(Error::usage(format!("{flag} needs --semiring probability")));
    }
    context
        .stats
        .phase("solve", || Chance::new(problem, goal, &context.limits))
}

/// Prints `event<TAB>probability<TAB>importance`, the most important first.
pub fn print_importances(problem: &Problem, goal: VertexId, context: &Context) -> Result<()> {
    let importances = compile(problem, goal, "--importance", context)?.importances();
    context.write(None, |out| {
        for (edge, importance) in importances {
            let name = event_name(problem, edge);
            let chance = problem.annotation(edge);
            writeln!(
                out,
                "{}\t{chance}\t{}",
                field(&name),
                Value::Number(importance)
            )?;
        }
        Ok(())
    })
}

/// Prints `probability<TAB>event<TAB>event…`, the most probable first.
pub fn print_cut_sets(
    problem: &Problem,
    goal: VertexId,
    count: usize,
    context: &Context,
) -> Result<()> {
    let chance = compile(problem, goal, "--cut-sets", context)?;
    let cut_sets = context.stats.phase("cut sets", || chance.cut_sets())?;
    context.write(None, |out| {
        for cut_set in cut_sets.take(count) {
            let cut_set = cut_set?;
            write!(out, "{}", cut_set.probability)?;
            for edge in cut_set.edges {
                write!(out, "\t{}", field(&event_name(problem, edge)))?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}

/// A fact goes by its name, and any other edge by its head, its tails and its label.
fn event_name(problem: &Problem, edge: EdgeId) -> Cow<'_, str> {
    let graph = problem.graph();
    let head = graph.name(graph.head(edge));
    if graph.tails(edge).is_empty() {
        return head;
    }
    let tails: Vec<_> = graph
        .tails(edge)
        .iter()
        .map(|&tail| graph.name(tail))
        .collect();
    let label = graph
        .label(edge)
        .map(|label| format!(" by {label}"))
        .unwrap_or_default();
    format!("{head} <- {}{label}", tails.join(", ")).into()
}

/// Points to `probability` where `real` has added probabilities up to more than one.
pub fn note_overlap(problem: &Problem, answer: &Answer) {
    let is_grammar = matches!(problem.kind(), Kind::Grammar | Kind::Forest);
    if problem.semiring() != Builtin::Real || is_grammar {
        return;
    }
    let exceeds_one = |goal| answer.weight(goal).and_then(|it| it.as_f64()) > Some(1.0 + 1e-9);
    let weights = problem
        .graph()
        .edges()
        .filter_map(|edge| match problem.annotation(edge) {
            Annotation::Number(number) if *number != 1.0 => Some(*number),
            _ => None,
        });
    if weights.reduce(f64::max).is_some_and(|most| most < 1.0)
        && problem.goals().into_iter().any(exceeds_one)
    {
        note(
            "real adds up derivations that overlap; --semiring probability gives the chance that one holds",
        );
    }
}
