//! Grammar files, in and out.

use hyperdp::Limits;
use hyperdp::grammar::{Grammar, ParseOptions, Parser, Rule, Symbol};
use hyperdp::io::Source;
use proptest::prelude::*;

use crate::common::seeded;

/// The rules, with each word between angle quotes.
fn rules(text: &str) -> Vec<String> {
    let part = |part: &Symbol| match part {
        Symbol::Nonterminal(name) => format!(" {name}"),
        Symbol::Terminal(word) => format!(" «{word}»"),
    };
    let spell = |rule: Rule| {
        format!(
            "{} ={} {}",
            rule.head,
            rule.body.iter().map(part).collect::<String>(),
            rule.weight
        )
    };
    text.parse::<Grammar>()
        .unwrap()
        .rules()
        .map(|rule| spell(rule).trim_end().to_owned())
        .collect()
}

#[test]
fn what_nltk_reads() {
    let text = "# a comment \\\n% start B\n\nA -> B'x'C|\"it's\" '\\' \\\n   B |\n\tB -> 'a b' '#' \"|\" 'A[1]'\nC -> '1\\/2'";
    assert_eq!(
        rules(text),
        [
            "A = B «x» C",
            "A = «it's» «\\» B",
            "A =",
            "B = «a b» «#» «|» «A[1]»",
            "C = «1\\/2»"
        ]
    );
    assert_eq!(text.parse::<Grammar>().unwrap().start(), "B");
    assert_eq!(
        rules("S -> [.5] S/NP^<S>|S[0.25]|[0.25]"),
        ["S = S/NP^<S> 0.5", "S = S 0.25", "S = 0.25"]
    );
    assert_eq!(
        rules("S -> A'a b'B<'\\'C<|D>'\\''#'"),
        ["S = A «a b» B< «\\» C<", "S = D> «\\» «#»"]
    );
    assert_eq!(rules("S -> 'a' | 'a'\nS -> 'a'"), ["S = «a»"]);
}

#[test]
fn what_nltk_only_prints() {
    let text = r##"Grammar with 9 productions (start state = NP)
    PRP$ -> 'its' [1e-05]
    NP -> PRP$ NP|<,-''> -LRB- [1.0]
    NP|<,-''> -> , '' ADVP|PRT # NP|<DT--LRB-> [1.0]
    NP|<DT--LRB-> -> `` % [1.0]
    '' -> "''" [1.0]
    ADVP|PRT -> 'a\'b"c' '1\\/2' '\xa0' [1.0]
    # -> '#' [1.0]
    % -> '%' [1.0]"##;
    let expected = [
        "NP = PRP$ NP|<,-''> -LRB- 1",
        "NP|<,-''> = , '' ADVP|PRT # NP|<DT--LRB-> 1",
        "NP|<DT--LRB-> = `` % 1",
        "'' = «''» 1",
        "ADVP|PRT = «a'b\"c» «1\\/2» «\u{a0}» 1",
        "# = «#» 1",
        "% = «%» 1",
    ];
    assert_eq!(rules(text)[1..], expected);
    assert_eq!(
        text.parse::<Grammar>()
            .unwrap()
            .rules()
            .next()
            .unwrap()
            .weight,
        1e-5.into()
    );
    assert_eq!(text.parse::<Grammar>().unwrap().start(), "NP");
    assert_eq!(rules(r#"S -> 'it\'s' "a\"b""#), ["S = «it's» «a\"b»"]);
}

#[test]
fn what_people_write() {
    let text = "S->N' V # a comment\n  | 'x' [1/4]\nN'' -> N' N'\nN' → N'' [max(x1, 2)] \\";
    assert_eq!(
        rules(text),
        [
            "S = N' V",
            "S = «x» 0.25",
            "N'' = N' N'",
            "N' = N'' max(x1, 2)"
        ]
    );
}

#[test]
fn a_malformed_rule_is_shown_with_its_line() {
    let faults = [
        ("S NP VP", "expected one non-terminal and then `->`"),
        ("S --> NP", "expected one non-terminal"),
        ("S--> NP", "expected one non-terminal"),
        ("'a' -> NP", "expected one non-terminal"),
        ("-> NP", "expected one non-terminal"),
        ("S -> 'a", "never closed"),
        ("S -> A [0.5", "never closed"),
        ("S -> A ]", "closes no"),
        ("S -> A [0,5]", "decimal comma"),
        ("S -> A [0.5] B [0.5]", "second weight"),
        ("S -> A [nan]", "NaN"),
        ("S -> A 'b' [x2]", "non-terminals"),
        ("S -> A B -> C", "second arrow"),
        ("%begin S", "unknown directive"),
        ("%start Q", "no rules"),
        ("S -> NP[NUM=?n] VP[NUM=?n]", "feature grammar"),
        ("V[TENSE=past, +AUX] -> 'did'", "feature grammar"),
        ("S -> V[+AUX]", "feature grammar"),
        ("3 S NP VP", "lexicon"),
        ("(S (NP I))", "induce"),
    ];
    for (line, words) in faults {
        let error = format!("A -> 'a'\n{line}\n")
            .parse::<Grammar>()
            .unwrap_err();
        let shown = error.to_string();
        assert!(shown.contains(words) && shown.contains(line), "{shown}");
        assert_eq!(error.place().unwrap().line, 2, "{shown}");
    }
    assert!(
        "# nothing\n"
            .parse::<Grammar>()
            .unwrap_err()
            .message()
            .contains("no rules")
    );
}

#[test]
fn likely_mistakes_are_warned_of() {
    for (text, words) in [
        ("S -> the N\nN -> 'x'", "`the` has no rules"),
        ("S -> ''", "no letters"),
        ("S -> 'a' [0.5] | 'b'", "no weight"),
    ] {
        let grammar: Grammar = text.parse().unwrap();
        assert!(grammar.warnings()[0].message().contains(words), "{text}");
    }
}

#[test]
fn bitpar_frequencies_become_probabilities() {
    let read =
        |rules, lexicon| Grammar::read_bitpar(&Source::new("r", rules), &Source::new("l", lexicon));
    let grammar = read(
        "3 S N V\n1\tS\tV\n\n4 TOP S\n",
        "saw\tV 1\tN 1/2\nI\tN 1.5\n",
    )
    .unwrap();
    let expected = "%start TOP\nS -> N V [0.75]\nS -> V [0.25]\nTOP -> S [1]\nV -> 'saw' [1]\nN -> 'saw' [0.25]\nN -> 'I' [0.75]\n";
    assert_eq!(grammar.to_string(), expected);
    assert_eq!(
        read("1 S N\n", "a\tN 1\nb\tN\n")
            .unwrap_err()
            .place()
            .unwrap()
            .line,
        2
    );
    assert!(
        read("S N 1\n", "a\tN 1")
            .unwrap_err()
            .message()
            .contains("frequency")
    );
}

/// Whether a line matches NLTK's rules for labels, words and probabilities.
pub fn nltk_reads(line: &str) -> bool {
    static RULE: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
        let label = r"[\w/][\w/^<>-]*";
        let rule = format!(r#"{label} ->( {label}| '[^']*'| "[^"]*")*( \[[\d.]+\])?"#);
        regex::Regex::new(&format!("^(#.*|%start {label}|{rule})$")).unwrap()
    });
    RULE.is_match(line)
}

const AWKWARD: &str = r#"([ab_x2'"\\|#<>\[\]%é \t\n,$-]|_x41_|->){1,6}"#;

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_grammar_is_written_so_that_we_and_nltk_read_it(
        rules in prop::collection::vec((AWKWARD, prop::collection::vec((any::<bool>(), AWKWARD), 0..3), 0..40i32), 1..3),
    ) {
        let part = |(is_word, name)| if is_word { Symbol::Terminal(name) } else { Symbol::Nonterminal(name) };
        let rule = |(head, body, power): (String, Vec<_>, i32)| Rule::new(head, body.into_iter().map(part).collect(), 0.3f64.powi(power));
        let rules: Vec<_> = rules.into_iter().map(rule).collect();
        let text = Grammar::from_rules(rules.clone())?.to_string();
        prop_assert!(text.lines().all(nltk_reads), "{text}");
        prop_assert_eq!(text.parse::<Grammar>()?.rules().collect::<Vec<_>>(), rules, "{}", text);
    }

    /// A space at the end of a line keeps it from the quick reader of plain lines.
    #[test]
    fn plain_lines_are_read_as_any_others(
        text in r#"((S|S|S|NP-1|%|->|'a'|#|A\|B) -> ((S|S|S|NP-1|NP-2|'a'|'a'|'b'|''|->|N'|A\|B|\||#|é) ){0,4}\[(0\.5|0\.5|1e-05|0|1e-400|1/3|0\.[0-9]{1,22}|[0-9]\.[0-9]{14,17}e-[0-9]{2})\]\n){1,5}"#,
    ) {
        let read = |text: &str| match text.parse::<Grammar>() {
            Ok(grammar) => Ok(grammar.rules().collect::<Vec<_>>()),
            Err(error) => Err(error.message().to_owned()),
        };
        prop_assert_eq!(read(&text), read(&text.replace('\n', " \n")));
    }

    #[test]
    fn no_text_panics(text in r#"([SAa'"\\|#<>\[\]%é→ \t\n.1e=-]|->| -> |S -> |%start |\[0.5\]|\[x1\]|'a'|\n# hyperdp: escaped\n|_x){0,24}"#) {
        let source = Source::new("g", text);
        for grammar in [Grammar::read(&source, &Limits::default()), Grammar::read_bitpar(&source, &source)].into_iter().flatten() {
            prop_assert_eq!(grammar.to_string().parse::<Grammar>()?.rule_count(), grammar.rule_count());
            prop_assert_eq!(grammar.check(&Limits::default())?.rules, grammar.rule_count());
            let sentence = Parser::new(grammar, ParseOptions::default().with_guess_unknown(true))?.sentence(["a", "b"])?;
            prop_assert!(sentence.count()? != 0.into() || !matches!(sentence.best(), Ok(Some(_))));
        }
    }
}
