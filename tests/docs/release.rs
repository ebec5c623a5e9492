//! What release 0.1.0 documented still works, and the files that it wrote stay readable.

use crate::common::repository;
use crate::console;

#[track_caller]
fn replay(name: &str) {
    let text = std::fs::read_to_string(repository("tests/docs/release").join(name)).unwrap();
    assert!(!console::commands(&text).is_empty());
    let faults: Vec<_> = text
        .split("\n## ")
        .flat_map(|page| console::faults(page.lines().next().unwrap(), page))
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn its_commands_print_what_they_printed() {
    replay("commands.md");
}

#[test]
fn its_files_mean_what_they_meant() {
    replay("files.md");
}
