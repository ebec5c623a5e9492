//! Where heads go: the tables of one stratum, or of one part of it.

use super::agenda::{Agenda, Entry};
use super::aggregate::Accumulator;
use super::run::{Halt, Run};
use super::store::{self, Batch, FIRST, HEADER, Offer, PENDING, Table};
use crate::datalog::ir::RelationId;
use crate::datalog::plan::Head;

/// The words scanned between two looks at the limits.
const FUEL: isize = 1 << 18;

pub(super) struct Derived {
    pub relations: Vec<RelationId>,
    pub tables: Vec<Table>,
    /// Without one, a tuple is settled as soon as it is derived.
    pub agenda: Option<Agenda>,
    /// The heads of the plan that is running.
    pub batch: Batch,
    /// The aggregates under way, the innermost last.
    pub accumulators: Vec<Accumulator>,
    fuel: isize,
}

impl Derived {
    pub fn new(relations: Vec<RelationId>, tables: Vec<Table>, agenda: Option<Agenda>) -> Self {
        let batch = Batch::new(tables.iter().map(Table::arity).max().unwrap_or(0));
        Self { relations, tables, agenda, batch, accumulators: Vec::new(), fuel: FUEL }
    }

    /// The stamp of a new tuple.
    #[inline(always)]
    pub fn stamp(&self) -> u32 {
        if self.agenda.is_some() { PENDING } else { FIRST }
    }

    #[inline(always)]
    pub fn spend(&mut self, work: usize, run: &Run<'_>) -> Result<(), Halt> {
        self.fuel -= work as isize;
        if self.fuel < 0 { self.refuel(run) } else { Ok(()) }
    }

    #[cold]
    fn refuel(&mut self, run: &Run<'_>) -> Result<(), Halt> {
        self.fuel = FUEL;
        Ok(run.poll(&self.relations, &self.tables)?)
    }

    /// Moves the batch into the table of `head`, and returns how many tuples were new.
    #[inline(never)]
    pub fn flush(&mut self, head: &Head, run: &Run<'_>) -> Result<u64, Halt> {
        let (table, exact) = (&mut self.tables[head.table], &run.scale.exact);
        let (before, mut is_exact) = (table.len(), true);
        if head.is_always_new {
            let rows =
                store::each_row(table.append_batch(&mut self.batch), HEADER + head.tuple.len());
            is_exact =
                rows.fold(true, |is_exact, row| is_exact & exact.contains(&store::cost(row)));
        } else {
            table.absorb(&mut self.batch, |offer: Offer, cost| {
                is_exact &= exact.contains(&cost);
                if let Some(agenda) = &mut self.agenda {
                    agenda.push(Entry { cost, table: head.table as u32, row: offer.row() as u32 });
                }
            });
        }
        if is_exact { Ok((table.len() - before) as u64) } else { Err(Halt::Unsuited(None)) }
    }
}
