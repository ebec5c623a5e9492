//! Facts and tuples as Rust's values.

use hyperdp::datalog::{Column, Database, Options};
use hyperdp::hypergraph::Annotation;
use hyperdp::semiring::{Builtin, Value};

fn stock() -> Database {
    let program = ".decl stock(item: symbol, count: unsigned, price: float)"
        .parse()
        .unwrap();
    Database::new(&program, Some(Builtin::Viterbi)).unwrap()
}

#[test]
fn rows_and_columns_give_the_same_facts() {
    let mut by_rows = stock();
    let mut by_columns = stock();
    by_rows
        .insert("stock", ("nail, \"long\"", 40, 0.1), 0.5)
        .unwrap();
    by_rows
        .insert("stock", ("saw", 2usize, 12), Annotation::None)
        .unwrap();
    let columns = [
        Column::Text(&["nail, \"long\"", "saw"]),
        Column::Float(&[40.0, 2.0]),
        Column::Float(&[0.1, 12.0]),
    ];
    by_columns
        .add_columns("stock", &columns, &[0.5.into(), Annotation::None])
        .unwrap();
    for database in [by_rows, by_columns] {
        let model = database.run(&Options::default()).unwrap();
        let rows: Vec<(String, u32, f64)> = model.rows("stock").unwrap();
        assert_eq!(
            rows,
            [("nail, \"long\"".into(), 40, 0.1), ("saw".into(), 2, 12.0)]
        );
        let weights: Vec<_> = model
            .tuples("stock")
            .unwrap()
            .iter()
            .map(|it| it.weight())
            .collect();
        assert_eq!(weights, [Value::Number(0.5), Value::Number(1.0)]);
        assert!(
            model
                .rows::<(String, u32)>("stock")
                .unwrap_err()
                .message()
                .contains("3 values as 2")
        );
        assert!(
            model
                .rows::<(i32, u32, f64)>("stock")
                .unwrap_err()
                .message()
                .contains("as `i32`")
        );
    }
}

#[test]
fn a_bad_row_is_named_and_none_is_added() {
    let mut database = stock();
    let items = Column::Text(&["a", "b"]);
    let prices = Column::Signed(&[1, 2]);
    for (counts, weights, words) in [
        (
            Column::Signed(&[1, -1]),
            vec![],
            "row 2: a fact of `stock`: `-1` is out of range",
        ),
        (
            Column::Float(&[1.5, 1.0]),
            vec![],
            "row 1: a fact of `stock`: expected an unsigned",
        ),
        (
            Column::Signed(&[1, 2]),
            vec![1.0.into(), 2.0.into()],
            "row 2",
        ),
        (Column::Signed(&[1]), vec![], "differ in length"),
    ] {
        let error = database
            .add_columns("stock", &[items, counts, prices], &weights)
            .unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
    assert!(database.insert("stock", (0.5, 1, 1), 1.0).is_err());
    assert!(
        database
            .run(&Options::default())
            .unwrap()
            .tuples("stock")
            .unwrap()
            .is_empty()
    );
}
