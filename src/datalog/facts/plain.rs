//! The rows that need no care: short whole numbers and bare symbols, in the order of the attributes.
//!
//! Nearly all rows of a large file are such. Reading each in one pass, with no list of cells, is
//! what makes this reader faster than the csv crate on numbers; `docs/speed.md` has the figures.

use std::ops::Range;

use super::cells::{Layout, Rows};
use super::numbers::{leading_digits, plain_digits};
use crate::datalog::value::{Tables, Type, Word};

/// The cell at the end of a row, if there is one more than there are attributes.
pub(super) type Weight = Option<(u32, Range<usize>)>;

/// Whether a file may have plain rows: its `columns` are in order, and none can repeat its `header`.
pub(super) fn suits(
    layout: Layout<'_>,
    types: &[Type],
    columns: &[usize],
    header: &[String],
) -> bool {
    let is_plain = |ty: &Type| matches!(ty, Type::Symbol | Type::Number | Type::Unsigned);
    let is_no_number =
        |(heading, ty): (&String, &Type)| ty.is_numeric() && plain_digits(heading).is_none();
    matches!(layout.delimiter.as_bytes(), [byte] if !byte.is_ascii_digit())
        && !types.is_empty()
        && types.iter().all(is_plain)
        && columns.iter().copied().eq(0..types.len())
        && (header.is_empty() || header.iter().zip(types).any(is_no_number))
}

/// Reads the next row into `words` if it is plain, and has a weight just if it `is_weighed`.
/// Otherwise it stays where it is.
#[inline]
pub(super) fn read_row(
    rows: &mut Rows<'_>,
    types: &[Type],
    is_weighed: bool,
    tables: &Tables,
    words: &mut [Word],
) -> Option<Weight> {
    let text = rows.source.text();
    let delimiter = rows.layout.delimiter.as_bytes()[0];
    let is_at = |end: usize, closer: u8| text.as_bytes().get(end) == Some(&closer);
    let number = |start: usize, closer: u8| {
        let (number, length) = leading_digits(text.as_bytes().get(start..)?)?;
        is_at(start + length, closer).then_some((number, start + length))
    };
    let mut start = rows.position;
    for (column, (ty, word)) in types.iter().zip(words).enumerate() {
        let ends_row = column + 1 == types.len() && !is_weighed;
        let closer = if ends_row { b'\n' } else { delimiter };
        let (value, end) = match ty {
            Type::Number | Type::Unsigned => number(start, closer)?,
            Type::Symbol => {
                let end = bare_symbol(rows, start).filter(|&end| is_at(end, closer))?;
                (tables.intern(&text[start..end]), end)
            }
            Type::Float | Type::Compound(_) => return None,
        };
        *word = value;
        start = end + 1;
    }
    if !is_weighed {
        rows.position = start;
        return Some(None);
    }
    let (weight, end) = number(start, b'\n')?;
    rows.position = end + 1;
    Some(Some((weight, start..end)))
}

/// The end of the cell at `start`, unless it is blank, padded, quoted or bracketed.
#[inline]
fn bare_symbol(rows: &Rows<'_>, start: usize) -> Option<usize> {
    let text = rows.source.text().as_bytes();
    let first = *text.get(start)?;
    let end = rows.end_of_cell(start);
    let cell = &text[start..end];
    let is_bare = first.is_ascii_graphic() && first != b'"' && cell.last()?.is_ascii_graphic();
    (is_bare && !(rows.layout.nests && cell.contains(&b'['))).then_some(end)
}
