//! Aggregates: an inner join folded to one value, once for each assignment to its inputs.

use std::sync::{Arc, Mutex};

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::relations::lock;
use crate::datalog::engine::store::{Key, Table};
use crate::datalog::ir::{Comparison, Fold, Span, Total};
use crate::datalog::plan::Aggregation;
use crate::datalog::value::{Tables, Word};

/// More outcomes than this are forgotten, so that inputs which never recur cost no memory.
const REMEMBERED: usize = 1 << 16;

/// What an aggregate gave: its value if it has one, and the witnesses of that value.
#[derive(Clone)]
pub(super) struct Outcome {
    pub value: Option<Word>,
    pub witnesses: Option<Arc<Table>>,
}

/// The outcomes of one aggregate by its inputs. It reads finished relations, so they never change.
#[derive(Default)]
pub(super) struct Memo(Mutex<HashMap<SmallVec<[Word; 4]>, Outcome>>);

impl Memo {
    /// The outcome of each tuple of `inputs`, where it is known.
    pub fn recall(&self, inputs: &Table) -> Vec<Option<Outcome>> {
        let known = lock(&self.0);
        inputs
            .tuples()
            .map(|tuple| known.get(tuple).cloned())
            .collect()
    }

    pub fn remember<'a>(&self, outcomes: impl Iterator<Item = (&'a [Word], Outcome)>) {
        let mut known = lock(&self.0);
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.extend(outcomes.map(|(inputs, outcome)| (inputs.into(), outcome)));
    }
}

/// A fold under way.
#[derive(Clone, Default)]
pub(super) struct Accumulator {
    total: Total,
    extreme: Option<Word>,
    witnesses: Option<Box<Table>>,
}

impl Accumulator {
    #[inline]
    pub fn add(
        &mut self,
        aggregation: &Aggregation,
        value: Word,
        witness: impl Key,
        tables: &Tables,
    ) {
        let beats = match aggregation.fold {
            Fold::Min => Comparison::Less,
            Fold::Max => Comparison::Greater,
            Fold::Count | Fold::Sum | Fold::Mean => {
                return self.total.add(aggregation.ty, value, tables);
            }
        };
        let holds =
            |comparison: Comparison, best| comparison.holds(aggregation.ty, value, best, tables);
        if self.extreme.is_none_or(|best| holds(beats, best)) {
            self.extreme = Some(value);
            self.witnesses = (witness.width() > 0).then(|| Box::new(Table::plain(witness.width())));
        }
        if let Some(witnesses) = &mut self.witnesses
            && self
                .extreme
                .is_some_and(|best| holds(Comparison::Equal, best))
        {
            witnesses.offer(witness, 0.0);
        }
    }

    pub fn finish(self, aggregation: &Aggregation, rule: Span, tables: &Tables) -> Outcome {
        let value = match aggregation.fold {
            Fold::Min | Fold::Max => self.extreme,
            fold => self.total.finish(fold, aggregation.ty, rule, tables),
        };
        Outcome {
            value,
            witnesses: self.witnesses.map(Arc::from),
        }
    }
}
