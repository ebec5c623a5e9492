//! What a round trip costs: beside `solve` on a real e-graph, and as the hypergraph grows.

use std::path::Path;
use std::process::Command;

use hyperdp::hypergraph::{Kind, Problem, ProblemBuilder};
use hyperdp::semiring::Builtin;
use hyperdp_benches::{data, fastest, has_data, hyperdp, run};

/// A cyclic hypergraph of arity at most 3, with four edges to a vertex, all of them derivable.
fn random_problem(edges: usize) -> Problem {
    let mut rng = fastrand::Rng::with_seed(1977);
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
    let vertices: Vec<_> = (0..edges / 4)
        .map(|index| builder.vertex(&format!("v{index}")))
        .collect();
    for edge in 0..edges {
        // A vertex's first edge needs only earlier vertices.
        let head = vertices[edge / 4];
        let reach = if edge % 4 == 0 {
            edge / 4
        } else {
            vertices.len()
        };
        let tails: Vec<_> = (0..rng.usize(1..4).min(reach))
            .map(|_| vertices[rng.usize(..reach)])
            .collect();
        builder.edge(head, &tails, f64::from(rng.u8(1..100)));
    }
    builder.build()
}

fn main() {
    let binary = hyperdp();
    let time = |runs, command: &str, file: &Path| {
        fastest(runs, || run(Command::new(&binary).arg(command).arg(file)))
    };

    if has_data() {
        let egraph = data("egraphs/herbie-5799.json");
        let solve = time(7, "solve", &egraph);
        let trip = time(5, "roundtrip", &egraph);
        println!(
            "herbie-5799: solve {solve:.3} s, roundtrip {trip:.3} s, {:.1} times as long",
            trip / solve
        );
    }

    let folder = tempfile::tempdir().expect("a temporary folder");
    let file = folder.path().join("random.ron");
    let mut before = None;
    for edges in [4_000, 40_000, 400_000] {
        let mut text = Vec::new();
        hyperdp::format::write_ron(&random_problem(edges), &mut text).expect("it can be written");
        std::fs::write(&file, text).expect("the folder takes a file");
        let trip = time(3, "roundtrip", &file);
        let growth = before
            .replace(trip)
            .map(|before| format!(", {:.1} times the last", trip / before));
        println!(
            "{edges} hyperedges: roundtrip {trip:.3} s{}",
            growth.unwrap_or_default()
        );
    }
}
