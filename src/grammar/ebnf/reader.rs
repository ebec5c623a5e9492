//! Reading what all four notations write alike: alternatives, sequences, groups and weights.

use std::ops::RangeInclusive;

use super::syntax::{Expression, Id, Syntax, Times};
use crate::grammar::characters::{Class, class};
use crate::io::Source;
use crate::semiring::Wide;
use crate::{Error, Limit, Limits, Result};

/// What differs among the notations within the body of a rule.
pub(super) trait Dialect<'a> {
    /// What parts alternatives.
    fn bar(&self) -> &'static str {
        "|"
    }

    /// Moves past spaces and comments, as far as the rule goes on.
    fn blanks(&self, reader: &mut Reader<'a>);

    /// Reads one part of a sequence, unless the sequence ends here.
    fn term(&mut self, reader: &mut Reader<'a>) -> Result<Option<Id>>;
}

pub(in crate::grammar) struct Reader<'a> {
    pub(super) syntax: Syntax<'a>,
    /// All the text not yet read.
    pub(super) rest: &'a str,
    /// The number of open brackets.
    pub(super) depth: usize,
}

pub(super) fn single(c: char) -> Class {
    class([c..=c])
}

impl<'a> Reader<'a> {
    pub(super) fn new(source: &'a Source, limits: &'a Limits) -> Self {
        Self {
            syntax: Syntax::new(source, limits),
            rest: source.text(),
            depth: 0,
        }
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub(super) fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    pub(super) fn take_while(&mut self, fits: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !fits(c)).unwrap_or(self.rest.len()))
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.rest
            .strip_prefix(text)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    /// The text read since the rest was `start`.
    pub(super) fn since(&self, start: &'a str) -> &'a str {
        start[..start.len() - self.rest.len()].trim_end()
    }

    /// Whether `test` holds of the text ahead, which stays unread.
    pub(super) fn sees(&mut self, test: impl FnOnce(&mut Self) -> bool) -> bool {
        let rest = self.rest;
        let seen = test(self);
        self.rest = rest;
        seen
    }

    pub(super) fn error_at(&self, at: &str, message: impl Into<String>) -> Error {
        self.syntax.source.error_at(at, message)
    }

    /// An error at the next character.
    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        self.error_at(&self.rest[..self.peek().map_or(0, char::len_utf8)], message)
    }

    /// The error for text from `start` on that neither goes on with a rule nor starts one.
    pub(super) fn no_rule(&mut self, start: &'a str, example: &str) -> Error {
        self.rest = start;
        self.error("expected a rule, or more of the one before")
            .with_help(format!("in this notation a rule looks like {example}"))
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.error(format!("expected `{text}`")))
        }
    }

    /// Moves past white space, and comments from any of `marks` to the end of the line.
    pub(super) fn skip(&mut self, marks: &[&str]) {
        self.rest = self.rest.trim_start();
        while marks.iter().any(|mark| self.rest.starts_with(mark)) {
            self.take_while(|c| c != '\n');
            self.rest = self.rest.trim_start();
        }
    }

    /// The next character within quotes or brackets that start at `opening`.
    pub(super) fn enclosed(&mut self, opening: &str) -> Result<char> {
        let unclosed = || self.error_at(&opening[..1], "this is never closed");
        let c = self.peek().ok_or_else(unclosed)?;
        self.take(c.len_utf8());
        Ok(c)
    }

    /// The text between the quote that comes next and its twin on the same line. Nothing escapes.
    pub(super) fn quoted(&mut self) -> Result<&'a str> {
        let quote = self.take(1);
        let text = self.take_while(|c| c != '\n' && !quote.starts_with(c));
        if self.eat(quote) {
            Ok(text)
        } else {
            Err(self.error_at(quote, "this is never closed"))
        }
    }

    /// A whole number, if digits come next.
    pub(super) fn count(&mut self) -> Result<Option<usize>> {
        let digits = self.take_while(|c| c.is_ascii_digit());
        let count = (!digits.is_empty()).then(|| digits.parse()).transpose();
        count.map_err(|_| self.error_at(digits, "this count is too large"))
    }

    /// The character whose code comes next: in `digits` digits, or else in as many as there are.
    pub(super) fn code(&mut self, radix: u32, digits: Option<usize>) -> Result<char> {
        let found = self
            .rest
            .find(|c: char| !c.is_digit(radix))
            .unwrap_or(self.rest.len());
        if found < digits.unwrap_or(1) {
            return Err(self.error("expected the digits of a character's code"));
        }
        let text = self.take(digits.unwrap_or(found));
        let code = u32::from_str_radix(text, radix)
            .ok()
            .and_then(char::from_u32);
        code.ok_or_else(|| self.error_at(text, "no character has this code"))
    }

    /// After a backslash, the escapes that GBNF and Lark share.
    pub(super) fn escape(&mut self) -> Result<Option<char>> {
        for (letter, digits) in [("x", 2), ("u", 4), ("U", 8)] {
            if self.eat(letter) {
                return self.code(16, Some(digits)).map(Some);
            }
        }
        let plain = [
            ("n", '\n'),
            ("r", '\r'),
            ("t", '\t'),
            ("\\", '\\'),
            ("\"", '"'),
        ];
        Ok(plain
            .into_iter()
            .find(|(letter, _)| self.eat(letter))
            .map(|(_, c)| c))
    }

    /// The range from `low` to `high`, which was read since `start`.
    pub(super) fn range(
        &self,
        low: char,
        high: char,
        start: &'a str,
    ) -> Result<RangeInclusive<char>> {
        let backwards = || self.error_at(self.since(start), "this range runs backwards");
        (low <= high).then_some(low..=high).ok_or_else(backwards)
    }

    /// Reads `[a-z_]` or `[^"]`. `member` reads one character of the class that starts at its text.
    pub(super) fn class(&mut self, member: fn(&mut Self, &'a str) -> Result<char>) -> Result<Id> {
        let start = self.rest;
        self.take(1);
        let negated = self.eat("^");
        let mut ranges = Vec::new();
        while !self.eat("]") {
            let first = self.rest;
            let low = member(self, start)?;
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            let high = if is_range { member(self, start)? } else { low };
            ranges.push(self.range(low, high, first)?);
        }
        let mut class = class(ranges);
        if negated {
            class.negate();
        }
        Ok(self.syntax.add(Expression::Class(class), self.since(start)))
    }

    /// Reads `*`, `+` or `?`.
    pub(super) fn operator(&mut self) -> Option<Times> {
        let operators = [("*", 0, None), ("+", 1, None), ("?", 0, Some(1))];
        let (_, least, most) = operators.into_iter().find(|(text, ..)| self.eat(text))?;
        Some(Times::new(least, most))
    }

    /// Does `read` within one more bracket.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= self.syntax.limits.nesting {
            let place = self
                .syntax
                .source
                .place(self.syntax.source.span_of(&self.rest[..0]));
            return Err(Error::beyond(Limit::Nesting, "brackets nest too deeply").at(place));
        }
        self.depth += 1;
        let found = read(self);
        self.depth -= 1;
        found
    }

    /// Reads `(…)`, or `[…]`, which is optional.
    pub(super) fn group(&mut self, dialect: &mut dyn Dialect<'a>) -> Result<Id> {
        let start = self.rest;
        let opening = self.take(1);
        let body = self.nested(|reader| reader.choice(dialect))?;
        let closing = if opening == "(" { ")" } else { "]" };
        if !self.eat(closing) {
            let line = self
                .error_at(opening, "")
                .place()
                .map_or(0, |place| place.line);
            return Err(self.error(format!(
                "expected `{closing}` for the `{opening}` of line {line}"
            )));
        }
        match opening {
            "(" => Ok(body),
            _ => self
                .syntax
                .repeat(body, Times::new(0, Some(1)), self.since(start)),
        }
    }

    /// Reads alternatives, and the blanks after them.
    pub(super) fn choice(&mut self, dialect: &mut dyn Dialect<'a>) -> Result<Id> {
        let start = self.rest;
        let mut alternatives = vec![self.alternative(dialect)?];
        while self.eat(dialect.bar()) {
            alternatives.push(self.alternative(dialect)?);
        }
        Ok(match alternatives[..] {
            [(only, None)] => only,
            _ => self.syntax.add(
                Expression::Choice(alternatives),
                self.since(start).trim_start(),
            ),
        })
    }

    /// Reads a sequence, in which a weight such as `@0.5` may stand.
    fn alternative(&mut self, dialect: &mut dyn Dialect<'a>) -> Result<(Id, Option<Wide>)> {
        dialect.blanks(self);
        let start = self.rest;
        let mut parts = Vec::new();
        let mut weight = None;
        // Without the comments that follow it.
        let mut text = &start[..0];
        loop {
            if weight.is_none() && self.eat("@") {
                weight = Some(self.weight()?);
            } else if let Some(term) = dialect.term(self)? {
                parts.push(term);
            } else {
                break;
            }
            text = self.since(start);
            dialect.blanks(self);
        }
        let sequence = match parts[..] {
            [only] => only,
            _ => self.syntax.add(Expression::Sequence(parts), text),
        };
        Ok((sequence, weight))
    }

    fn weight(&mut self) -> Result<Wide> {
        let text = self.take_while(|c| c.is_ascii_digit() || ".eE-+".contains(c));
        let weight = text.parse().ok().filter(|&weight| weight != Wide::INFINITY);
        weight.ok_or_else(|| self.error_at(text, "expected a weight from 0 up, such as @0.25"))
    }
}
