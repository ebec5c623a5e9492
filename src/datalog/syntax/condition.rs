//! The conditions of `#if`: C's integer expressions.

use super::lexer::{Kind, Token};
use super::preprocess::Preprocessor;
use crate::Result;
use crate::datalog::depth::too_deep;

/// C's binary operators, loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

impl Preprocessor<'_> {
    pub fn condition(&mut self, directive: Token, line: &[Token]) -> Result<bool> {
        let mut line = line.to_vec();
        for at in 0..line.len() {
            if self.text(line[at]) == "defined" {
                let name = at + 1 + usize::from(self.is(line.get(at + 1), "("));
                line.iter_mut()
                    .skip(name)
                    .take(1)
                    .for_each(|name| name.frozen = true);
            }
        }
        let mut expanded = Vec::new();
        self.expand(&line, &mut expanded)?;
        let mut reader = Condition {
            preprocessor: self,
            directive,
            rest: &expanded,
        };
        let value = reader.choice(0)?;
        if !reader.rest.is_empty() {
            return Err(reader.malformed());
        }
        value
            .map(|value| value != 0)
            .ok_or_else(|| self.fault(directive, "division by zero"))
    }
}

/// A value, or nothing after a division by zero, which `&&`, `||` and `?:` may yet pass over.
type Value = Option<i64>;

struct Condition<'a> {
    preprocessor: &'a Preprocessor<'a>,
    directive: Token,
    rest: &'a [Token],
}

impl Condition<'_> {
    fn malformed(&self) -> crate::Error {
        let at = self.rest.first().copied().unwrap_or(self.directive);
        self.preprocessor
            .fault(at, "this condition is malformed")
            .with_help("a condition holds whole numbers, macros, defined(NAME) and C's operators")
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.preprocessor.is(self.rest.first(), mark) && self.rest.split_off_first().is_some()
    }

    fn expect(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) {
            Ok(())
        } else {
            Err(self.malformed())
        }
    }

    fn choice(&mut self, depth: usize) -> Result<Value> {
        let test = self.binary(0, depth)?;
        if !self.eat("?") {
            return Ok(test);
        }
        let then = self.choice(depth + 1)?;
        self.expect(":")?;
        let otherwise = self.choice(depth + 1)?;
        Ok(test.and_then(|test| if test != 0 { then } else { otherwise }))
    }

    fn binary(&mut self, level: usize, depth: usize) -> Result<Value> {
        let Some(operators) = LEVELS.get(level) else {
            return self.operand(depth);
        };
        let mut left = self.binary(level + 1, depth)?;
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            let right = self.binary(level + 1, depth)?;
            left = left.and_then(|left| apply(operator, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Value> {
        let Self { preprocessor, .. } = *self;
        if let Some(error) = too_deep(depth, &preprocessor.options.limits, "brackets") {
            return Err(preprocessor.blame(self.directive, error));
        }
        let &token = self
            .rest
            .split_off_first()
            .ok_or_else(|| self.malformed())?;
        Ok(match preprocessor.text(token) {
            "!" => self.operand(depth + 1)?.map(|value| (value == 0).into()),
            "~" => self.operand(depth + 1)?.map(|value| !value),
            "-" => self.operand(depth + 1)?.map(i64::wrapping_neg),
            "+" => self.operand(depth + 1)?,
            "(" => self
                .choice(depth + 1)
                .and_then(|value| self.expect(")").map(|()| value))?,
            "defined" => {
                let bracketed = self.eat("(");
                let name = preprocessor.macro_name(token, self.rest)?;
                self.rest = &self.rest[1..];
                if bracketed {
                    self.expect(")")?;
                }
                Some(preprocessor.macros.contains_key(name).into())
            }
            _ if token.kind == Kind::Word => Some(0),
            text => Some(integer(text).ok_or_else(|| self.malformed())?),
        })
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']);
    match text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => i64::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }).ok(),
    }
}

fn apply(operator: &str, a: i64, b: Value) -> Value {
    Some(match operator {
        "||" => (a != 0 || b? != 0).into(),
        "&&" => (a != 0 && b? != 0).into(),
        "|" => a | b?,
        "^" => a ^ b?,
        "&" => a & b?,
        "==" => (a == b?).into(),
        "!=" => (a != b?).into(),
        "<" => (a < b?).into(),
        "<=" => (a <= b?).into(),
        ">" => (a > b?).into(),
        ">=" => (a >= b?).into(),
        "<<" => a.wrapping_shl(b? as u32),
        ">>" => a.wrapping_shr(b? as u32),
        "+" => a.wrapping_add(b?),
        "-" => a.wrapping_sub(b?),
        "*" => a.wrapping_mul(b?),
        "/" => a.checked_div(b?)?,
        _ => a.checked_rem(b?)?,
    })
}
