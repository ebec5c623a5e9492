//! Numbers as spreadsheets spell them, with decimal commas and marks between thousands.

use std::borrow::Cow;

use super::options::DecimalMark;

/// What may stand between thousands, whichever the decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The cell as a plain numeral, if it is a number with this decimal mark.
pub(super) fn numeral(cell: &str, mark: DecimalMark) -> Option<Cow<'_, str>> {
    let (decimal, thousands) = if mark == DecimalMark::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    if (mark == DecimalMark::Point || !cell.contains('.')) && is_number(cell) {
        return Some(cell.into());
    }
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let sign = if cell.starts_with(['-', '−']) {
        "-"
    } else {
        ""
    };
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, ""));
    let groups: Vec<&str> = whole
        .split(|c| c == thousands || SPACERS.contains(&c))
        .collect();
    let is_well_grouped = match groups[..] {
        [first, ref rest @ ..] if !rest.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    let point = if fraction.is_empty() { "" } else { "." };
    let plain = format!("{sign}{}{point}{fraction}", groups.concat());
    (is_well_grouped && !fraction.contains('.') && is_number(&plain)).then(|| plain.into())
}

fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(|number| !number.is_nan())
}

pub(super) fn is_numeric(cell: &str) -> bool {
    DecimalMark::ALL
        .iter()
        .any(|&mark| numeral(cell, mark).is_some())
}

/// What one cell says of its column's decimal mark.
pub(super) enum Evidence {
    Nothing,
    /// It is a number with this mark alone.
    For(DecimalMark),
    /// It is a number with either mark, but not the same one, as `1,234` is.
    Ambiguous,
}

pub(super) fn evidence(cell: &str) -> Evidence {
    if !cell.contains([',', '.']) {
        return Evidence::Nothing;
    }
    match (
        numeral(cell, DecimalMark::Point),
        numeral(cell, DecimalMark::Comma),
    ) {
        (Some(_), Some(_)) => Evidence::Ambiguous,
        (Some(_), None) => Evidence::For(DecimalMark::Point),
        (None, Some(_)) => Evidence::For(DecimalMark::Comma),
        (None, None) => Evidence::Nothing,
    }
}
