//! Choosing the `inline` relations whose clauses take the place of their atoms.

use std::collections::BTreeMap;

use petgraph::graph::DiGraph;

use super::checker::{Checker, Inlined};
use super::components::{Flat, Headed, ScopeId, Statement};
use crate::Result;
use crate::datalog::ir::RelationId;
use crate::datalog::syntax::ast::Formula;

impl<'a> Checker<'a> {
    /// Inlines the `inline` relations where that is sound, each after those that it uses.
    pub fn choose_inlined(&mut self, flat: &Flat<'a>) -> Result<()> {
        let mut candidates = self.inline_candidates(flat)?;
        if candidates.is_empty() {
            return Ok(());
        }
        let mut uses = DiGraph::<(), (), usize>::default();
        self.relations.iter().for_each(|_| _ = uses.add_node(()));
        for (&relation, clauses) in &candidates {
            for Headed { scope, clause, .. } in clauses {
                let mut used = Vec::new();
                clause
                    .body
                    .iter()
                    .for_each(|body| self.relations_in(*scope, body, &mut used));
                let used = used
                    .into_iter()
                    .filter(|used| candidates.contains_key(used));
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
        let excluding = flat
            .pragmas
            .iter()
            .filter(|(key, _)| key.text == "inline-exclude");
        let excluded: Vec<&str> = excluding
            .filter_map(|(_, value)| *value)
            .flat_map(|value| value.text.split(','))
            .collect();
        for &(scope, declaration) in flat
            .relations
            .iter()
            .filter(|(_, it)| it.qualifiers.contains(&"inline"))
        {
            for name in &declaration.names {
                let id = self.relation(scope, name)?;
                let relation = &self.relations[id];
                if relation.is_plain()
                    && !relation.is_shown()
                    && !excluded.contains(&&*relation.name)
                {
                    candidates.insert(id, Vec::new());
                }
            }
        }
        if candidates.is_empty() {
            return Ok(candidates);
        }
        for statement in &flat.statements {
            let Statement::Clause(headed) = *statement else {
                continue;
            };
            let relation = self.relation_of(headed.scope, headed.head)?;
            if headed.clause.weight.is_some() || headed.clause.dominating.is_some() {
                candidates.remove(&relation);
            }
            candidates
                .entry(relation)
                .and_modify(|clauses: &mut Vec<_>| clauses.push(headed));
        }
        Ok(candidates)
    }

    fn relations_in(&self, scope: ScopeId, formula: &Formula<'_>, found: &mut Vec<RelationId>) {
        match formula {
            Formula::Atom(atom) => {
                found.extend(self.scopes.find(scope, &atom.name.text, &self.names))
            }
            Formula::Not(inner) => self.relations_in(scope, inner, found),
            Formula::And(parts) | Formula::Or(parts) => parts
                .iter()
                .for_each(|it| self.relations_in(scope, it, found)),
            Formula::Compare(..) | Formula::Truth(_) => {}
        }
    }

    /// Facts stay in their relation if they can, since each is a variable under provenance.
    fn inline(&mut self, relation: RelationId, clauses: Vec<Headed<'a>>) {
        let is_ungrounded =
            |error: crate::Error| error.message().contains(super::finish::UNGROUNDED);
        let open = clauses
            .iter()
            .any(|&headed| self.lower(headed).is_err_and(is_ungrounded));
        self.relations[relation].inline_only = open;
        if open
            || (!clauses.is_empty() && clauses.iter().all(|headed| headed.clause.body.is_some()))
        {
            self.inlined.insert(relation, Inlined { clauses, open });
        }
    }
}
