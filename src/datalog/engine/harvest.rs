//! Evaluating a stratum's parts on all threads, and keeping or streaming what they give.

use std::sync::atomic::Ordering::Relaxed;

use super::outlet::{Digest, Outlet};
use super::parallel::in_order;
use super::recursion::Recursion;
use super::run::{Halt, Run};
use super::store::Table;
use super::worker::Worker;
use crate::Result;
use crate::datalog::ir::RelationId;
use crate::datalog::plan::makes_values;

/// A task is this share of the parts that the warm-up took.
const TASKS_IN_WARM_UP: usize = 4;

/// What some parts made of one relation: rows to keep, or else a digest for its outlet.
#[derive(Default)]
struct Crop {
    rows: Vec<u32>,
    digest: Digest,
}

/// Each relation of the stratum, with the outlet if it is streamed there.
struct Routes<'a>(Vec<(RelationId, Option<&'a Outlet<'a>>)>);

/// Evaluates the parts after the first `done`, whose tuples are in `kept`. Leaves there all that
/// must be kept, adds each thread's worker to `workers`, and returns how many tuples were streamed.
pub(super) fn harvest(
    recursion: &Recursion<'_>,
    run: &Run<'_>,
    outlet: Option<&Outlet<'_>>,
    done: usize,
    workers: &mut Vec<Worker>,
    kept: &mut [Table],
) -> Result<u64, Halt> {
    let (stratum, parts) = (recursion.stratum, recursion.parts.len());
    let streams =
        |id| outlet.filter(|outlet| !run.is_read_later(id, stratum) && outlet.streams(id));
    let routes = Routes(stratum.relations.iter().map(|&id| (id, streams(id))).collect());
    let size = done.div_ceil(TASKS_IN_WARM_UP);
    let tasks = (parts - done).div_ceil(size);
    let is_serial = run.script.rules_of(&recursion.rules).into_iter().any(makes_values);
    let threads = if is_serial { 1 } else { run.options.thread_count().min(tasks) };

    let mut first_crops = Vec::new();
    routes.reap(run, kept, &mut first_crops)?;
    kept.iter_mut().for_each(Table::clear);
    let mut streamed = 0;
    let mut take = |crops| {
        streamed += routes.deliver(crops, kept)?;
        let held: usize = kept.iter().map(Table::len).sum();
        run.elsewhere.store(streamed + held as u64, Relaxed);
        Ok(run.check_size(&stratum.relations, kept)?)
    };
    take(first_crops)?;
    let work = |worker: &mut Worker, task: usize| {
        let mut crops = Vec::new();
        for part in (done + task * size..parts).take(size) {
            recursion.evaluate_part(run, worker, part)?;
            routes.reap(run, &worker.derived.tables, &mut crops)?;
        }
        Ok(crops)
    };
    workers.extend(in_order(threads, tasks, || recursion.worker(run), work, take)?);
    run.elsewhere.store(0, Relaxed);
    Ok(streamed)
}

impl Routes<'_> {
    fn reap(&self, run: &Run<'_>, tables: &[Table], crops: &mut Vec<Crop>) -> Result<()> {
        crops.resize_with(tables.len(), Crop::default);
        for ((crop, table), &(relation, outlet)) in crops.iter_mut().zip(tables).zip(&self.0) {
            match outlet {
                Some(outlet) => outlet.digest(run, relation, table, &mut crop.digest)?,
                None => crop.rows.extend_from_slice(table.words()),
            }
        }
        Ok(())
    }

    /// Returns how many tuples went to the outlet.
    fn deliver(&self, crops: Vec<Crop>, kept: &mut [Table]) -> Result<u64> {
        let streamed = crops.iter().map(|crop| crop.digest.tally.tuples).sum();
        for ((crop, table), &(relation, outlet)) in crops.into_iter().zip(kept).zip(&self.0) {
            match outlet {
                Some(outlet) => outlet.absorb(relation, crop.digest)?,
                None => table.append(&crop.rows),
            }
        }
        Ok(streamed)
    }
}
