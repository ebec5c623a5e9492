//! The relations that joins read, with their indexes. An index is made when a plan first needs it.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::datalog::engine::scale::Display;
use crate::datalog::engine::store::{
    Arrangement, Form, Groups, Horizon, Index, PENDING, REMOVED, Rows, Sample, Set, Sorting, Table,
};
use crate::datalog::ir::RelationId;
use crate::datalog::plan::{Access, Estimate, Order, Sight, Stored};
use crate::datalog::value::{Tables, Type, Word};
use crate::semiring::Value;

/// The relations of earlier strata.
#[derive(Default)]
pub(crate) struct Finished {
    /// Each relation's facts until its stratum's turn, and then all its tuples.
    pub tables: Vec<Table>,
    /// For a relation that has been solved as a hypergraph, the weight of each row.
    pub solved: HashMap<RelationId, Vec<Value>>,
    indexes: Mutex<HashMap<Access, Arc<OnceLock<Index>>>>,
    estimates: Mutex<HashMap<(RelationId, Vec<usize>), Estimate>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Finished {
    pub fn new(tables: Vec<Table>) -> Self {
        Self {
            tables,
            ..Self::default()
        }
    }

    pub(super) fn index(&self, access: &Access) -> Arc<OnceLock<Index>> {
        lock(&self.indexes)
            .entry(access.clone())
            .or_default()
            .clone()
    }

    /// Frees the indexes of the relations that `is_spent` accepts.
    pub fn forget_indexes(&mut self, is_spent: impl Fn(RelationId) -> bool) {
        lock(&self.indexes)
            .retain(|access, _| !matches!(access.relation, Stored::Finished(id) if is_spent(id)));
    }

    /// The weight of a row, in a run whose costs `display` shows.
    pub fn weight(&self, relation: RelationId, row: usize, display: Display) -> Value {
        match self.solved.get(&relation) {
            Some(weights) => weights[row].clone(),
            None => display.value(self.tables[relation].cost(row)),
        }
    }

    pub fn estimate(&self, relation: RelationId, columns: &[usize]) -> Estimate {
        *lock(&self.estimates)
            .entry((relation, columns.to_vec()))
            .or_insert_with(|| {
                let (mean, skewed) = Sample::of(self.tables[relation].rows()).group_sizes(columns);
                Estimate { mean, skewed }
            })
    }
}

/// The relations of the stratum that is being evaluated.
#[derive(Default)]
pub(crate) struct Growing {
    pub sets: Vec<Set>,
    /// An index that no plan reads any longer leaves a gap.
    pub(super) indexes: Vec<Option<(Access, Groups)>>,
    /// The stamp of the tuples that were settled last.
    pub clock: u32,
    /// No settled tuple costs more than this.
    pub floor: f64,
}

impl Growing {
    pub fn new(sets: Vec<Set>, floor: f64) -> Self {
        Self {
            sets,
            indexes: Vec::new(),
            clock: PENDING,
            floor,
        }
    }

    pub(super) fn horizon(&self, sight: Sight) -> Horizon {
        Horizon {
            stamp: self.clock + u32::from(sight == Sight::Settled),
            cost: self.floor,
        }
    }

    /// Whether a tuple of this cost and stamp is settled. Without stamps, one that is about to be
    /// counts too: a rule that sees it early only fires once more.
    pub fn is_settled(&self, cost: f64, stamp: u32) -> bool {
        cost <= self.floor && !matches!(stamp, PENDING | REMOVED)
    }

    /// The number of an index of the relation at `place`, which is made if there is none.
    pub(super) fn index(
        &mut self,
        place: usize,
        access: &Access,
        tables: &Tables,
        threads: usize,
    ) -> usize {
        let is_it =
            |index: &Option<(Access, _)>| index.as_ref().is_some_and(|(own, _)| own == access);
        self.indexes.iter().position(is_it).unwrap_or_else(|| {
            let set = &self.sets[place];
            let settled = if self.floor == f64::INFINITY && set.shape.form == Form::Plain {
                set.table(threads > 1)
            } else {
                set.table_of(|cost, stamp| self.is_settled(cost, stamp))
            };
            let mut groups = Groups::new(
                Arrangement::new(set.shape.layout, &access.key),
                set.shape.shards,
            );
            sorted(access, tables, |sorting| {
                groups.add(&[settled.rows()], PENDING, sorting, threads)
            });
            self.indexes.push(Some((access.clone(), groups)));
            self.indexes.len() - 1
        })
    }

    pub fn forget_indexes_but(&mut self, is_read: impl Fn(&Access) -> bool) {
        for index in &mut self.indexes {
            index.take_if(|(access, _)| !is_read(access));
        }
    }

    /// Adds tuples of the relation at `place`, which have just been settled, to its indexes.
    pub fn add_to_indexes(
        &mut self,
        place: usize,
        pieces: &[Rows<'_>],
        tables: &Tables,
        threads: usize,
    ) {
        let add = |(access, groups): &mut (Access, Groups)| {
            sorted(access, tables, |sorting| {
                groups.add(pieces, self.clock, sorting, threads)
            });
        };
        let all = self.indexes.iter_mut().flatten();
        let own = all.filter(|(access, _)| access.relation == Stored::Growing(place));
        if threads > 1 {
            own.collect::<Vec<_>>().into_par_iter().for_each(add);
        } else {
            own.for_each(add);
        }
    }

    /// Takes a tuple out of sight for good.
    pub fn remove(&mut self, place: usize, tuple: &[Word]) {
        self.sets[place].set_stamp(tuple, REMOVED);
        for (access, groups) in self.indexes.iter_mut().flatten() {
            if access.relation == Stored::Growing(place) {
                groups.remove(tuple);
            }
        }
    }
}

/// Where a value stands in an index of this order.
#[inline]
pub(super) fn rank(order: Order, word: Word, tables: &Tables) -> u64 {
    // The two zeros are equal, though their keys are not.
    let is_zero = order.ty == Type::Float && tables.float(word) == 0.0;
    let key = tables.key(order.ty, if is_zero { 0 } else { word });
    if order.is_descending { !key } else { key }
}

/// Lends `work` the sorting of an index.
pub(super) fn sorted<T>(
    access: &Access,
    tables: &Tables,
    work: impl FnOnce(Option<Sorting<'_>>) -> T,
) -> T {
    match access.order {
        Some(order) => work(Some((order.column, &|word| rank(order, word, tables)))),
        None => work(None),
    }
}
