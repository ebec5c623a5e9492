//! What a Datalog proof says besides its atoms, and what its page costs.

use hyperdp::datalog::{Database, Extent, Options};
use serde_json::{Value as Json, json};

use crate::common::run;
use crate::why_not::ACCESS;

fn explain(program: &str, goal: &str, flags: &[&str]) -> String {
    let arguments = ["explain", "-", "--from", "datalog", "-g", goal];
    run(&[&arguments, flags].concat(), program).ok()
}

fn nodes(program: &str, goal: &str, flags: &[&str]) -> Vec<Json> {
    let line = explain(program, goal, &[&["--format", "json"], flags].concat());
    let line: Json = serde_json::from_str(line.lines().last().unwrap()).unwrap();
    line["nodes"].as_array().unwrap().clone()
}

/// `reach(length)` at the end of a line of edges.
pub fn route(length: usize) -> String {
    let edges: String = (0..length)
        .map(|at| format!("2 :: edge({at}, {}).\n", at + 1))
        .collect();
    format!(
        ".decl edge(a: number, b: number) .decl reach(a: number)
        reach(0).  reach(y) :- reach(x), edge(x, y).\n{edges}"
    )
}

#[test]
fn conditions_have_their_values_and_steps_their_lines() {
    let expected = r#"locked("bob")  rank 1
locked("bob")  by locked(p) :- member(p, _), n = count : { failed_login(p, _) }, n > 2.  <stdin>:13
├─ member("bob", "research")  fact  <stdin>:7
├─ 3 = count : { failed_login("bob", _) }  over failed_login("bob", 9), failed_login("bob", 10), failed_login("bob", 11)
└─ 3 > 2
"#;
    assert_eq!(explain(ACCESS, r#"locked("bob")"#, &[]), expected);
    for flags in [&[][..], &["--loop-free"], &["--shared"], &["--sample", "1"]] {
        let root = nodes(ACCESS, r#"can_read("ann", "lab")"#, flags)
            .pop()
            .unwrap();
        assert_eq!(root["conditions"], json!([{"text": r#"!locked("ann")"#}]));
        assert_eq!(root["line"], 17, "{flags:?}");
    }
    for format in ["dot", "svg", "html", "latex"] {
        let picture = explain(ACCESS, r#"can_read("ann", "lab")"#, &["--format", format]);
        assert!(picture.contains("!locked("), "{format}");
    }
}

#[test]
fn a_large_aggregate_is_summarised_with_its_extreme_first() {
    let program = ".decl n(x: number)  n(x) :- x = range(0, 100).
        .decl top(x: number)  top(m + 1) :- m = max x : { n(x), x < 90 }.";
    let root = nodes(program, "top(90)", &[]).pop().unwrap();
    let conditions = root["conditions"].as_array().unwrap();
    let fold = conditions.iter().find(|it| it["count"] == 90).unwrap();
    assert_eq!(fold["text"], "89 = max x : { n(x), x < 90 }");
    assert_eq!(fold["folded"][0], "n(89)");
    assert!(conditions.contains(&json!({"text": "90 = 89 + 1"})));
    assert!(explain(program, "top(90)", &[]).contains(" and 85 more"));
}

#[test]
fn a_fact_knows_its_line_past_headers_blanks_and_tall_cells() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    write("a.facts", "1\t1\r\n\r\n2\t1\r\n3\t1\r\n");
    write("b.csv", "name,size\n\"two\nlines\",1\nthird,3\n");
    write("c.json", "[[1],\n\n[3]]");
    let program = r#".decl a(x: number, y: number) .decl b(name: symbol, size: number)
        .decl c(x: number) .decl p(x: number)
        .input a  .input b(filename="b.csv", rfc4180=true, headers=true)  .input c(IO=jsonfile)
        p(x) :- a(x, _), b(_, x), c(x)."#;
    let nodes = nodes(program, "p(3)", &["-F", folder.path().to_str().unwrap()]);
    for (file, line) in [("a.facts", 4), ("b.csv", 4), ("c.json", 3)] {
        let is_it = |node: &&Json| node["file"].as_str().unwrap().ends_with(file);
        assert_eq!(nodes.iter().find(is_it).unwrap()["line"], line, "{file}");
    }
}

#[test]
fn a_proof_that_uses_its_own_conclusion_is_marked() {
    let program = route(1) + "1 :: edge(1, 0).";
    let second = nodes(&program, "reach(1)", &["-k", "2"]);
    let circular = second.iter().filter(|node| node["circular"] == true);
    let circular = Vec::from_iter(circular.map(|node| node["weight"].as_f64().unwrap()));
    assert_eq!(circular, [3.0, 5.0]);
    assert!(!explain(&program, "reach(1)", &[]).contains("circular"));
    for format in ["text", "svg", "html"] {
        let both = explain(&program, "reach(1)", &["-k", "2", "--format", format]);
        assert!(both.contains(" circular"), "{format}");
    }
}

#[test]
fn a_page_grounds_its_proof_and_not_the_closure() {
    let program = ".decl e(a: number, b: number) .decl p(a: number, b: number)
        e(x, x + 1) :- x = range(0, 60).
        p(x, y) :- e(x, y).  p(x, y) :- p(x, z), p(z, y).";
    let database = Database::new(&program.parse().unwrap(), None).unwrap();
    let options = Options::default().with_goals(["p(0, 60)"]);
    let edges = |extent| {
        database
            .ground(extent, &options)
            .unwrap()
            .graph()
            .edge_count()
    };
    assert_eq!(edges(Extent::Rivals(1)), 60 + 60 + 59);
    assert!(edges(Extent::Goals) > 30_000);
    let page = explain(program, "p(0, 60)", &["--format", "html"]);
    assert!(page.contains(r#""count":59"#) && page.len() < 300_000);
}

#[test]
fn a_page_of_a_program_with_no_end_says_that_it_stopped() {
    let program = ".decl n(x: number)  n(0).  n(x + 1) :- n(x).";
    let page = explain(
        program,
        "n(3)",
        &["--format", "html", "--max-tuples", "2000"],
    );
    assert!(page.contains(r#""isPartial":true"#));
}

#[test]
fn a_proof_through_a_doubled_closure_derives_only_its_own_row() {
    let program = ".decl e(a: number, b: number) .decl p(a: number, b: number) .decl far(a: number)
        1 :: e(x, x + 1) :- x = range(0, 400).  3 :: e(x, x + 2) :- x = range(0, 399).
        p(x, y) :- e(x, y).  p(x, y) :- p(x, z), p(z, y).  far(y) :- p(0, y), y > 390.";
    // The whole closure has 80,000 tuples.
    for goal in ["p(0, 400)", "far(400)"] {
        for format in ["text", "html"] {
            let proof = explain(program, goal, &["--max-tuples", "5000", "--format", format]);
            assert!(proof.contains(&format!("{goal}: 400")), "{goal} {format}");
        }
    }
}

#[test]
fn a_record_of_no_declared_type_is_not_called_nil() {
    let program = ".decl p(x: number)  p(a + b) :- [a, 2] = [1, b], pair = [a, b], pair != [2, 1].";
    let root = nodes(program, "p(3)", &[]).pop().unwrap();
    assert_eq!(root["conditions"][0]["text"], "[…] != […]");
}
