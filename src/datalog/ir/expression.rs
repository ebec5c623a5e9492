//! Expressions, with Soufflé's arithmetic: 32 bits that wrap.

use std::cmp::Ordering;

use super::{Term, Var};
use crate::datalog::value::{Fault, Style, Tables, Type, Word, fits_float, parse_numeral};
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Negate,
    BitNot,
    LogicalNot,
    Length,
    /// `ord` and `as`: the same word.
    Reinterpret(Type),
    Convert(Type),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    LogicalAnd,
    LogicalOr,
    LogicalXor,
    Min,
    Max,
    Concatenate,
    /// In a weight, where a result that wraps would pass for a cost.
    Checked(Checked),
}

/// Arithmetic that fails where its result does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Checked {
    Add,
    Subtract,
    Multiply,
    Power,
}

impl Checked {
    fn apply(self, ty: Type, a: Word, b: Word, tables: &Tables) -> Result<Word> {
        let (x, y) = (ty.to_f64(a), ty.to_f64(b));
        let (plain, wide) = match self {
            Self::Add => (Binary::Add, x + y),
            Self::Subtract => (Binary::Subtract, x - y),
            Self::Multiply => (Binary::Multiply, x * y),
            Self::Power => (Binary::Power, x.powf(y)),
        };
        let word = plain.apply(ty, a, b, tables)?;
        let fits = if ty == Type::Float { fits_float(wide) } else { ty.to_f64(word) == wide };
        fits.then_some(word).ok_or_else(|| {
            Error::input("this rule's weight does not fit the 32-bit type that it is computed in")
                .with_help("compute it with to_float, or make its factors the weights of atoms")
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// The left is a pattern for the whole of the right.
    Matches,
    NotMatches,
    /// The left is a part of the right.
    Within,
    NotWithin,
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
            Self::Substring(all) => {
                Ok(substring(eval(&all[0])?, eval(&all[1])?, eval(&all[2])?, tables))
            }
            Self::Counter => Ok(tables.next_count()),
        }
    }

    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Term(_) | Self::Counter => &[],
            Self::Unary(_, _, operand) => std::slice::from_ref(operand),
            Self::Binary(_, _, both) => &both[..],
            Self::Substring(all) => &all[..],
        }
    }

    /// Whether `test` holds of this expression or of a part of it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(Var)) {
        match self {
            Self::Term(Term::Var(var)) => visit(*var),
            _ => self.operands().iter().for_each(|operand| operand.each_variable(visit)),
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
            | Self::Counter => true,
            _ => false,
        })
    }
}

fn concatenate(a: Word, b: Word, tables: &Tables) -> Result<Word> {
    // A symbol that doubles in each round would fill any memory with a few dozen tuples.
    const LONGEST: usize = 1 << 27;
    let (a, b) = (tables.symbol(a), tables.symbol(b));
    if a.len() + b.len() > LONGEST {
        return Err(Error::input("`cat` makes a symbol of more than 128 MiB")
            .with_help("bound the recursion with a test on `strlen`"));
    }
    Ok(tables.intern(&[a, b].concat()))
}

/// Counts bytes, as `strlen` does.
fn substring(text: Word, start: Word, length: Word, tables: &Tables) -> Word {
    let text = tables.symbol(text);
    let Some(rest) = text.as_bytes().get(start as usize..) else {
        let (text, start) = (clip(text, 60), start.cast_signed());
        tables.warn(Error::input(format!("`substr` finds no position {start} in \"{text}\"")));
        return tables.intern("");
    };
    tables.intern(&String::from_utf8_lossy(&rest[..rest.len().min(length as usize)]))
}

impl Unary {
    fn apply(self, ty: Type, word: Word, tables: &Tables) -> Result<Word> {
        Ok(match self {
            Self::Negate if ty == Type::Float => (-f32::from_bits(word)).to_bits(),
            Self::Negate => word.wrapping_neg(),
            Self::BitNot => !word,
            Self::LogicalNot => Word::from(word == 0),
            Self::Length => tables.symbol(word).len() as Word,
            Self::Reinterpret(Type::Symbol) if !tables.is_symbol(word) => {
                return Err(Error::input(format!("`as` finds no symbol numbered {word}"))
                    .with_help("`to_string` spells a number"));
            }
            Self::Reinterpret(_) => word,
            Self::Convert(to) => return convert(ty, to, word, tables),
        })
    }
}

fn convert(from: Type, to: Type, word: Word, tables: &Tables) -> Result<Word> {
    let float = f32::from_bits(word);
    Ok(match (from, to) {
        _ if from == to => word,
        (Type::Symbol, _) => return leading_number(to, tables.symbol(word)),
        (Type::Float, Type::Symbol) => tables.intern(&format!("{float:.6}")),
        (_, Type::Symbol) => tables.intern(&tables.show(from, word, Style::Cell)),
        (Type::Float, Type::Number) => (float as i32).cast_unsigned(),
        (Type::Float, _) => float as i64 as Word,
        (_, Type::Float) => (from.to_f64(word) as f32).to_bits(),
        _ => word,
    })
}

/// The longest numeral that `text` starts with, as C reads it: `to_number("3.7")` is 3.
fn leading_number(ty: Type, text: &str) -> Result<Word> {
    let text = text.trim_start();
    let starts = (1..=text.len().min(64)).rev().filter_map(|end| text.get(..end));
    let longest =
        starts.map(|start| parse_numeral(ty, start)).find(|it| *it != Err(Fault::Malformed));
    longest.unwrap_or(Err(Fault::Malformed)).map_err(|fault| fault.explain(ty, text))
}

impl Binary {
    #[inline]
    pub fn apply(self, ty: Type, a: Word, b: Word, tables: &Tables) -> Result<Word> {
        let (signed, x, y) = (ty == Type::Number, a.cast_signed(), b.cast_signed());
        Ok(match self {
            Self::Min => {
                if Comparison::Less.holds(ty, b, a, tables) {
                    b
                } else {
                    a
                }
            }
            Self::Max => {
                if Comparison::Less.holds(ty, a, b, tables) {
                    b
                } else {
                    a
                }
            }
            Self::Checked(checked) => return checked.apply(ty, a, b, tables),
            Self::Concatenate => return concatenate(a, b, tables),
            _ if ty == Type::Float => {
                self.on_floats(f32::from_bits(a), f32::from_bits(b)).to_bits()
            }
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide | Self::Remainder if b == 0 => return Err(division_by_zero()),
            Self::Divide if signed => x.wrapping_div(y).cast_unsigned(),
            Self::Divide => a / b,
            Self::Remainder if signed => x.wrapping_rem(y).cast_unsigned(),
            Self::Remainder => a % b,
            Self::Power if signed && y < 0 => (f64::from(x).powi(y) as i64) as Word,
            Self::Power => a.wrapping_pow(b),
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
            Self::ShiftLeft => a.wrapping_shl(b),
            Self::ShiftRight if signed => x.wrapping_shr(b).cast_unsigned(),
            Self::ShiftRight | Self::ShiftRightUnsigned => a.wrapping_shr(b),
            Self::LogicalAnd => Word::from(a != 0 && b != 0),
            Self::LogicalOr => Word::from(a != 0 || b != 0),
            Self::LogicalXor => Word::from((a != 0) != (b != 0)),
        })
    }

    /// The operator that fails where this one would wrap, if there is one.
    pub fn checked(self) -> Self {
        Self::Checked(match self {
            Self::Add => Checked::Add,
            Self::Subtract => Checked::Subtract,
            Self::Multiply => Checked::Multiply,
            Self::Power => Checked::Power,
            other => return other,
        })
    }

    fn on_floats(self, a: f32, b: f32) -> f32 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            _ => a % b,
        }
    }
}

#[cold]
fn division_by_zero() -> Error {
    Error::input("division by zero").with_help("guard the rule with a test such as `y != 0`")
}

impl Comparison {
    /// Floats compare as numbers, so `0.0` equals `-0.0`; symbols compare by their text.
    #[inline]
    pub fn holds(self, ty: Type, a: Word, b: Word, tables: &Tables) -> bool {
        let order = || match ty {
            Type::Float => f32::from_bits(a).partial_cmp(&f32::from_bits(b)),
            _ => Some(tables.compare(ty, a, b)),
        };
        let equal = || if ty == Type::Float { order() == Some(Ordering::Equal) } else { a == b };
        match self {
            Self::Equal => equal(),
            Self::NotEqual => !equal(),
            Self::Less => order().is_some_and(Ordering::is_lt),
            Self::LessOrEqual => order().is_some_and(Ordering::is_le),
            Self::Greater => order().is_some_and(Ordering::is_gt),
            Self::GreaterOrEqual => order().is_some_and(Ordering::is_ge),
            Self::Matches => tables.matches(a, b) == Some(true),
            Self::NotMatches => tables.matches(a, b) == Some(false),
            Self::Within => tables.symbol(b).contains(tables.symbol(a)),
            Self::NotWithin => !tables.symbol(b).contains(tables.symbol(a)),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
            Self::Matches => Self::NotMatches,
            Self::NotMatches => Self::Matches,
            Self::Within => Self::NotWithin,
            Self::NotWithin => Self::Within,
        }
    }
}

/// `range(from, to, step)`: up to `to`, or down to it, without it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Range {
    pub ty: Type,
    pub from: Term,
    pub to: Term,
    /// Left out, it is 1 or -1.
    pub step: Option<Term>,
}

impl Range {
    pub fn bounds(&self) -> impl Iterator<Item = Term> {
        [self.from, self.to].into_iter().chain(self.step)
    }

    /// The distinct values. A step of zero gives `from` alone.
    pub fn values(&self, variables: &[Word]) -> impl Iterator<Item = Word> + use<> {
        let ty = self.ty;
        let number = |term: Term| match ty {
            Type::Float => f32::from_bits(term.eval(variables)).into(),
            _ => ty.to_f64(term.eval(variables)),
        };
        let (from, to): (f64, f64) = (number(self.from), number(self.to));
        let step = self.step.map_or(if from <= to { 1.0 } else { -1.0 }, number);
        let next = move |&at: &f64| {
            let next = if ty == Type::Float { (at as f32 + step as f32).into() } else { at + step };
            (next != at).then_some(next)
        };
        std::iter::successors(Some(from), next)
            .take_while(move |&at| if step == 0.0 { at != to } else { (to - at) * step > 0.0 })
            .map(
                move |at| if ty == Type::Float { (at as f32).to_bits() } else { at as i64 as Word },
            )
    }
}
