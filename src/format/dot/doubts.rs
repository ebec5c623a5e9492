//! Warnings for what a DOT file seems to say, but is not read as saying.

use super::parse::{Digraph, Node, Value};
use crate::Error;
use crate::error::clip;
use crate::io::Source;
use crate::translate::andor::{Gate, Reading};

pub(super) const MOST_WARNINGS: usize = 10;

/// Attributes that are ignored, but were probably meant to count.
pub(super) fn unread_attributes(source: &Source, dot: &Digraph<'_>, costs: &[&str]) -> Vec<Error> {
    // `weight` is left out, being one letter from DOT's own `height`.
    let meant = |name: &str| {
        ["cost", "delay", "duration", "kind", "solvable"]
            .into_iter()
            .find(|known| strsim::osa_distance(known, name) == 1)
    };
    let misspelt = dot.ignored.iter().filter_map(|(name, text)| {
        let help = format!("did you mean `{}`?", meant(name)?);
        Some(
            source
                .error_at(text, format!("the attribute `{name}` is ignored"))
                .with_help(help),
        )
    });
    let mut warnings: Vec<Error> = misspelt.take(MOST_WARNINGS).collect();
    let mut warn = |value: Option<&Value<'_>>, message: &str, help: &str| {
        warnings.extend(value.map(|value| source.error_at(value.text, message).with_help(help)));
    };

    let arcs = || dot.arcs.iter().map(|(.., attributes)| attributes);
    let has_number = |label: &&Value<'_>| {
        label.value.contains(|c: char| c.is_ascii_digit())
            && label.value.trim().parse::<f64>().is_err()
    };
    let free_arcs = arcs().filter(|arc| !costs.iter().any(|&cost| arc.contains_key(cost)));
    warn(
        free_arcs
            .filter_map(|arc| arc.get("label"))
            .find(has_number),
        "this label is not a plain number, so it is no cost",
        "add cost=… to the arc",
    );
    warn(
        arcs()
            .filter_map(|arc| arc.get("style"))
            .find(|style| style.value.contains("invis")),
        "an invisible arc counts like any other",
        "remove it if it only steers the layout",
    );
    warn(
        arcs()
            .filter_map(|arc| arc.get("dir"))
            .find(|dir| matches!(&*dir.value, "back" | "both")),
        "`dir` is ignored, so the arc points as it is written",
        "write it the other way, or set arrows=precedes for the whole graph",
    );
    let mut keyed = hashbrown::HashSet::new();
    let repeated_key = dot.arcs.iter().find_map(|(from, to, arc)| {
        arc.get("key")
            .filter(|key| !keyed.insert((*from, *to, key.value.clone())))
    });
    warn(
        repeated_key,
        "`key` is ignored, so this arc counts a second time",
        "write the arc once, or make the graph a `strict digraph`",
    );
    warnings
}

/// A warning if a node with no `kind` names a gate other than the one that it is read as.
pub(super) fn unread_gate(
    source: &Source,
    node: &Node<'_>,
    read_as: Gate,
    arcs: usize,
    reading: Reading,
) -> Option<Error> {
    if arcs == 0 || node.attributes.contains_key("kind") || read_as == Gate::Unsolvable {
        return None;
    }
    let disagrees = |name: &str| {
        let said = node.attributes.get(name)?;
        let agrees = match named_gate(&said.value).or((name == "gate").then_some(Named::Other))? {
            Named::Negation => false,
            _ if arcs == 1 => true,
            Named::And => read_as == Gate::And,
            Named::Sequence => read_as == Gate::And && reading == Reading::Sum,
            Named::Or => read_as == Gate::Or,
            Named::Other => false,
        };
        (!agrees).then_some(said)
    };
    let said = ["type", "gate", "label", "xlabel"]
        .into_iter()
        .find_map(disagrees)?;
    let read_as = read_as.name().to_uppercase();
    let message = format!(
        "this node says `{}`, but is read as {read_as}",
        clip(&said.value, 40)
    );
    let help = "say what it is with kind=and, kind=or, kind=sand or kind=\"2 of 3\"";
    Some(source.error_at(said.text, message).with_help(help))
}

enum Named {
    And,
    Or,
    Sequence,
    Negation,
    Other,
}

/// The gate that a line, a field or a bracket of a label names and no more.
fn named_gate(text: &str) -> Option<Named> {
    let text = text
        .to_lowercase()
        .replace("\\n", "\n")
        .replace("\\l", "\n")
        .replace("&amp;", "&");
    // The text between an HTML label's tags.
    let pieces = text
        .split('<')
        .map(|piece| piece.split_once('>').map_or(piece, |(_, after)| after));
    let mut parts =
        pieces.flat_map(|piece| piece.split(['\n', '|', '(', ')', '[', ']', '{', '}', ':']));
    parts.find_map(|part| {
        let word: String = part
            .chars()
            .filter(|c| !matches!(c, ' ' | '\t' | '-' | '_'))
            .collect();
        Some(match word.strip_suffix("gate").unwrap_or(&word) {
            "and" | "&" | "∧" | "conjunctive" => Named::And,
            "or" | "≥1" | "∨" | "disjunctive" => Named::Or,
            "sand" | "seq" | "seqand" | "sequential" | "sequentialand" => Named::Sequence,
            "not" | "nand" | "nor" | "¬" => Named::Negation,
            "xor" | "pand" | "priorityand" | "inhibit" | "vote" | "voting" | "kofn" | "koon" => {
                Named::Other
            }
            word if word.starts_with("atleast") || quorum(word).is_some() => Named::Other,
            _ => return None,
        })
    })
}

/// The two numbers of `2 of 3`, `2-out-of-3`, `2oo3` or `2/3`.
pub(super) fn quorum(text: &str) -> Option<(usize, usize)> {
    let text = text.to_ascii_lowercase().replace([' ', '-', '_'], "");
    let (k, n) = ["outof", "of", "oo", "/"]
        .into_iter()
        .find_map(|word| text.split_once(word))?;
    k.parse().ok().zip(n.parse().ok())
}
