//! Where a run's results go when they need not be kept: to files, or into a summary.

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::goals::Goals;
use super::results::Results;
use super::store::{Set, Shard};
use super::tally::{Summary, Tally, sum_and_largest};
use super::threads::with_threads;
use crate::Result;
use crate::datalog::facts::{RowFormat, Sink};
use crate::datalog::ir::{self, Ir, RelationId};
use crate::datalog::value::Word;
use crate::io::Files;
use crate::semiring::Value;

/// The rows that are formatted before any is written.
const BATCH: usize = 1 << 13;
/// The batches of each thread between two writes.
const BATCHES_A_ROUND: usize = 8;

/// Some tuples of one relation, as the output takes them. Any thread may make one.
#[derive(Default)]
pub(super) struct Digest {
    pub tally: Tally,
    /// The lines for each of the relation's outputs.
    texts: Vec<Vec<u8>>,
}

impl Digest {
    /// Counts some tuples of one cost.
    #[inline(always)]
    pub fn count(&mut self, results: &Results, cost: f64, tuples: usize) {
        self.tally
            .add(results.display.number(cost).unwrap_or(1.0), tuples);
    }

    /// Counts a tuple of each cost.
    #[inline(always)]
    pub fn count_each(&mut self, results: &Results, costs: impl Iterator<Item = f64>) {
        let (mut tally, display) = (self.tally, results.display);
        costs.for_each(|cost| tally.add(display.number(cost).unwrap_or(1.0), 1));
        self.tally = tally;
    }
}

#[derive(Default)]
struct Received {
    tally: Tally,
    /// Opened when the first lines come.
    sinks: Vec<Sink>,
}

pub(crate) struct Output<'a> {
    ir: &'a Ir,
    is_weighted: bool,
    has_goals: bool,
    /// The folder for output files, unless only a summary is wanted.
    folder: Option<(&'a Path, &'a Files)>,
    /// For each relation that is wanted, the outputs to write.
    outputs: Vec<Option<Vec<ir::Output>>>,
    received: Mutex<Vec<Received>>,
}

impl<'a> Output<'a> {
    /// The output of the goals' relations, or with no goals of those that the program names.
    pub fn new(
        ir: &'a Ir,
        goals: &Goals,
        is_weighted: bool,
        folder: Option<(&'a Path, &'a Files)>,
    ) -> Self {
        let outputs = ir.relations.iter().enumerate().map(|(id, relation)| {
            let mut outputs = relation.outputs.clone();
            if goals.concern(id) && outputs.is_empty() {
                outputs.push(ir::Output::default());
            }
            outputs.retain(|_| folder.is_some());
            let is_wanted = if goals.is_empty() {
                relation.is_shown()
            } else {
                goals.concern(id)
            };
            is_wanted.then_some(outputs)
        });
        let output = Self {
            ir,
            is_weighted,
            has_goals: !goals.is_empty(),
            folder,
            outputs: outputs.collect(),
            received: Mutex::default(),
        };
        output.reset();
        output
    }

    fn received(&self) -> MutexGuard<'_, Vec<Received>> {
        self.received.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Discards all that has come so far.
    pub fn reset(&self) {
        *self.received() = self.outputs.iter().map(|_| Received::default()).collect();
    }

    pub fn wants(&self, relation: RelationId) -> bool {
        self.outputs.get(relation).is_some_and(Option::is_some)
    }

    fn outputs(&self, relation: RelationId) -> &[ir::Output] {
        self.outputs
            .get(relation)
            .and_then(Option::as_deref)
            .unwrap_or_default()
    }

    /// Whether the relation may come in pieces during the run. What is on the screen cannot be
    /// taken back if the run fails, so that waits.
    pub fn streams(&self, relation: RelationId) -> bool {
        let is_screen = |output| {
            self.folder
                .is_some_and(|(folder, _)| Sink::is_screen(output, folder))
        };
        !self.outputs(relation).iter().any(is_screen)
    }

    /// Whether the weights of the relation's tuples are wanted at most, and not their values.
    pub fn only_counts(&self, relation: RelationId) -> bool {
        self.outputs(relation).is_empty() && !(self.has_goals && self.wants(relation))
    }

    /// Takes the whole of a relation that is only counted.
    pub(super) fn count(
        &self,
        results: &Results,
        relation: RelationId,
        set: &Set,
        threads: usize,
    ) -> Result<()> {
        let count = |shard: &Shard| {
            let mut digest = Digest::default();
            if self.wants(relation) {
                shard.each_cost(|cost, tuples| digest.count(results, cost, tuples));
            }
            digest
        };
        let digests: Vec<Digest> = match threads {
            1 => set.shards.iter().map(count).collect(),
            _ => set.shards.par_iter().map(count).collect(),
        };
        digests
            .into_iter()
            .try_for_each(|digest| self.absorb(relation, digest))
    }

    /// Adds to `digest` those of some tuples, each with its cost, that match the goals.
    pub(super) fn digest<'r>(
        &self,
        results: &Results,
        relation: RelationId,
        entries: impl Iterator<Item = (&'r [Word], f64)> + Clone,
        digest: &mut Digest,
    ) -> Result<()> {
        let has_goals = self.has_goals;
        let entries =
            entries.filter(move |(tuple, _)| !has_goals || results.goals.admit(relation, tuple));
        let display = results.display;
        digest.count_each(results, entries.clone().map(|(_, cost)| cost));
        for (format, text) in self.formats(results, relation, &mut digest.texts) {
            for (tuple, cost) in entries.clone() {
                format.push_row(text, tuple)?;
                match display.number(cost) {
                    Some(number) => format.end_with_number(text, number),
                    None if self.is_weighted => format.end_with_value(text, &display.value(0.0))?,
                    None => format.end(text),
                }
            }
        }
        Ok(())
    }

    fn formats<'s>(
        &'s self,
        results: &'s Results,
        relation: RelationId,
        texts: &'s mut Vec<Vec<u8>>,
    ) -> impl Iterator<Item = (RowFormat<'s>, &'s mut Vec<u8>)> {
        texts.resize(self.outputs(relation).len(), Vec::new());
        let format =
            move |output| RowFormat::new(&self.ir.relations[relation], output, &results.tables);
        self.outputs(relation).iter().map(format).zip(texts)
    }

    pub(super) fn absorb(&self, relation: RelationId, digest: Digest) -> Result<()> {
        let mut received = self.received();
        let Some(Received { tally, sinks }) = received.get_mut(relation) else {
            return Ok(());
        };
        tally.merge(digest.tally);
        if sinks.is_empty() {
            *sinks = self
                .outputs(relation)
                .iter()
                .map(|it| self.open(relation, it))
                .collect::<Result<_>>()?;
        }
        Ok(sinks
            .iter_mut()
            .zip(&digest.texts)
            .try_for_each(|(sink, text)| sink.write_all(text))?)
    }

    fn open(&self, relation: RelationId, output: &ir::Output) -> Result<Sink> {
        let (folder, files) = self.folder.expect("without a folder there are no outputs");
        Sink::open(
            &self.ir.relations[relation],
            output,
            folder,
            self.is_weighted,
            files,
        )
    }

    /// Takes what the run has kept, and puts the files in place.
    pub fn finish(&self, results: &Results) -> Result<Vec<Summary>> {
        let (mut summaries, mut staged) = (Vec::new(), Vec::new());
        for relation in (0..self.outputs.len()).filter(|&relation| self.wants(relation)) {
            let exact = self.take_kept(results, relation)?;
            let Received { tally, sinks } = std::mem::take(&mut self.received()[relation]);
            for sink in sinks {
                staged.extend(sink.finish()?);
            }
            let [sum, largest] = exact.unwrap_or_else(|| tally.sum_and_largest());
            let declared = &self.ir.relations[relation];
            let (relation, prints_size) = (declared.name.clone(), declared.print_size);
            summaries.push(Summary {
                relation,
                tuples: tally.tuples,
                sum,
                largest,
                prints_size,
            });
        }
        self.folder
            .map_or(Ok(()), |(_, files)| files.commit(staged))?;
        Ok(summaries)
    }

    /// Returns the sum and the largest weight, where a tally cannot hold them.
    fn take_kept(
        &self,
        results: &Results,
        relation: RelationId,
    ) -> Result<Option<[Option<Value>; 2]>> {
        let (table, solved) = (
            &results.finished.tables[relation],
            results.finished.solved.get(&relation),
        );
        if self.outputs(relation).is_empty() && solved.is_none() {
            let mut digest = Digest::default();
            self.digest(results, relation, table.rows().entries(), &mut digest)?;
            return self.absorb(relation, digest).map(|()| None);
        }
        let rows = results.sorted_rows(relation, |tuple| results.goals.admit(relation, tuple));
        let threads = results
            .threads
            .min(rows.len().div_ceil(BATCH * BATCHES_A_ROUND));
        with_threads(threads, |threads| {
            self.write(results, relation, &rows, threads)
        })??;
        Ok(solved.map(|weights| {
            let weights: Vec<_> = rows.iter().map(|&row| &weights[row as usize]).collect();
            sum_and_largest(results.semiring.unwrap_or_default(), &weights)
        }))
    }

    /// Writes some rows of a relation in order, while other threads format the next.
    fn write(
        &self,
        results: &Results,
        relation: RelationId,
        rows: &[u32],
        threads: usize,
    ) -> Result<()> {
        let format = |rows: &[u32]| self.format(results, relation, rows);
        let absorb = |digests: Vec<Result<Digest>>| {
            digests
                .into_iter()
                .try_for_each(|it| self.absorb(relation, it?))
        };
        // Even an empty relation has its file.
        let mut digests = vec![Ok(Digest::default())];
        for round in rows.chunks(BATCH * BATCHES_A_ROUND * threads) {
            results.interrupt.check()?;
            let absorbed;
            (absorbed, digests) = match threads {
                1 => (absorb(digests), round.chunks(BATCH).map(format).collect()),
                _ => rayon::join(
                    || absorb(digests),
                    || round.par_chunks(BATCH).map(format).collect(),
                ),
            };
            absorbed?;
        }
        absorb(digests)
    }

    fn format(&self, results: &Results, relation: RelationId, rows: &[u32]) -> Result<Digest> {
        let table = &results.finished.tables[relation];
        let rows = rows.iter().map(|&row| row as usize);
        let mut digest = Digest::default();
        let Some(weights) = results.finished.solved.get(&relation) else {
            let entries = rows.map(|row| (table.tuple(row), table.cost(row)));
            return self
                .digest(results, relation, entries, &mut digest)
                .map(|()| digest);
        };
        digest.tally.tuples = rows.len() as u64;
        for (format, text) in self.formats(results, relation, &mut digest.texts) {
            for row in rows.clone() {
                format.push_row(text, table.tuple(row))?;
                format.end_with_value(text, &weights[row])?;
            }
        }
        Ok(digest)
    }
}
