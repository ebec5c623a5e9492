//! Grammars over text: Lark, GBNF, ABNF and the W3C's EBNF.

use hyperdp::grammar::{Grammar, Notation};
use hyperdp::io::Source;
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_close, best, parser, read};
use Notation::{Abnf, Ebnf, Gbnf, Lark};

#[derive(Clone, Debug)]
enum Expression {
    Text(&'static str),
    Either,
    Sequence(Box<[Expression; 2]>),
    Choice(Box<[Expression; 2]>),
    Repeat(Box<Expression>, usize, Option<usize>),
}

fn expressions() -> impl Strategy<Value = Expression> {
    let text = prop::sample::select(&["a", "b", "ab", "aa"][..]).prop_map(Expression::Text);
    prop_oneof![4 => text, 1 => Just(Expression::Either)].prop_recursive(4, 12, 2, |inner| {
        let two = || [inner.clone(), inner.clone()].prop_map(Box::new);
        let repeat = (inner.clone(), 0..3usize, prop::option::of(0..3usize));
        prop_oneof![
            two().prop_map(Expression::Sequence),
            two().prop_map(Expression::Choice),
            repeat.prop_map(|(body, least, more)| {
                let most = more.map(|more| (least + more).max(1));
                Expression::Repeat(Box::new(body), least, most)
            }),
        ]
    })
}

impl Expression {
    fn regex(&self) -> String {
        match self {
            Self::Text(text) => (*text).to_owned(),
            Self::Either => "[ab]".to_owned(),
            Self::Sequence(parts) => parts[0].regex() + &parts[1].regex(),
            Self::Choice(parts) => format!("({}|{})", parts[0].regex(), parts[1].regex()),
            Self::Repeat(body, least, most) => {
                format!("({}){{{least},{}}}", body.regex(), spelt(*most))
            }
        }
    }

    fn written(&self, notation: Notation) -> String {
        let group = |part: &Self| format!("({})", part.written(notation));
        match (self, notation) {
            (Self::Text(text), _) => format!("{text:?}"),
            (Self::Either, Lark) => r#""a".."b""#.to_owned(),
            (Self::Either, Abnf) => "%x61-62".to_owned(),
            (Self::Either, _) => "[a-b]".to_owned(),
            (Self::Sequence(parts), _) => format!("{} {}", group(&parts[0]), group(&parts[1])),
            (Self::Choice(parts), Abnf) => format!("{} / {}", group(&parts[0]), group(&parts[1])),
            (Self::Choice(parts), _) => format!("{} | {}", group(&parts[0]), group(&parts[1])),
            (Self::Repeat(body, least, most), _) => match (group(body), notation, most) {
                (body, Abnf, _) => format!("{least}*{}{body}", spelt(*most)),
                (body, Gbnf, _) => format!("{body}{{{least},{}}}", spelt(*most)),
                (body, Lark, Some(most)) => format!("{body} ~ {least}..{most}"),
                (body, _, Some(most)) => {
                    format!("{body} ").repeat(*least) + &format!("{body}? ").repeat(most - least)
                }
                (body, _, None) => format!("{body} ").repeat(*least) + &body + "*",
            },
        }
    }

    /// The number of ways to match `text`, unless an empty match or a repetition is repeated.
    fn ways(&self, text: &str) -> Option<u64> {
        let splits = |first: &Self, rest: &Self, from: usize| -> Option<u64> {
            let split = |at| Some(first.ways(&text[..at])? * rest.ways(&text[at..])?);
            (from..=text.len()).map(split).sum()
        };
        match self {
            Self::Text(own) => Some(u64::from(*own == text)),
            Self::Either => Some(u64::from(text.len() == 1)),
            Self::Sequence(parts) => splits(&parts[0], &parts[1], 0),
            // An alternative that is written twice counts once.
            Self::Choice(parts) if parts[0].regex() == parts[1].regex() => None,
            Self::Choice(parts) => Some(parts[0].ways(text)? + parts[1].ways(text)?),
            Self::Repeat(body, ..) if matches!(**body, Self::Repeat(..)) => None,
            Self::Repeat(body, ..) if body.ways("")? > 0 => None,
            Self::Repeat(_, least, _) if text.is_empty() => Some(u64::from(*least == 0)),
            Self::Repeat(_, _, Some(0)) => Some(0),
            Self::Repeat(body, least, most) => {
                let most = most.map(|most| most - 1);
                let rest = Self::Repeat(body.clone(), least.saturating_sub(1), most);
                splits(body, &rest, 1)
            }
        }
    }
}

fn spelt(most: Option<usize>) -> String {
    most.map_or(String::new(), |most| most.to_string())
}

fn count(grammar: &Grammar, text: &str) -> u64 {
    let count = parser(grammar).input(text).unwrap().count().unwrap();
    count.to_string().parse().expect("a finite count")
}

fn tree(notation: Notation, grammar: &str, text: &str) -> String {
    best(&parser(&read(notation, grammar)).input(text).unwrap())
}

#[track_caller]
fn assert_language(notation: Notation, grammar: &str, accepted: &[&str], rejected: &[&str]) {
    let grammar = read(notation, grammar);
    for (texts, expected) in [(accepted, 1), (rejected, 0)] {
        for text in texts {
            assert_eq!(count(&grammar, text), expected, "{text:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn expressions_match_as_regular_expressions_do(
        expression in expressions(),
        texts in prop::collection::vec("[aab]{0,5}", 10),
    ) {
        let regex = regex::Regex::new(&format!("^({})$", expression.regex()))?;
        for (notation, head) in [(Lark, "start:"), (Gbnf, "root ::="), (Abnf, "s ="), (Ebnf, "s ::=")] {
            let grammar = read(notation, &format!("{head} {}", expression.written(notation)));
            for text in &texts {
                let count = count(&grammar, text);
                prop_assert_eq!(count > 0, regex.is_match(text), "{} on {}", grammar, text);
                if let Some(ways) = expression.ways(text).filter(|_| notation != Ebnf) {
                    prop_assert_eq!(count, ways, "{} on {}", grammar, text);
                }
            }
        }
        let terminals = [format!("/{}/", expression.regex()), expression.written(Lark)];
        for terminal in terminals {
            let grammar = read(Lark, &format!("start: T\nT: \"<\" ({terminal})"));
            for text in &texts {
                prop_assert_eq!(count(&grammar, &format!("<{text}")), u64::from(regex.is_match(text)));
            }
        }
    }

    /// Any text is a grammar or an error, and any grammar answers.
    #[test]
    fn scraps_of_grammars_never_panic(
        scraps in prop::collection::vec(prop::sample::select(&SCRAPS[..]), 0..9),
    ) {
        for (notation, head) in [(Lark, "s: "), (Gbnf, "s ::= "), (Abnf, "s = "), (Ebnf, "s ::= ")] {
            let source = Source::new("scraps", head.to_owned() + &scraps.concat());
            match Grammar::read_as(&source, notation, &Default::default()) {
                Ok(grammar) => _ = parser(&grammar).input("a")?.count()?,
                Err(error) => prop_assert!(error.place().is_some(), "{}", error),
            }
        }
    }
}

const SCRAPS: [&str; 32] = [
    "s", " ", "\n", "\"a\"", "\"", "'", "/", "/a*?/", "|", "(", ")", "[", "]", "{", "}", "*", "+",
    "?", "~", "2", ",", "..", "-", "\\", "%", "%x61", "#x", "@", "é", "%ignore ", "T", "\nT: ",
];

#[test]
fn repetition_and_option_add_no_ambiguity() {
    for body in [r#"("a"?)*"#, r#"("a"+)+"#, r#"("a"? "b"?)? "b"{0,9}"#] {
        let texts: &[_] = if body.contains('b') {
            &["", "a"]
        } else {
            &["a", "aaaa"]
        };
        assert_language(Gbnf, &format!("root ::= {body}"), texts, &["c"]);
    }
    assert_language(Gbnf, "root ::= x*\nx ::= \"a\" |", &["", "aa"], &[]);
    assert_eq!(count(&read(Gbnf, r#"root ::= "a"* "a"*"#), "aaa"), 4);
}

#[test]
fn lark_has_ignored_text_imports_and_templates() {
    let grammar = r#"
        ?start: "let"i list{NAME, ","} "=" list{NUMBER, ";"} -> binding  // an alias
        list{item, comma}: item (comma item)*
        %import common.CNAME -> NAME
        %import common (NUMBER, WS, SH_COMMENT)
        %ignore WS
        %ignore SH_COMMENT
    "#;
    let text = " LET xs ,y= # why; 3\n 1.5;2 # done";
    assert_eq!(
        tree(Lark, grammar, text),
        "(start LET (list (NAME xs) , (NAME y)) = (list (NUMBER 1.5) ; (NUMBER 2)))"
    );
    assert_language(Lark, grammar, &[text], &["let x = # 1", "let x y = 1"]);
}

#[test]
fn a_terminal_may_end_wherever_it_matches_and_the_longest_come_first() {
    let grammar = "start: WORD+\nWORD: /[a-z]+/";
    assert_eq!(count(&read(Lark, grammar), "abcd"), 8);
    assert_eq!(tree(Lark, grammar, "abcd"), "(start (WORD abcd))");
    let whole = "start: WORD+\nWORD: /[a-z]+(?![a-z])/\n%ignore \" \"";
    assert_language(Lark, whole, &["abcd", "ab cd"], &["ab1"]);
}

#[test]
fn regular_expressions_are_read_as_pythons() {
    let string = r#"start: /".*?(?<!\\)(\\\\)*?"/"#;
    let accepted = [r#""""#, r#""a\"b""#, r#""a\\""#];
    assert_language(Lark, string, &accepted, &[r#""a"b""#, r#""a\""#]);
    let rejected = ["a{}-/", "1{}-/"];
    assert_language(Lark, r"start: /\d{,2}é{}[]-]\//i", &["12É{}]/"], &rejected);
}

#[test]
fn abnf_has_core_rules_cases_and_additions() {
    let grammar = "pair = key \"=\" 1*2DIGIT [CRLF] ; a comment\nKEY = \"id\" / %s\"No\"\n\
                   key =/ %d120.121\n   / 0<anything> %b1111010";
    let accepted = ["ID=1", "No=12\r\n", "xy=0", "z=0"];
    assert_language(Abnf, grammar, &accepted, &["no=1", "id=123", "XY=0"]);
    assert_eq!(tree(Abnf, grammar, "iD=4"), "(pair (KEY iD) = (DIGIT 4))");
}

#[test]
fn w3c_ebnf_has_numbers_codes_and_exceptions() {
    let grammar = "[1] Tag ::= '<' (Name - ('x' | 'xml')) #x3E /* a comment */\n\
                   [2] Name ::= [a-z#xE9] [^<>]*";
    assert_language(Ebnf, grammar, &["<xm>", "<é 1>"], &["<x>", "<xml>", "<a<>"]);
}

#[test]
fn weights_make_each_notation_probabilistic() {
    for (notation, grammar) in [
        (Lark, "start: \"a\" start @0.25 | \"b\" @0.75"),
        (Gbnf, "root ::= \"a\" root @0.25 | \"b\" @0.75"),
        (Abnf, "s = \"a\" s @0.25 / \"b\" @0.75"),
        (Ebnf, "s ::= ('a' s @0.25 | 'b' @0.75)"),
    ] {
        let sentence = parser(&read(notation, grammar)).input("aab").unwrap();
        assert_close(sentence.inside().unwrap(), (0.75f64 / 16.0).ln());
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    for (notation, grammar, name) in [
        (Lark, "start: A\n%declare A", "%declare"),
        (Lark, "start: A\n%import .other.A", "%import"),
        (Lark, r"start: /(a)\1/", "backreference"),
        (Lark, "start: /a(?!bc)/", "lookaround"),
        (Lark, "start: /^a/", "anchors"),
        (Lark, "start: /a*/", "empty string"),
        (Lark, "start: A\nA: \"a\" A?", "recursive"),
        (Gbnf, "root ::= <think>", "tokens"),
        (Gbnf, "root ::= itme\nitem ::= \"a\"", "`item`"),
        (Gbnf, "root ::= \"a\"{99999999999}", "too many rules"),
        (Abnf, "s = <a line of prose>", "prose"),
        (Abnf, "s = 1#DIGIT", "list operator"),
        (Ebnf, "s = 'a', 'b';", "ISO 14977"),
    ] {
        let source = Source::new("grammar", grammar);
        let error = Grammar::read_as(&source, notation, &Default::default()).unwrap_err();
        let message = format!("{error} {}", error.help().unwrap_or(""));
        assert!(message.contains(name), "{grammar}: {message}");
        assert!(error.place().is_some(), "{grammar}");
    }
}

#[test]
fn a_failed_parse_says_where_and_what_was_expected() {
    let parser = parser(&read(
        Lark,
        include_str!("../../examples/grammars/json.lark"),
    ));
    for (text, line, column, detail) in [
        ("{\"é\": 1,\n \"b\" 2}", 2, 6, r#"`2`, expected ":""#),
        ("[1, 2 ", 1, 7, r#"end of input, expected "," or "]""#),
        ("[] x", 1, 4, "`x`, expected the end"),
    ] {
        let error = parser.input(text).unwrap().why_no_parse();
        let place = error.place().unwrap();
        assert_eq!((place.line, place.column), (line, column), "{error}");
        assert!(error.to_string().contains(detail), "{error}");
    }
}
