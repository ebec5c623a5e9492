//! From a hypergraph to Datalog (Ramusat, Maniu and Senellart, section 6).

use std::collections::BTreeSet;
use std::io::Write;

use hashbrown::{HashMap, HashSet};

use super::schema::{
    Encoding, FIXED_RELATIONS, FIXED_RULES, KINDS, ROLES, direct_rule, fact_weight, unannotated,
};
use crate::datalog::value::push_quoted;
use crate::hypergraph::{Annotation, EdgeId, Hypergraph, Problem, VertexId};
use crate::{Error, Result, Setting};

impl Encoding {
    /// The problem as a program that names its semiring and outputs `R`. Fails on an edge with a
    /// general function, which no rule can express.
    pub fn encode(self, problem: &Problem) -> Result<String> {
        let has_function =
            |&edge: &EdgeId| matches!(problem.annotation(edge), Annotation::Function(_));
        if let Some(edge) = problem.graph().edges().find(has_function) {
            let error = Error::input(
                "a general function has no encoding in Datalog, whose rules can only multiply",
            )
            .with_remedy("{} keeps the structure alone", [Setting::Unweighted]);
            return Err(problem.blame(edge, error));
        }
        Encoder::new(problem, true).program(self)
    }

    /// The problem without its weights, as a program that Soufflé accepts too.
    pub fn encode_plain(self, problem: &Problem) -> Result<String> {
        Encoder::new(problem, false).program(self)
    }
}

/// An argument of a fact.
#[derive(Clone, Copy)]
enum Argument<'a> {
    Vertex(VertexId),
    /// Edges count from 1.
    Edge(usize),
    Text(&'a str),
}

struct Encoder<'a> {
    problem: &'a Problem,
    graph: &'a Hypergraph,
    weighted: bool,
    /// The weight of a fact that adds nothing.
    one: Annotation,
    out: Vec<u8>,
}

impl<'a> Encoder<'a> {
    fn new(problem: &'a Problem, weighted: bool) -> Self {
        let one = unannotated(problem.semiring(), None);
        Self {
            problem,
            graph: problem.graph(),
            weighted,
            one,
            out: Vec::new(),
        }
    }

    fn program(mut self, encoding: Encoding) -> Result<String> {
        let manner = if encoding == Encoding::Direct {
            "a rule for each arity"
        } else {
            "a fixed schema"
        };
        writeln!(
            self.out,
            "// A hypergraph with {manner}: R(v) is derived as the vertex v is."
        )?;
        if self.weighted {
            writeln!(
                self.out,
                ".pragma \"semiring\" \"{}\"",
                self.problem.semiring()
            )?;
        }
        writeln!(self.out, "\n.decl R(vertex: symbol)\n.output R")?;
        match encoding {
            Encoding::Direct => self.direct()?,
            Encoding::Fixed => self.fixed()?,
        }
        self.remainder()?;
        Ok(String::from_utf8(self.out).expect("all that was written is text"))
    }

    /// Parallel edges are repeated facts, each of which is a derivation.
    fn direct(&mut self) -> Result<()> {
        let graph = self.graph;
        let arities: BTreeSet<usize> = graph.edges().map(|edge| graph.tails(edge).len()).collect();
        for &arity in &arities {
            let tails: String = (1..=arity).map(|i| format!(", tail{i}: symbol")).collect();
            writeln!(self.out, ".decl E{}(head: symbol{tails})", arity + 1)?;
        }
        self.paragraph(arities.into_iter().map(direct_rule))?;
        self.out.push(b'\n');
        for edge in graph.edges() {
            let vertices = [graph.head(edge)]
                .into_iter()
                .chain(graph.tails(edge).iter().copied());
            let relation = format!("E{}", graph.tails(edge).len() + 1);
            self.weight(&fact_weight(self.problem, edge))?;
            self.fact(&relation, vertices.map(Argument::Vertex));
            self.out.push(b'\n');
        }
        Ok(())
    }

    fn fixed(&mut self) -> Result<()> {
        let graph = self.graph;
        let mut aliases = Aliases::default();
        self.out.extend(FIXED_RELATIONS.as_bytes());
        self.paragraph(FIXED_RULES)?;
        self.out.push(b'\n');
        for edge in graph.edges() {
            let tails = aliases.make_distinct(graph, graph.tails(edge));
            let named = |(vertex, alias): (VertexId, Option<usize>)| {
                alias.map_or(Argument::Vertex(vertex), |alias| {
                    Argument::Text(&aliases.all[alias].0)
                })
            };
            let tails: Vec<_> = tails.into_iter().map(named).collect();
            self.weight(&fact_weight(self.problem, edge))?;
            self.fixed_edge(edge.index(), Argument::Vertex(graph.head(edge)), &tails)?;
        }
        if !aliases.all.is_empty() {
            writeln!(
                self.out,
                "\n// N is keyed by vertex, so a tail that comes again goes by another name."
            )?;
            writeln!(self.out, ".decl Alias(alias: symbol, vertex: symbol)")?;
        }
        for (number, (alias, vertex)) in (graph.edge_count()..).zip(&aliases.all) {
            self.unit_fact("Alias", [Argument::Text(alias), Argument::Vertex(*vertex)])?;
            self.out.push(b' ');
            self.weight(&self.one.clone())?;
            self.fixed_edge(number, Argument::Text(alias), &[Argument::Vertex(*vertex)])?;
        }
        Ok(())
    }

    /// The facts of one edge, on the line that its weight has started.
    fn fixed_edge(
        &mut self,
        index: usize,
        head: Argument<'_>,
        tails: &[Argument<'_>],
    ) -> Result<()> {
        let edge = Argument::Edge(index);
        self.fact("E", [head, edge]);
        match tails.first().zip(tails.last()) {
            None => self.unit_fact("Nullary", [edge])?,
            Some((&first, &last)) => {
                self.unit_fact("First", [edge, first])?;
                tails
                    .windows(2)
                    .try_for_each(|pair| self.unit_fact("Next", [edge, pair[0], pair[1]]))?;
                self.unit_fact("End", [edge, last])?;
            }
        }
        self.out.push(b'\n');
        Ok(())
    }

    /// What no rule reads, and only the way back needs.
    fn remainder(&mut self) -> Result<()> {
        use Argument::{Edge, Text, Vertex};
        let problem = self.problem;
        let graph = self.graph;
        let role = |vertex| {
            Some(vec![
                Vertex(vertex),
                Text(word(&ROLES, problem.role(vertex))?),
            ])
        };
        let label = |edge: EdgeId| Some(vec![Edge(edge.index()), Text(graph.label(edge)?)]);
        let alone = |vertex| vec![Vertex(vertex)];
        let relations: [(_, _, Vec<Vec<Argument<'_>>>); 5] = [
            (
                "Kind",
                "kind: symbol",
                word(&KINDS, problem.kind())
                    .map(|it| vec![Text(it)])
                    .into_iter()
                    .collect(),
            ),
            (
                "Goal",
                "vertex: symbol",
                problem.named_goals().iter().copied().map(alone).collect(),
            ),
            (
                "Vertex",
                "vertex: symbol",
                graph
                    .vertices()
                    .take(out_of_turn(graph))
                    .map(alone)
                    .collect(),
            ),
            (
                "Role",
                "vertex: symbol, role: symbol",
                graph.vertices().filter_map(role).collect(),
            ),
            (
                "Label",
                "edge: number, label: symbol",
                graph.edges().filter_map(label).collect(),
            ),
        ];
        if relations.iter().any(|(.., rows)| !rows.is_empty()) {
            writeln!(
                self.out,
                "\n// No rule reads the rest. It lets decoding give back the very hypergraph."
            )?;
        }
        for (name, columns, rows) in relations.into_iter().filter(|(.., rows)| !rows.is_empty()) {
            writeln!(self.out, ".decl {name}({columns})")?;
            for row in rows {
                self.fact(name, row);
                self.out.push(b'\n');
            }
        }
        Ok(())
    }

    fn paragraph(&mut self, lines: impl IntoIterator<Item: std::fmt::Display>) -> Result<()> {
        self.out.push(b'\n');
        Ok(lines
            .into_iter()
            .try_for_each(|line| writeln!(self.out, "{line}"))?)
    }

    fn weight(&mut self, weight: &Annotation) -> Result<()> {
        match weight {
            _ if !self.weighted => return Ok(()),
            Annotation::Text(text) => push_quoted(&mut self.out, text),
            // Written out in full, so large a number would read back as a count.
            Annotation::Number(number) if number.is_finite() && number.abs() >= 9e15 => {
                write!(self.out, "{number:e}")?
            }
            Annotation::Number(_) => write!(self.out, "{weight}")?,
            _ => return Ok(()),
        }
        Ok(self.out.write_all(b" :: ")?)
    }

    /// A fact of weight one, after any others on its line.
    fn unit_fact<'t>(
        &mut self,
        relation: &str,
        arguments: impl IntoIterator<Item = Argument<'t>>,
    ) -> Result<()> {
        if self.out.last() != Some(&b'\n') {
            self.out.push(b' ');
        }
        self.weight(&self.one.clone())?;
        self.fact(relation, arguments);
        Ok(())
    }

    fn fact<'t>(&mut self, relation: &str, arguments: impl IntoIterator<Item = Argument<'t>>) {
        self.out.extend(relation.as_bytes());
        for (column, argument) in arguments.into_iter().enumerate() {
            self.out
                .extend(if column == 0 { "(" } else { ", " }.as_bytes());
            match argument {
                Argument::Vertex(vertex) => push_quoted(&mut self.out, &self.graph.name(vertex)),
                Argument::Edge(index) => self
                    .out
                    .extend(itoa::Buffer::new().format(index + 1).as_bytes()),
                Argument::Text(text) => push_quoted(&mut self.out, text),
            }
        }
        self.out.extend(b").");
    }
}

fn word<T: PartialEq>(words: &[(T, &'static str)], of: T) -> Option<&'static str> {
    words
        .iter()
        .find(|(it, _)| *it == of)
        .map(|&(_, word)| word)
}

/// How many vertices must be listed for the edges to mention all the others, and in their order.
fn out_of_turn(graph: &Hypergraph) -> usize {
    let mut first = vec![None; graph.vertex_count()];
    let mentions = graph.edges().flat_map(|edge| {
        [graph.head(edge)]
            .into_iter()
            .chain(graph.tails(edge).iter().copied())
    });
    for (turn, vertex) in mentions.enumerate() {
        first[vertex.index()].get_or_insert(turn);
    }
    let is_late = |&at: &usize| {
        first[at].is_none() || first.get(at + 1).is_some_and(|&next| next < first[at])
    };
    (0..first.len()).rfind(is_late).map_or(0, |last| last + 1)
}

/// Other names for vertices: `A#2` for a second `A` among the tails of an edge.
#[derive(Default)]
struct Aliases {
    all: Vec<(String, VertexId)>,
    by_occurrence: HashMap<(VertexId, usize), usize>,
    names: HashSet<String>,
}

impl Aliases {
    /// Each tail, with the index of its alias if it has come before.
    fn make_distinct(
        &mut self,
        graph: &Hypergraph,
        tails: &[VertexId],
    ) -> Vec<(VertexId, Option<usize>)> {
        let mut seen = HashMap::new();
        let distinct = |&tail| {
            let occurrence = *seen
                .entry(tail)
                .and_modify(|count| *count += 1)
                .or_insert(1);
            (
                tail,
                (occurrence > 1).then(|| self.alias(graph, tail, occurrence)),
            )
        };
        tails.iter().map(distinct).collect()
    }

    fn alias(&mut self, graph: &Hypergraph, vertex: VertexId, occurrence: usize) -> usize {
        *self
            .by_occurrence
            .entry((vertex, occurrence))
            .or_insert_with(|| {
                let mut name = format!("{}#{occurrence}", graph.name(vertex));
                while graph.vertex(&name).is_some() || !self.names.insert(name.clone()) {
                    name.push('\'');
                }
                self.all.push((name, vertex));
                self.all.len() - 1
            })
    }
}
