//! A plan, in which a shared part counts once.

use std::io::Write;

use serde_json::json;

use super::content::solved::{self, Solved};
use super::content::terms::node_term;
use super::options::{Format, Options};
use super::renderer::Renderer;
use super::text::json::write_step;
use crate::Result;
use crate::hypergraph::{EdgeId, Kind, Merit, Problem, Remark, Remarks, Rival, Rivals, VertexId};
use crate::solve::Plan;

/// The other edges that a page lists for each step.
const MOST_RIVALS: usize = 8;

/// Writes a plan for `problem`, and returns notes for the user, such as what was left out.
///
/// In JSON each node has the weight of its own edge. The other formats show the
/// [derivation](Plan::derivation), in which a shared part stands once and is marked.
pub fn plan(
    problem: &Problem,
    plan: &Plan,
    options: &Options,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    if options.format == Format::Json {
        return write_json(problem, plan, out).map(|()| Vec::new());
    }
    let mut remarks = remarks(problem, plan);
    if options.format == Format::Html {
        add_rivals(&mut remarks, problem, plan, options)?;
    }
    let mut options = options.clone();
    options.plan_caption = Some(match plan.optimal {
        true => "shared, optimal".to_owned(),
        false => format!("shared, bound {}", plan.bound),
    });
    let (problem, derivation) = plan.derivation(problem);
    let problem = problem.with_remarks(remarks);
    let mut renderer = Renderer::new(&problem, &options, out);
    renderer.push(1, &derivation)?;
    renderer.finish(None)
}

/// The remarks for the plan's own problem, whose edges and vertices are numbered as its steps.
fn remarks(problem: &Problem, plan: &Plan) -> Remarks {
    let all = problem.remarks().clone();
    let edges: Vec<_> = plan.steps.iter().map(|step| step.edge).collect();
    Remarks::new(move |step| match edges.get(step.index()) {
        Some(&edge) => all.of(edge),
        None => Remark::default(),
    })
}

fn add_rivals(
    remarks: &mut Remarks,
    problem: &Problem,
    plan: &Plan,
    options: &Options,
) -> Result<()> {
    let graph = problem.graph();
    let ranker = solved::solve(problem, options, &mut Vec::new())?;
    let solved = Solved {
        problem,
        ranker: ranker.as_ref(),
    };
    let rival = |edge: EdgeId| {
        let mut label = graph.label(edge).map(String::from);
        let mut tails = graph.tails(edge);
        if problem.kind() == Kind::EGraph {
            label = Some(node_term(solved, edge));
            tails = &[];
        }
        Rival {
            label,
            tails: tails.iter().map(|&it| graph.name(it).into()).collect(),
            merit: Merit::Unknown,
        }
    };
    for (index, step) in plan.steps.iter().enumerate() {
        let mut others = solved.rivals(graph.head(step.edge));
        others.retain(|&edge| edge != step.edge);
        let rivals = Rivals {
            count: others.len(),
            listed: others.into_iter().take(MOST_RIVALS).map(rival).collect(),
        };
        remarks.rivals.insert(VertexId::new(index), rivals);
    }
    Ok(())
}

fn write_json(problem: &Problem, plan: &Plan, out: &mut dyn Write) -> Result<()> {
    let graph = problem.graph();
    let goals = json!(Vec::from_iter(
        plan.goals.iter().map(|&goal| graph.name(goal))
    ));
    let weight = plan.weight.to_json();
    let bound = plan.bound.to_json();
    write!(
        out,
        r#"{{"goals":{goals},"weight":{weight},"bound":{bound},"#
    )?;
    write!(out, r#""optimal":{},"nodes":["#, plan.optimal)?;
    for (index, step) in plan.steps.iter().enumerate() {
        out.write_all(if index == 0 { b"{" } else { b",{" })?;
        write_step(problem, step.edge, &step.weight, &step.children, out)?;
        write!(out, "}}")?;
    }
    Ok(writeln!(out, "]}}")?)
}
