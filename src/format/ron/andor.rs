//! `AndOr(…)` files.

use std::fmt;
use std::io::Write;
use std::marker::PhantomData;

use ron::value::RawValue;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde::{Deserialize, Serialize};

use super::common::{VERSION, Weight, header, parse, parse_word, print, spelling, weight};
use crate::error::clip;
use crate::format::text::Text;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::translate::andor::{AndOr, Cost, Gate};
use crate::{Error, Limits, Result};

const SHAPE: &str = r#"a file looks like AndOr(nodes: [(name: "goal", kind: "or", needs: ["a", (node: "b", cost: 2)]), (name: "a", cost: 5), (name: "b")])"#;

#[derive(Deserialize)]
#[serde(rename = "AndOr", deny_unknown_fields)]
struct File<'a> {
    #[serde(borrow)]
    version: Option<&'a RawValue>,
    semiring: Option<&'a RawValue>,
    reading: Option<&'a RawValue>,
    #[serde(default)]
    goals: Vec<Text<'a>>,
    nodes: Vec<Node<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Node<'a> {
    #[serde(borrow)]
    name: Text<'a>,
    kind: Option<&'a RawValue>,
    cost: Option<&'a RawValue>,
    label: Option<String>,
    #[serde(default)]
    needs: Vec<NameOrArc<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Arc<'a> {
    #[serde(borrow)]
    node: Text<'a>,
    cost: Option<&'a RawValue>,
}

struct NameOrArc<'a>(Arc<'a>);

impl<'de: 'a, 'a> Deserialize<'de> for NameOrArc<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Arc<'de>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a node's name, or (node: \"name\", cost: 2)")
            }
            fn visit_borrowed_str<E: de::Error>(self, name: &'de str) -> Result<Arc<'de>, E> {
                Ok(Arc {
                    node: Text(name.into()),
                    cost: None,
                })
            }
            fn visit_str<E: de::Error>(self, name: &str) -> Result<Arc<'de>, E> {
                Ok(Arc {
                    node: Text(name.to_owned().into()),
                    cost: None,
                })
            }
            fn visit_map<M: MapAccess<'de>>(self, map: M) -> Result<Arc<'de>, M::Error> {
                Arc::deserialize(MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_any(Either).map(Self)
    }
}

pub(in crate::format) fn read_andor_ron(source: &Source, limits: &Limits) -> Result<AndOr> {
    let file: File<'_> = parse(source, PhantomData, limits, SHAPE)?;
    let mut graph = AndOr::new(header(source, file.version, file.semiring)?);
    graph.source = Some(source.clone());
    graph.reading = file
        .reading
        .map(|reading| parse_word(source, reading))
        .transpose()?
        .unwrap_or_default();
    let place = |name: &Text<'_>| source.place(name.span(source));
    let cost = |value: Option<&RawValue>| {
        value.map_or_else(Cost::default, |value| Cost {
            weight: weight(value),
            span: source.span_of(spelling(value)),
        })
    };

    for node in &file.nodes {
        let name = clip(&node.name.0, 80);
        let gate = match node.kind {
            Some(kind) => parse_word(source, kind)?,
            None if node.needs.len() <= 1 => Gate::And,
            None => {
                return Err(
                    Error::input(format!("`{name}` needs several nodes but has no kind"))
                        .at(place(&node.name))
                        .with_help(r#"add kind: "and" or kind: "or""#),
                );
            }
        };
        let index = graph
            .add_node(&node.name.0, gate, Annotation::None)
            .map_err(|error| error.at(place(&node.name)))?;
        (graph.nodes[index].cost, graph.nodes[index].label) = (cost(node.cost), node.label.clone());
    }
    for (index, node) in file.nodes.iter().enumerate() {
        for NameOrArc(arc) in &node.needs {
            let needed = graph
                .node(&arc.node.0)
                .map_err(|error| error.at(place(&arc.node)))?;
            graph.nodes[index].needs.push((needed, cost(arc.cost)));
        }
    }
    graph.goals = file
        .goals
        .iter()
        .map(|goal| graph.node(&goal.0).map_err(|error| error.at(place(goal))))
        .collect::<Result<_>>()?;
    Ok(graph)
}

#[derive(Serialize)]
struct FileOut<'a> {
    version: u32,
    semiring: String,
    reading: &'a str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    goals: Vec<&'a str>,
    nodes: Vec<NodeOut<'a>>,
}

#[derive(Serialize)]
struct NodeOut<'a> {
    name: &'a str,
    kind: &'a str,
    #[serde(skip_serializing_if = "Weight::is_absent")]
    cost: Weight<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    needs: Vec<ArcOut<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum ArcOut<'a> {
    Free(&'a str),
    Costly { node: &'a str, cost: Weight<'a> },
}

/// Writes an AND/OR graph as an `AndOr(…)` file, a node a line.
pub fn write_andor_ron<'a>(graph: &'a AndOr, out: &mut dyn Write) -> Result<()> {
    let arc = |(needed, cost): &'a (usize, Cost)| match Weight(&cost.weight) {
        cost if cost.is_absent() => ArcOut::Free(graph.name(*needed)),
        cost => ArcOut::Costly {
            node: graph.name(*needed),
            cost,
        },
    };
    let nodes = graph.nodes.iter().enumerate().map(|(index, node)| NodeOut {
        name: graph.name(index),
        kind: node.gate.name(),
        cost: Weight(&node.cost.weight),
        needs: node.needs.iter().map(arc).collect(),
        label: node.label.as_deref(),
    });
    let goals = graph.goals.iter().map(|&goal| graph.name(goal)).collect();
    let file = FileOut {
        version: VERSION,
        semiring: graph.semiring.to_string(),
        reading: graph.reading.name(),
        goals,
        nodes: nodes.collect(),
    };
    print("AndOr", &file, out)
}
