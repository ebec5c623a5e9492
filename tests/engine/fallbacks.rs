//! The answer does not depend on which method found it, nor on the goals that narrowed the work.

use hyperdp::datalog::{Extent, Options};
use hyperdp::semiring::Value;

use crate::support::{asking, database, ranked, rows, solved};

const PICK: &str = ".decl c(k: number, v: number)
                    .decl pick(k: number, v: number) choice-domain k
                    pick(k, v) :- c(k, v).";

#[test]
fn a_choice_keeps_the_best_after_a_long_improvement() {
    let text = ".decl d(x: number)  .decl last(k: number, x: number) choice-domain k
                d(0).  1 :: d(x + 1) :- d(x), x < 1000.  1 :: d(x + 2) :- d(x), x < 999.
                last(0, x) :- d(x).";
    assert_eq!(rows(text, "arctic", "last"), "0,1000=1000");
}

#[test]
fn a_choice_that_costs_cannot_make_is_refused() {
    for (semiring, rest, cause) in [
        (
            "viterbi",
            "0.1 :: c(1, 1). 0.9 :: c(1, 2). 1e-301 :: c(2, 2).",
            "too small",
        ),
        (
            "tropical",
            "9 :: c(1, 1). 1 :: c(1, 2). c(2, 2). -1 :: c(2, v) :- c(2, v).",
            "c(2, 2)",
        ),
    ] {
        let database = database(&format!("{PICK} {rest}"), semiring);
        let error = database
            .ground(Extent::Everything, &Options::default())
            .unwrap_err();
        assert!(
            error.message().contains("`pick`") && error.message().contains(cause),
            "{error}"
        );
    }
}

#[test]
fn an_improving_cycle_troubles_only_the_goals_that_depend_on_it() {
    let text = ".decl e, p(x: number, y: number)  .decl near(y: number)  .output near
                1 :: e(1, 2). 1 :: e(1, 3). -1 :: e(3, 3).
                p(x, y) :- e(x, y).  p(x, y) :- p(x, z), e(z, y).  near(y) :- p(1, y), y < 3.";
    let database = database(text, "tropical");
    let model = database.run(&asking(&["p(1, 2)"])).unwrap();
    assert_eq!(model.weight("p(1, 2)").unwrap(), Value::Number(1.0));
    for extent in [Extent::Weights, Extent::Best(1)] {
        for (goals, atom) in [(&["p(1, 2)"][..], "p(1, 2)"), (&[], "near(2)")] {
            let problem = database.ground(extent, &asking(goals)).unwrap();
            assert_eq!(solved(&problem).unwrap()[atom], Value::Number(1.0));
        }
    }
    let error = database.run(&asking(&["p(1, 3)"])).unwrap_err();
    assert!(error.message().contains("for ever"), "{error}");
}

#[test]
fn a_division_waits_for_an_atom_that_also_holds_its_result() {
    let text = ".decl b(x: number, y: number)  .decl all, r, s(x: number)
                b(2, 3). b(3, 5). b(4, 5). all(0). all(2). r(0).
                r(x) :- b(x, y), y = 6 / x.
                s(x) :- all(x), b(x, y), y = 6 / x.";
    assert_eq!(rows(text, "", "s"), "2");
    let proofs = database(text, "tropical")
        .ground(Extent::Best(2), &asking(&["r(0)"]))
        .unwrap();
    assert_eq!(ranked(&proofs, 2)["r(0)"].len(), 1);
}

#[test]
fn a_weight_is_read_only_for_tuples_that_pass_the_guards() {
    let text = ".decl e, p, ask, n(x: number, y: number)
                e(1, 2). e(2, 1). e(3, 4).  ask(3, k) :- k = range(0, 50).
                p(x, y) :- e(x, y).  p(x, y) :- p(x, z), e(z, y).
                n(y, c) :- ask(x, _), c = weight p(x, y).
                n(x, c) :- c = weight p(x, y), y > 2.";
    assert_eq!(rows(text, "counting", "n"), "3,1=1 4,1=50");
}

#[test]
fn a_long_proof_through_a_computed_column_is_found() {
    let text = ".decl d(k: number, x: number)  d(0, 0).  1 :: d(k, (x + 1) % 5000) :- d(k, x).";
    let goal = "d(0, 4999)";
    let proofs = database(text, "tropical")
        .ground(Extent::Best(2), &asking(&[goal]))
        .unwrap();
    let expected = [
        (Value::Number(4999.0), 5000),
        (Value::Number(9999.0), 10_000),
    ];
    assert_eq!(ranked(&proofs, 2)[goal], expected);
}

#[test]
fn a_doubly_recursive_proof_may_start_with_a_free_step() {
    let text = ".decl e, p(x: number, y: number)  0 :: e(2, 3). 3 :: e(3, 2).
                p(x, y) :- e(x, y).  p(x, y) :- p(x, z), p(z, y).";
    let proofs = database(text, "tropical")
        .ground(Extent::Best(1), &asking(&["p(x, x)"]))
        .unwrap();
    assert_eq!(ranked(&proofs, 1)["p(2, 2)"], [(Value::Number(3.0), 5)]);
}
