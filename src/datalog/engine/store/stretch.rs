//! Listing the tuples of a set, wherever they are held.

use super::matrix::Matrix;
use super::rows::{Encoding, Rows};
use super::shard::{FIRST, Form, STAMPED, Shape, Shard, by_payload};
use crate::datalog::value::Word;

/// Some tuples of a set that lie together.
#[derive(Clone, Copy)]
pub(super) enum Stretch<'a> {
    Leaf(&'a Shard, usize),
    /// The row of a prefix.
    OfMatrix(&'a Shape, &'a Matrix, Word),
    OfLedger(Rows<'a>),
}

impl<'a> Stretch<'a> {
    /// All the tuples; by their prefixes where that is cheap, which spares most of a later sort.
    pub fn all(shards: &'a [Shard]) -> Vec<Self> {
        let Shard { shape, matrix, .. } = &shards[0];
        if shape.form == Form::Ledger {
            let ledgers = shards.iter().filter_map(|shard| shard.ledger.as_ref());
            let rows = ledgers.flat_map(|ledger| ledger.rows());
            return rows.map(Self::OfLedger).collect();
        }
        let mut leaves = Vec::new();
        for shard in shards {
            leaves.extend((0..shard.leaves.items.len()).map(|number| (shard, number)));
        }
        let tuples: usize = shards.iter().map(Shard::len).sum();
        if leaves.len() <= (tuples / 16).max(1 << 12) {
            leaves.sort_unstable_by_key(|&(shard, number)| shard.leaves.key(number));
        }
        let mut all = Vec::new();
        if let Some(matrix) = matrix {
            let rows = matrix.prefixes();
            all.extend(rows.map(|prefix| Self::OfMatrix(shape, matrix, prefix)));
        }
        all.extend(
            leaves
                .into_iter()
                .map(|(shard, number)| Self::Leaf(shard, number)),
        );
        all
    }

    pub fn len(&self) -> usize {
        match *self {
            Self::Leaf(shard, number) => shard.leaves.items[number].len(),
            Self::OfMatrix(_, matrix, prefix) => matrix.count(prefix),
            Self::OfLedger(rows) => rows.len(),
        }
    }

    /// Visits each tuple with its cost and its stamp.
    #[inline(always)]
    pub fn each(self, mut visit: impl FnMut(&[Word], f64, u32)) {
        match self {
            Self::Leaf(shard, number) => by_payload!(shard.each_sorted(number, visit)),
            Self::OfMatrix(shape, matrix, prefix) => {
                let cost = shape.layout.encoding.read(&[]);
                matrix.each(prefix, |value| {
                    visit(&shape.pair(prefix, value), cost, FIRST)
                });
            }
            Self::OfLedger(rows) => {
                for (tuple, cost) in rows.entries() {
                    visit(tuple, cost, FIRST);
                }
            }
        }
    }
}
