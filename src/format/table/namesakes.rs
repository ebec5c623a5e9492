//! Names that look alike, and may be one node that was typed twice.

use hashbrown::HashMap;

use crate::Error;
use crate::hypergraph::{Hypergraph, VertexId};

/// A warning about the first two such names.
pub(super) fn near_namesakes(graph: &Hypergraph) -> Option<Error> {
    if let Some((first, second)) = alike_words(graph).or_else(|| equal_numbers(graph)) {
        let message = format!(
            "{} and {} are read as two nodes",
            graph.quote(first),
            graph.quote(second)
        );
        return Some(Error::input(message).with_help("if they are one, spell them alike"));
    }
    let having = |is_wanted: fn(char) -> bool| {
        let mut vertices = graph.vertices();
        vertices.find(|&vertex| graph.name(vertex).contains(is_wanted))
    };
    let decomposed = having(|c| matches!(c, '\u{300}'..='\u{36f}'))?;
    let composed = having(|c| matches!(c, 'À'..='ž') && c.is_alphabetic())?;
    let message = format!(
        "an accent is a character of its own in {} but not in {}, so names that look alike may be two nodes",
        graph.quote(decomposed),
        graph.quote(composed)
    );
    Some(Error::input(message).with_help("save the file in one Unicode normal form"))
}

/// Two names that differ only in case, in the width of their letters, or in a final stop.
fn alike_words(graph: &Hypergraph) -> Option<(VertexId, VertexId)> {
    let mut seen = HashMap::new();
    graph.vertices().find_map(|vertex| {
        let name = graph.name(vertex);
        // Single letters often differ in case on purpose.
        name.chars().filter(|c| c.is_alphabetic()).nth(1)?;
        let letters = name.trim_end_matches('.').chars().map(half_width);
        let key: String = letters.flat_map(char::to_lowercase).collect();
        Some((seen.insert(key, vertex)?, vertex))
    })
}

/// Two spellings of one whole number, such as `7` and `07`, or the `7.0` of a column of floats.
fn equal_numbers(graph: &Hypergraph) -> Option<(VertexId, VertexId)> {
    graph.vertices().find_map(|vertex| {
        let name = graph.name(vertex);
        let whole = name
            .strip_suffix(".0")
            .or(name.starts_with('0').then_some(&*name))?;
        let plain = graph.vertex(&whole.parse::<u64>().ok()?.to_string())?;
        (plain != vertex).then_some((plain, vertex))
    })
}

fn half_width(c: char) -> char {
    match c {
        '！'..='～' => char::from((c as u32 - '！' as u32) as u8 + b'!'),
        _ => c,
    }
}
