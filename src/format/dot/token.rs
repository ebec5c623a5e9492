//! DOT's tokens.

use std::borrow::Cow;

use crate::Result;
use crate::io::Source;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind<'a> {
    /// A name, a numeral, a quoted string or an HTML string.
    Id(Cow<'a, str>),
    /// A keyword in lower case, or punctuation.
    Symbol(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    /// The token as it stands in the source.
    pub text: &'a str,
}

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];
const PUNCTUATION: [&str; 11] = ["->", "--", "{", "}", "[", "]", ";", ",", ":", "=", "+"];

/// All tokens, with `End` last.
pub(super) fn tokens(source: &Source) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = source.text();
    loop {
        rest = skip_comments(rest).map_err(|comment| {
            source
                .error_at(&comment[..2], "this comment is never closed")
                .with_help("end it with */")
        })?;
        let Some(first) = rest.chars().next() else {
            break;
        };
        let (kind, length) = match first {
            '"' => quoted(rest),
            '<' => html(rest),
            _ => unquoted(rest),
        }
        .ok_or_else(|| {
            let fault = if matches!(first, '"' | '<') {
                "this string is never closed"
            } else {
                "unexpected character"
            };
            source
                .error_at(&rest[..first.len_utf8()], fault)
                .with_help("put a name with spaces or punctuation in double quotes")
        })?;
        tokens.push(Token {
            kind,
            text: &rest[..length],
        });
        rest = &rest[length..];
    }
    tokens.push(Token {
        kind: Kind::End,
        text: rest,
    });
    Ok(tokens)
}

/// Fails with the text from an unclosed comment on.
fn skip_comments(mut text: &str) -> Result<&str, &str> {
    loop {
        text = text.trim_start();
        if text.starts_with("//") || text.starts_with('#') {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if let Some(comment) = text.strip_prefix("/*") {
            text = comment.split_once("*/").ok_or(text)?.1;
        } else {
            return Ok(text);
        }
    }
}

fn quoted(text: &str) -> Option<(Kind<'_>, usize)> {
    let mut value = String::new();
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, '"') => return Some((Kind::Id(value.into()), at + 1)),
            (_, '\\') => match characters.next()?.1 {
                '\n' => {}
                escaped @ ('"' | '\\') => value.push(escaped),
                other => value.extend(['\\', other]),
            },
            (_, other) => value.push(other),
        }
    }
}

fn html(text: &str) -> Option<(Kind<'_>, usize)> {
    let mut depth = 0;
    let end = text.find(|c| {
        depth += i64::from(c == '<') - i64::from(c == '>');
        depth == 0
    })?;
    Some((Kind::Id(text[1..end].into()), end + 1))
}

fn unquoted(text: &str) -> Option<(Kind<'_>, usize)> {
    if let Some(symbol) = PUNCTUATION
        .into_iter()
        .find(|symbol| text.starts_with(symbol))
    {
        return Some((Kind::Symbol(symbol), symbol.len()));
    }
    let sign = usize::from(text.starts_with('-'));
    let ends_word = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && c != '_' && c != '.';
    let length = text[sign..]
        .find(ends_word)
        .map_or(text.len(), |end| sign + end);
    let keyword = KEYWORDS
        .into_iter()
        .find(|keyword| keyword.eq_ignore_ascii_case(&text[..length]));
    (length > sign).then(|| {
        (
            keyword.map_or(Kind::Id(text[..length].into()), Kind::Symbol),
            length,
        )
    })
}
