//! Tokens. The preprocessor and the parser share them.
//!
//! Lexing takes 3% of the time to check a program of 2,000 rules, so a generated lexer could gain
//! no more than that.

use crate::datalog::ir::Span;
use crate::io::Source;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::datalog) enum Kind {
    Word,
    Numeral,
    /// A string constant, with its quotes.
    Quoted,
    /// Punctuation, or a character that means nothing.
    Mark,
    /// A string that its line ends in. It is an error only if it reaches the parser.
    Unclosed,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::datalog) struct Token {
    pub kind: Kind,
    /// Its spelling.
    pub text: Span,
    /// Where messages point: at the token itself, or at the use of the macro that made it.
    pub at: Span,
    /// Whether space or a comment comes before it.
    pub spaced: bool,
    pub starts_line: bool,
    /// A macro's name inside its own expansion is never expanded again.
    pub frozen: bool,
}

impl Token {
    pub fn text(self, sources: &[Source]) -> &str {
        self.text.text(sources)
    }
}

/// The tokens as text, with single spaces, and with `line_break` where a line starts.
pub(in crate::datalog) fn spell(tokens: &[Token], sources: &[Source], line_break: char) -> String {
    let mut text = String::new();
    for token in tokens {
        let would_fuse = token.kind != Kind::Mark && text.bytes().last().is_some_and(is_word_byte);
        if !text.is_empty() && (token.spaced || would_fuse) {
            text.push(if token.starts_line { line_break } else { ' ' });
        }
        text.push_str(token.text(sources));
    }
    text
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'?')
}

/// The tokens of `source`, which is number `file` among the sources.
pub(in crate::datalog) fn lex(source: &Source, file: usize) -> Result<Vec<Token>> {
    let text = source.text();
    if u32::try_from(text.len()).is_err() {
        return Err(
            Error::input(format!("{} is larger than 4 GB", source.name()))
                .with_help("move its facts to fact files"),
        );
    }
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut start = 0;
    let mut spaced = true;
    let mut starts_line = true;
    while start < text.len() {
        let rest = &text[start..];
        let blank = blank_length(rest).ok_or_else(|| {
            source
                .error_at(&rest[..2], "this comment never ends")
                .with_help("close it with */")
        })?;
        if blank > 0 {
            start += blank;
            spaced = true;
            starts_line = starts_line || rest.starts_with('\n');
            continue;
        }
        let (kind, length) = token_at(rest);
        let at = Span {
            file: file as u32,
            start: start as u32,
            end: (start + length) as u32,
        };
        tokens.push(Token {
            kind,
            text: at,
            at,
            spaced,
            starts_line,
            frozen: false,
        });
        start += length;
        spaced = false;
        starts_line = false;
    }
    Ok(tokens)
}

/// The length of the space or the comment that `text` starts with; nothing if that never ends.
#[inline]
fn blank_length(text: &str) -> Option<usize> {
    Some(match text.as_bytes() {
        [b' ' | b'\t'..=b'\r', ..] => 1,
        [b'\\', b'\n', ..] => 2,
        [b'/', b'/', ..] => text.find('\n').unwrap_or(text.len()),
        [b'/', b'*', ..] => text[2..].find("*/")? + 4,
        [0x80..=0xff, ..] => text
            .chars()
            .next()
            .filter(|c| c.is_whitespace())
            .map_or(0, char::len_utf8),
        _ => 0,
    })
}

#[inline]
fn token_at(text: &str) -> (Kind, usize) {
    match text.as_bytes() {
        bytes @ [b'0'..=b'9', ..] => (Kind::Numeral, numeral_length(bytes)),
        bytes @ [b'"', ..] => string_at(bytes),
        [b'.', b'.', b'.', ..] => (Kind::Mark, 3),
        [b':', b'-' | b':', ..]
        | [b'<', b':' | b'=' | b'<', ..]
        | [b'>', b'=' | b'>', ..]
        | [b'!' | b'=', b'=', ..]
        | [b'#', b'#', ..]
        | [b'&', b'&', ..]
        | [b'|', b'|', ..] => (Kind::Mark, 2),
        _ => match text.find(|c: char| !(c.is_alphanumeric() || c == '_' || c == '?')) {
            Some(0) => (Kind::Mark, text.chars().next().map_or(1, char::len_utf8)),
            end => (Kind::Word, end.unwrap_or(text.len())),
        },
    }
}

/// As in C, a numeral takes in all that could belong to one, and is read later.
fn numeral_length(bytes: &[u8]) -> usize {
    let continues = |&at: &usize| {
        let digit_follows = bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
        match bytes[at] {
            b'.' => digit_follows,
            b'+' | b'-' => digit_follows && bytes[at - 1] | 0x20 == b'e' && bytes[1] != b'x',
            byte => byte.is_ascii_alphanumeric() || byte == b'_',
        }
    };
    1 + (1..bytes.len()).take_while(continues).count()
}

fn string_at(bytes: &[u8]) -> (Kind, usize) {
    let mut at = 1;
    loop {
        match bytes.get(at) {
            Some(b'"') => return (Kind::Quoted, at + 1),
            Some(b'\\') if at + 1 < bytes.len() => at += 2,
            Some(b'\n') | None => return (Kind::Unclosed, at),
            Some(_) => at += 1,
        }
    }
}
