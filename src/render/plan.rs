//! A plan, in which a shared part counts once.

use std::io::Write;

use serde_json::json;

use super::options::{Format, Options};
use super::renderer::Renderer;
use crate::Result;
use crate::hypergraph::Problem;
use crate::solve::Plan;

/// Writes a plan for `problem`, and returns notes for the user, such as what was left out.
///
/// In JSON each node has the weight of its own edge. The other formats show the
/// [derivation](Plan::derivation), in which a shared part stands once.
pub fn plan(
    problem: &Problem,
    plan: &Plan,
    options: &Options,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    if options.format == Format::Json {
        return write_json(problem, plan, out).map(|()| Vec::new());
    }
    let mut options = options.clone();
    options.plan_caption = Some(match plan.optimal {
        true => "shared, optimal".to_owned(),
        false => format!("shared, bound {}", plan.bound),
    });
    let (problem, derivation) = plan.derivation(problem);
    let mut renderer = Renderer::new(&problem, &options, out);
    renderer.push(1, &derivation)?;
    renderer.finish(None)
}

fn write_json(problem: &Problem, plan: &Plan, out: &mut dyn Write) -> Result<()> {
    let graph = problem.graph();
    let goals = json!(Vec::from_iter(
        plan.goals.iter().map(|&goal| graph.name(goal))
    ));
    let (weight, bound) = (plan.weight.to_json(), plan.bound.to_json());
    write!(
        out,
        r#"{{"goals":{goals},"weight":{weight},"bound":{bound},"#
    )?;
    write!(out, r#""optimal":{},"nodes":["#, plan.optimal)?;
    for (index, step) in plan.steps.iter().enumerate() {
        let (vertex, label) = (
            json!(graph.name(graph.head(step.edge))),
            json!(graph.label(step.edge)),
        );
        let (weight, children) = (step.weight.to_json(), json!(step.children));
        let comma = if index == 0 { "" } else { "," };
        write!(
            out,
            r#"{comma}{{"vertex":{vertex},"label":{label},"weight":{weight},"children":{children}}}"#
        )?;
    }
    Ok(writeln!(out, "]}}")?)
}
