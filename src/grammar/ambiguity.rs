//! The search for a shortest input that has two trees.
//!
//! Prefixes are tried in order of length, under weights that count. Tokens that the grammar cannot
//! tell apart are tried once, and so are prefixes that leave the parser in the same state.

use hashbrown::HashSet;
use ordered_float::OrderedFloat;

use super::earley::{Column, Token};
use super::{ParseOptions, Parser, Tree};
use crate::Result;
use crate::semiring::Wide;

/// What [`Parser::shortest_ambiguity`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ambiguity {
    /// No input is shorter than these tokens and has several trees. Here are two of theirs.
    Found(Vec<String>, Box<[Tree; 2]>),
    /// No input of up to this many tokens has several trees.
    NoneUpTo(usize),
    /// No input of any length has.
    None,
}

impl Parser {
    /// Searches the inputs of up to `length` tokens. The search is exponential at worst, so it ends
    /// at a shorter length once it has done work in proportion to [`Limits::edges`](crate::Limits).
    pub fn shortest_ambiguity(&self, length: usize) -> Result<Ambiguity> {
        let options = ParseOptions::default().with_limits(self.compiled.limits.clone());
        let parser = Self::new(self.grammar().clone().unweighted(), options)?
            .with_interrupt(self.interrupt.clone());
        let mut kinds = HashSet::new();
        let items = |token: &Token| token.seeds.iter().map(|it| it.item).collect::<Vec<_>>();
        let tokens: Vec<_> = parser
            .vocabulary()
            .iter()
            .filter(|it| kinds.insert(items(it)))
            .collect();
        let first = Column::first(&parser.earley)?;
        if first.whole > Wide::ONE {
            return parser.two_trees(Vec::new());
        }
        // For each prefix: its column, the index of the prefix before it, and its last token.
        let mut prefixes = vec![(first, 0, 0)];
        let mut futures = HashSet::new();
        let mut work = 0;
        let mut next = 0;
        while let Some((column, ..)) = prefixes.get(next).cloned() {
            if column.position == length || work > self.compiled.limits.edges / 10 {
                return Ok(Ambiguity::NoneUpTo(column.position));
            }
            self.interrupt.check()?;
            for (index, token) in tokens.iter().enumerate() {
                if Column::weight_of(&column.predicted, &token.seeds) == Wide::ZERO {
                    continue;
                }
                let after = column.then(&parser.earley, &token.seeds)?;
                if after.whole > Wide::ONE {
                    let before = |&(at, _): &(usize, usize)| {
                        (at > 0).then(|| (prefixes[at].1, prefixes[at].2))
                    };
                    let backwards = std::iter::successors(Some((next, index)), before);
                    let mut words: Vec<_> =
                        backwards.map(|(_, it)| tokens[it].word.clone()).collect();
                    words.reverse();
                    return parser.two_trees(words);
                }
                let counted = |(awaited, ways): (_, Wide)| (awaited, OrderedFloat(ways.to_f64()));
                let future: Vec<_> = after.awaited().map(counted).collect();
                work += 32 + after.predicted.len() + 4 * future.len();
                if futures.insert(future) {
                    prefixes.push((after, next, index));
                }
            }
            next += 1;
        }
        Ok(Ambiguity::None)
    }

    fn two_trees(&self, tokens: Vec<String>) -> Result<Ambiguity> {
        let trees = self
            .sentence(&tokens)?
            .k_best(2)?
            .collect::<Result<Vec<_>>>()?;
        let trees = trees
            .try_into()
            .expect("the parsers agree that there are two trees");
        Ok(Ambiguity::Found(tokens, trees))
    }
}
