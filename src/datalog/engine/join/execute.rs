//! The steps that branch, and the loop over all steps.

use super::aggregate::{Accumulator, Outcome};
use super::batch::{Batch, CAPACITY, Pool};
use super::filter::Filter;
use super::lookup::{Indexes, Match, Matches, unroll};
use super::prepared::Prepared;
use super::project::Seen;
use super::relations::Growing;
use super::setting::Setting;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::store::{Key, Keys, Layout, Rows, Table};
use crate::datalog::ir::Range;
use crate::datalog::plan::{Aggregation, Factor, Lookup, Op, Register, Scan, Step};
use crate::datalog::value::Word;

/// What the fold of one assignment counts as in [`Join::run`]'s measure of work.
const WORK_OF_A_FOLD: u64 = 32;

/// Some of the assignments that a join has found.
pub(crate) struct Found<'a> {
    pub len: usize,
    /// The values of the plan's outputs.
    pub columns: &'a [&'a [Word]],
    /// Empty unless the instances have costs.
    pub costs: &'a [f64],
}

impl Found<'_> {
    pub fn row(&self, row: usize) -> impl Key {
        self.columns.key(row)
    }
}

type Done = Result<(), Halt>;

/// An aggregate or a test of existence under way, for each row that started it.
struct Block<'a> {
    has_succeeded: Vec<bool>,
    fold: Option<(&'a Aggregation, Vec<Accumulator>)>,
}

/// One run of one plan, on one thread.
pub(crate) struct Join<'a> {
    setting: &'a Setting<'a>,
    indexes: Indexes<'a>,
    emit: &'a mut dyn FnMut(&Found<'_>) -> Done,
    pool: Box<Pool>,
    /// The innermost last.
    blocks: Vec<Block<'a>>,
    /// The projections of the innermost block, each with the number of the steps after it.
    seen: Vec<(usize, Seen)>,
    position: usize,
    work: u64,
}

impl<'a> Join<'a> {
    /// Runs a plan from `rows`, of which the first is the row `position` of its table. Returns a
    /// measure of its work that is the same on every run.
    pub fn run(
        setting: &'a Setting<'a>,
        prepared: &'a Prepared,
        growing: &'a Growing,
        (position, rows): (usize, Rows<'_>),
        emit: &'a mut dyn FnMut(&Found<'_>) -> Done,
    ) -> Result<u64, Halt> {
        let Setting {
            finished,
            tables,
            scale,
            ..
        } = *setting;
        let plan = &prepared.plan;
        let indexes = Indexes {
            prepared,
            finished,
            growing,
            tables,
        };
        let mut pool = Pool::borrow();
        pool.scratch.variables.resize(plan.variables, 0);
        let mut batch = pool.take();
        let mut join = Self {
            setting,
            indexes,
            emit,
            pool,
            blocks: Vec::new(),
            seen: Vec::new(),
            position,
            work: 0,
        };
        for words in rows.words.chunks(CAPACITY * rows.layout.stride()) {
            let rows = Rows { words, ..rows };
            batch.restart(rows.len());
            batch.bind(rows, &plan.entry, plan.entry_factor, scale.times);
            join.work += batch.len as u64;
            join.steps(&plan.steps, &mut batch)?;
            join.position += CAPACITY;
        }
        join.pool.put(batch);
        join.pool.give_back();
        Ok(join.work)
    }

    fn steps(&mut self, mut steps: &'a [Step], batch: &mut Batch) -> Done {
        self.setting.limits.interrupt.check()?;
        while let [step, rest @ ..] = steps
            && batch.len > 0
        {
            steps = rest;
            match &step.op {
                Op::Scan(scan) => return self.scan(scan, step, batch, rest),
                Op::Race(lookups, skip) => {
                    return self.race(lookups, batch, [rest, &rest[*skip..]]);
                }
                Op::Range(var, range) => return self.range(*var, range, step, batch, rest),
                Op::Aggregate(aggregation) => {
                    return self.aggregate(aggregation, step, batch, rest);
                }
                Op::Emit(outputs) => return self.emit(outputs, batch),
                Op::Skip(skip) => steps = &rest[*skip..],
                Op::Project(registers) => self.project(registers, rest.len(), batch),
                Op::Exists(origin, inner) => self.exists(*origin, inner, step, batch)?,
                Op::Found(origin) => self.succeed(batch.column(*origin)),
                Op::Fold(_) => self.fold(batch),
                _ => self.filter(step, batch)?,
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn filter(&mut self, step: &'a Step, batch: &mut Batch) -> Done {
        let Self {
            setting,
            indexes,
            position,
            ..
        } = *self;
        let filter = Filter {
            setting,
            indexes,
            step,
            batch,
            scratch: &mut self.pool.scratch,
            position,
        };
        Ok(filter
            .apply()
            .map_err(|error| setting.ir.blame(indexes.prepared.plan.span, error))?)
    }

    #[inline(never)]
    fn project(&mut self, registers: &[Register], place: usize, batch: &mut Batch) {
        let known = self.seen.iter().position(|(own, _)| *own == place);
        let at = known.unwrap_or_else(|| {
            self.seen.push((place, Seen::new(registers, batch)));
            self.seen.len() - 1
        });
        let (_, seen) = &mut self.seen[at];
        seen.project(registers, batch, &mut self.pool.scratch.picks);
    }

    #[inline(never)]
    fn emit(&mut self, outputs: &[Register], batch: &mut Batch) -> Done {
        let (scale, costs) = (self.setting.scale, &mut self.pool.scratch.costs);
        match self.indexes.prepared.own_cost {
            Some(own) => batch.multiply_out(own, scale.one, scale.times, costs),
            None => costs.clear(),
        }
        (self.emit)(&Found {
            len: batch.len,
            columns: &batch.columns(outputs),
            costs,
        })
    }

    #[inline(never)]
    fn scan(&mut self, scan: &'a Scan, step: &Step, batch: &mut Batch, rest: &'a [Step]) -> Done {
        let (mut matches, layout) = self.indexes.matches(&scan.lookup, batch);
        batch.release(&step.spent);
        let Some(origin) = scan.until else {
            return self.expand(
                &mut matches,
                (layout, &scan.binds, scan.factor),
                batch,
                rest,
            );
        };
        // Each pass takes more rows of each match, but only where none has succeeded yet.
        let mut quota = 2 * layout.stride();
        while !matches.is_empty() {
            let has_succeeded = &self.blocks.last().expect("a block is open").has_succeeded;
            let origins = batch.column(origin);
            let mut pass = Matches::new();
            matches.retain_mut(|(row, words)| {
                let is_open = !has_succeeded[origins[*row as usize] as usize];
                let (now, later) = words.split_at(quota.min(words.len()));
                pass.extend(is_open.then_some((*row, now)));
                *words = later;
                is_open && !later.is_empty()
            });
            self.expand(&mut pass, (layout, &scan.binds, scan.factor), batch, rest)?;
            quota *= 4;
        }
        Ok(())
    }

    /// Goes on with an assignment for each row of each match, which gives it `binds` and `factor`.
    fn expand(
        &mut self,
        mut matches: &mut [Match<'_>],
        (layout, binds, factor): (Layout, &[(usize, Register)], Factor),
        batch: &Batch,
        rest: &'a [Step],
    ) -> Done {
        let mut next = self.pool.take();
        while !matches.is_empty() {
            let scratch = &mut self.pool.scratch;
            let len = unroll(&mut matches, layout.stride(), scratch);
            next.gather(batch, &scratch.picks[..len]);
            let rows = Rows {
                words: &scratch.words[..len * layout.stride()],
                layout,
            };
            next.bind(rows, binds, factor, self.setting.scale.times);
            self.work += len as u64;
            self.steps(rest, &mut next)?;
        }
        self.pool.put(next);
        Ok(())
    }

    #[inline(never)]
    fn race(&mut self, lookups: &[Lookup; 2], batch: &Batch, branches: [&'a [Step]; 2]) -> Done {
        let [(first, first_layout), (second, second_layout)] = lookups
            .each_ref()
            .map(|lookup| self.indexes.matches(lookup, batch));
        let mut rivals = vec![0; batch.len];
        second
            .iter()
            .for_each(|&(row, words)| rivals[row as usize] = words.len());
        let mut picks = [Vec::new(), Vec::new()];
        for &(row, words) in first.iter().filter(|&&(row, _)| rivals[row as usize] > 0) {
            let own = words.len() * second_layout.stride();
            picks[usize::from(own > rivals[row as usize] * first_layout.stride())].push(row);
        }
        let mut next = self.pool.take();
        for (picks, steps) in picks.iter().zip(branches) {
            next.gather(batch, picks);
            self.steps(steps, &mut next)?;
        }
        self.pool.put(next);
        Ok(())
    }

    #[inline(never)]
    fn range(
        &mut self,
        var: Register,
        range: &Range,
        step: &Step,
        batch: &mut Batch,
        rest: &'a [Step],
    ) -> Done {
        batch.release(&step.spent);
        let mut next = self.pool.take();
        let mut picks = Vec::new();
        let mut values = Vec::new();
        let mut flush = |join: &mut Self, picks: &mut Vec<u32>, values: &mut Vec<Word>| {
            next.gather(batch, picks);
            next.open(var).append(values);
            picks.clear();
            join.work += next.len as u64;
            join.steps(rest, &mut next)
        };
        for row in 0..batch.len {
            batch.read(row, &step.reads, &mut self.pool.scratch.variables);
            for value in range.values(&self.pool.scratch.variables, self.setting.tables) {
                picks.push(row as u32);
                values.push(value);
                if picks.len() == CAPACITY {
                    flush(self, &mut picks, &mut values)?;
                }
            }
        }
        flush(self, &mut picks, &mut values)?;
        self.pool.put(next);
        Ok(())
    }

    /// Runs the `steps` of a block on `inner`, whose rows it numbers in the register `origin`.
    fn block(
        &mut self,
        steps: &'a [Step],
        origin: Register,
        mut inner: Box<Batch>,
        aggregation: Option<&'a Aggregation>,
    ) -> Result<Block<'a>, Halt> {
        let len = inner.len;
        inner.open(origin).extend(0..len as Word);
        let fold = aggregation.map(|it| (it, vec![Accumulator::default(); len]));
        self.blocks.push(Block {
            has_succeeded: vec![false; len],
            fold,
        });
        let seen_outside = std::mem::take(&mut self.seen);
        self.steps(steps, &mut inner)?;
        self.seen = seen_outside;
        self.pool.put(inner);
        Ok(self.blocks.pop().expect("it was just pushed"))
    }

    fn succeed(&mut self, origins: &[Word]) {
        let has_succeeded = &mut self
            .blocks
            .last_mut()
            .expect("a block is open")
            .has_succeeded;
        origins
            .iter()
            .for_each(|&origin| has_succeeded[origin as usize] = true);
    }

    #[inline(never)]
    fn exists(
        &mut self,
        origin: Register,
        steps: &'a [Step],
        step: &Step,
        batch: &mut Batch,
    ) -> Done {
        let mut inner = self.pool.take();
        inner.restart(batch.len);
        for &register in step
            .reads
            .iter()
            .filter(|&&register| batch.is_live(register))
        {
            inner
                .open(register)
                .extend_from_slice(batch.column(register));
        }
        let Block { has_succeeded, .. } = self.block(steps, origin, inner, None)?;
        let picks = &mut self.pool.scratch.picks;
        picks.clear();
        picks.extend((0..batch.len as u32).filter(|&row| has_succeeded[row as usize]));
        batch.release(&step.spent);
        batch.keep(picks);
        Ok(())
    }

    #[inline(never)]
    fn fold(&mut self, batch: &Batch) {
        let Some(Block {
            fold: Some((aggregation, accumulators)),
            ..
        }) = self.blocks.last_mut()
        else {
            unreachable!("only an aggregate folds");
        };
        let (origins, values) = (
            batch.column(aggregation.origin),
            batch.column(aggregation.value),
        );
        let witnesses = batch.columns(&aggregation.witnesses);
        for (row, (&origin, &value)) in origins.iter().zip(values).enumerate() {
            let witness = witnesses[..].key(row);
            accumulators[origin as usize].add(aggregation, value, witness, self.setting.tables);
        }
        self.succeed(origins);
    }

    #[inline(never)]
    fn aggregate(
        &mut self,
        aggregation: &'a Aggregation,
        step: &Step,
        batch: &mut Batch,
        rest: &'a [Step],
    ) -> Done {
        let mut inputs = Table::plain(aggregation.inputs.len());
        let columns = batch.columns(&aggregation.inputs);
        let numbers: Vec<usize> = (0..batch.len)
            .map(|row| inputs.offer(columns[..].key(row), 0.0).row())
            .collect();
        drop(columns);

        // What the memo saves depends on the other threads, so the inner work is not counted.
        let work = self.work + WORK_OF_A_FOLD * inputs.len() as u64;
        let outcomes = self.outcomes(aggregation, &inputs)?;
        self.work = work;

        let layout = Layout::plain(aggregation.results.len());
        let rows_of = |Outcome { value, witnesses }: Outcome| match (value, witnesses) {
            (Some(value), Some(witnesses)) => witnesses
                .tuples()
                .flat_map(|it| [value].into_iter().chain(it.iter().copied()))
                .collect(),
            _ => value.into_iter().collect(),
        };
        let results: Vec<smallvec::SmallVec<[Word; 4]>> =
            outcomes.into_iter().map(rows_of).collect();
        let matches = (0..)
            .zip(numbers)
            .map(|(row, number)| (row, &results[number][..]));
        let mut matches: Matches<'_> = matches.filter(|(_, words)| !words.is_empty()).collect();
        let binds: Vec<_> = aggregation.results.iter().copied().enumerate().collect();
        batch.release(&step.spent);
        self.expand(&mut matches, (layout, &binds, None), batch, rest)
    }

    fn outcomes(
        &mut self,
        aggregation: &'a Aggregation,
        inputs: &Table,
    ) -> Result<Vec<Outcome>, Halt> {
        let prepared = self.indexes.prepared;
        let memo = &prepared.memos[aggregation.number];
        let known = memo.recall(inputs);
        let unknown = || {
            inputs
                .tuples()
                .zip(&known)
                .filter(|(_, it)| it.is_none())
                .map(|(tuple, _)| tuple)
        };
        let mut inner = self.pool.take();
        inner.restart(unknown().count());
        for (at, &register) in aggregation.inputs.iter().enumerate() {
            inner
                .open(register)
                .extend(unknown().map(|tuple| tuple[at]));
        }
        let block = self.block(
            &aggregation.steps,
            aggregation.origin,
            inner,
            Some(aggregation),
        )?;
        let accumulators = block
            .fold
            .into_iter()
            .flat_map(|(_, accumulators)| accumulators);
        let finish =
            |it: Accumulator| it.finish(aggregation, prepared.plan.span, self.setting.tables);
        let found: Vec<Outcome> = accumulators.map(finish).collect();
        memo.remember(unknown().zip(found.iter().cloned()));
        let mut found = found.into_iter();
        Ok(known
            .into_iter()
            .filter_map(|outcome| outcome.or_else(|| found.next()))
            .collect())
    }
}
