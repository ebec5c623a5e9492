//! A random grammar with its sentences, and a textbook CKY for it: what runs when there is no data.

use std::fmt::Write;

const SYMBOLS: usize = 60;
const RULES_A_SYMBOL: usize = 100;
const WORDS: usize = 1000;
const TAGS_A_WORD: usize = 2;

/// A grammar in Chomsky normal form, which starts at symbol 0.
pub struct Workload {
    /// For each left child: the right child, the head and the weight of each rule.
    binary: Vec<Vec<(usize, usize, f64)>>,
    /// For each word, its symbols with their weights.
    lexicon: Vec<Vec<(usize, f64)>>,
    sentences: Vec<Vec<usize>>,
}

impl Workload {
    pub fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut binary = vec![Vec::new(); SYMBOLS];
        for head in (0..SYMBOLS).cycle().take(SYMBOLS * RULES_A_SYMBOL) {
            let weight = random.f64() / RULES_A_SYMBOL as f64;
            binary[random.usize(..SYMBOLS)].push((random.usize(..SYMBOLS), head, weight));
        }
        let mut lexicon = vec![Vec::new(); WORDS];
        for word in (0..WORDS).cycle().take(WORDS * TAGS_A_WORD) {
            lexicon[word].push((random.usize(..SYMBOLS), random.f64() / 30.0));
        }
        let sentence = |length| (0..length).map(|_| random.usize(..WORDS)).collect();
        Self {
            binary,
            lexicon,
            sentences: (12..36).cycle().take(100).map(sentence).collect(),
        }
    }

    /// The grammar in NLTK's notation.
    pub fn grammar(&self) -> String {
        let mut text = "%start X0\n".to_owned();
        for (left, rules) in self.binary.iter().enumerate() {
            for (right, head, weight) in rules {
                _ = writeln!(text, "X{head} -> X{left} X{right} [{weight}]");
            }
        }
        for (word, entries) in self.lexicon.iter().enumerate() {
            for (head, weight) in entries {
                _ = writeln!(text, "X{head} -> 'w{word}' [{weight}]");
            }
        }
        text
    }

    pub fn sentences(&self) -> String {
        let line = |words: &Vec<usize>| words.iter().map(|word| format!("w{word} ")).collect();
        let lines: Vec<String> = self.sentences.iter().map(line).collect();
        lines.join("\n")
    }

    /// For each sentence, the natural logarithm of the `plus` of its parses' weights.
    pub fn cky(&self, plus: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let parse = |words: &Vec<usize>| {
            let mut chart = vec![vec![[0.0; SYMBOLS]; words.len() + 1]; words.len()];
            for end in 1..=words.len() {
                let leaf = &mut chart[end - 1][end];
                for &(head, weight) in &self.lexicon[words[end - 1]] {
                    leaf[head] = plus(leaf[head], weight);
                }
                for start in (0..end - 1).rev() {
                    let mut cell = [0.0; SYMBOLS];
                    for (split, row) in chart.iter().enumerate().take(end).skip(start + 1) {
                        let rights = &row[end];
                        let lefts = chart[start][split].iter().zip(&self.binary);
                        for (left, rules) in lefts.filter(|(left, _)| **left > 0.0) {
                            for &(right, head, weight) in rules {
                                cell[head] = plus(cell[head], weight * left * rights[right]);
                            }
                        }
                    }
                    chart[start][end] = cell;
                }
            }
            chart[0][words.len()][0].ln()
        };
        self.sentences.iter().map(parse).collect()
    }
}
