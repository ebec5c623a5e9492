//! Fact files as Soufflé, spreadsheets and scripts write them.

use std::process::Stdio;

use hyperdp::datalog::{Database, Datum, Options, Program};
use hyperdp::io::Files;
use proptest::prelude::*;

use crate::common::{Ran, hyperdp, run, seeded};
use crate::support::{datalog, folder, tuples};

const CITIES: &str = "city: symbol, next: symbol";
const NUMBERS: &str = "a: number, b: number";
const WEIGHTED: &[&str] = &["--semiring", "tropical"];

/// Reads one file into a relation `e`, and prints that.
fn read(columns: &str, parameters: &str, file: (&str, &str), flags: &[&str]) -> Ran {
    let program = format!(".decl e({columns})\n.input e({parameters})\n.output e");
    datalog(
        &folder(&[("p.dl", &program), file]).path().join("p.dl"),
        flags,
    )
}

#[track_caller]
fn assert_reads(ran: Ran, expected: &[&str], warning: &str) {
    assert!(
        ran.stderr.contains(warning) && ran.stderr.is_empty() == warning.is_empty(),
        "{ran:#?}"
    );
    let expected: Vec<_> = expected.iter().map(|row| format!("e: {row}")).collect();
    assert_eq!(tuples(&ran.ok()), expected);
}

#[test]
fn sheets_give_the_result_of_the_clean_file() {
    for (name, text, warning) in [
        ("e.facts", "Lille\tLondon\t0.5\nParis\tLille\t2\n", ""),
        (
            "e.facts",
            "\u{feff}Lille\tLondon\t 5E-1 \t\t\r\n\r\nParis\tLille\t2",
            "",
        ),
        ("e.facts", "Lille\tLondon\t0,5\nParis\tLille\t2\n", ""),
        ("e.facts", "Lille,London,0.5\nParis,Lille,2\n", ""),
        (
            "e.tsv",
            "city\tnext\tkm\n\"Lille\"\tLondon\t0.5\nParis\tLille\t2\n",
            "",
        ),
        ("e.csv", "Lille\tLondon\t0.5\nParis\tLille\t2\n", ""),
        ("e.csv", "Lille, London, 0.5\nParis, Lille, 2\n,,\n", ""),
        (
            "e.csv",
            "City;Next;km\nLille;London;0,5\nParis;Lille;2\n",
            "",
        ),
        (
            "e.CSV",
            "next,city,km\nLondon,Lille,0.5\nLille,Paris,2\n",
            "",
        ),
        (
            "e.csv",
            "city\tnext\tkm\nLille\tLondon\t0.5\nParis\tLille\t2\n",
            "",
        ),
        (
            "e.facts",
            "from\tto\tkm\nLille\tLondon\t0.5\nParis\tLille\t2\n",
            "taken for a header",
        ),
        ("e.csv", "sep=;\nLille;London;0,5\nParis;Lille;2\n", ""),
        (
            "e.csv",
            "\"Lille\",\"London\",\"0,5\"\n\"Paris\",\"Lille\",\"2\"\n",
            "",
        ),
        (
            "e.csv",
            "Départ,Arrivée,km\nLille,London,0.5\nParis,Lille,2\n",
            "taken for a header",
        ),
        (
            "e.csv",
            "Trains,,\n,,\ncity,next,km\nLille,London,0.5\nParis,Lille,2\n",
            "taken for a title",
        ),
        (
            "e.csv",
            "Trains of 2024\ncity;next;km\nLille;London;0,5\nParis;Lille;2\n",
            "taken for a title",
        ),
    ] {
        println!("{name}: {text:?}");
        assert_reads(
            read(CITIES, "", (name, text), WEIGHTED),
            &["Lille | London | 0.5", "Paris | Lille | 2"],
            warning,
        );
    }
}

#[test]
fn numbers_are_read_as_people_write_them() {
    assert_reads(
        read(
            NUMBERS,
            "",
            ("e.facts", "a\tb\n +1 \t\"2\"\n3.0\t-1E3\n"),
            &[],
        ),
        &["1 | 2", "3 | -1000"],
        "",
    );
    assert_reads(
        read(
            NUMBERS,
            "",
            ("e.facts", "1\t2\tInfinity\n1\t3\t1E-5\n"),
            WEIGHTED,
        ),
        &["1 | 3 | 0.00001"],
        "",
    );
    assert_reads(
        read(
            NUMBERS,
            r#"decimal=".""#,
            ("e.facts", "1,200\t2\t1,234.5\n"),
            WEIGHTED,
        ),
        &["1200 | 2 | 1234.5"],
        "",
    );
    assert_reads(
        read(
            NUMBERS,
            r#"decimal=",""#,
            ("e.csv", "1.200;2;1,234\n"),
            WEIGHTED,
        ),
        &["1200 | 2 | 1.234"],
        "",
    );
    assert_reads(
        read(NUMBERS, "", ("e.csv", "1;2;1,234\n1;3;0,5\n"), WEIGHTED),
        &["1 | 2 | 1.234", "1 | 3 | 0.5"],
        "",
    );
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    for (columns, name, text, words) in [
        (
            NUMBERS,
            "e.facts",
            "1\t2\t1,234\n",
            ["decimals or thousands", "decimal="],
        ),
        (
            NUMBERS,
            "e.csv",
            "1;2;0,5\n1;3;1.234\n",
            ["others a point", "decimal="],
        ),
        (
            CITIES,
            "e.facts",
            "x\ty\t1,200.25\n",
            ["thousands", "decimal="],
        ),
        (
            CITIES,
            "e.csv",
            "A,\"B\nC,D\n",
            ["never closed", "e.csv:1:3"],
        ),
        (
            NUMBERS,
            "e.csv",
            "\"\",\"V1\",\"V2\"\n\"1\",5,6\n",
            ["first columns", "columns=\"1:2\""],
        ),
        (
            NUMBERS,
            "e.facts",
            "1.000\t2\n",
            ["this point may mark", "decimal="],
        ),
        (
            CITIES,
            "e.csv",
            "x;y;1.500\nx;z;750\n",
            ["this point may mark", "decimal="],
        ),
        (
            NUMBERS,
            "e.csv",
            "weight,src,dst\n100,5,6\n",
            ["first columns", "columns=\"1:2:0\""],
        ),
        (
            NUMBERS,
            "e.csv",
            "id,source,target\n0,5,6\n",
            ["first columns", "columns=\"1:2\""],
        ),
        (
            NUMBERS,
            "e.csv",
            ",a,b\n0,5,6\n",
            ["other columns", "columns=\"1:2\""],
        ),
        (
            CITIES,
            "e.csv",
            "Paris,Lille,NA\nLille,Lens,2\n",
            ["`NA`", "e.csv:1:13"],
        ),
        (
            NUMBERS,
            "e.csv",
            "1,2,0,5\n",
            ["more cells", "columns=\"0:1:2\""],
        ),
        (
            NUMBERS,
            "e.facts",
            "b\ta\n1\t2\n",
            ["other columns", "columns=\"1:0\""],
        ),
        (
            CITIES,
            "e.csv",
            "id,city,next\n1,Paris,Lille\n",
            ["other columns", "columns=\"1:2\""],
        ),
        (
            NUMBERS,
            "e.facts",
            "one\ttwo\n1\t2\n",
            ["found `one`", "headers=true"],
        ),
        (
            NUMBERS,
            "e.facts",
            "1 2\n3 4\n",
            ["needs 2 cells", "delimiter="],
        ),
        (
            CITIES,
            "e.csv",
            "Trains,\nParis,Lille\nLille,London\n",
            ["title", "skip=1"],
        ),
    ] {
        read(columns, "", (name, text), WEIGHTED).fails(1, &words);
    }
    assert_reads(
        read(CITIES, "", ("e.csv", "Départ,Arrivée\nA,B\n"), &[]),
        &["A | B", "Départ | Arrivée"],
        "headers=true",
    );
    assert_reads(
        read(CITIES, "", ("e.csv", "From,To\nA,B\n"), &[]),
        &["A | B"],
        "taken for a header",
    );
}

#[test]
fn a_header_never_becomes_a_fact_unannounced() {
    let sheet = |text| read(CITIES, "", ("e.csv", text), &[]);
    assert_reads(
        sheet("Boss,Staff\nAnn,Boss\n"),
        &["Ann | Boss", "Boss | Staff"],
        "taken for a fact",
    );
    assert_reads(
        sheet("city,next\nA,B\ncity,next\nB,C\n"),
        &["A | B", "B | C"],
        "repeats the header",
    );
    assert_reads(
        read(CITIES, "", ("e.facts", "from\tto\n"), &[]),
        &["from | to"],
        "taken for a fact",
    );
    assert_reads(
        read(
            "a: symbol, b: symbol",
            "",
            ("e.csv", "a,b,w\nx,y,1\n"),
            WEIGHTED,
        ),
        &["x | y | 1"],
        "",
    );
}

#[test]
fn a_named_sheet_is_read_as_souffle_reads_it_but_not_in_silence() {
    assert_reads(
        read(
            CITIES,
            r#"filename="e.tsv""#,
            ("e.tsv", "Boss\tStaff\nAnn\tBob\n"),
            &[],
        ),
        &["Ann | Bob", "Boss | Staff"],
        "taken for a fact",
    );
    assert_reads(
        read(
            "a: symbol",
            r#"filename="e.csv", headers=false"#,
            ("e.csv", "Ann,3\n"),
            WEIGHTED,
        ),
        &["Ann,3 | 0"],
        "delimiter=\",\"",
    );
}

#[test]
fn a_year_may_head_the_weights() {
    assert_reads(
        read(
            CITIES,
            "",
            ("e.csv", "Staff,Boss,2024\nAnn,Bob,1.5\n"),
            WEIGHTED,
        ),
        &["Ann | Bob | 1.5", "Staff | Boss | 2024"],
        "taken for a fact",
    );
}

#[test]
fn two_delimiters_that_fit_are_announced() {
    let sheet = |text| read(CITIES, "", ("e.csv", text), &[]);
    assert_reads(sheet("city,next\nA,B; C\n"), &["A | B; C"], "delimiter=");
    assert_reads(sheet("city;next\nA;B, C\n"), &["A | B, C"], "delimiter=");
}

#[test]
fn a_point_that_marks_no_thousands_contradicts_a_decimal_comma() {
    read(
        CITIES,
        r#"decimal=",""#,
        ("e.facts", "A\tB\t1.125\nA\tC\t1.5\n"),
        WEIGHTED,
    )
    .fails(1, &["e.facts:2:5", "decimal="]);
}

#[test]
fn output_files_are_written_when_the_reader_of_the_screen_has_left() {
    let program = ".decl a, b(x: number) .output a(IO=stdout) .output b
                   a(x) :- x = range(0, 100000).  b(1).";
    let folder = folder(&[("p.dl", program), ("b.csv", "old")]);
    let mut command = hyperdp();
    command
        .args(["datalog", "p.dl"])
        .current_dir(&folder)
        .stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
    assert_eq!(
        std::fs::read_to_string(folder.path().join("b.csv")).unwrap(),
        "1\n"
    );
}

#[test]
fn souffles_files_mean_what_they_mean_to_souffle() {
    assert_reads(
        read(CITIES, "", ("e.facts", "\"a\"\t b,c \n"), &[]),
        &["\"a\" |  b,c "],
        "",
    );
    assert_reads(
        read("a: symbol, b: symbol", "", ("e.facts", "a\tb\n"), &[]),
        &["a | b"],
        "",
    );
    assert_reads(
        read("a: symbol", "", ("e.facts", "x,y\nz;w\n"), &[]),
        &["x,y", "z;w"],
        "",
    );
    assert_reads(
        read("a: symbol", "", ("e.facts", "x\n\n"), &[]),
        &["", "x"],
        "blank row is a fact",
    );
    assert_reads(read("", "", ("e.facts", "()\n"), &[]), &["()"], "");
    assert_reads(
        read("", "", ("e.facts", "\n"), &[]),
        &["()"],
        "blank row is a fact",
    );
    assert_reads(read("", "", ("e.facts", ""), &[]), &[], "");
    let parameters = r#"filename="data.txt", delimiter="::", headers=true, columns="2:0""#;
    assert_reads(
        read(
            NUMBERS,
            parameters,
            ("data.txt", "x::y::z\n1::two::3\n"),
            &[],
        ),
        &["3 | 1"],
        "",
    );
    assert_reads(
        read(
            CITIES,
            "rfc4180=true",
            ("e.facts", "\"a,\"\"b\"\"\",c\n"),
            &[],
        ),
        &["a,\"b\" | c"],
        "taken for a fact",
    );
    assert_reads(
        read(CITIES, "delimiter=\",\"", ("e.facts", "\"a\",b\n"), &[]),
        &["\"a\" | b"],
        "rfc4180=true",
    );
}

#[test]
fn the_weight_column_is_announced_required_or_ignored() {
    let file = ("e.facts", "1\t2\t5\n1\t2\t3\n");
    assert_reads(read(NUMBERS, "", file, &[]), &["1 | 2"], "pass --semiring");
    assert_reads(read(NUMBERS, "", file, WEIGHTED), &["1 | 2 | 3"], "");
    assert_reads(
        read(NUMBERS, "", file, &["--semiring", "counting"]),
        &["1 | 2 | 8"],
        "--unweighted",
    );
    assert_reads(
        read(
            NUMBERS,
            "",
            ("e.facts", "1\t2\t0\n"),
            &["--semiring", "boolean"],
        ),
        &["1 | 2 | true"],
        "",
    );
    assert_reads(
        read("a: number", "columns=\"1:0\"", file, WEIGHTED),
        &["2 | 1"],
        "",
    );
    let partly = ("e.facts", "1\t2\t5\n1\t3\n");
    assert_reads(
        read(NUMBERS, "", partly, WEIGHTED),
        &["1 | 2 | 5", "1 | 3 | 0"],
        "e.facts:2:4",
    );
    read(
        "a: number, b: number, @prov: semiring value",
        "",
        partly,
        WEIGHTED,
    )
    .fails(1, &["@prov", "e.facts:2:3"]);
}

#[test]
fn a_bad_row_is_named_and_earlier_output_stays() {
    for (facts, place) in [
        ("1\t2\n3\tx\n", "e.facts:2:3"),
        ("1\t2\n\n3\n", "e.facts:3:1"),
        ("1\t2\tx\n", "e.facts:1:5"),
        ("99999999999999999999\t1\n", "e.facts:1:1"),
    ] {
        let program =
            format!(".decl e, out({NUMBERS})\n.input e\n.output out\nout(a, b) :- e(a, b).");
        let folder = folder(&[("p.dl", &program), ("e.facts", facts), ("out.csv", "old")]);
        let path = folder.path().to_str().unwrap();
        let program = folder.path().join("p.dl");
        run(
            &[
                "datalog",
                program.to_str().unwrap(),
                "-F",
                path,
                "-D",
                path,
                "--semiring",
                "tropical",
            ],
            "",
        )
        .fails(1, &[place]);
        assert_eq!(
            std::fs::read_to_string(folder.path().join("out.csv")).unwrap(),
            "old"
        );
    }
}

#[test]
fn facts_come_from_standard_input_and_go_to_gzip() {
    let writer = ".decl e(a: number)\n.input e(IO=stdin)\n.output e(filename=\"e.gz\", compress=true, headers=true)";
    let reader = ".decl e(a: number)\n.input e(filename=\"e.gz\", headers=true)\n.output e";
    let folder = folder(&[("write.dl", writer), ("read.dl", reader)]);
    run(
        &[
            "datalog",
            folder.path().join("write.dl").to_str().unwrap(),
            "-D",
            folder.path().to_str().unwrap(),
        ],
        "7\n",
    )
    .ok();
    assert_eq!(
        std::fs::read(folder.path().join("e.gz")).unwrap()[..2],
        [0x1f, 0x8b]
    );
    assert_reads(datalog(&folder.path().join("read.dl"), &[]), &["7"], "");
}

#[test]
fn a_missing_file_is_a_fault_only_where_it_is_needed() {
    for parameters in ["", "filename=\"absent.facts\""] {
        let program = format!(
            ".decl e, absent, both, rest(x: number)  .input e  .input absent({parameters})
             both(x) :- e(x), absent(x).  rest(x) :- e(x), !absent(x).  .output e"
        );
        let needy = format!("{program}  .printsize rest");
        let broken = "1\nx\n";
        let files = [
            ("p.dl", &*program),
            ("needy.dl", &needy),
            ("e.facts", "7\n"),
        ];
        let without = folder(&files);
        let with = folder(&[files[0], files[2], ("absent.facts", broken)]);
        let path = without.path().join("p.dl");
        assert_reads(datalog(&path, &[]), &["7"], "no output depends on `absent`");

        let refused = |ran: Ran| {
            let error = ran
                .stderr
                .split_once("error: ")
                .map_or("", |(_, error)| error);
            assert!(
                ran.stdout.is_empty() && error.contains("absent.facts"),
                "{ran:#?}"
            );
        };
        refused(datalog(&without.path().join("needy.dl"), &[]));
        refused(datalog(&with.path().join("p.dl"), &[]));
        let path = path.to_str().unwrap();
        let facts = without.path().to_str().unwrap();
        for command in ["datalog", "solve", "explain"] {
            for goal in ["absent(_)", "both(7)", "rest(7)"] {
                for semiring in ["tropical", "counting", "sets"] {
                    refused(run(
                        &[
                            command,
                            path,
                            "-F",
                            facts,
                            "--goal",
                            goal,
                            "--semiring",
                            semiring,
                        ],
                        "",
                    ));
                }
            }
        }
    }
}

/// Writes a symbol, alone and in a record, and reads both back.
fn through_a_file(symbol: &str, parameters: &str) -> hyperdp::Result<Vec<Datum>> {
    let folder = folder(&[]);
    let files = Files::default();
    let options = Options::default();
    let declarations =
        ".type Box = [inner: symbol]  .decl s(x: symbol)  .decl e(x: symbol, b: Box)";
    let writer: Program =
        format!("{declarations}  e(x, [x]) :- s(x).  .output e(filename=\"e.facts\"{parameters})")
            .parse()?;
    let mut database = Database::new(&writer, None)?;
    database.add("s", &[symbol], hyperdp::hypergraph::Annotation::None)?;
    database.write(folder.path(), &files, &options)?;
    let reader: Program =
        format!("{declarations}  s(x) :- e(x, [x]).  .input e(IO=file{parameters})").parse()?;
    let mut database = Database::new(&reader, None)?;
    database
        .read_facts(folder.path(), &files, &options.limits)
        .expect("what was written can be read");
    Ok(database
        .run(&options)?
        .tuples("s")?
        .iter()
        .flat_map(|tuple| tuple.values())
        .collect())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_symbol_reads_back_or_is_refused(symbol in "[a1 \t\n\"',;\\\\\\[\\]()$é\u{feff}]{0,6}") {
        let expected = [Datum::Symbol(symbol.clone())];
        prop_assert_eq!(through_a_file(&symbol, ", rfc4180=true").unwrap(), expected.clone());
        for parameters in ["", ", delimiter=\",\""] {
            match through_a_file(&symbol, parameters) {
                Ok(found) => prop_assert_eq!(found, expected.clone()),
                Err(error) => prop_assert!(symbol.contains(['\t', '\n', ',', '\u{feff}']) && error.to_string().contains("rfc4180=true"), "{}", error),
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    /// Plain rows are read by a loop of their own, which must hand over to the careful one and back.
    #[test]
    fn plain_rows_mix_with_all_others(rows in prop::collection::vec((0..8_usize, 0..9_usize, 0..6_usize), 1..12)) {
        const NAMES: [&str; 8] = ["a", "b", "a b", "é", " a", "[a", "\"q\"", "7"];
        const COUNTS: [(&str, i32); 9] = [
            ("0", 0), ("7", 7), ("007", 7), ("999999999", 999_999_999), ("1234567890", 1_234_567_890),
            ("-3", -3), ("4.0", 4), ("12", 12), ("5", 5),
        ];
        const WEIGHTS: [(&str, f64); 6] =
            [("", 0.0), ("", 0.0), ("\t2", 2.0), ("\t3", 3.0), ("\t0.5", 0.5), ("\t", 0.0)];
        let line = |&(name, count, weight): &(usize, usize, usize)| {
            format!("{}\t{}{}\n", NAMES[name], COUNTS[count].0, WEIGHTS[weight].0)
        };
        let text = format!("a\t1\n{}", String::from_iter(rows.iter().map(line)));
        let program = ".decl e(name: symbol, count: number) .input e".parse()?;
        let mut database = Database::new(&program, Some("tropical".parse()?))?;
        database.read_facts("", &Files::holding([("e.facts".into(), text)]), &Default::default())?;
        let read = database.file_facts("e")?;
        prop_assert_eq!(read.len(), 1 + rows.len());
        for ((values, weight), &(name, count, spelt)) in read[1..].iter().zip(&rows) {
            prop_assert_eq!(values, &[NAMES[name].to_owned(), COUNTS[count].1.to_string()]);
            prop_assert_eq!(weight.to_string().parse().unwrap_or(0.0), WEIGHTS[spelt].1);
        }
    }
}
