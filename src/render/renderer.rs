//! Derivations written one at a time.

use std::io::Write;

use hashbrown::HashSet;

use super::content::entry::{Entry, Traits};
use super::content::solved::{self, Solved};
use super::content::wording::is_weighted;
use super::options::{Format, Options};
use super::page::{Page, View};
use super::picture::Comparison;
use super::text::latex::Forests;
use super::text::{json, tree};
use crate::Result;
use crate::hypergraph::{Derivation, EdgeId, Problem, VertexId};
use crate::semiring::Value;
use crate::solve::Ranker;

/// Writes derivations of one problem as they are found.
///
/// Text and JSON go out at once. The other formats are written by [`finish`](Self::finish).
pub struct Renderer<'a> {
    problem: &'a Problem,
    options: &'a Options,
    out: &'a mut dyn Write,
    document: Document,
    /// The latest goal, and the edges of its first derivation.
    baseline: Option<(VertexId, HashSet<EdgeId>)>,
    is_weighted: bool,
    overflowed: bool,
}

enum Document {
    Text,
    Json,
    Latex(Forests),
    Page(Page),
    Picture(Comparison),
}

impl<'a> Renderer<'a> {
    /// Nothing is written yet.
    pub fn new(problem: &'a Problem, options: &'a Options, out: &'a mut dyn Write) -> Self {
        let document = match options.format {
            Format::Text => Document::Text,
            Format::Json => Document::Json,
            Format::Latex => Document::Latex(Forests::default()),
            Format::Html => Document::Page(Page::default()),
            Format::Dot | Format::Svg | Format::Png | Format::Pdf => {
                Document::Picture(Comparison::default())
            }
        };
        Self {
            problem,
            options,
            out,
            document,
            baseline: None,
            is_weighted: is_weighted(problem),
            overflowed: false,
        }
    }

    /// Adds a derivation of this renderer's problem, whose `rank` counts from 1.
    ///
    /// Returns `false`, and leaves it out, if the picture has no room for any more.
    pub fn push(&mut self, rank: usize, derivation: &Derivation<Value>) -> Result<bool> {
        self.options.limits.interrupt.check()?;
        let goal = derivation.root().vertex;
        let baseline = self.baseline.as_ref().filter(|(latest, _)| *latest == goal);
        let baseline = baseline.map(|(_, edges)| edges);
        let entry = Entry {
            problem: self.problem,
            derivation,
            options: self.options,
            rank,
            baseline,
            traits: &Traits::new(self.problem, derivation, self.options, self.is_weighted),
        };
        let added = match &mut self.document {
            Document::Text => {
                if self.baseline.is_some() {
                    writeln!(self.out)?;
                }
                tree::write(entry, self.out).map(|()| true)
            }
            Document::Json => json::write(entry, self.out).map(|()| true),
            Document::Latex(forests) => forests.add(entry),
            Document::Page(page) => page.add(entry),
            Document::Picture(comparison) => comparison.add(entry),
        }?;
        if baseline.is_none() {
            self.baseline = Some((
                goal,
                derivation.nodes().iter().map(|node| node.edge).collect(),
            ));
        }
        self.overflowed |= !added;
        Ok(added)
    }

    /// Completes the output, and returns notes for the user, such as what was left out.
    ///
    /// A page shows each vertex's competing edges: pass the `ranker` to save solving the problem again.
    pub fn finish(self, ranker: Option<&Ranker>) -> Result<Vec<String>> {
        let Self {
            problem,
            options,
            out,
            document,
            overflowed,
            ..
        } = self;
        let mut notes = Vec::new();
        let is_cut = match document {
            Document::Text | Document::Json => false,
            Document::Latex(forests) => forests.write(out).map(|()| forests.is_cut)?,
            Document::Picture(comparison) => {
                let is_cut = comparison.is_cut;
                comparison
                    .into_scene(options, overflowed)
                    .write(options, out)
                    .map(|()| is_cut)?
            }
            Document::Page(page) => {
                let own = if ranker.is_none() && options.plan_caption.is_none() {
                    solved::solve(problem, options, &mut notes)?
                } else {
                    None
                };
                let solved = Solved {
                    problem,
                    ranker: ranker.or(own.as_ref()),
                };
                page.write(View::Derivations, solved, options, &mut notes, out)
                    .map(|()| page.is_cut)?
            }
        };
        let cut =
            "a derivation is cut short where it says \"more\"; `budget` and `depth` say where";
        notes.extend(is_cut.then(|| cut.to_owned()));
        let full = "further derivations are left out; name one goal, or raise `budget`";
        notes.extend(overflowed.then(|| full.to_owned()));
        Ok(notes)
    }
}
