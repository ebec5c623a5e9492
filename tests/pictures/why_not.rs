//! `why-not` on each kind of input.

use serde_json::{Value as Json, json};

use crate::common::run;

pub const FAMILY: &str = r#".decl parent(a: symbol, b: symbol)
.decl grandparent(a: symbol, b: symbol)
parent("ann", "bob").
parent("bob", "cat").
parent("eve", "fay").
grandparent(x, z) :- parent(x, y), parent(y, z).
"#;

pub const ACCESS: &str = include_str!("../../docs/pictures/access.dl");

fn text(program: &str, goal: &str) -> String {
    run(&["why-not", "-", "--from", "datalog", "-g", goal], program).ok()
}

fn lines(arguments: &[&str], stdin: &str) -> Vec<Json> {
    let printed = run(
        &[&["why-not", "--format", "json"], arguments].concat(),
        stdin,
    )
    .ok();
    let parse = |line| serde_json::from_str(line).unwrap();
    printed.lines().map(parse).collect()
}

fn misses(program: &str, goal: &str) -> Vec<Json> {
    lines(&["-", "--from", "datalog", "-g", goal], program)
}

#[test]
fn json_is_the_contract() {
    let arguments = [
        "why-not", "-", "--from", "datalog", "--format", "json", "-g",
    ];
    let printed = run(
        &[&arguments[..], &[r#"grandparent("ann", "eve")"#]].concat(),
        FAMILY,
    )
    .ok();
    let start = r#"{"goal":"grandparent(\"ann\", \"eve\")","rule":"grandparent(x, z) :- parent(x, y), parent(y, z).","holds":["parent(\"ann\", \"bob\")"],"fails":["parent(\"bob\", \"eve\")"]"#;
    assert!(printed.starts_with(start), "{printed}");
    assert_eq!(printed.lines().count(), 1);
}

#[test]
fn a_goal_that_holds_is_an_error_and_explain_points_here() {
    let ask = |command, goal| run(&[command, "-", "--from", "datalog", "-g", goal], FAMILY);
    ask("why-not", r#"grandparent("ann", _)"#).fails(1, &[r#""cat")` has a derivation"#]);
    ask("explain", r#"grandparent("ann", "eve")"#).fails(1, &["hyperdp why-not"]);
    run(&["why-not", "-", "--from", "datalog"], FAMILY).fails(2, &["--goal"]);
    run(&["why-not", "hypergraphs/crafting.ron"], "").fails(1, &["has a derivation"]);
}

#[test]
fn misspellings_get_suggestions() {
    let in_goal = text(FAMILY, r#"grandparent("anne", "cat")"#);
    assert!(in_goal.contains("did you mean `ann`?"), "{in_goal}");
    let program = FAMILY.replace(r#"parent("bob", "cat")"#, r#"parent("Bob ", "cat")"#);
    let in_fact = text(&program, r#"grandparent("ann", "cat")"#);
    assert!(
        in_fact.contains(r#"there is parent("Bob ", "cat") at <stdin>:4"#),
        "{in_fact}"
    );
}

#[test]
fn a_negation_that_fails_shows_the_proof_of_what_blocks_it() {
    let found = misses(ACCESS, r#"can_read("bob", "lab")"#);
    assert_eq!(found[0]["fails"], json!([r#"!locked("bob")"#]));
    assert_eq!(found[0]["missing"], json!([]));
    let nodes = found[0]["blocked_by"][0]["nodes"].as_array().unwrap();
    assert_eq!(nodes.last().unwrap()["conditions"][1]["text"], "3 > 2");
    let deeper = text(ACCESS, r#"can_read("bob", "drafts")"#);
    assert!(
        deeper.contains(r#"✓ locked("bob")  by locked(p) :-"#),
        "{deeper}"
    );
}

#[test]
fn arithmetic_is_followed_backward() {
    let program = ".decl n(x: number)  n(0).  n(x + 1) :- n(x), x < 10.";
    let found = misses(program, "n(13)");
    assert_eq!(found[0]["fails"], json!(["n(12)", "12 < 10"]));
    let last = found[0]["below"].as_array().unwrap().last().unwrap();
    assert_eq!(last["fails"], json!(["10 < 10"]));

    let program =
        ".decl n(x: number) .decl half(x: number)  n(0). n(4).  half(8 / x) :- n(x), x != 0.";
    let fails = Vec::from_iter(
        misses(program, "half(3)")
            .iter()
            .map(|it| it["fails"].clone()),
    );
    assert_eq!(fails, [json!(["3 = 8 / 4"])]);
}

#[test]
fn values_that_nothing_gives_are_named_alike_wherever_they_stand() {
    let program = ".decl a(x: number, y: number) .decl b(y: number, z: number) .decl c(y: number)
        .decl p(x: number)  p(x) :- a(x, y), c(y), y > 5.  c(y) :- b(y, _).";
    let found = misses(program, "p(1)");
    assert_eq!(found[0]["fails"], json!(["a(1, _1)", "c(_1)"]));
    assert_eq!(found[0]["missing"], json!(["a(1, _1)", "b(_1, _)"]));
    assert_eq!(found[0]["provided"], json!(["_1 > 5"]));
}

#[test]
fn what_is_derived_and_then_dropped_says_so() {
    let program = ".decl e(x: number, y: number)  e(1, 2). e(1, 3).
        .decl pick(x: number, y: number) choice-domain x  pick(x, y) :- e(x, y).";
    let dropped = text(program, "pick(1, 3)");
    assert!(dropped.contains("the choice-domain of `pick`"), "{dropped}");
    let program = r#".pragma "semiring" "viterbi" .decl e(x: number)  0 :: e(1)."#;
    assert!(text(program, "e(1)").contains("dropped by its weight"));
}

#[test]
fn records_ranges_aggregates_and_equivalences_are_matched() {
    let program = ".type Pair = [a: number, b: number]
        .decl e(x: number)  e(1). e(5).
        .decl pair(p: Pair)  pair([x, y]) :- e(x), e(y).
        .decl small(x: number)  small(x) :- x = range(0, 3), !e(x).
        .decl top(x: number)  top(m) :- m = max x : { e(x) }.
        .decl same(x: number, y: number) eqrel  same(1, 2).";
    for (goal, fails) in [
        ("pair([1, 2])", "e(2)"),
        ("small(7)", "7 = range(0, 3)"),
        ("small(1)", "!e(1)"),
        ("top(1)", "1 = max x : { e(x) }"),
    ] {
        assert_eq!(misses(program, goal)[0]["fails"], json!([fails]), "{goal}");
    }
    assert!(text(program, "top(1)").contains("over e(5), e(1)"));
    assert!(text(program, "same(1, 3)").contains("no such fact"));
}

#[test]
fn a_body_too_long_to_search_still_has_a_near_miss() {
    let body = Vec::from_iter((0..30).map(|at| format!("e(x{at}, x{})", at + 1))).join(", ");
    let program = format!(
        ".decl e(x: number, y: number) .decl p(x: number, y: number)
        e(0, 1). e(1, 2).  p(x0, x30) :- {body}."
    );
    let found = misses(&program, "p(0, 9)");
    let count = |key: &str| found[0][key].as_array().unwrap().len();
    assert!(count("holds") >= 2 && count("holds") + count("fails") == 30);
}

#[test]
fn a_hypergraph_names_its_missing_sources() {
    let file = r#"Hypergraph(goals: ["cake"], edges: [
        (head: "flour"),
        (head: "batter", tails: ["flour", "eggs"], label: "mix"),
        (head: "cake", tails: ["batter", "oven"], label: "bake"),
        (head: "cake", tails: ["slice"], label: "glue"),
        (head: "slice", tails: ["cake"], label: "cut"),
        (head: "cake", tails: ["flour"], weight: "inf", label: "wish")])"#;
    let found = lines(&["-"], file);
    let rules = Vec::from_iter(found.iter().map(|it| it["rule"].as_str().unwrap()));
    assert_eq!(rules, ["wish", "glue", "bake"]);
    assert_eq!(found[2]["missing"], json!(["oven", "eggs"]));

    let cycle = r#"Hypergraph(goals: ["a"], edges: [(head: "a", tails: ["b"]), (head: "b", tails: ["a"])])"#;
    assert!(
        run(&["why-not", "-"], cycle)
            .ok()
            .contains("cycle that nothing starts")
    );
}

#[test]
fn a_long_chain_is_told_by_its_ends() {
    let arcs: String = (2..20_000)
        .map(|at| format!("a {at} {} 1\n", at + 1))
        .collect();
    let roads = format!("p sp 20000 19998\n{arcs}");
    let told = run(&["why-not", "-", "-g", "20000"], &roads).ok();
    assert!(
        told.lines().count() < 20 && told.ends_with("missing: 2\n"),
        "{told}"
    );
    assert!(told.contains("19989 more steps"), "{told}");
}

#[test]
fn a_sentence_has_its_longest_pieces() {
    let ask = |words| lines(&["translations/telescope.pcfg", "--sentence", words], "");
    let found = ask("I saw the astronomer with");
    let pieces = found[0]["pieces"].as_array().unwrap();
    assert_eq!(pieces[0]["text"], "I saw the astronomer");
    assert_eq!(pieces[0]["symbols"], json!(["S"]));
    assert_eq!(pieces[1]["text"], "with");
    assert_eq!(found[0]["missing"], json!(["NP[5,5]"]));
    let hints = ask("I saw the astronomr")[0]["hints"].to_string();
    assert!(hints.contains("did you mean `astronomer`?"), "{hints}");
    let parses = [
        "why-not",
        "translations/telescope.pcfg",
        "--sentence",
        "I saw the astronomer",
    ];
    run(&parses, "").fails(1, &["has a derivation"]);
}

#[test]
fn a_large_relation_gives_the_misses_of_a_small_one() {
    let misses = |length: usize| {
        let edge = |at: usize| format!("edge({at}, {}). ", at + 1);
        let edges = String::from_iter((0..length).filter(|&at| at != 3).map(edge));
        let program = format!(
            ".decl edge, path(a: number, b: number)  {edges}
            path(x, y) :- edge(x, y).  path(x, y) :- path(x, z), edge(z, y)."
        );
        let arguments = ["why-not", "-", "--from", "datalog", "-g", "path(1, 6)"];
        run(&[&arguments[..], &["--format", "json"]].concat(), program).ok()
    };
    let large = misses(300);
    assert!(large.contains(r#""fails":["path(1, 5)"]"#), "{large}");
    assert_eq!(large, misses(20));
}
