//! Soufflé's own tests, from the copy that `SOUFFLE_TESTS` names.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use regex::Regex;

use crate::common::hyperdp;
use crate::support::files_in;

/// A program that takes longer shows a fault in planning.
const PATIENCE: Duration = Duration::from_secs(60);

const CRASHED: &str = "crashed or hung";

/// The folders of programs. The others test Soufflé's C++ and its bindings.
const GROUPS: [&str; 8] = [
    "evaluation",
    "example",
    "semantic",
    "syntactic",
    "provenance",
    "interface",
    "profile",
    "scheduler",
];

/// Programs that do not give what Soufflé gives, with words of the message or of the difference.
const DIFFERENT: &[(&str, &str)] = &[
    ("aggregate_witnesses", "only min and max have witnesses"),
    ("symbol_operations", "a line break"),
    ("output_stdout", "standard output differs"),
    ("iteration_counter", "`debug_delta`"),
    ("aggregates", "user-defined aggregates"),
    ("store3", "IO=sqlite"),
    ("store6", "IO=sqlite"),
    ("annotations", "`.lattice`"),
    ("lattice1", "`.lattice`"),
    ("lattice2", "`.lattice`"),
    ("lattice3", "`.lattice`"),
    // These need a library built from C++. All but the last have `stateful` functors.
    ("issue2508", "has no definition"),
    ("functor_fact", "has no definition"),
    ("functors", "has no definition"),
    ("pathseq", "has no definition"),
    ("graph_coloring", "has no definition"),
];

/// Programs that Soufflé rejects for reasons that concern its own way of running them.
const ACCEPTED: &[(&str, &str)] = &[
    ("comp_override", "the faulty components have no instance"),
    (
        "disjoint_names",
        "a relation may share its name with a type or a component",
    ),
    (
        "disjoint_names2",
        "a relation may share its name with a type or a component",
    ),
    ("execution_plan", "`.plan` is a hint"),
    ("plan1", "`.plan` is a hint"),
    ("plan2", "`.plan` is a hint"),
    ("inline_cycle1", "what cannot be inlined is stored"),
    ("inline_negation", "what cannot be inlined is stored"),
    ("inline_output", "what cannot be inlined is stored"),
    ("output", "a qualifier may repeat"),
    ("printsize", "a qualifier may repeat"),
    ("printsize_directive", "a directive may repeat"),
    ("printsize_directive2", "a directive may repeat"),
    ("qualifiers4", "qualifiers may come in any order"),
    (
        "mutually_dependent_aggregate",
        "its aggregates do not depend on each other",
    ),
];

struct Case {
    group: &'static str,
    name: String,
    program: PathBuf,
    /// The folder of the expected files, and of `facts`.
    folder: PathBuf,
    include_dirs: Vec<PathBuf>,
    is_faulty: bool,
}

/// The tests that a group's `CMakeLists.txt` lists, but for those that a C++ program drives.
fn cases(group: &'static str) -> Vec<Case> {
    let root = std::env::var_os("SOUFFLE_TESTS").expect("SOUFFLE_TESTS is set");
    let root = PathBuf::from(root).join(group);
    let list = std::fs::read_to_string(root.join("CMakeLists.txt")).unwrap();
    let list = Regex::new(r"#.*|(?s)if \(FALSE\).*?endif")
        .unwrap()
        .replace_all(&list, "");
    let mut cases = Vec::new();
    for call in Regex::new(r"(\w+_test)\(\s*(?:TEST_NAME )?([\w-]+)([^)]*)\)")
        .unwrap()
        .captures_iter(&list)
    {
        let (_, [kind, name, rest]) = call.extract();
        let after = |key: &str| -> Vec<&str> {
            let words = rest
                .split_whitespace()
                .skip_while(|&word| word != key)
                .skip(1);
            words
                .take_while(|word| word.contains(|c: char| c.is_lowercase()))
                .collect()
        };
        let folder = root.join(name);
        let variants = after("FACTS_DIR_NAMES");
        let program = folder.join(format!("{name}.dl"));
        if !program.is_file() || kind.contains("cpp") {
            continue;
        }
        let variants = if variants.is_empty() {
            vec![""]
        } else {
            variants
        };
        cases.extend(variants.iter().map(|variant| {
            Case {
                group,
                name: name.to_owned(),
                program: program.clone(),
                folder: folder.join(variant),
                include_dirs: after("INCLUDE_DIRS")
                    .iter()
                    .map(|it| folder.join(it))
                    .collect(),
                is_faulty: kind.contains("negative") || rest.contains("NEGATIVE"),
            }
        }));
    }
    cases
}

type Lines = BTreeSet<String>;

fn lines(text: &[u8]) -> Lines {
    String::from_utf8_lossy(text)
        .lines()
        .map(str::to_owned)
        .collect()
}

/// The lines of a file, or else of the compressed one that a test makes it from.
fn lines_of(path: &Path) -> Option<Lines> {
    let unpacked = || {
        let file = std::fs::File::open(path.with_extension("csv.gz.output")).ok()?;
        let mut bytes = Vec::new();
        flate2::read::GzDecoder::new(file)
            .read_to_end(&mut bytes)
            .ok()
            .map(|_| bytes)
    };
    std::fs::read(path)
        .ok()
        .or_else(unpacked)
        .as_deref()
        .map(lines)
}

/// The rows without `weight`, where that ends them.
fn without(weight: &str, rows: Lines) -> Lines {
    let weighted = Regex::new(&format!(
        r#"[\t,]{weight}$|, (?:"weight": )?{weight}([\]}}][\],])$"#
    ))
    .unwrap();
    let cut = |row: String| {
        if weight.is_empty() {
            row
        } else {
            weighted.replace(&row, "$1").into()
        }
    };
    rows.into_iter().map(cut).collect()
}

impl Case {
    /// What it printed, or its message.
    fn run(&self, out: &Path, flags: &[&str]) -> Result<Lines, String> {
        let facts = Some(self.folder.join("facts")).filter(|it| it.is_dir());
        let mut command = hyperdp();
        command
            .arg("datalog")
            .arg(&self.program)
            .arg("-D")
            .arg(out)
            .args(flags);
        command
            .arg("-F")
            .arg(facts.as_ref().unwrap_or(&self.folder));
        for folder in &self.include_dirs {
            command.arg("-I").arg(folder);
        }
        let output = assert_cmd::Command::from_std(command)
            .timeout(PATIENCE)
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        match output.status.code() {
            Some(0) => Ok(lines(&output.stdout)),
            Some(1 | 2) => Err(message[message.find("error: ").unwrap_or(0)..].to_owned()),
            _ => Err(format!("{CRASHED}: {message}")),
        }
    }

    /// Fails with the first difference from what Soufflé gives, once `weight` is cut from each row.
    /// Says whether the copy of the tests has an expected file for each that was written.
    fn compare(&self, flags: &[&str], weight: &str) -> Result<bool, String> {
        let out = tempfile::tempdir().unwrap();
        let screen = self.run(out.path(), flags)?;
        // There, standard output holds the answers of Soufflé's prompt or its profiler.
        if !["provenance", "profile"].contains(&self.group) {
            let expected =
                lines_of(&self.folder.join(format!("{}.out", self.name))).unwrap_or_default();
            let cut = without(weight, screen.clone());
            let is_printed = |line| screen.contains(line) || cut.contains(line);
            if !expected.iter().all(is_printed) || screen.len() != expected.len() {
                return Err("standard output differs".to_owned());
            }
        }
        let expected = [
            files_in(&self.folder, ".csv"),
            files_in(&self.folder, ".json"),
        ]
        .concat();
        for path in &expected {
            let name = path.file_name().unwrap();
            let found = lines_of(&out.path().join(name)).map(|rows| without(weight, rows));
            if found != lines_of(path) {
                return Err(format!("{} differs", name.display()));
            }
        }
        Ok(expected.len() >= files_in(out.path(), "").len())
    }
}

fn listed(list: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    list.iter()
        .find(|(listed, _)| *listed == name)
        .map(|&(_, words)| words)
}

fn check_programs(groups: &[&'static str], flags: &[&str], weight: &str) {
    let mut counts = BTreeMap::new();
    let mut unexplained = Vec::new();
    for case in groups
        .iter()
        .copied()
        .flat_map(cases)
        .filter(|case| !case.is_faulty)
    {
        let outcome = match case.compare(flags, weight) {
            Ok(true) => "as expected",
            Ok(false) => "run, with no expected files to compare",
            Err(fault) => {
                if !listed(DIFFERENT, &case.name).is_some_and(|words| fault.contains(words)) {
                    unexplained.push(format!("{}/{}: {fault}", case.group, case.name));
                }
                "refused or different"
            }
        };
        *counts.entry((case.group, outcome)).or_insert(0) += 1;
    }
    counts
        .iter()
        .for_each(|((group, outcome), count)| println!("{group} {flags:?}: {count} {outcome}"));
    assert!(
        unexplained.is_empty() && !counts.is_empty(),
        "{}",
        unexplained.join("\n")
    );
}

#[test]
#[ignore = "needs a copy of Soufflé's tests in SOUFFLE_TESTS"]
fn programs_give_the_expected_relations() {
    check_programs(&GROUPS, &[], "");
}

#[test]
#[ignore = "needs a copy of Soufflé's tests in SOUFFLE_TESTS"]
fn programs_give_the_same_tuples_under_tropical() {
    // The other folders try delimiters and headers, from which a weight is hard to cut.
    check_programs(&["evaluation", "example"], &["--semiring", "tropical"], "0");
}

#[test]
#[ignore = "needs a copy of Soufflé's tests in SOUFFLE_TESTS"]
fn faulty_programs_are_rejected() {
    let mut all = 0;
    let mut rejected = 0;
    let mut unexplained = Vec::new();
    for case in GROUPS
        .into_iter()
        .flat_map(cases)
        .filter(|case| case.is_faulty)
    {
        let outcome = case.run(tempfile::tempdir().unwrap().path(), &[]);
        let is_rejected = outcome
            .as_ref()
            .is_err_and(|message| !message.starts_with(CRASHED));
        all += 1;
        rejected += usize::from(is_rejected);
        if !is_rejected && (outcome.is_err() || listed(ACCEPTED, &case.name).is_none()) {
            unexplained.push(format!("{}/{}: {outcome:?}", case.group, case.name));
        }
    }
    println!("{rejected} of {all} are rejected");
    assert!(
        unexplained.is_empty() && all > 0,
        "{}",
        unexplained.join("\n")
    );
}
