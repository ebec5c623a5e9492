//! The built-in layout on random hypergraphs, checked from its SVG alone.

use std::collections::HashSet;
use std::sync::LazyLock;

use hyperdp::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, Role};
use hyperdp::render::Format;
use hyperdp::semiring::Builtin;
use proptest::prelude::*;
use regex::Regex;

use crate::common::seeded;
use crate::support::{best, builtin, draw, show, texts};

const KINDS: [Kind; 7] = [
    Kind::Hypergraph,
    Kind::EGraph,
    Kind::Graph,
    Kind::Datalog,
    Kind::Grammar,
    Kind::Forest,
    Kind::AndOr,
];
const ROLES: [Role; 6] = [
    Role::Plain,
    Role::Plain,
    Role::And,
    Role::Or,
    Role::Auxiliary,
    Role::Word,
];

/// Any kind, with repeated tails, loops, cycles and underivable parts.
fn problems() -> impl Strategy<Value = Problem> {
    let edge = (
        0..8usize,
        prop::collection::vec(0..8usize, 0..4),
        0..4u8,
        any::<bool>(),
    );
    (
        0..KINDS.len(),
        prop::collection::vec(edge, 1..18),
        any::<[u8; 8]>(),
    )
        .prop_map(|(kind, edges, roles)| {
            let kind = KINDS[kind];
            let mut builder = ProblemBuilder::new(kind, Builtin::Tropical);
            let vertices: Vec<_> = (0..8)
                .map(|index| builder.vertex(&format!("v{}", "w".repeat(index))))
                .collect();
            if matches!(kind, Kind::Grammar | Kind::Forest | Kind::AndOr) {
                vertices.iter().zip(roles).for_each(|(&vertex, role)| {
                    builder.role(vertex, ROLES[usize::from(role) % ROLES.len()])
                });
            }
            for (head, tails, weight, is_labelled) in edges {
                let tails: Vec<_> = tails
                    .iter()
                    .take(if kind == Kind::Graph { 1 } else { 4 })
                    .map(|&tail| vertices[tail])
                    .collect();
                let edge = builder.edge(
                    vertices[head],
                    &tails,
                    if weight == 0 {
                        Annotation::None
                    } else {
                        f64::from(weight).into()
                    },
                );
                if is_labelled {
                    builder.label(edge, "a label");
                }
            }
            builder.build()
        })
}

/// Left, top, right and bottom of each mark that has an outline.
fn boxes(svg: &str) -> Vec<[f64; 4]> {
    static SHAPE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(
            r#"class="mark".*<(rect|ellipse) \w+="(\S+)" \w+="(\S+)" \w+="(\S+)" \w+="(\S+)""#,
        )
        .unwrap()
    });
    let bounds = |[shape, numbers @ ..]: [&str; 5]| {
        let [x, y, a, b] = numbers.map(|number| number.parse::<f64>().unwrap());
        if shape == "rect" {
            [x, y, x + a, y + b]
        } else {
            [x - a, y - b, x + a, y + b]
        }
    };
    SHAPE
        .captures_iter(svg)
        .map(|found| bounds(found.extract().1))
        .collect()
}

/// Points along every link.
fn link_points(svg: &str) -> Vec<[f64; 2]> {
    let mut points = Vec::new();
    for path in svg.split("<path d=\"M").skip(1) {
        let numbers: Vec<f64> = path[..path.find('"').unwrap()]
            .split([',', ' ', 'C'])
            .map(|number| number.parse().unwrap())
            .collect();
        for (curve, t) in numbers
            .windows(8)
            .step_by(6)
            .flat_map(|curve| (0..=10).map(move |step| (curve, f64::from(step) / 10.0)))
        {
            let weights = [
                (1.0 - t).powi(3),
                3.0 * t * (1.0 - t).powi(2),
                3.0 * t * t * (1.0 - t),
                t.powi(3),
            ];
            points.push([0, 1].map(|axis| {
                (0..4)
                    .map(|point| weights[point] * curve[2 * point + axis])
                    .sum()
            }));
        }
    }
    points
}

fn check(svg: &str) {
    assert!(!svg.contains("NaN"), "{svg}");
    let size: Vec<f64> = svg
        .split("viewBox=\"0 0 ")
        .nth(1)
        .unwrap()
        .split([' ', '"'])
        .take(2)
        .map(|side| side.parse().unwrap())
        .collect();
    let boxes = boxes(svg);
    let points = link_points(svg);
    for (index, a) in boxes.iter().enumerate() {
        assert!(
            a[0] >= 0.0 && a[1] >= 0.0 && a[2] <= size[0] && a[3] <= size[1],
            "clipped:\n{svg}"
        );
        let is_apart = |b: &[f64; 4]| a[2] <= b[0] || b[2] <= a[0] || a[3] <= b[1] || b[3] <= a[1];
        assert!(boxes[..index].iter().all(is_apart), "overlap:\n{svg}");
        // The margin allows for the corners that an ellipse leaves free.
        let dx = (a[2] - a[0]) * 0.15 + 1.0;
        let dy = (a[3] - a[1]) * 0.15 + 1.0;
        let is_inside =
            |&[x, y]: &[f64; 2]| a[0] + dx < x && x < a[2] - dx && a[1] + dy < y && y < a[3] - dy;
        assert!(
            a[2] - a[0] < 7.0 || !points.iter().any(is_inside),
            "a link runs through {a:?}:\n{svg}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn nothing_overlaps_or_is_clipped(problem in problems(), budget in prop::option::of(1..8usize), expand: bool) {
        let mut options = builtin(Format::Svg);
        options.budget = budget;
        options.expand = expand;
        check(&draw(&problem, &options));
        let derivations = best(&problem, 2);
        check(&show(&problem, &derivations, &options));
        for format in [Format::Text, Format::Json, Format::Dot, Format::Latex, Format::Html] {
            options.format = format;
            prop_assert!(derivations.is_empty() || show(&problem, &derivations, &options).contains('v'));
        }
    }

    #[test]
    fn tails_of_a_tree_never_cross(arities in prop::collection::vec(0..4usize, 1..25)) {
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
        let mut open = Vec::new();
        let mut families = Vec::new();
        for (index, &arity) in arities.iter().enumerate() {
            let name = format!("n{index}");
            let tails = open.split_off(open.len().saturating_sub(arity));
            let vertices: Vec<_> = tails.iter().map(|tail: &String| builder.vertex(tail)).collect();
            let head = builder.vertex(&name);
            builder.edge(head, &vertices, 1.0);
            families.push(tails);
            open.push(name);
        }
        // A second branch keeps a chain from being drawn as a route.
        let [root, tree, twig, leaf] = ["root", open.last().unwrap(), "twig", "leaf"].map(|name| builder.vertex(name));
        builder.edge(leaf, &[], 1.0);
        builder.edge(twig, &[leaf], 1.0);
        builder.edge(root, &[tree, twig], 1.0);
        builder.goal(root);
        let problem = builder.build();
        let drawn = texts(&show(&problem, &best(&problem, 1), &builtin(Format::Svg)));
        for tails in families {
            let places: Vec<_> = tails.iter().filter_map(|tail| drawn.iter().find(|text| text.content == *tail)).map(|text| text.x).collect();
            prop_assert!(places.is_sorted_by(|a, b| a < b));
        }
    }

    #[test]
    fn a_stub_counts_what_it_hides(problem in problems()) {
        for derivation in best(&problem, 3).into_iter().filter(|derivation| derivation.nodes().len() > 1 && matches!(problem.kind(), Kind::Hypergraph | Kind::EGraph | Kind::Datalog)) {
            let mut options = builtin(Format::Text);
            options.depth = Some(0);
            let below: HashSet<_> = (0..derivation.nodes().len()).flat_map(|node| derivation.children(node)).collect();
            for (expand, hidden) in [(false, below.len() as u128), (true, derivation.tree_size() - 1)] {
                options.expand = expand;
                let text = show(&problem, std::slice::from_ref(&derivation), &options);
                prop_assert!(text.contains(&format!("└─ +{hidden} more\n")), "{text}");
            }
        }
    }
}
