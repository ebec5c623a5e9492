//! Values from the cells of fact files.

use super::{Branch, NIL, Shape, Tables, Type, Word};
use crate::error::clip;
use crate::{Error, Result};

/// A compound value whose fields are being read.
struct Open<'a> {
    words: Vec<Word>,
    rest: &'a [Type],
    close: char,
}

impl Tables {
    /// Reads a value as a cell of a fact file spells it.
    pub fn parse(&self, ty: Type, text: &str) -> Result<Word> {
        match ty {
            Type::Symbol => Ok(self.intern(text)),
            Type::Compound(_) => match self.parse_start(ty, text)? {
                (word, rest) if rest.trim().is_empty() => Ok(word),
                (_, rest) => Err(expected("the end of the value", rest)),
            },
            _ => self
                .numeral(ty, text.trim())
                .map_err(|it| self.explain(it, ty, text.trim())),
        }
    }

    /// Reads the compound value that `text` starts with, and returns what follows it.
    /// Keeps its own stack, since a list is as deep as it is long.
    fn parse_start<'t>(&self, mut ty: Type, mut text: &'t str) -> Result<(Word, &'t str)> {
        let mut stack: Vec<Open<'_>> = Vec::new();
        loop {
            text = text.trim_start_matches(' ');
            let mut finished = match ty {
                Type::Compound(shape) => self.parse_opening(shape, &mut text, &mut stack)?,
                _ => Some(self.parse_field(
                    ty,
                    &mut text,
                    stack.last().map_or(']', |it| it.close),
                )?),
            };
            loop {
                let Some(open) = stack.last_mut() else {
                    return Ok((finished.unwrap_or(NIL), text));
                };
                open.words.extend(finished);
                if let Some((&next, rest)) = open.rest.split_first() {
                    if finished.is_some() {
                        expect(&mut text, ',')?;
                    }
                    ty = next;
                    open.rest = rest;
                    break;
                }
                expect(&mut text, open.close)?;
                finished = stack.pop().map(|open| self.pack(&open.words));
            }
        }
    }

    /// Reads a compound value that has no fields, or else opens it on the stack.
    fn parse_opening<'a>(
        &'a self,
        shape: u32,
        text: &mut &str,
        stack: &mut Vec<Open<'a>>,
    ) -> Result<Option<Word>> {
        match self.shape(shape) {
            Shape::Record { types, .. } => {
                if let Some(rest) = text.strip_prefix("nil") {
                    *text = rest;
                    return Ok(Some(NIL));
                }
                expect(text, '[')?;
                stack.push(Open {
                    words: Vec::new(),
                    rest: types,
                    close: ']',
                });
            }
            Shape::Enumeration(branches) => return parse_branch(branches, text).map(Some),
            Shape::Sum(branches) => {
                let tag = parse_branch(branches, text)?;
                let fields = &branches[tag as usize].fields;
                if fields.is_empty() {
                    return Ok(Some(self.pack(&[tag])));
                }
                expect(text, '(')?;
                stack.push(Open {
                    words: vec![tag],
                    rest: fields,
                    close: ')',
                });
            }
        }
        Ok(None)
    }

    fn parse_field(&self, ty: Type, text: &mut &str, close: char) -> Result<Word> {
        if ty == Type::Symbol && text.starts_with('"') {
            let (symbol, rest) = unquote(text).ok_or_else(|| expected("a closing quote", ""))?;
            *text = rest;
            return Ok(self.intern(&*symbol));
        }
        let field;
        (field, *text) = text.split_at(text.find([',', close]).unwrap_or(text.len()));
        self.parse(ty, field)
    }
}

/// Whether the name of a branch may hold this character.
pub(crate) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '?' | '.')
}

/// Reads `$Name`, and the `()` that may follow a branch without fields.
fn parse_branch(branches: &[Branch], text: &mut &str) -> Result<Word> {
    expect(text, '$')?;
    let (name, rest) = text.split_at(text.find(|c| !is_in_name(c)).unwrap_or(text.len()));
    let tag = branches
        .iter()
        .position(|branch| branch.name == name)
        .ok_or_else(|| {
            Error::input(format!("this type has no branch `{}`", clip(name, 60)))
                .suggesting(name, branches.iter().map(|branch| &branch.name))
        })?;
    *text = rest
        .strip_prefix("()")
        .filter(|_| branches[tag].fields.is_empty())
        .unwrap_or(rest);
    Ok(tag as Word)
}

/// Reads the string constant that `text` starts with, and returns what follows it.
/// A backslash before a character that needs none stays, as regular expressions want.
pub(crate) fn unquote(text: &str) -> Option<(std::borrow::Cow<'_, str>, &str)> {
    let mut rest = text.get(1..)?;
    let mut unescaped = String::new();
    loop {
        let (plain, after) = rest.split_at(memchr::memchr2(b'"', b'\\', rest.as_bytes())?);
        if let Some(after) = after.strip_prefix('"') {
            let whole = if unescaped.is_empty() {
                plain.into()
            } else {
                (unescaped + plain).into()
            };
            return Some((whole, after));
        }
        unescaped.push_str(plain);
        let escaped = after[1..].chars().next()?;
        match "\"'\\abfnrtv".find(escaped) {
            Some(index) => unescaped.push(b"\"'\\\x07\x08\x0c\n\r\t\x0b"[index].into()),
            None => unescaped.extend(['\\', escaped]),
        }
        rest = &after[1 + escaped.len_utf8()..];
    }
}

fn expect(text: &mut &str, mark: char) -> Result<()> {
    let rest = text.trim_start_matches(' ');
    *text = rest
        .strip_prefix(mark)
        .ok_or_else(|| expected(&format!("`{mark}`"), rest))?;
    Ok(())
}

fn expected(what: &str, found: &str) -> Error {
    let found = if found.is_empty() {
        "nothing".into()
    } else {
        format!("`{}`", clip(found, 20))
    };
    Error::input(format!("expected {what}, found {found}"))
        .with_help("a record is written [1, a] or nil, and a branch $Name(1, a)")
}
