//! Demand through a doubly recursive closure, where one best proof of each goal will do.
//!
//! `p(x, y) :- p(x, z), p(z, y)` asks for `p` from every `z`. But some best proof takes one step at
//! a time, so it needs only the paths from the `x` in demand, and the single steps from anywhere.

use super::request::Request;
use super::{closure, demand};
use crate::datalog::ir::{Atom, RelationId};
use crate::datalog::plan::script::Script;

pub(super) fn restrict(script: &mut Script<'_>, goals: &[Atom], request: &Request<'_>) {
    let declared = script.relations.len();
    closure::linearise(script, request);
    let steps = &script.relations[declared..];
    let closures: Vec<RelationId> = steps.iter().filter_map(|role| role.part_of).collect();

    // A single step passes no guard, just as a fact does not.
    for &closure in &closures {
        script.relations[closure].has_facts = true;
    }
    let gives_steps = |&id: &usize| {
        let rule = &script.rules[id];
        let mut reads_steps = false;
        for literal in &rule.body {
            literal.each_relation(&mut |relation| reads_steps |= relation >= declared);
        }
        closures.contains(&rule.head.relation) && !reads_steps
    };
    let unguarded: Vec<_> = (0..script.ir.rules.len())
        .filter(gives_steps)
        .map(|id| (id, script.rules[id].clone()))
        .collect();
    demand::restrict(script, goals, true);
    for (id, rule) in unguarded {
        script.rules[id] = rule;
    }
}
