//! Python's regular expressions, as Lark's terminals hold them.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{self, Hir, HirKind};

use super::reader::single;
use super::syntax::{Expression, Id, Look, Syntax, Times};
use crate::Result;
use crate::grammar::characters::{Class, class};

/// `regex-syntax` has no lookaround, so each kind passes through it as a group of this name.
const LOOKS: [(&str, &str); 4] = [
    ("(?=", "_ahead_is"),
    ("(?!", "_ahead_not"),
    ("(?<=", "_behind_is"),
    ("(?<!", "_behind_not"),
];
const WORD_BOUNDARY: &str = r"(?:(?<=\w)(?!\w)|(?<!\w)(?=\w))";

/// Reads the regular expression `pattern` under `flags`. It stands at `text`.
pub(super) fn pattern<'a>(
    syntax: &mut Syntax<'a>,
    pattern: &str,
    flags: &str,
    text: &'a str,
) -> Result<Id> {
    let mut parser = ParserBuilder::new();
    parser
        .case_insensitive(flags.contains('i'))
        .dot_matches_new_line(flags.contains('s'));
    parser.ignore_whitespace(flags.contains('x'));
    let parse = |pattern: String| {
        parser.build().parse(&pattern).map_err(|error| match error {
            regex_syntax::Error::Parse(error) => error.kind().to_string(),
            regex_syntax::Error::Translate(error) => error.kind().to_string(),
            error => error.to_string(),
        })
    };
    let converted = respelt(pattern)
        .and_then(parse)
        .and_then(|hir| convert(syntax, &hir, text));
    converted.map_err(|fault| {
        syntax
            .source
            .error_at(text, format!("regular expression: {fault}"))
    })
}

/// Whether the text after a `{` makes it a repetition, and not itself.
fn is_count(after: &str) -> bool {
    let inside = after.split_once('}').map_or("", |(inside, _)| inside);
    !inside.is_empty()
        && inside
            .replacen(',', "", 1)
            .bytes()
            .all(|byte| byte.is_ascii_digit())
}

/// The same expression in the syntax of `regex-syntax`.
fn respelt(pattern: &str) -> Result<String, String> {
    let mut rest = pattern.to_owned();
    let mut spelt = String::new();
    // Within a class, where its members start.
    let mut class_start = None;
    while let Some(c) = rest.chars().next() {
        let look = LOOKS.iter().find(|(opening, _)| rest.starts_with(opening));
        if let Some((opening, name)) = look.filter(|_| class_start.is_none()) {
            spelt += &format!("(?P<{name}{}>", spelt.len());
            rest.drain(..opening.len());
            continue;
        }
        rest.remove(0);
        match (c, class_start) {
            ('\\', _) if !rest.is_empty() => match rest.remove(0) {
                'b' if class_start.is_some() => spelt += r"\x08",
                'b' => rest.insert_str(0, WORD_BOUNDARY),
                '0' if !rest.starts_with(|c: char| c.is_digit(8)) => spelt += r"\x00",
                'Z' => spelt += r"\z",
                c if c == '<' || c == '>' || !c.is_ascii() => spelt.push(c),
                c => spelt.extend(['\\', c]),
            },
            ('[', None) => {
                spelt.push(c);
                class_start = Some(spelt.len() + usize::from(rest.starts_with('^')));
            }
            (']', Some(start)) if spelt.len() > start => {
                spelt.push(c);
                class_start = None;
            }
            // These are set operations, or blanks, to `regex-syntax` alone.
            ('[' | ']' | '&' | '~' | '#' | ' ', Some(_)) => spelt.extend(['\\', c]),
            ('-', Some(start)) if spelt.len() == start || spelt.ends_with('-') => spelt += r"\-",
            ('{', None) if !is_count(&rest) => spelt += r"\{",
            ('{', None) if rest.starts_with(',') => spelt += "{0",
            ('*' | '+' | '?', None) if rest.starts_with('+') => {
                return Err("possessive repetition is not supported".to_owned());
            }
            _ => spelt.push(c),
        }
    }
    Ok(spelt)
}

/// The classes of the characters that `hir` matches in turn, if it is no more than that.
fn string(hir: &Hir) -> Option<Vec<Class>> {
    Some(match hir.kind() {
        HirKind::Empty => Vec::new(),
        HirKind::Literal(hir::Literal(bytes)) => {
            str::from_utf8(bytes).ok()?.chars().map(single).collect()
        }
        HirKind::Class(hir::Class::Unicode(class)) => vec![class.clone()],
        HirKind::Class(hir::Class::Bytes(bytes)) => {
            vec![class(
                bytes
                    .iter()
                    .map(|range| range.start().into()..=range.end().into()),
            )]
        }
        _ => return None,
    })
}

fn convert<'a>(syntax: &mut Syntax<'a>, hir: &Hir, text: &'a str) -> Result<Id, String> {
    if let Some(classes) = string(hir) {
        return Ok(syntax.string(classes, text));
    }
    let mut all = |parts: &[Hir]| -> Result<Vec<_>, String> {
        parts
            .iter()
            .map(|part| convert(syntax, part, text))
            .collect()
    };
    let expression = match hir.kind() {
        HirKind::Concat(parts) => Expression::Sequence(all(parts)?),
        HirKind::Alternation(parts) => {
            Expression::Choice(all(parts)?.into_iter().map(|part| (part, None)).collect())
        }
        HirKind::Repetition(hir::Repetition {
            min,
            max,
            greedy,
            sub,
        }) => {
            let times = Times::new(*min as usize, max.map(|max| max as usize));
            Expression::Repeat(
                convert(syntax, sub, text)?,
                Times {
                    lazy: !greedy,
                    ..times
                },
            )
        }
        HirKind::Capture(hir::Capture { name, sub, .. }) => {
            let name = name.as_deref().unwrap_or("");
            if !LOOKS.iter().any(|(_, look)| name.starts_with(look)) {
                return convert(syntax, sub, text);
            }
            let one = string(sub).and_then(|classes| <[Class; 1]>::try_from(classes).ok());
            let [class] = one.ok_or("lookaround at more than one character is not supported")?;
            let behind = name.starts_with("_behind");
            Expression::Look(Look {
                class,
                behind,
                negated: name.contains("_not"),
            })
        }
        _ => return Err(r"anchors such as ^, $ and \B are not supported".to_owned()),
    };
    Ok(syntax.add(expression, text))
}
