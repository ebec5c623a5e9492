//! A scene in the format asked for.

use std::io::Write;

use super::{Scene, dot};
use crate::Result;
use crate::render::Options;

impl Scene {
    pub fn write(&self, _options: &Options, out: &mut dyn Write) -> Result<()> {
        dot::write(self, out)
    }

    pub fn columns(&self) -> usize {
        4
    }
}
