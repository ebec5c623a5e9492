//! The patterns of `match`: ECMAScript's regular expressions over bytes, as C++ reads them.

use std::borrow::Cow;
use std::iter::Peekable;
use std::str::Chars;

use fancy_regex::{Regex, RegexBuilder};

/// The most steps back that a pattern with back-references or look-ahead may take on one symbol.
const BACKTRACKS: usize = 100_000_000;

/// Bytes past ASCII stand as characters from here on, which are no letters, digits or spaces.
const PRIVATE_USE: u32 = 0xE000;

#[derive(Debug)]
pub(super) struct Pattern(Regex);

impl Pattern {
    /// Nothing if the pattern is malformed.
    pub fn new(written: &[u8]) -> Option<Self> {
        let pattern = translate(&characters(written))?;
        // Brackets that match only the two added here are a fault too.
        fancy_regex::Expr::parse_tree(&pattern).ok()?;
        let mut whole = RegexBuilder::new(&format!("^(?:{pattern})$"));
        whole.backtrack_limit(BACKTRACKS).build().ok().map(Self)
    }

    /// Whether the whole of `text` matches; nothing if that takes too long to tell.
    pub fn matches(&self, text: &[u8]) -> Option<bool> {
        self.0.is_match(&*characters(text)).ok()
    }
}

fn character(byte: u8) -> char {
    let shifted = char::from_u32(PRIVATE_USE + u32::from(byte));
    shifted.filter(|_| !byte.is_ascii()).unwrap_or(byte.into())
}

/// One character for each byte.
fn characters(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => text.into(),
        _ => bytes.iter().copied().map(character).collect(),
    }
}

type Rest<'a> = Peekable<Chars<'a>>;

/// The same pattern in the syntax of `fancy_regex`.
fn translate(pattern: &str) -> Option<String> {
    let mut rest = pattern.chars().peekable();
    let mut out = String::new();
    while let Some(next) = rest.next() {
        match next {
            '.' => out.push_str(r"[^\n\r]"),
            '[' => out.push_str(&class(&mut rest)?),
            '{' => out.push_str(&repetition(&mut rest)?),
            '\\' => match rest.next_if(|c| matches!(c, 'b' | 'B' | '1'..='9')) {
                Some(assertion) => out.extend(['\\', assertion]),
                None => out.push_str(&escape(&mut rest)?),
            },
            _ => out.push(next),
        }
    }
    Some(out)
}

/// What follows a `{`, which is never plain text.
fn repetition(rest: &mut Rest<'_>) -> Option<String> {
    let bounds: String = std::iter::from_fn(|| rest.next_if(|&c| c != '}')).collect();
    rest.next()?;
    let (least, most) = bounds.split_once(',').unwrap_or((&bounds, ""));
    let least: u32 = least.parse().ok()?;
    let is_ordered = most.is_empty() || least <= most.parse().ok()?;
    is_ordered.then(|| format!("{{{bounds}}}"))
}

fn literal(character: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(character))
}

/// What follows a backslash. A character that has no meaning there stands for itself.
fn escape(rest: &mut Rest<'_>) -> Option<String> {
    let hexadecimal = |rest: &mut Rest<'_>, digits: usize| {
        let digits: String = rest.take(digits).collect();
        u32::from_str_radix(&digits, 16)
            .ok()
            .map(|code| literal(character(code as u8)))
    };
    match rest.next()? {
        known @ ('d' | 'D' | 's' | 'S' | 'w' | 'W' | 'f' | 'n' | 'r' | 't') => {
            Some(format!(r"\{known}"))
        }
        'v' => Some(literal('\x0b')),
        'b' => Some(literal('\x08')),
        '0' => Some(literal('\0')),
        'c' => Some(literal(char::from(rest.next()? as u8 % 32))),
        'x' => hexadecimal(rest, 2),
        'u' => hexadecimal(rest, 4),
        other => Some(literal(other)),
    }
}

/// What follows a `[`. Classes do not nest, and have no operators but the range.
fn class(rest: &mut Rest<'_>) -> Option<String> {
    let is_negated = rest.next_if_eq(&'^').is_some();
    let mut members = String::new();
    let mut may_start_range = false;
    loop {
        let follows_dash = members.ends_with('-');
        let member = match rest.next()? {
            ']' => break,
            '-' if may_start_range && rest.peek() != Some(&']') => "-".to_owned(),
            '[' if rest.peek() == Some(&':') => {
                format!("[{}]", rest.take_while(|&c| c != ']').collect::<String>())
            }
            '\\' => escape(rest)?,
            other => literal(other),
        };
        may_start_range = !follows_dash && member.starts_with(r"\x");
        members.push_str(&member);
    }
    Some(match (members.is_empty(), is_negated) {
        (true, true) => r"[\s\S]".to_owned(),
        (true, false) => r"[^\s\S]".to_owned(),
        (false, true) => format!("[^{members}]"),
        (false, false) => format!("[{members}]"),
    })
}
