//! What keeps tuples out of a relation: `choice-domain`, `.limitsize` and subsumption.
//!
//! Each tuple may bar the next, so those of a cohort are looked at one by one, in order of arrival.

use super::agenda::Cohort;
use super::context::Job;
use super::derived::Derived;
use super::triggers::Trigger;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::{Found, Join};
use crate::datalog::engine::store::{Key, PENDING, Picked, REMOVED, Rows, Table};
use crate::datalog::plan::Start;
use crate::datalog::value::Word;

pub(super) struct Selection<'a> {
    relations: Vec<Choices>,
    /// For each relation, the subsumptions that may remove a tuple, and then those by which it may
    /// remove others.
    subsumptions: Vec<Vec<Trigger<'a>>>,
    /// Tuples that a subsumption has matched, each followed by the one that it yields to.
    pairs: Vec<Word>,
}

struct Choices {
    /// Each choice domain, with the values that are taken.
    domains: Vec<(Vec<usize>, Table)>,
    /// How many more tuples `.limitsize` allows.
    room: Option<usize>,
}

impl<'a> Selection<'a> {
    pub fn new(job: &Job<'a>) -> Self {
        let (script, stratum) = (job.context.script, job.stratum);
        let choices = |&relation: &usize| {
            let relation = &script.ir.relations[relation];
            let domain = |columns: &Vec<usize>| (columns.clone(), Table::plain(columns.len()));
            let room = relation.limit_size.filter(|_| stratum.recursive);
            Choices {
                domains: relation.choice_domains.iter().map(domain).collect(),
                room,
            }
        };
        let mut subsumptions =
            Trigger::of_rules(job, script.subsumptions(stratum).map(|rule| (None, rule)));
        for triggers in &mut subsumptions {
            triggers.sort_by_key(|trigger| trigger.start != Start::Trigger(0));
        }
        Self {
            relations: stratum.relations.iter().map(choices).collect(),
            subsumptions,
            pairs: Vec::new(),
        }
    }

    pub fn triggers(&self) -> impl Iterator<Item = &Trigger<'a>> {
        self.subsumptions.iter().flatten()
    }

    /// Whether a relation has reached its size limit, once anything has been settled.
    pub fn is_full(&self) -> bool {
        self.relations.iter().any(|choices| choices.room == Some(0))
    }

    /// Settles the tuples of a cohort that may stay, and drops the others from it.
    pub fn settle(
        &mut self,
        job: &Job<'_>,
        derived: &mut Derived,
        cohort: &mut Cohort,
    ) -> Result<(), Halt> {
        let (place, arity) = (cohort.place, cohort.layout.arity);
        let is_subsumed = !self.subsumptions[place].is_empty();
        cohort.retain(|row| {
            // Without costs a round is completed, as in Soufflé. With them only the best are kept.
            let has_room = !(derived.is_ordered && self.is_full());
            let is_admitted = has_room && self.admits(derived, place, &row.words[..arity]);
            if is_admitted && is_subsumed {
                derived.settle(job, place, &[row]);
                self.subsume(job, derived, place, row)?;
            }
            Ok::<_, Halt>(is_admitted)
        })?;
        if !is_subsumed {
            derived.settle(job, place, &cohort.rows());
            return Ok(());
        }
        // They were settled at different times, so every atom must see them all.
        derived.growing.clock += 1;
        cohort.retain(|row| Ok(stamp(derived, place, &row.words[..arity]) != REMOVED))
    }

    /// Applies `choice-domain`: the first tuple to be settled takes its values in every domain.
    fn admits(&mut self, derived: &mut Derived, place: usize, tuple: &[Word]) -> bool {
        let Choices { domains, room } = &mut self.relations[place];
        match stamp(derived, place, tuple) {
            PENDING => {}
            stamp => return stamp != REMOVED,
        }
        if domains
            .iter()
            .any(|(columns, taken)| taken.find(Picked(tuple, columns)).is_some())
        {
            derived.growing.sets[place].set_stamp(tuple, REMOVED);
            return false;
        }
        for (columns, taken) in domains {
            taken.offer(Picked(tuple, columns), 0.0);
        }
        *room = room.map(|room| room.saturating_sub(1));
        true
    }

    /// Applies the subsumptions that a tuple takes part in.
    fn subsume(
        &mut self,
        job: &Job<'_>,
        derived: &mut Derived,
        place: usize,
        row: Rows<'_>,
    ) -> Result<(), Halt> {
        for trigger in &mut self.subsumptions[place] {
            if stamp(derived, place, &row.words[..row.layout.arity]) == REMOVED {
                break;
            }
            trigger.prepare(job, derived);
            let Some(runner) = &trigger.runner else {
                continue;
            };
            let mut keep = |found: &Found<'_>| {
                self.pairs
                    .extend((0..found.len).flat_map(|row| found.row(row).values()));
                Ok(())
            };
            Join::run(
                &job.context.setting,
                &runner.prepared,
                &derived.growing,
                (0, row),
                &mut keep,
            )?;

            let head = &trigger.rule.head;
            let place = job
                .place(head.relation)
                .expect("a subsumption is in its relation's stratum");
            for pair in self.pairs.chunks_exact(2 * head.terms.len()) {
                let (loser, winner) = pair.split_at(head.terms.len());
                // Of two tuples that subsume each other, one stays.
                if loser != winner
                    && [loser, winner]
                        .iter()
                        .all(|it| stamp(derived, place, it) != REMOVED)
                {
                    derived.growing.remove(place, loser);
                }
            }
            self.pairs.clear();
        }
        Ok(())
    }
}

fn stamp(derived: &Derived, place: usize, tuple: &[Word]) -> u32 {
    derived.growing.sets[place]
        .get(tuple)
        .map_or(REMOVED, |(_, stamp)| stamp)
}
