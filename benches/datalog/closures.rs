//! Shortest distances and the paper's programs, against Ascent and hand-written graph algorithms.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use hyperdp_benches::{baseline, data, fastest, has_data, run};

use crate::bench::{Bench, CHICAGO, ROME};
use crate::graphs::Graph;
use crate::peers;
use crate::timing::{Measured, for_release, in_turns, measure};

/// The same job as `tc.dl`, as column types and rules.
const SPELLINGS: [(&str, &str, &str, &str); 5] = [
    (
        "right-linear",
        "number",
        "",
        "path(x, y) :- edge(x, y). path(x, y) :- edge(x, z), path(z, y).",
    ),
    (
        "doubled",
        "number",
        "",
        "path(x, y) :- edge(x, y). path(x, y) :- path(x, z), path(z, y).",
    ),
    (
        "symbols",
        "symbol",
        "",
        "path(x, y) :- edge(x, y). path(x, y) :- path(x, z), edge(z, y).",
    ),
    (
        "reordered",
        "number",
        "",
        "path(y, x) :- edge(x, y). path(y, x) :- edge(z, y), path(z, x).",
    ),
    (
        "constant",
        "number",
        ", c: number",
        "path(x, y, 7) :- edge(x, y). path(x, y, 7) :- path(x, z, 7), edge(z, y).",
    ),
];

fn program(name: &str) -> PathBuf {
    data(&format!("datalog/{name}.dl"))
}

/// This very program, as a peer.
fn peer(name: &str, facts: &Path) -> Command {
    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    command.args(["--peer", name]).arg(facts);
    command
}

/// The tuples and the sum of weights in a line of a summary, as the graph algorithms print them.
fn totals(summary: &str) -> String {
    summary
        .split('\t')
        .skip(1)
        .take(2)
        .collect::<Vec<_>>()
        .join(" ")
}

fn dijkstra(bench: &Bench, name: &str) -> Command {
    if !has_data() {
        return peer("all-dijkstra", &bench.graph(name));
    }
    let mut command = Command::new(baseline("dijkstra_baseline", bench.scratch.path()));
    command.arg(bench.graph(name).join("edge.facts"));
    command
}

/// Times a job beside a peer, and beside the release if there is one. Returns the first two.
fn compare(job: &str, ours: Command, (peer, theirs): (&str, Command)) -> [Measured; 2] {
    println!("{job}");
    let release = for_release(&ours);
    let mut commands: Vec<Command> = [ours, theirs].into_iter().chain(release).collect();
    let mut all = in_turns(&mut commands);
    for (label, measured) in ["hyperdp", peer, "release"].into_iter().zip(&all) {
        measured.print(label, &all[0]);
    }
    [all.remove(0), all.remove(0)]
}

fn against_dijkstra(job: &str, dijkstra: Command, ours: Command) {
    let [ours, theirs] = compare(job, ours, ("Dijkstra", dijkstra));
    assert_eq!(totals(&ours.printed), theirs.printed.trim());
}

pub fn closure(bench: &Bench) {
    for name in [ROME, CHICAGO] {
        against_dijkstra(
            name,
            dijkstra(bench, name),
            bench.summary(&bench.closure(), &bench.graph(name), "1"),
        );
    }
}

pub fn spellings(bench: &Bench) {
    for (label, ty, more, rules) in SPELLINGS {
        let declarations = format!(
            ".decl edge(s: {ty}, t: {ty})\n.input edge\n.decl path(s: {ty}, t: {ty}{more})\n.output path\n"
        );
        let spelt = bench.file("spelt.dl", &(declarations + rules));
        against_dijkstra(
            label,
            dijkstra(bench, ROME),
            bench.summary(&spelt, &bench.graph(ROME), "1"),
        );
    }
    let (mut scattered, mut random) = (String::new(), fastrand::Rng::with_seed(1977));
    let ids: Vec<i32> = (0..4096)
        .map(|vertex| random.i32(..) & !4095 | vertex)
        .collect();
    for (from, to, weight) in peers::triples(&bench.graph(ROME), "edge", peers::number) {
        writeln!(
            scattered,
            "{}\t{}\t{weight}",
            ids[from as usize], ids[to as usize]
        )
        .expect("a string");
    }
    bench.file("scattered/edge.facts", &scattered);
    let facts = bench.scratch.path().join("scattered");
    against_dijkstra(
        "scattered numbers",
        dijkstra(bench, ROME),
        bench.summary(&bench.closure(), &facts, "1"),
    );
}

pub fn programs(bench: &Bench) {
    if !has_data() {
        return println!("skipped: it needs HYPERDP_DATA");
    }
    for (name, facts) in [("pointsto", "hmmer"), ("iris", "iris"), ("amie", "amie")] {
        let facts = data(&format!("datalog/{facts}"));
        let ours = bench.summary(&program(name), &facts, "1");
        let [ours, theirs] = compare(name, ours, ("Ascent", peer(name, &facts)));
        assert_eq!(ours.printed, theirs.printed);
    }
}

pub fn threads(bench: &Bench) {
    let amie = has_data().then(|| ("amie", program("amie"), data("datalog/amie")));
    for (name, program, facts) in [(ROME, bench.closure(), bench.graph(ROME))]
        .into_iter()
        .chain(amie)
    {
        let [one, two] = ["1", "2"].map(|threads| bench.summary(&program, &facts, threads));
        let [two, one] = compare(&format!("{name} with -j 2"), two, ("hyperdp -j 1", one));
        assert_eq!(one.printed, two.printed);
    }
}

pub fn output(bench: &Bench) {
    let (program, facts) = (bench.closure(), bench.graph(ROME));
    let summary = measure(bench.summary(&program, &facts, "1")).seconds;
    let mut write = bench.command(
        "datalog",
        &program,
        &facts,
        &["--semiring", "tropical", "-j", "1", "-D"],
    );
    write.arg(bench.scratch.path());
    let once = || {
        // Replacing a file would add the time that the system takes to free the old one.
        let _ = std::fs::remove_file(bench.scratch.path().join("path.csv"));
        fastest(1, || run(&mut write))
    };
    let written = std::iter::repeat_with(once)
        .take(5)
        .fold(f64::INFINITY, f64::min);
    println!(
        "rome99, written        {written:.3} s   summed up {summary:.3} s   {:.2}x its time",
        written / summary
    );
}

pub fn queries(bench: &Bench) {
    let (tc, facts) = (bench.closure(), bench.graph(CHICAGO));
    let loader = bench.file(
        "load.dl",
        ".decl edge(s: number, t: number)\n.input edge\n.output edge\n",
    );
    let (from, to, both) = ("path(17, _)", "path(_, 17)", "path(17, 12000)");
    for (verb, goal) in [
        ("datalog", from),
        ("datalog", to),
        ("datalog", both),
        ("solve", from),
        ("solve", both),
        ("explain", both),
    ] {
        let flags = ["--semiring", "tropical", "-j", "1", "--goal", goal];
        let ours = bench.command(verb, &tc, &facts, &flags);
        let loading = ("loading the facts", bench.summary(&loader, &facts, "1"));
        compare(&format!("{verb} --goal {goal}"), ours, loading);
    }
}

/// The paper's comparisons of all-pairs and of single-source shortest distances.
pub fn paper(bench: &Bench) {
    for name in [ROME, "uspowergrid", "yeast", CHICAGO] {
        let (tc, facts) = (bench.closure(), bench.graph(name));
        let goal = format!("path({}, _)", Graph::read(&facts).hub());
        let jobs = [
            ("all pairs", vec![], &["elimination"][..]),
            (
                "one source",
                vec!["--goal", &goal],
                &["bfs", "dijkstra", "mohri"],
            ),
        ];
        for (job, flags, peers) in jobs {
            let mut plain = bench.command("datalog", &tc, &facts, &["--summary", "-j", "1"]);
            let mut weighted = bench.summary(&tc, &facts, "1");
            plain.args(&flags);
            weighted.args(&flags);
            let [plain, weighted] = [plain, weighted].map(measure);
            print!(
                "{name:12} {job:11} hyperdp {:.4} s   without weights {:.4} s",
                weighted.seconds, plain.seconds
            );
            for &algorithm in peers {
                let theirs = measure(peer(algorithm, &facts));
                let ours = if algorithm == "bfs" {
                    &plain
                } else {
                    &weighted
                };
                assert_eq!(totals(&ours.printed), theirs.printed.trim());
                print!("   {algorithm} {:.4} s", theirs.seconds);
            }
            println!();
        }
    }
}
