//! What each construct means under weights and in proofs, and the ways a run can end early.

use hyperdp::Limit;
use hyperdp::datalog::{Datum, Extent, Model, Options};
use hyperdp::semiring::Value;
use hyperdp::{ErrorKind, Limits};

use crate::support::{asking, database, evaluated, ranked, rows, statistics, translated};

const PAIRS: &str = ".decl e(x: number, y: number)\n.decl p(x: number, y: number)\n";
const CLOSURE: &str = "p(x, y) :- e(x, y). p(x, y) :- p(x, z), e(z, y).\n";

/// Checks the rows of a relation, and that the grounding gives the same weights.
#[track_caller]
fn check(text: &str, semiring: &str, relation: &str, expected: &str) {
    assert_eq!(rows(text, semiring, relation), expected);
    let database = database(text, semiring);
    let grounded = translated(&database).unwrap();
    for (atom, weight) in evaluated(&database, &Options::default()).unwrap() {
        assert_eq!(grounded.get(&atom), Some(&weight), "{atom}");
        let proof = database.ground(Extent::Best(1), &asking(&[&atom])).unwrap();
        assert_eq!(ranked(&proof, 1)[&atom].len(), 1, "{atom}");
    }
}

#[test]
fn a_base_fact_can_be_beaten_by_a_derivation() {
    check(
        &format!("{PAIRS}{CLOSURE} 1 :: e(1, 2). 0 :: e(2, 3). 3 :: p(1, 3)."),
        "tropical",
        "p",
        "1,2=1 1,3=1 2,3=0",
    );
}

#[test]
fn wildcards_multiply_derivations() {
    let text = format!("{PAIRS} 2 :: e(1, 2). 3 :: e(1, 3). p(x, 0) :- e(x, _), e(_, _).");
    check(&text, "counting", "p", "1,0=25");
    check(&text, "tropical", "p", "1,0=4");
}

#[test]
fn a_weight_may_be_computed_and_read() {
    let text = ".decl road(x: number, y: number, km: number) .decl d(x: number) .decl far(x: number, km: number)
                road(1, 2, 5). road(2, 3, 4). road(1, 3, 20). road(3, 4, -2). d(1).
                km :: d(y) :- d(x), road(x, y, km).
                far(x, km) :- km = weight d(x), km > 5.";
    check(text, "tropical", "d", "1=0 2=5 3=9 4=7");
    check(text, "tropical", "far", "3,9=0 4,7=0");
    check(&text.replace("-2", "2"), "counting", "far", "3,40=1 4,80=1");
}

#[test]
fn aggregates_see_tuples_and_weigh_one() {
    let facts = format!("{PAIRS} 7 :: e(1, 2). 8 :: e(1, 4). 9 :: e(2, 4). e(3, -1).");
    check(
        &format!("{facts} p(x, n) :- e(x, 4), n = sum y : {{ e(x, y) }}."),
        "tropical",
        "p",
        "1,6=8 2,4=9",
    );
    check(
        &format!("{facts} p(w, m) :- m = max y : {{ e(w, y) }}."),
        "tropical",
        "p",
        "1,4=0 2,4=0",
    );
    check(
        &format!("{facts} p(0, m) :- m = min y : {{ e(9, y) }}. p(1, n) :- n = count : e(9, _)."),
        "",
        "p",
        "1,0",
    );
    let nested = "p(0, m) :- m = max n : { e(x, _), n = count : { e(x, _) } }.";
    check(&format!("{facts} {nested}"), "counting", "p", "0,2=1");
}

#[test]
fn choice_takes_the_best_candidate() {
    let text = ".decl e(x: number, y: number) .decl tree(x: number, y: number) choice-domain y
                9 :: e(1, 3). 1 :: e(1, 2). 1 :: e(2, 3). tree(0, 1).
                tree(x, y) :- tree(_, x), e(x, y).";
    check(text, "tropical", "tree", "0,1=0 1,2=1 2,3=2");
    check(text, "", "tree", "0,1 1,2 1,3");
}

#[test]
fn a_proof_may_rest_on_a_subsumed_tuple() {
    let text = ".decl n(x: number) n(0). 1 :: n(x + 1) :- n(x), x < 4. n(a) <= n(b) :- a < b.";
    check(text, "tropical", "n", "4=4");
    check(
        ".decl n(x: number) n(1). n(2). n(3). n(a) <= n(b) :- a != b.",
        "",
        "n",
        "1",
    );
}

#[test]
fn a_size_limit_ends_after_a_round_or_with_the_best_tuples() {
    let text = ".decl n(x: number) .limitsize n(n=4) n(1). 5 :: n(2 * x) :- n(x). 1 :: n(2 * x + 1) :- n(x).";
    check(text, "", "n", "1 2 3 4 5 6 7");
    check(text, "tropical", "n", "1=0 3=1 7=2 15=3");
}

#[test]
fn counters_start_afresh_and_keep_their_proofs() {
    check(
        &format!("{PAIRS} 2 :: e(5, 5). 3 :: e(6, 6). p(x, autoinc()) :- e(x, _)."),
        "tropical",
        "p",
        "5,0=2 6,1=3",
    );
}

#[test]
fn equivalences_are_closed() {
    let text =
        ".decl same(x: number, y: number) eqrel 2 :: same(1, 2). 3 :: same(3, 2). same(7, 7).";
    check(text, "", "same", "1,1 1,2 1,3 2,1 2,2 2,3 3,1 3,2 3,3 7,7");
    assert!(rows(text, "tropical", "same").contains("1,3=5"));
}

#[test]
fn merging_classes_equals_the_rules_of_equivalence() {
    let mut random = fastrand::Rng::with_seed(1977);
    for values in 2..40 {
        let facts = (0..values / 2)
            .map(|_| format!("same({}, {}).", random.u8(..values), random.u8(..values)));
        let text = format!(
            ".decl same(x: number, y: number) eqrel {} same(x + 1, y + 1) :- same(x, y), x % 5 = 0, y % 5 = 0.",
            facts.collect::<String>()
        );
        let database = database(&text, "");
        assert_eq!(
            evaluated(&database, &Options::default()),
            translated(&database),
            "{text}"
        );
    }
    let large = ".decl same(x: number, y: number) eqrel  .decl first(x: number)
                 same(x, x + 1) :- x = range(1, 5000).  first(x) :- same(1, x).";
    let work = statistics(
        &database(large, ""),
        Options::default().with_goals(["first"]),
    );
    assert!(work.tuples() < 5 * 5000, "the pairs were made: {work}");
}

#[test]
fn a_database_describes_its_relations_and_spells_goals() {
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join("r.facts"), "a\"b\t[1, x]\t2.5\n").unwrap();
    let text = ".type Pair = [n: number, s: symbol] .decl r(name: symbol, pair: Pair) .input r";
    let [mut read, mut copied] = [(); 2].map(|()| database(text, "tropical"));
    read.read_facts(folder.path(), &Default::default(), &Limits::default())
        .unwrap();
    for (values, weight) in read.file_facts("r").unwrap() {
        copied.add("r", &values, weight).unwrap();
    }
    let signature = read.signature("r").unwrap();
    assert_eq!(
        (signature.types, signature.is_input),
        (vec!["symbol", "compound"], true)
    );
    let goal = copied.goal("r", &[Some("a\"b"), None]).unwrap();
    let answers = evaluated(&copied, &asking(&[&goal])).unwrap();
    assert_eq!(answers.values().collect::<Vec<_>>(), [&Value::Number(2.5)]);
    assert_eq!(Ok(answers), evaluated(&read, &Options::default()));
}

#[test]
fn ranges_generate_and_test() {
    let text = format!("{PAIRS} e(4, 0). e(5, 0). e(10, 0). e(-2, 0).
                        p(x, 0) :- x = range(1, 4). p(x, 1) :- e(x, _), x = range(1, 1000, 3). p(x, 2) :- e(x, _), x = range(10, -2, -6).");
    check(&text, "", "p", "1,0 2,0 3,0 4,1 4,2 10,1 10,2");
}

#[test]
fn a_division_waits_for_its_guards() {
    let text = format!("{PAIRS} .decl safe(x: number, y: number) e(0, 0). e(5, 0). safe(5, 1). safe(5, 2). safe(6, 1).
                        p(x, 10 / x) :- e(x, _), safe(x, _).");
    check(&text, "", "p", "5,2");
}

#[test]
fn a_tuple_of_weight_zero_does_not_exist() {
    let text = r#".decl a() .decl b() .decl both() .decl neither()
                  "{x}" :: a(). "{y}" :: b(). both() :- a(), b(). neither() :- !both()."#;
    assert_eq!(
        [rows(text, "sets", "both"), rows(text, "sets", "neither")],
        ["", "=*"]
    );
}

#[test]
fn probabilities_do_not_underflow() {
    let text = ".decl n(x: number) n(0). 1e-100 :: n(x + 1) :- n(x), x < 5.";
    let model = database(text, "viterbi").run(&Options::default()).unwrap();
    assert!(
        matches!(model.weight("n(5)"), Ok(Value::Numeral(tiny)) if tiny.ends_with("e-500") || tiny.ends_with("e-501"))
    );
}

#[test]
fn an_improving_cycle_is_shown() {
    let text = format!("{PAIRS}{CLOSURE} 1 :: e(1, 2). -2 :: e(2, 1). 5 :: e(2, 3).");
    let error = database(&text, "tropical")
        .run(&Options::default())
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsolvable);
    assert!(
        error.to_string().contains("p(1, 2)") || error.to_string().contains("p(2, 1)"),
        "{error}"
    );
    assert_eq!(
        rows(&text.replace("-2", "-1"), "tropical", "p"),
        "1,1=0 1,2=1 1,3=6 2,1=-1 2,2=0 2,3=5"
    );
}

#[test]
fn limits_name_the_relation_that_grows() {
    let mut limits = Limits::default();
    (limits.tuples, limits.edges) = (1000, 1000);
    let options = Options::default().with_limits(limits);
    for rules in [
        "grows(0). grows(x + 1) :- grows(x).",
        "grows(range(0, 2000000000)).",
    ] {
        let error = database(&format!(".decl grows(x: number) {rules}"), "")
            .run(&options)
            .unwrap_err();
        assert!(
            error.kind() == ErrorKind::Limit && error.message().contains("`grows`"),
            "{error}"
        );
    }
    let dense = ".decl n(x: number) .decl any() n(range(0, 100)). any() :- n(_), n(_).";
    let error = database(dense, "counting").run(&options).unwrap_err();
    assert!(
        error.message().contains("`any`") && error.changes()[0] == Limit::Edges.into(),
        "{error}"
    );
}

#[test]
fn a_run_can_be_interrupted_and_tells_its_progress() {
    let limits = Limits::default();
    let interrupt = limits.interrupt.clone();
    let options = Options::default()
        .with_limits(limits)
        .on_progress(move |relation, tuples| {
            assert!(relation == "n" && tuples > 0);
            interrupt.raise();
        });
    let error = database(".decl n(x: number) n(0). n(x + 1) :- n(x).", "")
        .run(&options)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io(std::io::ErrorKind::Interrupted));
}

#[test]
fn facts_are_checked_as_they_are_added_and_results_outlive_them() {
    fn sendable(model: Model) -> impl Send + Sync + std::ops::Deref<Target = Model> + 'static {
        Box::new(model)
    }
    let mut database = database(".decl r(a: number, b: symbol, c: float)", "viterbi");
    assert!(database.add("s", &["1"], 1.0).is_err());
    assert!(database.add("r", &["1"], 1.0).is_err());
    assert!(database.add("r", &["x", "x", "1"], 1.0).is_err());
    assert!(database.add("r", &["1", "x", "1"], 2.0).is_err());
    database.add("r", &["-1", "a \"b\"", "0.5"], 0.25).unwrap();
    let model = sendable(database.run(&Options::default()).unwrap());
    drop(database);
    let [tuple] = model.tuples("r").unwrap()[..] else {
        panic!("one tuple")
    };
    assert!(tuple.values().eq([
        Datum::Number(-1),
        Datum::Symbol("a \"b\"".into()),
        Datum::Float(0.5)
    ]));
    assert_eq!(model.weight(&tuple.to_string()), Ok(Value::Number(0.25)));
    assert_eq!(model.weight("r(0, \"\", 0.0)"), Ok(Value::Number(0.0)));
}
