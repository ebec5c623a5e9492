//! Each file in hypergraphs/ gives the answers that its comments state.

use crate::common::{repository, run};

#[test]
fn every_gallery_file_gives_its_stated_answers() {
    let files: Vec<_> = repository("hypergraphs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(files.len() >= 8);
    for path in files {
        let text = std::fs::read_to_string(&path).unwrap();
        let claims: Vec<_> = text
            .lines()
            .filter_map(|line| line.strip_prefix("// Under ")?.split_once(": "))
            .collect();
        assert!(!claims.is_empty(), "{path:?} states no answer");
        let converted = run(&["convert", "-", "--to", "ron"], &text).ok();
        for (semiring, claim) in claims {
            let (goal, weight) = claim.split_once(" = ").unwrap();
            for file in [&text, &converted] {
                assert_eq!(
                    run(
                        &["solve", "-", "--semiring", semiring, "--goal", goal],
                        file
                    )
                    .ok(),
                    format!("{goal}\t{weight}\n"),
                    "{path:?}"
                );
            }
        }
        assert_eq!(
            run(
                &["example", path.file_stem().unwrap().to_str().unwrap()],
                ""
            )
            .ok(),
            text
        );
    }
}

#[test]
fn every_listed_example_is_solved_from_a_pipe() {
    for line in run(&["example"], "").ok().lines() {
        let text = run(&["example", line.split(' ').next().unwrap()], "").ok();
        assert!(run(&["solve", "-"], text).ok().contains('\t'), "{line}");
    }
}
