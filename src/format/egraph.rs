//! E-graphs in the JSON of the egraph-serialize crate.

use std::fmt;

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::text::{Text, located_edge};
use crate::error::clip;
use crate::hypergraph::{Interner, Kind, Problem, ProblemBuilder, Stars, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Result};

const MOST_WARNINGS: usize = 10;

#[derive(Deserialize)]
#[serde(expecting = "an e-graph with `nodes` and `root_eclasses`")]
struct EGraph<'a> {
    #[serde(borrow)]
    nodes: Nodes<'a>,
    #[serde(borrow, default)]
    root_eclasses: Vec<Text<'a>>,
}

#[derive(Default)]
struct Node<'a> {
    op: Text<'a>,
    children: SmallVec<[Text<'a>; 4]>,
    eclass: Text<'a>,
    cost: Option<&'a RawValue>,
    subsumed: bool,
    /// A field that is none of these.
    unknown: Option<Text<'a>>,
}

impl<'de: 'a, 'a> Deserialize<'de> for Node<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Node<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a node with `op`, `children` and `eclass`")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        let (mut op, mut eclass) = (None, None);
        while let Some(field) = map.next_key::<Text<'a>>()? {
            match &*field.0 {
                "op" => op = Some(map.next_value()?),
                "children" => map.next_value_seed(Names(&mut self.children))?,
                "eclass" => eclass = Some(map.next_value()?),
                "cost" => self.cost = Some(map.next_value()?),
                "subsumed" => self.subsumed = map.next_value()?,
                _ => self.unknown = map.next_value().map(|IgnoredAny| Some(field))?,
            }
        }
        self.op = op.ok_or_else(|| serde::de::Error::missing_field("op"))?;
        self.eclass = eclass.ok_or_else(|| serde::de::Error::missing_field("eclass"))?;
        Ok(self)
    }
}

/// Reads a list of names in place, which allocates nothing if it is short.
struct Names<'l, 'a>(&'l mut SmallVec<[Text<'a>; 4]>);

impl<'de: 'a, 'a> DeserializeSeed<'de> for Names<'_, 'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Names<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of node names")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut names: A) -> Result<(), A::Error> {
        self.0.clear();
        while let Some(name) = names.next_element()? {
            self.0.push(name);
        }
        Ok(())
    }
}

/// The nodes, reduced to numbers as they are read. A child may be named before its node comes.
struct Nodes<'a> {
    builder: ProblemBuilder,
    names: Interner,
    /// For each name, the class of its node.
    classes: Vec<Option<VertexId>>,
    /// For each node that is not subsumed, its class, operator and cost, and its children's names.
    kept: Vec<(VertexId, Text<'a>, Option<&'a RawValue>)>,
    children: Stars<u32>,
    unknown: Option<Text<'a>>,
}

impl<'a> Nodes<'a> {
    /// Fails with the name if it is taken.
    fn add(&mut self, name: Text<'a>, node: Node<'a>) -> Result<(), Text<'a>> {
        let (index, class) = (self.names.intern(&name.0), self.builder.vertex(&node.eclass.0));
        if self.unknown.is_none() {
            self.unknown = node.unknown;
        }
        if !node.subsumed {
            self.children
                .push(node.children.iter().map(|child| self.names.intern(&child.0) as u32));
            self.kept.push((class, node.op, node.cost));
        }
        self.classes.resize(self.names.len(), None);
        self.classes[index].replace(class).map_or(Ok(()), |_| Err(name))
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Nodes<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self {
            builder: ProblemBuilder::new(Kind::EGraph, Builtin::Tropical),
            names: Interner::default(),
            classes: Vec::new(),
            kept: Vec::new(),
            children: Stars::default(),
            unknown: None,
        })
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Nodes<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from node names to nodes")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((name, node)) = map.next_entry()? {
            let taken =
                |name: Text<'_>| format!("there are two nodes called `{}`", clip(&name.0, 80));
            self.add(name, node).map_err(|name| serde::de::Error::custom(taken(name)))?;
        }
        Ok(self)
    }
}

/// Reads an e-graph: a class is a vertex, a node an edge labelled with its operator, and the roots
/// are the goals. A cost defaults to 1, and subsumed nodes are left out.
pub fn read_egraph(source: &Source) -> Result<Problem> {
    let EGraph { nodes, root_eclasses } =
        serde_json::from_str(source.text()).map_err(|error| malformed(source, &error))?;
    let Nodes { mut builder, names, classes, kept, children, unknown } = nodes;
    if let Some(field) = unknown {
        let warning = Error::input(format!("the field `{}` is ignored", clip(&field.0, 80)));
        builder.warn(
            warning
                .at(source.place(field.span(source)))
                .suggesting(&field.0, ["children", "cost", "subsumed"]),
        );
    }
    builder.reserve(kept.len());
    let mut tails = Vec::new();
    for ((class, operator, cost), children) in kept.into_iter().zip(children.iter()) {
        tails.clear();
        for &child in children {
            tails.push(
                classes[child as usize]
                    .ok_or_else(|| dangling(source, names.get(child as usize)))?,
            );
        }
        let edge = match cost {
            Some(cost) => located_edge(
                &mut builder,
                source,
                class,
                &tails,
                Some(cost.get().trim_matches('"')),
            ),
            None => builder.edge(class, &tails, 1.0),
        };
        builder.label(edge, &operator.0);
    }

    let mut missing = hashbrown::HashSet::new();
    for root in &root_eclasses {
        match builder.structure().find(&root.0) {
            Some(class) => builder.goal(class),
            None if missing.insert(&root.0) && missing.len() <= MOST_WARNINGS => {
                let message = format!(
                    "the root `{}` is not a class of this e-graph, and is left out",
                    clip(&root.0, 80)
                );
                builder.warn(Error::input(message).at(source.place(root.span(source))));
            }
            None => {}
        }
    }
    Ok(builder.build())
}

/// Reads the file again to find where `child` is named.
fn dangling(source: &Source, child: &str) -> Error {
    #[derive(Deserialize)]
    struct Whole<'a> {
        #[serde(borrow)]
        nodes: std::collections::HashMap<String, Node<'a>>,
    }

    let nodes = serde_json::from_str::<Whole<'_>>(source.text())
        .map(|whole| whole.nodes)
        .unwrap_or_default();
    let mentions =
        nodes.values().flat_map(|node| &node.children).filter(|mention| mention.0 == child);
    let first = mentions.map(|mention| mention.span(source)).min_by_key(|span| span.start);
    Error::input(format!("the child `{}` is not a node", clip(child, 80)))
        .at(source.place(first.unwrap_or_default()))
        .with_help("children name nodes, not classes; add the node, or remove the child")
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
