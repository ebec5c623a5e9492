//! Word-shape classes, which stand in for rare and unknown words.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::chart::Seed;
use super::{Grammar, Part};
use crate::semiring::Wide;

const ROOT: &str = "<unk";
/// English endings that tell a word's tag, each before any shorter one that it ends with.
const ENDINGS: [&str; 17] = [
    "ing", "ed", "ion", "er", "est", "ly", "ity", "y", "al", "ive", "ous", "ic", "ble", "ment",
    "ss", "us", "s",
];
/// A tag with fewer rarest words than this takes no new ones.
const OPEN_CLASS: usize = 3;

/// The class of a word, such as `<unk-lower-dash-ing>`, from its broadest feature to its finest.
pub(super) fn class_of(word: &str, is_first: bool) -> String {
    let has = |test: fn(char) -> bool| word.chars().any(test);
    let case = match word.starts_with(char::is_uppercase) {
        _ if has(char::is_numeric) => {
            if has(char::is_alphabetic) {
                "mixed"
            } else {
                "number"
            }
        }
        _ if !has(char::is_alphabetic) => "symbol",
        true if is_first => "first",
        true => "upper",
        false => "lower",
    };
    let dash = word.contains('-').then_some("dash");
    let ending = ENDINGS
        .into_iter()
        .find(|ending| word.len() > ending.len() + 2 && word.ends_with(ending));
    let features: Vec<_> = [Some(ROOT), Some(case), dash, ending]
        .into_iter()
        .flatten()
        .collect();
    features.join("-") + ">"
}

pub(super) fn is_class(word: &str) -> bool {
    word.strip_prefix(ROOT)
        .is_some_and(|rest| rest.starts_with('-') && rest.ends_with('>'))
}

impl Grammar {
    /// The word by which this grammar says what any unknown word weighs, if it has one.
    pub(super) fn unknown_word(&self) -> Option<&'static str> {
        let spellings = [
            "<unk>",
            "<UNK>",
            "UNK",
            "_UNK_",
            "_RARE_",
            "<unknown>",
            "*UNK*",
        ];
        spellings
            .into_iter()
            .find(|word| self.words.find(word).is_some())
    }
}

/// A class, and then each broader one.
fn broadenings(class: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(class), |class| {
        class.rfind(['-', '>']).map(|at| &class[..at])
    })
}

/// For each class and each start of one, the weight with which each tag yields a new word of it.
#[derive(Debug)]
pub(super) struct Shapes(HashMap<String, BTreeMap<u32, Wide>>);

/// A rule from a tag straight to a word.
type Entry<'a> = (u32, &'a str, Wide);

impl Shapes {
    /// From the grammar's own classes, or if it has none, from the shapes of its rarest words.
    pub fn new(grammar: &Grammar) -> Self {
        let entry = |(rule, body): (usize, &[Part])| match *body {
            [Part::Word(word)] => {
                let weight = grammar.factor(rule).unwrap_or(Wide::ONE);
                (weight > Wide::ZERO).then(|| {
                    (
                        grammar.heads[rule],
                        grammar.words.get(word as usize),
                        weight,
                    )
                })
            }
            _ => None,
        };
        let entries: Vec<_> = grammar
            .bodies
            .iter()
            .enumerate()
            .filter_map(entry)
            .collect();
        let classes: Vec<_> = entries
            .iter()
            .copied()
            .filter(|(_, word, _)| is_class(word))
            .collect();
        let mut shapes = Self(HashMap::new());
        for (tag, word, weight) in if classes.is_empty() {
            rarest(entries)
        } else {
            classes
        } {
            let class = if is_class(word) {
                word.to_owned()
            } else {
                class_of(word, false)
            };
            for class in broadenings(&class) {
                let sum = shapes
                    .0
                    .entry_ref(class)
                    .or_default()
                    .entry(tag)
                    .or_insert(Wide::ZERO);
                // Without weights, a guess weighs one as every rule does.
                *sum = if weight == Wide::ONE {
                    weight
                } else {
                    *sum + weight
                };
            }
        }
        shapes
    }

    /// The tags for a word of this class, from the narrowest class that has any.
    pub fn guess(&self, class: &str) -> impl Iterator<Item = Seed> {
        let tags = broadenings(class).find_map(|class| self.0.get(class));
        tags.into_iter().flatten().map(|(&item, &weight)| Seed {
            item,
            rule: None,
            weight,
        })
    }
}

/// The entries of least weight for each tag that has several such: in a grammar read off a treebank,
/// the words seen once. If no tag has, all the entries.
fn rarest(entries: Vec<Entry<'_>>) -> Vec<Entry<'_>> {
    let mut least: HashMap<u32, (Wide, usize)> = HashMap::new();
    for &(tag, _, weight) in &entries {
        let (lightest, count) = least.entry(tag).or_insert((weight, 0));
        if weight < *lightest {
            *lightest = weight;
            *count = 0;
        }
        *count += usize::from(weight == *lightest);
    }
    let is_rare =
        |&(tag, _, weight): &Entry| least[&tag].0 == weight && least[&tag].1 >= OPEN_CLASS;
    let rare: Vec<_> = entries.iter().copied().filter(is_rare).collect();
    if rare.is_empty() { entries } else { rare }
}
