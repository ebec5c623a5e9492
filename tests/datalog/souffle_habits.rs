//! What scripts and files that were made for Soufflé rely on.

use crate::support::{datalog, folder, run_text, tuples};

fn echo(columns: &str, parameters: &str) -> String {
    format!(
        ".type R = [s: symbol, n: number]  .decl e({columns})  .input e({parameters})  .output e"
    )
}

#[test]
fn flags_that_cannot_change_a_result_are_accepted() {
    let program = ".decl a(x: number)  .output a  a(1).";
    for flags in [
        "-c -v -C --verbose --no-preprocessor --legacy --emit-statistics",
        "-m a --magic-transform-exclude=a -z X -a plan.log -W all --wno var-appears-once",
        "-t none -P jobs:4 -P no-warn --inline-exclude a -L nowhere --preprocessor mcpp",
        "-w -p profile.log",
    ] {
        let ran = run_text(program, &[], &flags.split(' ').collect::<Vec<_>>());
        assert_eq!(ran.stderr, "");
        assert_eq!(tuples(&ran.ok()), ["a: 1"]);
    }
    assert!(
        run_text(program, &[], &["-p", "p.log"])
            .stderr
            .contains("p.log is not written")
    );
    assert_eq!(run_text(program, &[], &["--show=parse-errors"]).ok(), "");
    run_text("a(1).", &[], &["--parse-errors"]).fails(1, &["not declared"]);
    run_text(program, &[], &["-o", "a.out"]).fails(2, &["executable"]);
    run_text(program, &[], &["--generate=a.cpp"]).fails(2, &["C++"]);
    run_text(program, &[], &["-t", "explain"]).fails(2, &["hyperdp explain"]);
}

#[test]
fn every_join_is_planned_without_the_facts() {
    let program = ".decl edge, path, near(from: number, to: number)  .decl shut(at: number)
        .input edge, shut  .output path
        path(x, y) :- edge(x, y).
        path(x, y) :- edge(z, y), !shut(z), path(x, z).
        near(x, y) :- edge(x, y).";
    let expected = "stratum path
  path(x, y) :- edge(x, y).
    all edge
  path(x, y) :- edge(z, y), !shut(z), path(x, z).
    new path, no shut[at], edge[from]
";
    assert_eq!(run_text(program, &[], &["--show=plan"]).ok(), expected);
    run_text(program, &[], &["--show=initial-ram"]).fails(2, &["--show=plan"]);
}

#[test]
fn a_line_marker_does_not_move_includes() {
    let program = "# 1 \"elsewhere/made.dl\" 1 3\n#include \"part.dl\"\n#line 90\na(__LINE__).";
    let ran = run_text(
        program,
        &[("part.dl", ".decl a(x: number)  .output a")],
        &[],
    );
    assert_eq!(tuples(&ran.ok()), ["a: 90"]);
}

#[test]
fn files_that_souffle_reads_are_read_alike() {
    for (columns, parameters, text, rows, warning) in [
        (
            "word: symbol",
            "",
            "word\ndeed\n",
            &["deed", "word"][..],
            "looks like a header",
        ),
        (
            "a: symbol, x: float",
            "delimiter=\";\"",
            "k;2.125\n",
            &["k | 2.125"],
            "decimal point",
        ),
        (
            "a: symbol",
            "delimiter=\"\\n\"",
            "x;y\tz\n",
            &["x;y\tz"],
            "",
        ),
        (
            "r: R, s: symbol",
            "delimiter=\",\"",
            "[f(),1],m[1,[2,3]]\n",
            &["[f(), 1] | m[1,[2,3]]"],
            "",
        ),
        (
            "n: number, s: symbol, t: symbol",
            "delimiter=\",\"",
            "1,a[,b]\n",
            &["1 | a[ | b]"],
            "",
        ),
        (
            "n: number, s: symbol",
            "",
            "1\tup\rdown\r\n2\tx\n",
            &["1 | up\rdown", "2 | x"],
            "carriage",
        ),
        ("n: number", "", "1\r2\r", &["1", "2"], ""),
    ] {
        let program = echo(columns, parameters) + "(rfc4180=false)";
        let ran = run_text(&program, &[("e.facts", text)], &[]);
        assert!(
            ran.stderr.contains(warning) && ran.stderr.is_empty() == warning.is_empty(),
            "{ran:?}"
        );
        let rows: Vec<_> = rows
            .iter()
            .map(|row| format!("e: {}", row.replace('\t', " | ")))
            .collect();
        assert_eq!(tuples(&ran.ok()), rows);
    }
}

#[test]
fn a_symbol_in_a_record_has_quotes_only_where_it_needs_them() {
    let program = r#".type R = [s: symbol]  .type A = B {s: symbol}  .decl e(r: R, a: A)
        e(["f()"], $B("v[0]")).  e(["f(a,b)"], $B("g()")).  .output e"#;
    let quoted = [r#"e: ["f(a,b)"] | $B("g()")"#, "e: [f()] | $B(v[0])"];
    assert_eq!(tuples(&run_text(program, &[], &[]).ok()), quoted);
    let bare = ["e: [f()] | $B(v[0])", "e: [f(a,b)] | $B(g())"];
    assert_eq!(
        tuples(&run_text(&format!("{program}(rfc4180=false)"), &[], &[]).ok()),
        bare
    );
}

#[test]
fn stray_bytes_do_not_change_the_symbols_that_are_intact() {
    let folder = folder(&[("p.dl", &echo("n: number, s: symbol", ""))]);
    let bytes = ["1\tGenève\n".as_bytes(), b"2\t\xff\xfe\xfd\n"].concat();
    std::fs::write(folder.path().join("e.facts"), bytes).unwrap();
    datalog(&folder.path().join("p.dl"), &[]).fails(1, &["e.facts:2"]);
}

#[test]
fn a_choice_that_drops_rows_of_a_file_says_so() {
    let program = ".decl e(a: number, b: number) choice-domain b  .input e  .output e";
    assert!(
        run_text(program, &[("e.facts", "1\t5\n2\t5\n")], &[])
            .stderr
            .contains("drops some rows")
    );
    assert_eq!(
        run_text(program, &[("e.facts", "1\t5\n1\t5\n1\t6\n")], &[]).stderr,
        ""
    );
}

#[test]
fn patterns_are_ecmascripts_over_bytes() {
    let cases = [
        (r"\<a\>", "<a>", true),
        (r"\Aa\z", "Aaz", true),
        ("[a&&b]+", "b&a", true),
        ("[[a]+", "[a", true),
        ("[+--]", ",", true),
        ("[a-c-e]+", "b-e", true),
        ("[^]", "x", true),
        ("[[:digit:]x]+", "4x", true),
        (r"\w+", "é", false),
        (r"a\b.*", "aé", true),
        (".", "é", false),
        ("..", "é", true),
        (r"(a|b)\1", "bb", true),
        (r"(a|b)\1", "ab", false),
        ("(?!un).*", "undo", false),
        ("(?!un).*", "do", true),
        ("a{2,}", "aaa", true),
    ];
    let program = ".decl c(i: number, p: symbol, t: symbol)  .input c
        .decl r(i: number, holds: symbol)  .output r
        r(i, \"true\") :- c(i, p, t), match(p, t).  r(i, \"false\") :- c(i, p, t), !match(p, t).";
    let numbered = || (10..).zip(cases);
    let facts: String = numbered()
        .map(|(i, (p, t, _))| format!("{i}\t{p}\t{t}\n"))
        .collect();
    let ran = run_text(
        program,
        &[("c.facts", &(facts + "1\ta{b}\ta{b}\n2\ta)(b\tab\n"))],
        &[],
    );
    assert_eq!(ran.stderr.matches("`match` fails").count(), 2, "{ran:?}");
    let expected: Vec<_> = numbered()
        .map(|(i, (.., holds))| format!("r: {i} | {holds}"))
        .collect();
    assert_eq!(tuples(&ran.ok()), expected);
}
