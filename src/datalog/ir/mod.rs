//! A checked program in a small language: what the planner and the engine see.
//!
//! Macros, components, disjunctions, several heads, subtypes and algebraic types are gone.

mod arithmetic;
mod expression;
mod range;
mod relation;
mod rule;
mod term;
mod total;

use std::sync::Arc;

pub(crate) use arithmetic::{Binary, Comparison, Unary};
pub(crate) use expression::Expr;
pub(crate) use range::Range;
pub(crate) use relation::{Dialect, Input, Json, Output, Relation};
pub(crate) use rule::{Aggregate, Atom, Fold, Literal, RelationId, Rule, RuleWeight};
pub(crate) use term::{Term, Var};
pub(crate) use total::Total;

pub(crate) use super::span::Span;
use super::value::{Style, Tables, Word};
use crate::Error;
use crate::io::Source;
use crate::semiring::Builtin;

/// An index into [`Ir::rules`].
pub(crate) type RuleId = usize;

/// A whole program.
#[derive(Clone, Debug)]
pub(crate) struct Ir {
    /// In the order declared.
    pub relations: Vec<Relation>,
    /// In the order written.
    pub rules: Vec<Rule>,
    /// Each relation is in one stratum, after all those that it reads.
    pub strata: Vec<Stratum>,
    /// The symbols and records that the program names. A run works on a [`Tables::fork`].
    pub constants: Arc<Tables>,
    /// The program's file, then the macros given from outside and the files that it includes.
    pub sources: Arc<[Source]>,
    /// The whole program in one text, if the preprocessor changed anything.
    pub expanded: Option<String>,
    /// What `.pragma "semiring"` names.
    pub semiring: Option<Builtin>,
    /// Whether numbers have 32 bits only because nothing has asked for more.
    pub may_widen: bool,
    pub warnings: Vec<Error>,
}

/// Relations that depend on each other. Negations, aggregates and `weight` read earlier strata only.
#[derive(Clone, Debug)]
pub(crate) struct Stratum {
    pub relations: Vec<RelationId>,
    /// The rules whose heads are here, in the order written.
    pub rules: Vec<RuleId>,
    /// Whether one of those rules reads a relation of this stratum.
    pub recursive: bool,
}

impl Ir {
    /// The relation of this name, or an error that suggests the nearest.
    pub fn relation(&self, name: &str) -> crate::Result<RelationId> {
        self.relations
            .iter()
            .position(|relation| relation.name == name)
            .ok_or_else(|| {
                Error::input(format!(
                    "unknown relation `{}`",
                    crate::error::clip(name, 80)
                ))
                .suggesting(name, self.relations.iter().map(|relation| &relation.name))
            })
    }

    /// Points an error at a part of the program.
    pub fn blame(&self, span: Span, error: Error) -> Error {
        error.at(span.place(&self.sources))
    }

    /// Appends a ground atom, `path("Paris", 3)`, as a vertex is named and a goal is written.
    pub fn push_atom(
        &self,
        out: &mut Vec<u8>,
        relation: RelationId,
        row: &[Word],
        tables: &Tables,
    ) {
        let Relation { name, types, .. } = &self.relations[relation];
        out.extend(name.as_bytes());
        out.push(b'(');
        for (column, (&ty, &word)) in types.iter().zip(row).enumerate() {
            if column > 0 {
                out.extend(b", ");
            }
            tables.push(out, ty, word, Style::Constant);
        }
        out.push(b')');
    }

    /// [`push_atom`](Self::push_atom) into a string of its own.
    pub fn atom_name(&self, relation: RelationId, row: &[Word], tables: &Tables) -> String {
        let mut name = Vec::with_capacity(64);
        self.push_atom(&mut name, relation, row, tables);
        String::from_utf8(name).expect("values print as UTF-8")
    }
}
