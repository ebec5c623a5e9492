//! Long and deep inputs. A limit on edges shows that the work is linear.

use hyperdp::Limits;
use hyperdp::grammar::{Grammar, Notation, ParseOptions, Parser};

use crate::{assert_close, parser, read};

const JSON: &str = include_str!("../../examples/grammars/json.lark");

/// Checks that `text` has one tree, which takes at most `edges` edges for each of its tokens.
fn assert_linear(grammar: Grammar, text: &str, edges: usize) {
    let tokens = grammar.tokens(text).count();
    let mut limits = Limits::default();
    limits.edges = edges * tokens;
    let parser = Parser::new(grammar, ParseOptions::default().with_limits(limits)).unwrap();
    let sentence = parser.input(text).unwrap();
    assert_eq!(sentence.count().unwrap(), 1.into());
    let tree = sentence.best().unwrap().unwrap();
    assert_eq!(tree.words().concat(), text.replace(' ', ""));
    assert_close(sentence.inside().unwrap(), tree.log_probability());
    let prefix = parser.prefix().unwrap().then(text).unwrap();
    assert_close(prefix.inside(), tree.log_probability());
}

#[test]
fn recursion_on_either_side_takes_linear_work() {
    for grammar in [
        "S -> S 'a' [0.5] | 'a' [0.5]",
        "S -> 'a' S [0.5] | 'a' [0.5]",
        "S -> 'a' S [0.5] | [0.5]",
        "S -> 'a' T\nT -> U [0.5] | [0.5]\nU -> E S\nE -> ",
    ] {
        assert_linear(grammar.parse().unwrap(), &"a ".repeat(10_000), 20);
    }
    let list = read(Notation::Gbnf, r#"root ::= [a-z]+ ("," root)?"#);
    assert_linear(list, &format!("{}z", "ab,".repeat(5000)), 20);
}

#[test]
fn json_takes_linear_work() {
    let record = r#"{"key": [1.5e3, true, null, "text"], "more": {}}"#;
    let text = format!("[{}]", [record; 500].join(", "));
    assert_linear(read(Notation::Lark, JSON), &text, 20);
}

#[test]
fn deep_nesting_needs_no_stack() {
    let work = || {
        let text = "[".repeat(10_000) + &"]".repeat(10_000);
        assert_linear(read(Notation::Lark, JSON), &text, 30);
        let words = "( ".repeat(10_000) + &") ".repeat(10_000);
        assert_linear("S -> '(' S ')' | ".parse().unwrap(), &words, 20);
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}

#[test]
fn ambiguity_in_a_long_input_is_counted_exactly() {
    let grammar = "S -> S X | X\nX -> 'a' | 'b' | B\nB -> 'b'"
        .parse()
        .unwrap();
    let text = format!("{}b ", "a ".repeat(50)).repeat(100);
    let count = parser(&grammar).input(&text).unwrap().count().unwrap();
    assert_eq!(count.to_string(), (1u128 << 100).to_string());
}

#[test]
fn dense_ambiguity_goes_to_the_chart_or_meets_a_limit() {
    let grammar: Grammar = "S -> S S [0.5] | 'a' [0.5]".parse().unwrap();
    let text = "a ".repeat(450);
    let tree = parser(&grammar).input(&text).unwrap().best().unwrap();
    assert_close(tree.unwrap().log_probability(), 899.0 * 0.5f64.ln());

    let mut limits = Limits::default();
    limits.edges = 1000;
    let parser = Parser::new(grammar, ParseOptions::default().with_limits(limits)).unwrap();
    let error = parser.input(&text).unwrap().best().unwrap_err();
    assert!(error.to_string().contains("1000 edges"), "{error}");
}
