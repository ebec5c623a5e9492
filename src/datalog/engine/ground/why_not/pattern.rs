//! An atom that is sought, some of whose values may be open.

use crate::datalog::engine::ground::matching::Assignment;
use crate::datalog::ir::{Atom, RelationId, Rule, Term, Var};
use crate::datalog::value::Word;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Argument {
    Value(Word),
    Any,
    /// A value that no tuple has, which several atoms must agree on.
    New(usize),
}

/// An atom that no tuple matches.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pattern {
    pub relation: RelationId,
    pub arguments: Vec<Argument>,
}

impl Pattern {
    pub fn of(atom: &Atom, assignment: &Assignment, new: &NewValues) -> Self {
        let argument = |&term: &Term| match assignment.get(term) {
            Some(word) => Argument::Value(word),
            None => match new.iter().find(|(var, _)| Some(*var) == term.var()) {
                Some(&(_, value)) => Argument::New(value),
                None => Argument::Any,
            },
        };
        Self {
            relation: atom.relation,
            arguments: atom.terms.iter().map(argument).collect(),
        }
    }

    /// What the head of `rule` must be to give this.
    pub fn unify(&self, rule: &Rule) -> Option<(Assignment, NewValues)> {
        let mut assignment = Assignment::empty(rule);
        let mut new = NewValues::new();
        for (&term, &argument) in rule.head.terms.iter().zip(&self.arguments) {
            match argument {
                Argument::Value(word) => assignment = assignment.with([(term, word)])?,
                Argument::New(value) => new.push((term.var()?, value)),
                Argument::Any => {}
            }
        }
        let is_free = |&(var, value): &(Var, usize)| {
            assignment.get(Term::Var(var)).is_none()
                && new.iter().all(|it| it.0 != var || it.1 == value)
        };
        new.iter().all(is_free).then_some((assignment, new))
    }
}

/// Variables, each with the number of the new value that it stands for.
pub(super) type NewValues = Vec<(Var, usize)>;
