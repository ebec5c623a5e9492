//! The arguments that name a problem, shared by every command that takes any kind of file.

pub mod datalog;
mod formats;
pub mod grammar;

use std::path::PathBuf;

pub use hyperdp::datalog::Extent as Need;
use hyperdp::format::{self, Automaton, Format, LoadOptions};
use hyperdp::hypergraph::Problem;
use hyperdp::io::Source;
use hyperdp::semiring::Builtin;
use hyperdp::translate::andor::{Arrows, Reading};
use hyperdp::{Error, Result};

use crate::context::Context;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// A hypergraph (.ron), Datalog program, grammar, AND/OR graph, e-graph, graph, edge list,
    /// automaton, lattice, fault tree, attack tree or translation forest; - is standard input
    pub file: PathBuf,

    /// The kind of FILE: ron, datalog, grammar, andor, egraph, dimacs, edges, openfst, kaldi, htk,
    /// openpsa, adtool or cdec [default: detected]
    #[arg(long, value_name = "KIND")]
    from: Option<Format>,

    /// boolean, tropical, arctic, viterbi, bottleneck, counting, real, probability, log, topk:K,
    /// entropy, sets, chains:N, lineage, why, posbool, sorp or polynomial [default: the file's]
    #[arg(short, long, value_name = "S")]
    semiring: Option<Builtin>,

    /// A vertex to answer for, in place of the file's goals; may be repeated
    #[arg(short, long = "goal", value_name = "V", allow_hyphen_values = true)]
    goals: Vec<String>,

    /// Drop the file's weights and functions
    #[arg(long)]
    unweighted: bool,

    /// The node of a DIMACS graph or an edge list that paths start at [default: the first]
    #[arg(long, value_name = "NODE", help_heading = "Graphs and automata")]
    source: Option<String>,

    /// The automaton's arcs have one label
    #[arg(long, help_heading = "Graphs and automata")]
    acceptor: bool,

    /// The automaton's arcs have two labels
    #[arg(
        long,
        conflicts_with = "acceptor",
        help_heading = "Graphs and automata"
    )]
    transducer: bool,

    #[command(flatten)]
    formats: formats::Args,

    /// sum (the cost of a plan) or schedule (earliest starts) [default: the file's, or sum]
    #[arg(long, help_heading = "AND/OR graphs")]
    reading: Option<Reading>,

    /// What a -> b means in DOT: needs or precedes [default: needs; in a schedule, precedes]
    #[arg(long, help_heading = "AND/OR graphs")]
    arrows: Option<Arrows>,

    /// In a schedule, let events that only wait for each other happen together
    #[arg(long, help_heading = "AND/OR graphs")]
    mutual: bool,

    /// The program is an encoding that `convert` wrote: read the hypergraph that it came from
    #[arg(long, help_heading = "Datalog")]
    decode: bool,

    #[command(flatten, next_help_heading = "Datalog")]
    datalog: datalog::Args,

    #[command(flatten, next_help_heading = "Grammars")]
    grammar: grammar::Args,
}

impl Args {
    /// Reads and translates the file, and prints its warnings.
    pub fn load(&self, context: &Context, need: Need) -> Result<Problem> {
        let (source, options) = self.open(context)?;
        self.translate(&source, &options, context, need)
    }

    pub fn datalog(&self) -> &datalog::Args {
        &self.datalog
    }

    /// The file's text, and the options for it with its kind filled in.
    pub fn open(&self, context: &Context) -> Result<(Source, LoadOptions)> {
        let source = context
            .stats
            .phase("read", || context.files.read(&self.file))?;
        warn_of_encodings(context);
        let grammar = self.grammar.options();
        let named = self
            .from
            .or(grammar.lexicon.as_ref().map(|_| Format::Grammar));
        let format = match named.map_or_else(|| Format::detect(&source), Ok)? {
            Format::Ron if Format::detect(&source) == Ok(Format::AndOr) => Format::AndOr,
            format => format,
        };
        self.check_flags_apply(format)?;
        let mut options = LoadOptions::default();
        options.format = Some(format);
        options.semiring = self.semiring;
        options.goals.clone_from(&self.goals);
        options.unweighted = self.unweighted;
        options.table.source.clone_from(&self.source);
        if let (Format::Dimacs, Some(node)) = (format, &self.source) {
            let no_number =
                |_| Error::usage("--source takes the number of a node of a DIMACS graph");
            options.source = Some(node.parse().map_err(no_number)?);
        }
        self.formats.fill_in(&mut options, context)?;
        warn_of_encodings(context);
        options.decode = self.decode;
        options.grammar = grammar;
        options.automaton = self
            .acceptor
            .then_some(Automaton::Acceptor)
            .or(self.transducer.then_some(Automaton::Transducer));
        options.reading = self.reading;
        options.arrows = self.arrows;
        options.mutual = self.mutual;
        options.files = context.files.clone();
        options.limits = context.limits.clone();
        Ok((source, options))
    }

    pub fn translate(
        &self,
        source: &Source,
        options: &LoadOptions,
        context: &Context,
        need: Need,
    ) -> Result<Problem> {
        let problem = context.stats.phase("load", || match options.format {
            Some(Format::Datalog) if !self.decode => {
                datalog::load(&self.datalog, source, options, need, context)
            }
            _ => format::load(source, options),
        })?;
        problem
            .warnings()
            .iter()
            .for_each(|warning| context.warn(warning));
        context.stats.note("semiring", problem.semiring());
        context
            .stats
            .note("vertices", problem.graph().vertex_count());
        context.stats.note("edges", problem.graph().edge_count());
        Ok(problem)
    }

    /// A flag for another kind of file would be ignored, which the user cannot have meant.
    fn check_flags_apply(&self, format: Format) -> Result<()> {
        let flags: [formats::Flag; _] = [
            (
                self.source.as_ref().map(|_| "--source"),
                &[Format::Dimacs, Format::EdgeList],
            ),
            (self.acceptor.then_some("--acceptor"), &[Format::OpenFst]),
            (
                self.transducer.then_some("--transducer"),
                &[Format::OpenFst],
            ),
            (self.reading.map(|_| "--reading"), &[Format::AndOr]),
            (self.arrows.map(|_| "--arrows"), &[Format::AndOr]),
            (self.mutual.then_some("--mutual"), &[Format::AndOr]),
            (self.decode.then_some("--decode"), &[Format::Datalog]),
            (self.datalog.any_flag(), &[Format::Datalog]),
            (self.grammar.any_flag(), &[Format::Grammar]),
        ];
        for (flag, kinds) in flags.into_iter().chain(self.formats.flags()) {
            if let Some(flag) = flag.filter(|_| !kinds.contains(&format)) {
                let kinds: Vec<_> = kinds.iter().map(|kind| kind.name()).collect();
                return Err(Error::usage(format!(
                    "{flag} applies to {} input, and {} is {format}",
                    kinds.join(" or "),
                    self.file.display()
                )));
            }
        }
        Ok(())
    }
}

fn warn_of_encodings(context: &Context) {
    for warning in context.files.take_warnings() {
        context.warn(&warning);
    }
}
