//! The ways to write a grammar down, and how to tell them apart.

use std::str::FromStr;

use super::{Grammar, ebnf, text};
use crate::io::Source;
use crate::keyword::keywords;
use crate::{Error, Limits, Result};

keywords! {
    /// A way to write a grammar in one file. The last four are over characters, not words.
    pub enum Notation: "notation" {
        /// NLTK's: `S -> NP 'word' [0.5]`.
        Nltk = "nltk" | "cfg" | "pcfg",
        /// That of the NLP course at Johns Hopkins University: a weight, a head and a body.
        Jhu = "jhu",
        /// Mark Johnson's: `0.5 S --> NP word`.
        Johnson = "johnson",
        /// Lark's.
        Lark = "lark",
        /// llama.cpp's.
        Gbnf = "gbnf",
        /// That of RFC 5234 and RFC 7405.
        Abnf = "abnf",
        /// The EBNF of the W3C's XML specification.
        Ebnf = "ebnf" | "w3c",
    }
}

impl Notation {
    /// The notation that a file's extension or its first rule shows, unless that is NLTK's or none.
    pub fn detect(source: &Source) -> Option<Self> {
        let name = source.name().to_ascii_lowercase();
        let extension = name
            .trim_end_matches(".gz")
            .rsplit_once('.')
            .map_or("", |(_, end)| end);
        match extension {
            "lark" | "gbnf" | "abnf" | "ebnf" => extension.parse().ok(),
            _ if text::is_johnson(source, extension) => Some(Self::Johnson),
            _ if text::is_jhu(source, extension) => Some(Self::Jhu),
            _ => None,
        }
    }
}

impl Grammar {
    /// Reads a grammar in the notation that is [detected](Notation::detect), or else in NLTK's.
    pub fn read(source: &Source, limits: &Limits) -> Result<Self> {
        Self::read_as(
            source,
            Notation::detect(source).unwrap_or(Notation::Nltk),
            limits,
        )
    }

    /// Reads a grammar in this notation.
    ///
    /// ```
    /// use hyperdp::grammar::{Grammar, Notation, ParseOptions, Parser};
    ///
    /// let source = hyperdp::io::Source::new("list", r#"root ::= [a-z] (", " root)?"#);
    /// let grammar = Grammar::read_as(&source, Notation::Gbnf, &Default::default())?;
    /// let parser = Parser::new(grammar, ParseOptions::default())?;
    /// assert_eq!(parser.input("a, b")?.best()?.unwrap().to_string(), "(root a ,_ (root b))");
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn read_as(source: &Source, notation: Notation, limits: &Limits) -> Result<Self> {
        match notation {
            Notation::Nltk => Self::read_nltk(source, limits),
            Notation::Jhu => Self::read_jhu(source),
            Notation::Johnson => Self::read_johnson(source),
            Notation::Lark => ebnf::read(source, limits, ebnf::lark),
            Notation::Gbnf => ebnf::read(source, limits, ebnf::gbnf),
            Notation::Abnf => ebnf::read(source, limits, ebnf::abnf),
            Notation::Ebnf => ebnf::read(source, limits, ebnf::w3c),
        }
    }
}

impl FromStr for Grammar {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(&Source::new("grammar", text), &Limits::default())
    }
}
