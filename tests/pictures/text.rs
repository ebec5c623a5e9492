//! Text and JSON, and derivations too deep or too large to write naively.

use hyperdp::hypergraph::{Kind, ProblemBuilder, Role};
use hyperdp::render::{self, Format};
use hyperdp::semiring::Builtin;
use serde_json::{Value as Json, json};
use unicode_width::UnicodeWidthStr;

use crate::common::{data, run};
use crate::support::{SMALL, best, builtin, draw, show, tower};

#[test]
fn trees_show_sharing_and_what_differs() {
    let expected = "\
S  rank 1  weight 5
S: 5  by S -> A A (+1)
├─ A: 2
└─ A: 2

S  rank 2  weight 5.5
S: 5.5  differs
├─ C: 2.5  by join  differs  [1]
│  ├─ A: 2
│  └─ B: 0.5  differs
├─ C: 2.5  see [1]
└─ B: 0.5  differs
";
    assert_eq!(run(&["best", "-", "-k", "2"], SMALL).ok(), expected);
    let expanded = run(&["best", "-", "-k", "2", "--expand"], SMALL).ok();
    assert_eq!(
        (
            expanded.matches("by join").count(),
            expanded.contains("see")
        ),
        (2, false)
    );
}

#[test]
fn json_is_the_contract() {
    let line = r#"{"goal":"S","rank":1,"weight":5,"nodes":[{"vertex":"A","label":null,"weight":2,"children":[]},{"vertex":"S","label":"S -> A A","weight":5,"children":[0,0]}]}"#;
    assert_eq!(
        run(&["best", "-", "--format", "json", "--budget", "1"], SMALL).ok(),
        format!("{line}\n")
    );
}

#[test]
fn a_path_reads_from_its_start() {
    let text = run(
        &["best", "-", "--goal", "3"],
        "p sp 3 2\na 1 2 5\na 2 3 7\n",
    )
    .ok();
    assert_eq!(
        text,
        "3  rank 1  weight 12\n  1: 0\n→ 2: 5  (+5)\n→ 3: 12  (+7)\n"
    );
}

#[test]
fn text_fits_its_width_and_is_coloured_only_on_request() {
    let long = SMALL
        .replace("join", &"長い規則 ".repeat(40))
        .replace("\"C\"", &format!("\"{}\"", "c".repeat(300)));
    for width in [1, 7, 20, 40, 80] {
        let text = run(
            &["best", "-", "-k", "3", "--width", &width.to_string()],
            &long,
        )
        .ok();
        assert!(text.lines().all(|line| line.width() <= width), "{text}");
        assert!(
            width < 40 || text.contains("c: 2.5"),
            "the weight survives:\n{text}"
        );
    }
    assert!(!run(&["best", "-"], SMALL).ok().contains('\x1b'));
    assert!(
        run(&["best", "-", "--color", "always"], SMALL)
            .ok()
            .contains("\x1b[36m5\x1b[0m")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    if !crate::common::has_program("script") {
        return;
    }
    let on_terminal = |no_color: &str| {
        let command = format!(
            "stty cols 30 rows 24; '{}' best hypergraphs/crafting.ron",
            env!("CARGO_BIN_EXE_hyperdp")
        );
        let mut script = std::process::Command::new("script");
        script
            .args(["-qec", &command, "/dev/null"])
            .env("TERM", "xterm")
            .env("NO_COLOR", no_color);
        String::from_utf8(script.output().unwrap().stdout).unwrap()
    };
    assert!(on_terminal("").contains('\x1b'));
    let plain = on_terminal("1");
    assert!(plain.contains('…') && !plain.contains('\x1b'), "{plain}");
    assert!(plain.lines().all(|line| line.width() <= 30), "{plain}");
}

#[test]
fn a_million_levels_print_in_linear_space_on_a_small_stack() {
    const HEIGHT: usize = 1_000_000;
    let problem = tower(Kind::EGraph, HEIGHT, 1);
    let derivations = best(&problem, 1);
    let text = show(&problem, &derivations, &builtin(Format::Text));
    assert!(text.len() < 100 * HEIGHT && text.contains("f: 1  class v0\n"));
    assert!(text.contains(&format!(
        "term: {}f{}\n",
        "(f ".repeat(HEIGHT),
        ")".repeat(HEIGHT)
    )));
    let json = show(&problem, &derivations, &builtin(Format::Json));
    assert_eq!(json.matches(r#""vertex""#).count(), HEIGHT + 1);
    for (format, end) in [
        (Format::Dot, 4),
        (Format::Svg, 4),
        (Format::Latex, 4),
        (Format::Html, 150),
    ] {
        let picture = show(&problem, &derivations, &builtin(format));
        let folded = format!("{} more steps", HEIGHT - 2 * end - 1);
        assert!(picture.contains(&folded), "{format}");
        assert!(picture.len() < 2 << 20, "{format}");
    }
}

#[test]
fn with_no_budget_every_format_still_grows_linearly() {
    for kind in [Kind::Hypergraph, Kind::Graph, Kind::Forest] {
        for format in [
            Format::Text,
            Format::Dot,
            Format::Svg,
            Format::Latex,
            Format::Html,
        ] {
            let mut options = builtin(format);
            options.budget = Some(usize::MAX);
            let [small, large] = [2000, 20_000].map(|height| {
                let problem = tower(kind, height, 1);
                show(&problem, &best(&problem, 1), &options)
            });
            assert!(
                (5 * small.len()..12 * small.len()).contains(&large.len()),
                "{kind:?} {format}"
            );
        }
    }
}

#[test]
fn wide_edges_are_drawn_in_part_or_in_full() {
    const WIDTH: usize = 30_000;
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
    let tails: Vec<_> = (0..WIDTH)
        .map(|index| builder.vertex(&format!("t{index}")))
        .collect();
    let goal = builder.vertex("goal");
    builder.edge(goal, &tails, 1.0);
    builder.edge(goal, &tails, 2.0);
    let problem = builder.build();
    let mut options = builtin(Format::Svg);
    for (budget, shown) in [(None, 6), (Some(500), 100), (Some(usize::MAX), WIDTH)] {
        options.budget = budget;
        let svg = draw(&problem, &options);
        assert_eq!(svg.matches("<title>t").count(), shown);
        assert_eq!(
            svg.contains(&format!("+{} more", WIDTH - shown)),
            shown < WIDTH
        );
    }
}

#[test]
fn an_exponential_tree_prints_with_its_sharing() {
    for kind in [Kind::Hypergraph, Kind::EGraph, Kind::Grammar, Kind::Datalog] {
        let problem = tower(kind, 60, 2);
        let derivations = best(&problem, 1);
        for format in [
            Format::Text,
            Format::Json,
            Format::Dot,
            Format::Svg,
            Format::Latex,
            Format::Html,
        ] {
            assert!(
                show(&problem, &derivations, &builtin(format)).len() < 200_000,
                "{kind:?} {format}"
            );
        }
        let mut options = builtin(Format::Text);
        assert!(show(&problem, &derivations, &options).contains("see [59]"));
        options.expand = true;
        let error =
            render::derivations(&problem, &derivations, &options, &mut Vec::new()).unwrap_err();
        assert!(error.to_string().contains("2.3e18 nodes"), "{error}");
        options.depth = Some(1);
        assert_eq!(
            show(&problem, &derivations, &options)
                .matches("+1.2e18 more")
                .count(),
            2
        );
    }
}

#[test]
fn a_term_has_both_costs_and_names_what_it_shares_once_it_is_large() {
    let line = |height| {
        let problem = tower(Kind::EGraph, height, 2);
        serde_json::from_str::<Json>(&show(&problem, &best(&problem, 1), &builtin(Format::Json)))
            .unwrap()
    };
    let small = line(2);
    assert_eq!(
        [&small["term"], &small["tree_cost"], &small["dag_cost"]],
        [&json!("(f (f f f) (f f f))"), &json!(7), &json!(3)]
    );
    let large = line(12);
    assert_eq!(
        [&large["term"], &large["tree_cost"], &large["dag_cost"]],
        [&json!("(f $11 $11)"), &json!(8191), &json!(13)]
    );
    assert_eq!(
        large["definitions"].as_array().unwrap()[..2],
        [json!("(f f f)"), json!("(f $1 $1)")]
    );
}

#[test]
fn a_sampled_term_counts_equal_subterms_once() {
    let egraph = r#"{"nodes": {"x": {"op": "x y", "eclass": "x", "cost": 2},
        "m": {"op": "*", "children": ["x", "x"], "eclass": "m", "cost": 3}}, "root_eclasses": ["m"]}"#;
    let text = run(&["best", "-", "--sample", "1"], egraph).ok();
    assert!(
        text.contains("term: (* \"x y\" \"x y\")\ntree cost: 7\nDAG cost: 5 "),
        "{text}"
    );
}

#[test]
fn a_grammar_prints_its_string_unless_that_is_astronomical() {
    let doubling = |height: usize| {
        let mut builder = ProblemBuilder::new(Kind::Grammar, Builtin::Tropical);
        let mut vertex = builder.vertex("'a'");
        builder.role(vertex, Role::Word);
        let edge = builder.edge(vertex, &[], 0.0);
        builder.label(edge, "a");
        for level in 0..height {
            let tails = [vertex; 2];
            vertex = builder.vertex(&format!("S{level}"));
            builder.edge(vertex, &tails, 1.0);
        }
        builder.goal(vertex);
        let problem = builder.build();
        show(&problem, &best(&problem, 1), &builtin(Format::Text))
    };
    assert!(doubling(2).ends_with("\nstring: a a a a\n"));
    assert!(doubling(60).ends_with("\nstring: (1.2e18 words, too long to print)\n"));
}

#[test]
fn the_best_term_of_a_real_egraph() {
    let Some(path) = data("egraphs/tensat-bert.json") else {
        return;
    };
    let text = run(&["best", path.to_str().unwrap()], "").ok();
    assert!(text.contains("rank 1  weight 2.69425598") && text.contains("\ntree cost: 2.69425598"));
}
