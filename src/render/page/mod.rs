//! A page in one file, for exploring derivations and the hypergraph around them.
//!
//! The script lays derivations out itself, since they fold. The hypergraph is a finished SVG.

mod replay;
mod rivals;

use std::io::Write;

use serde_json::{Value as Json, json};

use crate::Result;
use crate::hypergraph::{EdgeId, Kind, Problem};
use crate::render::content::entry::Entry;
use crate::render::content::outline::Outline;
use crate::render::content::solved::Solved;
use crate::render::content::wording::{printable, shorten, xml};
use crate::render::options::{Layout, Options};
use crate::render::picture::{Labels, Subject, caption, overview, tree_mark};
use crate::solve::Ranker;
use rivals::Rivals;

/// The most vertices of one derivation, unless the options give a budget.
const BUDGET: usize = 1500;
/// The bytes that derivations may take, and then competing edges, for each vertex of the budget.
const BYTES_A_VERTEX: usize = 300;

/// What a page shows first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum View {
    Derivations,
    Hypergraph,
}

#[derive(Default)]
pub(crate) struct Page {
    derivations: Vec<String>,
    /// The edges that they use, those near a root first.
    edges: Vec<EdgeId>,
    bytes: usize,
    title: Option<String>,
    pub is_cut: bool,
}

fn allowance(options: &Options) -> usize {
    options
        .budget
        .unwrap_or(0)
        .max(BUDGET)
        .saturating_mul(BYTES_A_VERTEX)
}

impl Page {
    /// A page with the best derivation of each goal.
    pub fn of_best(
        problem: &Problem,
        ranker: Option<&mut Ranker>,
        options: &Options,
    ) -> Result<Self> {
        let mut page = Self::default();
        let Some(ranker) = ranker else {
            return Ok(page);
        };
        // The budget and the depth were meant for the hypergraph.
        let options = &Options {
            budget: None,
            depth: None,
            ..options.clone()
        };
        for goal in problem.goals() {
            if let Some(derivation) = &ranker.derivation(goal, 0)?
                && !page.add(Entry {
                    problem,
                    derivation,
                    options,
                    rank: 1,
                    baseline: None,
                })?
            {
                break;
            }
        }
        Ok(page)
    }

    /// Returns whether there was room.
    pub fn add(&mut self, entry: Entry<'_>) -> Result<bool> {
        if self.bytes > allowance(entry.options) {
            return Ok(false);
        }
        let (outline, mut labels) = (Outline::new(entry, BUDGET)?, Labels::default());
        self.is_cut |= outline.is_cut();
        self.title
            .get_or_insert_with(|| shorten(&printable(&entry.goal()), 60).into_owned());
        let mut steps = Vec::new();
        for (index, step) in outline.steps.iter().enumerate() {
            let (mark, node) = (tree_mark(entry, step, &mut labels), entry.node(step.node));
            let children: Vec<_> = outline
                .children(index)
                .iter()
                .map(|child| child.step)
                .collect();
            let (vertex, edge, shape) = (node.vertex.index(), node.edge.index(), mark.shape.name());
            steps.push(
                json!([
                    vertex,
                    edge,
                    shape,
                    mark.lines,
                    mark.notes,
                    children,
                    step.stub,
                    u8::from(step.differs)
                ])
                .to_string(),
            );
            self.edges.push(node.edge);
        }
        let (caption, key) = (json!(caption(entry)), json!(labels.key()));
        let derivation = format!(
            r#"{{"caption":{caption},"key":{key},"steps":[{}]}}"#,
            steps.join(",")
        );
        self.bytes += derivation.len();
        self.derivations.push(derivation);
        Ok(true)
    }

    pub fn write(
        &self,
        view: View,
        solved: Solved<'_>,
        options: &Options,
        notes: &mut Vec<String>,
        out: &mut dyn Write,
    ) -> Result<()> {
        // Beside derivations, the hypergraph is only a view of their surroundings.
        let (mut drawn, mut asides) = (
            Options {
                layout: Layout::Builtin,
                ..options.clone()
            },
            Vec::new(),
        );
        if view == View::Derivations {
            (drawn.budget, drawn.depth) = (None, None);
        }
        let scene = overview(
            solved,
            &drawn,
            if view == View::Hypergraph {
                notes
            } else {
                &mut asides
            },
        )?;
        let subjects: Vec<Subject> = scene.subjects().collect();
        let table = Rivals::new(solved, &subjects, &self.edges, allowance(options));
        let problem = solved.problem;
        let about = json!({
            "view": if view == View::Derivations { "derivations" } else { "hypergraph" },
            "isParse": matches!(problem.kind(), Kind::Grammar | Kind::Forest),
            "measure": if solved.ranker.is_some_and(Ranker::ranks_by_size) { "size" } else { "weight" },
            "vertices": Json::from(table.vertices),
            "edges": Json::from(table.edges),
            "replays": replay::replays(problem, &subjects, options),
        });
        let data = format!(
            r#"{{"about":{about},"derivations":[{}]}}"#,
            self.derivations.join(",")
        );

        let title = xml(&format!(
            "{} ({})",
            self.title.as_deref().unwrap_or("Hypergraph"),
            problem.semiring()
        ));
        // The template's slots are filled in one pass, so users' text is never searched for slots.
        for (index, part) in include_str!("page.html").split("@@").enumerate() {
            match (index % 2, part) {
                (0, text) => out.write_all(text.as_bytes())?,
                (_, "title") => out.write_all(title.as_bytes())?,
                (_, "style") => out.write_all(include_bytes!("page.css"))?,
                (_, "picture") => scene.write(&drawn, out)?,
                (_, "data") => out.write_all(data.replace('<', "\\u003c").as_bytes())?,
                _ => out.write_all(SCRIPT.as_bytes())?,
            }
        }
        Ok(())
    }
}

const SCRIPT: &str = concat!(
    include_str!("stage.js"),
    include_str!("tree.js"),
    include_str!("graph.js"),
    include_str!("page.js")
);
