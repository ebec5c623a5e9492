//! Treebanks, the grammars read off them, and unknown words.

use hyperdp::grammar::{
    Grammar, InduceOptions, ParseOptions, Parser, Tree, TreebankOptions, induce, read_treebank,
};
use hyperdp::io::Source;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{best, parser};

const TREES: &str = "*x* a licence (of sorts) *x*
( (S (NP-SBJ-1 (PRP$ Our) (JJ old) (JJ grey) (NN cat))
     (VP (VBD tried) (S (NP-SBJ (-NONE- *-1)) (VP (VBG singing)))) (. .)) )
((S (NP-SBJ=2 (PRP$ Our) (NN dog)) (VP (VBD barked) (PRN (-LRB- -LRB-) (VBG running) (-RRB- -RRB-))) ('' '') (. .)))";

fn read(text: &str, traces: bool, function_tags: bool) -> hyperdp::Result<Vec<Tree>> {
    let mut options = TreebankOptions::default();
    options.traces = traces;
    options.function_tags = function_tags;
    read_treebank(&Source::new("trees", text), options)
}

fn options(ancestors: usize, siblings: Option<usize>, rare: usize) -> InduceOptions {
    let mut options = InduceOptions::default();
    options.ancestors = ancestors;
    options.siblings = siblings;
    options.rare = rare;
    options
}

#[test]
fn traces_and_function_tags_stay_only_if_asked_for() {
    let first = |traces, tags| read(TREES, traces, tags).unwrap()[0].to_string();
    let subject = "(PRP$ Our) (JJ old) (JJ grey) (NN cat)";
    assert_eq!(
        first(false, false),
        format!("(TOP (S (NP {subject}) (VP (VBD tried) (S (VP (VBG singing)))) (. .)))")
    );
    assert_eq!(
        first(true, true),
        format!(
            "(TOP (S (NP-SBJ {subject}) (VP (VBD tried) (S (NP-SBJ (-NONE- )) (VP (VBG singing)))) (. .)))"
        )
    );
}

#[test]
fn weights_are_relative_frequencies() {
    let trees = read("(S (A a) (A a))\n(S (A b))\n(A a)", false, false).unwrap();
    let rules = "S -> A A [0.5]\nS -> A [0.5]\nA -> 'a' [0.6666666666666666]\nA -> 'b' [0.3333333333333333]\n";
    assert_eq!(
        induce(&trees[..2], InduceOptions::default())
            .unwrap()
            .to_string(),
        format!("%start S\n{rules}")
    );
    assert_eq!(
        induce(&trees, InduceOptions::default()).unwrap().start(),
        "TOP"
    );
}

#[test]
fn whatever_the_options_the_trees_come_back_from_the_written_grammar() {
    for (traces, tags) in [(false, false), (true, true)] {
        let trees = read(TREES, traces, tags).unwrap();
        for options in [
            options(0, None, 0),
            options(1, Some(1), 0),
            options(2, Some(0), 1),
            options(0, Some(2), 5),
        ] {
            let text = induce(&trees, options).unwrap().to_string();
            assert!(text.lines().all(crate::reading::nltk_reads), "{text}");
            let parser = parser(&text.parse().unwrap());
            for tree in &trees {
                let mut parses = parser.sentence(tree.words()).unwrap().k_best(500).unwrap();
                assert!(
                    parses.any(|parse| parse.unwrap().to_string() == tree.to_string()),
                    "{tree} under {text}"
                );
            }
        }
    }
}

#[test]
fn unknown_words_take_the_tags_of_their_shape() {
    let trees = read(TREES, false, false).unwrap();
    let words = ["Our", "rat", "jumped", "(", "yodelling", ")", "''", "."];
    let expected = "(TOP (S (NP (PRP$ Our) (NN rat)) (VP (VBD jumped) (PRN (-LRB- -LRB-) (VBG yodelling) (-RRB- -RRB-))) ('' '') (. .)))";
    let plain = induce(&trees, InduceOptions::default()).unwrap();
    assert_eq!(
        parser(&plain).sentence(words).unwrap().unknown_words(),
        ["rat", "jumped", "yodelling"]
    );
    let guessing = Parser::new(plain, ParseOptions::default().with_guess_unknown(true)).unwrap();
    assert_eq!(best(&guessing.sentence(words).unwrap()), expected);
    assert_eq!(
        best(
            &parser(&induce(&trees, options(0, None, 1)).unwrap())
                .sentence(words)
                .unwrap()
        ),
        expected
    );
}

#[test]
fn a_given_tag_is_the_only_one() {
    let grammar: Grammar = "S -> N 'or' N [0.9] | V 'or' N [0.1]\nN -> 'x' [0.5]\nV -> 'x' [0.25]"
        .parse()
        .unwrap();
    let parser = Parser::new(grammar, ParseOptions::default().with_tagged(true)).unwrap();
    let tree = parser
        .sentence(["x/V", "or/CC", "1/2/N"])
        .unwrap()
        .best()
        .unwrap()
        .unwrap();
    assert_eq!(tree.to_string(), "(S (V x) or (N 1/2))");
    crate::assert_close(tree.log_probability(), 0.025f64.ln());
    assert_eq!(parser.sentence(["x/Q"]).unwrap().unknown_words(), ["x/Q"]);
    assert!(
        parser
            .sentence(["x"])
            .unwrap_err()
            .message()
            .contains("no tag")
    );
}

#[test]
fn unbalanced_brackets_are_shown_with_their_line() {
    for (text, line) in [
        ("(S a)\n(S (A b)\n", 2),
        ("(S a)\n\n(S b))", 3),
        ("( (S a)\n( (S b))", 2),
        ("(S a)\nstray", 2),
    ] {
        assert_eq!(
            read(text, false, false).unwrap_err().place().unwrap().line,
            line,
            "{text}"
        );
    }
}

#[test]
fn a_deep_tree_needs_no_stack() {
    let text = "(A ".repeat(200_000) + "a" + &")".repeat(200_000);
    let trees = read(&text, false, false).unwrap();
    assert_eq!(trees[0].to_string(), text);
    assert_eq!(
        induce(&trees, options(1, Some(1), 0)).unwrap().rule_count(),
        4
    );
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn no_treebank_panics(text in r"([()aé=1 \n-]|\(S |\(A a\)|\(-NONE- \*\)|\)){0,12}", traces: bool, tags: bool) {
        if let Ok(trees) = read(&format!("(S {text})"), traces, tags) {
            let grammar = induce(&trees, options(1, Some(1), 0))?;
            prop_assert_ne!(parser(&grammar).sentence(trees[0].words())?.count()?, 0.into());
        }
    }
}
