//! The Datalog engine against its peers, each as a whole process.
//!
//! Arguments choose sections by name: analyses, cliffs, closure, spellings, programs, threads,
//! output, queries, paper.

mod analyses;
mod bench;
mod cliffs;
mod closures;
mod engines;
mod graphs;
mod peers;
mod timing;

use std::path::Path;

use bench::Bench;
use graphs::Graph;
use hyperdp_benches::{has_data, hyperdp};

fn run_peer(name: &str, facts: &Path) {
    let from_hub = |algorithm: fn(&Graph, usize) -> (u64, u64)| {
        let graph = Graph::read(facts);
        algorithm(&graph, graph.hub())
    };
    let (tuples, sum) = match name {
        "bfs" => from_hub(Graph::breadth_first),
        "dijkstra" => from_hub(Graph::dijkstra),
        "all-dijkstra" => Graph::read(facts).all_dijkstra(),
        "mohri" => from_hub(Graph::mohri),
        "elimination" => Graph::read(facts).node_elimination(),
        program => peers::run(program, facts),
    };
    println!("{tuples} {sum}");
}

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|it| it != "--bench")
        .collect();
    if let [flag, name, facts] = &arguments[..]
        && flag == "--peer"
    {
        return run_peer(name, facts.as_ref());
    }
    let bench = Bench {
        binary: hyperdp(),
        scratch: tempfile::tempdir().expect("a scratch folder"),
    };
    if !has_data() {
        println!("without HYPERDP_DATA, a grid of streets stands in for each graph");
    }
    let sections = [
        ("analyses", analyses::all as fn(&Bench)),
        ("cliffs", cliffs::all),
        ("closure", closures::closure),
        ("spellings", closures::spellings),
        ("programs", closures::programs),
        ("threads", closures::threads),
        ("output", closures::output),
        ("queries", closures::queries),
        ("paper", closures::paper),
    ];
    for (name, section) in sections {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            println!("\n{name}");
            section(&bench);
        }
    }
}
