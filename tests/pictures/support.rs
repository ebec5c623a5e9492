//! Problems to show, and ways to read what is shown.

use hyperdp::hypergraph::{Derivation, Kind, Problem, ProblemBuilder};
use hyperdp::render::{self, Format, Layout, Options};
use hyperdp::semiring::{Builtin, Value};
use hyperdp::solve::Ranker;
use regex::Regex;

pub const SMALL: &str = r#"Hypergraph(goals: ["S"], edges: [
    (head: "A", weight: 2),
    (head: "B", weight: 0.5),
    (head: "C", tails: ["A", "B"], label: "join"),
    (head: "S", tails: ["A", "A"], weight: 1, label: "S -> A A"),
    (head: "S", tails: ["C", "C", "B"]),
    (head: "S", tails: ["Z"]),
    (head: "S", tails: ["A", "B"], function: "max(x1, x2) + 4"),
])"#;

pub const TELESCOPE: [&str; 3] = [
    "translations/telescope.pcfg",
    "--sentence",
    "I saw the astronomer with a telescope",
];

/// `v0` is a source, and each later vertex needs the one before it `arity` times. The last is the goal.
pub fn tower(kind: Kind, height: usize, arity: usize) -> Problem {
    let mut builder = ProblemBuilder::new(kind, Builtin::Tropical);
    let mut tails = Vec::new();
    for level in 0..=height {
        let vertex = builder.vertex(&format!("v{level}"));
        let edge = builder.edge(vertex, &tails, 1.0);
        builder.label(edge, "f");
        tails = vec![vertex; arity];
    }
    builder.goal(tails[0]);
    builder.build()
}

/// Up to `k` derivations of each goal.
pub fn best(problem: &Problem, k: usize) -> Vec<Derivation<Value>> {
    let mut ranker = Ranker::new(problem, &Default::default()).unwrap();
    let ranks = problem
        .goals()
        .into_iter()
        .flat_map(|goal| (0..k).map(move |rank| (goal, rank)));
    ranks
        .filter_map(|(goal, rank)| ranker.derivation(goal, rank).unwrap())
        .collect()
}

/// The options for `format` that do not depend on Graphviz.
pub fn builtin(format: Format) -> Options {
    let mut options = Options::new(format);
    options.layout = Layout::Builtin;
    options
}

pub fn show(problem: &Problem, derivations: &[Derivation<Value>], options: &Options) -> String {
    let mut out = Vec::new();
    render::derivations(problem, derivations, options, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

pub fn draw(problem: &Problem, options: &Options) -> String {
    let mut out = Vec::new();
    render::hypergraph(problem, options, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// A line of text in an SVG picture.
pub struct Text {
    pub x: f64,
    pub y: f64,
    pub content: String,
}

pub fn texts(svg: &str) -> Vec<Text> {
    let element = Regex::new(r#"<text[^>]* x="([^"]*)" y="([^"]*)"[^>]*>([^<]*)</text>"#).unwrap();
    let read = |[x, y, content]: [&str; 3]| Text {
        x: x.parse().unwrap(),
        y: y.parse().unwrap(),
        content: unescape(content),
    };
    element
        .captures_iter(svg)
        .map(|found| read(found.extract().1))
        .collect()
}

pub fn contents(svg: &str) -> Vec<String> {
    texts(svg).into_iter().map(|text| text.content).collect()
}

pub fn unescape(xml: &str) -> String {
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&#45;", "-"),
        ("&#160;", " "),
        ("&amp;", "&"),
    ];
    entities
        .iter()
        .fold(xml.to_owned(), |text, (entity, plain)| {
            text.replace(entity, plain)
        })
}
