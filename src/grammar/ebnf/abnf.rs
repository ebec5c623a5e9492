//! ABNF: RFC 5234, with the case-sensitive strings of RFC 7405.

use super::reader::{Dialect, Reader, single};
use super::syntax::{Expression, Id, Times};
use crate::Result;
use crate::grammar::characters::class;

/// The core rules, which a grammar may use without defining them.
const CORE: [(&str, &str); 16] = [
    ("ALPHA", "%x41-5A / %x61-7A"),
    ("BIT", "%x30-31"),
    ("CHAR", "%x01-7F"),
    ("CR", "%x0D"),
    ("CRLF", "%x0D.0A"),
    ("CTL", "%x00-1F / %x7F"),
    ("DIGIT", "%x30-39"),
    ("DQUOTE", "%x22"),
    ("HEXDIG", "%x30-39 / %x41-46 / %x61-66"),
    ("HTAB", "%x09"),
    ("LF", "%x0A"),
    ("LWSP", "*([%x0D.0A] (%x20 / %x09))"),
    ("OCTET", "%x00-FF"),
    ("SP", "%x20"),
    ("VCHAR", "%x21-7E"),
    ("WSP", "%x20 / %x09"),
];

struct Abnf;

pub(in crate::grammar) fn abnf(reader: &mut Reader) -> Result<()> {
    Abnf.blanks(reader);
    while !reader.rest.is_empty() {
        let start = reader.rest;
        let name =
            head(reader).ok_or_else(|| reader.no_rule(start, "list = 1*DIGIT / \"none\""))?;
        let is_addition = reader.eat("/");
        let body = reader.choice(&mut Abnf)?;
        if is_addition {
            reader
                .syntax
                .extend(&name.to_ascii_uppercase(), name, body)?;
        } else {
            reader
                .syntax
                .define(&name.to_ascii_uppercase(), name, body)?;
        }
    }
    for (name, text) in CORE {
        let syntax = &reader.syntax;
        if syntax
            .find(name)
            .is_some_and(|used| syntax.definitions[used].body.is_none())
        {
            reader.rest = text;
            let body = reader.choice(&mut Abnf)?;
            reader.syntax.define(name, name, body)?;
        }
    }
    Ok(())
}

fn name<'a>(reader: &mut Reader<'a>) -> &'a str {
    reader.take_while(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}

/// Reads `name =`.
fn head<'a>(reader: &mut Reader<'a>) -> Option<&'a str> {
    let name = name(reader);
    Abnf.blanks(reader);
    (name.starts_with(char::is_alphabetic) && reader.eat("=")).then_some(name)
}

/// Reads a string in quotes, which started at `start`. It has either case unless it is `exact`.
fn string<'a>(reader: &mut Reader<'a>, start: &'a str, exact: bool) -> Result<Id> {
    let cases = |c: char| match exact {
        true => single(c),
        false => class([c.to_ascii_lowercase(), c.to_ascii_uppercase()].map(|c| c..=c)),
    };
    let classes = reader.quoted()?.chars().map(cases).collect();
    Ok(reader.syntax.literal(classes, reader.since(start)))
}

/// Reads `%x41`, `%x41-5A`, `%d13.10`, `%s"a"` or `%i"a"`.
fn value(reader: &mut Reader) -> Result<Id> {
    let start = reader.rest;
    reader.take(1);
    let radix = match reader.enclosed(start)?.to_ascii_lowercase() {
        kind @ ('s' | 'i') if reader.peek() == Some('"') => {
            return string(reader, start, kind == 's');
        }
        'b' => 2,
        'd' => 10,
        'x' => 16,
        _ => return Err(reader.error_at(reader.since(start), "expected %x, %d, %b, %s or %i")),
    };
    let low = reader.code(radix, None)?;
    let mut classes = vec![single(low)];
    if reader.eat("-") {
        let high = reader.code(radix, None)?;
        classes[0] = class([reader.range(low, high, start)?]);
    }
    while reader.eat(".") {
        classes.push(single(reader.code(radix, None)?));
    }
    Ok(reader.syntax.literal(classes, reader.since(start)))
}

impl<'a> Dialect<'a> for Abnf {
    fn bar(&self) -> &'static str {
        "/"
    }

    fn blanks(&self, reader: &mut Reader<'a>) {
        reader.skip(&[";"]);
    }

    fn term(&mut self, reader: &mut Reader<'a>) -> Result<Option<Id>> {
        let start = reader.rest;
        let least = reader.count()?;
        let times = match reader.eat("*") {
            true => Some(Times::new(least.unwrap_or(0), reader.count()?)),
            false => least.map(|count| Times::new(count, Some(count))),
        };
        self.blanks(reader);
        let element = match reader.peek() {
            Some('(' | '[') => reader.group(self)?,
            Some('"') => string(reader, reader.rest, false)?,
            Some('%') => value(reader)?,
            // RFC 3986 spells the empty string `0<pchar>`.
            Some('<') if times.is_some_and(|times| times.most == Some(0)) => {
                let prose = reader.take_while(|c| c != '>' && c != '\n');
                reader.expect(">")?;
                reader.syntax.add(Expression::Sequence(Vec::new()), prose)
            }
            Some('<') => return Err(reader.error("a prose value, in < and >, is not supported")),
            Some('#') => return Err(reader.error("HTTP's list operator # is not supported")),
            Some(c) if c.is_ascii_alphabetic() && !reader.sees(|it| head(it).is_some()) => {
                let name = name(reader);
                reader.syntax.reference(&name.to_ascii_uppercase(), name)
            }
            _ if times.is_some() => return Err(reader.error("expected something to repeat")),
            _ => return Ok(None),
        };
        let repeat = |times| reader.syntax.repeat(element, times, reader.since(start));
        times.map_or(Ok(element), repeat).map(Some)
    }
}
