//! Parsing expressions, by precedence climbing.

use super::Parser;
use super::ast::{Aggregate, Atom, Expr, ExprKind, Formula, Name};
use super::lexer::Kind;
use crate::Result;
use crate::datalog::ir::{Binary, Fold, Unary};

/// Prefix operators bind tighter than all but `^`.
const PREFIX: u8 = 10;

/// An infix operator, and how tightly it binds.
#[inline]
pub(super) fn infix(text: &str) -> Option<(Binary, u8)> {
    Some(match text {
        "lor" => (Binary::LogicalOr, 1),
        "lxor" => (Binary::LogicalXor, 2),
        "land" => (Binary::LogicalAnd, 3),
        "bor" => (Binary::BitOr, 4),
        "bxor" => (Binary::BitXor, 5),
        "band" => (Binary::BitAnd, 6),
        "bshl" => (Binary::ShiftLeft, 7),
        "bshr" => (Binary::ShiftRight, 7),
        "bshru" => (Binary::ShiftRightUnsigned, 7),
        "+" => (Binary::Add, 8),
        "-" => (Binary::Subtract, 8),
        "*" => (Binary::Multiply, 9),
        "/" => (Binary::Divide, 9),
        "%" => (Binary::Remainder, 9),
        "^" => (Binary::Power, PREFIX + 1),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Result<Expr<'a>> {
        self.tighter_than(0)
    }

    /// An expression whose operators bind tighter than `level`.
    fn tighter_than(&mut self, level: u8) -> Result<Expr<'a>> {
        self.nested(|this| {
            let start = this.here();
            let first = Expr {
                kind: this.operand()?,
                span: start.to(this.previous()),
            };
            let mut rest = Vec::new();
            while let Some((operator, binds)) = infix(this.next).filter(|&(_, binds)| binds > level)
            {
                this.advance();
                // `^` alone groups to the right.
                rest.push((operator, this.tighter_than(binds.min(PREFIX))?));
            }
            if rest.is_empty() {
                return Ok(first);
            }
            Ok(Expr {
                kind: ExprKind::Chain(Box::new(first), rest),
                span: start.to(this.previous()),
            })
        })
    }

    fn operand(&mut self) -> Result<ExprKind<'a>> {
        match (self.kind(0), self.next) {
            (Some(Kind::Quoted), _) => Ok(ExprKind::Symbol(self.string()?.text)),
            (Some(Kind::Numeral), _) => Ok(ExprKind::Numeral(self.advance().into())),
            (_, "-") => self.prefixed(Unary::Negate),
            (_, "bnot") => self.prefixed(Unary::BitNot),
            (_, "lnot") => self.prefixed(Unary::LogicalNot),
            (Some(Kind::Word), _) => self.word(),
            (_, "[") => self
                .bracketed(["[", "]"], Self::expression)
                .map(ExprKind::Record),
            (_, "$") => self.branch(),
            (_, "(") => {
                self.advance();
                let inner = self.expression()?;
                self.expect(")").map(|()| inner.kind)
            }
            (_, "@") => {
                self.advance();
                if self.next == "@" {
                    let remedy = "use count, sum, min, max or mean";
                    return Err(self.unsupported("user-defined aggregates", remedy));
                }
                let name = self.name("a functor's name")?;
                Ok(ExprKind::Foreign(Box::new(Atom {
                    name,
                    arguments: self.arguments()?,
                })))
            }
            _ => Err(self.expected("a variable, a constant or an atom")),
        }
    }

    fn prefixed(&mut self, operator: Unary) -> Result<ExprKind<'a>> {
        self.advance();
        let operand = self.tighter_than(PREFIX)?;
        Ok(match &operand.kind {
            ExprKind::Numeral(digits) if operator == Unary::Negate && !digits.starts_with('-') => {
                ExprKind::Numeral(format!("-{digits}").into())
            }
            _ => ExprKind::Prefix(operator, Box::new(operand)),
        })
    }

    /// `$Name(…)`, `$Name`, or the `$` that is the old spelling of `autoinc()`.
    fn branch(&mut self) -> Result<ExprKind<'a>> {
        self.advance();
        if self.kind(0) != Some(Kind::Word) || infix(self.next).is_some() {
            let name = Name {
                text: "autoinc".into(),
                span: self.previous(),
            };
            return Ok(ExprKind::Call(Box::new(Atom {
                name,
                arguments: Vec::new(),
            })));
        }
        let name = self.name("a branch's name")?;
        let arguments = if self.next == "(" {
            self.arguments()?
        } else {
            Vec::new()
        };
        Ok(ExprKind::Branch(Box::new(Atom { name, arguments })))
    }

    fn word(&mut self) -> Result<ExprKind<'a>> {
        if let Some(fold) = self.fold() {
            return self.aggregate(fold);
        }
        let word_follows = self.kind(1) == Some(Kind::Word) && infix(self.peek(1)).is_none();
        if self.next == "weight" && word_follows {
            self.advance();
            return Ok(ExprKind::Weight(Box::new(self.atom()?)));
        }
        if self.next == "as" && self.peek(1) == "(" {
            return self.cast();
        }
        let is_dotted = self.peek(1) == "."
            && self.touches(1)
            && self.touches(2)
            && self.kind(2) == Some(Kind::Word);
        if self.peek(1) == "(" || is_dotted {
            return Ok(ExprKind::Call(Box::new(self.atom()?)));
        }
        Ok(match self.advance() {
            "_" => ExprKind::Wildcard,
            "nil" => ExprKind::Nil,
            name => ExprKind::Variable(name),
        })
    }

    fn cast(&mut self) -> Result<ExprKind<'a>> {
        self.advance();
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(",")?;
        let ty = self.name("a type")?;
        self.expect(")")
            .map(|()| ExprKind::Cast(Box::new(value), Box::new(ty)))
    }

    /// The aggregate that starts here. Its word may also name a functor, a relation or a variable.
    fn fold(&self) -> Option<Fold> {
        let fold = match self.next {
            "count" => return (self.peek(1) == ":").then_some(Fold::Count),
            "sum" => Fold::Sum,
            "min" => Fold::Min,
            "max" => Fold::Max,
            "mean" => Fold::Mean,
            _ => return None,
        };
        let has_value = match self.peek(1) {
            "(" => {
                let (past, has_comma) = self.past_brackets(1);
                !has_comma && (self.peek(past) == ":" || infix(self.peek(past)).is_some())
            }
            next => {
                matches!(next, "-" | "@") || (self.kind(1)? != Kind::Mark && infix(next).is_none())
            }
        };
        has_value.then_some(fold)
    }

    fn aggregate(&mut self, fold: Fold) -> Result<ExprKind<'a>> {
        self.advance();
        let value = (fold != Fold::Count)
            .then(|| self.expression())
            .transpose()?;
        self.expect(":")?;
        let body = match self.eat("{") {
            true => self
                .disjunction()
                .and_then(|body| self.expect("}").map(|()| body))?,
            false => Formula::Atom(self.atom()?),
        };
        Ok(ExprKind::Aggregate(Box::new(Aggregate {
            fold,
            value,
            body,
        })))
    }
}
