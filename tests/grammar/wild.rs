//! Grammars and treebanks as they come from other tools, courses and corpora.

use hyperdp::grammar::{
    Grammar, InduceOptions, ParseOptions, Parser, Treebank, TreebankOptions, induce,
};
use hyperdp::io::Source;

use crate::common::run;
use crate::{assert_close, best, parser, sentence};

fn treebank(text: &str, options: TreebankOptions) -> (Vec<String>, String) {
    let read = Treebank::read(&Source::new("trees.mrg", text), options).unwrap();
    let trees = read.trees.iter().map(ToString::to_string).collect();
    let warnings = read.warnings.iter().map(ToString::to_string).collect();
    (trees, warnings)
}

#[test]
fn weight_first_formats_scale_each_symbols_weights() {
    let jhu = "# a toy\n3\tVerb\tsing\n1\tVerb\thum  # rare\n1\tROOT\tbirds Verb .\n";
    let johnson = "1 ROOT --> birds Verb .\n0.75 Verb --> sing\n0.25 Verb --> hum\n";
    for text in [jhu, johnson] {
        let sentence = sentence(text, "birds hum .");
        assert_eq!(best(&sentence), "(ROOT birds (Verb hum) .)");
        assert_close(sentence.inside().unwrap(), 0.25f64.ln());
    }
    let with_prior: Grammar = "1 0.1 S --> a".parse().unwrap();
    assert!(with_prior.warnings()[0].to_string().contains("prior"));
    for text in ["1\tROOT\ta\nmany\tROOT\tb", "1 S --> a\nS b"] {
        let error = text.parse::<Grammar>().unwrap_err();
        assert_eq!(error.place().unwrap().line, 2, "{error}");
    }
}

#[test]
fn bitpar_starts_at_a_root_that_no_rule_uses() {
    let rules = Source::new("rules", "2 TOP N\n2 VROOT TOP V\n");
    let lexicon = Source::new("lexicon", "rain\tN 2\nfalls\tV 2\n");
    assert_eq!(
        Grammar::read_bitpar(&rules, &lexicon).unwrap().start(),
        "VROOT"
    );
}

#[test]
fn a_range_of_characters_is_no_weight() {
    let message = match "Digit -> [0-7]".parse::<Grammar>() {
        Ok(grammar) => grammar.warnings()[0].to_string(),
        Err(error) => error.to_string(),
    };
    assert!(message.contains("0-7"), "{message}");
}

#[test]
fn a_hash_is_a_label_only_if_a_rule_uses_it() {
    let commented = "# -> 'old' is gone\nS -> 'new'";
    assert_eq!(best(&sentence(commented, "new")), "(S new)");
    let used = "Price -> # 'ten'\n# -> '#'";
    assert_eq!(best(&sentence(used, "# ten")), "(Price (# #) ten)");
}

#[test]
fn an_unknown_word_may_be_the_grammars_own() {
    let grammar: Grammar = "S -> 'one' N\nN -> 'egg' [0.8] | '<UNK>' [0.2]"
        .parse()
        .unwrap();
    let refused = parser(&grammar).input("one yak").unwrap().why_no_parse();
    assert!(refused.to_string().contains("<UNK>"), "{refused}");
    let guessing = Parser::new(grammar, ParseOptions::default().with_guess_unknown(true));
    let sentence = guessing.unwrap().input("one yak").unwrap();
    assert_close(sentence.inside().unwrap(), 0.2f64.ln());
}

#[test]
fn a_tagged_word_is_not_also_a_bare_one() {
    let grammar = "S -> V 'off' [0.7] | V P [0.3]\nV -> 'run' [1]\nP -> 'off' [1]";
    let options = ParseOptions::default().with_tagged(true);
    let parser = Parser::new(grammar.parse().unwrap(), options).unwrap();
    let sentence = parser.input("run/V off/P").unwrap();
    assert_close(sentence.inside().unwrap(), 0.3f64.ln());
}

#[test]
fn log_probabilities_are_not_taken_for_costs_in_silence() {
    let grammar = "S -> 'often' [-0.2] | 'seldom' [-1.7]";
    run(&["best", "-"], grammar).fails(0, &["logarithms", "arctic"]);
    let likely = run(&["best", "-", "--semiring", "arctic"], grammar).ok();
    assert!(likely.contains("string: often"), "{likely}");
}

#[test]
fn labels_in_any_script_are_written_as_they_are() {
    let source = Source::new("trees", "(文 (名詞 猫) (Глагол спит))");
    let trees = Treebank::read(&source, TreebankOptions::default())
        .unwrap()
        .trees;
    let written = induce(&trees, InduceOptions::default())
        .unwrap()
        .to_string();
    assert!(written.contains("文 -> 名詞 Глагол"), "{written}");
}

#[test]
fn comments_escapes_traces_and_ids_are_no_words() {
    let plain = TreebankOptions::default();
    let (trees, warnings) = treebank(
        "# id = 1\n(S (X wow) (SYM :-\\)))\n% next\n(S (SYM \\))",
        plain,
    );
    assert_eq!(trees, ["(S (X wow) (SYM :--RRB-))", "(S (SYM \\))"]);
    assert_eq!(warnings, "");
    let (trees, warnings) = treebank("( (IP (NP-SBJ *pro*) (V rains)) (ID TEXT,1.2))", plain);
    assert_eq!(trees, ["(TOP (IP (V rains)))"]);
    assert!(
        warnings.contains("traces") && warnings.contains("(ID"),
        "{warnings}"
    );
}

#[test]
fn odd_leaves_and_broken_trees_are_warned_of() {
    let mut options = TreebankOptions::default();
    assert!(
        treebank("(S (N geese goose) (V flew fly))", options)
            .1
            .contains("lemmas")
    );
    assert!(treebank("(S (N) (V))", options).1.contains("has a word"));
    options.skip_malformed = true;
    let (trees, warnings) = treebank("(S (V go)\n(S (V stay))\n", options);
    assert_eq!(trees, ["(S (V stay))"]);
    assert!(warnings.contains("left out: 1"), "{warnings}");
}
