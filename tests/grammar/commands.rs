//! `hyperdp parse` and `hyperdp grammar`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use tempfile::NamedTempFile;

use crate::common::{Ran, hyperdp, run};

const GRAMMAR: &str = "S -> S S [0.5] | 'a' [0.25] | T 'b' [0.25]\nT -> 'c' 'c' [1]";

fn file(text: &str) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

fn with_grammar(command: &[&str], grammar: &str, flags: &[&str], input: impl AsRef<[u8]>) -> Ran {
    run(
        &[command, &[file(grammar).path().to_str().unwrap()], flags].concat(),
        input,
    )
}

fn parse(flags: &[&str], input: impl AsRef<[u8]>) -> Ran {
    with_grammar(&["parse"], GRAMMAR, flags, input)
}

#[test]
fn a_stray_nul_is_a_character_and_no_sign_of_utf16() {
    let count = ["parse", "examples/grammars/json.lark", "--count"];
    for text in ["[\0]", "123\0", "[\"a\0a\"]"] {
        let printed = run(&[&count[..], &["--whole"]].concat(), text).ok();
        assert_eq!(printed, "0\n", "{text:?}");
    }
    // Only the start of a file says what its encoding is.
    let lines = format!("{}1\x002\0\n", "[1]\n".repeat(200));
    assert_eq!(run(&count, &*lines).ok(), "1\n".repeat(200) + "0\n");
}

#[test]
fn output_lines_stay_aligned_with_input_lines() {
    let input = "a\nzebra a\n\nc c a\na a a a\na a";
    let ran = parse(&["--max-words", "3"], input);
    assert_eq!(ran.stdout, "(S a)\n\n\n\n\n(S (S a) (S a))\n");
    ran.fails(
        0,
        &[
            "sentence 2: unknown word `zebra`",
            "sentence 4: no parse from the start symbol `S`",
            "`T` over words 1 to 2 of 3",
            "sentence 5 is skipped",
            "--max-words",
        ],
    );
    assert_eq!(parse(&["--count"], input).ok(), "1\n0\n0\n0\n5\n1\n");
    assert_eq!(
        parse(&["--inside"], "a\nb\n").ok(),
        format!("{}\n-inf\n", 0.25f64.ln())
    );
}

#[test]
fn no_parse_at_all_is_a_failure_but_a_count_of_zero_is_not() {
    parse(&[], "c c").fails(1, &["only `T`", "--start"]);
    assert_eq!(parse(&["--start", "T"], "c c").ok(), "(T c c)\n");
    assert_eq!(parse(&["--count"], "c c").ok(), "0\n");
    assert_eq!(parse(&[], "").ok(), "");
    parse(&["--count", "--inside"], "").fails(2, &["--inside"]);
    parse(&["-k", "9", "--max-k", "8"], "").fails(1, &["--max-k"]);
}

#[test]
fn json_has_a_line_a_tree() {
    let first = format!(
        r#"{{"sentence":1,"rank":1,"logprob":{},"tree":"(S a)"}}"#,
        0.25f64.ln()
    );
    let second = r#"{"sentence":2,"rank":1,"logprob":null,"tree":null}"#;
    assert_eq!(
        parse(&["-k", "3", "--format", "json"], "a\nb").ok(),
        format!("{first}\n{second}\n")
    );
    for question in [
        &["--inside"][..],
        &["--count"],
        &["--posteriors"],
        &["--sample", "1"],
    ] {
        let printed = parse(
            &[question, &["--format", "json", "--max-words", "3"]].concat(),
            "a a a\nb\n\na a a a",
        )
        .ok();
        let number = |line| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["sentence"]
                .as_u64()
                .unwrap()
        };
        assert_eq!(
            printed.lines().map(number).collect::<Vec<_>>(),
            [1, 2, 3, 4]
        );
    }
}

#[test]
fn several_lines_for_a_sentence_end_with_a_blank_one() {
    assert_eq!(parse(&["-k", "2"], "a\nb\na").ok(), "(S a)\n\n\n(S a)\n\n");
    assert_eq!(
        parse(&["--posteriors", "--threshold", "0.6"], "a a a").ok(),
        "S[0,3]\t1\nS[0,1]\t1\nS[1,2]\t1\nS[2,3]\t1\n\n"
    );
}

#[test]
fn brackets_in_tokens_cannot_corrupt_a_tree() {
    let ran = with_grammar(&["parse"], "f(x) -> '(' ':-)' '\"'", &[], "( :-) \"");
    assert_eq!(ran.ok(), "(f-LRB-x-RRB- -LRB- :--RRB- \")\n");
}

#[test]
fn threads_change_nothing() {
    let input: String = (0..300)
        .map(|line| "a ".repeat(1 + line * 7 % 23) + "\n")
        .collect();
    for question in [&["-k", "4"][..], &["--sample", "3", "--seed", "5"]] {
        let [one, four] =
            ["1", "4"].map(|jobs| parse(&[question, &["-j", jobs]].concat(), &input).ok());
        assert_eq!(one, four);
    }
}

#[test]
fn each_answer_comes_before_the_next_line_is_written() {
    let grammar = file(GRAMMAR);
    let mut command = hyperdp();
    command
        .args(["parse", "--count", "-j", "2"])
        .arg(grammar.path());
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (words, count) in [("a a a", "2"), ("a", "1"), ("a a a a", "5")] {
        writeln!(input, "{words}").unwrap();
        assert_eq!(output.next().unwrap().unwrap(), count);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn sentences_are_decoded_like_any_file() {
    let utf16: Vec<u8> = "\u{feff}né\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [&b"n\xe9\r"[..], &utf16, "\u{feff}né".as_bytes()] {
        assert_eq!(
            with_grammar(&["parse"], "S -> 'né'", &[], bytes).ok(),
            "(S né)\n"
        );
    }
}

#[test]
fn markovised_labels_are_undone_on_request() {
    let grammar = "S -> NP^<S>\nNP^<S> -> A NP|<A-A>^<S>\nNP|<A-A>^<S> -> A A\nA -> 'a'";
    assert_eq!(
        with_grammar(&["parse"], grammar, &["--unmarkovise"], "a a a").ok(),
        "(S (NP (A a) (A a) (A a)))\n"
    );
}

#[test]
fn each_sentence_gets_a_picture_of_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    parse(&["-o", path("tree.svg").to_str().unwrap()], "a a\nb\nc c b").ok();
    for name in ["tree-1.svg", "tree-3.svg"] {
        assert!(
            std::fs::read_to_string(path(name))
                .unwrap()
                .contains("<svg")
        );
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
    assert_eq!(
        parse(&["--format", "dot"], "a\na a")
            .ok()
            .matches("digraph")
            .count(),
        2
    );
    parse(&["--format", "svg"], "a\na a").fails(2, &["one sentence"]);
    parse(&["--format", "svg", "--count"], "a").fails(2, &["only trees"]);
}

#[test]
fn check_reports_each_kind_of_fault() {
    let grammar = "S -> A E [0.5] | 'x' [0.25] | 'x' [0.125]\nA -> S [0.5] | B M [0.5]\nB -> B 'b' [1]\nE -> [1]\nU -> 'u' [1]";
    let ran = with_grammar(&["grammar", "check"], grammar, &["--strict"], "");
    let expected = "start symbol: S\nrules: 8\nnon-terminals: 6\nwords: 3\nundefined: M\nunproductive: B M\nunreachable: U\n\
        may be empty: E\nunary cycle: S A\nrepeated rule: S -> 'x'\nweights do not sum to one: S 0.875\ntotal weight of all strings: 0.5\n";
    assert_eq!(ran.stdout, expected);
    ran.fails(1, &["faults"]);
    assert!(
        with_grammar(&["grammar", "check"], GRAMMAR, &["--strict"], "")
            .ok()
            .ends_with("no faults found\n")
    );
}

#[test]
fn train_and_induce_write_grammars() {
    let ran = with_grammar(
        &["grammar", "train"],
        "S -> 'a' S | 'b'",
        &[],
        "a a a b\n\nz\n",
    );
    assert_eq!(ran.stdout, "%start S\nS -> 'a' S [0.75]\nS -> 'b' [0.25]\n");
    ran.fails(
        0,
        &[
            "iteration 1: log-likelihood",
            "sentence 3 is skipped: unknown word `z`",
        ],
    );
    with_grammar(&["grammar", "train"], "S -> 'a'", &[], "a a")
        .fails(1, &["no sentence to train on"]);
    assert_eq!(
        run(&["grammar", "induce", "-"], "(S (A a))").ok(),
        "%start S\nS -> A [1]\nA -> 'a' [1]\n"
    );
}

#[test]
fn a_sentence_that_fails_does_not_end_the_batch() {
    let grammar = "S -> 'a' [1] | B [1]\nB -> B [1] | 'b' [1]";
    let ran = with_grammar(&["parse"], grammar, &["--sample", "1"], "a\nb\na\n");
    assert_eq!(ran.stdout, "(S a)\n\n(S a)\n");
    ran.fails(0, &["sentence 2 is skipped"]);
}

#[test]
fn numbered_pictures_appear_together_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::write(path("tree-1.svg"), "old").unwrap();
    std::fs::create_dir(path("tree-2.svg")).unwrap();
    parse(&["-o", path("tree.svg").to_str().unwrap()], "a\na a\n").fails(1, &["tree-2.svg"]);
    assert_eq!(std::fs::read_to_string(path("tree-1.svg")).unwrap(), "old");
}

#[test]
fn a_word_with_a_space_is_reported() {
    assert!(
        with_grammar(&["grammar", "check"], "S -> 'New York'", &[], "")
            .ok()
            .contains("New York")
    );
}

const JSON: &str = "examples/grammars/json.lark";

#[test]
fn text_is_parsed_by_the_line_or_whole() {
    let text = "[1,\n2]\n";
    assert_eq!(run(&["parse", JSON, "--count"], text).ok(), "0\n0\n");
    assert_eq!(
        run(&["parse", JSON, "--whole"], text).ok(),
        "(value (array [ (value (NUMBER 1)) , (value (NUMBER 2)) ]))\n"
    );
    run(&["parse", JSON, "--whole"], "[1,\n 2,]").fails(1, &["<stdin>:2:4", "unexpected `]`"]);
    run(&["parse", JSON, "--max-words", "3"], "[123]").fails(1, &["5 characters", "--max-words"]);
}

#[test]
fn prefixes_and_next_words_print_a_line_each() {
    let grammar = "S -> 'a' [0.25] | 'a' 'b' [0.25] | 'c' [0.5]";
    let half = 0.5f64.ln();
    assert_eq!(
        with_grammar(&["parse"], grammar, &["--prefix"], "c a\n\nc").ok(),
        format!("{half}\t-inf\n\n{half}\n")
    );
    assert_eq!(
        with_grammar(&["parse"], grammar, &["--next"], "a\nb").ok(),
        format!("{{\"next\":{{\"b\":{half}}},\"end\":{half}}}\n{{\"next\":{{}},\"end\":null}}\n")
    );
}

#[test]
fn a_lattice_scores_its_path_and_its_tree() {
    let lattice = file("0 1 a 1.5\n0 1 c 0\n1\n");
    let flags = ["--lattice", lattice.path().to_str().unwrap(), "--inside"];
    let printed = parse(&flags, "").ok();
    crate::assert_close(printed.trim().parse().unwrap(), 0.25f64.ln() - 1.5);
}

#[test]
fn a_repair_lists_its_tokens_and_marks_its_edits() {
    let printed = parse(&["--repair", "--format", "json"], "c b").ok();
    assert!(
        printed.contains(r#""edits":1,"repaired":["c","c","b"]"#),
        "{printed}"
    );
    let picture = run(&["parse", JSON, "--repair", "--format", "tree"], "[1 2]").ok();
    assert!(picture.contains("inserted"), "{picture}");
}

#[test]
fn generated_sentences_parse_and_follow_the_seed() {
    let generate = |seed| {
        let flags = ["-n", "20", "--length", "12", "--seed", seed];
        with_grammar(&["grammar", "generate"], GRAMMAR, &flags, "").ok()
    };
    let sentences = generate("1");
    assert_eq!(sentences, generate("1"));
    assert_ne!(sentences, generate("2"));
    assert_eq!(sentences.split_whitespace().count(), 20 * 12);
    assert!(
        parse(&["--count"], sentences)
            .ok()
            .lines()
            .all(|count| count != "0")
    );
}

#[test]
fn check_finds_a_shortest_ambiguous_input() {
    let check = |grammar| run(&["grammar", "check", grammar, "--length", "8"], "").ok();
    let report = check("examples/grammars/sums.lark");
    assert!(report.contains(r#"ambiguous input: "0+0+0""#), "{report}");
    assert!(check(JSON).contains("up to 8 characters has at most one tree"));
}
