//! Best-first semi-naive evaluation: Algorithm 2 of Ramusat, Maniu and Senellart.
//!
//! The cheapest waiting tuple is final. It is *settled*: stamped, indexed, and joined with the
//! tuples settled before it, so each rule instance fires once, when its last tail is settled.
//! Where nothing has a weight the agenda is a plain queue, and this is semi-naive evaluation.
//! Where a negative weight improves a settled tuple, that tuple is simply settled again.

use std::time::Instant;

use super::agenda::{Agenda, Entry};
use super::derived::Derived;
use super::equivalence::Classes;
use super::join::{Frame, Join};
use super::run::{Halt, Run};
use super::schedule::{Feed, Reactions, Schedule};
use super::search::Search;
use super::store::{self, FIRST, Index, PENDING, Picked, REMOVED, Table};
use crate::datalog::ir::{RuleId, Stratum};
use crate::datalog::value::Word;

/// The most tuples that are settled together.
const COHORT: usize = u64::BITS as usize;
/// The tuples settled between two looks at the limits and the plans.
const CHECKS: u32 = 256;
/// Reading the clock costs as much as a short join, so one join in this many is timed.
const TIMED: u32 = 16;

/// The place of the table, and the key, of each goal that is not yet final.
pub(super) type Awaited = Vec<(usize, Vec<Word>)>;

/// Why [`Worker::settle_all`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    Done,
    Stale,
}

/// What decides whether a tuple of one table may be settled.
struct Selection {
    /// Each choice domain, with the values that are taken.
    domains: Vec<(Vec<usize>, Table)>,
    /// How many more tuples `.limitsize` allows.
    room: Option<usize>,
}

/// The state of one thread in one recursive stratum.
pub(super) struct Worker {
    pub derived: Derived,
    indexes: Vec<Index>,
    pub frames: Vec<Frame>,
    /// Takes the place of all below, where the parts share their steps.
    pub search: Option<Search>,
    /// For each table that is closed as an equivalence; empty if none is.
    pub classes: Vec<Option<Classes>>,
    /// For each trigger, a bit for each tuple being settled that passes its gate.
    passed: Vec<u64>,
    /// Empty where every tuple is settled.
    selections: Vec<Selection>,
    /// Present if the work ends with the goals.
    awaited: Option<Awaited>,
    /// The last stamp given.
    clock: u32,
    /// How many entries of the current round are left.
    round: usize,
    /// Whether any part was not settled in order of cost.
    pub lost_order: bool,
}

impl Worker {
    pub fn new(run: &Run<'_>, stratum: &Stratum, tables: Vec<Table>) -> Self {
        let selection = |&relation: &usize| {
            let relation = &run.script.ir.relations[relation];
            let domain = |columns: &Vec<usize>| (columns.clone(), Table::new(columns.len()));
            let room = relation.limit_size.filter(|_| stratum.recursive);
            Selection { domains: relation.choice_domains.iter().map(domain).collect(), room }
        };
        let selective = stratum.relations.iter().filter(|_| run.script.is_selective(stratum));
        Self {
            derived: Derived::new(stratum.relations.clone(), tables, Some(Agenda::new())),
            indexes: Vec::new(),
            frames: Vec::new(),
            search: None,
            classes: Vec::new(),
            passed: Vec::new(),
            selections: selective.map(selection).collect(),
            awaited: None,
            clock: PENDING,
            round: 0,
            lost_order: false,
        }
    }

    /// Prepares to run `schedule`, after having [left](Self::leave) any `earlier` one.
    pub fn follow(&mut self, run: &Run<'_>, schedule: &Schedule, earlier: Option<&Schedule>) {
        self.frames = schedule.plans.iter().map(|plan| run.frame(plan)).collect();
        if earlier
            .is_none_or(|it| it.indexes != schedule.indexes || it.reactions != schedule.reactions)
        {
            self.rebuild_indexes(run, schedule);
        }
    }

    fn rebuild_indexes(&mut self, run: &Run<'_>, schedule: &Schedule) {
        let tables = &self.derived.tables;
        let index = |(place, columns): &(usize, Vec<usize>)| {
            Index::growing(tables[*place].arity(), columns.clone())
        };
        self.indexes = schedule.indexes.iter().map(index).collect();
        for place in 0..tables.len() {
            let settled = (0..)
                .zip(self.derived.tables[place].rows())
                .filter(|(_, row)| store::is_settled(row));
            let entries: Vec<_> =
                settled.map(|(row, _)| Entry { cost: 0.0, table: place as u32, row }).collect();
            entries
                .chunks(COHORT)
                .for_each(|members| self.index(run, &schedule.reactions[place], members));
        }
    }

    /// Gives up the frames of `schedule`, each with its rule.
    pub fn leave(&mut self, schedule: &Schedule) -> Vec<(RuleId, Frame)> {
        schedule.plans.iter().map(|plan| plan.rule).zip(self.frames.drain(..)).collect()
    }

    /// Forgets the last part.
    pub fn clear(&mut self) {
        self.derived.tables.iter_mut().for_each(Table::clear);
        self.indexes.iter_mut().for_each(Index::clear);
        self.classes.iter_mut().flatten().for_each(Classes::clear);
    }

    /// Queues all that is in the tables. With `awaited`, the work ends once those are final.
    pub fn start(&mut self, weighs: bool, awaited: Option<Awaited>) {
        let Derived { tables, agenda: Some(agenda), .. } = &mut self.derived else { return };
        agenda.restart(weighs);
        for (place, table) in tables.iter_mut().enumerate() {
            for row in 0..table.len() {
                table.set_stamp(row, PENDING);
                agenda.push(Entry {
                    cost: store::cost(table.row(row)),
                    table: place as u32,
                    row: row as u32,
                });
            }
        }
        (self.awaited, self.clock, self.round) = (awaited, PENDING, agenda.round());
    }

    /// Settles tuples until none is left or, if it `may_pause`, until the plans are stale.
    pub fn settle_all(
        &mut self,
        run: &Run<'_>,
        schedule: &Schedule,
        may_pause: bool,
    ) -> Result<Pause, Halt> {
        let mut next_check = self.clock + CHECKS;
        let mut cohort = Vec::with_capacity(COHORT);
        while let Some(last) = self.take_cohort(&mut cohort) {
            if self.derived.tables.len() > 1 {
                cohort.sort_by_key(|entry| entry.table);
            }
            for members in cohort.chunk_by(|a, b| a.table == b.table) {
                self.settle(run, schedule, members)?;
            }
            if self.clock >= next_check {
                next_check = self.clock + CHECKS;
                self.check_progress(run, last)?;
                if may_pause && schedule.is_stale(&self.derived.tables) {
                    return Ok(Pause::Stale);
                }
            }
        }
        self.lost_order |= !self.derived.agenda.as_ref().is_some_and(Agenda::is_ordered);
        run.check_size(&self.derived.relations, &self.derived.tables)?;
        Ok(Pause::Done)
    }

    /// Whether the tables may hold tuples that were never settled, or were removed.
    fn leaves_unsettled(&self) -> bool {
        !self.selections.is_empty() || self.awaited.is_some()
    }

    pub fn drop_unsettled(&mut self) {
        if self.leaves_unsettled() {
            self.derived.tables.iter_mut().for_each(|table| table.retain(store::is_settled));
        }
    }

    /// Takes the next tuples that are equally cheap, and returns the first, unless none is left.
    /// Where each tuple may bar the next or end the work, they come one at a time.
    #[inline(always)]
    fn take_cohort(&mut self, cohort: &mut Vec<Entry>) -> Option<Entry> {
        let is_plain = !self.leaves_unsettled();
        cohort.clear();
        while cohort.len() < if is_plain { COHORT } else { 1 } && (is_plain || !self.has_enough()) {
            let agenda = self.derived.agenda.as_mut()?;
            let Some(entry) = (if cohort.is_empty() { agenda.pop() } else { agenda.pop_tie() })
            else {
                break;
            };
            let row = self.derived.tables[entry.table as usize].row(entry.row as usize);
            if store::cost(row) == entry.cost && (is_plain || self.admits(entry)) {
                cohort.push(entry);
            }
        }
        cohort.first().copied()
    }

    /// Stamps and indexes some tuples of one table, and then runs each plan on all of them in turn.
    #[inline(always)]
    fn settle(
        &mut self,
        run: &Run<'_>,
        schedule: &Schedule,
        members: &[Entry],
    ) -> Result<(), Halt> {
        let place = members[0].table as usize;
        let reactions = &schedule.reactions[place];
        for entry in members {
            self.clock += 1;
            self.derived.tables[place].set_stamp(entry.row as usize, self.clock);
        }
        for &plan in &reactions.screens {
            self.fire(run, schedule, plan, members, 1)?;
            if !store::is_settled(self.derived.tables[place].row(members[0].row as usize)) {
                return Ok(());
            }
        }
        if let Some(Some(classes)) = self.classes.get_mut(place) {
            for entry in members {
                let pair = store::tuple(self.derived.tables[place].row(entry.row as usize));
                classes.merge([pair[0], pair[1]], place, &mut self.derived, run)?;
            }
        }
        self.index(run, reactions, members);
        for (number, trigger) in reactions.triggers.iter().enumerate() {
            if self.passed[number] != 0 {
                self.fire(run, schedule, trigger.plan, members, self.passed[number])?;
            }
        }
        Ok(())
    }

    /// Notes which `members` pass each trigger's gate, and adds them to the indexes that need them.
    #[inline(always)]
    fn index(&mut self, run: &Run<'_>, reactions: &Reactions, members: &[Entry]) {
        let table = &self.derived.tables[members[0].table as usize];
        let row = |member: usize| table.row(members[member].row as usize);
        let all = u64::MAX >> (COHORT - members.len());
        // For a lone tuple that joins no index, a gate would only do the first step twice.
        let gates = members.len() > 1 || !reactions.indexes.is_empty();
        self.passed.clear();
        self.passed.extend(reactions.triggers.iter().map(|trigger| match &trigger.gate {
            Some((index, columns)) if gates => {
                run.index(*index).matches((0..members.len()).map(row).map(store::tuple), columns)
            }
            _ => all,
        }));
        for Feed { index, readers } in &reactions.indexes {
            let passed = |readers: &Vec<usize>| {
                readers.iter().fold(0, |any, &reader| any | self.passed[reader])
            };
            for member in store::each_bit(readers.as_ref().map_or(all, passed)) {
                self.indexes[*index].add(row(member));
            }
        }
    }

    /// Runs a plan on those `members` whose bits are `chosen`.
    #[inline(never)]
    fn fire(
        &mut self,
        run: &Run<'_>,
        schedule: &Schedule,
        plan: usize,
        members: &[Entry],
        chosen: u64,
    ) -> Result<(), Halt> {
        let (plan, frame) = (&schedule.plans[plan], &mut self.frames[plan]);
        let is_sampled = members.len() < TIMED as usize && self.clock > TIMED * TIMED;
        let stands_for = if is_sampled { TIMED } else { 1 };
        let start = (run.is_timed && self.clock.is_multiple_of(stands_for)).then(Instant::now);
        let (derived, indexes) = (&mut self.derived, &self.indexes[..]);
        let mut join = Join { indexes, ..Join::alone(run, plan, frame, derived) };
        for entry in store::each_bit(chosen).map(|member| members[member]) {
            let row = join.derived.tables[entry.table as usize].row(entry.row as usize);
            join.trigger = store::stamp(row);
            if join.trigger != REMOVED && join.frame.meet(&plan.entry, row) {
                join.run(&plan.steps)?;
            }
        }
        join.finish()?;
        if let Some(start) = start {
            frame.counts.time += start.elapsed() * stands_for;
        }
        Ok(())
    }

    /// Whether the awaited goals are final, or a round has ended with a relation at its size limit.
    fn has_enough(&mut self) -> bool {
        let Derived { tables, agenda: Some(agenda), .. } = &self.derived else { return true };
        if let Some(awaited) = &mut self.awaited {
            let is_final = |(place, key): &mut (usize, Vec<Word>)| {
                let table = &tables[*place];
                table.find(&key[..]).is_some_and(|row| store::is_settled(table.row(row)))
            };
            while awaited.pop_if(is_final).is_some() {}
            if awaited.is_empty() {
                return true;
            }
        }
        let is_between_rounds = self.round == 0 || agenda.is_ordered();
        self.round = if is_between_rounds { agenda.round() } else { self.round }.saturating_sub(1);
        is_between_rounds && self.selections.iter().any(|selection| selection.room == Some(0))
    }

    /// Applies `choice-domain`: the first tuple to be settled takes its values in every domain.
    fn admits(&mut self, entry: Entry) -> bool {
        let Some(selection) = self.selections.get_mut(entry.table as usize) else { return true };
        let table = &mut self.derived.tables[entry.table as usize];
        let row = table.row(entry.row as usize);
        if store::stamp(row) != PENDING {
            return store::is_settled(row);
        }
        let tuple = store::tuple(row);
        if selection
            .domains
            .iter()
            .any(|(columns, taken)| taken.find(Picked(tuple, columns)).is_some())
        {
            table.set_stamp(entry.row as usize, REMOVED);
            return false;
        }
        for (columns, taken) in &mut selection.domains {
            taken.offer(Picked(tuple, columns), Picked(tuple, columns), 0.0, FIRST);
        }
        selection.room = selection.room.map(|room| room.saturating_sub(1));
        true
    }

    /// Polls the limits, and gives up on weights that keep improving.
    #[cold]
    fn check_progress(&mut self, run: &Run<'_>, last: Entry) -> Result<(), Halt> {
        let tuples: usize = self.derived.tables.iter().map(Table::len).sum();
        let (table, relation) = (
            &self.derived.tables[last.table as usize],
            self.derived.relations[last.table as usize],
        );
        run.check_rest(
            self.clock as usize,
            tuples,
            relation,
            store::tuple(table.row(last.row as usize)),
        )?;
        self.derived.spend(4096, run)
    }
}
