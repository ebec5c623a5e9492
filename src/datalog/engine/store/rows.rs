//! The one flat form of tuples: each row is its columns, and then its cost.

use std::ops::Range;
use std::slice::ChunksExact;

use super::key::Key;
use crate::datalog::value::Word;

/// How a row holds its cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    /// Not at all: every row has this cost.
    Uniform(f64),
    /// As an `f32`, which must hold it exactly.
    Narrow,
    /// As an `f64`, the high word first.
    Wide,
}

impl Encoding {
    #[inline(always)]
    pub fn words(self) -> usize {
        match self {
            Self::Uniform(_) => 0,
            Self::Narrow => 1,
            Self::Wide => 2,
        }
    }

    #[inline(always)]
    pub fn read(self, words: &[Word]) -> f64 {
        match self {
            Self::Uniform(cost) => cost,
            Self::Narrow => f32::from_bits(words[0]).into(),
            Self::Wide => f64::from_bits(u64::from(words[0]) << 32 | u64::from(words[1])),
        }
    }

    /// The first [`words`](Self::words) of the result stand for the cost.
    #[inline(always)]
    pub fn write(self, cost: f64) -> [Word; 2] {
        match self {
            Self::Narrow => [(cost as f32).to_bits(), 0],
            _ => [(cost.to_bits() >> 32) as Word, cost.to_bits() as Word],
        }
    }

    pub fn is_uniform(self) -> bool {
        matches!(self, Self::Uniform(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layout {
    pub arity: usize,
    pub encoding: Encoding,
}

impl Layout {
    /// For tuples whose costs are of no interest.
    pub fn plain(arity: usize) -> Self {
        Self {
            arity,
            encoding: Encoding::Uniform(0.0),
        }
    }

    /// The words of a row. An empty row takes one, so that rows can be counted.
    #[inline(always)]
    pub fn stride(self) -> usize {
        (self.arity + self.encoding.words()).max(1)
    }

    #[inline(always)]
    pub fn cost(self, row: &[Word]) -> f64 {
        self.encoding.read(&row[self.arity..])
    }

    #[inline(always)]
    pub fn push(self, words: &mut Vec<Word>, tuple: impl Key, cost: f64) {
        words.extend(tuple.values());
        match self.encoding {
            Encoding::Uniform(_) if self.arity > 0 => {}
            Encoding::Uniform(_) => words.push(0),
            Encoding::Narrow => words.push(Encoding::Narrow.write(cost)[0]),
            Encoding::Wide => words.extend(Encoding::Wide.write(cost)),
        }
    }

    /// The same for a pair, in one move.
    #[inline(always)]
    pub fn push_pair(self, words: &mut Vec<Word>, [a, b]: [Word; 2], cost: f64) {
        let [high, low] = self.encoding.write(cost);
        match self.encoding {
            Encoding::Uniform(_) => words.extend_from_slice(&[a, b]),
            Encoding::Narrow => words.extend_from_slice(&[a, b, high]),
            Encoding::Wide => words.extend_from_slice(&[a, b, high, low]),
        }
    }

    /// Appends `len` rows that are given by column. `costs` is not read if the rows have none.
    pub fn push_columns(
        self,
        words: &mut Vec<Word>,
        columns: &[&[Word]],
        costs: &[f64],
        len: usize,
    ) {
        let start = words.len();
        words.resize(start + len * self.stride(), 0);
        let words = &mut words[start..];
        for (at, values) in columns.iter().enumerate() {
            words
                .chunks_exact_mut(self.stride())
                .zip(*values)
                .for_each(|(row, &value)| row[at] = value);
        }
        for word in 0..self.encoding.words() {
            for (row, &cost) in words.chunks_exact_mut(self.stride()).zip(costs) {
                row[self.arity + word] = self.encoding.write(cost)[word];
            }
        }
    }
}

/// Evaluates `$body`, which is compiled apart for each layout of pairs, so that it knows where their
/// words are.
macro_rules! with_layout {
    ($layout:ident, $body:expr) => {{
        use $crate::datalog::engine::store::{Encoding, Layout};
        let pairs = |encoding| Layout { arity: 2, encoding };
        match ($layout.arity, $layout.encoding) {
            (2, Encoding::Uniform(cost)) => {
                let $layout = pairs(Encoding::Uniform(cost));
                $body
            }
            (2, Encoding::Narrow) => {
                let $layout = pairs(Encoding::Narrow);
                $body
            }
            (2, Encoding::Wide) => {
                let $layout = pairs(Encoding::Wide);
                $body
            }
            _ => $body,
        }
    }};
}
pub(crate) use with_layout;

/// Rows, end to end.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub words: &'a [Word],
    pub layout: Layout,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.words.len() / self.layout.stride()
    }

    #[inline(always)]
    pub fn iter(self) -> ChunksExact<'a, Word> {
        self.words.chunks_exact(self.layout.stride())
    }

    /// Each tuple with its cost.
    #[inline(always)]
    pub fn entries(self) -> impl Iterator<Item = (&'a [Word], f64)> + Clone {
        self.iter()
            .map(move |row| (&row[..self.layout.arity], self.layout.cost(row)))
    }

    pub fn slice(self, rows: Range<usize>) -> Self {
        let stride = self.layout.stride();
        Self {
            words: &self.words[rows.start * stride..rows.end * stride],
            ..self
        }
    }

    /// The number of rows that `is_before` accepts, given that those come first.
    pub fn partition_point(self, is_before: impl Fn(&[Word]) -> bool) -> usize {
        let mut range = 0..self.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            if is_before(self.slice(middle..middle + 1).words) {
                range.start = middle + 1;
            } else {
                range.end = middle;
            }
        }
        range.start
    }

    /// Appends a copy of a row. A call of `memcpy` would cost more than the few words do.
    #[inline(always)]
    pub fn copy(row: &[Word], to: &mut Vec<Word>) {
        match *row {
            [a] => to.push(a),
            [a, b] => to.extend([a, b]),
            [a, b, c] => to.extend([a, b, c]),
            [a, b, c, d] => to.extend([a, b, c, d]),
            _ => to.extend_from_slice(row),
        }
    }
}
