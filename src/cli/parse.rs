//! `hyperdp parse`.

mod answer;
mod pictures;
mod progress;
mod reader;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use answer::{Printer, Question};
use hyperdp::format::{self, Automaton, LoadOptions};
use hyperdp::grammar::{Parser, Sentence, in_parallel};
use hyperdp::render;
use hyperdp::{Error, Result};
use pictures::Painter;
use progress::Progress;
use reader::{Lines, Reader};

use crate::context::Context;
use crate::input::grammar;
use crate::picture;

/// Parse sentences, text or a lattice exactly: the best trees, their total probability or their number
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp parse english.pcfg sentences.txt
  hyperdp parse english.pcfg --sentence 'I saw her duck' -k 5 --scores
  hyperdp parse english.pcfg --sentence 'I saw her duck' -k 2 -o two.svg
  cat sentences.txt | hyperdp parse english.cfg --count
  hyperdp parse json.lark data.json --whole
  hyperdp parse english.pcfg --sentence 'I saw' --next
  hyperdp parse english.pcfg --lattice speech.fst -k 3 --scores")]
pub struct Args {
    /// A grammar over words (NLTK's format, JHU's, Johnson's, or with --lexicon BitPar's) or over
    /// text (.lark, .gbnf, .abnf, .ebnf)
    grammar: PathBuf,

    /// One input a line: words with spaces between them, or text [default: standard input]
    #[arg(conflicts_with = "sentence")]
    sentences: Option<PathBuf>,

    /// The whole file is one input, with its line ends as they are
    #[arg(long)]
    whole: bool,

    /// Parse this weighted automaton, whose weights are negative natural logarithms
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["sentences", "sentence", "whole", "posteriors", "prefix", "next", "repair"])]
    lattice: Option<PathBuf>,

    /// The lattice's arcs have one label
    #[arg(long, requires = "lattice")]
    acceptor: bool,

    /// The lattice's arcs have two labels
    #[arg(long, requires = "lattice", conflicts_with = "acceptor")]
    transducer: bool,

    /// Print the N best trees; if N is more than 1, a blank line ends each sentence's
    #[arg(short, value_name = "N", group = "question")]
    k: Option<NonZeroUsize>,

    /// Print the natural logarithm of the sum of all the trees' weights
    #[arg(long, group = "question")]
    inside: bool,

    /// Print the exact number of trees
    #[arg(long, group = "question")]
    count: bool,

    /// For each token, print the log of the total weight of the sentences that start as far as it
    #[arg(long, group = "question")]
    prefix: bool,

    /// Print as JSON what may follow each input, with its log-probability
    #[arg(long, group = "question")]
    next: bool,

    /// Print the best tree after the fewest insertions, deletions and substitutions
    #[arg(long, group = "question")]
    repair: bool,

    /// Print each constituent with its probability given the sentence
    #[arg(long, groups = ["question", "brackets"])]
    posteriors: bool,

    /// Print the tree of minimum Bayes risk: that whose brackets are expected to be most right
    #[arg(long, groups = ["question", "brackets"], conflicts_with = "lattice")]
    mbr: bool,

    /// Keep only the constituents more probable than this [default: 0, or a third with --mbr]
    #[arg(long, value_name = "P", requires = "brackets")]
    threshold: Option<f64>,

    /// Print N random trees, drawn in proportion to their weights
    #[arg(long, value_name = "N", group = "question")]
    sample: Option<NonZeroUsize>,

    /// The seed of the random trees
    #[arg(long, default_value_t = 0, requires = "sample")]
    seed: u64,

    /// Print each tree's natural-log probability and a tab before it
    #[arg(long)]
    scores: bool,

    /// Show NP^<S> as NP, and put the children of NP|<DT-JJ> or NP/<DT-JJ> in its place
    #[arg(long)]
    unmarkovise: bool,

    /// brackets, json, or a picture: tree, dot, svg, png, pdf, html or latex [default: by the
    /// extension of FILE, or brackets]
    #[arg(short, long, value_parser = Format::named)]
    format: Option<Format>,

    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The number of threads [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,

    #[command(flatten)]
    input: grammar::Args,

    #[command(flatten)]
    picture: picture::Args,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Brackets,
    Json,
    Picture(render::Format),
}

impl Format {
    fn named(name: &str) -> Result<Self, &'static str> {
        match (name, name.parse()) {
            ("brackets" | "text" | "txt", _) => Ok(Self::Brackets),
            ("tree", _) => Ok(Self::Picture(render::Format::Text)),
            (_, Ok(render::Format::Json)) => Ok(Self::Json),
            (_, Ok(format)) => Ok(Self::Picture(format)),
            _ => Err("choose one of brackets, json, tree, dot, svg, png, pdf, html, latex"),
        }
    }
}

impl Args {
    fn question(&self, context: &Context) -> Result<Question> {
        let trees = self.k.or(self.sample).map_or(1, usize::from);
        if trees > context.limits.k {
            return Err(Error::limit(
                format!("{trees} trees are more than {}", context.limits.k),
                "--max-k",
            ));
        }
        Ok(match self {
            Self { inside: true, .. } => Question::Inside,
            Self { count: true, .. } => Question::Count,
            Self { prefix: true, .. } => Question::Prefix,
            Self { next: true, .. } => Question::Next,
            Self { repair: true, .. } => Question::Repair,
            Self {
                posteriors: true, ..
            } => Question::Posteriors {
                threshold: self.threshold.unwrap_or(0.0),
            },
            Self { mbr: true, .. } => match self.threshold.unwrap_or(Sentence::MBR_THRESHOLD) {
                threshold @ 0.0..=1.0 => Question::Mbr { threshold },
                _ => return Err(Error::usage("with --mbr, --threshold is from 0 to 1")),
            },
            Self {
                sample: Some(_), ..
            } => Question::Samples {
                trees,
                seed: self.seed,
            },
            _ => Question::Best { trees },
        })
    }

    fn format(&self) -> Format {
        let implied = || Format::named(self.output.as_ref()?.extension()?.to_str()?).ok();
        self.format.or_else(implied).unwrap_or(Format::Brackets)
    }

    /// The file of sentences, unless the input is an argument or a lattice.
    fn path(&self) -> Option<&Path> {
        let reads_sentences = self.input.sentence.is_none() && self.lattice.is_none();
        reads_sentences.then(|| self.sentences.as_deref().unwrap_or(Path::new("-")))
    }

    fn parser(&self, context: &Context) -> Result<Parser> {
        if self.grammar == Path::new("-") && self.path() == Some(Path::new("-")) {
            return Err(Error::usage(
                "the grammar and the sentences cannot both come from standard input",
            )
            .with_help("name a file of sentences, or give one with --sentence"));
        }
        let grammar = self.input.reading.read(&self.grammar, context)?;
        let grammar = if self.unmarkovise {
            grammar.markovised()
        } else {
            grammar
        };
        let parser = || self.input.options().parser(grammar, &context.limits);
        let parser = context.stats.phase("binarise", parser)?;
        if self.next {
            grammar::proper(parser, context)
        } else {
            Ok(parser)
        }
    }

    fn lattice(&self, path: &Path, parser: &Parser, context: &Context) -> Result<Sentence> {
        let mut options = LoadOptions::default();
        options.files = context.files.clone();
        options.limits = context.limits.clone();
        let acceptor = self.acceptor.then_some(Automaton::Acceptor);
        options.automaton = acceptor.or(self.transducer.then_some(Automaton::Transducer));
        let automaton = format::load(&context.files.read(path)?, &options)?;
        automaton
            .warnings()
            .iter()
            .for_each(|warning| context.warn(warning));
        parser.lattice(&automaton)
    }

    fn reader(&self, context: &Context) -> Result<Reader> {
        let parser = self.parser(context)?;
        let lattice = self
            .lattice
            .as_ref()
            .map(|path| self.lattice(path, &parser, context));
        let name = match self.path() {
            Some(path) if path == Path::new("-") => "<stdin>".to_owned(),
            Some(path) => path.display().to_string(),
            None => "<sentence>".to_owned(),
        };
        Ok(Reader {
            lattice: lattice.transpose()?,
            parser,
            name,
            whole: self.whole,
        })
    }

    fn lines(&self, context: &Context) -> Result<Lines> {
        let hint = |error: Error| match self.path().and_then(Path::to_str) {
            Some(path) if path.contains(' ') => {
                error.with_help("to parse these words, put --sentence before them")
            }
            _ => error,
        };
        let one = |text| Box::new(std::iter::once(Ok(text)));
        Ok(match self.path() {
            Some(path) if self.whole => one(context
                .files
                .read_verbatim(path)
                .map_err(hint)?
                .text()
                .to_owned()),
            Some(path) => Box::new(context.files.lines(path).map_err(hint)?),
            None => one(self.input.sentence.clone().unwrap_or_default()),
        })
    }
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::heap::fills_its_blocks();
    let question = args.question(context)?;
    let format = args.format();
    let output = args.output.as_deref();
    let wants_trees = matches!(
        question,
        Question::Best { .. } | Question::Samples { .. } | Question::Repair | Question::Mbr { .. }
    );
    if !wants_trees && matches!(format, Format::Picture(_)) {
        return Err(
            Error::usage("only trees can be drawn").with_help("use --format json, or leave it out")
        );
    }
    let reader = args.reader(context)?;
    let lines = args.lines(context)?;
    let jobs = args.jobs.unwrap_or(0);
    let mut progress = Progress::new(args.path().filter(|_| !args.whole), context);
    let zero_answers = matches!(
        question,
        Question::Inside | Question::Count | Question::Prefix | Question::Next
    );
    if let Format::Picture(format) = format {
        let mut options = args.picture.options(format, output, context)?;
        options.sampled = args.sample.is_some();
        Painter {
            reader: &reader,
            question,
            options,
            jobs,
            context,
        }
        .paint(lines, output, &mut progress)?;
        return progress.finish(zero_answers);
    }
    let printer = Printer {
        question,
        json: format == Format::Json,
        scores: args.scores,
    };
    let answer = |(line, number): (Result<String>, usize)| {
        line.map(|line| printer.answer(&reader, number, &line))
    };
    let parse = |out: &mut dyn Write| {
        in_parallel(lines.zip(1..), jobs, answer, |answer| {
            progress.show(answer?, out)
        })?;
        progress.finish(zero_answers)
    };
    context.write(output, |out| context.stats.phase("parse", || parse(out)))
}
