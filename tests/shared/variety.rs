//! `--loop-free` and `--distinct`, against exhaustive search and against OpenFst.

use std::collections::{BTreeMap, HashSet};
use std::process::Command;

use hyperdp::hypergraph::{Derivation, Kind, Problem, ProblemBuilder, Role, VertexId};
use hyperdp::semiring::{Builtin, Value};
use hyperdp::solve::{Options, Ranker, Variety};
use proptest::prelude::*;

use crate::common::{has_program, run, seeded};
use crate::random::{Edge, Sample, samples};

const K: usize = 12;

/// What an edge makes of its tails' outputs.
fn output(kind: Kind, edge: &Edge, parts: &[&str]) -> String {
    match kind {
        Kind::Graph => {
            parts.concat()
                + if edge.label == "<eps>" {
                    ""
                } else {
                    edge.label
                }
        }
        Kind::Grammar => parts.concat() + if edge.head == 1 { edge.label } else { "" },
        _ => format!("{}({})", edge.label, parts.join(",")),
    }
}

/// Each way to take one of each list, with the sum of the weights.
fn combinations(lists: &[Vec<(String, f64)>]) -> Vec<(Vec<&str>, f64)> {
    let mut all = vec![(Vec::new(), 0.0)];
    for list in lists {
        let extend = |(parts, sum): &(Vec<_>, f64)| {
            Vec::from_iter(
                list.iter()
                    .map(|(part, weight)| ([&parts[..], &[&part[..]]].concat(), sum + weight)),
            )
        };
        all = all.iter().flat_map(extend).collect();
    }
    all
}

/// The `K` best, or with `distinct` the `K` best that differ in output.
fn best_few(mut all: Vec<(String, f64)>, distinct: bool) -> Vec<(String, f64)> {
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut seen = HashSet::new();
    all.into_iter()
        .filter(|(output, _)| !distinct || seen.insert(output.clone()))
        .take(K)
        .collect()
}

fn loop_free(sample: &Sample, kind: Kind, path: &[usize], distinct: bool) -> Vec<(String, f64)> {
    let mut all = Vec::new();
    for edge in sample.edges.iter().filter(|edge| edge.head == path[0]) {
        if edge.tails.iter().all(|tail| !path.contains(tail)) {
            let below = |&tail| loop_free(sample, kind, &[&[tail], path].concat(), distinct);
            for (parts, weight) in combinations(&Vec::from_iter(edge.tails.iter().map(below))) {
                all.push((output(kind, edge, &parts), weight + edge.weight));
            }
        }
    }
    best_few(all, distinct)
}

/// Improves each vertex's best outputs until nothing changes.
fn distinct(sample: &Sample, kind: Kind) -> Vec<(String, f64)> {
    let mut best = vec![Vec::new(); sample.vertices];
    loop {
        let before = best.clone();
        for edge in &sample.edges {
            let lists: Vec<_> = edge.tails.iter().map(|&tail| best[tail].clone()).collect();
            let more = combinations(&lists).into_iter();
            let more =
                more.map(|(parts, weight)| (output(kind, edge, &parts), weight + edge.weight));
            best[edge.head] = best_few(best[edge.head].iter().cloned().chain(more).collect(), true);
        }
        if best == before {
            return best.swap_remove(0);
        }
    }
}

/// Checks that it is a derivation that the variety admits, and gives its output and its edges.
fn read(
    sample: &Sample,
    kind: Kind,
    variety: Variety,
    derivation: &Derivation<Value>,
) -> (String, String) {
    let mut read: Vec<(String, String, f64, HashSet<usize>)> = Vec::new();
    for (index, node) in derivation.nodes().iter().enumerate() {
        let edge = &sample.edges[node.edge.index()];
        let tails = derivation
            .children(index)
            .map(|child| derivation.nodes()[child].vertex.index());
        assert_eq!(
            (node.vertex.index(), &Vec::from_iter(tails)),
            (edge.head, &edge.tails)
        );
        let children: Vec<_> = derivation
            .children(index)
            .map(|child| &read[child])
            .collect();
        let weight = edge.weight + children.iter().map(|child| child.2).sum::<f64>();
        assert_eq!(node.weight, Value::Number(weight));
        let mut below: HashSet<usize> = children
            .iter()
            .flat_map(|child| &child.3)
            .copied()
            .collect();
        assert!(below.insert(edge.head) || !variety.loop_free);
        let text = output(
            kind,
            edge,
            &Vec::from_iter(children.iter().map(|child| &child.0[..])),
        );
        let shape = format!(
            "{:?}{:?}",
            node.edge,
            Vec::from_iter(children.iter().map(|child| &child.1))
        );
        read.push((text, shape.replace(['"', '\\'], ""), weight, below));
    }
    read.pop().map(|(text, shape, ..)| (text, shape)).unwrap()
}

fn check(sample: &Sample, kind: Kind, variety: Variety) {
    let mut builder = sample.builder(kind, Builtin::Tropical);
    builder.role(
        VertexId::new(1),
        if kind == Kind::Grammar {
            Role::Word
        } else {
            Role::Plain
        },
    );
    check_problem(&builder.build(), sample, variety);
}

fn check_problem(problem: &Problem, sample: &Sample, variety: Variety) {
    let kind = problem.kind();
    let mut ranker = Ranker::new(problem, &Options::default())
        .unwrap()
        .with_variety(problem, variety);
    let found: Vec<_> = (0..K)
        .map_while(|rank| ranker.derivation(VertexId::new(0), rank).unwrap())
        .collect();
    let expected = match variety.loop_free {
        true => loop_free(sample, kind, &[0], variety.distinct),
        false => distinct(sample, kind),
    };
    let weights: Vec<f64> = found
        .iter()
        .map(|it| it.weight().as_f64().unwrap())
        .collect();
    assert_eq!(
        weights,
        Vec::from_iter(expected.into_iter().map(|(_, weight)| weight))
    );
    let key = |(text, shape)| if variety.distinct { text } else { shape };
    let keys: HashSet<String> = found
        .iter()
        .map(|it| key(read(sample, kind, variety, it)))
        .collect();
    assert_eq!(keys.len(), found.len());
}

fn check_each_variety(sample: &Sample, kind: Kind) {
    let all = Variety::default();
    for variety in [all.loop_free(), all.distinct(), all.loop_free().distinct()] {
        check(sample, kind, variety);
    }
}

/// Makes some weights negative, and no cycle.
fn with_potentials(mut sample: Sample) -> Sample {
    let potential = |vertex: usize| (vertex * 7 % 5) as f64;
    for edge in &mut sample.edges {
        edge.weight +=
            potential(edge.head) - edge.tails.iter().map(|&it| potential(it)).sum::<f64>();
    }
    sample
}

const NAMES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];

const WEIGHTS: &[f64] = &[0.0, 0.0, 1.0, 2.0, 3.0, 7.0];

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn paths(sample in samples(2..14, 4..34, &[0, 1, 1, 1, 1, 1, 1, 1], WEIGHTS)) {
        check_each_variety(&sample, Kind::Graph);
        check_each_variety(&with_potentials(sample), Kind::Graph);
    }

    #[test]
    fn parallel_roads_are_one_route(sample in samples(2..9, 10..34, &[0, 1, 1, 1, 1, 1, 1, 1], &[0.0, 0.1, 0.2, 0.3, 0.7])) {
        let mut builder = ProblemBuilder::new(Kind::Graph, Builtin::Tropical);
        let mut named = sample.clone();
        for name in &NAMES[..sample.vertices] {
            builder.vertex(name);
        }
        for edge in &mut named.edges {
            let tails: Vec<_> = edge.tails.iter().copied().map(VertexId::new).collect();
            builder.edge(VertexId::new(edge.head), &tails, edge.weight);
            edge.label = NAMES[edge.head];
        }
        check_problem(&builder.build(), &named, Variety::default().loop_free().distinct());
    }

    #[test]
    fn terms_and_yields(sample in samples(2..7, 4..14, &[0, 0, 1, 1, 2], WEIGHTS)) {
        check_each_variety(&sample, Kind::EGraph);
        check_each_variety(&sample, Kind::Grammar);
        check_each_variety(&with_potentials(sample), Kind::Grammar);
    }
}

fn field(lines: &str, name: &str) -> Vec<serde_json::Value> {
    lines
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap()[name].clone())
        .collect()
}

#[test]
fn a_grammar_lists_its_sentences() {
    let arguments = [
        "best",
        "-",
        "--from",
        "grammar",
        "-k",
        "3",
        "--distinct",
        "-f",
        "json",
    ];
    assert_eq!(
        field(&run(&arguments, "S -> S S | S | 'a' | ").ok(), "string"),
        ["", "a", "a a"]
    );
    let weighted = "S -> A [0.3] | 'x' [0.2] | 'y' [0.1] | 'x' 'y' [0.4]\nA -> 'x' [1.0]";
    assert_eq!(
        field(&run(&arguments, weighted).ok(), "string"),
        ["x y", "x", "y"]
    );
}

#[test]
fn a_transducer_is_told_by_its_output_side() {
    let arcs = "0 1 a x 1\n0 1 b x 2\n0 2 c <eps> 1\n2 1 d x 2\n0 1 a y 5\n0 1 : : 6\n1\n";
    let arguments = [
        "best",
        "-",
        "--from",
        "openfst",
        "-k",
        "9",
        "--distinct",
        "-f",
        "json",
    ];
    assert_eq!(field(&run(&arguments, arcs).ok(), "weight"), [1, 5, 6]);
}

#[test]
fn distinct_strings_are_those_of_openfst() {
    if !has_program("fstshortestpath") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(17);
    for _ in 0..10 {
        let mut text = String::new();
        for from in 0..30 {
            for _ in 0..4 {
                let to = from + random.usize(1..4);
                text += &format!(
                    "{from} {to} {} {}\n",
                    random.u8(0..3),
                    random.u32(1..10_000)
                );
            }
        }
        text += "30\n31 7\n";
        std::fs::write(folder.path().join("in.txt"), &text).unwrap();
        let script = "fstcompile --acceptor in.txt | fstrmepsilon | fstshortestpath --unique --nshortest=40 | fstprint --acceptor";
        let printed = Command::new("sh")
            .args(["-c", script])
            .current_dir(&folder)
            .output()
            .unwrap()
            .stdout;

        let strings = |text: &[u8], flags: &[&str]| {
            let arguments = [
                "best",
                "-",
                "--from",
                "openfst",
                "--acceptor",
                "-k",
                "40",
                "-f",
                "json",
            ];
            let lines = run(&[&arguments, flags].concat(), text).ok();
            let string = |nodes: serde_json::Value| {
                let labels = nodes
                    .as_array()
                    .unwrap()
                    .iter()
                    .filter_map(|node| node["label"].as_str());
                labels.filter(|&label| label != "0").collect::<String>()
            };
            // OpenFst quantises its weights, and ours are whole.
            let whole = |weight: serde_json::Value| weight.as_f64().unwrap().round();
            BTreeMap::from_iter(
                field(&lines, "nodes")
                    .into_iter()
                    .map(string)
                    .zip(field(&lines, "weight").into_iter().map(whole)),
            )
        };
        let ours = strings(text.as_bytes(), &["--distinct"]);
        assert_eq!((ours.len(), &ours), (40, &strings(&printed, &[])));
    }
}

/// The goal is a corner of a grid, and every best path starts there. So each other path to it is a
/// detour from the far corner, which takes several rounds to find.
#[test]
fn far_detours_are_found_in_order() {
    const SIDE: usize = 4;
    let mut random = fastrand::Rng::with_seed(5);
    let mut edges = Vec::new();
    let mut add = |head, tails, weight| edges.push(Edge::new(head, tails, weight));
    for here in 0..SIDE * SIDE {
        let right = (here % SIDE + 1 < SIDE).then_some(here + 1);
        let below = (here + SIDE < SIDE * SIDE).then_some(here + SIDE);
        for there in right.into_iter().chain(below) {
            add(here, vec![there], f64::from(random.u8(1..9)));
            add(there, vec![here], f64::from(random.u8(1..9)));
        }
    }
    add(0, vec![], 0.0);
    add(SIDE * SIDE - 1, vec![], 100.0);
    let sample = Sample {
        vertices: SIDE * SIDE,
        edges,
    };
    check(&sample, Kind::Graph, Variety::default().loop_free());
}
