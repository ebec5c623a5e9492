//! A recursive-descent parser's cursor over tokens.

use std::borrow::Cow;

use super::ast::Name;
use super::lexer::{Kind, Token};
use crate::datalog::depth::too_deep;
use crate::datalog::ir::Span;
use crate::datalog::value::unquote;
use crate::error::clip;
use crate::io::Source;
use crate::{Error, Limits, Result};

pub(in crate::datalog) struct Parser<'a> {
    pub(super) tokens: &'a [Token],
    pub(super) position: usize,
    /// The text of the next token; empty at the end.
    pub(super) next: &'a str,
    sources: &'a [Source],
    limits: &'a Limits,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token], sources: &'a [Source], limits: &'a Limits) -> Self {
        let next = tokens.first().map_or("", |token| token.text(sources));
        Self {
            tokens,
            position: 0,
            next,
            sources,
            limits,
            depth: 0,
        }
    }

    /// The text of the token `ahead` places after the next.
    #[inline]
    pub(super) fn peek(&self, ahead: usize) -> &'a str {
        self.tokens
            .get(self.position + ahead)
            .map_or("", |token| token.text(self.sources))
    }

    #[inline]
    pub(super) fn kind(&self, ahead: usize) -> Option<Kind> {
        self.tokens
            .get(self.position + ahead)
            .map(|token| token.kind)
    }

    /// Whether the token `ahead` touches the one before it.
    pub(super) fn touches(&self, ahead: usize) -> bool {
        self.tokens
            .get(self.position + ahead)
            .is_some_and(|token| !token.spaced)
    }

    /// The place of the next token, or the end of the last.
    pub(super) fn here(&self) -> Span {
        let end = || Span {
            start: self.previous().end,
            ..self.previous()
        };
        self.tokens
            .get(self.position)
            .map_or_else(end, |token| token.at)
    }

    pub(super) fn previous(&self) -> Span {
        self.tokens
            .get(self.position.saturating_sub(1))
            .map_or(Span::default(), |token| token.at)
    }

    #[inline]
    pub(super) fn advance(&mut self) -> &'a str {
        let passed = self.next;
        self.skip(1);
        passed
    }

    #[inline]
    pub(super) fn skip(&mut self, tokens: usize) {
        self.position = self.tokens.len().min(self.position + tokens);
        self.next = self.peek(0);
    }

    #[inline]
    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.next == text && !self.advance().is_empty()
    }

    #[inline]
    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    pub(super) fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        span.fault(self.sources, message)
    }

    /// The error for finding the next token where `what` should be.
    #[cold]
    pub(super) fn expected(&self, what: &str) -> Error {
        let found = match self.kind(0) {
            None => "the end".to_owned(),
            Some(Kind::Unclosed) => {
                let error = self.fault(self.here(), "this string does not end on its line");
                return error.with_help("close it with \", and write \\n for a line break");
            }
            Some(_) => format!("`{}`", clip(self.next, 40)),
        };
        let error = self.fault(self.here(), format!("expected {what}, found {found}"));
        match self.next {
            "'" | "“" | "”" | "‘" | "’" => {
                error.with_help("a string stands between plain \" marks")
            }
            "%" | "#" | "-" if !self.touches(0) => error.with_help("a comment starts with //"),
            "==" => error.with_help("equality is written ="),
            "&" | "&&" => error.with_help("write `,` for and, and `band` for its bitwise form"),
            "|" | "||" => error.with_help("write `;` for or, and `bor` for its bitwise form"),
            "\\" | "~" => error.with_help("negation is written !"),
            _ => error,
        }
    }

    /// The refusal of a construct of Soufflé's, at the token just read.
    pub(super) fn unsupported(&self, construct: &str, remedy: &str) -> Error {
        self.fault(self.previous(), format!("{construct} are not supported"))
            .with_help(remedy)
    }

    /// Runs `parse` one level deeper.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Some(error) = too_deep(self.depth, self.limits, "brackets") {
            return Err(error.at(self.here().place(self.sources)));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// One or more of `parse`, between `separator`s.
    pub(super) fn separated<T>(
        &mut self,
        separator: &str,
        mut parse: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(2);
        loop {
            all.push(parse(self)?);
            if !self.eat(separator) {
                return Ok(all);
            }
        }
    }

    /// Any number of `parse`, between commas and brackets.
    pub(super) fn bracketed<T>(
        &mut self,
        [open, close]: [&str; 2],
        parse: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.expect(open)?;
        let all = if self.next == close {
            Vec::new()
        } else {
            self.separated(",", parse)?
        };
        if self.eat(close) {
            Ok(all)
        } else {
            Err(self.expected(&format!("`,` or `{close}`")))
        }
    }

    /// How far ahead the token after the bracket at `ahead` closes lies, and whether a comma
    /// stands directly within.
    pub(super) fn past_brackets(&self, mut ahead: usize) -> (usize, bool) {
        let mut depth = 0usize;
        let mut has_comma = false;
        loop {
            match self.peek(ahead) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                "," => has_comma |= depth == 1,
                "" => depth = 0,
                _ => {}
            }
            ahead += 1;
            if depth == 0 {
                return (ahead, has_comma);
            }
        }
    }

    /// Passes over `@[…]` and `@![…]`, which are notes for other tools.
    pub(super) fn skip_annotations(&mut self) {
        while self.next == "@" && matches!(self.peek(1), "[" | "!") {
            let (past, _) = self.past_brackets(1 + usize::from(self.peek(1) == "!"));
            self.skip(past);
        }
    }

    /// A name with its dots; `what` describes it in a message.
    pub(super) fn name(&mut self, what: &str) -> Result<Name<'a>> {
        self.skip_annotations();
        if self.kind(0) != Some(Kind::Word) {
            return Err(self.expected(what));
        }
        let start = self.here();
        let mut text = Cow::from(self.advance());
        while self.next == "."
            && self.touches(0)
            && self.touches(1)
            && self.kind(1) == Some(Kind::Word)
        {
            text.to_mut().extend([self.advance(), self.advance()]);
        }
        Ok(Name {
            text,
            span: start.to(self.previous()),
        })
    }

    /// The text of a string constant.
    pub(super) fn string(&mut self) -> Result<Name<'a>> {
        let quoted = Some(self.next).filter(|_| self.kind(0) == Some(Kind::Quoted));
        let (text, _) = quoted
            .and_then(unquote)
            .ok_or_else(|| self.expected("a string"))?;
        self.advance();
        Ok(Name {
            text,
            span: self.previous(),
        })
    }

    pub(super) fn check_interrupt(&self) -> Result<()> {
        self.limits.interrupt.check()
    }
}
