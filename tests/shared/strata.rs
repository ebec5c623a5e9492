//! The probability semiring on Datalog, against a plain run of each possible world.

use hyperdp::datalog::{Database, Options, Program};
use hyperdp::hypergraph::Annotation;
use hyperdp::semiring::{Builtin, Value};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::{run, seeded};
use crate::probability::total;
use crate::random::assert_close;

const PROGRAM: &str = "
    .decl edge(x: number, y: number)  .decl node(x: number)  .decl reach(x: number)
    .decl cut(x: number)  .decl sink(x: number)  .decl odd(x: number)  .decl calm(x: number)
    node(0). node(1). node(2). node(3).  reach(0).
    reach(y) :- reach(x), edge(x, y).
    cut(x) :- node(x), !reach(x).
    sink(x) :- node(x), !edge(x, _).
    odd(x) :- cut(x), !sink(x), !edge(_, x).
    odd(y) :- odd(x), edge(x, y), !edge(y, x), !node(y + 1).
    odd(y) :- odd(x), edge(x, y), !reach(y).
    calm(0) :- !odd(_).";

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn negation_and_recursion_agree_with_their_worlds(edges in vec((0..4_i32, 0..4_i32, 1..10_i32), 1..7)) {
        let program: Program = PROGRAM.parse().unwrap();
        let chances: Vec<f64> = edges.iter().map(|edge: &(i32, i32, i32)| f64::from(edge.2) / 10.0).collect();
        let database = |semiring, weight: &dyn Fn(usize) -> Option<Annotation>| {
            let mut database = Database::new(&program, Some(semiring)).unwrap();
            for (index, (from, to, _)) in edges.iter().enumerate() {
                if let Some(weight) = weight(index) {
                    database.add("edge", &[from.to_string(), to.to_string()], weight).unwrap();
                }
            }
            database
        };
        let options = Options::default().with_threads(1);
        let world = |world: usize| database(Builtin::Boolean, &|at| (world >> at & 1 == 1).then_some(Annotation::None));
        let worlds: Vec<_> = (0..1 << edges.len()).map(|it| world(it).run(&options).unwrap()).collect();
        let uncertain = database(Builtin::Probability, &|at| Some(chances[at].into()));
        let model = uncertain.run(&options).unwrap();
        for relation in ["reach", "cut", "sink", "odd", "calm"] {
            for node in 0..4 {
                let atom = format!("{relation}({node})");
                let expected = total(&chances, |it| worlds[it].weight(&atom).unwrap() == Value::Bool(true));
                assert_close(model.weight(&atom).unwrap().as_f64().unwrap(), expected);
                let alone = uncertain.run(&options.clone().with_goals([&atom])).unwrap();
                assert_close(alone.weight(&atom).unwrap().as_f64().unwrap(), expected);
            }
        }
    }
}

const COINS: &str = r#"
    .pragma "semiring" "probability"
    .decl coin(x: number)  .decl heads(x: number)  .decl none()  .decl count_of(n: number)
    .output none
    coin(1). coin(2).
    0.5 :: heads(x) :- coin(x).
    none() :- !heads(_)."#;

#[test]
fn each_rule_instance_is_an_event_of_its_own() {
    assert_eq!(
        run(&["solve", "-", "--from", "datalog"], COINS).ok(),
        "none()\t0.25\n"
    );
    assert!(
        run(&["datalog", "-", "--summary"], COINS)
            .ok()
            .starts_with("none\t1\t0.25")
    );
    run(&["best", "-", "--from", "datalog"], COINS).fails(1, &["is a negation"]);
}

#[test]
fn an_aggregate_must_be_over_what_is_certain() {
    let count = |relation| {
        let program = format!("{COINS} count_of(n) :- n = count : {{ {relation}(_) }}.");
        run(
            &["solve", "-", "--from", "datalog", "--goal", "count_of"],
            program,
        )
    };
    assert_eq!(count("coin").ok(), "count_of(2)\t1\n");
    count("heads").fails(1, &["aggregate over `heads`"]);
}
