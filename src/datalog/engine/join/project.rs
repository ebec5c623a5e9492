//! Dropping the assignments that a join has already been through.

use super::batch::Batch;
use crate::datalog::engine::store::{Encoding, Keys, Layout, Table};
use crate::datalog::plan::Register;

/// More assignments than this are forgotten. That costs time, but loses nothing.
const MOST: usize = 1 << 18;

/// A projection is tried on this many rows. If it drops too few, it lets more than that pass unseen.
const TRIAL: usize = 1 << 12;
const REST: usize = 8 * TRIAL;

/// What one projection has seen.
pub(super) struct Seen {
    table: Table,
    tried: usize,
    kept: usize,
    resting: usize,
}

impl Seen {
    pub fn new(registers: &[Register], batch: &Batch) -> Self {
        let arity = registers.len();
        let layout = match batch.costs() {
            Some(_) => Layout {
                arity,
                encoding: Encoding::Wide,
            },
            None => Layout::plain(arity),
        };
        Self {
            table: Table::new(layout),
            tried: 0,
            kept: 0,
            resting: 0,
        }
    }

    /// Keeps the rows whose `registers` are new, or have not been as cheap.
    pub fn project(&mut self, registers: &[Register], batch: &mut Batch, picks: &mut Vec<u32>) {
        if self.resting > 0 {
            self.resting = self.resting.saturating_sub(batch.len);
            return;
        }
        if self.table.len() > MOST {
            self.table = Table::new(self.table.layout());
        }
        let columns = batch.columns(registers);
        let costs = batch.costs();
        picks.clear();
        for row in 0..batch.len {
            let cost = costs.map_or(f64::INFINITY, |costs| costs[row]);
            if self.table.offer(columns[..].key(row), cost).is_change() {
                picks.push(row as u32);
            }
        }
        drop(columns);

        self.tried += batch.len;
        self.kept += picks.len();
        if self.tried >= TRIAL {
            self.resting = if self.kept > self.tried / 8 * 7 {
                REST
            } else {
                0
            };
            self.tried = 0;
            self.kept = 0;
        }
        batch.keep(picks);
    }
}
