//! Goals written as atoms.

use hyperdp::datalog::{Database, Model, Options, Program};

fn model() -> Model {
    let program: Program = r#"
        .type T = Leaf {} | Node {name: symbol, rest: R}
        .type R = [x: float, t: T]
        .decl e(a: symbol, b: symbol)
        .decl v(n: number, u: unsigned, f: float, t: T)
        e("Paris", "Lille"). e("Paris", "Paris"). e("a\"\\\t", "").
        v(-2147483648, 4294967295, 0.1, $Leaf). v(1, 2, 1e30, $Node("x, y", [-1 / 0, $Leaf])).
        v(1, 2, 1 / 0, $Node("", nil))."#
        .parse()
        .unwrap();
    Database::new(&program, None)
        .unwrap()
        .run(&Options::default())
        .unwrap()
}

#[test]
fn patterns_select_tuples() {
    let model = model();
    for (goal, count) in [
        ("e", 3),
        ("e(_, _)", 3),
        (r#"e("Paris", _)"#, 2),
        ("e(x, x)", 1),
        ("e(x, y).", 3),
        (r#"e("Rome", _)"#, 0),
    ] {
        assert_eq!(model.tuples(goal).unwrap().len(), count, "{goal}");
    }
}

#[test]
fn every_tuple_prints_as_a_goal_for_itself() {
    let model = model();
    for tuple in ["e", "v"]
        .into_iter()
        .flat_map(|relation| model.tuples(relation).unwrap())
    {
        let found: Vec<_> = model
            .tuples(&tuple.to_string())
            .unwrap()
            .iter()
            .map(ToString::to_string)
            .collect();
        assert_eq!(found, [tuple.to_string()]);
    }
}

#[test]
fn faulty_goals_say_what_is_wrong() {
    let model = model();
    for (goal, words) in [
        ("e(Paris, _)", "has no quotes"),
        ("e(1, _)", "a symbol in double quotes"),
        ("e(_)", "has 2 columns"),
        ("ee(_, _)", "did you mean `e`"),
        ("e(_, _", "found the end"),
        ("", "expected an atom"),
    ] {
        let error = model.tuples(goal).err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }
}
