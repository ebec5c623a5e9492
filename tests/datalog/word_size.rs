//! Numbers of 32 and 64 bits: their arithmetic, how a width is selected, and the warning of a wrap.

use hyperdp::datalog::{Database, Datum, Options, Program, WordSize};
use hyperdp::hypergraph::Annotation;
use proptest::prelude::*;

use crate::common::{run, seeded};
use crate::support::{folder, run_text, tuples};

const OPERATORS: [&str; 13] = [
    "+", "-", "*", "/", "%", "^", "band", "bor", "bxor", "bshl", "bshr", "bshru", "lxor",
];

/// Each operator on Rust's own integers of this type, in the order of `OPERATORS`.
macro_rules! by_rust {
    ($a:expr, $b:expr, $integer:ty, $unsigned:ty) => {{
        let a = $a as $integer;
        let b = $b as $integer;
        [
            a.wrapping_add(b),
            a.wrapping_sub(b),
            a.wrapping_mul(b),
            a.wrapping_div(b | 1),
            a.wrapping_rem(b | 1),
            a.wrapping_pow((b & 63) as u32),
            a & b,
            a | b,
            a ^ b,
            a.wrapping_shl(b as u32),
            a.wrapping_shr(b as u32),
            (a as $unsigned).wrapping_shr(b as u32) as $integer,
            ((a != 0) != (b != 0)).into(),
            (a < b).into(),
        ]
        .map(Datum::from)
    }};
}

fn by_datalog(ty: &str, bits: u32, operands: [Datum; 2]) -> Vec<Datum> {
    let mut text = format!(
        ".pragma \"word-size\" \"{bits}\"  .decl given(a: {ty}, b: {ty})  .decl r(i: number, x: {ty})
        r(13, 1) :- given(a, b), a < b.  r(13, 0) :- given(a, b), a >= b."
    );
    for (index, operator) in OPERATORS.into_iter().enumerate() {
        let right = match operator {
            "/" | "%" => "(b bor 1)",
            "^" => "(b band 63)",
            _ => "b",
        };
        text += &format!("\nr({index}, a {operator} {right}) :- given(a, b).");
    }
    let mut database = Database::new(&text.parse().unwrap(), None).unwrap();
    database
        .insert("given", operands, Annotation::None)
        .unwrap();
    let rows: Vec<(usize, Datum)> = database
        .run(&Options::default())
        .unwrap()
        .rows("r")
        .unwrap();
    rows.into_iter().map(|(_, value)| value).collect()
}

/// Any number, and often one beside a power of two, where the encoding or the sign changes.
fn numbers() -> impl Strategy<Value = i64> {
    let edge = (
        prop::sample::select(vec![0, 30, 31, 32, 62, 63]),
        -2..3i64,
        any::<bool>(),
    );
    let edge = edge.prop_map(|(power, offset, negative)| {
        (1i64 << power)
            .wrapping_add(offset)
            .wrapping_mul(if negative { -1 } else { 1 })
    });
    prop_oneof![any::<i64>(), -70..70i64, edge]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn integers_compute_as_rusts_do(a in numbers(), b in numbers()) {
        let narrow = [a as i32, b as i32].map(Datum::from);
        prop_assert_eq!(by_datalog("number", 32, narrow), by_rust!(a, b, i32, u32));
        let narrow = [a as u32, b as u32].map(Datum::from);
        prop_assert_eq!(by_datalog("unsigned", 32, narrow), by_rust!(a, b, u32, u32));
        let wide = [a, b].map(Datum::from);
        prop_assert_eq!(by_datalog("number", 64, wide), by_rust!(a, b, i64, u64));
        let wide = [a as u64, b as u64].map(Datum::from);
        prop_assert_eq!(by_datalog("unsigned", 64, wide), by_rust!(a, b, u64, u64));
    }

    #[test]
    fn wide_values_come_out_distinct_and_in_order(mut values in prop::collection::vec(numbers(), 1..30)) {
        let text = r#".pragma "word-size" "64"  .decl n(x: number)  .decl u(x: unsigned)  .decl f(x: float)
            u(to_unsigned(x)) :- n(x).  f(to_float(x) / 7.0) :- n(x)."#;
        let mut database = Database::new(&text.parse().unwrap(), None).unwrap();
        values.iter().for_each(|&x| database.insert("n", [x], Annotation::None).unwrap());
        let model = database.run(&Options::default()).unwrap();
        values.sort_unstable();
        values.dedup();
        let mut unsigned: Vec<_> = values.iter().map(|&x| x as u64).collect();
        unsigned.sort_unstable();
        let mut floats: Vec<_> = values.iter().map(|&x| x as f64 / 7.0).collect();
        floats.dedup();
        prop_assert_eq!(model.rows::<Vec<i64>>("n").unwrap().concat(), values);
        prop_assert_eq!(model.rows::<Vec<u64>>("u").unwrap().concat(), unsigned);
        prop_assert_eq!(model.rows::<Vec<f64>>("f").unwrap().concat(), floats);
    }
}

const SQUARES: &str = ".decl side, area(n: number)  .input side  .output area
area(n * n) :- side(n).";

#[test]
fn a_flag_a_pragma_or_a_fact_selects_64_bits() {
    let small = [("side.facts", "100000\n")];
    let pragma = format!(".pragma \"word-size\" \"64\" {SQUARES}");
    for ran in [
        run_text(SQUARES, &small, &["--word-size", "64"]),
        run_text(SQUARES, &small, &["-P", "word-size:64"]),
        run_text(&pragma, &small, &[]),
    ] {
        assert_eq!(ran.stderr, "");
        assert_eq!(tuples(&ran.ok()), ["area: 10000000000"]);
    }
    let large = [("side.facts", "100000\n3000000000\n")];
    let areas = ["area: 10000000000", "area: 9000000000000000000"];
    assert_eq!(tuples(&run_text(SQUARES, &large, &[]).ok()), areas);
    run_text(&pragma, &large, &["--word-size", "32"]).fails(1, &["32 bits", "side.facts:2:1"]);

    let folder = folder(&[(
        "p.dl",
        &SQUARES.replace(".input side", ".input side(IO=stdin)"),
    )]);
    let program = folder.path().join("p.dl");
    let ran = run(
        &["datalog", program.to_str().unwrap(), "-D", "-"],
        large[0].1,
    );
    assert_eq!(tuples(&ran.ok()), areas);
}

#[test]
fn a_late_fact_widens_the_earlier_ones_as_they_were_given() {
    let text = ".type Pair = [name: symbol, n: number]  .functor half(number): number
        .decl e(n: number, x: float, p: Pair)  .decl r(n: number)
        r(@half(n) + 2000000000 * 2) :- e(n, _, _).";
    let program: Program = text.parse().unwrap();
    let mut database = Database::new(&program, None).unwrap();
    database.define("half", |(n,): (i64,)| Ok(n / 2)).unwrap();
    database
        .insert(
            "e",
            (-2_000_000_000, 0.123456789012, "[\"a, b\", 2000000000]"),
            Annotation::None,
        )
        .unwrap();
    assert!(
        database
            .insert("e", (1i64 << 40, "many", "nil"), Annotation::None)
            .is_err()
    );
    assert_eq!(database.program().word_size(), WordSize::Bits32);
    database
        .insert("e", (1i64 << 40, 0.5, "nil"), Annotation::None)
        .unwrap();
    assert_eq!(database.program().word_size(), WordSize::Bits64);
    let model = database.run(&Options::default()).unwrap();
    let first = (
        -2_000_000_000,
        0.123456789012,
        "[\"a, b\", 2000000000]".to_owned(),
    );
    assert_eq!(
        model.rows::<(i64, f64, String)>("e").unwrap(),
        [first, (1 << 40, 0.5, "nil".into())]
    );
    assert_eq!(
        model.rows::<(i64,)>("r").unwrap(),
        [(3_000_000_000,), ((1 << 39) + 4_000_000_000,)]
    );
    assert_eq!(database.take_warnings(), []);
}

#[test]
fn the_first_wrap_of_a_signed_number_is_a_warning() {
    let program =
        |rule| format!(".decl n, r(x: number)  n(2147483647). n(2147483646).  .output r\n{rule}");
    for (rule, row) in [
        ("r(x + 2) :- n(x).", "r: -2147483648"),
        ("r(-3 - x) :- n(x).", "r: 2147483647"),
        ("r(x * 2) :- n(x).", "r: -2"),
        ("r(x ^ 2) :- n(x).", "r: 4"),
        ("r(s) :- s = sum x : n(x).", "r: -3"),
        ("r(65536 * 65536). r(x * 2) :- n(x).", "r: 0"),
    ] {
        let ran = run_text(&program(rule), &[], &[]);
        assert_eq!(ran.stderr.matches("warning").count(), 1, "{ran:?}");
        assert!(
            ran.stderr.contains("p.dl:2:1") && ran.stderr.contains("--word-size"),
            "{ran:?}"
        );
        assert!(tuples(&ran.ok()).contains(&row.to_owned()), "{rule}");
        assert_eq!(
            run_text(&program(rule), &[], &["--word-size", "64"]).stderr,
            ""
        );
    }
    for rule in [
        "r(x + 1) :- n(x), x < 2147483647.",
        "r(x ^ -1) :- n(x).",
        "r(to_number(to_unsigned(x) * 4)) :- n(x).",
        "r(x bshl 4) :- n(x).",
    ] {
        assert_eq!(run_text(&program(rule), &[], &[]).stderr, "", "{rule}");
    }
    let ran = run_text(
        &program("r(x * x * x) :- n(x)."),
        &[],
        &["--word-size", "64"],
    );
    assert!(ran.stderr.contains("wraps around at 64 bits"), "{ran:?}");
}

#[test]
fn floats_that_become_one_are_announced() {
    let program = ".decl t(at: float)  .input t  .output t";
    let close = [("t.facts", "0.5\n16777216\n16777216.5\n")];
    let ran = run_text(program, &close, &[]);
    assert!(ran.stderr.contains("16777216.0 and 16777216.5"), "{ran:?}");
    let ran = run_text(program, &close, &["--word-size", "64"]);
    assert_eq!(
        tuples(&ran.ok()),
        ["t: 0.5", "t: 16777216", "t: 16777216.5"]
    );
    let tiny = run_text(program, &[("t.facts", "1e-60\n0.0\n")], &[]);
    assert_eq!(tuples(&tiny.ok()), ["t: 0", "t: 9.9999999999999997e-61"]);
    let apart = [(
        "t.facts",
        "0.1\n0.1000000000\n3.14159265358\n3.14159265358\n",
    )];
    assert_eq!(run_text(program, &apart, &[]).stderr, "");
}

#[test]
fn a_weight_keeps_all_the_digits_of_a_wide_number() {
    let program = ".decl n, r(x: number)  .decl back(x: number)  .output r, back
        n(9007199254740993).  x :: r(1) :- n(x).  back(d) :- d = weight r(1).";
    let ran = run_text(program, &[], &["--semiring", "counting"]);
    assert_eq!(
        tuples(&ran.ok()),
        ["back: 9007199254740993 | 1", "r: 1 | 9007199254740993"]
    );
}
