//! Derivations side by side, each in the look of its field.

use super::labels::{Labels, arrow_label, tail_lines};
use super::marks::{caption, conditions, is_plain_tree, key_of_tones, vertex_mark};
use super::references::References;
use crate::Result;
use crate::hypergraph::{Kind, Role};
use crate::render::content::entry::Entry;
use crate::render::content::outline::{Outline, Step};
use crate::render::content::shape::is_chain;
use crate::render::content::wording::{is_fact, is_path_like};
use crate::render::options::Options;
use crate::render::picture::scene::{Arrow, Flow, Link, Panel, Scene, Side, Tone};

/// How many full derivations a picture has room for.
const PANELS: usize = 5;
/// A derivation that must be cut anyway is cut at this depth too, so that it fits on a page.
const PARTIAL_DEPTH: usize = 12;
/// A chain of rule instances with this many steps is drawn as a route, and not as a tall tree.
const SHORTEST_ROUTE: usize = 9;

/// How many vertices of one derivation stay readable as a tree.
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
}

impl Comparison {
    /// Returns whether there was room.
    pub fn add(&mut self, entry: Entry<'_>) -> Result<bool> {
        let kind = entry.problem.kind();
        let size = entry.derivation.nodes().len();
        let is_path = is_path_like(entry.problem);
        let is_inner = |&node: &usize| entry.derivation.children(node).len() > 0;
        let is_route = !is_path
            && matches!(kind, Kind::Datalog | Kind::Hypergraph)
            && (0..size).filter(is_inner).count() >= SHORTEST_ROUTE
            && is_chain(entry.derivation);
        let readable = match (is_path, is_route) {
            (true, _) => default_budget(Kind::Graph),
            (_, true) => 2 * default_budget(Kind::Graph),
            _ => default_budget(kind),
        };
        let room = readable.max(entry.options.budget.unwrap_or(0));
        if self.steps >= room.saturating_mul(PANELS) {
            return Ok(false);
        }
        let is_parse = matches!(kind, Kind::Grammar | Kind::Forest);
        let is_too_deep = size > readable && !is_parse && !is_chain(entry.derivation);
        let outline = Outline::abridged(entry, readable, is_too_deep.then_some(PARTIAL_DEPTH))?;
        self.steps += outline.steps.len();
        self.is_cut |= outline.is_cut();

        let mut panel = Panel::new(caption(entry), Flow::Down);
        if is_route && outline.steps.iter().all(|step| step.stub.is_none()) {
            self.add_route(entry, &outline, &mut panel);
        } else {
            if is_parse && outline.steps.iter().all(|step| step.uses <= 1) {
                panel.flow = Flow::Parse;
            } else if is_path {
                panel.flow = Flow::Across;
            }
            let marks = outline.steps.iter().map(|step| vertex_mark(entry, step));
            panel.marks.extend(marks);
            let mut references = References::new(&outline);
            for step in 0..outline.steps.len() {
                self.join(entry, &outline, step, &mut references, &mut panel);
            }
        }
        panel.marks[0].is_goal = true;
        self.panels.push(panel);
        Ok(true)
    }

    /// Draws a chain from its start to the goal. Each step names the leaves that it takes in.
    fn add_route(&mut self, entry: Entry<'_>, outline: &Outline, panel: &mut Panel) {
        panel.flow = Flow::Across;
        let mut next = Some(0);
        while let Some(at) = next.take() {
            let step = &outline.steps[at];
            let mut leaves = Vec::new();
            for child in outline.children(at) {
                if outline.is_leaf(child.step) {
                    let leaf = entry.node(outline.steps[child.step].node).vertex;
                    leaves.push(entry.problem.graph().name(leaf).into_owned());
                } else {
                    next = Some(child.step);
                }
            }
            let mut mark = vertex_mark(entry, step);
            let mut label = None;
            if step.skipped.is_none() {
                mark = mark.mentioning(leaves).mentioning(conditions(entry, step));
                let edge = entry.node(step.node).edge;
                label = arrow_label(&self.labels.junction(entry.problem, edge, tone(step)));
            }
            if next.is_none() {
                panel.add(mark.with_note(label.map(|label| format!("by {label}"))));
                break;
            }
            let head = panel.add(mark);
            panel.links.push(Link {
                label,
                ..Link::new(head + 1, head, tone(step), Arrow::AtLower)
            });
        }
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
        let problem = entry.problem;
        let step = &outline.steps[head];
        let node = entry.node(step.node);
        let tone = tone(step);
        let is_across = panel.flow == Flow::Across;
        let has_junction = !is_plain_tree(problem.kind()) && step.skipped.is_none();
        let is_silent = is_fact(problem, node.edge) || problem.graph().label(node.edge).is_none();
        if outline.is_leaf(head) && (!has_junction || is_silent) {
            return;
        }
        let junction = has_junction.then(|| {
            let junction = self.labels.junction(problem, node.edge, tone);
            junction.mentioning(conditions(entry, step))
        });
        let children = outline.children(head);
        let is_shared = |step: usize| outline.steps[step].uses > 1;
        // A shared tail stands where its other users pull it, so its place must be said.
        let is_numbered = !references.are_needed()
            && problem.kind() != Kind::AndOr
            && children.iter().any(|child| is_shared(child.step));
        let tails: Vec<_> = children
            .iter()
            .map(|tail| (references.mark(outline, tail.step, panel), tail.place))
            .collect();

        let is_or = problem.role(node.vertex) == Role::Or;
        let is_arc = is_across || junction.as_ref().is_some_and(|it| is_or || it.is_dot());
        if let (&[(tail, _)], None, true) = (&tails[..], &step.stub, is_arc) {
            let link = match is_across {
                true => Link::new(tail, head, tone, Arrow::AtLower),
                false => Link::new(head, tail, tone, Arrow::AtUpper),
            };
            return panel.links.push(Link {
                label: junction.as_ref().and_then(arrow_label),
                ..link
            });
        }
        let mut hub = head;
        match junction {
            Some(junction) if !is_across => {
                hub = panel.add(junction);
                panel.links.push(Link::new(head, hub, tone, Arrow::AtUpper));
            }
            Some(junction) if step.stub.is_none() => {
                let label = (!junction.name.is_empty()).then(|| format!("by {}", junction.name));
                panel.marks[head].mentions.extend(label);
            }
            _ => {}
        }
        for (tail, number) in tail_lines(&tails, is_numbered) {
            panel.links.push(Link {
                number,
                ..Link::new(hub, tail, tone, Arrow::None)
            });
        }
        if let Some(stub) = &step.stub {
            panel.add_stub(hub, stub, Side::Tails);
        }
    }

    pub fn into_scene(self, options: &Options, overflowed: bool) -> Scene {
        let mut key = self.labels.key();
        let has = |tone| {
            let mut marks = self.panels.iter().flat_map(|panel| &panel.marks);
            marks.any(|mark| mark.tone == tone)
        };
        key.extend(key_of_tones(has, options.sampled));
        key.extend(overflowed.then(|| "Further derivations are left out.".to_owned()));
        Scene::new(self.panels, key)
    }
}

/// The tone of a step's edge.
fn tone(step: &Step) -> Tone {
    if step.differs {
        Tone::Differs
    } else {
        Tone::Plain
    }
}
