//! Reading a fact file, beside what the csv crate takes only to split it.

use std::fmt::Write;

use hyperdp::Limits;
use hyperdp::datalog::{Database, Program};
use hyperdp::io::Files;
use hyperdp_benches::fastest;

const ROWS: usize = 1_000_000;

pub fn facts() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edge.facts");
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for _ in 0..ROWS {
        writeln!(text, "{}\t{}", random.u32(..100_000), random.u32(..100_000)).unwrap();
    }
    std::fs::write(&path, &text).unwrap();

    let declaration = ".decl edge(from: number, to: number) .input edge";
    let program: Program = declaration.parse().unwrap();
    let ours = fastest(9, || {
        let mut database = Database::new(&program, None).unwrap();
        database
            .read_facts(folder.path(), &Files::default(), &Limits::default())
            .unwrap();
    });
    let peer = fastest(9, || {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(b'\t')
            .has_headers(false)
            .from_path(&path)
            .unwrap();
        let mut row = csv::ByteRecord::new();
        while reader.read_byte_record(&mut row).unwrap() {}
    });
    println!(
        "{ROWS} facts: read and stored in {:.1} ms; csv splits them in {:.1} ms",
        ours * 1e3,
        peer * 1e3
    );
}
