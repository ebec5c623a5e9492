//! `Hypergraph(…)` files.

use std::borrow::Cow;
use std::io::Write;

use hashbrown::HashMap;
use ron::value::RawValue;
use serde::{Deserialize, Serialize};

use super::{VERSION, Weight, header, parse, print, spelling, weight, word};
use crate::format::text::Text;
use crate::hypergraph::{Annotation, Expression, Kind, Problem, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::{Limits, Result};

const SHAPE: &str = r#"a file looks like Hypergraph(goals: ["S"], edges: [(head: "S", tails: ["A"], weight: 1), (head: "A")])"#;

#[derive(Deserialize)]
#[serde(rename = "Hypergraph", deny_unknown_fields)]
struct File<'a> {
    #[serde(borrow)]
    version: Option<&'a RawValue>,
    semiring: Option<&'a RawValue>,
    #[serde(default)]
    goals: Vec<Text<'a>>,
    #[serde(default)]
    vertices: Vec<Text<'a>>,
    edges: Vec<Edge<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Edge<'a> {
    #[serde(borrow)]
    head: Text<'a>,
    #[serde(default)]
    tails: Vec<Text<'a>>,
    weight: Option<&'a RawValue>,
    function: Option<&'a RawValue>,
    label: Option<Text<'a>>,
}

/// Reads a `Hypergraph(…)` file.
pub fn read_ron(source: &Source, limits: &Limits) -> Result<Problem> {
    let file: File<'_> = parse(source, limits, SHAPE)?;
    let mut builder =
        ProblemBuilder::new(Kind::Hypergraph, header(source, file.version, file.semiring)?);
    for name in &file.vertices {
        builder.vertex(&name.0);
    }
    let mut functions: HashMap<&str, Expression> = HashMap::new();
    let mut tails = Vec::new();
    for edge in file.edges {
        let head = builder.vertex(&edge.head.0);
        tails.clear();
        tails.extend(edge.tails.iter().map(|tail| builder.vertex(&tail.0)));
        let annotation = match (edge.weight, edge.function) {
            (None, None) => Annotation::None,
            (Some(value), None) => weight(value),
            (None, Some(value)) => {
                let parsed = functions
                    .get(spelling(value))
                    .cloned()
                    .map_or_else(|| Expression::parse(&word(value), limits), Ok);
                let checked = parsed
                    .and_then(|function| function.check_arity(tails.len()).map(|()| function));
                let function = checked
                    .map_err(|error| error.at(source.place(source.span_of(spelling(value)))))?;
                functions.entry(spelling(value)).or_insert(function).clone().into()
            }
            (Some(_), Some(value)) => {
                let error = source
                    .error_at(spelling(value), "an edge has a weight or a function, not both");
                return Err(error.with_help("write the weight into the function"));
            }
        };
        let added = builder.edge(head, &tails, annotation);
        if let Some(value) = edge.weight.or(edge.function) {
            builder.locate(source, source.span_of(spelling(value)));
        }
        if let Some(label) = edge.label {
            builder.label(added, &label.0);
        }
    }
    let problem = builder.build();
    let goal = |name: &Text<'_>| {
        problem.graph().goal(&name.0).map_err(|error| error.at(source.place(name.span(source))))
    };
    let goals = file.goals.iter().map(goal).collect::<Result<Vec<_>>>()?;
    Ok(problem.with_goals(goals))
}

#[derive(Serialize)]
struct FileOut<'a> {
    version: u32,
    semiring: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    goals: Vec<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    vertices: Vec<Cow<'a, str>>,
    edges: Vec<EdgeOut<'a>>,
}

#[derive(Serialize)]
struct EdgeOut<'a> {
    head: Cow<'a, str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tails: Vec<Cow<'a, str>>,
    #[serde(skip_serializing_if = "Weight::is_absent")]
    weight: Weight<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    function: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<&'a str>,
}

/// Writes a problem as a `Hypergraph(…)` file, an edge a line.
pub fn write_ron(problem: &Problem, out: &mut dyn Write) -> Result<()> {
    let graph = problem.graph();
    let names = |vertices: &[VertexId]| vertices.iter().map(|&vertex| graph.name(vertex)).collect();
    let edges = graph.edges().map(|edge| EdgeOut {
        head: graph.name(graph.head(edge)),
        tails: names(graph.tails(edge)),
        weight: Weight(problem.annotation(edge)),
        function: if let Annotation::Function(function) = problem.annotation(edge) {
            Some(function.as_str())
        } else {
            None
        },
        label: graph.label(edge),
    });
    let file = FileOut {
        version: VERSION,
        semiring: problem.semiring().to_string(),
        goals: names(problem.named_goals()),
        vertices: if edges_tell_the_vertices(problem) {
            Vec::new()
        } else {
            names(&Vec::from_iter(graph.vertices()))
        },
        edges: edges.collect(),
    };
    print("Hypergraph", &file, out)
}

/// Whether the edges mention every vertex, and where all are goals, in the order of the answers.
fn edges_tell_the_vertices(problem: &Problem) -> bool {
    let graph = problem.graph();
    let mut seen = vec![false; graph.vertex_count()];
    let mentions = graph
        .edges()
        .flat_map(|edge| [graph.head(edge)].into_iter().chain(graph.tails(edge).iter().copied()));
    let firsts: Vec<_> =
        mentions.filter(|vertex| !std::mem::replace(&mut seen[vertex.index()], true)).collect();
    firsts.len() == graph.vertex_count()
        && (firsts.is_sorted() || !problem.named_goals().is_empty())
}
