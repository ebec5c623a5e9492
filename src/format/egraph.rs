//! E-graphs in the JSON of the egraph-serialize crate.

use std::fmt;

use serde::Deserialize;
use serde::de::{
    DeserializeSeed, Deserializer, Error as _, IgnoredAny, MapAccess, SeqAccess, Visitor,
};
use serde_json::value::RawValue;

use super::text::{Text, located_edge, malformed_json};
use crate::error::clip;
use crate::hypergraph::{Interner, Kind, Problem, ProblemBuilder, Stars, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Result};

const SHAPE: &str = r#"an e-graph is {"nodes": {"n": {"op": "f", "children": [], "eclass": "c", "cost": 1}}, "root_eclasses": ["c"]}"#;
const MOST_WARNINGS: usize = 10;
const SHORTEST_NODE: &str = r#""":{"op":"","eclass":""}"#;

/// Turns each node into an edge as it is read. Tails wait, since a child may come after its parent.
struct Reader<'a> {
    source: &'a Source,
    builder: ProblemBuilder,
    names: Interner,
    /// For each name, the class of its node.
    classes: Vec<Option<VertexId>>,
    /// For each edge, the names of its children.
    children: Stars<u32>,
    latest_children: Vec<u32>,
    roots: Vec<Text<'a>>,
    /// The first field that no node should have.
    unknown: Option<Text<'a>>,
}

/// Reads the next value with a visitor that has state.
struct With<V>(V);

impl<'a, V: Visitor<'a>> DeserializeSeed<'a> for With<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<V::Value, D::Error> {
        deserializer.deserialize_any(self.0)
    }
}

impl<'a> Visitor<'a> for &mut Reader<'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an e-graph with `nodes` and `root_eclasses`")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<(), M::Error> {
        let mut nodes = None;
        let mut roots = None;
        while let Some(field) = map.next_key::<Text<'a>>()? {
            match &*field.0 {
                "nodes" if nodes.is_some() => return Err(M::Error::duplicate_field("nodes")),
                "nodes" => nodes = Some(map.next_value_seed(With(Nodes(self)))?),
                "root_eclasses" if roots.is_some() => {
                    return Err(M::Error::duplicate_field("root_eclasses"));
                }
                "root_eclasses" => roots = Some(map.next_value()?),
                _ => map.next_value().map(|IgnoredAny| ())?,
            }
        }
        self.roots = roots.unwrap_or_default();
        nodes.ok_or_else(|| M::Error::missing_field("nodes"))
    }
}

struct Nodes<'r, 'a>(&'r mut Reader<'a>);

impl<'a> Visitor<'a> for Nodes<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object from node names to nodes")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(index) = map.next_key_seed(Name(&mut self.0.names))? {
            let class = map.next_value_seed(With(Node(self.0)))?;
            self.0.classes.resize(self.0.names.len(), None);
            if self.0.classes[index].replace(class).is_some() {
                let name = clip(self.0.names.get(index), 80);
                return Err(M::Error::custom(format_args!(
                    "there are two nodes called `{name}`"
                )));
            }
        }
        Ok(())
    }
}

struct Node<'r, 'a>(&'r mut Reader<'a>);

impl<'a> Visitor<'a> for Node<'_, 'a> {
    /// The node's class.
    type Value = VertexId;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a node with `op`, `children` and `eclass`")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<VertexId, M::Error> {
        let Self(reader) = self;
        let mut operator = None;
        let mut class = None;
        let mut cost = None;
        let mut subsumed = false;
        reader.latest_children.clear();
        while let Some(field) = map.next_key::<Text<'a>>()? {
            match &*field.0 {
                "op" => operator = Some(map.next_value::<Text<'a>>()?),
                "children" => map.next_value_seed(With(Children(reader)))?,
                "eclass" => class = Some(map.next_value::<Text<'a>>()?),
                "cost" => cost = Some(map.next_value::<&RawValue>()?.get().trim_matches('"')),
                "subsumed" => subsumed = map.next_value()?,
                _ => {
                    map.next_value::<IgnoredAny>()?;
                    reader.unknown.get_or_insert(field);
                }
            }
        }
        let operator = operator.ok_or_else(|| M::Error::missing_field("op"))?;
        let class = class.ok_or_else(|| M::Error::missing_field("eclass"))?;
        let Reader {
            source,
            builder,
            children,
            latest_children,
            ..
        } = reader;
        let class = builder.vertex(&class.0);
        if !subsumed {
            let edge = match cost {
                Some(_) => located_edge(builder, source, class, &[], cost),
                None => builder.edge(class, &[], 1.0),
            };
            builder.label(edge, &operator.0);
            children.push(latest_children.iter().copied());
        }
        Ok(class)
    }
}

struct Children<'r, 'a>(&'r mut Reader<'a>);

impl<'a> Visitor<'a> for Children<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of node names")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<(), A::Error> {
        let Reader {
            names,
            latest_children,
            ..
        } = self.0;
        latest_children.clear();
        while let Some(name) = list.next_element_seed(Name(names))? {
            latest_children.push(name as u32);
        }
        Ok(())
    }
}

/// Reads a node's name as its number.
struct Name<'r>(&'r mut Interner);

impl<'a> DeserializeSeed<'a> for Name<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for Name<'_> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a node's name")
    }

    fn visit_str<E>(self, name: &str) -> Result<usize, E> {
        Ok(self.0.intern(name))
    }
}

impl<'a> Reader<'a> {
    fn read(source: &'a Source) -> serde_json::Result<Self> {
        // Growing the tables as they fill would cost far more than this estimate.
        let text = source.text().as_bytes();
        let nodes = memchr::memchr_iter(b'{', text)
            .count()
            .min(text.len() / SHORTEST_NODE.len());
        let mut reader = Self {
            source,
            builder: ProblemBuilder::new(Kind::EGraph, Builtin::Tropical),
            names: Interner::with_capacity(nodes),
            classes: Vec::with_capacity(nodes),
            children: Stars::with_capacity(nodes, 2 * nodes),
            latest_children: Vec::new(),
            roots: Vec::new(),
            unknown: None,
        };
        reader.builder.reserve(nodes);
        let mut json = serde_json::Deserializer::from_str(source.text());
        json.deserialize_map(&mut reader)?;
        json.end().map(|()| reader)
    }
}

/// Reads an e-graph: a class is a vertex, a node an edge labelled with its operator, and the roots
/// are the goals. A cost defaults to 1, and subsumed nodes are left out.
pub fn read_egraph(source: &Source) -> Result<Problem> {
    let Reader {
        mut builder,
        names,
        classes,
        children,
        roots,
        unknown,
        ..
    } = Reader::read(source).map_err(|error| malformed_json(source, &error).with_help(SHAPE))?;
    if let Some(field) = unknown {
        let warning = Error::input(format!("the field `{}` is ignored", clip(&field.0, 80)));
        builder.warn(
            warning
                .at(source.place(field.span(source)))
                .suggesting(&field.0, ["children", "cost", "subsumed"]),
        );
    }
    let class_of = |child: u32| {
        classes[child as usize].ok_or_else(|| dangling(source, names.get(child as usize)))
    };
    builder.set_tails(children.try_map(class_of)?);

    if roots.is_empty() {
        let warning = Error::input(format!(
            "{} names no roots, so each class is one",
            source.name()
        ));
        builder.warn(warning.with_help("list the classes to extract in `root_eclasses`"));
    }
    let mut missing = hashbrown::HashSet::new();
    for root in &roots {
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
        nodes: std::collections::HashMap<String, Parent<'a>>,
    }

    #[derive(Deserialize)]
    struct Parent<'a> {
        #[serde(borrow, default)]
        children: Vec<Text<'a>>,
    }

    let nodes = serde_json::from_str::<Whole<'_>>(source.text())
        .map(|whole| whole.nodes)
        .unwrap_or_default();
    let mentions = nodes
        .values()
        .flat_map(|node| &node.children)
        .filter(|mention| mention.0 == child);
    let first = mentions
        .map(|mention| mention.span(source))
        .min_by_key(|span| span.start);
    Error::input(format!("the child `{}` is not a node", clip(child, 80)))
        .at(source.place(first.unwrap_or_default()))
        .with_help("children name nodes, not classes; add the node, or remove the child")
}
