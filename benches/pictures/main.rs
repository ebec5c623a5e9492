//! What explanations cost, as whole processes: a page beside text, a why-not beside a run of the
//! program, and each kind of picture beside JSON.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use hyperdp_benches::{data, fastest, has_data, hyperdp, peak_memory, run};

const RUNS: usize = 3;

const CLOSURE: &str = ".decl edge(s: number, t: number) .input edge
.decl path(s: number, t: number) .output path
.decl near(t: number)
near(y) :- path(x, y), x < 20.
path(x, y) :- edge(x, y).
";

/// A program with its facts, a tuple that it derives, and perhaps one that it does not.
struct Analysis {
    name: &'static str,
    input: Vec<String>,
    present: &'static str,
    absent: Option<&'static str>,
}

fn main() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let bench = Bench {
        binary: &hyperdp(),
        folder: folder.path(),
    };
    let mut analyses = generated(folder.path());
    if has_data() {
        analyses.extend(published());
    }
    println!(
        "{:<16}{:<12}{:>9}{:>9}{:>9}{:>9}",
        "input", "command", "seconds", "ratio", "MB", "ratio"
    );
    for Analysis {
        name,
        input,
        present,
        absent,
    } in &analyses
    {
        let ask = |command, goal, output| {
            let mut command = bench.command(command, input, output);
            command.args(["--goal", goal]);
            command
        };
        compare(
            name,
            [
                ("text", ask("best", present, "a.txt")),
                ("page", ask("best", present, "a.html")),
            ],
        );
        if let Some(absent) = absent {
            let mut whole = Command::new(bench.binary);
            whole.args(["datalog", "--summary"]).args(input);
            compare(
                name,
                [("run", whole), ("why-not", ask("why-not", absent, "b.txt"))],
            );
        }
    }
    bench.doubled_closure();
    if has_data() && std::env::args().any(|argument| argument == "formats") {
        bench.formats();
    }
}

fn text(path: impl AsRef<Path>) -> String {
    path.as_ref().display().to_string()
}

/// Closures of a grid whose streets run east and south.
fn generated(folder: &Path) -> Vec<Analysis> {
    const SIDE: usize = 60;
    let mut edges = String::new();
    for at in 0..SIDE * SIDE {
        let east = (at % SIDE + 1 < SIDE).then_some(at + 1);
        let south = (at + SIDE < SIDE * SIDE).then_some(at + SIDE);
        for to in east.into_iter().chain(south) {
            writeln!(edges, "{at}\t{to}\t{}", 1 + (at * 31 + to * 17) % 9).expect("it is a string");
        }
    }
    std::fs::write(folder.join("edge.facts"), edges).expect("the folder takes files");
    let closure = |name: &'static str, step: &str| {
        let program = folder.join(name).with_extension("dl");
        std::fs::write(
            &program,
            format!("{CLOSURE}path(x, y) :- path(x, z), {step}(z, y).\n"),
        )
        .expect("the folder takes files");
        Analysis {
            name,
            input: vec![text(program), "-F".to_owned(), text(folder)],
            present: "path(0, 3599)",
            absent: Some("path(100, 1200)"),
        }
    };
    vec![closure("grid", "edge"), closure("grid-doubled", "path")]
}

fn published() -> [Analysis; 3] {
    let input = |program, facts| vec![text(data(program)), "-F".to_owned(), text(data(facts))];
    [
        Analysis {
            name: "galen",
            input: input("analyses/ontology.dl", "analyses/galen"),
            present: r#"subclass("Heart", "BodyStructure")"#,
            absent: Some(r#"subclass("Heart", "Bone")"#),
        },
        Analysis {
            name: "nab",
            input: input("analyses/alias.dl", "analyses/nab"),
            present: "same_memory(14048, 14605)",
            absent: None,
        },
        Analysis {
            name: "chicago",
            input: input("datalog/tc.dl", "graphs/chicago"),
            present: "path(1, 12000)",
            absent: None,
        },
    ]
}

/// Prints the time and the memory of each command, and their ratios to those of the first.
fn compare<const N: usize>(input: &str, commands: [(&str, Command); N]) {
    let mut first = None;
    for (name, mut command) in commands {
        let seconds = fastest(RUNS, || run(&mut command));
        let megabytes = peak_memory(&command) / 1e6;
        let (first_seconds, first_megabytes) = *first.get_or_insert((seconds, megabytes));
        let time_ratio = seconds / first_seconds;
        let memory_ratio = megabytes / first_megabytes;
        println!(
            "{input:<16}{name:<12}{seconds:>9.3}{time_ratio:>9.2}{megabytes:>9.0}{memory_ratio:>9.2}"
        );
    }
}

struct Bench<'a> {
    binary: &'a Path,
    folder: &'a Path,
}

impl Bench<'_> {
    fn command(&self, name: &str, input: &[String], output: &str) -> Command {
        let mut command = Command::new(self.binary);
        command
            .arg(name)
            .args(input)
            .arg("-o")
            .arg(self.folder.join(output));
        command
    }

    /// Proofs through a doubly recursive closure, beside one through the linear closure.
    fn doubled_closure(&self) {
        let (name, facts, start, end) = match has_data() {
            true => ("chicago-doubled", data("graphs/chicago"), 1, 12000),
            false => ("grid-doubled", self.folder.to_owned(), 0, 3599),
        };
        let ask = |program: &str, goal: &str, k: &str, output: &str| {
            let input = [
                text(self.folder.join(program)),
                "-F".to_owned(),
                text(&facts),
            ];
            let mut command = self.command("best", &input, output);
            command.args(["--goal", goal, "-k", k]);
            command
        };
        let path = &format!("path({start}, {end})");
        let near = &format!("near({end})");
        let doubled = "grid-doubled.dl";
        compare(
            name,
            [
                ("linear", ask("grid.dl", path, "1", "a.txt")),
                ("text", ask(doubled, path, "1", "a.txt")),
                ("page", ask(doubled, path, "1", "a.html")),
                ("text -k 10", ask(doubled, path, "10", "a.txt")),
                ("page -k 10", ask(doubled, path, "10", "a.html")),
                ("near -k 10", ask(doubled, near, "10", "a.txt")),
            ],
        );
    }

    fn formats(&self) {
        let sentences = std::fs::read_to_string(data("grammars/wsj_sentences.txt"));
        let sentences = sentences.expect("the sentences");
        let sentence = sentences.lines().find(|line| line.split(' ').count() == 40);
        let forest = vec![
            text(data("grammars/wsj.pcfg")),
            "--sentence".to_owned(),
            sentence.expect("one of 40 words").to_owned(),
        ];
        let herbie = vec![text(data("egraphs/herbie-5799.json"))];
        for (name, input) in [("herbie-5799", herbie), ("40 words", forest)] {
            let outputs = [
                ("best json", "best", "a.json"),
                ("best svg", "best", "a.svg"),
                ("best png", "best", "a.png"),
                ("best html", "best", "a.html"),
                ("draw svg", "draw", "b.svg"),
                ("draw html", "draw", "b.html"),
            ];
            compare(
                name,
                outputs.map(|(name, command, file)| (name, self.command(command, &input, file))),
            );
        }
    }
}
