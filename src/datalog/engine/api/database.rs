//! A program with its facts.

use std::cell::LazyCell;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use super::{Extent, Model, Options, Summary};
use crate::datalog::engine::method::Query;
use crate::datalog::engine::outlet::Outlet;
use crate::datalog::engine::scale::Scale;
use crate::datalog::facts::{Facts, Loader};
use crate::datalog::ir::RelationId;
use crate::datalog::plan::Script;
use crate::datalog::value::{Style, Tables, Type, Word};
use crate::datalog::{Program, Weighing};
use crate::hypergraph::{Annotation, Problem};
use crate::io::Files;
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

/// A [`Program`] with facts and a semiring. Running it changes nothing, so more facts may be added
/// and it may be run again.
///
/// ```
/// use hyperdp::datalog::{Database, Options};
/// use hyperdp::semiring::{Builtin, Value};
///
/// let program = ".decl edge(from: symbol, to: symbol)
///                .decl path(from: symbol, to: symbol)
///                path(x, y) :- edge(x, y).
///                path(x, y) :- path(x, z), edge(z, y).";
/// let mut database = Database::new(&program.parse()?, Some(Builtin::Tropical))?;
/// database.add("edge", &["Paris", "Lille"], 1.0)?;
/// database.add("edge", &["Lille", "London"], 2.0)?;
/// let model = database.run(&Options::default())?;
/// assert_eq!(model.weight(r#"path("Paris", "London")"#)?, Value::Number(3.0));
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Database {
    pub(super) program: Program,
    pub(crate) tables: Arc<Tables>,
    pub(crate) weighing: Weighing,
    /// For each relation, the facts from files, and those added one by one.
    pub(super) loaded: Vec<Vec<Facts>>,
    pub(super) added: Vec<Facts>,
    /// For each relation whose file was not found, the error for a run that needs it.
    missing: HashMap<RelationId, Error>,
}

/// What a program declares of one relation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signature {
    /// The name of each column.
    pub attributes: Vec<String>,
    /// The type of each column: `number`, `unsigned`, `float`, `symbol` or `compound`.
    pub types: Vec<&'static str>,
    /// Whether it has an `.input`.
    pub is_input: bool,
    /// Whether it has an `.output`.
    pub is_output: bool,
}

impl Database {
    /// The program with the facts written in it, under `semiring` or else the one that it names.
    /// With neither, it runs as in Soufflé, without weights.
    pub fn new(program: &Program, semiring: Option<Builtin>) -> Result<Self> {
        let ir = program.ir();
        let tables = ir.constants.fork();
        program.warnings().iter().for_each(|warning| tables.warn(warning.clone()));
        Ok(Self {
            program: program.clone(),
            weighing: Weighing::new(ir, semiring, &tables)?,
            tables: Arc::new(tables),
            loaded: vec![Vec::new(); ir.relations.len()],
            added: ir
                .relations
                .iter()
                .map(|it| Facts::new(it.arity(), ir.sources.clone()))
                .collect(),
            missing: HashMap::new(),
        })
    }

    /// The same database with every weight left out.
    #[must_use]
    pub fn unweighted(self) -> Self {
        Self { weighing: Weighing { ignored: true, ..self.weighing }, ..self }
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The semiring, if there is one.
    pub fn semiring(&self) -> Option<Builtin> {
        self.weighing.semiring
    }

    /// The columns of a relation.
    pub fn signature(&self, relation: &str) -> Result<Signature> {
        let relation = &self.program.ir().relations[self.program.ir().relation(relation)?];
        let name = |ty: &Type| match ty {
            Type::Number => "number",
            Type::Unsigned => "unsigned",
            Type::Float => "float",
            Type::Symbol => "symbol",
            Type::Compound(_) => "compound",
        };
        Ok(Signature {
            attributes: relation.attributes.clone(),
            types: relation.types.iter().map(name).collect(),
            is_input: !relation.inputs.is_empty(),
            is_output: !relation.outputs.is_empty(),
        })
    }

    /// The text of a goal. Each value is spelt as for [`add`](Self::add), and `None` matches any.
    pub fn goal(&self, relation: &str, values: &[Option<&str>]) -> Result<String> {
        let (_, types) = self.columns(relation, values.len())?;
        let term = |(&ty, value): (&Type, &Option<&str>)| match value {
            Some(text) => Ok(self.tables.show(ty, self.tables.parse(ty, text)?, Style::Constant)),
            None => Ok("_".to_owned()),
        };
        let terms: Vec<String> = types.iter().zip(values).map(term).collect::<Result<_>>()?;
        Ok(format!("{relation}({})", terms.join(", ")))
    }

    /// The rows of a relation that were read from files, in order, as [`add`](Self::add) takes them.
    pub fn file_facts(&self, relation: &str) -> Result<Vec<(Vec<String>, Annotation)>> {
        let id = self.program.ir().relation(relation)?;
        self.check_found(id)?;
        let types = &self.program.ir().relations[id].types;
        let cell = |(&ty, &word): (&Type, &Word)| {
            let style = if ty == Type::Symbol { Style::Cell } else { Style::QuotedCell };
            self.tables.show(ty, word, style)
        };
        let rows = self.loaded[id]
            .iter()
            .flat_map(|facts| (0..facts.len()).map(move |at| (facts.row(at), facts.weight(at))));
        Ok(rows
            .map(|(row, weight)| (types.iter().zip(row).map(cell).collect(), weight.clone()))
            .collect())
    }

    /// A relation and its types, provided that it has `arity` columns.
    fn columns(&self, name: &str, arity: usize) -> Result<(RelationId, &[Type])> {
        let id = self.program.ir().relation(name)?;
        let types = &self.program.ir().relations[id].types;
        if arity != types.len() {
            return Err(Error::input(format!("`{name}` has {} columns, not {arity}", types.len())));
        }
        Ok((id, types))
    }

    /// Reads the files that the program's `.input` directives name, from `folder`. If one is at
    /// fault, none is added.
    ///
    /// As in Soufflé, a file that no output depends on may be missing. That gives a warning, and
    /// an error from any later run that needs the relation.
    pub fn read_facts(
        &mut self,
        folder: impl AsRef<Path>,
        files: &Files,
        limits: &Limits,
    ) -> Result<()> {
        let (ir, folder) = (self.program.ir(), folder.as_ref());
        let loader =
            Loader { ir, folder, files, weighing: self.weighing, tables: &self.tables, limits };
        let needed = LazyCell::new(|| Script::needed_by_outputs(ir));
        let (mut read, mut missing) = (Vec::new(), HashMap::new());
        for (id, relation) in ir.relations.iter().enumerate() {
            for input in &relation.inputs {
                match loader.load(relation, input) {
                    Ok(facts) => read.push((id, facts)),
                    Err(error) if !needed[id] && loader.lacks(relation, input) => {
                        let name = &relation.name;
                        self.tables.warn(error.clone().with_help(format!(
                            "no output depends on `{name}`, so its `.input` can be removed"
                        )));
                        missing.insert(id, error);
                    }
                    Err(error) => return Err(error),
                }
            }
        }
        read.into_iter().for_each(|(id, facts)| self.loaded[id].push(facts));
        self.missing = missing;
        Ok(())
    }

    /// Fails if a file of the relation is missing, which is not the same as empty.
    pub(crate) fn check_found(&self, relation: RelationId) -> Result<()> {
        self.missing.get(&relation).cloned().map_or(Ok(()), Err)
    }

    /// Adds a fact. Each value is spelt as in a fact file, so a symbol has no quotes.
    /// [`Annotation::None`] is the weight one.
    pub fn add(
        &mut self,
        relation: &str,
        values: &[impl AsRef<str>],
        weight: impl Into<Annotation>,
    ) -> Result<()> {
        let values: Vec<&str> = values.iter().map(AsRef::as_ref).collect();
        self.add_fact(relation, &values, weight.into())
    }

    fn add_fact(&mut self, name: &str, values: &[&str], weight: Annotation) -> Result<()> {
        let (id, types) = self.columns(name, values.len())?;
        let within = |error: Error| error.within(format_args!("a fact of `{name}`"));
        let row = types.iter().zip(values).map(|(&ty, text)| self.tables.parse(ty, text));
        let row = row.collect::<Result<Vec<_>>>().map_err(within)?;
        if let Some(semiring) = self.semiring() {
            Scale::support(semiring, &Limits::default())
                .cost(self.weighing.read(&weight))
                .map_err(within)?;
        }
        self.added[id].push(&row, weight, None);
        Ok(())
    }

    pub(crate) fn facts(&self, relation: RelationId) -> impl Iterator<Item = &Facts> {
        let written = &self.program.ir().relations[relation].facts;
        [written].into_iter().chain(&self.loaded[relation]).chain([&self.added[relation]])
    }

    pub(crate) fn may_have_facts(&self, relation: RelationId) -> bool {
        self.missing.contains_key(&relation) || self.facts(relation).any(|facts| facts.len() > 0)
    }

    /// The warnings since this was last called: about the program, its fact files and its runs.
    pub fn take_warnings(&self) -> Vec<Error> {
        self.tables.take_warnings()
    }

    /// Evaluates the program and keeps every relation; with goals, the tuples that match them.
    pub fn run(&self, options: &Options) -> Result<Model> {
        if let Some(settled) = self.with_negations_settled(options)? {
            return settled.run(options);
        }
        Query::new(self, options)?.evaluate(None, |run| Ok(Model::take(run)))
    }

    /// Evaluates the program and sums up each relation that it would write or count; with goals,
    /// the tuples that match them. Results that no rule reads need not fit in memory.
    pub fn summarise(&self, options: &Options) -> Result<Vec<Summary>> {
        self.deliver(None, options)
    }

    /// As [`summarise`](Self::summarise), and writes the outputs in `folder`, or on standard
    /// output if that is `-`. Earlier files stay as they were unless all succeeds.
    pub fn write(
        &self,
        folder: impl AsRef<Path>,
        files: &Files,
        options: &Options,
    ) -> Result<Vec<Summary>> {
        self.deliver(Some((folder.as_ref(), files)), options)
    }

    fn deliver(&self, folder: Option<(&Path, &Files)>, options: &Options) -> Result<Vec<Summary>> {
        if let Some(settled) = self.with_negations_settled(options)? {
            return settled.deliver(folder, options);
        }
        let query = Query::new(self, options)?;
        let outlet =
            Outlet::new(self.program.ir(), &query.goals, self.semiring().is_some(), folder);
        query.evaluate(Some(&outlet), |run| outlet.finish(run))
    }

    /// The program as a hypergraph: a vertex for each derivable atom, a source edge for each fact,
    /// and an edge for each rule instance, labelled with its rule. The problem's goals are the
    /// atoms that match those of `options`, or else the tuples of the output relations. A goal
    /// that nothing matches is a vertex with no edge.
    ///
    /// With [`Extent::Best`] this explains facts without grounding the program:
    ///
    /// ```
    /// use hyperdp::datalog::{Database, Extent, Options};
    /// use hyperdp::solve::Ranker;
    ///
    /// let program = ".decl n(x: number)  n(0).  n(x + 1) :- n(x).".parse()?;
    /// let options = Options::default().with_goals(["n(3)"]);
    /// let problem = Database::new(&program, None)?.ground(Extent::Best(1), &options)?;
    /// let proof = Ranker::new(&problem, &Default::default())?.derivation(problem.goals()[0], 0)?;
    /// assert_eq!(proof.map(|proof| proof.nodes().len()), Some(4));
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn ground(&self, extent: Extent, options: &Options) -> Result<Problem> {
        if self.semiring() == Some(Builtin::Probability) {
            return self.ground_uncertain(extent, options);
        }
        Query::new(self, options)?.problem(extent)
    }
}
