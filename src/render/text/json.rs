//! A derivation as one line of JSON.

use std::io::Write;

use serde_json::json;

use crate::Result;
use crate::hypergraph::Kind;
use crate::render::content::entry::Entry;
use crate::render::content::summary::{self, Term};

pub(crate) fn write(entry: Entry<'_>, out: &mut dyn Write) -> Result<()> {
    let (graph, derivation) = (entry.problem.graph(), entry.derivation);
    let (goal, weight) = (json!(entry.goal()), derivation.weight().to_json());
    write!(
        out,
        r#"{{"goal":{goal},"rank":{},"weight":{weight},"nodes":["#,
        entry.rank
    )?;
    for (index, node) in derivation.nodes().iter().enumerate() {
        let (vertex, label) = (
            json!(graph.name(node.vertex)),
            json!(graph.label(node.edge)),
        );
        let (weight, children) = (
            node.weight.to_json(),
            json!(Vec::from_iter(derivation.children(index))),
        );
        let comma = if index == 0 { "" } else { "," };
        write!(
            out,
            r#"{comma}{{"vertex":{vertex},"label":{label},"weight":{weight},"children":{children}}}"#
        )?;
    }
    write!(out, "]")?;
    if entry.options.sampled {
        write!(out, r#","sampled":true"#)?;
    }
    match entry.problem.kind() {
        Kind::EGraph => {
            let Term {
                body,
                definitions,
                dag_cost,
            } = Term::new(entry)?;
            let dag_cost = dag_cost.map_or("null".to_owned(), |cost| cost.to_json());
            write!(
                out,
                r#","term":{},"definitions":{}"#,
                json!(body),
                json!(definitions)
            )?;
            write!(out, r#","tree_cost":{weight},"dag_cost":{dag_cost}"#)?;
        }
        Kind::Grammar => write!(out, r#","string":{}"#, json!(summary::string(entry).ok()))?,
        _ => {}
    }
    Ok(writeln!(out, "}}")?)
}
