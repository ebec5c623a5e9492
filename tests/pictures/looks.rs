//! Each field's look, and what is shown of a large input.

use hyperdp::hypergraph::Kind;
use hyperdp::render::Format;
use hyperdp::semiring::Builtin;

use crate::common::{data, has_program, run};
use crate::proofs::route;
use crate::support::{SMALL, TELESCOPE, builtin, contents, draw, texts, tower};

fn svg(arguments: &[&str], stdin: &str) -> String {
    run(
        &[arguments, &["--format", "svg", "--layout", "builtin"]].concat(),
        stdin,
    )
    .ok()
}

/// The group of the mark that says `text`.
fn mark<'a>(svg: &'a str, text: &str) -> &'a str {
    let says = |line: &&str| {
        line.contains("class=\"mark\"") && contents(line).iter().any(|content| content == text)
    };
    svg.lines()
        .find(says)
        .unwrap_or_else(|| panic!("no {text} in {svg}"))
}

#[test]
fn words_stand_in_order_along_the_bottom() {
    let sentence: Vec<_> = TELESCOPE[2].split(' ').collect();
    let layouts = if has_program("dot") {
        &["builtin", "graphviz"][..]
    } else {
        &["builtin"]
    };
    for (command, layout) in ["best", "draw"]
        .into_iter()
        .flat_map(|command| layouts.iter().map(move |layout| (command, *layout)))
    {
        let all = texts(
            &run(
                &[
                    &[command, "--format", "svg", "--layout", layout],
                    &TELESCOPE[..],
                ]
                .concat(),
                "",
            )
            .ok(),
        );
        let mut words: Vec<_> = all
            .iter()
            .filter(|text| sentence.contains(&&*text.content))
            .collect();
        words.sort_by(|a, b| a.x.total_cmp(&b.x));
        assert_eq!(
            Vec::from_iter(words.iter().map(|word| &word.content)),
            sentence,
            "{command} {layout}"
        );
        assert!(words.iter().all(|word| word.y == words[0].y));
        assert!(
            all.iter()
                .filter(|text| text.content.starts_with("NP"))
                .all(|text| text.y < words[0].y)
        );
    }
}

#[test]
fn derivations_side_by_side_keep_their_order_and_their_labels() {
    if !has_program("dot") {
        return;
    }
    let automaton = "0 1 a x 0.5\n0 1 b y 1.5\n0 1 c z 2.5\n1\n";
    for (from, file, label) in [("openfst", automaton, "b:y +1.5"), ("ron", SMALL, "1–2")] {
        for layout in ["graphviz", "builtin"] {
            let all = texts(
                &run(
                    &[
                        "best", "-", "--from", from, "-k", "3", "--format", "svg", "--layout",
                        layout,
                    ],
                    file,
                )
                .ok(),
            );
            assert!(
                all.iter().any(|text| text.content.trim() == label),
                "{from} {layout}"
            );
            let place = |rank: &str| {
                all.iter()
                    .find(|text| text.content.contains(rank))
                    .map(|text| if from == "ron" { text.x } else { text.y })
            };
            assert!(
                ["rank 1", "rank 2", "rank 3"]
                    .map(|rank| place(rank).unwrap())
                    .is_sorted(),
                "{from} {layout}"
            );
        }
    }
}

#[test]
fn a_proof_explains_its_rules_and_sets_facts_apart() {
    let proof = svg(
        &[
            "best",
            "translations/figure1.dl",
            "--goal",
            r#"path("Paris", "London")"#,
        ],
        "",
    );
    let rule = "R1: path(x, y) :- path(x, z), edge(z, y). (translations/figure1.dl:";
    assert!(contents(&proof).iter().any(|line| line.starts_with(rule)));
    assert!(mark(&proof, r#"edge("Paris", "Lille")"#).contains(r#"rx="0""#));
    assert!(!mark(&proof, r#"path("Paris", "Lille")"#).contains(r#"rx="0""#));
}

#[test]
fn and_and_or_differ_in_shape_and_in_words() {
    let tree = svg(&["draw", "translations/attack-tree.dot"], "");
    let or = mark(&tree, "open safe");
    let and = mark(&tree, "use combination");
    assert!(
        or.contains("<ellipse")
            && or.contains("OR · ")
            && and.contains("<rect")
            && and.contains("AND · ")
    );
}

#[test]
fn the_best_is_heavy_the_rest_light_and_the_underivable_dashed() {
    let whole = svg(&["draw", "-"], SMALL);
    assert!(mark(&whole, "A").contains(r#"stroke-width="2.2""#));
    assert!(
        mark(&whole, "C").contains(r#"stroke-width="0.9""#)
            && !mark(&whole, "C").contains("dasharray")
    );
    assert!(mark(&whole, "Z").contains("dasharray") && mark(&whole, "Z").contains("underivable"));

    let two = svg(&["best", "-", "-k", "2"], SMALL);
    assert!(
        mark(&two, "C").contains(r#"stroke-width="2.4""#)
            && mark(&two, "A").contains(r#"stroke-width="1.0""#)
    );
    assert_eq!(contents(&two).iter().filter(|text| *text == "C").count(), 1);
    let expanded = svg(&["best", "-", "-k", "2", "--expand"], SMALL);
    assert_eq!(
        contents(&expanded)
            .iter()
            .filter(|text| *text == "C")
            .count(),
        2
    );
}

#[test]
fn a_drawing_has_the_semirings_sums_and_marginals() {
    let coin =
        r#"Hypergraph(semiring: "real", edges: [(head: "S", weight: 3), (head: "S", weight: 1)])"#;
    let drawn = svg(&["draw", "-", "--marginals"], coin);
    assert_eq!(contents(mark(&drawn, "S")), ["S", "4"]);
    assert_eq!(contents(mark(&drawn, "3")), ["3", "75.0%"]);
    assert_eq!(contents(mark(&drawn, "1")), ["1", "25.0%"]);
}

#[test]
fn an_unsolved_drawing_claims_nothing() {
    let problem = tower(Kind::Hypergraph, 1, 1).with_semiring(Builtin::Real);
    let mut options = builtin(Format::Svg);
    options.unsolved = true;
    assert_eq!(
        contents(&draw(&problem, &options)),
        ["f ×1", "v0", "v1", "f", "1"]
    );
    options.format = Format::Html;
    let page = draw(&problem, &options);
    assert!(page.contains(r#""replays":[]"#) && page.contains(r#""derivations":[]"#));
}

#[test]
fn a_neighbourhood_has_just_what_is_near_and_counts_the_rest() {
    let arcs: String = (1..9)
        .map(|node| format!("a {node} {} 100\n", node + 1))
        .collect();
    let line = format!("p sp 9 8\n{arcs}");
    let shown = |flags: &[&str]| {
        let all = contents(&svg(&[&["draw", "-"], flags].concat(), &line));
        let nodes: String = all
            .iter()
            .filter(|text| text.len() == 1)
            .map(String::as_str)
            .collect();
        (nodes, all.iter().filter(|text| *text == "+1 more").count())
    };
    assert_eq!(shown(&["--around", "5"]), ("34567".to_owned(), 2));
    assert_eq!(
        shown(&["--around", "5", "--depth", "1"]),
        ("456".to_owned(), 2)
    );
    assert_eq!(
        shown(&["--goal", "9", "--depth", "3"]),
        ("6789".to_owned(), 1)
    );
}

#[test]
fn real_egraphs_stay_small() {
    let Some(folder) = data("egraphs") else {
        return;
    };
    for name in ["herbie-5799.json", "eggcc-fib.json", "maxsat-hamming.json"] {
        let path = folder.join(name);
        for command in ["best", "draw"] {
            let picture = svg(&[command, path.to_str().unwrap()], "");
            assert!(
                (3..700).contains(&picture.matches("class=\"mark\"").count()),
                "{command} {name}"
            );
            let page = run(&[command, path.to_str().unwrap(), "--format", "html"], "").ok();
            assert!(page.len() < 2_000_000, "{command} {name}");
        }
    }
}

#[test]
fn a_route_and_a_lattice_run_from_left_to_right() {
    let drawn = svg(
        &["best", "-", "--from", "datalog", "-g", "reach(60)"],
        &route(60),
    );
    let lattice = r#"Hypergraph(goals: ["reach(2)"], edges: [(head: "reach(1)"),
        (head: "reach(2)", tails: ["reach(1)"], label: "a")])"#;
    for picture in [
        &drawn,
        &svg(&["best", "-"], lattice),
        &svg(&["draw", "-"], lattice),
    ] {
        let all = texts(picture);
        let place = |name| all.iter().find(|it| it.content == name).unwrap();
        let [first, second] = ["reach(1)", "reach(2)"].map(place);
        assert!(first.x < second.x && (first.y - second.y).abs() < 20.0);
    }
    assert_eq!(
        contents(mark(&drawn, "reach(30)")),
        ["reach(30)", "60", "edge(29, 30)"]
    );
    assert!(!drawn.contains("more"));
}

#[test]
fn no_weights_are_shown_where_there_are_none() {
    let file = r#"Hypergraph(goals: ["S"], edges: [(head: "A"), (head: "S", tails: ["A", "A"])])"#;
    assert_eq!(run(&["best", "-"], file).ok(), "S  rank 1\nS\n├─ A\n└─ A\n");
    assert_eq!(
        contents(&svg(&["best", "-"], file)),
        ["S, rank 1", "S", "A"]
    );
    assert_eq!(contents(mark(&svg(&["draw", "-"], file), "S")), ["S"]);
    let counted = svg(&["draw", "-", "--semiring", "counting"], file);
    assert_eq!(contents(mark(&counted, "S")), ["S", "1"]);
}

#[test]
fn a_plan_marks_what_it_shares_and_a_repair_its_edits() {
    let plan = svg(&["best", "docs/pictures/square.json", "--shared"], "");
    assert!(mark(&plan, "x").contains("used 2×") && plan.contains("paid for once"));
    let repair = svg(
        &["parse", TELESCOPE[0], "--repair"],
        "I saw the the astronomer\n",
    );
    assert!(mark(&repair, "✗ deleted").contains("#d55e00"), "{repair}");
    assert!(repair.contains("an edit of the input"));
}
