//! Labelled brackets, and the F1 with which a parser finds those of a treebank.

use std::collections::HashMap;

use hyperdp::grammar::{Event, Tree};

/// The tags of the words that do not count towards a span.
const PUNCTUATION: [&str; 5] = [",", ".", ":", "``", "''"];

/// A label, the position of its first word, and that after its last.
pub type Bracket<'a> = (&'a str, usize, usize);

/// The tag of each word.
pub fn tags(tree: &Tree) -> Vec<&str> {
    let mut tags = Vec::new();
    let mut latest = "";
    for event in tree.events() {
        match event {
            Event::Open(label) => latest = label,
            Event::Word(_) => tags.push(latest),
            Event::Close => {}
        }
    }
    tags
}

/// The brackets of a tree, without its root and its tags. Children come before parents.
pub fn brackets(tree: &Tree) -> Vec<Bracket<'_>> {
    let mut brackets = Vec::new();
    let mut open = Vec::new();
    let mut words = 0;
    let mut is_tag = false;
    for event in tree.events() {
        match event {
            Event::Open(label) => open.push((label, words)),
            Event::Word(_) => words += 1,
            Event::Close => {
                let (label, start) = open.pop().expect("an open bracket");
                if !is_tag && !open.is_empty() {
                    brackets.push((label, start, words));
                }
            }
        }
        is_tag = matches!(event, Event::Word(_));
    }
    brackets
}

/// Counts of brackets, over all the sentences so far.
#[derive(Default)]
pub struct Score {
    pub matched: usize,
    pub gold: usize,
    pub proposed: usize,
}

impl Score {
    /// Punctuation does not count towards spans, and `PRT` counts as `ADVP`.
    pub fn add(&mut self, gold: &Tree, proposed: &[Bracket]) {
        let mut positions = vec![0];
        for (at, tag) in tags(gold).iter().enumerate() {
            positions.push(positions[at] + usize::from(!PUNCTUATION.contains(tag)));
        }
        // For each bracket, how often it is in the gold tree and in the proposed one.
        let mut counts = HashMap::<Bracket, [usize; 2]>::new();
        for (side, brackets) in [&brackets(gold), proposed].into_iter().enumerate() {
            for &(label, start, end) in brackets {
                let label = if label == "PRT" { "ADVP" } else { label };
                if positions[start] < positions[end] {
                    let bracket = (label, positions[start], positions[end]);
                    counts.entry(bracket).or_default()[side] += 1;
                }
            }
        }
        for [gold, proposed] in counts.into_values() {
            self.matched += gold.min(proposed);
            self.gold += gold;
            self.proposed += proposed;
        }
    }

    /// Precision, recall and F1, in percent.
    pub fn percentages(&self) -> [f64; 3] {
        let wholes = [2 * self.proposed, 2 * self.gold, self.gold + self.proposed];
        wholes.map(|whole| 200.0 * self.matched as f64 / whole as f64)
    }
}
