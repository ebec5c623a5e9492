//! What the planner is asked for, and what it knows of the relations.

use super::order::Matches;
use super::steps::Stored;
use crate::datalog::ir::{RelationId, Rule, Term};
use crate::datalog::plan::analysis::atoms;

/// What a join is for, and so what its outputs are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The head.
    Derive,
    /// The head and then the variables, of every instance.
    Log,
    /// The tuple that a subsumption removes, and then the one that it yields to.
    Remove,
    /// The variables of every instance.
    Enumerate,
}

/// What is known when a join starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Nothing,
    /// Tuples for the atom at this place in the body, which have just been settled.
    Trigger(usize),
    Head,
}

/// Plans the rules of one stratum.
pub(crate) struct Planner<'a> {
    /// The relations that are still growing.
    pub growing: &'a [RelationId],
    pub matches: Matches<'a>,
    /// Whether the stratum has costs, and if so which relations have them.
    pub weighs: Option<&'a dyn Fn(RelationId) -> bool>,
    /// Whether ⊗ gives the same cost in any order. If not, it follows the order written.
    pub commutes: bool,
}

impl Purpose {
    pub(super) fn outputs(self, rule: &Rule) -> Vec<Term> {
        let variables = || (0..rule.variables.len()).map(Term::Var);
        let head = rule.head.terms.iter().copied();
        match self {
            Self::Derive => head.collect(),
            // A rule with no variables logs one value all the same, so that its firing shows.
            Self::Log if rule.variables.is_empty() => head.chain([Term::Const(0)]).collect(),
            Self::Log => head.chain(variables()).collect(),
            Self::Remove => atoms(rule)
                .take(2)
                .flat_map(|atom| atom.terms.clone())
                .collect(),
            Self::Enumerate => variables().collect(),
        }
    }
}

impl Planner<'_> {
    pub(super) fn stored(&self, relation: RelationId) -> Stored {
        let place = self.growing.iter().position(|&growing| growing == relation);
        place.map_or(Stored::Finished(relation), Stored::Growing)
    }
}
