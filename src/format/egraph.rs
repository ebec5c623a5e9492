//! E-graphs in the JSON of the egraph-serialize crate.

use std::fmt;

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::text::{Text, located_edge};
use crate::error::clip;
use crate::hypergraph::{Kind, Problem, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Result};

#[derive(Deserialize)]
#[serde(expecting = "an e-graph with `nodes` and `root_eclasses`")]
struct EGraph<'a> {
    #[serde(borrow, deserialize_with = "entries")]
    nodes: Vec<(Text<'a>, Node<'a>)>,
    #[serde(borrow, default)]
    root_eclasses: Vec<Text<'a>>,
}

#[derive(Deserialize)]
#[serde(expecting = "a node with `op`, `children` and `eclass`")]
struct Node<'a> {
    #[serde(borrow)]
    op: Text<'a>,
    #[serde(borrow, default)]
    children: Vec<Text<'a>>,
    #[serde(borrow)]
    eclass: Text<'a>,
    #[serde(borrow)]
    cost: Option<&'a RawValue>,
    #[serde(default)]
    subsumed: bool,
}

/// A JSON object's entries in the order of the file.
fn entries<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<(Text<'de>, Node<'de>)>, D::Error> {
    struct Entries;

    impl<'de> Visitor<'de> for Entries {
        type Value = Vec<(Text<'de>, Node<'de>)>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object from node names to nodes")
        }

        fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
            std::iter::from_fn(|| map.next_entry().transpose()).collect()
        }
    }

    deserializer.deserialize_map(Entries)
}

/// Reads an e-graph: a class is a vertex, a node an edge labelled with its operator, and the roots
/// are the goals. A cost defaults to 1, and subsumed nodes are left out.
pub fn read_egraph(source: &Source) -> Result<Problem> {
    let egraph: EGraph<'_> =
        serde_json::from_str(source.text()).map_err(|error| malformed(source, &error))?;
    let error_at = |text: &Text<'_>, message: String| {
        Error::input(message).at(source.place(text.span(source)))
    };
    let mut builder = ProblemBuilder::new(Kind::EGraph, Builtin::Tropical);

    let mut class_of: HashMap<&str, VertexId> = HashMap::with_capacity(egraph.nodes.len());
    let mut classes = Vec::with_capacity(egraph.nodes.len());
    for (name, node) in &egraph.nodes {
        let class = builder.vertex(&node.eclass.0);
        classes.push(class);
        if class_of.insert(&name.0, class).is_some() {
            return Err(error_at(
                name,
                format!("there are two nodes called `{}`", clip(&name.0, 80)),
            )
            .with_help("give each node a name of its own"));
        }
    }

    let mut tails = Vec::new();
    for ((name, node), class) in
        egraph.nodes.iter().zip(classes).filter(|((_, node), _)| !node.subsumed)
    {
        tails.clear();
        for child in &node.children {
            tails.push(*class_of.get(&*child.0).ok_or_else(|| {
                let message = format!(
                    "the node `{}` has the child `{}`, which is not a node",
                    clip(&name.0, 80),
                    clip(&child.0, 80)
                );
                error_at(child, message).with_help(
                    "children name nodes, not classes; add the node, or remove the child",
                )
            })?);
        }
        let edge = match node.cost {
            Some(cost) => located_edge(
                &mut builder,
                source,
                class,
                &tails,
                Some(cost.get().trim_matches('"')),
            ),
            None => builder.edge(class, &tails, 1.0),
        };
        builder.label(edge, &node.op.0);
    }

    let mut missing = hashbrown::HashSet::new();
    for root in &egraph.root_eclasses {
        match builder.structure().find(&root.0) {
            Some(class) => builder.goal(class),
            None if missing.insert(&root.0) && missing.len() <= 10 => {
                builder.warn(error_at(
                    root,
                    format!(
                        "the root `{}` is not a class of this e-graph, and is left out",
                        clip(&root.0, 80)
                    ),
                ));
            }
            None => {}
        }
    }
    Ok(builder.build())
}

fn malformed(source: &Source, error: &serde_json::Error) -> Error {
    let line_start: usize = source
        .text()
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1))
        .map(str::len)
        .sum();
    let at = line_start + error.column().saturating_sub(1);
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    Error::input(clip(message, 200))
        .at(source.place(at..at + 1))
        .with_help(r#"an e-graph is {"nodes": {"n": {"op": "f", "children": [], "eclass": "c", "cost": 1}}, "root_eclasses": ["c"]}"#)
}
