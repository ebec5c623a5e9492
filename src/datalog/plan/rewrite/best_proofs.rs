//! Demand through a doubly recursive closure, for proofs.
//!
//! `p(x, y) :- p(x, z), p(z, y)` asks for `p` from every `z`. But some best proof takes one step at
//! a time, so it needs only the paths from the `x` in demand, or those to the `y`, and the single
//! steps from anywhere.

use super::request::Request;
use super::{closure, demand};
use crate::datalog::ir::{Atom, Literal, RelationId, RuleId, Term};
use crate::datalog::plan::analysis::atoms;
use crate::datalog::plan::script::Script;
use crate::datalog::value::Word;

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

/// A doubly recursive closure of which a script derives the single steps, and otherwise only some
/// *rows*: the tuples that have certain values in the columns under demand.
pub(crate) struct NarrowedClosure {
    pub relation: RelationId,
    /// The rule of transitivity.
    pub rule: RuleId,
    /// Whether that asks for `x != y`.
    pub is_irreflexive: bool,
    /// The relation that lists the rows.
    pub demand: RelationId,
    arity: usize,
    columns: Vec<usize>,
    /// The columns of `x` and `y`.
    ends: [usize; 2],
}

impl NarrowedClosure {
    fn of(script: &Script<'_>, id: RuleId) -> Option<Self> {
        let rule = &*script.rules[id];
        let head = &rule.head;
        let ends = closure::Halves::of(script, id)?.ends;
        let guard = atoms(rule).find(|atom| script.is_demand(atom.relation))?;
        let column_of = |term: &Term| head.terms.iter().position(|own| own == term);
        let columns: Vec<usize> = guard.terms.iter().filter_map(column_of).collect();
        let is_test = |literal: &Literal| matches!(literal, Literal::Test { .. });
        // Demand on the other columns alone leaves each of its closures whole.
        ends.iter().any(|end| columns.contains(end)).then(|| Self {
            relation: head.relation,
            rule: id,
            is_irreflexive: rule.body.iter().any(is_test),
            demand: guard.relation,
            arity: head.terms.len(),
            columns,
            ends,
        })
    }

    pub fn row_of(&self, tuple: &[Word]) -> Vec<Word> {
        self.columns.iter().map(|&column| tuple[column]).collect()
    }

    /// The tuple that leads the other way.
    pub fn converse(&self, tuple: &[Word]) -> Vec<Word> {
        let mut converse = tuple.to_vec();
        converse.swap(self.ends[0], self.ends[1]);
        converse
    }

    /// The goal that asks for a row.
    pub fn goal(&self, row: &[Word]) -> Atom {
        let mut terms: Vec<Term> = (0..self.arity).map(Term::Var).collect();
        for (&column, &word) in self.columns.iter().zip(row) {
            terms[column] = Term::Const(word);
        }
        Atom {
            relation: self.relation,
            terms,
        }
    }
}

impl Script<'_> {
    pub fn narrowed_closures(&self) -> Vec<NarrowedClosure> {
        let rules = self.strata.iter().flat_map(|stratum| &stratum.rules);
        rules
            .filter_map(|&id| NarrowedClosure::of(self, id))
            .collect()
    }
}
