//! The Datalog engine against Ascent and hand-written graph algorithms, each as a whole process.
//!
//! Arguments choose sections by name: closure, spellings, programs, threads, output, queries, paper.

mod graphs;
mod peers;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use graphs::Graph;
use hyperdp_benches::{baseline, data, fastest, hyperdp, peak_memory, run};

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

struct Bench {
    binary: PathBuf,
    scratch: tempfile::TempDir,
}

/// The time of a command, and what it printed.
struct Timed {
    seconds: f64,
    printed: String,
}

/// Short commands are run many times, and the fastest run counts.
fn time(command: &mut Command) -> Timed {
    let mut printed = String::new();
    let first = fastest(1, || printed = run(command));
    let again = ((2.0 / first) as usize).min(60);
    Timed {
        seconds: first.min(fastest(again, || run(command))),
        printed,
    }
}

fn megabytes(command: &Command) -> f64 {
    peak_memory(command) / 1e6
}

fn graph(name: &str) -> PathBuf {
    data(&format!("graphs/{name}"))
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

impl Bench {
    fn command(&self, verb: &str, program: &Path, facts: &Path, flags: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command
            .arg(verb)
            .arg(program)
            .arg("-F")
            .arg(facts)
            .args(flags);
        command
    }

    fn summary(&self, program: &Path, facts: &Path, threads: &str) -> Command {
        self.command(
            "datalog",
            program,
            facts,
            &["--semiring", "tropical", "--summary", "-j", threads],
        )
    }

    fn file(&self, name: &str, text: &str) -> PathBuf {
        let path = self.scratch.path().join(name);
        std::fs::create_dir_all(path.parent().expect("a folder")).expect("a scratch folder");
        std::fs::write(&path, text).expect("a scratch file");
        path
    }

    fn dijkstra(&self, name: &str) -> Timed {
        let binary = baseline("dijkstra_baseline", self.scratch.path());
        time(Command::new(binary).arg(graph(name).join("edge.facts")))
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

    fn closure(&self) {
        for name in ["rome99", "chicago"] {
            Self::against_dijkstra(
                name,
                &self.dijkstra(name),
                self.summary(&program("tc"), &graph(name), "1"),
            );
        }
    }

    fn spellings(&self) {
        let dijkstra = self.dijkstra("rome99");
        for (label, ty, more, rules) in SPELLINGS {
            let declarations = format!(
                ".decl edge(s: {ty}, t: {ty})\n.input edge\n.decl path(s: {ty}, t: {ty}{more})\n.output path\n"
            );
            let spelt = self.file("spelt.dl", &(declarations + rules));
            Self::against_dijkstra(
                label,
                &dijkstra,
                self.summary(&spelt, &graph("rome99"), "1"),
            );
        }
        let (mut scattered, mut random) = (String::new(), fastrand::Rng::with_seed(1977));
        let ids: Vec<i32> = (0..4096)
            .map(|vertex| random.i32(..) & !4095 | vertex)
            .collect();
        for (from, to, weight) in peers::triples(&graph("rome99"), "edge", peers::number) {
            writeln!(
                scattered,
                "{}\t{}\t{weight}",
                ids[from as usize], ids[to as usize]
            )
            .expect("a string");
        }
        self.file("scattered/edge.facts", &scattered);
        let facts = self.scratch.path().join("scattered");
        Self::against_dijkstra(
            "scattered numbers",
            &dijkstra,
            self.summary(&program("tc"), &facts, "1"),
        );
    }

    fn programs(&self) {
        for (name, facts) in [("pointsto", "hmmer"), ("iris", "iris"), ("amie", "amie")] {
            let facts = data(&format!("datalog/{facts}"));
            let mut commands = [
                self.summary(&program(name), &facts, "1"),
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

    fn threads(&self) {
        for (name, facts) in [("tc", graph("rome99")), ("amie", data("datalog/amie"))] {
            let [one, two] =
                ["1", "2"].map(|threads| time(&mut self.summary(&program(name), &facts, threads)));
            assert_eq!(one.printed, two.printed);
            println!(
                "{name:22} -j 1 {:.3} s   -j 2 {:.3} s   {:.2}x as fast",
                one.seconds,
                two.seconds,
                one.seconds / two.seconds
            );
        }
    }

    fn output(&self) {
        let (program, facts) = (program("tc"), graph("rome99"));
        let summary = time(&mut self.summary(&program, &facts, "1")).seconds;
        let mut write = self.command(
            "datalog",
            &program,
            &facts,
            &["--semiring", "tropical", "-j", "1", "-D"],
        );
        write.arg(self.scratch.path());
        let once = || {
            // Replacing a file would add the time that the system takes to free the old one.
            let _ = std::fs::remove_file(self.scratch.path().join("path.csv"));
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

    fn queries(&self) {
        let (tc, facts) = (program("tc"), graph("chicago"));
        let loader = self.file(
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
                self.summary(&loader, &facts, "1"),
                self.command(verb, &tc, &facts, &flags),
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
    fn paper(&self) {
        for name in ["rome99", "uspowergrid", "yeast", "chicago"] {
            let (tc, facts) = (program("tc"), graph(name));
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
                    self.command("datalog", &tc, &facts, &["--summary", "-j", "1"])
                        .args(&flags),
                );
                let weighted = time(self.summary(&tc, &facts, "1").args(&flags));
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
}

fn run_peer(name: &str, facts: &Path) {
    let from_hub = |algorithm: fn(&Graph, usize) -> (u64, u64)| {
        let graph = Graph::read(facts);
        algorithm(&graph, graph.hub())
    };
    let (tuples, sum) = match name {
        "bfs" => from_hub(Graph::breadth_first),
        "dijkstra" => from_hub(Graph::dijkstra),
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
    let sections = [
        ("closure", Bench::closure as fn(&Bench)),
        ("spellings", Bench::spellings),
        ("programs", Bench::programs),
        ("threads", Bench::threads),
        ("output", Bench::output),
        ("queries", Bench::queries),
        ("paper", Bench::paper),
    ];
    for (name, section) in sections {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            println!("\n{name}");
            section(&bench);
        }
    }
}
