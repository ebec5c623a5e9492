//! The tokens of a rule's right-hand side.

use super::escape::fits_label;
use super::fields::{first_field, first_line};
use super::odd_labels::OddLabels;
use crate::Result;
use crate::io::Source;

/// A token, with its text as a slice of the source.
#[derive(Clone, Copy)]
pub(super) enum Token<'a> {
    Label(&'a str),
    /// What stands between quotes, and whether a backslash kept a quote from ending it.
    Word(&'a str, bool),
    /// What stands between square brackets.
    Weight(&'a str),
    Bar,
}

/// Reads tokens up to the end of a line that no backslash continues.
pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    pub odd_labels: OddLabels<'a>,
    /// Whether Python printed the text, so that every backslash in a word escapes.
    pub printed: bool,
    /// Whether NLTK reads the rest of this line, once that has mattered. If so, its reading holds.
    pub is_nltks: Option<bool>,
    /// All the text not yet read.
    pub rest: &'a str,
}

fn skip_spaces(text: &str) -> &str {
    text.trim_start_matches(|c: char| c != '\n' && c.is_whitespace())
}

/// What follows a backslash that starts `text` and ends its line.
fn after_continuation(text: &str) -> Option<&str> {
    let rest = skip_spaces(text.strip_prefix('\\')?);
    if rest.is_empty() {
        Some(rest)
    } else {
        rest.strip_prefix('\n')
    }
}

/// Whether `text`, to the end of its rule, is in the narrow syntax that NLTK reads.
fn nltk_reads(mut text: &str) -> bool {
    loop {
        text = skip_spaces(text);
        let enclosed = |end: char| {
            text[1..]
                .find([end, '\n'])
                .filter(|&at| text[at + 1..].starts_with(end))
        };
        let length = match text.chars().next() {
            None | Some('\n') => return true,
            Some('\\') => after_continuation(text).map(|rest| text.len() - rest.len()),
            Some(quote @ ('\'' | '"')) => enclosed(quote).map(|inside| inside + 2),
            Some('[') => enclosed(']').map(|inside| inside + 2),
            Some('|') => Some(1),
            Some(_) => Some(
                text.char_indices()
                    .find(|&(at, c)| !fits_label(at, c))
                    .map_or(text.len(), |(at, _)| at),
            ),
        };
        let Some(length @ 1..) = length else {
            return false;
        };
        text = &text[length..];
    }
}

impl<'a> Tokens<'a> {
    fn is_nltks(&mut self) -> bool {
        !self.printed && *self.is_nltks.get_or_insert_with(|| nltk_reads(self.rest))
    }

    /// Moves past spaces and the ends of continued lines.
    pub fn skip_blanks(&mut self) {
        self.rest = skip_spaces(self.rest);
        while let Some(rest) = after_continuation(self.rest) {
            self.rest = skip_spaces(rest);
        }
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    pub fn next(&mut self) -> Result<Option<Token<'a>>> {
        self.skip_blanks();
        let Some(first) = self.rest.bytes().next().filter(|&byte| byte != b'\n') else {
            return Ok(None);
        };
        if let Some(label) = self.odd_labels.at_start_of(self.rest) {
            return Ok(Some(Token::Label(self.take(label.len()))));
        }
        Ok(Some(match first {
            b'#' => {
                self.take(first_line(self.rest).len());
                return Ok(None);
            }
            b'|' => {
                self.take(1);
                Token::Bar
            }
            b'\'' | b'"' => self.word(first)?,
            b'[' => self.weight()?,
            _ => self.label()?,
        }))
    }

    /// NLTK ends a word at the first quote. Python prints `'it\'s'`, which NLTK cannot read.
    fn word(&mut self, quote: u8) -> Result<Token<'a>> {
        let bytes = self.rest.as_bytes();
        let ends_token = |at: usize| bytes.get(at).is_none_or(|byte| b" \t\n|[".contains(byte));
        let mut at = 1;
        let mut escapes = self.printed;
        while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'\n') {
            if byte == quote {
                return Ok(Token::Word(&self.take(at + 1)[1..at], escapes));
            }
            escapes |= byte == b'\\'
                && bytes.get(at + 1) == Some(&quote)
                && !ends_token(at + 2)
                && !self.is_nltks();
            at += if byte == b'\\' && escapes && bytes.get(at + 1) != Some(&b'\n') {
                2
            } else {
                1
            };
        }
        let error = self
            .source
            .error_at(first_line(self.rest), "this quote is never closed");
        Err(error.with_help("put a word that holds ' between double quotes"))
    }

    fn weight(&mut self) -> Result<Token<'a>> {
        let mut in_string = false;
        let mut escaped = false;
        for (at, byte) in self
            .rest
            .bytes()
            .take_while(|&byte| byte != b'\n')
            .enumerate()
        {
            match byte {
                b']' if !in_string => return Ok(Token::Weight(self.take(at + 1)[1..at].trim())),
                b'"' if !escaped => in_string = !in_string,
                _ => {}
            }
            escaped = byte == b'\\' && !escaped;
        }
        let error = self
            .source
            .error_at(first_line(self.rest), "this [ is never closed");
        Err(error.with_help("a weight looks like [0.5]"))
    }

    fn label(&mut self) -> Result<Token<'a>> {
        let text = self.rest;
        let mut in_angles = false;
        let ends_label = |&(at, c): &(usize, char)| {
            let after = &text[at + c.len_utf8()..];
            in_angles = c == '<' || (in_angles && c != '>');
            match c {
                '|' => !(in_angles || after.starts_with('<')) || self.is_nltks(),
                // In NLTK `A'b'` is two symbols. Elsewhere `N'` is one.
                '\'' | '"' => {
                    self.is_nltks()
                        || (!in_angles && !after.starts_with(c) && first_field(after).contains(c))
                }
                '[' | ']' => true,
                '\\' => after_continuation(&text[at..]).is_some(),
                _ => c.is_whitespace(),
            }
        };
        let end = text.char_indices().find(ends_label);
        match end.map_or(self.rest.len(), |(at, _)| at) {
            0 => Err(self.source.error_at(&self.rest[..1], "this ] closes no [")),
            length => Ok(Token::Label(self.take(length))),
        }
    }
}
