//! A grammar file, with or without a sentence, as a problem.

use std::path::PathBuf;

use super::{grammar_problem, parse_forest};
use crate::grammar::{Grammar, Notation, ParseOptions, Parser};
use crate::hypergraph::Problem;
use crate::io::{Files, Source};
use crate::semiring::Builtin;
use crate::{Limits, Result};

/// How to read a grammar file. Each field is what the flag of that name sets.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GrammarOptions {
    /// Words separated by spaces, or a text. With these the problem is their parse forest.
    pub sentence: Option<String>,
    /// Overrides the file's start symbol.
    pub start: Option<String>,
    /// How the file is written; by default that is [detected](Notation::detect).
    pub notation: Option<Notation>,
    /// A BitPar lexicon. With one, the file holds BitPar's rules.
    pub lexicon: Option<PathBuf>,
    /// See [`ParseOptions::guess_unknown`].
    pub guess_unknown: bool,
    /// See [`ParseOptions::tagged`].
    pub tagged: bool,
}

impl GrammarOptions {
    /// Reads the grammar in `source`.
    pub fn read(&self, source: &Source, files: &Files, limits: &Limits) -> Result<Grammar> {
        let grammar = match &self.lexicon {
            Some(lexicon) => Grammar::read_bitpar(source, &files.read(lexicon)?)?,
            None => match self.notation {
                Some(notation) => Grammar::read_as(source, notation, limits)?,
                None => Grammar::read(source, limits)?,
            },
        };
        match &self.start {
            Some(start) => grammar.with_start(start),
            None => Ok(grammar),
        }
    }

    /// A parser for `grammar` that reads sentences as these options say.
    pub fn parser(&self, grammar: Grammar, limits: &Limits) -> Result<Parser> {
        let options = ParseOptions::default()
            .with_guess_unknown(self.guess_unknown)
            .with_tagged(self.tagged);
        Parser::new(grammar, options.with_limits(limits.clone()))
    }

    /// The sentence's [`parse_forest`], or if there is no sentence, the [`grammar_problem`].
    pub fn problem(
        &self,
        grammar: Grammar,
        semiring: Option<Builtin>,
        limits: &Limits,
    ) -> Result<Problem> {
        match &self.sentence {
            Some(words) => parse_forest(&self.parser(grammar, limits)?.input(words)?, semiring),
            None => {
                grammar.check_context_free()?;
                Ok(grammar_problem(&grammar, semiring))
            }
        }
    }
}
