//! llama.cpp's GBNF.

use super::reader::{Dialect, Reader, single};
use super::syntax::{Expression, Id, Times};
use crate::Result;
use crate::grammar::characters::class;

struct Gbnf;

pub(in crate::grammar) fn gbnf(reader: &mut Reader) -> Result<()> {
    Gbnf.blanks(reader);
    while !reader.rest.is_empty() {
        let start = reader.rest;
        let name = head(reader).ok_or_else(|| reader.no_rule(start, "root ::= \"a\"+"))?;
        let body = reader.choice(&mut Gbnf)?;
        reader.syntax.define(name, name, body)?;
    }
    reader.syntax.start = reader.syntax.find("root").or(reader.syntax.start);
    Ok(())
}

fn name<'a>(reader: &mut Reader<'a>) -> &'a str {
    reader.take_while(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}

/// Reads `name ::=`.
fn head<'a>(reader: &mut Reader<'a>) -> Option<&'a str> {
    let name = name(reader);
    Gbnf.blanks(reader);
    (!name.is_empty() && reader.eat("::=")).then_some(name)
}

fn character<'a>(reader: &mut Reader<'a>, opening: &'a str) -> Result<char> {
    let start = reader.rest;
    if !reader.eat("\\") {
        return reader.enclosed(opening);
    }
    if let Some(c) = reader.escape()? {
        return Ok(c);
    }
    match reader.enclosed(opening)? {
        c if c.is_ascii_punctuation() => Ok(c),
        _ => Err(reader.error_at(reader.since(start), "unknown escape")),
    }
}

fn atom(reader: &mut Reader) -> Result<Option<Id>> {
    let start = reader.rest;
    Ok(Some(match reader.peek() {
        Some('(') => reader.group(&mut Gbnf)?,
        Some('[') => reader.class(character)?,
        Some('"') => {
            reader.take(1);
            let mut classes = Vec::new();
            while !reader.eat("\"") {
                classes.push(single(character(reader, start)?));
            }
            reader.syntax.literal(classes, reader.since(start))
        }
        Some('.') => {
            let dot = reader.take(1);
            reader
                .syntax
                .add(Expression::Class(class(['\0'..=char::MAX])), dot)
        }
        Some('<' | '!') => {
            return Err(
                reader.error("a language model's tokens, such as <think>, are not supported")
            );
        }
        _ if reader.sees(|reader| head(reader).is_some()) => return Ok(None),
        _ => match name(reader) {
            "" => return Ok(None),
            name => reader.syntax.reference(name, name),
        },
    }))
}

/// Reads `{2}`, `{2,}` or `{2,5}`.
fn bounds(reader: &mut Reader) -> Result<Option<Times>> {
    if !reader.eat("{") {
        return Ok(None);
    }
    let count = |reader: &mut Reader| {
        Gbnf.blanks(reader);
        reader.count().inspect(|_| Gbnf.blanks(reader))
    };
    let least = count(reader)?.ok_or_else(|| reader.error("expected a count"))?;
    let most = if reader.eat(",") {
        count(reader)?
    } else {
        Some(least)
    };
    reader.expect("}")?;
    Ok(Some(Times::new(least, most)))
}

impl<'a> Dialect<'a> for Gbnf {
    fn blanks(&self, reader: &mut Reader<'a>) {
        reader.skip(&["#"]);
    }

    fn term(&mut self, reader: &mut Reader<'a>) -> Result<Option<Id>> {
        let start = reader.rest;
        let Some(mut term) = atom(reader)? else {
            return Ok(None);
        };
        loop {
            self.blanks(reader);
            let Some(times) = bounds(reader)?.or_else(|| reader.operator()) else {
                return Ok(Some(term));
            };
            term = reader.syntax.repeat(term, times, reader.since(start))?;
        }
    }
}
