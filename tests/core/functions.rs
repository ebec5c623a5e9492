//! Knuth's general functions.

use hyperdp::hypergraph::{Expression, Function, Weighted};
use hyperdp::semiring::Tropical;
use hyperdp::solve::{Algorithm, Options, solve};
use proptest::prelude::*;

use crate::common::{run, seeded};
use crate::oracle::{Plain, acyclic, cyclic, vertex};

/// An expression as a tree of the test's own. `Tail(n)` counts round the edge's tails.
#[derive(Clone, Debug, PartialEq)]
enum Term {
    Constant(i8),
    Tail(usize),
    Apply(&'static str, Box<Term>, Box<Term>),
}

fn terms(
    operators: &'static [&'static str],
    constants: std::ops::Range<i8>,
) -> impl Strategy<Value = Term> + Clone {
    let leaf = prop_oneof![
        constants.prop_map(Term::Constant),
        (0..3usize).prop_map(Term::Tail)
    ];
    leaf.prop_recursive(3, 8, 2, move |inner| {
        (proptest::sample::select(operators), inner.clone(), inner)
            .prop_map(|(operator, a, b)| Term::Apply(operator, a.into(), b.into()))
    })
}

impl Term {
    fn spell(&self, arity: usize) -> String {
        match self {
            Self::Constant(number) => number.to_string(),
            Self::Tail(index) => index
                .checked_rem(arity)
                .map_or("1".to_owned(), |index| format!("x{}", index + 1)),
            Self::Apply(name @ ("min" | "max"), a, b) => {
                format!("{name}({}, {})", a.spell(arity), b.spell(arity))
            }
            Self::Apply(operator, a, b) => {
                format!("({} {operator} {})", a.spell(arity), b.spell(arity))
            }
        }
    }

    fn uses_only(&self, operators: &[&str]) -> bool {
        let Self::Apply(operator, a, b) = self else {
            return true;
        };
        operators.contains(operator) && a.uses_only(operators) && b.uses_only(operators)
    }

    fn value(&self, tails: &[f64]) -> f64 {
        match self {
            Self::Constant(number) => f64::from(*number),
            Self::Tail(index) => index
                .checked_rem(tails.len())
                .map_or(1.0, |index| tails[index]),
            Self::Apply(operator, a, b) => {
                let a = a.value(tails);
                let b = b.value(tails);
                [
                    ("+", a + b),
                    ("-", a - b),
                    ("*", a * b),
                    ("/", a / b),
                    ("min", a.min(b)),
                    ("max", a.max(b)),
                ]
                .into_iter()
                .find(|(name, _)| name == operator)
                .unwrap()
                .1
            }
        }
    }
}

fn weighted(plain: &Plain<Term>) -> Weighted<Tropical> {
    plain.build(Tropical, |builder, head, tails, term| {
        builder.function(
            head,
            tails,
            term.spell(tails.len()).parse::<Expression>().unwrap(),
        );
    })
}

fn apply(term: &Term, tails: Vec<f64>) -> f64 {
    term.value(&tails)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn any_function_is_solved_rightly_or_refused(plain in acyclic(terms(&["+", "-", "*", "/", "min", "max"], -2..5))) {
        let Some(trees) = plain.enumerate(0, 7) else { return Ok(()) };
        let step = |term: &Term, tails: Vec<f64>| if tails.iter().all(|tail| tail.is_finite()) { term.value(&tails) } else { f64::INFINITY };
        let mut expected: Vec<_> = trees.iter().map(|tree| plain.evaluate(tree, step)).filter(|weight| *weight != f64::INFINITY).collect();
        expected.sort_by(f64::total_cmp);
        // Refusing everything must not pass: these are plainly monotone.
        let uses_only = |operators: &[&str]| plain.edges.iter().all(|edge| edge.weight.uses_only(operators));
        for algorithm in [Algorithm::Auto, Algorithm::Knuth, Algorithm::Fixpoint] {
            let solution = match solve(&weighted(&plain), &Options::default().with_algorithm(algorithm).with_goals([vertex(0)])) {
                Ok(solution) => solution,
                Err(error) => {
                    let is_not_superior = algorithm == Algorithm::Knuth && error.message().contains("superior");
                    prop_assert!(is_not_superior || !uses_only(&["+", "min", "max"]), "{error}");
                    continue;
                }
            };
            prop_assert_eq!(solution.weight(vertex(0)), Some(expected.first().unwrap_or(&f64::INFINITY)));
            match solution.k_best(vertex(0)).and_then(|all| all.map(|derivation| Ok(*derivation?.weight())).collect::<Result<Vec<_>, _>>()) {
                Ok(ranked) => prop_assert_eq!(&ranked, &expected),
                // A worse derivation may divide by zero.
                Err(error) => prop_assert!(!uses_only(&["+", "-", "*", "min", "max"]), "{error}"),
            }
        }
    }

    #[test]
    fn monotone_functions_on_cycles_equal_iteration(plain in cyclic(terms(&["+", "*", "min", "max"], 0..5))) {
        let mut expected = vec![f64::INFINITY; plain.vertices];
        for edge in plain.edges.iter().cycle().take(1000) {
            let tails: Vec<_> = edge.tails.iter().map(|&tail| expected[tail]).collect();
            if tails.iter().all(|tail| tail.is_finite()) {
                expected[edge.head] = expected[edge.head].min(edge.weight.value(&tails));
            }
        }
        let closures = plain.build(Tropical, |builder, head, tails, term| {
            let term = term.clone();
            builder.function(head, tails, Function::closure(move |tails| term.value(tails)));
        });
        for (weighted, goal) in [weighted(&plain), closures].iter().flat_map(|weighted| (0..plain.vertices).map(move |goal| (weighted, goal))) {
            let solution = solve(weighted, &Options::default().with_goals([vertex(goal)])).unwrap();
            prop_assert_eq!(solution.weight(vertex(goal)), Some(&expected[goal]));
            let best = solution.best(vertex(goal)).unwrap();
            prop_assert_eq!(best.as_ref().map_or(f64::INFINITY, |best| *best.weight()), expected[goal]);
            if let Some(best) = best {
                plain.accept(&best, goal, apply);
            }
        }
    }

    #[test]
    fn no_text_makes_the_parser_panic(text in r"(x[0-3]|min|max|[-+*/(),. e1]|é|inf){0,12}") {
        if let Ok(expression) = text.parse::<Expression>() {
            prop_assert!(expression.arity() > 0 || expression.evaluate(&[]).to_bits() == expression.evaluate(&[7.0]).to_bits());
        }
    }
}

#[test]
fn precedence_is_the_usual_one() {
    let value = |text: &str| text.parse::<Expression>().unwrap().evaluate(&[8.0, 2.0]);
    assert_eq!(
        [
            value("x1 - x2 - 1"),
            value("x1 / x2 / 2"),
            value("1 + x1 * -x2"),
            value("max(1, x2, 1e-1)-1")
        ],
        [5.0, 2.0, -15.0, 1.0]
    );
}

#[test]
fn a_closure_that_is_not_monotone_is_caught() {
    let mut builder = hyperdp::hypergraph::WeightedBuilder::new(Tropical);
    let s = builder.vertex("S");
    let a = builder.vertex("A");
    builder.edge(a, &[], 1.0);
    builder.edge(a, &[], 5.0);
    builder.function(s, &[a], Function::closure(|tails| 10.0 - tails[0]));
    assert!(
        solve(&builder.build().unwrap(), &Options::default())
            .unwrap_err()
            .message()
            .contains("is not monotone in x1")
    );
}

fn looping(start: &str, function: &str) -> String {
    format!(
        r#"Hypergraph(edges: [(head: "A", weight: {start}), (head: "A", tails: ["A"], function: "{function}")])"#
    )
}

#[test]
fn a_cycle_that_improves_for_a_while_is_followed_to_its_end() {
    assert_eq!(
        run(&["solve", "-"], looping("1000", "max(x1 - 1, 3)")).ok(),
        "A\t3\n"
    );
    assert_eq!(
        run(&["solve", "-"], looping("9", "x1 / 2 + 1")).ok(),
        "A\t2\n"
    );
    run(&["solve", "-"], looping("0", "x1 - 1")).fails(1, &["A -> A", "for ever"]);
    run(
        &["solve", "-", "--algorithm", "knuth"],
        looping("9", "x1 / 2"),
    )
    .fails(1, &["edge 2 (A <- A)", "superior"]);
}

#[test]
fn the_best_derivation_may_go_round_a_cycle() {
    let json = run(
        &["best", "-", "--format", "json"],
        looping("5", "max(x1 - 1, 3)"),
    )
    .ok();
    let derivation: serde_json::Value = serde_json::from_str(&json).unwrap();
    let weights: Vec<_> = derivation["nodes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|node| node["weight"].as_f64().unwrap())
        .collect();
    assert_eq!(weights, [5.0, 4.0, 3.0]);
}
