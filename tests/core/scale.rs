//! Depth and exponential size cost nothing.

use hyperdp::hypergraph::WeightedBuilder;
use hyperdp::semiring::Tropical;
use hyperdp::solve::{Algorithm, Options, solve};

use crate::common::run;
use crate::oracle::vertex;

const MILLION: usize = 1_000_000;

#[test]
fn a_chain_a_million_deep_is_solved_ranked_and_dropped() {
    let mut builder = WeightedBuilder::new(Tropical);
    let chain: Vec<_> = (0..MILLION).map(|_| builder.unnamed_vertex()).collect();
    for pair in chain.windows(2) {
        builder.edge(pair[0], &[pair[1]], 1.0);
    }
    builder.edge(chain[MILLION - 1], &[], 1.0);
    builder.edge(chain[MILLION - 1], &[], 3.0);
    let open = builder.clone().build().unwrap();
    builder.edge(chain[MILLION - 1], &[chain[0]], -1.0);
    let ring = builder.build().unwrap();

    let solution = solve(&open, &Options::default().with_goals([vertex(0)])).unwrap();
    let found: Vec<_> = solution
        .k_best(vertex(0))
        .unwrap()
        .map(Result::unwrap)
        .map(|best| (*best.weight(), best.nodes().len()))
        .collect();
    assert_eq!(found, [(1e6, MILLION), (1e6 + 2.0, MILLION)]);
    assert_eq!(
        solution
            .marginals(vertex(0))
            .unwrap()
            .outside(chain[MILLION - 1]),
        &(1e6 - 1.0)
    );
    assert_eq!(
        solve(
            &ring,
            &Options::default().with_algorithm(Algorithm::Fixpoint)
        )
        .unwrap()
        .weight(vertex(0)),
        Some(&1e6)
    );
    let error = solve(
        &ring,
        &Options::default().with_algorithm(Algorithm::Topological),
    )
    .unwrap_err();
    assert!(error.message().contains("999980 more"), "{error}");
}

/// Each vertex needs the one below twice.
fn doubling(levels: usize, leaves: &str) -> String {
    let edges: String = (1..=levels)
        .map(|level| format!(r#"(head: "{level}", tails: ["{0}", "{0}"]),"#, level - 1))
        .collect();
    format!(r#"Hypergraph(goals: ["{levels}"], edges: [{edges} {leaves}])"#)
}

#[test]
fn a_tree_of_two_to_the_sixty_leaves_is_stored_in_sixty_one_nodes() {
    let file = doubling(60, r#"(head: "0", weight: 1)"#);
    let derivation: serde_json::Value =
        serde_json::from_str(&run(&["best", "-", "--format", "json"], &file).ok()).unwrap();
    assert_eq!(
        (
            derivation["weight"].as_f64(),
            derivation["nodes"].as_array().unwrap().len()
        ),
        (Some(2f64.powi(60)), 61)
    );
    assert!(run(&["best", "-"], &file).ok().lines().count() < 200);
}

#[test]
fn probabilities_do_not_underflow_and_counts_stay_exact() {
    let two_ways = r#"(head: "0", weight: 0.5), (head: "0", weight: 0.25)"#;
    assert!(
        run(&["solve", "-", "-s", "viterbi"], doubling(20, two_ways))
            .ok()
            .starts_with("20\t1.48342859")
    );
    assert_eq!(
        run(&["solve", "-", "-s", "counting"], doubling(7, two_ways)).ok(),
        "7\t340282366920938463463374607431768211456\n"
    );
    run(&["solve", "-", "-s", "counting"], doubling(60, two_ways)).fails(1, &["--max-digits"]);
    run(
        &["solve", "-", "-s", "polynomial", "--max-terms", "100"],
        doubling(60, r#"(head: "0", weight: "a + b")"#),
    )
    .fails(1, &["--max-terms"]);
}

#[test]
fn an_edge_with_very_many_tails_is_ranked() {
    let tails = vec![r#""A""#; 20_000].join(", ");
    let file = format!(
        r#"Hypergraph(goals: ["S"], edges: [(head: "S", tails: [{tails}]), (head: "A", weight: 1), (head: "A", weight: 2)])"#
    );
    let weight = |line| {
        serde_json::from_str::<serde_json::Value>(line).unwrap()["weight"]
            .as_f64()
            .unwrap()
    };
    assert_eq!(
        run(&["best", "-", "-k", "2", "--format", "json"], file)
            .ok()
            .lines()
            .map(weight)
            .collect::<Vec<_>>(),
        [20_000.0, 20_001.0]
    );
}
