//! Feeds bytes to the reader that `HYPERDP_READER` names, and solves what it accepts.
//! An error is a good outcome; a panic, a hang or an overflowing stack is not.
#![no_main]

use std::sync::LazyLock;

use hyperdp::datalog::{self, Database, Extent, ParseOptions, Program};
use hyperdp::format::{self, Format, LoadOptions};
use hyperdp::grammar::{self, Grammar, Parser};
use hyperdp::hypergraph::{Annotation, Expression, Kind, Problem, ProblemBuilder};
use hyperdp::io::{Files, Source};
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Options, Ranker, answer};
use hyperdp::{Limits, Result, render, translate};

static READER: LazyLock<String> =
    LazyLock::new(|| std::env::var("HYPERDP_READER").expect("set HYPERDP_READER"));

const SEMIRINGS: [&str; 12] = [
    "tropical",
    "viterbi",
    "real",
    "log",
    "counting",
    "entropy",
    "topk:3",
    "sets",
    "chains:2",
    "why",
    "lineage",
    "polynomial",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = read(bytes) {
        assert!(!error.to_string().is_empty());
    }
});

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.tuples = 2000;
    limits.edges = 5000;
    limits.expansion = 5000;
    limits.nodes = 5000;
    limits.terms = 100;
    limits.digits = 1000;
    limits.rounds = 100;
    limits.k = 100;
    limits
}

fn read(bytes: &[u8]) -> Result<()> {
    if *READER == "binary-fst" {
        let bytes = [
            &2_125_659_606_i32.to_le_bytes(),
            bytes.get(4..).unwrap_or_default(),
        ]
        .concat();
        let source = Source::from_bytes("fuzzed", bytes, None)?;
        return show(&format::load(&source, &LoadOptions::default())?);
    }
    let source = Source::from_bytes("fuzzed", bytes.to_vec(), None)?;
    let semiring = SEMIRINGS[bytes.len() % SEMIRINGS.len()].parse()?;
    let _ = Format::detect(&source);
    match READER.as_str() {
        "weights" => weights(source.text(), semiring),
        "datalog" => program(&source, semiring),
        "facts" => facts(bytes, "", ["r.facts", "r.csv", "r.tsv"][bytes.len() % 3]),
        "json-facts" => facts(bytes, "IO=jsonfile", "r.json"),
        "grammar" => parse(Grammar::read(&source, &limits())?),
        "jhu" | "johnson" | "lark" | "gbnf" | "abnf" | "ebnf" => {
            parse(Grammar::read_as(&source, READER.parse()?, &limits())?)
        }
        "bitpar" => {
            let (rules, lexicon) = source
                .text()
                .split_once("\n\n")
                .unwrap_or((source.text(), ""));
            parse(Grammar::read_bitpar(
                &Source::new("rules", rules),
                &Source::new("lexicon", lexicon),
            )?)
        }
        "treebank" => parse(grammar::induce(
            &grammar::read_treebank(&source, Default::default())?,
            Default::default(),
        )?),
        format => {
            let mut options = LoadOptions::default();
            options.format = Some(format.parse().expect("a reader"));
            options.limits = limits();
            options.mutual = source.text().contains("schedule") && bytes.len().is_multiple_of(2);
            options.table.undirected = bytes.len().is_multiple_of(3);
            // Some readers spell their weights for the semiring.
            options.semiring = bytes.len().is_multiple_of(5).then_some(semiring);
            let problem = format::load(&source, &options)?;
            show(&problem).and(show(&problem.with_semiring(semiring)))
        }
    }
}

fn show(problem: &Problem) -> Result<()> {
    let options = Options::default().with_limits(limits());
    format::write_ron(problem, &mut std::io::sink())?;
    answer(problem, &options)?;
    let mut ranker = Ranker::new(problem, &options)?;
    for goal in problem.goals().into_iter().take(2) {
        let second = ranker.derivation(goal, 1)?.or(ranker.derivation(goal, 0)?);
        render::derivations(
            problem,
            second.as_slice(),
            &Default::default(),
            &mut std::io::sink(),
        )?;
    }
    Ok(())
}

fn weights(text: &str, semiring: Builtin) -> Result<()> {
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, semiring);
    let a = builder.vertex("a");
    let b = builder.vertex("b");
    for line in text.lines() {
        match Expression::parse(line, &limits()) {
            Ok(function) if function.arity() > 0 => builder.edge(b, &[a, a], function),
            _ => builder.edge(a, &[], Annotation::Text(line.into())),
        };
    }
    builder.edge(b, &[a, a], Annotation::None);
    show(&builder.build())
}

fn program(source: &Source, semiring: Builtin) -> Result<()> {
    // A fuzzed program must not name files to read.
    if source.text().contains("include") || source.text().contains("##") {
        return Ok(());
    }
    let mut options = ParseOptions::default();
    options.limits = limits();
    let program = Program::parse(source, &options)?;
    let _ = translate::datalog::decode(&program);
    let options = datalog::Options::default()
        .with_limits(limits())
        .with_threads(1);
    Database::new(&program, program.semiring())?.run(&options)?;
    show(&Database::new(&program, Some(semiring))?.ground(Extent::Best(2), &options)?)
}

fn facts(bytes: &[u8], parameters: &str, file: &str) -> Result<()> {
    const COLUMNS: [&str; 4] = [
        "a: symbol, b: number",
        "a: float",
        "a: unsigned, b: symbol, c: symbol",
        "a: List, b: Tree",
    ];
    let types = ".type List = [head: symbol, tail: List] .type Tree = Leaf {} | Fork { left: Tree, size: number }";
    let program: Program = format!(
        "{types} .decl r({}) .input r({parameters}) .output r",
        COLUMNS[bytes.len() % 4]
    )
    .parse()?;
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join(file), bytes)?;
    let mut database = Database::new(&program, (bytes.len() % 5 < 2).then_some(Builtin::Tropical))?;
    database.read_facts(&folder, &Files::default(), &limits())?;
    database
        .summarise(&datalog::Options::default().with_threads(1))
        .map(drop)
}

fn parse(grammar: Grammar) -> Result<()> {
    let written = grammar.to_string();
    if !grammar.is_over_text() {
        let again: Grammar = written.parse().expect("it reads back");
        assert_eq!(again.rule_count(), grammar.rule_count());
    }
    let words = written.split(['\'', '"']).skip(1).step_by(2).take(4);
    let sentence = Parser::new(
        grammar,
        grammar::ParseOptions::default().with_limits(limits()),
    )?
    .sentence(words)?;
    sentence.count()?;
    sentence.inside()?;
    sentence
        .parses()?
        .take(3)
        .try_for_each(|tree| tree.map(drop))
}
