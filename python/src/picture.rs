//! The options of a rendering, and its result.

use hyperdp::Limits;
use hyperdp::render::Options;
use pyo3::prelude::*;

use crate::failure::Result;
use crate::limits::run;

/// The bytes, and notes of what was left out.
pub type Rendering = (Vec<u8>, Vec<String>);

#[derive(FromPyObject)]
pub struct Style {
    format: String,
    budget: Option<usize>,
    depth: Option<usize>,
    expand: bool,
    layout: String,
    width: Option<usize>,
}

impl Style {
    /// Calls `write` with this style's options, without the GIL.
    pub fn render(
        self,
        py: Python<'_>,
        limits: &Limits,
        write: impl FnOnce(Options, &mut Vec<u8>) -> hyperdp::Result<Vec<String>> + Send,
    ) -> Result<Rendering> {
        let mut options = Options::new(self.format.parse()?);
        options.budget = self.budget;
        options.depth = self.depth;
        options.expand = self.expand;
        options.layout = self.layout.parse()?;
        options.width = self.width;
        run(py, limits, |limits| {
            options.limits = limits.clone();
            let mut bytes = Vec::new();
            write(options, &mut bytes).map(|notes| (bytes, notes))
        })
    }
}
