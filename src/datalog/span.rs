//! Places in a program.

use crate::io::Source;
use crate::{Error, Place};

/// Bytes of one of a list of sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Bytes of a source that stands alone, unless they lie past 4 GB.
    pub fn of_file(bytes: std::ops::Range<usize>) -> Option<Self> {
        Some(Self {
            file: 0,
            start: bytes.start as u32,
            end: bytes.end.try_into().ok()?,
        })
    }

    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn place(self, sources: &[Source]) -> Place {
        sources[self.file as usize].place(self.bytes())
    }

    #[inline]
    pub fn text(self, sources: &[Source]) -> &str {
        &sources[self.file as usize].text()[self.bytes()]
    }

    /// An input error that points here.
    pub fn fault(self, sources: &[Source], message: impl Into<String>) -> Error {
        Error::input(message).at(self.place(sources))
    }

    /// From the start of this span to the end of `last`, if that follows it in the same file.
    pub fn to(self, last: Self) -> Self {
        if last.file == self.file && last.end > self.end {
            Self {
                end: last.end,
                ..self
            }
        } else {
            self
        }
    }
}
