//! Provenance as text: `2*a*b^2 + c`, `a & b | c`, `{a, b}` and `{{a, b}, {c}}`.

use std::sync::Arc;

use super::monomial::Monomial;
use super::polynomial::{Polynomial, Provenance, ProvenanceKind};
use crate::Result;
use crate::semiring::names::{Token, is_constant, spell, tokens};
use crate::semiring::notation::{join, outside};
use crate::semiring::{Count, Notation, Semiring, Value};

impl Provenance {
    fn power(&self, variable: Arc<str>, exponent: u64) -> Polynomial {
        let exponent = if self.keeps_exponents() {
            exponent
        } else {
            exponent.min(1)
        };
        self.term(Monomial::power(variable, exponent), self.coefficients.one())
    }

    fn factor(&self, tokens: &[Token<'_>]) -> Option<Polynomial> {
        let (base, exponent) = match tokens {
            [base, Token::Operator('^'), Token::Word(exponent)] => (base, exponent.parse().ok()?),
            [base] => (base, 1),
            _ => return None,
        };
        match base {
            Token::Quoted(name) => Some(self.power(name.clone(), exponent)),
            Token::Word(name) if !is_constant(name) => Some(self.power(Arc::from(*name), exponent)),
            Token::Word("1" | "true") => Some(self.one()),
            Token::Word("0" | "false") if exponent > 0 => Some(self.zero()),
            // Elsewhere any other number would silently mean one.
            Token::Word(number) if self.kind == ProvenanceKind::Polynomial && exponent == 1 => {
                Some(self.term(Monomial::default(), self.coefficients.parse(number).ok()?))
            }
            _ => None,
        }
    }

    fn product_of(&self, tokens: &[Token<'_>], separators: &[char]) -> Option<Polynomial> {
        split(tokens, separators).try_fold(self.one(), |product, factor| {
            Some(self.times(&product, &self.factor(factor)?))
        })
    }

    fn set(&self, members: &[Token<'_>]) -> Option<Polynomial> {
        if members.is_empty() {
            Some(self.one())
        } else {
            self.product_of(members, &[','])
        }
    }

    fn read(&self, tokens: &[Token<'_>]) -> Option<Polynomial> {
        use Token::Operator;
        let mut sum = self.zero();
        match (self.kind, tokens) {
            (ProvenanceKind::Lineage, [Operator('{'), members @ .., Operator('}')]) => {
                sum = self.set(members)?
            }
            (ProvenanceKind::Why, [Operator('{'), sets @ .., Operator('}')]) => {
                for set in sets.split_inclusive(|token| *token == Operator('}')) {
                    let ([Operator(','), Operator('{'), members @ .., Operator('}')]
                    | [Operator('{'), members @ .., Operator('}')]) = set
                    else {
                        return None;
                    };
                    self.accumulate(&mut sum, self.set(members)?);
                }
            }
            _ => {
                for term in split(tokens, &['+', '|']) {
                    self.accumulate(&mut sum, self.product_of(term, &['*', '&'])?);
                }
            }
        }
        Some(sum)
    }

    fn spell_term(&self, monomial: &Monomial, coefficient: &Count) -> String {
        let powers = monomial.powers().map(|(name, exponent)| {
            match (spell(name, is_constant(name)), exponent) {
                (name, 1) => name.into_owned(),
                (name, _) => format!("{name}^{exponent}"),
            }
        });
        match self.kind {
            ProvenanceKind::Lineage | ProvenanceKind::Why => format!("{{{}}}", join(powers, ", ")),
            ProvenanceKind::PosBool if powers.len() == 0 => "true".to_owned(),
            ProvenanceKind::PosBool => join(powers, " & "),
            _ if powers.len() > 0 && *coefficient == self.coefficients.one() => join(powers, "*"),
            _ => join([coefficient.to_string()].into_iter().chain(powers), "*"),
        }
    }
}

fn split<'a, 't>(tokens: &'a [Token<'t>], at: &'a [char]) -> impl Iterator<Item = &'a [Token<'t>]> {
    tokens.split(|token| matches!(token, Token::Operator(c) if at.contains(c)))
}

impl Notation for Provenance {
    fn parse(&self, text: &str) -> Result<Polynomial> {
        let name = || format!("{:?}", self.kind).to_lowercase();
        let weight = self
            .read(&tokens(text)?)
            .ok_or_else(|| outside(text, &name(), "variables, such as a or a*b + c"))?;
        self.check(&weight).map(|()| weight)
    }

    fn value(&self, weight: &Polynomial) -> Value {
        let Some(terms) = &weight.0 else {
            return Value::Text("too large".to_owned());
        };
        let spelt = terms
            .iter()
            .map(|(monomial, coefficient)| self.spell_term(monomial, coefficient));
        Value::Text(match self.kind {
            ProvenanceKind::Why => format!("{{{}}}", join(spelt, ", ")),
            ProvenanceKind::PosBool if terms.is_empty() => "false".to_owned(),
            ProvenanceKind::PosBool => join(spelt, " | "),
            _ if terms.is_empty() => "0".to_owned(),
            _ => join(spelt, " + "),
        })
    }

    fn variable(&self, name: &str) -> Option<Polynomial> {
        Some(self.power(name.into(), 1))
    }
}
