//! The pictures in docs/ are what their commands make. `HYPERDP_BLESS=1` makes them anew.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::process::Command;

use crate::common::repository;

#[test]
fn each_picture_is_what_its_command_makes() {
    let pages = ["docs/guides/gallery.md", "docs/tutorials/pictures.md"]
        .map(|page| std::fs::read_to_string(repository(page)).unwrap());
    let pages = pages.concat().replace("\\\n", "");
    let mut made = BTreeSet::new();
    for (arguments, name) in pages.lines().filter_map(|line| {
        line.strip_prefix("$ hyperdp ")?
            .split_once(" -o docs/pictures/")
    }) {
        let script = format!("\"$0\" {arguments} --format svg");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_hyperdp")])
            .current_dir(repository(""))
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let path = repository("docs/pictures").join(name);
        if std::env::var_os("HYPERDP_BLESS").is_some() {
            std::fs::write(&path, &output.stdout).unwrap();
        }
        assert!(
            std::fs::read(&path).is_ok_and(|kept| kept == output.stdout),
            "{name} is stale: run this test with HYPERDP_BLESS=1"
        );
        assert!(
            pages.contains(&format!("](../pictures/{name})")),
            "{name} is not shown"
        );
        made.insert(name.to_owned());
    }
    let kept = repository("docs/pictures")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(made, kept.filter(|name| name.ends_with(".svg")).collect());
}
