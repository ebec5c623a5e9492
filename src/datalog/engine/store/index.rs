//! The rows of a finished table, grouped by some of their columns.

use ordered_float::OrderedFloat;

use super::directory::Directory;
use super::hashing::{GOLDEN, tag};
use super::key::{Key, Keys, Picked};
use super::rows::{Layout, Rows};
use super::table::Table;
use crate::datalog::value::Word;

/// One absent key in this many passes the marks of a hashed index.
const MARKS_A_KEY: usize = 16;

/// The order of a group: a column of its rows, and the rank of each value there.
pub(crate) type Sorting<'a> = (usize, &'a (dyn Fn(Word) -> u64 + Sync));

/// How an index splits a tuple into a key and a row.
#[derive(Clone)]
pub(crate) struct Arrangement {
    pub key: Vec<usize>,
    /// The words of a table's row that an index keeps: the other columns, and the cost.
    pub(super) kept: Vec<usize>,
    /// The layout of those.
    pub layout: Layout,
}

impl Arrangement {
    pub fn new(whole: Layout, key: &[usize]) -> Self {
        let layout = Layout {
            arity: whole.arity - key.len(),
            ..whole
        };
        let mut kept: Vec<usize> = (0..whole.stride())
            .filter(|word| !key.contains(word))
            .collect();
        kept.resize(layout.stride(), 0);
        Self {
            key: key.to_vec(),
            kept,
            layout,
        }
    }

    /// Puts the rows of a group in order. It is fast where most of them are.
    pub(super) fn sort(&self, words: &mut [Word], (column, rank): Sorting<'_>) {
        let rows = || {
            Rows {
                words,
                layout: self.layout,
            }
            .iter()
        };
        if !rows().is_sorted_by_key(|row| rank(row[column])) {
            let mut ranked: Vec<_> = rows().map(|row| (rank(row[column]), row)).collect();
            ranked.sort_by_key(|&(rank, _)| rank);
            let sorted: Vec<Word> = ranked
                .into_iter()
                .flat_map(|(_, row)| row)
                .copied()
                .collect();
            words.copy_from_slice(&sorted);
        }
    }
}

/// Copies of rows, side by side where they agree on the key, so that a join reads them in one sweep.
pub(crate) struct Index {
    /// Numbers the keys, unless they are single values that lie close together, from `least` on.
    numbers: Option<Directory<u32>>,
    least: Word,
    /// The first word of each group, and then the end.
    starts: Vec<usize>,
    marks: Marks,
    words: Vec<Word>,
}

impl Index {
    /// Groups the rows by a counting sort. Without a `sorting`, a group keeps the table's order.
    pub fn new(table: &Table, arrangement: &Arrangement, sorting: Option<Sorting<'_>>) -> Self {
        let mut index = Self {
            numbers: None,
            least: 0,
            starts: Vec::new(),
            marks: Marks::new(0),
            words: Vec::new(),
        };
        if let Some((column, least, span)) = dense_range(table, &arrangement.key) {
            index.least = least;
            index.fill(table, arrangement, span, |_, row| row[column] - least);
            index.marks = Marks::new(span);
            for tuple in table.tuples() {
                index.marks.set((tuple[column] - least) as usize);
            }
        } else {
            let mut directory = Directory::new(arrangement.key.len(), 1);
            let number = |tuple| {
                let number = directory.open(Picked(tuple, &arrangement.key));
                directory.items[number] = number as u32;
                number as u32
            };
            let numbers: Vec<u32> = table.tuples().map(number).collect();
            index.fill(table, arrangement, directory.items.len(), |row, _| {
                numbers[row]
            });
            index.marks = Marks::new((MARKS_A_KEY * directory.items.len()).min(1 << 31));
            for number in 0..directory.items.len() {
                index
                    .marks
                    .set(index.marks.place_of(tag(directory.key(number))));
            }
            index.numbers = Some(directory);
        }
        if let Some(sorting) = sorting {
            for group in index.starts.windows(2) {
                arrangement.sort(&mut index.words[group[0]..group[1]], sorting);
            }
        }
        index
    }

    fn fill(
        &mut self,
        table: &Table,
        arrangement: &Arrangement,
        groups: usize,
        group_of: impl Fn(usize, &[Word]) -> u32,
    ) {
        let stride = arrangement.layout.stride();
        let numbered = || {
            table
                .rows()
                .iter()
                .enumerate()
                .map(|(at, row)| (group_of(at, row) as usize, row))
        };
        self.starts = vec![0; groups + 1];
        numbered().for_each(|(group, _)| self.starts[group] += stride);
        let mut end = 0;
        for size in &mut self.starts {
            end += *size;
            *size = end;
        }
        self.words = vec![0; end];
        for (group, row) in numbered().rev() {
            self.starts[group] -= stride;
            let copy = self.words[self.starts[group]..].iter_mut();
            copy.zip(&arrangement.kept)
                .for_each(|(word, &from)| *word = row[from]);
        }
    }

    /// Keeps the cheapest row of each group.
    pub fn keep_cheapest(&mut self, layout: Layout) {
        let mut kept = Vec::new();
        let mut start = 0;
        for end in &mut self.starts[1..] {
            let rows = self.words[start..*end].chunks_exact(layout.stride());
            let cheapest = rows.min_by_key(|row| OrderedFloat(layout.cost(row)));
            kept.extend(cheapest.into_iter().flatten());
            start = std::mem::replace(end, kept.len());
        }
        self.words = kept;
    }

    /// Visits the number and the rows of each of `len` keys that has any. Most lookups of a long body
    /// find nothing, and the marks tell that from the nearest cache, without a branch.
    #[inline(always)]
    pub fn each_match<'a>(
        &'a self,
        keys: impl Keys,
        len: usize,
        mut visit: impl FnMut(usize, &'a [Word]),
    ) {
        let rows_of = |group: usize| &self.words[self.starts[group]..self.starts[group + 1]];
        let Some(numbers) = &self.numbers else {
            let group = |row| keys.key(row).at(0).wrapping_sub(self.least) as usize;
            return self
                .marks
                .each(len, group, |row| visit(row, rows_of(group(row))));
        };
        let mark = |row| self.marks.place_of(tag(keys.key(row)));
        self.marks.each(len, mark, |row| {
            if let Some(&group) = numbers.get(keys.key(row)) {
                visit(row, rows_of(group as usize));
            }
        });
    }
}

/// A bit that is set for each key of an index, and if keys are hashed for a few others.
struct Marks {
    /// The last is zero, and stands for all places past the end.
    words: Vec<u64>,
}

impl Marks {
    fn new(places: usize) -> Self {
        Self {
            words: vec![0; places.div_ceil(64) + 1],
        }
    }

    #[inline(always)]
    fn place_of(&self, tag: u32) -> usize {
        let places = 64 * (self.words.len() as u64 - 1);
        ((u64::from(tag.wrapping_mul(GOLDEN)) * places) >> 32) as usize
    }

    fn set(&mut self, place: usize) {
        self.words[place / 64] |= 1 << (place % 64);
    }

    /// Visits the rows below `len` whose `place` is marked.
    #[inline(always)]
    fn each(&self, len: usize, place: impl Fn(usize) -> usize, mut visit: impl FnMut(usize)) {
        let words = &self.words[..];
        for start in (0..len).step_by(64) {
            let mut marked = 0;
            for row in (start..len.min(start + 64)).rev() {
                let place = place(row);
                let word = words[(place / 64).min(words.len() - 1)];
                marked = marked << 1 | word >> (place % 64) & 1;
            }
            while marked != 0 {
                visit(start + marked.trailing_zeros() as usize);
                marked &= marked - 1;
            }
        }
    }
}

/// The key's one column, its least value and its span, if its values lie close together.
fn dense_range(table: &Table, key: &[usize]) -> Option<(usize, Word, usize)> {
    let &[column] = key else { return None };
    let values = || table.tuples().map(|tuple| tuple[column]);
    let least = values().min()?;
    let span = (values().max()? - least) as usize + 1;
    (span <= 16 * table.len() + (1 << 12)).then_some((column, least, span))
}
