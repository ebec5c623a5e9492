//! The lines of rules and facts.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;

use crate::datalog::ir::Span;
use crate::datalog::value::RowPlace;
use crate::hypergraph::Location;
use crate::io::Source;

/// Where the lines of each file end, found once. A file goes by the address of its text, so the
/// files must outlive this.
#[derive(Default)]
pub(crate) struct Lines(Mutex<HashMap<usize, Vec<usize>>>);

impl Lines {
    pub fn of_span(&self, sources: &[Source], span: Span) -> Option<Location> {
        let source = sources.get(span.file as usize).filter(|_| span.end > 0)?;
        Some(self.locate(source, span.start as usize, 0))
    }

    pub fn of_fact(&self, place: Option<RowPlace<'_>>) -> Option<Location> {
        place.map(|place| self.locate(place.source, place.byte, place.lines_below))
    }

    pub fn locate(&self, source: &Source, byte: usize, lines_below: usize) -> Location {
        let text = source.text();
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let ends = known
            .entry(text.as_ptr().addr())
            .or_insert_with(|| memchr::memchr_iter(b'\n', text.as_bytes()).collect());
        Location {
            file: source.name().to_owned(),
            line: 1 + ends.partition_point(|&end| end < byte) + lines_below,
        }
    }
}
