//! Repair, generation and the search for ambiguity, against lists of all short sentences.

use std::collections::{BTreeSet, HashMap};

use hyperdp::grammar::{Ambiguity, Notation, Parser};
use hyperdp::semiring::Count;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_close, oracle, parser, read};

type Words = Vec<String>;

fn all_of_length(length: usize) -> impl Iterator<Item = Words> {
    let word = |bits: usize, at: usize| ["a", "b"][bits >> at & 1].to_owned();
    (0..1 << length).map(move |bits| (0..length).map(|at| word(bits, at)).collect())
}

fn one_edit_away(words: &Words) -> Vec<Words> {
    let mut edited = Vec::new();
    for at in 0..=words.len() {
        for end in at..=words.len().min(at + 1) {
            for new in [None, Some("a"), Some("b")] {
                let mut words = words.clone();
                words.splice(at..end, new.map(str::to_owned));
                edited.push(words);
            }
        }
    }
    edited
}

/// The fewest edits up to three that give a parse, and the score of the best such parse.
fn search_edits(parser: &Parser, words: &Words) -> Option<(usize, f64)> {
    let mut near = BTreeSet::from([words.clone()]);
    for edits in 0..=3 {
        let best = |words| parser.sentence(words).unwrap().best().unwrap();
        let scores = near.iter().filter_map(best).map(|it| it.log_probability());
        if let Some(score) = scores.reduce(f64::max) {
            return Some((edits, score));
        }
        near = near.iter().flat_map(one_edit_away).collect();
    }
    None
}

/// Checks that each of `expected` is drawn within five standard deviations of its probability.
fn assert_distribution(
    draws: impl Iterator<Item = hyperdp::Result<Words>>,
    expected: impl IntoIterator<Item = (Words, f64)>,
) {
    const DRAWS: f64 = 3000.0;
    let mut seen = HashMap::new();
    for words in draws.take(DRAWS as usize) {
        *seen.entry(words.unwrap()).or_insert(0.0) += 1.0;
    }
    for (words, probability) in expected {
        let count = seen.get(&words).copied().unwrap_or(0.0);
        let mean = DRAWS * probability;
        let slack = if mean > 0.0 { 2.0 } else { 0.0 };
        assert!(
            (count - mean).abs() <= 5.0 * (mean * (1.0 - probability).abs()).sqrt() + slack,
            "{words:?} came {count} times, not {mean}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn repair_equals_a_search_over_edits(
        grammar in oracle::grammars(),
        words in prop::collection::vec("a|b|a|b|unknown", 0..6),
    ) {
        let parser = parser(&grammar);
        let repair = parser.repair(&parser.sentence(&words)?)?;
        let has_sentence = oracle::total(&grammar.rules().collect::<Vec<_>>(), 1.0) > 0.0;
        prop_assert_eq!(repair.is_some(), has_sentence);
        let Some(repair) = repair else { return Ok(()) };
        match search_edits(&parser, &words) {
            Some((edits, score)) => {
                prop_assert_eq!(repair.edits, edits);
                assert_close(repair.tree.log_probability(), score);
            }
            None => prop_assert!(repair.edits > 3),
        }
        prop_assert_eq!(repair.tree.words(), &repair.tokens);
        let again = parser.sentence(&repair.tokens)?.best()?.unwrap();
        assert_close(again.log_probability(), repair.tree.log_probability());
        let marks = repair.marked.to_string().matches(['✗', '✚', '✎']).count();
        prop_assert_eq!(marks, repair.edits);
    }

    #[test]
    fn the_shortest_ambiguity_equals_counting_each_input(grammar in oracle::grammars()) {
        let parser = parser(&grammar);
        let is_ambiguous = |words: &Words| {
            let count = parser.sentence(words).unwrap().count().unwrap();
            count != Count::from(0) && count != Count::from(1)
        };
        let shortest = (0..=6).flat_map(all_of_length).find(is_ambiguous);
        match parser.shortest_ambiguity(6)? {
            Ambiguity::Found(words, _) => {
                prop_assert!(is_ambiguous(&words));
                prop_assert_eq!(Some(words.len()), shortest.map(|it| it.len()));
            }
            Ambiguity::NoneUpTo(length) => prop_assert_eq!((length, shortest), (6, None)),
            _ => prop_assert_eq!((0..=7).flat_map(all_of_length).find(is_ambiguous), None),
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn generated_sentences_follow_their_weights(grammar in oracle::grammars(), length in 0..5usize, seed: u64) {
        let parser = parser(&grammar);
        let rules: Vec<_> = grammar.rules().collect();
        for (wanted, lengths) in [(None, 0..=3), (Some(length), length..=length)] {
            let weigh = |words: Words| (words.clone(), oracle::inside(&rules, &words));
            let weights: Vec<_> = lengths.flat_map(all_of_length).map(weigh).collect();
            let total = match wanted {
                None => oracle::total(&rules, 1.0),
                Some(_) => weights.iter().map(|it| it.1).sum(),
            };
            let draws = parser.generate(wanted, seed);
            prop_assert_eq!(draws.is_ok(), total > 0.0);
            if let Ok(draws) = draws {
                assert_distribution(draws, weights.into_iter().map(|(words, it)| (words, it / total)));
            }
        }
    }
}

fn characters(text: &str) -> Words {
    text.chars().map(String::from).collect()
}

#[test]
fn without_weights_each_text_of_a_length_is_as_likely() {
    let grammar = read(Notation::Gbnf, r#"root ::= [a-c] "x"* | "(" root ")""#);
    let texts = ["axx", "bxx", "cxx", "(a)", "(b)", "(c)"];
    assert_distribution(
        parser(&grammar).generate(Some(3), 1).unwrap(),
        texts.map(|text| (characters(text), 1.0 / 6.0)),
    );
}

#[test]
fn a_repaired_text_keeps_its_tokens_whole() {
    let grammar = "start: \"(\" NAME+ \")\"\nNAME: /[a-z]+/\n%ignore \" \"";
    let parser = parser(&read(Notation::Lark, grammar));
    let sentence = parser.input("(one two ").unwrap();
    let repair = parser.repair(&sentence).unwrap().unwrap();
    assert_eq!(repair.edits, 1);
    assert_eq!(
        repair.tree.to_string(),
        "(start -LRB- (NAME one) (NAME two) -RRB-)"
    );
}
