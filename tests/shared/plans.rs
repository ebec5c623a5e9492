//! `best --shared`.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use hyperdp::format::{LoadOptions, load};
use hyperdp::hypergraph::{Problem, VertexId};
use hyperdp::io::Files;
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Plan, PlanOptions, shared_plan};
use proptest::prelude::*;

use crate::common::{data, run, seeded};
use crate::random::{Edge, Sample, assert_close, samples};

/// Checks that the plan is one, and gives the sum of its weights.
fn checked_cost(problem: &Problem, plan: &Plan) -> f64 {
    let graph = problem.graph();
    let mut derived = HashMap::new();
    let mut used: HashSet<VertexId> = problem.goals().into_iter().collect();
    let mut cost = 0.0;
    for (index, step) in plan.steps.iter().enumerate() {
        let children: Vec<usize> = graph
            .tails(step.edge)
            .iter()
            .map(|tail| derived[tail])
            .collect();
        assert_eq!(children, step.children);
        assert_eq!(
            derived.insert(graph.head(step.edge), index),
            None,
            "a vertex is derived twice"
        );
        used.extend(graph.tails(step.edge));
        cost += problem
            .annotation(step.edge)
            .to_string()
            .parse()
            .unwrap_or(0.0);
    }
    assert_eq!(
        used,
        derived.into_keys().collect(),
        "just what is needed is derived"
    );
    assert_close(plan.weight.as_f64().unwrap(), cost);
    assert_eq!(plan.optimal, plan.weight == plan.bound);
    cost
}

/// Tries every edge for each vertex that is needed, in turn.
fn least_cost(sample: &Sample, goals: &[usize], chosen: &mut Vec<usize>) -> f64 {
    let edges = || chosen.iter().map(|&edge| &sample.edges[edge]);
    let needed = goals.iter().chain(edges().flat_map(|edge| &edge.tails));
    let Some(open) = needed
        .copied()
        .find(|&vertex| edges().all(|edge| edge.head != vertex))
    else {
        let holds = sample.derivable(|edge| chosen.contains(&edge));
        let has_cycle = goals.iter().any(|&goal| !holds[goal]);
        return if has_cycle {
            f64::INFINITY
        } else {
            edges().map(|edge| edge.weight).sum()
        };
    };
    let mut least = f64::INFINITY;
    for edge in (0..sample.edges.len()).filter(|&edge| sample.edges[edge].head == open) {
        chosen.push(edge);
        least = least.min(least_cost(sample, goals, chosen));
        chosen.pop();
    }
    least
}

fn check_against(problem: &Problem, least: f64) {
    let Ok(plan) = shared_plan(
        problem,
        &PlanOptions::default().with_time_limit(Duration::MAX),
    ) else {
        return assert_eq!(least, f64::INFINITY);
    };
    assert_close(checked_cost(problem, &plan), least);
    assert!(plan.optimal);

    // No bound on the way may be wrong either, and the same course must be taken again.
    let slack = 1e-9 * (1.0 + least.abs());
    let watched = PlanOptions::default()
        .with_time_limit(Duration::MAX)
        .on_progress(move |weight, bound| {
            assert!(
                bound.as_f64().unwrap() <= least + slack
                    && least <= weight.as_f64().unwrap() + slack
            );
        });
    assert_eq!(shared_plan(problem, &watched).unwrap(), plan);
    let hasty = shared_plan(
        problem,
        &PlanOptions::default().with_time_limit(Duration::ZERO),
    )
    .unwrap();
    assert!(
        hasty.bound.as_f64().unwrap() <= least + slack
            && least <= checked_cost(problem, &hasty) + slack
    );
}

fn check(sample: &Sample, goals: usize) {
    let goals = Vec::from_iter(0..goals.min(sample.vertices));
    let problem = sample
        .problem(Builtin::Tropical)
        .with_goals(goals.iter().copied().map(VertexId::new));
    check_against(&problem, least_cost(sample, &goals, &mut Vec::new()));
}

/// Too wide for reductions and tables: goals that each take one of three sets, which may need each
/// other. The least cost comes from trying each family of sets.
fn covering(seed: u64) -> (Problem, f64) {
    const SETS: usize = 11;
    let mut random = fastrand::Rng::with_seed(seed);
    let mut edges = Vec::new();
    let mut add = |head, tails, weight| edges.push(Edge::new(head, tails, weight));
    for set in 0..SETS {
        add(set, vec![], f64::from(random.u8(10..40)));
        add(set, vec![random.usize(..SETS)], f64::from(random.u8(0..12)));
    }
    for goal in SETS..SETS + 24 {
        for _ in 0..3 {
            add(
                goal,
                vec![random.usize(..SETS), random.usize(..SETS)],
                f64::from(random.u8(..3)),
            );
        }
    }
    let sample = Sample {
        vertices: SETS + 24,
        edges,
    };
    let cost_from = |family: usize, head: usize| {
        let is_usable = |edge: &&Edge| {
            edge.head == head && edge.tails.iter().all(|tail| family >> tail & 1 == 1)
        };
        sample
            .edges
            .iter()
            .filter(is_usable)
            .map(|edge| edge.weight)
            .fold(f64::INFINITY, f64::min)
    };
    let mut building = vec![0.0; 1 << SETS];
    let mut least = f64::INFINITY;
    for family in 1..1usize << SETS {
        let last = (0..SETS).filter(|set| family >> set & 1 == 1);
        let cost = |set: usize| building[family ^ (1 << set)] + cost_from(family ^ (1 << set), set);
        building[family] = last.map(cost).fold(f64::INFINITY, f64::min);
        least = least.min(
            building[family]
                + (SETS..sample.vertices)
                    .map(|goal| cost_from(family, goal))
                    .sum::<f64>(),
        );
    }
    (
        sample
            .problem(Builtin::Tropical)
            .with_goals((SETS..sample.vertices).map(VertexId::new)),
        least,
    )
}

const ARITIES: &[usize] = &[0, 1, 1, 2, 2, 3];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn plans_are_the_cheapest(sample in samples(2..10, 8..26, ARITIES, &[0.0, 0.0, 1.0, 2.0, 3.5, 7.0, 20.0]), goals in 1..5usize) {
        check(&sample, goals);
    }

    #[test]
    fn negative_weights_are_paid_only_where_needed(sample in samples(2..9, 8..24, ARITIES, &[-5.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0, 9.0]), goals in 1..4usize) {
        check(&sample, goals);
    }

    #[test]
    fn weights_need_not_be_round(sample in samples(2..8, 6..20, ARITIES, &[1e-7 / 3.0, 1.0 / 3.0, 0.1, std::f64::consts::SQRT_2, 1e30]), goals in 1..4usize) {
        check(&sample, goals);
    }
}

#[test]
fn wide_problems_are_proved() {
    for (problem, least) in (0..25).map(covering) {
        check_against(&problem, least);
    }
}

#[test]
fn depth_costs_no_stack() {
    let link = |head| Edge {
        head,
        tails: vec![head - 1, head / 2],
        weight: 1.0,
        label: "",
    };
    let source = Edge {
        head: 0,
        tails: vec![],
        weight: 1.0,
        label: "",
    };
    let sample = Sample {
        vertices: 20_000,
        edges: (1..20_000).map(link).chain([source]).collect(),
    };
    let problem = sample
        .problem(Builtin::Tropical)
        .with_goals([VertexId::new(19_999)]);
    let plan = shared_plan(
        &problem,
        &PlanOptions::default().with_time_limit(Duration::MAX),
    )
    .unwrap();
    assert_eq!(
        (checked_cost(&problem, &plan), plan.optimal),
        (20_000.0, true)
    );
}

#[test]
fn public_egraphs_have_their_known_optima() {
    for (name, least) in [
        ("choice", 37.0),
        ("impress-mul512", 136_680.0),
        ("loop", 5.0),
    ] {
        let Some(path) = data(&format!("egraphs/{name}.json")) else {
            return;
        };
        let problem = load(
            &Files::default().read(&path).unwrap(),
            &LoadOptions::default(),
        )
        .unwrap();
        let plan = shared_plan(
            &problem,
            &PlanOptions::default().with_time_limit(Duration::MAX),
        )
        .unwrap();
        assert_eq!(
            (checked_cost(&problem, &plan), plan.optimal),
            (least, true),
            "{name}"
        );
    }
}

const TWO_GOALS: &str = r#"Hypergraph(goals: ["a", "b"], edges: [
    (head: "part", weight: 0.3), (head: "a", weight: 0.3), (head: "b", weight: 0.3),
    (head: "a", tails: ["part", "part"], weight: 0.1, label: "twice"), (head: "b", tails: ["part"], weight: 0.1)])"#;

#[test]
fn json_has_each_vertex_once_with_its_own_weight() {
    assert_eq!(
        run(&["best", "-", "--shared", "-f", "json"], TWO_GOALS)
            .ok()
            .trim(),
        r#"{"goals":["a","b"],"weight":0.5,"bound":0.5,"optimal":true,"nodes":[{"vertex":"part","label":null,"weight":0.3,"children":[]},{"vertex":"a","label":"twice","weight":0.1,"children":[0,0]},{"vertex":"b","label":null,"weight":0.1,"children":[0]}]}"#
    );
}

#[test]
fn other_semirings_and_formats() {
    let text = |semiring| run(&["best", "-", "--shared", "-s", semiring], TWO_GOALS);
    assert!(
        text("arctic")
            .ok()
            .starts_with("goals  shared, optimal  weight 0.7\n")
    );
    assert!(
        text("viterbi")
            .ok()
            .starts_with("goals  shared, optimal  weight 0.09\n")
    );
    text("counting").fails(2, &["not costs"]);
    for format in ["dot", "svg", "html", "latex"] {
        assert!(
            run(&["best", "-", "--shared", "-f", format], TWO_GOALS)
                .ok()
                .contains("part")
        );
    }
}

#[test]
fn what_has_no_plan_is_refused() {
    let ask = |edges: &str| {
        run(
            &["best", "-", "--shared"],
            format!(r#"Hypergraph(goals: ["a"], edges: [{edges}])"#),
        )
    };
    ask(r#"(head: "a", tails: ["b"])"#).fails(1, &["`a` has no derivation", "`b`"]);
    ask(r#"(head: "b"), (head: "a", tails: ["b"], function: "2 * x1")"#)
        .fails(1, &["weight function"]);
    run(&["best", "-", "--shared", "--time-limit", "nan"], TWO_GOALS).fails(2, &["seconds"]);
    run(&["best", "-", "--shared", "-k", "2"], TWO_GOALS).fails(2, &["cannot be used with"]);
}
