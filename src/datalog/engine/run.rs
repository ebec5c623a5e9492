//! One evaluation of a script on one scale: Algorithm 3 of Ramusat, Maniu and Senellart.

use std::sync::Arc;
use std::time::Instant;

use hashbrown::HashMap;

use super::goals::Goals;
use super::halt::Halt;
use super::input::Input;
use super::join::{Finished, Setting};
use super::options::Options;
use super::output::Output;
use super::results::Results;
use super::scale::{Scale, Times};
use super::statistics::{Order, Statistics, StratumReport};
use super::store::{Encoding, Layout, Table};
use super::stratum::{self, Context, Costs, Evaluated, Need, Watch};
use crate::Result;
use crate::datalog::ir::{RelationId, RuleId, RuleWeight, Stratum};
use crate::datalog::plan::{Role, Script, counts};
use crate::datalog::value::Word;
use crate::hypergraph::Annotation;

/// Past this, grounding is the faster way to tell a long improvement from an endless one.
const PATIENCE: usize = 32;

pub(crate) struct Run<'a> {
    pub input: &'a dyn Input,
    pub script: &'a Script<'a>,
    pub options: &'a Options,
    pub scale: Scale,
    pub need: Need,
    pub costs: Costs,
    /// How often the average tuple may be settled before the run gives up.
    pub patience: usize,
    /// For each relation, the first relation of the last stratum to read it.
    last_readers: Vec<Option<RelationId>>,

    pub results: Results,
    /// The instances of rules that cannot be run twice, and the subsumed tuples that they hold.
    pub logs: HashMap<RuleId, Table>,
    pub removed: HashMap<RelationId, Table>,
    /// Whether some tuples were settled out of order, so that stamps do not lead to best proofs.
    pub lost_order: bool,
    pub statistics: Statistics,
}

impl<'a> Run<'a> {
    pub fn new(
        input: &'a dyn Input,
        script: &'a Script<'a>,
        options: &'a Options,
        goals: &Goals,
        scale: Scale,
        need: Need,
    ) -> Self {
        let mut last_readers = vec![None; script.relations.len()];
        for stratum in &script.strata {
            script.each_input(stratum, |input| {
                last_readers[input] = Some(stratum.relations[0])
            });
        }
        // `autoinc()` starts from 0 in each run.
        let is_counted = script.ir.rules.iter().any(counts);
        let empty = |role: &Role| {
            Table::new(Layout {
                arity: role.arity,
                encoding: Encoding::Uniform(scale.one),
            })
        };
        let results = Results {
            program: input.program().clone(),
            semiring: input.weighing().semiring,
            tables: if is_counted {
                Arc::new(input.tables().fork())
            } else {
                input.tables().clone()
            },
            finished: Finished::new(script.relations.iter().map(empty).collect()),
            display: scale.display(),
            goals: goals.clone(),
            threads: options.thread_count(),
            interrupt: options.limits.interrupt.clone(),
        };
        let costs = Costs {
            rules: vec![Some(scale.one); script.rules.len()],
            least: scale.one,
            most: scale.one,
            are_whole: scale.times == Times::Add,
        };
        Self {
            input,
            script,
            options,
            scale,
            need,
            costs,
            patience: PATIENCE,
            last_readers,
            results,
            logs: HashMap::new(),
            removed: HashMap::new(),
            lost_order: false,
            statistics: Statistics::default(),
        }
    }

    pub fn setting(&self) -> Setting<'_> {
        Setting {
            ir: self.script.ir,
            tables: &self.results.tables,
            finished: &self.results.finished,
            scale: &self.scale,
            weighing: self.input.weighing(),
            limits: &self.options.limits,
        }
    }

    /// Reads the facts, and the weights of the rules.
    pub fn load(&mut self) -> Result<(), Halt> {
        for stratum in &self.script.strata {
            stratum
                .relations
                .iter()
                .try_for_each(|&relation| self.read_facts(relation))?;
            stratum
                .rules
                .iter()
                .try_for_each(|&rule| self.read_rule_weight(rule))?;
        }
        Ok(())
    }

    fn read_facts(&mut self, relation: RelationId) -> Result<(), Halt> {
        let Role {
            arity,
            part_of: Some(declared),
            has_facts: true,
        } = self.script.relations[relation]
        else {
            return Ok(());
        };
        self.input.check_found(declared)?;
        let (written, weighing) = (self.input.facts(declared), self.input.weighing());
        let mut costs = Vec::with_capacity(written.iter().map(|facts| facts.len()).sum());
        let (mut is_uniform, mut is_narrow) = (true, true);
        for facts in &written {
            for index in 0..facts.len() {
                let cost = self.scale.cost(weighing.read(facts.weight(index)));
                let cost = cost.map_err(|error| facts.blame(index, error))?;
                costs.push(cost);
                let Some(cost) = cost.filter(|&cost| cost != self.scale.one) else {
                    continue;
                };
                if !self.scale.exact.contains(&cost) {
                    return Err(Halt::Unsuited(None));
                }
                self.costs.note(cost);
                is_uniform = false;
                is_narrow &= f64::from(cost as f32) == cost;
            }
        }
        let encoding = match (is_uniform, is_narrow) {
            (true, _) => Encoding::Uniform(self.scale.one),
            (_, true) => Encoding::Narrow,
            _ => Encoding::Wide,
        };
        let mut table = Table::with_capacity(Layout { arity, encoding }, costs.len());
        let rows = written
            .iter()
            .flat_map(|facts| (0..facts.len()).map(|index| facts.row(index)));
        rows.zip(costs)
            .for_each(|(row, cost)| _ = cost.map(|cost| table.offer(row, cost)));
        if self.need == Need::Weights {
            // Most inputs are only scanned, and their hash tables had better be used again.
            table.forget_hashes();
        }
        self.results.finished.tables[relation] = table;
        Ok(())
    }

    fn read_rule_weight(&mut self, id: RuleId) -> Result<()> {
        let Some(origin) = self.script.origins[id] else {
            return Ok(());
        };
        let rule = &self.script.ir.rules[origin];
        let written = match &rule.weight {
            RuleWeight::Constant(written) => written,
            _ => &Annotation::None,
        };
        let cost = self
            .setting()
            .cost(written)
            .map_err(|it| self.script.ir.blame(rule.span, it))?;
        self.costs.rules[id] = cost;
        self.costs.note(cost.unwrap_or(self.scale.one));
        if self.setting().computes_cost(rule) {
            self.costs.note(self.scale.exact.start);
            self.costs.note(self.scale.exact.end);
        }
        Ok(())
    }

    /// Evaluates the next stratum. With an output, keeps only what that or a later rule has yet to take.
    pub fn evaluate(
        &mut self,
        stratum: &Stratum,
        output: Option<&Output<'_>>,
        threads: usize,
    ) -> Result<(), Halt> {
        let start = Instant::now();
        let take = |&relation: &RelationId| {
            let table = &mut self.results.finished.tables[relation];
            std::mem::replace(
                table,
                Table::new(Layout {
                    encoding: Encoding::Uniform(self.scale.one),
                    ..table.layout()
                }),
            )
        };
        let facts = stratum.relations.iter().map(take).collect();
        let output_of =
            |&relation: &RelationId| output.filter(|_| !self.is_read_later(relation, stratum));
        let context = Context {
            script: self.script,
            setting: self.setting(),
            results: &self.results,
            costs: &self.costs,
            watch: self.watch(),
            need: self.need,
            threads,
            is_timed: self.options.on_statistics.is_some(),
            patience: self.patience,
            outputs: stratum.relations.iter().map(output_of).collect(),
        };
        let mut evaluated = stratum::evaluate(&context, stratum, facts, self.awaited(stratum))?;
        evaluated.report.time = start.elapsed();
        self.record(stratum, evaluated);
        if self.need == Need::Weights {
            self.release(stratum, output);
        }
        Ok(())
    }

    fn watch(&self) -> Watch<'_> {
        let held = self.results.finished.tables.iter().map(Table::len).sum();
        Watch::new(self.script, &self.results.tables, self.options, held)
    }

    /// Fails if the finished relations hold too many tuples.
    pub fn check_size(&self) -> Result<()> {
        self.watch()
            .check_finished(self.results.finished.tables.iter().enumerate(), 0)
    }

    fn record(&mut self, stratum: &Stratum, evaluated: Evaluated) {
        let Evaluated {
            tables,
            removed,
            logs,
            counts,
            mut report,
        } = evaluated;
        for (&relation, table) in stratum.relations.iter().zip(tables) {
            report.tuples += table.len() as u64;
            self.results.finished.tables[relation] = table;
        }
        self.removed.extend(removed);
        self.logs.extend(logs);
        self.lost_order |= report.order == Order::ChangedValues;
        if self.options.on_statistics.is_none() || stratum.rules.is_empty() {
            return;
        }
        for (id, counts) in counts {
            let id = self.script.origins[id].unwrap_or(id);
            self.statistics
                .add(id, &self.script.rules[id].label, counts);
        }
        let mut names: Vec<&str> = Vec::new();
        for name in stratum.relations.iter().map(|&id| self.script.name(id)) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        self.statistics.strata.push(StratumReport {
            relations: names.join(", "),
            ..report
        });
    }

    /// Frees what the strata after `stratum` will not read.
    fn release(&mut self, stratum: &Stratum, output: Option<&Output<'_>>) {
        let mut spent = stratum.relations.clone();
        self.script.each_input(stratum, |input| spent.push(input));
        spent.retain(|&relation| !self.is_read_later(relation, stratum));
        self.results
            .finished
            .forget_indexes(|relation| spent.contains(&relation));
        for relation in spent {
            let table = &mut self.results.finished.tables[relation];
            table.forget_hashes();
            let is_added = relation >= self.script.ir.relations.len();
            if is_added || output.is_some_and(|output| !output.wants(relation)) {
                *table = Table::new(table.layout());
            }
        }
    }

    /// Whether a stratum after `stratum`, which holds or reads the relation, reads it.
    fn is_read_later(&self, relation: RelationId, stratum: &Stratum) -> bool {
        self.last_readers[relation].is_some_and(|reader| reader != stratum.relations[0])
    }

    /// The place and the tuple of each goal in the stratum, if it may stop once they are settled.
    fn awaited(&self, stratum: &Stratum) -> Option<Vec<(usize, Vec<Word>)>> {
        let goals = &self.results.goals;
        let is_final_when_settled = self.costs.least >= self.scale.one;
        let is_last = !stratum
            .relations
            .iter()
            .any(|&id| self.is_read_later(id, stratum));
        if goals.is_empty() || self.need == Need::Instances || !is_final_when_settled || !is_last {
            return None;
        }
        let places = goals.atoms().iter().filter_map(|goal| {
            Some((
                stratum
                    .relations
                    .iter()
                    .position(|&id| id == goal.relation)?,
                goal,
            ))
        });
        places
            .map(|(place, goal)| Some((place, Goals::tuple_of(goal)?)))
            .collect()
    }
}
