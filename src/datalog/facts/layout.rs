//! Finding out how a fact file's cells are told apart.
//!
//! A file that Soufflé would read is read as Soufflé reads it. Any other is taken for a sheet, as
//! spreadsheets and scripts save them.

use super::cells::{Layout, Rows};
use crate::datalog::ir::Input;
use crate::io::Source;

/// The rows of a file past the lines to skip, and whether it is a sheet. One that `is_stray`, found
/// under a name that Soufflé does not try, always is. `bracketed` covers the columns wanted.
pub(super) fn split<'a>(
    source: &'a Source,
    input: &'a Input,
    bracketed: &'a [bool],
    is_stray: bool,
) -> (Rows<'a>, bool) {
    let (dialect, width) = (&input.dialect, bracketed.len());
    let mut position = source.text().split_inclusive('\n').take(input.skip).map(str::len).sum();
    // Excel's note of the delimiter.
    if matches!(
        source.text().as_bytes()[position..],
        [b's', b'e', b'p', b'=', b',' | b';', b'\n', ..]
    ) {
        position += 6;
    }
    let rows = |layout| Rows { source, layout, bracketed, position };
    let native = Layout {
        delimiter: dialect.delimiter(),
        quotes: dialect.rfc4180 == Some(true),
        trims: false,
    };
    let sheet = |delimiter| Layout {
        delimiter,
        quotes: dialect.rfc4180 != Some(false),
        trims: delimiter != "\t",
    };
    let is_csv = is_stray && source.name().to_lowercase().trim_end_matches(".gz").ends_with(".csv");
    let needed = width.max(1 + usize::from(is_csv));
    let splits = |&layout: &Layout<'a>| {
        let sample = rows(layout).sample();
        2 * sample.iter().filter(|row| row.cells.len() >= needed).count() >= sample.len().max(1)
    };
    if dialect.delimiter.is_none()
        && !splits(&native)
        && let Some(other) = [";", ",", "\t"].map(sheet).into_iter().find(splits)
    {
        return (rows(other), true);
    }
    // Soufflé writes tabs into files that it calls .csv, and no quotes.
    let is_verbatim = !is_stray || (is_csv && native.delimiter == "\t" && width > 1);
    (rows(if is_verbatim { native } else { sheet(native.delimiter) }), is_stray)
}
