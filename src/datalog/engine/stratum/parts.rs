//! A stratum that splits into independent *parts*, evaluated a few at a time. A part is the tuples
//! that agree in the columns which the rules pass on, or else a connected component.
//!
//! Parts fit in the cache, threads share them, and what no later rule
//! reads goes to its output and is forgotten.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use petgraph::unionfind::UnionFind;

use super::best_first::BestFirst;
use super::context::{Evaluated, Job};
use super::search::{Search, Steps};
use super::sweep::Sweep;
use super::watch::Growing;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::output::{Digest, Output};
use crate::datalog::engine::store::{Encoding, Picked, Rows, Table};
use crate::datalog::engine::threads::in_order;
use crate::datalog::ir::RuleId;
use crate::datalog::value::Word;

/// Parts are evaluated on one thread, and kept, until they have made this many tuples. That settles
/// the size of a task, and spares small programs the threads.
const WARM_UP: usize = 1 << 16;
/// A task is this share of the parts that the warm-up took.
const TASKS_IN_WARM_UP: usize = 2;
/// The tasks of each thread between two deliveries.
const TASKS_A_ROUND: usize = 16;

/// The tuples that a recursion starts from, part by part.
pub(super) struct Parts {
    seeds: Vec<Table>,
    /// The relation's place and the row of each seed.
    order: Vec<(u32, u32)>,
    /// Where each part starts in that, and the last one ends.
    starts: Vec<usize>,
}

impl Parts {
    /// Splits by the columns `pivots` of each relation.
    pub fn by_pivots(seeds: Vec<Table>, pivots: &[Vec<usize>]) -> Self {
        let mut values = Table::plain(pivots[0].len());
        Self::new(seeds, |place, tuple| {
            values.offer(Picked(tuple, &pivots[place]), 0.0).row()
        })
    }

    /// Splits by the connected components of the values, where each tuple links all of its own.
    pub fn by_components(seeds: Vec<Table>) -> Self {
        let mut values = Table::plain(1);
        let mut classes = UnionFind::<usize>::new_empty();
        for tuple in seeds.iter().flat_map(Table::tuples) {
            let mut first = None;
            for &value in tuple {
                let number = values.offer([value], 0.0).row();
                if number == classes.len() {
                    classes.new_set();
                }
                classes.union(*first.get_or_insert(number), number);
            }
        }
        let mut leaders = Table::plain(1);
        Self::new(seeds, |_, tuple| {
            let leader = classes.find_mut(values.offer([tuple[0]], 0.0).row());
            leaders.offer([leader as Word], 0.0).row()
        })
    }

    /// `part_of` numbers the parts from 0, in order of first appearance.
    fn new(seeds: Vec<Table>, mut part_of: impl FnMut(usize, &[Word]) -> usize) -> Self {
        let mut numbered = Vec::new();
        for (place, table) in (0..).zip(&seeds) {
            for (row, tuple) in (0..).zip(table.tuples()) {
                numbered.push((part_of(place as usize, tuple), (place, row)));
            }
        }
        numbered.sort_by_key(|&(part, _)| part);
        let count = numbered.last().map_or(0, |&(part, _)| part + 1);
        let starts = (0..=count)
            .map(|part| numbered.partition_point(|it| it.0 < part))
            .collect();
        Self {
            seeds,
            order: numbered.into_iter().map(|(_, seed)| seed).collect(),
            starts,
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether no part is so large that the threads would wait for it.
    pub fn are_even(&self) -> bool {
        let mut sizes = self.starts.windows(2).map(|ends| ends[1] - ends[0]);
        sizes.all(|size| size <= self.order.len() / 16)
    }

    pub fn into_seeds(self) -> Vec<Table> {
        self.seeds
    }

    /// The place, the tuple and the cost of each seed of some parts.
    fn seeds(&self, parts: Range<usize>) -> impl Iterator<Item = (usize, &[Word], f64)> + Clone {
        self.order[self.starts[parts.start]..self.starts[parts.end]]
            .iter()
            .map(|&(place, row)| {
                let table = &self.seeds[place as usize];
                (
                    place as usize,
                    table.tuple(row as usize),
                    table.cost(row as usize),
                )
            })
    }
}

/// The evaluation of all parts.
pub(super) struct ByParts<'a> {
    /// For one thread.
    job: &'a Job<'a>,
    parts: &'a Parts,
    method: Method<'a>,
    /// The graphs of the threads that are idle, if the parts are searches.
    searches: Mutex<Vec<Search<'a>>>,
}

/// How a part is evaluated.
#[derive(Clone, Copy)]
pub(super) enum Method<'a> {
    /// With these recursive rules, and where it can in this encoding.
    BestFirst(&'a [RuleId], Encoding),
    Search(&'a Steps),
    /// Its seeds are then the rows of each source.
    Sweep(&'a Sweep),
}

/// What some parts gave, with a digest in place of each relation that is streamed.
type Yield = (Evaluated, Vec<Digest>);

impl<'a> ByParts<'a> {
    pub fn new(job: &'a Job<'a>, parts: &'a Parts, method: Method<'a>) -> Self {
        Self {
            job,
            parts,
            method,
            searches: Mutex::default(),
        }
    }

    /// Adds the tuples that must be kept, and the work, to `all`.
    pub fn evaluate(&self, threads: usize, all: &mut Evaluated) -> Result<(), Halt> {
        let (count, places) = (self.parts.len(), 0..self.job.stratum.relations.len());
        let empty = |place| Table::new(self.job.layout(place));
        let mut first = Evaluated {
            tables: places.clone().map(empty).collect(),
            ..Evaluated::default()
        };
        all.tables = first.tables.clone();
        let mut done = 0;
        while done < count && first.tables.iter().map(Table::len).sum::<usize>() < WARM_UP {
            let end = count.min(done + done / 2 + 1);
            first.add(self.evaluate_some(done..end)?);
            done = end;
        }
        if done == count {
            return self.deliver((first, Vec::new()), all);
        }
        self.deliver(self.digest(first)?, all)?;

        let size = done.div_ceil(TASKS_IN_WARM_UP);
        let tasks: Vec<_> = (done..count)
            .step_by(size)
            .map(|start| start..count.min(start + size))
            .collect();
        let work = |parts: &Range<usize>| self.digest(self.evaluate_some(parts.clone())?);
        if threads == 1 {
            return tasks
                .iter()
                .try_for_each(|parts| self.deliver(work(parts)?, all));
        }
        all.report.threads = threads;
        let mut deliver = |yields: Vec<Result<Yield, Halt>>| {
            yields.into_iter().try_for_each(|it| self.deliver(it?, all))
        };
        let mut yields = Vec::new();
        for round in tasks.chunks(TASKS_A_ROUND * threads) {
            let next = || in_order(round.iter(), work).0;
            let delivered;
            (delivered, yields) = rayon::join(|| deliver(yields), next);
            delivered?;
        }
        deliver(yields)
    }

    fn evaluate_some(&self, parts: Range<usize>) -> Result<Evaluated, Halt> {
        match self.method {
            Method::BestFirst(rules, encoding) => {
                let job = Job {
                    encoding,
                    ..self.job.clone()
                };
                match self.settle(&job, rules, parts.clone()) {
                    Err(Halt::TooNarrow) => self.settle(self.job, rules, parts),
                    outcome => outcome,
                }
            }
            Method::Search(steps) => self.search(steps, parts),
            Method::Sweep(sweep) => {
                sweep.evaluate(self.job, parts.map(|part| self.parts.seeds(part..part + 1)))
            }
        }
    }

    fn settle(
        &self,
        job: &Job<'_>,
        rules: &[RuleId],
        parts: Range<usize>,
    ) -> Result<Evaluated, Halt> {
        job.check_costs(self.parts.seeds(parts.clone()).map(|(_, _, cost)| cost))?;
        let mut rows = vec![Vec::new(); job.stratum.relations.len()];
        for (place, tuple, cost) in self.parts.seeds(parts) {
            job.layout(place).push(&mut rows[place], tuple, cost);
        }
        let mut evaluation = BestFirst::new(job, rules);
        for (place, words) in rows.iter().enumerate() {
            let layout = job.layout(place);
            evaluation.add(place, Rows { words, layout });
        }
        evaluation.run()?;
        let mut evaluated = evaluation.finish(false)?;
        for table in &mut evaluated.tables {
            table.encode(self.job.encoding);
        }
        Ok(evaluated)
    }

    fn search(&self, steps: &'a Steps, parts: Range<usize>) -> Result<Evaluated, Halt> {
        let job = self.job;
        let mut rows = vec![Vec::new(); job.stratum.relations.len()];
        let idle = || self.searches.lock().unwrap_or_else(PoisonError::into_inner);
        let search = idle().pop();
        let mut search = search.unwrap_or_else(|| Search::new(job, steps));
        let mut evaluated = Evaluated::default();
        for part in parts {
            search.evaluate(self.parts.seeds(part..part + 1), &mut rows, &mut evaluated)?;
        }
        idle().push(search);
        let table = |(place, words)| Table::of(job.layout(place), words, Vec::new());
        Ok(Evaluated {
            tables: rows.into_iter().enumerate().map(table).collect(),
            ..evaluated
        })
    }

    fn output(&self, place: usize) -> Option<&'a Output<'a>> {
        let relation = self.job.stratum.relations[place];
        self.job.context.outputs[place].filter(|output| match self.method {
            // What is streamed is not sorted, and a relation without recursion always is.
            Method::Sweep(_) => output.only_counts(relation),
            _ => output.streams(relation),
        })
    }

    fn digest(&self, mut evaluated: Evaluated) -> Result<Yield, Halt> {
        let mut digests = Vec::new();
        for (place, table) in evaluated.tables.iter_mut().enumerate() {
            let mut digest = Digest::default();
            if let Some(output) = self.output(place) {
                let relation = self.job.stratum.relations[place];
                let results = self.job.context.results;
                match table.layout().encoding {
                    Encoding::Uniform(cost) if output.only_counts(relation) => {
                        digest.count(results, cost, table.len());
                    }
                    _ => output.digest(results, relation, table.rows().entries(), &mut digest)?,
                }
                evaluated.report.tuples +=
                    std::mem::replace(table, Table::new(table.layout())).len() as u64;
            }
            digests.push(digest);
        }
        Ok((evaluated, digests))
    }

    fn deliver(&self, (some, digests): Yield, all: &mut Evaluated) -> Result<(), Halt> {
        let (context, relations) = (self.job.context, &self.job.stratum.relations);
        for (place, digest) in digests.into_iter().enumerate() {
            self.output(place)
                .map_or(Ok(()), |output| output.absorb(relations[place], digest))?;
        }
        let kept = some.tables.iter().map(Table::len).sum();
        let streamed = some.report.tuples as usize;
        context.watch.hold(kept);
        all.add(some);
        let (place, largest) = all
            .tables
            .iter()
            .enumerate()
            .max_by_key(|(_, it)| it.len())
            .expect("a relation");
        let growing = Growing {
            relation: relations[place],
            size: largest.len(),
            cause: None,
        };
        // A small search does not look at the limits itself.
        let unseen = match self.method {
            Method::Search(_) => kept + streamed,
            _ => 0,
        };
        context.setting.limits.interrupt.check()?;
        Ok(context.watch.check(0, unseen, growing)?)
    }
}
