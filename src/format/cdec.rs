//! Translation forests in cdec's JSON, where the keys `edges` and `node` repeat for each node.

use std::fmt;

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::{Deserializer, Error as _, IgnoredAny, MapAccess, Visitor};
use serde_json::Value;

use super::scores::Scores;
use super::text::{malformed_json, number};
use crate::error::clip;
use crate::hypergraph::{Annotation, Interner, Kind, Problem, ProblemBuilder, Stars, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limit, Limits, Result, Setting};

const SHAPE: &str = r#"a forest is {"rules": [1, "[X] ||| a ||| b"], "features": ["F"], "edges": [{"tail": [], "feats": [0, 1.5], "rule": 1}], "node": {"in_edges": [0]}}"#;
const KEYS: &[&str] = &["rules", "features", "is_sorted", "edges", "node"];

/// Reads a forest. Node 3 of category `X` is the vertex `X/3`, and the last node is the goal.
///
/// An edge scores the sum of its features, each times its weight in `weights`, or zero if it is not
/// there. Without `weights`, each feature weighs 1.
pub fn read_cdec(
    source: &Source,
    weights: Option<&[(String, f64)]>,
    semiring: Option<Builtin>,
    limits: &Limits,
) -> Result<Problem> {
    let weights = weights.map(|list| {
        list.iter()
            .map(|(name, weight)| (&**name, *weight))
            .collect()
    });
    let mut forest = Forest {
        weights,
        most_edges: limits.edges,
        ..Forest::default()
    };
    let mut json = serde_json::Deserializer::from_str(source.text());
    if let Err(error) = json.deserialize_map(&mut forest).and_then(|()| json.end()) {
        let error = malformed_json(source, &error).with_help(SHAPE);
        let mut limit = Error::beyond(Limit::Edges, error.message());
        limit = error.place().cloned().into_iter().fold(limit, Error::at);
        return Err(if forest.edges.len() > limits.edges {
            limit
        } else {
            error
        });
    }

    let scores = Scores::new(semiring, Builtin::Arctic);
    let nodes = forest.names.len();
    let mut builder = ProblemBuilder::named(Kind::Hypergraph, scores.0, forest.names);
    let in_file = |message: String| Error::input(message).within(source.name());
    let goal = nodes.checked_sub(1).map(VertexId::new);
    builder.goal(goal.ok_or_else(|| in_file("the forest has no nodes".into()).with_help(SHAPE))?);
    for (index, edge) in forest.edges.iter().enumerate() {
        let Some(head) = edge.head else {
            let error = in_file(format!("edge {index} is in no node's `in_edges`"));
            return Err(error.with_help("the file may be cut short"));
        };
        let node = |&tail: &usize| {
            let missing = || {
                in_file(format!(
                    "edge {index} has the tail {tail}, which is no node"
                ))
            };
            (tail < nodes)
                .then(|| VertexId::new(tail))
                .ok_or_else(missing)
        };
        let tails = forest
            .tails
            .get(index)
            .iter()
            .map(node)
            .collect::<Result<Vec<_>>>()?;
        let added = builder.edge(head, &tails, scores.weight(edge.score));
        if let Some(rule) = edge.rule {
            builder.label(added, &forest.rules[rule]);
        }
    }
    for &axiom in &forest.axioms {
        builder.edge(axiom, &[], Annotation::None);
    }
    let is_weighed = !semiring.is_some_and(|semiring| semiring.ignores_weights_of(scores.0));
    if forest.has_unweighed_feature && is_weighed {
        let warning = match forest.weights {
            None => in_file("no feature weights are given, so each feature weighs 1".into()),
            Some(_) if forest.has_weighed_feature => return Ok(builder.build()),
            Some(_) => in_file("none of the forest's features has a weight".into()),
        };
        builder.warn(warning.with_remedy(
            "{} takes the weights that the decoder was run with",
            [Setting::FeatureWeights],
        ));
    }
    Ok(builder.build())
}

/// Reads cdec's weights file: a feature's name and its weight on each line.
pub fn read_feature_weights(source: &Source) -> Result<Vec<(String, f64)>> {
    let lines = source.text().lines().map(str::trim);
    let entry = |line: &str| {
        let (name, weight) = line
            .split_once([' ', '\t', '='])
            .ok_or_else(|| source.error_at(line, "expected a feature's name and its weight"))?;
        Ok((
            name.to_owned(),
            number(source, weight.trim_start_matches([' ', '\t', '=']))?,
        ))
    };
    lines
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(entry)
        .collect()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenEdge {
    tail: Option<Vec<usize>>,
    feats: Option<Vec<Value>>,
    rule: Option<Value>,
    #[serde(rename = "spans")]
    _spans: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenNode {
    in_edges: Option<Vec<usize>>,
    cat: Option<String>,
    #[serde(rename = "node_hash")]
    _hash: Option<IgnoredAny>,
}

struct Edge {
    head: Option<VertexId>,
    score: f64,
    /// An index into the forest's rules.
    rule: Option<usize>,
}

#[derive(Default)]
struct Forest<'a> {
    weights: Option<HashMap<&'a str, f64>>,
    most_edges: usize,
    features: Vec<String>,
    rules: Vec<String>,
    rules_by_id: HashMap<u64, usize>,
    edges: Vec<Edge>,
    /// For each edge, the numbers of the nodes that it needs.
    tails: Stars<usize>,
    names: Interner,
    /// The nodes with no edges, such as a lattice's start. To cdec they weigh one.
    axioms: Vec<VertexId>,
    has_weighed_feature: bool,
    has_unweighed_feature: bool,
}

impl Forest<'_> {
    /// Keeps the rule's symbol and its two sides, and not its features, which its edges repeat.
    fn add_rule(&mut self, rule: &str) -> usize {
        self.rules.push(
            rule.split(" ||| ")
                .take(3)
                .collect::<Vec<_>>()
                .join(" ||| "),
        );
        self.rules.len() - 1
    }

    fn add_rules(&mut self, list: &[Value]) -> Result<(), String> {
        for pair in list.chunks(2) {
            let (id, rule) = (pair[0].as_u64().zip(pair.get(1).and_then(Value::as_str)))
                .ok_or("`rules` alternates numbers and strings")?;
            let index = self.add_rule(rule);
            self.rules_by_id.insert(id, index);
        }
        Ok(())
    }

    fn add_edge(&mut self, edge: WrittenEdge) -> Result<(), String> {
        let rule = match edge.rule {
            None => None,
            Some(Value::String(rule)) => Some(self.add_rule(&rule)),
            Some(id) => {
                let known = id.as_u64().and_then(|id| self.rules_by_id.get(&id));
                Some(*known.ok_or_else(|| format!("there is no rule {id}"))?)
            }
        };
        let score = self.score(&edge.feats.unwrap_or_default())?;
        self.tails.push(edge.tail.unwrap_or_default());
        self.edges.push(Edge {
            head: None,
            score,
            rule,
        });
        if self.edges.len() > self.most_edges {
            return Err(format!(
                "the forest has more than {} edges",
                self.most_edges
            ));
        }
        Ok(())
    }

    fn score(&mut self, features: &[Value]) -> Result<f64, String> {
        let mut score = 0.0;
        for pair in features.chunks(2) {
            let numbered = || Some(self.features.get(pair[0].as_u64()? as usize)?.as_str());
            let name = pair[0].as_str().or_else(numbered);
            let name = name.ok_or_else(|| format!("there is no feature {}", pair[0]))?;
            let value = pair.get(1).and_then(Value::as_f64);
            let value = value.ok_or_else(|| format!("`{}` has no number", clip(name, 80)))?;
            let weight = self.weights.as_ref().and_then(|weights| weights.get(name));
            self.has_weighed_feature |= weight.is_some();
            self.has_unweighed_feature |= weight.is_none();
            score += value * weight.copied().unwrap_or(f64::from(self.weights.is_none()));
        }
        if score.is_finite() {
            Ok(score)
        } else {
            Err("an edge's score is not finite".into())
        }
    }

    fn add_node(&mut self, node: WrittenNode) -> Result<(), String> {
        let head = VertexId::new(self.names.len());
        self.names.intern(&format!(
            "{}/{}",
            node.cat.as_deref().unwrap_or("X"),
            head.index()
        ));
        let in_edges = node.in_edges.unwrap_or_default();
        if in_edges.is_empty() {
            self.axioms.push(head);
        }
        for index in in_edges {
            let edge = self
                .edges
                .get_mut(index)
                .ok_or_else(|| format!("there is no edge {index}"))?;
            if edge.head.replace(head).is_some() {
                return Err(format!("edge {index} has two heads"));
            }
        }
        Ok(())
    }
}

impl<'de> Visitor<'de> for &mut Forest<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a forest")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<String>()? {
            let added = match key.as_str() {
                "rules" => self.add_rules(&map.next_value::<Option<Vec<_>>>()?.unwrap_or_default()),
                "features" => {
                    self.features = map.next_value::<Option<_>>()?.unwrap_or_default();
                    Ok(())
                }
                "is_sorted" => Ok(map.next_value().map(|IgnoredAny| ())?),
                "edges" => {
                    let edges: Vec<WrittenEdge> = map.next_value()?;
                    edges.into_iter().try_for_each(|edge| self.add_edge(edge))
                }
                "node" => self.add_node(map.next_value()?),
                other => return Err(M::Error::unknown_field(other, KEYS)),
            };
            added.map_err(M::Error::custom)?;
        }
        Ok(())
    }
}
