//! Ways to run a program and see its tuples.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use hyperdp::hypergraph::Problem;
use hyperdp::solve::{Options, answer};
use tempfile::TempDir;

use crate::common::{Ran, run};

/// A new folder that holds these files.
pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// Runs `hyperdp datalog` on a program beside its facts, with its output on the screen.
pub fn datalog(program: &Path, flags: &[&str]) -> Ran {
    let facts = program.parent().unwrap().to_str().unwrap();
    run(
        &[
            &["datalog", program.to_str().unwrap(), "-F", facts, "-D", "-"],
            flags,
        ]
        .concat(),
        "",
    )
}

/// Runs the text of a program beside these files, with its output on the screen.
pub fn run_text(program: &str, files: &[(&str, &str)], flags: &[&str]) -> Ran {
    let folder = folder(&[&[("p.dl", program)], files].concat());
    datalog(&folder.path().join("p.dl"), flags)
}

/// The rows that `-D -` printed, each as `relation: cell | cell`, sorted.
pub fn tuples(screen: &str) -> Vec<String> {
    let mut rows = Vec::new();
    for block in screen.split("---------------\n").skip(1) {
        let parts: Vec<&str> = block.split("===============\n").collect();
        let name = parts[0].lines().next().unwrap();
        rows.extend(
            parts[1]
                .lines()
                .map(|row| format!("{name}: {}", row.replace('\t', " | "))),
        );
    }
    rows.sort();
    rows
}

/// The entries of a folder whose names end so, sorted.
pub fn files_in(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let all = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = all
        .filter(|path| path.to_str().unwrap().ends_with(ending))
        .collect();
    paths.sort();
    paths
}

/// Each vertex's weight as it prints, by the vertex's name.
pub fn weights(problem: &Problem) -> hyperdp::Result<BTreeMap<String, String>> {
    let graph = problem.graph();
    let answer = answer(problem, &Options::default())?;
    Ok(graph
        .vertices()
        .map(|it| {
            (
                graph.name(it).into(),
                answer.weight(it).unwrap().to_string(),
            )
        })
        .collect())
}
