//! What the box of a step says, in a picture, a page or LaTeX.

use super::labels::Labels;
use crate::hypergraph::Kind;
use crate::render::content::entry::Entry;
use crate::render::content::outline::Step;
use crate::render::content::wording::{
    added_cost, brief, folded, gate, is_fact, printable, shorten_middle, title,
};
use crate::render::picture::scene::{Mark, Shape, Tone};

/// How the constituents start that stand for the edits of a repair.
const EDITS: [&str; 3] = ["✗ deleted", "✚ inserted", "✎ replaces "];

pub(crate) fn caption(entry: Entry<'_>) -> String {
    let goal = entry.goal();
    let goal = printable(&goal);
    let mut caption = format!("{}, {}", shorten_middle(&goal, 48), entry.ordinal());
    if entry.problem.kind() == Kind::EGraph && entry.options.plan_caption.is_none() {
        caption.insert_str(0, "class ");
    }
    if entry.traits.is_weighted {
        caption += &format!(": {}", brief(entry.derivation.weight()));
    }
    caption
}

/// A line for each tone that needs explaining.
pub(crate) fn key_of_tones(has: impl Fn(Tone) -> bool, sampled: bool) -> Vec<String> {
    let differs = match sampled {
        true => "Heavy orange: steps that the first sample does not take.",
        false => "Heavy orange: steps that the first derivation does not take.",
    };
    let lines = [
        (Tone::Differs, differs),
        (
            Tone::Circular,
            "Heavy purple: a step that uses its own conclusion.",
        ),
        (
            Tone::Shared,
            "Heavy green: used several times, and paid for once.",
        ),
        (Tone::Edit, "Orange: an edit of the input."),
    ];
    let needed = lines.into_iter().filter(|&(tone, _)| has(tone));
    needed.map(|(_, line)| line.to_owned()).collect()
}

/// Whether the field draws a derivation as a tree whose nodes say all that its edges would.
pub(super) fn is_plain_tree(kind: Kind) -> bool {
    matches!(kind, Kind::Grammar | Kind::Forest | Kind::EGraph)
}

/// A step for a tree that has no junctions, in which the vertex also tells all about its edge.
pub(crate) fn tree_mark(entry: Entry<'_>, step: &Step, labels: &mut Labels) -> Mark {
    let problem = entry.problem;
    let edge = entry.node(step.node).edge;
    let mark = vertex_mark(entry, step);
    if is_plain_tree(problem.kind()) || is_fact(problem, edge) || step.skipped.is_some() {
        return mark;
    }
    let label = labels.label(problem, edge).map(|it| format!("by {it}"));
    let cost = added_cost(problem, edge, brief).map(|cost| format!("({cost})"));
    let origin: Vec<_> = label.into_iter().chain(cost).collect();
    mark.with_note(Some(origin.join(" ")))
        .mentioning(conditions(entry, step))
}

/// The side conditions of a step, each followed by what it folds.
pub(super) fn conditions(entry: Entry<'_>, step: &Step) -> Vec<String> {
    let mut lines = Vec::new();
    for condition in entry.problem.remark(entry.node(step.node).edge).conditions {
        let folded = folded(&condition);
        lines.push(condition.text);
        lines.extend(folded);
    }
    lines
}

pub(super) fn vertex_mark(entry: Entry<'_>, step: &Step) -> Mark {
    if let Some(count) = step.skipped {
        return Mark::new(Shape::Stub, Tone::Faded, &format!("{count} more steps"));
    }
    let problem = entry.problem;
    let node = entry.node(step.node);
    let is_source = problem.graph().tails(node.edge).is_empty();
    let shape = match (Shape::of(problem, node.vertex), problem.kind()) {
        (Shape::Vertex, Kind::Grammar | Kind::Forest) => Shape::Symbol,
        _ if is_fact(problem, node.edge) => Shape::Fact,
        (_, Kind::AndOr) if is_source => Shape::Fact,
        (shape, _) => shape,
    };
    let title = title(problem, node.edge);
    let is_edit = shape == Shape::Symbol && EDITS.iter().any(|edit| title.starts_with(edit));
    let uses = entry.shared_uses(step.node);
    let tone = match () {
        () if is_edit => Tone::Edit,
        () if entry.is_circular(step.node) => Tone::Circular,
        () if uses.is_some() => Tone::Shared,
        () if step.differs => Tone::Differs,
        () => Tone::Plain,
    };

    let is_weighted = entry.traits.is_weighted && shape != Shape::Word && !is_edit;
    let mut note = Vec::new();
    note.extend(
        gate(problem, node.vertex)
            .filter(|_| !is_source)
            .map(String::from),
    );
    note.extend(is_weighted.then(|| brief(&node.weight)));
    note.extend(uses.map(|uses| format!("used {uses}×")));
    note.extend((tone == Tone::Circular).then(|| "circular".to_owned()));

    let mut tooltip = problem.graph().name(node.vertex).into_owned();
    if problem.kind() == Kind::EGraph {
        tooltip = format!("{title}, class {tooltip}");
    }
    if entry.traits.is_weighted {
        tooltip += &format!(": {}", node.weight);
    }
    if shape == Shape::Fact
        && let Some(location) = problem.remark(node.edge).location
    {
        tooltip += &format!(" ({location})");
    }
    Mark::new(shape, tone, &title)
        .with_note(Some(note.join(" · ")))
        .with_tooltip(&tooltip)
}
