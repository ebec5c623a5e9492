//! Pictures: a derivation or a hypergraph becomes a scene, which is written as DOT or laid out and painted.

mod compose;
mod layout;
mod output;
mod scene;

use std::io::Write;

pub(super) use compose::{
    Comparison, Labels, caption, default_budget, key_of_tones, overview, reason_mark, tree_mark,
    why_not, why_not_caption,
};
pub(super) use scene::{Mark, Shape, Subject, Tone, shorten_names};

use super::options::{Format, Layout, Options};
use crate::Result;
use layout::Sheet;
use output::{dot, graphviz, svg};
use scene::{Flow, Panel, Scene};

/// Past this many marks and links, `dot` may take minutes.
const MOST_FOR_GRAPHVIZ: usize = 900;

/// In a tree of more marks than this, `dot` lets children drift far from their parents.
const SMALL_TREE: usize = 20;
/// `dot` puts all panels in one row, which stays readable with this many.
const ONE_ROW: usize = 4;

impl Scene {
    /// Writes DOT, PNG or PDF if that is the format, and otherwise SVG.
    pub(super) fn write(&self, options: &Options, out: &mut dyn Write) -> Result<()> {
        if options.format == Format::Dot {
            return dot::write(self, out);
        }
        if options.layout == Layout::Graphviz
            || (options.layout == Layout::Auto && self.suits_graphviz())
        {
            match graphviz::lay_out(self, options.format) {
                Ok(picture) => return Ok(out.write_all(&picture)?),
                Err(error) if options.layout == Layout::Graphviz => return Err(error),
                // Graphviz is missing, or gave up on the order of the tails.
                Err(_) => {}
            }
        }
        let sheet = Sheet::new(self, &options.limits.interrupt)?;
        match options.format {
            Format::Png | Format::Pdf => {
                Ok(out.write_all(&graphviz::paint(self, &sheet, options.format)?)?)
            }
            _ => svg::write(self, &sheet, out),
        }
    }

    /// `dot` neither centres a parent over its children nor folds a path into rows.
    fn suits_graphviz(&self) -> bool {
        let size: usize = self
            .panels
            .iter()
            .map(|panel| panel.marks.len() + panel.links.len())
            .sum();
        let is_large_tree =
            |panel: &Panel| panel.marks.len() > SMALL_TREE && panel.links.len() < panel.marks.len();
        let is_special = |panel: &Panel| {
            panel.flow == Flow::Parse || is_large_tree(panel) || layout::is_long_path(panel)
        };
        size <= MOST_FOR_GRAPHVIZ
            && self.panels.len() <= ONE_ROW
            && !self.panels.iter().any(is_special)
    }
}
