//! `hyperdp datalog`, and its files at any number of threads.

use std::fmt::Write;
use std::fs;

use hyperdp::datalog::Options;
use hyperdp::io::Files;
use tempfile::TempDir;

use crate::common::{Ran, run};
use crate::support::{database, statistics, translated};

const FIGURE_1: &str = r#"
    .decl edge(from: symbol, to: symbol)
    .decl path(from: symbol, to: symbol)
    .output path
    3 :: edge("Paris", "London"). 0 :: edge("Paris", "Lille"). 1 :: edge("Lille", "London").
    path(x, y) :- edge(x, y).
    path(x, y) :- path(x, z), edge(z, y)."#;

fn datalog(program: &str, flags: &[&str]) -> Ran {
    run(&[&["datalog", "-"], flags].concat(), program)
}

#[test]
fn outputs_are_sorted_and_end_with_their_weights() {
    let folder = TempDir::new().unwrap();
    let written = |flags: &[&str]| {
        assert_eq!(
            datalog(
                FIGURE_1,
                &[flags, &["-D", folder.path().to_str().unwrap()]].concat()
            )
            .ok(),
            ""
        );
        fs::read_to_string(folder.path().join("path.csv")).unwrap()
    };
    assert_eq!(written(&[]), "Lille\tLondon\nParis\tLille\nParis\tLondon\n");
    assert_eq!(
        written(&["-s", "tropical"]),
        "Lille\tLondon\t1\nParis\tLille\t0\nParis\tLondon\t1\n"
    );
    assert_eq!(
        written(&["-s", "counting", "--unweighted", "-g", "path(\"Paris\", _)"]),
        "Paris\tLille\t1\nParis\tLondon\t2\n"
    );
    let provenance = written(&["-s", "polynomial", "--unweighted"]);
    assert!(
        provenance.contains("Paris\tLille\tedge(\"Paris\", \"Lille\")\n"),
        "{provenance}"
    );
}

#[test]
fn summaries_and_sizes() {
    let summary = |semiring| datalog(FIGURE_1, &["--summary", "-s", semiring]).ok();
    assert_eq!(summary("tropical"), "path\t3\t2\t1\n");
    assert_eq!(summary("boolean"), "path\t3\t3\t1\n");
    assert_eq!(summary("topk:2"), "path\t3\t-\t-\n");
    let doubling = ".decl n(x: number) .output n n(0). 2 :: n(x + 1) :- n(x), x < 64.";
    assert_eq!(
        datalog(doubling, &["--summary", "-s", "counting"]).ok(),
        "n\t65\t36893488147419103231\t18446744073709551616\n"
    );
    assert_eq!(
        datalog(".decl n(x: number) .printsize n n(range(0, 7)).", &[]).ok(),
        "n\t7\n"
    );
}

#[test]
fn goals_are_printed_as_atoms() {
    let goal = r#"path("Paris", "London")"#;
    assert_eq!(
        datalog(FIGURE_1, &["-s", "tropical", "--goal", goal]).ok(),
        format!("{goal}\t1\n")
    );
    assert_eq!(
        run(
            &["solve", "-", "--from", "datalog", "--goal", goal],
            FIGURE_1
        )
        .ok(),
        format!("{goal}\t1\n")
    );
    datalog(FIGURE_1, &["--goal", "path(\"London\", _)"]).fails(1, &["nothing derivable"]);
}

#[test]
fn statistics_tell_what_was_chosen() {
    let told = datalog(FIGURE_1, &["--summary", "--stats", "-s", "tropical"]).stderr;
    assert!(
        told.contains("stratum path: best-first, 3 tuples"),
        "{told}"
    );
    assert!(
        told.contains("firings") && told.contains("path(x, y) :- path(x, z), edge(z, y)"),
        "{told}"
    );
}

#[test]
fn a_failed_run_leaves_earlier_outputs() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("p.csv"), "old").unwrap();
    let program = ".decl e(x: number, y: number) .decl p(x: number, y: number) .decl q(x: number) .output p, q
                   e(x, x + 1) :- x = range(0, 600). p(x, y) :- e(x, y). p(x, y) :- p(x, z), e(z, y).
                   q(1 / x) :- e(x, _).";
    datalog(program, &["-D", folder.path().to_str().unwrap()]).fails(1, &["division by zero"]);
    assert_eq!(
        fs::read_to_string(folder.path().join("p.csv")).unwrap(),
        "old"
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

/// Programs that are large enough to be split among threads, with the size of their graphs' islands.
const SPLIT: [(&str, u32); 4] = [
    (
        "p(x, y) :- e(x, y). p(x, y) :- e(x, z), p(z, y), !e(y, x). q(x, x) :- p(x, x).",
        40,
    ),
    (
        "p(x, y) :- e(x, y). q(y, x) :- p(x, z), e(z, y). p(x, y) :- q(z, x), e(y, z).",
        30,
    ),
    (
        "p(x, y) :- e(x, y). p(x, y) :- e(a, x), p(a, b), e(b, y).",
        40,
    ),
    (
        "p(x, y) :- e(x, y). q(x, y) :- p(z, x), p(z, y). p(x, y) :- q(y, x), q(y, x).",
        3,
    ),
];

#[test]
fn threads_change_no_byte_and_no_weight() {
    let mut random = fastrand::Rng::with_seed(1977);
    for ((rules, island), semiring) in
        SPLIT
            .into_iter()
            .zip(["tropical", "viterbi", "bottleneck", "tropical"])
    {
        let mut text = format!(".decl e, p, q(x: number, y: number)\n.output p, q\n{rules}\n");
        for from in (0..130_000 / island).flat_map(|from| [from; 2]) {
            let to = from / island * island + random.u32(..island);
            writeln!(
                text,
                "{} :: e({from}, {to}).",
                [1.0, 0.5, 0.1, 0.7][random.usize(..4)]
            )
            .unwrap();
        }
        let database = database(&text, semiring);
        let [one, two] = [1, 2].map(|threads| {
            let (folder, options) = (
                TempDir::new().unwrap(),
                Options::default().with_threads(threads),
            );
            let summaries = database
                .write(folder.path(), &Files::default(), &options)
                .unwrap();
            (
                summaries,
                ["p", "q"].map(|name| {
                    fs::read_to_string(folder.path().join(format!("{name}.csv"))).unwrap()
                }),
            )
        });
        assert!(one == two, "{rules}");
        assert!(
            statistics(&database, Options::default().with_threads(2))
                .to_string()
                .contains("2 threads"),
            "{rules}"
        );
        let expected = translated(&database).unwrap();
        let rows = ["p", "q"]
            .into_iter()
            .zip(&one.1)
            .flat_map(|(name, rows)| rows.lines().map(move |row| (name, row)));
        let checked = rows.inspect(|(name, row)| {
            let (values, weight) = row.rsplit_once('\t').unwrap();
            assert_eq!(
                expected[&format!("{name}({})", values.replace('\t', ", "))].to_string(),
                weight
            );
        });
        assert_eq!(
            checked.count(),
            expected
                .keys()
                .filter(|atom| !atom.starts_with('e'))
                .count()
        );
    }
}

#[test]
fn weights_that_may_be_inexact_come_with_a_warning() {
    let large =
        ".decl a, b(x: number) .output b  4503599627370497 :: a(1).  1 :: b(x) :- a(x), a(x).";
    let told = datalog(large, &["-s", "tropical", "--summary"]).stderr;
    assert!(told.contains("2^53"), "{told}");
    let critical = ".decl a, b, c() .output c  0.5 :: a().  0.5 :: a() :- a(), a().
                    0.5 :: b() :- a().  0.5 :: b() :- b(), b().
                    0.5 :: c() :- b().  0.5 :: c() :- c(), c().";
    let told = datalog(critical, &["-s", "real", "--goal", "c"]).stderr;
    assert!(told.contains("warning"), "{told}");
}
