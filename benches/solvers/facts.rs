//! Reading a fact file, beside the least that a reader on the csv crate would have to do.

use std::fmt::Write;
use std::path::Path;

use hashbrown::HashMap;
use hyperdp::Limits;
use hyperdp::datalog::{Database, Program};
use hyperdp::io::Files;
use hyperdp_benches::fastest;

const ROWS: usize = 1_000_000;
const RUNS: usize = 9;

pub fn facts() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edge.facts");
    for (ty, prefix) in [("number", ""), ("symbol", "node_")] {
        let mut random = fastrand::Rng::with_seed(1);
        let mut text = String::new();
        for _ in 0..ROWS {
            let [from, to] = [(); 2].map(|()| random.u32(..100_000));
            writeln!(text, "{prefix}{from}\t{prefix}{to}").unwrap();
        }
        std::fs::write(&path, &text).unwrap();

        let declaration = format!(".decl edge(from: {ty}, to: {ty}) .input edge");
        let program: Program = declaration.parse().unwrap();
        let ours = fastest(RUNS, || {
            let mut database = Database::new(&program, None).unwrap();
            database
                .read_facts(folder.path(), &Files::default(), &Limits::default())
                .unwrap();
        });
        let peer = fastest(RUNS, || match ty {
            "number" => read_with_csv(&path, |cell| cell.parse().unwrap()),
            _ => {
                let mut symbols = HashMap::<String, u32>::new();
                read_with_csv(&path, |cell| {
                    let next = symbols.len() as u32;
                    *symbols.entry_ref(cell).or_insert(next)
                })
            }
        });
        println!(
            "{ROWS} pairs of {ty}s: {:.1} ms; with the csv crate {:.1} ms",
            ours * 1e3,
            peer * 1e3
        );
    }
}

/// The number of each cell, with no checks and no places.
fn read_with_csv(path: &Path, mut number: impl FnMut(&str) -> u32) -> Vec<u32> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .has_headers(false)
        .quoting(false)
        .from_path(path)
        .unwrap();
    let mut row = csv::StringRecord::new();
    let mut words = Vec::new();
    while reader.read_record(&mut row).unwrap() {
        words.extend(row.iter().map(&mut number));
    }
    words
}
