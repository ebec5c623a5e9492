//! Finding out how a fact file is laid out: its delimiter, its title and its header.
//!
//! A file that Soufflé would read is read as Soufflé reads it. Any other is taken for a sheet, as
//! spreadsheets and scripts save them.

use super::cells::{Cell, Layout, Rows, filled};
use crate::datalog::ir::{Input, Relation};
use crate::datalog::value::{Tables, Type};
use crate::{Error, Result};

/// How many rows from the top are looked at.
const SAMPLE: usize = 50;

/// Words that head columns far more often than they fill them.
const HEADINGS: [&str; 30] = [
    "from",
    "to",
    "source",
    "target",
    "src",
    "dst",
    "dest",
    "destination",
    "origin",
    "start",
    "end",
    "head",
    "tail",
    "parent",
    "child",
    "subject",
    "predicate",
    "object",
    "name",
    "id",
    "node",
    "key",
    "value",
    "label",
    "type",
    "weight",
    "cost",
    "distance",
    "probability",
    "count",
];

/// The top of a fact file.
pub(super) struct Survey<'a> {
    pub relation: &'a Relation,
    pub input: &'a Input,
    /// For each attribute, its column in the file.
    pub columns: &'a [usize],
    pub tables: &'a Tables,
    pub rows: Rows<'a>,
    /// Whether Soufflé would not have found the file, or could not have split its rows.
    pub is_sheet: bool,
}

type Row<'a> = Vec<Cell<'a>>;

impl<'a> Survey<'a> {
    /// The rows from the first fact on, and whether they are a sheet's.
    pub fn conclude(mut self) -> Result<(Rows<'a>, bool)> {
        let text = self.rows.source.text();
        self.rows.position = text.split_inclusive('\n').take(self.input.skip).map(str::len).sum();
        self.choose_layout();
        self.pass_header()?;
        Ok((self.rows, self.is_sheet))
    }

    fn width(&self) -> usize {
        self.columns.iter().max().map_or(0, |last| last + 1)
    }

    /// The first rows that are not blank, each with the position after it.
    fn sample(&self, layout: Layout<'a>) -> Vec<(Row<'a>, usize)> {
        let (mut rows, mut cells) = (Rows { layout, ..self.rows.clone() }, Vec::new());
        let all = std::iter::from_fn(|| {
            rows.read(&mut cells).ok()?.then(|| (cells.clone(), rows.position))
        });
        all.filter(|(row, _)| !filled(row).is_empty()).take(SAMPLE).collect()
    }

    fn choose_layout(&mut self) {
        let dialect = &self.input.dialect;
        let usual = if dialect.rfc4180 == Some(true) { "," } else { "\t" };
        let delimiter = dialect.delimiter.as_deref().unwrap_or(usual);
        let native = Layout { delimiter, quotes: dialect.rfc4180 == Some(true), trims: false };
        let sheet = |delimiter| Layout {
            delimiter,
            quotes: dialect.rfc4180 != Some(false),
            trims: delimiter != "\t",
        };
        // Soufflé writes tabs into files that it calls .csv.
        let is_csv = self.rows.source.name().trim_end_matches(".gz").ends_with(".csv");
        let needed = self.width().max(if self.is_sheet && is_csv { 2 } else { 1 });
        let splits = |layout| {
            let sample = self.sample(layout);
            2 * sample.iter().filter(|(row, _)| row.len() >= needed).count() >= sample.len().max(1)
        };
        let other = [";", ",", "\t"].map(sheet).into_iter().find(|&layout| splits(layout));
        self.rows.layout = match other {
            Some(other) if dialect.delimiter.is_none() && !splits(native) => other,
            _ if self.is_sheet && !(is_csv && delimiter == "\t" && self.width() > 1) => {
                sheet(delimiter)
            }
            _ => return (self.rows.layout, self.is_sheet) = (native, false),
        };
        self.is_sheet = true;
    }

    fn pass_header(&mut self) -> Result<()> {
        let sample = self.sample(self.rows.layout);
        let is_title = |(row, _): &&(Row<'_>, usize)| {
            let cells = filled(row);
            cells.len() == 1 && (self.width() > 1 || cells[0].text.starts_with("sep="))
        };
        let titles = sample.iter().take_while(is_title).count();
        let headers = self.input.dialect.headers;
        let below = sample.get(titles).filter(|_| headers != Some(false));
        let header = below.filter(|(row, _)| self.is_header(row, &sample[titles + 1..]));
        match (header, headers) {
            (Some((row, after)), _)
                if titles == 0 || self.is_sheet || sample[0].0.len() < self.width() =>
            {
                self.accept_header(row, &sample[..titles])?;
                self.rows.position = *after;
            }
            (_, Some(true)) => {
                let is_titled = self.is_sheet && titles > 0 && titles < sample.len();
                let row = sample.get(if is_titled { titles } else { 0 });
                self.rows.position = row.map_or(self.rows.position, |(_, after)| *after);
            }
            (_, None) if self.is_sheet => self.doubt_first_row(&sample),
            _ => {}
        }
        Ok(())
    }

    /// The cells of a row that go to attributes, with their types.
    fn typed<'r>(&'r self, row: &'r [Cell<'a>]) -> impl Iterator<Item = (&'r Cell<'a>, Type)> {
        self.columns
            .iter()
            .zip(&self.relation.types)
            .filter_map(|(&column, &ty)| Some((row.get(column)?, ty)))
    }

    /// For each attribute, the attribute whose name stands in its column, if all do.
    fn named(&self, row: &[Cell<'a>]) -> Option<Vec<usize>> {
        let attributes = &self.relation.attributes;
        let plain =
            |name: &str| name.trim_matches([' ', '"', '?']).to_lowercase().replace([' ', '-'], "_");
        let find = |(cell, _): (&Cell<'_>, Type)| {
            attributes.iter().position(|name| plain(name) == plain(&cell.text))
        };
        let named: Vec<usize> = self.typed(row).map(find).collect::<Option<_>>()?;
        (!named.is_empty() && (0..attributes.len()).all(|it| named.contains(&it))).then_some(named)
    }

    /// Whether a cell is a word where the rows below have numbers or records.
    fn is_misfit(&self, row: &[Cell<'a>], below: &[(Row<'a>, usize)]) -> bool {
        let is_word = |cell: &Cell<'_>| {
            let text = cell.text.trim_matches([' ', '"']);
            text.starts_with(char::is_alphabetic)
                && !matches!(text, "nil" | "true" | "false")
                && text.parse::<f64>().is_err()
        };
        let is_number = |cell: &Cell<'_>| cell.text.trim().replace(',', ".").parse::<f64>().is_ok();
        let mut strict = self.typed(row).filter(|(_, ty)| *ty != Type::Symbol).peekable();
        if strict.peek().is_some() {
            return strict.all(|(cell, _)| is_word(cell));
        }
        let weight = self.width();
        row.get(weight).is_some_and(is_word)
            && !below.is_empty()
            && below.iter().all(|(row, _)| row.get(weight).is_some_and(is_number))
    }

    /// Whether a cell of the row is also in a row below, as a heading would not be.
    fn recurs(&self, row: &[Cell<'a>], below: &[(Row<'a>, usize)]) -> bool {
        let mut others = below.iter().flat_map(|(row, _)| self.typed(row));
        others.any(|(other, _)| self.typed(row).any(|(cell, _)| cell.text == other.text))
    }

    fn is_header(&self, row: &[Cell<'a>], below: &[(Row<'a>, usize)]) -> bool {
        let is_named = self.named(row).is_some();
        if self.is_misfit(row, below) {
            return is_named || self.is_sheet || self.has_headings(row);
        }
        // In `edge(a: symbol, b: symbol)`, the row `a b` is as likely a fact as not.
        let has_words = self.typed(row).any(|(cell, _)| cell.text.trim().chars().count() > 1);
        let all_symbols = self.relation.types.iter().all(|&ty| ty == Type::Symbol);
        let looks_so =
            (is_named && has_words) || (self.is_sheet && (is_named || self.has_headings(row)));
        all_symbols && looks_so && !self.recurs(row, below)
    }

    fn has_headings(&self, row: &[Cell<'a>]) -> bool {
        let is_heading =
            |(cell, _): (&Cell<'_>, Type)| HEADINGS.contains(&&*cell.text.trim().to_lowercase());
        self.width() > 0 && row.len() >= self.width() && self.typed(row).all(is_heading)
    }

    fn fault(&self, row: &[Cell<'_>], message: &str) -> Error {
        let bytes = row[0].bytes.start..row[row.len() - 1].bytes.end;
        Error::input(message).at(self.rows.source.place(bytes))
    }

    fn settle(&self, error: Error) -> Error {
        let name = &self.relation.name;
        error.with_help(format!("write `.input {name}(headers=true)` if it is a header, or headers=false if it is a fact"))
    }

    fn accept_header(&self, row: &[Cell<'a>], titles: &[(Row<'a>, usize)]) -> Result<()> {
        if let Some((title, _)) =
            titles.iter().find(|(title, _)| !title[0].text.starts_with("sep="))
        {
            let warning = self.fault(title, "this row is taken for a title, and passed over");
            self.tables.warn(warning.with_help(format!(
                "`.input {}(skip={})` says so",
                self.relation.name,
                titles.len()
            )));
        }
        let named = self.named(row);
        let is_stated = self.input.dialect.headers == Some(true);
        if let Some(named) = named.as_ref().filter(|named| !named.is_sorted()) {
            let column = |attribute| {
                named.iter().position(|&it| it == attribute).map(|at| self.columns[at].to_string())
            };
            let order: Vec<_> = (0..named.len()).filter_map(column).collect();
            let error = self.fault(row, "this header names the columns in another order than the `.decl`").with_help(
                format!("write `.input {}(headers=true, columns=\"{}\")`, with the weight's column last if there is one", self.relation.name, order.join(":")),
            );
            return if is_stated { Ok(self.tables.warn(error)) } else { Err(error) };
        }
        let could_be_fact = self.relation.types.iter().all(|&ty| ty == Type::Symbol);
        let doubt = |message| self.settle(self.fault(row, message));
        match named {
            _ if is_stated => {}
            _ if could_be_fact && !self.is_sheet => {
                return Err(doubt("this row looks like a header, but could be a fact"));
            }
            Some(_) if !could_be_fact || row.iter().any(|cell| cell.text.len() > 1) => {}
            _ => self.tables.warn(doubt("this row is taken for a header")),
        }
        Ok(())
    }

    /// Nothing tells a header of symbols from a fact, unless its cells come again.
    fn doubt_first_row(&self, sample: &[(Row<'a>, usize)]) {
        if let [(first, _), below @ ..] = sample
            && first.len() == self.width()
            && self.relation.types.iter().all(|&ty| ty == Type::Symbol)
            && !self.recurs(first, below)
        {
            self.tables.warn(self.settle(self.fault(first, "this row is taken for a fact")));
        }
    }
}
