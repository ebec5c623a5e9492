//! Reading a PCFG off trees.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::shapes::class_of;
use super::treebank::TOP;
use super::{Event, Grammar, Part, Tree};
use crate::hypergraph::Annotation;
use crate::semiring::Wide;
use crate::{Error, Result};

/// How trees become rules. By default each constituent is one rule, as it stands.
///
/// The trees that the grammar gives show none of this.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct InduceOptions {
    /// How many ancestors each phrase's label names: with 1, `NP` under `S` is `NP^<S>`.
    pub ancestors: usize,
    /// If set, long rules are made a child at a time, remembering this many of the earlier children.
    pub siblings: Option<usize>,
    /// Words seen at most this many times count as their shape's class, such as `<unk-lower-ing>`.
    pub rare: usize,
}

/// The PCFG whose weights are the relative frequencies of the rules in `trees`.
///
/// The start symbol is the label of their roots if they share one, and otherwise `TOP`.
pub fn induce(trees: &[Tree], options: InduceOptions) -> Result<Grammar> {
    let no_trees = || Error::input("a grammar cannot be read off no trees");
    let first = root(trees.first().ok_or_else(no_trees)?);
    let start = if trees.iter().all(|tree| root(tree) == first) {
        first
    } else {
        TOP
    };
    let mut frequencies = HashMap::new();
    for word in trees.iter().flat_map(Tree::words) {
        *frequencies.entry(word.as_str()).or_insert(0) += 1;
    }
    let mut tally = Tally {
        options,
        frequencies,
        names: Grammar::empty(),
        counts: HashMap::new(),
    };
    tally.names.symbols.intern(start);
    for tree in trees {
        let wrapper = (root(tree) != start)
            .then_some((Event::Open(start), Event::Close))
            .unzip();
        tally.add_tree(wrapper.0.into_iter().chain(tree.events()).chain(wrapper.1));
    }
    tally.grammar()
}

fn root(tree: &Tree) -> &str {
    match tree.events().next() {
        Some(Event::Open(label)) => label,
        _ => TOP,
    }
}

/// A constituent whose children are being read.
struct Open<'a> {
    label: &'a str,
    /// Each child, with its label or word as the tree has it.
    children: Vec<(Part, &'a str)>,
}

struct Tally<'a> {
    options: InduceOptions,
    frequencies: HashMap<&'a str, usize>,
    /// The symbols and words so far, with no rules.
    names: Grammar,
    /// For each rule, how often it was seen, and how many others were seen before it first was.
    counts: HashMap<(usize, Vec<Part>), (usize, usize)>,
}

impl<'a> Tally<'a> {
    fn add_tree(&mut self, events: impl Iterator<Item = Event<'a>>) {
        let mut open = Vec::new();
        let mut is_first = true;
        for event in events {
            let child = match event {
                Event::Open(label) => {
                    open.push(Open {
                        label,
                        children: Vec::new(),
                    });
                    continue;
                }
                Event::Word(word) if self.frequencies[word] <= self.options.rare => {
                    (self.names.word_part(&class_of(word, is_first)), "word")
                }
                Event::Word(word) => (self.names.word_part(word), word),
                Event::Close => {
                    let closed = open.pop().expect("a tree's brackets match");
                    (self.add_constituent(&closed, &open), closed.label)
                }
            };
            is_first &= !matches!(event, Event::Word(_));
            open.last_mut()
                .into_iter()
                .for_each(|parent| parent.children.push(child));
        }
    }

    /// Counts the rules of a constituent, and returns its symbol.
    fn add_constituent(&mut self, Open { label, children }: &Open, above: &[Open]) -> Part {
        let is_phrase = children.iter().any(|(part, _)| part.symbol().is_some());
        let ancestors: Vec<_> = above
            .iter()
            .rev()
            .take(self.options.ancestors)
            .map(|open| open.label)
            .collect();
        let context = if is_phrase && !ancestors.is_empty() {
            format!("^<{}>", ancestors.join("-"))
        } else {
            String::new()
        };
        let symbol = self.names.symbols.intern(&format!("{label}{context}"));
        let mut head = symbol;
        let mut made = 0;
        while let Some(siblings) = self.options.siblings.filter(|_| children.len() - made > 2) {
            made += 1;
            let remembered: Vec<_> = children[made.saturating_sub(siblings)..made]
                .iter()
                .map(|child| child.1)
                .collect();
            let rest = self
                .names
                .symbols
                .intern(&format!("{label}/<{}>{context}", remembered.join("-")));
            self.count(head, vec![children[made - 1].0, Part::Symbol(rest as u32)]);
            head = rest;
        }
        self.count(head, children[made..].iter().map(|child| child.0).collect());
        Part::Symbol(symbol as u32)
    }

    fn count(&mut self, head: usize, body: Vec<Part>) {
        let earlier = self.counts.len();
        self.counts.entry((head, body)).or_insert((0, earlier)).0 += 1;
    }

    /// The grammar, with each symbol's rules together, the most frequent first.
    fn grammar(self) -> Result<Grammar> {
        let in_order = |((head, body), (count, earlier))| ((head, Reverse(count), earlier), body);
        let rules: BTreeMap<_, Vec<Part>> = self.counts.into_iter().map(in_order).collect();
        let mut grammar = self.names;
        let mut counts = Vec::new();
        for ((head, Reverse(count), _), body) in rules {
            grammar.push(head, &body, Annotation::None);
            counts.extend(Wide::new(count as f64));
        }
        grammar.markovised = self.options.ancestors > 0 || self.options.siblings.is_some();
        grammar.in_proportion_to(&counts).finish()
    }
}
