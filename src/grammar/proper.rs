//! A distribution over sentences, for a grammar whose weights give none.

use super::{Grammar, Parser, spelt};
use crate::semiring::Wide;
use crate::{Error, Result};

pub(super) fn diverges() -> Error {
    Error::unsolvable("the weights of the sentences sum to infinity, so they have no probabilities")
        .with_help("scale the weights of each symbol's rules to sum to one")
}

impl Parser {
    /// If the weights of all sentences sum to infinity because some choices have no weights, a
    /// parser under which each choice is made evenly: among rules, in proportion to any weights,
    /// and among the characters of a class. `None` if the sum is finite, and this parser will do.
    ///
    /// A grammar over words whose own weights diverge is an error.
    pub fn proper(&self) -> Result<Option<Self>> {
        let grammar = self.grammar();
        if self.earley.total()? != Wide::INFINITY {
            Ok(None)
        } else if grammar.is_weighted() && !grammar.is_over_text() {
            Err(diverges())
        } else {
            self.with_grammar(grammar.clone().evened(self.compiled.factors()?))
                .map(Some)
        }
    }
}

impl Grammar {
    fn evened(self, factors: &[Wide]) -> Self {
        let mut grammar = self.in_proportion_to(factors);
        for rule in 0..grammar.rule_count() {
            let share = grammar.factor(rule).unwrap_or(Wide::ZERO);
            grammar.weights[rule] = spelt(share / grammar.spellings(rule));
        }
        grammar
    }
}
