//! Lowering each clause to facts, rules or subsumptions.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use petgraph::graph::DiGraph;
use smallvec::SmallVec;

use super::Checker;
use super::components::{Flat, Headed, ScopeId};
use super::constants::constant;
use super::draft::Draft;
use super::normal::{Inlined, Normalizer, Position};
use crate::Result;
use crate::datalog::ir::{RelationId, Rule, RuleWeight, Span, Unary};
use crate::datalog::syntax::ast::{Clause, Expr, ExprKind, Formula};
use crate::datalog::value::Word;
use crate::hypergraph::Annotation;

/// A weight that is a constant in the semiring's spelling, and no value of the program's types.
pub(super) fn constant_weight(weight: &Expr<'_>) -> Option<Annotation> {
    match &weight.kind {
        ExprKind::Numeral(text) => Some(Annotation::parse(text)),
        ExprKind::Symbol(text) => Some(Annotation::Text((**text).into())),
        ExprKind::Variable("inf") => Some(f64::INFINITY.into()),
        ExprKind::Variable(word @ ("true" | "false")) => Some(Annotation::parse(word)),
        ExprKind::Prefix(Unary::Negate, operand) => {
            matches!(operand.kind, ExprKind::Variable("inf")).then_some(f64::NEG_INFINITY.into())
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    pub fn lower_clauses(&mut self, flat: &Flat<'a>) -> Result<()> {
        self.choose_inlined(flat)?;
        for &headed in &flat.clauses {
            self.limits.interrupt.check()?;
            let relation = self.relation_of(headed.scope, headed.head)?;
            if self.relations[relation].inline_only
                || self.add_plain_fact(relation, headed).is_some()
            {
                continue;
            }
            let rules;
            (rules, self.expansion) = self.lower(headed)?;
            rules.into_iter().for_each(|rule| self.add(rule, headed.clause));
            self.warn_of_single_uses(headed.clause);
        }
        Ok(())
    }

    /// The short way for a fact of constants, of which a program may hold millions.
    fn add_plain_fact(
        &mut self,
        relation: RelationId,
        Headed { head, clause, .. }: Headed<'_>,
    ) -> Option<()> {
        if clause.body.is_some() || clause.dominating.is_some() {
            return None;
        }
        let relation = &mut self.relations[relation];
        let arguments = head.arguments.iter().zip(&relation.types);
        let row: SmallVec<[Word; 8]> =
            arguments.map(|(it, &ty)| constant(it, ty, &self.tables)).collect::<Option<_>>()?;
        let (weight, span) = match &clause.weight {
            Some(weight) => (constant_weight(weight)?, weight.span),
            None => (Annotation::None, head.name.span),
        };
        relation.facts.push(&row, weight, Some(span));
        Some(())
    }

    /// A rule for each alternative of the body, and the program's expansion after them.
    fn lower(&self, headed: Headed<'a>) -> Result<(Vec<Rule>, usize)> {
        let mut normalizer = Normalizer::new(self, headed);
        let alternatives = match &headed.clause.body {
            Some(body) => normalizer.normalize(body, Position::default())?,
            None => vec![Vec::new()],
        };
        let rules =
            alternatives.iter().map(|leaves| Draft::new(&mut normalizer).rule(headed, leaves));
        Ok((rules.collect::<Result<_>>()?, normalizer.expansion))
    }

    fn add(&mut self, rule: Rule, clause: &Clause<'_>) {
        let relation = &mut self.relations[rule.head.relation];
        if clause.dominating.is_some() {
            return relation.subsumptions.push(rule);
        }
        if clause.body.is_some() || !rule.body.is_empty() {
            return self.rules.push(rule);
        }
        let row: Vec<Word> = rule.head.terms.iter().map(|term| term.eval(&[])).collect();
        let weight =
            if let RuleWeight::Constant(weight) = rule.weight { weight } else { Annotation::None };
        relation.facts.push(&row, weight, Some(rule.span));
    }

    /// A variable that is used once is often another one misspelt.
    fn warn_of_single_uses(&mut self, clause: &Clause<'a>) {
        let (Some(body), None) = (&clause.body, &clause.dominating) else { return };
        let mut uses: HashMap<&str, (Span, usize)> = HashMap::new();
        let mut count = |name, span| uses.entry(name).or_insert((span, 0)).1 += 1;
        clause.heads.iter().for_each(|head| head.each_variable(&mut count));
        clause
            .weight
            .iter()
            .filter(|it| constant_weight(it).is_none())
            .for_each(|it| it.each_variable(&mut count));
        body.each_variable(&mut count);
        let single =
            uses.into_iter().filter(|(name, (_, uses))| *uses == 1 && !name.starts_with('_'));
        if let Some((span, name)) = single.map(|(name, (span, _))| (span, name)).min() {
            self.warn(|this| {
                this.fault(span, format!("`{name}` is used only once"))
                    .with_help("write `_` if any value will do")
            });
        }
    }

    /// Inlines the `inline` relations where that is sound, each after those that it uses.
    fn choose_inlined(&mut self, flat: &Flat<'a>) -> Result<()> {
        let mut candidates = self.inline_candidates(flat)?;
        if candidates.is_empty() {
            return Ok(());
        }
        let mut uses = DiGraph::<(), (), usize>::default();
        self.relations.iter().for_each(|_| _ = uses.add_node(()));
        for (&relation, clauses) in &candidates {
            for Headed { scope, clause, .. } in clauses {
                let mut used = Vec::new();
                clause.body.iter().for_each(|body| self.relations_in(*scope, body, &mut used));
                let used = used.into_iter().filter(|used| candidates.contains_key(used));
                uses.extend_with_edges(used.map(|used| (relation, used)));
            }
        }
        for component in petgraph::algo::kosaraju_scc(&uses) {
            if let [node] = component[..]
                && !uses.contains_edge(node, node)
                && let Some(clauses) = candidates.remove(&node.index())
            {
                self.inline(node.index(), clauses);
            }
        }
        Ok(())
    }

    /// The `inline` relations that mean no more than their clauses, with those.
    fn inline_candidates(&self, flat: &Flat<'a>) -> Result<BTreeMap<RelationId, Vec<Headed<'a>>>> {
        let mut candidates = BTreeMap::new();
        let excluding = flat.pragmas.iter().filter(|(key, _)| key.text == "inline-exclude");
        let excluded: Vec<&str> = excluding
            .filter_map(|(_, value)| *value)
            .flat_map(|value| value.text.split(','))
            .collect();
        for &(scope, declaration) in
            flat.relations.iter().filter(|(_, it)| it.qualifiers.contains(&"inline"))
        {
            for name in &declaration.names {
                let id = self.relation(scope, name)?;
                let relation = &self.relations[id];
                let is_seen = !relation.outputs.is_empty() || relation.print_size;
                if relation.is_plain() && !is_seen && !excluded.contains(&&*relation.name) {
                    candidates.insert(id, Vec::new());
                }
            }
        }
        for &headed in &flat.clauses {
            if candidates.is_empty() {
                break;
            }
            let relation = self.relation_of(headed.scope, headed.head)?;
            if headed.clause.weight.is_some() || headed.clause.dominating.is_some() {
                candidates.remove(&relation);
            }
            candidates.entry(relation).and_modify(|clauses: &mut Vec<_>| clauses.push(headed));
        }
        Ok(candidates)
    }

    fn relations_in(&self, scope: ScopeId, formula: &Formula<'_>, found: &mut Vec<RelationId>) {
        match formula {
            Formula::Atom(atom) => {
                found.extend(self.scopes.find(scope, &atom.name.text, &self.names))
            }
            Formula::Not(inner) => self.relations_in(scope, inner, found),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|it| self.relations_in(scope, it, found))
            }
            Formula::Compare(..) | Formula::Truth(_) => {}
        }
    }

    /// Facts stay in their relation if they can, since each is a variable under provenance.
    fn inline(&mut self, relation: RelationId, clauses: Vec<Headed<'a>>) {
        let is_ungrounded =
            |error: crate::Error| error.message().contains(super::finish::UNGROUNDED);
        let open = clauses.iter().any(|&headed| self.lower(headed).is_err_and(is_ungrounded));
        self.relations[relation].inline_only = open;
        if open
            || (!clauses.is_empty() && clauses.iter().all(|headed| headed.clause.body.is_some()))
        {
            self.inlined.insert(relation, Inlined { clauses, open });
        }
    }
}
