//! Real analyses, whose recursions do not split into parts.

use std::process::Command;

use hyperdp_benches::{baseline, data, has_data};

use crate::bench::Bench;
use crate::engines::Job;
use crate::timing::{for_release, in_turns};

const JOBS: [(&str, &str); 4] = [
    ("alias", "nab"),
    ("fields", "nab"),
    ("ontology", "galen"),
    ("generation", "../graphs/rome99"),
];

pub fn job(name: &'static str, facts: &str) -> Job {
    Job {
        name,
        text: std::fs::read_to_string(data(&format!("analyses/{name}.dl"))).expect("a program"),
        facts: data(&format!("analyses/{facts}")),
    }
}

pub fn all(bench: &Bench) {
    if !has_data() {
        return println!("skipped: it needs HYPERDP_DATA");
    }
    let by_hand = baseline("pairs_baseline", bench.scratch.path());
    for (name, facts) in JOBS {
        println!("{name}, {facts}");
        let job = job(name, facts);
        let mut for_this_job = Command::new(&by_hand);
        for_this_job.arg(name).arg(&job.facts);
        let has_cpp = ["fields", "generation"].contains(&name);
        let peers = [
            ("Soufflé", job.souffle("1")),
            ("Soufflé -j 2", job.souffle("2")),
            ("datatoad", job.datatoad(bench)),
            ("C++ for this job", has_cpp.then_some(for_this_job)),
        ];
        compare(bench, &job, &[], peers.into());
        println!("{name}, {facts}, under tropical");
        compare(bench, &job, &["--semiring", "tropical"], Vec::new());
    }
}

/// Times a job on one thread and on two, beside the release and those of the `peers` that are there.
fn compare(bench: &Bench, job: &Job, flags: &[&str], peers: Vec<(&str, Option<Command>)>) {
    let on = |threads| job.ours(bench, &[flags, &["--summary", "-j", threads]].concat());
    let own = [
        ("hyperdp", Some(on("1"))),
        ("hyperdp -j 2", Some(on("2"))),
        ("release", for_release(&on("1"))),
    ];
    let present = |(label, command): (_, Option<_>)| Some((label, command?));
    let (labels, mut commands): (Vec<&str>, Vec<Command>) =
        own.into_iter().chain(peers).filter_map(present).unzip();
    let all = in_turns(&mut commands);
    let ours = &all[0];
    for (label, theirs) in labels.into_iter().zip(&all) {
        match label {
            "hyperdp -j 2" | "release" => assert_eq!(theirs.printed, ours.printed, "{label}"),
            "datatoad" => {
                for (relation, size) in ours.sizes() {
                    assert!(theirs.printed.contains(&format!(" {size} {relation} ")));
                }
            }
            _ => assert_eq!(theirs.sizes(), ours.sizes(), "{label}"),
        }
        theirs.print(label, ours);
    }
}
