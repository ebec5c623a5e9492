//! Past a limit comes a refusal that names its flag; below it, large input is read.

use hyperdp::datalog::{Database, Options, ParseOptions, Program};
use hyperdp::io::Source;
use hyperdp::{Change, ErrorKind, Limit};

use crate::common::run;
use crate::support::{datalog, folder, tuples};

const A: &str = ".decl a(x: number)\n.output a\n";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inner + &close.repeat(depth)
}

fn nested_programs(depth: usize) -> Vec<String> {
    vec![
        format!("{A}a({}).", nest("(", "1", ")", depth)),
        format!("{A}a({}1).", "- ".repeat(depth)),
        format!("{A}a({}1).", "1 ^ ".repeat(depth)),
        format!("{A}a(1) :- {}.", nest("(", "true", ")", depth)),
        format!("{A}a(1) :- {}true.", "!".repeat(depth)),
        format!("{A}a(1) :- _ = {}.", nest("[", "1", "]", depth)),
        format!("{A}a({}).", nest("count : { 0 < ", "1", " }", depth / 2)),
        nest(".comp C { ", "", "}", depth),
        format!("#if {}\n#endif", nest("(", "1", ")", depth)),
        format!("#define F(x) x\n{A}a({}).", nest("F(", "1", ")", depth)),
        lines(depth, |i| format!(".type T{i} = T{}", i + 1)) + &format!(".type T{depth} <: number"),
    ]
}

#[track_caller]
fn assert_refused(text: &str, limit: Limit) {
    let mut options = ParseOptions::default();
    if limit == Limit::Expansion {
        // Reaching the default would take seconds.
        options.limits.expansion = 200_000;
    }
    let Err(error) = Program::parse(&Source::new("large", text), &options) else {
        panic!("{} is accepted", &text[..80]);
    };
    assert!(
        error.kind() == ErrorKind::Limit
            && error.to_string().contains(&Change::from(limit).to_string()),
        "{error}"
    );
}

#[test]
fn deep_nesting_is_refused_until_the_limit_is_raised() {
    nested_programs(5000)
        .iter()
        .for_each(|text| assert_refused(text, Limit::Nesting));
    let mut options = ParseOptions::default();
    options.limits.nesting = 1000;
    for text in nested_programs(900) {
        Program::parse(&Source::new("deep", text), &options).unwrap();
    }
}

#[test]
fn explosions_are_refused() {
    let macros = lines(40, |i| format!("#define M{i} M{0} M{0}", i + 1));
    assert_refused(&(macros + "M0"), Limit::Expansion);
    let components = lines(40, |i| {
        format!(".comp C{i} {{ .init a = C{0} .init b = C{0} }}", i + 1)
    });
    assert_refused(
        &(components + ".comp C40 {} .init c = C0"),
        Limit::Expansion,
    );
    assert_refused(
        &format!("{A}a(1) :- {}true.", "(a(1) ; a(2)), ".repeat(40)),
        Limit::Expansion,
    );
    let columns: Vec<_> = (0..5000).map(|i| format!("x{i}: number")).collect();
    assert_refused(&format!(".decl wide({})", columns.join(", ")), Limit::Arity);
}

#[test]
fn a_file_that_includes_itself_is_refused() {
    let folder = folder(&[("loop.dl", "#include \"loop.dl\"\n")]);
    datalog(&folder.path().join("loop.dl"), &[]).fails(1, &["--max-includes", ".once"]);
}

#[test]
fn includes_and_macros_come_from_the_command_line() {
    let folder = folder(&[
        ("p.dl", "#include <a.dl>\na(N). a(ON). a(SUM(2, 3))."),
        ("lib/a.dl", A),
    ]);
    let library = folder.path().join("lib");
    let flags = [
        "-I",
        library.to_str().unwrap(),
        "-M",
        "N=7 ON",
        "-M",
        "SUM(x, y)=x+y",
    ];
    assert_eq!(
        tuples(&datalog(&folder.path().join("p.dl"), &flags).ok()),
        ["a: 1", "a: 5", "a: 7"]
    );
}

#[test]
fn a_programs_text_stands_alone() {
    let path = crate::common::repository("tests/datalog/programs/preprocessor.dl");
    let options = ParseOptions::default();
    let program = Program::parse(&options.files.read(path).unwrap(), &options).unwrap();
    let out = |program: &Program| {
        let model = Database::new(program, None)
            .unwrap()
            .run(&Options::default())
            .unwrap();
        model
            .tuples("out")
            .unwrap()
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>()
    };
    assert_eq!(out(&program.text().parse().unwrap()), out(&program));
}

#[test]
fn a_program_that_never_ends_names_the_relation_that_grows() {
    let program = ".decl grows(x: number)\n.output grows\ngrows(0).\ngrows(x + 1) :- grows(x).";
    run(
        &["datalog", "-", "--summary", "--max-tuples", "1000"],
        program,
    )
    .fails(1, &["grows", "--max-tuples"]);
    run(
        &["convert", "-", "--to", "ron", "--max-tuples", "1000"],
        program,
    )
    .fails(1, &["grows", "--max-tuples"]);
}

#[test]
fn long_things_are_not_deep() {
    let sum = format!("{A}a({}0).", "1 + ".repeat(100_000));
    assert_eq!(
        tuples(&run(&["datalog", "-", "-D", "-"], sum).ok()),
        ["a: 100000"]
    );
    let alternatives = format!(
        "{A}a(x) :- {}x = 0.",
        lines(20_000, |i| format!("x = {i} ;"))
    );
    assert_eq!(
        tuples(&run(&["datalog", "-", "-D", "-"], alternatives).ok()).len(),
        20_000
    );
    let list = nest("[1, ", "nil", "]", 100_000);
    let program = ".type L = [head: number, tail: L]\n.decl l(l: L)\n.input l\n.output l";
    let folder = folder(&[("p.dl", program), ("l.facts", &list)]);
    assert_eq!(
        tuples(&datalog(&folder.path().join("p.dl"), &[]).ok()),
        [format!("l: {list}")]
    );
}
