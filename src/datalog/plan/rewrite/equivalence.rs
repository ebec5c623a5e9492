//! `eqrel` without weights, as a union-find.
//!
//! What derived a pair now derives a *link*, from which the engine finds each value's *leader*.
//! What read the pair `(x, y)` now joins the leaders of `x` and `y`. So a class of n values takes
//! n tuples, and its pairs are made only if the relation itself is wanted.

use super::request::{Request, Weights};
use crate::datalog::ir::{
    Aggregate, Atom, Comparison, Expr, Fold, Literal, RelationId, Rule, RuleWeight, Stratum, Term,
};
use crate::datalog::plan::script::{Role, Script, Union};
use crate::datalog::value::Type;

pub(super) fn unite(script: &mut Script<'_>, request: &Request<'_>) {
    let ir = script.ir;
    let is_equivalence = |&id: &RelationId| ir.relations[id].equivalence;
    let has_equivalence = |stratum: &Stratum| stratum.relations.iter().any(is_equivalence);
    if !script.strata.iter().any(has_equivalence) || (request.weights)() != Weights::None {
        return;
    }
    let mut strata = Vec::new();
    for mut stratum in std::mem::take(&mut script.strata) {
        let united = stratum.relations.iter().copied().filter(is_equivalence);
        let united: Vec<_> = united.filter(|_| !script.is_selective(&stratum)).collect();
        let pairs: Vec<_> = united
            .into_iter()
            .map(|id| divide(script, &mut stratum, id))
            .collect();
        for union in script.unions.clone() {
            for &id in &stratum.rules {
                let mut reads = false;
                for literal in &script.rules[id].body {
                    literal.each_relation(&mut |read| reads |= read == union.pairs);
                }
                if reads {
                    let Rule {
                        body, variables, ..
                    } = script.rules[id].to_mut();
                    read_leaders(body, variables, union, ir.relations[union.pairs].types[0]);
                }
            }
        }
        strata.push(stratum);
        strata.extend(pairs);
    }
    script.strata = strata;
}

/// Puts links and leaders in the place of `pairs`, and returns the stratum that spells those out.
fn divide(script: &mut Script<'_>, stratum: &mut Stratum, pairs: RelationId) -> Stratum {
    let role = script.relations[pairs];
    let derived = Role {
        has_facts: false,
        ..role
    };
    let union = Union {
        links: script.add_relation(role),
        leaders: script.add_relation(derived),
        pairs,
    };
    script.relations[pairs] = derived;
    script.unions.push(union);
    stratum.relations.retain(|&relation| relation != pairs);
    stratum.relations.extend([union.links, union.leaders]);
    stratum.rules.retain(|&id| {
        !(script.rules[id].closes_equivalence && script.rules[id].head.relation == pairs)
    });
    for &id in &stratum.rules {
        if script.rules[id].head.relation == pairs {
            script.rules[id].to_mut().head.relation = union.links;
        }
    }

    let declared = &script.ir.relations[pairs];
    let [x, y, leader] = [0, 1, 2].map(Term::Var);
    let rule = Rule {
        head: Atom {
            relation: pairs,
            terms: vec![x, y],
        },
        body: vec![led_by(union, x, leader), led_by(union, y, leader)],
        variables: vec![declared.types[0]; 3],
        weight: RuleWeight::One,
        label: format!("the pairs of eqrel {}", declared.name),
        span: declared.span,
        closes_equivalence: true,
    };
    Stratum {
        relations: vec![pairs],
        rules: vec![script.add_rule(rule, None)],
        recursive: false,
    }
}

fn led_by(union: Union, value: Term, leader: Term) -> Literal {
    Literal::Atom(Atom {
        relation: union.leaders,
        terms: vec![value, leader],
    })
}

/// Rewrites the literals that read the pairs, which are of values of the type `ty`.
fn read_leaders(body: &mut Vec<Literal>, variables: &mut Vec<Type>, union: Union, ty: Type) {
    fn fresh(variables: &mut Vec<Type>, ty: Type) -> usize {
        variables.push(ty);
        variables.len() - 1
    }
    for mut literal in std::mem::take(body) {
        match &mut literal {
            Literal::Atom(Atom { relation, terms }) if *relation == union.pairs => {
                let leader = Term::Var(fresh(variables, ty));
                body.extend(terms.iter().map(|&value| led_by(union, value, leader)));
            }
            Literal::Negation { relation, terms } if *relation == union.pairs => {
                let [Some(x), Some(y)] = terms[..] else {
                    let terms = vec![terms[0].or(terms[1]), None];
                    body.push(Literal::Negation {
                        relation: union.leaders,
                        terms,
                    });
                    continue;
                };
                let leader = Term::Var(fresh(variables, ty));
                let shared = fresh(variables, Type::Number);
                let mut inputs: Vec<_> = [x, y].into_iter().filter_map(Term::var).collect();
                inputs.dedup();
                body.push(Literal::Aggregate(Aggregate {
                    result: shared,
                    fold: Fold::Count,
                    ty: Type::Number,
                    value: Term::Const(1),
                    body: vec![led_by(union, x, leader), led_by(union, y, leader)],
                    inputs,
                    witnesses: Vec::new(),
                }));
                body.push(Literal::Test {
                    comparison: Comparison::Equal,
                    ty: Type::Number,
                    left: Expr::Term(Term::Var(shared)),
                    right: Expr::Term(Term::Const(0)),
                });
            }
            Literal::Aggregate(aggregate) => {
                read_leaders(&mut aggregate.body, variables, union, ty);
                body.push(literal);
            }
            _ => body.push(literal),
        }
    }
}
