//! What every benchmark needs: the data, the binary, and ways to time them.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

/// A file under the folder that `HYPERDP_DATA` names.
pub fn data(relative: &str) -> PathBuf {
    let root = std::env::var_os("HYPERDP_DATA").expect("set HYPERDP_DATA to the data folder");
    // Cargo starts a benchmark in its own package, but users name paths from the root.
    repository().join(root).join(relative)
}

/// Whether `HYPERDP_DATA` is set. If not, a benchmark generates its inputs or says that it is skipped.
pub fn has_data() -> bool {
    std::env::var_os("HYPERDP_DATA").is_some()
}

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("benches/ has a parent")
}

/// The binary that `HYPERDP_BIN` names, or else a fresh release build.
pub fn hyperdp() -> PathBuf {
    if let Some(binary) = std::env::var_os("HYPERDP_BIN") {
        return repository().join(binary);
    }
    let target = repository().join("target");
    let mut build = Command::new(env!("CARGO"));
    build
        .args(["build", "--release", "--quiet", "--target-dir"])
        .arg(&target);
    run(build.current_dir(repository()));
    target.join("release/hyperdp")
}

/// Compiles a C++ baseline from the `baselines` folder beside the data, into `folder`.
pub fn baseline(name: &str, folder: &Path) -> PathBuf {
    let binary = folder.join(name);
    let source = data(&format!("../baselines/{name}.cpp"));
    run(Command::new("c++")
        .args(["-O3", "-std=c++17", "-o"])
        .arg(&binary)
        .arg(source));
    binary
}

/// Runs a command that must succeed, and returns what it printed.
pub fn run(command: &mut Command) -> String {
    let output = command
        .stdin(Stdio::null())
        .output()
        .expect("the command starts");
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// The least wall-clock time of `runs` calls, in seconds.
pub fn fastest<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let mut once = || {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(|_| once()).fold(f64::INFINITY, f64::min)
}

/// The peak resident memory of a command in bytes, as GNU time reports it.
pub fn peak_memory(command: &Command) -> f64 {
    run_with_memory(command).1
}

/// What a command printed, and its [`peak_memory`].
pub fn run_with_memory(command: &Command) -> (String, f64) {
    let report = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut timed = Command::new("time");
    timed.args(["-f", "%M", "-o"]).arg(report.path());
    let printed = run(timed.arg(command.get_program()).args(command.get_args()));
    let kibibytes = std::fs::read_to_string(report.path()).expect("time wrote its report");
    let kibibytes: f64 = kibibytes.trim().parse().expect("a number");
    (printed, kibibytes * 1024.0)
}
