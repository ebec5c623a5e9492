//! What the readers share: strings that remember their place, and weights with theirs.

use std::borrow::Cow;
use std::ops::Range;

use serde::Deserialize;

use crate::hypergraph::{Annotation, EdgeId, ProblemBuilder, VertexId};
use crate::io::Source;

/// A string that is borrowed from the source unless it has escapes. A bare `Cow` in a list never is.
#[derive(Default, Deserialize)]
#[serde(transparent)]
pub(super) struct Text<'a>(#[serde(borrow)] pub Cow<'a, str>);

impl Text<'_> {
    /// Where the string stands in `source`; for one with escapes, where it first may.
    pub fn span(&self, source: &Source) -> Range<usize> {
        match &self.0 {
            Cow::Borrowed(slice) => source.span_of(slice),
            Cow::Owned(text) => {
                let spelt = serde_json::Value::from(text.as_str()).to_string();
                source.text().rfind(&spelt).map_or(0..0, |at| at..at + spelt.len())
            }
        }
    }
}

/// Adds an edge whose weight, if it has one, is spelt by `weight`, a slice of `source`.
#[inline]
pub(super) fn located_edge(
    builder: &mut ProblemBuilder,
    source: &Source,
    head: VertexId,
    tails: &[VertexId],
    weight: Option<&str>,
) -> EdgeId {
    let edge = builder.edge(head, tails, weight.map(Annotation::parse).unwrap_or_default());
    if let Some(weight) = weight {
        builder.locate(source, source.span_of(weight));
    }
    edge
}
