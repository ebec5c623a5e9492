//! JSON: a line for each derivation, or for each near miss.

use std::io::Write;

use serde::Serialize;
use serde_json::json;

use crate::Result;
use crate::hypergraph::{Condition, EdgeId, Kind, Problem};
use crate::render::content::entry::Entry;
use crate::render::content::summary::{self, Term};
use crate::semiring::Value;
use crate::solve::{Absence, Cause, NearMiss, Verdict, WhyNot};

pub(crate) fn write(entry: Entry<'_>, out: &mut dyn Write) -> Result<()> {
    let derivation = entry.derivation;
    let goal = json!(entry.goal());
    let weight = derivation.weight().to_json();
    let rank = entry.rank;
    write!(
        out,
        r#"{{"goal":{goal},"rank":{rank},"weight":{weight},"nodes":["#
    )?;
    for (index, node) in derivation.nodes().iter().enumerate() {
        out.write_all(if index == 0 { b"{" } else { b",{" })?;
        let children = Vec::from_iter(derivation.children(index));
        write_step(entry.problem, node.edge, &node.weight, &children, out)?;
        if entry.is_circular(index) {
            write!(out, r#","circular":true"#)?;
        }
        write!(out, "}}")?;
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

/// The fields of a node, without its braces.
pub(crate) fn write_step(
    problem: &Problem,
    edge: EdgeId,
    weight: &Value,
    children: &[usize],
    out: &mut dyn Write,
) -> Result<()> {
    let graph = problem.graph();
    let vertex = json!(graph.name(graph.head(edge)));
    let label = json!(graph.label(edge));
    let weight = weight.to_json();
    write!(
        out,
        r#""vertex":{vertex},"label":{label},"weight":{weight}"#
    )?;
    write_field("children", &children, out)?;
    let remark = problem.remark(edge);
    if let Some(location) = remark.location {
        write_field("file", &location.file, out)?;
        write_field("line", &location.line, out)?;
    }
    write_list("conditions", remark.conditions.iter().map(condition), out)
}

fn condition(condition: &Condition) -> serde_json::Value {
    match condition.count {
        Some(count) => json!({"text": condition.text, "folded": condition.folded, "count": count}),
        None => json!({"text": condition.text}),
    }
}

fn write_field(name: &str, value: &impl Serialize, out: &mut dyn Write) -> Result<()> {
    write!(out, r#","{name}":"#)?;
    Ok(serde_json::to_writer(out, value).map_err(std::io::Error::from)?)
}

/// A field that is left out if its list is empty.
fn write_list(
    name: &str,
    items: impl IntoIterator<Item: Serialize>,
    out: &mut dyn Write,
) -> Result<()> {
    let items = Vec::from_iter(items);
    match items.is_empty() {
        true => Ok(()),
        false => write_field(name, &items, out),
    }
}

/// A line for each near miss, or one with no rule if there is none.
pub(crate) fn write_why_not(why: &WhyNot, out: &mut dyn Write) -> Result<()> {
    let goal = why.goal();
    let misses = goal.misses.iter().map(Some);
    for miss in misses.chain(goal.misses.is_empty().then_some(None)) {
        write_miss(why, goal, miss, out)?;
        let missing = miss.map_or(std::slice::from_ref(&goal.name), |it| &it.missing);
        write_field("missing", &missing, out)?;
        write_list("provided", miss.iter().flat_map(|it| &it.provided), out)?;
        if let Some(miss) = miss {
            write_below(why, miss, out)?;
        }
        write_list("hints", why.hints.iter().chain(&goal.hint), out)?;
        let pieces = why.pieces.iter().map(|piece| {
            json!({"start": piece.start, "end": piece.end, "text": piece.text, "symbols": piece.symbols})
        });
        write_list("pieces", pieces, out)?;
        writeln!(out, "}}")?;
    }
    Ok(())
}

/// Leaves the object open.
fn write_miss(
    why: &WhyNot,
    absence: &Absence,
    miss: Option<&NearMiss>,
    out: &mut dyn Write,
) -> Result<()> {
    write!(out, r#"{{"goal":{}"#, json!(absence.name))?;
    let Some(miss) = miss else {
        write!(out, r#","rule":null,"holds":[]"#)?;
        return write_field("fails", &[&absence.name], out);
    };
    write_field("rule", &miss.rule, out)?;
    write_field("holds", &Vec::from_iter(miss.holds()), out)?;
    write_field("fails", &Vec::from_iter(miss.fails()), out)?;
    write_list("undecided", miss.undecided(), out)?;
    if let Some(location) = &miss.location {
        write_field("file", &location.file, out)?;
        write_field("line", &location.line, out)?;
    }
    let refutations = miss.premises.iter().filter_map(|it| match &it.verdict {
        Verdict::Blocked(atom) => why.proof(atom),
        _ => None,
    });
    let mut opening = r#","blocked_by":["#;
    for (problem, proof) in refutations {
        let atom = json!(problem.graph().name(proof.root().vertex));
        write!(
            out,
            r#"{}{{"goal":{atom},"nodes":["#,
            std::mem::replace(&mut opening, ",")
        )?;
        for (index, node) in proof.nodes().iter().enumerate() {
            out.write_all(if index == 0 { b"{" } else { b",{" })?;
            let children = Vec::from_iter(proof.children(index));
            write_step(problem, node.edge, &node.weight, &children, out)?;
            write!(out, "}}")?;
        }
        write!(out, "]}}")?;
    }
    Ok(out.write_all(if opening == "," { b"]" } else { b"" })?)
}

/// The near misses of each absent thing that is met on the way down from `top`.
fn write_below(why: &WhyNot, top: &NearMiss, out: &mut dyn Write) -> Result<()> {
    let absent = |miss: &NearMiss| {
        Vec::from_iter(
            miss.premises
                .iter()
                .rev()
                .filter_map(|it| match it.verdict {
                    Verdict::Absent(index) => Some(index),
                    _ => None,
                }),
        )
    };
    let mut is_met = vec![false; why.absences.len()];
    is_met[0] = true;
    let mut pending = absent(top);
    let mut opening = r#","below":["#;
    while let Some(index) = pending.pop() {
        let absence = &why.absences[index];
        if std::mem::replace(&mut is_met[index], true) {
            continue;
        } else if let Cause::Chain { next, .. } = absence.cause {
            pending.push(next);
        }
        for miss in &absence.misses {
            write!(out, "{}", std::mem::replace(&mut opening, ","))?;
            write_miss(why, absence, Some(miss), out)?;
            write!(out, "}}")?;
            pending.extend(absent(miss));
        }
    }
    Ok(out.write_all(if opening == "," { b"]" } else { b"" })?)
}
