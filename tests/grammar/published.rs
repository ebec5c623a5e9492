//! Real grammars against their published and reference answers.

use crate::common::{data, rows, run};
use crate::textbook::Textbook;

/// The lines that `parse` prints for a grammar and sentences in the data folder.
fn parse(grammar: &str, sentences: &[u8], flags: &[&str]) -> Option<Vec<String>> {
    let grammar = data(&format!("grammars/{grammar}"))?;
    let printed = run(&[&["parse", grammar.to_str()?], flags].concat(), sentences).ok();
    Some(printed.lines().map(str::to_owned).collect())
}

fn read(name: &str) -> Option<Vec<u8>> {
    Some(std::fs::read(data(&format!("grammars/{name}"))?).unwrap())
}

fn scores(lines: &[String]) -> Vec<f64> {
    lines
        .iter()
        .filter_map(|line| line.split('\t').next()?.parse().ok())
        .collect()
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() <= tolerance,
            "{found} is not {expected}"
        );
    }
}

#[test]
fn all_parse_counts_of_atis_and_commandtalk() {
    for (name, total) in [("atis", 98), ("commandtalk", 162)] {
        let Some(bytes) = read(&format!("{name}_sentences.txt")) else {
            return;
        };
        let text = String::from_utf8_lossy(&bytes);
        let listed = text
            .lines()
            .filter(|line| !line.starts_with('#'))
            .filter_map(|line| line.split_once(" : "));
        let (counts, sentences): (Vec<_>, Vec<_>) = listed.unzip();
        assert_eq!(counts.len(), total);
        assert_eq!(
            parse(
                &format!("{name}.cfg"),
                sentences.join("\n").as_bytes(),
                &["--count"]
            )
            .unwrap(),
            counts
        );
    }
}

#[test]
fn best_and_inside_under_both_treebank_grammars() {
    let Some(sentences) = read("wsj_sentences.txt") else {
        return;
    };
    let expected = rows(&data("grammars/wsj_expected.tsv").unwrap());
    let questions = ["wsj.pcfg", "wsj-markov.pcfg"]
        .into_iter()
        .flat_map(|grammar| [(grammar, "--scores"), (grammar, "--inside")]);
    for ((grammar, flag), column) in questions.zip(1..) {
        let expected: Vec<f64> = expected
            .iter()
            .map(|row| row[column].parse().unwrap())
            .collect();
        assert_all_close(
            &scores(&parse(grammar, &sentences, &[flag]).unwrap()),
            &expected,
            1e-6,
        );
    }
}

/// The reference lists, which are disco-dop's, leave some parses out. So ours must hold all of theirs
/// that are good enough, and equal those of a textbook parser.
#[test]
fn ten_best_under_the_markovised_grammar() {
    let Some(sentences) = read("wsj_sentences.txt") else {
        return;
    };
    let reference = rows(&data("grammars/wsj_markov_10best.tsv").unwrap());
    let sentences: Vec<_> = std::str::from_utf8(&sentences).unwrap().lines().collect();
    let chosen: Vec<_> = reference
        .iter()
        .map(|row| sentences[row[0].parse::<usize>().unwrap() - 1])
        .collect();
    let lines = parse(
        "wsj-markov.pcfg",
        chosen.join("\n").as_bytes(),
        &["-k", "10", "--scores"],
    )
    .unwrap();
    let found = scores(&lines);
    assert_eq!(found.len(), 10 * reference.len());

    let grammar = String::from_utf8(read("wsj-markov.pcfg").unwrap()).unwrap();
    let textbook = Textbook::read(&grammar);
    for ((sentence, ours), row) in chosen.iter().zip(found.chunks(10)).zip(&reference) {
        let words: Vec<_> = sentence.split(' ').collect();
        assert_all_close(ours, &textbook.best("TOP", &words, 10), 1e-9);
        let mut unmatched = ours.iter();
        for theirs in row[1..].iter().map(|score| score.parse::<f64>().unwrap()) {
            let is_ours = unmatched.any(|ours| (ours - theirs).abs() <= 1e-4);
            assert!(
                is_ours || theirs <= ours[9] + 1e-4,
                "{theirs} is not in {ours:?}"
            );
        }
    }
}
