//! E-graphs, DIMACS and OpenFst, against reference answers.

use std::collections::HashMap;
use std::process::Command;

use crate::common::{data, has_program, rows, run};
use crate::oracle::close;

fn weights(printed: &str) -> HashMap<String, f64> {
    printed
        .lines()
        .map(|line| line.split_once('\t').unwrap())
        .map(|(name, weight)| (name.to_owned(), weight.parse().unwrap()))
        .collect()
}

#[test]
fn every_egraph_gives_its_reference_weight() {
    let Some(folder) = data("egraphs") else {
        return;
    };
    for row in rows(&folder.join("expected.tsv")) {
        let path = folder.join(&row[0]);
        let path = path.to_str().unwrap();
        let roots = weights(&run(&["solve", path], "").ok());
        assert_eq!(roots.len().to_string(), row[3]);
        assert!(
            close(roots.values().sum(), row[4].parse().unwrap(), 1e-11),
            "{row:?}"
        );
        let info = run(&["info", path], "").ok();
        assert!(
            info.contains(&format!("vertices: {} ", row[2]))
                && info.contains(&format!("edges: {} ", row[1])),
            "{info}"
        );
        for line in run(&["best", path, "--format", "json"], "").ok().lines() {
            let best: serde_json::Value = serde_json::from_str(line).unwrap();
            assert_eq!(
                best["weight"].as_f64(),
                Some(roots[best["goal"].as_str().unwrap()])
            );
        }
    }
}

const EGRAPH: &str = r#"{"nodes": {
    "x": {"op": "x", "eclass": "X", "cost": 2.5},
    "cheap": {"op": "0", "eclass": "X", "cost": 0, "subsumed": true},
    "sum": {"op": "+", "children": ["x", "cheap"], "eclass": "S"}
}, "root_eclasses": ["S", "gone", "S"], "class_data": {}}"#;

#[test]
fn subsumed_nodes_are_left_out_and_a_missing_root_is_a_warning() {
    let ran = run(&["solve", "-"], EGRAPH);
    assert!(
        ran.stderr.starts_with("warning: the root `gone`") && ran.stderr.contains("<stdin>:5:"),
        "{}",
        ran.stderr
    );
    assert_eq!(ran.ok(), "S\t6\n");
}

#[test]
fn a_broken_egraph_is_shown() {
    let broken = |from: &str, to: &str| run(&["solve", "-"], EGRAPH.replace(from, to));
    broken(r#"["x", "#, r#"["y", "#).fails(1, &["child `y`", "<stdin>:4:", "help:"]);
    broken(r#""cheap":"#, r#""x":"#).fails(1, &["two nodes called `x`", "<stdin>:"]);
    broken("2.5", "NaN").fails(1, &["<stdin>:2:", "NaN"]);
    broken("2.5", "[]").fails(1, &["<stdin>:2:", "not a number"]);
    broken(r#""eclass": "S""#, r#""class": "S""#)
        .fails(1, &["missing field `eclass`", "<stdin>:4:"]);
}

#[test]
fn rome_gives_dijkstras_distances() {
    let Some(path) = data("graphs/rome99/rome99.gr") else {
        return;
    };
    let text = std::fs::read_to_string(&path).unwrap();
    let arcs = text
        .lines()
        .filter_map(|line| line.strip_prefix("a "))
        .map(|arc| {
            arc.split_whitespace()
                .map(|field| field.parse().unwrap())
                .collect::<Vec<u32>>()
        });
    let graph =
        petgraph::graph::DiGraph::<(), u32>::from_edges(arcs.map(|arc| (arc[0], arc[1], arc[2])));
    let expected = petgraph::algo::dijkstra(&graph, 17.into(), None, |arc| *arc.weight());
    let expected: HashMap<_, _> = expected
        .into_iter()
        .map(|(node, distance)| (node.index().to_string(), f64::from(distance)))
        .collect();
    assert_eq!(
        weights(&run(&["solve", path.to_str().unwrap(), "--source", "17"], "").ok()),
        expected
    );
}

#[test]
fn a_small_dimacs_graph_and_its_faults() {
    let graph = "c two roads\np sp 3 2\na 1 2 7\na 1 2 4\n";
    assert_eq!(run(&["solve", "-"], graph).ok(), "1\t0\n2\t4\n3\tinf\n");
    run(&["solve", "-", "--source", "4"], graph).fails(1, &["no node 4", "1 to 3"]);
    run(&["solve", "-"], graph.replace("2 4", "9 4")).fails(1, &["no node 9", "<stdin>:4:5"]);
    run(&["solve", "-"], graph.replace("2 4", "2 four"))
        .fails(1, &["`four` is not a number", "<stdin>:4:7"]);
    run(&["solve", "-"], graph.replace("3 2", "3 5"))
        .fails(0, &["5 arcs are announced, but the file has 2"]);
    run(&["solve", "-"], "p sp 4000000000 0").fails(1, &["--max-edges"]);
}

#[test]
fn four_columns_are_told_apart_or_the_doubt_is_stated() {
    assert_eq!(
        run(&["solve", "-"], "0 1 a 2\n1 2 b\n2 0.5\n").ok(),
        "final\t2.5\n"
    );
    assert_eq!(
        run(&["solve", "-"], "0 1 a 2\n1 2 b c 4\n2\n").ok(),
        "final\t4\n"
    );
    assert_eq!(
        run(&["solve", "-", "--acceptor"], "0 1 7 2\n1 9\n1 1\n").ok(),
        "final\t3\n"
    );
    run(&["solve", "-"], "0 1 7 2\n1\n").fails(0, &["--acceptor"]);
    run(&["solve", "-"], "0 1 a b 1\n1 2 c\n").fails(1, &["3 columns", "<stdin>:2:1"]);
}

#[test]
fn automata_agree_with_openfst() {
    if !has_program("fstcompile") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(5);
    let path = folder.path().join("machine.fst");
    let openfst = |pipeline: &str| {
        let script = format!("fstcompile --keep_state_numbering {pipeline}");
        String::from_utf8(
            Command::new("sh")
                .args(["-c", &script])
                .current_dir(&folder)
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap()
    };
    for _ in 0..15 {
        let mut cost = || 3.0 + f64::from(random.u8(..20)) / 4.0;
        let mut text: String = (0..7)
            .map(|state| format!("{state}\t{}\t1\t2\t{}\n", state + 1, cost()))
            .collect();
        text += &format!("7\t{}\n4\t{}\n", cost(), cost() + 9.0);
        text.extend((0..10).map(|_| {
            format!(
                "{} {} 3 0 {}\n",
                random.u8(..8),
                random.u8(..8),
                3 + random.u8(..9)
            )
        }));
        std::fs::write(&path, text).unwrap();
        let ours =
            |arguments: &[&str]| run(&[arguments, &[path.to_str().unwrap()]].concat(), "").ok();

        for (semiring, arcs, sign) in [("tropical", "standard", 1.0), ("log", "log64", -1.0)] {
            let found = weights(&ours(&["solve", "--all", "--semiring", semiring]));
            let expected = weights(&openfst(&format!(
                "--arc_type={arcs} machine.fst | fstshortestdistance --delta=1e-12"
            )));
            assert_eq!(expected.len(), 8);
            assert!(
                expected
                    .iter()
                    .all(|(state, distance)| (sign * found[state] - distance).abs() < 1e-4),
                "{found:?} {expected:?}"
            );
        }
        let weight = |line| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["weight"]
                .as_f64()
                .unwrap()
        };
        let found: Vec<_> = ours(&["best", "-k", "4", "--format", "json"])
            .lines()
            .map(weight)
            .collect();
        // Pushed to the start, each of the n best paths has its whole weight on its first arc.
        let paths = openfst(
            "machine.fst | fstshortestpath --nshortest=4 | fstpush --push_weights | fstprint",
        );
        let lines: Vec<Vec<_>> = paths
            .lines()
            .map(|line| line.split('\t').collect())
            .collect();
        let mut expected: Vec<f64> = lines
            .iter()
            .filter(|line| line[0] == lines[0][0])
            .map(|line| line[4].parse().unwrap())
            .collect();
        expected.sort_by(f64::total_cmp);
        assert_eq!(found, expected);
    }
}

#[test]
fn an_infinite_weight_is_no_arc_and_no_final_state() {
    assert_eq!(
        run(&["solve", "-", "-s", "boolean"], "0 1 1 1 1\n1 Infinity").ok(),
        "final\tfalse\n"
    );
    assert_eq!(
        run(
            &["solve", "-", "-s", "counting"],
            "0 1 1 1 Infinity\n0 1 2 2 1\n1"
        )
        .ok(),
        "final\t1\n"
    );
}

#[test]
fn a_misspelt_field_of_a_node_is_a_warning() {
    run(
        &["solve", "-"],
        EGRAPH.replace("\"cost\": 2.5", "\"costs\": 2.5"),
    )
    .fails(0, &["`costs` is ignored", "did you mean `cost`?"]);
}

#[test]
fn an_egraph_with_no_roots_says_so() {
    let rootless = EGRAPH.replace("root_eclasses", "roots");
    run(&["solve", "-"], &rootless).fails(0, &["names no roots"]);
    assert_eq!(run(&["solve", "-"], &rootless).ok(), "X\t2.5\nS\t6\n");
}

#[test]
fn every_importer_reads_a_file_however_it_was_saved() {
    use std::io::Write;

    use crate::{lattices, trees};

    let table = "from;to;km\nÅre;Umeå;2,5\n";
    let heist = trees::heist("MinCost");
    for text in [
        table,
        lattices::KALDI,
        lattices::HTK,
        lattices::CDEC,
        trees::PUMPS,
        &heist,
    ] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        gzip.write_all(text.as_bytes()).unwrap();
        let marked = format!("\u{feff}{text}");
        let expected = run(&["solve", "-", "--all"], text).ok();
        for bytes in [
            text.replace('\n', "\r\n").into_bytes(),
            format!("\n{}\n", text.replace('\n', "\n\n")).into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.into_bytes(),
            gzip.finish().unwrap(),
        ] {
            assert_eq!(
                run(&["solve", "-", "--all"], bytes).ok(),
                expected,
                "{text}"
            );
        }
    }
}

#[test]
fn a_guessed_encoding_is_a_warning_and_a_declared_one_is_none() {
    let greek = b"from,to\n\xe1,\xe2\n";
    run(&["solve", "-"], greek).fails(0, &["read as Windows-1252", "<stdin>:2:1"]);
    // Two of these bytes in Shift JIS happen to be UTF-8.
    let japanese = b"from,to\na,\x8b\xe0\x8c\xc9\x82\xcc\n";
    run(&["solve", "-"], japanese).fails(0, &["read as Windows-1252", "--encoding"]);
    let named = run(&["solve", "-", "--encoding", "iso-8859-7"], greek);
    assert_eq!((&*named.stdout, &*named.stderr), ("α\t0\nβ\t1\n", ""));
    let tree = crate::trees::heist("MinCost");
    let (before, after) = tree.split_once("get rich").unwrap();
    let declaration = b"<?xml version='1.0' encoding='ISO-8859-7'?>";
    let declared = run(
        &["solve", "-"],
        [declaration, before.as_bytes(), b"\xe1", after.as_bytes()].concat(),
    );
    assert_eq!((&*declared.stdout, &*declared.stderr), ("α\t11\n", ""));
}

#[test]
fn listed_vertices_come_first_wherever_the_list_stands() {
    let edges: String = (0..600)
        .map(|at| format!("(head: \"v{at}\", weight: {at}),"))
        .collect();
    let printed = run(
        &["solve", "-"],
        format!("Hypergraph(edges: [{edges}], vertices: [\"v599\"])"),
    )
    .ok();
    assert!(printed.starts_with("v599\t599\nv0\t0\n") && printed.lines().count() == 600);
}
