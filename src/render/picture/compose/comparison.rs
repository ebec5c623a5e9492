//! Derivations side by side, each in the look of its field.

use super::references::References;
use crate::Result;
use crate::hypergraph::{Kind, Role};
use crate::render::content::entry::Entry;
use crate::render::content::outline::{Outline, Step};
use crate::render::content::wording::{
    added_cost, brief, gate, has_weights, is_fact, printable, shorten, title,
};
use crate::render::options::Options;
use crate::render::picture::scene::{
    Arrow, Flow, Labels, Link, Mark, Panel, Scene, Shape, Tone, arrow_label, tail_lines,
};

/// How many full derivations a picture has room for.
const PANELS: usize = 5;
/// A derivation that must be cut anyway is cut at this depth too, so that it fits on a page.
const PARTIAL_DEPTH: usize = 12;

/// How many vertices of one derivation stay readable.
pub(crate) fn default_budget(kind: Kind) -> usize {
    match kind {
        Kind::Grammar | Kind::Forest => 400,
        Kind::Graph => 200,
        Kind::EGraph => 40,
        _ => 80,
    }
}

#[derive(Default)]
pub(crate) struct Comparison {
    panels: Vec<Panel>,
    labels: Labels,
    steps: usize,
    pub is_cut: bool,
    /// What the marked parts differ from, if there are any.
    differs_from: Option<&'static str>,
}

impl Comparison {
    /// Returns whether there was room.
    pub fn add(&mut self, entry: Entry<'_>) -> Result<bool> {
        let readable = default_budget(entry.problem.kind());
        if self.steps
            >= readable
                .max(entry.options.budget.unwrap_or(0))
                .saturating_mul(PANELS)
        {
            return Ok(false);
        }
        let is_too_large =
            entry.options.budget.is_none() && entry.derivation.nodes().len() > readable;
        let folds_or_fans = matches!(
            entry.problem.kind(),
            Kind::Graph | Kind::Grammar | Kind::Forest
        );
        let depth = entry
            .options
            .depth
            .or((is_too_large && !folds_or_fans).then_some(PARTIAL_DEPTH));
        let outline = Outline::new(
            Entry {
                options: &Options {
                    depth,
                    ..entry.options.clone()
                },
                ..entry
            },
            readable,
        )?;
        self.steps += outline.steps.len();
        self.is_cut |= outline.is_cut();
        if outline.steps.iter().any(|step| step.differs) {
            self.differs_from = Some(if entry.options.sampled {
                "sample"
            } else {
                "derivation"
            });
        }

        let flow = match entry.problem.kind() {
            Kind::Grammar | Kind::Forest if outline.steps.iter().all(|step| step.uses <= 1) => {
                Flow::Parse
            }
            Kind::Graph if entry.problem.graph().arity() <= 1 => Flow::Across,
            _ => Flow::Down,
        };
        let mut panel = Panel::new(caption(entry), flow);
        panel
            .marks
            .extend(outline.steps.iter().map(|step| vertex_mark(entry, step)));
        panel.marks[0].is_goal = true;
        let mut references = References::new(&outline);
        for step in 0..outline.steps.len() {
            self.join(entry, &outline, step, &mut references, &mut panel);
        }
        self.panels.push(panel);
        Ok(true)
    }

    /// Draws the edge that derives a step. Marks and steps have the same indices.
    fn join(
        &mut self,
        entry: Entry<'_>,
        outline: &Outline,
        head: usize,
        references: &mut References,
        panel: &mut Panel,
    ) {
        let (problem, step, tails) = (entry.problem, &outline.steps[head], outline.children(head));
        let (node, tone) = (entry.node(step.node), tone(step));
        let is_tree = is_plain_tree(problem.kind());
        let is_source = outline.is_leaf(head);
        if is_source
            && (is_tree
                || is_fact(problem, node.edge)
                || problem.graph().label(node.edge).is_none())
        {
            return;
        }
        let junction = self.labels.junction(problem, node.edge, tone);
        let is_arc = panel.flow == Flow::Across
            || problem.role(node.vertex) == Role::Or
            || junction.is_dot();
        let mut hub = head;
        let is_shared =
            !references.are_needed() && tails.iter().any(|tail| outline.steps[tail.step].uses > 1);
        let tails: Vec<_> = tails
            .iter()
            .map(|tail| (references.mark(outline, tail.step, panel), tail.place))
            .collect();
        if let (&[(tail, _)], None, true) = (&tails[..], &step.stub, is_arc && !is_tree) {
            let link = match panel.flow {
                Flow::Across => Link::new(tail, head, tone, Arrow::AtLower),
                _ => Link::new(head, tail, tone, Arrow::AtUpper),
            };
            return panel.links.push(Link {
                label: arrow_label(&junction),
                ..link
            });
        } else if !is_tree && panel.flow != Flow::Across {
            hub = panel.add(junction);
            panel.links.push(Link::new(head, hub, tone, Arrow::AtUpper));
        }

        // A shared tail stands where its other users pull it, so its place must be said.

        for (tail, number) in tail_lines(&tails, is_shared && problem.kind() != Kind::AndOr) {
            panel.links.push(Link {
                number,
                ..Link::new(hub, tail, tone, Arrow::None)
            });
        }
        if let Some(stub) = &step.stub {
            panel.add_stub(hub, stub, true);
        }
    }

    pub fn into_scene(self, overflowed: bool) -> Scene {
        let mut key = self.labels.key();
        key.extend(
            self.differs_from
                .map(|what| format!("Heavy orange: steps that the first {what} does not take.")),
        );
        key.extend(overflowed.then(|| "Further derivations are left out.".to_owned()));
        Scene {
            panels: self.panels,
            key,
        }
    }
}

pub(crate) fn caption(entry: Entry<'_>) -> String {
    let class = if entry.problem.kind() == Kind::EGraph {
        "class "
    } else {
        ""
    };
    let mut caption = format!(
        "{class}{}, {}",
        shorten(&printable(&entry.goal()), 40),
        entry.ordinal()
    );
    if has_weights(entry.problem) {
        caption += &format!(": {}", brief(entry.derivation.weight()));
    }
    caption
}

fn tone(step: &Step) -> Tone {
    if step.differs {
        Tone::Differs
    } else {
        Tone::Plain
    }
}

/// A step for a tree that has no junctions, in which the vertex also tells its edge's label and cost.
pub(crate) fn tree_mark(entry: Entry<'_>, step: &Step, labels: &mut Labels) -> Mark {
    let (problem, edge) = (entry.problem, entry.node(step.node).edge);
    let mark = vertex_mark(entry, step);
    if is_plain_tree(problem.kind()) || is_fact(problem, edge) {
        return mark;
    }
    let label = labels
        .label(problem, edge)
        .map(|label| format!("by {label}"));
    let cost = added_cost(problem, edge, brief).map(|cost| format!("({cost})"));
    mark.with_note(Some(
        label.into_iter().chain(cost).collect::<Vec<_>>().join(" "),
    ))
}

/// Whether the field draws a derivation as a tree whose nodes say all that its edges would.
fn is_plain_tree(kind: Kind) -> bool {
    matches!(kind, Kind::Grammar | Kind::Forest | Kind::EGraph)
}

fn vertex_mark(entry: Entry<'_>, step: &Step) -> Mark {
    let (problem, node) = (entry.problem, entry.node(step.node));
    let is_source = problem.graph().tails(node.edge).is_empty();
    let shape = match (Shape::of(problem, node.vertex), problem.kind()) {
        (Shape::Vertex, Kind::Grammar | Kind::Forest) => Shape::Symbol,
        _ if is_fact(problem, node.edge) => Shape::Fact,
        (_, Kind::AndOr) if is_source => Shape::Fact,
        (shape, _) => shape,
    };
    let weight = (has_weights(problem) && shape != Shape::Word).then(|| brief(&node.weight));
    let gate = gate(problem, node.vertex)
        .filter(|_| !is_source)
        .map(str::to_owned);
    let note: Vec<_> = gate.into_iter().chain(weight).collect();
    Mark::new(shape, tone(step), &title(problem, node.edge))
        .with_note(Some(note.join(" · ")))
        .with_tooltip(&format!(
            "{}: {}",
            problem.graph().name(node.vertex),
            node.weight
        ))
}
