//! Building a hypergraph's structure.

use super::{EdgeId, Hypergraph, Interner, Stars, VertexId};

/// Collects vertices and edges into a [`Hypergraph`].
///
/// ```
/// let mut builder = hyperdp::hypergraph::Builder::new();
/// let s = builder.vertex("S");
/// let a = builder.vertex("A");
/// builder.edge(a, &[]);
/// let twice = builder.edge(s, &[a, a]);
/// assert_eq!(builder.build().outgoing(a), [twice, twice]);
/// ```
#[derive(Clone, Debug)]
pub struct Builder(Hypergraph);

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl Builder {
    /// No vertices and no edges.
    pub fn new() -> Self {
        Self(Hypergraph::empty())
    }

    /// A vertex for each of `names`, and no edges.
    pub(super) fn named(names: Interner) -> Self {
        let mut graph = Hypergraph::empty();
        graph.vertex_count = names.len();
        graph.names = names;
        Self(graph)
    }

    /// The vertex of this name, which is added if it is new.
    pub fn vertex(&mut self, name: &str) -> VertexId {
        let graph = &mut self.0;
        while graph.names.len() < graph.vertex_count {
            graph.names.intern(&graph.spare_name(graph.names.len()));
        }
        let index = graph.names.intern(name);
        graph.vertex_count = graph.names.len();
        VertexId::new(index)
    }

    /// A new vertex called `name`, with as many primes after it as make it new.
    pub fn fresh_vertex(&mut self, name: &str) -> VertexId {
        let mut name = name.to_owned();
        while self.find(&name).is_some() {
            name.push('\'');
        }
        self.vertex(&name)
    }

    /// A new vertex called `name`, or `name#7` for index 7 if that is taken. For values that differ
    /// but print alike, of which there may be many.
    pub fn namesake_vertex(&mut self, name: &str) -> VertexId {
        let index = self.vertex_count();
        match self.vertex(name) {
            vertex if vertex.index() == index => vertex,
            _ => self.fresh_vertex(&format!("{name}#{index}")),
        }
    }

    /// A new vertex with no name, which takes no memory.
    pub fn unnamed_vertex(&mut self) -> VertexId {
        self.0.vertex_count += 1;
        VertexId::new(self.0.vertex_count - 1)
    }

    /// The vertex of this name, if it has been added.
    pub fn find(&self, name: &str) -> Option<VertexId> {
        self.0.vertex(name)
    }

    /// Adds a hyperedge. With no tails it makes `head` a source.
    ///
    /// # Panics
    /// If a vertex is not from this builder.
    #[inline]
    pub fn edge(&mut self, head: VertexId, tails: &[VertexId]) -> EdgeId {
        let known = |vertex: &VertexId| vertex.index() < self.0.vertex_count;
        assert!(
            known(&head) && tails.iter().all(known),
            "a vertex of another hypergraph"
        );
        self.0.heads.push(head);
        self.0.tails.push(tails.iter().copied());
        EdgeId::new(self.0.heads.len() - 1)
    }

    /// Makes room for this many more edges.
    pub(super) fn reserve(&mut self, edges: usize) {
        self.0.heads.reserve(edges);
        self.0.tails.reserve(edges);
        self.0.labels.reserve(edges);
    }

    /// Replaces the tails of all edges, with vertices of this builder.
    pub(super) fn set_tails(&mut self, tails: Stars<VertexId>) {
        assert_eq!(
            tails.len(),
            self.edge_count(),
            "one list of tails for each edge"
        );
        self.0.tails = tails;
    }

    /// Labels an edge. Equal labels are stored once.
    pub fn label(&mut self, edge: EdgeId, label: &str) {
        if self.0.labels.len() <= edge.index() {
            self.0.labels.resize(edge.index() + 1, 0);
        }
        self.0.labels[edge.index()] = self.0.label_texts.intern(label) as u32 + 1;
    }

    /// The number of vertices so far.
    pub fn vertex_count(&self) -> usize {
        self.0.vertex_count
    }

    /// The number of edges so far.
    pub fn edge_count(&self) -> usize {
        self.0.edge_count()
    }

    /// The finished hypergraph.
    pub fn build(mut self) -> Hypergraph {
        self.0.heads.shrink_to_fit();
        self.0.tails.shrink_to_fit();
        self.0
    }
}

/// Gives a builder of weights the structural methods of the [`Builder`] in its field `graph`.
macro_rules! delegate_structure {
    () => {
        /// See [`Builder::vertex`].
        pub fn vertex(&mut self, name: &str) -> VertexId {
            self.graph.vertex(name)
        }

        /// See [`Builder::fresh_vertex`].
        pub fn fresh_vertex(&mut self, name: &str) -> VertexId {
            self.graph.fresh_vertex(name)
        }

        /// See [`Builder::namesake_vertex`].
        pub fn namesake_vertex(&mut self, name: &str) -> VertexId {
            self.graph.namesake_vertex(name)
        }

        /// See [`Builder::unnamed_vertex`].
        pub fn unnamed_vertex(&mut self) -> VertexId {
            self.graph.unnamed_vertex()
        }

        /// See [`Builder::label`].
        pub fn label(&mut self, edge: EdgeId, label: &str) {
            self.graph.label(edge, label);
        }

        /// The structure so far.
        pub fn structure(&self) -> &Builder {
            &self.graph
        }
    };
}
pub(super) use delegate_structure;
