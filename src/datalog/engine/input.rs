//! What an evaluation reads of a database.

use std::sync::Arc;

use crate::Result;
use crate::datalog::facts::Facts;
use crate::datalog::ir::{RelationId, RuleWeight};
use crate::datalog::value::Tables;
use crate::datalog::{Program, Weighing};
use crate::hypergraph::Annotation;

/// A program with its facts.
pub(crate) trait Input: Sync {
    fn program(&self) -> &Program;
    fn tables(&self) -> &Arc<Tables>;
    fn weighing(&self) -> Weighing;
    fn facts(&self, relation: RelationId) -> Vec<&Facts>;
    fn may_have_facts(&self, relation: RelationId) -> bool;
    /// Fails if a file of the relation is missing, which is not the same as empty.
    fn check_found(&self, relation: RelationId) -> Result<()>;
}

/// The weight of each rule and each fact as it is written, or `None` where a rule computes it.
pub(crate) fn written_weights(input: &dyn Input) -> impl Iterator<Item = Option<&Annotation>> {
    let ir = input.program().ir();
    let of_rules = ir.rules.iter().map(|rule| match &rule.weight {
        RuleWeight::One => Some(&Annotation::None),
        RuleWeight::Constant(written) => Some(written),
        RuleWeight::Variable(_) => None,
    });
    let facts = (0..ir.relations.len()).flat_map(|id| input.facts(id));
    let of_facts = facts.flat_map(|facts| (0..facts.len()).map(|row| Some(facts.weight(row))));
    of_rules.chain(of_facts)
}
