//! Which row of a table is its header, and which column means what.

use super::numbers::is_numeric;
use super::options::TableOptions;
use super::rows::{Row, SAMPLE_ROWS, Sample};
use crate::error::clip;
use crate::io::Source;
use crate::{Error, Result, Setting};

/// The first words of headings, each pair for where an arc starts and where it ends.
const FROM: &[&str] = &[
    "from", "source", "src", "origin", "start", "tail", "init", "u", "node1",
];
const TO: &[&str] = &[
    "to",
    "target",
    "destination",
    "dest",
    "dst",
    "end",
    "head",
    "term",
    "v",
    "node2",
];
/// In order of preference.
const WEIGHT: &[&str] = &["weight", "cost", "length", "distance"];
const LABEL: &[&str] = &["label", "name"];
const ROW_ID: &[&str] = &["", "id", "index", "key", "no"];

pub(super) struct Columns {
    /// How many rows stand before the first arc.
    pub skipped: usize,
    /// The header as it stands in the file.
    pub header: Option<String>,
    /// No row may be wider.
    pub width: usize,
    pub from: usize,
    pub to: usize,
    pub weight: Option<usize>,
    pub label: Option<usize>,
    /// Gephi's column that says `Directed` or `Undirected`.
    pub direction: Option<usize>,
    pub warnings: Vec<Error>,
}

/// The first word of a heading such as `from_node`, `FromNodeId` or `Cost (€)`, in lower case.
fn first_word(heading: &str) -> String {
    let mut word = String::new();
    let mut follows_lower = false;
    for c in heading.chars().skip_while(|c| !c.is_alphanumeric()) {
        if !c.is_alphanumeric() || follows_lower && c.is_uppercase() {
            break;
        }
        follows_lower = c.is_lowercase();
        word.extend(c.to_lowercase());
    }
    word
}

/// The column whose heading is the earliest of `words`, or else starts with the earliest.
fn headed(header: &Row<'_>, words: &[&str], among: &[usize]) -> Option<usize> {
    let rank = |&column: &usize| {
        let heading = header.cell(column);
        let word = first_word(heading);
        let rank = words.iter().position(|known| *known == word)?;
        Some((!heading.eq_ignore_ascii_case(&word), rank, column))
    };
    among
        .iter()
        .filter_map(rank)
        .min()
        .map(|(.., column)| column)
}

fn named(header: &Row<'_>, name: &str) -> Option<usize> {
    let exactly = header.cells().position(|cell| cell == name.trim());
    exactly.or_else(|| {
        header
            .cells()
            .position(|cell| cell.eq_ignore_ascii_case(name.trim()))
    })
}

/// The index of the first row whose headings name both ends of an arc.
pub(super) fn evident_header(sample: &Sample<'_>, options: &TableOptions) -> Option<usize> {
    let (usual_width, _) = sample.usual_width()?;
    sample.rows.iter().position(|row| {
        let all: Vec<usize> = (0..row.width()).collect();
        let find = |asked: &Option<String>, words| match asked {
            Some(name) => named(row, name),
            None => headed(row, words, &all),
        };
        // A title such as "From Paris, to Rome" is narrower than the table, or has no cells of its own.
        let fits = if sample.separator == b' ' {
            all.len() == usual_width
        } else {
            all.len() + 1 >= usual_width
        };
        fits && find(&options.from_column, FROM)
            .zip(find(&options.to_column, TO))
            .is_some()
    })
}

impl Columns {
    /// With `takes_text`, the semiring's weights need not be numbers.
    pub fn find(
        source: &Source,
        sample: &Sample<'_>,
        options: &TableOptions,
        takes_text: bool,
    ) -> Result<Self> {
        let no_table = || {
            let error = source.error_at(source.text().trim_start(), "expected two columns or more");
            error.with_help(
                "an edge list has a header such as from,to,weight and a row for each arc",
            )
        };
        let (usual_width, _) = sample.usual_width().ok_or_else(no_table)?;
        let is_full = |row: &Row<'_>| {
            row.filled() > 1 && row.width() >= usual_width && !row.text.starts_with(['#', '%'])
        };
        let evident = evident_header(sample, options).filter(|&at| !has_arc_before(sample, at));
        let first = evident
            .or_else(|| sample.rows.iter().position(is_full))
            .ok_or_else(no_table)?;
        let top = &sample.rows[first];
        let below = &sample.rows[first + 1..];
        if evident.is_none() {
            refuse_matrix(source, top, below)?;
        }
        let has_header = evident.is_some() || !is_arc(top, below);
        let skipped = first + usize::from(has_header);
        let blank = Row::default();
        let table = Table {
            source,
            top,
            header: if has_header { top } else { &blank },
            body: &sample.rows[skipped..],
        };

        let mut free: Vec<usize> = (0..top.width()).filter(|&at| table.is_used(at)).collect();
        let asked =
            |name: &Option<String>| name.as_deref().map(|name| table.column(name)).transpose();
        let mut from = asked(&options.from_column)?;
        let mut to = asked(&options.to_column)?;
        let mut weight = asked(&options.weight_column)?;
        free.retain(|&column| ![from, to, weight].contains(&Some(column)));
        from = from.or_else(|| take(&mut free, |free| headed(table.header, FROM, free)));
        to = to.or_else(|| take(&mut free, |free| headed(table.header, TO, free)));
        if has_header && free.len() + usize::from(from.is_some()) + usize::from(to.is_some()) > 2 {
            free.retain(|&column| !ROW_ID.contains(&&*table.header.cell(column).to_lowercase()));
        }
        let is_guess = (from.is_none() || to.is_none())
            && (free.len() > 3 || has_header && !table.has_numbers(&free));
        let mut next = || take(&mut free, |free| free.first().copied());
        let from = from.or_else(&mut next).ok_or_else(no_table)?;
        let to = to.or_else(&mut next).ok_or_else(no_table)?;
        if weight.is_none() {
            weight = table.weight_among(&free, takes_text)?;
            free.retain(|&column| Some(column) != weight);
        }
        let label = take(&mut free, |free| headed(table.header, LABEL, free));

        let direction = take(&mut free, |free| {
            free.iter().copied().find(|&it| table.is_direction(it))
        });

        let mut warnings = Vec::new();
        if is_guess {
            let role = if has_header {
                "this row is taken as the header, and "
            } else {
                ""
            };
            let message = format!(
                "{role}arcs are read from {} to {}",
                table.name(from),
                table.name(to)
            );
            warnings.push(source.error_at(top.text, message).with_remedy(
                "name the two columns with {} and {}",
                [Setting::FromColumn, Setting::ToColumn],
            ));
        }
        warnings.extend(
            table
                .unread(&free, weight)
                .filter(|_| options.weight_column.is_none()),
        );
        let above = &sample.rows[..first];
        if let Some(row) = above
            .iter()
            .find(|row| row.filled() > 1 && evident.is_none() && !row.text.starts_with(['#', '%']))
        {
            warnings.push(source.error_at(row.text, "this row is taken as a title, and left out"));
        }
        Ok(Self {
            skipped,
            header: has_header.then(|| top.text.to_owned()),
            width: top.width(),
            from,
            to,
            weight,
            label,
            direction,
            warnings,
        })
    }
}

/// Whether the top row holds a number, or a node that the rows below it have too.
fn is_arc(top: &Row<'_>, below: &[Row<'_>]) -> bool {
    let is_at_top = |node: &str| !node.is_empty() && top.cells().take(2).any(|cell| cell == node);
    let mut others = below.iter().filter(|row| row.text != top.text);
    top.cells().any(is_numeric) || others.any(|row| row.cells().take(2).any(is_at_top))
}

/// A matrix would read as an edge list, with other arcs than it means.
fn refuse_matrix(source: &Source, top: &Row<'_>, below: &[Row<'_>]) -> Result<()> {
    if source.text().starts_with("%%MatrixMarket") {
        let error = source.error_at(
            top.text,
            "in Matrix Market, this row gives sizes, not an arc",
        );
        return Err(error.with_help(
            "remove it and the lines above; a symmetric matrix is an undirected graph",
        ));
    }
    let mut headings = top.cells().skip(1).zip(below);
    let has_corner = top.cell(0).is_empty() || !top.cells().any(is_numeric);
    let is_square =
        has_corner && top.width() > 2 && below.len() == (top.width() - 1).min(SAMPLE_ROWS - 1);
    if is_square && headings.all(|(heading, row)| heading == row.cell(0) && is_numeric(row.cell(1)))
    {
        let error = source.error_at(top.text, "this table is an adjacency matrix");
        return Err(error.with_help("write a row for each arc, under from,to,weight"));
    }
    Ok(())
}

/// Whether the row at `index` follows one like itself, and so is an arc such as `start,end,5`.
fn has_arc_before(sample: &Sample<'_>, index: usize) -> bool {
    let row = &sample.rows[index];
    let is_full =
        |other: &Row<'_>| other.filled() >= row.filled() && !other.text.starts_with(['#', '%']);
    row.cells().any(is_numeric) || sample.rows[..index].iter().any(is_full)
}

fn take(free: &mut Vec<usize>, choose: impl FnOnce(&[usize]) -> Option<usize>) -> Option<usize> {
    let chosen = choose(free)?;
    free.retain(|&column| column != chosen);
    Some(chosen)
}

struct Table<'s, 'a> {
    source: &'s Source,
    /// The header, or the first arc if there is none.
    top: &'s Row<'a>,
    /// Blank if there is none.
    header: &'s Row<'a>,
    body: &'s [Row<'a>],
}

impl Table<'_, '_> {
    fn name(&self, column: usize) -> String {
        match self.header.cell(column) {
            "" => format!("column {}", column + 1),
            heading => format!("`{}`", clip(heading, 40)),
        }
    }

    fn list(&self, columns: &[usize]) -> String {
        let mut names: Vec<_> = columns
            .iter()
            .take(10)
            .map(|&column| self.name(column))
            .collect();
        names.extend((columns.len() > 10).then(|| "…".to_owned()));
        names.join(", ")
    }

    fn column(&self, name: &str) -> Result<usize> {
        let numbered = || {
            name.parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&at| at < self.top.width())
        };
        named(self.header, name).or_else(numbered).ok_or_else(|| {
            let all: Vec<usize> = (0..self.top.width()).collect();
            self.source
                .error_at(
                    self.top.text,
                    format!("there is no column `{}`", clip(name, 80)),
                )
                .with_help(format!("the columns are {}", self.list(&all)))
                .suggesting(name, self.header.cells())
        })
    }

    fn is_used(&self, column: usize) -> bool {
        [self.top]
            .into_iter()
            .chain(self.body)
            .any(|row| !row.cell(column).is_empty())
    }

    fn is_direction(&self, column: usize) -> bool {
        let says = |row: &Row<'_>, word: &str| row.cell(column).eq_ignore_ascii_case(word);
        self.body
            .iter()
            .all(|row| says(row, "directed") || says(row, "undirected"))
    }

    /// Half the cells are enough, so that a misspelt weight is an error and hides no column.
    fn is_numeric(&self, column: usize) -> bool {
        let cells = || {
            self.body
                .iter()
                .map(|row| row.cell(column))
                .filter(|cell| !cell.is_empty())
        };
        2 * cells().filter(|cell| is_numeric(cell)).count() >= cells().count().max(1)
    }

    fn has_numbers(&self, columns: &[usize]) -> bool {
        columns.iter().any(|&column| self.is_numeric(column))
    }

    fn weight_among(&self, free: &[usize], takes_text: bool) -> Result<Option<usize>> {
        let numeric: Vec<usize> = free
            .iter()
            .copied()
            .filter(|&at| self.is_numeric(at))
            .collect();
        let by_heading =
            headed(self.header, WEIGHT, &numeric).or(headed(self.header, WEIGHT, free));
        match (by_heading, &numeric[..], free) {
            (Some(column), ..) | (_, &[column], _) => Ok(Some(column)),
            (.., &[column]) if takes_text => Ok(Some(column)),
            (_, [], _) => Ok(None),
            _ => {
                let message = format!("the weights may be any of {}", self.list(&numeric));
                Err(self
                    .source
                    .error_at(self.top.text, message)
                    .with_remedy("name the weight column with {}", [Setting::WeightColumn]))
            }
        }
    }

    fn unread(&self, free: &[usize], weight: Option<usize>) -> Option<Error> {
        let weights = match weight {
            Some(column) => format!("the weights are {}", self.name(column)),
            None => "no column holds numbers, so each arc weighs 1".to_owned(),
        };
        let message = format!("{weights}; not read: {}", self.list(free));
        let warning = self
            .source
            .error_at(self.top.place_of(*free.first()?), message);
        Some(warning.with_remedy(
            "naming the weight column with {} silences this",
            [Setting::WeightColumn],
        ))
    }
}
