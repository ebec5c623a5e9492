//! What a picture and a page add to printing the best derivation as JSON, as whole processes.

use std::process::Command;

use hyperdp_benches::{data, fastest, hyperdp, run};

const RUNS: usize = 3;
const OUTPUTS: [(&str, &str); 6] = [
    ("best", "svg"),
    ("best", "png"),
    ("best", "html"),
    ("draw", "svg"),
    ("draw", "png"),
    ("draw", "html"),
];

fn main() {
    let path = |relative| data(relative).display().to_string();
    let sentences =
        std::fs::read_to_string(data("grammars/wsj_sentences.txt")).expect("the sentences");
    let sentence = sentences
        .lines()
        .find(|line| line.split(' ').count() == 40)
        .expect("40 words");
    let (roads, goal) = (path("graphs/rome99"), "path(1, 2500)");

    println!(
        "{:<12}{:<12}{:>9}{:>9}{:>9}",
        "input", "output", "seconds", "added", "kB"
    );
    measure("herbie-5799", &[&path("egraphs/herbie-5799.json")]);
    measure("tensat-bert", &[&path("egraphs/tensat-bert.json")]);
    measure(
        "40 words",
        &[&path("grammars/wsj.pcfg"), "--sentence", sentence],
    );
    measure(
        "rome99",
        &[
            &path("datalog/tc.dl"),
            "-F",
            &roads,
            "--semiring",
            "tropical",
            "--goal",
            goal,
        ],
    );
}

fn measure(name: &str, input: &[&str]) {
    let (binary, folder) = (hyperdp(), tempfile::tempdir().expect("a temporary folder"));
    let mut baseline = None;
    for (command, extension) in [("best", "json")].into_iter().chain(OUTPUTS) {
        let output = folder.path().join(command).with_extension(extension);
        let seconds = fastest(RUNS, || {
            run(Command::new(&binary)
                .arg(command)
                .args(input)
                .arg("-o")
                .arg(&output))
        });
        let added = seconds - *baseline.get_or_insert(seconds);
        let kilobytes = std::fs::metadata(&output).expect("the output").len() / 1000;
        println!(
            "{name:<12}{:<12}{seconds:>9.3}{added:>9.3}{kilobytes:>9}",
            format!("{command} {extension}")
        );
    }
}
