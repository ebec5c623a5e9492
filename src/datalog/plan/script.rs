//! The rules that one run evaluates, and their order.

use std::borrow::Cow;

use super::analysis::atoms;
use crate::datalog::ir::{Atom, Ir, Relation, RelationId, Rule, RuleId, Stratum, Term};

/// A program as rewritten for one run. The program's relations and rules keep their numbers, and
/// those that rewrites add come after them.
pub(crate) struct Script<'a> {
    pub ir: &'a Ir,
    pub relations: Vec<Role>,
    pub rules: Vec<Cow<'a, Rule>>,
    /// For each rule, the rule of the program whose weight it has, if any.
    pub origins: Vec<Option<RuleId>>,
    pub strata: Vec<Stratum>,
    pub unions: Vec<Union>,
}

/// What a relation of a script holds.
#[derive(Clone, Copy)]
pub(crate) struct Role {
    pub arity: usize,
    /// The relation of the program that its tuples are tuples of. Demand has none.
    pub part_of: Option<RelationId>,
    /// Whether it starts with that relation's facts, and there may be some.
    pub has_facts: bool,
}

/// An `eqrel` as a union-find. Two values are equivalent if they have a leader in common.
#[derive(Clone, Copy)]
pub(crate) struct Union {
    /// The pairs that facts and rules give.
    pub links: RelationId,
    /// Each value with the leader of its class, and until the stratum ends with its earlier ones.
    pub leaders: RelationId,
    /// The `eqrel` itself, which a later stratum spells out for whoever wants the pairs.
    pub pairs: RelationId,
}

impl<'a> Script<'a> {
    /// The program as it is written.
    pub fn of(ir: &'a Ir, has_facts: &dyn Fn(RelationId) -> bool) -> Self {
        let role = |(id, relation): (RelationId, &Relation)| Role {
            arity: relation.arity(),
            part_of: Some(id),
            has_facts: has_facts(id),
        };
        Self {
            ir,
            relations: ir.relations.iter().enumerate().map(role).collect(),
            rules: ir.rules.iter().map(Cow::Borrowed).collect(),
            origins: (0..ir.rules.len()).map(Some).collect(),
            strata: ir.strata.clone(),
            unions: Vec::new(),
        }
    }

    /// The relations that have an `.output` or a `.printsize`.
    fn shown(ir: &Ir) -> Vec<RelationId> {
        (0..ir.relations.len())
            .filter(|&id| ir.relations[id].is_shown())
            .collect()
    }

    /// The goal that asks for all of a relation.
    pub fn all_of(ir: &Ir, relation: RelationId) -> Atom {
        Atom {
            relation,
            terms: (0..ir.relations[relation].arity()).map(Term::Var).collect(),
        }
    }

    /// A goal for each relation that has an `.output` or a `.printsize`.
    pub fn whole_outputs(ir: &Ir) -> Vec<Atom> {
        let shown = Self::shown(ir).into_iter();
        shown.map(|relation| Self::all_of(ir, relation)).collect()
    }

    /// Marks the relations that the outputs depend on; in a program without any, all of them.
    pub fn needed_by_outputs(ir: &'a Ir) -> Vec<bool> {
        let shown = Self::shown(ir);
        if shown.is_empty() {
            return vec![true; ir.relations.len()];
        }
        Self::of(ir, &|_| true).cone(shown)
    }

    pub(super) fn add_relation(&mut self, role: Role) -> RelationId {
        self.relations.push(role);
        self.relations.len() - 1
    }

    pub(super) fn add_demand(&mut self, arity: usize) -> RelationId {
        self.add_relation(Role {
            arity,
            part_of: None,
            has_facts: false,
        })
    }

    pub(super) fn add_rule(&mut self, rule: Rule, origin: Option<RuleId>) -> RuleId {
        self.rules.push(Cow::Owned(rule));
        self.origins.push(origin);
        self.rules.len() - 1
    }

    /// Leaves out the strata that `roots` do not depend on.
    pub(super) fn keep_only(&mut self, roots: impl IntoIterator<Item = RelationId>) {
        let needed = self.cone(roots);
        self.strata.retain(|stratum| needed[stratum.relations[0]]);
    }

    pub fn arity(&self, relation: RelationId) -> usize {
        self.relations[relation].arity
    }

    /// Whether the relation is one that was added to hold demand.
    pub fn is_demand(&self, relation: RelationId) -> bool {
        self.relations[relation].part_of.is_none()
    }

    pub fn name(&self, relation: RelationId) -> &'a str {
        self.relations[relation]
            .part_of
            .map_or("(demand)", |id| &self.ir.relations[id].name)
    }

    /// Visits each relation that the stratum's rules and subsumptions read.
    pub fn each_input(&self, stratum: &Stratum, mut visit: impl FnMut(RelationId)) {
        let rules = stratum.rules.iter().map(|&rule| &*self.rules[rule]);
        for rule in rules.chain(self.subsumptions(stratum)) {
            rule.body
                .iter()
                .for_each(|literal| literal.each_relation(&mut visit));
        }
    }

    pub fn subsumptions(&self, stratum: &Stratum) -> impl Iterator<Item = &'a Rule> {
        let declared = stratum
            .relations
            .iter()
            .filter_map(|&id| self.ir.relations.get(id));
        declared.flat_map(|relation| &relation.subsumptions)
    }

    pub fn unions_of(&self, stratum: &Stratum) -> impl Iterator<Item = Union> {
        self.unions
            .iter()
            .copied()
            .filter(|union| stratum.relations.contains(&union.links))
    }

    /// Whether a choice, a subsumption or a size limit keeps tuples out of the stratum.
    pub fn is_selective(&self, stratum: &Stratum) -> bool {
        stratum
            .relations
            .iter()
            .filter_map(|&id| self.ir.relations.get(id))
            .any(|relation| {
                !relation.choice_domains.is_empty()
                    || !relation.subsumptions.is_empty()
                    || relation.limit_size.is_some()
            })
    }

    /// Whether the stratum holds just what its facts and rules give.
    pub fn is_plain(&self, stratum: &Stratum) -> bool {
        !self.is_selective(stratum) && self.unions_of(stratum).next().is_none()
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
        stratum
            .rules
            .iter()
            .partition(|&&rule| atoms(&self.rules[rule]).all(is_outside))
    }

    pub fn rules_of(&self, ids: &[RuleId]) -> Vec<&Rule> {
        ids.iter().map(|&id| &*self.rules[id]).collect()
    }

    /// Marks the relations that `roots` depend on, and themselves.
    pub fn cone(&self, roots: impl IntoIterator<Item = RelationId>) -> Vec<bool> {
        let mut marked = vec![false; self.relations.len()];
        roots.into_iter().for_each(|root| marked[root] = true);
        for stratum in self.strata.iter().rev() {
            if stratum.relations.iter().any(|&relation| marked[relation]) {
                stratum
                    .relations
                    .iter()
                    .for_each(|&relation| marked[relation] = true);
                self.each_input(stratum, |input| marked[input] = true);
            }
        }
        marked
    }
}
