//! Random grammars, and slow but plainly right answers from their rules as written.

use std::collections::HashMap;

use hyperdp::grammar::{Grammar, Rule, Symbol};
use hyperdp::hypergraph::Annotation;
use proptest::prelude::*;

pub const SYMBOLS: [&str; 4] = ["S", "A", "B", "C"];
const WORDS: [&str; 2] = ["a", "b"];

/// A grammar with empty rules, unary cycles, long rules and words among symbols. Each symbol's
/// weights sum to less than one, so every sum converges.
pub fn grammars() -> impl Strategy<Value = Grammar> {
    let part = prop_oneof![
        3 => prop::sample::select(&SYMBOLS[..]).prop_map(|name| Symbol::Nonterminal(name.into())),
        2 => prop::sample::select(&WORDS[..]).prop_map(|word| Symbol::Terminal(word.into())),
    ];
    let length = prop_oneof![1 => Just(0), 4 => Just(1), 4 => Just(2), 2 => 3..6usize];
    let body = length.prop_flat_map(move |length| prop::collection::vec(part.clone(), length));
    prop::collection::vec((0..SYMBOLS.len(), body, 1..8u8), 4..16).prop_map(|mut rules| {
        rules[0].0 = 0;
        let mut sums = [2.0; SYMBOLS.len()];
        rules
            .iter()
            .for_each(|&(head, _, share)| sums[head] += f64::from(share));
        let rule = |(head, body, share): (usize, _, u8)| {
            Rule::new(SYMBOLS[head], body, f64::from(share) / sums[head])
        };
        Grammar::from_rules(rules.into_iter().map(rule)).unwrap()
    })
}

/// A grammar and at most `most` words, which are mostly a sentence of it.
pub fn cases(most: usize) -> impl Strategy<Value = (Grammar, Vec<String>)> {
    (grammars(), any::<u64>()).prop_map(move |(grammar, seed)| {
        let words = words(&grammar, most, &mut fastrand::Rng::with_seed(seed));
        (grammar, words)
    })
}

/// The longest of some random sentences, or else random words.
pub fn words(grammar: &Grammar, most: usize, random: &mut fastrand::Rng) -> Vec<String> {
    let rules: Vec<_> = grammar.rules().collect();
    let generated = (0..20)
        .filter_map(|_| generate(&rules, random))
        .filter(|words| words.len() <= most);
    let longest = generated
        .max_by_key(Vec::len)
        .filter(|_| random.u8(..8) > 0);
    longest.unwrap_or_else(|| {
        (0..random.usize(..=most))
            .map(|_| WORDS[random.usize(..2)].into())
            .collect()
    })
}

fn generate(rules: &[Rule], random: &mut fastrand::Rng) -> Option<Vec<String>> {
    let mut words = Vec::new();
    let mut stack = vec![Symbol::Nonterminal("S".into())];
    for _ in 0..200 {
        match stack.pop() {
            None => return Some(words),
            Some(Symbol::Terminal(word)) => words.push(word),
            Some(Symbol::Nonterminal(name)) => {
                let choices: Vec<_> = rules.iter().filter(|rule| rule.head == name).collect();
                stack.extend(random.choice(choices)?.body.iter().rev().cloned());
            }
        }
    }
    None
}

pub fn weight(rule: &Rule) -> f64 {
    let Annotation::Number(weight) = rule.weight else {
        panic!("{rule:?} has no number")
    };
    weight
}

/// The total weight of all sentences, where each word is a further factor of `word`.
pub fn total(rules: &[Rule], word: f64) -> f64 {
    let index = |name: &str| SYMBOLS.iter().position(|it| *it == name).unwrap();
    let mut totals = [0.0; SYMBOLS.len()];
    for _ in 0..1000 {
        let factor = |symbol: &Symbol| match symbol {
            Symbol::Terminal(_) => word,
            Symbol::Nonterminal(name) => totals[index(name)],
        };
        let mut sums = [0.0; SYMBOLS.len()];
        for rule in rules {
            sums[index(&rule.head)] += weight(rule) * rule.body.iter().map(factor).product::<f64>();
        }
        if std::mem::replace(&mut totals, sums) == sums {
            break;
        }
    }
    totals[0]
}

type Span<'a> = (&'a str, usize, usize);

/// The total weight of the parses, by applying every rule to every span until nothing changes.
pub fn inside(rules: &[Rule], words: &[String]) -> f64 {
    fn cover(
        body: &[Symbol],
        words: &[String],
        i: usize,
        j: usize,
        sums: &HashMap<Span, f64>,
    ) -> f64 {
        match body {
            [] => f64::from(i == j),
            [Symbol::Terminal(word), rest @ ..] if i < j && words[i] == *word => {
                cover(rest, words, i + 1, j, sums)
            }
            [Symbol::Terminal(_), ..] => 0.0,
            [Symbol::Nonterminal(name), rest @ ..] => {
                let split =
                    |k| Some(sums.get(&(name.as_str(), i, k))? * cover(rest, words, k, j, sums));
                (i..=j).filter_map(split).sum()
            }
        }
    }
    let mut sums = HashMap::new();
    for (i, j) in (0..=words.len()).flat_map(|j| (0..=j).rev().map(move |i| (i, j))) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for symbol in SYMBOLS {
                let own = rules.iter().filter(|rule| rule.head == symbol);
                let sum: f64 = own
                    .map(|rule| weight(rule) * cover(&rule.body, words, i, j, &sums))
                    .sum();
                changed |= sum > 0.0 && sums.insert((symbol, i, j), sum) != Some(sum);
            }
        }
    }
    sums.get(&("S", 0, words.len())).copied().unwrap_or(0.0)
}

/// Lists trees, as text with their weights, in which no span of a symbol lies within itself more
/// than `repeats` times.
struct Enumeration<'a> {
    rules: &'a [Rule],
    words: &'a [String],
    repeats: usize,
    path: Vec<Span<'a>>,
    fuel: usize,
}

/// Those trees, unless listing them takes too long.
pub fn trees(rules: &[Rule], words: &[String], repeats: usize) -> Option<Vec<(String, f64)>> {
    Enumeration {
        rules,
        words,
        repeats,
        path: Vec::new(),
        fuel: 50_000,
    }
    .trees(("S", 0, words.len()))
}

impl<'a> Enumeration<'a> {
    fn trees(&mut self, span @ (symbol, i, j): Span<'a>) -> Option<Vec<(String, f64)>> {
        let mut trees = Vec::new();
        if self.path.iter().filter(|above| **above == span).count() <= self.repeats {
            self.path.push(span);
            for rule in self.rules.iter().filter(|rule| rule.head == symbol) {
                for (children, product) in self.sequences(&rule.body, i, j)? {
                    trees.push((
                        format!("({symbol} {})", children.trim_end()),
                        weight(rule) * product,
                    ));
                }
            }
            self.path.pop();
        }
        Some(trees)
    }

    fn sequences(&mut self, body: &'a [Symbol], i: usize, j: usize) -> Option<Vec<(String, f64)>> {
        let Some((first, rest)) = body.split_first() else {
            return Some(Vec::from_iter((i == j).then(|| (String::new(), 1.0))));
        };
        let mut sequences = Vec::new();
        for k in if rest.is_empty() { j } else { i }..=j {
            let firsts = match first {
                Symbol::Terminal(word) => Vec::from_iter(
                    (k == i + 1 && self.words[i] == *word).then(|| (word.clone(), 1.0)),
                ),
                Symbol::Nonterminal(name) => self.trees((name, i, k))?,
            };
            let rests = if firsts.is_empty() {
                Vec::new()
            } else {
                self.sequences(rest, k, j)?
            };
            self.fuel = self.fuel.checked_sub(1 + firsts.len() * rests.len())?;
            for (left, a) in &firsts {
                sequences.extend(
                    rests
                        .iter()
                        .map(|(right, b)| (format!("{left} {right}"), a * b)),
                );
            }
        }
        Some(sequences)
    }
}
