//! From a line of input to a sentence, and from its failure back to the line.

use hyperdp::grammar::{Parser, Sentence};
use hyperdp::{Error, Result};

pub type Lines = Box<dyn Iterator<Item = Result<String>> + Send>;

pub enum Outcome {
    Parsed,
    /// A blank line, which is no sentence of this grammar.
    Blank,
    NoParse(Error),
    Skipped(Error),
}

pub struct Reader {
    pub parser: Parser,
    /// The name of the input in messages.
    pub name: String,
    /// Whether the one "line" is a whole file.
    pub whole: bool,
    /// What is parsed in the place of the one line.
    pub lattice: Option<Sentence>,
}

impl Reader {
    pub fn sentence(&self, line: &str) -> Result<Sentence> {
        self.lattice
            .clone()
            .map_or_else(|| self.parser.input(line), Ok)
    }

    pub fn outcome(
        &self,
        sentence: &Sentence,
        has_parse: bool,
        number: usize,
        line: &str,
    ) -> Outcome {
        match (has_parse, sentence.is_empty() && !self.whole) {
            (true, _) => Outcome::Parsed,
            (false, true) => Outcome::Blank,
            (false, false) => Outcome::NoParse(sentence.why_no_parse_in(&self.name, number, line)),
        }
    }
}
