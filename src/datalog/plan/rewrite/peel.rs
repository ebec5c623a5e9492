//! Taking out of a recursion a relation of which it needs only a part.
//!
//! In `memory(x, y) :- load(a, x), value(a, b), load(b, y)`, only those tuples of `value` matter whose
//! two columns are loaded from. If no other rule of the recursion reads `value`, the recursion makes
//! do with that part. The whole is derived afterwards in one pass, which is far cheaper, and only if
//! something else wants it.

use super::demand::demand_rule;
use crate::datalog::ir::{Atom, Literal, RelationId, Rule, RuleId, Stratum, Term};
use crate::datalog::plan::analysis::{atoms, counts};
use crate::datalog::plan::script::Script;

/// Peels what it can off each recursion. The new strata may be of no use.
pub(super) fn peel(script: &mut Script<'_>) {
    let mut strata = Vec::new();
    for mut stratum in std::mem::take(&mut script.strata) {
        let mut later = Vec::new();
        if may_peel(script, &stratum) {
            for place in 0..stratum.relations.len() {
                if let Some(guards) = guards(script, &stratum, stratum.relations[place]) {
                    let demands = add_demands(script, guards, &mut strata);
                    later.push(separate(script, &mut stratum, place, &demands));
                }
            }
        }
        strata.push(stratum);
        // A relation that was peeled earlier may read the whole of one that was peeled later.
        strata.extend(later.into_iter().rev());
    }
    script.strata = strata;
}

fn may_peel(script: &Script<'_>, stratum: &Stratum) -> bool {
    let has_demand = |rule: &Rule| {
        let mut all = atoms(rule).chain([&rule.head]);
        all.any(|atom| script.is_demand(atom.relation))
    };
    let rules = script.rules_of(&stratum.rules);
    stratum.relations.len() > 1
        && script.is_plain(stratum)
        && !rules.into_iter().any(|it| counts(it) || has_demand(it))
}

/// An atom of an earlier stratum, and its term that is a column of the relation being peeled.
struct Guard {
    rule: RuleId,
    atom: Atom,
    term: Term,
}

/// For each column of a relation, a guard from each atom that reads it. `None` unless all have one,
/// and the relation is worth peeling: it pairs tuples of the others, and so may be far larger.
fn guards(script: &Script<'_>, stratum: &Stratum, relation: RelationId) -> Option<Vec<Vec<Guard>>> {
    let is_recursive = |atom: &&Atom| stratum.relations.contains(&atom.relation);
    let mut guards: Vec<Vec<Guard>> = (0..script.arity(relation)).map(|_| Vec::new()).collect();
    let mut pairs_tuples = false;
    for &id in &stratum.rules {
        let rule = &*script.rules[id];
        let is_own = rule.head.relation == relation;
        pairs_tuples |= is_own && atoms(rule).filter(is_recursive).count() > 1;
        for reader in atoms(rule).filter(|atom| atom.relation == relation) {
            if is_own {
                return None;
            }
            for (&term, guards) in reader.terms.iter().zip(&mut guards) {
                let tells = |atom: &&Atom| !is_recursive(atom) && atom.terms.contains(&term);
                let atom = atoms(rule).filter(tells).min_by_key(|it| it.terms.len())?;
                guards.push(Guard {
                    rule: id,
                    atom: atom.clone(),
                    term,
                });
            }
        }
    }
    (pairs_tuples && guards.len() > 1).then_some(guards)
}

/// For each column, a relation of the values that its guards allow.
fn add_demands(
    script: &mut Script<'_>,
    guards: Vec<Vec<Guard>>,
    strata: &mut Vec<Stratum>,
) -> Vec<RelationId> {
    let mut demands = Vec::new();
    for guards in guards {
        let demand = script.add_demand(1);
        let mut rules = Vec::new();
        for Guard { rule, atom, term } in guards {
            let head = Atom {
                relation: demand,
                terms: vec![term],
            };
            let rule = demand_rule(head, &[&atom], Some(&script.rules[rule]));
            rules.push(script.add_rule(rule, None));
        }
        strata.push(Stratum {
            relations: vec![demand],
            rules,
            recursive: false,
        });
        demands.push(demand);
    }
    demands
}

/// Puts the demanded part of the relation at `place` in its stead. Returns the stratum of the whole.
fn separate(
    script: &mut Script<'_>,
    stratum: &mut Stratum,
    place: usize,
    demands: &[RelationId],
) -> Stratum {
    let whole = stratum.relations[place];
    let part = script.add_relation(script.relations[whole]);
    stratum.relations[place] = part;
    let mut own_rules = Vec::new();
    for id in &mut stratum.rules {
        if script.rules[*id].head.relation == whole {
            own_rules.push(*id);
            let mut rule = Rule::clone(&script.rules[*id]);
            rule.head.relation = part;
            for (&term, &relation) in rule.head.terms.iter().zip(demands) {
                let terms = vec![term];
                rule.body.push(Literal::Atom(Atom { relation, terms }));
            }
            *id = script.add_rule(rule, script.origins[*id]);
        } else if atoms(&script.rules[*id]).any(|atom| atom.relation == whole) {
            for literal in &mut script.rules[*id].to_mut().body {
                match literal {
                    Literal::Atom(atom) if atom.relation == whole => atom.relation = part,
                    _ => {}
                }
            }
        }
    }
    Stratum {
        relations: vec![whole],
        rules: own_rules,
        recursive: false,
    }
}
