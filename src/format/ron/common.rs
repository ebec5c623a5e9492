//! What the two RON formats share: the header, weights, and errors with their places.

use std::io::Write;

use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::de::DeserializeSeed;
use serde::{Serialize, Serializer};

use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limit, Limits, Result};

/// The version of both formats that this release writes, and the latest that it reads.
pub(super) const VERSION: u32 = 1;

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

/// Deserialises a whole file, which should look like `shape`.
pub(super) fn parse<'a, S: DeserializeSeed<'a>>(
    source: &'a Source,
    seed: S,
    limits: &Limits,
    shape: &str,
) -> Result<S::Value> {
    // The file's own structure takes a few levels.
    options()
        .with_recursion_limit(limits.nesting.saturating_add(16))
        .from_str_seed(source.text(), seed)
        .map_err(|failure| {
            let offset = |position: ron::error::Position| {
                let mut lines = source.text().split_inclusive('\n');
                let start: usize = lines
                    .by_ref()
                    .take(position.line.saturating_sub(1))
                    .map(str::len)
                    .sum();
                start
                    + lines
                        .next()
                        .unwrap_or_default()
                        .chars()
                        .take(position.col.saturating_sub(1))
                        .map(char::len_utf8)
                        .sum::<usize>()
            };
            let error = match &failure.code {
                ron::Error::NoSuchStructField {
                    expected, found, ..
                } => Error::input(format!("unknown field `{}`", clip(found, 80)))
                    .with_help(format!("the fields here are {}", expected.join(", ")))
                    .suggesting(found, *expected),
                ron::Error::MissingStructField { field, .. } => {
                    Error::input(format!("the field `{field}` is missing")).with_help(shape)
                }
                ron::Error::ExceededRecursionLimit => Error::beyond(
                    Limit::Nesting,
                    format!("brackets nest more than {} deep", limits.nesting),
                ),
                other => Error::input(clip(&lower_first(&other.to_string()), 200)).with_help(shape),
            };
            error.at(source.place(offset(failure.span.start)..offset(failure.span.end)))
        })
}

fn lower_first(message: &str) -> String {
    let mut characters = message.chars();
    characters
        .next()
        .into_iter()
        .flat_map(char::to_lowercase)
        .chain(characters)
        .collect()
}

/// Writes `name(…)` with one list item a line.
pub(super) fn print(name: &str, value: &impl Serialize, out: &mut dyn Write) -> Result<()> {
    let layout = ron::ser::PrettyConfig::new().depth_limit(2).new_line("\n");
    let text = options()
        .to_string_pretty(value, layout)
        .map_err(|error| Error::input(error.to_string()))?;
    Ok(writeln!(out, "{name}{text}")?)
}

/// A value's text, without the comments that may follow a number or a word.
pub(super) fn spelling(value: &RawValue) -> &str {
    let text = value.get_ron().trim();
    if text.contains('/') {
        value.trim().get_ron()
    } else {
        text
    }
}

/// A string's contents, or a bare word.
pub(super) fn word(value: &RawValue) -> std::borrow::Cow<'_, str> {
    let text = spelling(value);
    match text
        .strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'))
    {
        Some(plain) if !plain.contains('\\') => plain.into(),
        _ if text.ends_with(['"', '#']) => {
            value.into_rust::<String>().map_or(text.into(), Into::into)
        }
        _ => text.into(),
    }
}

pub(super) fn weight(value: &RawValue) -> Annotation {
    let text = spelling(value);
    if text.ends_with(['"', '#']) {
        Annotation::Text(word(value).into())
    } else {
        Annotation::parse(&text.replace('_', ""))
    }
}

/// Parses a string or a bare word, and places the error.
pub(super) fn parse_word<T: std::str::FromStr<Err = Error>>(
    source: &Source,
    value: &RawValue,
) -> Result<T> {
    word(value)
        .parse()
        .map_err(|error: Error| error.at(source.place(source.span_of(spelling(value)))))
}

/// Checks the version, and reads the semiring.
pub(super) fn header(
    source: &Source,
    version: Option<&RawValue>,
    semiring: Option<&RawValue>,
) -> Result<Builtin> {
    if let Some(version) = version
        .map(spelling)
        .filter(|version| version.parse() != Ok(VERSION))
    {
        let message = format!(
            "the file is in format version {}, and this release reads version {VERSION}",
            clip(version, 20)
        );
        return Err(source
            .error_at(version, message)
            .with_help("upgrade hyperdp"));
    }
    semiring.map_or(Ok(Builtin::default()), |semiring| {
        parse_word(source, semiring)
    })
}

/// A weight to write: a number, or a string in the semiring's spelling.
pub(super) struct Weight<'a>(pub &'a Annotation);

impl Weight<'_> {
    pub fn is_absent(&self) -> bool {
        matches!(self.0, Annotation::None | Annotation::Function(_))
    }
}

impl Serialize for Weight<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.0.to_string();
        match (self.0, RawValue::from_ron(&text)) {
            (Annotation::Number(_), Ok(number)) => number.serialize(serializer),
            _ => serializer.serialize_str(&text),
        }
    }
}
