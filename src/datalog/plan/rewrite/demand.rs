//! Doing only a query's work: magic sets, with the demand worked out before anything that it guards.
//!
//! A relation whose readers all fix some of its columns gets a *demand* relation over those columns,
//! and each of its rules a guard on it. Values reach demand only through relations that are
//! evaluated whole, never through guarded ones. So demand has no weight, upsets no stratification,
//! and is finite, and the guarded strata still run best first.

use super::closure;
use crate::datalog::ir::{Atom, Literal, RelationId, Rule, RuleWeight, Span, Stratum, Term};
use crate::datalog::plan::analysis::{atoms, counts, each_literal, is_known};
use crate::datalog::plan::pivots::pivots;
use crate::datalog::plan::script::{Role, Script};

/// Guards every relation of which the goals need only a part.
pub(super) fn restrict(script: &mut Script<'_>, goals: &[Atom], as_written: bool) {
    analyse(script, goals, as_written, true).rewrite(script, goals);
}

/// The same for `outputs` that are wanted whole. Guards have a price, so this starts from constants
/// alone, and does nothing unless they narrow a recursion.
pub(super) fn follow_constants(script: &mut Script<'_>, outputs: &[Atom]) {
    let demand = analyse(script, outputs, false, false);
    let is_narrowed = |stratum: &Stratum| {
        stratum
            .relations
            .iter()
            .all(|&id| !demand.fixed[id].is_empty())
    };
    if script
        .strata
        .iter()
        .any(|stratum| stratum.recursive && is_narrowed(stratum))
    {
        demand.rewrite(script, outputs);
    }
}

fn analyse(script: &mut Script<'_>, goals: &[Atom], as_written: bool, is_eager: bool) -> Demand {
    let whole = evaluated_whole(script);
    let columns =
        |(role, &whole): (&Role, &bool)| (0..if whole { 0 } else { role.arity }).collect();
    let fixed = script.relations.iter().zip(&whole).map(columns).collect();
    let mut demand = Demand {
        whole,
        fixed,
        is_eager,
    };
    for goal in goals {
        demand.fixed[goal.relation].retain(|&column| goal.terms[column].var().is_none());
    }
    for stratum in script.strata.clone().iter().rev() {
        if as_written {
            closure::turn(script, stratum, &demand.fixed);
        } else {
            let wanted = match demand.fixed[stratum.relations[0]][..] {
                [column] => Some(column),
                _ => None,
            };
            closure::orient(script, stratum, wanted);
        }
        demand.settle(script, stratum);
    }
    demand
}

/// The relations with no rules, those that depend on the order of evaluation, the non-recursive
/// views that a recursion steps through, and all that these read.
fn evaluated_whole(script: &Script<'_>) -> Vec<bool> {
    let mut is_flat = vec![false; script.relations.len()];
    let mut roots = Vec::new();
    for stratum in &script.strata {
        let mut flat = !stratum.recursive;
        script.each_input(stratum, |input| {
            flat &= is_flat[input];
            roots.extend((stratum.recursive && is_flat[input]).then_some(input));
        });
        stratum
            .relations
            .iter()
            .for_each(|&relation| is_flat[relation] = flat);
        let is_counted = script.rules_of(&stratum.rules).into_iter().any(counts);
        if stratum.rules.is_empty() || !script.is_plain(stratum) || is_counted {
            roots.extend(&stratum.relations);
        }
    }
    script.cone(roots)
}

struct Demand {
    whole: Vec<bool>,
    /// For each relation, the columns that every reader seen so far fixes.
    fixed: Vec<Vec<usize>>,
    /// Whether an atom that no constant reaches may still make demand.
    is_eager: bool,
}

/// A relation as a literal reads it; `None` matches anything.
pub(super) struct Use {
    pub relation: RelationId,
    pub terms: Vec<Option<Term>>,
}

/// The variables that are known before a [`Use`] is read, and the atoms that tell them.
struct Passing<'a> {
    known: Vec<bool>,
    through: Vec<&'a Atom>,
}

impl Passing<'_> {
    fn fixes(&self, term: Option<Term>) -> bool {
        term.is_some_and(|term| is_known(term, &self.known))
    }
}

impl Demand {
    /// Decides the fixed columns of a stratum whose readers are all decided, and passes them down.
    fn settle(&mut self, script: &Script<'_>, stratum: &Stratum) {
        if stratum.recursive {
            self.prefer_pivots(script, stratum);
        }
        let rules = script.rules_of(&stratum.rules);
        let is_inside = |used: &Use| stratum.relations.contains(&used.relation);
        while self.narrow(&rules, is_inside, false) {}
        self.narrow(&rules, |used| !is_inside(used), true);
    }

    /// Demand on a column that recursion passes on never spreads, so it is the cheapest kind.
    fn prefer_pivots(&mut self, script: &Script<'_>, stratum: &Stratum) {
        let relations = &stratum.relations;
        let rules = script.rules_of(&script.split(stratum).1);
        let pivots = pivots(relations, script.arity(relations[0]), &rules);
        let each = || relations.iter().zip(&pivots);
        let is_fixed =
            |&at: &usize| each().all(|(&id, pivots)| self.fixed[id].contains(&pivots[at]));
        let usable: Vec<usize> = (0..pivots[0].len()).filter(is_fixed).collect();
        if !usable.is_empty() {
            for (&relation, pivots) in each() {
                self.fixed[relation]
                    .retain(|&column| usable.iter().any(|&at| pivots[at] == column));
            }
        }
    }

    /// Frees the columns that `rules` leave open, and tells whether there were any.
    fn narrow(&mut self, rules: &[&Rule], concerns: impl Fn(&Use) -> bool, is_below: bool) -> bool {
        let mut changed = false;
        for rule in rules {
            for used in uses(rule).into_iter().filter(&concerns) {
                let passing = self.passing(rule, &used, is_below);
                let fixed = &mut self.fixed[used.relation];
                let before = fixed.len();
                fixed.retain(|&column| passing.fixes(used.terms[column]));
                changed |= fixed.len() < before;
            }
        }
        changed
    }

    /// Follows the head's fixed columns and the constants through the atoms that are whole. Where
    /// that tells nothing of a relation in a stratum below, one atom that it joins does.
    fn passing<'a>(&self, rule: &'a Rule, used: &Use, is_below: bool) -> Passing<'a> {
        let mut passing = Passing {
            known: vec![false; rule.variables.len()],
            through: Vec::new(),
        };
        let fixed = self.fixed[rule.head.relation].iter();
        fixed
            .filter_map(|&at| rule.head.terms[at].var())
            .for_each(|var| passing.known[var] = true);
        let mut rest: Vec<_> = atoms(rule)
            .filter(|atom| self.whole[atom.relation])
            .collect();
        loop {
            let is_reached =
                |atom: &&Atom| atom.terms.iter().any(|&term| passing.fixes(Some(term)));
            let joins = |atom: &&Atom| {
                atom.terms
                    .iter()
                    .any(|&term| used.terms.contains(&Some(term)))
            };
            let is_open =
                self.is_eager && is_below && !used.terms.iter().any(|&term| passing.fixes(term));
            let next = rest.iter().position(is_reached);
            let Some(next) = next.or_else(|| rest.iter().position(joins).filter(|_| is_open))
            else {
                return passing;
            };
            let atom = rest.remove(next);
            atom.terms
                .iter()
                .filter_map(|term| term.var())
                .for_each(|var| passing.known[var] = true);
            passing.through.push(atom);
        }
    }

    /// Adds the demand relations as one stratum, and the guards.
    fn rewrite(&self, script: &mut Script<'_>, goals: &[Atom]) {
        let mut demands = vec![None; self.fixed.len()];
        let evaluated = script
            .strata
            .iter()
            .flat_map(|stratum| stratum.relations.clone());
        for relation in evaluated.collect::<Vec<_>>() {
            if !self.fixed[relation].is_empty() {
                demands[relation] = Some(script.add_demand(self.fixed[relation].len()));
            }
        }
        let demand_on = |relation: RelationId, term: &dyn Fn(usize) -> Option<Term>| {
            let terms = self.fixed[relation].iter().map(|&column| term(column));
            Some(Atom {
                relation: demands[relation]?,
                terms: terms.collect::<Option<_>>()?,
            })
        };
        let guard_of = |atom: &Atom| demand_on(atom.relation, &|column| Some(atom.terms[column]));
        let mut added: Vec<Rule> = goals
            .iter()
            .filter_map(guard_of)
            .map(|head| demand_rule(head, &[], None))
            .collect();
        for stratum in &script.strata {
            for &id in &stratum.rules {
                let rule = &*script.rules[id];
                let guard = guard_of(&rule.head);
                for used in uses(rule) {
                    let head = demand_on(used.relation, &|column| used.terms[column]);
                    if let Some(head) = head.filter(|head| Some(head) != guard.as_ref()) {
                        let is_below = !stratum.relations.contains(&used.relation);
                        let mut body = self.passing(rule, &used, is_below).through;
                        body.extend(&guard);
                        added.push(demand_rule(head, &body, Some(rule)));
                    }
                }
                // A derived tuple of the same relation, under the same demand, is as good as the guard.
                let is_implied = |guard: &Atom| {
                    let relation = rule.head.relation;
                    let mut own = atoms(rule).filter(|atom| atom.relation == relation);
                    !script.relations[relation].has_facts
                        && own.any(|atom| guard_of(atom).as_ref() == Some(guard))
                };
                if let Some(guard) = guard.filter(|guard| !is_implied(guard)) {
                    script.rules[id].to_mut().body.push(Literal::Atom(guard));
                }
            }
        }
        if added.is_empty() {
            return;
        }
        let recursive = added
            .iter()
            .flat_map(atoms)
            .any(|atom| script.is_demand(atom.relation));
        let rules = added
            .into_iter()
            .map(|rule| script.add_rule(rule, None))
            .collect();
        let relations = demands.into_iter().flatten().collect();
        let is_whole = |stratum: &Stratum| self.whole[stratum.relations[0]];
        script.strata.sort_by_key(|stratum| !is_whole(stratum));
        let place = script.strata.partition_point(is_whole);
        script.strata.insert(
            place,
            Stratum {
                relations,
                rules,
                recursive,
            },
        );
    }
}

pub(super) fn uses(rule: &Rule) -> Vec<Use> {
    let mut uses = Vec::new();
    for outer in &rule.body {
        // An aggregate ranges over all values of its witnesses, whichever the head asks for.
        let is_shared = |term: &Term| match (outer, term) {
            (Literal::Aggregate(aggregate), Term::Var(var)) => aggregate.inputs.contains(var),
            _ => true,
        };
        each_literal(std::slice::from_ref(outer), &mut |literal| {
            let (relation, terms) = match literal {
                Literal::Atom(atom) | Literal::Weight(_, atom) => (
                    atom.relation,
                    atom.terms.iter().copied().map(Some).collect(),
                ),
                Literal::Negation { relation, terms } => (*relation, terms.clone()),
                _ => return,
            };
            let terms = terms
                .into_iter()
                .map(|term| term.filter(is_shared))
                .collect();
            uses.push(Use { relation, terms });
        });
    }
    uses
}

pub(super) fn demand_rule(head: Atom, body: &[&Atom], origin: Option<&Rule>) -> Rule {
    Rule {
        head,
        body: body
            .iter()
            .map(|&atom| Literal::Atom(atom.clone()))
            .collect(),
        variables: origin
            .map(|rule| rule.variables.clone())
            .unwrap_or_default(),
        weight: RuleWeight::One,
        label: format!("demand of {}", origin.map_or("a goal", |rule| &rule.label)),
        span: origin.map_or(Span::default(), |rule| rule.span),
        closes_equivalence: false,
    }
}
