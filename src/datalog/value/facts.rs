//! Rows of words with their weights.

use std::ops::Range;
use std::sync::Arc;

use super::{Given, Style, Tables, Type, Word};
use crate::datalog::span::Span;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::{Error, Limit, Limits, Result};

/// Rows of one relation, as written. A repeated row is a derivation of its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    arity: usize,
    len: usize,
    pub(in crate::datalog) words: Vec<Word>,
    /// The floats that lost digits at 32 bits, in order: an index into `words`, and what was given.
    pub(in crate::datalog) rounded: Vec<(usize, f64)>,
    /// For the first rows; the others have none.
    weights: Vec<Annotation>,
    /// For the first rows, where the weight stands, or else the fact.
    spans: Vec<Span>,
    /// Some rows of a file, each with its first byte. Any other is a line below the row before it.
    starts: Vec<(usize, usize)>,
    sources: Arc<[Source]>,
}

/// Where a row is written: `lines_below` the line that holds `byte`.
pub(crate) struct RowPlace<'a> {
    pub source: &'a Source,
    pub byte: usize,
    pub lines_below: usize,
}

impl Facts {
    /// No rows yet. Spans will refer to `sources`.
    pub fn new(arity: usize, sources: Arc<[Source]>) -> Self {
        Self {
            arity,
            sources,
            ..Self::default()
        }
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], weight: Annotation, span: Option<Span>) {
        debug_assert_eq!(row.len(), self.arity);
        self.words.extend_from_slice(row);
        self.end_row(weight, span);
    }

    #[inline]
    pub fn end_row(&mut self, weight: Annotation, span: Option<Span>) {
        if !matches!(weight, Annotation::None) {
            if self.weights.len() < self.len {
                self.weights.resize(self.len, Annotation::None);
            }
            self.weights.push(weight);
        }
        if let Some(span) = span {
            self.spans.resize(self.len, Span::default());
            self.spans.push(span);
        }
        self.len += 1;
    }

    /// Notes what was given for the 32-bit float that is, or will be, at `index` in `words`.
    #[inline]
    pub fn note_float(&mut self, index: usize, word: Word, given: Option<f64>) {
        let is_rounded =
            |given: &f64| given.is_finite() && *given != f64::from(f32::from_bits(word));
        self.rounded
            .extend(given.filter(is_rounded).map(|given| (index, given)));
    }

    /// Adds rows that have no places.
    pub fn append(&mut self, mut other: Self) {
        if self.len == 0 {
            *self = other;
            return;
        }
        let start = self.words.len();
        self.rounded.extend(
            other
                .rounded
                .iter()
                .map(|&(index, given)| (start + index, given)),
        );
        self.words.append(&mut other.words);
        if !other.weights.is_empty() {
            self.weights.resize(self.len, Annotation::None);
            self.weights.append(&mut other.weights);
        }
        self.len += other.len;
    }

    /// The same rows in the words of `wide`, with floats as they were given.
    pub fn widened(&self, types: &[Type], narrow: &Tables, wide: &Tables) -> Result<Self> {
        let mut facts = self.clone();
        for (word, &ty) in facts.words.iter_mut().zip(types.iter().cycle()) {
            *word = wide.import(narrow, ty, *word)?;
        }
        for (index, given) in std::mem::take(&mut facts.rounded) {
            facts.words[index] = wide.word(Type::Float, Given::Float(given))?;
        }
        Ok(facts)
    }

    /// Each value in turn, as text that gives it back with all the digits that it was given.
    pub fn cells(&self, types: &[Type], tables: &Tables) -> impl Iterator<Item = String> {
        let mut rounded = self.rounded.iter().peekable();
        self.words
            .iter()
            .zip(types.iter().cycle())
            .enumerate()
            .map(
                move |(at, (&word, &ty))| match rounded.next_if(|(index, _)| *index == at) {
                    Some((_, given)) => given.to_string(),
                    None if ty == Type::Symbol => tables.show(ty, word, Style::Cell),
                    None => tables.show(ty, word, Style::Constant),
                },
            )
    }

    /// Fails if the file that is being read holds too many rows of the relation `name`.
    #[inline]
    pub fn check_limits(&self, name: &str, limits: &Limits) -> Result<()> {
        if self.len > limits.tuples {
            let file = self.sources[0].name();
            let most = limits.tuples;
            let message = format!("{file} holds more than {most} rows of `{name}`");
            return Err(Error::beyond(Limit::Tuples, message));
        }
        limits.interrupt.check()
    }

    /// The file that the rows were read from, or else the program's.
    pub fn source(&self) -> &Source {
        &self.sources[0]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Word] {
        &self.words[index * self.arity..][..self.arity]
    }

    /// The weight as written, to be passed through [`Weighing::read`](crate::datalog::Weighing::read).
    #[inline]
    pub fn weight(&self, index: usize) -> &Annotation {
        self.weights.get(index).unwrap_or(&Annotation::None)
    }

    pub fn span(&self, index: usize) -> Option<Span> {
        self.spans.get(index).copied().filter(|span| span.end > 0)
    }

    /// Notes where the next row starts, which is needed unless it is a line below the last.
    pub fn note_start(&mut self, byte: usize) {
        self.starts.push((self.len, byte));
    }

    pub fn place(&self, index: usize) -> Option<RowPlace<'_>> {
        let earlier = self.starts.partition_point(|&(row, _)| row <= index);
        if let Some(&(row, byte)) = self.starts[..earlier].last() {
            return Some(RowPlace {
                source: &self.sources[0],
                byte,
                lines_below: index - row,
            });
        }
        self.locate(index).map(|(source, bytes)| RowPlace {
            source,
            byte: bytes.start,
            lines_below: 0,
        })
    }

    pub fn first_weight(&self) -> Option<Span> {
        self.span(
            self.weights
                .iter()
                .position(|weight| *weight != Annotation::None)?,
        )
    }

    /// Where a row's weight stands, for [`ProblemBuilder::locate`](crate::hypergraph::ProblemBuilder::locate).
    pub fn locate(&self, index: usize) -> Option<(&Source, Range<usize>)> {
        self.span(index)
            .map(|span| (&self.sources[span.file as usize], span.bytes()))
    }

    /// Points an error at a row's weight.
    pub fn blame(&self, index: usize, error: Error) -> Error {
        match self.span(index) {
            Some(span) => error.at(span.place(&self.sources)),
            None => error,
        }
    }
}
