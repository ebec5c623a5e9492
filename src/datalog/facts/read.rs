//! Reading the rows of a delimited fact file.

use std::borrow::Cow;

use super::cells::{Cell, Layout, Rows, filled};
use super::header::{Start, Top};
use super::layout::{self, Split};
use super::numbers::{Decimals, plain_digits, read_number};
use super::plain;
use crate::datalog::Weighing;
use crate::datalog::ir::{Input, Ir, Relation, Span};
use crate::datalog::value::{Facts, Tables, Type, Word};
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limits, Result, Setting};

/// A delimited file of one relation's facts. Warnings go to the tables.
pub(super) struct FactFile<'a> {
    pub ir: &'a Ir,
    pub relation: &'a Relation,
    pub input: &'a Input,
    pub source: &'a Source,
    /// Whether it has a name that Soufflé would not have looked for.
    pub is_stray: bool,
    pub weighing: Weighing,
    pub tables: &'a Tables,
    pub limits: &'a Limits,
}

impl FactFile<'_> {
    /// Its rows. Symbols are numbered as they are met.
    pub fn read(&self) -> Result<Facts> {
        let Self {
            relation,
            input,
            source,
            is_stray,
            ..
        } = *self;
        let arity = relation.arity();
        let mut columns = input
            .columns
            .clone()
            .unwrap_or_else(|| (0..arity).collect());
        let width = columns[..arity].iter().max().map_or(0, |last| last + 1);
        let mut bracketed = vec![false; width];
        for (&column, ty) in columns.iter().zip(&relation.types) {
            bracketed[column] = matches!(ty, Type::Compound(_));
        }
        let Split {
            rows,
            is_sheet,
            rival,
        } = layout::split(source, input, &bracketed, is_stray);
        if let Some(rival) = rival {
            self.tables.warn(doubt_delimiter(relation, &rows, rival));
        }
        let top = Top {
            relation,
            input,
            columns: &columns[..arity],
            width,
            tables: self.tables,
            rows: &rows,
            is_sheet,
        };
        let Start {
            position,
            header,
            columns: by_name,
        } = top.start()?;
        columns = by_name.unwrap_or(columns);
        let reader = Reader {
            file: self,
            relation,
            input,
            source,
            columns: &columns[..arity],
            width,
            // A tuple of no columns is written `()`.
            weight_column: if input.columns.is_some() {
                columns.get(arity).copied()
            } else {
                Some(arity.max(1))
            },
            is_sheet,
            header,
            decimals: Decimals::new(input.decimal_comma),
            facts: Facts::new(arity, [source.clone()].into()),
            noted: Noted::default(),
        };
        reader.read(Rows { position, ..rows })
    }
}

fn doubt_delimiter(relation: &Relation, rows: &Rows<'_>, rival: &str) -> Error {
    let chosen = rows.layout.delimiter;
    let name = &relation.name;
    Error::input(format!(
        "cells are split at {chosen:?}, but {rival:?} would fit too"
    ))
    .at(rows.source.place(rows.position..rows.position))
    .with_help(format!(
        "say which is meant, as in `.input {name}(delimiter={rival:?})`"
    ))
}

/// The first row with each oddity, which is reported once.
#[derive(Default)]
struct Noted {
    unweighted: Option<usize>,
    weighted: bool,
    surplus: bool,
    blank: bool,
}

struct Reader<'a> {
    file: &'a FactFile<'a>,
    relation: &'a Relation,
    input: &'a Input,
    source: &'a Source,
    /// For each attribute, its column in the file.
    columns: &'a [usize],
    /// The cells that a row must have.
    width: usize,
    weight_column: Option<usize>,
    is_sheet: bool,
    /// The header's cells, if one was recognised.
    header: Vec<String>,
    decimals: Decimals,
    facts: Facts,
    noted: Noted,
}

impl<'a> Reader<'a> {
    fn read(mut self, mut rows: Rows<'a>) -> Result<Facts> {
        self.decimals.doubts_points = rows.layout.delimiter == ";";
        self.decimals.is_native = !self.is_sheet;
        let mut cells = Vec::new();
        let mut row = vec![0; self.columns.len()];
        // The start of the line below the one on which the last fact starts.
        let mut next_line = None;
        let may_be_plain = plain::suits(
            rows.layout,
            &self.relation.types,
            self.columns,
            &self.header,
        );
        while rows.read(&mut cells)? {
            if self.is_blank(&cells) || self.repeats_header(&cells) {
                continue;
            }
            if cells.len() < self.width {
                return Err(self.too_short(&cells, rows.layout));
            }
            let attributes = self.columns.iter().zip(&self.relation.types);
            for (at, (word, (&column, &ty))) in row.iter_mut().zip(attributes).enumerate() {
                *word = self.value(at, ty, &cells[column])?;
            }
            if self.facts.len() == 0 {
                self.doubt_quotes(&cells, rows.layout);
            }
            let (weight, span) = self.weight(&cells)?;
            if next_line != Some(cells[0].bytes.start) {
                self.facts.note_start(cells[0].bytes.start);
            }
            let is_tall = rows.layout.quotes && cells.iter().any(|it| it.text.contains('\n'));
            next_line = (!is_tall).then_some(rows.position);
            self.facts.push(&row, weight, span);
            self.facts
                .check_limits(&self.relation.name, self.file.limits)?;
            if may_be_plain
                && !is_tall
                && let Some(is_weighed) = self.plain_ending(&cells)
            {
                self.read_plain_rows(&mut rows, is_weighed, &mut row)?;
                next_line = Some(rows.position);
            }
        }
        if let Some(at) = self.noted.unweighted.filter(|_| self.noted.weighted) {
            let warning = Error::input(
                "this row has no weight, as others have, so it gets the semiring's one (0 under tropical)",
            );
            self.file.tables.warn(warning.at(self.source.place(at..at)));
        }
        if let Some(warning) = self.decimals.conclude(self.source, &self.relation.name)? {
            self.file.tables.warn(warning);
        }
        Ok(self.facts)
    }

    /// Whether the row has a plain weight or none, unless it ends in some other way.
    fn plain_ending(&self, cells: &[Cell<'_>]) -> Option<bool> {
        match &cells[self.width..] {
            [] => Some(false),
            [weight] if self.weight_column == Some(self.width) => {
                plain_digits(&weight.text).map(|_| true)
            }
            _ => None,
        }
    }

    /// Reads on while rows are plain and end as the last did, and so have nothing new to warn of.
    fn read_plain_rows(
        &mut self,
        rows: &mut Rows<'a>,
        is_weighed: bool,
        row: &mut [Word],
    ) -> Result<()> {
        let FactFile {
            tables,
            weighing,
            limits,
            ..
        } = *self.file;
        let Relation { name, types, .. } = self.relation;
        while let Some(weight) = plain::read_row(rows, types, is_weighed, tables, row) {
            match weight.filter(|_| !weighing.ignored) {
                Some((number, bytes)) => {
                    let weight = Annotation::Number(number.into());
                    self.facts.push(row, weight, Span::of_file(bytes));
                }
                None => self.facts.push(row, Annotation::None, None),
            }
            self.facts.check_limits(name, limits)?;
        }
        Ok(())
    }

    fn fault(&self, cell: &Cell<'_>, message: impl Into<String>) -> Error {
        Error::input(message).at(self.source.place(cell.bytes.clone()))
    }

    /// The advice to add a parameter to the `.input`.
    fn advise(&self, parameter: &str) -> String {
        format!("`.input {}({parameter})`", self.relation.name)
    }

    #[inline]
    fn is_blank(&mut self, cells: &[Cell<'_>]) -> bool {
        let starts_filled = cells[0]
            .text
            .as_bytes()
            .first()
            .is_some_and(u8::is_ascii_graphic);
        if starts_filled || !filled(cells).is_empty() {
            return false;
        }
        let is_quoted = cells
            .iter()
            .any(|cell| self.source.text()[cell.bytes.clone()].contains('"'));
        let could_be_fact = !self.is_sheet && self.relation.has_only_symbols();
        let fits = cells.len() == self.width.max(1);
        if could_be_fact && fits && !is_quoted && !std::mem::replace(&mut self.noted.blank, true) {
            let warning = self.fault(&cells[0], "this blank row is a fact, as it is to Soufflé");
            self.file
                .tables
                .warn(warning.with_help("delete it, unless that is meant"));
        }
        !(could_be_fact && (fits || is_quoted))
    }

    /// Files that are joined end to end repeat their header.
    #[inline]
    fn repeats_header(&self, cells: &[Cell<'_>]) -> bool {
        let repeats = self.header.len() == cells.len()
            && cells
                .iter()
                .zip(&self.header)
                .all(|(cell, heading)| cell.text == *heading);
        if repeats {
            self.file
                .tables
                .warn(self.fault(&cells[0], "this row repeats the header, and is passed over"));
        }
        repeats
    }

    #[cold]
    fn too_short(&self, cells: &[Cell<'_>], layout: Layout<'_>) -> Error {
        let name = &self.relation.name;
        let width = self.width;
        let found = cells.len();
        let remedy = match self.facts.len() {
            0 => format!(
                "{} names another delimiter, and skip=1 passes over a title",
                self.advise("delimiter=\" \"")
            ),
            _ => format!(
                "the cells of this file stand between {:?}",
                layout.delimiter
            ),
        };
        self.fault(
            &cells[found - 1],
            format!("`{name}` needs {width} cells in a row, and this has {found}"),
        )
        .with_help(remedy)
    }

    fn doubt_quotes(&self, cells: &[Cell<'_>], layout: Layout<'_>) {
        let is_quoted = |cell: &&Cell<'_>| cell.text.starts_with('"');
        let is_suspect =
            !layout.quotes && layout.delimiter != "\t" && self.input.dialect.rfc4180.is_none();
        if let Some(cell) = cells.iter().find(is_quoted).filter(|_| is_suspect) {
            let warning = self.fault(cell, "quotes are read as part of the symbol");
            self.file
                .tables
                .warn(warning.with_help("add rfc4180=true to the `.input` to take them off"));
        }
    }

    #[inline]
    fn value(&mut self, attribute: usize, ty: Type, cell: &Cell<'_>) -> Result<Word> {
        match ty {
            Type::Symbol => {
                if self.is_sheet
                    && cell.bytes.is_empty()
                    && !std::mem::replace(&mut self.noted.blank, true)
                {
                    let warning = self.fault(cell, "this empty cell is read as the empty symbol");
                    self.file
                        .tables
                        .warn(warning.with_help("delete the row if it is a total or a note"));
                }
                Ok(self.file.tables.intern(&*cell.text))
            }
            Type::Number | Type::Unsigned => {
                plain_digits(&cell.text).map_or_else(|| self.number(attribute, ty, cell), Ok)
            }
            Type::Float => self.number(attribute, ty, cell),
            Type::Compound(_) => self
                .file
                .tables
                .parse(ty, &cell.text)
                .map_err(|it| self.blame(it, ty, cell)),
        }
    }

    fn number(&mut self, attribute: usize, ty: Type, cell: &Cell<'_>) -> Result<Word> {
        let tables = self.file.tables;
        let mut text = Cow::from(&*cell.text);
        let has_point = text.contains('.');
        if has_point && ty != Type::Float {
            self.decimals.doubts_points = true;
            self.decimals.is_native = false;
        }
        let is_plain = !has_point || (ty == Type::Float && self.decimals.knows_points());
        let word = match is_plain.then(|| tables.numeral(ty, &text)) {
            Some(Ok(word)) => word,
            _ => {
                text = self.decimals.normalize(&cell.text, &cell.bytes);
                let explain = |fault| tables.explain(fault, ty, cell.text.trim());
                read_number(ty, &text, tables).map_err(|it| self.blame(explain(it), ty, cell))?
            }
        };
        // Six digits are always the shortest spelling of their float.
        if ty == Type::Float && text.len() > 7 && !tables.is_wide() {
            self.facts
                .note_float(self.facts.words.len() + attribute, word, text.parse().ok());
        }
        Ok(word)
    }

    #[cold]
    fn blame(&self, error: Error, ty: Type, cell: &Cell<'_>) -> Error {
        let error = error.at(self.source.place(cell.bytes.clone()));
        match cell.text.trim() {
            text if self.facts.len() == 0 && text.starts_with(char::is_alphabetic) => error
                .with_help(format!(
                    "if this row is a header, write {}",
                    self.advise("headers=true")
                )),
            text if text.contains(',') && ty.is_numeric() => error.with_help(format!(
                "if commas mark thousands, write {}",
                self.advise("decimal=\".\"")
            )),
            _ => error,
        }
    }

    #[inline]
    fn weight(&mut self, cells: &[Cell<'_>]) -> Result<(Annotation, Option<Span>)> {
        let Some(column) = self.weight_column else {
            return Ok((Annotation::None, None));
        };
        if self.input.columns.is_none()
            && !filled(cells.get(column + 1..).unwrap_or_default()).is_empty()
        {
            self.surplus(cells, column)?;
        }
        let Some(cell) = cells.get(column).filter(|cell| !cell.is_blank()) else {
            return self
                .no_weight(&cells[cells.len() - 1])
                .map(|()| (Annotation::None, None));
        };
        if self.file.weighing.ignored {
            self.unasked_weight(cell);
            return Ok((Annotation::None, None));
        }
        if !std::mem::replace(&mut self.noted.weighted, true) {
            self.announce_multiplicities(cell);
        }
        let weight = match plain_digits(&cell.text) {
            Some(number) => Annotation::Number(number.into()),
            None if self.weighs_with_numbers() => {
                Annotation::parse(&self.decimals.normalize(&cell.text, &cell.bytes))
            }
            None => Annotation::parse(cell.text.trim()),
        };
        Ok((weight, Span::of_file(cell.bytes.clone())))
    }

    /// Whoever asks for a count of routes may not expect a column of distances to multiply it.
    #[cold]
    fn announce_multiplicities(&self, cell: &Cell<'_>) {
        let FactFile {
            ir,
            weighing,
            tables,
            ..
        } = self.file;
        if weighing.semiring == Some(Builtin::Counting) && ir.semiring.is_none() {
            let warning = self.fault(
                cell,
                "under counting, this column says how many times each row counts",
            );
            tables.warn(warning.with_remedy("{} counts each row once", [Setting::Unweighted]));
        }
    }

    /// In other semirings a comma parts the items of a weight.
    fn weighs_with_numbers(&self) -> bool {
        use Builtin::{Arctic, Boolean, Bottleneck, Counting, Log, Real, Tropical, Viterbi};
        let semiring = self.file.weighing.semiring;
        matches!(
            semiring,
            Some(Boolean | Tropical | Arctic | Viterbi | Bottleneck | Counting | Real | Log)
        )
    }

    fn no_weight(&mut self, last: &Cell<'_>) -> Result<()> {
        self.noted.unweighted.get_or_insert(last.bytes.end);
        if !self.relation.weight_required {
            return Ok(());
        }
        let message = format!(
            "this row has no weight, which `@prov` requires of `{}`",
            self.relation.name
        );
        Err(self
            .fault(last, message)
            .with_help("add the weight as a last column, or take `@prov` out of the `.decl`"))
    }

    fn unasked_weight(&mut self, cell: &Cell<'_>) {
        if self.file.weighing.semiring.is_none()
            && !std::mem::replace(&mut self.noted.surplus, true)
        {
            let message = format!(
                "`{}` has no attribute for this column, which is left out",
                self.relation.name
            );
            self.file.tables.warn(
                self.fault(cell, message)
                    .with_remedy("to read it as a weight, pass {}", [Setting::Semiring]),
            );
        }
    }

    /// Cells past the weight's. Soufflé passes over them, but they leave in doubt which is the weight.
    #[cold]
    fn surplus(&mut self, cells: &[Cell<'_>], column: usize) -> Result<()> {
        let last = &cells[filled(cells).len() - 1];
        if self.file.weighing.semiring.is_none() {
            self.unasked_weight(if cells[column].is_blank() {
                last
            } else {
                &cells[column]
            });
            return Ok(());
        }
        let listed: Vec<_> = (0..=self.width).map(|column| column.to_string()).collect();
        let columns = self.advise(&format!("columns=\"{}\"", listed.join(":")));
        let message = format!(
            "this row has more cells than `{}` and a weight take",
            self.relation.name
        );
        Err(self.fault(last, message).with_help(format!(
            "{columns} picks columns, the weight's last; a number with a decimal comma needs quotes"
        )))
    }
}
