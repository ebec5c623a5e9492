//! Names inside weights, such as `a`, `edge("Paris", "Lille")` or `` `x + y` ``.

use std::borrow::Cow;
use std::sync::Arc;

use crate::error::clip;
use crate::{Error, Result};

const OPERATORS: [char; 8] = ['+', '*', '^', '&', '|', ',', '{', '}'];

/// A piece of a set or of a polynomial.
#[derive(Debug, PartialEq)]
pub(super) enum Token<'a> {
    Operator(char),
    /// A name or a number, as written.
    Word(&'a str),
    /// A name in backticks.
    Quoted(Arc<str>),
}

/// The length of the word that starts `text`: up to an operator outside brackets and strings.
/// `None` if a bracket or a string stays open.
fn word_length(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    let mut in_string = false;
    let mut characters = text.char_indices();
    while let Some((at, c)) = characters.next() {
        match c {
            '\\' if in_string => drop(characters.next()),
            '"' => in_string = !in_string,
            _ if in_string => {}
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.checked_sub(1)?,
            _ if depth == 0 && OPERATORS.contains(&c) => return Some(at),
            _ => {}
        }
    }
    (depth == 0 && !in_string).then_some(text.len())
}

/// Reads a name up to its closing backtick, and returns what follows.
fn unquote(text: &str) -> Option<(String, &str)> {
    let mut name = String::new();
    let mut characters = text.chars();
    loop {
        name.push(match characters.next()? {
            '`' => return Some((name, characters.as_str())),
            '\\' => match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                other => other,
            },
            other => other,
        });
    }
}

pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>> {
    let unclosed = || {
        Error::input(format!(
            "the weight `{}` has an unmatched bracket or quote",
            clip(text, 60)
        ))
        .with_help("put an unusual name between backticks")
    };
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let (token, after) = if OPERATORS.contains(&first) {
            (Token::Operator(first), &rest[1..])
        } else if first == '`' {
            let (name, after) = unquote(&rest[1..]).ok_or_else(unclosed)?;
            (Token::Quoted(name.into()), after)
        } else {
            let (word, after) = rest.split_at(word_length(rest).ok_or_else(unclosed)?);
            (Token::Word(word.trim_end()), after)
        };
        tokens.push(token);
        rest = after.trim_start();
    }
    Ok(tokens)
}

/// Whether a word stands for a constant in a polynomial.
pub(super) fn is_constant(word: &str) -> bool {
    matches!(word, "true" | "false")
        || (word.parse::<f64>().is_ok() && word.contains(|c: char| c.is_ascii_digit()))
}

/// `name`, in backticks if it would not read back as one word, or if `force`d.
pub(super) fn spell(name: &str, force: bool) -> Cow<'_, str> {
    let plain = !name.is_empty()
        && name.trim() == name
        && !name.starts_with('`')
        && !name.contains(['\n', '\r', '\t'])
        && word_length(name) == Some(name.len());
    if plain && !force {
        return name.into();
    }
    let escaped = name
        .replace('\\', r"\\")
        .replace('`', r"\`")
        .replace('\n', r"\n")
        .replace('\r', r"\r")
        .replace('\t', r"\t");
    format!("`{escaped}`").into()
}
