//! The flags for Datalog input.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use hyperdp::Result;
use hyperdp::datalog::{Database, Extent, Options, ParseOptions, Program};
use hyperdp::format::LoadOptions;
use hyperdp::hypergraph::Problem;
use hyperdp::io::Source;
use hyperdp::semiring::Builtin;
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
        ];
        flags.into_iter().find_map(|(flag, given)| given.then_some(flag))
    }

    pub fn program(&self, source: &Source, context: &Context) -> Result<Program> {
        let mut options = ParseOptions::default();
        (options.include_dirs, options.macros) = (self.include_dir.clone(), self.macros.clone());
        (options.files, options.limits) = (context.files.clone(), context.limits.clone());
        context.stats.phase("parse", || Program::parse(source, &options))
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
        let mut database = if unweighted { database.unweighted() } else { database };
        let warn =
            |database: &Database| database.take_warnings().iter().for_each(|it| context.warn(it));
        let folder = self.fact_dir.clone().unwrap_or_default();
        let read = context
            .stats
            .phase("facts", || database.read_facts(folder, &context.files, &context.limits));
        warn(&database);
        let result = read.and_then(|()| context.stats.phase("evaluate", || work(&database)));
        warn(&database);
        result
    }

    /// The options of a run. Its progress line, if any, goes when they are dropped.
    pub fn options(&self, goals: &[String], context: &Context) -> Options {
        let options = Options::default().with_goals(goals).with_threads(self.jobs.unwrap_or(0));
        let options = options.with_limits(context.limits.clone());
        if context.stats.enabled {
            return options.on_statistics(|statistics| tell(statistics));
        }
        if !std::io::stderr().is_terminal() {
            return options;
        }
        let style = ProgressStyle::with_template("{elapsed} {wide_msg}").expect("a valid template");
        let line = ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear);
        let start = Instant::now();
        options.on_progress(move |relation, tuples| {
            if start.elapsed() > PATIENCE {
                line.set_message(format!("deriving {relation}: {} tuples", HumanCount(tuples)));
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
    args.with_database(&program, Some(semiring), options.unweighted, context, |database| {
        database.ground(extent, &args.options(&options.goals, context))
    })
}
