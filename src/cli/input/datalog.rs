//! The flags for Datalog input.

mod libraries;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use hyperdp::datalog::{Database, Extent, Options, ParseOptions, Program, WordSize};
use hyperdp::format::LoadOptions;
use hyperdp::hypergraph::Problem;
use hyperdp::io::Source;
use hyperdp::semiring::Builtin;
use hyperdp::{Error, Result};
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use crate::context::{Context, tell};

/// A shorter run shows no progress line.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The folder of the fact files [default: .]
    #[arg(short = 'F', long, value_name = "DIR")]
    fact_dir: Option<PathBuf>,

    /// A folder to seek included files in; may be repeated
    #[arg(short = 'I', long, value_name = "DIR")]
    include_dir: Vec<PathBuf>,

    /// Define macros, each as NAME or NAME=TEXT; may be repeated
    #[arg(short = 'M', long = "macro", value_name = "MACROS")]
    macros: Vec<String>,

    /// The most threads to use; 0 or auto is one for each core [default: auto]
    #[arg(short, long, value_name = "N", value_parser = parse_jobs)]
    jobs: Option<usize>,

    /// The bits of a number, an unsigned and a float: 32 or 64 [default: 32, unless a constant or
    /// a fact needs 64]
    #[arg(long, value_name = "BITS")]
    word_size: Option<WordSize>,

    /// Load libNAME.so, whose C functions define the program's functors; may be repeated
    #[arg(short = 'l', long, value_name = "NAME")]
    libraries: Vec<String>,

    /// A folder to seek libraries in; may be repeated [default: .]
    #[arg(short = 'L', long, value_name = "DIR")]
    library_dir: Vec<PathBuf>,

    /// Add a pragma to the program; may be repeated
    #[arg(short = 'P', long = "pragma", value_name = "KEY[:VALUE]")]
    pragmas: Vec<String>,

    /// Let a head take any value of its primitive type, as old versions of Soufflé did
    #[arg(long)]
    legacy: bool,

    /// Store these `inline` relations, named between commas
    #[arg(long, value_name = "RELATIONS", hide = true)]
    inline_exclude: Option<String>,

    /// Print no warnings about the program, its facts or its run
    #[arg(short = 'w', long)]
    no_warn: bool,
}

fn parse_jobs(text: &str) -> Result<usize, std::num::ParseIntError> {
    if text == "auto" { Ok(0) } else { text.parse() }
}

impl Args {
    /// The name of one of these flags that was given, if any was.
    pub fn any_flag(&self) -> Option<&'static str> {
        let flags = [
            ("-F", self.fact_dir.is_some()),
            ("-I", !self.include_dir.is_empty()),
            ("-M", !self.macros.is_empty()),
            ("-j", self.jobs.is_some()),
            ("--word-size", self.word_size.is_some()),
            ("-l", !self.libraries.is_empty()),
            ("-L", !self.library_dir.is_empty()),
            ("-P", !self.pragmas.is_empty()),
            ("--legacy", self.legacy),
            ("-w", self.no_warn),
        ];
        flags
            .into_iter()
            .find_map(|(flag, given)| given.then_some(flag))
    }

    pub fn program(&self, source: &Source, context: &Context) -> Result<Program> {
        let mut options = ParseOptions::default();
        options.include_dirs = self.include_dir.clone();
        options.macros = self.macros.clone();
        options.files = context.files.clone();
        options.limits = context.limits.clone();
        options.word_size = self.word_size;
        for pragma in self
            .pragmas
            .iter()
            .map(String::as_str)
            .chain(self.legacy.then_some("legacy"))
        {
            let (key, value) = pragma.split_once(':').unwrap_or((pragma, ""));
            options.pragmas.push((key.to_owned(), value.to_owned()));
        }
        let excluded = self.inline_exclude.clone();
        options
            .pragmas
            .extend(excluded.map(|names| ("inline-exclude".to_owned(), names)));
        context
            .stats
            .phase("parse", || Program::parse(source, &options))
    }

    /// Reads the fact files, and lends the database to `work`. Prints the warnings of both.
    pub fn with_database<T>(
        &self,
        program: &Program,
        semiring: Option<Builtin>,
        unweighted: bool,
        context: &Context,
        work: impl FnOnce(&Database) -> Result<T>,
    ) -> Result<T> {
        let database = Database::new(program, semiring)?;
        let mut database = if unweighted {
            database.unweighted()
        } else {
            database
        };
        let warn = |database: &Database| {
            database
                .take_warnings()
                .into_iter()
                .for_each(|it| self.warn(it, context));
        };
        let folder = self.fact_dir.clone().unwrap_or_default();
        let read = context.stats.phase("facts", || {
            database.read_facts(folder, &context.files, &context.limits)
        });
        warn(&database);
        read?;
        libraries::define(&mut database, &self.libraries, &self.library_dir)?;
        let result = context.stats.phase("evaluate", || work(&database));
        warn(&database);
        result
    }

    pub fn warn(&self, warning: Error, context: &Context) {
        if !self.no_warn {
            context.warn(&warning);
        }
    }

    /// The options of a run. Its progress line, if any, goes when they are dropped.
    pub fn options(&self, goals: &[String], context: &Context) -> Options {
        let options = Options::default()
            .with_goals(goals)
            .with_threads(self.jobs.unwrap_or(0));
        let options = options.with_limits(context.limits.clone());
        if context.stats.enabled {
            return options.on_statistics(|statistics| tell(statistics));
        }
        if !std::io::stderr().is_terminal() {
            return options;
        }
        let style = ProgressStyle::with_template("{elapsed} {wide_msg}").expect("a valid template");
        let line = ProgressBar::no_length()
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        let start = Instant::now();
        options.on_progress(move |relation, tuples| {
            if start.elapsed() > PATIENCE {
                line.set_message(format!(
                    "deriving {relation}: {} tuples",
                    HumanCount(tuples)
                ));
            }
        })
    }
}

pub fn load(
    args: &Args,
    source: &Source,
    options: &LoadOptions,
    extent: Extent,
    context: &Context,
) -> Result<Problem> {
    let program = args.program(source, context)?;
    let semiring = options.semiring.or(program.semiring()).unwrap_or_default();
    args.with_database(
        &program,
        Some(semiring),
        options.unweighted,
        context,
        |database| database.ground(extent, &args.options(&options.goals, context)),
    )
}
