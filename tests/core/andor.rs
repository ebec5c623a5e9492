//! AND/OR graphs in both readings.

use hyperdp::Limits;
use hyperdp::format::{LoadOptions, load, write_andor_dot, write_andor_ron};
use hyperdp::hypergraph::{Annotation, Kind, Problem, ProblemBuilder};
use hyperdp::io::Source;
use hyperdp::semiring::{Builtin, Value};
use hyperdp::solve::{Options, answer};
use hyperdp::translate::andor::{AndOr, Gate};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::{has_program, repository, run, seeded};
use crate::formats::AWKWARD_NAME;
use crate::oracle::{acyclic, cyclic, vertex};

type Nodes = Vec<(Gate, f64, Vec<(usize, f64)>)>;

fn nodes() -> impl Strategy<Value = Nodes> {
    let cost = || select(&[0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 5.0][..]);
    let gate =
        || prop_oneof![6 => Just(Gate::And), 6 => Just(Gate::Or), 1 => Just(Gate::Unsolvable)];
    (1..9usize).prop_flat_map(move |size| vec((gate(), cost(), vec((0..size, cost()), 0..4)), size))
}

fn build(nodes: &Nodes, scale: f64) -> AndOr {
    let mut graph = AndOr::new(Builtin::Tropical);
    for (index, (gate, cost, _)) in nodes.iter().enumerate() {
        graph
            .add_node(&index.to_string(), *gate, cost * scale)
            .unwrap();
    }
    for (index, (.., needs)) in nodes.iter().enumerate() {
        needs
            .iter()
            .for_each(|(needed, cost)| graph.add_arc(index, *needed, cost * scale));
    }
    graph
}

fn values(problem: &Problem, count: usize) -> Option<Vec<Value>> {
    let answer = answer(problem, &Options::default()).ok()?;
    (0..count)
        .map(|index| answer.weight(vertex(index)))
        .collect()
}

fn numbers(problem: hyperdp::Result<Problem>) -> Vec<f64> {
    let problem = problem.unwrap();
    values(&problem, problem.graph().vertex_count())
        .unwrap()
        .iter()
        .map(|value| value.as_f64().unwrap())
        .collect()
}

/// Iterates the equations from `start`. No finite time reaches 100, so one that does is unbounded.
fn times_from(start: f64, nodes: &Nodes) -> Vec<f64> {
    let step = |times: Vec<f64>, _| {
        let time = |(gate, _, needs): &(Gate, f64, Vec<(usize, f64)>)| {
            let arrivals = needs
                .iter()
                .map(|&(needed, delay)| times[needed] + nodes[needed].1 + delay);
            match gate {
                Gate::Unsolvable => f64::INFINITY,
                Gate::Or => arrivals.reduce(f64::min).unwrap_or(0.0),
                _ => arrivals.fold(0.0, f64::max),
            }
        };
        nodes
            .iter()
            .map(time)
            .map(|time| if time < 100.0 { time } else { f64::INFINITY })
            .collect()
    };
    (0..1000).fold(vec![start; nodes.len()], step)
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn schedules_equal_iteration_from_above_and_mutual_ones_from_zero(nodes in nodes()) {
        let limits = Limits::default();
        prop_assert_eq!(numbers(build(&nodes, 1.0).schedule(&limits)), times_from(f64::INFINITY, &nodes));
        // With delays this large, a method that crept upward would never end.
        let expected: Vec<_> = times_from(0.0, &nodes).iter().map(|time| time * 1e12).collect();
        prop_assert_eq!(numbers(build(&nodes, 1e12).mutual_schedule(&limits)), expected);
    }

    #[test]
    fn sums_equal_iteration(nodes in nodes()) {
        let step = |costs: Vec<f64>, _| nodes.iter().map(|(gate, own, needs)| {
            let parts = needs.iter().map(|&(needed, arc)| costs[needed] + arc);
            own + match gate {
                Gate::Unsolvable => f64::INFINITY,
                Gate::Or => parts.reduce(f64::min).unwrap_or(0.0),
                _ => parts.sum(),
            }
        }).collect();
        let expected = (0..10).fold(vec![f64::INFINITY; nodes.len()], step);
        prop_assert_eq!(numbers(build(&nodes, 1.0).sum(Builtin::Tropical, &Limits::default())), expected);
    }

    #[test]
    fn export_keeps_names_weights_and_counts(
        plain in prop_oneof![cyclic(proptest::option::of(0..4)), acyclic(proptest::option::of(0..4))],
        names in vec(prop_oneof![AWKWARD_NAME, "e[12]|node"], 7),
        semiring in select(&["tropical", "counting", "bottleneck", "polynomial"][..]),
    ) {
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, semiring.parse().unwrap());
        let vertices: Vec<_> = names[..plain.vertices].iter().map(|name| builder.fresh_vertex(name)).collect();
        for edge in &plain.edges {
            let weight = edge.weight.map_or(Annotation::None, |weight| f64::from(weight).into());
            builder.edge(vertices[edge.head], &edge.tails.iter().map(|&tail| vertices[tail]).collect::<Vec<_>>(), weight);
        }
        let problem = builder.build();
        for write in [write_andor_ron, write_andor_dot] {
            let mut text = Vec::new();
            write(&AndOr::from_problem(&problem).unwrap(), &mut text).unwrap();
            let again = load(&Source::from_bytes("again", text, None).unwrap(), &LoadOptions::default()).unwrap();
            prop_assert!(vertices.iter().all(|&vertex| again.graph().name(vertex) == problem.graph().name(vertex)));
            prop_assert_eq!(again.goals(), problem.goals());
            prop_assert_eq!(values(&again, plain.vertices), values(&problem, plain.vertices));
            let count = |problem: &Problem| values(&problem.clone().with_semiring(Builtin::Counting), plain.vertices);
            prop_assert_eq!(count(&again), count(&problem));
        }
    }
}

#[test]
fn the_worked_pairs_are_true() {
    let pairs: [(&[&str], &str); 2] = [
        (&["translations/attack-tree.dot"], "attack-tree.ron"),
        (
            &["translations/handshake.andor.ron", "--mutual"],
            "handshake.mutual.ron",
        ),
    ];
    for (source, translation) in pairs {
        let stored = std::fs::read_to_string(repository("translations").join(translation)).unwrap();
        assert_eq!(
            run(&[&["convert", "--to", "ron"], source].concat(), "").ok(),
            stored
        );
    }
    assert_eq!(
        run(&["solve", "translations/attack-tree.dot"], "").ok(),
        "open safe\t50\n"
    );
    assert_eq!(
        run(&["solve", "translations/handshake.mutual.ron"], "").ok(),
        "offer\t0\nsurvey\t2\nloan\t30\npay\t30\ndeed\t30\nmove in\t31\n"
    );
}

#[test]
fn events_that_only_wait_for_each_other_are_named() {
    let ran = run(
        &[
            "solve",
            "translations/handshake.andor.ron",
            "--goal",
            "move in",
        ],
        "",
    );
    assert!(
        ran.stderr
            .starts_with("warning: pay, deed only wait for each other")
            && ran.stderr.contains("--mutual"),
        "{}",
        ran.stderr
    );
    assert_eq!(ran.ok(), "move in\tinf\n");
}

const AS_PEOPLE_WRITE_IT: &str = r#"/* a plan */ STRICT DiGraph "g" { rankdir=LR
# a preprocessor line
  subgraph cluster_steps { NODE [shape=box]; café; "b" + "ox" [cost=1] }
  root:s -> café [label=" 2"]; root -> box [weight=50; color=red] [label=<<b>slow</b>>]
  café -> { x y }; café -> x; box -> x, y
  x [cost=3] y [cost=.5, label="why"]
}"#;

#[test]
fn dot_is_read_as_people_write_it() {
    assert_eq!(run(&["solve", "-"], AS_PEOPLE_WRITE_IT).ok(), "root\t5.5\n");
    let schedule = "digraph { reading=schedule; c [kind=AND]; a [duration=4]; a -> c [delay=1]; b -> c [delay=3] }";
    assert_eq!(run(&["solve", "-", "-g", "c"], schedule).ok(), "c\t5\n");
    assert_eq!(
        run(&["solve", "-", "-g", "b", "--arrows", "needs"], schedule).ok(),
        "b\t3\n"
    );
}

#[test]
fn graphviz_and_hyperdp_read_each_others_dot() {
    if !has_program("dot") {
        return;
    }
    let canonical = |text: &str| {
        assert_cmd::Command::new("dot")
            .arg("-Tcanon")
            .write_stdin(text)
            .assert()
            .success()
            .get_output()
            .stdout
            .clone()
    };
    assert_eq!(
        run(&["solve", "-"], canonical(AS_PEOPLE_WRITE_IT)).ok(),
        "root\t5.5\n"
    );
    let long = format!(
        r#"Hypergraph(goals: ["\"\\"], edges: [(head: "\"\\", tails: ["{0}", "{0}"]), (head: "{0}", weight: 2)])"#,
        "é".repeat(20_000)
    );
    assert_eq!(
        run(
            &["solve", "-"],
            canonical(&run(&["convert", "-", "--to", "andor-dot"], long).ok())
        )
        .ok(),
        "\"\\\t4\n"
    );
}

#[test]
fn faults_are_shown_with_their_place() {
    let cases = [
        (
            "digraph {\n a -> {b c}; a [shape=star] }",
            "neither AND nor OR",
        ),
        ("digraph {\n a [kind=xor] }", "unknown kind of node `xor`"),
        ("digraph {\n a [cost=cheap] }", "`cheap` is not a number"),
        ("digraph {\n a -> }", "expected a name"),
        ("digraph {\n a [label=\"open }", "never closed"),
        ("\ngraph { a -- b }", "directed"),
        (
            "digraph { reading=schedule\n a -> b [delay=-1] }",
            "negative",
        ),
        (
            "AndOr(nodes: [(name: \"goal\"),\n(name: \"b\", needs: [\"gaol\"])])",
            "did you mean `goal`?",
        ),
        (
            "AndOr(nodes: [(name: \"a\"),\n(name: \"b\", needs: [\"a\", \"a\"])])",
            "has no kind",
        ),
        (
            "AndOr(nodes: [(name: \"a\"),\n(name: \"a\")])",
            "two nodes called `a`",
        ),
    ];
    for (text, words) in cases {
        run(&["solve", "-"], text).fails(1, &[words, "<stdin>:2:", "help:"]);
    }
    run(&["solve", "-"], format!("digraph {}", "{".repeat(100_000))).fails(1, &["--max-nesting"]);
    run(
        &["convert", "hypergraphs/knuth-grammar.ron", "--to", "andor"],
        "",
    )
    .fails(1, &["general function"]);
}

#[test]
fn what_was_probably_meant_is_read_or_pointed_out() {
    let solve = |text: &str| run(&["solve", "-", "-g", "a"], format!("digraph {{ {text} }}"));
    for kind in ["label=AND", "type=and", "Kind=and"] {
        assert_eq!(
            solve(&format!("a [{kind}]; a -> {{b c}}; b [Cost=1]; c [cost=2]")).ok(),
            "a\t3\n"
        );
    }
    assert_eq!(
        solve("reading=schedule; b -> a [delay=2, cost=100]; b [duration=3, cost=50]").ok(),
        "a\t5\n"
    );
    solve("a [cots=2]").fails(0, &["`cots` is ignored", "did you mean `cost`?"]);
    solve("a -> b [label=\"5 min\"]").fails(0, &["not a plain number"]);
    solve("a -> b; a [kind=leaf]").fails(1, &["a leaf cannot need"]);
}
