//! Grammars, forests and trees as problems for the other commands.

use hyperdp::grammar::Notation;
use hyperdp::hypergraph::Role;
use hyperdp::semiring::{Builtin, Counting, Value};
use hyperdp::translate::grammar::{parse_forest, tree_derivations};

use crate::common::{repository, run};
use crate::{assert_close, sentence};

fn solve(grammar: &str, flags: &[&str]) -> String {
    run(
        &[&["solve", "-", "--from", "grammar"], flags].concat(),
        grammar,
    )
    .ok()
}

fn weight(grammar: &str, flags: &[&str]) -> f64 {
    solve(grammar, flags)
        .trim_end()
        .split_once('\t')
        .unwrap()
        .1
        .parse()
        .unwrap()
}

#[test]
fn each_sample_grammar_stands_beside_its_translation() {
    let samples = [
        ("telescope.pcfg", "telescope.ron", &[][..]),
        (
            "telescope.pcfg",
            "telescope.forest.ron",
            &["--sentence", "I saw the astronomer with a telescope"],
        ),
        ("brackets.cfg", "brackets.ron", &[]),
        ("depth.cfg", "depth.ron", &[]),
    ];
    for (grammar, translation, flags) in samples {
        let [grammar, translation] =
            [grammar, translation].map(|name| format!("translations/{name}"));
        let output = |command: &[&str]| run(&[command, flags].concat(), "").ok();
        assert_eq!(
            output(&["convert", &grammar, "--to", "ron"]),
            std::fs::read_to_string(repository(&translation)).unwrap()
        );
        assert_eq!(
            output(&["solve", &grammar]),
            run(&["solve", &translation], "").ok()
        );
    }
}

#[test]
fn trees_over_text_are_in_the_authors_rules() {
    let best = |flags: &[&str]| {
        let command = ["best", "examples/grammars/sums.lark", "-k", "3"];
        run(&[&command, flags].concat(), "").ok()
    };
    for printed in [best(&[]), best(&["--sentence", "12 + (3) "])] {
        assert!(printed.starts_with("sum"), "{printed}");
        assert!(printed.contains("by atom -> INT\n"), "{printed}");
        assert!(!printed.contains(['#', '%']), "{printed}");
    }
    // The last spaces are the word's or ignored.
    let grammar = crate::read(Notation::Lark, "start: /a *?/ | /a +/\n%ignore \" \"\n");
    let sentence = crate::parser(&grammar).input("a  ").unwrap();
    let forest = parse_forest(&sentence, Some(Builtin::Counting)).unwrap();
    let counts = forest.weigh(Counting::new(&Default::default())).unwrap();
    let counts = hyperdp::solve::solve(&counts, &Default::default()).unwrap();
    assert_eq!(sentence.count().unwrap(), 3.into());
    assert_eq!(counts.weight(forest.goals()[0]), Some(&3.into()));
}

#[test]
fn a_recursive_pcfg_has_a_best_string_and_a_total() {
    let leaky = "S -> S S [0.6] | 'a' [0.4]";
    assert_eq!(solve(leaky, &[]), "S\t0.4\n");
    assert_close(weight(leaky, &["--semiring", "real"]), 2.0 / 3.0);
    assert_close(weight(leaky, &["--semiring", "log"]), (2.0f64 / 3.0).ln());
    assert_eq!(solve(leaky, &["--semiring", "counting"]), "S\tinf\n");
}

#[test]
fn without_weights_the_best_string_is_the_shortest() {
    assert_eq!(
        solve("S -> A A | 'x' 'y' 'z' 'w' 'v'\nA -> 'a' A | 'b' 'c'", &[]),
        "S\t4\n"
    );
    assert_eq!(
        solve("S -> 'a' 'a' 'a' [0.9] | 'b' 'b' [0.1]", &["--unweighted"]),
        "S\t2\n"
    );
}

#[test]
fn functions_take_the_non_terminals_alone() {
    let depth = "E -> '(' E '+' E ')' [max(x1, x2) + 1] | E E E [x1 + 2 * x2 + 3 * x3] | 'x' [3]\nT -> '-' E [2 * x1]";
    assert_eq!(solve(depth, &["--start", "T"]), "T\t6\n");
    assert_eq!(
        solve(depth, &["--sentence", "( ( x + x ) + x )"]),
        "E[0,9]\t5\n"
    );
    assert_eq!(solve(depth, &["--sentence", "x x x x x"]), "E[0,5]\t33\n");
    run(&["parse", "-", "--sentence", "x"], depth).fails(1, &["max(x1, x2) + 1", "--sentence"]);
}

#[test]
fn weights_above_one_are_read_as_announced() {
    let heavy = "S -> S S [2] | 'a' [3]";
    assert_eq!(solve(heavy, &[]), "S\t3\n");
    assert_close(weight(heavy, &["--sentence", "a a"]), 18f64.ln());
    assert_eq!(
        solve(heavy, &["--sentence", "a a", "--semiring", "real"]),
        "S[0,2]\t18\n"
    );
    run(&["solve", "-", "--from", "grammar"], heavy).fails(0, &["above 1", "costs"]);
}

#[test]
fn a_forest_names_spans_and_keeps_the_users_rules() {
    let forest = parse_forest(
        &sentence("S -> A 'b' A [0.5]\nA -> 'a' [0.5] | 'b' [0.5]", "a b a"),
        None,
    )
    .unwrap();
    let graph = forest.graph();
    let mut vertices: Vec<_> = graph
        .vertices()
        .map(|vertex| (graph.name(vertex).into_owned(), forest.role(vertex)))
        .collect();
    vertices.sort_by(|a, b| a.0.cmp(&b.0));
    let word = Role::Word;
    let plain = Role::Plain;
    let expected = [
        ("'a'[0,1]", word),
        ("'a'[2,3]", word),
        ("'b'[1,2]", word),
        ("A[0,1]", plain),
        ("A[2,3]", plain),
        ("A·'b'[0,2]", Role::Auxiliary),
        ("S[0,3]", plain),
    ];
    assert_eq!(
        vertices,
        expected.map(|(name, role)| (name.to_owned(), role))
    );
    assert_eq!(
        graph.label(graph.incoming(forest.goals()[0])[0]),
        Some("S -> A 'b' A")
    );
}

#[test]
fn trees_become_derivations_of_one_small_forest() {
    let parses = sentence("S -> S S [0.5] | 'a' [0.5]", "a a a")
        .parses()
        .unwrap();
    let (problem, derivations) = tree_derivations(&parses.map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(
        (problem.graph().vertex_count(), problem.graph().edge_count()),
        (9, 10)
    );
    assert_eq!(derivations.len(), 2);
    for derivation in derivations {
        assert_eq!(*derivation.weight(), Value::Number(0.03125));
        assert_eq!(problem.graph().name(derivation.root().vertex), "S[0,3]");
        assert_eq!(
            problem.graph().label(derivation.root().edge),
            Some("S -> S S")
        );
    }
}
