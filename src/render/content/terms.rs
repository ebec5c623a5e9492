//! An e-graph's classes and nodes as short terms.

use super::solved::Solved;
use super::wording::{columns, shorten};
use crate::hypergraph::{EdgeId, VertexId};

const COLUMNS: usize = 56;
const DEEPEST: usize = 4;
const MOST_OPERANDS: usize = 5;

/// A node over the best terms of its classes, as deep as fits on a line.
pub(crate) fn node_term(solved: Solved<'_>, edge: EdgeId) -> String {
    let mut terms = (1..=DEEPEST).rev().map(|depth| term(solved, edge, depth));
    let fitting = terms.find(|term| columns(term) <= COLUMNS);
    fitting.unwrap_or_else(|| shorten(&term(solved, edge, 1), COLUMNS).into_owned())
}

/// The best term of a class, or its name if it has none.
pub(crate) fn class_term(solved: Solved<'_>, class: VertexId) -> String {
    match chosen(solved, class) {
        Some(edge) => node_term(solved, edge),
        None => format!("class {}", solved.problem.graph().name(class)),
    }
}

/// The best node of a class, or its only one.
fn chosen(solved: Solved<'_>, class: VertexId) -> Option<EdgeId> {
    match solved.problem.graph().incoming(class) {
        &[only] => Some(only),
        _ => solved.best_edge(class),
    }
}

fn term(solved: Solved<'_>, edge: EdgeId, depth: usize) -> String {
    let graph = solved.problem.graph();
    let operator = shorten(graph.label(edge).unwrap_or("?"), COLUMNS / 2);
    let tails = graph.tails(edge);
    if tails.is_empty() {
        return operator.into_owned();
    }
    let shown = if depth == 0 { 0 } else { MOST_OPERANDS };
    let mut text = format!("({operator}");
    for &tail in tails.iter().take(shown) {
        text.push(' ');
        match chosen(solved, tail) {
            Some(best) => text += &term(solved, best, depth - 1),
            None => text += &format!("#{}", shorten(&graph.name(tail), 12)),
        }
    }
    text + if tails.len() > shown { " …)" } else { ")" }
}
