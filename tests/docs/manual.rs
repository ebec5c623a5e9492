//! The commands shown in the README and docs/ print what is shown, and the links lead somewhere.

use std::path::{Path, PathBuf};

use crate::common::repository;
use crate::console;

fn pages() -> Vec<PathBuf> {
    ["docs", "docs/tutorials", "docs/guides", "docs/reference"]
        .into_iter()
        .flat_map(|folder| repository(folder).read_dir().unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain(["README.md", "CONTRIBUTING.md"].map(repository))
        .collect()
}

#[cfg(unix)]
#[test]
fn shown_commands_print_what_is_shown() {
    let mut shown = 0;
    let mut faults = Vec::new();
    for path in pages() {
        let page = std::fs::read_to_string(&path).unwrap();
        shown += console::commands(&page).len();
        faults.extend(console::faults(&path.display().to_string(), &page));
    }
    assert!(shown > 10 && faults.is_empty(), "{}", faults.join("\n"));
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
