//! From a syntax tree to checked, lowered rules.
//!
//! Components are instantiated, and types and relations declared. Each clause is then split into
//! conjunctions (`normal`), each of those drafted over numbered variables (`draft`), typed
//! (`inference`), checked for groundedness (`finish`) and simplified. Last come the strata.

mod aggregates;
mod checker;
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

use self::checker::Checker;
use self::components::Flat;
use self::pragmas::Pragmas;
use self::types::Types;
use super::depth::with_stack;
use super::ir::{Atom, Ir};
use super::options::ParseOptions;
use super::syntax::{Parser, Tokens, preprocess};
use super::value::{Tables, WordSize, exceeds_32_bits};
use crate::io::Source;
use crate::{Limits, Result};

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
}
