//! Rules over numbered variables.

use super::{Comparison, Expr, Range, Term, Var};
use crate::datalog::span::Span;
use crate::datalog::value::Type;
use crate::hypergraph::Annotation;

/// An index into [`Ir::relations`](super::Ir::relations).
pub(crate) type RelationId = usize;

/// A variable may repeat. Each `_` is a variable of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub relation: RelationId,
    pub terms: Vec<Term>,
}

/// `weight :: head :- body`. An instance is an assignment to the variables that satisfies the
/// body. It weighs `weight` ⊗ the [`Literal::Atom`]s in the order written.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Atom,
    /// In the order written. In some order, each is [ready](Literal::is_ready) in its turn, and
    /// that binds every variable. `x = y` and `x = 3` have mostly been substituted away.
    pub body: Vec<Literal>,
    /// The type of each variable, those inside aggregates too.
    pub variables: Vec<Type>,
    pub weight: RuleWeight,
    /// The rule as written, on one line.
    pub label: String,
    pub span: Span,
    /// Whether `eqrel` added it.
    pub closes_equivalence: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum RuleWeight {
    One,
    /// In the semiring's spelling.
    Constant(Annotation),
    /// What [`Tables::annotation`](crate::datalog::value::Tables::annotation) makes of a variable.
    Variable(Var),
}

/// A part of a body. One that would bind a variable that is bound already compares instead.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Literal {
    /// The only literal that has a weight.
    Atom(Atom),
    /// No tuple matches; `None` matches anything.
    Negation {
        relation: RelationId,
        terms: Vec<Option<Term>>,
    },
    /// The variable is the word that the expression gives.
    Bind(Var, Expr),
    Test {
        comparison: Comparison,
        ty: Type,
        left: Expr,
        right: Expr,
    },
    /// `record = [fields]`: unpacks a bound record, which may fail, or packs bound fields.
    Record {
        record: Var,
        fields: Vec<Term>,
    },
    /// The variable takes each value of the range.
    Range(Var, Range),
    Aggregate(Aggregate),
    /// `variable = weight atom`: matches as an atom does, but weighs one. The variable gets
    /// [`Tables::word_of_weight`](crate::datalog::value::Tables::word_of_weight).
    Weight(Var, Atom),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    Count,
    Sum,
    Min,
    Max,
    /// Of floats.
    Mean,
}

/// A fold over every assignment to the body's own variables. Over none, `count` and `sum` give 0
/// and the others fail.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aggregate {
    pub result: Var,
    pub fold: Fold,
    /// The type of the result and of the value.
    pub ty: Type,
    /// What is folded; the constant 1 for `count`.
    pub value: Term,
    pub body: Vec<Literal>,
    /// The variables that must be bound first. All others in the body are its own, or witnesses.
    pub inputs: Vec<Var>,
    /// For `min` and `max`, variables of the body that are seen outside: the literal succeeds once
    /// for each distinct assignment to them that attains the result. Nothing else binds them.
    pub witnesses: Vec<Var>,
}

impl Literal {
    /// Visits the variables that the literal shares with the body around it. After the literal
    /// has run, all are bound.
    pub fn each_variable(&self, visit: &mut impl FnMut(Var)) {
        let variables = |terms: &[Term]| {
            terms
                .iter()
                .filter_map(|term| term.var())
                .collect::<Vec<_>>()
        };
        match self {
            Self::Atom(atom) => variables(&atom.terms).into_iter().for_each(visit),
            Self::Negation { terms, .. } => {
                terms.iter().filter_map(|&term| term?.var()).for_each(visit);
            }
            Self::Bind(var, value) => {
                visit(*var);
                value.each_variable(visit);
            }
            Self::Test { left, right, .. } => {
                left.each_variable(visit);
                right.each_variable(visit);
            }
            Self::Record {
                record: var,
                fields: terms,
            }
            | Self::Weight(var, Atom { terms, .. }) => {
                visit(*var);
                variables(terms).into_iter().for_each(visit);
            }
            Self::Range(var, range) => {
                visit(*var);
                range.bounds().filter_map(Term::var).for_each(visit);
            }
            Self::Aggregate(Aggregate {
                result,
                inputs,
                witnesses,
                ..
            }) => {
                [result]
                    .into_iter()
                    .chain(inputs)
                    .chain(witnesses)
                    .copied()
                    .for_each(visit);
            }
        }
    }

    /// Whether the literal can run once the variables marked in `bound` have values.
    pub fn is_ready(&self, bound: &[bool]) -> bool {
        let known = |term: Term| term.var().is_none_or(|var| bound[var]);
        match self {
            Self::Atom(_) | Self::Weight(..) => true,
            Self::Negation { terms, .. } => terms.iter().flatten().copied().all(known),
            Self::Bind(_, value) => value.is_ready(bound),
            Self::Test { left, right, .. } => left.is_ready(bound) && right.is_ready(bound),
            Self::Record { record, fields } => bound[*record] || fields.iter().copied().all(known),
            Self::Range(_, range) => range.bounds().all(known),
            Self::Aggregate(aggregate) => aggregate.inputs.iter().all(|&var| bound[var]),
        }
    }

    /// Whether the literal may raise an error or count, as `x / y` and `autoinc()` do. It must then
    /// wait for every literal that can run without it, since any may be its guard.
    pub fn is_delicate(&self) -> bool {
        match self {
            Self::Bind(_, value) => value.is_delicate(),
            Self::Test { left, right, .. } => left.is_delicate() || right.is_delicate(),
            Self::Aggregate(aggregate) => aggregate.body.iter().any(Self::is_delicate),
            _ => false,
        }
    }

    /// Whether the literal calls `autoinc()`.
    pub fn counts(&self) -> bool {
        matches!(self, Self::Bind(_, Expr::Counter))
    }

    /// Visits each relation that the literal reads, at any depth.
    pub fn each_relation(&self, visit: &mut impl FnMut(RelationId)) {
        match self {
            Self::Atom(Atom { relation, .. })
            | Self::Weight(_, Atom { relation, .. })
            | Self::Negation { relation, .. } => visit(*relation),
            Self::Aggregate(aggregate) => {
                aggregate
                    .body
                    .iter()
                    .for_each(|literal| literal.each_relation(visit));
            }
            _ => {}
        }
    }
}
