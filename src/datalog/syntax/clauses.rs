//! Parsing facts, rules and their bodies.

use super::Parser;
use super::ast::{Atom, Clause, Expr, ExprKind, Formula};
use super::directives::DIRECTIVES;
use super::expressions::infix;
use super::lexer::{Kind, Token};
use crate::Result;
use crate::datalog::ir::Comparison;

fn comparison(mark: &str) -> Option<Comparison> {
    Some(match mark {
        "=" => Comparison::Equal,
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    /// A goal: an atom, or a relation's name alone. Says which.
    pub fn goal(mut self) -> Result<(Atom<'a>, bool)> {
        let name = self.name("an atom such as `path(1, _)`")?;
        let has_arguments = self.next == "(";
        let arguments = if has_arguments {
            self.arguments()?
        } else {
            Vec::new()
        };
        self.eat(".");
        if !self.next.is_empty() {
            return Err(self.expected("the end of the goal"));
        }
        Ok((Atom { name, arguments }, has_arguments))
    }

    /// Passes over the facts of plain constants that come next, if any do.
    pub(super) fn pass_facts(&mut self) -> Option<&'a [Token]> {
        let start = self.position;
        while let Some(length) = self.plain_fact_length() {
            self.skip(length);
        }
        (self.position > start).then(|| &self.tokens[start..self.position])
    }

    fn plain_fact_length(&self) -> Option<usize> {
        let name = if self.peek(1) == "::" { 2 } else { 0 };
        let is_inside = |&ahead: &usize| {
            matches!(self.kind(ahead), Some(Kind::Quoted | Kind::Numeral))
                || self.peek(ahead) == ","
        };
        let close = (name + 2..).find(|ahead| !is_inside(ahead))?;
        let marks = [name + 1, close, close + 1].map(|ahead| self.peek(ahead));
        let is_fact =
            self.kind(name)? == Kind::Word && marks == ["(", ")", "."] && self.touches(close + 1);
        is_fact.then_some(close + 2)
    }

    /// The next clause of an [`Item::Facts`](super::ast::Item::Facts).
    pub fn next_fact(&mut self) -> Result<Option<Clause<'a>>> {
        (!self.next.is_empty()).then(|| self.clause()).transpose()
    }

    pub(super) fn clause(&mut self) -> Result<Clause<'a>> {
        let start = self.position;
        if self.kind(0) == Some(Kind::Mark) && !matches!(self.next, "(" | "-" | "@") {
            return Err(self.expected("a fact, a rule or a directive"));
        }
        let first = self.expression()?;
        let (weight, head) = match first.kind {
            _ if self.eat("::") => (Some(first), self.atom()?),
            ExprKind::Call(atom) => (None, *atom),
            ExprKind::Variable(name) if DIRECTIVES.contains(&name) => {
                return Err(self
                    .fault(first.span, "a directive starts with a dot")
                    .with_help(format!("write .{name}")));
            }
            ExprKind::Variable(_) => return Err(self.expected("`(`")),
            _ => return Err(self.expected("`::` after a weight")),
        };
        let mut heads = vec![head];
        while self.eat(",") {
            heads.push(self.atom()?);
        }
        let subsumes = heads.len() == 1 && self.eat("<=");
        let dominating = subsumes.then(|| self.atom().map(Box::new)).transpose()?;
        let body = self
            .eat(":-")
            .then(|| self.disjunction().map(Box::new))
            .transpose()?;
        self.end_clause(body.is_some())?;
        Ok(Clause {
            weight,
            heads,
            dominating,
            body,
            tokens: &self.tokens[start..self.position],
        })
    }

    fn end_clause(&mut self, has_body: bool) -> Result<()> {
        // The dot of a directive on the next line is not the one that ends this clause.
        let is_directive =
            !self.touches(0) && self.touches(1) && DIRECTIVES.contains(&self.peek(1));
        if !is_directive && self.eat(".") {
            return Ok(());
        }
        if self
            .tokens
            .get(self.position)
            .is_none_or(|next| next.starts_line)
        {
            let error = self.fault(self.previous(), "expected `.` after this");
            return Err(
                error.with_help("a fact or a rule ends with a dot, and commas part its literals")
            );
        }
        Err(self.expected(if has_body {
            "`,` or `.`"
        } else {
            "`.` or `:-`"
        }))
    }

    pub(super) fn atom(&mut self) -> Result<Atom<'a>> {
        Ok(Atom {
            name: self.name("an atom")?,
            arguments: self.arguments()?,
        })
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Expr<'a>>> {
        self.bracketed(["(", ")"], Self::expression)
    }

    pub(super) fn disjunction(&mut self) -> Result<Formula<'a>> {
        self.separated(";", |this| {
            this.separated(",", Self::literal).map(Formula::And)
        })
        .map(Formula::Or)
    }

    fn literal(&mut self) -> Result<Formula<'a>> {
        self.skip_annotations();
        match self.next {
            "!" => {
                self.advance();
                Ok(Formula::Not(Box::new(self.nested(Self::literal)?)))
            }
            "true" | "false" if self.peek(1) != "(" => Ok(Formula::Truth(self.advance() == "true")),
            "(" if !self.opens_expression() => {
                self.advance();
                let group = self.nested(Self::disjunction)?;
                self.expect(")").map(|()| group)
            }
            "not" if self.kind(1) == Some(Kind::Word) && self.peek(2) == "(" => Err(self
                .expected("a literal")
                .with_help("negation is written !")),
            _ => self.atom_or_comparison(),
        }
    }

    fn opens_expression(&self) -> bool {
        let after = self.peek(self.past_brackets(0).0);
        comparison(after).is_some() || infix(after).is_some()
    }

    fn atom_or_comparison(&mut self) -> Result<Formula<'a>> {
        let left = self.expression()?;
        if let Some(comparison) = comparison(self.next) {
            self.advance();
            return Ok(Formula::Compare(comparison, left, self.expression()?));
        }
        let ExprKind::Call(atom) = left.kind else {
            return Err(self.expected("`(` or a comparison"));
        };
        let comparison = match &*atom.name.text {
            "match" => Comparison::Matches,
            "contains" => Comparison::Within,
            _ => return Ok(Formula::Atom(*atom)),
        };
        match <[_; 2]>::try_from(atom.arguments) {
            Ok([left, right]) => Ok(Formula::Compare(comparison, left, right)),
            Err(_) => Err(self.fault(left.span, format!("`{}` takes two symbols", atom.name.text))),
        }
    }
}
