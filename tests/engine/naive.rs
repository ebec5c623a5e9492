//! The obvious evaluator: every assignment of every rule, until nothing changes.

use std::collections::BTreeMap;

use crate::random::{Atom, Condition, DOMAIN, Program, RELATIONS, Rule, Term, VARIABLES};

type Assignment = [i32; VARIABLES];

/// The least cost of each derivable atom, by name.
pub type Costs = BTreeMap<String, i32>;

fn value(term: Term, assignment: &Assignment) -> i32 {
    match term {
        Term::Var(var) => assignment[var],
        Term::Const(value) => value,
    }
}

pub fn name(atom: &Atom, assignment: &Assignment) -> String {
    let terms = atom
        .terms
        .iter()
        .map(|&term| Term::Const(value(term, assignment)))
        .collect();
    Atom {
        relation: atom.relation,
        terms,
    }
    .to_string()
}

/// Every assignment to the variables that occur in `atoms`.
pub fn assignments(atoms: &[Atom]) -> impl Iterator<Item = Assignment> {
    let digits = |number: i32| std::array::from_fn(|var| number / DOMAIN.pow(var as u32) % DOMAIN);
    let occurs = |var| {
        atoms
            .iter()
            .any(|atom| atom.terms.contains(&Term::Var(var)))
    };
    let all = (0..DOMAIN.pow(VARIABLES as u32)).map(digits);
    all.filter(move |values: &Assignment| (0..VARIABLES).all(|var| values[var] == 0 || occurs(var)))
}

fn holds(condition: &Condition, assignment: &Assignment, costs: &Costs) -> bool {
    let of = |term: &Term| value(*term, assignment);
    match condition {
        Condition::Absent(atom) => !costs.contains_key(&name(atom, assignment)),
        Condition::Less(a, b) => of(a) < of(b),
        Condition::Follows(a, b) => of(a) == of(b) + 1,
        Condition::Counts(count, relation, first) => {
            let start = format!("r{relation}({},", of(first));
            of(count) as usize == costs.keys().filter(|atom| atom.starts_with(&start)).count()
        }
    }
}

/// The head and the tails of each instance of a rule.
pub fn instances(rule: &Rule, costs: &Costs) -> Vec<(String, Vec<String>)> {
    let instance = |assignment| {
        let tails: Vec<_> = rule
            .body
            .iter()
            .map(|atom| name(atom, &assignment))
            .collect();
        let fires = tails.iter().all(|tail| costs.contains_key(tail))
            && rule
                .conditions
                .iter()
                .all(|condition| holds(condition, &assignment, costs));
        fires.then(|| (name(&rule.head, &assignment), tails))
    };
    assignments(&rule.body).filter_map(instance).collect()
}

/// Under tropical, with no negative weights.
pub fn evaluate(program: &Program) -> Costs {
    let mut costs = Costs::new();
    for level in 0..=2 {
        loop {
            let before = costs.clone();
            for rule in program
                .0
                .iter()
                .filter(|rule| RELATIONS[rule.head.relation].1 == level)
            {
                for (head, tails) in instances(rule, &before) {
                    let cost =
                        rule.weight.unwrap_or(0) + tails.iter().map(|it| before[it]).sum::<i32>();
                    costs
                        .entry(head)
                        .and_modify(|known| *known = cost.min(*known))
                        .or_insert(cost);
                }
            }
            if costs == before {
                break;
            }
        }
    }
    costs
}
