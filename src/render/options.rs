//! What to show, and in which form.

use std::path::Path;

use crate::Limits;
use crate::hypergraph::VertexId;
use crate::keyword::keywords;

keywords! {
    /// A form of output. All but PNG and PDF are UTF-8.
    #[derive(Default)]
    pub enum Format: "format" {
        /// An indented tree.
        #[default]
        Text = "text" | "txt",
        /// One line for each derivation, never abridged.
        Json = "json" | "jsonl",
        /// Graphviz's language.
        Dot = "dot" | "gv",
        /// A vector picture.
        Svg = "svg",
        /// A bitmap. Needs Graphviz.
        Png = "png",
        /// A vector picture for print. Needs Graphviz.
        Pdf = "pdf",
        /// An interactive page in one file.
        Html = "html" | "htm",
        /// A LaTeX document that uses the `forest` package.
        Latex = "latex" | "tex",
    }
}

impl Format {
    /// The format that a file's extension names.
    pub fn from_path(path: &Path) -> Option<Self> {
        path.extension()?.to_str()?.parse().ok()
    }
}

keywords! {
    /// What places the parts of an SVG, PNG or PDF picture.
    #[derive(Default)]
    pub enum Layout: "layout" {
        /// Graphviz where it is installed, except for parse trees, large trees, long paths and
        /// pictures that would take it long.
        #[default]
        Auto = "auto",
        /// Graphviz's `dot`.
        Graphviz = "graphviz" | "dot",
        /// The layout built into this crate, which gives the same SVG on every machine.
        Builtin = "builtin",
    }
}

/// How to render.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The form of the output.
    pub format: Format,
    /// The most vertices shown of one derivation or hypergraph. By default text is complete, and a
    /// picture stops while it is still readable.
    pub budget: Option<usize>,
    /// The most hyperedges between a vertex shown and the goal, or the vertex in `around`.
    pub depth: Option<usize>,
    /// Writes out a shared subderivation at each use.
    pub expand: bool,
    /// In a hypergraph, shows only the neighbourhood of this vertex.
    pub around: Option<VertexId>,
    /// In a hypergraph with one goal, shades each edge by its expected uses in a random derivation.
    pub marginals: bool,
    /// Shows the hypergraph without solving it: no weights on its vertices, no best derivation and no
    /// replay. For a problem whose weights are meant for a semiring that is not built in.
    pub unsolved: bool,
    /// What lays pictures out.
    pub layout: Layout,
    /// The columns that text must fit in.
    pub width: Option<usize>,
    /// Colours text for a terminal.
    pub color: bool,
    /// Calls the derivations samples rather than ranks.
    pub sampled: bool,
    /// When to give up.
    pub limits: Limits,
    /// Where the derivation stands for a plan, what it is called in place of its rank.
    pub(super) plan_caption: Option<String>,
}

impl Options {
    /// The defaults for `format`.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            ..Self::default()
        }
    }
}
