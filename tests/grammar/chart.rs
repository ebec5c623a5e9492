//! The chart against enumeration, plain iteration, and "forest, then solve".

use std::collections::HashMap;

use hyperdp::grammar::{Grammar, Parses, Rule, Sentence, Tree};
use hyperdp::hypergraph::Role;
use hyperdp::semiring::{Builtin, Count, Counting, Notation, Real, Viterbi};
use hyperdp::solve::{Options, Solution, solve};
use hyperdp::translate::grammar::parse_forest;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_close, oracle, parser, sentence};

fn trees(parses: hyperdp::Result<Parses>, k: usize) -> Vec<Tree> {
    parses.unwrap().take(k).map(Result::unwrap).collect()
}

fn solved<S: Notation>(sentence: &Sentence, name: Builtin, semiring: S) -> Solution<S> {
    let forest = parse_forest(sentence, Some(name)).unwrap();
    solve(&forest.weigh(semiring).unwrap(), &Options::default()).unwrap()
}

fn equals_the_forest(sentence: &Sentence) {
    let forest = parse_forest(sentence, None).unwrap();
    let graph = forest.graph();
    let goal = forest.goals()[0];
    let counts = solved(sentence, Builtin::Counting, Counting::default());
    assert_eq!(counts.weight(goal), Some(&sentence.count().unwrap()));

    let ranked = solved(sentence, Builtin::Viterbi, Viterbi::new());
    let expected: Vec<_> = ranked
        .k_best(goal)
        .unwrap()
        .take(25)
        .map(Result::unwrap)
        .collect();
    let found = trees(sentence.k_best(25), usize::MAX);
    assert_eq!(found.len(), expected.len());
    found
        .iter()
        .zip(expected)
        .for_each(|(tree, other)| assert_close(tree.log_probability(), other.weight().ln()));

    let sums = solved(sentence, Builtin::Real, Real);
    let total = *sums.weight(goal).unwrap();
    assert_close(sentence.inside().unwrap(), total.ln());
    if found.is_empty() {
        return;
    }
    let marginals = sums.marginals(goal).unwrap();
    let posteriors = sentence.posteriors(0.0).unwrap();
    for span in &posteriors {
        let vertex = graph
            .vertex(&format!("{}[{},{}]", span.label, span.start, span.end))
            .unwrap();
        assert_close(
            span.probability,
            (marginals.vertex(vertex) / total).to_f64(),
        );
    }
    let is_empty = |name: &str| {
        name[2..name.len() - 1]
            .split_once(',')
            .is_some_and(|(i, j)| i == j)
    };
    let constituents = graph
        .vertices()
        .filter(|&vertex| forest.role(vertex) == Role::Plain && !is_empty(&graph.name(vertex)));
    assert_eq!(posteriors.len(), constituents.count());
}

fn equals_enumeration(sentence: &Sentence, rules: &[Rule]) {
    let words = sentence.words();
    let (Some(mut plain), Some(looping)) = (
        oracle::trees(rules, words, 0),
        oracle::trees(rules, words, 1),
    ) else {
        return;
    };
    plain.sort_by(|a, b| b.1.total_cmp(&a.1));
    assert_close(
        sentence
            .best()
            .unwrap()
            .map_or(0.0, |tree| tree.log_probability().exp()),
        plain.first().map_or(0.0, |tree| tree.1),
    );
    if looping.len() > plain.len() {
        return assert_eq!(sentence.count().unwrap(), Count::INFINITY);
    }
    assert_eq!(sentence.count().unwrap(), (plain.len() as u64).into());
    let found = trees(sentence.parses(), usize::MAX);
    found
        .iter()
        .zip(&plain)
        .for_each(|(tree, (_, weight))| assert_close(tree.log_probability(), weight.ln()));
    let mut found: Vec<_> = found.iter().map(Tree::to_string).collect();
    let mut expected: Vec<_> = plain.into_iter().map(|(tree, _)| tree).collect();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_chart_equals_brute_force((grammar, words) in oracle::cases(5)) {
        let sentence = parser(&grammar).sentence(&words)?;
        let rules = grammar.rules().collect::<Vec<_>>();
        assert_close(sentence.inside()?, oracle::inside(&rules, &words).ln());
        equals_enumeration(&sentence, &rules);
    }

    #[test]
    fn the_chart_equals_forest_then_solve((grammar, words) in oracle::cases(7)) {
        equals_the_forest(&parser(&grammar).sentence(words)?);
    }

    #[test]
    fn knowing_k_changes_no_tree((grammar, words) in oracle::cases(9), k in 1..40usize, unweighted: bool) {
        let grammar = if unweighted { grammar.unweighted() } else { grammar };
        let sentence = parser(&grammar).sentence(words)?;
        let texts = |parses| trees(parses, k).iter().map(Tree::to_string).collect::<Vec<_>>();
        prop_assert_eq!(texts(sentence.k_best(k)), texts(sentence.parses()));
    }

    /// A rule's expected count is the derivative of the log-likelihood by the logarithm of its weight.
    #[test]
    fn expected_counts_are_derivatives((grammar, words) in oracle::cases(4), pick: prop::sample::Index) {
        let parser = parser(&grammar);
        let mut rules = grammar.rules().collect::<Vec<_>>();
        let counts = parser.expected_counts(&[parser.sentence(&words)?], 1)?;
        let rule = pick.index(rules.len());
        let step = 1e-5;
        let weight = oracle::weight(&rules[rule]);
        let [up, down] = [step, -step].map(|step: f64| {
            rules[rule].weight = (weight * step.exp()).into();
            oracle::inside(&rules, &words).ln()
        });
        let expected = if counts.parsed == 1 { (up - down) / (2.0 * step) } else { 0.0 };
        prop_assert!(crate::close(counts.rules[rule], expected, 1e-6), "{} is not {expected}", counts.rules[rule]);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Past 32 words, a length takes several vectors.
    #[test]
    fn long_sentences_equal_forest_then_solve(grammar in oracle::grammars(), words in prop::collection::vec("[ab]", 8..44)) {
        let glue: Grammar = "S -> S A [0.01] | 'a' [0.01] | 'b' [0.01]\nA -> 'a' [0.01] | 'b' [0.01]".parse()?;
        // Empty rules would make the stored forest too large for a quick test.
        let rules = glue.rules().chain(grammar.rules().filter(|rule| !rule.body.is_empty()));
        equals_the_forest(&parser(&Grammar::from_rules(rules)?).sentence(words)?);
    }
}

#[test]
fn samples_follow_the_weights_through_cycles_and_empty_rules() {
    let text = "S -> S S [0.2] | A 'a' [0.5] | T [0.3]\nT -> S [0.4] | 'a' 'a' [0.6]\nA -> [0.7] | 'a' [0.3]";
    let sentence = sentence(text, "a a a");
    let draws = 40_000;
    let mut seen = HashMap::new();
    for tree in sentence.samples(7).unwrap().take(draws) {
        *seen.entry(tree.unwrap().to_string()).or_insert(0.0) += 1.0 / draws as f64;
    }
    for tree in trees(sentence.parses(), 12) {
        let expected = (tree.log_probability() - sentence.inside().unwrap()).exp();
        let deviation = (expected / draws as f64).sqrt();
        assert!(
            (seen[&tree.to_string()] - expected).abs() < 4.0 * deviation,
            "{tree}"
        );
    }
    let draw = |seed| {
        sentence
            .samples(seed)
            .unwrap()
            .take(9)
            .map(|tree| tree.unwrap().to_string())
            .collect::<Vec<_>>()
    };
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}
