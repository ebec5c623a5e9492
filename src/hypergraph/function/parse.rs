//! Reading an expression into postfix order.

use super::step::{Operator, Step};
use crate::error::clip;
use crate::{Error, Limit, Result};

pub(super) fn postfix(text: &str, max_nesting: usize) -> Result<Vec<Step>> {
    let mut parser = Parser {
        text,
        rest: text.trim_start(),
        steps: Vec::new(),
        depth: 0,
        max_nesting,
    };
    parser.sum()?;
    if parser.rest.is_empty() {
        Ok(parser.steps)
    } else {
        Err(parser.expected("an operator"))
    }
}

struct Parser<'a> {
    text: &'a str,
    /// Never starts with white space.
    rest: &'a str,
    steps: Vec<Step>,
    depth: usize,
    max_nesting: usize,
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> Error {
        let found = if self.rest.is_empty() {
            "the end".to_owned()
        } else {
            format!("`{}`", clip(self.rest, 20))
        };
        Error::input(format!(
            "in the function `{}`, expected {what} at {found}",
            clip(self.text, 80)
        ))
        .with_help("a function is made of x1, x2, …, numbers, + - * /, min(…) and max(…)")
    }

    fn eat(&mut self, token: &str) -> bool {
        let after = self.rest.strip_prefix(token);
        self.rest = after.map_or(self.rest, str::trim_start);
        after.is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    /// Operands with `operators` between them, grouped from the left.
    fn chain(
        &mut self,
        operators: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<()>,
    ) -> Result<()> {
        operand(self)?;
        while let Some((_, operator)) = operators.iter().find(|(token, _)| self.eat(token)) {
            operand(self)?;
            self.steps.push(Step::Apply(*operator));
        }
        Ok(())
    }

    fn sum(&mut self) -> Result<()> {
        self.chain(
            &[("+", Operator::Add), ("-", Operator::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Result<()> {
        self.chain(
            &[("*", Operator::Multiply), ("/", Operator::Divide)],
            Self::factor,
        )
    }

    fn factor(&mut self) -> Result<()> {
        if self.depth > self.max_nesting {
            return Err(Error::beyond(
                Limit::Nesting,
                format!("a function nests more than {} deep", self.max_nesting),
            ));
        }
        self.depth += 1;
        if self.eat("-") {
            self.steps.push(Step::Constant(0.0));
            self.factor()?;
            self.steps.push(Step::Apply(Operator::Subtract));
        } else if self.eat("(") {
            self.sum()?;
            self.expect(")")?;
        } else if let Some((_, operator)) = [("min", Operator::Min), ("max", Operator::Max)]
            .into_iter()
            .find(|(name, _)| self.eat(name))
        {
            self.expect("(")?;
            self.chain(&[(",", operator)], Self::sum)?;
            self.expect(")")?;
        } else {
            self.leaf()?;
        }
        self.depth -= 1;
        Ok(())
    }

    fn leaf(&mut self) -> Result<()> {
        let mut previous = ' ';
        let ends_word = |c: char| {
            let signs_exponent = matches!(
                (std::mem::replace(&mut previous, c), c),
                ('e' | 'E', '+' | '-')
            );
            !(c.is_alphanumeric() || c == '.' || signs_exponent)
        };
        let word = self.rest.split(ends_word).next().unwrap_or_default();
        let tail = || {
            word.strip_prefix('x')?
                .parse::<u32>()
                .ok()?
                .checked_sub(1)
                .map(|index| Step::Tail(index as usize))
        };
        let constant = || crate::semiring::parse_number(word).ok().map(Step::Constant);
        self.steps.push(
            tail()
                .or_else(constant)
                .ok_or_else(|| self.expected("a number or one of x1, x2, …"))?,
        );
        self.eat(word);
        Ok(())
    }
}
