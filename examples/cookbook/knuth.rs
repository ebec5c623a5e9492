//! Knuth's grammar problem: the least value that a symbol derives, when each production is a
//! function of its non-terminals. The productions may form cycles.

use hyperdp::recurrence::{Recurrence, Steps};

/// Two of his applications, on a context-free grammar whose capitals are its non-terminals.
pub struct GrammarProblem<'a> {
    pub productions: &'a [(char, &'a str)],
    pub least: Measure,
}

#[derive(Clone, Copy)]
pub enum Measure {
    /// The length of a string.
    Length,
    /// The height of a parse tree.
    Height,
}

impl Recurrence for GrammarProblem<'_> {
    type State = char;
    type Weight = f64;

    fn steps(&self, &symbol: &char, steps: &mut impl Steps<Self>) {
        for (_, body) in self.productions.iter().filter(|(head, _)| *head == symbol) {
            let tails = body.chars().filter(char::is_ascii_uppercase);
            let terminals = body.chars().count() - tails.clone().count();
            let height = |below: &[f64]| 1.0 + below.iter().copied().fold(0.0, f64::max);
            match self.least {
                Measure::Length => steps.add(tails, terminals as f64).label(body),
                Measure::Height => steps.function(tails, height).label(body),
            }
        }
    }
}
