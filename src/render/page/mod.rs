//! A page in one file, for exploring derivations and the hypergraph around them.
//!
//! The script lays derivations out itself, since they fold. The hypergraph is a finished SVG.

mod replay;
mod rivals;
mod steps;

use std::io::Write;

use serde_json::{Value as Json, json};

use crate::Result;
use crate::hypergraph::{EdgeId, Kind, Problem};
use crate::render::content::entry::{Entry, Traits};
use crate::render::content::reasons::Reasons;
use crate::render::content::solved::Solved;
use crate::render::content::wording::{is_path_like, is_weighted, printable, shorten_middle, xml};
use crate::render::options::{Layout, Options};
use crate::render::picture::{Subject, overview};
use crate::solve::Ranker;
use rivals::{Rivals, json_length};
use steps::{BUDGET, Tree};

/// The bytes that derivations may take, and then competing edges, for each vertex of the budget.
const BYTES_A_VERTEX: usize = 300;

const SCRIPT: &str = concat!(
    include_str!("script/stage.js"),
    include_str!("script/boxes.js"),
    include_str!("script/layouts.js"),
    include_str!("script/tree.js"),
    include_str!("script/graph.js"),
    include_str!("script/inspector.js"),
    include_str!("script/page.js")
);

/// What a page shows first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum View {
    Derivations,
    Hypergraph,
}

#[derive(Default)]
pub(crate) struct Page {
    trees: Vec<Tree>,
    bytes: usize,
    title: Option<String>,
    pub is_cut: bool,
}

fn allowance(options: &Options) -> usize {
    let budget = options.budget.unwrap_or(0).max(BUDGET);
    budget.saturating_mul(BYTES_A_VERTEX)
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
        let is_weighted = is_weighted(problem);
        for goal in problem.goals() {
            let Some(derivation) = &ranker.derivation(goal, 0)? else {
                continue;
            };
            let entry = Entry {
                problem,
                derivation,
                options,
                rank: 1,
                baseline: None,
                traits: &Traits::new(problem, derivation, options, is_weighted),
            };
            if !page.add(entry)? {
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
        let tree = Tree::of_derivation(entry)?.with_short_names();
        self.is_cut |= tree.is_cut;
        self.title
            .get_or_insert_with(|| shorten_middle(&printable(&entry.goal()), 60).into_owned());
        self.bytes += json_length(&tree);
        self.trees.push(tree);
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
        let problem = solved.problem;
        let mut drawn = options.clone();
        drawn.layout = Layout::Builtin;
        let scene = match view {
            View::Hypergraph => overview(solved, &drawn, notes)?,
            // Beside derivations, the hypergraph is only a view of their surroundings.
            View::Derivations => {
                drawn.budget = None;
                drawn.depth = None;
                overview(solved, &drawn, &mut Vec::new())?
            }
        };
        let mut picture = Vec::new();
        scene.write(&drawn, &mut picture)?;

        let mut subjects: Vec<Subject> = scene.subjects().collect();
        let replays = replay::replays(problem, &subjects, options);
        let steps = self.trees.iter().flat_map(|tree| &tree.steps);
        subjects.extend(steps.filter_map(|step| Some(Subject::Edge(EdgeId::new(step.edge?)))));
        let ranks_by_size = solved.ranker.is_some_and(Ranker::ranks_by_size);
        let about = json!({
            "view": if view == View::Derivations { "derivations" } else { "hypergraph" },
            "look": match problem.kind() {
                Kind::Grammar | Kind::Forest => "parse",
                _ if is_path_like(problem) => "path",
                Kind::Datalog => "proof",
                _ => "tree",
            },
            "measure": if ranks_by_size { "size" } else { "weight" },
            "isPartial": problem.remarks().is_partial,
            "rivals": Rivals::new(solved, &subjects, allowance(options)),
            "replays": replays,
        });
        let mut title = self.title.as_deref().unwrap_or("Hypergraph").to_owned();
        title += &format!(" ({})", problem.semiring());
        write_document(&title, &about, &self.trees, &picture, out)
    }

    pub fn write_why_not(all: &[Reasons], out: &mut dyn Write) -> Result<()> {
        let tree = |reasons| Tree::of_why_not(reasons).with_short_names();
        let trees: Vec<_> = all.iter().map(tree).collect();
        let about = json!({
            "view": "derivations",
            "look": "why-not",
            "rivals": { "vertices": {}, "edges": {}, "short": [] },
            "replays": [],
        });
        let title = trees.first().map_or("Why not?", |tree| &tree.caption);
        write_document(title, &about, &trees, &[], out)
    }
}

fn write_document(
    title: &str,
    about: &Json,
    trees: &[Tree],
    picture: &[u8],
    out: &mut dyn Write,
) -> Result<()> {
    let trees = serde_json::to_string(trees).map_err(std::io::Error::from)?;
    let data = format!(r#"{{"about":{about},"derivations":{trees}}}"#);
    // The template's slots are filled in one pass, so users' text is never searched for slots.
    for (index, part) in include_str!("page.html").split("@@").enumerate() {
        match (index % 2, part) {
            (0, text) => out.write_all(text.as_bytes())?,
            (_, "title") => out.write_all(xml(title).as_bytes())?,
            (_, "style") => out.write_all(include_bytes!("page.css"))?,
            (_, "picture") => out.write_all(picture)?,
            (_, "data") => out.write_all(data.replace('<', "\\u003c").as_bytes())?,
            _ => out.write_all(SCRIPT.as_bytes())?,
        }
    }
    Ok(())
}
