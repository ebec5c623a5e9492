//! One evaluation of a program on one scale: Algorithm 3 of Ramusat, Maniu and Senellart.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;

use super::api::{Database, Options, Statistics};
use super::goals::Goals;
use super::join::Frame;
use super::outlet::Outlet;
use super::scale::Scale;
use super::store::{self, FIRST, Index, Table};
use super::worker::Awaited;
use crate::datalog::ir::{Atom, RelationId, RuleId, RuleWeight, Stratum, Term};
use crate::datalog::plan::{Catalog, Plan, Purpose, Script, counts};
use crate::datalog::value::{Tables, Word};
use crate::hypergraph::Annotation;
use crate::semiring::Value;
use crate::{Error, Result};

/// Past this, grounding is the faster way to tell a long improvement from an endless one.
const PATIENCE: usize = 32;

/// Why an evaluation ended early.
pub(super) enum Halt {
    Failed(Error),
    /// Costs cannot do the job: one left the range of an `f64`, or this tuple keeps improving.
    Unsuited(Option<Box<Atom>>),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What will be asked of a run once it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Weights,
    /// The best proof of each goal.
    BestProofs,
    /// Every instance that the goals depend on.
    Instances,
}

pub(super) struct Run<'a> {
    pub database: &'a Database,
    pub script: &'a Script<'a>,
    pub options: &'a Options,
    pub goals: &'a Goals,
    pub tables: Arc<Tables>,
    pub scale: Scale,
    pub need: Need,
    /// Each relation's facts until its stratum's turn, and then all its tuples.
    pub relations: Vec<Table>,
    /// For a relation that has been solved as a hypergraph, the weight of each row.
    pub solved: HashMap<RelationId, Vec<Value>>,
    pub catalog: Catalog,
    pub indexes: Vec<OnceLock<Index>>,
    /// The instances of rules that cannot be run twice, and the subsumed tuples that they hold.
    pub logs: HashMap<RuleId, Vec<Table>>,
    pub removed: HashMap<RelationId, Table>,
    /// The cost of each rule, unless its weight is zero.
    rule_costs: Vec<Option<f64>>,
    /// The least and the greatest cost of any fact or rule.
    costs: (f64, f64),
    /// How many rules derive each relation, and the first relation of the last stratum to read it.
    rule_counts: Vec<usize>,
    last_readers: Vec<Option<RelationId>>,
    /// The tuples in `relations`, and those of the current stratum's finished parts.
    pub held: usize,
    pub elsewhere: AtomicU64,
    /// Whether some tuples were settled out of order, so that stamps do not lead to best proofs.
    pub lost_order: bool,
    /// How often the average tuple may be settled before the run gives up.
    pub patience: usize,
    pub is_timed: bool,
    pub statistics: Statistics,
}

impl<'a> Run<'a> {
    pub fn new(
        database: &'a Database,
        script: &'a Script<'a>,
        options: &'a Options,
        goals: &'a Goals,
        scale: Scale,
        need: Need,
    ) -> Self {
        let (mut rule_counts, mut last_readers) =
            (vec![0; script.arities.len()], vec![None; script.arities.len()]);
        script.rules.iter().for_each(|rule| rule_counts[rule.head.relation] += 1);
        for stratum in &script.strata {
            script.each_input(stratum, |input| last_readers[input] = Some(stratum.relations[0]));
        }
        // `autoinc()` starts from 0 in each run.
        let is_counted = script.ir.rules.iter().any(counts);
        let tables =
            if is_counted { Arc::new(database.tables.fork()) } else { database.tables.clone() };
        Self {
            database,
            script,
            options,
            goals,
            tables,
            need,
            relations: script.arities.iter().map(|&arity| Table::new(arity)).collect(),
            solved: HashMap::new(),
            catalog: Catalog::default(),
            indexes: Vec::new(),
            logs: HashMap::new(),
            removed: HashMap::new(),
            rule_costs: vec![Some(scale.one); script.rules.len()],
            costs: (scale.one, scale.one),
            scale,
            rule_counts,
            last_readers,
            held: 0,
            elsewhere: AtomicU64::new(0),
            lost_order: false,
            patience: PATIENCE,
            is_timed: options.on_statistics.is_some(),
            statistics: Statistics::default(),
        }
    }

    /// Evaluates every stratum. With an outlet, keeps only what it has yet to take.
    pub fn complete(&mut self, outlet: Option<&Outlet<'_>>) -> Result<(), Halt> {
        let script = self.script;
        for stratum in &script.strata {
            stratum.relations.iter().try_for_each(|&relation| self.read_facts(relation))?;
            stratum.rules.iter().try_for_each(|&rule| self.read_rule_weight(rule))?;
        }
        for (done, stratum) in script.strata.iter().enumerate() {
            self.solve_inputs(&script.strata[..done], stratum)?;
            self.evaluate(stratum, outlet)?;
            if self.need == Need::Weights {
                self.release(stratum, outlet);
            }
        }
        if !Arc::ptr_eq(&self.tables, &self.database.tables) {
            self.tables.take_warnings().into_iter().for_each(|it| self.database.tables.warn(it));
        }
        Ok(())
    }

    /// The cost of a weight as written, unless it is zero.
    #[inline]
    pub fn cost(&self, weight: &Annotation) -> Result<Option<f64>> {
        self.scale.cost(self.database.weighing.read(weight))
    }

    fn note_cost(&mut self, cost: f64) {
        self.costs = (self.costs.0.min(cost), self.costs.1.max(cost));
    }

    fn read_facts(&mut self, relation: RelationId) -> Result<(), Halt> {
        if self.script.is_demand(relation) {
            return Ok(());
        }
        self.database.check_found(relation)?;
        let mut table = Table::new(self.script.arities[relation]);
        table.reserve(self.database.facts(relation).map(|facts| facts.len()).sum());
        for facts in self.database.facts(relation) {
            for index in 0..facts.len() {
                let cost =
                    self.cost(facts.weight(index)).map_err(|error| facts.blame(index, error))?;
                let Some(cost) = cost else { continue };
                if !self.scale.exact.contains(&cost) {
                    return Err(Halt::Unsuited(None));
                }
                self.note_cost(cost);
                table.offer(facts.row(index), facts.row(index), cost, FIRST);
            }
        }
        if self.need == Need::Weights && self.rule_counts[relation] == 0 {
            // Most inputs are only scanned, and their hash tables had better be used again.
            table.forget_keys();
        }
        self.held += table.len();
        self.relations[relation] = table;
        Ok(())
    }

    fn read_rule_weight(&mut self, id: RuleId) -> Result<()> {
        let Some(rule) = self.script.ir.rules.get(id) else { return Ok(()) };
        let written = match &rule.weight {
            RuleWeight::Constant(written) => written,
            _ => &Annotation::None,
        };
        self.rule_costs[id] =
            self.cost(written).map_err(|error| self.script.ir.blame(rule.span, error))?;
        self.note_cost(self.rule_costs[id].unwrap_or(self.scale.one));
        if matches!(rule.weight, RuleWeight::Variable(_)) && self.scale.is_faithful() {
            self.note_cost(self.scale.exact.start);
            self.note_cost(self.scale.exact.end);
        }
        Ok(())
    }

    /// Frees what the strata after `stratum` will not read.
    fn release(&mut self, stratum: &Stratum, outlet: Option<&Outlet<'_>>) {
        let mut spent = stratum.relations.clone();
        self.script.each_input(stratum, |input| spent.push(input));
        spent.retain(|&relation| !self.is_read_later(relation, stratum));
        for (index, (relation, _)) in self.indexes.iter_mut().zip(&self.catalog.indexes) {
            if index.get().is_some() && spent.contains(relation) {
                index.take();
            }
        }
        for relation in spent {
            let table = &mut self.relations[relation];
            table.forget_keys();
            if outlet.is_some_and(|outlet| !outlet.wants(relation)) {
                self.held -= std::mem::replace(table, Table::new(table.arity())).len();
            }
        }
    }

    /// Whether a stratum after `stratum`, which holds or reads the relation, reads it.
    pub fn is_read_later(&self, relation: RelationId, stratum: &Stratum) -> bool {
        self.last_readers[relation].is_some_and(|reader| reader != stratum.relations[0])
    }

    /// The rules whose weight is not zero.
    pub fn live(&self, rules: &[RuleId]) -> impl Iterator<Item = RuleId> {
        rules.iter().copied().filter(|&rule| self.rule_costs[rule].is_some())
    }

    /// Whether the stratum's tuples may differ in cost.
    pub fn weighs(&self, stratum: &Stratum) -> bool {
        self.costs.0 < self.costs.1 && !self.script.is_demand(stratum.relations[0])
    }

    /// Whether the stratum's instances must be kept as they fire, since their tails may be removed.
    pub fn logs_all(&self, stratum: &Stratum) -> bool {
        self.need != Need::Weights && self.script.subsumptions(stratum).next().is_some()
    }

    pub fn purpose(&self, stratum: &Stratum, id: RuleId) -> Purpose {
        let (rule, head) = (&self.script.rules[id], self.script.rules[id].head.relation);
        let has_facts = !self.script.is_demand(head) && self.database.may_have_facts(head);
        Purpose::Derive {
            weighs: self.weighs(stratum),
            logs: self.logs_all(stratum) || (self.need != Need::Weights && counts(rule)),
            is_alone: self.rule_counts[head] == 1 && !has_facts && !stratum.recursive,
        }
    }

    /// The table and tuple of each goal in the stratum, if it may stop once they are settled.
    pub fn awaited(&self, stratum: &Stratum) -> Option<Awaited> {
        let is_final_when_settled =
            self.costs.0 >= self.scale.one && !self.script.is_selective(stratum);
        let is_last = !stratum.relations.iter().any(|&id| self.is_read_later(id, stratum));
        if self.goals.is_empty()
            || self.need == Need::Instances
            || !is_final_when_settled
            || !is_last
        {
            return None;
        }
        let places = self.goals.atoms().iter().filter_map(|goal| {
            Some((stratum.relations.iter().position(|&id| id == goal.relation)?, goal))
        });
        places.map(|(place, goal)| Some((place, Goals::tuple_of(goal)?))).collect()
    }

    pub fn frame(&self, plan: &Plan) -> Frame {
        Frame::new(
            plan,
            self.rule_costs.get(plan.rule).copied().flatten().unwrap_or(self.scale.one),
        )
    }

    /// Takes the counts and the logs out of frames that are done with.
    pub fn record(&mut self, frames: impl IntoIterator<Item = (RuleId, Frame)>) {
        for (id, frame) in frames {
            let Some(rule) = self.script.rules.get(id) else { continue };
            if self.is_timed {
                self.statistics.add(id, &rule.label, frame.counts);
            }
            if frame.log.len() > 0 {
                self.logs.entry(id).or_default().push(frame.log);
            }
        }
    }

    /// An index of a finished relation, which is built when it is first read.
    #[inline(always)]
    pub fn index(&self, number: usize) -> &Index {
        self.indexes[number].get_or_init(|| {
            let (relation, columns) = &self.catalog.indexes[number];
            Index::of(&self.relations[*relation], columns.clone())
        })
    }

    /// The weight of a row of a finished relation.
    pub fn weight(&self, relation: RelationId, row: usize) -> Value {
        match self.solved.get(&relation) {
            Some(weights) => weights[row].clone(),
            None => self.scale.display().value(store::cost(self.relations[relation].row(row))),
        }
    }

    /// Looks at the limits and tells of progress, while `tables` grow.
    pub fn poll(&self, relations: &[RelationId], tables: &[Table]) -> Result<()> {
        self.options.limits.interrupt.check()?;
        if let (Some(tell), Some(&relation)) = (&self.options.on_progress, relations.first()) {
            let own: usize = tables.iter().map(Table::len).sum();
            tell(self.script.name(relation), own as u64 + self.elsewhere.load(Relaxed));
        }
        self.check_size(relations, tables)
    }

    /// Gives up if `tuples` have been `settled` so often that the `latest` may well improve for ever.
    pub fn check_rest(
        &self,
        settled: usize,
        tuples: usize,
        relation: RelationId,
        latest: &[Word],
    ) -> Result<(), Halt> {
        if settled <= self.patience.saturating_mul(tuples + 256).min(u32::MAX as usize / 2) {
            return Ok(());
        }
        let terms = latest.iter().map(|&word| Term::Const(word)).collect();
        Err(Halt::Unsuited(Some(Box::new(Atom { relation, terms }))))
    }

    pub fn tuple_limit(&self) -> usize {
        // Rows and the copies in an index are numbered in 32 bits.
        self.options.limits.tuples.min(1 << 30)
    }

    pub fn check_size(&self, relations: &[RelationId], tables: &[Table]) -> Result<()> {
        let limit = self.tuple_limit();
        if self.held + tables.iter().map(Table::len).sum::<usize>() <= limit {
            return Ok(());
        }
        let sizes = relations.iter().copied().zip(tables).chain(self.relations.iter().enumerate());
        let (relation, table) =
            sizes.max_by_key(|(_, table)| table.len()).expect("tuples have a table");
        let (name, size) = (self.script.name(relation), table.len());
        let message =
            format!("the program holds more than {limit} tuples, and `{name}` has grown to {size}");
        let error = Error::limit(message, "--max-tuples, or bound the rules that make it grow");
        Err(match self.script.ir.relations.get(relation) {
            Some(declared) => self.script.ir.blame(declared.span, error),
            None => error,
        })
    }
}
