//! The paper's second and third theorems: both encodings keep weights and derivations. And the way back.

use std::collections::BTreeMap;

use hyperdp::Limits;
use hyperdp::datalog::{Database, Datum, Extent, Options, Program};
use hyperdp::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, Role};
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Ranker, answer};
use hyperdp::translate::datalog::{Encoding, decode, round_trip};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::{run, seeded};
use crate::support::weights;

const NAMES: [&str; 12] = [
    "a",
    "a#2",
    "say \"hi\"",
    "tab\there",
    "back\\slash\\",
    "Zürich 東京",
    "",
    "two\nlines\r",
    "1",
    "x + `y`",
    "/* __LINE__",
    "R(\"a\")",
];

/// Each semiring with some of its weights, and whether they stay finite round cycles.
const SEMIRINGS: [(&str, [&str; 3], bool); 9] = [
    ("tropical", ["0", "1.5", "inf"], true),
    ("counting", ["1", "2", "100000000000000000000"], true),
    ("viterbi", ["1", "0.5", "0.25"], true),
    ("bottleneck", ["1", "2.5", "1e30"], true),
    ("chains:2", ["(1, 3)", "(3, 1)", "(2, 2)"], true),
    ("sets", ["{a, b}", "{b, c}", "{a}"], true),
    ("boolean", ["0", "1", "true"], true),
    ("posbool", ["p", "q", "p | r"], true),
    ("polynomial", ["p", "2*q", "p + r"], false),
];

/// Few vertices, so that repeated tails, parallel edges, cycles and sources with other edges are common.
fn problems() -> impl Strategy<Value = Problem> {
    let names = Just(NAMES.to_vec()).prop_shuffle();
    let edge = (
        0..5usize,
        vec(0..5usize, 0..4),
        0..5usize,
        0..24usize,
        any::<bool>(),
    );
    (
        0..SEMIRINGS.len(),
        names,
        vec(edge, 0..9),
        vec(0..5usize, 0..3),
    )
        .prop_map(|(semiring, names, edges, goals)| {
            let (semiring, spellings, cyclic) = SEMIRINGS[semiring];
            let mut builder = ProblemBuilder::new(
                if goals.len() == 1 {
                    Kind::AndOr
                } else {
                    Kind::Hypergraph
                },
                semiring.parse().unwrap(),
            );
            let vertices: Vec<_> = names[..5].iter().map(|name| builder.vertex(name)).collect();
            for (head, tails, weight, label, twice) in edges {
                let tails: Vec<_> = tails
                    .into_iter()
                    .filter(|&tail| cyclic || tail < head)
                    .map(|it| vertices[it])
                    .collect();
                for _ in 0..=usize::from(twice && label % 2 == 0) {
                    let weight = spellings
                        .get(weight)
                        .map_or(Annotation::None, |it| Annotation::parse(it));
                    let edge = builder.edge(vertices[head], &tails, weight);
                    NAMES
                        .get(label)
                        .into_iter()
                        .for_each(|label| builder.label(edge, label));
                }
            }
            for goal in goals {
                builder.goal(vertices[goal]);
                builder.role(vertices[goal], Role::Or);
            }
            builder.build()
        })
}

/// The weight of `R(v)` for each vertex of the problem, by running the program and by grounding it.
fn weights_of_r(
    problem: &Problem,
    program: &Program,
    semiring: Builtin,
) -> [BTreeMap<String, String>; 2] {
    let database = Database::new(program, Some(semiring)).unwrap();
    let graph = problem.graph();
    let atom = |name: &str| format!("R({name:?})");
    let names: Vec<String> = graph
        .vertices()
        .map(|vertex| graph.name(vertex).into())
        .collect();
    let model = database.run(&Options::default()).unwrap();
    let run = names
        .iter()
        .map(|name| (name.clone(), model.weight(&atom(name)).unwrap().to_string()));
    let options = Options::default().with_goals(names.iter().map(|name| atom(name)));
    let grounded = weights(&database.ground(Extent::Goals, &options).unwrap()).unwrap();
    [
        run.collect(),
        names
            .iter()
            .map(|name| (name.clone(), grounded[&atom(name)].clone()))
            .collect(),
    ]
}

/// All that a problem says, but for its weights.
fn structure(problem: &Problem) -> String {
    let graph = problem.graph();
    let vertices: Vec<_> = graph
        .vertices()
        .map(|it| (graph.name(it), problem.role(it)))
        .collect();
    let edges: Vec<_> = graph
        .edges()
        .map(|it| (graph.head(it), graph.tails(it), graph.label(it)))
        .collect();
    format!(
        "{:?}",
        (problem.kind(), problem.named_goals(), vertices, edges)
    )
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn weights_survive(problem in problems()) {
        let expected = weights(&problem).unwrap();
        for encoding in Encoding::ALL {
            let text = encoding.encode(&problem).unwrap();
            for found in weights_of_r(&problem, &text.parse().unwrap(), problem.semiring()) {
                prop_assert_eq!(&found, &expected, "{}", text);
            }
        }
        prop_assert!(round_trip(&problem, &Limits::default()).unwrap().iter().all(|trip| trip.difference.is_none()));
    }

    #[test]
    fn the_number_of_derivations_survives(problem in problems()) {
        let expected = weights(&problem.clone().unweighted().with_semiring(Builtin::Counting)).unwrap();
        for encoding in Encoding::ALL {
            let weighted = encoding.encode(&problem).ok().filter(|_| problem.semiring() != Builtin::Counting);
            for text in weighted.into_iter().chain(encoding.encode_plain(&problem)) {
                for found in weights_of_r(&problem, &text.parse().unwrap(), Builtin::Counting) {
                    prop_assert_eq!(&found, &expected, "{}", text);
                }
            }
        }
    }

    #[test]
    fn the_very_hypergraph_comes_back(problem in problems()) {
        for encoding in Encoding::ALL {
            let back = decode(&encoding.encode(&problem).unwrap().parse().unwrap()).unwrap();
            prop_assert_eq!((structure(&back), back.semiring()), (structure(&problem), problem.semiring()));
            // Under boolean, 0 and 1 come back as false and true.
            for edge in problem.graph().edges().filter(|_| problem.semiring() != Builtin::Boolean) {
                prop_assert_eq!(back.annotation(edge).to_string(), problem.annotation(edge).to_string());
            }
            prop_assert_eq!(weights(&back).unwrap(), weights(&problem).unwrap());
            let plain = encoding.encode_plain(&problem).unwrap();
            prop_assert!(!plain.contains("::") && !plain.contains(".pragma"));
            prop_assert_eq!(structure(&decode(&plain.parse().unwrap()).unwrap()), structure(&problem));
        }
    }

    #[test]
    fn derivations_come_in_the_same_order_of_weight(problem in problems()) {
        if problem.semiring().properties().is_totally_ordered() {
            let best = |problem: &Problem, goal| {
                let mut ranker = Ranker::new(problem, &Default::default()).unwrap();
                let weight = |rank| Some(ranker.derivation(goal, rank).unwrap()?.nodes().last()?.weight.to_string());
                (0..6).map_while(weight).collect::<Vec<_>>()
            };
            let vertex = problem.graph().vertices().next().unwrap();
            let options = Options::default().with_goals([format!("R({:?})", problem.graph().name(vertex))]);
            for encoding in Encoding::ALL {
                let program = encoding.encode(&problem).unwrap().parse().unwrap();
                let grounded = Database::new(&program, None).unwrap().ground(Extent::Goals, &options).unwrap();
                prop_assert_eq!(best(&grounded, grounded.goals()[0]), best(&problem, vertex));
            }
        }
    }
}

/// `S -> A A`, where `A` weighs 2.
fn doubled() -> Problem {
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
    let a = builder.vertex("A");
    let s = builder.vertex("S");
    builder.edge(a, &[], 2.0);
    builder.edge(s, &[a, a], Annotation::None);
    builder.build()
}

#[test]
fn the_fixed_schema_as_printed_drops_a_repeated_tail_and_ours_does_not() {
    let problem = doubled();
    let weight_of_s = |text: &str| {
        let model = Database::new(&text.parse().unwrap(), None)
            .unwrap()
            .run(&Options::default())
            .unwrap();
        let tuples = model.tuples("R").unwrap();
        tuples
            .iter()
            .find(|it| it.values().eq([Datum::Symbol("S".into())]))
            .unwrap()
            .weight()
            .as_f64()
    };
    let ours = Encoding::Fixed.encode(&problem).unwrap();
    let rules = &ours[..ours.find("2 :: E(").unwrap()];
    let printed = format!(
        r#"{rules} 2 :: E("A", 1). Nullary(1). E("S", 2). First(2, "A"). Next(2, "A", "A"). End(2, "A")."#
    );
    let s = problem.graph().vertex("S").unwrap();
    assert_eq!(
        answer(&problem, &Default::default())
            .unwrap()
            .weight(s)
            .unwrap()
            .as_f64(),
        Some(4.0)
    );
    assert_eq!(weight_of_s(&printed), Some(2.0));
    assert_eq!(weight_of_s(&ours), Some(4.0));
    assert!(
        decode(&printed.parse().unwrap())
            .unwrap_err()
            .message()
            .contains("needs an alias")
    );
}

#[test]
fn an_edited_encoding_is_decoded_only_if_it_still_is_one() {
    let edit = |encoding: Encoding, old: &str, new: &str| {
        let text = encoding.encode(&doubled()).unwrap();
        assert!(text.contains(old), "{text}");
        decode(&text.replacen(old, new, 1).parse().unwrap())
    };
    assert_eq!(
        weights(&edit(Encoding::Direct, "2 :: ", "5 :: ").unwrap()).unwrap()["S"],
        "10"
    );
    for (encoding, old, new, why) in [
        (Encoding::Direct, ", R(x2).", ".", "not the encoding's"),
        (Encoding::Direct, "R(x) :- E1(x).", "", "lacks the rule"),
        (
            Encoding::Direct,
            ".output R",
            "R(\"S\").",
            "for the rules to fill",
        ),
        (
            Encoding::Direct,
            ".output R",
            ".input E1",
            "not just its facts",
        ),
        (Encoding::Fixed, "Nullary(1).", "", "have no end"),
        (
            Encoding::Fixed,
            "Nullary(1).",
            "3 :: Nullary(1).",
            "belongs on its `E`",
        ),
        (Encoding::Fixed, "E(\"A#2\"", "1 :: E(\"A#2\"", "at no cost"),
    ] {
        let error = edit(encoding, old, new).unwrap_err();
        assert!(error.message().contains(why), "{error}");
    }
}

#[test]
fn a_general_function_has_no_encoding() {
    let file =
        r#"Hypergraph(edges: [(head: "a"), (head: "b", tails: ["a"], function: "max(x1, 2)")])"#;
    run(&["convert", "-", "--to", "datalog"], file).fails(1, &["general function", "--unweighted"]);
    run(&["roundtrip", "-"], file).fails(1, &["general function"]);
    assert!(
        run(&["convert", "-", "--to", "datalog", "--plain"], file)
            .ok()
            .contains(r#"E2("b", "a")."#)
    );
}

#[test]
fn beside_a_cycle_that_improves_for_ever_the_goals_make_the_round_trip() {
    let file = r#"Hypergraph(semiring: "arctic", goals: ["b", "c"], edges: [(head: "c", weight: 2),
        (head: "a"), (head: "a", tails: ["a"], weight: 1), (head: "b", tails: ["a", "b"])])"#;
    assert_eq!(
        run(&["roundtrip", "-"], file)
            .ok()
            .matches("ok\t2 weights")
            .count(),
        2
    );
}
