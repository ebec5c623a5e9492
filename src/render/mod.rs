//! Derivations and hypergraphs as text, JSON, LaTeX, pictures and pages.
//!
//! [`derivations`] shows derivations that are at hand, [`Renderer`] takes them one at a time, and
//! [`hypergraph`] draws a whole problem. [`why_not`] shows why goals have no derivation.
//! Only PNG and PDF need Graphviz.
//!
//! ```
//! use hyperdp::hypergraph::{Kind, ProblemBuilder};
//! use hyperdp::render::{self, Format, Options};
//! use hyperdp::semiring::Builtin;
//! use hyperdp::solve::Ranker;
//!
//! let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
//! let s = builder.vertex("S");
//! let a = builder.vertex("A");
//! builder.edge(a, &[], 2.0);
//! builder.edge(s, &[a, a], 1.0);
//! let problem = builder.build();
//! let best = Ranker::new(&problem, &Default::default())?.derivation(s, 0)?;
//!
//! let mut text = Vec::new();
//! render::derivations(&problem, best.as_slice(), &Options::new(Format::Text), &mut text)?;
//! assert_eq!(text, "S  rank 1  weight 5\nS: 5  (+1)\n├─ A: 2\n└─ A: 2\n".as_bytes());
//! # Ok::<(), hyperdp::Error>(())
//! ```

mod content;
mod options;
mod page;
mod picture;
mod plan;
mod renderer;
mod text;
mod why_not;

use std::io::Write;

pub use options::{Format, Layout, Options};
pub use plan::plan;
pub use renderer::Renderer;
pub use why_not::why_not;

use crate::hypergraph::{Derivation, Problem};
use crate::semiring::Value;
use crate::{Error, Result};
use content::solved::{self, Solved};
use page::{Page, View};

/// Writes derivations of `problem`. Those of one goal stand together, and are ranked from 1.
///
/// Returns notes for the user, such as what was left out.
pub fn derivations(
    problem: &Problem,
    derivations: &[Derivation<Value>],
    options: &Options,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let mut renderer = Renderer::new(problem, options, out);
    for of_one_goal in derivations.chunk_by(|a, b| a.root().vertex == b.root().vertex) {
        for (derivation, rank) in of_one_goal.iter().zip(1..) {
            renderer.push(rank, derivation)?;
        }
    }
    renderer.finish(None)
}

/// Draws the whole of `problem`, or as much as the budget allows, with the best derivations marked.
///
/// The format is DOT, SVG, PNG, PDF or HTML. Returns notes for the user, such as what was left out.
pub fn hypergraph(
    problem: &Problem,
    options: &Options,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    if matches!(options.format, Format::Text | Format::Json | Format::Latex) {
        let message = format!(
            "{} shows derivations, not a whole hypergraph",
            options.format
        );
        return Err(Error::usage(message).with_help("choose dot, svg, png, pdf or html"));
    }
    if !options.unsolved {
        problem.check(&options.limits)?;
    }
    let mut notes = Vec::new();
    let mut ranker = solved::solve(problem, options, &mut notes)?;
    if options.format == Format::Html {
        let page = Page::of_best(problem, ranker.as_mut(), options)?;
        let solved = Solved {
            problem,
            ranker: ranker.as_ref(),
        };
        page.write(View::Hypergraph, solved, options, &mut notes, out)?;
    } else {
        let solved = Solved {
            problem,
            ranker: ranker.as_ref(),
        };
        picture::overview(solved, options, &mut notes)?.write(options, out)?;
    }
    Ok(notes)
}
