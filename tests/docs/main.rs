//! The commands shown in the README and docs/ print what is shown, and the links lead somewhere.
//!
//! In a `console` block, each `$ ` line is run by `sh` and followed by its standard output, in which
//! a line `...` stands for any lines. A page's commands share one scratch copy of the sample files.

#[path = "../common/mod.rs"]
mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::{hyperdp, repository};

fn pages() -> Vec<PathBuf> {
    ["docs", "docs/tutorials", "docs/guides", "docs/reference"]
        .into_iter()
        .flat_map(|folder| repository(folder).read_dir().unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([repository("README.md")])
        .collect()
}

/// Each command, with the lines that it should print.
fn commands(page: &str) -> Vec<(String, Vec<&str>)> {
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

#[cfg(unix)]
#[test]
fn shown_commands_print_what_is_shown() {
    let binary = PathBuf::from(hyperdp().get_program());
    let path = format!(
        "{}:{}",
        binary.parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let (mut checked, mut faults) = (0, Vec::new());
    for page in pages() {
        let scratch = tempfile::tempdir().unwrap();
        let samples = ["hypergraphs", "translations", "docs"].map(repository);
        assert!(
            Command::new("cp")
                .arg("-R")
                .args(samples)
                .arg(scratch.path())
                .status()
                .unwrap()
                .success()
        );
        for (command, expected) in commands(&std::fs::read_to_string(&page).unwrap()) {
            let output = Command::new("sh")
                .args(["-c", &command])
                .env("PATH", &path)
                .env("NO_COLOR", "1")
                .current_dir(&scratch)
                .output()
                .unwrap();
            let printed = String::from_utf8_lossy(&output.stdout);
            // A command that shows its error message is meant to fail.
            let ended_well = output.status.success() || command.contains("2>&1");
            if !ended_well || !matches(&expected, &printed.lines().collect::<Vec<_>>()) {
                faults.push(format!(
                    "{}\n$ {command}\n{printed}{}",
                    page.display(),
                    String::from_utf8_lossy(&output.stderr)
                ));
            }
            checked += 1;
        }
    }
    assert!(checked > 10 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn links_lead_to_files() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text
            .split("```")
            .step_by(2)
            .flat_map(|part| part.split('`').step_by(2))
            .collect();
        for target in prose
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(
                page.parent().unwrap_or(Path::new("")).join(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}
