//! The words and numbers that stand for vertices, edges and weights, whatever the format.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::hypergraph::{Annotation, Condition, EdgeId, Kind, Problem, Role, VertexId};
use crate::semiring::{Builtin, Shortest, Value};

/// Characters that would break a line, drive a terminal, reorder text, or be refused by XML.
fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` on one line, with escapes such as `\n` for what cannot be seen.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_unprintable(c) {
            shown.extend(c.escape_default())
        } else {
            shown.push(c)
        }
    }
    shown.into()
}

/// The length in bytes of the longest start of `text` that fits in `columns`.
fn fitting(text: &str, columns: usize) -> usize {
    // Marks that take no room must not make a line endless.
    let most_characters = columns.saturating_mul(4);
    let mut used = 0;
    let overflows = |(count, (_, c)): &(usize, (usize, char))| {
        used += c.width().unwrap_or(0);
        used > columns || *count >= most_characters
    };
    text.char_indices()
        .enumerate()
        .find(overflows)
        .map_or(text.len(), |(_, (at, _))| at)
}

/// `text`, with an ellipsis for what does not fit in `columns`.
pub(crate) fn shorten(text: &str, columns: usize) -> Cow<'_, str> {
    match columns {
        _ if fitting(text, columns) == text.len() => text.into(),
        0 => "".into(),
        _ => format!("{}…", &text[..fitting(text, columns - 1)]).into(),
    }
}

/// `text`, with an ellipsis for as much of its middle as does not fit in `columns`.
pub(crate) fn shorten_middle(text: &str, columns: usize) -> Cow<'_, str> {
    if columns < 8 || fitting(text, columns) == text.len() {
        return shorten(text, columns);
    }
    let start = &text[..fitting(text, columns / 2)];
    let reversed: String = text[start.len()..]
        .chars()
        .rev()
        .take(4 * columns)
        .collect();
    let end = fitting(&reversed, (columns - 1) / 2);
    format!("{start}…{}", &text[text.len() - end..]).into()
}

/// The first few `items` of `count`, and how many more there are.
pub(crate) fn list(items: &[String], count: usize, most: usize) -> String {
    let shown = &items[..items.len().min(most)];
    match count - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// What an aggregate folds.
pub(crate) fn folded(condition: &Condition) -> Option<String> {
    let bracket = |text: &String| match text.contains("), ") {
        true => format!("({text})"),
        false => text.clone(),
    };
    let matches: Vec<_> = condition.folded.iter().map(bracket).collect();
    Some(match condition.count? {
        0 => "over nothing".to_owned(),
        count => format!("over {}", list(&matches, count, matches.len())),
    })
}

/// `text` in lines of at most `columns`, broken at spaces, or else after punctuation, where it can be.
pub(crate) fn wrap(mut text: &str, columns: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let mut end = fitting(text, columns).max(first.len_utf8());
        if end < text.len() && !text[end..].starts_with(' ') {
            let after = |marks: &[char]| text[..end].rfind(marks).filter(|&at| at >= end / 3);
            let gap = after(&[' ']).or_else(|| after(&[',', '(', '_', '/', '@']));
            end = gap.map_or(end, |at| at + 1);
        }
        let line = &text[..end];
        text = text[end..].trim_start_matches(' ');
        Some(if text.is_empty() {
            line
        } else {
            line.trim_end_matches(' ')
        })
    })
}

/// A user's text as the few short lines of a label.
pub(crate) fn label_lines(text: &str) -> Vec<String> {
    few_lines(text, 32)
}

/// The same in smaller type.
pub(crate) fn note_lines(text: &str) -> Vec<String> {
    few_lines(text, 42)
}

fn few_lines(text: &str, usual: usize) -> Vec<String> {
    const LINES: usize = 4;
    // Lines may be half as long again, if that keeps a word whole.
    let words = text.split_whitespace().map(columns);
    let fitting = words.filter(|&word| word <= usual + usual / 2);
    let columns = fitting.fold(usual, usize::max);
    let paragraphs: Vec<_> = text.lines().take(LINES + 1).map(printable).collect();
    let lines = paragraphs
        .iter()
        .flat_map(|paragraph| wrap(paragraph, columns));
    let mut lines: Vec<String> = lines.take(LINES + 1).map(str::to_owned).collect();
    if lines.len() > LINES {
        lines.truncate(LINES);
        lines[LINES - 1].push('…');
    }
    lines
}

pub(crate) fn columns(text: &str) -> usize {
    text.width()
}

/// A count, in powers of ten where its digits would say little.
pub(crate) fn large(count: u128) -> String {
    match count {
        0..1_000_000_000 => count.to_string(),
        u128::MAX => "over 3e38".to_owned(),
        _ => format!("{:.1e}", count as f64),
    }
}

/// A number to four significant digits, or to the nearest whole number if that says more.
pub(crate) fn round(number: f64) -> String {
    match number.abs() {
        1e3..1e9 => format!("{number:.0}"),
        size => {
            let rounded = format!("{number:.3e}").parse().unwrap_or(number);
            let is_far = (size > 0.0 && size < 1e-4) || size >= 1e9;
            if is_far {
                format!("{rounded:e}")
            } else {
                Shortest(rounded).to_string()
            }
        }
    }
}

/// A weight short enough for a picture.
pub(crate) fn brief(weight: &Value) -> String {
    let text = weight.to_string();
    match (weight, text.split_once('e')) {
        (Value::Number(number), _) => round(*number),
        (Value::Numeral(_), Some((digits, exponent))) => {
            digits.parse().map_or(text.clone(), |digits| {
                format!("{}e{exponent}", round(digits))
            })
        }
        (Value::Numeral(_), None) if text.len() > 20 => {
            format!("{}.{}…e{}", &text[..1], &text[1..4], text.len() - 1)
        }
        _ => shorten(&printable(&text), 36).into_owned(),
    }
}

/// Whether the weight of a derivation says anything. With none written, all weigh the semiring's one.
pub(crate) fn is_weighted(problem: &Problem) -> bool {
    let is_written = |edge| *problem.annotation(edge) != Annotation::None;
    match problem.semiring() {
        Builtin::Boolean => false,
        Builtin::Provenance(_) => true,
        _ => problem.graph().edges().any(is_written),
    }
}

/// Whether derivations are paths, as in a graph, a lattice or an alignment.
pub(crate) fn is_path_like(problem: &Problem) -> bool {
    match problem.kind() {
        Kind::Graph => problem.graph().arity() <= 1,
        Kind::Hypergraph => problem.graph().arity() == 1,
        _ => false,
    }
}

/// What an edge itself contributes, such as `+1`, `×0.5` or `max(x1, x2)`, with numbers spelt by `spell`.
pub(crate) fn cost(problem: &Problem, edge: EdgeId, spell: fn(&Value) -> String) -> Option<String> {
    let weight = match problem.annotation(edge) {
        Annotation::None => return None,
        Annotation::Number(number) => spell(&Value::Number(*number)),
        Annotation::Text(text) => spell(&Value::Text(text.to_string())),
        Annotation::Function(function) => return Some(function.to_string()),
    };
    let operator = match problem.semiring() {
        _ if problem.graph().tails(edge).is_empty() => "",
        Builtin::Tropical | Builtin::Arctic | Builtin::Log | Builtin::TopK(_) => {
            if weight.starts_with('-') { "" } else { "+" }
        }
        Builtin::Viterbi | Builtin::Real | Builtin::Entropy | Builtin::Counting => "×",
        Builtin::Bottleneck => "at most ",
        _ => "",
    };
    Some(format!("{operator}{weight}"))
}

/// Like [`cost`], but nothing for a source, whose cost is the weight that its head already shows.
pub(crate) fn added_cost(
    problem: &Problem,
    edge: EdgeId,
    spell: fn(&Value) -> String,
) -> Option<String> {
    cost(problem, edge, spell).filter(|_| !problem.graph().tails(edge).is_empty())
}

/// Whether the edge is a base fact of a Datalog program.
pub(crate) fn is_fact(problem: &Problem, edge: EdgeId) -> bool {
    let graph = problem.graph();
    let is_rule = graph
        .label(edge)
        .is_some_and(|label| label.contains(":-") && !graph.name(graph.head(edge)).contains(":-"));
    problem.kind() == Kind::Datalog && graph.tails(edge).is_empty() && !is_rule
}

/// `AND` or `OR`, for a vertex that is one.
pub(crate) fn gate(problem: &Problem, vertex: VertexId) -> Option<&'static str> {
    match problem.role(vertex) {
        Role::And => Some("AND"),
        Role::Or => Some("OR"),
        _ => None,
    }
}

/// What a tree calls the head of `edge`: a word, a symbol without its span, an operator, or just its name.
pub(crate) fn title(problem: &Problem, edge: EdgeId) -> Cow<'_, str> {
    let graph = problem.graph();
    let head = graph.head(edge);
    let label = graph.label(edge);
    let name = graph.name(head);
    match (problem.kind(), label) {
        (_, Some(word)) if problem.role(head) == Role::Word => word.into(),
        (Kind::EGraph, Some(operator)) => operator.into(),
        (Kind::Forest, _) => {
            span(&name).map_or_else(|| name.clone(), |(symbol, _)| symbol.to_owned().into())
        }
        _ => name,
    }
}

/// The symbol of a name such as `NP[2,5]`, and where it starts.
pub(crate) fn span(name: &str) -> Option<(&str, usize)> {
    let (symbol, range) = name.rsplit_once('[')?;
    Some((symbol, range.split([',', ']']).next()?.parse().ok()?))
}

/// `text` as the content of an XML element or attribute.
pub(crate) fn xml(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
