//! Whole processes on 200 sentences, and the memory for one long sentence.

use std::path::Path;
use std::process::Command;

use hyperdp_benches::{baseline, data, fastest, has_data, hyperdp, peak_memory, run};

use crate::generated::Workload;

const ROUNDS: usize = 3;
/// Our runs are short, so each round has several of them.
const RUNS: usize = 3;

fn parse(binary: &Path, grammar: &Path, flags: &str) -> Command {
    let mut command = Command::new(binary);
    command.arg("parse").arg(grammar).args(flags.split(' '));
    command
}

fn scores(printed: &str) -> Vec<f64> {
    let score = |line: &str| line.split('\t').next()?.parse().ok();
    printed
        .lines()
        .map(|line| score(line).expect("a log-probability"))
        .collect()
}

fn assert_agree(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!(a == b || (a - b).abs() < 1e-6, "{a} is not {b}");
    }
}

/// The least time of each command. They take turns, so that a busy spell slows them all alike.
fn race<const N: usize>(commands: &mut [(Command, usize); N]) -> [f64; N] {
    let mut least = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for ((command, runs), least) in commands.iter_mut().zip(&mut least) {
            *least = least.min(fastest(*runs, || run(command)));
        }
    }
    least
}

fn measure(binary: &Path, peer: &Path, grammar: &Path) {
    let sentences = data("grammars/wsj_sentences.txt");
    let ours = |flags| {
        let mut command = parse(binary, grammar, flags);
        command.arg(&sentences);
        (command, RUNS)
    };
    let theirs = |mode| {
        let mut command = Command::new(peer);
        command.arg(grammar).arg(&sentences).arg(mode);
        (command, 1)
    };
    let mut commands = [
        theirs("best"),
        ours("-j1 --scores"),
        theirs("inside"),
        ours("-j1 --inside"),
        ours("-j1 --scores -k 100"),
        ours("-j2 --scores"),
        ours("-j1 --count"),
        ours("-j1 --posteriors --threshold 0.01"),
    ];
    for pair in commands[..4].chunks_mut(2) {
        let [expected, found] = [0, 1].map(|which| scores(&run(&mut pair[which].0)));
        assert_agree(&found, &expected);
    }
    let [
        peer_best,
        best,
        peer_inside,
        inside,
        hundred,
        shared,
        count,
        spans,
    ] = race(&mut commands);
    for (label, ours, theirs) in [("best", best, peer_best), ("inside", inside, peer_inside)] {
        println!(
            "  {label:<12}{ours:.3} s, baseline {theirs:.3} s: {:.1}x as fast",
            theirs / ours
        );
    }
    for (label, seconds) in [
        ("100-best", hundred),
        ("count", count),
        ("posteriors", spans),
    ] {
        println!(
            "  {label:<12}{seconds:.3} s: {:.2} times the best's",
            seconds / best
        );
    }
    println!(
        "  {:<12}{shared:.3} s: {:.2}x as fast",
        "2 threads",
        best / shared
    );

    let text = std::fs::read_to_string(&sentences).expect("the sentences");
    let mut long = parse(binary, grammar, "--sentence");
    long.arg(
        text.split_whitespace()
            .take(100)
            .collect::<Vec<_>>()
            .join(" "),
    );
    let seconds = fastest(RUNS, || run(&mut long));
    println!(
        "  {:<12}{seconds:.3} s, {:.0} MB",
        "100 words",
        peak_memory(&long) / 1e6
    );
}

/// The baseline runs within this process, so unlike ours its time has no reading or printing.
fn measure_generated(binary: &Path, folder: &Path) {
    let workload = Workload::new();
    let grammar = folder.join("random.pcfg");
    let sentences = folder.join("sentences.txt");
    std::fs::write(&grammar, workload.grammar()).expect("the grammar is written");
    std::fs::write(&sentences, workload.sentences()).expect("the sentences are written");
    type Baseline<'a> = &'a dyn Fn() -> Vec<f64>;
    let baselines: [(&str, Baseline); 2] = [
        ("-j1 --scores", &|| workload.cky(f64::max)),
        ("-j1 --inside", &|| workload.cky(|a, b| a + b)),
    ];
    println!("a random grammar, since HYPERDP_DATA is not set");
    for (flags, baseline) in baselines {
        let mut command = parse(binary, &grammar, flags);
        command.arg(&sentences);
        assert_agree(&scores(&run(&mut command)), &baseline());
        let ours = fastest(RUNS, || run(&mut command));
        let theirs = fastest(1, baseline);
        let ratio = theirs / ours;
        println!("  {flags}  {ours:.3} s, baseline {theirs:.3} s: {ratio:.1}x as fast");
    }
}

pub fn report() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let binary = hyperdp();
    if !has_data() {
        return measure_generated(&binary, folder.path());
    }
    let peer = baseline("cky_baseline", folder.path());
    for name in ["wsj.pcfg", "wsj-markov.pcfg"] {
        println!("{name}");
        measure(&binary, &peer, &data(&format!("grammars/{name}")));
    }
}
