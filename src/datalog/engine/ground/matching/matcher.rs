//! Matching a rule's body against finished relations, one assignment at a time.
//!
//! Unlike a planned join, it takes any part of a body, with any variables bound or never bound.
//! Explanations need that, and need few matches.

use std::cell::Cell;
use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::{SmallVec, smallvec};

use super::indexes::{Candidates, Indexes};
use crate::datalog::engine::results::Results;
use crate::datalog::ir::{
    Aggregate, Atom, Binary, Comparison, Expr, Fold, Literal, RelationId, Rule, Term, Total, Var,
};
use crate::datalog::value::{Type, Word};

/// Values for some of a rule's variables.
#[derive(Clone, PartialEq)]
pub(crate) struct Assignment {
    values: SmallVec<[Word; 16]>,
    bound: SmallVec<[bool; 16]>,
}

impl Assignment {
    pub fn empty(rule: &Rule) -> Self {
        Self {
            values: smallvec![0; rule.variables.len()],
            bound: smallvec![false; rule.variables.len()],
        }
    }

    pub fn full(values: &[Word]) -> Self {
        Self {
            values: values.into(),
            bound: smallvec![true; values.len()],
        }
    }

    pub fn get(&self, term: Term) -> Option<Word> {
        let is_known = term.var().is_none_or(|var| self.bound[var]);
        is_known.then(|| term.eval(&self.values))
    }

    /// This with each term equal to its word, unless one has another value.
    pub fn with(&self, pairs: impl IntoIterator<Item = (Term, Word)>) -> Option<Self> {
        let mut extended = self.clone();
        for (term, word) in pairs {
            match (extended.get(term), term) {
                (None, Term::Var(var)) => {
                    extended.values[var] = word;
                    extended.bound[var] = true;
                }
                (known, _) if known == Some(word) => {}
                _ => return None,
            }
        }
        Some(extended)
    }

    /// This with only `kept` bound.
    pub fn only(&self, kept: &[Var]) -> Self {
        let is_kept = |(var, &bound): (Var, &bool)| bound && kept.contains(&var);
        Self {
            values: self.values.clone(),
            bound: self.bound.iter().enumerate().map(is_kept).collect(),
        }
    }
}

type Visit<'v> = &'v mut dyn FnMut(&Assignment) -> ControlFlow<()>;

#[derive(Clone, Copy)]
pub(crate) struct Matcher<'a> {
    pub results: &'a Results,
    pub indexes: &'a Indexes,
    pub rule: &'a Rule,
    /// The rows and values tried so far.
    pub effort: &'a Cell<usize>,
    /// A search breaks off when its effort passes this.
    pub most_effort: usize,
}

impl Matcher<'_> {
    /// Visits each way to satisfy `literals`, leaving out those that never get ready.
    pub fn solve(
        self,
        literals: &[&Literal],
        assignment: &Assignment,
        visit: Visit<'_>,
    ) -> ControlFlow<()> {
        let ready = (0..literals.len()).filter(|&at| self.is_ready(literals[at], assignment));
        let Some(next) = ready.min_by_key(|&at| self.breadth(literals[at], assignment)) else {
            return visit(assignment);
        };
        let mut rest = SmallVec::<[_; 8]>::from(literals);
        let literal = rest.remove(next);
        self.extend(literal, assignment, &mut |extended| {
            self.solve(&rest, extended, visit)
        })
    }

    /// The first way to satisfy a literal that is ready, however long it takes to find.
    pub fn first(self, literal: &Literal, assignment: &Assignment) -> Option<Assignment> {
        let mut first = None;
        let _ = self.patient().extend(literal, assignment, &mut |extended| {
            first = Some(extended.clone());
            Break(())
        });
        first
    }

    fn patient(self) -> Self {
        Self {
            most_effort: usize::MAX,
            ..self
        }
    }

    pub fn is_ready(self, literal: &Literal, assignment: &Assignment) -> bool {
        match literal {
            // The counter has moved on, so it can only be believed.
            Literal::Bind(var, Expr::Counter) => assignment.bound[*var],
            Literal::Bind(var, value) if self.invert(*var, value, assignment).is_some() => true,
            _ => literal.is_ready(&assignment.bound),
        }
    }

    /// About how many ways there are to satisfy a literal.
    fn breadth(self, literal: &Literal, assignment: &Assignment) -> usize {
        match literal {
            Literal::Atom(atom) | Literal::Weight(_, atom) => {
                self.candidates(atom, assignment).len()
            }
            Literal::Range(var, _) if !assignment.bound[*var] => usize::MAX - 1,
            // Any other literal may be its guard.
            _ if calls_functor(literal) => usize::MAX,
            _ => 0,
        }
    }

    fn candidates(self, atom: &Atom, assignment: &Assignment) -> Candidates {
        let pattern: SmallVec<[_; 8]> = atom.terms.iter().map(|&it| assignment.get(it)).collect();
        self.indexes.find(self.results, atom.relation, &pattern)
    }

    /// The first row that a negated atom matches.
    pub fn blocking_row(
        self,
        relation: RelationId,
        terms: &[Option<Term>],
        assignment: &Assignment,
    ) -> Option<usize> {
        let pattern: Vec<_> = terms.iter().map(|&term| assignment.get(term?)).collect();
        self.indexes.first(self.results, relation, &pattern)
    }

    fn spend(self) -> ControlFlow<()> {
        self.effort.set(self.effort.get() + 1);
        match self.effort.get() > self.most_effort {
            true => Break(()),
            false => Continue(()),
        }
    }

    /// Visits each way to satisfy one literal that is ready. One that raises an error has none.
    fn extend(self, literal: &Literal, known: &Assignment, visit: Visit<'_>) -> ControlFlow<()> {
        let tables = &*self.results.tables;
        let eval = |expression: &Expr| expression.eval(&known.values, tables).ok();
        let bind = |var: Var, word: Word| known.with([(Term::Var(var), word)]);
        let only = match literal {
            Literal::Atom(atom) => return self.each_row(atom, known, &mut |it, _| visit(it)),
            Literal::Weight(var, atom) => {
                return self.each_row(atom, known, &mut |matched, row| {
                    let finished = &self.results.finished;
                    let weight = finished.weight(atom.relation, row, self.results.display);
                    let word = tables.word_of_weight(self.rule.variables[*var], &weight);
                    let weighed = word
                        .ok()
                        .and_then(|it| matched.with([(Term::Var(*var), it)]));
                    weighed.map_or(Continue(()), |it| visit(&it))
                });
            }
            Literal::Range(var, range) if !known.bound[*var] => {
                return range.values(&known.values, tables).try_for_each(|word| {
                    self.spend()?;
                    bind(*var, word).map_or(Continue(()), |it| visit(&it))
                });
            }
            Literal::Aggregate(aggregate) => {
                let outcomes = self.fold(aggregate, known);
                let shared = || aggregate.witnesses.iter().chain([&aggregate.result]);
                return outcomes.iter().try_for_each(|outcome| {
                    self.spend()?;
                    let pairs = shared().map(|&var| (Term::Var(var), outcome.values[var]));
                    known.with(pairs).map_or(Continue(()), |it| visit(&it))
                });
            }
            Literal::Range(var, range) => range
                .contains(known.values[*var], &known.values, tables)
                .then(|| known.clone()),
            Literal::Negation { relation, terms } => {
                let is_absent = self.blocking_row(*relation, terms, known).is_none();
                is_absent.then(|| known.clone())
            }
            Literal::Bind(_, Expr::Counter) => Some(known.clone()),
            Literal::Bind(var, value) => match self.invert(*var, value, known) {
                Some((operand, word)) => bind(operand, word),
                None => eval(value).and_then(|word| bind(*var, word)),
            },
            Literal::Test {
                comparison,
                ty,
                left,
                right,
            } => {
                let sides = eval(left).zip(eval(right));
                let holds = sides.is_some_and(|(a, b)| comparison.holds(*ty, a, b, tables));
                holds.then(|| known.clone())
            }
            Literal::Record { record, fields } => match known.get(Term::Var(*record)) {
                Some(word) => tables
                    .unpack(word, fields.len())
                    .and_then(|words| known.with(pairs(fields, words))),
                None => {
                    let words: Vec<_> = fields.iter().map(|it| it.eval(&known.values)).collect();
                    bind(*record, tables.pack(&words))
                }
            },
        };
        only.map_or(Continue(()), |extended| visit(&extended))
    }

    fn each_row(
        self,
        atom: &Atom,
        known: &Assignment,
        visit: &mut dyn FnMut(&Assignment, usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let table = &self.results.finished.tables[atom.relation];
        self.candidates(atom, known).rows().try_for_each(|row| {
            self.spend()?;
            let matched = known.with(pairs(&atom.terms, table.tuple(row)));
            matched.map_or(Continue(()), |it| visit(&it, row))
        })
    }

    /// Where `var` is known and is a sum or a difference with one unknown operand, that and its value.
    fn invert(self, var: Var, value: &Expr, known: &Assignment) -> Option<(Var, Word)> {
        let result = known.get(Term::Var(var))?;
        let (operator, ty, left, right) = match value {
            Expr::Term(term) if known.get(*term).is_none() => return Some((term.var()?, result)),
            Expr::Binary(operator, ty @ (Type::Number | Type::Unsigned), both) => match **both {
                [Expr::Term(left), Expr::Term(right)] => (operator.plain(), *ty, left, right),
                _ => return None,
            },
            _ => return None,
        };
        let (unknown, inverse, a, b) = match (operator, known.get(left), known.get(right)) {
            (Binary::Add, None, Some(other)) => (left, Binary::Subtract, result, other),
            (Binary::Add, Some(other), None) => (right, Binary::Subtract, result, other),
            (Binary::Subtract, None, Some(other)) => (left, Binary::Add, result, other),
            (Binary::Subtract, Some(other), None) => (right, Binary::Subtract, other, result),
            _ => return None,
        };
        let word = inverse.apply(ty, a, b, &self.results.tables).ok()?;
        Some((unknown.var()?, word))
    }

    /// Visits each match of an aggregate's body, with the value that it gives to the fold.
    pub fn each_folded(
        self,
        aggregate: &Aggregate,
        known: &Assignment,
        visit: &mut dyn FnMut(&Assignment, Word),
    ) {
        let body: Vec<_> = aggregate.body.iter().collect();
        let inputs = known.only(&aggregate.inputs);
        let _ = self.patient().solve(&body, &inputs, &mut |matched| {
            visit(matched, aggregate.value.eval(&matched.values));
            Continue(())
        });
    }

    /// The result of an aggregate, once with each assignment to its witnesses.
    pub fn fold(self, aggregate: &Aggregate, known: &Assignment) -> Vec<Assignment> {
        let tables = &*self.results.tables;
        let mut total = Total::default();
        let mut extreme = None;
        let mut witnesses = Vec::new();
        self.each_folded(aggregate, known, &mut |matched, value| {
            let beats = match aggregate.fold {
                Fold::Min => Comparison::Less,
                Fold::Max => Comparison::Greater,
                _ => return total.add(aggregate.ty, value, tables),
            };
            let holds = |test: Comparison, best| test.holds(aggregate.ty, value, best, tables);
            if extreme.is_none_or(|best| holds(beats, best)) {
                extreme = Some(value);
                witnesses.clear();
            }
            if extreme.is_some_and(|best| holds(Comparison::Equal, best)) {
                let word = |&var: &Var| matched.values[var];
                witnesses.push(Vec::from_iter(aggregate.witnesses.iter().map(word)));
            }
        });
        let result = match aggregate.fold {
            Fold::Min | Fold::Max => extreme,
            fold => {
                witnesses.push(Vec::new());
                total.finish(fold, aggregate.ty, self.rule.span, tables)
            }
        };
        witnesses.sort_unstable();
        witnesses.dedup();
        let outcome = |words: Vec<Word>| {
            let shared = aggregate.witnesses.iter().chain([&aggregate.result]);
            let words = words.into_iter().chain([result?]);
            Assignment::empty(self.rule).with(shared.map(|&var| Term::Var(var)).zip(words))
        };
        witnesses.into_iter().filter_map(outcome).collect()
    }
}

fn pairs<'a>(terms: &'a [Term], words: &'a [Word]) -> impl Iterator<Item = (Term, Word)> + 'a {
    terms.iter().copied().zip(words.iter().copied())
}

/// Whether the literal runs the user's own code.
pub(crate) fn calls_functor(literal: &Literal) -> bool {
    let calls = |expression: &Expr| expression.any(&|part| matches!(part, Expr::Call(..)));
    match literal {
        Literal::Bind(_, value) => calls(value),
        Literal::Test { left, right, .. } => calls(left) || calls(right),
        Literal::Aggregate(aggregate) => aggregate.body.iter().any(calls_functor),
        _ => false,
    }
}
