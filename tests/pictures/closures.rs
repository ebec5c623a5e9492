//! Proofs through a doubly recursive closure derive only a part of it, and are still the best.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use fastrand::Rng;
use hyperdp::Limits;
use hyperdp::datalog::{Database, Extent, Options};
use hyperdp::hypergraph::{EdgeId, Problem};
use hyperdp::solve::{self, Ranker};
use proptest::prelude::*;

use crate::common::seeded;

const DECLARATIONS: &str = ".decl e, f, p, q, out(x: number, y: number)
    .decl tagged(tag: number, x: number, y: number)  .decl mark(x: number)\n";

const CLOSURES: [&str; 8] = [
    "p(x, y) :- e(x, y).  p(x, y) :- p(x, z), p(z, y).",
    "p(x, y) :- e(x, y).  p(x, y) :- p(x, z), p(z, y), x != y.",
    "p(x, y) :- e(x, y), x != y.  p(x, y) :- f(y, x).  p(x, y) :- p(z, y), p(x, z), x != y.",
    "p(x, y) :- e(x, y).  p(x, y) :- f(x, y).  p(0, 2).  STEP :: p(x, y) :- p(z, y), p(x, z).",
    "q(x, y) :- f(x, y).  q(x, y) :- q(x, z), q(z, y).
     p(x, y) :- e(x, y).  p(x, y) :- mark(x), q(x, y).  p(x, y) :- p(x, z), p(z, y).",
    "p(x, y) :- e(x, y).  p(x, y) :- f(x, a), p(a, b), f(y, b).  p(x, y) :- p(x, z), p(z, y).",
    "tagged(0, x, y) :- e(x, y).  tagged(t, x, y) :- mark(t), f(x, y).
     tagged(t, x, y) :- tagged(t, x, z), tagged(t, z, y).  p(x, y) :- mark(t), tagged(t, x, y).",
    "q(x, y) :- e(x, y).  q(x, y) :- q(x, z), q(z, y), x != y.
     p(x, y) :- f(x, y).  p(x, y) :- f(x, z), q(z, w), p(w, y).",
];

const READERS: [&str; 6] = [
    "out(x, y) :- p(x, y).",
    "out(x, y) :- p(y, x).",
    "out(x, y) :- p(x, y), p(y, x).",
    "out(x, y) :- p(x, z), p(y, z).",
    "out(x, y) :- mark(y), f(x, z), p(z, y), !p(y, z).",
    "out(x, y) :- mark(y), p(x, y).  out(1, x) :- p(x, 2).",
];

/// Semirings, each with four weights. Those of `arctic` are better than one.
const SPELLINGS: [(&str, [&str; 4]); 6] = [
    ("tropical", ["1", "2", "3", "7"]),
    ("tropical", ["0", "0.5", "0", "4"]),
    ("viterbi", ["1", "0.5", "0.25", "0.125"]),
    ("bottleneck", ["1", "2", "3", "4"]),
    ("boolean", ["1", "1", "1", "1"]),
    ("arctic", ["1", "2", "-3", "0"]),
];

fn database(text: &str, semiring: &str) -> Database {
    let program = format!("{DECLARATIONS}{text}").parse().unwrap();
    Database::new(&program, Some(semiring.parse().unwrap())).unwrap()
}

/// The weights of the `k` best proofs of each goal; under `boolean`, their sizes.
fn ranked(problem: &Problem, k: usize) -> hyperdp::Result<BTreeMap<String, Vec<String>>> {
    let options = solve::Options::default().with_goals(problem.goals());
    let mut ranker = Ranker::new(problem, &options)?;
    let mut all = BTreeMap::new();
    for goal in problem.goals() {
        let mut scores = Vec::new();
        for rank in 0..k {
            let proof = ranker.derivation(goal, rank)?;
            scores.extend(proof.map(|proof| match ranker.ranks_by_size() {
                true => proof.tree_size().to_string(),
                false => proof.weight().to_string(),
            }));
        }
        all.insert(problem.graph().name(goal).into_owned(), scores);
    }
    Ok(all)
}

fn instances(problem: &Problem) -> BTreeSet<Vec<String>> {
    let graph = problem.graph();
    let atoms = |edge: EdgeId| {
        let atoms = graph.tails(edge).iter().copied().chain([graph.head(edge)]);
        atoms.map(|atom| graph.name(atom).into_owned()).collect()
    };
    graph.edges().map(atoms).collect()
}

/// A program over a sparse graph whose arcs lead mostly, or only, a little way on.
fn random_program(random: &mut Rng, weights: [&str; 4], is_acyclic: bool) -> (String, i32) {
    let size = random.i32(3..14);
    let mut text = format!("mark(0). mark({}).\n", random.i32(1..size));
    for (relation, arcs) in [("e", random.i32(size..2 * size)), ("f", size / 3)] {
        for _ in 0..arcs {
            let from = random.i32(0..size);
            let to = match is_acyclic || random.u8(..4) > 0 {
                true => from + random.i32(1..3),
                false => random.i32(0..size),
            };
            let weight = weights[random.usize(..4)];
            writeln!(text, "{weight} :: {relation}({from}, {to}).").unwrap();
        }
    }
    text += &CLOSURES[random.usize(..CLOSURES.len())].replace("STEP", weights[1]);
    let reader = READERS[random.usize(..READERS.len())];
    (format!("{text}\n{reader}\n.output out"), size)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn the_k_best_are_those_of_the_whole_grounding(seed: u64, k in 1..40usize) {
        let random = &mut Rng::with_seed(seed);
        let (semiring, weights) = SPELLINGS[random.usize(..SPELLINGS.len())];
        let is_acyclic = semiring == "arctic" || random.u8(..4) == 0;
        let (text, size) = random_program(random, weights, is_acyclic);
        let k = if random.bool() { k } else { 1 + k % 4 };
        let goals = Vec::from_iter((0..[0, 1, 1, 1, 1, 2][random.usize(..6)]).map(|_| {
            let relation = ["p", "out"][random.usize(..2)];
            let [x, y] = [random.i32(0..size / 2), random.i32(1..size)];
            match random.u8(..3) {
                0 => format!("{relation}({x}, {y})"),
                1 => format!("{relation}({x}, _)"),
                _ => format!("{relation}(_, {y})"),
            }
        }));
        let database = database(&text, semiring);
        let options = Options::default().with_goals(&goals);
        let whole = database.ground(Extent::Everything, &options)?;
        // A cycle that improves for ever has no best proof.
        if let Ok(expected) = ranked(&whole, k) {
            let few = database.ground(Extent::Best(k), &options)?;
            prop_assert_eq!(ranked(&few, k)?, expected, "{} {} {:?}\n{}", semiring, k, goals, text);
            prop_assert!(instances(&few).is_subset(&instances(&whole)), "{}", text);
        }
    }
}

#[test]
fn proofs_and_pages_fit_where_the_closure_does_not() {
    let road = "1 :: e(x, x + 1) :- x = range(0, 400).  3 :: e(x, x + 2) :- x = range(0, 399).
        2 :: e(x + 1, x) :- x = range(0, 400).  mark(400).
        out(x, y) :- mark(y), p(x, y), x < 2.  .output out\n";
    // The whole closure has 160,000 tuples.
    let mut limits = Limits::default();
    limits.tuples = 15_000;
    let requests: [(&[&str], &str, [&str; 3]); 6] = [
        (&["p(0, 400)"], "p(0, 400)", ["400"; 3]),
        (&["p(_, 400)"], "p(7, 400)", ["393"; 3]),
        (&["out(_, 400)"], "out(1, 400)", ["399"; 3]),
        (&[], "out(0, 400)", ["400"; 3]),
        (&["p(200, 202)"], "p(200, 202)", ["2", "3", "5"]),
        (&["p(200, _)"], "p(200, 203)", ["3", "3", "4"]),
    ];
    for closure in &CLOSURES[..2] {
        let database = database(&format!("{road}{closure}"), "tropical");
        for (goals, atom, weights) in requests {
            let options = Options::default().with_goals(goals.iter().copied());
            let options = options.with_limits(limits.clone());
            for (extent, k) in [(Extent::Best(1), 1), (Extent::Rivals(3), 3)] {
                let problem = database.ground(extent, &options).unwrap();
                assert_eq!(
                    ranked(&problem, k).unwrap()[atom],
                    weights[..k],
                    "{closure}"
                );
            }
        }
    }
}
