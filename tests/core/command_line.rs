//! The contracts of the commands.

use crate::common::run;

const DESIGN: &str = r#"Hypergraph(version: 1, semiring: "tropical", goals: ["S", "S"], edges: [
    (head: "A", weight: 2),
    (head: "B", weight: 0.5),
    (head: "S", tails: ["A", "A"], weight: 1, label: "S -> A A"),
    (head: "S", tails: ["A", "B"], function: "max(x1, x2) + 4"),
])"#;

#[test]
fn solve_prints_each_distinct_goal_or_every_vertex() {
    assert_eq!(run(&["solve", "-"], DESIGN).ok(), "S\t5\n");
    assert_eq!(
        run(&["solve", "-", "--all"], DESIGN).ok(),
        "A\t2\nB\t0.5\nS\t5\n"
    );
    assert_eq!(
        run(
            &["solve", "-", "--goal", "B", "--goal", "A", "--goal", "B"],
            DESIGN
        )
        .ok(),
        "B\t0.5\nA\t2\n"
    );
    assert_eq!(
        run(&["solve", "-", "--semiring", "counting"], DESIGN).ok(),
        "S\t2\n"
    );
    assert_eq!(
        run(
            &["solve", "-", "--semiring", "polynomial", "--unweighted"],
            DESIGN
        )
        .ok(),
        "S\tA*B + A^2\n"
    );
    assert_eq!(
        run(&["solve", "-"], r#"Hypergraph(edges: [(head: "a\tb\n")])"#).ok(),
        "a\\tb\\n\t0\n"
    );
    run(&["solve", "-", "--stats"], DESIGN)
        .fails(0, &["algorithm: topological", "edges: 4", "solve: "]);
}

#[test]
fn best_prints_flat_shared_json() {
    let expected = r#"{"goal":"S","rank":1,"weight":5,"nodes":[{"vertex":"A","label":null,"weight":2,"children":[]},{"vertex":"S","label":"S -> A A","weight":5,"children":[0,0]}]}"#;
    assert_eq!(
        run(&["best", "-", "--format", "json"], DESIGN)
            .ok()
            .trim_end(),
        expected
    );
}

#[test]
fn an_underivable_goal_is_zero_and_best_names_what_blocks_it() {
    let blocked = r#"Hypergraph(goals: ["S"], edges: [(head: "S", tails: ["A", "gem"]), (head: "A"),
        (head: "S", tails: ["egg"]), (head: "egg", tails: ["hen"], weight: -1), (head: "hen", tails: ["egg"])])"#;
    assert_eq!(
        run(&["solve", "-", "--algorithm", "topological"], blocked).ok(),
        "S\tinf\n"
    );
    assert_eq!(
        run(&["solve", "-", "--semiring", "counting"], blocked).ok(),
        "S\t0\n"
    );
    run(&["best", "-"], blocked).fails(1, &["`S` has no derivation", "`gem`", "egg -> hen -> egg"]);
}

#[test]
fn an_algorithm_names_what_it_cannot_take() {
    let refuses = |flags: &[&str], words: &[&str]| {
        run(
            &[&["solve", "hypergraphs/crafting.ron"], flags].concat(),
            "",
        )
        .fails(1, words)
    };
    refuses(
        &["--algorithm", "topological"],
        &["ingot -> pickaxe -> ingot"],
    );
    refuses(&["--algorithm", "lattice"], &["distributive lattice"]);
    refuses(
        &["--algorithm", "knuth", "--semiring", "counting"],
        &["totally ordered"],
    );
    refuses(
        &["--algorithm", "fixpoint", "--semiring", "real"],
        &["ingot -> pickaxe -> ingot", "idempotent"],
    );
    refuses(
        &["--semiring", "polynomial"],
        &["ingot -> pickaxe -> ingot", "sorp"],
    );
    refuses(
        &["--semiring", "arctic"],
        &["ingot -> pickaxe -> ingot", "for ever"],
    );
    refuses(&["--goal", "pickax"], &["did you mean `pickaxe`?"]);
    refuses(&["--semiring", "topk:2000000"], &["--max-k"]);
}

#[test]
fn marginals_and_pruning() {
    let marginals = run(&["solve", "hypergraphs/figure1.ron", "--marginals"], "").ok();
    assert_eq!(
        marginals
            .lines()
            .map(|line| line.rsplit('\t').next().unwrap())
            .collect::<Vec<_>>(),
        ["3", "1", "1", "3", "1", "inf", "1"]
    );
    for (beam, count) in [("0", "1"), ("1.9", "1"), ("2", "2")] {
        let pruned = run(
            &[
                "convert",
                "hypergraphs/figure1.ron",
                "--to",
                "ron",
                "--prune",
                beam,
            ],
            "",
        )
        .ok();
        assert_eq!(
            run(&["solve", "-", "-s", "counting"], pruned).ok(),
            format!("path(Paris, London)\t{count}\n")
        );
    }
}

#[test]
fn bad_usage_exits_with_two_and_bad_input_with_one() {
    run(&["solve"], "").fails(2, &["FILE"]);
    run(&["solve", "-", "--semiring", "topk"], DESIGN).fails(2, &["topk:3"]);
    run(&["solve", "-", "--mutual"], DESIGN).fails(2, &["--mutual applies to andor input"]);
    run(&["solve", "no-such-file.ron"], "").fails(1, &["cannot read no-such-file.ron"]);
    run(&["solve", "-"], "").fails(1, &["is empty"]);
    run(&["solve", "-"], "what is this?").fails(1, &["--from"]);
}

#[test]
fn every_command_has_examples_completions_and_a_place_in_the_manual() {
    let manual = run(&["man"], "").ok();
    let completions = run(&["completions", "bash"], "").ok();
    for command in [
        "solve",
        "best",
        "draw",
        "info",
        "convert",
        "roundtrip",
        "datalog",
        "parse",
        "grammar",
        "example",
        "completions",
        "man",
    ] {
        assert!(
            run(&[command, "--help"], "")
                .ok()
                .contains(&format!("  hyperdp {command}")),
            "{command} has no example"
        );
        assert!(
            manual.contains(&format!("HYPERDP {}", command.to_uppercase()))
                && completions.contains(command)
        );
    }
}

#[test]
fn probabilities_read_as_logarithms_bring_a_warning() {
    run(&["solve", "hypergraphs/hmm.ron", "-s", "log"], "").fails(0, &["look like probabilities"]);
    run(&["solve", "-", "-s", "log"], "S -> 'a' [0.33] | 'b' [0.66]")
        .fails(0, &["do not sum to one"]);
}
