//! The worked pairs of `translations/`, and round trips of the gallery.

use std::fs::read_to_string;

use crate::common::{repository, run};
use crate::support::files_in;

fn file(name: &str) -> String {
    read_to_string(repository(name)).unwrap()
}

#[test]
fn figure_1_has_its_hypergraph_its_weight_and_two_derivations() {
    let program = "translations/figure1.dl";
    let goal = r#"path("Paris", "London")"#;
    assert_eq!(
        run(&["convert", program, "--to", "ron"], "").ok(),
        file("translations/figure1.ron")
    );
    assert_eq!(
        run(&["solve", program, "--goal", goal], "").ok(),
        format!("{goal}\t1\n")
    );
    let proofs = run(
        &[
            "best", program, "--goal", goal, "-k", "3", "--format", "json",
        ],
        "",
    )
    .ok();
    let weight = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["weight"].as_f64();
    assert_eq!(
        proofs.lines().map(weight).collect::<Vec<_>>(),
        [Some(1.0), Some(3.0)]
    );
}

#[test]
fn a_hypergraph_has_both_encodings_and_comes_back_from_each() {
    let source = "translations/twice.ron";
    let canonical = run(&["convert", source, "--to", "ron"], "").ok();
    for (target, encoded) in [
        ("datalog", "translations/twice.direct.dl"),
        ("datalog-fixed", "translations/twice.fixed.dl"),
    ] {
        assert_eq!(
            run(&["convert", source, "--to", target], "").ok(),
            file(encoded)
        );
        assert_eq!(
            run(&["convert", encoded, "--decode", "--to", "ron"], "").ok(),
            canonical
        );
        assert_eq!(
            run(&["solve", encoded, "--goal", "R(\"S\")"], "").ok(),
            "R(\"S\")\t5\n"
        );
        assert_eq!(
            run(
                &[
                    "solve",
                    encoded,
                    "--goal",
                    "R(\"S\")",
                    "--semiring",
                    "counting"
                ],
                ""
            )
            .ok(),
            "R(\"S\")\t4\n"
        );
    }
}

#[test]
fn every_gallery_file_that_has_an_encoding_makes_the_round_trip() {
    let gallery = files_in(&repository("hypergraphs"), ".ron");
    assert!(!gallery.is_empty());
    for path in gallery
        .into_iter()
        .chain(files_in(&repository("translations"), ".dl"))
    {
        let ran = run(&["roundtrip", path.to_str().unwrap()], "");
        if !ran.stderr.contains("a general function has no encoding") {
            assert_eq!(
                ran.stdout.matches("\tok\t").count(),
                2,
                "{}: {ran:?}",
                path.display()
            );
        }
    }
}
