//! What the readers share: strings that remember their place, and weights with theirs.

use std::borrow::Cow;
use std::ops::Range;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use smallvec::SmallVec;

use crate::hypergraph::{Annotation, EdgeId, ProblemBuilder, VertexId};
use crate::io::Source;

/// A string that is borrowed from the source unless it has escapes. A bare `Cow` in a list never is.
#[derive(Deserialize)]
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

/// A list of strings that allocates nothing if it is short.
pub(super) fn short_list<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<SmallVec<[T; 4]>, D::Error> {
    struct List<T>(std::marker::PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for List<T> {
        type Value = SmallVec<[T; 4]>;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a list of names")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
            let mut list = SmallVec::new();
            while let Some(item) = items.next_element()? {
                list.push(item);
            }
            Ok(list)
        }
    }

    deserializer.deserialize_seq(List(std::marker::PhantomData))
}
