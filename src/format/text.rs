//! What the readers share: strings that remember their place, and weights with theirs.

use std::borrow::Cow;
use std::ops::Range;

use serde::Deserialize;

use crate::error::clip;
use crate::hypergraph::{Annotation, EdgeId, ProblemBuilder, VertexId};
use crate::io::Source;
use crate::semiring::parse_number;
use crate::{Error, Limit, Limits, Result};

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
                source
                    .text()
                    .rfind(&spelt)
                    .map_or(0..0, |at| at..at + spelt.len())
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
    let edge = builder.edge(
        head,
        tails,
        weight.map(Annotation::parse).unwrap_or_default(),
    );
    if let Some(weight) = weight {
        builder.locate(source, source.span_of(weight));
    }
    edge
}

/// The number that `field`, a slice of `source`, spells.
pub(super) fn number(source: &Source, field: &str) -> Result<f64> {
    parse_number(field).map_err(|error| error.at(source.place(source.span_of(field))))
}

/// Fails at `latest`, a slice of `source`, once the problem has too many edges.
#[inline]
pub(super) fn check_size(
    builder: &ProblemBuilder,
    source: &Source,
    latest: &str,
    limits: &Limits,
) -> Result<()> {
    if builder.structure().edge_count() <= limits.edges {
        return Ok(());
    }
    let error = Error::beyond(
        Limit::Edges,
        format!("the file has more than {} edges", limits.edges),
    );
    Err(error.at(source.place(source.span_of(latest))))
}

pub(super) fn malformed_json(source: &Source, error: &serde_json::Error) -> Error {
    let line_start: usize = source
        .text()
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1))
        .map(str::len)
        .sum();
    let at = line_start + error.column().saturating_sub(1);
    let message = error.to_string();
    let message = message
        .rsplit_once(" at line ")
        .map_or(&*message, |(message, _)| message);
    Error::input(clip(message, 200)).at(source.place(at..at + 1))
}
