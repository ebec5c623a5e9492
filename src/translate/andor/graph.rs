//! The nodes and arcs of an AND/OR graph.

use std::ops::Range;

use crate::error::clip;
use crate::hypergraph::{Annotation, Interner, Kind, ProblemBuilder, Role, VertexId};
use crate::io::Source;
use crate::keyword::keywords;
use crate::semiring::Builtin;
use crate::{Error, Result};

keywords! {
    /// What a node asks of the nodes that it needs. One that needs none is a solved leaf.
    pub enum Gate: "kind of node" {
        /// All of them.
        And = "and" | "leaf" | "solved" | "terminal",
        /// Any one of them.
        Or = "or",
        /// Nothing is enough.
        Unsolvable = "unsolvable" | "unsolved",
    }
}

keywords! {
    /// What the costs of an AND/OR graph mean.
    #[derive(Default)]
    pub enum Reading: "reading" {
        /// A solution costs the ⊗ of all its nodes and arcs.
        #[default]
        Sum = "sum",
        /// Costs are durations and delays, and a node weighs its earliest start.
        Schedule = "schedule",
    }
}

keywords! {
    /// What `a -> b` means in DOT.
    pub enum Arrows: "meaning of arrows" {
        /// `a` needs `b`, as goal trees are drawn.
        Needs = "needs",
        /// `b` needs `a`, as schedules are drawn.
        Precedes = "precedes",
    }
}

/// A cost as written, and where.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cost {
    pub weight: Annotation,
    pub span: Range<usize>,
}

impl From<Annotation> for Cost {
    fn from(weight: Annotation) -> Self {
        Self { weight, span: 0..0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub gate: Gate,
    pub cost: Cost,
    pub label: Option<String>,
    pub needs: Vec<(usize, Cost)>,
    /// A translation added it.
    pub auxiliary: bool,
}

/// An AND/OR graph. Its nodes are numbered from 0, and become the vertices of the same index.
#[derive(Clone, Debug)]
pub struct AndOr {
    names: Interner,
    pub(crate) nodes: Vec<Node>,
    pub(crate) goals: Vec<usize>,
    pub(crate) semiring: Builtin,
    pub(crate) reading: Reading,
    pub(crate) source: Option<Source>,
    pub(crate) warnings: Vec<Error>,
}

impl AndOr {
    /// No nodes yet. Costs will be written for `semiring`.
    pub fn new(semiring: Builtin) -> Self {
        Self {
            names: Interner::default(),
            nodes: Vec::new(),
            goals: Vec::new(),
            semiring,
            reading: Reading::Sum,
            source: None,
            warnings: Vec::new(),
        }
    }

    /// The graph of `nodes`, which `names` numbers.
    pub(super) fn of(semiring: Builtin, names: Interner, nodes: Vec<Node>) -> Self {
        debug_assert_eq!(names.len(), nodes.len());
        Self {
            names,
            nodes,
            ..Self::new(semiring)
        }
    }

    /// Adds a node and returns its number. Fails if the name is taken.
    pub fn add_node(
        &mut self,
        name: &str,
        gate: Gate,
        cost: impl Into<Annotation>,
    ) -> Result<usize> {
        if self.names.intern(name) < self.nodes.len() {
            return Err(
                Error::input(format!("there are two nodes called `{}`", clip(name, 80)))
                    .with_help("merge them, or rename one"),
            );
        }
        let cost = cost.into().into();
        self.nodes.push(Node {
            gate,
            cost,
            label: None,
            needs: Vec::new(),
            auxiliary: false,
        });
        Ok(self.nodes.len() - 1)
    }

    /// Says that `node` needs `needed`.
    ///
    /// # Panics
    /// If either is not the number of a node.
    pub fn add_arc(&mut self, node: usize, needed: usize, cost: impl Into<Annotation>) {
        assert!(needed < self.nodes.len(), "no such node");
        self.nodes[node].needs.push((needed, cost.into().into()));
    }

    /// The number of the node of this name.
    pub fn node(&self, name: &str) -> Result<usize> {
        self.names.find(name).ok_or_else(|| {
            let error = Error::input(format!("there is no node `{}`", clip(name, 80)))
                .with_help("add it to the nodes");
            error.suggesting(name, (0..self.nodes.len()).map(|node| self.name(node)))
        })
    }

    /// The name of a node.
    pub fn name(&self, node: usize) -> &str {
        self.names.get(node)
    }

    /// The semiring that the costs are written for.
    pub fn semiring(&self) -> Builtin {
        self.semiring
    }

    /// The reading that the graph was written for.
    pub fn reading(&self) -> Reading {
        self.reading
    }

    /// The same graph, written for another reading.
    #[must_use]
    pub fn with_reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// `name`, with as many primes after it as make it new.
    pub(crate) fn unused_name(&self, mut name: String) -> String {
        while self.names.find(&name).is_some() {
            name.push('\'');
        }
        name
    }

    pub(crate) fn drop_costs(&mut self) {
        for node in &mut self.nodes {
            node.cost = Cost::default();
            node.needs
                .iter_mut()
                .for_each(|(_, cost)| *cost = Cost::default());
        }
    }

    /// A problem with this graph's vertices, goals and warnings, and no edges yet.
    pub(super) fn vertices(&self, semiring: Builtin) -> ProblemBuilder {
        let mut builder = ProblemBuilder::named(Kind::AndOr, semiring, self.names.clone());
        for (index, node) in self.nodes.iter().enumerate() {
            let role = match node.gate {
                _ if node.auxiliary => Role::Auxiliary,
                Gate::And if !node.needs.is_empty() => Role::And,
                Gate::Or if !node.needs.is_empty() => Role::Or,
                _ => Role::Plain,
            };
            builder.role(VertexId::new(index), role);
        }
        self.goals
            .iter()
            .for_each(|&goal| builder.goal(VertexId::new(goal)));
        self.warnings
            .iter()
            .for_each(|warning| builder.warn(warning.clone()));
        let is_bare_or = |node: &Node| {
            node.gate == Gate::Or && node.needs.is_empty() && node.cost.weight == Annotation::None
        };
        if let Some(node) = self
            .nodes
            .iter()
            .position(is_bare_or)
            .filter(|_| self.reading == Reading::Sum)
        {
            let warning = Error::input(format!(
                "the OR node `{}` has no choices, and is read as a solved leaf",
                clip(self.name(node), 80)
            ));
            builder.warn(warning.with_help(
                "give it the kind `unsolvable` if it cannot be solved, or `leaf` if it can",
            ));
        }
        builder
    }

    /// Adds an edge into `node`, with the node's label.
    pub(super) fn add_edge(
        &self,
        builder: &mut ProblemBuilder,
        node: usize,
        needs: impl Iterator<Item = usize>,
        weight: Annotation,
    ) {
        let edge = builder.edge(
            VertexId::new(node),
            &needs.map(VertexId::new).collect::<Vec<_>>(),
            weight,
        );
        if let Some(label) = &self.nodes[node].label {
            builder.label(edge, label);
        }
    }

    /// Ties an error to a cost of `node`.
    pub(super) fn blame(&self, node: usize, cost: &Cost, error: Error) -> Error {
        match &self.source {
            Some(source) if !cost.span.is_empty() => error.at(source.place(cost.span.clone())),
            _ => error.within(format_args!("at `{}`", clip(self.name(node), 80))),
        }
    }
}

impl Node {
    /// Each set of arcs that is enough for this node: each becomes a hyperedge.
    pub(super) fn ways(&self) -> impl Iterator<Item = &[(usize, Cost)]> {
        let (whole, each) = match self.gate {
            Gate::Unsolvable => (None, &[][..]),
            Gate::Or if !self.needs.is_empty() => (None, &self.needs[..]),
            _ => (Some(&self.needs[..]), &[][..]),
        };
        whole.into_iter().chain(each.chunks(1))
    }
}
