//! Weights and counts past the range of a float, and grammars of unusual shape.

use hyperdp::grammar::{Parser, Parses, Samples, Sentence, Tree};
use hyperdp::semiring::Count;
use hyperdp::{ErrorKind, Interrupt};
use num_bigint::BigUint;

use crate::{assert_close, best, sentence};

fn catalan(n: u32) -> BigUint {
    (0..n).fold(BigUint::from(1u8), |number, i| {
        number * (4 * i + 2) / (i + 2)
    })
}

fn ln_catalan(n: u32) -> f64 {
    (0..n)
        .map(|i| (f64::from(4 * i + 2) / f64::from(i + 2)).ln())
        .sum()
}

#[test]
fn binary_trees_are_counted_by_catalan_numbers() {
    for words in [1, 2, 30, 31, 32, 33, 40, 100, 170] {
        let sentence = sentence("S -> S S | 'a'", &"a ".repeat(words));
        assert_eq!(
            sentence.count().unwrap().to_string(),
            catalan(words as u32 - 1).to_string()
        );
        assert_eq!(
            sentence
                .parses()
                .unwrap()
                .next()
                .unwrap()
                .unwrap()
                .words()
                .len(),
            words
        );
    }
}

#[test]
fn counts_of_empty_parts_may_outgrow_a_float() {
    let doubling: String = (0..11)
        .map(|level| format!("E{level} -> E{0} E{0}\n", level + 1))
        .collect();
    let text = format!("S -> S S | E0 'a'\n{doubling}E11 -> | F\nF ->");
    let expected = catalan(3) << (4 * 2048u32);
    assert_eq!(
        sentence(&text, "a a a a").count().unwrap().to_string(),
        expected.to_string()
    );
}

#[test]
fn no_weight_underflows_or_overflows() {
    for (branch, leaf, words) in [
        (0.5, 1e-30, 200),
        (1e-3, 0.5, 200),
        (1e-40, 0.5, 200),
        (1e-200, 1e-300, 9),
        (1e30, 7.0, 60),
    ] {
        let sentence = sentence(
            &format!("S -> S S [{branch:e}] | 'a' [{leaf:e}]"),
            &"a ".repeat(words),
        );
        let each = (words - 1) as f64 * f64::ln(branch) + words as f64 * f64::ln(leaf);
        assert_close(sentence.best().unwrap().unwrap().log_probability(), each);
        assert_close(
            sentence.inside().unwrap(),
            each + ln_catalan(words as u32 - 1),
        );
        assert_close(
            sentence
                .samples(0)
                .unwrap()
                .next()
                .unwrap()
                .unwrap()
                .log_probability(),
            each,
        );
        assert_close(
            sentence
                .posteriors(0.0)
                .unwrap()
                .iter()
                .map(|span| span.probability)
                .sum(),
            (2 * words - 1) as f64,
        );
    }
    assert_close(
        sentence("S -> 'a' S [1e-500] | [1]", "a a")
            .inside()
            .unwrap(),
        -1000.0 * 10f64.ln(),
    );
}

#[test]
fn a_faint_parse_survives_beside_a_heavy_dead_end() {
    let text = "S -> L 'b'\nL -> A L [1e-20] | A\nH -> A H | A\nA -> 'a'";
    let sentence = sentence(text, &("a ".repeat(40) + "b"));
    assert_close(sentence.inside().unwrap(), 39.0 * 1e-20f64.ln());
}

#[test]
fn cycles_that_do_not_shrink() {
    let free = sentence("S -> A | 'a'\nA -> S | B\nB -> A", "a");
    assert_eq!(best(&free), "(S a)");
    assert_eq!(free.k_best(50).unwrap().count(), 50);
    assert_eq!(
        (free.count().unwrap(), free.inside().unwrap()),
        (Count::INFINITY, f64::INFINITY)
    );
    assert!(free.samples(0).unwrap_err().message().contains("infinity"));

    let growing = "S -> A [1] | 'b' [3]\nA -> A [2] | 'a' [1]";
    assert!(
        sentence(growing, "a")
            .best()
            .unwrap_err()
            .message()
            .contains("cycle")
    );
    assert_eq!(best(&sentence(growing, "b")), "(S b)");
    assert_close(sentence(growing, "b").inside().unwrap(), 3f64.ln());
    assert_eq!(sentence(growing, "b").count().unwrap(), 1.into());
    assert_eq!(
        best(&sentence(
            "S -> A [3]\nA -> B [7] | 'a' [1]\nB -> S [0.047619047619047616]",
            "a"
        )),
        "(S (A a))"
    );
}

#[test]
fn a_rule_of_weight_zero_counts_but_is_in_no_parse() {
    let sentence = sentence("S -> 'a' [0]", "a");
    assert_eq!(sentence.count().unwrap(), 1.into());
    assert!(sentence.best().unwrap().is_none());
    assert!(sentence.why_no_parse().message().contains("weight 0"));
}

#[test]
fn deep_trees_and_long_rules_need_no_stack() {
    let chain: String = (0..50_000)
        .map(|level| format!("A{level} -> A{}\n", level + 1))
        .collect();
    let deep = sentence(&(chain + "A50000 -> 'a' |"), "a");
    assert_eq!(deep.best().unwrap().unwrap().events().len(), 100_003);
    assert_eq!(deep.count().unwrap(), 1.into());
    let wide = sentence(&format!("S -> {}\nA -> 'a' |", "A ".repeat(20_000)), "a a");
    assert_eq!(wide.count().unwrap(), (20_000 * 19_999 / 2).into());
    assert_eq!(wide.best().unwrap().unwrap().events().len(), 40_004);
}

#[test]
fn a_tree_too_large_to_write_is_refused() {
    let doubling: String = (0..60)
        .map(|level| format!("E{level} -> E{0} E{0}\n", level + 1))
        .collect();
    let sentence = sentence(&(doubling + "E60 ->"), "");
    assert_eq!(sentence.best().unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(
        sentence
            .k_best(2)
            .unwrap()
            .next()
            .unwrap()
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
}

#[test]
fn an_interrupt_stops_only_its_own_parser() {
    let parser = crate::parser(&"S -> S S | 'a'".parse().unwrap());
    let interrupt = Interrupt::default();
    interrupt.raise();
    assert!(
        parser
            .with_interrupt(interrupt)
            .sentence(["a"])
            .unwrap()
            .best()
            .is_err()
    );
    assert_eq!(best(&parser.sentence(["a"]).unwrap()), "(S a)");
}

#[test]
fn a_tree_is_rebuilt_from_its_events_and_from_no_fewer() {
    let tree = sentence("S -> A 'b' E [0.5]\nA -> 'a' [0.25]\nE -> [1]", "a b")
        .best()
        .unwrap()
        .unwrap();
    let weights = tree.weights().to_vec();
    assert_eq!(
        weights
            .iter()
            .map(|weight| weight.to_f64())
            .collect::<Vec<_>>(),
        [0.5, 0.25, 1.0]
    );
    let rebuilt = Tree::from_events(tree.events(), weights, tree.log_probability()).unwrap();
    assert_eq!(format!("{rebuilt:?}"), format!("{tree:?}"));
    for kept in 0..tree.events().len() {
        assert!(Tree::from_events(tree.events().take(kept), Vec::new(), 0.0).is_err());
        assert!(Tree::from_events(tree.events().skip(kept + 1), Vec::new(), 0.0).is_err());
    }
}

#[test]
fn results_outlive_their_parser_and_cross_threads() {
    fn shared<T: Send + Sync + 'static>() {}
    shared::<(Parser, Sentence, Parses, Samples, Tree)>();
    let parses = sentence("S -> S S | 'a'", "a a a").parses().unwrap();
    assert_eq!(std::thread::spawn(|| parses.count()).join().unwrap(), 2);
}

#[test]
fn a_loop_that_weighs_one_or_more_makes_the_sum_infinite() {
    let grammars = [
        "S -> S S | 'a' |",
        "S -> S E | 'a'\nE -> E |",
        "S -> S S [0.5] | [0.5] | 'a' [0.5]",
        "S -> S [0.7] | S [0.2] | S [0.1] | 'a' [1.0]",
    ];
    for grammar in grammars {
        let parse = |flag| crate::common::run(&["parse", "-", "--sentence", "a", flag], grammar);
        assert_eq!(parse("--inside").ok(), "inf\n", "{grammar}");
        parse("--posteriors").fails(1, &["infinity"]);
    }
}
