//! A hypergraph as a file describes it: with goals, and with weights not yet tied to a semiring.

use std::ops::Range;
use std::sync::Arc;

use super::builder::delegate_structure;
use super::remarks::{Remark, Remarks};
use super::{Annotation, Builder, EdgeId, Hypergraph, Interner, Stars, VertexId, Weighted};
use crate::io::Source;
use crate::semiring::{Builtin, Notation, Visitor};
use crate::{Error, Limits, Result};

/// The field that a problem comes from, which decides how its derivations are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A hypergraph and no more.
    #[default]
    Hypergraph,
    /// Vertices are classes, and edges are nodes labelled with their operators.
    EGraph,
    /// A graph or an automaton: every edge has at most one tail.
    Graph,
    /// Vertices are ground atoms, and edges are facts or rule instances labelled with their rules.
    Datalog,
    /// Vertices are symbols, and edges are productions.
    Grammar,
    /// Vertices are symbols over spans, such as `NP[2,5]`.
    Forest,
    /// Vertices are AND and OR nodes.
    AndOr,
}

/// What a vertex stands for, where its [`Kind`] tells several sorts apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Nothing special.
    #[default]
    Plain,
    /// A node that needs all its children.
    And,
    /// A node that needs one of its children.
    Or,
    /// A terminal: a source whose one edge is labelled with the word itself.
    Word,
    /// A vertex that a translation added. In a tree its children take its place.
    Auxiliary,
    /// It holds where none of its edges derives it. Only the probability semiring can solve that.
    Not,
}

/// What every reader and translation yields: a hypergraph, its goals, and its weights as written.
///
/// Clones share their storage.
#[derive(Clone, Debug)]
pub struct Problem {
    graph: Arc<Hypergraph>,
    details: Arc<Details>,
    goals: Vec<VertexId>,
    semiring: Builtin,
    unweighted: bool,
}

#[derive(Clone, Debug, Default)]
struct Details {
    kind: Kind,
    written_for: Builtin,
    annotations: Vec<Annotation>,
    /// For the first vertices; the others are plain.
    roles: Vec<Role>,
    /// The files that weights came from, each with the first edge that may be in it.
    sources: Vec<(EdgeId, Source)>,
    /// For the first edges, the bytes of their weights; empty where unknown.
    spans: Vec<Range<u32>>,
    warnings: Vec<Error>,
    remarks: Remarks,
}

impl Problem {
    /// The structure.
    pub fn graph(&self) -> &Arc<Hypergraph> {
        &self.graph
    }

    /// The field that it comes from.
    pub fn kind(&self) -> Kind {
        self.details.kind
    }

    /// The semiring to solve it in.
    pub fn semiring(&self) -> Builtin {
        self.semiring
    }

    /// The same problem under another semiring. `boolean` and `counting` ignore the weights of a
    /// problem that was written for another.
    #[must_use]
    pub fn with_semiring(self, semiring: Builtin) -> Self {
        Self { semiring, ..self }
    }

    /// The same problem with no weights or functions on its edges.
    #[must_use]
    pub fn unweighted(self) -> Self {
        Self {
            unweighted: true,
            ..self
        }
    }

    /// The same structure with a new weight for each edge, written for the problem's semiring. An
    /// edge that has a function keeps it. It costs a copy of the weights.
    pub fn with_weights(&self, weights: Vec<impl Into<Annotation>>) -> Result<Self> {
        let edges = self.graph.edges();
        if weights.len() != edges.len() {
            return Err(Error::usage(format!(
                "{} weights for {} edges",
                weights.len(),
                edges.len()
            )));
        }
        let annotations = edges
            .zip(weights)
            .map(|(edge, weight)| match self.annotation(edge) {
                function @ Annotation::Function(_) => function.clone(),
                _ => weight.into(),
            });
        let details = Details {
            kind: self.kind(),
            written_for: self.semiring,
            annotations: annotations.collect(),
            roles: self.details.roles.clone(),
            ..Details::default()
        };
        Ok(Self {
            details: Arc::new(details),
            unweighted: false,
            ..self.clone()
        })
    }

    /// The distinct goals that were named. None means that every vertex is one.
    pub fn named_goals(&self) -> &[VertexId] {
        &self.goals
    }

    /// The named goals, or else every vertex.
    pub fn goals(&self) -> Vec<VertexId> {
        if self.goals.is_empty() {
            self.graph.vertices().collect()
        } else {
            self.goals.clone()
        }
    }

    /// The same problem with other goals.
    #[must_use]
    pub fn with_goals(self, goals: impl IntoIterator<Item = VertexId>) -> Self {
        let mut seen = hashbrown::HashSet::new();
        Self {
            goals: goals
                .into_iter()
                .filter(|&goal| seen.insert(goal))
                .collect(),
            ..self
        }
    }

    /// The edge's weight as written, or nothing where weights are ignored.
    pub fn annotation(&self, edge: EdgeId) -> &Annotation {
        if self.unweighted || self.semiring.ignores_weights_of(self.details.written_for) {
            return &Annotation::None;
        }
        &self.details.annotations[edge.index()]
    }

    /// What the vertex stands for.
    pub fn role(&self, vertex: VertexId) -> Role {
        self.details
            .roles
            .get(vertex.index())
            .copied()
            .unwrap_or_default()
    }

    /// What was odd about the input without stopping it from being read.
    pub fn warnings(&self) -> &[Error] {
        &self.details.warnings
    }

    /// Where a Datalog edge's rule or fact is written, and the side conditions that it rests on.
    pub fn remark(&self, edge: EdgeId) -> Remark {
        self.details.remarks.of(edge)
    }

    pub(crate) fn remarks(&self) -> &Remarks {
        &self.details.remarks
    }

    pub(crate) fn with_remarks(mut self, remarks: Remarks) -> Self {
        Arc::make_mut(&mut self.details).remarks = remarks;
        self
    }

    pub(crate) fn with_warnings(mut self, warnings: Vec<Error>) -> Self {
        Arc::make_mut(&mut self.details).warnings.extend(warnings);
        self
    }

    pub(crate) fn with_role(
        mut self,
        vertices: impl Iterator<Item = VertexId>,
        role: Role,
    ) -> Self {
        let roles = &mut Arc::make_mut(&mut self.details).roles;
        roles.resize(self.graph.vertex_count(), Role::Plain);
        vertices.for_each(|vertex| roles[vertex.index()] = role);
        self
    }

    /// The variable that stands for `edge` under provenance: an unannotated source is its own.
    pub fn variable(&self, edge: EdgeId) -> Option<std::borrow::Cow<'_, str>> {
        let is_fact =
            self.graph.tails(edge).is_empty() && *self.annotation(edge) == Annotation::None;
        is_fact.then(|| self.graph.name(self.graph.head(edge)))
    }

    /// Reads every weight in `semiring`.
    pub fn weigh<S: Notation>(&self, semiring: S) -> Result<Weighted<S>> {
        if let Some(vertex) = self
            .details
            .roles
            .iter()
            .position(|&role| role == Role::Not)
        {
            let name = self.graph.quote(VertexId::new(vertex));
            let error = Error::unsolvable(format!("{name} is a negation, which no derivation has"));
            return Err(error.with_help("ask for a probability, importances or cut sets"));
        }
        let has_variables = semiring.variable("").is_some();
        let mut functions = Vec::new();
        let mut weights = Vec::with_capacity(self.graph.edge_count());
        for edge in self.graph.edges() {
            let weight = match self.annotation(edge) {
                Annotation::None if has_variables => Ok(self
                    .variable(edge)
                    .and_then(|name| semiring.variable(&name))
                    .unwrap_or_else(|| semiring.one())),
                Annotation::None => Ok(semiring.one()),
                Annotation::Number(number) => semiring.parse_number(*number),
                Annotation::Text(text) => semiring.parse(text),
                Annotation::Function(expression) => {
                    let function = super::Function::from(expression.clone());
                    let checked = function.check(&semiring, self.graph.tails(edge).len());
                    functions.push((edge, function));
                    checked.map(|()| semiring.one())
                }
            };
            weights.push(weight.map_err(|error| self.blame(edge, error))?);
        }
        Weighted::new(semiring, self.graph.clone(), weights)?.with_functions(functions)
    }

    /// Fails on the first weight or function that the problem's semiring does not allow.
    pub fn check(&self, limits: &Limits) -> Result<()> {
        struct Weigh<'a>(&'a Problem);

        impl Visitor for Weigh<'_> {
            type Output = Result<()>;

            fn visit<S: Notation>(self, semiring: S) -> Result<()> {
                self.0.weigh(semiring).map(drop)
            }
        }

        self.semiring.check_size(limits)?;
        self.semiring.accept(limits, Weigh(self))
    }

    /// Ties an error to an edge: to the place of its weight if that is known, or else to its name.
    pub fn blame(&self, edge: EdgeId, error: Error) -> Error {
        let source = self
            .details
            .sources
            .iter()
            .rfind(|(first, _)| *first <= edge);
        match (source, self.details.spans.get(edge.index())) {
            (Some((_, source)), Some(span)) if !span.is_empty() => {
                error.at(source.place(span.start as usize..span.end as usize))
            }
            _ => error.within(self.graph.describe(edge)),
        }
    }

    /// The problem with only the edges that `keep` accepts, and the vertices that they or the goals use.
    #[must_use]
    pub fn retain(&self, mut keep: impl FnMut(EdgeId) -> bool) -> Self {
        let mut builder = ProblemBuilder::new(self.kind(), self.semiring);
        let copy = |builder: &mut ProblemBuilder, vertex| {
            let copy = builder.vertex(&self.graph.name(vertex));
            builder.role(copy, self.role(vertex));
            copy
        };
        for edge in self.graph.edges().filter(|&edge| keep(edge)) {
            let head = copy(&mut builder, self.graph.head(edge));
            let tails: Vec<_> = self
                .graph
                .tails(edge)
                .iter()
                .map(|&tail| copy(&mut builder, tail))
                .collect();
            let kept = builder.edge(head, &tails, self.annotation(edge).clone());
            if let Some(label) = self.graph.label(edge) {
                builder.label(kept, label);
            }
        }
        for &goal in &self.goals {
            let goal = copy(&mut builder, goal);
            builder.goal(goal);
        }
        builder.build()
    }
}

/// Collects a [`Problem`].
#[derive(Clone, Debug)]
pub struct ProblemBuilder {
    graph: Builder,
    details: Details,
    goals: Vec<VertexId>,
}

impl ProblemBuilder {
    /// An empty problem, whose weights are written for `semiring`.
    pub fn new(kind: Kind, semiring: Builtin) -> Self {
        Self {
            graph: Builder::new(),
            details: Details {
                kind,
                written_for: semiring,
                ..Details::default()
            },
            goals: Vec::new(),
        }
    }

    /// The same with a vertex for each of `names`, which saves looking each one up.
    pub(crate) fn named(kind: Kind, semiring: Builtin, names: Interner) -> Self {
        Self {
            graph: Builder::named(names),
            ..Self::new(kind, semiring)
        }
    }

    delegate_structure!();

    /// Changes the semiring that the weights are written for.
    pub fn semiring(&mut self, semiring: Builtin) {
        self.details.written_for = semiring;
    }

    /// Makes room for this many more edges.
    pub(crate) fn reserve(&mut self, edges: usize) {
        self.details.annotations.reserve(edges);
        self.details.spans.reserve(edges);
        self.graph.reserve(edges);
    }

    /// Replaces the tails of all edges, for a reader that knows them only at the end.
    pub(crate) fn set_tails(&mut self, tails: Stars<VertexId>) {
        self.graph.set_tails(tails);
    }

    /// Adds an edge. See [`Builder::edge`].
    #[inline]
    pub fn edge(
        &mut self,
        head: VertexId,
        tails: &[VertexId],
        weight: impl Into<Annotation>,
    ) -> EdgeId {
        self.details.annotations.push(weight.into());
        self.graph.edge(head, tails)
    }

    /// Records that the weight of the latest edge stands at the bytes `span` of `source`.
    pub fn locate(&mut self, source: &Source, span: Range<usize>) {
        let Details {
            sources,
            spans,
            annotations,
            ..
        } = &mut self.details;
        let (Some(edge), Ok(start), Ok(end)) = (
            annotations.len().checked_sub(1),
            span.start.try_into(),
            span.end.try_into(),
        ) else {
            return;
        };
        if sources
            .last()
            .is_none_or(|(_, last)| !std::ptr::eq(last.text(), source.text()))
        {
            sources.push((EdgeId::new(edge), source.clone()));
        }
        spans.resize(edge, 0..0);
        spans.push(start..end);
    }

    /// Says what a vertex stands for.
    pub fn role(&mut self, vertex: VertexId, role: Role) {
        if self.details.roles.len() <= vertex.index() {
            self.details.roles.resize(vertex.index() + 1, Role::Plain);
        }
        self.details.roles[vertex.index()] = role;
    }

    /// Adds a goal. Repeats are dropped.
    pub fn goal(&mut self, vertex: VertexId) {
        self.goals.push(vertex);
    }

    /// Adds a warning.
    pub fn warn(&mut self, warning: Error) {
        self.details.warnings.push(warning);
    }

    /// The finished problem.
    pub fn build(self) -> Problem {
        let graph = Arc::new(self.graph.build());
        let semiring = self.details.written_for;
        Problem {
            graph,
            details: Arc::new(self.details),
            goals: Vec::new(),
            semiring,
            unweighted: false,
        }
        .with_goals(self.goals)
    }
}
