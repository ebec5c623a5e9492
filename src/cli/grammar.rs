//! `hyperdp grammar`.

mod check;
mod generate;

use std::path::{Path, PathBuf};

use hyperdp::grammar::{self, Grammar, InduceOptions, Parser, Sentence, Treebank, TreebankOptions};
use hyperdp::{Error, Result};

use crate::context::{Context, tell};
use crate::input::grammar::Reading;

/// Read a grammar off a treebank, train one on sentences, check one, or generate from one
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp grammar induce treebank/*.mrg -o treebank.pcfg
  hyperdp grammar train english.cfg sentences.txt -o english.pcfg
  hyperdp grammar check english.pcfg
  hyperdp grammar generate english.pcfg -n 20")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Induce(Induce),
    Train(Train),
    Check(check::Check),
    Generate(generate::Generate),
}

/// Read a PCFG off Penn Treebank bracket files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperdp grammar induce treebank/*.mrg -o plain.pcfg
  hyperdp grammar induce treebank/*.mrg --ancestors 1 --siblings 1 --rare 1 -o better.pcfg")]
struct Induce {
    /// Files of bracketed trees; - is standard input
    #[arg(required = true)]
    treebanks: Vec<PathBuf>,

    /// Keep traces, as empty rules
    #[arg(long)]
    traces: bool,

    /// Keep function tags, as in NP-SBJ
    #[arg(long)]
    function_tags: bool,

    /// Leave out malformed trees; each tree must start in the first column
    #[arg(long)]
    skip_malformed: bool,

    /// Vertical Markovisation: name this many ancestors in each phrase's label
    #[arg(long, value_name = "N", default_value_t = 0)]
    ancestors: usize,

    /// Horizontal Markovisation: make long rules a child at a time, remembering this many
    #[arg(long, value_name = "N")]
    siblings: Option<usize>,

    /// Count words seen at most N times as word-shape classes, which unknown words then use
    #[arg(long, value_name = "N", default_value_t = 0)]
    rare: usize,

    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Re-estimate a grammar's weights from raw sentences, by inside-outside EM
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperdp grammar train english.cfg sentences.txt -o english.pcfg
  hyperdp grammar train all-rules.cfg sentences.txt --seed 1 --iterations 100")]
struct Train {
    /// The rules, with the weights to start from; without weights, each symbol's rules start equal
    grammar: PathBuf,

    /// One sentence a line [default: standard input]
    sentences: Option<PathBuf>,

    /// The most rounds of EM
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    iterations: usize,

    /// Stop once a round raises the log-likelihood by less than this share of it
    #[arg(long, value_name = "X", default_value_t = 1e-9)]
    tolerance: f64,

    /// Add this to each rule's expected count, so that no rule's weight becomes 0
    #[arg(long, value_name = "X", default_value_t = 0.0)]
    smoothing: f64,

    /// First move each weight at random by up to a tenth, to tell apart symbols that start alike
    #[arg(long)]
    seed: Option<u64>,

    /// The number of threads [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,

    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    match &args.command {
        Command::Induce(induce) => induce.run(context),
        Command::Train(train) => train.run(context),
        Command::Check(check) => check.run(context),
        Command::Generate(generate) => generate.run(context),
    }
}

impl Induce {
    fn run(&self, context: &Context) -> Result<()> {
        let mut keep = TreebankOptions::default();
        let mut options = InduceOptions::default();
        keep.traces = self.traces;
        keep.function_tags = self.function_tags;
        options.ancestors = self.ancestors;
        options.siblings = self.siblings;
        options.rare = self.rare;
        keep.skip_malformed = self.skip_malformed;
        let way_past = |error: Error| match error.help().filter(|_| error.place().is_some()) {
            Some(help) => error
                .clone()
                .with_help(format!("{help}; or pass --skip-malformed")),
            None => error,
        };
        let mut trees = Vec::new();
        for path in &self.treebanks {
            let treebank = Treebank::read(&context.files.read(path)?, keep).map_err(way_past)?;
            treebank
                .warnings
                .iter()
                .for_each(|warning| context.warn(warning));
            trees.extend(treebank.trees);
        }
        context.stats.note("trees", trees.len());
        let grammar = context
            .stats
            .phase("induce", || grammar::induce(&trees, options))?;
        context.stats.note("rules", grammar.rule_count());
        context.write(self.output.as_deref(), |out| Ok(write!(out, "{grammar}")?))
    }
}

impl Train {
    fn run(&self, context: &Context) -> Result<()> {
        let grammar = self
            .reading
            .read(&self.grammar, context)?
            .normalised(self.seed)?;
        let lines = context
            .files
            .lines(self.sentences.as_deref().unwrap_or(Path::new("-")))?;
        let lines = lines.collect::<Result<Vec<_>>>()?;
        // The output is opened first, so that no training is lost to a bad name.
        context.write(self.output.as_deref(), |out| {
            Ok(write!(out, "{}", self.train(grammar, &lines, context)?)?)
        })
    }

    fn train(&self, mut grammar: Grammar, lines: &[String], context: &Context) -> Result<Grammar> {
        let mut previous = f64::NEG_INFINITY;
        for round in 1..=self.iterations {
            let parser = self
                .reading
                .options()
                .parser(grammar.clone(), &context.limits)?;
            let warn = |warning: Error| _ = (round == 1).then(|| context.warn(&warning));
            let sentences = look_up(&parser, lines, warn);
            let count = || parser.expected_counts(&sentences, self.jobs.unwrap_or(0));
            let counts = context.stats.phase("expected counts", count)?;
            if counts.parsed == 0 {
                let why = sentences.first().map(why_no_parse);
                return Err(why
                    .unwrap_or_else(|| Error::input("there is none"))
                    .within("no sentence to train on"));
            }
            let likelihood = counts.log_likelihood;
            let parsed = counts.parsed;
            let unparsed = if counts.skipped > 0 {
                format!("; {} have no parse", counts.skipped)
            } else {
                String::new()
            };
            tell(format_args!(
                "iteration {round}: log-likelihood {likelihood} over {parsed} sentences{unparsed}"
            ));
            grammar = grammar.reestimated(&counts, self.smoothing)?;
            if (likelihood - previous).abs() <= self.tolerance * likelihood.abs() {
                break;
            }
            previous = likelihood;
        }
        Ok(grammar)
    }
}

fn why_no_parse(sentence: &Sentence) -> Error {
    sentence
        .why_no_parse()
        .with_help("training changes weights, and adds no rules")
}

/// The sentences on the lines that are not blank. Each that is too long or has an unknown word is warned of.
fn look_up(parser: &Parser, lines: &[String], warn: impl Fn(Error)) -> Vec<Sentence> {
    let sentence = |(line, number): (&String, usize)| {
        let skip = |why: Error| warn(why.within(format_args!("sentence {number} is skipped")));
        let sentence = parser
            .sentence(line.split_whitespace())
            .map_err(skip)
            .ok()?;
        if !sentence.unknown_words().is_empty() {
            skip(why_no_parse(&sentence));
        }
        (!sentence.words().is_empty()).then_some(sentence)
    };
    lines.iter().zip(1..).filter_map(sentence).collect()
}
