//! Splitting a fact file into rows of cells.
//!
//! The csv crate cannot do it: here a delimiter may have several bytes, a record may hold the
//! delimiter, and a blank line may be a fact. On plain numbers it takes twice as long:
//! `docs/speed.md` compares the two.

use std::borrow::Cow;
use std::ops::Range;

use crate::Result;
use crate::datalog::value::{is_in_name, unquote};
use crate::io::Source;

/// How cells are told apart.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout<'a> {
    pub delimiter: &'a str,
    /// Whether a cell may stand between quotes, as RFC 4180 has it.
    pub quotes: bool,
    /// Whether spaces around a cell are dropped.
    pub trims: bool,
    /// Whether no cell ends between `[` and `]`, as in Soufflé where the delimiter has a comma.
    pub nests: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Cell<'a> {
    pub text: Cow<'a, str>,
    /// Where it stands in the file, quotes and all.
    pub bytes: Range<usize>,
}

impl Cell<'_> {
    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}

/// The cells without the blank ones at their end.
pub(super) fn filled<'c, 'a>(cells: &'c [Cell<'a>]) -> &'c [Cell<'a>] {
    &cells[..cells
        .iter()
        .rposition(|cell| !cell.is_blank())
        .map_or(0, |last| last + 1)]
}

pub(super) struct Row<'a> {
    pub cells: Vec<Cell<'a>>,
    /// Where the next row starts.
    pub end: usize,
}

#[derive(Clone)]
pub(super) struct Rows<'a> {
    pub source: &'a Source,
    pub layout: Layout<'a>,
    /// For each of the first columns, whether it holds records, which may hold the delimiter.
    pub bracketed: &'a [bool],
    pub position: usize,
}

impl<'a> Rows<'a> {
    /// The next few rows that are not blank, up to any that is malformed.
    pub fn sample(&self) -> Vec<Row<'a>> {
        let mut rows = self.clone();
        let mut cells = Vec::new();
        let next = || {
            rows.read(&mut cells).ok()?.then(|| Row {
                cells: cells.clone(),
                end: rows.position,
            })
        };
        std::iter::from_fn(next)
            .filter(|row| !filled(&row.cells).is_empty())
            .take(50)
            .collect()
    }

    /// Reads the next row into `cells`, and says whether there was one.
    #[inline]
    pub fn read(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<bool> {
        let start = self.position;
        let found = self.split(cells, self.layout.nests)?;
        if self.layout.nests && found && cells.len() < self.bracketed.len() {
            // Soufflé would refuse the row, so its brackets may as well be plain text.
            self.position = start;
            return self.split(cells, false);
        }
        Ok(found)
    }

    #[inline(always)]
    fn split(&mut self, cells: &mut Vec<Cell<'a>>, nests: bool) -> Result<bool> {
        let text = self.source.text();
        cells.clear();
        if self.position >= text.len() {
            return Ok(false);
        }
        loop {
            let cell = self.cell(cells.len(), nests)?;
            let is_last = text
                .as_bytes()
                .get(cell.bytes.end)
                .is_none_or(|&byte| byte == b'\n');
            self.position = cell.bytes.end
                + if is_last {
                    1
                } else {
                    self.layout.delimiter.len()
                };
            cells.push(cell);
            if is_last {
                return Ok(true);
            }
        }
    }

    #[inline]
    fn cell(&self, column: usize, nests: bool) -> Result<Cell<'a>> {
        let text = self.source.text();
        let start = self.position;
        if self.layout.quotes
            && let Some(cell) = self.quoted_cell()?
        {
            return Ok(cell);
        }
        let from = if self.bracketed.get(column) == Some(&true) {
            past_brackets(text, start)
        } else {
            start
        };
        let mut bytes = start..self.end_of_cell(from);
        if nests && text.as_bytes()[from..bytes.end].contains(&b'[') {
            let length = nested_length(&text.as_bytes()[from..], self.layout.delimiter.as_bytes());
            bytes.end = length.map_or(bytes.end, |length| from + length);
        }
        let cell = &text[bytes.clone()];
        Ok(Cell {
            text: if self.layout.trims { cell.trim() } else { cell }.into(),
            bytes,
        })
    }

    /// The next delimiter or line end.
    #[inline]
    pub fn end_of_cell(&self, mut from: usize) -> usize {
        let text = self.source.text().as_bytes();
        let delimiter = self.layout.delimiter.as_bytes();
        loop {
            let found = find_either(delimiter[0], b'\n', &text[from..]);
            let Some(at) = found.map(|offset| from + offset) else {
                return text.len();
            };
            if delimiter.len() == 1 || text[at] == b'\n' || text[at..].starts_with(delimiter) {
                return at;
            }
            from = at + 1;
        }
    }

    fn quoted_cell(&self) -> Result<Option<Cell<'a>>> {
        let text = self.source.text();
        let start = self.position;
        let opening = if self.layout.trims {
            text[start..].trim_start_matches(' ')
        } else {
            &text[start..]
        };
        let Some(inside) = opening.strip_prefix('"') else {
            return Ok(None);
        };
        let fault = |message| {
            let remedy =
                "a quote inside quotes is doubled; rfc4180=false reads quotes as plain text";
            self.source
                .error_at(&opening[..1], message)
                .with_help(remedy)
        };
        let mut length = 0;
        loop {
            length += inside[length..]
                .find('"')
                .ok_or_else(|| fault("this quote is never closed"))?;
            if !inside[length + 1..].starts_with('"') {
                break;
            }
            length += 2;
        }
        let after = text.len() - inside.len() + length + 1;
        let end = self.end_of_cell(after);
        let inside = &inside[..length];
        if !text[after..end].trim().is_empty() {
            return Err(fault("this cell goes on after its closing quote"));
        }
        let text = if inside.contains('"') {
            inside.replace("\"\"", "\"").into()
        } else {
            inside.into()
        };
        Ok(Some(Cell {
            text,
            bytes: start..end,
        }))
    }
}

/// Cells are too short for `memchr` to pay, so this tries eight bytes at a time in a register.
#[inline]
fn find_either(first: u8, second: u8, bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let zero_bytes = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let equal = |byte: u8| zero_bytes(u64::from_le_bytes(*word) ^ (ONES * u64::from(byte)));
        let found = equal(first) | equal(second);
        if found != 0 {
            return Some(8 * index + found.trailing_zeros() as usize / 8);
        }
    }
    rest.iter()
        .position(|&byte| byte == first || byte == second)
        .map(|at| 8 * words.len() + at)
}

/// The length of the cell that `text` starts with, if its square brackets match on its line.
pub(super) fn nested_length(text: &[u8], delimiter: &[u8]) -> Option<usize> {
    let mut depth = 0usize;
    for (at, byte) in text.iter().enumerate() {
        match byte {
            b'\n' => return (depth == 0).then_some(at),
            _ if depth == 0 && text[at..].starts_with(delimiter) => return Some(at),
            b'[' => depth += 1,
            b']' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    (depth == 0).then_some(text.len())
}

/// The end of the record or branch at `start`, or else `start`.
fn past_brackets(text: &str, start: usize) -> usize {
    let value = text[start..].trim_start_matches([' ', '$']);
    let mut rest = value.trim_start_matches(is_in_name);
    let mut closers = Vec::new();
    let mut starts_field = true;
    while let Some(next) = rest.chars().next().filter(|&next| next != '\n') {
        match next {
            '[' | '(' if starts_field => closers.push(if next == '[' { ']' } else { ')' }),
            _ if closers.is_empty() => break,
            '"' if starts_field => {
                let Some((_, after)) = unquote(rest) else {
                    break;
                };
                rest = after;
                starts_field = false;
                continue;
            }
            '$' if starts_field => {
                rest = rest[1..].trim_start_matches(is_in_name);
                continue;
            }
            _ => {
                starts_field = next == ',' || (starts_field && next == ' ');
                if closers.pop_if(|closer| *closer == next).is_some() && closers.is_empty() {
                    return text.len() - rest.len() + 1;
                }
            }
        }
        rest = &rest[next.len_utf8()..];
    }
    start
}
