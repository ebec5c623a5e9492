//! Evaluating one stratum: its rules over earlier relations first, and then its recursion.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::api::{Order, StratumReport};
use super::derived::Derived;
use super::join::Join;
use super::outlet::{Digest, Outlet};
use super::parallel::in_order;
use super::parts::Parts;
use super::run::{Halt, Need, Run};
use super::schedule::Schedule;
use super::search::{Context, Search};
use super::store::{self, Key, PENDING, Picked, REMOVED, Table};
use super::worker::{Pause, Worker};
use crate::datalog::ir::{RuleId, Stratum};
use crate::datalog::plan::{Start, counts, makes_values, unread_pivots};
use crate::datalog::value::Word;

/// Parts are evaluated on one thread, and kept, until they have made this many tuples. That settles
/// the plans and the size of a task, and spares small programs the threads.
const WARM_UP: usize = 1 << 16;
/// The fewest parts that repay keeping their common steps.
const SHARERS: usize = 3;

impl Run<'_> {
    /// Evaluates a stratum. A relation that no later one reads may go straight to the outlet.
    pub(super) fn evaluate(
        &mut self,
        stratum: &Stratum,
        outlet: Option<&Outlet<'_>>,
    ) -> Result<(), Halt> {
        let start = Instant::now();
        let (exits, steps) = self.script.split(stratum);
        let seeds = self.seed(stratum, &exits)?;
        let mut report =
            StratumReport::new(stratum.relations.iter().map(|&id| self.script.name(id)));
        let tables = if stratum.recursive || self.script.is_selective(stratum) {
            Recursion::new(self, stratum, &steps, &seeds).evaluate(
                self,
                seeds,
                outlet,
                &mut report,
            )?
        } else {
            seeds
        };
        self.check_size(&stratum.relations, &tables)?;
        for (&relation, table) in stratum.relations.iter().zip(tables) {
            report.tuples += table.len() as u64;
            self.held += table.len();
            self.relations[relation] = table;
        }
        report.time = start.elapsed();
        self.statistics.strata.extend((!stratum.rules.is_empty()).then_some(report));
        Ok(())
    }

    /// The stratum's facts, and what the `rules` derive from earlier strata.
    fn seed(&mut self, stratum: &Stratum, rules: &[RuleId]) -> Result<Vec<Table>, Halt> {
        let take =
            |&relation: &usize| std::mem::replace(&mut self.relations[relation], Table::new(0));
        let tables: Vec<Table> = stratum.relations.iter().map(take).collect();
        self.held -= tables.iter().map(Table::len).sum::<usize>();
        let rules: Vec<_> = self.live(rules).map(|id| (id, self.purpose(stratum, id))).collect();
        let script = self.script;
        let plans: Vec<_> = self.plan(stratum, &Parts::whole(&tables).keys, &tables, |planner| {
            let plan = |(id, purpose): (RuleId, _)| {
                planner.plan(id, &script.rules[id], purpose, Start::Nothing)
            };
            rules.into_iter().map(plan).collect()
        });
        let mut derived = Derived::new(stratum.relations.clone(), tables, None);
        for plan in &plans {
            let (start, mut frame) = (Instant::now(), self.frame(plan));
            Join::alone(self, plan, &mut frame, &mut derived).complete()?;
            frame.counts.time = start.elapsed();
            self.record([(plan.rule, frame)]);
        }
        Ok(derived.tables)
    }
}

struct Recursion<'a> {
    stratum: &'a Stratum,
    rules: Vec<RuleId>,
    parts: Parts,
    /// The columns that set the parts apart, if they are searches in one graph.
    searched: Option<Vec<Vec<usize>>>,
    weighs: bool,
    /// The table and tuple of each goal, if the stratum is of no use beyond them.
    awaited: Option<Vec<(usize, Vec<Word>)>>,
}

/// What some parts made of one relation.
enum Harvest {
    Rows(Vec<u32>),
    Digest(Digest),
}

impl<'a> Recursion<'a> {
    fn new(run: &Run<'_>, stratum: &'a Stratum, rules: &[RuleId], seeds: &[Table]) -> Self {
        let rules: Vec<RuleId> = run.live(rules).collect();
        let parts = match run.script.is_selective(stratum) {
            true => Parts::whole(seeds),
            false => Parts::split(run, &stratum.relations, &run.script.rules_of(&rules), seeds),
        };
        let (awaited, written) = (run.awaited(stratum), run.script.rules_of(&rules));
        let may_search = parts.len() >= SHARERS
            && run.need == Need::Weights
            && awaited.is_none()
            && !written.iter().copied().any(counts);
        let searched =
            may_search.then(|| unread_pivots(&stratum.relations, &parts.pivots, &written));
        let searched = searched.filter(|pivots| !pivots[0].is_empty());
        Self { stratum, rules, parts, searched, weighs: run.weighs(stratum), awaited }
    }

    fn evaluate(
        &self,
        run: &mut Run<'_>,
        seeds: Vec<Table>,
        outlet: Option<&Outlet<'_>>,
        report: &mut StratumReport,
    ) -> Result<Vec<Table>, Halt> {
        let mut schedule = Schedule::new(run, self.stratum, &self.rules, &self.parts.keys, &seeds);
        let mut results: Vec<Table> = seeds.iter().map(|seeds| Table::new(seeds.arity())).collect();
        let mut workers = vec![self.worker(run, &schedule, &seeds)];
        if self.parts.len() == 1 && self.parts.pivots[0].is_empty() {
            workers[0].derived.tables = seeds;
            workers[0].start(self.weighs, self.awaited.clone());
            self.settle_replanning(run, &mut schedule, &mut workers[0])?;
            self.set_aside_removed(run, &workers[0].derived.tables);
            drop_unsettled(&mut workers[0]);
            results = std::mem::take(&mut workers[0].derived.tables);
        } else {
            let mut done = 0;
            while done < self.parts.len() && results.iter().map(Table::len).sum::<usize>() < WARM_UP
            {
                if !self.search(run, &schedule, &mut workers[0], &seeds, done)? {
                    self.load(&mut workers[0], &seeds, done);
                    self.settle_replanning(run, &mut schedule, &mut workers[0])?;
                    drop_unsettled(&mut workers[0]);
                }
                results
                    .iter_mut()
                    .zip(&workers[0].derived.tables)
                    .for_each(|(all, part)| all.append(part.words()));
                done += 1;
            }
            if done < self.parts.len() {
                let rest =
                    Rest { recursion: self, run, schedule: &schedule, seeds: &seeds, outlet, done };
                report.tuples += rest.evaluate(&mut workers, &mut results)?;
            }
        }
        let lost_order = self.weighs && workers.iter().any(|worker| worker.lost_order);
        run.lost_order |= lost_order;
        report.order = match self.weighs {
            true if lost_order => Order::ChangedValues,
            true => Order::BestFirst,
            false => Order::SemiNaive,
        };
        (report.parts, report.threads) = (self.parts.len(), workers.len());
        report.is_search = self.searched.is_some();
        report.split_by = self.describe_split(run);
        workers.iter_mut().for_each(|worker| run.record(worker.leave(&schedule)));
        Ok(results)
    }

    fn describe_split(&self, run: &Run<'_>) -> Vec<String> {
        let relation = run.script.ir.relations.get(self.stratum.relations[0]);
        let names =
            self.parts.pivots[0].iter().filter_map(|&at| Some(relation?.attributes[at].clone()));
        names.chain(self.parts.by_component.then(|| "connected component".to_owned())).collect()
    }

    fn worker(&self, run: &Run<'_>, schedule: &Schedule, seeds: &[Table]) -> Worker {
        let tables = seeds
            .iter()
            .zip(&self.parts.keys)
            .map(|(seeds, key)| Table::keyed(seeds.arity(), key.clone()));
        let mut worker = Worker::new(run, self.stratum, tables.collect());
        worker.follow(run, schedule);
        worker.search =
            self.searched.as_ref().map(|it| Search::new(&self.stratum.relations, seeds, it));
        worker
    }

    /// Evaluates a part as a search, if the stratum's parts are searches.
    fn search(
        &self,
        run: &Run<'_>,
        schedule: &Schedule,
        worker: &mut Worker,
        seeds: &[Table],
        part: usize,
    ) -> Result<bool, Halt> {
        let Worker { search: Some(search), derived, frames, lost_order, .. } = worker else {
            return Ok(false);
        };
        derived.tables.iter_mut().for_each(Table::clear);
        let seeds = self.parts.seeds(part).map(|(place, row)| (place, seeds[place].row(row)));
        let mut context = Context { run, schedule, frames, weighs: self.weighs };
        *lost_order |= !search.evaluate(&mut context, seeds, &mut derived.tables)?;
        derived.spend(derived.tables.iter().map(|table| table.words().len()).sum(), run)?;
        run.check_size(&derived.relations, &derived.tables)?;
        Ok(true)
    }

    /// Readies a worker for one part.
    fn load(&self, worker: &mut Worker, seeds: &[Table], part: usize) {
        let Parts { pivots, keys, .. } = &self.parts;
        worker.clear();
        let mut own = Vec::new();
        for (place, row) in self.parts.seeds(part) {
            let (cost, tuple) =
                (store::cost(seeds[place].row(row)), store::tuple(seeds[place].row(row)));
            worker.derived.tables[place].offer(Picked(tuple, &keys[place]), tuple, cost, PENDING);
            if self.awaited.is_some() {
                own = Picked(tuple, &pivots[place]).to_vec();
            }
        }
        let awaited = self.awaited.as_ref().map(|goals| {
            let inside = goals.iter().filter(|(place, goal)| {
                Picked(goal, &pivots[*place]).values().eq(own.iter().copied())
            });
            inside.map(|(place, goal)| (*place, Picked(goal, &keys[*place]).to_vec())).collect()
        });
        worker.start(self.weighs, awaited);
    }

    fn settle_replanning(
        &self,
        run: &mut Run<'_>,
        schedule: &mut Schedule,
        worker: &mut Worker,
    ) -> Result<(), Halt> {
        while worker.settle_all(run, schedule, true)? == Pause::Stale {
            run.record(worker.leave(schedule));
            *schedule = Schedule::new(
                run,
                self.stratum,
                &self.rules,
                &self.parts.keys,
                &worker.derived.tables,
            );
            worker.follow(run, schedule);
        }
        Ok(())
    }

    /// A proof may rest on a tuple that was subsumed later.
    fn set_aside_removed(&self, run: &mut Run<'_>, tables: &[Table]) {
        if run.logs_all(self.stratum) {
            for (&relation, table) in self.stratum.relations.iter().zip(tables) {
                let mut removed = table.clone();
                removed.retain(|row| store::stamp(row) == REMOVED);
                run.removed.insert(relation, removed);
            }
        }
    }
}

fn drop_unsettled(worker: &mut Worker) {
    if worker.leaves_unsettled() {
        worker.derived.tables.iter_mut().for_each(|table| table.retain(store::is_settled));
    }
}

/// The parts that are left after the warm-up.
struct Rest<'a> {
    recursion: &'a Recursion<'a>,
    run: &'a Run<'a>,
    schedule: &'a Schedule,
    seeds: &'a [Table],
    outlet: Option<&'a Outlet<'a>>,
    done: usize,
}

impl Rest<'_> {
    /// Adds the tuples that must be kept to `results`, and returns how many were streamed.
    fn evaluate(&self, workers: &mut Vec<Worker>, results: &mut [Table]) -> Result<u64, Halt> {
        let Self { recursion, run, .. } = *self;
        let (relations, parts) = (&recursion.stratum.relations, recursion.parts.len());
        let size = self.done.div_ceil(4);
        let tasks = (parts - self.done).div_ceil(size);
        let is_serial = run.script.rules_of(&recursion.rules).into_iter().any(makes_values);
        let threads = if is_serial { 1 } else { run.options.thread_count().min(tasks) };
        workers.resize_with(threads, || recursion.worker(run, self.schedule, self.seeds));
        let mut warm_up = self.empty_harvests();
        self.reap(&mut warm_up, results)?;
        results.iter_mut().for_each(Table::clear);
        let mut streamed = 0;
        let mut take = |harvests: Vec<Harvest>| {
            for ((harvest, table), &relation) in
                harvests.into_iter().zip(&mut *results).zip(relations)
            {
                match (harvest, self.outlet) {
                    (Harvest::Rows(rows), _) => table.append(&rows),
                    (Harvest::Digest(digest), outlet) => {
                        streamed += digest.tally.tuples;
                        outlet.map_or(Ok(()), |outlet| outlet.absorb(relation, digest))?;
                    }
                }
            }
            run.elsewhere.store(
                streamed + results.iter().map(|table| table.len() as u64).sum::<u64>(),
                Relaxed,
            );
            Ok(run.check_size(relations, results)?)
        };
        take(warm_up)?;
        let work = |worker: &mut Worker, task: usize| {
            let first = self.done + task * size;
            let mut harvests = self.empty_harvests();
            for part in first..parts.min(first + size) {
                if !recursion.search(run, self.schedule, worker, self.seeds, part)? {
                    recursion.load(worker, self.seeds, part);
                    worker.settle_all(run, self.schedule, false)?;
                    drop_unsettled(worker);
                }
                self.reap(&mut harvests, &worker.derived.tables)?;
            }
            Ok(harvests)
        };
        in_order(workers, tasks, work, take)?;
        run.elsewhere.store(0, Relaxed);
        Ok(streamed)
    }

    fn empty_harvests(&self) -> Vec<Harvest> {
        let harvest = |&relation: &usize| {
            let is_last_use = !self.run.is_read_later(relation, self.recursion.stratum);
            match self.outlet.filter(|outlet| is_last_use && outlet.streams(relation)) {
                Some(_) => Harvest::Digest(Digest::default()),
                None => Harvest::Rows(Vec::new()),
            }
        };
        self.recursion.stratum.relations.iter().map(harvest).collect()
    }

    fn reap(&self, harvests: &mut [Harvest], tables: &[Table]) -> Result<(), Halt> {
        for ((harvest, table), &relation) in
            harvests.iter_mut().zip(tables).zip(&self.recursion.stratum.relations)
        {
            match (harvest, self.outlet) {
                (Harvest::Digest(digest), Some(outlet)) => {
                    outlet.digest(self.run, relation, table, digest)?
                }
                (Harvest::Rows(rows), _) => rows.extend_from_slice(table.words()),
                _ => {}
            }
        }
        Ok(())
    }
}
