//! The joins of a stratum. Each is planned when it first has something to do, and again when the
//! relations that it reads have outgrown its plan.

use super::context::{Context, Evaluated, Job};
use super::derived::Derived;
use super::waves::Runner;
use crate::datalog::engine::join::{Growing, Prepared};
use crate::datalog::engine::scale::Times;
use crate::datalog::engine::store::Sample;
use crate::datalog::ir::{Literal, RelationId, Rule, RuleId};
use crate::datalog::plan::{Estimate, Planner, Purpose, Start, atoms};

/// A relation is planned for as if it had grown this many times over, and again when it has.
const GROWTH: usize = 4;
const SMALL: usize = 64;

/// A rule, and where its join starts.
pub(super) struct Trigger<'a> {
    /// A subsumption has no number.
    pub id: Option<RuleId>,
    pub rule: &'a Rule,
    pub start: Start,
    pub runner: Option<Runner>,
    /// The relations of its other atoms, each once. One that grows has its place.
    reads: Vec<(RelationId, Option<usize>)>,
    /// The sizes for which it was planned; none if its atoms have only one order.
    planned_for: Vec<(usize, usize)>,
}

impl<'a> Trigger<'a> {
    pub fn new(job: &Job<'a>, id: Option<RuleId>, rule: &'a Rule, start: Start) -> Self {
        let others = rule
            .body
            .iter()
            .enumerate()
            .filter(|&(at, _)| start != Start::Trigger(at));
        let mut reads: Vec<RelationId> = others
            .filter_map(|(_, literal)| relation_of(literal))
            .collect();
        reads.sort_unstable();
        reads.dedup();
        let reads = reads
            .into_iter()
            .map(|relation| (relation, job.place(relation)))
            .collect();
        Self {
            id,
            rule,
            start,
            runner: None,
            reads,
            planned_for: Vec::new(),
        }
    }

    /// For each relation of the stratum, a trigger for each of its atoms in `rules`.
    pub fn of_rules(
        job: &Job<'a>,
        rules: impl Iterator<Item = (Option<RuleId>, &'a Rule)>,
    ) -> Vec<Vec<Self>> {
        let mut triggers: Vec<Vec<Self>> =
            job.stratum.relations.iter().map(|_| Vec::new()).collect();
        for (id, rule) in rules {
            for (at, literal) in rule.body.iter().enumerate() {
                if let Some(place) = relation_of(literal).and_then(|relation| job.place(relation)) {
                    triggers[place].push(Self::new(job, id, rule, Start::Trigger(at)));
                }
            }
        }
        triggers
    }

    /// Whether one of its other atoms has no tuple to match yet.
    pub fn is_idle(&self, job: &Job<'_>, derived: &Derived) -> bool {
        self.reads.iter().any(|&(relation, place)| match place {
            Some(place) => derived.relations[place].sample.population == 0,
            None => job.context.setting.finished.tables[relation].len() == 0,
        })
    }

    /// Plans it if need be. Returns whether that took the place of an earlier plan.
    pub fn prepare(&mut self, job: &Job<'_>, derived: &mut Derived) -> bool {
        let size = |place: usize| derived.relations[place].sample.population;
        let is_stale = |&(place, then): &(usize, usize)| size(place) > GROWTH * then.max(SMALL);
        if self.runner.is_some() && !self.planned_for.iter().any(is_stale) {
            return false;
        }
        if atoms(self.rule).count() > 2 {
            let places = self.reads.iter().filter_map(|&(_, place)| place);
            self.planned_for = places.map(|place| (place, size(place))).collect();
        }
        let estimate = |place: usize, columns: &[usize]| {
            future_matches(
                &derived.relations[place].sample,
                job.layout(place).arity,
                columns,
            )
        };
        let prepared = self.plan(job, &job.stratum.relations, &estimate, &mut derived.growing);
        for place in prepared.plan.searched() {
            derived.give_up_ledger(place);
        }
        match &mut self.runner {
            Some(runner) => runner.prepared = prepared,
            None => self.runner = Some(Runner::new(prepared)),
        }
        !self.planned_for.is_empty()
    }

    /// Adds what it has done to the account of its stratum.
    pub fn account(self, job: &Job<'_>, evaluated: &mut Evaluated) {
        if self
            .runner
            .as_ref()
            .is_some_and(|runner| runner.has_used_threads)
        {
            evaluated.report.threads = job.threads;
        }
        let counts = self.runner.map(|runner| runner.counts).unwrap_or_default();
        evaluated.counts.extend(self.id.map(|id| (id, counts)));
    }

    /// The plan of a rule that reads no growing relation once it has started.
    pub fn plan_alone(&self, job: &Job<'_>) -> Prepared {
        let unread = |_, _: &[usize]| unreachable!("no relation grows");
        self.plan(job, &[], &unread, &mut Growing::default())
    }

    fn plan(
        &self,
        job: &Job<'_>,
        relations: &[RelationId],
        estimate: &dyn Fn(usize, &[usize]) -> Estimate,
        growing: &mut Growing,
    ) -> Prepared {
        let Context { setting, costs, .. } = job.context;
        let known = std::cell::RefCell::new(hashbrown::HashMap::new());
        let matches = |relation: RelationId, columns: &[usize]| match job.place(relation) {
            Some(place) => *known
                .borrow_mut()
                .entry((place, columns.to_vec()))
                .or_insert_with(|| estimate(place, columns)),
            None => setting.finished.estimate(relation, columns),
        };
        let weighs = |relation: RelationId| match job.place(relation) {
            Some(_) => !relations.is_empty(),
            None => !setting.finished.tables[relation]
                .layout()
                .encoding
                .is_uniform(),
        };
        let planner = Planner {
            growing: relations,
            matches: &matches,
            weighs: job.weighs().then_some(&weighs),
            commutes: setting.scale.times == Times::Max || costs.are_whole,
        };
        let plan = planner.plan(
            self.rule,
            self.id.map_or(Purpose::Remove, |id| job.purpose(id)),
            self.start,
        );
        let own_cost = self.id.and_then(|id| job.own_cost(id));
        Prepared::new(
            plan,
            own_cost,
            setting.finished,
            growing,
            setting.tables,
            job.threads,
        )
    }
}

fn relation_of(literal: &Literal) -> Option<RelationId> {
    match literal {
        Literal::Atom(atom) => Some(atom.relation),
        _ => None,
    }
}

/// Supposes that the relation grows evenly in all its columns.
fn future_matches(sample: &Sample, arity: usize, columns: &[usize]) -> Estimate {
    let growth = (GROWTH * sample.population.max(SMALL)) as f64 / sample.population.max(1) as f64;
    let growth = growth.powf(1.0 - columns.len() as f64 / arity.max(1) as f64);
    let (mean, skewed) = sample.group_sizes(columns);
    Estimate {
        mean: mean.max(1.0) * growth,
        skewed: skewed.max(1.0) * growth,
    }
}
