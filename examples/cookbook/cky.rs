//! CKY for a grammar in Chomsky normal form, in logarithms.

use hyperdp::recurrence::{Recurrence, Steps};

pub struct Cky<'a> {
    /// A head, its two children, and a probability.
    pub rules: &'a [(char, [char; 2], f64)],
    /// A head, a word, and a probability.
    pub lexicon: &'a [(char, &'a str, f64)],
    pub words: &'a [&'a str],
}

impl Recurrence for Cky<'_> {
    /// A symbol over the words from a start up to an end.
    type State = (char, usize, usize);
    type Weight = f64;

    fn steps(&self, &(symbol, start, end): &Self::State, steps: &mut impl Steps<Self>) {
        for &(head, word, probability) in self.lexicon {
            if head == symbol && self.words[start..end] == [word] {
                steps.add([], probability.ln()).label(word);
            }
        }
        for &(_, [left, right], probability) in self.rules.iter().filter(|rule| rule.0 == symbol) {
            for split in start + 1..end {
                steps.add(
                    [(left, start, split), (right, split, end)],
                    probability.ln(),
                );
            }
        }
    }
}
