//! The line that a program writes for a rule: `HEAD -> LABEL 'word' [0.5]`, with single spaces.
//!
//! Large grammars are all such lines, and none of the notation's doubtful cases can arise in one.
//! So it is read in one pass, several times as fast as by [tokens](super::tokens).

use super::ARROWS;
use super::fields::is_special;
use crate::grammar::{Grammar, Part};

/// For each byte, whether it may stand in a plain label.
const FITS: [bool; 256] = {
    let (mut fits, mut byte) = ([false; 256], b'!');
    while byte <= b'~' {
        fits[byte as usize] = !is_special(byte);
        byte += 1;
    }
    fits
};

/// Whether a weight is surely the number that was written.
pub(super) fn is_plain(weight: f64) -> bool {
    (1e-300..1e15).contains(&weight)
}

/// The label that starts `text`, which may be empty, and the rest.
#[inline]
fn split_label(text: &str) -> (&str, &str) {
    let end = text.bytes().position(|byte| !FITS[byte as usize]);
    text.split_at(end.unwrap_or(text.len()))
}

/// The word that starts `text` in quotes, and the rest.
fn split_word(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = split_label(text.strip_prefix('\'')?);
    Some((word, rest.strip_prefix('\'')?))
}

/// How many bytes two texts start alike with, up to sixteen.
fn common_length(a: &str, b: &str) -> usize {
    let start = |text: &str| Some(u128::from_le_bytes(*text.as_bytes().first_chunk()?));
    let differences = start(a).zip(start(b)).map(|(a, b)| a ^ b);
    differences.map_or(0, |bits| bits.trailing_zeros() as usize / 8)
}

/// Reads one such line after another. Most start as the one before does, and share its symbols.
#[derive(Default)]
pub(super) struct Lines<'a> {
    /// The text from the latest line on.
    latest: &'a str,
    /// That line's head and then its body, and how far into the line each one's spaces reach.
    parts: Vec<Part>,
    ends: Vec<usize>,
}

impl<'a> Lines<'a> {
    /// If `text` starts with such a line, adds its rule. Returns the weight as written, and the
    /// text after the line. Otherwise it has at most named the line's first symbols and words.
    #[inline]
    pub fn read(&mut self, text: &'a str, grammar: &mut Grammar) -> Option<(&'a str, &'a str)> {
        let common = common_length(text, std::mem::replace(&mut self.latest, text));
        while self.ends.pop_if(|end| *end > common).is_some() {}
        self.parts.truncate(self.ends.len());
        let mut rest = &text[self.ends.last().copied().unwrap_or(0)..];
        if self.parts.is_empty() {
            let (head, after) = split_label(text);
            rest = after.strip_prefix(" -> ").filter(|_| !head.is_empty())?;
            self.parts.push(grammar.symbol_part(head));
            self.ends.push(text.len() - rest.len());
        }
        while !rest.starts_with('[') {
            let is_word = rest.starts_with('\'');
            let (name, after) = if is_word {
                split_word(rest)?
            } else {
                split_label(rest)
            };
            rest = after.strip_prefix(' ')?;
            self.parts.push(match name {
                "" => return None,
                _ if is_word => grammar.word_part(name),
                _ if name == ARROWS[0] => return None,
                _ => grammar.symbol_part(name),
            });
            self.ends.push(text.len() - rest.len());
        }
        let (written, rest) = rest[1..].split_at(memchr::memchr(b']', rest.as_bytes())? - 1);
        let rest = rest.strip_prefix("]\n")?;
        let weight = written.parse().ok().filter(|&weight| is_plain(weight))?;
        grammar.push(self.parts[0].symbol()?, &self.parts[1..], weight.into());
        Some((written, rest))
    }
}
