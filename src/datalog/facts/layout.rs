//! Finding out how a fact file's cells are told apart.
//!
//! A file that Soufflé would read is read as Soufflé reads it. Any other is taken for a sheet, as
//! spreadsheets and scripts save them.

use super::cells::{Cell, Layout, Row, Rows};
use crate::datalog::ir::Input;
use crate::io::Source;

pub(super) struct Split<'a> {
    /// The rows past the lines to skip.
    pub rows: Rows<'a>,
    pub is_sheet: bool,
    /// Another delimiter that would also fit.
    pub rival: Option<&'static str>,
}

/// Whether the file's name ends so, compressed or not.
pub(super) fn is_named(source: &Source, extension: &str) -> bool {
    source
        .name()
        .to_lowercase()
        .trim_end_matches(".gz")
        .ends_with(extension)
}

/// A file that `is_stray`, found under a name that Soufflé does not try, is always a sheet.
/// `bracketed` covers the columns wanted.
pub(super) fn split<'a>(
    source: &'a Source,
    input: &'a Input,
    bracketed: &'a [bool],
    is_stray: bool,
) -> Split<'a> {
    let dialect = &input.dialect;
    let width = bracketed.len();
    let mut position = source
        .text()
        .split_inclusive('\n')
        .take(input.skip)
        .map(str::len)
        .sum();
    // Excel's note of the delimiter.
    if matches!(
        source.text().as_bytes()[position..],
        [b's', b'e', b'p', b'=', b',' | b';', b'\n', ..]
    ) {
        position += 6;
    }
    let rows = |layout| Rows {
        source,
        layout,
        bracketed,
        position,
    };
    let native = Layout {
        delimiter: dialect.delimiter(),
        quotes: dialect.rfc4180 == Some(true),
        trims: false,
        nests: dialect.rfc4180 != Some(true)
            && dialect.delimiter().contains(',')
            && source.text().contains('['),
    };
    let sheet = |delimiter| Layout {
        delimiter,
        quotes: dialect.rfc4180 != Some(false),
        trims: delimiter != "\t",
        nests: false,
    };
    // The share of the first rows that have `needed` cells, if it is at least a half.
    let fit = |layout: Layout<'a>, needed: usize| {
        let sample = rows(layout).sample();
        let fitting = sample
            .iter()
            .filter(|row| row.cells.len() >= needed)
            .count();
        Some(100 * fitting / sample.len().max(1)).filter(|&percent| percent >= 50)
    };
    let is_csv = is_named(source, ".csv");
    let needed = width.max(1 + usize::from(is_csv && is_stray));
    let guesses = dialect.delimiter.is_none();
    if guesses && fit(native, needed).is_none() {
        let fits = |delimiter| fit(sheet(delimiter), needed);
        let has_bare_commas = || {
            rows(sheet(";"))
                .sample()
                .iter()
                .any(has_comma_outside_numbers)
        };
        let chosen = match (fits(";"), fits(",")) {
            (Some(semicolons), Some(commas)) if has_bare_commas() => Some(if commas > semicolons {
                (",", Some(";"))
            } else {
                (";", Some(","))
            }),
            (Some(_), _) => Some((";", None)),
            (None, Some(_)) => Some((",", None)),
            (None, None) if fits("\t").is_some() => Some(("\t", None)),
            // A bad quote in the first row is then reported as such.
            (None, None) => (is_csv && rows(sheet(",")).sample().is_empty()).then_some((",", None)),
        };
        if let Some((delimiter, rival)) = chosen {
            return Split {
                rows: rows(sheet(delimiter)),
                is_sheet: true,
                rival,
            };
        }
    }
    // Soufflé writes tabs into files that it calls .csv, and no quotes.
    let is_verbatim = !is_stray || (is_csv && native.delimiter == "\t" && width > 1);
    let may_hide_weights =
        guesses && is_csv && native.delimiter == "\t" && fit(native, 2).is_none();
    Split {
        rows: rows(if is_verbatim {
            native
        } else {
            sheet(native.delimiter)
        }),
        is_sheet: is_stray,
        rival: [";", ","]
            .into_iter()
            .find(|it| may_hide_weights && bracketed == [false] && fit(sheet(it), 2).is_some()),
    }
}

fn has_comma_outside_numbers(row: &Row<'_>) -> bool {
    let is_number = |text: &str| {
        text.replace('.', "")
            .replacen(',', ".", 1)
            .parse::<f64>()
            .is_ok()
    };
    let is_bare = |cell: &&Cell<'_>| cell.bytes.len() < cell.text.len() + 2;
    row.cells
        .iter()
        .filter(is_bare)
        .any(|cell| cell.text.contains(',') && !is_number(&cell.text))
}
