//! The rows of a finished table, grouped by some of their columns.

use super::directory::Directory;
use super::key::{Key, Picked};
use super::rows::{Layout, Rows};
use super::table::Table;
use crate::datalog::value::Word;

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
    /// The first word of each group, and then the end twice: the group of an absent key.
    starts: Vec<usize>,
    words: Vec<Word>,
}

impl Index {
    /// Groups the rows by a counting sort. Without a `sorting`, a group keeps the table's order.
    pub fn new(table: &Table, arrangement: &Arrangement, sorting: Option<Sorting<'_>>) -> Self {
        let mut index = Self {
            numbers: None,
            least: 0,
            starts: Vec::new(),
            words: Vec::new(),
        };
        if let Some((column, least, span)) = dense_range(table, &arrangement.key) {
            index.least = least;
            index.fill(table, arrangement, span, |_, row| row[column] - least);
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
        self.starts = vec![0; groups + 2];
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

    /// A faster [`get`](Self::get), if the keys are single values that lie close together.
    #[inline(always)]
    pub fn by_value<'a>(&'a self) -> Option<impl Fn(Word) -> &'a [Word]> {
        let (least, words) = (self.least, &self.words[..]);
        let absent = self.starts.len() - 2;
        let starts = &self.starts[..absent + 2];
        self.numbers.is_none().then_some(move |value: Word| {
            let group = (value.wrapping_sub(least) as usize).min(absent);
            &words[starts[group]..starts[group + 1]]
        })
    }

    /// The rows whose key columns hold `key`, end to end.
    #[inline(always)]
    pub fn get(&self, key: impl Key) -> &[Word] {
        let group = match &self.numbers {
            None => key.at(0).wrapping_sub(self.least),
            Some(numbers) => numbers.get(key).copied().unwrap_or(u32::MAX),
        };
        let group = (group as usize).min(self.starts.len() - 2);
        &self.words[self.starts[group]..self.starts[group + 1]]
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
