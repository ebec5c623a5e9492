//! Why goals have no derivation, in any format.

use std::io::Write;

use super::content::reasons::Reasons;
use super::options::{Format, Options};
use super::page::Page;
use super::{picture, text};
use crate::solve::WhyNot;
use crate::{Error, Result};

/// Writes the explanations of goals that have no derivation, in any format but LaTeX.
///
/// JSON has a line for each near miss of each goal.
pub fn why_not(explanations: &[WhyNot], options: &Options, out: &mut dyn Write) -> Result<()> {
    let reasons = || Vec::from_iter(explanations.iter().map(Reasons::new));
    match options.format {
        Format::Text => text::why_not::write(&reasons(), options, out),
        Format::Json => explanations
            .iter()
            .try_for_each(|why| text::json::write_why_not(why, out)),
        Format::Html => Page::write_why_not(&reasons(), out),
        Format::Latex => Err(Error::usage("latex shows derivations, not their absence")
            .with_help("choose text, json, html, dot, svg, png or pdf")),
        Format::Dot | Format::Svg | Format::Png | Format::Pdf => {
            picture::why_not(&reasons()).write(options, out)
        }
    }
}
