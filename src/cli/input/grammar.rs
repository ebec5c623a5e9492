//! The flags for grammar input.

use std::path::{Path, PathBuf};

use hyperdp::grammar::{Grammar, Notation, Parser};
use hyperdp::translate::grammar::GrammarOptions;
use hyperdp::{Error, Result};

use crate::context::Context;

/// How to read a grammar.
#[derive(clap::Args)]
#[group(skip)]
pub struct Reading {
    /// The start symbol [default: the grammar's]
    #[arg(long, value_name = "SYMBOL", allow_hyphen_values = true)]
    start: Option<String>,

    /// nltk, jhu, johnson, lark, gbnf, abnf or ebnf [default: by the extension or the first rule]
    #[arg(long, value_name = "NAME", conflicts_with = "lexicon")]
    notation: Option<Notation>,

    /// A BitPar lexicon; the grammar is then BitPar's rule file
    #[arg(long, value_name = "FILE")]
    lexicon: Option<PathBuf>,
}

impl Reading {
    pub fn options(&self) -> GrammarOptions {
        let mut options = GrammarOptions::default();
        options.start = self.start.clone();
        options.lexicon = self.lexicon.clone();
        options.notation = self.notation;
        options
    }

    /// Reads a grammar, and prints its warnings.
    pub fn read(&self, path: &Path, context: &Context) -> Result<Grammar> {
        let read = || {
            self.options()
                .read(&context.files.read(path)?, &context.files, &context.limits)
        };
        let grammar = context.stats.phase("read", read)?;
        grammar
            .warnings()
            .iter()
            .for_each(|warning| context.warn(warning));
        context.stats.note("rules", grammar.rule_count());
        Ok(grammar)
    }
}

/// A parser under which sentences have probabilities, with a warning if that is not `parser`.
pub fn proper(parser: Parser, context: &Context) -> Result<Parser> {
    let Some(even) = parser.proper()? else {
        return Ok(parser);
    };
    context.warn(&Error::input(
        "the weights of all sentences sum to infinity, so each choice with no weight is made evenly",
    ));
    Ok(even)
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Unknown {
    /// Name it, and give the sentence no parse
    Skip,
    /// Give it the tags of rare words with its case, digits and ending
    Shape,
}

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Parse these words, separated by spaces, or this text
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    pub sentence: Option<String>,

    #[command(flatten)]
    pub reading: Reading,

    /// What to do with a word that the grammar lacks [default: skip]
    #[arg(long, value_name = "HOW")]
    unknown: Option<Unknown>,

    /// Each token is word/TAG, and has that tag alone
    #[arg(long)]
    tagged: bool,
}

impl Args {
    /// The name of one of these flags that was given, if any was.
    pub fn any_flag(&self) -> Option<&'static str> {
        let flags = [
            (self.sentence.is_some(), "--sentence"),
            (self.reading.start.is_some(), "--start"),
            (self.reading.lexicon.is_some(), "--lexicon"),
            (self.reading.notation.is_some(), "--notation"),
            (self.unknown.is_some(), "--unknown"),
            (self.tagged, "--tagged"),
        ];
        flags
            .into_iter()
            .find_map(|(given, flag)| given.then_some(flag))
    }

    pub fn options(&self) -> GrammarOptions {
        let mut options = self.reading.options();
        options.sentence.clone_from(&self.sentence);
        options.guess_unknown = self.unknown == Some(Unknown::Shape);
        options.tagged = self.tagged;
        options
    }
}
