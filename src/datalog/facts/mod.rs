//! Facts: rows of words with their weights, read from files and written to them.

mod cells;
mod header;
mod layout;
mod numbers;
mod read;
mod write;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use read::Loader;
pub(crate) use write::{RowFormat, Sink};

use super::ir::Span;
use super::value::Word;
use crate::Error;
use crate::hypergraph::Annotation;
use crate::io::Source;

/// Rows of one relation, as written. A repeated row is a derivation of its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    arity: usize,
    len: usize,
    words: Vec<Word>,
    /// For the first rows; the others have none.
    weights: Vec<Annotation>,
    /// For the first rows, where the weight stands, or else the fact.
    spans: Vec<Span>,
    sources: Arc<[Source]>,
}

impl Facts {
    /// No rows yet. Spans will refer to `sources`.
    pub fn new(arity: usize, sources: Arc<[Source]>) -> Self {
        Self { arity, sources, ..Self::default() }
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], weight: Annotation, span: Option<Span>) {
        debug_assert_eq!(row.len(), self.arity);
        self.words.extend_from_slice(row);
        if weight != Annotation::None {
            self.weights.resize(self.len, Annotation::None);
            self.weights.push(weight);
        }
        if let Some(span) = span {
            self.spans.resize(self.len, Span::default());
            self.spans.push(span);
        }
        self.len += 1;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Word] {
        &self.words[index * self.arity..][..self.arity]
    }

    /// The weight as written, to be passed through [`Weighing::read`](super::Weighing::read).
    #[inline]
    pub fn weight(&self, index: usize) -> &Annotation {
        self.weights.get(index).unwrap_or(&Annotation::None)
    }

    pub fn span(&self, index: usize) -> Option<Span> {
        self.spans.get(index).copied().filter(|span| span.end > 0)
    }

    pub(super) fn first_weight(&self) -> Option<Span> {
        self.span(self.weights.iter().position(|weight| *weight != Annotation::None)?)
    }

    /// Where a row's weight stands, for [`ProblemBuilder::locate`](crate::hypergraph::ProblemBuilder::locate).
    pub fn locate(&self, index: usize) -> Option<(&Source, Range<usize>)> {
        self.span(index).map(|span| (&self.sources[span.file as usize], span.bytes()))
    }

    /// Points an error at a row's weight.
    pub fn blame(&self, index: usize, error: Error) -> Error {
        match self.span(index) {
            Some(span) => error.at(span.place(&self.sources)),
            None => error,
        }
    }
}
