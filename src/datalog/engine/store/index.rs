//! Rows grouped by some of their columns.

use std::sync::Arc;

use super::keys::{Keys, Vacancy, agree, tag};
use super::{HEADER, Key, Picked, Table, tuple};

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
    /// For one column of few values: the group's number is the value less the least one.
    Dense {
        least: u32,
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
        }
    }

    /// The index of a finished table, by a counting sort. It has no room to add to.
    pub fn of(table: &Table, columns: Vec<usize>) -> Self {
        let mut index = Self::growing(table.arity(), columns);
        let numbers = index.number_densely(table).unwrap_or_else(|| index.number_by_hash(table));
        numbers.iter().for_each(|&group| index.groups[group as usize].len += 1);
        let mut start = 0;
        for group in &mut index.groups {
            (*group, start) = (Group { start, len: 0 }, start + group.len);
        }
        index.words = vec![0; table.words().len()];
        for (row, &group) in table.rows().zip(&numbers) {
            index.put(group as usize, row);
        }
        index
    }

    /// The group of each row, if the key is one column whose values lie close together.
    fn number_densely(&mut self, table: &Table) -> Option<Vec<u32>> {
        let &[column] = &self.columns[..] else { return None };
        let values = || table.rows().map(|row| tuple(row)[column]);
        let (least, most) = (values().min()?, values().max()?);
        let span = (most - least) as usize + 1;
        if span > 8 * table.len() + 1024 {
            return None;
        }
        self.directory = Directory::Dense { least };
        self.groups = vec![Group::default(); span];
        Some(values().map(|value| value - least).collect())
    }

    fn number_by_hash(&mut self, table: &Table) -> Vec<u32> {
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
        self.groups = vec![Group::default(); firsts.len()];
        self.directory = Directory::Hashed(keys);
        numbers
    }

    #[inline(always)]
    fn search(&self, keys: &Keys, key: impl Key) -> Result<usize, Vacancy> {
        keys.find(tag(key), |group| {
            let first = || self.groups[group].start as usize * self.stride + HEADER;
            agree(key, |at| self.words[first() + self.columns[at]])
        })
    }

    /// The rows whose indexed columns hold `key`, end to end.
    #[inline(always)]
    pub fn get(&self, key: impl Key) -> &[u32] {
        let group = match &self.directory {
            Directory::Dense { least } => self.groups.get(key.at(0).wrapping_sub(*least) as usize),
            Directory::Hashed(keys) => self.search(keys, key).ok().map(|group| &self.groups[group]),
        };
        group.map_or(&[], |group| {
            &self.words[group.start as usize * self.stride..][..group.len as usize * self.stride]
        })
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
        let end = self.words.len() / self.stride;
        let number = match self.search(keys, key) {
            Ok(number) => number,
            Err(vacancy) => {
                if let Directory::Hashed(keys) = &mut self.directory {
                    keys.insert(vacancy, self.groups.len());
                }
                self.groups.push(Group { start: end as u32, len: 1 });
                return self.words.extend_from_slice(row);
            }
        };
        let Group { start, len } = self.groups[number];
        if len.is_power_of_two() {
            let (start, size) = (start as usize * self.stride, len as usize * self.stride);
            self.words.extend_from_within(start..start + size);
            self.words.resize(self.words.len() + size, 0);
            self.groups[number].start = end as u32;
        }
        self.put(number, row);
    }

    #[inline(always)]
    fn put(&mut self, group: usize, row: &[u32]) {
        let group = &mut self.groups[group];
        let start = (group.start + group.len) as usize * self.stride;
        self.words[start..][..self.stride].copy_from_slice(row);
        group.len += 1;
    }

    /// Empties a growing index but keeps its memory.
    pub fn clear(&mut self) {
        self.groups.clear();
        self.words.clear();
        if let Directory::Hashed(keys) = &mut self.directory {
            keys.clear();
        }
    }
}
