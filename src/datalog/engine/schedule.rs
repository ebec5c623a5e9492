//! The plans of a recursive stratum: what to run when a tuple is settled.

use std::cell::RefCell;

use hashbrown::HashMap;

use super::run::Run;
use super::store::Table;
use crate::datalog::ir::{Literal, RelationId, Rule, RuleId, Stratum};
use crate::datalog::plan::{Catalog, Plan, Planner, Purpose, Start, atoms};

/// A table is planned for as if it had grown this many times over, and again when it has.
const GROWTH: usize = 4;
const SMALL: usize = 64;

/// What follows when a tuple of one table is settled.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Reactions {
    /// The plans of subsumptions that may remove the tuple itself.
    pub screens: Vec<usize>,
    /// Subsumptions by which it may remove others, and then the rules.
    pub triggers: Vec<Trigger>,
    pub indexes: Vec<Feed>,
}

/// One atom of the table, in one rule.
#[derive(Clone, PartialEq)]
pub(super) struct Trigger {
    pub plan: usize,
    /// A tuple that fails this [gate](Plan::gate) can never stand at the atom.
    pub gate: Option<(usize, Vec<usize>)>,
}

/// An index of the table. It needs only the tuples that can stand at an atom that is read through it.
#[derive(Clone, PartialEq)]
pub(super) struct Feed {
    pub index: usize,
    /// Those atoms, as places among the triggers; `None` if one of them takes any tuple.
    pub readers: Option<Vec<usize>>,
}

pub(super) struct Schedule {
    pub plans: Vec<Plan>,
    /// For each table.
    pub reactions: Vec<Reactions>,
    /// For each index of settled tuples, its table and columns.
    pub indexes: Vec<(usize, Vec<usize>)>,
    /// The size of each table when the joins were ordered; nothing if they have only one order.
    planned_for: Vec<usize>,
}

impl Schedule {
    /// Plans `rules` for tables like `tables`, whose tuples differ in the columns `keys`.
    pub fn new(
        run: &mut Run<'_>,
        stratum: &Stratum,
        rules: &[RuleId],
        keys: &[Vec<usize>],
        tables: &[Table],
    ) -> Self {
        let script = run.script;
        let mut plans = Vec::new();
        let mut reactions = vec![Reactions::default(); tables.len()];
        let removals =
            script.subsumptions(stratum).map(|rule| (RuleId::MAX, rule, Purpose::Remove));
        let derivations =
            rules.iter().map(|&id| (id, &*script.rules[id], run.purpose(stratum, id)));
        let all: Vec<(RuleId, &Rule, Purpose)> = removals.chain(derivations).collect();
        // For each atom that has a gate, its place among the triggers; and the atoms read through each index.
        let (mut gated, mut readers) = (HashMap::new(), HashMap::<usize, Vec<_>>::new());
        let catalog = run.plan(stratum, keys, tables, |planner| {
            for (number, &(id, rule, purpose)) in all.iter().enumerate() {
                for (at, place) in recursive_atoms(rule, stratum) {
                    let plan = planner.plan(id, rule, purpose, Start::Trigger(at));
                    for &(index, at) in &plan.growing_reads {
                        readers.entry(index).or_default().push((number, at));
                    }
                    let Reactions { screens, triggers, .. } = &mut reactions[place];
                    if purpose == Purpose::Remove && at == 0 {
                        screens.push(plans.len());
                    } else {
                        let gate = plan.gate();
                        gated.extend(gate.is_some().then_some(((number, at), triggers.len())));
                        triggers.push(Trigger { plan: plans.len(), gate });
                    }
                    plans.push(plan);
                }
            }
            std::mem::take(&mut planner.growing_indexes)
        });
        for (index, &(place, _)) in catalog.indexes.iter().enumerate() {
            let readers = readers[&index].iter().map(|atom| gated.get(atom).copied()).collect();
            reactions[place].indexes.push(Feed { index, readers });
        }
        let has_choices = |&(_, rule, _): &(_, &Rule, _)| {
            atoms(rule).count() > 2 && recursive_atoms(rule, stratum).count() > 1
        };
        let sizes = tables.iter().map(Table::len);
        let planned_for = if all.iter().any(has_choices) { sizes.collect() } else { Vec::new() };
        Self { plans, reactions, indexes: catalog.indexes, planned_for }
    }

    /// Whether a table has outgrown its plans, and the stratum has grown enough to pay for new ones.
    pub fn is_stale(&self, tables: &[Table]) -> bool {
        let sizes = || tables.iter().map(Table::len).zip(&self.planned_for);
        let (now, then) = sizes().fold((0, 0), |sums, (now, then)| (sums.0 + now, sums.1 + then));
        now > then + then / 8 && sizes().any(|(now, &then)| now > GROWTH * then.max(SMALL))
    }
}

/// The places in the body of the stratum's own atoms, each with the place of its relation.
fn recursive_atoms(rule: &Rule, stratum: &Stratum) -> impl Iterator<Item = (usize, usize)> {
    rule.body.iter().enumerate().filter_map(|(at, literal)| {
        let Literal::Atom(atom) = literal else { return None };
        Some((at, stratum.relations.iter().position(|&relation| relation == atom.relation)?))
    })
}

impl Run<'_> {
    /// Lends `work` a planner for a stratum whose `tables` are still growing.
    pub(super) fn plan<T>(
        &mut self,
        stratum: &Stratum,
        keys: &[Vec<usize>],
        tables: &[Table],
        work: impl FnOnce(&mut Planner<'_>) -> T,
    ) -> T {
        let known = RefCell::new(HashMap::new());
        let matches = |relation: RelationId, columns: &[usize]| {
            let estimate = || match stratum.relations.iter().position(|&own| own == relation) {
                Some(place) => future_matches(&tables[place], columns),
                None => present_matches(&self.relations[relation], columns),
            };
            *known.borrow_mut().entry((relation, columns.to_vec())).or_insert_with(estimate)
        };
        let planned = work(&mut Planner {
            growing: &stratum.relations,
            keys,
            removes: self.script.subsumptions(stratum).next().is_some(),
            matches: &matches,
            finished_indexes: &mut self.catalog,
            growing_indexes: Catalog::default(),
        });
        self.indexes.resize_with(self.catalog.indexes.len(), Default::default);
        planned
    }
}

fn present_matches(table: &Table, columns: &[usize]) -> f64 {
    table.len() as f64 / if columns.is_empty() { 1.0 } else { table.distinct(columns) }
}

/// Supposes that the table grows evenly in all its columns.
fn future_matches(table: &Table, columns: &[usize]) -> f64 {
    let growth = (GROWTH * table.len().max(SMALL)) as f64 / table.len().max(1) as f64;
    let free = 1.0 - columns.len() as f64 / table.arity().max(1) as f64;
    present_matches(table, columns).max(1.0) * growth.powf(free)
}
