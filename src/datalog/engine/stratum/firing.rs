//! Firing a rule: its join in waves, and the heads of each wave offered to their relation.

use std::time::Instant;

use super::context::Job;
use super::derived::{Derived, Offers};
use super::watch::Growing;
use super::waves::{Collector, Runner, Waves};
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::Found;
use crate::datalog::engine::store::{Form, Key, Keys, Rows, Set, Shape, Table};
use crate::datalog::ir::RuleId;
use crate::datalog::value::Word;

/// A task that has found more heads than this keeps only the distinct ones.
const FLOOD: usize = 1 << 18;

/// The memory that firings use again.
#[derive(Default)]
pub(super) struct Firing {
    offers: Vec<Offers>,
    picks: Vec<Vec<u32>>,
    /// The tuples that the watch has been told of.
    reported: usize,
    /// The variables of each instance of the rules that are logged.
    pub logs: Vec<(RuleId, Table)>,
}

/// The heads that one task finds, less those that their relation holds at no greater cost.
struct Heads<'a> {
    job: &'a Job<'a>,
    rule: RuleId,
    set: &'a Set,
    /// The tuples of the stratum, and of the head's relation.
    sizes: (usize, usize),
    offers: &'a mut Offers,
    picks: &'a mut Vec<u32>,
    kept: usize,
    /// In a flood, the heads so far and their number.
    seen: Option<(Box<Set>, usize)>,
    log: Vec<Word>,
}

impl Collector for Heads<'_> {
    fn collect(&mut self, found: &Found<'_>) -> Result<(), Halt> {
        let (head, variables) = found.columns.split_at(self.set.shape.layout.arity);
        if !variables.is_empty() {
            self.log
                .extend((0..found.len).flat_map(|row| variables.key(row).values()));
        }
        self.set.sift(head, found.costs, found.len, self.picks);
        if self.job.weighs() {
            let costs = self.picks.iter().map(|&row| found.costs[row as usize]);
            self.job.check_costs(costs)?;
        }
        if self.kept > FLOOD {
            return self.keep_distinct(head, found.costs);
        }
        self.kept += self.picks.len();
        self.set
            .distribute(head, found.costs, self.picks, self.offers);
        Ok(())
    }
}

impl Heads<'_> {
    #[cold]
    fn keep_distinct(&mut self, head: &[&[Word]], costs: &[f64]) -> Result<(), Halt> {
        let Some(&last) = self.picks.last() else {
            return Ok(());
        };
        let shape = Shape {
            form: Form::Plain,
            ..self.set.shape
        };
        let (seen, distinct) = self
            .seen
            .get_or_insert_with(|| (Box::new(Set::new(shape)), 0));
        let mut offers = vec![Vec::new(); self.offers.len()];
        seen.distribute(head, costs, self.picks, &mut offers);
        let each = seen
            .shards
            .iter_mut()
            .zip(&offers)
            .zip(self.offers.iter_mut());
        let new: usize = each
            .map(|((shard, rows), kept)| shard.offer(rows, kept))
            .sum();
        *distinct += new;

        let rule = &*self.job.context.script.rules[self.rule];
        let sample: Vec<Word> = head.key(last as usize).values().collect();
        let (all, own) = self.sizes;
        let size = own.max(*distinct);
        let growing = Growing {
            relation: rule.head.relation,
            size,
            cause: Some((rule, &sample)),
        };
        Ok(self
            .job
            .context
            .watch
            .check(all.max(*distinct), new, growing)?)
    }
}

impl Firing {
    /// Fires the rule `id` from some rows. Returns the least cost that it has put on the agenda.
    pub fn fire(
        &mut self,
        job: &Job<'_>,
        (id, runner): (RuleId, &mut Runner),
        mut waves: Waves<'_>,
        derived: &mut Derived,
    ) -> Result<f64, Halt> {
        let place = job.head_of(id);
        let mut least = f64::INFINITY;
        while let Some(tasks) = waves.next(runner) {
            if self.find_heads(job, (id, runner), &waves, tasks, derived)? {
                let start = job.context.is_timed.then(Instant::now);
                let arrivals = derived.offer(place, &self.offers[..tasks]);
                runner.counts.tuples += arrivals.new as u64;
                runner.counts.time += start.map_or_else(Default::default, |start| start.elapsed());
                least = least.min(arrivals.least);
                self.check_size(job, id, derived)?;
                self.clear(tasks);
            }
        }
        Ok(least)
    }

    /// Runs one wave, and returns whether it found anything to offer.
    fn find_heads(
        &mut self,
        job: &Job<'_>,
        (rule, runner): (RuleId, &mut Runner),
        waves: &Waves<'_>,
        tasks: usize,
        derived: &Derived,
    ) -> Result<bool, Halt> {
        if self.offers.len() < tasks {
            self.offers.resize(tasks, vec![Vec::new(); job.shards]);
            self.picks.resize(tasks, Vec::new());
        }
        let place = job.head_of(rule);
        let set = &derived.growing.sets[place];
        let sizes = (derived.tuples, derived.relations[place].size);
        let buffers = self.offers.iter_mut().zip(&mut self.picks).take(tasks);
        let heads = |(offers, picks)| Heads {
            job,
            rule,
            set,
            sizes,
            offers,
            picks,
            kept: 0,
            seen: None,
            log: Vec::new(),
        };
        let mut heads: smallvec::SmallVec<[Heads<'_>; 1]> = buffers.map(heads).collect();
        runner.run(job, &derived.growing, waves, &mut heads)?;

        let variables = runner.prepared.plan.variables;
        for heads in heads.iter().filter(|heads| !heads.log.is_empty()) {
            let at = self
                .logs
                .iter()
                .position(|(id, _)| *id == rule)
                .unwrap_or_else(|| {
                    self.logs.push((rule, Table::plain(variables)));
                    self.logs.len() - 1
                });
            heads
                .log
                .chunks_exact(variables.max(1))
                .for_each(|row| _ = self.logs[at].1.offer(&row[..variables], 0.0));
        }
        Ok(heads.iter().any(|heads| heads.kept > 0))
    }

    fn check_size(&mut self, job: &Job<'_>, id: RuleId, derived: &Derived) -> Result<(), Halt> {
        let (rule, place) = (&*job.context.script.rules[id], job.head_of(id));
        let new = derived.tuples.saturating_sub(self.reported);
        self.reported += new;
        let words = self.offers.iter().flatten().find(|rows| !rows.is_empty());
        let rows = Rows {
            words: words.map_or(&[], Vec::as_slice),
            layout: job.layout(place),
        };
        let cause = rows.entries().next().map(|(tuple, _)| (rule, tuple));
        let growing = Growing {
            relation: rule.head.relation,
            size: derived.relations[place].size,
            cause,
        };
        Ok(job.context.watch.check(derived.tuples, new, growing)?)
    }

    fn clear(&mut self, tasks: usize) {
        /// The words that a buffer keeps for the next wave.
        const KEPT: usize = 1 << 13;
        for rows in self.offers[..tasks].iter_mut().flatten() {
            rows.clear();
            if rows.capacity() > KEPT {
                *rows = Vec::new();
            }
        }
    }
}
