//! The left-to-right parser against the chart, on sentences and on the paths of lattices.

use std::fmt::Write;

use hyperdp::format::{self, Automaton, LoadOptions};
use hyperdp::grammar::{Grammar, Notation, Parser, Sentence, Symbol, Tree};
use hyperdp::io::Source;
use hyperdp::semiring::Count;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_close, best, oracle, parser, read};

/// The acceptor that OpenFst's `text` describes.
fn lattice(parser: &Parser, text: &str) -> Sentence {
    let mut options = LoadOptions::default();
    options.automaton = Some(Automaton::Acceptor);
    let automaton = format::load(&Source::new("lattice.fst", text), &options).unwrap();
    parser.lattice(&automaton).unwrap()
}

fn chain(words: &[String]) -> String {
    let mut text = "0 1 <eps>\n".to_owned();
    for (word, from) in words.iter().zip(1..) {
        writeln!(text, "{from} {} {word}", from + 1).unwrap();
    }
    format!("{text}{}\n", words.len() + 1)
}

/// The same rules over the characters `a` and `b`.
fn as_text(grammar: &Grammar) -> Grammar {
    let mut text = String::new();
    for head in oracle::SYMBOLS {
        // A class with no members stands for a symbol with no rules.
        write!(text, "\n{head} ::= []").unwrap();
        for rule in grammar.rules().filter(|rule| rule.head == head) {
            write!(text, " | @{}", oracle::weight(&rule)).unwrap();
            for symbol in &rule.body {
                match symbol {
                    Symbol::Nonterminal(name) => write!(text, " {name}").unwrap(),
                    Symbol::Terminal(word) => write!(text, " {word:?}").unwrap(),
                }
            }
        }
    }
    read(Notation::Gbnf, &text)
}

fn k_best(sentence: &Sentence, k: usize) -> Vec<Tree> {
    sentence.k_best(k).unwrap().map(Result::unwrap).collect()
}

fn assert_same_answers(found: &Sentence, expected: &Sentence) {
    const K: usize = 30;
    assert_eq!(found.count().unwrap(), expected.count().unwrap());
    assert_close(found.inside().unwrap(), expected.inside().unwrap());
    let found = k_best(found, K);
    let expected = k_best(expected, K);
    assert_eq!(found.len(), expected.len());
    for (tree, other) in found.iter().zip(&expected) {
        assert_close(tree.log_probability(), other.log_probability());
    }
    // Trees that tie with the last may be cut off differently.
    let cut = expected
        .get(K - 1)
        .map_or(f64::NEG_INFINITY, |last| last.log_probability() + 1e-6);
    let texts = |trees: &[Tree]| {
        let above = trees.iter().filter(|tree| tree.log_probability() > cut);
        let mut texts: Vec<_> = above.map(Tree::to_string).collect();
        texts.sort();
        texts
    };
    assert_eq!(texts(&found), texts(&expected));
}

/// Where an arc starts, how many states on it ends, its word and its cost.
type Arc = (usize, usize, &'static str, f64);
const LAST: usize = 5;

fn acyclic_arcs() -> impl Strategy<Value = Vec<Arc>> {
    let word = prop::sample::select(&["a", "a", "b", "b", "<eps>", "unknown"][..]);
    let arc = (0..LAST, 1..3usize, word, -2..8i8).prop_map(|(from, length, word, cost)| {
        (from, (from + length).min(LAST), word, f64::from(cost) / 4.0)
    });
    prop::collection::vec(arc, 4..12).prop_map(|mut arcs| {
        arcs[0].0 = 0;
        arcs
    })
}

/// The words and the cost of each path from `state` to one of `finals`.
fn paths(arcs: &[Arc], state: usize, finals: &[(usize, f64)]) -> Vec<(Vec<&'static str>, f64)> {
    let ends = finals.iter().filter(|end| end.0 == state);
    let mut all: Vec<_> = ends.map(|end| (Vec::new(), end.1)).collect();
    for &(_, to, word, cost) in arcs.iter().filter(|arc| arc.0 == state) {
        for (mut words, rest) in paths(arcs, to, finals) {
            words.splice(..0, (word != "<eps>").then_some(word));
            all.push((words, cost + rest));
        }
    }
    all
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_lattice_of_one_path_equals_the_chart((grammar, words) in oracle::cases(9)) {
        let parser = parser(&grammar);
        assert_same_answers(&lattice(&parser, &chain(&words)), &parser.sentence(&words)?);
    }

    #[test]
    fn characters_equal_words((grammar, words) in oracle::cases(9)) {
        let text = parser(&as_text(&grammar)).input(&words.concat())?;
        assert_same_answers(&text, &parser(&grammar).sentence(&words)?);
    }

    #[test]
    fn a_lattice_equals_the_sum_over_its_paths(grammar in oracle::grammars(), arcs in acyclic_arcs()) {
        let parser = parser(&grammar);
        let finals = [(2, 0.5), (LAST, 0.0)];
        let mut text = String::new();
        for (from, to, word, cost) in &arcs {
            writeln!(text, "{from} {to} {word} {cost}")?;
        }
        let found = lattice(&parser, &format!("{text}2 0.5\n{LAST}\n"));

        let mut sum = 0.0;
        let mut count = 0.0;
        let mut scores = Vec::new();
        for (words, cost) in paths(&arcs, 0, &finals) {
            let sentence = parser.sentence(words)?;
            sum += (sentence.inside()? - cost).exp();
            count += sentence.count()?.to_string().parse::<f64>()?;
            scores.extend(k_best(&sentence, 10).iter().map(|tree| tree.log_probability() - cost));
        }
        assert_close(found.inside()?, f64::ln(sum));
        assert_close(found.count()?.to_string().parse()?, count);
        scores.sort_by(|a, b| b.total_cmp(a));
        scores.truncate(10);
        let trees = k_best(&found, 10);
        prop_assert_eq!(trees.len(), scores.len());
        for (tree, score) in trees.iter().zip(scores) {
            assert_close(tree.log_probability(), score);
        }
    }

    /// The sentences of even length and those of odd length make up all.
    #[test]
    fn cyclic_lattices_divide_the_total_weight(grammar in oracle::grammars()) {
        let parser = parser(&grammar);
        let weight = |text: &str| lattice(&parser, text).inside().unwrap().exp();
        let rules: Vec<_> = grammar.rules().collect();
        let total = oracle::total(&rules, 1.0);
        // With each word worth -1, odd sentences count against even ones.
        let difference = oracle::total(&rules, -1.0);
        let swing = "0 1 a\n0 1 b\n1 0 a\n1 0 b\n";
        assert_close(weight("0 0 a\n0 0 b\n0\n"), total);
        assert_close(weight(&format!("{swing}0\n")), (total + difference) / 2.0);
        assert_close(weight(&format!("{swing}1\n")), (total - difference) / 2.0);
    }
}

#[test]
fn a_cycle_of_silent_arcs_is_a_geometric_series() {
    let parser = parser(&"S -> 'a' 'b' [0.5]".parse().unwrap());
    let cost = 2f64.ln();
    let found = lattice(&parser, &format!("0 1 a\n1 1 <eps> {cost}\n1 2 b\n2\n"));
    assert_close(found.inside().unwrap(), 0.0);
    assert_eq!(found.count().unwrap(), Count::INFINITY);
    assert_eq!(best(&found), "(S a b)");
}

#[test]
fn under_a_grammar_over_text_a_label_is_its_characters() {
    let parser = parser(&read(Notation::Gbnf, r#"root ::= [a-z]+ "!""#));
    let found = lattice(&parser, "0 1 hi 2\n0 1 42 1\n1 2 !\n2\n");
    assert_eq!(best(&found), "(root h i !)");
    assert_close(found.inside().unwrap(), -2.0);
}
