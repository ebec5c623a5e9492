//! Evaluating a recursive stratum, whole or part by part.

use super::api::{Order, StratumReport};
use super::equivalence::Classes;
use super::harvest::harvest;
use super::outlet::Outlet;
use super::parts::Parts;
use super::run::{Halt, Need, Run};
use super::schedule::Schedule;
use super::search::{Context, Search};
use super::store::{self, Key, PENDING, Picked, REMOVED, Table};
use super::worker::{Awaited, Pause, Worker};
use crate::datalog::ir::{RuleId, Stratum};
use crate::datalog::plan::{counts, unread_pivots};

/// Parts are evaluated on one thread, and kept, until they have made this many tuples. That settles
/// the plans and the size of a task, and spares small programs the threads.
const WARM_UP: usize = 1 << 16;
/// The fewest parts that repay keeping their common steps.
const SHARERS: usize = 3;

pub(super) struct Recursion<'a> {
    pub stratum: &'a Stratum,
    pub rules: Vec<RuleId>,
    pub parts: Parts,
    pub schedule: Schedule,
    /// What the facts and the other rules gave.
    seeds: Vec<Table>,
    /// The columns that set the parts apart, if they are searches in one graph.
    searched: Option<Vec<Vec<usize>>>,
    /// Whether [`Classes`] take the place of the rules that close an `eqrel`.
    merges: bool,
    weighs: bool,
    /// The goals, as whole tuples, if the stratum is of no use beyond them.
    awaited: Option<Awaited>,
}

impl<'a> Recursion<'a> {
    pub fn new(
        run: &mut Run<'_>,
        stratum: &'a Stratum,
        rules: &[RuleId],
        seeds: Vec<Table>,
    ) -> Self {
        let (script, weighs, awaited) = (run.script, run.weighs(stratum), run.awaited(stratum));
        let mut rules: Vec<RuleId> = run.live(rules).collect();
        let (written, is_selective) = (script.rules_of(&rules), script.is_selective(stratum));
        let parts = if is_selective {
            Parts::whole(&seeds)
        } else {
            Parts::split(run, &stratum.relations, &written, &seeds)
        };
        // Neither shortcut leaves the stamps that proofs are read from.
        let may_shortcut = run.need == Need::Weights && !is_selective;
        let may_search = may_shortcut
            && parts.len() >= SHARERS
            && awaited.is_none()
            && !written.iter().copied().any(counts);
        let searched =
            may_search.then(|| unread_pivots(&stratum.relations, &parts.pivots, &written));
        let searched = searched.filter(|pivots| !pivots[0].is_empty());
        let merges = may_shortcut && !weighs && written.iter().any(|rule| rule.closes_equivalence);
        rules.retain(|&rule| !(merges && script.rules[rule].closes_equivalence));
        let schedule = Schedule::new(run, stratum, &rules, &parts.keys, &seeds);
        Self { stratum, rules, parts, schedule, seeds, searched, merges, weighs, awaited }
    }

    /// Returns the stratum's tables, less what went to the outlet.
    pub fn evaluate(
        mut self,
        run: &mut Run<'_>,
        outlet: Option<&Outlet<'_>>,
        report: &mut StratumReport,
    ) -> Result<Vec<Table>, Halt> {
        let mut workers = vec![self.worker(run)];
        let tables = if self.parts.len() == 1 && self.parts.pivots[0].is_empty() {
            self.evaluate_whole(run, &mut workers[0])?
        } else {
            let (mut tables, done) = self.warm_up(run, &mut workers[0])?;
            if done < self.parts.len() {
                report.tuples += harvest(&self, run, outlet, done, &mut workers, &mut tables)?;
            }
            tables
        };
        let lost_order = self.weighs && workers.iter().any(|worker| worker.lost_order);
        run.lost_order |= lost_order;
        report.order = match self.weighs {
            true if lost_order => Order::ChangedValues,
            true => Order::BestFirst,
            false => Order::SemiNaive,
        };
        (report.parts, report.threads) = (self.parts.len(), workers.len() - 1);
        (report.split_by, report.is_search) = (self.describe_split(run), self.searched.is_some());
        workers.iter_mut().for_each(|worker| run.record(worker.leave(&self.schedule)));
        Ok(tables)
    }

    fn describe_split(&self, run: &Run<'_>) -> Vec<String> {
        let relation = run.script.ir.relations.get(self.stratum.relations[0]);
        let names =
            self.parts.pivots[0].iter().filter_map(|&at| Some(relation?.attributes[at].clone()));
        names.chain(self.parts.by_component.then(|| "connected component".to_owned())).collect()
    }

    pub fn worker(&self, run: &Run<'_>) -> Worker {
        let table = |(seeds, key): (&Table, &Vec<usize>)| Table::keyed(seeds.arity(), key.clone());
        let tables = self.seeds.iter().zip(&self.parts.keys).map(table).collect();
        let (mut worker, relations) =
            (Worker::new(run, self.stratum, tables), &self.stratum.relations);
        worker.follow(run, &self.schedule, None);
        worker.search = self.searched.as_ref().map(|it| Search::new(relations, &self.seeds, it));
        if self.merges {
            let classes = |&id: &usize| run.script.ir.relations[id].equivalence.then(Classes::new);
            worker.classes = relations.iter().map(classes).collect();
        }
        worker
    }

    fn evaluate_whole(
        &mut self,
        run: &mut Run<'_>,
        worker: &mut Worker,
    ) -> Result<Vec<Table>, Halt> {
        worker.derived.tables = std::mem::take(&mut self.seeds);
        worker.start(self.weighs, self.awaited.clone());
        self.settle_replanning(run, worker)?;
        // A proof may rest on a tuple that was subsumed later.
        if run.logs_all(self.stratum) {
            for (&relation, table) in self.stratum.relations.iter().zip(&worker.derived.tables) {
                let mut removed = table.clone();
                removed.retain(|row| store::stamp(row) == REMOVED);
                run.removed.insert(relation, removed);
            }
        }
        worker.drop_unsettled();
        Ok(std::mem::take(&mut worker.derived.tables))
    }

    /// Evaluates the first parts. Returns their tuples, and how many parts they were.
    fn warm_up(
        &mut self,
        run: &mut Run<'_>,
        worker: &mut Worker,
    ) -> Result<(Vec<Table>, usize), Halt> {
        let mut tables: Vec<_> = self.seeds.iter().map(|seeds| Table::new(seeds.arity())).collect();
        let mut done = 0;
        while done < self.parts.len() && tables.iter().map(Table::len).sum::<usize>() < WARM_UP {
            if self.searched.is_some() {
                self.evaluate_part(run, worker, done)?;
            } else {
                self.load(worker, done);
                self.settle_replanning(run, worker)?;
                worker.drop_unsettled();
            }
            for (all, part) in tables.iter_mut().zip(&worker.derived.tables) {
                all.append(part.words());
            }
            done += 1;
        }
        Ok((tables, done))
    }

    /// Evaluates one part into the worker's tables, with the plans as they stand.
    pub fn evaluate_part(
        &self,
        run: &Run<'_>,
        worker: &mut Worker,
        part: usize,
    ) -> Result<(), Halt> {
        let Worker { search: Some(search), derived, frames, lost_order, .. } = worker else {
            self.load(worker, part);
            worker.settle_all(run, &self.schedule, false)?;
            worker.drop_unsettled();
            return Ok(());
        };
        derived.tables.iter_mut().for_each(Table::clear);
        let mut context = Context { run, schedule: &self.schedule, frames, weighs: self.weighs };
        *lost_order |= !search.evaluate(&mut context, self.seeds_of(part), &mut derived.tables)?;
        derived.spend(derived.tables.iter().map(|table| table.words().len()).sum(), run)?;
        Ok(run.check_size(&derived.relations, &derived.tables)?)
    }

    /// The rows that a part starts from, each with the place of its table.
    fn seeds_of(&self, part: usize) -> impl Iterator<Item = (usize, &[u32])> {
        self.parts.seeds(part).map(|(place, row)| (place, self.seeds[place].row(row)))
    }

    /// Readies a worker for one part.
    fn load(&self, worker: &mut Worker, part: usize) {
        let Parts { pivots, keys, .. } = &self.parts;
        worker.clear();
        for (place, row) in self.seeds_of(part) {
            let (cost, tuple) = (store::cost(row), store::tuple(row));
            worker.derived.tables[place].offer(Picked(tuple, &keys[place]), tuple, cost, PENDING);
        }
        let awaited =
            self.awaited.as_ref().zip(self.seeds_of(part).next()).map(|(goals, (place, seed))| {
                let own = Picked(store::tuple(seed), &pivots[place]);
                let inside = goals.iter().filter(|(place, goal)| {
                    Picked(goal, &pivots[*place]).values().eq(own.values())
                });
                inside.map(|(place, goal)| (*place, Picked(goal, &keys[*place]).to_vec())).collect()
            });
        worker.start(self.weighs, awaited);
    }

    fn settle_replanning(&mut self, run: &mut Run<'_>, worker: &mut Worker) -> Result<(), Halt> {
        while worker.settle_all(run, &self.schedule, true)? == Pause::Stale {
            run.record(worker.leave(&self.schedule));
            let tables = &worker.derived.tables;
            let fresh = Schedule::new(run, self.stratum, &self.rules, &self.parts.keys, tables);
            let stale = std::mem::replace(&mut self.schedule, fresh);
            worker.follow(run, &self.schedule, Some(&stale));
        }
        Ok(())
    }
}
