//! The files of one model, and places in them.

use std::path::Path;

use roxmltree::Node;

use crate::error::clip;
use crate::format::xml;
use crate::io::Source;
use crate::{Error, Result, Setting};

#[derive(Clone, Copy)]
pub(super) struct Parts<'a>(pub &'a [Source]);

impl<'a> Parts<'a> {
    /// The file that an element was parsed from.
    fn of(self, element: Node<'_, '_>) -> &'a Source {
        let text = element.document().input_text().as_ptr();
        let holds = |source: &&Source| source.text().as_bytes().as_ptr_range().contains(&text);
        let source = self.0.iter().find(holds);
        source.expect("each document is of one of the files")
    }

    pub fn locate(self, element: Node<'_, '_>, error: Error) -> Error {
        xml::locate(self.of(element), element, error)
    }

    pub fn fault(self, element: Node<'_, '_>, message: impl Into<String>) -> Error {
        xml::fault(self.of(element), element, message)
    }

    pub fn required<'n>(self, element: Node<'n, '_>, name: &str) -> Result<&'n str> {
        xml::required(self.of(element), element, name)
    }

    /// Fails unless the file that an `<include>` names is one of the parts, and is wanted whole.
    /// No file is opened only because a document names it.
    pub fn check_included(self, include: Node<'_, '_>) -> Result<()> {
        let named = match include.attribute("file") {
            Some(file) => file,
            None => self.required(include, "href")?,
        };
        let is_whole = |pointer: &str| pointer.trim() == "xpointer(/opsa-mef/*)";
        if !include.attribute("xpointer").is_none_or(is_whole) {
            let error = self.fault(include, "only a whole file can be included");
            return Err(error.with_help("write xpointer=\"xpointer(/opsa-mef/*)\""));
        }
        if include.parent_element() != Some(include.document().root_element()) {
            let error = self.fault(include, "a file can be included only at the top level");
            return Err(error.with_help("move the element out to <opsa-mef>"));
        }
        let is_it = |part: &Source| {
            let name = part.name().trim_end_matches(".gz");
            Path::new(name).file_name() == Path::new(named).file_name()
        };
        if self.0.iter().any(is_it) {
            return Ok(());
        }
        let message = format!("`{}` is included, but was not given", clip(named, 80));
        let error = self.fault(include, message);
        Err(error.with_remedy("name it with {}", [Setting::Part]))
    }
}
