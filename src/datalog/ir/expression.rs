//! Expressions and their values.

use smallvec::SmallVec;

use super::{Binary, Term, Unary, Var};
use crate::datalog::value::{Tables, Type, Word};
use crate::error::clip;
use crate::{Error, Result};

/// The [`Type`] in a node is that of its operands. Lowering keeps trees shallow.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Expr {
    Term(Term),
    Unary(Unary, Type, Box<Expr>),
    Binary(Binary, Type, Box<[Expr; 2]>),
    /// `substr(text, start, length)`.
    Substring(Box<[Expr; 3]>),
    /// `autoinc()`.
    Counter,
    /// `@name(…)`, with the functor's index among [`Tables::functors`].
    Call(usize, Box<[Expr]>),
}

impl Expr {
    /// The value, given the words of the rule's variables. An error has no place yet.
    #[inline]
    pub fn eval(&self, variables: &[Word], tables: &Tables) -> Result<Word> {
        match self {
            Self::Term(term) => Ok(term.eval(variables)),
            _ => self.apply(variables, tables),
        }
    }

    fn apply(&self, variables: &[Word], tables: &Tables) -> Result<Word> {
        let eval = |operand: &Self| operand.eval(variables, tables);
        match self {
            Self::Term(term) => Ok(term.eval(variables)),
            Self::Unary(functor, ty, operand) => functor.apply(*ty, eval(operand)?, tables),
            Self::Binary(functor, ty, both) => {
                functor.apply(*ty, eval(&both[0])?, eval(&both[1])?, tables)
            }
            Self::Substring(all) => Ok(substring(
                eval(&all[0])?,
                eval(&all[1])?,
                eval(&all[2])?,
                tables,
            )),
            Self::Counter => Ok(tables.next_count()),
            Self::Call(functor, arguments) => {
                let words: Result<SmallVec<[Word; 4]>> = arguments.iter().map(eval).collect();
                tables.call(*functor, &words?)
            }
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Term(_) | Self::Counter => &[],
            Self::Unary(_, _, operand) => std::slice::from_ref(operand),
            Self::Binary(_, _, both) => &both[..],
            Self::Substring(all) => &all[..],
            Self::Call(_, arguments) => arguments,
        }
    }

    /// Whether `test` holds of this expression or of a part of it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Self::Term(Term::Var(var)) => visit(*var),
            _ => self
                .operands()
                .iter()
                .for_each(|operand| operand.each_variable(visit)),
        }
    }

    pub fn is_ready(&self, bound: &[bool]) -> bool {
        !self.any(&|part| matches!(part, Self::Term(Term::Var(var)) if !bound[*var]))
    }

    /// See [`Literal::is_delicate`](super::Literal::is_delicate).
    pub fn is_delicate(&self) -> bool {
        self.any(&|part| match part {
            Self::Binary(Binary::Divide | Binary::Remainder, ty, both) => {
                *ty != Type::Float && !matches!(both[1], Self::Term(Term::Const(1..)))
            }
            Self::Unary(Unary::Convert(_), Type::Symbol, _)
            | Self::Unary(Unary::Reinterpret(Type::Symbol), ..)
            | Self::Binary(Binary::Checked(_), ..)
            | Self::Substring(_)
            | Self::Call(..)
            | Self::Counter => true,
            _ => false,
        })
    }
}

/// Counts bytes, as `strlen` does, and so may cut a character.
fn substring(text: Word, start: Word, length: Word, tables: &Tables) -> Word {
    let size = |word| usize::try_from(tables.unsigned(word)).unwrap_or(usize::MAX);
    let Some(rest) = tables.symbol(text).get(size(start)..) else {
        let text = clip(&tables.text(text), 60);
        let start = tables.signed(start);
        tables.warn(Error::input(format!(
            "`substr` finds no position {start} in \"{text}\""
        )));
        return tables.intern("");
    };
    tables.intern(&rest[..rest.len().min(size(length))])
}
