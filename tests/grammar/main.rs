//! Grammars: reading, parsing, learning, and their commands.

#[path = "../common/mod.rs"]
mod common;

mod chart;
mod commands;
mod extremes;
mod languages;
mod lattices;
mod long;
mod notations;
mod oracle;
mod prefixes;
mod problems;
mod published;
mod reading;
mod textbook;
mod training;
mod treebanks;
mod wild;

use hyperdp::grammar::{Grammar, Notation, ParseOptions, Parser, Sentence};
use hyperdp::io::Source;

fn parser(grammar: &Grammar) -> Parser {
    Parser::new(grammar.clone(), ParseOptions::default()).unwrap()
}

#[track_caller]
fn read(notation: Notation, text: &str) -> Grammar {
    Grammar::read_as(&Source::new("grammar", text), notation, &Default::default()).unwrap()
}

/// The sentence `words` under the grammar `text`.
fn sentence(text: &str, words: &str) -> Sentence {
    parser(&text.parse().unwrap())
        .sentence(words.split_whitespace())
        .unwrap()
}

fn best(sentence: &Sentence) -> String {
    sentence.best().unwrap().expect("a parse").to_string()
}

fn close(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() <= tolerance * (1.0 + a.abs().min(b.abs()))
}

#[track_caller]
fn assert_close(a: f64, b: f64) {
    assert!(close(a, b, 1e-9), "{a} is not {b}");
}
