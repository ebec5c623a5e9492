//! `hyperdp parse`.

mod answer;
mod pictures;
mod progress;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use answer::{Printer, Question};
use hyperdp::grammar::{Parser, in_parallel};
use hyperdp::render;
use hyperdp::{Error, Result};
use pictures::Painter;
use progress::Progress;

use crate::context::Context;
use crate::input::grammar;
use crate::picture;

/// Parse sentences exactly: the best trees, their total probability or their number
#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = "Examples:
  hyperdp parse english.pcfg sentences.txt
  hyperdp parse english.pcfg --sentence 'I saw her duck' -k 5 --scores
  hyperdp parse english.pcfg --sentence 'I saw her duck' -k 2 -o two.svg
  cat sentences.txt | hyperdp parse english.cfg --count")]
pub struct Args {
    /// A grammar in NLTK's format, or with --lexicon in BitPar's
    grammar: PathBuf,

    /// One sentence a line, with spaces between its words [default: standard input]
    #[arg(conflicts_with = "sentence")]
    sentences: Option<PathBuf>,

    /// Print the N best trees; if N is more than 1, a blank line ends each sentence's
    #[arg(short, value_name = "N", group = "question")]
    k: Option<NonZeroUsize>,

    /// Print the natural logarithm of the sum of all the trees' weights
    #[arg(long, group = "question")]
    inside: bool,

    /// Print the exact number of trees
    #[arg(long, group = "question")]
    count: bool,

    /// Print each constituent with its probability given the sentence
    #[arg(long, group = "question")]
    posteriors: bool,

    /// Print only the constituents more probable than this
    #[arg(long, value_name = "P", default_value_t = 0.0, requires = "posteriors")]
    threshold: f64,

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

type Lines = Box<dyn Iterator<Item = Result<String>> + Send>;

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
            Self { posteriors: true, .. } => Question::Posteriors { threshold: self.threshold },
            Self { sample: Some(_), .. } => Question::Samples { trees, seed: self.seed },
            _ => Question::Best { trees },
        })
    }

    fn format(&self) -> Format {
        let implied = || Format::named(self.output.as_ref()?.extension()?.to_str()?).ok();
        self.format.or_else(implied).unwrap_or(Format::Brackets)
    }

    /// The file of sentences, unless one is given as an argument.
    fn path(&self) -> Option<&Path> {
        self.input.sentence.is_none().then(|| self.sentences.as_deref().unwrap_or(Path::new("-")))
    }

    fn parser(&self, context: &Context) -> Result<Parser> {
        if self.grammar == Path::new("-") && self.path() == Some(Path::new("-")) {
            return Err(Error::usage(
                "the grammar and the sentences cannot both come from standard input",
            )
            .with_help("name a file of sentences, or give one with --sentence"));
        }
        let grammar = self.input.reading.read(&self.grammar, context)?;
        let grammar = if self.unmarkovise { grammar.markovised() } else { grammar };
        context.stats.phase("binarise", || self.input.options().parser(grammar, &context.limits))
    }

    fn lines(&self, context: &Context) -> Result<Lines> {
        let hint = |error: Error| match self.path().and_then(Path::to_str) {
            Some(path) if path.contains(' ') => {
                error.with_help("to parse these words, put --sentence before them")
            }
            _ => error,
        };
        Ok(match self.path() {
            Some(path) => Box::new(context.files.lines(path).map_err(hint)?),
            None => Box::new(self.input.sentence.clone().map(Ok).into_iter()),
        })
    }
}

pub fn run(args: &Args, context: &Context) -> Result<()> {
    let (question, format, output) =
        (args.question(context)?, args.format(), args.output.as_deref());
    let wants_trees = matches!(question, Question::Best { .. } | Question::Samples { .. });
    if !wants_trees && matches!(format, Format::Picture(_)) {
        return Err(
            Error::usage("only trees can be drawn").with_help("use --format json, or leave it out")
        );
    }
    let (parser, lines, jobs) =
        (args.parser(context)?, args.lines(context)?, args.jobs.unwrap_or(0));
    let mut progress = Progress::new(args.path(), context);
    let zero_answers = matches!(question, Question::Inside | Question::Count);
    if let Format::Picture(format) = format {
        let mut options = args.picture.options(format, output, context)?;
        options.sampled = args.sample.is_some();
        Painter { parser: &parser, question, options, jobs, context }.paint(
            lines,
            output,
            &mut progress,
        )?;
        return progress.finish(zero_answers);
    }
    let printer = Printer { question, json: format == Format::Json, scores: args.scores };
    let answer = |(line, number): (Result<String>, usize)| {
        line.map(|line| printer.answer(&parser, number, &line))
    };
    let parse = |out: &mut dyn Write| {
        in_parallel(lines.zip(1..), jobs, answer, |answer| progress.show(answer?, out))?;
        progress.finish(zero_answers)
    };
    context.write(output, |out| context.stats.phase("parse", || parse(out)))
}
