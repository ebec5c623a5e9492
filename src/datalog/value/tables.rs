//! The symbols, records and large numbers of one run.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use hashbrown::HashMap;

use super::pattern::Pattern;
use super::pool::Pool;
use super::{Branch, Functor, NIL, Shape, Type, Word, WordSize, widen};
use crate::datalog::span::Span;
use crate::error::clip;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::semiring::Value;
use crate::{Error, Result};

/// More warnings than this from one run would say nothing new.
const WARNINGS: usize = 20;

/// How the warning of a wrap starts.
const WRAPS: &str = "a number wraps around";

/// Whether the warning is that a number has wrapped.
pub(crate) fn is_wrap(warning: &Error) -> bool {
    warning.message().starts_with(WRAPS)
}

/// What words refer to. Any thread may add to the tables, and reading takes no lock.
#[derive(Debug)]
pub(crate) struct Tables {
    pub(super) word_size: WordSize,
    /// Bytes, since `substr` may cut a character.
    symbols: Pool<[u8]>,
    records: Pool<[Word]>,
    /// Each a list of one.
    pub(super) numbers: Pool<[i64]>,
    shapes: Arc<[Shape]>,
    pub functors: Vec<Functor>,
    /// The program, for the places of warnings.
    sources: Arc<[Source]>,
    counter: AtomicU32,
    patterns: RwLock<HashMap<Word, Option<Pattern>>>,
    warnings: Mutex<Vec<Error>>,
    has_wrapped: AtomicBool,
}

impl Tables {
    pub fn new(word_size: WordSize, shapes: Arc<[Shape]>, sources: Arc<[Source]>) -> Self {
        Self {
            word_size,
            symbols: Pool::new(),
            records: Pool::new(),
            numbers: Pool::new(),
            shapes,
            functors: Vec::new(),
            sources,
            counter: AtomicU32::new(0),
            patterns: RwLock::default(),
            warnings: Mutex::default(),
            has_wrapped: AtomicBool::new(false),
        }
    }

    /// Tables that start with the values and functors of these, and then go their own way.
    pub fn fork(&self) -> Self {
        Self {
            symbols: self.symbols.clone(),
            records: self.records.clone(),
            numbers: self.numbers.clone(),
            functors: self.functors.clone(),
            has_wrapped: self.has_wrapped.load(Relaxed).into(),
            ..Self::new(self.word_size, self.shapes.clone(), self.sources.clone())
        }
    }

    #[inline]
    pub fn word_size(&self) -> WordSize {
        self.word_size
    }

    pub fn intern(&self, symbol: impl AsRef<[u8]>) -> Word {
        self.symbols.writer().intern(symbol.as_ref())
    }

    pub fn is_symbol(&self, word: Word) -> bool {
        self.symbols.try_get(word).is_some()
    }

    #[inline]
    pub fn symbol(&self, word: Word) -> &[u8] {
        self.symbols.try_get(word).unwrap_or_default()
    }

    /// A symbol, with U+FFFD for any part of a character.
    pub fn text(&self, word: Word) -> Cow<'_, str> {
        String::from_utf8_lossy(self.symbol(word))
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
            Shape::Record { types, .. } => Some((None, self.unpack(word, types.len())?, types)),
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
            _ => self.key(ty, a).cmp(&self.key(ty, b)),
        }
    }

    /// Equal values share a word, so the first fields that differ decide, and no stack is needed.
    fn compare_compounds(&self, mut shape: u32, mut a: Word, mut b: Word) -> Ordering {
        loop {
            let left = self.parts(shape, a);
            let right = self.parts(shape, b);
            let (Some((first, these, types)), Some((second, those, _))) = (left, right) else {
                return left.is_some().cmp(&right.is_some());
            };
            let by_branch = first.map(|it| &it.name).cmp(&second.map(|it| &it.name));
            let differing = these
                .iter()
                .zip(those)
                .zip(types)
                .find(|((a, b), _)| a != b);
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
        self.wrapped(self.counter.fetch_add(1, Relaxed).into())
    }

    /// Whether the whole of `text` matches `pattern`. A bad pattern gives a warning and no answer.
    pub fn matches(&self, pattern: Word, text: Word) -> Option<bool> {
        let test = |compiled: &Option<Pattern>| {
            let answer = compiled
                .as_ref()
                .and_then(|it| it.matches(self.symbol(text)));
            if answer.is_none() {
                self.warn_of_pattern(pattern, compiled.is_some());
            }
            answer
        };
        if let Some(compiled) = self
            .patterns
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&pattern)
        {
            return test(compiled);
        }
        let compiled = Pattern::new(self.symbol(pattern));
        let mut patterns = self
            .patterns
            .write()
            .unwrap_or_else(PoisonError::into_inner);
        test(patterns.entry(pattern).or_insert(compiled))
    }

    #[cold]
    fn warn_of_pattern(&self, pattern: Word, is_well_formed: bool) {
        let message = format!(
            "`match` fails on the pattern `{}`",
            clip(&self.text(pattern), 80)
        );
        self.warn(Error::input(message).with_help(match is_well_formed {
            true => "it backtracks too much; write it without back-references or look-ahead",
            false => "write a regular expression in ECMAScript's syntax",
        }));
    }

    /// The weight that a value stands for before `::`: a number, or a symbol that spells one.
    pub fn annotation(&self, ty: Type, word: Word) -> Annotation {
        if ty == Type::Symbol {
            return Annotation::parse(&self.text(word));
        }
        match self.to_f64(ty, word) {
            number if ty == Type::Float || number.abs() < 9e15 => Annotation::Number(number),
            _ => Annotation::parse(&self.integer(ty, word).to_string()),
        }
    }

    /// The value that `d = weight …` gives to a `d` of type `ty`.
    pub fn word_of_weight(&self, ty: Type, weight: &Value) -> Result<Word> {
        let of_number = |number: f64| match ty {
            Type::Float => self
                .fits_float(number)
                .then(|| self.float_of_weight(number)),
            _ => self
                .exact(ty, number as i128)
                .filter(|_| number.fract() == 0.0),
        };
        let word = match weight {
            _ if ty == Type::Symbol => return Ok(self.intern(weight.to_string())),
            Value::Bool(truth) => of_number(f64::from(*truth)),
            // A count of more digits than an `f64` has, or a size beyond it.
            Value::Numeral(digits) => self.numeral(ty, digits).ok().filter(|_| ty != Type::Float),
            _ => weight.as_f64().and_then(of_number),
        };
        word.ok_or_else(|| {
            let weight = clip(&weight.to_string(), 60);
            let powers = if self.is_wide() { 308 } else { 38 };
            Error::input(format!(
                "the weight {weight} does not fit the variable that reads it"
            ))
            .with_help(format!(
                "a float holds fractions from 1e-{powers} to 1e{powers}, \
                    and a symbol any weight exactly"
            ))
        })
    }

    fn float_of_weight(&self, weight: f64) -> Word {
        let word = self.rounded(weight);
        if weight.fract() == 0.0 && self.to_f64(Type::Float, word) != weight {
            let warning = Error::input("a whole weight loses digits in the float that reads it");
            self.warn(warning.with_help("a number holds ten digits, and a symbol all"));
        }
        word
    }

    /// Warns that a signed number has wrapped in `rule`, unless one has before.
    #[cold]
    pub fn warn_of_wrap(&self, rule: Span) {
        if self.has_wrapped.load(Relaxed) || self.has_wrapped.swap(true, Relaxed) {
            return;
        }
        let message = format!("{WRAPS} at {} bits in this rule", self.word_size);
        let warning = rule.fault(&self.sources, message);
        self.warnings().push(if self.is_wide() {
            warning.with_help("to_float keeps its size")
        } else {
            widen(warning)
        });
    }

    /// The warnings that have not been taken.
    pub fn warnings(&self) -> MutexGuard<'_, Vec<Error>> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes something odd that does not stop the run.
    pub fn warn(&self, warning: Error) {
        let mut warnings = self.warnings();
        if warnings.len() < WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// The warnings so far, from fact files and from functors.
    pub fn take_warnings(&self) -> Vec<Error> {
        std::mem::take(&mut self.warnings())
    }
}
