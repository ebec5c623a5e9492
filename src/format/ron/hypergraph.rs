//! `Hypergraph(…)` files.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;

use hashbrown::HashMap;
use ron::value::RawValue;
use serde::de::{DeserializeSeed, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize};

use super::common::{VERSION, Weight, header, parse, print, spelling, weight, word};
use crate::format::text::Text;
use crate::hypergraph::{Annotation, Expression, Kind, Problem, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

const SHAPE: &str = r#"a file looks like Hypergraph(goals: ["S"], edges: [(head: "S", tails: ["A"], weight: 1), (head: "A")])"#;

/// Edges are added this many at a time, so that the cache misses of looking up their names overlap.
const BATCH: usize = 256;

const FIELDS: &[&str] = &["version", "semiring", "goals", "vertices", "edges"];

/// In the order of [`FIELDS`].
#[derive(Clone, Copy, Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Field {
    Version,
    Semiring,
    Goals,
    Vertices,
    Edges,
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
    let mut file = parse(source, File::new(source, limits), limits, SHAPE)?;
    if !file.late_vertices.is_empty() {
        // Listed vertices are numbered first, wherever the list stands.
        let mut again = File::new(source, limits);
        again.add_vertices(&file.late_vertices);
        file = parse(source, again, limits, SHAPE)?;
    }
    file.builder
        .semiring(header(source, file.version, file.semiring)?);
    if let Some(fault) = file.fault {
        return Err(fault);
    }
    let problem = file.builder.build();
    let goal = |name: &Text<'_>| {
        problem
            .graph()
            .goal(&name.0)
            .map_err(|error| error.at(source.place(name.span(source))))
    };
    let goals = file.goals.iter().map(goal).collect::<Result<Vec<_>>>()?;
    Ok(problem.with_goals(goals))
}

/// A file as far as it has been read. Its edges go straight into the builder: held as they are
/// written, they would take several times the memory.
struct File<'a> {
    source: &'a Source,
    limits: &'a Limits,
    version: Option<&'a RawValue>,
    semiring: Option<&'a RawValue>,
    goals: Vec<Text<'a>>,
    /// The list of vertices, if it follows the edges.
    late_vertices: Vec<Text<'a>>,
    builder: ProblemBuilder,
    functions: HashMap<&'a str, Expression>,
    /// The first bad edge, which waits in case the syntax or the version is at fault.
    fault: Option<Error>,
}

impl<'a> File<'a> {
    fn new(source: &'a Source, limits: &'a Limits) -> Self {
        Self {
            source,
            limits,
            version: None,
            semiring: None,
            goals: Vec::new(),
            late_vertices: Vec::new(),
            builder: ProblemBuilder::new(Kind::Hypergraph, Builtin::default()),
            functions: HashMap::new(),
            fault: None,
        }
    }

    fn add_vertices(&mut self, names: &[Text<'_>]) {
        for name in names {
            self.builder.vertex(&name.0);
        }
    }

    fn add_edges(&mut self, edges: &[Edge<'a>]) -> Result<()> {
        let names = edges
            .iter()
            .flat_map(|edge| [&edge.head].into_iter().chain(&edge.tails));
        let vertices: Vec<VertexId> = names.map(|name| self.builder.vertex(&name.0)).collect();
        let mut rest = &vertices[..];
        for edge in edges {
            let (ends, later) = rest.split_at(1 + edge.tails.len());
            rest = later;
            let annotation = self.annotation(edge)?;
            let added = self.builder.edge(ends[0], &ends[1..], annotation);
            if let Some(value) = edge.weight.or(edge.function) {
                self.builder
                    .locate(self.source, self.source.span_of(spelling(value)));
            }
            if let Some(label) = &edge.label {
                self.builder.label(added, &label.0);
            }
        }
        Ok(())
    }

    fn annotation(&mut self, edge: &Edge<'a>) -> Result<Annotation> {
        let Some(value) = edge.function else {
            return Ok(edge.weight.map(weight).unwrap_or_default());
        };
        let source = self.source;
        let text = spelling(value);
        if edge.weight.is_some() {
            let error = source.error_at(text, "an edge has a weight or a function, not both");
            return Err(error.with_help("write the weight into the function"));
        }
        let located = |error: Error| error.at(source.place(source.span_of(text)));
        let function = match self.functions.get(text) {
            Some(known) => known.clone(),
            None => Expression::parse(&word(value), self.limits).map_err(located)?,
        };
        function.check_arity(edge.tails.len()).map_err(located)?;
        Ok(self
            .functions
            .entry(text)
            .or_insert(function)
            .clone()
            .into())
    }
}

impl<'a> DeserializeSeed<'a> for File<'a> {
    type Value = Self;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("Hypergraph", FIELDS, self)
    }
}

impl<'a> Visitor<'a> for File<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a hypergraph")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        let mut seen = [false; FIELDS.len()];
        while let Some(field) = map.next_key::<Field>()? {
            if std::mem::replace(&mut seen[field as usize], true) {
                return Err(M::Error::duplicate_field(FIELDS[field as usize]));
            }
            match field {
                Field::Version => self.version = map.next_value()?,
                Field::Semiring => self.semiring = map.next_value()?,
                Field::Goals => self.goals = map.next_value()?,
                Field::Vertices if seen[Field::Edges as usize] => {
                    self.late_vertices = map.next_value()?
                }
                Field::Vertices => self.add_vertices(&map.next_value::<Vec<_>>()?),
                Field::Edges => map.next_value_seed(Edges(&mut self))?,
            }
        }
        if seen[Field::Edges as usize] {
            Ok(self)
        } else {
            Err(M::Error::missing_field("edges"))
        }
    }
}

struct Edges<'f, 'a>(&'f mut File<'a>);

impl<'a> DeserializeSeed<'a> for Edges<'_, 'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'a> Visitor<'a> for Edges<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of edges")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<(), A::Error> {
        let Self(file) = self;
        let mut batch = Vec::with_capacity(BATCH);
        loop {
            while batch.len() < BATCH
                && let Some(edge) = list.next_element()?
            {
                batch.push(edge);
            }
            if file.fault.is_none() {
                file.fault = file.add_edges(&batch).err();
            }
            if batch.len() < BATCH {
                return Ok(());
            }
            batch.clear();
        }
    }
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
    let mentions = graph.edges().flat_map(|edge| {
        [graph.head(edge)]
            .into_iter()
            .chain(graph.tails(edge).iter().copied())
    });
    let firsts: Vec<_> = mentions
        .filter(|vertex| !std::mem::replace(&mut seen[vertex.index()], true))
        .collect();
    firsts.len() == graph.vertex_count()
        && (firsts.is_sorted() || !problem.named_goals().is_empty())
}
