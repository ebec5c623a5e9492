//! A large join without recursion, one value of a column of its head at a time.
//!
//! In `p(x, y) :- a(x, z), b(z, y)`, heads can be equal only if they come from rows of `a` with the
//! same `x`. So those rows are joined together, and their heads meet in a table that fits in the
//! cache. This is Gustavson's product of sparse matrices (1978).

use std::time::Instant;

use ordered_float::OrderedFloat;

use super::context::{Evaluated, Job};
use super::triggers::Trigger;
use super::watch;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::{Found, Growing, Join, Prepared};
use crate::datalog::engine::statistics::Counts;
use crate::datalog::engine::store::{Key, Layout, Rows, Table, large};
use crate::datalog::ir::{Literal, RelationId, Rule, RuleId};
use crate::datalog::plan::{Purpose, Start, atoms, has_effects, work_from};
use crate::datalog::value::Word;

/// A sweep must have this much work, in assignments, and this much for each row that it starts from.
const LEAST_WORK: f64 = large(1 << 20) as f64;
const LEAST_WORK_OF_A_ROW: f64 = large(16) as f64;
/// It may take this many times the work of the best order.
const DETOUR: f64 = 2.0;
/// No sweep is considered unless an atom has this many rows.
const LEAST_ROWS: usize = large(1 << 10);

/// The heads of small values are gathered until they are this many.
const GATHERED: usize = 1 << 10;

pub(super) struct Sweep {
    /// The column of the head.
    pub column: usize,
    pub sources: Vec<Source>,
    joins: Vec<Prepared>,
}

/// The atom that a rule starts from.
pub(super) struct Source {
    rule: RuleId,
    /// Its place in the body.
    at: usize,
    pub relation: RelationId,
    /// Its column that the head copies.
    pub column: usize,
    work: f64,
}

/// The heads of the last few values.
struct Heads {
    table: Table,
    /// For pairs, the last head at each of a few places, with its cost. In a dense product nearly every
    /// head is found here, several times as fast as in the table.
    recent: Vec<([Word; 2], f64)>,
}

impl Heads {
    const RECENT: usize = 1 << 12;

    fn new(layout: Layout) -> Self {
        Self {
            table: Table::new(layout),
            recent: vec![([0; 2], f64::NAN); Self::RECENT],
        }
    }

    /// Returns how many were new.
    fn offer(&mut self, found: &Found<'_>) -> usize {
        let before = self.table.len();
        let cost = |row: usize| found.costs.get(row).copied().unwrap_or(f64::INFINITY);
        if let &[firsts, seconds] = found.columns {
            let recent = &mut self.recent[..Self::RECENT];
            for (row, (&first, &second)) in firsts.iter().zip(seconds).enumerate() {
                let (pair, cost) = ([first, second], cost(row));
                let last = &mut recent[(first ^ second) as usize % Self::RECENT];
                if !(last.0 == pair && last.1 <= cost) {
                    *last = (pair, cost);
                    self.table.offer(pair, cost);
                }
            }
        } else {
            for row in 0..found.len {
                self.table.offer(found.row(row), cost(row));
            }
        }
        self.table.len() - before
    }
}

/// The best atom of a rule to start from, of those that give the head's `column`.
fn source(job: &Job<'_>, id: RuleId, column: usize) -> Option<Source> {
    let rule = &job.context.script.rules[id];
    let term = rule.head.terms[column];
    term.var()?;
    let candidate = |(at, literal): (usize, &Literal)| {
        let Literal::Atom(atom) = literal else {
            return None;
        };
        Some(Source {
            rule: id,
            at,
            relation: atom.relation,
            column: atom.terms.iter().position(|&own| own == term)?,
            work: work(job, rule, Some(at)),
        })
    };
    let candidates = rule.body.iter().enumerate().filter_map(candidate);
    candidates.min_by_key(|source| OrderedFloat(source.work))
}

fn work(job: &Job<'_>, rule: &Rule, first: Option<usize>) -> f64 {
    let finished = job.context.setting.finished;
    work_from(rule, first, &|relation, columns| {
        finished.estimate(relation, columns)
    })
}

impl Sweep {
    /// A sweep for the rules `ids` of a relation, if it is likely to pay.
    pub fn new(job: &Job<'_>, ids: &[RuleId]) -> Option<Self> {
        let setting = &job.context.setting;
        let rules = job.context.script.rules_of(ids);
        let rows = |relation: RelationId| setting.finished.tables[relation].len();
        let is_large_join = |rule: &&Rule| {
            atoms(rule).count() > 1 && atoms(rule).any(|atom| rows(atom.relation) >= LEAST_ROWS)
        };
        if job.layout(0).arity < 2
            || !rules.iter().any(is_large_join)
            || rules.iter().copied().any(has_effects)
            || ids.iter().any(|&id| job.purpose(id) != Purpose::Derive)
        {
            return None;
        }
        let least_work: f64 = rules.iter().map(|rule| work(job, rule, None)).sum();
        if least_work < LEAST_WORK {
            return None;
        }

        let work_of = |sources: &Vec<Source>| sources.iter().map(|it| it.work).sum::<f64>();
        let sources_of = |column| {
            ids.iter()
                .map(|&id| source(job, id, column))
                .collect::<Option<_>>()
        };
        let (column, sources) = (0..job.layout(0).arity)
            .filter_map(|column| Some((column, sources_of(column)?)))
            .min_by_key(|(_, sources)| OrderedFloat(work_of(sources)))?;
        let starts: usize = sources.iter().map(|source| rows(source.relation)).sum();
        if work_of(&sources) > DETOUR * least_work
            || least_work < LEAST_WORK_OF_A_ROW * starts as f64
        {
            return None;
        }
        let plan = |(source, rule): (&Source, &Rule)| {
            Trigger::new(job, Some(source.rule), rule, Start::Trigger(source.at)).plan_alone(job)
        };
        let joins = sources.iter().zip(rules).map(plan).collect();
        Some(Self {
            column,
            sources,
            joins,
        })
    }

    /// Evaluates some parts. Each is the rows that hold one value, with the numbers of their sources.
    pub fn evaluate<'s>(
        &self,
        job: &Job<'_>,
        parts: impl Iterator<Item: Iterator<Item = (usize, &'s [Word], f64)>>,
    ) -> Result<Evaluated, Halt> {
        let tables = &job.context.setting.finished.tables;
        let layout_of = |number: usize| tables[self.sources[number].relation].layout();
        let mut starts = vec![Vec::new(); self.sources.len()];
        let mut counts = vec![Counts::default(); self.sources.len()];
        let mut heads = Heads::new(job.layout(0));
        let mut all = Table::new(job.layout(0));
        for part in parts {
            for (number, tuple, cost) in part {
                layout_of(number).push(&mut starts[number], tuple, cost);
            }
            for (number, words) in starts.iter_mut().enumerate() {
                if !words.is_empty() {
                    let layout = layout_of(number);
                    counts[number] += self.join(job, number, Rows { words, layout }, &mut heads)?;
                    words.clear();
                }
            }
            if heads.table.len() >= GATHERED {
                all.extend(heads.table.rows());
                heads.table.clear();
            }
        }
        all.extend(heads.table.rows());
        let rules = self.sources.iter().map(|source| source.rule);
        Ok(Evaluated {
            tables: vec![all],
            counts: rules.zip(counts).collect(),
            ..Evaluated::default()
        })
    }

    /// Offers `heads` what the rule of one source derives from `rows`.
    fn join(
        &self,
        job: &Job<'_>,
        number: usize,
        rows: Rows<'_>,
        heads: &mut Heads,
    ) -> Result<Counts, Halt> {
        let context = job.context;
        let rule = &*context.script.rules[self.sources[number].rule];
        let start = context.is_timed.then(Instant::now);
        let mut counts = Counts::default();
        let mut collect = |found: &Found<'_>| {
            job.check_costs(found.costs.iter().copied())?;
            let new = heads.offer(found);
            counts.firings += found.len as u64;
            counts.tuples += new as u64;

            let sample: smallvec::SmallVec<[Word; 8]> = found.row(0).values().collect();
            let growing = watch::Growing {
                relation: rule.head.relation,
                size: heads.table.len(),
                cause: Some((rule, &sample)),
            };
            Ok(context.watch.check(heads.table.len(), new, growing)?)
        };
        let (join, growing) = (&self.joins[number], Growing::default());
        Join::run(&context.setting, join, &growing, (0, rows), &mut collect)?;
        counts.time = start.map_or_else(Default::default, |start| start.elapsed());
        Ok(counts)
    }
}
