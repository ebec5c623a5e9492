//! What DOT's attributes mean in an AND/OR graph.

use std::io::Write;
use std::str::FromStr;

use super::parse::{Attributes, Digraph, Node, Value, parse};
use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::translate::andor::{AndOr, Arrows, Cost, Gate, Reading};
use crate::{Error, Limits, Result};

const KNOWN: &[&str] = &[
    "semiring", "reading", "arrows", "kind", "type", "gate", "shape", "solvable", "goal", "label",
    "cost", "delay", "duration", "weight",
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
    graph.reading = reading.or(attribute(source, &dot.attributes, "reading")?).unwrap_or_default();
    let arrows = match (arrows.or(attribute(source, &dot.attributes, "arrows")?), graph.reading) {
        (Some(arrows), _) => arrows,
        (None, Reading::Sum) => Arrows::Needs,
        (None, Reading::Schedule) => {
            let warning = Error::input("in a schedule, a -> b is read as \"a precedes b\"");
            graph.warnings.push(warning.with_help(
                "say which is meant with --arrows needs|precedes, or arrows=… in the file",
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

    let costs = if graph.reading == Reading::Schedule { TIMES } else { COSTS };
    graph.warnings.extend(slips(source, &dot, &costs));

    let mut needs = vec![Vec::new(); dot.nodes.len()];
    for (from, to, attributes) in &dot.arcs {
        let (node, needed) = if arrows == Arrows::Needs { (from, to) } else { (to, from) };
        let numeric_label =
            attributes.get("label").filter(|label| label.value.trim().parse::<f64>().is_ok());
        needs[*node].push((*needed, cost(stated_cost(attributes, &costs).or(numeric_label))));
    }
    for (index, (node, needs)) in dot.nodes.iter().zip(needs).enumerate() {
        graph.add_node(dot.names.get(index), gate(source, node, needs.len())?, Annotation::None)?;
        graph.nodes[index].needs = needs;
        graph.nodes[index].cost = cost(stated_cost(&node.attributes, &costs));
        graph.nodes[index].label =
            node.attributes.get("label").map(|label| label.value.to_string());
        if flag(source, &node.attributes, "goal")? == Some(true) {
            graph.goals.push(index);
        }
    }
    Ok(graph)
}

fn stated_cost<'m, 'a>(
    attributes: &'m Attributes<'a>,
    costs: &[&'static str],
) -> Option<&'m Value<'a>> {
    costs.iter().find_map(|name| attributes.get(name))
}

/// Warnings for what is ignored, but was probably meant to count.
fn slips(source: &Source, dot: &Digraph<'_>, costs: &[&'static str]) -> Vec<Error> {
    // `weight` is left out, being one letter from DOT's own `height`.
    let meant = |name: &str| {
        ["cost", "delay", "duration", "kind", "solvable"]
            .into_iter()
            .find(|known| strsim::osa_distance(known, name) == 1)
    };
    let misspelt = dot.ignored.iter().filter_map(|(name, text)| {
        let help = format!("did you mean `{}`?", meant(name)?);
        Some(source.error_at(text, format!("the attribute `{name}` is ignored")).with_help(help))
    });
    let free_arcs =
        dot.arcs.iter().filter(|(.., attributes)| stated_cost(attributes, costs).is_none());
    let has_number = |label: &&Value<'_>| {
        label.value.contains(|c: char| c.is_ascii_digit())
            && label.value.trim().parse::<f64>().is_err()
    };
    let label = free_arcs.filter_map(|(.., attributes)| attributes.get("label")).find(has_number);
    let unread = label.map(|label| {
        source
            .error_at(label.text, "this label is not a plain number, so it is no cost")
            .with_help("add cost=… to the arc")
    });
    misspelt.take(10).chain(unread).collect()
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
    if flag(source, &node.attributes, "solvable")? == Some(false) {
        return Ok(Gate::Unsolvable);
    }
    let has_kind = |word: &str| {
        node.attributes.get("kind").is_some_and(|kind| kind.value.eq_ignore_ascii_case(word))
    };
    if needs > 0 && has_kind("leaf") {
        return Err(source.error_at(node.text, "a leaf cannot need other nodes").with_help(
            "give it kind=and or kind=or; if the arrows point the other way, pass --arrows",
        ));
    }
    // Other attributes name a kind only where they say AND or OR and no more.
    let says = |name| {
        node.attributes.get(name).filter(|said| {
            ["and", "or"].iter().any(|word| said.value.trim().eq_ignore_ascii_case(word))
        })
    };
    let hinted = || ["type", "gate", "label"].into_iter().find_map(says)?.value.trim().parse().ok();
    if let Some(gate) = attribute(source, &node.attributes, "kind")?.or_else(hinted) {
        return Ok(gate);
    }
    let shape = node
        .attributes
        .get("shape")
        .map_or_else(|| "ellipse".to_owned(), |shape| shape.value.to_ascii_lowercase());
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
        (cost.weight != Annotation::None).then(|| quote(&cost.weight.to_string())).transpose()
    };
    let goals: hashbrown::HashSet<_> = graph.goals.iter().collect();
    writeln!(
        out,
        "digraph {{\n    semiring=\"{}\" reading={} arrows=needs",
        graph.semiring,
        graph.reading.name()
    )?;
    for (index, node) in graph.nodes.iter().enumerate() {
        let shape = if node.gate == Gate::And { "box" } else { "ellipse" };
        write!(out, "    {} [kind={}, shape={shape}", quote(graph.name(index))?, node.gate.name())?;
        if let Some(cost) = cost(&node.cost)? {
            write!(out, ", cost={cost}, xlabel={cost}")?;
        }
        if let Some(label) = &node.label {
            write!(out, ", label={}", quote(label)?)?;
        }
        writeln!(out, "{}]", if goals.contains(&index) { ", goal=true" } else { "" })?;
    }
    for (index, node) in graph.nodes.iter().enumerate() {
        for (needed, arc) in &node.needs {
            let attributes =
                cost(arc)?.map(|cost| format!(" [cost={cost}, label={cost}]")).unwrap_or_default();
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
        let message = format!("DOT cannot hold the carriage return or NUL in `{}`", clip(text, 80));
        return Err(Error::input(message).with_help("--to andor keeps every name"));
    }
    let characters: Vec<char> = text.chars().collect();
    let escape =
        |piece: &[char]| String::from_iter(piece).replace('\\', "\\\\").replace('"', "\\\"");
    Ok(format!("\"{}\"", characters.chunks(4000).map(escape).collect::<Vec<_>>().join("\" + \"")))
}
