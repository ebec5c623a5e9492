//! The tuples that a stratum has derived so far, settled or waiting.

use smallvec::smallvec;

use super::agenda::{Arrivals, Cohort, Queue};
use super::context::Job;
use crate::datalog::engine::join::Growing;
use crate::datalog::engine::store::{Form, Rows, Sample, Set, Shape, Shard, large};
use crate::datalog::engine::threads::for_each_pair;
use crate::datalog::plan::pivots;
use crate::datalog::value::Word;

/// The fewest tuples that are worth sharing among threads.
const MANY: usize = 1 << 9;

/// The costs of a relation of more tuples than this go to a ledger, if they may.
const LARGE: usize = large(1 << 17);
/// They come back for good if more rows wait than this, and this many for each tuple.
const WAITING: usize = 1 << 22;
const WAITING_A_TUPLE: usize = 4;

pub(super) struct Derived {
    pub growing: Growing,
    pub relations: Vec<Progress>,
    /// The distinct tuples of all relations.
    pub tuples: usize,
    /// Those of them that were known to be new when they were offered.
    pub credited: usize,
    /// The places of the relations that may have tuples waiting, in order.
    waiting: Vec<usize>,
    threads: usize,
    /// Whether anything reads the agenda.
    keeps_agenda: bool,
    /// Whether tuples still come out by cost.
    pub is_ordered: bool,
    spare: Vec<Word>,
}

/// How far one relation has come.
pub(super) struct Progress {
    pub size: usize,
    /// Of the tuples that have been settled.
    pub sample: Sample,
    agenda: Vec<Queue>,
    /// The size of its cohort when the floor last rose.
    last_cohort: usize,
    /// Whether its costs may go to a ledger.
    may_have_ledger: bool,
}

/// For each shard of a relation, rows on their way to it.
pub(super) type Offers = Vec<Vec<Word>>;

impl Derived {
    pub fn new(job: &Job<'_>) -> Self {
        let (script, stratum) = (job.context.script, job.stratum);
        let steps = script.rules_of(&script.split(stratum).1);
        let pivots = pivots(&stratum.relations, job.layout(0).arity, &steps);
        let set = |(place, pivots): (usize, &Vec<usize>)| {
            let layout = job.layout(place);
            // A column that the rules pass on varies least among the tuples that are near in time.
            let leaf = (0..layout.arity).rfind(|column| !pivots.contains(column));
            let leaf = leaf.unwrap_or(layout.arity.saturating_sub(1));
            Set::new(Shape {
                layout,
                leaf,
                form: if job.is_stamped {
                    Form::Stamped
                } else {
                    Form::Plain
                },
                shards: job.shards,
            })
        };
        let sets: Vec<Set> = pivots.iter().enumerate().map(set).collect();
        let progress = |set: &Set| Progress {
            size: 0,
            sample: Sample::new(set.shape.layout.arity),
            agenda: set
                .shards
                .iter()
                .map(|_| Queue::new(set.shape.layout))
                .collect(),
            last_cohort: 0,
            may_have_ledger: job.may_hurry() && script.is_plain(stratum),
        };
        let keeps_agenda = stratum.recursive || !script.is_plain(stratum);
        let is_ordered = job.weighs() && keeps_agenda;
        Self {
            relations: sets.iter().map(progress).collect(),
            growing: Growing::new(
                sets,
                if is_ordered {
                    f64::NEG_INFINITY
                } else {
                    f64::INFINITY
                },
            ),
            tuples: 0,
            credited: 0,
            waiting: Vec::new(),
            threads: job.threads,
            keeps_agenda,
            is_ordered,
            spare: Vec::new(),
        }
    }

    /// Offers rows that may have any layout.
    pub fn offer_rows(&mut self, place: usize, rows: Rows<'_>) -> Arrivals {
        let set = &self.growing.sets[place];
        let mut offers = vec![Vec::new(); set.shards.len()];
        for (tuple, cost) in rows.entries() {
            set.shape
                .layout
                .push(&mut offers[set.shard_of(tuple)], tuple, cost);
        }
        self.offer(place, &[offers])
    }

    /// Adds the tuples that are new and lowers the costs of those that are cheaper, and puts both
    /// kinds on the agenda.
    pub fn offer(&mut self, place: usize, offers: &[Offers]) -> Arrivals {
        let (set, progress) = (&mut self.growing.sets[place], &mut self.relations[place]);
        let (floor, keeps_agenda) = (self.growing.floor, self.keeps_agenda);
        let offer = |number: usize, shard: &mut Shard, queue: &mut Queue| {
            let mut arrivals = Arrivals::NONE;
            for rows in offers
                .iter()
                .map(|offers| &offers[number])
                .filter(|rows| !rows.is_empty())
            {
                arrivals = arrivals.and(queue.offer(rows, floor, shard));
                if !keeps_agenda {
                    queue.due.clear();
                }
            }
            arrivals
        };
        let words = || offers.iter().flatten().map(Vec::len).sum::<usize>();
        let is_parallel =
            self.threads > 1 && offers.len() > 1 && words() >= MANY * set.shape.layout.stride();
        let arrivals = for_each_pair(
            is_parallel,
            &mut set.shards,
            &mut progress.agenda,
            offer,
            Arrivals::NONE,
            Arrivals::and,
        );
        progress.size += arrivals.new;
        self.tuples += arrivals.new;
        self.credited += arrivals.new;
        set.tighten(progress.size, self.threads > 1);
        if set.shape.form == Form::Ledger {
            let words: usize = progress.agenda.iter().map(Queue::words).sum();
            if words / set.shape.layout.stride() > WAITING + WAITING_A_TUPLE * progress.size {
                self.give_up_ledger(place);
            }
        }
        if let Err(at) = self.waiting.binary_search(&place) {
            self.waiting.insert(at, place);
        }
        arrivals
    }

    /// Whether all that is due must be settled before the floor rises, which makes those tuples final.
    pub fn needs_final_tuples(&self) -> bool {
        let mut relations = self.relations.iter().zip(&self.growing.sets);
        relations.any(|(it, set)| {
            it.may_have_ledger && (it.size > LARGE || set.shape.form == Form::Ledger)
        })
    }

    /// Moves the costs of large relations to ledgers. Nothing may be due.
    pub fn open_ledgers(&mut self) {
        for place in 0..self.relations.len() {
            let (set, progress) = (&mut self.growing.sets[place], &self.relations[place]);
            if progress.may_have_ledger && progress.size > LARGE && set.shape.form == Form::Plain {
                set.reform(Form::Ledger, self.growing.floor, self.threads > 1);
                self.recount(place);
            }
        }
    }

    /// From now on, a search of the relation at `place` finds costs.
    pub fn give_up_ledger(&mut self, place: usize) {
        let (set, progress) = (&mut self.growing.sets[place], &mut self.relations[place]);
        progress.may_have_ledger = false;
        if set.shape.form == Form::Ledger {
            set.reform(Form::Plain, f64::INFINITY, self.threads > 1);
            for (queue, shard) in progress.agenda.iter_mut().zip(&mut set.shards) {
                queue.offer_again(self.growing.floor, shard);
            }
            self.recount(place);
        }
    }

    fn recount(&mut self, place: usize) {
        let size = self.growing.sets[place].len();
        let old = std::mem::replace(&mut self.relations[place].size, size);
        self.tuples = self.tuples - old + size;
    }

    fn queues(&self) -> impl Iterator<Item = &Queue> {
        self.waiting
            .iter()
            .flat_map(|&place| &self.relations[place].agenda)
    }

    /// The least cost on the agenda, or the floor if that is greater. `None` if nothing waits.
    pub fn least_waiting(&self) -> Option<f64> {
        self.queues()
            .filter_map(|queue| queue.least(self.growing.floor))
            .reduce(f64::min)
    }

    /// Where many tuples wait, a cost that lets enough of them through to fill batches and threads.
    pub fn generous_floor(&self) -> Option<f64> {
        const CROWD: usize = 1 << 7;
        const ENOUGH_WORDS: f64 = (1 << 19) as f64;
        let words: usize = self.queues().map(Queue::words).sum();
        if words < CROWD {
            return None;
        }
        let heap = self
            .queues()
            .filter_map(|queue| queue.later.as_ref())
            .max_by_key(|heap| heap.words)?;
        (heap.words > 0).then(|| heap.quantile((ENOUGH_WORDS / words as f64).min(1.0 / 8.0)))
    }

    /// Raises the floor, and takes off the agenda all that does not exceed it.
    pub fn take_cohorts(&mut self, floor: f64, cohorts: &mut Vec<Cohort>) {
        let has_risen = floor > self.growing.floor;
        self.growing.floor = floor;
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.retain(|&place| {
            let cohort = self.take_cohort(place);
            if self.growing.sets[place].shape.form == Form::Ledger {
                self.recount(place);
                self.growing.sets[place].tighten(self.relations[place].size, self.threads > 1);
            }
            if has_risen {
                self.relations[place].last_cohort = cohort.len();
            }
            if cohort.len() > 0 {
                cohorts.push(cohort);
            } else {
                self.recycle(cohort);
            }
            self.is_ordered
                && self.relations[place]
                    .agenda
                    .iter()
                    .any(|queue| queue.words() > 0)
        });
        self.waiting = waiting;
    }

    fn take_cohort(&mut self, place: usize) -> Cohort {
        let (set, progress) = (&mut self.growing.sets[place], &mut self.relations[place]);
        let (floor, layout) = (self.growing.floor, set.shape.layout);
        let due: usize = progress.agenda.iter().map(|queue| queue.due.len()).sum();
        let is_rising = || progress.agenda.iter().any(|queue| queue.has_put_off(floor));
        if due < MANY * layout.stride() && (progress.last_cohort < MANY || !is_rising()) {
            let mut taken = std::mem::take(&mut self.spare);
            for (queue, shard) in progress.agenda.iter_mut().zip(&mut set.shards) {
                if queue.least(floor).is_some_and(|least| least <= floor) {
                    queue.take(floor, shard, &mut taken);
                }
            }
            return Cohort {
                place,
                layout,
                pieces: smallvec![taken],
            };
        }
        let mut pieces = smallvec![Vec::new(); set.shards.len()];
        let is_parallel = self.threads > 1 && !layout.encoding.is_uniform();
        let mut sources: Vec<_> = progress.agenda.iter_mut().zip(&mut set.shards).collect();
        for_each_pair(
            is_parallel,
            &mut sources,
            &mut pieces,
            |_, (queue, shard), taken| queue.take(floor, shard, taken),
            (),
            |(), ()| (),
        );
        Cohort {
            place,
            layout,
            pieces,
        }
    }

    /// Keeps the memory of a small cohort, as a long chain of them would otherwise do little but allocate.
    pub fn recycle(&mut self, mut cohort: Cohort) {
        if let [words] = &mut cohort.pieces[..]
            && words.capacity() <= 64 * MANY
        {
            words.clear();
            self.spare = std::mem::take(words);
        }
    }

    /// Makes tuples visible to the rules, as the last to be settled.
    pub fn settle(&mut self, job: &Job<'_>, place: usize, pieces: &[Rows<'_>]) {
        let count: usize = pieces.iter().map(|rows| rows.len()).sum();
        let threads = if count >= MANY { self.threads } else { 1 };
        self.growing.clock += 1;
        if job.is_stamped {
            self.growing.sets[place].stamp_all(pieces, self.growing.clock, threads > 1);
        }
        self.growing
            .add_to_indexes(place, pieces, job.context.setting.tables, threads);
        pieces
            .iter()
            .for_each(|&rows| self.relations[place].sample.add(rows));
    }

    /// Frees the indexes and the agenda.
    pub fn forget_all_but_tuples(&mut self) {
        self.growing.forget_indexes_but(|_| false);
        self.relations
            .iter_mut()
            .for_each(|progress| progress.agenda.clear());
    }
}
