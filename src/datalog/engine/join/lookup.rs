//! Finding the rows that each assignment of a batch joins, and copying them out.

use super::batch::{Batch, CAPACITY, Scratch};
use super::prepared::{Prepared, Source};
use super::relations::{Finished, Growing, rank, sorted};
use crate::datalog::engine::store::{Index, Layout, Rows, prefetch, with_keys};
use crate::datalog::plan::{Lookup, Order};
use crate::datalog::value::{Tables, Word};

/// A row of a batch, and the rows of an index that it joins.
pub(super) type Match<'a> = (u32, &'a [Word]);
pub(super) type Matches<'a> = Vec<Match<'a>>;

/// What lookups read.
#[derive(Clone, Copy)]
pub(super) struct Indexes<'a> {
    pub prepared: &'a Prepared,
    pub finished: &'a Finished,
    pub growing: &'a Growing,
    pub tables: &'a Tables,
}

impl<'a> Indexes<'a> {
    /// The matches of the rows that have any, and the layout of what they join.
    pub fn matches(self, lookup: &Lookup, batch: &Batch) -> (Matches<'a>, Layout) {
        let access = &self.prepared.plan.accesses[lookup.access];
        let (source, arrangement) = &self.prepared.sources[lookup.access];
        let columns = batch.columns(&lookup.key);
        let mut matches = Matches::with_capacity(batch.len);
        let mut add = |row: usize, words: &'a [Word]| {
            prefetch(words.as_ptr());
            matches.push((row as u32, words));
        };
        match source {
            Source::Table(relation) => {
                let words = self.finished.tables[*relation].rows().words;
                if !words.is_empty() {
                    (0..batch.len).for_each(|row| add(row, words));
                }
            }
            Source::Index(relation, index) => {
                let table = &self.finished.tables[*relation];
                let build = || {
                    let mut index =
                        sorted(access, self.tables, |it| Index::new(table, arrangement, it));
                    if access.is_cheapest {
                        index.keep_cheapest(arrangement.layout);
                    }
                    index
                };
                let index = index.get_or_init(build);
                with_keys!(&columns[..], |keys| {
                    index.each_match(keys, batch.len, &mut add)
                });
            }
            Source::Growing(number) => {
                let (_, groups) = self.growing.indexes[*number]
                    .as_ref()
                    .expect("a plan reads it");
                let stamp = self.growing.horizon(lookup.sight).stamp;
                with_keys!(&columns[..], |keys| {
                    groups.each_match(keys, batch.len, stamp, &mut add)
                });
            }
        }
        if let Some(order) = access.order {
            let bounds = lookup
                .bounds
                .map(|bound| bound.map(|register| batch.column(register)));
            matches.retain_mut(|(row, words)| {
                let bounds = bounds.map(|bound| bound.map(|values| values[*row as usize]));
                *words = self.within(
                    Rows {
                        words,
                        layout: arrangement.layout,
                    },
                    order,
                    bounds,
                );
                !words.is_empty()
            });
        }
        (matches, arrangement.layout)
    }

    fn within(
        self,
        mut rows: Rows<'a>,
        order: Order,
        [first, last]: [Option<Word>; 2],
    ) -> &'a [Word] {
        let rank = |word| rank(order, word, self.tables);
        if let Some(first) = first.map(rank) {
            rows =
                rows.slice(rows.partition_point(|row| rank(row[order.column]) < first)..rows.len());
        }
        if let Some(last) = last.map(rank) {
            rows = rows.slice(0..rows.partition_point(|row| rank(row[order.column]) <= last));
        }
        rows.words
    }
}

/// Moves rows of `stride` words off the front of `matches`, until a batch is full. Their words go
/// to those of `scratch`, and the number of the row that each joins to its picks. Returns how many.
pub(super) fn unroll(
    matches: &mut &mut [Match<'_>],
    stride: usize,
    scratch: &mut Scratch,
) -> usize {
    let Scratch { picks, words, .. } = scratch;
    let wanted = match matches.len() {
        // Filling a whole batch with zeros would cost a small join more than all else.
        ..16 => CAPACITY.min(matches.iter().map(|(_, words)| words.len()).sum()),
        _ => CAPACITY,
    };
    if picks.len() < wanted {
        picks.resize(wanted, 0);
    }
    if words.len() < wanted * stride {
        words.resize(wanted * stride, 0);
    }
    let picks = &mut picks[..wanted];
    match stride {
        1 => unroll_by(matches, 1, picks, words),
        2 => unroll_by(matches, 2, picks, words),
        3 => unroll_by(matches, 3, picks, words),
        _ => unroll_by(matches, stride, picks, words),
    }
}

#[inline(always)]
fn unroll_by(
    matches: &mut &mut [Match<'_>],
    stride: usize,
    picks: &mut [u32],
    words: &mut [Word],
) -> usize {
    /// Up to this many rows are copied without a branch on their number, which cannot be predicted.
    const FEW: usize = 4;
    let mut filled = 0;
    let mut done = 0;
    for (row, rows) in matches.iter_mut() {
        let count = rows.len() / stride;
        if count <= FEW && filled + FEW <= picks.len() {
            picks[filled..filled + FEW].fill(*row);
            let room = &mut words[filled * stride..][..FEW * stride];
            for (at, copy) in room.chunks_exact_mut(stride).enumerate() {
                copy.copy_from_slice(&rows[at.min(count - 1) * stride..][..stride]);
            }
            filled += count;
        } else {
            let taken = count.min(picks.len() - filled);
            let (now, later) = rows.split_at(taken * stride);
            picks[filled..filled + taken].fill(*row);
            words[filled * stride..][..now.len()].copy_from_slice(now);
            filled += taken;
            if taken < count {
                *rows = later;
                break;
            }
        }
        done += 1;
    }
    *matches = &mut std::mem::take(matches)[done..];
    filled
}
