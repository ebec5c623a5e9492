//! Decoded text with a name, and places in it.

use std::ops::Range;
use std::sync::Arc;

use super::decode::{Decoded, Encoding, decode, unix_line_ends};
use crate::error::floor_boundary;
use crate::{Error, Place, Result};

/// The text of a file, with `\n` for every line end. Clones share it.
#[derive(Clone, Debug)]
pub struct Source(Arc<Contents>);

#[derive(Debug)]
struct Contents {
    name: String,
    text: String,
    warning: Option<Error>,
}

impl Source {
    /// Text that is already in memory. `name` stands for it in messages.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::decoded(name.into(), text.into().into())
    }

    pub(super) fn decoded(name: String, Decoded { text, warning }: Decoded) -> Self {
        Self::verbatim(
            name,
            Decoded {
                text: unix_line_ends(text),
                warning,
            },
        )
    }

    /// Text in which a carriage return ends no line.
    pub(super) fn verbatim(name: String, Decoded { mut text, warning }: Decoded) -> Self {
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self(Arc::new(Contents {
            name,
            text,
            warning,
        }))
    }

    /// The same file with other text, whose line ends are left as they are.
    pub(crate) fn with_text(&self, text: String) -> Self {
        Self::verbatim(
            self.name().to_owned(),
            Decoded {
                text,
                warning: self.0.warning.clone(),
            },
        )
    }

    /// The same file with `\n` for every line end.
    pub(crate) fn with_unix_line_ends(self) -> Self {
        if self.text().contains('\r') {
            self.with_text(unix_line_ends(self.text().to_owned()))
        } else {
            self
        }
    }

    /// Text from bytes as people save them: perhaps gzipped, in `encoding` or a detected one.
    /// A binary OpenFst file gives its text form.
    pub fn from_bytes(
        name: impl Into<String>,
        bytes: Vec<u8>,
        encoding: Option<Encoding>,
    ) -> Result<Self> {
        let name = name.into();
        let decoded = decode(&name, bytes, encoding)?;
        Ok(Self::decoded(name, decoded))
    }

    /// Says so if the encoding was guessed, and the text may be garbled.
    pub fn warning(&self) -> Option<&Error> {
        self.0.warning.as_ref()
    }

    /// The file's name, as it was given.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The range of bytes that `slice`, a part of [`text`](Self::text), covers.
    pub fn span_of(&self, slice: &str) -> Range<usize> {
        let start = slice
            .as_ptr()
            .addr()
            .wrapping_sub(self.text().as_ptr().addr());
        if start <= self.text().len() {
            start..start + slice.len()
        } else {
            0..0
        }
    }

    /// The place of a range of bytes. Takes time linear in the text before it.
    pub fn place(&self, span: Range<usize>) -> Place {
        let text = self.text();
        let at = floor_boundary(text, span.start);
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let end = text[at..]
            .find('\n')
            .map_or(text.len(), |newline| at + newline);
        let line = memchr::memchr_iter(b'\n', &text.as_bytes()[..start]).count() + 1;
        Place::new(
            self.name(),
            line,
            &text[start..end],
            at - start..span.end.max(at) - start,
        )
    }

    /// An input error that points at `slice`, a part of [`text`](Self::text).
    pub fn error_at(&self, slice: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(self.place(self.span_of(slice)))
    }
}
