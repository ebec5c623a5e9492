//! From a derivation back to a tree in the author's own rules.

use std::sync::Arc;

use super::forest::Via;
use super::lattice::Edit;
use super::packed::{Packed, Visit};
use crate::Result;
use crate::grammar::characters::Shape;
use crate::grammar::chart::Compiled;
use crate::grammar::leaves::Joined;
use crate::grammar::tree::{Event, Mark, Tree};
use crate::hypergraph::{Derivation, Interner};
use crate::semiring::Wide;

/// Whether a tree shows the edits of a repair, each as a constituent.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Marks {
    Hidden,
    Shown,
}

impl Packed {
    pub fn tree<W>(&self, derivation: &Derivation<W>, marks: Marks) -> Result<Tree> {
        let rules = self.compiled.factors()?;
        let mut builder = TreeBuilder::new(&self.compiled);
        // For each leap under way, how many constituents were open before it.
        let mut depths = Vec::new();
        self.walk(derivation, |visit| match visit {
            Visit::Enter(Via::Leap) => depths.push(builder.open.len()),
            Visit::Enter(via) => {
                self.item(via)
                    .into_iter()
                    .for_each(|item| builder.open(item));
                builder.multiply(self.weight(via, rules));
            }
            Visit::Leave(Via::Leap) => {
                (depths.pop().unwrap_or(0)..builder.open.len()).for_each(|_| builder.close());
            }
            Visit::Leave(Via::Read { arc, seed }) => {
                self.add_arc(arc, Some(seed), marks, &mut builder);
                builder.close();
            }
            Visit::Leave(Via::Skip(arc)) => self.add_arc(arc, None, marks, &mut builder),
            Visit::Leave(Via::Step(_)) => builder.close(),
            Visit::Leave(Via::Join | Via::Open(_)) => {}
        })?;
        Ok(builder.finish())
    }

    fn add_arc(&self, arc: u32, seed: Option<u32>, marks: Marks, builder: &mut TreeBuilder) {
        let edit = self.lattice.arcs[arc as usize].edit;
        let word = seed.map(|seed| self.lattice.word(arc, seed));
        let spelt = |token: u32| self.lattice.tokens[token as usize].word.as_str();
        match (edit.filter(|_| marks == Marks::Shown), word) {
            (Some(Edit::Delete(old)), _) => builder.marked("✗ deleted", spelt(old)),
            (Some(Edit::Insert), Some(word)) => builder.marked("✚ inserted", word),
            (Some(Edit::Substitute(old)), Some(word)) => {
                builder.marked(&format!("✎ replaces {}", spelt(old)), word);
            }
            (_, word) => word.into_iter().for_each(|word| builder.word(word)),
        }
    }
}

/// A tree of the chart, as its author would have it. Only a grammar over text has other symbols.
pub(crate) fn reshaped(compiled: &Compiled, tree: Tree) -> Tree {
    if compiled.grammar.characters.is_none() {
        return tree;
    }
    let mut builder = TreeBuilder::new(compiled);
    let mut factors = tree.weights().iter();
    for event in tree.events() {
        match event {
            Event::Open(label) => {
                builder.open(compiled.grammar.symbols.find(label).unwrap_or(usize::MAX) as u32);
                builder.multiply(factors.next().copied().unwrap_or(Wide::ONE));
            }
            Event::Word(word) => builder.word(word),
            Event::Close => builder.close(),
        }
    }
    Tree {
        log_probability: tree.log_probability,
        ..builder.finish()
    }
}

/// The root is open from first to last, so that nothing falls outside it.
struct TreeBuilder<'a> {
    compiled: &'a Compiled,
    labels: Interner,
    marks: Vec<Mark>,
    words: Joined,
    factors: Vec<Wide>,
    weight: Wide,
    /// The shape of each item that is open.
    open: Vec<Shape>,
    /// The index of the factor of each constituent that is open.
    shown: Vec<usize>,
    met_root: bool,
    /// How many of the open items are ignored, and how many are tokens.
    ignored: usize,
    tokens: usize,
    /// Whether the next character of a token belongs to the last word.
    goes_on: bool,
}

impl<'a> TreeBuilder<'a> {
    fn new(compiled: &'a Compiled) -> Self {
        let mut builder = Self {
            compiled,
            labels: Interner::default(),
            marks: Vec::new(),
            words: Joined::default(),
            factors: Vec::new(),
            weight: Wide::ONE,
            open: Vec::new(),
            shown: Vec::new(),
            met_root: false,
            ignored: 0,
            tokens: 0,
            goes_on: false,
        };
        builder.start(builder.appearance(compiled.grammar.start as u32).1);
        builder
    }

    fn appearance(&self, item: u32) -> (Shape, &'a str) {
        let found = match &self.compiled.grammar.characters {
            Some(text) => text
                .symbols
                .get(item as usize)
                .map(|(shape, label)| (*shape, &**label)),
            None => self
                .compiled
                .labels
                .of(item)
                .map(|label| (Shape::Rule, label)),
        };
        found.unwrap_or((Shape::Helper, ""))
    }

    fn start(&mut self, label: &str) {
        self.marks
            .push(Mark::Open(self.labels.intern(label) as u32));
        self.shown.push(self.factors.len());
        self.factors.push(Wide::ONE);
    }

    fn end(&mut self) {
        self.marks.push(Mark::Close);
        self.shown.pop();
    }

    fn open(&mut self, item: u32) {
        let (mut shape, label) = self.appearance(item);
        if shape == Shape::Rule && !std::mem::replace(&mut self.met_root, true) {
            shape = Shape::Helper;
        }
        if matches!(shape, Shape::Rule | Shape::Terminal) {
            self.start(label);
        }
        if matches!(shape, Shape::Terminal | Shape::Literal) {
            self.tokens += 1;
            self.goes_on = false;
        }
        self.ignored += usize::from(shape == Shape::Ignored);
        self.open.push(shape);
    }

    fn close(&mut self) {
        let Some(shape) = self.open.pop() else { return };
        if matches!(shape, Shape::Rule | Shape::Terminal) {
            self.end();
        }
        self.tokens -= usize::from(matches!(shape, Shape::Terminal | Shape::Literal));
        self.ignored -= usize::from(shape == Shape::Ignored);
    }

    fn multiply(&mut self, factor: Wide) {
        if let Some(&innermost) = self.shown.last().filter(|_| factor != Wide::ONE) {
            self.factors[innermost] = self.factors[innermost] * factor;
            self.weight = self.weight * factor;
        }
    }

    fn word(&mut self, word: &str) {
        match (self.ignored, self.tokens) {
            (1.., _) => {}
            (0, 1..) if self.goes_on => self.words.lengthen(word),
            _ => self.leaf(word),
        }
        self.goes_on = true;
    }

    fn leaf(&mut self, word: &str) {
        self.marks.push(Mark::Word(self.words.len() as u32));
        self.words.push(word);
    }

    fn marked(&mut self, label: &str, word: &str) {
        self.start(label);
        self.leaf(word);
        self.end();
        self.goes_on = false;
    }

    fn finish(mut self) -> Tree {
        self.end();
        Tree {
            labels: Arc::new(self.labels),
            words: self.words.into(),
            marks: self.marks,
            factors: self.factors,
            log_probability: self.weight.ln(),
        }
    }
}
