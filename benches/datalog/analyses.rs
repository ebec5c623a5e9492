//! Real analyses, whose recursions do not split into parts.

use std::process::Command;

use hyperdp_benches::{baseline, data, has_data};

use crate::bench::Bench;
use crate::engines::{Job, measure};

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
        let flags = |threads| ["--summary", "-j", threads];
        let ours = measure(&job.ours(bench, &flags("1")));
        ours.print("hyperdp", &ours);
        let others = [
            ("hyperdp -j 2", Some(job.ours(bench, &flags("2")))),
            ("release", job.release(bench, &flags("1"))),
            ("Soufflé", job.souffle("1")),
            ("Soufflé -j 2", job.souffle("2")),
        ];
        for (label, command) in others {
            if let Some(theirs) = command.as_ref().map(measure) {
                assert_eq!(theirs.sizes(), ours.sizes(), "{label}");
                theirs.print(label, &ours);
            }
        }
        if let Some(theirs) = job.datatoad(bench).as_ref().map(measure) {
            for (relation, size) in ours.sizes() {
                assert!(theirs.printed.contains(&format!(" {size} {relation} ")));
            }
            theirs.print("datatoad", &ours);
        }
        if ["fields", "generation"].contains(&name) {
            measure(Command::new(&by_hand).arg(name).arg(&job.facts))
                .print("C++ for this job", &ours);
        }

        let flags = |threads| ["--summary", "--semiring", "tropical", "-j", threads];
        let weighted = measure(&job.ours(bench, &flags("1")));
        weighted.print("tropical", &weighted);
        let others = [
            ("tropical -j 2", Some(job.ours(bench, &flags("2")))),
            ("tropical, release", job.release(bench, &flags("1"))),
        ];
        for (label, command) in others {
            if let Some(theirs) = command.as_ref().map(measure) {
                assert_eq!(theirs.printed, weighted.printed, "{label}");
                theirs.print(label, &weighted);
            }
        }
    }
}
