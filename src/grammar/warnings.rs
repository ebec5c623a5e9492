//! What is legal in a grammar, but more often a mistake than meant.

use super::{Grammar, Part};
use crate::Error;
use crate::error::clip;
use crate::hypergraph::Annotation;

impl Grammar {
    pub(super) fn likely_mistakes(&self) -> Vec<Error> {
        [
            self.undefined_symbol(),
            self.empty_word(),
            self.missing_weight(),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// For each symbol, whether it has a rule.
    pub(super) fn defined(&self) -> Vec<bool> {
        let mut defined = vec![false; self.symbols.len()];
        self.heads
            .iter()
            .for_each(|&head| defined[head as usize] = true);
        defined
    }

    fn first_use(&self, part: Part) -> Option<usize> {
        self.bodies.iter().position(|body| body.contains(&part))
    }

    fn undefined_symbol(&self) -> Option<Error> {
        let defined = self.defined();
        let mut undefined = (0..defined.len()).filter(|&symbol| !defined[symbol]);
        let symbol = undefined.next()?;
        let others = match undefined.count() {
            0 => String::new(),
            more => format!(", nor have {more} more symbols, which `grammar check` lists"),
        };
        let name = self.symbols.get(symbol);
        let known = (0..defined.len())
            .filter(|&at| defined[at])
            .map(|at| self.symbols.get(at));
        let warning = Error::input(format!("`{}` has no rules{others}", clip(name, 80)))
            .with_help("a word goes between quotes, and a weight between square brackets");
        // Any short name is near to many others.
        let warning = if name.len() > 3 {
            warning.suggesting(name, known)
        } else {
            warning
        };
        Some(self.blame(self.first_use(Part::Symbol(symbol as u32))?, warning))
    }

    fn empty_word(&self) -> Option<Error> {
        let rule = self.first_use(Part::Word(self.words.find("")? as u32))?;
        let warning = Error::input("'' is a word of no letters, which no sentence holds")
            .with_help("for an empty rule write nothing, as in A -> 'a' |");
        Some(self.blame(rule, warning))
    }

    fn missing_weight(&self) -> Option<Error> {
        let rule = self
            .weights
            .iter()
            .position(|weight| *weight == Annotation::None)?;
        let is_fraction = |weight: &Annotation| matches!(weight, Annotation::Number(0.0..1.0));
        let warning = Error::input("this rule has no weight, though others do, so it weighs one")
            .with_help("write [1.0] to say so; NLTK would take it for 0");
        self.weights
            .iter()
            .any(is_fraction)
            .then(|| self.blame(rule, warning))
    }
}
