//! `eqrel` without weights: merging classes makes each pair once, where the rule of transitivity
//! would make it once for each member of its class.

use super::derived::Derived;
use super::run::{Halt, Run};
use super::store::{self, FIRST, Offer, Table};
use crate::datalog::plan::Head;
use crate::datalog::value::Word;

/// The classes of the values in one relation's settled tuples.
pub(super) struct Classes {
    values: Table,
    /// The class of each row of `values`, and the rows in each class.
    class_of: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Classes {
    pub fn new() -> Self {
        Self { values: Table::new(1), class_of: Vec::new(), members: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.values.clear();
        self.class_of.clear();
        self.members.clear();
    }

    /// Puts the two values of `pair` in one class, and derives the new pairs into the table at `place`.
    pub fn merge(
        &mut self,
        pair: [Word; 2],
        place: usize,
        derived: &mut Derived,
        run: &Run<'_>,
    ) -> Result<(), Halt> {
        let (mut classes, mut new) = ([0; 2], Vec::new());
        for (class, value) in classes.iter_mut().zip(pair) {
            let offer = self.values.offer([value], [value], 0.0, FIRST);
            if let Offer::Added(row) = offer {
                self.class_of.push(row);
                self.members.push(vec![row]);
                new.push([value; 2]);
            }
            *class = self.class_of[offer.row()];
        }
        classes.sort_by_key(|&class| self.members[class].len());
        let [small, large] = classes;
        if small == large {
            return derive(new.into_iter(), place, derived, run);
        }
        let moved = std::mem::take(&mut self.members[small]);
        let value = |&row: &usize| store::tuple(self.values.row(row))[0];
        let with_all =
            |a| self.members[large].iter().map(value).flat_map(move |b| [[a, b], [b, a]]);
        derive(
            new.into_iter().chain(moved.iter().map(value).flat_map(with_all)),
            place,
            derived,
            run,
        )?;
        moved.iter().for_each(|&row| self.class_of[row] = large);
        self.members[large].extend(moved);
        Ok(())
    }
}

fn derive(
    pairs: impl Iterator<Item = [Word; 2]>,
    place: usize,
    derived: &mut Derived,
    run: &Run<'_>,
) -> Result<(), Halt> {
    let head = Head { table: place, tuple: Vec::new(), key: Vec::new(), is_always_new: false };
    for pair in pairs {
        derived.batch.push(pair, run.scale.one, derived.stamp());
        if derived.batch.is_full() {
            derived.flush(&head, run)?;
            derived.spend(1 << 10, run)?;
        }
    }
    derived.flush(&head, run).map(drop)
}
