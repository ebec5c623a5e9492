//! What every join of a run reads.

use super::relations::Finished;
use crate::datalog::Weighing;
use crate::datalog::engine::scale::Scale;
use crate::datalog::ir::{Ir, RelationId, Rule, RuleWeight};
use crate::datalog::value::Tables;
use crate::hypergraph::Annotation;
use crate::semiring::Value;
use crate::{Limits, Result};

#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub ir: &'a Ir,
    pub tables: &'a Tables,
    pub finished: &'a Finished,
    pub scale: &'a Scale,
    pub weighing: Weighing,
    pub limits: &'a Limits,
}

impl Setting<'_> {
    /// The cost of a weight as written, unless it is zero.
    #[inline]
    pub fn cost(&self, weight: &Annotation) -> Result<Option<f64>> {
        self.scale.cost(self.weighing.read(weight))
    }

    /// Whether the instances of a rule may have any cost at all.
    pub fn computes_cost(&self, rule: &Rule) -> bool {
        matches!(rule.weight, RuleWeight::Variable(_))
            && self.scale.is_faithful()
            && !self.weighing.ignored
    }

    /// The weight of a row of a finished relation.
    pub fn weight(&self, relation: RelationId, row: usize) -> Value {
        self.finished.weight(relation, row, self.scale.display())
    }
}
