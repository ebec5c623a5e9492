//! What the test binaries share.
#![allow(dead_code, reason = "each test binary uses a part")]

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};

/// Property tests with a fixed seed. `HYPERDP_SEED` picks another.
pub fn seeded(cases: u32) -> Config {
    let seed = std::env::var("HYPERDP_SEED").map_or(1977, |seed| seed.parse().expect("a number"));
    Config {
        cases,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Says that this test was skipped, or fails it where `HYPERDP_NO_SKIP` is set.
pub fn skip(needs: &str) {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    assert!(
        std::env::var_os("HYPERDP_NO_SKIP").is_none(),
        "{test} needs {needs}"
    );
    // Unlike eprintln!, this is not captured by the harness.
    std::io::stderr()
        .write_all(format!("skipped {test}: it needs {needs}\n").as_bytes())
        .unwrap();
}

/// A path under `HYPERDP_DATA`, or `None` after a skip.
pub fn data(relative: &str) -> Option<PathBuf> {
    let root = std::env::var_os("HYPERDP_DATA");
    if root.is_none() {
        skip("HYPERDP_DATA");
    }
    Some(Path::new(&root?).join(relative))
}

/// Whether a program is on the PATH; if not, skips.
pub fn has_program(name: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).any(|folder| folder.join(name).is_file());
    if !found {
        skip(name);
    }
    found
}

/// A path in the checkout.
pub fn repository(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The rows of a TSV file, without its header.
pub fn rows(path: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split('\t').map(str::to_owned).collect())
        .collect()
}

/// The binary, started in the checkout.
pub fn hyperdp() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hyperdp"));
    command.current_dir(repository("")).env("NO_COLOR", "1");
    command
}

/// How a run of the binary ended.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// The standard output of a run that must succeed.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Checks the exit code, and that the message holds each of `words`.
    #[track_caller]
    pub fn fails(self, code: i32, words: &[&str]) {
        assert_eq!(self.code, Some(code), "{self:#?}");
        for word in words {
            assert!(
                self.stderr.contains(word),
                "no {word:?} in:\n{}",
                self.stderr
            );
        }
    }
}

/// Runs the binary with `stdin` as its standard input.
pub fn run(arguments: &[&str], stdin: impl AsRef<[u8]>) -> Ran {
    let mut command = assert_cmd::Command::from_std(hyperdp());
    let output = command
        .args(arguments)
        .write_stdin(stdin.as_ref())
        .output()
        .unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran {
        code: output.status.code(),
        stdout: text(&output.stdout),
        stderr: text(&output.stderr),
    }
}
