//! RON in and out, its errors, and readers under damaged input.

use hyperdp::Limits;
use hyperdp::format::{Format, LoadOptions, load, read_ron, write_ron};
use hyperdp::hypergraph::{Annotation, Kind, Problem, ProblemBuilder};
use hyperdp::io::Source;
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Options, Ranker, answer};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::common::{run, seeded};
use crate::oracle::{cyclic, vertex};

pub const AWKWARD_NAME: &str = r#"[a"\\\t\n é漢'{}()/*#-]{0,5}"#;

/// Names, goals, edges, weights and labels.
fn contents(problem: &Problem) -> String {
    let graph = problem.graph();
    let names = |vertices: &[_]| {
        vertices
            .iter()
            .map(|&vertex| graph.name(vertex))
            .collect::<Vec<_>>()
    };
    let edges: Vec<_> = graph
        .edges()
        .map(|edge| {
            (
                graph.name(graph.head(edge)),
                names(graph.tails(edge)),
                problem.annotation(edge),
                graph.label(edge),
            )
        })
        .collect();
    format!(
        "{:?}",
        (graph.vertex_count(), names(&problem.goals()), edges)
    )
}

pub const SAMPLES: [(Format, &str); 6] = [
    (
        Format::Ron,
        include_str!("../../hypergraphs/knuth-grammar.ron"),
    ),
    (
        Format::EGraph,
        r#"{"nodes": {"é": {"op": "x", "eclass": "1", "cost": 2}, "b": {"op": "f", "children": ["é", "b"], "eclass": "1"}}, "root_eclasses": ["1"]}"#,
    ),
    (Format::Dimacs, "c café\np sp 3 2\na 1 2 7\na 2 3 -1.5\n"),
    (Format::OpenFst, "0 1 café b 0.5\n1 1 c d 2\n1 3\n"),
    (
        Format::AndOr,
        include_str!("../../translations/attack-tree.dot"),
    ),
    (
        Format::AndOr,
        include_str!("../../translations/handshake.andor.ron"),
    ),
];

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn ron_reads_back_whole(
        plain in cyclic((0..4u8, proptest::num::f64::NORMAL, proptest::option::of(AWKWARD_NAME))),
        names in vec(AWKWARD_NAME, 7),
        has_goal: bool,
    ) {
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Arctic);
        for name in &names[..plain.vertices] {
            builder.fresh_vertex(name);
        }
        for edge in &plain.edges {
            let (kind, number, label) = &edge.weight;
            let weight = [Annotation::None, (*number).into(), Annotation::Text(names[6].as_str().into()), Annotation::Function("1 + 2".parse().unwrap())][usize::from(*kind)].clone();
            let added = builder.edge(vertex(edge.head), &edge.tails.iter().copied().map(vertex).collect::<Vec<_>>(), weight);
            label.iter().for_each(|label| builder.label(added, label));
        }
        let problem = builder.build().with_goals(has_goal.then(|| vertex(0)));
        let mut text = Vec::new();
        write_ron(&problem, &mut text).unwrap();
        let again = read_ron(&Source::from_bytes("again.ron", text, None).unwrap(), &Limits::default()).unwrap();
        prop_assert_eq!((contents(&again), again.semiring()), (contents(&problem), Builtin::Arctic));
    }

    #[test]
    fn damaged_input_is_answered_or_refused_in_words(
        (format, text) in select(&SAMPLES[..]),
        edits in vec((any::<Index>(), 0..9usize, r#"[\[\](){}"\\,:;=<>/*#\n x19é.-]{0,3}|inf|NaN|1e999|-> |4294967296"#), 1..4),
        semiring in select(&["tropical", "real", "counting", "why", "topk:2", "sets"][..]),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (at, cut, insert) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..(at + cut).min(bytes.len()), insert.bytes());
        }
        let mut options = LoadOptions::default();
        options.format = Some(format);
        options.semiring = Some(semiring.parse().unwrap());
        options.limits.edges = 10_000;
        let outcome = Source::from_bytes("damaged", bytes, None).and_then(|source| {
            let _ = Format::detect(&source);
            let problem = load(&source, &options)?;
            answer(&problem, &Options::default())?;
            let mut ranker = Ranker::new(&problem, &Options::default())?;
            problem.goals().into_iter().take(5).try_for_each(|goal| ranker.derivation(goal, 2).map(drop))
        });
        prop_assert!(outcome.err().is_none_or(|error| (5..2000).contains(&error.to_string().len())));
    }
}

fn solve_edge(edge: &str, semiring: &str) -> crate::common::Ran {
    run(
        &["solve", "-"],
        format!(
            "Hypergraph(semiring: \"{semiring}\", goals: [\"S\"], edges: [\n(head: \"A\"),\n({edge}),\n])"
        ),
    )
}

#[test]
fn bad_ron_is_shown_with_its_place_and_a_remedy() {
    let cases = [
        (
            r#"head: "S", weight: NaN"#,
            "tropical",
            "`NaN` is not a number",
        ),
        (
            r#"head: "S", weight: "NaN""#,
            "real",
            "`NaN` is not a number",
        ),
        (r#"head: "S", weight: 1e999"#, "tropical", "too large"),
        (
            r#"head: "S", weight: -inf"#,
            "tropical",
            "outside the tropical semiring",
        ),
        (
            r#"head: "S", weight: 1.5"#,
            "viterbi",
            "outside the viterbi semiring",
        ),
        (
            r#"head: "S", weight: -0.5"#,
            "real",
            "outside the real semiring",
        ),
        (
            r#"head: "S", weight: 0.5"#,
            "counting",
            "outside the counting semiring",
        ),
        (r#"head: "S", weight: 3"#, "why", "outside the why semiring"),
        (r#"head: "S", weight: "1, 2""#, "chains:3", "3 levels"),
        (
            r#"head: "S", tails: ["A", "A"], function: "x1 + x3""#,
            "tropical",
            "names x3, but the edge has 2 tails",
        ),
        (
            r#"head: "S", tails: ["A"], function: "x1 +""#,
            "tropical",
            "expected a number",
        ),
        (
            r#"head: "S", tails: ["A"], function: "x1""#,
            "real",
            "general function needs",
        ),
        (
            r#"head: "S", weight: 1, function: "2""#,
            "tropical",
            "not both",
        ),
        (
            r#"head: "S", wieght: 1"#,
            "tropical",
            "did you mean `weight`?",
        ),
        (r#"tails: ["A"]"#, "tropical", "`head` is missing"),
        (r#"head: "S" weight: 1"#, "tropical", "expected comma"),
    ];
    for (edge, semiring, words) in cases {
        solve_edge(edge, semiring).fails(1, &[words, "<stdin>:3:", edge, "help:"]);
    }
    solve_edge(r#"head: "S""#, "tropicl").fails(1, &["did you mean `tropical`?", "<stdin>:1:"]);
    solve_edge(r#"head: "SS""#, "tropical")
        .fails(1, &["unknown goal `S`", "did you mean", "<stdin>:1:"]);
    run(&["solve", "-"], "Hypergraph(version: 2, edges: [])").fails(1, &["version 2"]);
    solve_edge(
        &format!(r#"head: "S", function: "{}""#, "(".repeat(100_000)),
        "tropical",
    )
    .fails(1, &["--max-nesting"]);
    solve_edge(
        &format!(r#"head: "S", weight: {}"#, "[".repeat(100_000)),
        "tropical",
    )
    .fails(1, &["--max-nesting"]);
}

#[test]
fn numbers_in_ron_keep_their_value() {
    let cases = [
        (
            "123456789012345678901234567890123456789012345",
            "counting",
            "123456789012345678901234567890123456789012345",
        ),
        ("9007199254740993", "counting", "9007199254740993"),
        ("1e-400", "viterbi", "1e-400"),
        ("0.1 /* a tenth */", "tropical", "0.1"),
        ("1_000", "tropical", "1000"),
        ("inf", "bottleneck", "inf"),
        ("false", "boolean", "false"),
        ("[2, 1]", "topk:2", "[1, 2]"),
        (r##"r#"{a, b}"#"##, "sets", "{a, b}"),
    ];
    for (weight, semiring, printed) in cases {
        assert_eq!(
            solve_edge(&format!(r#"head: "S", weight: {weight}"#), semiring).ok(),
            format!("S\t{printed}\n")
        );
    }
}
