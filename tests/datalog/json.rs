//! `IO=json` and `IO=jsonfile`.

use serde_json::{Value, json};

use crate::support::{run_text, tuples};

const DECLARATIONS: &str = ".type List = [head: float, tail: List]
.type Shape = Dot {} | Line {length: number}
.decl e(name: symbol, n: number, list: List, shape: Shape)";

#[test]
fn what_is_written_reads_back_in_both_formats() {
    let facts = r#"2 :: e("a\"\n", -5, [0.5, [inf, nil]], $Line(3)).  inf :: e("é", 6000000000, nil, $Dot)."#;
    let flags = ["--semiring", "bottleneck"];
    let lists = json!([
        ["a\"\n", -5, [0.5, ["inf", null]], "$Line(3)", 2],
        ["é", 6000000000i64, null, "$Dot", "inf"]
    ]);
    let list = json!({"head": 0.5, "tail": {"head": "inf", "tail": null}});
    let objects = json!([
        {"name": "a\"\n", "n": -5, "list": list, "shape": "$Line(3)", "weight": 2},
        {"name": "é", "n": 6000000000i64, "list": null, "shape": "$Dot", "weight": "inf"},
    ]);
    for (format, expected) in [("list", lists), ("object", objects)] {
        let output = format!("{DECLARATIONS}\n.output e(IO=json, format={format})\n");
        let written = run_text(&format!("{output}{facts}"), &[], &flags).ok();
        assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), expected);
        let again = run_text(
            &format!("{output}.input e(IO=jsonfile)"),
            &[("e.json", &written)],
            &flags,
        );
        assert_eq!(again.ok(), written);
    }
    assert_eq!(
        run_text(&format!("{DECLARATIONS} .output e(IO=json)"), &[], &["-w"]).ok(),
        "[]\n"
    );
}

#[test]
fn a_bad_value_is_named_with_its_place() {
    let program = ".decl e(name: symbol, n: number)  .input e(IO=jsonfile)  .output e";
    for (text, words) in [
        (
            "[[\"a\", 1],\n [\"b\", 1.5]]",
            ["found `1.5`", "e.json:2:8"],
        ),
        ("[[\"a\"]]", ["2 values, found 1", "e.json:1:2"]),
        ("[[7, 1]]", ["expected a string", "e.json:1:3"]),
        ("[[\"a\", null]]", ["found `null`", "e.json:1:8"]),
        ("[{\"name\": \"a\"}]", ["no `n`", "e.json:1:2"]),
        (
            "[{\"nmae\": \"a\", \"n\": 1}]",
            ["mean `name`", "e.json:1:11"],
        ),
        ("{\"name\": \"a\"}", ["a list of tuples", "e.json:1:1"]),
        ("[[\"a\", 1],\n]", ["trailing comma", "e.json:2:1"]),
    ] {
        run_text(program, &[("e.json", text)], &[]).fails(1, &words);
    }
    let ran = run_text(program, &[("e.json", "[[\"a\", 1], [\"b\", 2.0, 9]]")], &[]);
    assert!(ran.stderr.contains("weight is left out"), "{ran:?}");
    assert_eq!(tuples(&ran.ok()), ["e: a | 1", "e: b | 2"]);

    let deep = format!("[[{}null{}]]", "[".repeat(50_000), "]".repeat(50_000));
    let program = ".type T = [t: T]  .decl e(t: T)  .input e(IO=jsonfile)  .output e";
    run_text(program, &[("e.json", &deep)], &[]).fails(1, &["nest more than"]);
}
