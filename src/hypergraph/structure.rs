//! The hypergraph itself, without weights.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::{EdgeId, Interner, Stars, VertexId};
use crate::error::clip;
use crate::{Error, Result, Setting};

/// Vertices, and hyperedges that each lead from an ordered list of tails to a head.
///
/// Made by a [`Builder`](super::Builder) and never changed. Each kind of star is indexed on first use.
#[derive(Clone, Debug)]
pub struct Hypergraph {
    pub(super) vertex_count: usize,
    /// The names of the first vertices. Any others go by their index.
    pub(super) names: Interner,
    pub(super) heads: Vec<VertexId>,
    pub(super) tails: Stars<VertexId>,
    pub(super) label_texts: Interner,
    /// For the first edges, one more than the index of the label, or 0.
    pub(super) labels: Vec<u32>,
    sources: OnceLock<Vec<EdgeId>>,
    backward: OnceLock<Stars<EdgeId>>,
    forward: OnceLock<Stars<EdgeId>>,
}

impl Hypergraph {
    pub(super) fn empty() -> Self {
        Self {
            vertex_count: 0,
            names: Interner::default(),
            heads: Vec::new(),
            tails: Stars::default(),
            label_texts: Interner::default(),
            labels: Vec::new(),
            sources: OnceLock::new(),
            backward: OnceLock::new(),
            forward: OnceLock::new(),
        }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// The number of hyperedges.
    pub fn edge_count(&self) -> usize {
        self.heads.len()
    }

    /// All vertices, in order of creation.
    pub fn vertices(
        &self,
    ) -> impl ExactSizeIterator<Item = VertexId> + DoubleEndedIterator + Clone + use<> {
        (0..self.vertex_count).map(VertexId::new)
    }

    /// All hyperedges, in order of creation.
    pub fn edges(
        &self,
    ) -> impl ExactSizeIterator<Item = EdgeId> + DoubleEndedIterator + Clone + use<> {
        (0..self.edge_count()).map(EdgeId::new)
    }

    /// The vertex that `edge` derives.
    #[inline]
    pub fn head(&self, edge: EdgeId) -> VertexId {
        self.heads[edge.index()]
    }

    /// What `edge` needs, in order and with repeats. Empty for a source.
    #[inline]
    pub fn tails(&self, edge: EdgeId) -> &[VertexId] {
        self.tails.get(edge.index())
    }

    /// The largest number of tails of any edge.
    pub fn arity(&self) -> usize {
        self.arities().max().unwrap_or(0) as usize
    }

    pub(crate) fn arities(&self) -> impl Iterator<Item = u32> {
        self.tails.lengths()
    }

    /// The edges that have no tails.
    pub fn sources(&self) -> &[EdgeId] {
        self.sources.get_or_init(|| {
            self.edges()
                .filter(|&edge| self.tails(edge).is_empty())
                .collect()
        })
    }

    /// The backward star: the edges whose head is `vertex`, in order of creation.
    #[inline]
    pub fn incoming(&self, vertex: VertexId) -> &[EdgeId] {
        let by_head = || {
            Stars::group(
                self.vertex_count,
                self.edges().map(|edge| (self.head(edge).index(), edge)),
            )
        };
        self.backward.get_or_init(by_head).get(vertex.index())
    }

    /// The forward star: the edges that have `vertex` as a tail, once for each time that they do.
    #[inline]
    pub fn outgoing(&self, vertex: VertexId) -> &[EdgeId] {
        let uses = |edge| {
            self.tails(edge)
                .iter()
                .map(move |tail| (tail.index(), edge))
        };
        let by_tail = || Stars::group(self.vertex_count, self.edges().flat_map(uses));
        self.forward.get_or_init(by_tail).get(vertex.index())
    }

    /// The vertex's name, or `#7` for the unnamed vertex of index 7.
    pub fn name(&self, vertex: VertexId) -> Cow<'_, str> {
        match vertex.index() {
            index if index < self.names.len() => self.names.get(index).into(),
            index => self.spare_name(index).into(),
        }
    }

    pub(super) fn spare_name(&self, index: usize) -> String {
        let mut name = format!("#{index}");
        while self.names.find(&name).is_some() {
            name.push('\'');
        }
        name
    }

    /// The vertex of this name.
    pub fn vertex(&self, name: &str) -> Option<VertexId> {
        let unnamed = || {
            let index: usize = name
                .strip_prefix('#')?
                .trim_end_matches('\'')
                .parse()
                .ok()?;
            (index < self.vertex_count && self.name(VertexId::new(index)) == name).then_some(index)
        };
        self.names.find(name).or_else(unnamed).map(VertexId::new)
    }

    /// The vertex of this name, or an error that suggests the nearest.
    pub fn goal(&self, name: &str) -> Result<VertexId> {
        self.vertex(name).ok_or_else(|| {
            Error::input(format!("unknown goal `{}`", clip(name, 200)))
                .with_remedy("{} lists the vertices", [Setting::Vertices])
                .suggesting(name, self.vertices().map(|vertex| self.name(vertex)))
        })
    }

    /// The edge's label, such as the rule that it came from.
    pub fn label(&self, edge: EdgeId) -> Option<&str> {
        let index = self.labels.get(edge.index())?.checked_sub(1)?;
        Some(self.label_texts.get(index as usize))
    }

    /// The vertex as a message names it.
    pub(crate) fn quote(&self, vertex: VertexId) -> String {
        format!("`{}`", clip(&self.name(vertex), 80))
    }

    /// The edge as a message names it: ``edge 3 (S <- A, A)``, counting from 1.
    pub fn describe(&self, edge: EdgeId) -> String {
        let tails: Vec<_> = self
            .tails(edge)
            .iter()
            .take(9)
            .map(|&tail| self.name(tail))
            .collect();
        let arrow = if tails.is_empty() { "" } else { " <- " };
        let label = self
            .label(edge)
            .map(|label| format!(", \"{}\"", clip(label, 80)))
            .unwrap_or_default();
        let head = clip(&self.name(self.head(edge)), 80);
        let tails = clip(&tails.join(", "), 160);
        let more = if self.tails(edge).len() > 9 {
            ", …"
        } else {
            ""
        };
        format!(
            "edge {} ({head}{arrow}{tails}{more}{label})",
            edge.index() + 1
        )
    }
}
