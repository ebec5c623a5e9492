//! Reading any kind of file as a problem.

use std::path::PathBuf;

use super::detect::is_andor_ron;
use super::dot::read_andor_dot;
use super::ron::read_andor_ron;
use super::{
    Automaton, Format, Scales, TableOptions, read_adtool, read_cdec, read_dimacs, read_edge_list,
    read_egraph, read_htk, read_kaldi, read_open_psa, read_openfst, read_ron,
};
use crate::datalog::{self, Database, Extent, ParseOptions, Program};
use crate::hypergraph::Problem;
use crate::io::{Files, Source};
use crate::semiring::Builtin;
use crate::translate::andor::{AndOr, Arrows, Reading};
use crate::translate::datalog::decode;
use crate::translate::grammar::GrammarOptions;
use crate::{Error, Limits, Result, Setting};

/// How to read a file. Each field is what the flag of that name sets.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The kind of file; by default it is [detected](Format::detect).
    pub format: Option<Format>,
    /// Overrides the file's semiring.
    pub semiring: Option<Builtin>,
    /// Overrides the file's goals.
    pub goals: Vec<String>,
    /// Drops the file's weights.
    pub unweighted: bool,
    /// DIMACS: the node that paths start at; 1 by default.
    pub source: Option<usize>,
    /// OpenFst: how many labels an arc has; by default the columns tell.
    pub automaton: Option<Automaton>,
    /// AND/OR graphs: overrides the file's reading.
    pub reading: Option<Reading>,
    /// AND/OR graphs in DOT: overrides which way the arrows point.
    pub arrows: Option<Arrows>,
    /// Schedules: events that only wait for each other happen together.
    pub mutual: bool,
    /// Edge lists: the columns, the node that paths start at, and more.
    pub table: TableOptions,
    /// Kaldi and HTK lattices: what their scores are multiplied by.
    pub scales: Scales,
    /// cdec forests: the weight of each feature; by default each weighs 1.
    pub feature_weights: Option<Vec<(String, f64)>>,
    /// Attack trees: the id or the class of the domain of values; by default the first.
    pub domain: Option<String>,
    /// Fault trees: the mission time in hours; a year by default.
    pub mission_time: Option<f64>,
    /// Fault trees: the other files of the model.
    pub parts: Vec<Source>,
    /// Datalog: the folder of the fact files.
    pub fact_dir: PathBuf,
    /// Datalog: the program is an encoding of a hypergraph, to be read as that hypergraph.
    pub decode: bool,
    /// Grammars: the sentence, the start symbol and more.
    pub grammar: GrammarOptions,
    /// Reads the further files that this one names.
    pub files: Files,
    /// When to give up.
    pub limits: Limits,
}

/// Reads a file of any kind.
///
/// ```
/// use hyperdp::{format::{LoadOptions, load}, io::Source};
/// let source = Source::new("road.gr", "p sp 2 1\na 1 2 7\n");
/// assert_eq!(load(&source, &LoadOptions::default())?.graph().vertex_count(), 2);
/// # Ok::<(), hyperdp::Error>(())
/// ```
pub fn load(source: &Source, options: &LoadOptions) -> Result<Problem> {
    let limits = &options.limits;
    let problem = match options.format.map_or_else(|| Format::detect(source), Ok)? {
        Format::Ron => read_ron(source, limits)?,
        Format::EGraph => read_egraph(source)?,
        Format::Dimacs => read_dimacs(source, options.source.unwrap_or(1), limits)?,
        Format::OpenFst => read_openfst(source, options.automaton, options.semiring)?,
        Format::AndOr => {
            let graph = read_andor(source, options)?;
            match (graph.reading(), options.mutual) {
                (Reading::Schedule, _)
                    if options.semiring.is_some_and(|semiring| {
                        !matches!(
                            semiring,
                            Builtin::Tropical | Builtin::Boolean | Builtin::Counting
                        )
                    }) =>
                {
                    return Err(Error::usage("a schedule's times are tropical weights")
                        .with_remedy(
                            "leave {} out, or pass {}",
                            [Setting::Semiring.into(), Setting::Reading.to("sum")],
                        ));
                }
                (Reading::Schedule, false) => graph.schedule(limits)?,
                (Reading::Schedule, true) => graph.mutual_schedule(limits)?,
                (Reading::Sum, false) => {
                    graph.sum(options.semiring.unwrap_or(graph.semiring()), limits)?
                }
                (Reading::Sum, true) => {
                    return Err(Error::usage("only the tasks of a schedule can be mutual")
                        .with_remedy(
                            "add {}, or leave {} out",
                            [Setting::Reading.to("schedule"), Setting::Mutual.into()],
                        ));
                }
            }
        }
        Format::EdgeList => read_edge_list(source, &options.table, options.semiring, limits)?,
        Format::Kaldi => read_kaldi(source, options.scales, options.semiring, limits)?,
        Format::Htk => read_htk(source, options.scales, options.semiring, limits)?,
        Format::Cdec => read_cdec(
            source,
            options.feature_weights.as_deref(),
            options.semiring,
            limits,
        )?,
        Format::AdTool => read_adtool(source, options.domain.as_deref(), limits)?,
        Format::OpenPsa => {
            let files = [std::slice::from_ref(source), &options.parts].concat();
            let tree = read_open_psa(&files, options.mission_time, limits)?;
            match options.semiring.unwrap_or(Builtin::Viterbi) {
                Builtin::Probability => tree.probability_problem(limits)?,
                semiring => tree.problem(semiring, limits)?,
            }
        }
        Format::Grammar => {
            // The grammar drops its own weights, so that words can still cost one each.
            let grammar = options.grammar.read(source, &options.files, limits)?;
            let grammar = if options.unweighted {
                grammar.unweighted()
            } else {
                grammar
            };
            return choose(
                options.grammar.problem(grammar, options.semiring, limits)?,
                options,
            );
        }
        Format::Datalog if options.decode => decode(&program(source, options)?)?,
        Format::Datalog => return ground(source, options),
    };
    choose(
        if options.unweighted {
            problem.unweighted()
        } else {
            problem
        },
        options,
    )
}

fn program(source: &Source, options: &LoadOptions) -> Result<Program> {
    let files = options.files.clone();
    let limits = options.limits.clone();
    Program::parse(
        source,
        &ParseOptions {
            files,
            limits,
            ..ParseOptions::default()
        },
    )
}

/// Goals are patterns here, and decide how much is grounded.
fn ground(source: &Source, options: &LoadOptions) -> Result<Problem> {
    let program = program(source, options)?;
    let database = Database::new(
        &program,
        Some(options.semiring.or(program.semiring()).unwrap_or_default()),
    )?;
    let mut database = if options.unweighted {
        database.unweighted()
    } else {
        database
    };
    database.read_facts(&options.fact_dir, &options.files, &options.limits)?;
    let run = datalog::Options::default()
        .with_goals(&options.goals)
        .with_limits(options.limits.clone());
    let problem = database.ground(Extent::Goals, &run)?;
    Ok(problem.with_warnings(database.take_warnings()))
}

/// Applies the semiring and the goals that were asked for.
fn choose(mut problem: Problem, options: &LoadOptions) -> Result<Problem> {
    if let Some(semiring) = options.semiring {
        let has_probabilities = matches!(
            problem.semiring(),
            Builtin::Viterbi | Builtin::Real | Builtin::Entropy
        );
        if semiring == Builtin::Log && has_probabilities && !options.unweighted {
            problem = problem.with_warnings(vec![Builtin::not_logarithms()]);
        }
        problem = problem.with_semiring(semiring);
    }
    if !options.goals.is_empty() {
        let goals = options
            .goals
            .iter()
            .map(|name| problem.graph().goal(name))
            .collect::<Result<Vec<_>>>()?;
        problem = problem.with_goals(goals);
    }
    Ok(problem)
}

/// Reads an AND/OR graph from RON or DOT, without translating it.
pub fn read_andor(source: &Source, options: &LoadOptions) -> Result<AndOr> {
    let mut graph = if is_andor_ron(source.text()) || source.name().ends_with(".ron") {
        let graph = read_andor_ron(source, &options.limits)?;
        let reading = options.reading.unwrap_or(graph.reading());
        graph.with_reading(reading)
    } else {
        read_andor_dot(source, options.reading, options.arrows, &options.limits)?
    };
    if options.unweighted {
        graph.drop_costs();
    }
    Ok(graph)
}
