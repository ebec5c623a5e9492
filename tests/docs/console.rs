//! Runs the commands that a page shows.
//!
//! In a `console` block, each `$ ` line is run by `sh` and followed by its standard output, in which
//! a line `...` stands for any lines. A page's commands share one scratch copy of the sample files.

use std::path::PathBuf;
use std::process::Command;

use crate::common::{hyperdp, repository};

/// Each command, with the lines that it should print.
pub fn commands(page: &str) -> Vec<(String, Vec<&str>)> {
    let mut commands: Vec<(String, Vec<&str>)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        let mut lines = block.lines().take_while(|line| *line != "```");
        while let Some(line) = lines.next() {
            let Some(mut command) = line.strip_prefix("$ ").map(str::to_owned) else {
                commands
                    .last_mut()
                    .expect("a block starts with a command")
                    .1
                    .push(line);
                continue;
            };
            while goes_on(&command) {
                command = format!("{command}\n{}", lines.next().unwrap());
            }
            commands.push((command, Vec::new()));
        }
    }
    commands
}

/// Whether a command ends in a backslash, or inside the quotes of an `echo`.
fn goes_on(command: &str) -> bool {
    let is_open = command.starts_with("echo '") && command.matches('\'').count() % 2 == 1;
    is_open || command.ends_with('\\')
}

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match (expected, printed) {
        (["...", rest @ ..], _) => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        ([line, rest @ ..], [first, others @ ..]) => {
            line.trim_end() == first.trim_end() && matches(rest, others)
        }
        _ => expected.is_empty() && printed.is_empty(),
    }
}

/// A report on each command of the page that fails, or prints something else than is shown.
pub fn faults(name: &str, page: &str) -> Vec<String> {
    let binary = PathBuf::from(hyperdp().get_program());
    let folder = binary.parent().unwrap().display();
    let path = format!("{folder}:{}", std::env::var("PATH").unwrap());

    let scratch = tempfile::tempdir().unwrap();
    let samples = ["hypergraphs", "translations", "docs", "examples"].map(repository);
    let mut copy = Command::new("cp");
    copy.arg("-R").args(samples).arg(scratch.path());
    assert!(copy.status().unwrap().success());

    let mut faults = Vec::new();
    for (command, expected) in commands(page) {
        let output = Command::new("sh")
            .args(["-c", &command])
            .env("PATH", &path)
            .env("NO_COLOR", "1")
            .env("RELEASE", repository("tests/docs/release"))
            .current_dir(&scratch)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        // A command that shows its error message is meant to fail.
        let ended_well = output.status.success() || command.contains("2>&1");
        if !ended_well || !matches(&expected, &Vec::from_iter(printed.lines())) {
            let message = String::from_utf8_lossy(&output.stderr);
            faults.push(format!("{name}\n$ {command}\n{printed}{message}"));
        }
    }
    faults
}
