//! A run that cannot end, or cannot fit, stops with the rule at fault.

use hyperdp::datalog::Options;
use hyperdp::{Change, ErrorKind, Limit};

use crate::common::run;
use crate::support::{database, rows};

#[test]
fn a_rule_that_counts_for_ever_is_named_with_a_sample() {
    let counter = ".decl n(x: number)\nn(0).\nn(x + 1) :- n(x).";
    let lengths = ".decl e, p(x: number, y: number)  e(1, 2). e(2, 1). p(1, 0).\n\n\
                   p(y, d + 1) :- p(x, d), e(x, y).";
    for (text, sample) in [(counter, "n("), (lengths, "p(")] {
        for semiring in ["", "tropical"] {
            let database = database(text, semiring);
            let error = database.run(&Options::default()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            assert_eq!(error.changes(), [Change::Raise(Limit::Rounds)]);
            assert_eq!(error.place().unwrap().line, 3, "{error}");
            assert!(error.message().contains(sample), "{error}");
        }
    }
}

#[test]
fn a_long_recursion_that_ends_is_not_a_runaway() {
    let text = ".decl e, p(x: number, y: number)  .decl far(d: number)
                e(x, x + 1) :- x = range(0, 300000).
                p(0, 0).  p(y, d + 2) :- p(x, d), e(x, y).  far(d) :- p(300000, d).";
    assert_eq!(rows(text, "", "far"), "600000");
}

#[cfg(target_os = "linux")]
#[test]
fn a_rule_that_fills_the_memory_is_named_before_it_does() {
    let text = ".decl n(x: number)\n.decl all(x: number, y: number, z: number)\n.output all\n\
                n(x * 7919) :- x = range(0, 2000).  all(0, 0, 0).\n\
                all(y, z, x) :- all(_, y, z), n(x).";
    let flags = ["datalog", "-", "--summary", "--max-memory", "150M"];
    run(&flags, text).fails(1, &[":5:1", "`all`", "derived all(", "--max-memory"]);
    let flags = ["datalog", "-", "--summary", "--max-tuples", "5000"];
    run(&flags, text).fails(1, &[":5:1", "`all`", "--max-tuples"]);
}

#[test]
fn a_panic_on_any_thread_ends_the_run_with_an_error() {
    let text = ".functor f(x: number): number  .decl a, b(x: number)
                a(range(0, 100000)).  b(@f(x)) :- a(x).";
    for threads in [1, 2] {
        let mut database = database(text, "");
        let broken = |(x,): (i32,)| -> hyperdp::Result<i32> {
            assert!(x != 77_777, "a broken functor");
            Ok(x)
        };
        database.define("f", broken).unwrap();
        let options = Options::default().with_threads(threads);
        let error = database.run(&options).unwrap_err();
        assert!(error.message().contains("a broken functor"), "{error}");
    }
}
