//! The state that every pass of the check shares.

use std::sync::Arc;

use hashbrown::HashMap;

use super::components::{Headed, ScopeId, Scopes};
use super::pragmas::{Pragmas, WARNINGS};
use super::types::{Declared, Types};
use crate::datalog::ir::{Relation, RelationId, Rule, Span};
use crate::datalog::syntax::ast::{self, Name};
use crate::datalog::value::Tables;
use crate::error::clip;
use crate::io::Source;
use crate::{Error, Limits, Result};

/// What is known of a program while its clauses are checked.
pub(super) struct Checker<'a> {
    pub sources: &'a Arc<[Source]>,
    pub limits: &'a Limits,
    pub pragmas: Pragmas,
    pub scopes: Scopes<'a>,
    pub types: Types,
    pub tables: Tables,
    pub names: HashMap<String, RelationId>,
    pub relations: Vec<Relation>,
    /// For each relation, its columns' types as declared.
    pub columns: Vec<Vec<Declared>>,
    pub inlined: HashMap<RelationId, Inlined<'a>>,
    pub rules: Vec<Rule>,
    /// What disjunctions and inlining have made so far.
    pub expansion: usize,
    pub warnings: Vec<Error>,
}

/// The clauses of an `inline` relation.
pub(super) struct Inlined<'a> {
    pub clauses: Vec<Headed<'a>>,
    /// Whether they ground their variables only where they are used. If so, there is no relation
    /// to look into, and negations and aggregates must inline it too.
    pub open: bool,
}

impl Checker<'_> {
    pub fn fault(&self, span: Span, message: impl Into<String>) -> Error {
        span.fault(self.sources, message)
    }

    pub fn warn(&mut self, warning: impl FnOnce(&Self) -> Error) {
        if self.warnings.len() < WARNINGS {
            let warning = warning(self);
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// The relation that `name` means in `scope`.
    pub fn relation(&self, scope: ScopeId, name: &Name<'_>) -> Result<RelationId> {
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
    pub fn relation_of(&self, scope: ScopeId, atom: &ast::Atom<'_>) -> Result<RelationId> {
        let relation = self.relation(scope, &atom.name)?;
        self.relations[relation]
            .check_arity(atom.arguments.len())
            .map_err(|error| error.at(atom.name.span.place(self.sources)))?;
        Ok(relation)
    }
}
