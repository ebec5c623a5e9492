//! Inside-outside EM.

use hyperdp::grammar::{ExpectedCounts, Grammar};
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_close, oracle, parser};

fn counts(grammar: &Grammar, corpus: &[Vec<String>], threads: usize) -> ExpectedCounts {
    let parser = parser(grammar);
    let sentences: Vec<_> = corpus
        .iter()
        .map(|words| parser.sentence(words).unwrap())
        .collect();
    parser.expected_counts(&sentences, threads).unwrap()
}

fn corpus(grammar: &Grammar, size: usize, seed: u64) -> Vec<Vec<String>> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..size)
        .map(|index| oracle::words(grammar, 1 + index % 7, &mut random))
        .collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn em_never_lowers_the_likelihood(grammar in oracle::grammars(), seed: u64) {
        let corpus = corpus(&grammar, 7, seed);
        let mut grammar = grammar;
        let mut before = None::<ExpectedCounts>;
        for _ in 0..12 {
            let now = counts(&grammar, &corpus, 1);
            if let Some(before) = before {
                prop_assert_eq!(now.parsed, before.parsed);
                prop_assert!(now.log_likelihood >= before.log_likelihood - 1e-9, "{before:?} then {now:?}");
            }
            grammar = grammar.reestimated(&now, 0.0)?;
            before = Some(now);
        }
        prop_assert!(grammar.to_string().lines().all(crate::reading::nltk_reads), "{grammar}");
    }
}

#[test]
fn counts_are_the_same_on_any_threads_and_add_up() {
    let grammar: Grammar = "S -> S S [0.2] | 'a' S [0.3] | 'b' [0.4] | [0.1]"
        .parse()
        .unwrap();
    let corpus = corpus(&grammar, 100, 1);
    let whole = counts(&grammar, &corpus, 1);
    assert_eq!(whole, counts(&grammar, &corpus, 3));
    let mut sum = ExpectedCounts::default();
    corpus
        .chunks(30)
        .for_each(|batch| sum.merge(&counts(&grammar, batch, 1)).unwrap());
    assert_close(sum.log_likelihood, whole.log_likelihood);
    sum.rules
        .iter()
        .zip(&whole.rules)
        .for_each(|(&a, &b)| assert_close(a, b));
    assert!(
        sum.merge(&counts(&"S -> 'a'".parse().unwrap(), &corpus, 1))
            .is_err()
    );
}

#[test]
fn unambiguous_sentences_give_relative_frequencies() {
    let grammar = "S -> 'a' S | 'b' | 'c' U\nU -> 'u' | 'v'"
        .parse::<Grammar>()
        .unwrap()
        .normalised(None)
        .unwrap();
    let counts = counts(
        &grammar,
        &[
            ["a", "a", "a", "b"].map(String::from).into(),
            vec!["x".into()],
        ],
        1,
    );
    assert_eq!((counts.parsed, counts.skipped), (1, 1));
    for (smoothing, expected) in [
        (0.0, [0.75, 0.25, 0.0, 0.5, 0.5]),
        (2.0, [0.5, 0.3, 0.2, 0.5, 0.5]),
    ] {
        let trained = grammar.clone().reestimated(&counts, smoothing).unwrap();
        trained
            .rules()
            .zip(expected)
            .for_each(|(rule, weight)| assert_close(oracle::weight(&rule), weight));
    }
}
