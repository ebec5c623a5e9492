//! A relation of one rule whose heads are all distinct: its rows need no search.

use super::context::{Evaluated, Job};
use super::triggers::Trigger;
use super::watch::Growing;
use super::waves::{Collector, Runner, Waves};
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::{self, Found};
use crate::datalog::engine::output::Digest;
use crate::datalog::engine::store::{Key, Rows, Table};
use crate::datalog::ir::{Rule, RuleId};
use crate::datalog::plan::{Purpose, Start};
use crate::datalog::value::Word;

/// The heads of one task.
struct Heads<'a> {
    job: &'a Job<'a>,
    rule: &'a Rule,
    /// How many the relation had before, and how many these are.
    earlier: usize,
    len: usize,
    /// They are either kept or only counted.
    words: Vec<Word>,
    digest: Option<Digest>,
}

impl Collector for Heads<'_> {
    fn collect(&mut self, found: &Found<'_>) -> Result<(), Halt> {
        let (context, layout) = (self.job.context, self.job.layout(0));
        self.job.check_costs(found.costs.iter().copied())?;
        match &mut self.digest {
            Some(digest) if found.costs.is_empty() => {
                digest.count(context.results, context.setting.scale.one, found.len)
            }
            Some(digest) => digest.count_each(context.results, found.costs.iter().copied()),
            None => layout.push_columns(&mut self.words, found.columns, found.costs, found.len),
        }
        self.len += found.len;
        let sample: smallvec::SmallVec<[Word; 8]> = found.row(0).values().collect();
        let size = self.earlier + self.len;
        let growing = Growing {
            relation: self.rule.head.relation,
            size,
            cause: Some((self.rule, &sample)),
        };
        Ok(context.watch.check(size, found.len, growing)?)
    }
}

/// Evaluates a stratum that has no facts and the one rule `id`, unless its heads may repeat.
pub(super) fn append(job: &Job<'_>, id: RuleId) -> Result<Option<Evaluated>, Halt> {
    let rule = &*job.context.script.rules[id];
    let mut trigger = Trigger::new(job, Some(id), rule, Start::Nothing);
    let mut runner = Runner::new(trigger.plan_alone(job));
    if !runner.prepared.plan.has_distinct_heads || job.purpose(id) != Purpose::Derive {
        return Ok(None);
    }
    let relation = rule.head.relation;
    let output = job.context.outputs[0].filter(|output| output.only_counts(relation));
    let mut evaluated = Evaluated::default();
    let mut table = Table::new(job.layout(0));
    let mut buffers: Vec<Vec<Word>> = Vec::new();
    let mut waves = Waves::from_source(job, &runner);
    while let Some(tasks) = waves.next(&runner) {
        let earlier = runner.counts.tuples as usize;
        let digest = || output.map(|_| Digest::default());
        let heads = |_| Heads {
            job,
            rule,
            earlier,
            len: 0,
            words: buffers.pop().unwrap_or_default(),
            digest: digest(),
        };
        let mut heads: Vec<Heads<'_>> = (0..tasks).map(heads).collect();
        runner.run(job, &join::Growing::default(), &waves, &mut heads)?;
        for Heads {
            len,
            mut words,
            digest,
            ..
        } in heads
        {
            runner.counts.tuples += len as u64;
            table.extend(Rows {
                words: &words,
                layout: job.layout(0),
            });
            words.clear();
            buffers.push(words);
            if let Some((output, digest)) = output.zip(digest) {
                evaluated.report.tuples += len as u64;
                output.absorb(relation, digest)?;
            }
        }
    }
    trigger.runner = Some(runner);
    trigger.account(job, &mut evaluated);
    Ok(Some(Evaluated {
        tables: vec![table],
        ..evaluated
    }))
}
