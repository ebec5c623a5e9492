//! What DOT's attributes mean in an AND/OR graph.

use std::io::Write;
use std::str::FromStr;

use super::doubts::{MOST_WARNINGS, quorum, unread_attributes, unread_gate};
use super::parse::{Attributes, Node, Value, parse};
use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::translate::andor::{AndOr, Arrows, Cost, Gate, Reading};
use crate::{Error, Limits, Result, Setting};

const KNOWN: &[&str] = &[
    "semiring", "reading", "arrows", "kind", "type", "gate", "shape", "solvable", "goal", "label",
    "cost", "delay", "duration", "weight", "min", "xlabel", "style", "dir", "key",
];
/// The attributes that may hold a cost, in order of preference.
const COSTS: [&str; 4] = ["cost", "weight", "delay", "duration"];
const TIMES: [&str; 4] = ["delay", "duration", "cost", "weight"];

/// `reading` and `arrows` override what the file says.
pub(in crate::format) fn read_andor_dot(
    source: &Source,
    reading: Option<Reading>,
    arrows: Option<Arrows>,
    limits: &Limits,
) -> Result<AndOr> {
    let dot = parse(source, KNOWN, limits)?;
    let mut graph = AndOr::new(attribute(source, &dot.attributes, "semiring")?.unwrap_or_default());
    graph.source = Some(source.clone());
    graph.reading = reading
        .or(attribute(source, &dot.attributes, "reading")?)
        .unwrap_or_default();
    let arrows = match (
        arrows.or(attribute(source, &dot.attributes, "arrows")?),
        graph.reading,
    ) {
        (Some(arrows), _) => arrows,
        (None, Reading::Sum) => Arrows::Needs,
        (None, Reading::Schedule) => {
            let warning = Error::input("in a schedule, a -> b is read as \"a precedes b\"");
            graph.warnings.push(warning.with_remedy(
                "say which is meant with {} or {}, or arrows=… in the file",
                [Setting::Arrows.to("needs"), Setting::Arrows.to("precedes")],
            ));
            Arrows::Precedes
        }
    };
    let cost = |value: Option<&Value<'_>>| {
        value.map_or_else(Cost::default, |value| Cost {
            weight: Annotation::parse(&value.value),
            span: source.span_of(value.text),
        })
    };

    let costs = if graph.reading == Reading::Schedule {
        TIMES
    } else {
        COSTS
    };
    graph
        .warnings
        .extend(unread_attributes(source, &dot, &costs));

    let mut needs = vec![Vec::new(); dot.nodes.len()];
    for (from, to, attributes) in &dot.arcs {
        let (node, needed) = if arrows == Arrows::Needs {
            (from, to)
        } else {
            (to, from)
        };
        let numeric_label = attributes
            .get("label")
            .filter(|label| label.value.trim().parse::<f64>().is_ok());
        needs[*node].push((
            *needed,
            cost(stated_cost(attributes, &costs).or(numeric_label)),
        ));
    }
    let mut quorums = Vec::new();
    for (index, (node, needs)) in dot.nodes.iter().zip(needs).enumerate() {
        let name = dot.names.get(index);
        let is_solvable = flag(source, &node.attributes, "solvable")? != Some(false);
        let gate = match stated_quorum(source, node, needs.len(), graph.reading)? {
            _ if !is_solvable => Gate::Unsolvable,
            Some(quorum) => {
                quorums.push((index, quorum));
                Gate::And
            }
            None => gate(source, node, needs.len())?,
        };
        if graph.warnings.len() < 2 * MOST_WARNINGS {
            graph
                .warnings
                .extend(unread_gate(source, node, gate, needs.len(), graph.reading));
        }
        graph.add_node(name, gate, Annotation::None)?;
        graph.nodes[index].needs = needs;
        graph.nodes[index].cost = cost(stated_cost(&node.attributes, &costs));
        graph.nodes[index].label = label(node, name);
        if flag(source, &node.attributes, "goal")? == Some(true) {
            graph.goals.push(index);
        }
    }
    for (node, quorum) in quorums {
        graph.require(node, quorum, limits)?;
    }
    if graph.goals.is_empty()
        && graph.reading == Reading::Schedule
        && graph.nodes.len() > dot.nodes.len()
    {
        // The nodes that k-of-n gates added are no events of the user's.
        graph.goals.extend(0..dot.nodes.len());
    }
    Ok(graph)
}

fn stated_cost<'m, 'a>(
    attributes: &'m Attributes<'a>,
    costs: &[&'static str],
) -> Option<&'m Value<'a>> {
    costs.iter().find_map(|name| attributes.get(name))
}

/// A node's label. In DOT, `\N` stands for its name, and is the default.
fn label(node: &Node<'_>, name: &str) -> Option<String> {
    let Value { value, text } = node.attributes.get("label")?;
    match &**value {
        _ if text.contains("\\\\") || !text.contains("\\N") => Some(value.to_string()),
        "\\N" => None,
        _ => Some(value.replace("\\N", name)),
    }
}

/// How many of its `arcs` a node needs, if its `kind` is sequential or k-of-n.
fn stated_quorum(
    source: &Source,
    node: &Node<'_>,
    arcs: usize,
    reading: Reading,
) -> Result<Option<usize>> {
    let Some(kind) = node.attributes.get("kind") else {
        return Ok(None);
    };
    let fault = |message: String| source.error_at(kind.text, message);
    let needed = match (
        kind.value.to_ascii_lowercase().as_str(),
        quorum(&kind.value),
    ) {
        ("sand", _) if reading == Reading::Sum => arcs,
        ("sand", _) => {
            return Err(fault("a schedule has no sequential nodes".into())
                .with_help("put an arc between each step and the next"));
        }
        ("atleast", _) => {
            let min = node
                .attributes
                .get("min")
                .and_then(|min| min.value.trim().parse().ok());
            min.ok_or_else(|| fault("kind=atleast needs a whole number, as in min=2".into()))?
        }
        (_, Some((needed, stated))) if stated == arcs => needed,
        (_, Some(_)) => return Err(fault(format!("this node has {arcs} arcs"))),
        _ => return Ok(None),
    };
    if needed > arcs {
        return Err(fault(format!(
            "this node needs {needed} arcs, and has {arcs}"
        )));
    }
    Ok(Some(needed))
}

fn attribute<T: FromStr<Err = Error>>(
    source: &Source,
    attributes: &Attributes<'_>,
    name: &str,
) -> Result<Option<T>> {
    let parse = |found: &Value<'_>| {
        found
            .value
            .parse()
            .map_err(|error: Error| error.at(source.place(source.span_of(found.text))))
    };
    attributes.get(name).map(parse).transpose()
}

fn flag(source: &Source, attributes: &Attributes<'_>, name: &str) -> Result<Option<bool>> {
    let truth = |found: &Value<'_>| match found.value.to_ascii_lowercase().as_str() {
        "true" | "yes" | "1" => Ok(true),
        "false" | "no" | "0" => Ok(false),
        _ => Err(source.error_at(found.text, format!("`{name}` is true or false"))),
    };
    attributes.get(name).map(truth).transpose()
}

fn gate(source: &Source, node: &Node<'_>, needs: usize) -> Result<Gate> {
    let has_kind = |word: &str| {
        node.attributes
            .get("kind")
            .is_some_and(|kind| kind.value.eq_ignore_ascii_case(word))
    };
    if needs > 0 && has_kind("leaf") {
        return Err(source
            .error_at(node.text, "a leaf cannot need other nodes")
            .with_remedy(
                "give it kind=and or kind=or; if the arrows point the other way, pass {}",
                [Setting::Arrows],
            ));
    }
    // Other attributes name a kind only where they say AND or OR and no more.
    let says = |name| {
        node.attributes.get(name).filter(|said| {
            ["and", "or"]
                .iter()
                .any(|word| said.value.trim().eq_ignore_ascii_case(word))
        })
    };
    let hinted = || {
        ["type", "gate", "label"]
            .into_iter()
            .find_map(says)?
            .value
            .trim()
            .parse()
            .ok()
    };
    if let Some(gate) = attribute(source, &node.attributes, "kind")?.or_else(hinted) {
        return Ok(gate);
    }
    let shape = node.attributes.get("shape").map_or_else(
        || "ellipse".to_owned(),
        |shape| shape.value.to_ascii_lowercase(),
    );
    match shape.as_str() {
        _ if needs == 0 => Ok(Gate::And),
        "box" | "rect" | "rectangle" | "square" => Ok(Gate::And),
        "ellipse" | "oval" | "circle" | "doublecircle" => Ok(Gate::Or),
        _ if needs == 1 => Ok(Gate::And),
        _ => Err(source
            .error_at(
                node.text,
                format!("a node of shape {} is neither AND nor OR", clip(&shape, 40)),
            )
            .with_help("add kind=and or kind=or; a box is AND and an ellipse OR")),
    }
}

/// Writes an AND/OR graph as DOT that both `dot` and hyperdp read.
pub fn write_andor_dot(graph: &AndOr, out: &mut dyn Write) -> Result<()> {
    let cost = |cost: &Cost| {
        (cost.weight != Annotation::None)
            .then(|| quote(&cost.weight.to_string()))
            .transpose()
    };
    let goals: hashbrown::HashSet<_> = graph.goals.iter().collect();
    writeln!(
        out,
        "digraph {{\n    semiring=\"{}\" reading={} arrows=needs",
        graph.semiring,
        graph.reading.name()
    )?;
    for (index, node) in graph.nodes.iter().enumerate() {
        let shape = if node.gate == Gate::And {
            "box"
        } else {
            "ellipse"
        };
        write!(
            out,
            "    {} [kind={}, shape={shape}",
            quote(graph.name(index))?,
            node.gate.name()
        )?;
        if let Some(cost) = cost(&node.cost)? {
            write!(out, ", cost={cost}, xlabel={cost}")?;
        }
        if let Some(label) = &node.label {
            write!(out, ", label={}", quote(label)?)?;
        }
        writeln!(
            out,
            "{}]",
            if goals.contains(&index) {
                ", goal=true"
            } else {
                ""
            }
        )?;
    }
    for (index, node) in graph.nodes.iter().enumerate() {
        for (needed, arc) in &node.needs {
            let attributes = cost(arc)?
                .map(|cost| format!(" [cost={cost}, label={cost}]"))
                .unwrap_or_default();
            writeln!(
                out,
                "    {} -> {}{attributes}",
                quote(graph.name(index))?,
                quote(graph.name(*needed))?
            )?;
        }
    }
    Ok(writeln!(out, "}}")?)
}

/// `text` as a DOT string, in pieces, because `dot` fails on one over 16,384 bytes.
fn quote(text: &str) -> Result<String> {
    if text.contains(['\r', '\0']) {
        let message = format!(
            "DOT cannot hold the carriage return or NUL in `{}`",
            clip(text, 80)
        );
        return Err(Error::input(message)
            .with_remedy("{} keeps every name", [Setting::Convert.to("andor")]));
    }
    let characters: Vec<char> = text.chars().collect();
    let escape = |piece: &[char]| {
        String::from_iter(piece)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
    };
    Ok(format!(
        "\"{}\"",
        characters
            .chunks(4000)
            .map(escape)
            .collect::<Vec<_>>()
            .join("\" + \"")
    ))
}
