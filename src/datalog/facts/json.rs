//! Relations as JSON: a list of tuples, each a list of values or an object of them.
//!
//! Records are spelt as tuples are, and `nil` is `null`. What JSON has no form for, such as a value
//! of an algebraic type or `inf`, is a string that holds its cell of a fact file.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::numbers::read_number;
use crate::datalog::Weighing;
use crate::datalog::depth::too_deep;
use crate::datalog::ir::{Json, Relation, Span};
use crate::datalog::value::{Facts, NIL, Shape, Style, Tables, Type, Word};
use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::{Error, Limits, Result};

/// The key of the weight in an object.
pub(super) fn weight_key(relation: &Relation) -> &'static str {
    if relation.attributes.iter().any(|name| name == "weight") {
        "@prov"
    } else {
        "weight"
    }
}

pub(super) struct JsonReader<'a> {
    pub relation: &'a Relation,
    pub source: &'a Source,
    pub weighing: Weighing,
    pub tables: &'a Tables,
    pub limits: &'a Limits,
}

impl<'a> JsonReader<'a> {
    pub fn read(&self) -> Result<Facts> {
        let Relation {
            attributes, types, ..
        } = self.relation;
        let mut facts = Facts::new(types.len(), [self.source.clone()].into());
        let mut row = Vec::new();
        let mut first_weight = None;
        for tuple in self.parse::<Vec<&RawValue>>(self.source.text(), "a list of tuples")? {
            let mut values =
                self.fields(tuple.get(), attributes, Some(weight_key(self.relation)))?;
            let weight = values.drain(types.len()..).next();
            row.clear();
            for (value, &ty) in values.into_iter().zip(types) {
                let word = self.value(ty, value, 0)?;
                if ty == Type::Float && !self.tables.is_wide() {
                    facts.note_float(facts.words.len() + row.len(), word, value.parse().ok());
                }
                row.push(word);
            }
            let (weight, span) = self.weight(tuple.get(), weight)?;
            first_weight = first_weight.or(span);
            facts.note_start(self.source.span_of(tuple.get()).start);
            facts.push(&row, weight, span);
            facts.check_limits(&self.relation.name, self.limits)?;
        }
        if let Some(span) = first_weight.filter(|_| self.weighing.semiring.is_none()) {
            let warning = Error::input("this weight is left out, since no semiring was asked for");
            self.tables
                .warn(warning.at(self.source.place(span.bytes())));
        }
        Ok(facts)
    }

    /// Reads `text`, a part of the source.
    fn parse<T: Deserialize<'a>>(&self, text: &'a str, what: &str) -> Result<T> {
        serde_json::from_str(text).map_err(|error| {
            let lines = text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1));
            let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let at = self.source.span_of(text).start + offset;
            let cause = error.to_string();
            let cause = cause
                .rsplit_once(" at line")
                .map_or(&*cause, |(cause, _)| cause);
            Error::input(format!("expected {what} in JSON: {}", clip(cause, 120)))
                .at(self.source.place(at..at))
        })
    }

    /// The value for each of `names`, and then the one for `extra` if it is there.
    fn fields(&self, text: &'a str, names: &[String], extra: Option<&str>) -> Result<Vec<&'a str>> {
        if !text.starts_with('{') {
            let values: Option<Vec<&RawValue>> = self.parse(text, "a list or an object")?;
            let values = values.unwrap_or_default();
            let wanted = names.len();
            let found = values.len();
            if found != wanted && (found != wanted + 1 || extra.is_none()) {
                return Err(self
                    .source
                    .error_at(text, format!("expected {wanted} values, found {found}")));
            }
            return Ok(values.into_iter().map(RawValue::get).collect());
        }
        let mut object: BTreeMap<String, &RawValue> = self.parse(text, "an object")?;
        let mut take = |name: &str| object.remove(name).map(RawValue::get);
        let values: Vec<_> = names.iter().map(|name| take(name).ok_or(name)).collect();
        let extra = extra.and_then(take);
        if let Some((key, value)) = object.first_key_value() {
            let message = format!("no attribute is named `{}`", clip(key, 60));
            return Err(self
                .source
                .error_at(value.get(), message)
                .suggesting(key, names));
        }
        let lacks = |name| {
            self.source
                .error_at(text, format!("this object has no `{name}`"))
        };
        values
            .into_iter()
            .chain(extra.map(Ok))
            .collect::<Result<_, _>>()
            .map_err(lacks)
    }

    fn value(&self, ty: Type, text: &'a str, depth: usize) -> Result<Word> {
        let here = |error: Error| error.at(self.source.place(self.source.span_of(text)));
        if text.starts_with('"') {
            return self
                .tables
                .parse(ty, &self.parse::<String>(text, "a string")?)
                .map_err(here);
        }
        if ty.is_numeric() {
            let explain = |fault| here(self.tables.explain(fault, ty, text));
            return read_number(ty, text, self.tables).map_err(explain);
        }
        let Some((types, names)) = record(ty, self.tables) else {
            return Err(self.source.error_at(text, "expected a string"));
        };
        if text == "null" {
            return Ok(NIL);
        }
        if let Some(error) = too_deep(depth, self.limits, "records") {
            return Err(here(error));
        }
        let fields = self.fields(text, names, None)?.into_iter().zip(types);
        let words = fields.map(|(field, &ty)| self.value(ty, field, depth + 1));
        Ok(self.tables.pack(&words.collect::<Result<Vec<_>>>()?))
    }

    fn weight(&self, tuple: &str, weight: Option<&'a str>) -> Result<(Annotation, Option<Span>)> {
        let Some(text) = weight.filter(|&text| text != "null") else {
            if self.relation.weight_required {
                return Err(self
                    .source
                    .error_at(tuple, "this tuple has no weight, which `@prov` requires"));
            }
            return Ok((Annotation::None, None));
        };
        let weight = match text.starts_with('"') {
            true => Annotation::parse(&self.parse::<String>(text, "a string")?),
            false => Annotation::parse(text),
        };
        Ok((weight, Span::of_file(self.source.span_of(text))))
    }
}

/// The types and the names of a record type's fields.
fn record(ty: Type, tables: &Tables) -> Option<(&[Type], &[String])> {
    let Type::Compound(shape) = ty else {
        return None;
    };
    let Shape::Record { types, names } = tables.shape(shape) else {
        return None;
    };
    Some((types, names))
}

impl Json {
    pub(super) fn brackets(self) -> [u8; 2] {
        if self == Self::List { *b"[]" } else { *b"{}" }
    }

    /// Appends what stands before the value of the field `name`, which is at `index`.
    pub(super) fn push_key(self, out: &mut Vec<u8>, index: usize, name: &str) {
        if index > 0 {
            out.extend(b", ");
        }
        if self == Self::Object {
            push_string(out, name);
            out.extend(b": ");
        }
    }

    /// Appends a tuple without its closing bracket. Keeps its own stack, since a list is as deep as
    /// it is long.
    pub(super) fn open_tuple(
        self,
        out: &mut Vec<u8>,
        relation: &Relation,
        row: &[Word],
        tables: &Tables,
    ) {
        let [opening, closing] = self.brackets();
        out.push(opening);
        let mut open = vec![(row, &relation.types[..], &relation.attributes[..], 0)];
        while let Some((words, types, names, index)) = open.pop() {
            let Some(&word) = words.get(index) else {
                out.extend((!open.is_empty()).then_some(closing));
                continue;
            };
            open.push((words, types, names, index + 1));
            self.push_key(out, index, &names[index]);
            let ty = types[index];
            match record(ty, tables).map(|it| (it, tables.unpack(word, it.0.len()))) {
                Some(((types, names), Some(fields))) => {
                    out.push(opening);
                    open.push((fields, types, names, 0));
                }
                Some((_, None)) => out.extend(b"null"),
                None if ty.is_numeric() && tables.to_f64(ty, word).is_finite() => {
                    tables.push(out, ty, word, Style::Cell);
                }
                None => push_string(out, &tables.show(ty, word, Style::Cell)),
            }
        }
    }
}

pub(super) fn push_string(out: &mut Vec<u8>, text: &str) {
    serde_json::to_writer(out, text).expect("a vector takes every write");
}
