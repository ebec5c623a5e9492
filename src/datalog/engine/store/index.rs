//! Rows grouped by some of their columns.

use std::sync::Arc;

use super::keys::{Keys, Vacancy, agree, tag};
use super::{HEADER, Key, Picked, Table, bits, tuple};

/// A stretch of an index's rows.
#[derive(Clone, Copy, Default)]
struct Group {
    start: u32,
    len: u32,
}

/// How a key leads to its group.
#[derive(Clone)]
enum Directory {
    Hashed(Keys),
    /// For one column whose values lie close together: where the rows of each value start, from
    /// the least value on, and then their end; and a bit for each value that has any.
    Dense {
        least: u32,
        starts: Vec<u32>,
        present: Vec<u64>,
    },
}

/// Copies of rows, side by side where they agree on `columns`, so that a join reads them in one
/// sweep. Within a group they keep their order of arrival.
#[derive(Clone)]
pub(crate) struct Index {
    columns: Arc<[usize]>,
    stride: usize,
    directory: Directory,
    groups: Vec<Group>,
    words: Vec<u32>,
    /// For each power of two, the starts of the stretches of that size that groups have moved out of.
    holes: Vec<Vec<u32>>,
}

impl Index {
    /// An index to [`add`](Self::add) to.
    pub fn growing(arity: usize, columns: Vec<usize>) -> Self {
        let directory = Directory::Hashed(Keys::with_capacity(0));
        Self {
            columns: columns.into(),
            stride: HEADER + arity,
            directory,
            groups: Vec::new(),
            words: Vec::new(),
            holes: vec![Vec::new(); u32::BITS as usize],
        }
    }

    /// The index of a finished table, by a counting sort. It has no room to add to.
    pub fn of(table: &Table, columns: Vec<usize>) -> Self {
        let mut index = Self::growing(table.arity(), columns);
        if let Some((column, least, span)) = index.dense_range(table) {
            let starts = index.sort(table, span, |_, row| tuple(row)[column] - least);
            let word = |first: usize| bits(starts[first..].windows(2).map(|it| it[0] < it[1]));
            let present = (0..span).step_by(64).map(word).chain([0]).collect();
            index.directory = Directory::Dense { least, starts, present };
        } else {
            let (keys, groups, numbers) = index.number_by_hash(table);
            let starts = index.sort(table, groups, |row, _| numbers[row]);
            index.groups =
                starts.windows(2).map(|it| Group { start: it[0], len: it[1] - it[0] }).collect();
            index.directory = Directory::Hashed(keys);
        }
        index
    }

    /// The key's one column, its least value and its span, if its values lie close together.
    fn dense_range(&self, table: &Table) -> Option<(usize, u32, usize)> {
        let &[column] = &self.columns[..] else { return None };
        let values = table.rows().map(|row| tuple(row)[column]);
        let (least, most) = values.fold((u32::MAX, 0), |ends, it| (ends.0.min(it), ends.1.max(it)));
        let span = most.checked_sub(least)? as usize + 1;
        (span <= 16 * table.len() + (1 << 12)).then_some((column, least, span))
    }

    /// Numbers the keys in order of appearance. Returns them, how many they are, and each row's.
    fn number_by_hash(&self, table: &Table) -> (Keys, usize, Vec<u32>) {
        let mut keys = Keys::with_capacity(0);
        let mut firsts: Vec<&[u32]> = Vec::new();
        let numbers = table.rows().map(tuple).map(|values| {
            let key = Picked(values, &self.columns);
            let same = |group: usize| agree(key, |at| firsts[group][self.columns[at]]);
            keys.find(tag(key), same).unwrap_or_else(|vacancy| {
                keys.insert(vacancy, firsts.len());
                firsts.push(values);
                firsts.len() - 1
            }) as u32
        });
        let numbers = numbers.collect();
        (keys, firsts.len(), numbers)
    }

    /// Copies the rows group by group, and returns where each group starts and the last one ends.
    fn sort(
        &mut self,
        table: &Table,
        groups: usize,
        group_of: impl Fn(usize, &[u32]) -> u32,
    ) -> Vec<u32> {
        let numbered =
            || table.rows().enumerate().map(|(at, row)| (group_of(at, row) as usize, row));
        let mut starts = vec![0; groups + 1];
        numbered().for_each(|(group, _)| starts[group] += 1);
        let mut end = 0;
        for size in &mut starts {
            end += *size;
            *size = end;
        }
        self.words = vec![0; table.words().len()];
        for (group, row) in numbered().rev() {
            starts[group] -= 1;
            self.words[starts[group] as usize * self.stride..][..self.stride].copy_from_slice(row);
        }
        starts
    }

    #[inline(always)]
    fn search(&self, keys: &Keys, key: impl Key) -> Result<usize, Vacancy> {
        keys.find(tag(key), |group| {
            let first = || self.groups[group].start as usize * self.stride + HEADER;
            agree(key, |at| self.words[first() + self.columns[at]])
        })
    }

    #[inline(always)]
    fn group(&self, key: impl Key) -> Group {
        match &self.directory {
            Directory::Dense { least, starts, .. } => {
                // Past the end, both bounds are the last one.
                let start = |value: usize| starts[value.min(starts.len() - 1)];
                let value = key.at(0).wrapping_sub(*least) as usize;
                Group { start: start(value), len: start(value + 1) - start(value) }
            }
            Directory::Hashed(keys) => {
                self.search(keys, key).map(|group| self.groups[group]).unwrap_or_default()
            }
        }
    }

    /// The rows whose indexed columns hold `key`, end to end.
    #[inline(always)]
    pub fn get(&self, key: impl Key) -> &[u32] {
        let Group { start, len } = self.group(key);
        &self.words[start as usize * self.stride..][..len as usize * self.stride]
    }

    /// A bit for each of at most 64 tuples whose `columns` hold a key that has rows.
    pub fn matches<'a>(&self, tuples: impl Iterator<Item = &'a [u32]>, columns: &[usize]) -> u64 {
        match (&self.directory, columns) {
            (Directory::Dense { least, present, .. }, &[only]) => {
                let values = tuples.map(|tuple| tuple[only].wrapping_sub(*least) as usize);
                bits(values.map(|value| {
                    present[(value / 64).min(present.len() - 1)] >> (value % 64) & 1 == 1
                }))
            }
            (_, &[only]) => bits(tuples.map(|tuple| self.group([tuple[only]]).len > 0)),
            _ => bits(tuples.map(|tuple| self.group(Picked(tuple, columns)).len > 0)),
        }
    }

    /// Adds a copy of `row`. A group has room up to the next power of two, and then moves.
    pub fn add(&mut self, row: &[u32]) {
        match self.columns[..] {
            [only] => self.add_under([tuple(row)[only]], row),
            _ => self.add_under(Picked(tuple(row), &self.columns.clone()), row),
        }
    }

    #[inline(always)]
    fn add_under(&mut self, key: impl Key, row: &[u32]) {
        let Directory::Hashed(keys) = &self.directory else {
            unreachable!("only finished tables are indexed densely");
        };
        let number = self.search(keys, key).unwrap_or_else(|vacancy| self.open_group(vacancy));
        let Group { start, len } = self.groups[number];
        if len == 0 || len.is_power_of_two() {
            let (moved, stride) = (self.room_for((2 * len).max(1)), self.stride);
            if len > 0 {
                self.words.copy_within(
                    start as usize * stride..(start + len) as usize * stride,
                    moved as usize * stride,
                );
                self.holes[len.ilog2() as usize].push(start);
            }
            self.groups[number].start = moved;
        }
        let group = &mut self.groups[number];
        let start = (group.start + group.len) as usize * self.stride;
        self.words[start..][..self.stride].copy_from_slice(row);
        group.len += 1;
    }

    fn open_group(&mut self, vacancy: Vacancy) -> usize {
        if let Directory::Hashed(keys) = &mut self.directory {
            keys.insert(vacancy, self.groups.len());
        }
        self.groups.push(Group::default());
        self.groups.len() - 1
    }

    /// The start of a free stretch of `rows`, which is a power of two.
    fn room_for(&mut self, rows: u32) -> u32 {
        self.holes[rows.ilog2() as usize].pop().unwrap_or_else(|| {
            let end = self.words.len();
            self.words.resize(end + rows as usize * self.stride, 0);
            (end / self.stride) as u32
        })
    }

    /// Empties a growing index but keeps its memory.
    pub fn clear(&mut self) {
        self.groups.clear();
        self.words.clear();
        self.holes.iter_mut().take_while(|holes| holes.capacity() > 0).for_each(Vec::clear);
        if let Directory::Hashed(keys) = &mut self.directory {
            keys.clear();
        }
    }
}
