//! `.functor`, defined in Rust and in C.

use std::process::Command;

use hyperdp::Error;
use hyperdp::datalog::{Database, Options};

use crate::common::has_program;
use crate::support::{folder, run_text, tuples};

const SHARES: &str = ".type Pair = [a: number, b: symbol]
.functor share(number): number
.functor swap(p: Pair): Pair stateful
.decl n, allowed, share(n: number)
n(0). n(4). n(5). allowed(4). allowed(5).
share(@share(n)) :- n(n), allowed(n).
.decl pair(p: Pair)
pair(@swap([1, \"x\"])).";

#[test]
fn a_closure_is_called_after_its_guards_and_its_error_names_the_rule() {
    let mut database = Database::new(&SHARES.parse().unwrap(), None).unwrap();
    database
        .define(
            "swap",
            |(pair,): (String,)| Ok(pair.replace("1, x", "2, y")),
        )
        .unwrap();
    let mut failing = database.clone();
    database
        .define("share", |(n,): (i32,)| Ok(100 / n))
        .unwrap();
    failing
        .define("share", |(n,): (i32,)| {
            Err::<i32, _>(Error::input(format!("not {n}")))
        })
        .unwrap();

    let model = std::panic::catch_unwind(|| database.run(&Options::default()))
        .unwrap()
        .unwrap();
    assert_eq!(model.rows::<(i32,)>("share").unwrap(), [(20,), (25,)]);
    assert_eq!(
        model.rows::<(String,)>("pair").unwrap(),
        [("[2, y]".into(),)]
    );
    let error = failing.run(&Options::default()).unwrap_err();
    assert!(
        error.message().starts_with("the functor `@share`: not "),
        "{error}"
    );
    assert_eq!(error.place().map(|place| place.line), Some(6));

    failing
        .define("share", |(_,): (i32,)| Ok(1i64 << 40))
        .unwrap();
    assert!(
        failing
            .run(&Options::default())
            .unwrap_err()
            .message()
            .contains("32 bits")
    );
    let error = failing.define("shares", |(): ()| Ok(1)).unwrap_err();
    assert_eq!(error.help(), Some("did you mean `share`?"));
}

/// The types of C at 32 bits; `WIDE` makes them those of 64.
const LIBRARY: &str = r#"
#include <stdint.h>
#include <stdio.h>
#ifdef WIDE
typedef int64_t N; typedef uint64_t U; typedef double F;
#else
typedef int32_t N; typedef uint32_t U; typedef float F;
#endif
N minus(N a, N b) { return a - b; }
U largest(void) { return (U) -1; }
F scale(N times, F x, F offset) { return times * x + offset; }
const char *nothing(void) { return 0; }
const char *spell(F x, N a, const char *s, U b, N c, N d, N e, F y, N f, N g) {
    static char text[200];
    snprintf(text, sizeof text, "%g %s %g %lld", x, s, y, (long long) (a + (N) b * c + d * e + f * g));
    return text;
}
"#;

const CALLS: &str = r#".functor minus(number, number): number
.functor largest(): unsigned
.functor scale(number, float, float): float
.functor spell(float, number, symbol, unsigned, number, number, number, float, number, number): symbol
.decl r(a: number, b: unsigned, c: float, d: symbol)
.output r
r(@minus(2, 9), @largest(), @scale(-3, 1.5, 0.25), @spell(0.5, -1, "é", 2, 10, 3, 100, 8.0, -4, 1000))."#;

#[test]
fn c_functions_are_called_only_from_a_library_that_the_command_line_names() {
    if !has_program("cc") {
        return;
    }
    let folder = folder(&[("toy.c", LIBRARY)]);
    let path = folder.path().to_str().unwrap();
    for (name, macro_, bits, largest) in [
        ("narrow", "-DNARROW", "32", u32::MAX.into()),
        ("wide", "-DWIDE", "64", u64::MAX),
    ] {
        let library = format!("lib{name}{}", std::env::consts::DLL_SUFFIX);
        let flags = ["-shared", "-fPIC", macro_, "toy.c", "-o", &library];
        assert!(
            Command::new("cc")
                .args(flags)
                .current_dir(path)
                .status()
                .unwrap()
                .success()
        );
        let ran = run_text(CALLS, &[], &["-L", path, "-l", name, "--word-size", bits]);
        assert_eq!(
            tuples(&ran.ok()),
            [format!("r: -7 | {largest} | -4.25 | 0.5 é 8 -3681")]
        );
    }
    let asking =
        format!(".pragma \"libraries\" \"narrow\"  .pragma \"library-dir\" \"{path}\"\n{CALLS}");
    run_text(&asking, &[], &["-L", path]).fails(1, &["has no definition", "-l"]);
    let flags = ["-L", path, "-l", "narrow"];
    let null = ".functor nothing(): symbol  .decl r(s: symbol)  .output r  r(@nothing()).";
    run_text(null, &[], &flags).fails(1, &["NULL"]);
    run_text(
        &CALLS.replace("(): unsigned", "(): unsigned stateful"),
        &[],
        &flags,
    )
    .fails(1, &["stateful"]);
    run_text(CALLS, &[], &["-L", path, "-l", "absent"]).fails(1, &["cannot load", "absent"]);
}
