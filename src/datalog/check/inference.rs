//! Type inference within one rule.
//!
//! Unification finds each variable's primitive type or shape. Subtypes are then checked apart: the
//! atoms of the body bound a variable from above, and the head must take all that is left.

use hashbrown::HashMap;
use petgraph::unionfind::UnionFind;

use super::checker::Checker;
use super::types::{ANONYMOUS, Declared};
use crate::datalog::ir::{Span, Var};
use crate::datalog::value::Type;
use crate::error::clip;
use crate::{Error, Result};

/// The types that a variable may still have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Kinds {
    set: u8,
    shape: Option<u32>,
}

/// In the order of the bits of [`Kinds`], which is that of preference.
const CHOICES: [(Type, &str); 5] = [
    (Type::Number, "a number"),
    (Type::Unsigned, "an unsigned"),
    (Type::Float, "a float"),
    (Type::Symbol, "a symbol"),
    (Type::Compound(ANONYMOUS), "a record"),
];

impl Kinds {
    pub const NUMBER: Self = Self::among(0b1);
    pub const UNSIGNED: Self = Self::among(0b10);
    pub const FLOAT: Self = Self::among(0b100);
    pub const SYMBOL: Self = Self::among(0b1000);
    pub const COMPOUND: Self = Self::among(0b1_0000);
    pub const INTEGRAL: Self = Self::among(0b11);
    pub const SIGNED: Self = Self::among(0b101);
    pub const NUMERIC: Self = Self::among(0b111);
    pub const PRIMITIVE: Self = Self::among(0b1111);
    pub const ANY: Self = Self::among(0b1_1111);

    const fn among(set: u8) -> Self {
        Self { set, shape: None }
    }

    fn meet(self, other: Self) -> Option<Self> {
        let agree = self.shape.zip(other.shape).is_none_or(|(a, b)| a == b);
        let met = Self {
            set: self.set & other.set,
            shape: self.shape.or(other.shape),
        };
        (agree && met.set != 0).then_some(met)
    }

    fn choices(self) -> impl Iterator<Item = (Type, &'static str)> {
        (0..)
            .zip(CHOICES)
            .filter(move |(bit, _)| self.set >> bit & 1 == 1)
            .map(|(_, choice)| choice)
    }
}

impl From<Type> for Kinds {
    fn from(ty: Type) -> Self {
        match ty {
            Type::Number => Self::NUMBER,
            Type::Unsigned => Self::UNSIGNED,
            Type::Float => Self::FLOAT,
            Type::Symbol => Self::SYMBOL,
            Type::Compound(shape) => Self {
                shape: Some(shape),
                ..Self::COMPOUND
            },
        }
    }
}

/// A variable at one of its uses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Use {
    pub var: Var,
    pub span: Span,
}

pub(super) struct Inference<'a, 'c> {
    checker: &'c Checker<'a>,
    classes: UnionFind<Var>,
    /// For the representative of each class.
    kinds: Vec<Kinds>,
    /// Records with their fields, and `nil`s.
    records: Vec<(Use, Option<Vec<Use>>)>,
    /// What to choose where several types would do.
    preferences: Vec<(Var, Type)>,
    equalities: Vec<(Var, Var)>,
    sources: Vec<(Use, Declared)>,
    sinks: Vec<(Use, Declared)>,
}

impl<'a, 'c> Inference<'a, 'c> {
    pub fn new(checker: &'c Checker<'a>) -> Self {
        Self {
            checker,
            classes: UnionFind::new_empty(),
            kinds: Vec::new(),
            records: Vec::new(),
            preferences: Vec::new(),
            equalities: Vec::new(),
            sources: Vec::new(),
            sinks: Vec::new(),
        }
    }

    pub fn fresh(&mut self, kinds: Kinds) -> Var {
        self.kinds.push(kinds);
        self.classes.new_set()
    }

    fn kinds(&self, var: Var) -> Kinds {
        self.kinds[self.classes.find(var)]
    }

    pub fn restrict(&mut self, it: Use, wanted: impl Into<Kinds>) -> Result<()> {
        let found = self.kinds(it.var);
        let wanted = wanted.into();
        let met = found
            .meet(wanted)
            .ok_or_else(|| self.mismatch(it, found, wanted))?;
        self.kinds[self.classes.find(it.var)] = met;
        Ok(())
    }

    /// Gives two variables one primitive type or shape.
    pub fn unify(&mut self, first: Var, second: Use) -> Result<()> {
        self.restrict(second, self.kinds(first))?;
        let met = self.kinds(second.var);
        self.classes.union(first, second.var);
        self.kinds[self.classes.find(first)] = met;
        Ok(())
    }

    /// Notes that two variables have one value.
    pub fn equate(&mut self, first: Var, second: Use) -> Result<()> {
        self.equalities.push((first, second.var));
        self.unify(first, second)
    }

    /// Notes that a variable's values come from a type.
    pub fn source(&mut self, it: Use, declared: &Declared) -> Result<()> {
        self.sources.push((it, declared.clone()));
        self.restrict(it, declared.ty)
    }

    /// Notes that a variable's values must all be of a type.
    pub fn sink(&mut self, it: Use, declared: &Declared) -> Result<()> {
        if !self.checker.pragmas.legacy {
            self.sinks.push((it, declared.clone()));
        }
        self.restrict(it, declared.ty)
    }

    pub fn record(&mut self, it: Use, fields: Option<Vec<Use>>) {
        self.records.push((it, fields));
    }

    pub fn prefer(&mut self, var: Var, ty: Type) {
        self.preferences.push((var, ty));
    }

    /// The type of each variable.
    pub fn solve(&mut self) -> Result<Vec<Type>> {
        while self.open_records()? {}
        for (var, ty) in std::mem::take(&mut self.preferences) {
            let class = self.classes.find(var);
            self.kinds[class] = self.kinds[class]
                .meet(ty.into())
                .unwrap_or(self.kinds[class]);
        }
        self.check_subtypes()?;
        let choose = |kinds: Kinds| {
            kinds
                .shape
                .map(Type::Compound)
                .or(kinds.choices().next().map(|it| it.0))
        };
        Ok((0..self.kinds.len())
            .map(|var| choose(self.kinds(var)).unwrap_or(Type::Number))
            .collect())
    }

    /// Types the fields of each record whose shape is known, or that must equal another record.
    /// Says whether there was one.
    fn open_records(&mut self) -> Result<bool> {
        let records = std::mem::take(&mut self.records);
        let before = records.len();
        let mut first_of_class = HashMap::<Var, Vec<Use>>::new();
        // A record was noted after its fields, and is typed before them.
        for (record, fields) in records.into_iter().rev() {
            let class = self.classes.find(record.var);
            match (
                self.kinds[class].shape,
                fields.as_ref().zip(first_of_class.get(&class)),
            ) {
                (Some(shape), _) => self.open_record(record, shape, fields)?,
                (None, Some((fields, others))) => {
                    self.check_length(record, fields.len(), others.len())?;
                    others
                        .iter()
                        .zip(fields)
                        .try_for_each(|(other, &it)| self.unify(other.var, it))?;
                }
                (None, None) => {
                    first_of_class.extend(fields.clone().map(|fields| (class, fields)));
                    self.records.push((record, fields));
                }
            }
        }
        self.records.reverse();
        Ok(self.records.len() < before)
    }

    fn open_record(&mut self, record: Use, shape: u32, fields: Option<Vec<Use>>) -> Result<()> {
        let Some(types) = self.checker.types.record(shape) else {
            return Err(self.mismatch(record, Kinds::COMPOUND, Type::Compound(shape).into()));
        };
        let Some(fields) = fields else { return Ok(()) };
        self.check_length(record, fields.len(), types.len())?;
        fields
            .into_iter()
            .zip(types)
            .try_for_each(|(field, declared)| self.source(field, declared))
    }

    fn check_length(&self, record: Use, found: usize, wanted: usize) -> Result<()> {
        if found == wanted {
            return Ok(());
        }
        Err(self.checker.fault(
            record.span,
            format!("expected a record of {wanted} fields, not {found}"),
        ))
    }

    fn check_subtypes(&self) -> Result<()> {
        let types = &self.checker.types;
        let mut equal = UnionFind::new(self.kinds.len());
        self.equalities
            .iter()
            .for_each(|&(a, b)| _ = equal.union(a, b));
        let mut bounds: Vec<Option<Declared>> = vec![None; self.kinds.len()];
        let clash = |it: &Use, found: &Declared, how, wanted: &Declared| {
            let found = types.describe(found);
            let wanted = types.describe(wanted);
            self.checker
                .fault(
                    it.span,
                    format!(
                        "{} has the type {found}, which {how} {wanted}",
                        self.quote(*it)
                    ),
                )
                .with_help("`as(x, Type)` takes a value for one of another type")
        };
        for (it, declared) in &self.sources {
            let bound = bounds[equal.find(it.var)].as_ref().unwrap_or(declared);
            let Some(met) = types.meet(bound, declared) else {
                return Err(clash(it, bound, "shares no value with", declared));
            };
            bounds[equal.find(it.var)] = Some(met);
        }
        for (it, declared) in &self.sinks {
            if let Some(bound) = bounds[equal.find(it.var)]
                .as_ref()
                .filter(|it| !types.is_subtype(it, declared))
            {
                return Err(clash(it, bound, "is no subtype of", declared));
            }
        }
        Ok(())
    }

    fn quote(&self, it: Use) -> String {
        format!("`{}`", clip(it.span.text(self.checker.sources), 40))
    }

    fn describe(&self, kinds: Kinds) -> String {
        match kinds.shape {
            Some(shape) => format!("a `{}`", self.checker.types.name_of_shape(shape)),
            None if kinds == Kinds::NUMERIC => "a number".to_owned(),
            None => kinds
                .choices()
                .map(|(_, name)| name)
                .collect::<Vec<_>>()
                .join(" or "),
        }
    }

    fn mismatch(&self, it: Use, found: Kinds, wanted: Kinds) -> Error {
        let message = format!(
            "expected {}, but {} is {}",
            self.describe(wanted),
            self.quote(it),
            self.describe(found)
        );
        let error = self.checker.fault(it.span, message);
        match wanted
            .meet(Kinds::PRIMITIVE)
            .and(found.meet(Kinds::PRIMITIVE))
        {
            Some(_) => {
                error.with_help("to_number, to_unsigned, to_float and to_string convert a value")
            }
            None => error,
        }
    }
}
