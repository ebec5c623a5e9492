//! Shortest distances and the paper's programs, against Ascent and hand-written graph algorithms.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use hyperdp_benches::{baseline, data, fastest, has_data, peak_memory, run};

use crate::bench::{Bench, CHICAGO, ROME, Timed, time};
use crate::graphs::Graph;
use crate::peers;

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

fn megabytes(command: &Command) -> f64 {
    peak_memory(command) / 1e6
}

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

fn dijkstra(bench: &Bench, name: &str) -> Timed {
    if !has_data() {
        return time(&mut peer("all-dijkstra", &bench.graph(name)));
    }
    let binary = baseline("dijkstra_baseline", bench.scratch.path());
    time(Command::new(binary).arg(bench.graph(name).join("edge.facts")))
}

fn against_dijkstra(label: &str, dijkstra: &Timed, mut command: Command) {
    let ours = time(&mut command);
    assert_eq!(totals(&ours.printed), dijkstra.printed.trim());
    let (ratio, memory) = (ours.seconds / dijkstra.seconds, megabytes(&command));
    println!(
        "{label:22} {:7.3} s {memory:5.0} MB   Dijkstra {:7.3} s   {ratio:.2}x its time",
        ours.seconds, dijkstra.seconds
    );
}

pub fn closure(bench: &Bench) {
    for name in [ROME, CHICAGO] {
        against_dijkstra(
            name,
            &dijkstra(bench, name),
            bench.summary(&bench.closure(), &bench.graph(name), "1"),
        );
    }
}

pub fn spellings(bench: &Bench) {
    let dijkstra = dijkstra(bench, ROME);
    for (label, ty, more, rules) in SPELLINGS {
        let declarations = format!(
            ".decl edge(s: {ty}, t: {ty})\n.input edge\n.decl path(s: {ty}, t: {ty}{more})\n.output path\n"
        );
        let spelt = bench.file("spelt.dl", &(declarations + rules));
        against_dijkstra(
            label,
            &dijkstra,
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
        &dijkstra,
        bench.summary(&bench.closure(), &facts, "1"),
    );
}

pub fn programs(bench: &Bench) {
    if !has_data() {
        return println!("skipped: it needs HYPERDP_DATA");
    }
    for (name, facts) in [("pointsto", "hmmer"), ("iris", "iris"), ("amie", "amie")] {
        let facts = data(&format!("datalog/{facts}"));
        let mut commands = [
            bench.summary(&program(name), &facts, "1"),
            peer(name, &facts),
        ];
        let [ours, theirs] = commands.each_mut().map(time);
        assert_eq!(ours.printed, theirs.printed);
        let [small, large] = commands.each_ref().map(megabytes);
        let ratio = theirs.seconds / ours.seconds;
        println!(
            "{name:22} {:7.3} s {small:5.0} MB   Ascent {:7.3} s {large:5.0} MB   {ratio:.1}x as fast",
            ours.seconds, theirs.seconds
        );
    }
}

pub fn threads(bench: &Bench) {
    let amie = has_data().then(|| ("amie", program("amie"), data("datalog/amie")));
    for (name, program, facts) in [(ROME, bench.closure(), bench.graph(ROME))]
        .into_iter()
        .chain(amie)
    {
        let [one, two] =
            ["1", "2"].map(|threads| time(&mut bench.summary(&program, &facts, threads)));
        assert_eq!(one.printed, two.printed);
        println!(
            "{name:22} -j 1 {:.3} s   -j 2 {:.3} s   {:.2}x as fast",
            one.seconds,
            two.seconds,
            one.seconds / two.seconds
        );
    }
}

pub fn output(bench: &Bench) {
    let (program, facts) = (bench.closure(), bench.graph(ROME));
    let summary = time(&mut bench.summary(&program, &facts, "1")).seconds;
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
        let mut commands = [
            bench.summary(&loader, &facts, "1"),
            bench.command(verb, &tc, &facts, &flags),
        ];
        // In turns, so that a busy moment of the machine slows both.
        let turns = (0..60).map(|_| commands.each_mut().map(|it| 1e3 * fastest(1, || run(it))));
        let [loading, ours] =
            turns.fold([f64::INFINITY; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]);
        println!(
            "{verb:8} --goal {goal:16} {ours:6.2} ms   loading {loading:.2} ms   {:.2}x its time",
            ours / loading
        );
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
            let plain = time(
                bench
                    .command("datalog", &tc, &facts, &["--summary", "-j", "1"])
                    .args(&flags),
            );
            let weighted = time(bench.summary(&tc, &facts, "1").args(&flags));
            print!(
                "{name:12} {job:11} hyperdp {:.4} s   without weights {:.4} s",
                weighted.seconds, plain.seconds
            );
            for &algorithm in peers {
                let theirs = time(&mut peer(algorithm, &facts));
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
