//! From a table's rows to the problem of its best paths.

use std::cmp::Reverse;

use super::columns::{Columns, evident_header};
use super::namesakes::near_namesakes;
use super::numbers::{Evidence, evidence, numeral};
use super::options::{DecimalMark, TableOptions};
use super::rows::{Row, Rows, SEPARATORS, Sample};
use crate::error::clip;
use crate::format::text::check_size;
use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limits, Result, Setting};

/// Reads a CSV or TSV file of arcs as the problem of the best paths from one node.
///
/// ```
/// use hyperdp::{Limits, format::{TableOptions, read_edge_list}, io::Source};
/// let source = Source::new("roads.csv", "from;to;km\nA;B;2,5\n");
/// let problem = read_edge_list(&source, &TableOptions::default(), None, &Limits::default())?;
/// assert_eq!(problem.graph().vertex_count(), 2);
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn read_edge_list(
    source: &Source,
    options: &TableOptions,
    semiring: Option<Builtin>,
    limits: &Limits,
) -> Result<Problem> {
    let (text, sample) = sample(source.text(), options);
    let takes_text = matches!(
        semiring,
        Some(Builtin::Sets | Builtin::Chains(_) | Builtin::Provenance(_))
    );
    let columns = Columns::find(source, &sample, options, takes_text)?;
    let body = || {
        let mut rows = Rows::new(text, sample.separator);
        (0..columns.skipped).for_each(|_| _ = rows.next_row());
        rows
    };
    let mut builder = ProblemBuilder::new(Kind::Graph, Builtin::Tropical);
    columns
        .warnings
        .iter()
        .for_each(|warning| builder.warn(warning.clone()));
    let mark = match (options.decimal, columns.weight) {
        (None, Some(column)) if !takes_text => {
            decimal_mark(source, body(), column, sample.separator, &mut builder)?
        }
        (asked, _) => asked.unwrap_or(DecimalMark::Point),
    };

    let mut rows = body();
    let mut first = None;
    let mut repeated_header = None;
    while let Some(row) = rows.next_row() {
        if row.text.starts_with('#') && row.filled() == 1 {
            continue;
        }
        // Files that are joined end to end repeat their header.
        if columns.header.as_deref() == Some(row.text) {
            repeated_header.get_or_insert(row.text);
            continue;
        }
        check_row(source, row, &columns)?;
        let from = builder.vertex(row.cell(columns.from));
        let to = builder.vertex(row.cell(columns.to));
        first.get_or_insert(from);
        let weight = columns.weight.map_or(Annotation::Number(1.0), |column| {
            let cell = row.cell(column);
            numeral(cell, mark).map_or_else(
                || Annotation::Text(cell.into()),
                |it| Annotation::parse(&it),
            )
        });
        if let Some(column) = columns
            .weight
            .filter(|_| matches!(weight, Annotation::Text(_)))
        {
            check_mark(source, row, column, mark)?;
        }
        let says_undirected = |column: usize| row.cell(column).eq_ignore_ascii_case("undirected");
        let is_undirected = options.undirected || columns.direction.is_some_and(says_undirected);
        let back = (is_undirected && from != to).then_some((to, from));
        for (tail, head) in [(from, to)].into_iter().chain(back) {
            let edge = builder.edge(head, &[tail], weight.clone());
            if let Some(column) = columns.weight {
                builder.locate(source, source.span_of(row.place_of(column)));
            }
            if let Some(label) = columns
                .label
                .map(|at| row.cell(at))
                .filter(|it| !it.is_empty())
            {
                builder.label(edge, label);
            }
        }
        check_size(&builder, source, row.text, limits)?;
    }
    if let Some(row) = repeated_header {
        builder.warn(source.error_at(row, "this row repeats the header, and is passed over"));
    }
    let first = first.ok_or_else(|| Error::input(format!("{} has no arcs", source.name())))?;
    let start = match options.source.as_deref().map(str::trim) {
        None => first,
        Some(name) => match builder.structure().find(name) {
            Some(start) => start,
            None => return Err(no_such_node(name, &builder.build())),
        },
    };
    builder.edge(start, &[], Annotation::None);
    let problem = builder.build();
    let warning = near_namesakes(problem.graph()).map(|warning| warning.within(source.name()));
    Ok(problem.with_warnings(Vec::from_iter(warning)))
}

/// Whether the text has a header that names both ends of an arc, with a separator other than spaces.
pub(in crate::format) fn looks_like_edge_list(text: &str) -> bool {
    let options = TableOptions::default();
    let (_, sample) = sample(text, &options);
    sample.separator != b' ' && evident_header(&sample, &options).is_some()
}

/// The table's text and its first rows, under the separator that fits them best.
fn sample<'a>(text: &'a str, options: &TableOptions) -> (&'a str, Sample<'a>) {
    // Excel's way of naming the separator.
    if let [b's', b'e', b'p', b'=', separator @ ..128, b'\n', ..] = *text.as_bytes() {
        let text = &text["sep=;\n".len()..];
        return (text, Sample::new(text, separator));
    }
    let fit = |sample: &Sample<'_>| {
        let rows = sample.usual_width().map_or(0, |(_, rows)| rows);
        // Spaces separate only where nothing else does, since names hold them too.
        let is_table = sample.separator != b' ' && 2 * rows >= sample.rows.len();
        Reverse((
            evident_header(sample, options).is_some() && sample.separator != b' ',
            is_table,
            rows,
        ))
    };
    let [first, others @ ..] = SEPARATORS.map(|separator| Sample::new(text, separator));
    let better = |best: Sample<'a>, other: Sample<'a>| std::cmp::min_by_key(best, other, fit);
    (text, others.into_iter().fold(first, better))
}

fn check_row(source: &Source, row: &Row<'_>, columns: &Columns) -> Result<()> {
    let is_empty = |column: usize| row.cell(column).is_empty();
    let (fault, help) = if row.width() > columns.width {
        (
            "this row has more cells than the first",
            "put a cell that holds the separator in quotes",
        )
    } else if is_empty(columns.from) || is_empty(columns.to) {
        (
            "this row lacks an end of its arc",
            "fill it in, or remove the row if it holds a total, a note or units",
        )
    } else if row.cell(columns.from).contains('\n') || row.cell(columns.to).contains('\n') {
        (
            "a node's name runs over the end of the line",
            "close the quotation marks",
        )
    } else if columns.weight.is_some_and(is_empty) {
        ("this row has no weight", "fill it in, or remove the row")
    } else {
        return Ok(());
    };
    Err(source.error_at(row.text, fault).with_help(help))
}

/// Fails on a number that has the other decimal mark.
fn check_mark(source: &Source, row: &Row<'_>, column: usize, mark: DecimalMark) -> Result<()> {
    match evidence(row.cell(column)) {
        Evidence::For(other) if other != mark => {
            let message =
                format!("this weight has a decimal {other}, in a column of decimal {mark}s");
            Err(source.error_at(row.place_of(column), message))
        }
        _ => Ok(()),
    }
}

/// The first weight that reads only one way settles the mark for all.
fn decimal_mark(
    source: &Source,
    mut rows: Rows<'_>,
    column: usize,
    separator: u8,
    builder: &mut ProblemBuilder,
) -> Result<DecimalMark> {
    let mut ambiguous = None;
    while let Some(row) = rows.next_row() {
        match evidence(row.cell(column)) {
            Evidence::For(mark) => return Ok(mark),
            Evidence::Ambiguous if ambiguous.is_none() => ambiguous = Some(row.clone()),
            _ => {}
        }
    }
    let Some(row) = ambiguous else {
        return Ok(DecimalMark::Point);
    };
    let cell = row.cell(column);
    // Semicolons are what spreadsheets use where the comma is the decimal mark.
    if separator != b';' && !cell.contains(',') {
        return Ok(DecimalMark::Point);
    }
    let doubt = |message: String| {
        source
            .error_at(row.place_of(column), message)
            .with_remedy("name the decimal mark with {}", [Setting::Decimal])
    };
    if separator == b';' && cell.contains(',') {
        builder.warn(doubt(format!(
            "the comma in {cell} is read as a decimal mark"
        )));
        return Ok(DecimalMark::Comma);
    }
    Err(doubt(format!(
        "{cell} may have a fraction, or be in the thousands"
    )))
}

fn no_such_node(name: &str, problem: &Problem) -> Error {
    let graph = problem.graph();
    Error::input(format!(
        "paths cannot start at `{}`, which is no node",
        clip(name, 80)
    ))
    .suggesting(name, graph.vertices().map(|vertex| graph.name(vertex)))
}
