//! What `best` and `draw` accept, refuse and report.

use crate::common::{has_program, hyperdp, run};
use crate::support::{SMALL, TELESCOPE};

#[test]
fn an_underivable_goal_is_explained_and_the_others_answered() {
    let file =
        r#"Hypergraph(goals: ["S", "A"], edges: [(head: "A"), (head: "S", tails: ["A", "Z"])])"#;
    let ran = run(&["best", "-"], file);
    assert!(ran.stdout.starts_with("A  rank 1"));
    ran.fails(1, &["`S` has no derivation", "blocked by `Z`"]);
}

#[test]
fn without_goals_underivable_vertices_fail_only_if_all_are() {
    let ran = run(
        &["best", "-"],
        r#"Hypergraph(edges: [(head: "A"), (head: "S", tails: ["Z"])])"#,
    );
    assert!(
        ran.stderr.contains("note: no derivation for `S`, `Z`"),
        "{}",
        ran.stderr
    );
    assert!(ran.ok().starts_with("A  rank 1"));
    run(
        &["best", "-"],
        r#"Hypergraph(edges: [(head: "S", tails: ["S"])])"#,
    )
    .fails(1, &["cycle"]);
    run(&["best", "-"], "Hypergraph(edges: [])").fails(1, &["no vertices"]);
}

#[test]
fn bad_requests_are_refused() {
    run(&["best", "-", "-k", "0"], SMALL).fails(2, &["at least 1"]);
    run(&["best", "no-such-file.ron", "-k", "1000001"], "").fails(1, &["--max-k"]);
    run(&["best", "-", "--seed", "1"], SMALL).fails(2, &["--sample"]);
    run(&["best", "-", "--budget", "0"], SMALL).fails(2, &["`all`"]);
    run(&["best", "-", "-o", "picture.jpg"], SMALL).fails(2, &["picture.jpg", "--format"]);
    run(&["draw", "-", "--format", "latex"], SMALL).fails(2, &["svg"]);
    run(&["draw", "-", "--around", "s"], SMALL).fails(1, &["--around", "did you mean `S`"]);
    run(&["draw", "-", "--marginals", "-g", "A", "-g", "B"], SMALL).fails(2, &["one goal"]);
}

#[test]
fn ranking_by_size_is_noted() {
    let ran = run(
        &["best", "hypergraphs/cky.ron", "--semiring", "counting"],
        "",
    );
    assert!(ran.stderr.contains("smallest come first"), "{}", ran.stderr);
    assert_eq!(run(&["best", "hypergraphs/cky.ron"], "").stderr, "");
}

#[test]
fn samples_follow_the_weights_and_the_seed() {
    let coin = r#"Hypergraph(semiring: "real", edges: [(head: "S", weight: 0.75), (head: "S", weight: 0.25)])"#;
    let sample = |seed| run(&["best", "-", "--sample", "2000", "--seed", seed], coin).ok();
    let first = sample("1");
    assert!(first.contains("S  sample 2000  weight"));
    assert!((1420..1580).contains(&first.matches("weight 0.75").count()));
    assert!(first == sample("1") && first != sample("2"));
}

#[test]
fn the_name_of_the_output_implies_its_format() {
    let folder = tempfile::tempdir().unwrap();
    let mut kinds = vec![
        ("txt", "S  rank"),
        ("json", "{\"goal\""),
        ("gv", "digraph"),
        ("SVG", "<svg"),
        ("html", "<!doctype"),
        ("tex", "\\begin{forest}"),
    ];
    if has_program("dot") {
        kinds.extend([("png", "PNG"), ("pdf", "%PDF")]);
    }
    for (extension, sign) in kinds {
        for layout in ["auto", "builtin"] {
            let path = folder.path().join(format!("{layout}.{extension}"));
            assert_eq!(
                run(
                    &[
                        "best",
                        "-",
                        "--layout",
                        layout,
                        "-o",
                        path.to_str().unwrap()
                    ],
                    SMALL
                )
                .ok(),
                ""
            );
            assert!(
                String::from_utf8_lossy(&std::fs::read(path).unwrap()).contains(sign),
                "{extension}"
            );
        }
    }
}

#[test]
fn without_graphviz_svg_works_and_png_says_what_to_install() {
    let folder = tempfile::tempdir().unwrap();
    for (command, input) in [
        ("draw", &["hypergraphs/crafting.ron"][..]),
        ("best", &TELESCOPE[..]),
    ] {
        let write = |name: &str| {
            hyperdp()
                .env("PATH", folder.path())
                .arg(command)
                .args(input)
                .arg("-o")
                .arg(folder.path().join(name))
                .output()
                .unwrap()
        };
        assert!(write("a.svg").status.success());
        assert!(
            std::fs::read_to_string(folder.path().join("a.svg"))
                .unwrap()
                .starts_with("<svg")
        );
        for name in ["a.png", "a.pdf"] {
            let failed = write(name);
            assert_eq!(failed.status.code(), Some(1));
            assert!(String::from_utf8_lossy(&failed.stderr).contains("install Graphviz"));
            assert!(!folder.path().join(name).exists());
        }
    }
}

#[test]
fn a_problem_with_no_answer_is_still_drawn() {
    let file = r#"Hypergraph(edges: [(head: "A"), (head: "A", tails: ["A"], weight: -1)])"#;
    for format in ["dot", "svg", "html"] {
        let ran = run(&["draw", "-", "--format", format], file);
        assert!(
            ran.stderr.contains("no best derivation is marked"),
            "{}",
            ran.stderr
        );
        assert!(ran.ok().contains("1<"));
        run(&["draw", "-", "--format", format], "Hypergraph(edges: [])").ok();
    }
}

#[test]
fn a_picture_stops_taking_derivations_when_it_is_full() {
    let file = r#"Hypergraph(edges: [(head: "A"), (head: "A", tails: ["A"], weight: 1)])"#;
    for format in ["dot", "html", "latex"] {
        let ran = run(&["best", "-", "-k", "1000000", "--format", format], file);
        assert!(
            ran.stderr.contains("further derivations are left out"),
            "{}",
            ran.stderr
        );
        assert!(ran.ok().len() < 2 << 20);
    }
}
