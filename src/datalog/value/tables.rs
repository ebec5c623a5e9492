//! The symbols and records of one run.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use hashbrown::HashMap;
use regex::Regex;

use super::pool::Pool;
use super::{Branch, NIL, Shape, Type, Word, fits_float};
use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::semiring::Value;
use crate::{Error, Result};

/// More warnings than this from one run would say nothing new.
const WARNINGS: usize = 20;

/// What words refer to. Any thread may add to the tables, and reading takes no lock.
#[derive(Debug)]
pub(crate) struct Tables {
    symbols: Pool<str>,
    records: Pool<[Word]>,
    shapes: Arc<[Shape]>,
    counter: AtomicU32,
    patterns: RwLock<HashMap<Word, Option<Regex>>>,
    warnings: Mutex<Vec<Error>>,
}

impl Tables {
    pub fn new(shapes: Arc<[Shape]>) -> Self {
        Self {
            symbols: Pool::new(),
            records: Pool::new(),
            shapes,
            counter: AtomicU32::new(0),
            patterns: RwLock::default(),
            warnings: Mutex::default(),
        }
    }

    /// Tables that start with the symbols and records of these, and then go their own way.
    pub fn fork(&self) -> Self {
        let (symbols, records) = (self.symbols.clone(), self.records.clone());
        Self { symbols, records, ..Self::new(self.shapes.clone()) }
    }

    pub fn intern(&self, symbol: &str) -> Word {
        self.symbols.writer().intern(symbol)
    }

    pub fn is_symbol(&self, word: Word) -> bool {
        self.symbols.try_get(word).is_some()
    }

    #[inline]
    pub fn symbol(&self, word: Word) -> &str {
        self.symbols.try_get(word).unwrap_or_default()
    }

    /// The symbols are the words below this.
    pub fn symbol_count(&self) -> usize {
        self.symbols.len()
    }

    /// The record of these fields, which is never [`NIL`].
    pub fn pack(&self, fields: &[Word]) -> Word {
        self.records.writer().intern(fields) + 1
    }

    /// The fields of a record, unless it is [`NIL`] or has another number of them.
    #[inline]
    pub fn unpack(&self, record: Word, arity: usize) -> Option<&[Word]> {
        self.fields(record).filter(|fields| fields.len() == arity)
    }

    fn fields(&self, record: Word) -> Option<&[Word]> {
        self.records.try_get(record.checked_sub(NIL + 1)?)
    }

    pub fn shape(&self, index: u32) -> &Shape {
        &self.shapes[index as usize]
    }

    /// The branch of a compound value if it has one, its fields, and their types; nothing for nil.
    pub(super) fn parts(
        &self,
        shape: u32,
        word: Word,
    ) -> Option<(Option<&Branch>, &[Word], &[Type])> {
        match self.shape(shape) {
            Shape::Record(types) => Some((None, self.unpack(word, types.len())?, types)),
            Shape::Enumeration(branches) => Some((Some(branches.get(word as usize)?), &[], &[])),
            Shape::Sum(branches) => {
                let (&tag, fields) = self.fields(word)?.split_first()?;
                let branch = branches.get(tag as usize)?;
                Some((Some(branch), fields, &branch.fields))
            }
        }
    }

    /// A total order by content, the same on every run: numbers by size, symbols by their bytes,
    /// compound values by branch and then field by field.
    #[inline]
    pub fn compare(&self, ty: Type, a: Word, b: Word) -> Ordering {
        match ty {
            _ if a == b => Ordering::Equal,
            Type::Symbol => self.symbol(a).cmp(self.symbol(b)),
            Type::Compound(shape) => self.compare_compounds(shape, a, b),
            _ => ty.key(a).cmp(&ty.key(b)),
        }
    }

    /// Equal values share a word, so the first fields that differ decide, and no stack is needed.
    fn compare_compounds(&self, mut shape: u32, mut a: Word, mut b: Word) -> Ordering {
        loop {
            let (left, right) = (self.parts(shape, a), self.parts(shape, b));
            let (Some((first, these, types)), Some((second, those, _))) = (left, right) else {
                return left.is_some().cmp(&right.is_some());
            };
            let by_branch = first.map(|it| &it.name).cmp(&second.map(|it| &it.name));
            let differing = these.iter().zip(those).zip(types).find(|((a, b), _)| a != b);
            match differing {
                Some(((&x, &y), &ty)) if by_branch.is_eq() => match ty {
                    Type::Compound(inner) => (shape, a, b) = (inner, x, y),
                    _ => return self.compare(ty, x, y),
                },
                _ => return by_branch,
            }
        }
    }

    /// The next value of `autoinc()`.
    pub fn next_count(&self) -> Word {
        self.counter.fetch_add(1, Relaxed)
    }

    /// Whether the whole of `text` matches `pattern`. A bad pattern gives a warning and no answer.
    pub fn matches(&self, pattern: Word, text: Word) -> Option<bool> {
        let test = |regex: &Option<Regex>| Some(regex.as_ref()?.is_match(self.symbol(text)));
        if let Some(regex) =
            self.patterns.read().unwrap_or_else(PoisonError::into_inner).get(&pattern)
        {
            return test(regex);
        }
        let written = self.symbol(pattern);
        let regex = Regex::new(written).and_then(|_| Regex::new(&format!("^(?:{written})$"))).ok();
        if regex.is_none() {
            let message = format!("`match` fails on the pattern `{}`", clip(written, 80));
            self.warn(
                Error::input(message)
                    .with_help("write a regular expression without back-references or look-around"),
            );
        }
        let mut patterns = self.patterns.write().unwrap_or_else(PoisonError::into_inner);
        test(patterns.entry(pattern).or_insert(regex))
    }

    /// The weight that a value stands for before `::`: a number, or a symbol that spells one.
    pub fn annotation(&self, ty: Type, word: Word) -> Annotation {
        match ty {
            Type::Symbol => Annotation::parse(self.symbol(word)),
            _ => Annotation::Number(ty.to_f64(word)),
        }
    }

    /// The value that `d = weight …` gives to a `d` of type `ty`.
    pub fn word_of_weight(&self, ty: Type, weight: &Value) -> Result<Word> {
        let number = match weight {
            _ if ty == Type::Symbol => return Ok(self.intern(&weight.to_string())),
            Value::Bool(truth) => Some(f64::from(*truth)),
            // A count of more digits than an `f64` has, or a size beyond it.
            Value::Numeral(_) => None,
            _ => weight.as_f64(),
        };
        let word = number.and_then(|number| match ty {
            Type::Float => fits_float(number).then(|| self.float_of_weight(number)),
            Type::Number => {
                Some((number as i32).cast_unsigned()).filter(|&it| ty.to_f64(it) == number)
            }
            _ => Some(number as u32).filter(|&it| ty.to_f64(it) == number),
        });
        word.ok_or_else(|| {
            let weight = clip(&weight.to_string(), 60);
            Error::input(format!("the weight {weight} does not fit the variable that reads it"))
                .with_help(
                    "a float holds fractions from 1e-38 to 1e38, and a symbol any weight exactly",
                )
        })
    }

    fn float_of_weight(&self, weight: f64) -> Word {
        let word = (weight as f32).to_bits();
        if weight.fract() == 0.0 && Type::Float.to_f64(word) != weight {
            let warning = Error::input("a whole weight loses digits in the float that reads it");
            self.warn(warning.with_help("a number holds ten digits, and a symbol all"));
        }
        word
    }

    /// Notes something odd that does not stop the run.
    pub fn warn(&self, warning: Error) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if warnings.len() < WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// The warnings so far, from fact files and from functors.
    pub fn take_warnings(&self) -> Vec<Error> {
        std::mem::take(&mut self.warnings.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
