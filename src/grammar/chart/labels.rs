//! What trees call the grammar's symbols.

use std::sync::Arc;

use crate::grammar::Grammar;
use crate::hypergraph::Interner;

/// The labels that trees show.
#[derive(Clone, Debug)]
pub(crate) struct Labels {
    names: Arc<Interner>,
    /// For each symbol its label, unless its children take its place.
    shown: Vec<Option<u32>>,
}

impl Labels {
    pub fn new(grammar: &Grammar) -> Self {
        let mut names = Interner::default();
        let label = |symbol| {
            let mut name = grammar.symbols.get(symbol);
            if grammar.markovised {
                if symbol != grammar.start && (name.contains("/<") || name.contains("|<")) {
                    return None;
                }
                name = name
                    .find("^<")
                    .filter(|&at| at > 0)
                    .map_or(name, |at| &name[..at]);
            }
            Some(names.intern(name) as u32)
        };
        let shown = (0..grammar.symbols.len()).map(label).collect();
        Self {
            names: Arc::new(names),
            shown,
        }
    }

    /// The label of an item, unless its children take its place.
    pub fn of(&self, item: u32) -> Option<&str> {
        Some(self.names.get(self.number(item)? as usize))
    }

    /// All the labels, by their numbers.
    pub fn names(&self) -> &Arc<Interner> {
        &self.names
    }

    /// The number of an item's label, if it has one.
    pub fn number(&self, item: u32) -> Option<u32> {
        *self.shown.get(item as usize)?
    }
}
