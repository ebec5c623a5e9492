//! Weights at the edge of what floats hold, and shapes at the edge of what the solvers expect.

use hyperdp::hypergraph::{Annotation, Kind, ProblemBuilder, WeightedBuilder};
use hyperdp::semiring::{Builtin, Real, Tropical, Wide};
use hyperdp::solve::{Algorithm, Options, Ranker, solve};
use proptest::prelude::*;

use crate::common::{Ran, run, seeded};
use crate::oracle::{cyclic, vertex};

fn file(command: &str, edges: &str, flags: &[&str]) -> Ran {
    run(
        &[&[command, "-"], flags].concat(),
        format!("Hypergraph(goals: [\"g\"], edges: [{edges}])"),
    )
}

/// Layers of `X = p Xⁿ + q X + (1 − p − q) Y`, where `Y` is the layer below, so that each is 1.
/// Returns the top one's error, and the warning.
fn stack(layers: usize, n: usize, p: f64, q: f64) -> (f64, Option<String>) {
    let mut builder = WeightedBuilder::new(Real);
    let mut below = Vec::new();
    for _ in 0..layers {
        let x = builder.unnamed_vertex();
        for (tails, weight) in [(vec![x; n], p), (vec![x], q), (below, 1.0 - p - q)] {
            builder.edge(x, &tails, Wide::new(weight).unwrap());
        }
        below = vec![x];
    }
    let solution = solve(
        &builder.build().unwrap(),
        &Options::default().with_goals(below.clone()),
    )
    .unwrap();
    let warning = solution
        .report()
        .warnings()
        .first()
        .map(ToString::to_string);
    (
        (solution.weight(below[0]).unwrap().to_f64() - 1.0).abs(),
        warning,
    )
}

#[test]
fn a_critical_sum_is_right_to_six_digits_or_says_how_far_off_it_may_be() {
    for n in 2..6 {
        for p in [0.001, 0.05, 0.15, 1.0 / n as f64] {
            for layers in 1..8 {
                let (error, warning) = stack(layers, n, p, 1.0 - n as f64 * p);
                let stated = warning.as_ref().map_or(1e-6, |warning| {
                    let figure = warning
                        .split_once("about ")
                        .and_then(|(_, rest)| rest.split(' ').next());
                    figure.map_or(f64::INFINITY, |figure| figure.parse().unwrap())
                });
                assert!(
                    error <= stated,
                    "{layers} layers, n = {n}, p = {p}: {error}, {warning:?}"
                );
            }
        }
    }
}

#[test]
fn a_sum_that_is_exact_enough_has_no_warning() {
    for (layers, n, p, q) in [
        (1, 3, 1.0 / 3.0, 0.0),
        (12, 2, 0.2, 0.1),
        (2000, 2, 0.0, 0.9),
    ] {
        let (error, warning) = stack(layers, n, p, q);
        assert!(
            error < 1e-6 && warning.is_none(),
            "{layers}: {error}, {warning:?}"
        );
    }
    let barely = r#"(head: "g"), (head: "g", tails: ["g"], weight: 0.9999999999999)"#;
    for semiring in ["real", "entropy"] {
        file("solve", barely, &["-s", semiring]).fails(0, &["the sum at `g` may be off"]);
    }
}

#[test]
fn whole_numbers_past_two_to_the_53_get_a_warning_where_they_matter() {
    let close_call =
        r#"(head: "g", weight: 9007199254740993), (head: "g", weight: 9007199254740992)"#;
    for semiring in [
        "tropical",
        "arctic",
        "bottleneck",
        "topk:2",
        "chains:2",
        "log",
    ] {
        file("solve", close_call, &["-s", semiring]).fails(0, &["`g` is beyond 2^53"]);
    }
    file("best", close_call, &[]).fails(0, &["`g` is beyond 2^53"]);
    let cancelled = r#"(head: "a", weight: 1e17), (head: "b", tails: ["a"], weight: 3), (head: "g", tails: ["b"], weight: -1e17)"#;
    file("solve", cancelled, &[]).fails(0, &["beyond 2^53"]);
    let forbidden = r#"(head: "a", weight: 1e30), (head: "g", tails: ["a"]), (head: "g", weight: 9007199254740991)"#;
    assert_eq!(file("solve", forbidden, &[]).stderr, "");
}

#[test]
fn an_overflow_is_an_error_only_where_it_could_change_the_answer() {
    let edges = r#"(head: "a", weight: 1.5e308), (head: "b", tails: ["a", "a"]), (head: "g", tails: ["b"]), (head: "g", weight: 2)"#;
    for algorithm in ["auto", "topological", "knuth", "fixpoint"] {
        assert_eq!(
            file("solve", edges, &["--algorithm", algorithm]).ok(),
            "g\t2\n"
        );
        file("solve", edges, &["--algorithm", algorithm, "-g", "b"]).fails(1, &["`b` overflows"]);
    }
    assert_eq!(
        file(
            "solve",
            &edges.replace("1.5", "-1.5").replace(": 2", ": -2"),
            &["-s", "arctic"]
        )
        .ok(),
        "g\t-2\n"
    );
    assert_eq!(file("solve", edges, &["-s", "topk:1"]).ok(), "g\t[2]\n");
    file("solve", edges, &["-s", "topk:2"]).fails(1, &["overflows"]);
    file("solve", edges, &["--all"]).fails(1, &["`b` overflows"]);
    file("best", edges, &["-k", "2"]).fails(0, &["through it are left out"]);
    let refunded =
        format!(r#"{edges}, (head: "c", weight: -1.6e308), (head: "g", tails: ["b", "c", "c"])"#);
    file("solve", &refunded, &[]).fails(1, &["`b` overflows"]);
}

#[test]
fn laps_of_a_long_ring_do_not_count_against_the_limit_on_rounds() {
    let arc = |at: usize| {
        format!(
            r#"(head: "{}", tails: ["{at}"], weight: 2),"#,
            (at + 1) % 500
        )
    };
    let ring = format!(
        r#"(head: "0"), (head: "g", tails: ["0"]), {}"#,
        String::from_iter((0..500).map(arc))
    );
    assert_eq!(
        file("solve", &ring, &["-s", "topk:4", "--max-rounds", "5"]).ok(),
        "g\t[0, 1000, 2000, 3000]\n"
    );
}

#[test]
fn the_k_best_of_a_wide_edge_are_its_cheapest_changes() {
    const TAILS: usize = 20_000;
    let mut builder = WeightedBuilder::new(Tropical);
    let tails: Vec<_> = (0..TAILS).map(|_| builder.unnamed_vertex()).collect();
    for (at, &tail) in tails.iter().enumerate() {
        builder.edge(tail, &[], 1.0);
        let extra = [(0, 4.0), (777, 1.0), (TAILS - 1, 2.0)]
            .into_iter()
            .find(|it| it.0 == at);
        builder.edge(tail, &[], 1.0 + extra.map_or(50.0, |it| it.1));
    }
    let goal = builder.unnamed_vertex();
    builder.edge(goal, &tails, 0.5);
    let solution = solve(&builder.build().unwrap(), &Options::default()).unwrap();
    let extras: Vec<_> = solution
        .k_best(goal)
        .unwrap()
        .take(9)
        .map(|it| it.unwrap().weight() - TAILS as f64 - 0.5)
        .collect();
    assert_eq!(extras, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 50.0]);
}

#[test]
fn auto_goes_straight_to_knuths_algorithm_on_a_large_problem() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut builder = WeightedBuilder::new(Tropical);
    let vertices: Vec<_> = (0..400).map(|_| builder.unnamed_vertex()).collect();
    for edge in 0..1500 {
        let tails: Vec<_> = (0..edge.min(random.usize(1..3)))
            .map(|_| vertices[random.usize(..edge.min(400))])
            .collect();
        builder.edge(
            vertices[if edge < 300 {
                edge
            } else {
                random.usize(..390)
            }],
            &tails,
            f64::from(random.u8(..9)),
        );
    }
    let weighted = builder.build().unwrap();
    let auto = solve(&weighted, &Options::default()).unwrap();
    let fixpoint = solve(
        &weighted,
        &Options::default().with_algorithm(Algorithm::Fixpoint),
    )
    .unwrap();
    assert_eq!(
        auto.report().algorithms(),
        [(Algorithm::Knuth, fixpoint.settled().len())]
    );
    assert!(
        vertices
            .iter()
            .all(|&vertex| auto.weight(vertex) == fixpoint.weight(vertex))
    );
}

#[test]
fn auto_takes_one_pass_where_the_vertices_are_numbered_in_order() {
    for is_reversed in [false, true] {
        let mut builder = WeightedBuilder::new(Tropical);
        let mut steps: Vec<_> = (0..301).map(|_| builder.unnamed_vertex()).collect();
        if is_reversed {
            steps.reverse();
        }
        builder.edge(steps[0], &[], 0.0);
        for at in 2..steps.len() {
            builder.edge(steps[at], &[steps[at - 1]], 2.0);
            builder.edge(steps[at], &[steps[at - 2]], 3.0);
        }
        let solution = solve(&builder.build().unwrap(), &Options::default()).unwrap();
        assert_eq!(
            solution.report().algorithms(),
            [(Algorithm::Topological, 300)]
        );
        assert_eq!(
            [1, 299, 300].map(|at| solution.weight(steps[at]).copied()),
            [f64::INFINITY, 449.0, 450.0].map(Some)
        );
    }
}

#[test]
fn endless_derivations_that_weigh_zero_are_passed_over() {
    let edges = r#"(head: "a", weight: "(1, 0)"), (head: "a", tails: ["a"]), (head: "g", tails: ["a"], weight: "(0, 1)"),
        (head: "b", weight: "(0, 5)"), (head: "c", tails: ["b"]), (head: "g", tails: ["c"])"#;
    for (flags, lines) in [(["-k", "5"], 1), (["--sample", "5"], 5)] {
        let edges = if lines == 1 {
            edges.into()
        } else {
            edges.replace(r#"(head: "a", tails: ["a"]),"#, "")
        };
        let printed = file(
            "best",
            &edges,
            &[&["-s", "chains:2", "--format", "json"], &flags[..]].concat(),
        )
        .ok();
        assert_eq!(
            printed
                .lines()
                .filter(|line| line.contains("\"vertex\":\"c\""))
                .count(),
            lines
        );
        assert_eq!(printed.lines().count(), lines);
    }
    file(
        "best",
        &edges.replace("(0, 5)", "(0, 0)"),
        &["-s", "chains:2"],
    )
    .fails(1, &["not the semiring's zero"]);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_lattice_ranks_just_the_derivations_that_are_not_zero(plain in cyclic(0..8_u8)) {
        const HEIGHT: usize = 5;
        let Some(mut expected) = plain.enumerate(0, HEIGHT) else { return Ok(()) };
        expected.retain(|tree| tree.len() <= HEIGHT && tree.iter().fold(7, |set, &edge| set & plain.edges[edge].weight) != 0);
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Sets);
        (0..plain.vertices).for_each(|_| _ = builder.unnamed_vertex());
        for edge in &plain.edges {
            let members: Vec<_> = (0..3).filter(|bit| edge.weight >> bit & 1 == 1).map(|bit| ["a", "b", "c"][bit]).collect();
            let tails: Vec<_> = edge.tails.iter().copied().map(vertex).collect();
            builder.edge(vertex(edge.head), &tails, Annotation::Text(format!("{{{}}}", members.join(",")).into()));
        }
        let mut ranker = Ranker::new(&builder.build(), &Options::default()).unwrap();
        let ranked = (0..).map_while(|rank| ranker.derivation(vertex(0), rank).unwrap());
        let small = ranked.take_while(|derivation| derivation.tree_size() <= HEIGHT as u128);
        let mut found: Vec<_> = small.map(|it| plain.accept(&it.map(drop), 0, |_, _| ())).collect();
        prop_assert!(found.is_sorted_by_key(Vec::len));
        found.sort();
        expected.sort();
        prop_assert_eq!(found, expected);
    }
}

#[test]
fn a_function_that_is_not_superior_lets_no_goal_stop_early() {
    let edges = r#"(head: "a", weight: 1), (head: "b", weight: 10), (head: "g", weight: 5),
        (head: "g", tails: ["a", "b"], function: "min(x1, x2)"), (head: "b", tails: ["g"], weight: 20)"#;
    assert_eq!(file("solve", edges, &[]).ok(), "g\t1\n");
}

#[test]
fn tiny_probabilities_keep_their_logarithms() {
    for ln in [-700.5, -12_345.678, 9e9] {
        assert!((Wide::from_ln(ln).ln() / ln - 1.0).abs() < 1e-12, "{ln}");
    }
    let tiny: Wide = "1e-1000000000000000".parse().unwrap();
    for it in [tiny, tiny.to_string().parse().unwrap()] {
        assert!((it.ln() / (-1e15 * std::f64::consts::LN_10) - 1.0).abs() < 1e-12);
    }
}
