//! Programs dropped in a folder.
//!
//! `programs/NAME.dl` must give the rows of `NAME.expected`, in any order. Each paragraph of a file
//! in `rejected/` is a program, whose last line gives words of its error after `//!`, between `|`.

use std::fs::read_to_string;

use hyperdp::datalog::{Database, Options, Program};

use crate::common::{repository, run};
use crate::support::{datalog, files_in, tuples};

#[test]
fn programs_give_their_expected_rows() {
    let programs = files_in(&repository("tests/datalog/programs"), ".dl");
    assert!(!programs.is_empty());
    for program in programs {
        let expected = read_to_string(program.with_extension("expected")).unwrap();
        let mut expected: Vec<&str> = expected.lines().collect();
        expected.sort_unstable();
        assert_eq!(
            tuples(&datalog(&program, &[]).ok()),
            expected,
            "{}",
            program.display()
        );
    }
}

#[test]
fn weights_of_one_change_no_tuple() {
    for program in files_in(&repository("tests/datalog/programs"), ".dl") {
        if !read_to_string(&program).unwrap().contains("\"semiring\"") {
            let mut plain: Vec<_> = tuples(&datalog(&program, &[]).ok())
                .into_iter()
                .map(|row| row + " | 0")
                .collect();
            plain.sort();
            assert_eq!(
                tuples(&datalog(&program, &["--semiring", "tropical"]).ok()),
                plain,
                "{}",
                program.display()
            );
        }
    }
}

#[test]
fn every_output_tuple_has_a_proof() {
    for program in files_in(&repository("tests/datalog/programs"), ".dl") {
        if !read_to_string(&program).unwrap().contains("\"semiring\"") {
            let path = program.to_str().unwrap();
            let facts = program.parent().unwrap().to_str().unwrap();
            let proofs = run(&["best", path, "-F", facts, "--format", "json"], "").ok();
            assert_eq!(
                proofs.lines().count(),
                tuples(&datalog(&program, &[]).ok()).len(),
                "{path}"
            );
        }
    }
}

#[test]
fn faulty_programs_are_rejected_with_a_place() {
    for file in files_in(&repository("tests/datalog/rejected"), ".dl") {
        for case in read_to_string(&file).unwrap().split("\n\n") {
            let (text, words) = case.rsplit_once("//!").unwrap();
            let run = |program: Program| {
                Database::new(&program, None)?
                    .run(&Options::default())
                    .map(drop)
            };
            let error = text.parse().and_then(run).expect_err(case);
            assert!(error.place().is_some(), "{case}\n{error}");
            for word in words.split('|') {
                assert!(error.to_string().contains(word.trim()), "{case}\n{error}");
            }
        }
    }
}

#[test]
fn what_has_no_effect_is_reported() {
    let text = r#".pragma "semirng" "tropical"
        .decl a, b(x: number)
        .output a, b(filenme="a.tsv")
        a(x) :- a(x), a(lonely)."#;
    let program: Program = text.parse().unwrap();
    let warnings: String = program.warnings().iter().map(ToString::to_string).collect();
    for words in [
        "mean `semiring`",
        "mean `filename`",
        "`lonely` is used only once",
        "`b` has no facts",
    ] {
        assert!(warnings.contains(words), "{warnings}");
    }
}
