//! New weights, gradients, scores on spans, least risk, and the chart's choice of kernels.

use hyperdp::grammar::{Event, Grammar, ParseOptions, Parser, Posterior, Sentence, Tree};
use hyperdp::hypergraph::{Annotation, Problem, Role};
use hyperdp::semiring::{Builtin, Real, Viterbi};
use hyperdp::solve::{Options, Parameter, solve};
use hyperdp::translate::grammar::parse_forest;
use proptest::prelude::*;

use crate::common::{run, seeded};
use crate::{assert_all_close, close, oracle};

fn parser(grammar: Grammar) -> Parser {
    Parser::new(grammar, ParseOptions::default()).unwrap()
}

fn parser_of(text: &str) -> Parser {
    parser(text.parse().unwrap())
}

/// The stored forest, with each score multiplied into the edges of its constituent.
fn scored_forest(sentence: &Sentence, labels: &[&str], scores: &[f64]) -> Problem {
    let forest = parse_forest(sentence, Some(Builtin::Real)).unwrap();
    let (graph, words) = (forest.graph(), sentence.words().len());
    let score = |name: &str| {
        let (label, span) = name.strip_suffix(']')?.split_once('[')?;
        let label = labels.iter().position(|&it| it == label)?;
        let (start, end) = span.split_once(',')?;
        let [start, end] = [start, end].map(|it| it.parse::<usize>().unwrap());
        (start < end).then(|| scores[(start * words + end - 1) * labels.len() + label])
    };
    let weighted = forest.weigh(Real).unwrap();
    let weights = graph.edges().zip(weighted.weights()).map(|(edge, weight)| {
        let score = score(&graph.name(graph.head(edge))).unwrap_or(0.0);
        Annotation::Number(weight.to_f64() * score.exp())
    });
    forest.with_weights(weights.collect()).unwrap()
}

/// Holds a total and posteriors equal to those of a stored forest.
fn assert_sums_of(forest: &Problem, inside: f64, posteriors: &[Posterior]) {
    let (graph, goal) = (forest.graph(), forest.goals()[0]);
    let sums = solve(&forest.weigh(Real).unwrap(), &Options::default()).unwrap();
    let total = *sums.weight(goal).unwrap();
    assert_all_close(&[inside], &[total.ln()]);
    if inside == f64::NEG_INFINITY {
        return assert_eq!(posteriors, []);
    }
    let marginals = sums.marginals(goal).unwrap();
    let mut found = vec![0.0; graph.vertex_count()];
    for span in posteriors {
        let name = format!("{}[{},{}]", span.label, span.start, span.end);
        found[graph.vertex(&name).unwrap().index()] = span.probability;
    }
    for vertex in graph
        .vertices()
        .filter(|&it| forest.role(it) == Role::Plain)
    {
        let name = graph.name(vertex);
        let (start, end) = name.split_once('[').unwrap().1.split_once(',').unwrap();
        let expected = (marginals.vertex(vertex) / total).to_f64();
        let is_empty = end.strip_suffix(']') == Some(start);
        assert!(is_empty || close(found[vertex.index()], expected), "{name}");
    }
}

/// The label, start and end of each constituent.
fn brackets(tree: &Tree) -> Vec<(&str, usize, usize)> {
    let (mut brackets, mut open, mut words) = (Vec::new(), Vec::new(), 0);
    for event in tree.events() {
        match event {
            Event::Open(label) => open.push((label, words)),
            Event::Word(_) => words += 1,
            Event::Close => brackets.extend(open.pop().map(|(label, start)| (label, start, words))),
        }
    }
    brackets
}

/// Twelve nonterminals with nearly all binary rules, under a start symbol of their own. `N0` covers
/// single words too.
fn dense_grammar(random: &mut fastrand::Rng) -> String {
    let heads = (0..12).map(|it| format!("N{it}"));
    let symbols: Vec<_> = heads
        .chain(["T0".into(), "T1".into(), "'b'".into()])
        .collect();
    let mut text = String::from("S -> N0 [0.3] | N1 [0.2] | T0 N3 [0.5]\n");
    text += "T0 -> 'a' [0.9] | 'b' [0.1]\nT1 -> 'a' [0.4] | 'b' [0.6]\nN0 -> 'a' [0.2]\n";
    for head in &symbols[..12] {
        for (left, right) in symbols
            .iter()
            .flat_map(|a| symbols.iter().map(move |b| (a, b)))
        {
            if random.u8(..4) > 0 {
                text += &format!("{head} -> {left} {right} [{}]\n", random.f64() / 100.0);
            }
        }
    }
    text
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn new_weights_and_their_gradient((grammar, words) in oracle::cases(4), pick: prop::sample::Index, zeroed: bool) {
        let mut rules: Vec<_> = grammar.rules().collect();
        let rule = pick.index(rules.len());
        let mut weights: Vec<_> = rules.iter().map(|it| 0.9 * oracle::weight(it)).collect();
        weights[rule] *= f64::from(!zeroed);
        let sentence = parser(grammar).with_weights(weights.clone())?.sentence(&words)?;
        rules.iter_mut().zip(&weights).for_each(|(rule, &weight)| rule.weight = weight.into());
        let total = oracle::inside(&rules, &words);
        assert_all_close(&[sentence.inside()?], &[total.ln()]);
        if total == 0.0 {
            prop_assert!(sentence.gradient(Parameter::Weight).is_err());
            return Ok(());
        }
        rules[rule].weight = (weights[rule] + 1e-10).into();
        let expected = (oracle::inside(&rules, &words) / total - 1.0) / 1e-10;
        let found = sentence.gradient(Parameter::Weight)?[rule];
        prop_assert!((found - expected).abs() < 1e-3 * (1.0 + found), "{found} is not {expected}");
        prop_assert!(close(sentence.gradient(Parameter::LogWeight)?[rule], found * weights[rule]));
    }

    #[test]
    fn scores_count_as_they_do_in_the_forest((grammar, words) in oracle::cases(6), seed: u64, size in prop::sample::select(&[2.0, 50.0, 200.0][..])) {
        let parser = parser(grammar);
        let (labels, sentence) = (parser.labels().collect::<Vec<_>>(), parser.sentence(&words)?);
        let mut random = fastrand::Rng::with_seed(seed);
        let score = |_| if random.u8(..12) == 0 { f64::NEG_INFINITY } else { 0.05 - size * random.f64() };
        let scores: Vec<_> = (0..words.len().pow(2) * labels.len()).map(score).collect();
        let (forest, scored) = (scored_forest(&sentence, &labels, &scores), sentence.with_scores(scores)?);
        assert_sums_of(&forest, scored.inside()?, &scored.posteriors(0.0)?);

        let ranked = solve(&forest.weigh(Viterbi::new())?, &Options::default())?.k_best(forest.goals()[0])?;
        let expected: Vec<_> = ranked.take(8).map(|it| it.unwrap().weight().ln()).collect();
        let found: Vec<_> = scored.k_best(8)?.map(|it| it.unwrap().log_probability()).collect();
        assert_all_close(&found, &expected);
        if found.is_empty() {
            return Ok(());
        }
        prop_assert!(scored.samples(seed)?.next().unwrap()?.log_probability().is_finite());
    }

    #[test]
    fn scored_gradients_are_finite_differences((grammar, words) in oracle::cases(5), seed: u64, pick: prop::sample::Index) {
        let weights: Vec<_> = grammar.rules().map(|it| oracle::weight(&it)).collect();
        let (parser, rule) = (parser(grammar), pick.index(weights.len()));
        let mut random = fastrand::Rng::with_seed(seed);
        let scores: Vec<_> = (0..words.len().pow(2) * parser.labels().len()).map(|_| -2.0 * random.f64()).collect();
        let [up, level, down] = [1e-5, 0.0, -1e-5].map(|step: f64| {
            let mut weights = weights.clone();
            weights[rule] *= step.exp();
            let sentence = parser.with_weights(weights).unwrap().sentence(&words).unwrap();
            sentence.with_scores(scores.clone()).unwrap()
        });
        if level.inside()?.is_finite() {
            let expected = (up.inside()? - down.inside()?) / 2e-5;
            prop_assert!((level.gradient(Parameter::LogWeight)?[rule] - expected).abs() < 1e-6);
        }
    }

    #[test]
    fn no_parse_has_less_risk(weights in prop::collection::vec(0.01..1.0, 8), words in prop::collection::vec("[ab]", 2..6), threshold in 0.0..0.7) {
        let grammar = "S -> A B | B A\nA -> A B | B B A | 'a'\nB -> B A | A A | 'b'";
        let sentence = parser_of(grammar).with_weights(weights)?.sentence(&words)?;
        let posteriors = sentence.posteriors(0.0)?;
        let gain = |tree: &Tree| -> f64 {
            let brackets = brackets(tree);
            let held = posteriors.iter().filter(|it| brackets.contains(&(&it.label, it.start, it.end)));
            held.map(|it| it.probability - threshold).sum()
        };
        let tree = sentence.mbr(threshold)?;
        prop_assert_eq!(tree.is_some(), sentence.best()?.is_some());
        for parse in sentence.parses()? {
            prop_assert_eq!(tree.as_ref().unwrap().words(), &words);
            prop_assert!(gain(tree.as_ref().unwrap()) >= gain(&parse?) - 1e-9);
        }
    }
}

#[test]
fn a_dense_grammar_sums_as_its_forest_does() {
    let mut random = fastrand::Rng::with_seed(3);
    let parser = parser_of(&dense_grammar(&mut random));
    for length in 1..7 {
        let words = (0..length).map(|_| ["a", "b"][random.usize(..2)]);
        let sentence = parser.sentence(words).unwrap();
        let forest = parse_forest(&sentence, Some(Builtin::Real)).unwrap();
        assert_sums_of(
            &forest,
            sentence.inside().unwrap(),
            &sentence.posteriors(0.0).unwrap(),
        );
        // Scores, even of nothing, keep a sentence on the ordinary chart.
        let scored = sentence.with_scores(vec![0.0; length * length * parser.labels().len()]);
        let by = Parameter::LogWeight;
        let expected = scored.unwrap().gradient(by).unwrap_or_default();
        assert_all_close(&sentence.gradient(by).unwrap_or_default(), &expected);
    }
}

/// The second round finds its words summed in already. A weight beyond floats, and two that are
/// too far apart for them, leave the grammar to the ordinary chart.
#[test]
fn a_dense_grammar_sums_as_the_ordinary_chart_does() {
    let mut random = fastrand::Rng::with_seed(5);
    let extremes = [
        "",
        "N1 -> N2 'c' [1e-290]\nN2 -> 'c' N3 [1e-250]\n",
        "N1 -> N2 'c' [1e-400]\nN2 -> 'c' N3 [1e-250]\n",
        "N1 -> N2 'c' [1e-290]\nN1 -> 'c' N3 [1e100]\n",
    ];
    for more in extremes {
        let parser = parser_of(&(dense_grammar(&mut random) + more));
        for length in [19, 8, 13, 19] {
            let word = |at| match at % 5 == 3 && !more.is_empty() {
                true => "c",
                false => ["a", "b"][random.usize(..2)],
            };
            let sentence = parser.sentence((0..length).map(word)).unwrap();
            let scores = vec![0.0; length * length * parser.labels().len()];
            let scored = sentence.with_scores(scores).unwrap();
            assert_all_close(&[sentence.inside().unwrap()], &[scored.inside().unwrap()]);
            let by = Parameter::LogWeight;
            assert_all_close(
                &sentence.gradient(by).unwrap(),
                &scored.gradient(by).unwrap(),
            );
        }
    }
}

/// A sum alone forgets rows on the way, and the chart of an outside pass keeps them all.
#[test]
fn a_long_sum_is_that_of_the_whole_chart() {
    let parser = parser_of(
        "S -> L S [0.8] | L [0.2]
         L -> 'a' F 'b' [0.1] | 'b' F 'a' [0.05] | 'a' [0.45] | 'b' [0.4] | G 'a' [1e-9]
         F -> 'a' F 'b' [0.4] | L S [0.5] | E G [0.1]
         G -> 'b' F E [0.3]
         E -> [0.5] | 'a' [0.5]",
    );
    let mut random = fastrand::Rng::with_seed(6);
    for length in [201, 330, 520] {
        let words = (0..length).map(|_| ["a", "b"][random.usize(..2)]);
        let sentence = parser.sentence(words).unwrap();
        let whole = sentence.mbr(1.0).unwrap().unwrap().log_probability();
        assert_all_close(&[sentence.inside().unwrap()], &[whole]);
    }
}

#[test]
fn long_inputs_are_scaled_without_loss() {
    for (n, rule, word) in [
        (450, 1e-7, 1e-3),
        (380, 0.4, 0.6),
        (200, 1e30, 1.0),
        (90, 1e-200, 1e-200),
    ] {
        let parser = parser_of("S -> S S | 'a'")
            .with_weights(vec![rule, word])
            .unwrap();
        let sentence = parser.sentence(vec!["a"; n]).unwrap();
        let ln_catalan: f64 = (2..n).map(|k| ((n - 1 + k) as f64 / k as f64).ln()).sum();
        let n = n as f64;
        let expected = ln_catalan + (n - 1.0) * f64::ln(rule) + n * f64::ln(word);
        assert_all_close(&[sentence.inside().unwrap()], &[expected]);
        assert_all_close(
            &sentence.gradient(Parameter::LogWeight).unwrap(),
            &[n - 1.0, n],
        );
    }
}

#[test]
fn long_inputs_are_summed_in_blocks_as_their_forest_is() {
    let parser = parser_of(
        "S -> L S [0.8] | L [0.2]
         L -> 'a' F 'b' [0.1] | 'b' F 'a' [0.05] | 'a' [0.45] | 'b' [0.4]
         F -> 'a' F 'b' [0.4] | L S [0.5] | F S [0.1]",
    );
    let mut random = fastrand::Rng::with_seed(4);
    let words: Vec<_> = (0..125).map(|_| ["a", "b"][random.usize(..2)]).collect();
    let sentence = parser.sentence(&words).unwrap();
    let forest = parse_forest(&sentence, Some(Builtin::Real)).unwrap();
    assert_sums_of(
        &forest,
        sentence.inside().unwrap(),
        &sentence.posteriors(0.0).unwrap(),
    );
    let (goal, options) = (forest.goals()[0], Options::default());
    let best = solve(&forest.weigh(Viterbi::new()).unwrap(), &options).unwrap();
    let found = sentence.best().unwrap().unwrap().log_probability();
    assert_all_close(&[found], &[best.weight(goal).unwrap().ln()]);
}

#[test]
fn faulty_weights_and_scores_are_named() {
    let parser = parser_of("S -> S S [0.5] | 'a' [0.5]");
    let fault = |weights: Vec<f64>| parser.with_weights(weights).unwrap_err().to_string();
    assert_eq!(fault(vec![1.0]), "1 weights for 2 rules");
    assert_eq!(fault(vec![1.0, f64::NAN]), "weights[1] is NaN");
    let sentence = parser.sentence(["a", "a"]).unwrap();
    let error = sentence
        .with_scores(vec![0.0, f64::NAN, 0.0, 0.0])
        .unwrap_err();
    assert_eq!(error.message(), "scores[0, 1, 0] is NaN");
    let forbidden = sentence.with_scores(vec![f64::NEG_INFINITY; 4]).unwrap();
    assert!(
        forbidden
            .why_no_parse()
            .message()
            .contains("the scores forbid")
    );
}

#[test]
fn the_command_prints_trees_of_least_risk() {
    // The best parse has L, but two others have R.
    let grammar = "S -> L 'c' [0.4] | A R [0.3] | B R [0.3]\nL -> A 'b' [1]\nR -> 'b' 'c' [1]\nA -> 'a' [1]\nB -> 'a' [1]";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("risk.pcfg");
    std::fs::write(&path, grammar).unwrap();
    let parse = |flags: &[&str]| {
        run(
            &[&["parse", path.to_str().unwrap()], flags].concat(),
            "a b c\n",
        )
    };
    assert_eq!(parse(&[]).ok(), "(S (L (A a) b) c)\n");
    assert_eq!(parse(&["--mbr"]).ok(), "(S (A a) (R b c))\n");
    assert_eq!(
        parse(&["--mbr", "--threshold", "0.7"]).ok(),
        "(S (A a) b c)\n"
    );
    parse(&["--mbr", "--threshold", "2"]).fails(2, &["--threshold"]);
}
