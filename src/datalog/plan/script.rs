//! The rules that one run evaluates, and their order.

use std::borrow::Cow;

use super::{atoms, closure, demand};
use crate::datalog::ir::{Atom, Ir, Relation, RelationId, Rule, RuleId, Stratum, Term};

/// A program as rewritten for one run. The program's relations and rules keep their numbers;
/// any after those say which tuples the goals demand.
pub(crate) struct Script<'a> {
    pub ir: &'a Ir,
    pub arities: Vec<usize>,
    /// Whether each of the program's relations has facts.
    pub(super) with_facts: Vec<bool>,
    pub rules: Vec<Cow<'a, Rule>>,
    pub strata: Vec<Stratum>,
}

fn shown(ir: &Ir) -> Vec<RelationId> {
    (0..ir.relations.len()).filter(|&id| ir.relations[id].is_shown()).collect()
}

impl<'a> Script<'a> {
    /// The script for `goals`, or with none for everything. With `as_written`, a tuple is derived
    /// by the program's own rules, as its proofs need.
    pub fn new(ir: &'a Ir, with_facts: Vec<bool>, goals: &[Atom], as_written: bool) -> Self {
        let mut script = Self {
            ir,
            with_facts,
            arities: ir.relations.iter().map(|relation| relation.arity()).collect(),
            rules: ir.rules.iter().map(Cow::Borrowed).collect(),
            strata: ir.strata.clone(),
        };
        if !goals.is_empty() {
            script.keep_only(goals.iter().map(|goal| goal.relation).collect());
            demand::restrict(&mut script, goals, as_written);
        } else if !as_written {
            for stratum in &ir.strata {
                closure::orient(&mut script, stratum, None);
            }
        }
        script
    }

    /// Leaves out the strata that no output or `.printsize` depends on. A recursion that
    /// the outputs reach only through constants derives only what those demand.
    pub fn keep_only_outputs(&mut self, as_written: bool) {
        let shown = shown(self.ir);
        self.keep_only(shown.clone());
        if !as_written {
            let all_of = |relation| Atom {
                relation,
                terms: (0..self.arities[relation]).map(Term::Var).collect(),
            };
            let goals: Vec<Atom> = shown.into_iter().map(all_of).collect();
            demand::follow_constants(self, &goals);
        }
    }

    /// Marks the relations that the outputs depend on; in a program without any, all of them.
    pub fn needed_by_outputs(ir: &'a Ir) -> Vec<bool> {
        let (shown, all) = (shown(ir), vec![true; ir.relations.len()]);
        if shown.is_empty() { all } else { Self::new(ir, all, &[], true).cone(shown) }
    }

    fn keep_only(&mut self, roots: Vec<RelationId>) {
        let needed = self.cone(roots);
        self.strata.retain(|stratum| needed[stratum.relations[0]]);
    }

    /// Whether the relation is one that was added to hold demand.
    pub fn is_demand(&self, relation: RelationId) -> bool {
        relation >= self.ir.relations.len()
    }

    pub fn name(&self, relation: RelationId) -> &'a str {
        self.ir.relations.get(relation).map_or("(demand)", |relation| &relation.name)
    }

    /// Visits each relation that the stratum's rules and subsumptions read.
    pub fn each_input(&self, stratum: &Stratum, mut visit: impl FnMut(RelationId)) {
        let rules = stratum.rules.iter().map(|&rule| &*self.rules[rule]);
        for rule in rules.chain(self.subsumptions(stratum)) {
            rule.body.iter().for_each(|literal| literal.each_relation(&mut visit));
        }
    }

    pub fn subsumptions(&self, stratum: &Stratum) -> impl Iterator<Item = &'a Rule> {
        let declared = stratum.relations.iter().filter_map(|&id| self.ir.relations.get(id));
        declared.flat_map(|relation| &relation.subsumptions)
    }

    /// Whether a choice, a subsumption or a size limit keeps tuples out of the stratum.
    pub fn is_selective(&self, stratum: &Stratum) -> bool {
        stratum.relations.iter().filter_map(|&id| self.ir.relations.get(id)).any(|relation| {
            !relation.choice_domains.is_empty()
                || !relation.subsumptions.is_empty()
                || relation.limit_size.is_some()
        })
    }

    /// A relation that keeps only its best tuples, by a choice or a size limit.
    pub fn chooser(&self) -> Option<&'a Relation> {
        let relations = self.strata.iter().flat_map(|stratum| &stratum.relations);
        relations
            .filter_map(|&id| self.ir.relations.get(id))
            .find(|relation| !relation.choice_domains.is_empty() || relation.limit_size.is_some())
    }

    /// The stratum's rules that do not read it, and those that do.
    pub fn split(&self, stratum: &Stratum) -> (Vec<RuleId>, Vec<RuleId>) {
        let is_outside = |atom: &Atom| !stratum.relations.contains(&atom.relation);
        stratum.rules.iter().partition(|&&rule| atoms(&self.rules[rule]).all(is_outside))
    }

    pub fn rules_of(&self, ids: &[RuleId]) -> Vec<&Rule> {
        ids.iter().map(|&id| &*self.rules[id]).collect()
    }

    /// Marks the relations that `roots` depend on, and themselves.
    pub fn cone(&self, roots: impl IntoIterator<Item = RelationId>) -> Vec<bool> {
        let mut marked = vec![false; self.arities.len()];
        roots.into_iter().for_each(|root| marked[root] = true);
        for stratum in self.strata.iter().rev() {
            if stratum.relations.iter().any(|&relation| marked[relation]) {
                stratum.relations.iter().for_each(|&relation| marked[relation] = true);
                self.each_input(stratum, |input| marked[input] = true);
            }
        }
        marked
    }
}
