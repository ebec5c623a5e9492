//! CKY with a list of the k best scores in each cell, for binarised grammars too large to enumerate.
//! It shares no code with the library, not even the reader.

use std::collections::HashMap;

/// For each symbol, its best log probabilities, best first.
type Cell = HashMap<usize, Vec<f64>>;

/// Rules by their first child, each with its head and log probability.
#[derive(Default)]
pub struct Textbook<'a> {
    symbols: HashMap<&'a str, usize>,
    lexical: HashMap<&'a str, Vec<(usize, f64)>>,
    unary: HashMap<usize, Vec<(usize, f64)>>,
    /// With the second child too.
    binary: HashMap<usize, Vec<(usize, f64, usize)>>,
}

impl<'a> Textbook<'a> {
    /// Reads lines of the forms `A -> B C [p]`, `A -> B [p]` and `A -> "word" [p]`.
    pub fn read(text: &'a str) -> Self {
        let mut grammar = Self::default();
        for line in text.lines().filter(|line| !line.starts_with(['#', '%'])) {
            let parts: Vec<_> = line.split(' ').collect();
            let [head, "->", children @ .., weight] = &parts[..] else {
                panic!("{line}")
            };
            let score = weight.trim_matches(['[', ']']).parse::<f64>().unwrap().ln();
            let head = grammar.symbol(head);
            match *children {
                [word] if word.starts_with('"') => {
                    grammar
                        .lexical
                        .entry(word.trim_matches('"'))
                        .or_default()
                        .push((head, score));
                }
                [child] => {
                    let child = grammar.symbol(child);
                    grammar.unary.entry(child).or_default().push((head, score));
                }
                [left, right] => {
                    let [left, right] = [left, right].map(|name| grammar.symbol(name));
                    grammar
                        .binary
                        .entry(left)
                        .or_default()
                        .push((head, score, right));
                }
                _ => panic!("{line}"),
            }
        }
        grammar
    }

    fn symbol(&mut self, name: &'a str) -> usize {
        let next = self.symbols.len();
        *self.symbols.entry(name).or_insert(next)
    }

    /// The log probabilities of the `k` best parses from `start`.
    pub fn best(&self, start: &str, words: &[&str], k: usize) -> Vec<f64> {
        let mut chart: HashMap<(usize, usize), Cell> = HashMap::new();
        for length in 1..=words.len() {
            for (from, to) in (0..=words.len() - length).map(|from| (from, from + length)) {
                let mut cell = Cell::new();
                for &(head, score) in self.lexical[words[from]].iter().filter(|_| length == 1) {
                    offer(&mut cell, head, score, k);
                }
                for split in from + 1..to {
                    self.combine(&chart[&(from, split)], &chart[&(split, to)], &mut cell, k);
                }
                self.close(&mut cell, k);
                chart.insert((from, to), cell);
            }
        }
        chart[&(0, words.len())][&self.symbols[start]].clone()
    }

    fn combine(&self, left: &Cell, right: &Cell, cell: &mut Cell, k: usize) {
        for (symbol, firsts) in left {
            for (head, score, second) in self.binary.get(symbol).into_iter().flatten() {
                let Some(seconds) = right.get(second) else {
                    continue;
                };
                for first in firsts {
                    let scores = seconds.iter().map(|second| score + first + second);
                    if scores
                        .take_while(|&score| offer(cell, *head, score, k))
                        .count()
                        == 0
                    {
                        break;
                    }
                }
            }
        }
    }

    /// Applies the unary rules to every parse that is, for the time being, among the `k` best.
    fn close(&self, cell: &mut Cell, k: usize) {
        let parses = cell
            .iter()
            .flat_map(|(&symbol, all)| all.iter().map(move |&it| (symbol, it)));
        let mut fresh: Vec<_> = parses.collect();
        while let Some((child, inside)) = fresh.pop() {
            for &(head, score) in self.unary.get(&child).into_iter().flatten() {
                if offer(cell, head, score + inside, k) {
                    fresh.push((head, score + inside));
                }
            }
        }
    }
}

/// Whether `score` is now among the symbol's `k` best.
fn offer(cell: &mut Cell, symbol: usize, score: f64, k: usize) -> bool {
    let scores = cell.entry(symbol).or_default();
    let rank = scores.partition_point(|&other| other >= score);
    if rank < k {
        scores.insert(rank, score);
        scores.truncate(k);
    }
    rank < k
}
