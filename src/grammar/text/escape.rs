//! Spelling any label or word within what NLTK reads, and reading what Python prints.

use std::borrow::Cow;
use std::fmt::Write;
use std::sync::LazyLock;

use fancy_regex::Regex;

/// Whether NLTK takes the character `c` at byte `at` of a label.
pub(super) fn fits_label(at: usize, c: char) -> bool {
    // Python's `\w` has letters and numbers, and unlike `char::is_alphabetic`, no vowel signs.
    static LETTER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"[\p{L}\p{N}]").expect("a valid expression"));
    let is_letter = c.is_ascii_alphanumeric()
        || (!c.is_ascii()
            && LETTER
                .is_match(&*c.encode_utf8(&mut [0; 4]))
                .unwrap_or(false));
    is_letter || matches!(c, '_' | '/') || (at > 0 && matches!(c, '^' | '<' | '>' | '-'))
}

/// Which characters of `word` NLTK takes between quotes: it has no way to escape a quote.
pub(super) fn fits_word(word: &str) -> impl Fn(usize, char) -> bool {
    let has_both_quotes = word.contains('\'') && word.contains('"');
    // A last backslash would look like one that escapes the closing quote.
    move |at, c| !(c.is_control() || (c == '"' && has_both_quotes) || &word[at..] == "\\")
}

/// `text` with `_xHH_` for each character that does not fit.
pub(super) fn escape(text: &str, fits: impl Fn(usize, char) -> bool) -> String {
    let mut escaped = String::new();
    for (at, c) in text.char_indices() {
        if fits(at, c) && !text[at..].starts_with("_x") {
            escaped.push(c);
        } else {
            write!(escaped, "_x{:X}_", u32::from(c)).expect("a string takes any text");
        }
    }
    escaped
}

/// Undoes [`escape`].
pub(super) fn unescape(text: &str) -> Cow<'_, str> {
    replace_escapes(text, "_x", |rest| {
        let digits = rest.bytes().take(7).position(|byte| byte == b'_')?;
        Some((character(&rest[..digits])?, digits + 1))
    })
}

/// Undoes the backslashes of Python's `repr`.
pub(super) fn unescape_python(text: &str) -> Cow<'_, str> {
    replace_escapes(text, "\\", |rest| {
        let code = |digits: usize| Some((character(rest.get(1..=digits)?)?, digits + 1));
        match rest.chars().next()? {
            c @ ('\\' | '\'' | '"') => Some((c, 1)),
            'n' => Some(('\n', 1)),
            'r' => Some(('\r', 1)),
            't' => Some(('\t', 1)),
            'x' => code(2),
            'u' => code(4),
            'U' => code(8),
            _ => None,
        }
    })
}

fn character(hexadecimal: &str) -> Option<char> {
    char::from_u32(u32::from_str_radix(hexadecimal, 16).ok()?)
}

/// Replaces each `mark` that `decode` accepts. Given the text after the mark, that returns the
/// character meant and the number of bytes that spell it.
fn replace_escapes<'a>(
    text: &'a str,
    mark: &str,
    decode: impl Fn(&str) -> Option<(char, usize)>,
) -> Cow<'a, str> {
    if !text.contains(mark) {
        return text.into();
    }
    let mut plain = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once(mark) {
        plain.push_str(before);
        rest = after;
        match decode(after) {
            Some((c, length)) => {
                plain.push(c);
                rest = &after[length..];
            }
            None => plain.push_str(mark),
        }
    }
    (plain + rest).into()
}
