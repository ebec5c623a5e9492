//! A program with its facts.

use std::cell::LazyCell;
use std::panic::AssertUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Model;
use crate::datalog::engine::method::Query;
use crate::datalog::engine::options::{Extent, Options};
use crate::datalog::engine::output::Output;
use crate::datalog::engine::scale::Scale;
use crate::datalog::engine::tally::Summary;
use crate::datalog::facts::{Column, Facts, Loader};
use crate::datalog::ir::{Relation, RelationId};
use crate::datalog::plan::Script;
use crate::datalog::value::{
    Datum, Definition, FromRow, Given, IntoRow, Tables, Type, exceeds_32_bits, is_wrap, widen,
};
use crate::datalog::{Program, Weighing};
use crate::hypergraph::{Annotation, Problem};
use crate::io::{Files, Source};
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
/// database.insert("edge", ("Paris", "Lille"), 1.0)?;
/// database.insert("edge", ("Lille", "London"), 2.0)?;
/// let model = database.run(&Options::default())?;
/// assert_eq!(model.weight(r#"path("Paris", "London")"#)?, Value::Number(3.0));
/// let paths: Vec<(String, String)> = model.rows(r#"path(_, "Lille")"#)?;
/// assert_eq!(paths, [("Paris".into(), "Lille".into())]);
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

impl Database {
    /// The program with the facts written in it, under `semiring` or else the one that it names.
    /// With neither, it runs as in Soufflé, without weights.
    pub fn new(program: &Program, semiring: Option<Builtin>) -> Result<Self> {
        let ir = program.ir();
        let tables = ir.constants.fork();
        program
            .warnings()
            .iter()
            .for_each(|warning| tables.warn(warning.clone()));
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
        Self {
            weighing: Weighing {
                ignored: true,
                ..self.weighing
            },
            ..self
        }
    }

    /// The program. It has 64-bit numbers once a fact has selected them.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The semiring, if there is one.
    pub fn semiring(&self) -> Option<Builtin> {
        self.weighing.semiring
    }

    /// The fact files that were read. [`Files::holding`] them, another database can read them
    /// where they no longer are.
    pub fn fact_files(&self) -> Vec<Source> {
        let loaded = self.loaded.iter().flatten();
        loaded.map(|facts| facts.source().clone()).collect()
    }

    /// The rows of a relation that were read from files, in order, as [`add`](Self::add) takes them.
    pub fn file_facts(&self, relation: &str) -> Result<Vec<(Vec<String>, Annotation)>> {
        let id = self.program.ir().relation(relation)?;
        self.check_found(id)?;
        let types = &self.program.ir().relations[id].types;
        let mut rows = Vec::new();
        for facts in &self.loaded[id] {
            let mut cells = facts.cells(types, &self.tables);
            let row = |at| {
                (
                    cells.by_ref().take(types.len()).collect(),
                    facts.weight(at).clone(),
                )
            };
            rows.extend((0..facts.len()).map(row));
        }
        Ok(rows)
    }

    /// A relation and its types, provided that it has `arity` columns.
    pub(super) fn columns(&self, name: &str, arity: usize) -> Result<(RelationId, &[Type])> {
        let id = self.program.ir().relation(name)?;
        let types = &self.program.ir().relations[id].types;
        if arity != types.len() {
            return Err(Error::input(format!(
                "`{name}` has {} columns, not {arity}",
                types.len()
            )));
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
        let loader = Loader::new(folder.as_ref(), files, limits);
        self.widening(|this| this.load(&loader))
    }

    fn load(&mut self, loader: &Loader<'_>) -> Result<()> {
        let ir = self.program.ir();
        let needed = LazyCell::new(|| Script::needed_by_outputs(ir));
        let (mut read, mut missing) = (Vec::new(), HashMap::new());
        for (id, relation) in ir.relations.iter().enumerate() {
            for input in &relation.inputs {
                match loader.load(ir, relation, input, self.weighing, &self.tables) {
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
        for (id, facts) in read {
            let relation = &ir.relations[id];
            let losses = [
                facts.merged_floats(relation, &self.tables),
                facts.dropped_by_choice(relation),
            ];
            for warning in losses.into_iter().flatten() {
                self.tables.warn(ir.blame(relation.span, warning));
            }
            self.loaded[id].push(facts);
        }
        self.missing = missing;
        Ok(())
    }

    /// Makes a change, and makes it again at 64 bits if a value needs and may select them.
    fn widening(&mut self, change: impl Fn(&mut Self) -> Result<()>) -> Result<()> {
        match change(self) {
            Err(error) if self.program.ir().may_widen && exceeds_32_bits(&error) => {
                let mut wide = self.widened()?;
                change(&mut wide).map(|()| *self = wide)
            }
            outcome => outcome,
        }
    }

    fn widened(&self) -> Result<Self> {
        let program = self.program.widened()?;
        let (narrow, ir) = (&self.program.ir().relations, program.ir());
        let is_same = |(a, b): (&Relation, &Relation)| a.name == b.name && a.types == b.types;
        if narrow.len() != ir.relations.len() || !narrow.iter().zip(&ir.relations).all(is_same) {
            let message = "a fact needs 64 bits, with which the program has other relations";
            return Err(widen(Error::input(message)));
        }
        let mut tables = ir.constants.fork();
        for functor in &mut tables.functors {
            let mut old = self
                .tables
                .functors
                .iter()
                .filter(|old| old.name == functor.name);
            functor.definition = old.find_map(|old| old.definition.clone());
        }
        tables.warnings().extend(
            self.tables
                .warnings()
                .iter()
                .filter(|it| !is_wrap(it))
                .cloned(),
        );
        let (mut loaded, mut added) = (Vec::new(), Vec::new());
        for (id, relation) in narrow.iter().enumerate() {
            let widen = |facts: &Facts| facts.widened(&relation.types, &self.tables, &tables);
            loaded.push(self.loaded[id].iter().map(widen).collect::<Result<_>>()?);
            added.push(widen(&self.added[id])?);
        }
        let (tables, missing) = (Arc::new(tables), self.missing.clone());
        Ok(Self {
            program,
            tables,
            weighing: self.weighing,
            loaded,
            added,
            missing,
        })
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
        let values: Vec<_> = values
            .iter()
            .map(|text| Given::Text(text.as_ref()))
            .collect();
        self.add_fact(relation, &values, &weight.into())
    }

    /// Adds a fact of typed values, such as `("Paris", 3)`. [`Annotation::None`] is the weight one.
    pub fn insert(
        &mut self,
        relation: &str,
        row: impl IntoRow,
        weight: impl Into<Annotation>,
    ) -> Result<()> {
        let row = row.into_row();
        let values: Vec<_> = row.iter().map(Datum::as_given).collect();
        self.add_fact(relation, &values, &weight.into())
    }

    fn add_fact(&mut self, name: &str, values: &[Given<'_>], weight: &Annotation) -> Result<()> {
        let within = |error: Error| error.within(format_args!("a fact of `{name}`"));
        self.widening(|this| {
            let (id, types) = this.columns(name, values.len())?;
            let mut fact = Facts::new(types.len(), this.program.ir().sources.clone());
            fact.push_given(values.iter().copied(), types, weight.clone(), &this.tables)
                .map_err(within)?;
            this.weight_check()(weight).map_err(within)?;
            this.added[id].append(fact);
            Ok(())
        })
    }

    /// Adds a fact for each row of `columns`, one for each attribute. `weights` has a weight for
    /// each row, or is empty. If a row is at fault, none is added.
    ///
    /// ```
    /// use hyperdp::datalog::{Column, Database, Options};
    ///
    /// let mut database = Database::new(&".decl age(name: symbol, years: number)".parse()?, None)?;
    /// database.add_columns("age", &[Column::Text(&["ann", "bob"]), Column::Signed(&[31, 4])], &[])?;
    /// let rows: Vec<(String, u32)> = database.run(&Options::default())?.rows("age(_, 4)")?;
    /// assert_eq!(rows, [("bob".into(), 4)]);
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn add_columns(
        &mut self,
        relation: &str,
        columns: &[Column<'_>],
        weights: &[Annotation],
    ) -> Result<()> {
        let rows = columns.first().map_or(weights.len(), |column| column.len());
        if columns.iter().any(|column| column.len() != rows) || ![0, rows].contains(&weights.len())
        {
            return Err(Error::input(format!(
                "the columns for `{relation}` differ in length"
            )));
        }
        self.widening(|this| {
            let (id, types) = this.columns(relation, columns.len())?;
            let ir = this.program.ir();
            let mut facts = Facts::new(types.len(), ir.sources.clone());
            let check = this.weight_check();
            for row in 0..rows {
                let values = columns.iter().map(|column| column.get(row));
                let weight = weights.get(row).unwrap_or(&Annotation::None);
                let pushed = facts.push_given(values, types, weight.clone(), &this.tables);
                pushed.and_then(|()| check(weight)).map_err(|error| {
                    error.within(format_args!("row {}: a fact of `{relation}`", row + 1))
                })?;
            }
            if let Some(warning) = facts.merged_floats(&ir.relations[id], &this.tables) {
                this.tables.warn(warning);
            }
            this.added[id].append(facts);
            Ok(())
        })
    }

    /// A test that fails on a weight which the semiring does not have.
    fn weight_check(&self) -> impl Fn(&Annotation) -> Result<()> + use<> {
        let scale = self
            .semiring()
            .map(|semiring| Scale::support(semiring, &Limits::default()));
        let weighing = self.weighing;
        move |weight| {
            scale
                .as_ref()
                .map_or(Ok(()), |it| it.cost(weighing.read(weight)).map(drop))
        }
    }

    /// Gives a `.functor` its meaning. It may be called from any thread, in any order, and more
    /// than once with the same arguments. Its error ends the run.
    ///
    /// ```
    /// use hyperdp::datalog::{Database, Options};
    ///
    /// let program = r#".functor repeat(text: symbol, times: number): symbol
    ///                  .decl word(text: symbol)
    ///                  word(@repeat("la", 3))."#;
    /// let mut database = Database::new(&program.parse()?, None)?;
    /// database.define("repeat", |(text, times): (String, usize)| Ok(text.repeat(times)))?;
    /// let words: Vec<(String,)> = database.run(&Options::default())?.rows("word")?;
    /// assert_eq!(words[0].0, "lalala");
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn define<A: FromRow, R: Into<Datum>>(
        &mut self,
        functor: &str,
        function: impl Fn(A) -> Result<R> + Send + Sync + 'static,
    ) -> Result<()> {
        let untyped = move |arguments| function(A::from_row(arguments)?).map(Into::into);
        self.set_definition(functor, Box::new(untyped))
    }

    fn set_definition(&mut self, name: &str, definition: Definition) -> Result<()> {
        let declared = || self.tables.functors.iter().map(|functor| &functor.name);
        let index = declared().position(|other| other == name).ok_or_else(|| {
            Error::usage(format!("the program declares no functor `{name}`"))
                .suggesting(name, declared())
        })?;
        // Clones and models keep the tables as they are.
        if Arc::get_mut(&mut self.tables).is_none() {
            let own = self.tables.fork();
            own.warnings().clone_from(&self.tables.warnings());
            self.tables = Arc::new(own);
        }
        let tables = Arc::get_mut(&mut self.tables).expect("the tables are not shared");
        tables.functors[index].definition = Some(Arc::new(AssertUnwindSafe(definition)));
        Ok(())
    }

    pub(crate) fn facts(&self, relation: RelationId) -> impl Iterator<Item = &Facts> {
        let written = &self.program.ir().relations[relation].facts;
        [written]
            .into_iter()
            .chain(&self.loaded[relation])
            .chain([&self.added[relation]])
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
        let output = Output::new(
            self.program.ir(),
            &query.goals,
            self.semiring().is_some(),
            folder,
        );
        query.evaluate(Some(&output), |run| output.finish(run))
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
        match extent {
            Extent::Rivals(k) => self.ground_with_rivals(k, options),
            _ => Query::new(self, options)?.problem(extent),
        }
    }
}
