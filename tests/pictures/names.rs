//! Users' text stays text in every format.

use std::process::Command;

use hyperdp::hypergraph::{Kind, Problem, ProblemBuilder};
use hyperdp::render::{self, Format, Layout, Options};
use hyperdp::semiring::Builtin;
use serde_json::Value as Json;

use crate::common::has_program;
use crate::support::{best, builtin, contents, draw, show, unescape};

/// Each fits on one line of a label.
pub const AWKWARD: &[&str] = &[
    r#"say "hi" 'there'"#,
    r"back\slash\",
    r"\N \G \E \T \H \L \n \l",
    r"\\N",
    "{a|b} <p0> [c] }",
    "<b>bold</b> ]]> <!--",
    "</script><script>alert(1)",
    "<img src=x onerror=alert(1)>",
    "&amp; &lt; &#65; & &nbsp;",
    "digraph",
    "node",
    "a -> b; strict -- edge",
    r"$x^2_i$ 50% #1 ~ \end{forest}",
    "@@data@@ @@",
    "東京から大阪へ 한국어",
    "naïve λ→μ",
];

/// A root over one source for each name, with the name as its label too.
pub fn problem(kind: Kind, names: &[&str]) -> Problem {
    let mut builder = ProblemBuilder::new(kind, Builtin::Tropical);
    let tails: Vec<_> = names.iter().map(|name| builder.vertex(name)).collect();
    for (&tail, name) in tails.iter().zip(names) {
        let edge = builder.edge(tail, &[], 1.0);
        builder.label(edge, name);
    }
    let root = builder.vertex("root");
    builder.edge(root, &tails, 1.0);
    builder.goal(root);
    builder.build()
}

/// Names that cannot be shown as they are.
fn unruly() -> Vec<String> {
    let long = ["x", "\\", "&", "語", "\u{301}", "a b "].map(|piece| piece.repeat(20_000));
    [
        "two\nlines",
        "",
        " ",
        "\n",
        "a\n\nb",
        "bell\u{7} esc\u{1b}[31m nul\0 \u{ffff}",
    ]
    .map(str::to_owned)
    .into_iter()
    .chain(long)
    .collect()
}

/// Both pictures of a problem as SVG.
fn pictures(problem: &Problem, layout: Layout) -> [String; 2] {
    let mut options = Options::new(Format::Svg);
    options.layout = layout;
    [
        show(problem, &best(problem, 1), &options),
        draw(problem, &options),
    ]
}

fn check_names(layout: Layout) {
    for svg in pictures(&problem(Kind::Hypergraph, AWKWARD), layout) {
        let shown = contents(&svg);
        for name in AWKWARD {
            assert_eq!(
                shown.iter().filter(|text| text == name).count(),
                2,
                "{name} in {shown:#?}"
            );
            assert!(
                unescape(&svg).contains(&format!("{name}: 1")),
                "the tooltip of {name} in {svg}"
            );
        }
        assert!(!svg.contains("<script") && !svg.contains("<b>"));
    }
    for name in AWKWARD {
        // As a caption, as a rule in the key, and as the label of an arrow.
        for kind in [Kind::Datalog, Kind::Graph] {
            let mut builder = ProblemBuilder::new(kind, Builtin::Tropical);
            let tail = builder.vertex("tail");
            let head = builder.vertex(name);
            builder.edge(tail, &[], 1.0);
            let edge = builder.edge(head, &[tail], 1.0);
            builder.label(edge, name);
            builder.goal(head);
            let [svg, _] = pictures(&builder.build(), layout);
            assert_eq!(
                contents(&svg)
                    .iter()
                    .filter(|text| text.contains(name))
                    .count(),
                3,
                "{name} in {svg}"
            );
        }
    }
    let unruly = unruly();
    let unruly = problem(
        Kind::Hypergraph,
        &Vec::from_iter(unruly.iter().map(String::as_str)),
    );
    for svg in pictures(&unruly, layout) {
        let shown = contents(&svg);
        assert!(
            ["two", "lines", &"x".repeat(32)]
                .iter()
                .all(|line| shown.iter().any(|text| text == line)),
            "{shown:#?}"
        );
        assert!(!svg.contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn long_names_that_mostly_agree_never_read_the_same() {
    let iri = "http://example.org/".repeat(11);
    let plain = "x".repeat(200);
    let columns = "1, ".repeat(70);
    let spellings: [&dyn Fn(usize) -> String; 8] = [
        &|at| format!("{plain}{at}"),
        &|at| format!("{at}{plain}"),
        &|at| format!("{plain}{at}{plain}"),
        &|at| format!("{iri}{}/{iri}{}", at / 6, at % 6),
        &|at| format!("is_a(\"{iri}Part{}\", \"{iri}Part{}\")", at / 6, at % 6),
        &|at| format!("wide({columns}{at}, {columns}0)"),
        &|at| {
            format!(
                "{}{}",
                "語".repeat(200),
                char::from_u32(0x4e00 + at as u32).unwrap()
            )
        },
        &|at| "x".repeat(200 + at),
    ];
    for spell in spellings {
        let names: Vec<_> = (0..30).map(spell).collect();
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        for svg in pictures(&problem(Kind::Hypergraph, &names), Layout::Builtin) {
            let box_of = |name: &&str| {
                let title = format!("<title>{name}: 1</title>");
                let line = svg.lines().find(|line| unescape(line).contains(&title));
                contents(line.expect("the full name on hover")).concat()
            };
            let boxes = std::collections::BTreeSet::from_iter(names.iter().map(box_of));
            assert_eq!(boxes.len(), 30, "{boxes:#?}");
            assert!(!boxes.iter().any(|it| it.starts_with('#')), "{boxes:#?}");
            assert!(
                boxes.iter().all(|it| it.chars().count() < 110),
                "{boxes:#?}"
            );
        }
    }
}

#[test]
fn names_survive_the_builtin_layout() {
    check_names(Layout::Builtin);
}

#[test]
fn names_survive_the_real_dot() {
    if !has_program("dot") {
        return;
    }
    check_names(Layout::Graphviz);
    let unruly = unruly();
    let problem = problem(
        Kind::Hypergraph,
        &Vec::from_iter(
            unruly
                .iter()
                .map(String::as_str)
                .chain(AWKWARD.iter().copied()),
        ),
    );
    let mut pdf = Vec::new();
    render::hypergraph(&problem, &builtin(Format::Pdf), &mut pdf).unwrap();
    assert!(pdf.starts_with(b"%PDF"));
}

#[test]
fn names_survive_text_and_json() {
    let unruly = unruly();
    let names: Vec<_> = AWKWARD
        .iter()
        .copied()
        .chain(unruly.iter().map(String::as_str))
        .collect();
    let problem = problem(Kind::Hypergraph, &names);
    let derivations = best(&problem, 1);
    let line: Json =
        serde_json::from_str(&show(&problem, &derivations, &builtin(Format::Json))).unwrap();
    for name in &names {
        assert!(
            line["nodes"]
                .as_array()
                .unwrap()
                .iter()
                .any(|node| node["vertex"] == *name && node["label"] == *name)
        );
    }
    let text = show(&problem, &derivations, &builtin(Format::Text));
    assert_eq!(text.lines().count(), names.len() + 2);
    assert!(
        AWKWARD.iter().all(|name| text.contains(name))
            && text.contains(r"two\nlines")
            && !text.contains('\x1b')
    );
}

#[test]
fn latex_has_no_command_or_bracket_of_the_users() {
    let problem = problem(Kind::EGraph, AWKWARD);
    let latex = show(&problem, &best(&problem, 1), &builtin(Format::Latex));
    let body = latex.split_once("\\begin{document}").unwrap().1;
    assert_eq!(body.matches("\\end{forest}").count(), 1);
    assert_eq!(body.matches('{').count(), body.matches('}').count());
    assert!(
        !body.contains(['%', '#', '_', '^', '~']) && body.contains(r"\$x\texttt{\char94}2"),
        "{body}"
    );
}

#[test]
#[ignore = "needs pdflatex with the packages forest and standalone"]
fn latex_compiles() {
    let unruly = unruly();
    let problem = problem(
        Kind::Datalog,
        &Vec::from_iter(
            unruly
                .iter()
                .map(String::as_str)
                .chain(AWKWARD.iter().copied()),
        ),
    );
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("a.tex"),
        show(&problem, &best(&problem, 1), &builtin(Format::Latex)),
    )
    .unwrap();
    let output = Command::new("pdflatex")
        .args(["-halt-on-error", "a.tex"])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stdout)
    );
}
