//! Telling a fact file's title and header from its facts.

use hashbrown::HashSet;

use super::cells::{Cell, Row, Rows, filled};
use super::layout::is_named;
use crate::datalog::ir::{Input, Relation};
use crate::datalog::value::{Tables, Type};
use crate::{Error, Result};

/// Words that head columns far more often than they fill them.
const HEADINGS: &str = "from to source target src dst dest destination origin start end head tail \
    parent child subject predicate object name id node key value label type";

const WEIGHT_HEADINGS: &str = "weight cost distance km length prob probability score";

/// What stands for a number that is missing. It heads no column.
const MISSING: &str = "na n/a null none nil missing unknown true false";

fn is_among(words: &str, cell: &Cell<'_>) -> bool {
    words
        .split(' ')
        .any(|word| word.eq_ignore_ascii_case(cell.text.trim_matches([' ', '"'])))
}

/// The top of a fact file.
pub(super) struct Top<'a> {
    pub relation: &'a Relation,
    pub input: &'a Input,
    /// For each attribute, its column in the file.
    pub columns: &'a [usize],
    /// The cells that a row must have.
    pub width: usize,
    pub tables: &'a Tables,
    pub rows: &'a Rows<'a>,
    pub is_sheet: bool,
}

/// Where the facts start.
pub(super) struct Start {
    pub position: usize,
    /// The cells of a header that was recognised.
    pub header: Vec<String>,
    /// The columns of the attributes, where a sheet's header moves them.
    pub columns: Option<Vec<usize>>,
}

impl Top<'_> {
    pub fn start(&self) -> Result<Start> {
        let sample = self.rows.sample();
        let headers = self.input.dialect.headers;
        let (titles, below) = sample.split_at(self.count_titles(&sample));
        let at = |position| {
            Ok(Start {
                position,
                header: Vec::new(),
                columns: None,
            })
        };
        match (below, headers) {
            (_, Some(false)) | ([], None) => at(self.rows.position),
            ([header, below @ ..], None) if self.is_fact_to_souffle(titles, header, below) => {
                self.tables.warn(self.doubt(
                    header,
                    "this row looks like a header, but is taken for a fact",
                ));
                at(self.rows.position)
            }
            ([header, below @ ..], _) if self.is_header(header, below) => {
                self.warn_of_titles(titles);
                let columns = self.accept(header, below)?;
                let headings = header.cells.iter().map(|cell| cell.text.to_string());
                Ok(Start {
                    position: header.end,
                    header: headings.collect(),
                    columns,
                })
            }
            ([header, ..], Some(true)) if self.is_sheet => {
                self.warn_of_titles(titles);
                at(header.end)
            }
            (_, Some(true)) => at(sample
                .first()
                .map_or(self.rows.position, |header| header.end)),
            _ => self
                .doubt_first_row(titles, below)
                .and(at(self.rows.position)),
        }
    }

    fn count_titles(&self, sample: &[Row<'_>]) -> usize {
        let is_lone = |row: &&Row<'_>| self.width > 1 && filled(&row.cells).len() == 1;
        let lone = sample.iter().take_while(is_lone).count();
        let is_above_header = sample[lone..]
            .split_first()
            .is_some_and(|(row, below)| self.is_header(row, below));
        if self.is_sheet || is_above_header {
            return lone;
        }
        // To Soufflé, one word and enough empty cells are a fact.
        sample[..lone]
            .iter()
            .take_while(|row| row.cells.len() < self.width)
            .count()
    }

    /// The cells of a row that go to attributes, with their types.
    fn typed<'r>(&'r self, row: &'r Row<'r>) -> impl Iterator<Item = (&'r Cell<'r>, Type)> {
        let columns = self.columns.iter().zip(&self.relation.types);
        columns.filter_map(|(&column, &ty)| Some((row.cells.get(column)?, ty)))
    }

    /// For each attribute, the column in which the row has its name, if it has them all.
    fn named(&self, row: &Row<'_>) -> Option<Vec<usize>> {
        let plain = |name: &str| {
            name.trim_matches([' ', '"', '?'])
                .to_lowercase()
                .replace([' ', '-'], "_")
        };
        let headings: Vec<String> = row.cells.iter().map(|cell| plain(&cell.text)).collect();
        let find = |(name, &usual): (&String, &usize)| {
            let name = plain(name);
            [usual]
                .into_iter()
                .chain(0..headings.len())
                .find(|&column| headings.get(column) == Some(&name))
        };
        self.relation
            .attributes
            .iter()
            .zip(self.columns)
            .map(find)
            .collect::<Option<_>>()
            .filter(|_| self.width > 0)
    }

    /// Whether the row has words where facts have numbers or records.
    fn is_misfit(&self, row: &Row<'_>, below: &[Row<'_>]) -> bool {
        let is_word = |cell: &Cell<'_>| {
            let text = cell.text.trim_matches([' ', '"']);
            text.starts_with(char::is_alphabetic)
                && !is_among(MISSING, cell)
                && text.parse::<f64>().is_err()
        };
        let is_number = |cell: &Cell<'_>| cell.text.trim().replace(',', ".").parse::<f64>().is_ok();
        if !self.relation.has_only_symbols() {
            // The column of row numbers that a data frame writes has no name.
            let is_index = |cell: &Cell<'_>| {
                cell.is_blank() && cell.bytes == row.cells[0].bytes && row.cells.iter().any(is_word)
            };
            return self
                .typed(row)
                .all(|(cell, ty)| ty == Type::Symbol || is_word(cell) || is_index(cell));
        }
        row.cells.get(self.width).is_some_and(is_word)
            && !below.is_empty()
            && below
                .iter()
                .all(|row| row.cells.get(self.width).is_some_and(is_number))
    }

    /// Whether a cell of the row is also in a row below, as a heading would not be.
    fn recurs(&self, row: &Row<'_>, below: &[Row<'_>]) -> bool {
        let cells: HashSet<_> = self.typed(row).map(|(cell, _)| &*cell.text).collect();
        below
            .iter()
            .flat_map(|row| self.typed(row))
            .any(|(other, _)| cells.contains(&*other.text))
    }

    fn is_header(&self, row: &Row<'_>, below: &[Row<'_>]) -> bool {
        let named = self
            .named(row)
            .filter(|named| self.is_sheet || named.iter().all(|it| self.columns.contains(it)));
        let has_headings = self.has_headings(row);
        if self.is_misfit(row, below) {
            return row.cells.len() >= self.width
                && (named.is_some() || self.is_sheet || has_headings);
        }
        if self.is_sheet && named.is_some() && self.has_words(row) {
            return true;
        }
        let looks_so = match self.is_sheet {
            true => named.is_some() || has_headings,
            false => named.is_some() && self.has_words(row),
        };
        self.relation.has_only_symbols() && looks_so && !self.recurs(row, below)
    }

    /// Whether the row looks like a header, in a file that Soufflé would read with it as a fact.
    fn is_fact_to_souffle(&self, titles: &[Row<'_>], row: &Row<'_>, below: &[Row<'_>]) -> bool {
        !self.is_sheet
            && titles.iter().all(|title| title.cells.len() >= self.width)
            && self.is_header(row, below)
            && !self.is_misfit(row, below)
    }

    fn has_headings(&self, row: &Row<'_>) -> bool {
        (1..=row.cells.len()).contains(&self.width)
            && self.typed(row).all(|(cell, _)| is_among(HEADINGS, cell))
    }

    /// In `edge(a: symbol, b: symbol)`, the row `a b` is as likely a fact as not.
    fn has_words(&self, row: &Row<'_>) -> bool {
        self.typed(row)
            .any(|(cell, _)| cell.text.trim().chars().count() > 1)
    }

    fn fault(&self, row: &Row<'_>, message: &str, parameter: &str, otherwise: &str) -> Error {
        let bytes = row.cells[0].bytes.start..row.cells[row.cells.len() - 1].bytes.end;
        let remedy = format!(
            "write `.input {}({parameter})`{otherwise}",
            self.relation.name
        );
        Error::input(message)
            .at(self.rows.source.place(bytes))
            .with_help(remedy)
    }

    fn doubt(&self, row: &Row<'_>, message: &str) -> Error {
        self.fault(
            row,
            message,
            "headers=true",
            " if it is a header, or headers=false if it is a fact",
        )
    }

    fn warn_of_titles(&self, titles: &[Row<'_>]) {
        if let Some(title) = titles.last() {
            self.tables.warn(self.fault(
                title,
                "this row is taken for a title",
                &self.skipping(title),
                " to say so",
            ));
        }
    }

    fn skipping(&self, row: &Row<'_>) -> String {
        format!("skip={}", self.rows.source.place(row.end - 1..row.end).line)
    }

    /// Says what is in doubt about a header, and returns the columns if it moves them.
    fn accept(&self, header: &Row<'_>, below: &[Row<'_>]) -> Result<Option<Vec<usize>>> {
        let named = self.named(header);
        if named.is_none() && self.input.columns.is_none() {
            self.check_unshifted(header)?;
        }
        if self.input.dialect.headers.is_none() {
            let only_symbols = self.relation.has_only_symbols();
            let is_misfit = self.is_misfit(header, below);
            if !self.is_sheet && !is_misfit {
                return Err(self.doubt(header, "this row looks like a header, but could be a fact"));
            }
            if named.is_none()
                || (only_symbols && !(self.is_sheet && (is_misfit || self.has_words(header))))
            {
                self.tables
                    .warn(self.doubt(header, "this row is taken for a header"));
            }
        }
        match named.filter(|named| named != self.columns && self.input.columns.is_none()) {
            Some(named) => self.reorder(header, named),
            None => Ok(None),
        }
    }

    /// Refuses a header by which the attributes do not come first: `id,source,target`.
    fn check_unshifted(&self, header: &Row<'_>) -> Result<()> {
        let Some(extra) = header
            .cells
            .get(self.width)
            .filter(|_| self.is_sheet && self.width > 0)
        else {
            return Ok(());
        };
        let first = &header.cells[0];
        let is_weight = is_among(WEIGHT_HEADINGS, first);
        let ends_with_attribute = is_among(HEADINGS, extra) && !is_among("value", extra);
        if !(is_weight || first.is_blank() || ends_with_attribute) {
            return Ok(());
        }
        let columns: Vec<_> = (1..=self.width)
            .chain(is_weight.then_some(0))
            .map(|it| it.to_string())
            .collect();
        let parameters = format!("headers=true, columns=\"{}\"", columns.join(":"));
        let message = "by this header, the attributes may not be the first columns";
        Err(self.fault(
            header,
            message,
            &parameters,
            ", or whichever columns are meant",
        ))
    }

    /// Soufflé goes by position, but whoever made a sheet goes by name.
    fn reorder(&self, header: &Row<'_>, named: Vec<usize>) -> Result<Option<Vec<usize>>> {
        // A column before or among the attributes may be the weight, or may number the rows.
        let has_compounds = self
            .relation
            .types
            .iter()
            .any(|ty| matches!(ty, Type::Compound(_)));
        if self.is_sheet && !has_compounds && named.iter().all(|&column| column < named.len()) {
            return Ok(Some(named));
        }
        let order: Vec<_> = named.iter().map(usize::to_string).collect();
        let parameters = format!("headers=true, columns=\"{}\"", order.join(":"));
        let message = "this header has the attributes in other columns than the `.decl`";
        let error = self.fault(
            header,
            message,
            &parameters,
            ", and add the weight's column if there is one",
        );
        if self.is_sheet || self.input.dialect.headers.is_none() {
            return Err(error);
        }
        self.tables.warn(error);
        Ok(None)
    }

    /// Nothing tells a title or a header of symbols from a fact.
    fn doubt_first_row(&self, titles: &[Row<'_>], below: &[Row<'_>]) -> Result<()> {
        if let Some(title) = titles.last().filter(|_| self.is_sheet) {
            let otherwise = " if it is a title, or headers=false if it is a fact";
            return Err(self.fault(
                title,
                "this row has one cell, like a title",
                &self.skipping(title),
                otherwise,
            ));
        }
        if let [first, below @ ..] = below
            && self.relation.has_only_symbols()
            && self.may_be_header(first, below)
        {
            self.tables
                .warn(self.doubt(first, "this row is taken for a fact"));
        }
        Ok(())
    }

    fn may_be_header(&self, first: &Row<'_>, below: &[Row<'_>]) -> bool {
        // A column of numbers is often headed by its year.
        let could_head = |weight: &Cell<'_>| {
            !weight.text.contains(|c: char| c.is_ascii_digit())
                || weight
                    .text
                    .parse()
                    .is_ok_and(|year: u32| (1900..2100).contains(&year))
                    && !self.recurs(first, below)
        };
        let may_be_sheet = !matches!(self.rows.layout.delimiter, "\t" | "\n")
            || [".csv", ".tsv"]
                .iter()
                .any(|extension| is_named(self.rows.source, extension));
        first.cells.get(self.width).is_none_or(could_head)
            && (self.is_sheet
                || (self.width > 1 && self.has_headings(first))
                || (self.width > 0 && may_be_sheet && !self.recurs(first, below)))
    }
}
