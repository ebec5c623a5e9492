//! Transitive closures, which may be grown from either end.
//!
//! Where ⊕ is idempotent, `p = e ∪ p∘e`, `p = e ∪ e∘p` and `p = e ∪ p∘p` give the same weights.
//! The first passes on its first column and the second its last, while the third passes on nothing
//! and does far more work.

use std::borrow::Cow;

use super::{Script, atoms};
use crate::datalog::ir::{Atom, Literal, Rule, RuleWeight, Stratum, Term};

/// If the stratum is a closure, rewrites its recursive rules to pass on the column `wanted`, or
/// with no such wish to be linear.
pub(super) fn orient(script: &mut Script<'_>, stratum: &Stratum, wanted: Option<usize>) {
    let (exits, steps) = script.split(stratum);
    let (&[relation], &[exit]) = (&stratum.relations[..], &exits[..]) else { return };
    let declared = &script.ir.relations[relation];
    if script.with_facts[relation] || script.is_selective(stratum) || declared.arity() != 2 {
        return;
    }
    let Some(base) = Base::of(&script.ir.rules[exit]) else { return };
    let chains: Option<Vec<_>> = steps.iter().map(|&id| base.chain(&script.rules[id])).collect();
    for (id, [from, middle, to]) in steps.into_iter().zip(chains.unwrap_or_default()) {
        let rule = &script.rules[id];
        let is_doubled = atoms(rule).all(|atom| atom.relation == relation);
        let body = match wanted.or(is_doubled.then_some(0)) {
            None => continue,
            Some(0) => [base.path(from, middle), base.edge(middle, to)],
            Some(_) => [base.edge(from, middle), base.path(middle, to)],
        };
        let body = body.map(Literal::Atom).into();
        script.rules[id] = Cow::Owned(Rule { body, ..Rule::clone(rule) });
    }
}

/// The rule `p(x, y) :- e(…)`, whose atom holds `x`, `y` and constants.
struct Base<'a> {
    head: &'a Atom,
    edge: &'a Atom,
}

impl<'a> Base<'a> {
    fn of(rule: &'a Rule) -> Option<Self> {
        let [Literal::Atom(edge)] = &rule.body[..] else { return None };
        let [x @ Term::Var(_), y @ Term::Var(_)] = rule.head.terms[..] else { return None };
        let is_plain = |&term: &Term| term == x || term == y || term.var().is_none();
        (x != y && rule.weight == RuleWeight::One && edge.terms.iter().all(is_plain))
            .then_some(Self { head: &rule.head, edge })
    }

    fn path(&self, from: Term, to: Term) -> Atom {
        Atom { relation: self.head.relation, terms: vec![from, to] }
    }

    fn edge(&self, from: Term, to: Term) -> Atom {
        let rename = |&term: &Term| match term {
            Term::Const(_) => term,
            _ if term == self.head.terms[0] => from,
            _ => to,
        };
        Atom { relation: self.edge.relation, terms: self.edge.terms.iter().map(rename).collect() }
    }

    /// The variables `x`, `z` and `y`, if the rule joins a step from `x` to `z` with one on to `y`.
    fn chain(&self, rule: &Rule) -> Option<[Term; 3]> {
        let [Literal::Atom(a), Literal::Atom(b)] = &rule.body[..] else { return None };
        let [from @ Term::Var(_), to @ Term::Var(_)] = rule.head.terms[..] else { return None };
        let &middle =
            a.terms.iter().find(|&&term| term.var().is_some() && term != from && term != to)?;
        let leads =
            |atom: &Atom, from, to| *atom == self.path(from, to) || *atom == self.edge(from, to);
        let joins = |first, second| leads(first, from, middle) && leads(second, middle, to);
        (from != to && rule.weight == RuleWeight::One && (joins(a, b) || joins(b, a)))
            .then_some([from, middle, to])
    }
}
