//! Operators, with Soufflé's arithmetic: integers wrap at the word size.

use std::cmp::Ordering;

use crate::datalog::span::Span;
use crate::datalog::value::{Fault, Style, Tables, Type, Word};
use crate::{Error, Result};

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
    Checked(Arithmetic),
    /// On `number`s in the rule that stands here, which is named if a result wraps.
    Watched(Arithmetic, Span),
}

/// The operators whose results may not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Power,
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

impl Arithmetic {
    fn of(operator: Binary) -> Option<Self> {
        Some(match operator {
            Binary::Add => Self::Add,
            Binary::Subtract => Self::Subtract,
            Binary::Multiply => Self::Multiply,
            Binary::Power => Self::Power,
            _ => return None,
        })
    }

    pub fn plain(self) -> Binary {
        match self {
            Self::Add => Binary::Add,
            Self::Subtract => Binary::Subtract,
            Self::Multiply => Binary::Multiply,
            Self::Power => Binary::Power,
        }
    }

    /// The word of the true result on integers, if their type holds it.
    #[inline]
    fn exact(self, ty: Type, a: Word, b: Word, tables: &Tables) -> Option<Word> {
        let x = tables.integer(ty, a);
        let y = tables.integer(ty, b);
        let result = match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => x.checked_mul(y)?,
            // Only the sign of a power of -1 depends on so large an exponent.
            Self::Power if x.abs() == 1 || (x == 0 && y > 0) => x.pow(2 - (y & 1) as u32),
            Self::Power => x.checked_pow(y.try_into().ok()?)?,
        };
        tables.exact(ty, result)
    }

    #[inline]
    fn watch(self, rule: Span, a: Word, b: Word, tables: &Tables) -> Word {
        self.exact(Type::Number, a, b, tables)
            .unwrap_or_else(|| self.wrap(rule, a, b, tables))
    }

    #[cold]
    fn wrap(self, rule: Span, a: Word, b: Word, tables: &Tables) -> Word {
        let x = tables.signed(a);
        let y = tables.signed(b);
        // A negative power is a fraction, which is cut and does not wrap.
        if self != Self::Power || y >= 0 {
            tables.warn_of_wrap(rule);
        }
        tables.wrapped(self.plain().on_signed(x, y, tables))
    }

    fn check(self, ty: Type, a: Word, b: Word, tables: &Tables) -> Result<Word> {
        let on_floats = || {
            let x = tables.to_f64(ty, a);
            let y = tables.to_f64(ty, b);
            let result = self.plain().on_floats(x, y);
            let scales = matches!(self, Self::Multiply | Self::Power);
            let is_lost = result.is_infinite() || (scales && !result.is_normal());
            let fits = tables.fits_float(result) && !(x.is_normal() && y.is_normal() && is_lost);
            fits.then(|| self.plain().on_float_words(a, b, tables))
        };
        let word = if ty == Type::Float {
            on_floats()
        } else {
            self.exact(ty, a, b, tables)
        };
        word.ok_or_else(|| {
            let bits = tables.word_size();
            Error::input(format!(
                "this rule's weight does not fit the {bits}-bit type that it is computed in"
            ))
            .with_help("compute it with to_float, or make its factors the weights of atoms")
        })
    }
}

fn concatenate(a: Word, b: Word, tables: &Tables) -> Result<Word> {
    // A symbol that doubles in each round would fill any memory with a few dozen tuples.
    const LONGEST: usize = 1 << 27;
    let a = tables.symbol(a);
    let b = tables.symbol(b);
    if a.len() + b.len() > LONGEST {
        return Err(Error::input("`cat` makes a symbol of more than 128 MiB")
            .with_help("bound the recursion with a test on `strlen`"));
    }
    Ok(tables.intern([a, b].concat()))
}

impl Unary {
    pub(super) fn apply(self, ty: Type, word: Word, tables: &Tables) -> Result<Word> {
        Ok(match self {
            Self::Negate if ty == Type::Float => tables.rounded(-tables.float(word)),
            Self::Negate => tables.wrapped(tables.signed(word).wrapping_neg()),
            Self::BitNot => tables.wrapped(!tables.signed(word)),
            Self::LogicalNot => Word::from(word == 0),
            Self::Length => tables.wrapped(tables.symbol(word).len() as i64),
            Self::Reinterpret(Type::Symbol) if !tables.is_symbol(word) => {
                let number = tables.unsigned(word);
                return Err(
                    Error::input(format!("`as` finds no symbol numbered {number}"))
                        .with_help("`to_string` spells a number"),
                );
            }
            Self::Reinterpret(_) => word,
            Self::Convert(to) => return convert(ty, to, word, tables),
        })
    }
}

fn convert(from: Type, to: Type, word: Word, tables: &Tables) -> Result<Word> {
    let float = || tables.float(word);
    Ok(match (from, to) {
        _ if from == to => word,
        (Type::Symbol, _) => return leading_number(to, &tables.text(word), tables),
        (Type::Float, Type::Symbol) => tables.intern(format!("{:.6}", float())),
        (_, Type::Symbol) => tables.intern(tables.show(from, word, Style::Cell)),
        (Type::Float, Type::Number) if !tables.is_wide() => (float() as i32).cast_unsigned(),
        (Type::Float, Type::Number) => tables.wrapped(float() as i64),
        (Type::Float, _) => tables.wrapped(float() as i128 as i64),
        (_, Type::Float) => tables.nearest_float(tables.integer(from, word)),
        _ => word,
    })
}

/// The longest numeral that `text` starts with, as C reads it: `to_number("3.7")` is 3.
fn leading_number(ty: Type, text: &str, tables: &Tables) -> Result<Word> {
    let text = text.trim_start();
    let starts = (1..=text.len().min(72))
        .rev()
        .filter_map(|end| text.get(..end));
    let longest = starts
        .map(|start| tables.numeral(ty, start))
        .find(|it| *it != Err(Fault::Malformed));
    longest
        .unwrap_or(Err(Fault::Malformed))
        .map_err(|fault| tables.explain(fault, ty, text))
}

impl Binary {
    #[inline]
    pub fn apply(self, ty: Type, a: Word, b: Word, tables: &Tables) -> Result<Word> {
        Ok(match self {
            Self::Watched(arithmetic, rule) => arithmetic.watch(rule, a, b, tables),
            Self::Checked(arithmetic) => return arithmetic.check(ty, a, b, tables),
            Self::Concatenate => return concatenate(a, b, tables),
            Self::Min if Comparison::Less.holds(ty, b, a, tables) => b,
            Self::Max if Comparison::Less.holds(ty, a, b, tables) => b,
            Self::Min | Self::Max => a,
            _ if ty == Type::Float => self.on_float_words(a, b, tables),
            Self::Divide | Self::Remainder if b == 0 => return Err(division_by_zero()),
            _ if ty == Type::Number && self != Self::ShiftRightUnsigned => {
                tables.wrapped(self.on_signed(tables.signed(a), tables.signed(b), tables))
            }
            _ => {
                let result = self.on_unsigned(tables.unsigned(a), tables.unsigned(b), tables);
                tables.wrapped(result.cast_signed())
            }
        })
    }

    /// The operator that fails where this one would wrap, if there is one.
    pub fn checked(self) -> Self {
        Arithmetic::of(self).map_or(self, Self::Checked)
    }

    /// The operator on `number`s that warns of `rule` where this one would wrap, if there is one.
    pub fn watched(self, rule: Span) -> Self {
        Arithmetic::of(self).map_or(self, |arithmetic| Self::Watched(arithmetic, rule))
    }

    /// The operator that gives the same results and never warns.
    pub fn plain(self) -> Self {
        if let Self::Watched(arithmetic, _) = self {
            arithmetic.plain()
        } else {
            self
        }
    }

    #[inline]
    fn on_signed(self, a: i64, b: i64, tables: &Tables) -> i64 {
        match self {
            Self::Divide => a.wrapping_div(b),
            Self::Remainder => a.wrapping_rem(b),
            Self::Power if b < 0 => (a as f64).powi(-2 + (b & 1) as i32) as i64,
            Self::ShiftRight => a >> shift(b.cast_unsigned(), tables),
            _ => self
                .on_unsigned(a.cast_unsigned(), b.cast_unsigned(), tables)
                .cast_signed(),
        }
    }

    #[inline]
    fn on_unsigned(self, a: u64, b: u64, tables: &Tables) -> u64 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::Divide => a / b,
            Self::Remainder => a % b,
            Self::Power => wrapping_power(a, b),
            Self::BitAnd => a & b,
            Self::BitOr => a | b,
            Self::BitXor => a ^ b,
            Self::ShiftLeft => a << shift(b, tables),
            Self::ShiftRight | Self::ShiftRightUnsigned => a >> shift(b, tables),
            Self::LogicalAnd => u64::from(a != 0 && b != 0),
            Self::LogicalOr => u64::from(a != 0 || b != 0),
            Self::LogicalXor => u64::from((a != 0) != (b != 0)),
            Self::Min | Self::Max | Self::Concatenate | Self::Checked(_) | Self::Watched(..) => {
                unreachable!("`apply` takes these first")
            }
        }
    }

    #[inline]
    fn on_float_words(self, a: Word, b: Word, tables: &Tables) -> Word {
        if self == Self::Power && !tables.is_wide() {
            return f32::from_bits(a).powf(f32::from_bits(b)).to_bits();
        }
        // For the others, an `f64` result rounds to the `f32` result.
        tables.rounded(self.on_floats(tables.float(a), tables.float(b)))
    }

    #[inline]
    fn on_floats(self, a: f64, b: f64) -> f64 {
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

/// A shift counts modulo the word size.
#[inline]
fn shift(places: u64, tables: &Tables) -> u32 {
    places as u32 & (tables.word_size().bits() - 1)
}

fn wrapping_power(base: u64, exponent: u64) -> u64 {
    let high = (exponent >> 32) as u32;
    let low = exponent as u32;
    let of_high = base
        .wrapping_pow(high)
        .wrapping_pow(1 << 16)
        .wrapping_pow(1 << 16);
    of_high.wrapping_mul(base.wrapping_pow(low))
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
            Type::Float => tables.float(a).partial_cmp(&tables.float(b)),
            _ => Some(tables.compare(ty, a, b)),
        };
        let is_within = || memchr::memmem::find(tables.symbol(b), tables.symbol(a)).is_some();
        let equal = || {
            if ty == Type::Float {
                order() == Some(Ordering::Equal)
            } else {
                a == b
            }
        };
        match self {
            Self::Equal => equal(),
            Self::NotEqual => !equal(),
            Self::Less => order().is_some_and(Ordering::is_lt),
            Self::LessOrEqual => order().is_some_and(Ordering::is_le),
            Self::Greater => order().is_some_and(Ordering::is_gt),
            Self::GreaterOrEqual => order().is_some_and(Ordering::is_ge),
            Self::Matches => tables.matches(a, b) == Some(true),
            Self::NotMatches => tables.matches(a, b) == Some(false),
            Self::Within => is_within(),
            Self::NotWithin => !is_within(),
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
