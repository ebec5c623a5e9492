//! A table's rows, and the separator that makes it one.

use csv::{ReaderBuilder, StringRecord};

/// In order of preference: a file with semicolons may have commas in its numbers.
pub(super) const SEPARATORS: [u8; 5] = *b"\t;,| ";

/// How many rows are looked at to tell the separator, the header and the columns.
pub(super) const SAMPLE_ROWS: usize = 100;
const SAMPLE_BYTES: usize = 1 << 18;

#[derive(Clone, Default)]
pub(super) struct Row<'a> {
    cells: StringRecord,
    /// The row as it stands in the file.
    pub text: &'a str,
}

impl<'a> Row<'a> {
    /// Empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", str::trim)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim)
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&at| !self.cell(at).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// The number of cells that are not empty.
    pub fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// Where a cell stands in the file, or failing that its row.
    pub fn place_of(&self, column: usize) -> &'a str {
        // Each cell starts no sooner than this, whatever its quotes.
        let earliest: usize = self
            .cells
            .iter()
            .take(column)
            .map(|cell| cell.len() + 1)
            .sum();
        let cell = self.cell(column);
        let rest = self.text.get(earliest..).filter(|_| !cell.is_empty());
        rest.and_then(|rest| Some(&rest[rest.find(cell)?..][..cell.len()]))
            .unwrap_or(self.text)
    }
}

/// Reads the rows that are not blank, each into the same buffer.
pub(super) struct Rows<'a> {
    text: &'a str,
    separator: u8,
    reader: csv::Reader<&'a [u8]>,
    row: Row<'a>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        let reader = ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        Self {
            text,
            separator,
            reader,
            row: Row::default(),
        }
    }

    pub fn next_row(&mut self) -> Option<&Row<'a>> {
        loop {
            let start = self.reader.position().byte() as usize;
            // Reading cannot fail: the text is in memory and is UTF-8, and any width is allowed.
            self.reader
                .read_record(&mut self.row.cells)
                .ok()
                .filter(|&more| more)?;
            let end = self.reader.position().byte() as usize;
            self.row.text = self
                .text
                .get(start..end)
                .unwrap_or_default()
                .trim_matches('\n');
            if self.separator == b' ' {
                self.row.cells = self
                    .row
                    .cells
                    .iter()
                    .filter(|cell| !cell.is_empty())
                    .collect();
            }
            if self.row.cells().any(|cell| !cell.is_empty()) {
                return Some(&self.row);
            }
        }
    }
}

/// The first rows of a table.
pub(super) struct Sample<'a> {
    pub separator: u8,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        let mut reader = Rows::new(
            &text[..crate::error::floor_boundary(text, SAMPLE_BYTES)],
            separator,
        );
        let rows = std::iter::from_fn(|| reader.next_row().cloned())
            .take(SAMPLE_ROWS)
            .collect();
        Self { separator, rows }
    }

    /// The commonest width of two cells or more, and how many rows have it.
    pub fn usual_width(&self) -> Option<(usize, usize)> {
        let widths: Vec<usize> = self
            .rows
            .iter()
            .filter(|row| row.filled() > 1)
            .map(Row::width)
            .collect();
        let count = |width: usize| widths.iter().filter(|&&other| other == width).count();
        widths
            .iter()
            .map(|&width| (width, count(width)))
            .max_by_key(|&(width, rows)| (rows, width))
    }
}
