//! Whole processes on 200 sentences, and the memory for one long sentence.

use std::path::Path;
use std::process::Command;

use hyperdp_benches::{baseline, data, fastest, hyperdp, peak_memory, run};

const RUNS: usize = 9;
const BASELINE_RUNS: usize = 2;

fn parse(binary: &Path, grammar: &Path, flags: &str) -> Command {
    let mut command = Command::new(binary);
    command.arg("parse").arg(grammar).args(flags.split(' '));
    command
}

fn scores(printed: &str) -> Vec<f64> {
    let score = |line: &str| line.split('\t').next()?.parse().ok();
    printed.lines().map(|line| score(line).expect("a log-probability")).collect()
}

/// The time of the fastest run, and what was printed.
fn time(runs: usize, command: &mut Command) -> (f64, String) {
    let mut printed = String::new();
    (fastest(runs, || printed = run(command)), printed)
}

pub fn report() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (binary, peer) = (hyperdp(), baseline("cky_baseline", folder.path()));
    let sentences = data("grammars/wsj_sentences.txt");
    let text = std::fs::read_to_string(&sentences).expect("the sentences");
    let long = text.split_whitespace().take(100).collect::<Vec<_>>().join(" ");
    for name in ["wsj.pcfg", "wsj-markov.pcfg"] {
        println!("{name}");
        let grammar = data(&format!("grammars/{name}"));
        let ours = |flags| time(RUNS, parse(&binary, &grammar, flags).arg(&sentences));
        let [best, _] =
            [("best", "-j1 --scores"), ("inside", "-j1 --inside")].map(|(mode, flags)| {
                let (theirs, expected) =
                    time(BASELINE_RUNS, Command::new(&peer).args([&grammar, &sentences]).arg(mode));
                let (seconds, printed) = ours(flags);
                let (found, expected) = (scores(&printed), scores(&expected));
                assert!(
                    found.len() == expected.len()
                        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6)
                );
                println!(
                    "  {mode:<12}{seconds:.3} s, baseline {theirs:.3} s: {:.1}x as fast",
                    theirs / seconds
                );
                seconds
            });
        let others = [
            ("100-best", "-j1 --scores -k 100"),
            ("count", "-j1 --count"),
            ("posteriors", "-j1 --posteriors --threshold 0.01"),
        ];
        for (label, flags) in others {
            let (seconds, _) = ours(flags);
            println!("  {label:<12}{seconds:.3} s: {:.2} times the best's", seconds / best);
        }
        let (seconds, _) = ours("-j2 --scores");
        println!("  {:<12}{seconds:.3} s: {:.2}x as fast", "2 threads", best / seconds);
        let mut command = parse(&binary, &grammar, "--sentence");
        let (seconds, _) = time(3, command.arg(&long));
        println!("  {:<12}{seconds:.3} s, {:.0} MB", "100 words", peak_memory(&command) / 1e6);
    }
}
