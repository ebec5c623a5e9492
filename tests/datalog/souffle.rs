//! Soufflé's own tests, from the copy that `SOUFFLE_TESTS` names.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::common::hyperdp;
use crate::support::files_in;

/// A program that takes longer shows a fault in planning.
const PATIENCE: Duration = Duration::from_secs(60);

/// Programs that are refused, with the words that name the cause.
const REFUSED: &[(&str, &str)] = &[
    ("aggregate_witnesses", "only min and max have witnesses"),
    ("issue2508", "foreign functors"),
    ("symbol_operations", "a line break"),
];

/// Programs that Soufflé rejects for reasons that concern its own way of running them.
const ACCEPTED: &[(&str, &str)] = &[
    ("comp_override", "the faulty components have no instance"),
    ("disjoint_names", "a relation may share its name with a type or a component"),
    ("disjoint_names2", "a relation may share its name with a type or a component"),
    ("execution_plan", "`.plan` is a hint"),
    ("plan1", "`.plan` is a hint"),
    ("plan2", "`.plan` is a hint"),
    ("inline_cycle1", "what cannot be inlined is stored"),
    ("inline_negation", "what cannot be inlined is stored"),
    ("inline_output", "what cannot be inlined is stored"),
    ("mutually_dependent_aggregate", "its aggregates do not depend on each other"),
];

struct Case {
    name: String,
    program: PathBuf,
    /// The folder of the expected files, and of `facts`.
    folder: PathBuf,
}

/// The tests that a group's `CMakeLists.txt` lists on lines that start so.
fn cases(group: &str, kinds: &[&str]) -> Vec<Case> {
    let root =
        PathBuf::from(std::env::var_os("SOUFFLE_TESTS").expect("SOUFFLE_TESTS is set")).join(group);
    let mut cases = Vec::new();
    for line in std::fs::read_to_string(root.join("CMakeLists.txt")).unwrap().lines() {
        let words: Vec<&str> =
            line.split(['(', ')', ' ']).filter(|it| !it.is_empty() && *it != "TEST_NAME").collect();
        let [kind, name, rest @ ..] = &words[..] else { continue };
        if kinds.contains(kind) && !name.starts_with('$') {
            let variants = rest.split(|word| *word == "FACTS_DIR_NAMES").nth(1).unwrap_or(&[""]);
            let (name, folder) = (name.to_string(), root.join(name));
            let program = folder.join(format!("{name}.dl"));
            cases.extend(variants.iter().map(|it| Case {
                name: name.clone(),
                program: program.clone(),
                folder: folder.join(it),
            }));
        }
    }
    cases
}

fn lines(text: &[u8]) -> BTreeSet<String> {
    String::from_utf8_lossy(text).lines().map(str::to_owned).collect()
}

fn lines_of(path: &Path) -> BTreeSet<String> {
    lines(&std::fs::read(path).unwrap_or_default())
}

impl Case {
    /// What it printed, or its message.
    fn run(&self, out: &Path, flags: &[&str]) -> Result<BTreeSet<String>, String> {
        let facts =
            Some(self.folder.join("facts")).filter(|it| it.is_dir()).unwrap_or(self.folder.clone());
        let mut command = hyperdp();
        command
            .arg("datalog")
            .arg(&self.program)
            .arg("-F")
            .arg(facts)
            .arg("-D")
            .arg(out)
            .args(flags);
        let start = Instant::now();
        let output = assert_cmd::Command::from_std(command).timeout(PATIENCE).output().unwrap();
        if start.elapsed() > Duration::from_secs(1) {
            println!("{} {flags:?} took {:.1?}", self.name, start.elapsed());
        }
        let message = String::from_utf8_lossy(&output.stderr);
        match output.status.code() {
            Some(0) => Ok(lines(&output.stdout)),
            Some(1) => Err(message[message.find("error: ").unwrap_or(0)..].to_owned()),
            _ => Err(format!("{CRASHED}: {message}")),
        }
    }

    /// Fails with the first difference from what Soufflé gives, once `weight` is cut from each row.
    fn compare(&self, flags: &[&str], weight: &str) -> Result<(), String> {
        let out = tempfile::tempdir().unwrap();
        let cut = |rows: BTreeSet<String>| -> BTreeSet<String> {
            let bare = |row: &str| {
                Some(
                    row.strip_suffix(weight)
                        .filter(|_| !weight.is_empty())?
                        .strip_suffix(['\t', ','])?
                        .to_owned(),
                )
            };
            rows.into_iter().map(|row| bare(&row).unwrap_or(row)).collect()
        };
        let screen = self.run(out.path(), flags)?;
        let expected = lines_of(&self.folder.join(format!("{}.out", self.name)));
        let sizes_agree =
            expected.iter().all(|line| screen.contains(line) || cut(screen.clone()).contains(line));
        if !sizes_agree || screen.len() != expected.len() {
            return Err("standard output differs".to_owned());
        }
        let differs = |path: &PathBuf| {
            cut(lines_of(&out.path().join(path.file_name().unwrap()))) != lines_of(path)
        };
        files_in(&self.folder, ".csv")
            .into_iter()
            .find(differs)
            .map_or(Ok(()), |path| Err(format!("{} differs", path.display())))
    }
}

const CRASHED: &str = "crashed or hung";

fn listed(list: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    list.iter().find(|(listed, _)| *listed == name).map(|&(_, words)| words)
}

fn check_programs(flags: &[&str], weight: &str) {
    let kinds = ["positive_test", "souffle_positive_multi_test", "souffle_positive_functor_test"];
    let (mut right, mut all, mut unexplained) = (0, 0, Vec::new());
    for case in ["evaluation", "example"].into_iter().flat_map(|group| cases(group, &kinds)) {
        all += 1;
        let Err(fault) = case.compare(flags, weight) else {
            right += 1;
            continue;
        };
        let is_explained = listed(REFUSED, &case.name).is_some_and(|words| fault.contains(words));
        println!("{}: {fault}", case.name);
        unexplained.extend((!is_explained).then_some(case.name));
    }
    println!("{right} of {all} give the expected relations with {flags:?}");
    assert!(unexplained.is_empty() && 100 * right >= 95 * all && all > 0, "{unexplained:?}");
}

#[test]
#[ignore = "needs a copy of Soufflé's tests in SOUFFLE_TESTS"]
fn programs_give_the_expected_relations() {
    check_programs(&[], "");
}

#[test]
#[ignore = "needs a copy of Soufflé's tests in SOUFFLE_TESTS"]
fn programs_give_the_same_tuples_under_tropical() {
    check_programs(&["--semiring", "tropical"], "0");
}

#[test]
#[ignore = "needs a copy of Soufflé's tests in SOUFFLE_TESTS"]
fn faulty_programs_are_rejected() {
    let cases = cases("semantic", &["negative_test"]);
    for case in &cases {
        let outcome = case.run(tempfile::tempdir().unwrap().path(), &[]);
        let is_rejected = outcome.as_ref().is_err_and(|message| !message.starts_with(CRASHED));
        assert_eq!(
            is_rejected,
            listed(ACCEPTED, &case.name).is_none(),
            "{}: {outcome:?}",
            case.name
        );
    }
    println!("{} of {} are rejected", cases.len() - ACCEPTED.len(), cases.len());
}
