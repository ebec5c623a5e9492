//! Best-first semi-naive evaluation: Algorithm 2 of Ramusat, Maniu and Senellart.
//!
//! The cheapest tuples on the agenda are final. They are *settled* together: indexed, and joined with
//! all that was settled before. Where nothing has a weight, all that waits is cheapest, and this is
//! semi-naive evaluation. Where a weight improves a settled tuple, that tuple is settled again.

use super::agenda::Cohort;
use super::classes::Classes;
use super::context::{Evaluated, Job};
use super::derived::Derived;
use super::firing::Firing;
use super::runaway::Runaway;
use super::selection::Selection;
use super::triggers::Trigger;
use super::waves::Waves;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::statistics::Order;
use crate::datalog::engine::store::{REMOVED, Rows, Set, Table};
use crate::datalog::ir::RuleId;
use crate::datalog::plan::Start;

pub(super) struct BestFirst<'a> {
    job: &'a Job<'a>,
    derived: Derived,
    /// For each relation, the joins that its settled tuples start.
    triggers: Vec<Vec<Trigger<'a>>>,
    firing: Firing,
    selection: Option<Selection<'a>>,
    classes: Vec<Classes>,
    runaway: Runaway,
    /// How many of the goals that are awaited are not yet known to be final.
    awaited: usize,
    /// How many tuples have been settled, each as often as it was.
    settled: usize,
    /// Whether a cohort may hold tuples that are not yet final.
    may_hurry: bool,
    evaluated: Evaluated,
}

impl<'a> BestFirst<'a> {
    /// Settles tuples until none is left, or no more are wanted.
    pub fn run(&mut self) -> Result<(), Halt> {
        let mut cohorts = Vec::new();
        while let Some(floor) = self.next_floor() {
            self.derived.take_cohorts(floor, &mut cohorts);
            for mut cohort in cohorts.drain(..) {
                self.settle(&mut cohort)?;
                if self.goals_are_final() {
                    return Ok(());
                }
                self.fire_rules(&cohort)?;
                self.runaway
                    .check(self.job, &self.derived, &cohort, self.settled)?;
                self.derived.recycle(cohort);
            }
            self.runaway.count_round();
        }
        Ok(())
    }

    /// The greatest cost of the tuples to settle next: as a rule, the least on the agenda.
    fn next_floor(&mut self) -> Option<f64> {
        if self.selection.as_ref().is_some_and(Selection::is_full) {
            return None;
        }
        let least = self.derived.least_waiting()?;
        if !self.derived.is_ordered {
            return Some(f64::INFINITY);
        }
        if self.derived.needs_final_tuples() {
            if least <= self.derived.growing.floor {
                return Some(least);
            }
            let before = self.derived.tuples;
            self.derived.open_ledgers();
            if self.derived.tuples < before {
                self.settled = self.settled.min(self.derived.tuples);
            }
        }
        // Few tuples of one cost would starve the joins. So more are taken, as in delta-stepping
        // (Meyer and Sanders, 2003), until too many of them have had to be settled again.
        self.may_hurry &= self.settled <= self.derived.tuples + self.derived.tuples / 4;
        let generous = self
            .may_hurry
            .then(|| self.derived.generous_floor())
            .flatten();
        Some(generous.map_or(least, |floor| floor.max(least)))
    }

    fn settle(&mut self, cohort: &mut Cohort) -> Result<(), Halt> {
        self.settled += cohort.len();
        match &mut self.selection {
            Some(selection) => selection.settle(self.job, &mut self.derived, cohort)?,
            None => self.derived.settle(self.job, cohort.place, &cohort.rows()),
        }
        for classes in self
            .classes
            .iter_mut()
            .filter(|classes| classes.links == cohort.place)
        {
            let leaders = classes.unite(&cohort.rows());
            self.derived.offer_rows(
                classes.leaders,
                Rows {
                    words: &leaders,
                    layout: cohort.layout,
                },
            );
        }
        Ok(())
    }

    fn fire_rules(&mut self, cohort: &Cohort) -> Result<(), Halt> {
        let (job, rows) = (self.job, cohort.rows());
        let mut has_new_plans = false;
        for trigger in &mut self.triggers[cohort.place] {
            if !rows.is_empty() && !trigger.is_idle(job, &self.derived) {
                has_new_plans |= trigger.prepare(job, &mut self.derived);
            }
        }
        if has_new_plans {
            self.forget_unread_indexes();
        }
        for trigger in &mut self.triggers[cohort.place] {
            let (Some(id), Some(runner)) = (trigger.id, &mut trigger.runner) else {
                continue;
            };
            let least =
                self.firing
                    .fire(job, (id, runner), Waves::new(&rows), &mut self.derived)?;
            // Only a weight that is better than one breaks the order for good.
            if least < self.derived.growing.floor && !job.context.is_absorptive() {
                self.derived.is_ordered = false;
            }
        }
        Ok(())
    }

    fn goals_are_final(&mut self) -> bool {
        let Some(goals) = &self.job.awaited else {
            return false;
        };
        let growing = &self.derived.growing;
        while let Some((place, tuple)) = goals[..self.awaited].last()
            && growing.sets[*place]
                .get(tuple)
                .is_some_and(|(cost, stamp)| growing.is_settled(cost, stamp))
        {
            self.awaited -= 1;
        }
        self.awaited == 0
    }

    fn forget_unread_indexes(&mut self) {
        let subsumptions = self.selection.iter().flat_map(Selection::triggers);
        let triggers = self.triggers.iter().flatten().chain(subsumptions);
        let runners = triggers.filter_map(|trigger| trigger.runner.as_ref());
        let read: hashbrown::HashSet<_> =
            runners.flat_map(|it| &it.prepared.plan.accesses).collect();
        self.derived
            .growing
            .forget_indexes_but(|access| read.contains(access));
    }

    /// An evaluation of the recursive `rules` that has no tuples yet.
    pub fn new(job: &'a Job<'a>, rules: &[RuleId]) -> Self {
        let script = job.context.script;
        Self {
            job,
            derived: Derived::new(job),
            triggers: Trigger::of_rules(
                job,
                rules.iter().map(|&id| (Some(id), &*script.rules[id])),
            ),
            firing: Firing::default(),
            selection: script
                .is_selective(job.stratum)
                .then(|| Selection::new(job)),
            classes: script
                .unions_of(job.stratum)
                .map(|union| Classes::new(job, union))
                .collect(),
            runaway: Runaway::new(job, rules),
            awaited: job.awaited.as_ref().map_or(0, Vec::len),
            settled: 0,
            may_hurry: job.may_hurry(),
            evaluated: Evaluated::default(),
        }
    }

    /// Puts tuples of the relation at `place` on the agenda.
    pub fn add(&mut self, place: usize, rows: Rows<'_>) {
        self.derived.offer_rows(place, rows);
    }

    /// Fires a rule that reads only earlier strata.
    pub fn fire_once(&mut self, id: RuleId) -> Result<(), Halt> {
        let job = self.job;
        let mut trigger =
            Trigger::new(job, Some(id), &job.context.script.rules[id], Start::Nothing);
        if !trigger.is_idle(job, &self.derived) {
            trigger.prepare(job, &mut self.derived);
        }
        if let Some(runner) = &mut trigger.runner {
            let waves = Waves::from_source(job, runner);
            self.firing
                .fire(job, (id, runner), waves, &mut self.derived)?;
        }
        trigger.account(job, &mut self.evaluated);
        Ok(())
    }

    /// The results. With `may_count`, a relation that is only to be counted goes to its output.
    pub fn finish(mut self, may_count: bool) -> Result<Evaluated, Halt> {
        let (job, derived, evaluated) = (self.job, &mut self.derived, &mut self.evaluated);
        self.triggers
            .drain(..)
            .flatten()
            .for_each(|trigger| trigger.account(job, evaluated));
        derived.forget_all_but_tuples();
        let is_all_settled = self.selection.is_none() && job.awaited.is_none();
        let places = 0..job.stratum.relations.len();
        let counter = |place: usize| {
            let output = job.context.outputs[place].filter(|_| may_count && is_all_settled);
            output.filter(|output| output.only_counts(job.stratum.relations[place]))
        };
        evaluated.tables = places
            .clone()
            .map(|it| Table::new(job.layout(it)))
            .collect();

        // Each set is freed as soon as it can be, to make room for the tables of the others.
        let mut places: Vec<usize> = places.collect();
        places.sort_by_key(|&place| counter(place).is_none());
        for place in places {
            let relation = job.stratum.relations[place];
            if counter(place).is_none() {
                // Leaves put the tuples in order faster than a later sort would.
                derived.give_up_ledger(place);
            }
            let empty = Set::new(derived.growing.sets[place].shape);
            let set = std::mem::replace(&mut derived.growing.sets[place], empty);
            let classes = self.classes.iter().find(|classes| classes.leaders == place);
            evaluated.tables[place] = match (classes, counter(place)) {
                (Some(classes), _) => classes.table(set.shape.layout),
                (_, Some(output)) => {
                    output.count(job.context.results, relation, &set, job.threads)?;
                    evaluated.report.tuples += derived.relations[place].size as u64;
                    continue;
                }
                _ if is_all_settled && !job.is_stamped => set.table(job.threads > 1),
                _ => set.table_of(|cost, stamp| derived.growing.is_settled(cost, stamp)),
            };
            // A proof may rest on a tuple that was subsumed later.
            if !self.firing.logs.is_empty() && self.selection.is_some() {
                let removed = set.table_of(|_, stamp| stamp == REMOVED);
                evaluated.removed.push((relation, removed));
            }
        }
        evaluated.report.uncredited = derived.tuples.saturating_sub(derived.credited) as u64;
        evaluated.report.order = match (job.weighs(), derived.is_ordered) {
            _ if !job.stratum.recursive && self.selection.is_none() => Order::OnePass,
            (false, _) => Order::SemiNaive,
            (true, true) => Order::BestFirst,
            (true, false) => Order::ChangedValues,
        };
        Ok(Evaluated {
            logs: self.firing.logs,
            ..self.evaluated
        })
    }
}
