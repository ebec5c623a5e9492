//! The real inputs under `HYPERDP_DATA`, or else generated ones of their size and shape.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use hyperdp_benches::{data, has_data};

/// A road network, with a line `FROM<TAB>TO<TAB>LENGTH` for each arc.
pub fn roads(folder: &Path) -> PathBuf {
    const SIDE: usize = 114;
    if has_data() {
        return data("graphs/chicago/edge.facts");
    }
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for from in 0..SIDE * SIDE {
        let east = (from % SIDE + 1 < SIDE).then_some(from + 1);
        let south = (from / SIDE + 1 < SIDE).then_some(from + SIDE);
        for to in east.into_iter().chain(south) {
            let length = random.u32(1..200);
            writeln!(text, "{from}\t{to}\t{length}\n{to}\t{from}\t{length}").unwrap();
        }
    }
    saved(folder, "generated-roads.facts", &text)
}

/// A cyclic e-graph in egraph-serialize's JSON.
pub fn egraph(folder: &Path) -> PathBuf {
    const NODES: usize = 20_000;
    const NODES_A_CLASS: usize = 4;
    if has_data() {
        return data("egraphs/herbie-5799.json");
    }
    let mut random = fastrand::Rng::with_seed(1);
    let node = |index: usize| {
        // A class's first node needs only earlier classes, so that every class has a term.
        let reach = if index.is_multiple_of(NODES_A_CLASS) {
            index
        } else {
            NODES
        };
        let children: Vec<_> = (0..reach.min(2))
            .map(|_| format!("n{}", random.usize(..reach)))
            .collect();
        let class = index / NODES_A_CLASS;
        format!(
            r#""n{index}": {{"op": "f", "children": {children:?}, "eclass": "{class}", "cost": 1}}"#
        )
    };
    let nodes = Vec::from_iter((0..NODES).map(node)).join(",\n");
    let root = NODES / NODES_A_CLASS - 1;
    let text = format!(r#"{{"nodes": {{{nodes}}}, "root_eclasses": ["{root}"]}}"#);
    saved(folder, "generated-egraph.json", &text)
}

/// What to call an input in a report.
pub fn name(path: &Path) -> String {
    let folder = if has_data() {
        data("")
    } else {
        path.with_file_name("")
    };
    path.strip_prefix(folder).unwrap().display().to_string()
}

fn saved(folder: &Path, name: &str, text: &str) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, text).unwrap();
    path
}
