//! The weights of prefixes, and what may follow them.

use hyperdp::grammar::{Grammar, Next, Notation, Symbol};
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_close, oracle, parser, read, sentence};

fn sum(next: &Next) -> f64 {
    let scores = next.tokens.iter().map(|token| token.1).chain(next.end);
    scores.map(f64::exp).sum()
}

fn score(next: &Next, word: &str) -> f64 {
    let found = next.tokens.iter().find(|token| token.0 == word);
    found.map_or(f64::NEG_INFINITY, |token| token.1)
}

/// Each symbol uses only later ones, and weights are far from summing to one.
fn finite_grammars() -> impl Strategy<Value = Grammar> {
    let rank = |name: &str| oracle::SYMBOLS.iter().position(|it| *it == name);
    oracle::grammars().prop_map(move |grammar| {
        let rules = grammar.rules().map(|mut rule| {
            for symbol in &mut rule.body {
                if matches!(symbol, Symbol::Nonterminal(name) if rank(name) <= rank(&rule.head)) {
                    *symbol = Symbol::Terminal("a".into());
                }
            }
            rule.body.truncate(3);
            rule.weight = (7.0 * oracle::weight(&rule)).into();
            rule
        });
        Grammar::from_rules(rules).unwrap()
    })
}

/// The words and the weight of each derivation from `body`, unless there are too many.
fn language(grammar: &Grammar, body: &[Symbol]) -> Option<Vec<(String, f64)>> {
    let Some((first, rest)) = body.split_first() else {
        return Some(vec![(String::new(), 1.0)]);
    };
    let mut starts = Vec::new();
    match first {
        Symbol::Terminal(word) => starts.push((word.clone(), 1.0)),
        Symbol::Nonterminal(name) => {
            for rule in grammar.rules().filter(|rule| rule.head == *name) {
                for (words, weight) in language(grammar, &rule.body)? {
                    starts.push((words, weight * oracle::weight(&rule)));
                }
            }
        }
    }
    let ends = language(grammar, rest)?;
    let join = |(start, a): &(String, f64)| -> Vec<_> {
        let joined = ends.iter().map(|(end, b)| (format!("{start}{end}"), a * b));
        joined.collect()
    };
    (starts.len() * ends.len() < 20_000).then(|| starts.iter().flat_map(join).collect())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn prefix_weights_equal_enumeration(grammar in finite_grammars(), seed: u64) {
        let language = language(&grammar, &[Symbol::Nonterminal("S".into())]);
        prop_assume!(language.is_some());
        let words = oracle::words(&grammar, 8, &mut fastrand::Rng::with_seed(seed));
        let parser = parser(&grammar);
        let from_chart = parser.sentence(&words)?.prefix_weights()?;
        let mut prefix = parser.prefix()?;
        for (index, word) in words.iter().enumerate() {
            let start = words[..=index].concat();
            let longer = language.iter().flatten().filter(|it| it.0.starts_with(&start));
            let expected = longer.map(|it| it.1).sum::<f64>().ln();
            prefix = prefix.then(word)?;
            assert_close(prefix.log_weight(), expected);
            assert_close(from_chart[index], expected);
        }
    }

    /// The sentences that start with some words are those words, or go on with one more. Together
    /// with the total weight, this fixes the weights under left recursion, cycles and empty rules.
    #[test]
    fn a_prefix_weighs_as_much_as_all_that_may_follow((grammar, words) in oracle::cases(7)) {
        let parser = parser(&grammar);
        let rules: Vec<_> = grammar.rules().collect();
        let mut prefix = parser.prefix()?;
        assert_close(prefix.log_weight(), oracle::total(&rules, 1.0).ln());
        let from_chart = parser.sentence(&words)?.prefix_weights()?;
        for (index, word) in words.iter().enumerate() {
            prefix = prefix.then(word)?;
            assert_close(prefix.log_weight(), from_chart[index]);
            let so_far = parser.sentence(&words[..=index])?;
            assert_close(prefix.inside(), so_far.inside()?);
            let parts = [prefix.inside(), prefix.then("a")?.log_weight(), prefix.then("b")?.log_weight()];
            assert_close(prefix.log_weight(), parts.map(f64::exp).iter().sum::<f64>().ln());
            for next in [prefix.next()?, parser.next_after(&so_far)?] {
                assert_close(sum(&next), f64::from(prefix.is_viable()));
                if prefix.is_viable() {
                    assert_close(score(&next, "a"), parts[1] - prefix.log_weight());
                    prop_assert_eq!(next.end.is_some(), prefix.is_complete());
                }
            }
        }
    }

    #[test]
    fn a_mask_equals_trying_each_text(
        (grammar, words) in oracle::cases(5),
        texts in prop::collection::vec("([abc] ){0,1}([ab] ){0,6}", 30),
    ) {
        let prefix = parser(&grammar).prefix()?.then_tokens(&words[..words.len() / 2])?;
        let expected: Vec<_> = texts.iter().map(|it| prefix.then(it).unwrap().is_viable()).collect();
        prop_assert_eq!(prefix.allows(&texts)?, expected);
    }
}

#[test]
fn recursive_grammars_have_closed_forms() {
    // Each of these gives n words the probability 0.7 × 0.3^(n - 1).
    for grammar in [
        "S -> S 'a' [0.3] | 'a' [0.7]",
        "S -> 'a' S [0.3] | 'a' [0.7]",
        "S -> 'a' T\nT -> S [0.3] | [0.7]",
        "S -> T [0.5] | S 'a' [0.15] | E 'a' [0.35]\nT -> E S E\nE -> E [0.5] | [0.5]",
    ] {
        // The longer one is left to the left-to-right parser, and is too unlikely for a float.
        for length in [20, 900] {
            let weights = sentence(grammar, &"a ".repeat(length)).prefix_weights();
            for (weight, before) in weights.unwrap().into_iter().zip(0..) {
                assert_close(weight, f64::from(before) * 0.3f64.ln());
            }
        }
    }
    // Two thirds of the probability go to derivations that never end.
    let weights = sentence("S -> S S [0.75] | 'a' [0.25]", "a a a").prefix_weights();
    let expected = [1.0 / 3.0, 1.0 / 12.0, 1.0 / 12.0 - 0.75 / 16.0];
    for (weight, expected) in weights.unwrap().into_iter().zip(expected) {
        assert_close(weight, f64::ln(expected));
    }
}

#[test]
fn weights_that_diverge_have_no_next_word_until_they_are_made_proper() {
    let parser = parser(&"S -> 'a' S | 'b' | 'c'".parse().unwrap());
    let prefix = parser.prefix().unwrap().then("a").unwrap();
    assert_eq!(prefix.log_weight(), f64::INFINITY);
    assert!(prefix.next().unwrap_err().to_string().contains("infinity"));
    let proper = parser.proper().unwrap().unwrap();
    let next = proper.prefix().unwrap().then("a").unwrap().next().unwrap();
    assert_close(score(&next, "b"), -3f64.ln());
}

#[test]
fn a_large_class_lists_its_ascii_characters_and_sums_to_one() {
    let parser = parser(&read(Notation::Gbnf, r#"root ::= "<" [^>]* ">""#));
    let proper = parser.proper().unwrap().unwrap();
    let prefix = proper.prefix().unwrap().then("<x").unwrap();
    let next = prefix.next().unwrap();
    assert_close(sum(&next), 1.0);
    assert_close(score(&next, ">"), 0.5f64.ln());
    assert_close(score(&next, "z"), (0.5 / 1_112_063f64).ln());
    let mask = prefix.allows(["é>", "a>b", "", ">"]).unwrap();
    assert_eq!(mask, [true, false, true, true]);
}
