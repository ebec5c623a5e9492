//! The EBNF of the W3C's XML specification.

use super::reader::{Dialect, Reader, single};
use super::syntax::{Expression, Id};
use crate::Result;

struct W3c;

pub(in crate::grammar) fn w3c(reader: &mut Reader) -> Result<()> {
    W3c.blanks(reader);
    while !reader.rest.is_empty() {
        let start = reader.rest;
        let Some(name) = head(reader) else {
            return Err(match reader.peek() {
                Some('=') => reader.error("ISO 14977's EBNF is not supported").with_help(
                    "the W3C's is, in which a rule looks like list ::= item (',' item)*",
                ),
                _ => reader.no_rule(start, "list ::= item (',' item)*"),
            });
        };
        let body = reader.choice(&mut W3c)?;
        reader.syntax.define(name, name, body)?;
    }
    Ok(())
}

/// A hyphen is part of a name only between its letters.
fn name<'a>(reader: &mut Reader<'a>) -> &'a str {
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let start = reader.rest;
    while !reader.take_while(is_letter).is_empty()
        && reader
            .rest
            .strip_prefix(['-', '.'])
            .is_some_and(|rest| rest.starts_with(is_letter))
    {
        reader.take(1);
    }
    reader.since(start)
}

/// Reads `name ::=`, and any number such as `[4a]` before it.
fn head<'a>(reader: &mut Reader<'a>) -> Option<&'a str> {
    if reader.eat("[") {
        let number = reader.take_while(|c| c.is_ascii_alphanumeric());
        let is_number = number.starts_with(|c: char| c.is_ascii_digit()) && reader.eat("]");
        // A class such as `[01]` may end the line before a rule.
        is_number.then(|| reader.take_while(|c| c != '\n' && c.is_whitespace()))?;
    }
    let name = name(reader);
    W3c.blanks(reader);
    (!name.is_empty() && reader.eat("::=")).then_some(name)
}

fn character<'a>(reader: &mut Reader<'a>, opening: &'a str) -> Result<char> {
    if reader.eat("#x") {
        reader.code(16, None)
    } else {
        reader.enclosed(opening)
    }
}

/// Whether a note such as `[ wfc: Unique Name ]` comes next.
fn is_constraint(rest: &str) -> bool {
    let inside = rest.strip_prefix('[').unwrap_or("").trim_start();
    ["wfc:", "WFC:", "vc:", "VC:"]
        .iter()
        .any(|kind| inside.starts_with(kind))
}

/// Reads an atom with its `*`, `+` or `?`.
fn repeated(reader: &mut Reader) -> Result<Option<Id>> {
    let start = reader.rest;
    let mut term = match reader.peek() {
        _ if reader.sees(|reader| head(reader).is_some()) => return Ok(None),
        _ if is_constraint(start) => {
            let note = reader.take_while(|c| c != ']' && c != '\n');
            reader.expect("]")?;
            if reader.syntax.warnings.is_empty() {
                let warning = reader.error_at(note, "constraints such as this are not checked");
                reader.syntax.warnings.push(warning);
            }
            reader.syntax.string([], note)
        }
        Some('(') => reader.group(&mut W3c)?,
        Some('[') => reader.class(character)?,
        Some('"' | '\'') => {
            let classes = reader.quoted()?.chars().map(single).collect();
            reader.syntax.literal(classes, reader.since(start))
        }
        Some('#') if start.starts_with("#x") => {
            let class = single(character(reader, start)?);
            reader.syntax.string([class], reader.since(start))
        }
        _ => match name(reader) {
            "" => return Ok(None),
            name => reader.syntax.reference(name, name),
        },
    };
    W3c.blanks(reader);
    while let Some(times) = reader.operator() {
        term = reader.syntax.repeat(term, times, reader.since(start))?;
        W3c.blanks(reader);
    }
    Ok(Some(term))
}

impl<'a> Dialect<'a> for W3c {
    fn blanks(&self, reader: &mut Reader<'a>) {
        reader.skip(&["//"]);
        while let Some((_, rest)) = reader
            .rest
            .strip_prefix("/*")
            .and_then(|it| it.split_once("*/"))
        {
            reader.rest = rest;
            reader.skip(&["//"]);
        }
    }

    fn term(&mut self, reader: &mut Reader<'a>) -> Result<Option<Id>> {
        let start = reader.rest;
        let Some(mut term) = repeated(reader)? else {
            return Ok(None);
        };
        while reader.eat("-") {
            self.blanks(reader);
            let except =
                repeated(reader)?.ok_or_else(|| reader.error("expected what to leave out"))?;
            term = reader
                .syntax
                .add(Expression::Except(term, except), reader.since(start));
        }
        Ok(Some(term))
    }
}
