//! The syntax tree. It borrows its text from the sources.

use std::borrow::Cow;

use super::Token;
use crate::Error;
use crate::datalog::ir::{Binary, Comparison, Fold, Span, Unary};
use crate::io::Source;

/// A name, perhaps with dots in it.
#[derive(Clone, Debug)]
pub(in crate::datalog) struct Name<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

#[derive(Debug)]
pub(in crate::datalog) enum Item<'a> {
    Type(Name<'a>, TypeDefinition<'a>),
    Relation(Box<Declaration<'a>>),
    Functor(Box<Functor<'a>>),
    Directive(Directive<'a>),
    Clause(Clause<'a>),
    /// Facts in a row. A program may hold millions, so each is parsed only when its turn comes.
    Facts(&'a [Token]),
    Component(Box<Component<'a>>),
    /// `.init name = Component<…>`.
    Instance(Name<'a>, Application<'a>),
    Override(Name<'a>),
    /// `.pragma "key" "value"`.
    Pragma(Name<'a>, Option<Name<'a>>),
}

#[derive(Debug)]
pub(in crate::datalog) enum TypeDefinition<'a> {
    Subtype(Name<'a>),
    /// With one member, an alias.
    Union(Vec<Name<'a>>),
    Record(Vec<Field<'a>>),
    Sum(Vec<(Name<'a>, Vec<Field<'a>>)>),
}

#[derive(Clone, Debug)]
pub(in crate::datalog) struct Field<'a> {
    pub name: Name<'a>,
    pub ty: Name<'a>,
}

/// A `.decl`.
#[derive(Debug, Default)]
pub(in crate::datalog) struct Declaration<'a> {
    pub names: Vec<Name<'a>>,
    pub fields: Vec<Field<'a>>,
    /// Whether `@prov` ends the fields.
    pub weighted: bool,
    pub qualifiers: Vec<&'a str>,
    pub choice_domains: Vec<Vec<Name<'a>>>,
}

/// A `.functor`.
#[derive(Debug)]
pub(in crate::datalog) struct Functor<'a> {
    pub name: Name<'a>,
    pub takes: Vec<Name<'a>>,
    pub gives: Name<'a>,
    pub is_stateful: bool,
}

/// `.input`, `.output`, `.printsize` or `.limitsize`.
#[derive(Debug)]
pub(in crate::datalog) struct Directive<'a> {
    pub kind: &'a str,
    pub relations: Vec<Name<'a>>,
    pub parameters: Vec<(Name<'a>, Name<'a>)>,
}

#[derive(Debug)]
pub(in crate::datalog) struct Component<'a> {
    /// Its name and its parameters.
    pub signature: Application<'a>,
    pub bases: Vec<Application<'a>>,
    pub items: Vec<Item<'a>>,
}

/// `Name<A, B>`.
#[derive(Debug)]
pub(in crate::datalog) struct Application<'a> {
    pub name: Name<'a>,
    pub arguments: Vec<Name<'a>>,
}

/// A fact, a rule, or a subsumption.
#[derive(Debug)]
pub(in crate::datalog) struct Clause<'a> {
    pub weight: Option<Expr<'a>>,
    pub heads: Vec<Atom<'a>>,
    /// The right of `head <= atom`.
    pub dominating: Option<Box<Atom<'a>>>,
    pub body: Option<Box<Formula<'a>>>,
    pub tokens: &'a [Token],
}

#[derive(Debug)]
pub(in crate::datalog) struct Atom<'a> {
    pub name: Name<'a>,
    pub arguments: Vec<Expr<'a>>,
}

#[derive(Debug)]
pub(in crate::datalog) enum Formula<'a> {
    Atom(Atom<'a>),
    Compare(Comparison, Expr<'a>, Expr<'a>),
    Truth(bool),
    Not(Box<Formula<'a>>),
    And(Vec<Formula<'a>>),
    Or(Vec<Formula<'a>>),
}

#[derive(Debug)]
pub(in crate::datalog) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub(in crate::datalog) enum ExprKind<'a> {
    Variable(&'a str),
    Wildcard,
    /// With its minus sign, if it has one.
    Numeral(Cow<'a, str>),
    Symbol(Cow<'a, str>),
    Nil,
    Record(Vec<Expr<'a>>),
    /// `$Name(…)`.
    Branch(Box<Atom<'a>>),
    /// `name(…)`: a functor, or an atom until the parser knows better.
    Call(Box<Atom<'a>>),
    /// `@name(…)`.
    Foreign(Box<Atom<'a>>),
    Prefix(Unary, Box<Expr<'a>>),
    /// Operators applied from left to right. Flat, so that a long sum is not a deep tree.
    Chain(Box<Expr<'a>>, Vec<(Binary, Expr<'a>)>),
    Cast(Box<Expr<'a>>, Box<Name<'a>>),
    Aggregate(Box<Aggregate<'a>>),
    /// `weight atom`.
    Weight(Box<Atom<'a>>),
}

#[derive(Debug)]
pub(in crate::datalog) struct Aggregate<'a> {
    pub fold: Fold,
    pub value: Option<Expr<'a>>,
    pub body: Formula<'a>,
}

/// Called with each use of a named variable.
type Visit<'v, 'a> = &'v mut dyn FnMut(&'a str, Span);

impl Name<'_> {
    pub fn declared_twice(&self, sources: &[Source]) -> Error {
        self.span
            .fault(sources, format!("`{}` is declared already", self.text))
    }
}

impl Clause<'_> {
    pub fn span(&self) -> Span {
        self.tokens[0].at.to(self.tokens[self.tokens.len() - 1].at)
    }
}

impl<'a> Atom<'a> {
    pub fn each_variable(&self, visit: Visit<'_, 'a>) {
        self.arguments
            .iter()
            .for_each(|argument| argument.each_variable(visit));
    }
}

impl<'a> Formula<'a> {
    pub fn each_variable(&self, visit: Visit<'_, 'a>) {
        match self {
            Self::Atom(atom) => atom.each_variable(visit),
            Self::Compare(_, left, right) => {
                [left, right].iter().for_each(|it| it.each_variable(visit))
            }
            Self::Truth(_) => {}
            Self::Not(inner) => inner.each_variable(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|it| it.each_variable(visit))
            }
        }
    }
}

impl<'a> Expr<'a> {
    pub fn each_variable(&self, visit: Visit<'_, 'a>) {
        match &self.kind {
            ExprKind::Variable(name) => visit(name, self.span),
            ExprKind::Wildcard | ExprKind::Numeral(_) | ExprKind::Symbol(_) | ExprKind::Nil => {}
            ExprKind::Record(fields) => fields.iter().for_each(|field| field.each_variable(visit)),
            ExprKind::Branch(atom)
            | ExprKind::Call(atom)
            | ExprKind::Foreign(atom)
            | ExprKind::Weight(atom) => {
                atom.each_variable(visit);
            }
            ExprKind::Prefix(_, operand) | ExprKind::Cast(operand, _) => {
                operand.each_variable(visit)
            }
            ExprKind::Chain(first, rest) => {
                first.each_variable(visit);
                rest.iter()
                    .for_each(|(_, operand)| operand.each_variable(visit));
            }
            ExprKind::Aggregate(aggregate) => {
                aggregate
                    .value
                    .iter()
                    .for_each(|value| value.each_variable(visit));
                aggregate.body.each_variable(visit);
            }
        }
    }
}
