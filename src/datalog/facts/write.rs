//! Writing relations as Soufflé does.

use std::io::Write;

use super::cells::nested_length;
use super::json::{push_string, weight_key};
use crate::datalog::ir::{Json, Output, Relation};
use crate::datalog::value::{SHORT, Style, Tables, Type, Word, push_short};
use crate::error::clip;
use crate::semiring::{Shortest, Value};
use crate::{Error, Result};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What stands before each tuple in JSON. The sink leaves out the first.
pub(super) const JSON_SEPARATOR: &[u8] = b",\n";

/// Turns tuples into lines. Threads may share it, each with a buffer of its own.
///
/// A line is [`push_row`](Self::push_row) and then one of the `end` methods.
#[derive(Clone, Debug)]
pub(crate) struct RowFormat<'a> {
    relation: &'a Relation,
    tables: &'a Tables,
    delimiter: &'a [u8],
    rfc4180: bool,
    /// Whether `rfc4180=false` asks for symbols as they are, whatever they hold.
    verbatim: bool,
    json: Option<Json>,
}

impl<'a> RowFormat<'a> {
    pub fn new(relation: &'a Relation, output: &'a Output, tables: &'a Tables) -> Self {
        let rfc4180 = output.dialect.rfc4180 == Some(true);
        let delimiter = output.dialect.delimiter().as_bytes();
        Self {
            relation,
            tables,
            delimiter,
            rfc4180,
            verbatim: output.dialect.rfc4180 == Some(false),
            json: output.json,
        }
    }

    /// Appends the cells of a tuple. Fails on a symbol that would not read back.
    #[inline]
    pub fn push_row(&self, out: &mut Vec<u8>, row: &[Word]) -> Result<()> {
        if let Some(json) = self.json {
            out.extend(JSON_SEPARATOR);
            json.open_tuple(out, self.relation, row, self.tables);
            return Ok(());
        }
        if row.is_empty() {
            out.extend(b"()");
        }
        for (column, &word) in row.iter().enumerate() {
            if column > 0 {
                self.push_delimiter(out);
            }
            self.push_cell(out, column, word)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn push_cell(&self, out: &mut Vec<u8>, column: usize, word: Word) -> Result<()> {
        match self.relation.types[column] {
            Type::Number | Type::Unsigned if word < SHORT => push_short(out, word),
            ty => return self.push_other(out, ty, word),
        }
        Ok(())
    }

    fn push_other(&self, out: &mut Vec<u8>, ty: Type, word: Word) -> Result<()> {
        match ty {
            Type::Symbol => return self.push_text(out, self.tables.symbol(word)),
            Type::Compound(_) if self.rfc4180 => {
                return self.push_text(
                    out,
                    self.tables.show(ty, word, Style::QuotedCell).as_bytes(),
                );
            }
            _ if self.verbatim => self.tables.push(out, ty, word, Style::BareCell),
            _ => self.tables.push(out, ty, word, Style::Cell),
        }
        Ok(())
    }

    #[inline]
    fn push_delimiter(&self, out: &mut Vec<u8>) {
        match self.delimiter {
            &[byte] => out.push(byte),
            longer => out.extend(longer),
        }
    }

    /// Ends a line that has no weight.
    #[inline]
    pub fn end(&self, out: &mut Vec<u8>) {
        out.push(self.json.map_or(b'\n', |json| json.brackets()[1]));
    }

    #[inline]
    fn start_weight(&self, out: &mut Vec<u8>) {
        match self.json {
            Some(json) => json.push_key(out, self.relation.arity(), weight_key(self.relation)),
            None => self.push_delimiter(out),
        }
    }

    /// Ends a line with a weight that is a number.
    #[inline(always)]
    pub fn end_with_number(&self, out: &mut Vec<u8>, weight: f64) {
        self.start_weight(out);
        let whole = weight as u32;
        if whole < SHORT && f64::from(whole) == weight {
            push_short(out, whole);
        } else if self.json.is_some() && !weight.is_finite() {
            push_string(out, &Shortest(weight).to_string());
        } else {
            push_shortest(out, weight);
        }
        self.end(out);
    }

    /// Ends a line with any weight.
    pub fn end_with_value(&self, out: &mut Vec<u8>, weight: &Value) -> Result<()> {
        self.start_weight(out);
        match weight {
            Value::Text(text) if self.json.is_some() => push_string(out, text),
            Value::Number(number) if self.json.is_some() && !number.is_finite() => {
                push_string(out, &weight.to_string());
            }
            Value::Text(text) => self.push_text(out, text.as_bytes())?,
            _ => write!(out, "{weight}")?,
        }
        self.end(out);
        Ok(())
    }

    #[inline]
    fn push_text(&self, out: &mut Vec<u8>, text: &[u8]) -> Result<()> {
        let first = self.delimiter[0];
        let is_suspect = |found, &byte: &u8| {
            found | (byte == first) | (byte == b'\n') | (byte == b'\r') | !byte.is_ascii()
        };
        if text.iter().fold(false, is_suspect) && !self.verbatim {
            self.check(text)?;
        }
        if !self.rfc4180 {
            out.extend(text);
            return Ok(());
        }
        out.push(b'"');
        for &byte in text {
            out.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
        }
        out.push(b'"');
        Ok(())
    }

    /// Whether a bare symbol would be read as several cells.
    fn splits(&self, text: &[u8]) -> bool {
        let is_nested = || nested_length(text, self.delimiter) == Some(text.len());
        text.windows(self.delimiter.len())
            .any(|part| part == self.delimiter)
            && !(self.delimiter.contains(&b',') && is_nested())
    }

    /// Fails if the symbol would not read back.
    fn check(&self, text: &[u8]) -> Result<()> {
        let name = &self.relation.name;
        if str::from_utf8(text).is_err() {
            let message =
                format!("`{name}` is not written in UTF-8, since `substr` cut a character");
            self.tables
                .warn(Error::input(message).with_help("`substr` and `strlen` count bytes"));
        }
        let holds = match text {
            _ if text.ends_with(b"\r") || text.windows(2).any(|pair| pair == b"\r\n") => {
                "a carriage return"
            }
            _ if self.rfc4180 => return Ok(()),
            _ if text.contains(&b'\n') => "a line break",
            _ if text.starts_with(BYTE_ORDER_MARK) => "a byte-order mark",
            _ if !self.splits(text) => return Ok(()),
            _ if self.delimiter == b"\t" => "a tab",
            _ => "the delimiter",
        };
        let text = clip(
            &String::from_utf8_lossy(text).escape_debug().to_string(),
            60,
        );
        let remedy = match holds {
            "a carriage return" => format!("`.output {name}(rfc4180=false)` writes it as it is"),
            _ => format!(
                "`.output {name}(rfc4180=true)` quotes it; rfc4180=false writes it as it is"
            ),
        };
        Err(Error::input(format!(
            "\"{text}\" in `{name}` holds {holds}, and would not read back"
        ))
        .with_help(remedy))
    }
}

#[inline(never)]
fn push_shortest(out: &mut Vec<u8>, number: f64) {
    write!(out, "{}", Shortest(number)).expect("a vector takes every write");
}
