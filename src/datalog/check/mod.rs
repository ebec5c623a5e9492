//! From a syntax tree to checked, lowered rules.
//!
//! Components are instantiated, and types and relations declared. Each clause is then split into
//! conjunctions (`normal`), each of those drafted over numbered variables (`draft`), typed
//! (`inference`), checked for groundedness (`finish`) and simplified. Last come the strata.

mod aggregates;
mod clauses;
mod components;
mod constants;
mod directives;
mod draft;
mod finish;
mod functors;
mod inference;
mod inline;
mod normal;
mod relations;
mod simplify;
mod strata;
mod types;
mod weights;

use std::sync::Arc;

use hashbrown::HashMap;

use self::components::{Flat, ScopeId, Scopes};
use self::normal::Inlined;
use self::types::{Declared, Types};
use super::ParseOptions;
use super::ir::{Atom, Ir, Relation, RelationId, Rule, Span};
use super::syntax::ast::{self, Name};
use super::syntax::{Parser, Tokens, preprocess};
use super::value::Tables;
use crate::error::clip;
use crate::io::Source;
use crate::{Error, Limits, Result};

/// No limit on depth counts for more than this, so that a stack can be found for it.
pub(super) const DEEPEST: usize = 20_000;

/// The stack that one level of nesting may take, in any pass and any build.
const STACK_A_LEVEL: usize = 32 << 10;

/// More warnings than this about one program would bury the first.
const WARNINGS: usize = 20;

/// The refusal of `what` at this depth, if that is past the limit.
#[inline]
pub(super) fn too_deep(depth: usize, limits: &Limits, what: &str) -> Option<Error> {
    let limit = limits.nesting.min(DEEPEST);
    (depth > limit)
        .then(|| Error::limit(format!("{what} nest more than {limit} deep"), "--max-nesting"))
}

/// Runs `work` on a stack that suffices for the depths that `limits` allow.
fn with_stack<T: Send>(limits: &Limits, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let levels = limits.nesting.min(DEEPEST) + limits.includes.min(DEEPEST) + 64;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(levels * STACK_A_LEVEL);
        let thread = thread
            .spawn_scoped(scope, work)
            .map_err(|error| Error::io("cannot start a thread", &error))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub(super) fn compile(source: &Source, options: &ParseOptions) -> Result<Ir> {
    with_stack(&options.limits, || {
        let Tokens { tokens, sources, changed, warnings } = preprocess(source, options)?;
        let sources: Arc<[Source]> = sources.into();
        let items = Parser::new(&tokens, &sources, &options.limits).program()?;
        let (scopes, flat) = components::instantiate(&items, &sources, &options.limits)?;
        let types = Types::declare(&flat.types, &scopes, &sources, &options.limits)?;
        let checker = Checker {
            sources: &sources,
            limits: &options.limits,
            tables: Tables::new(types.shapes()),
            scopes,
            types,
            names: HashMap::new(),
            relations: Vec::new(),
            columns: Vec::new(),
            inlined: HashMap::new(),
            rules: Vec::new(),
            expansion: 0,
            warnings,
        };
        let expanded = changed.then(|| super::syntax::spell(&tokens, &sources, '\n'));
        Ok(Ir { expanded, ..checker.check(&flat)? })
    })
}

pub(super) fn goal(ir: &Ir, text: &str, tables: &Tables) -> Result<Atom> {
    // A list is as deep as it is long, and any vertex's name must serve as a goal.
    let limits =
        Limits { nesting: text.matches(['[', '(', '-', '^']).count() + 2, ..Limits::default() };
    let read = || constants::goal(ir, &Source::new("<goal>", text), &limits, tables);
    if limits.nesting < 16 { read() } else { with_stack(&limits, read) }
}

/// What is known of a program while its clauses are checked.
struct Checker<'a> {
    sources: &'a Arc<[Source]>,
    limits: &'a Limits,
    scopes: Scopes<'a>,
    types: Types,
    tables: Tables,
    names: HashMap<String, RelationId>,
    relations: Vec<Relation>,
    /// For each relation, its columns' types as declared.
    columns: Vec<Vec<Declared>>,
    inlined: HashMap<RelationId, Inlined<'a>>,
    rules: Vec<Rule>,
    /// What disjunctions and inlining have made so far.
    expansion: usize,
    warnings: Vec<Error>,
}

impl<'a> Checker<'a> {
    fn check(mut self, flat: &Flat<'a>) -> Result<Ir> {
        for &(scope, declaration) in &flat.relations {
            self.declare(scope, declaration)?;
        }
        for &(scope, directive) in &flat.directives {
            self.direct(scope, directive)?;
        }
        self.check_output_files()?;
        let semiring = self.read_pragmas(&flat.pragmas)?;
        self.lower_clauses(flat)?;
        self.warn_of_empty_relations();
        let strata = strata::stratify(&self.relations, &self.rules, self.sources)?;

        Ok(Ir {
            relations: self.relations,
            rules: self.rules,
            strata,
            constants: self.tables.into(),
            sources: self.sources.clone(),
            expanded: None,
            semiring,
            warnings: self.warnings,
        })
    }

    fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        span.fault(self.sources, message)
    }

    fn warn(&mut self, warning: impl FnOnce(&Self) -> Error) {
        if self.warnings.len() < WARNINGS {
            let warning = warning(self);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// The relation that `name` means in `scope`.
    fn relation(&self, scope: ScopeId, name: &Name<'_>) -> Result<RelationId> {
        self.scopes.find(scope, &name.text, &self.names).ok_or_else(|| {
            let shown = clip(&name.text, 80);
            self.fault(name.span, format!("the relation `{shown}` is not declared"))
                .with_help(format!("declare it: .decl {shown}(x: symbol, …)"))
                .suggesting(&name.text, self.relations.iter().map(|relation| &relation.name))
        })
    }

    /// The relation of an atom, which must have as many columns as the atom has arguments.
    fn relation_of(&self, scope: ScopeId, atom: &ast::Atom<'_>) -> Result<RelationId> {
        let relation = self.relation(scope, &atom.name)?;
        self.relations[relation]
            .check_arity(atom.arguments.len())
            .map_err(|error| error.at(atom.name.span.place(self.sources)))?;
        Ok(relation)
    }
}
