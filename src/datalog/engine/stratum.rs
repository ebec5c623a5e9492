//! Evaluating one stratum: its rules over earlier relations first, and then its recursion.

use std::time::Instant;

use super::api::StratumReport;
use super::derived::Derived;
use super::join::Join;
use super::outlet::Outlet;
use super::recursion::Recursion;
use super::run::{Halt, Run};
use super::store::Table;
use crate::datalog::ir::{RuleId, Stratum};
use crate::datalog::plan::Start;

impl Run<'_> {
    /// Evaluates a stratum. A relation that no later one reads may go straight to the outlet.
    pub(super) fn evaluate(
        &mut self,
        stratum: &Stratum,
        outlet: Option<&Outlet<'_>>,
    ) -> Result<(), Halt> {
        let start = Instant::now();
        let (exits, steps) = self.script.split(stratum);
        let mut tables = self.seed(stratum, &exits)?;
        let mut report =
            StratumReport::new(stratum.relations.iter().map(|&id| self.script.name(id)));
        if stratum.recursive || self.script.is_selective(stratum) {
            let recursion = Recursion::new(self, stratum, &steps, tables);
            tables = recursion.evaluate(self, outlet, &mut report)?;
        }
        self.check_size(&stratum.relations, &tables)?;
        for (&relation, table) in stratum.relations.iter().zip(tables) {
            report.tuples += table.len() as u64;
            self.held += table.len();
            self.relations[relation] = table;
        }
        report.time = start.elapsed();
        self.statistics.strata.extend((!stratum.rules.is_empty()).then_some(report));
        Ok(())
    }

    /// The stratum's facts, and what the `rules` derive from earlier strata.
    fn seed(&mut self, stratum: &Stratum, rules: &[RuleId]) -> Result<Vec<Table>, Halt> {
        let take =
            |&relation: &usize| std::mem::replace(&mut self.relations[relation], Table::new(0));
        let tables: Vec<Table> = stratum.relations.iter().map(take).collect();
        self.held -= tables.iter().map(Table::len).sum::<usize>();
        let rules: Vec<_> = self.live(rules).map(|id| (id, self.purpose(stratum, id))).collect();
        let script = self.script;
        let keys: Vec<_> = tables.iter().map(|table| table.columns_but(&[])).collect();
        let plans: Vec<_> = self.plan(stratum, &keys, &tables, |planner| {
            let plan = |(id, purpose): (RuleId, _)| {
                planner.plan(id, &script.rules[id], purpose, Start::Nothing)
            };
            rules.into_iter().map(plan).collect()
        });
        let mut derived = Derived::new(stratum.relations.clone(), tables, None);
        for plan in &plans {
            let (start, mut frame) = (Instant::now(), self.frame(plan));
            Join::alone(self, plan, &mut frame, &mut derived).complete()?;
            frame.counts.time = start.elapsed();
            self.record([(plan.rule, frame)]);
        }
        Ok(derived.tables)
    }
}
