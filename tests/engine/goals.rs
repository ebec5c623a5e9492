//! A query does only its own work.

use hyperdp::datalog::{Database, Extent, Options};
use hyperdp::semiring::Value;

use crate::support::{asking, database, evaluated, ranked, statistics, translated};

const SIZE: u64 = 200;
const STEPS: [&str; 3] = [
    "path(x, z), edge(z, y)",
    "edge(x, z), path(z, y)",
    "path(z, y), path(x, z)",
];

/// A ring with steps of 1 and shortcuts of two steps for 3.
fn ring(rules: &str) -> Database {
    let mut database = database(
        &format!(".decl edge(x: number, y: number)\n.decl path(x: number, y: number)\n{rules}"),
        "tropical",
    );
    for from in 0..SIZE {
        for (step, weight) in [(1, 1.0), (2, 3.0)] {
            database
                .add(
                    "edge",
                    &[from, (from + step) % SIZE].map(|it| it.to_string()),
                    weight,
                )
                .unwrap();
        }
    }
    database
}

fn closure(step: &str) -> Database {
    ring(&format!("path(x, y) :- edge(x, y). path(x, y) :- {step}."))
}

#[test]
fn one_end_of_a_closure_costs_one_search_however_it_is_written() {
    for database in STEPS.map(closure) {
        for (goal, atom) in [
            ("path(17, _)", "path(17, 40)"),
            ("path(_, 40)", "path(17, 40)"),
        ] {
            assert!(statistics(&database, asking(&[goal])).tuples() <= SIZE + 1);
            let model = database.run(&asking(&[goal])).unwrap();
            assert_eq!(model.answers().len() as u64, SIZE);
            assert_eq!(model.weight(atom), Ok(Value::Number(23.0)));
            assert!(model.weight("path(1, 2)").is_err());
        }
    }
}

#[test]
fn a_ground_goal_stops_as_soon_as_it_is_final() {
    for database in STEPS.map(closure) {
        // Five paths, and the demand.
        assert_eq!(statistics(&database, asking(&["path(17, 22)"])).tuples(), 6);
    }
    let endless = database(
        ".decl n(x: number) n(0). 2 :: n(x + 1) :- n(x).",
        "tropical",
    );
    assert_eq!(
        endless.run(&asking(&["n(50)"])).unwrap().weight("n(50)"),
        Ok(Value::Number(100.0))
    );
}

#[test]
fn constants_and_facts_of_later_rules_narrow_the_work() {
    let rules = "path(x, y) :- edge(x, y). path(x, y) :- path(x, z), edge(z, y).
                 .decl start(x: number) start(3). start(4).
                 .decl near(y: number) near(y) :- start(x), path(x, y). near(y) :- path(9, y).";
    assert!(statistics(&ring(rules), asking(&["near"])).tuples() <= 4 * SIZE + 3);
}

#[test]
fn a_long_improving_cycle_is_found_from_every_source() {
    let mut database = closure(STEPS[0]);
    database.add("edge", &["150", "0"], -151.0).unwrap();
    let error = database.run(&Options::default()).unwrap_err();
    assert_eq!(error.kind(), hyperdp::ErrorKind::Unsolvable, "{error}");
}

#[test]
fn an_explanation_holds_only_its_proofs() {
    let (database, options) = (closure(STEPS[0]), asking(&["path(0, 4)"]));
    let best = database.ground(Extent::Best(1), &options).unwrap();
    assert_eq!(best.graph().edge_count(), 8);
    let weights = |k| {
        let proofs = ranked(&database.ground(Extent::Best(k), &options).unwrap(), k);
        proofs["path(0, 4)"]
            .iter()
            .map(|proof| proof.0.as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(weights(6), [4.0, 5.0, 5.0, 5.0, 6.0, 204.0]);
}

#[test]
fn hardly_an_instance_fires_again_even_with_one_tuple_twice() {
    let mut database = database(
        ".decl e(x: number, y: number) .decl p(x: number, y: number)
         p(x, y) :- e(x, y).  p(x, y) :- p(z, x), p(z, y).",
        "tropical",
    );
    for (from, to) in [(1, 1), (1, 2), (2, 3), (3, 4), (7, 8), (7, 9)] {
        database
            .add("e", &[from, to].map(|it| it.to_string()), f64::from(from))
            .unwrap();
    }
    let edges = database
        .ground(Extent::Everything, &Options::default())
        .unwrap()
        .graph()
        .edge_count();
    let instances = edges as u64 - 6;
    let firings = statistics(&database, Options::default()).firings();
    // An index that is made late does not tell the newest tuples from the rest, for one round.
    assert!((instances..instances + instances / 10).contains(&firings));
    assert_eq!(
        evaluated(&database, &Options::default()),
        translated(&database)
    );
}

#[test]
fn a_wide_rule_joins_its_edge_before_any_cross_product() {
    let each = |spell: fn(usize) -> String| (0..20).map(spell).collect::<Vec<_>>().join(", ");
    let text = format!(
        ".decl e(head: number, {}) .decl r(x: number)
         r(range(0, 9)). e(x, {}) :- x = range(9, 5000). r(x) :- e(x, {}), {}.",
        each(|at| format!("t{at}: number")),
        each(|at| format!("(x + {at}) % 9")),
        each(|at| format!("x{at}")),
        each(|at| format!("r(x{at})")),
    );
    let model = database(&text, "").run(&Options::default()).unwrap();
    assert_eq!(model.tuples("r").unwrap().len(), 5000);
}

#[test]
fn a_witness_in_a_goal_does_not_narrow_its_aggregate() {
    let text = ".decl e(x: number, y: number) .decl p(x: number, y: number) .decl least(x: number, y: number)
                e(1, 5). e(2, 3). p(x, y) :- e(x, y). least(w, m) :- m = min y : { p(w, y) }.";
    let answers = |goal| {
        evaluated(&database(text, ""), &asking(&[goal]))
            .unwrap()
            .into_keys()
            .collect::<Vec<_>>()
    };
    assert_eq!(answers("least(2, _)"), ["least(2, 3)"]);
    assert!(answers("least(1, _)").is_empty());
}
