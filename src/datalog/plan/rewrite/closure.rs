//! Transitive closures, which may be grown from either end.
//!
//! Where ⊕ is idempotent, `p = e ∪ p∘e`, `p = e ∪ e∘p` and `p = e ∪ p∘p` give the same weights.
//! The first passes on its first column and the second its last, while the third passes on nothing
//! and does far more work.

use std::borrow::Cow;

use super::request::{Request, Weights};
use crate::datalog::ir::{
    Atom, Comparison, Expr, Literal, RelationId, Rule, RuleId, RuleWeight, Stratum, Term,
};
use crate::datalog::plan::analysis::{atoms, counts};
use crate::datalog::plan::script::{Role, Script};
use crate::datalog::value::Type;

/// Makes each rule of transitivity linear, whatever other rules its relation has.
pub(super) fn linearise(script: &mut Script<'_>, request: &Request<'_>) {
    let mut strata = Vec::new();
    for mut stratum in std::mem::take(&mut script.strata) {
        if !request.as_written {
            orient(script, &stratum, None);
        }
        let is_counted = script.rules_of(&stratum.rules).into_iter().any(counts);
        if script.is_plain(&stratum) && !is_counted {
            for id in stratum.rules.clone() {
                if let Some(second) = second_half(&script.rules[id], request) {
                    strata.extend(separate_steps(script, &mut stratum, id, second, request));
                }
            }
        }
        strata.push(stratum);
    }
    script.strata = strata;
}

/// The place of `p(z, y)`, if the rule is `p(x, y) :- p(x, z), p(z, y)`. The relation may have more
/// columns, which all three atoms share. Where a detour never pays, the rule may ask for `x != y`.
fn second_half(rule: &Rule, request: &Request<'_>) -> Option<usize> {
    let [Literal::Atom(a), Literal::Atom(b), tests @ ..] = &rule.body[..] else {
        return None;
    };
    let head = &rule.head;
    if a.relation != head.relation || b.relation != head.relation {
        return None;
    }
    let differing = |atom: &Atom| {
        let mut columns = (0..head.terms.len()).filter(|&at| atom.terms[at] != head.terms[at]);
        columns.next().filter(|_| columns.next().is_none())
    };
    let (in_a, in_b) = (differing(a)?, differing(b)?);
    let middle = a.terms[in_a];
    let mut terms = head.terms.clone();
    terms.push(middle);
    let is_new = |at: usize| terms[at].var().is_some() && !terms[..at].contains(&terms[at]);
    let is_transitive = in_a != in_b && b.terms[in_b] == middle && (0..terms.len()).all(is_new);
    let has_sound_tests = || match tests {
        [] => true,
        [
            Literal::Test {
                comparison: Comparison::NotEqual,
                ty,
                left,
                right,
            },
        ] => {
            let ends = [in_a, in_b].map(|at| Expr::Term(head.terms[at]));
            *ty != Type::Float
                && ([left, right] == ends.each_ref() || [right, left] == ends.each_ref())
                && (request.weights)() <= Weights::Absorptive
        }
        _ => false,
    };
    let is_weighed_alike = !matches!(rule.weight, RuleWeight::Variable(_));
    (is_transitive && is_weighed_alike && has_sound_tests()).then_some(usize::from(in_a > in_b))
}

/// Gives the facts and the other rules of a transitive relation to a new relation of *steps*, and
/// makes the rule `id` take one step at a time. Returns the steps' stratum, if they have their own.
fn separate_steps(
    script: &mut Script<'_>,
    stratum: &mut Stratum,
    id: RuleId,
    second: usize,
    request: &Request<'_>,
) -> Option<Stratum> {
    let transitive = Rule::clone(&script.rules[id]);
    let relation = transitive.head.relation;
    let steps = script.add_relation(script.relations[relation]);
    let with_relation = |atom: &Atom, relation: RelationId| Atom {
        relation,
        ..atom.clone()
    };
    let is_other = |&other: &RuleId| other != id && script.rules[other].head.relation == relation;
    let others: Vec<RuleId> = stratum.rules.iter().copied().filter(is_other).collect();
    let mut rules = Vec::new();
    for &other in &others {
        let head = with_relation(&script.rules[other].head, steps);
        let rule = Rule {
            head,
            ..Rule::clone(&script.rules[other])
        };
        rules.push(script.add_rule(rule, script.origins[other]));
    }
    if let Literal::Atom(atom) = &mut script.rules[id].to_mut().body[second] {
        atom.relation = steps;
    }

    // A proof needs each step to be settled in the relation before any path that takes it. Its own
    // rules see to that, if the steps wait their turn in this stratum; a copy would come a round late.
    if !request.as_written {
        script.relations[relation] = Role {
            has_facts: false,
            ..script.relations[relation]
        };
        stratum.rules.retain(|rule| !others.contains(rule));
        let copy = Rule {
            body: vec![Literal::Atom(with_relation(&transitive.head, steps))],
            weight: RuleWeight::One,
            label: format!("the single steps of {}", transitive.label),
            ..transitive
        };
        stratum.rules.push(script.add_rule(copy, None));
    }
    let mut reads = rules.iter().flat_map(|&rule| atoms(&script.rules[rule]));
    let is_recursive = reads.any(|atom| stratum.relations.contains(&atom.relation));
    if !is_recursive && !request.as_written {
        return Some(Stratum {
            relations: vec![steps],
            rules,
            recursive: false,
        });
    }
    stratum.relations.push(steps);
    stratum.rules.extend(rules);
    None
}

/// The two atoms of a rule of transitivity that [`linearise`] has rewritten.
pub(super) struct Halves {
    /// The place in the body of the atom that reads paths. The other reads single steps.
    paths: usize,
    steps: RelationId,
    /// The column that the rule passes on, and the one that it extends.
    pub ends: [usize; 2],
}

impl Halves {
    pub fn of(script: &Script<'_>, id: RuleId) -> Option<Self> {
        let rule = &*script.rules[id];
        let head = &rule.head;
        let [Literal::Atom(a), Literal::Atom(b), ..] = &rule.body[..] else {
            return None;
        };
        let paths = usize::from(a.relation != head.relation);
        let [path, step] = if paths == 0 { [a, b] } else { [b, a] };
        let is_of_steps = step.relation != head.relation
            && script.relations[step.relation].part_of == Some(head.relation);
        if path.relation != head.relation || !is_of_steps {
            return None;
        }
        let end = |atom: &Atom| (0..head.terms.len()).find(|&at| atom.terms[at] != head.terms[at]);
        Some(Self {
            paths,
            steps: step.relation,
            ends: [end(step)?, end(path)?],
        })
    }
}

/// Makes each linearised rule of the stratum grow its paths from the other end, if only that end is
/// among the `fixed` columns of its relation.
pub(super) fn turn(script: &mut Script<'_>, stratum: &Stratum, fixed: &[Vec<usize>]) {
    for &id in &stratum.rules {
        let relation = script.rules[id].head.relation;
        let Some(Halves { paths, steps, ends }) = Halves::of(script, id) else {
            continue;
        };
        if ends.map(|end| fixed[relation].contains(&end)) == [false, true] {
            for (place, read) in [(paths, steps), (1 - paths, relation)] {
                if let Literal::Atom(atom) = &mut script.rules[id].to_mut().body[place] {
                    atom.relation = read;
                }
            }
        }
    }
}

/// If the stratum is a closure, rewrites its recursive rules to pass on the column `wanted`, or
/// with no such wish to be linear.
pub(super) fn orient(script: &mut Script<'_>, stratum: &Stratum, wanted: Option<usize>) {
    let (exits, steps) = script.split(stratum);
    let (&[relation], &[exit]) = (&stratum.relations[..], &exits[..]) else {
        return;
    };
    if script.relations[relation].has_facts || !script.is_plain(stratum) {
        return;
    }
    let exit = script.rules[exit].clone();
    let Some(base) = Base::of(&exit) else { return };
    let chains: Option<Vec<_>> = steps
        .iter()
        .map(|&id| base.chain(&script.rules[id]))
        .collect();
    for (id, [from, middle, to]) in steps.into_iter().zip(chains.unwrap_or_default()) {
        let rule = &script.rules[id];
        let is_doubled = atoms(rule).all(|atom| atom.relation == relation);
        let body = match wanted.or(is_doubled.then_some(0)) {
            None => continue,
            Some(0) => [base.path(from, middle), base.edge(middle, to)],
            Some(_) => [base.edge(from, middle), base.path(middle, to)],
        };
        let body = body.map(Literal::Atom).into();
        script.rules[id] = Cow::Owned(Rule {
            body,
            ..Rule::clone(rule)
        });
    }
}

/// The rule `p(x, y) :- e(…)`, whose atom holds `x`, `y` and constants.
struct Base<'a> {
    head: &'a Atom,
    edge: &'a Atom,
}

impl<'a> Base<'a> {
    fn of(rule: &'a Rule) -> Option<Self> {
        let [Literal::Atom(edge)] = &rule.body[..] else {
            return None;
        };
        let [x @ Term::Var(_), y @ Term::Var(_)] = rule.head.terms[..] else {
            return None;
        };
        let is_plain = |&term: &Term| term == x || term == y || term.var().is_none();
        (x != y && rule.weight == RuleWeight::One && edge.terms.iter().all(is_plain)).then_some(
            Self {
                head: &rule.head,
                edge,
            },
        )
    }

    fn path(&self, from: Term, to: Term) -> Atom {
        Atom {
            relation: self.head.relation,
            terms: vec![from, to],
        }
    }

    fn edge(&self, from: Term, to: Term) -> Atom {
        let rename = |&term: &Term| match term {
            Term::Const(_) => term,
            _ if term == self.head.terms[0] => from,
            _ => to,
        };
        Atom {
            relation: self.edge.relation,
            terms: self.edge.terms.iter().map(rename).collect(),
        }
    }

    /// The variables `x`, `z` and `y`, if the rule joins a step from `x` to `z` with one on to `y`.
    fn chain(&self, rule: &Rule) -> Option<[Term; 3]> {
        let [Literal::Atom(a), Literal::Atom(b)] = &rule.body[..] else {
            return None;
        };
        let [from @ Term::Var(_), to @ Term::Var(_)] = rule.head.terms[..] else {
            return None;
        };
        let &middle = a
            .terms
            .iter()
            .find(|&&term| term.var().is_some() && term != from && term != to)?;
        let leads =
            |atom: &Atom, from, to| *atom == self.path(from, to) || *atom == self.edge(from, to);
        let joins = |first, second| leads(first, from, middle) && leads(second, middle, to);
        (from != to && rule.weight == RuleWeight::One && (joins(a, b) || joins(b, a)))
            .then_some([from, middle, to])
    }
}
