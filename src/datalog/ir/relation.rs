//! Relations, and where their tuples come from and go.

use std::path::PathBuf;

use super::Rule;
use crate::datalog::span::Span;
use crate::datalog::value::{Facts, Type};
use crate::error::clip;
use crate::{Error, Result};

/// A declared relation, with all that directives say of it.
#[derive(Clone, Debug)]
pub(crate) struct Relation {
    /// With the instances that it lies in: `graph.edge`.
    pub name: String,
    pub span: Span,
    /// The names of the columns, without `@prov`.
    pub attributes: Vec<String>,
    pub types: Vec<Type>,
    /// Whether `@prov` makes the weight column of its fact files required.
    pub weight_required: bool,
    /// The facts written in the program.
    pub facts: Facts,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// `.printsize`: print `name<TAB>tuples`.
    pub print_size: bool,
    /// `.limitsize`: its stratum stops after the round in which it reaches this many tuples.
    pub limit_size: Option<usize>,
    /// `choice-domain`: lists of columns. A tuple that agrees with an earlier one on all the
    /// columns of any list is dropped.
    pub choice_domains: Vec<Vec<usize>>,
    /// Rules whose bodies start with two atoms of this relation. Where a body holds of two
    /// different tuples, the first, which is also the rule's head, is deleted.
    pub subsumptions: Vec<Rule>,
    /// `eqrel`. The rules that close the relation are among the program's, marked
    /// [`Rule::closes_equivalence`], so an evaluator need do nothing more.
    pub equivalence: bool,
    /// Whether it is `inline` and grounded only where it is used, so that it has no rules here.
    pub inline_only: bool,
}

impl Relation {
    pub fn arity(&self) -> usize {
        self.types.len()
    }

    pub fn has_only_symbols(&self) -> bool {
        self.types.iter().all(|&ty| ty == Type::Symbol)
    }

    /// Whether it has an `.output` or a `.printsize`.
    pub fn is_shown(&self) -> bool {
        self.print_size || !self.outputs.is_empty()
    }

    /// Whether it holds what the program's facts and rules give it, no more and no less.
    pub fn is_plain(&self) -> bool {
        let drops = !self.subsumptions.is_empty()
            || !self.choice_domains.is_empty()
            || self.limit_size.is_some();
        !drops && !self.equivalence && self.inputs.is_empty()
    }

    /// Fails unless an atom of this relation takes `given` arguments.
    pub fn check_arity(&self, given: usize) -> Result<()> {
        let name = &self.name;
        let arity = self.arity();
        if given == arity {
            return Ok(());
        }
        let columns = if arity == 1 { "column" } else { "columns" };
        let remedy = match given == arity + 1 {
            true => format!("a weight goes in front, as in `3 :: {name}(…)`"),
            false => {
                format!(
                    "it is declared as {name}({})",
                    clip(&self.attributes.join(", "), 200)
                )
            }
        };
        Err(Error::input(format!("`{name}` has {arity} {columns}, not {given}")).with_help(remedy))
    }
}

/// How a fact file is laid out. What is `None` was not said.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Dialect {
    pub delimiter: Option<String>,
    pub headers: Option<bool>,
    pub rfc4180: Option<bool>,
}

impl Dialect {
    /// The delimiter that was said, or else Soufflé's.
    pub fn delimiter(&self) -> &str {
        self.delimiter
            .as_deref()
            .unwrap_or(if self.rfc4180 == Some(true) {
                ","
            } else {
                "\t"
            })
    }
}

/// How JSON spells a tuple or a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Json {
    List,
    Object,
}

/// An `.input` directive.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Input {
    pub span: Span,
    pub stdin: bool,
    pub is_json: bool,
    pub filename: Option<PathBuf>,
    pub dialect: Dialect,
    /// For each attribute, and perhaps then the weight, the column of the file that holds it.
    pub columns: Option<Vec<usize>>,
    /// The lines to pass over before anything is read.
    pub skip: usize,
    /// Whether numbers are written `0,5`, if that was said.
    pub decimal_comma: Option<bool>,
}

/// An `.output` directive.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Output {
    pub span: Span,
    pub stdout: bool,
    pub json: Option<Json>,
    pub filename: Option<PathBuf>,
    pub dialect: Dialect,
    pub gzip: bool,
}

impl Output {
    /// The file, from the output folder.
    pub fn path(&self, relation: &Relation) -> PathBuf {
        let format = if self.json.is_some() { "json" } else { "csv" };
        let compression = if self.gzip { ".gz" } else { "" };
        let usual = || format!("{}.{format}{compression}", relation.name).into();
        self.filename.clone().unwrap_or_else(usual)
    }
}
