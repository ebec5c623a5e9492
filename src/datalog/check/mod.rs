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
mod pragmas;
mod relations;
mod simplify;
mod strata;
mod types;
mod weights;

use std::sync::Arc;

use hashbrown::HashMap;

use self::components::{Flat, ScopeId, Scopes};
use self::normal::Inlined;
use self::pragmas::Pragmas;
use self::types::{Declared, Types};
use super::depth::{too_deep, with_stack};
use super::ir::{Atom, Ir, Relation, RelationId, Rule, Span};
use super::options::ParseOptions;
use super::syntax::ast::{self, Name};
use super::syntax::{Parser, Tokens, preprocess};
use super::value::{Tables, WordSize, exceeds_32_bits};
use crate::error::clip;
use crate::io::Source;
use crate::{Error, Limits, Result};

/// More warnings than this about one program would bury the first.
const WARNINGS: usize = 20;

pub(super) fn compile(source: &Source, options: &ParseOptions) -> Result<Ir> {
    with_stack(&options.limits, || {
        let mut word_size = options.word_size.unwrap_or_default();
        loop {
            match compile_at(word_size, source, options)? {
                Some(ir) => return Ok(ir),
                None => word_size = WordSize::Bits64,
            }
        }
    })
}

/// Gives nothing if the word size is 32 bits, and a pragma or a constant selects 64.
fn compile_at(word_size: WordSize, source: &Source, options: &ParseOptions) -> Result<Option<Ir>> {
    let Tokens {
        tokens,
        sources,
        changed,
        mut warnings,
    } = preprocess(source, options, word_size)?;
    let sources: Arc<[Source]> = sources.into();
    let items = Parser::new(&tokens, &sources, &options.limits).program()?;
    let (scopes, flat) = components::instantiate(&items, &sources, &options.limits)?;
    let pragmas = Pragmas::read(&flat.pragmas, &sources, &mut warnings)?;
    let stated = options.word_size.or(pragmas.word_size);
    if word_size == WordSize::Bits32 && stated == Some(WordSize::Bits64) {
        return Ok(None);
    }
    let may_widen = word_size == WordSize::Bits32 && stated.is_none();
    let types = Types::declare(&flat.types, &scopes, &sources, &options.limits)?;
    let checker = Checker {
        sources: &sources,
        limits: &options.limits,
        tables: Tables::new(word_size, types.shapes(), sources.clone()),
        pragmas,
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
    let ir = match checker.check(&flat) {
        Err(error) if may_widen && exceeds_32_bits(&error) => return Ok(None),
        checked => checked?,
    };
    let expanded = changed.then(|| super::syntax::spell(&tokens, &sources, '\n'));
    Ok(Some(Ir {
        expanded,
        may_widen,
        ..ir
    }))
}

pub(super) fn goal(ir: &Ir, text: &str, tables: &Tables) -> Result<Atom> {
    // A list is as deep as it is long, and any vertex's name must serve as a goal.
    let limits = Limits {
        nesting: text.matches(['[', '(', '-', '^']).count() + 2,
        ..Limits::default()
    };
    let read = || constants::goal(ir, &Source::new("<goal>", text), &limits, tables);
    if limits.nesting < 16 {
        read()
    } else {
        with_stack(&limits, read)
    }
}

/// What is known of a program while its clauses are checked.
struct Checker<'a> {
    sources: &'a Arc<[Source]>,
    limits: &'a Limits,
    pragmas: Pragmas,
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
        for &(scope, functor) in &flat.functors {
            self.declare_functor(scope, functor)?;
        }
        self.lower_clauses(flat)?;
        self.warn_of_empty_relations();
        let strata = strata::stratify(&self.relations, &self.rules, self.sources)?;
        self.warnings.extend(self.tables.take_warnings());
        Ok(Ir {
            relations: self.relations,
            rules: self.rules,
            strata,
            constants: self.tables.into(),
            sources: self.sources.clone(),
            expanded: None,
            semiring: self.pragmas.semiring,
            may_widen: false,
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
        self.scopes
            .find(scope, &name.text, &self.names)
            .ok_or_else(|| {
                let shown = clip(&name.text, 80);
                self.fault(name.span, format!("the relation `{shown}` is not declared"))
                    .with_help(format!("declare it: .decl {shown}(x: symbol, …)"))
                    .suggesting(
                        &name.text,
                        self.relations.iter().map(|relation| &relation.name),
                    )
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
