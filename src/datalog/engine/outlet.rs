//! Where a run's results go when they need not be kept: to files, or into a summary.

use std::io::Write;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::api::Summary;
use super::goals::{Goals, sorted_rows};
use super::run::Run;
use super::store::{self, Table};
use super::tally::{Tally, sum_and_largest};
use crate::Result;
use crate::datalog::facts::{RowFormat, Sink};
use crate::datalog::ir::{Ir, Output, RelationId};
use crate::io::Files;
use crate::semiring::Value;

/// The rows that are formatted before any is written.
const BATCH: usize = 1 << 12;

/// Some tuples of one relation, as the outlet takes them. Any thread may make one.
#[derive(Default)]
pub(super) struct Digest {
    pub tally: Tally,
    /// The lines for each of the relation's outputs.
    texts: Vec<Vec<u8>>,
}

#[derive(Default)]
struct Received {
    tally: Tally,
    /// Opened when the first lines come.
    sinks: Vec<Sink>,
}

pub(super) struct Outlet<'a> {
    ir: &'a Ir,
    is_weighted: bool,
    /// The folder for output files, unless only a summary is wanted.
    folder: Option<(&'a Path, &'a Files)>,
    /// For each relation that is wanted, the outputs to write.
    outputs: Vec<Option<Vec<Output>>>,
    received: Mutex<Vec<Received>>,
}

impl<'a> Outlet<'a> {
    /// The outlet of the goals' relations, or with no goals of those that the program names.
    pub fn new(
        ir: &'a Ir,
        goals: &Goals,
        is_weighted: bool,
        folder: Option<(&'a Path, &'a Files)>,
    ) -> Self {
        let outputs = ir.relations.iter().enumerate().map(|(id, relation)| {
            let mut outputs = relation.outputs.clone();
            if goals.concern(id) && outputs.is_empty() {
                outputs.push(Output::default());
            }
            outputs.retain(|_| folder.is_some());
            let is_wanted = if goals.is_empty() { relation.is_shown() } else { goals.concern(id) };
            is_wanted.then_some(outputs)
        });
        let outlet = Self {
            ir,
            is_weighted,
            folder,
            outputs: outputs.collect(),
            received: Mutex::default(),
        };
        outlet.reset();
        outlet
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

    fn outputs(&self, relation: RelationId) -> &[Output] {
        self.outputs.get(relation).and_then(Option::as_deref).unwrap_or_default()
    }

    /// Whether the relation may come in pieces during the run. What is on the screen cannot be
    /// taken back if the run fails, so that waits.
    pub fn streams(&self, relation: RelationId) -> bool {
        let is_screen =
            |output| self.folder.is_some_and(|(folder, _)| Sink::is_screen(output, folder));
        !self.outputs(relation).iter().any(is_screen)
    }

    /// Adds the rows of `table` that match the goals to `digest`.
    pub fn digest(
        &self,
        run: &Run<'_>,
        relation: RelationId,
        table: &Table,
        digest: &mut Digest,
    ) -> Result<()> {
        if run.goals.is_empty() {
            return self.digest_rows(run, relation, table.rows(), digest);
        }
        let rows = table.rows().filter(|row| run.goals.admit(relation, store::tuple(row)));
        self.digest_rows(run, relation, rows, digest)
    }

    fn digest_rows<'r>(
        &self,
        run: &Run<'_>,
        relation: RelationId,
        rows: impl Iterator<Item = &'r [u32]> + Clone,
        digest: &mut Digest,
    ) -> Result<()> {
        let (display, mut tally) = (run.scale.display(), digest.tally);
        rows.clone().for_each(|row| tally.add(display.number(store::cost(row)).unwrap_or(1.0)));
        digest.tally = tally;
        for (format, text) in self.formats(run, relation, &mut digest.texts) {
            for row in rows.clone() {
                format.push_row(text, store::tuple(row))?;
                match display.number(store::cost(row)) {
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
        run: &'s Run<'_>,
        relation: RelationId,
        texts: &'s mut Vec<Vec<u8>>,
    ) -> impl Iterator<Item = (RowFormat<'s>, &'s mut Vec<u8>)> {
        texts.resize(self.outputs(relation).len(), Vec::new());
        let format =
            move |output| RowFormat::new(&self.ir.relations[relation], output, &run.tables);
        self.outputs(relation).iter().map(format).zip(texts)
    }

    pub fn absorb(&self, relation: RelationId, digest: Digest) -> Result<()> {
        let mut received = self.received();
        let Some(Received { tally, sinks }) = received.get_mut(relation) else { return Ok(()) };
        tally.merge(digest.tally);
        if sinks.is_empty() {
            *sinks = self
                .outputs(relation)
                .iter()
                .map(|it| self.open(relation, it))
                .collect::<Result<_>>()?;
        }
        Ok(sinks.iter_mut().zip(&digest.texts).try_for_each(|(sink, text)| sink.write_all(text))?)
    }

    fn open(&self, relation: RelationId, output: &Output) -> Result<Sink> {
        let (folder, files) = self.folder.expect("without a folder there are no outputs");
        Sink::open(&self.ir.relations[relation], output, folder, self.is_weighted, files)
    }

    /// Takes what the run has kept, and puts the files in place.
    pub fn finish(&self, run: &Run<'_>) -> Result<Vec<Summary>> {
        let (mut summaries, mut staged) = (Vec::new(), Vec::new());
        for relation in (0..self.outputs.len()).filter(|&relation| self.wants(relation)) {
            let exact = self.take_kept(run, relation)?;
            let Received { tally, sinks } = std::mem::take(&mut self.received()[relation]);
            for sink in sinks {
                staged.extend(sink.finish()?);
            }
            let [sum, largest] = exact.unwrap_or_else(|| tally.sum_and_largest());
            let declared = &self.ir.relations[relation];
            let (relation, prints_size) = (declared.name.clone(), declared.print_size);
            summaries.push(Summary { relation, tuples: tally.tuples, sum, largest, prints_size });
        }
        self.folder.map_or(Ok(()), |(_, files)| files.commit(staged))?;
        Ok(summaries)
    }

    /// Returns the sum and the largest weight, where a tally cannot hold them.
    fn take_kept(&self, run: &Run<'_>, relation: RelationId) -> Result<Option<[Option<Value>; 2]>> {
        let (table, solved) = (&run.relations[relation], run.solved.get(&relation));
        let mut digest = Digest::default();
        if self.outputs(relation).is_empty() && solved.is_none() {
            self.digest(run, relation, table, &mut digest)?;
            return self.absorb(relation, digest).map(|()| None);
        }
        let types = &self.ir.relations[relation].types;
        let rows = sorted_rows(table, types, &run.tables, |tuple| run.goals.admit(relation, tuple));
        for batch in rows.chunks(BATCH) {
            run.options.limits.interrupt.check()?;
            let rows = batch.iter().map(|&row| table.row(row as usize));
            match solved {
                None => self.digest_rows(run, relation, rows, &mut digest)?,
                Some(weights) => {
                    digest.tally.tuples = batch.len() as u64;
                    for (format, text) in self.formats(run, relation, &mut digest.texts) {
                        for (row, &number) in rows.clone().zip(batch) {
                            format.push_row(text, store::tuple(row))?;
                            format.end_with_value(text, &weights[number as usize])?;
                        }
                    }
                }
            }
            self.absorb(relation, std::mem::take(&mut digest))?;
        }
        self.absorb(relation, digest)?;
        Ok(solved.map(|weights| {
            let weights: Vec<_> = rows.iter().map(|&row| &weights[row as usize]).collect();
            sum_and_largest(run.database.semiring().unwrap_or_default(), &weights)
        }))
    }
}
