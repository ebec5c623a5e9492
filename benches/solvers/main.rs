//! The solvers and readers against petgraph and egraph-serialize, and against themselves at scale.
//!
//! Arguments choose among `choice`, `egraph`, `facts`, `memory`, `readers`, `roads` and `scaling`.

mod choice;
mod facts;
mod inputs;
mod readers;

use std::fmt::Write;
use std::process::Command;

use hyperdp::hypergraph::{VertexId, Weighted, WeightedBuilder};
use hyperdp::semiring::Tropical;
use hyperdp::solve::{Algorithm, Options, solve};
use hyperdp_benches::{fastest, hyperdp, peak_memory, run};
use petgraph::graph::{DiGraph, NodeIndex};

const HYPEREDGES: usize = 10_000_000;
const EDGES_A_VERTEX: usize = 5;

fn main() {
    let chosen: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let parts: [(&str, fn()); 7] = [
        ("choice", choice::choice),
        ("egraph", egraph),
        ("facts", facts::facts),
        ("memory", memory),
        ("readers", readers::readers),
        ("roads", roads),
        ("scaling", scaling),
    ];
    if chosen == ["hold"] {
        return hold_and_solve();
    }
    for (_, part) in parts
        .iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
    {
        part();
    }
}

fn roads() {
    let folder = tempfile::tempdir().unwrap();
    let path = inputs::roads(folder.path());
    let facts = std::fs::read_to_string(&path).unwrap();
    let arcs = facts.lines().map(|line| {
        line.split('\t')
            .map(|field| field.parse().unwrap())
            .collect::<Vec<u32>>()
    });
    let graph = DiGraph::<(), f64>::from_edges(arcs.map(|arc| (arc[0], arc[1], f64::from(arc[2]))));
    let sources: Vec<_> = (1..graph.node_count())
        .step_by(650)
        .map(NodeIndex::new)
        .collect();
    let mut peer = 0.0;
    let mut knuth = 0.0;
    let mut auto = 0.0;
    for &source in &sources {
        let problem =
            Weighted::from_graph(Tropical, &graph, [source], |arc| *arc.weight()).unwrap();
        let dijkstra = || petgraph::algo::dijkstra(&graph, source, None, |arc| *arc.weight());
        let ours =
            |algorithm| solve(&problem, &Options::default().with_algorithm(algorithm)).unwrap();
        let distances = dijkstra();
        let solution = ours(Algorithm::Knuth);
        assert_eq!(distances.len(), solution.settled().len());
        assert!(distances.iter().all(
            |(node, distance)| solution.weight(VertexId::new(node.index())) == Some(distance)
        ));
        peer += fastest(20, dijkstra);
        knuth += fastest(20, || ours(Algorithm::Knuth));
        auto += fastest(20, || ours(Algorithm::Auto));
    }
    let each = 1e3 / sources.len() as f64;
    for (name, ours) in [("knuth", knuth), ("auto", auto)] {
        println!(
            "{}: {name} {:.3} ms a source, petgraph's dijkstra {:.3} ms: {:.2}x as fast",
            inputs::name(&path),
            ours * each,
            peer * each,
            peer / ours
        );
    }
}

fn egraph() {
    let folder = tempfile::tempdir().unwrap();
    let path = inputs::egraph(folder.path());
    let binary = hyperdp();
    let ours = fastest(30, || run(Command::new(&binary).arg("solve").arg(&path)));
    let peer = fastest(30, || {
        egraph_serialize::EGraph::from_json_file(&path).unwrap()
    });
    println!(
        "{}: hyperdp solve {:.1} ms, egraph-serialize's load {:.1} ms: {:.2}x as fast",
        inputs::name(&path),
        ours * 1e3,
        peer * 1e3,
        peer / ours
    );
}

/// Random binary hyperedges as (head, tails, weight). Each vertex is derivable from earlier ones,
/// and the other edges tie nearly all into one component.
fn random_edges(count: usize) -> impl Iterator<Item = (usize, [usize; 2], f64)> {
    let vertices = count / EDGES_A_VERTEX;
    let mut random = fastrand::Rng::with_seed(1);
    (1..=count).map(move |edge| {
        let (head, below) = if edge < vertices {
            (edge, edge)
        } else {
            (random.usize(..vertices), vertices)
        };
        (
            head,
            [random.usize(..below), random.usize(..below)],
            f64::from(random.u8(1..100)),
        )
    })
}

fn hold_and_solve() {
    let mut builder = WeightedBuilder::new(Tropical);
    for _ in 0..HYPEREDGES / EDGES_A_VERTEX {
        builder.unnamed_vertex();
    }
    builder.edge(VertexId::new(0), &[], 1.0);
    for (head, tails, weight) in random_edges(HYPEREDGES) {
        builder.edge(VertexId::new(head), &tails.map(VertexId::new), weight);
    }
    let solution = solve(&builder.build().unwrap(), &Options::default()).unwrap();
    assert_eq!(solution.settled().len(), HYPEREDGES / EDGES_A_VERTEX);
}

fn memory() {
    let mut peak = 0.0;
    let seconds = fastest(1, || {
        peak = peak_memory(Command::new(std::env::current_exe().unwrap()).arg("hold"))
    });
    println!(
        "{HYPEREDGES} binary hyperedges: {:.1} bytes each at the peak, {seconds:.1} s",
        peak / HYPEREDGES as f64
    );
}

fn scaling() {
    let folder = tempfile::tempdir().unwrap();
    let binary = hyperdp();
    let files = [20_000, 200_000, 2_000_000].map(|count| {
        let path = folder.path().join(format!("{count}.ron"));
        let mut text = String::from("Hypergraph(edges: [(head: \"v0\"),\n");
        for (head, [left, right], weight) in random_edges(count) {
            writeln!(
                text,
                r#"(head: "v{head}", tails: ["v{left}", "v{right}"], weight: {weight}),"#
            )
            .unwrap();
        }
        std::fs::write(&path, text + "])").unwrap();
        (count, path)
    });
    for ((_, small), (count, large)) in files.iter().zip(&files[1..]) {
        let (small, large) = readers::tenfold(&binary, small, large);
        println!(
            "RON, {count} hyperedges: {large:.3} s, {:.1}x the time of a tenth",
            large / small
        );
    }
}
