//! Demand from later rules, which needs no constant.
//!
//! In `text(x, y) :- kept(x), over_gaps(x, y), kept(y)`, only those `y` matter that are `kept`. If
//! the recursion of `over_gaps` passes `y` on unchanged, it need only start from them. Such demand
//! never spreads, so it costs one pass over `kept`, however little it saves.

use super::demand::{demand_rule, uses};
use crate::datalog::ir::{Atom, Literal, RelationId, Rule, Stratum};
use crate::datalog::plan::analysis::{atoms, counts};
use crate::datalog::plan::pivots::pivots;
use crate::datalog::plan::script::Script;

/// Narrows each recursion that does not hold one of the `wanted` relations, where its readers allow.
pub(super) fn push_down(script: &mut Script<'_>, wanted: impl Iterator<Item = RelationId>) {
    let mut is_wanted = vec![false; script.relations.len()];
    wanted.for_each(|relation| is_wanted[relation] = true);
    let may_narrow = |stratum: &&Stratum| {
        let is_guarded = |rule: &Rule| atoms(rule).any(|atom| script.is_demand(atom.relation));
        stratum.recursive
            && script.is_plain(stratum)
            && stratum
                .relations
                .iter()
                .all(|&id| !is_wanted[id] && !script.is_demand(id))
            && !script
                .rules_of(&stratum.rules)
                .into_iter()
                .any(|it| counts(it) || is_guarded(it))
    };
    let candidates: Vec<Stratum> = script.strata.iter().filter(may_narrow).cloned().collect();
    candidates
        .iter()
        .rev()
        .for_each(|stratum| narrow(script, stratum));
}

fn narrow(script: &mut Script<'_>, stratum: &Stratum) {
    let (exits, steps) = script.split(stratum);
    let relations = &stratum.relations;
    let pivots = pivots(
        relations,
        script.arity(relations[0]),
        &script.rules_of(&steps),
    );
    if pivots[0].is_empty() {
        return;
    }
    let depends = dependents(script, stratum);
    let demand = script.relations.len();
    let column_of = |relation: RelationId, pivot: usize| {
        Some(pivots[relations.iter().position(|&own| own == relation)?][pivot])
    };
    let demanded = |pivot| {
        let rules = demand_rules(script, stratum, &depends, demand, |id| column_of(id, pivot));
        Some((pivot, rules?))
    };
    let Some((pivot, rules)) = (0..pivots[0].len()).find_map(demanded) else {
        return;
    };

    script.add_demand(1);
    for exit in exits {
        let rule = script.rules[exit].to_mut();
        let column = column_of(rule.head.relation, pivot).expect("a head is in its stratum");
        let guard = Atom {
            relation: demand,
            terms: vec![rule.head.terms[column]],
        };
        rule.body.push(Literal::Atom(guard));
    }
    let rules = rules
        .into_iter()
        .map(|rule| script.add_rule(rule, None))
        .collect();
    script
        .strata
        .sort_by_key(|stratum| depends[stratum.relations[0]]);
    let place = script
        .strata
        .partition_point(|stratum| !depends[stratum.relations[0]]);
    script.strata.insert(
        place,
        Stratum {
            relations: vec![demand],
            rules,
            recursive: false,
        },
    );
}

/// A rule for `demand` from each reader of the stratum, unless one of them leaves the pivot open.
fn demand_rules(
    script: &Script<'_>,
    stratum: &Stratum,
    depends: &[bool],
    demand: RelationId,
    pivot_of: impl Fn(RelationId) -> Option<usize>,
) -> Option<Vec<Rule>> {
    let is_reader = |it: &&Stratum| depends[it.relations[0]] && it.relations != stratum.relations;
    let mut rules = Vec::new();
    for reader in script.strata.iter().filter(is_reader) {
        for rule in script
            .rules_of(&reader.rules)
            .into_iter()
            .chain(script.subsumptions(reader))
        {
            for used in uses(rule) {
                let Some(pivot) = pivot_of(used.relation) else {
                    continue;
                };
                let term = used.terms[pivot]?;
                let tells = |atom: &&Atom| !depends[atom.relation] && atom.terms.contains(&term);
                let body = match term.var() {
                    Some(_) => vec![atoms(rule).filter(tells).min_by_key(|it| it.terms.len())?],
                    None => Vec::new(),
                };
                let head = Atom {
                    relation: demand,
                    terms: vec![term],
                };
                rules.push(demand_rule(head, &body, Some(rule)));
            }
        }
    }
    Some(rules)
}

/// Marks the relations of the stratum, and all that depend on them.
fn dependents(script: &Script<'_>, stratum: &Stratum) -> Vec<bool> {
    let mut marked = vec![false; script.relations.len()];
    for other in &script.strata {
        let mut depends = other.relations == stratum.relations;
        script.each_input(other, |input| depends |= marked[input]);
        other
            .relations
            .iter()
            .for_each(|&relation| marked[relation] = depends);
    }
    marked
}
