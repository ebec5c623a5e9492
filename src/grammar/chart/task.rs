//! What a chart is filled from: a compiled grammar, and a sentence looked up in it.

use std::sync::{Arc, OnceLock};

use super::binarise::Binarised;
use super::fans::Fans;
use super::labels::Labels;
use super::scores::SpanScores;
use super::table::Table;
use super::tables::{BestTables, CountTables, DenseTables, SumTables};
use crate::grammar::Grammar;
use crate::hypergraph::Stars;
use crate::semiring::Wide;
use crate::{Error, Interrupt, Limits, Result, Setting};

/// A value that is worked out when it is first needed, by one thread.
#[derive(Debug)]
pub(super) struct Lazy<T>(OnceLock<Result<T>>);

impl<T> Lazy<T> {
    fn new() -> Self {
        Self(OnceLock::new())
    }

    pub fn get(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        self.0.get_or_init(make).as_ref().map_err(Error::clone)
    }
}

/// A grammar made ready for parsing.
#[derive(Debug)]
pub(crate) struct Compiled {
    pub grammar: Grammar,
    pub binarised: Arc<Binarised>,
    pub limits: Limits,
    pub labels: Labels,
    /// Like `binarised`, these are shared with the same grammar under other weights.
    fans: Arc<OnceLock<Fans>>,
    factors: Lazy<Vec<Wide>>,
    pub(super) shapes: Lazy<Arc<Table>>,
    pub(super) best: Lazy<BestTables>,
    pub(super) sums: Lazy<SumTables>,
    pub(super) counts: Lazy<CountTables>,
    pub(super) dense: Lazy<Option<DenseTables>>,
}

impl Compiled {
    pub fn new(grammar: Grammar, limits: Limits) -> Result<Self> {
        let binarised = Arc::new(Binarised::new(&grammar, &limits)?);
        Ok(Self::of(grammar, binarised, limits))
    }

    /// For a `grammar` that differs from this one in its weights alone.
    pub fn reweighed(&self, grammar: Grammar) -> Self {
        Self {
            fans: self.fans.clone(),
            ..Self::of(grammar, self.binarised.clone(), self.limits.clone())
        }
    }

    fn of(grammar: Grammar, binarised: Arc<Binarised>, limits: Limits) -> Self {
        Self {
            binarised,
            labels: Labels::new(&grammar),
            grammar,
            limits,
            fans: Arc::default(),
            factors: Lazy::new(),
            shapes: Lazy::new(),
            best: Lazy::new(),
            sums: Lazy::new(),
            counts: Lazy::new(),
            dense: Lazy::new(),
        }
    }

    pub(super) fn fans(&self) -> &Fans {
        self.fans.get_or_init(|| Fans::new(&self.binarised))
    }

    /// The weight of each rule, or an error that shows one which cannot be multiplied.
    pub fn factors(&self) -> Result<&[Wide]> {
        let factor = |rule| {
            self.grammar.factor(rule).ok_or_else(|| {
                let error =
                    Error::input("parsing multiplies weights, which must be numbers from 0 up")
                        .with_remedy("for costs and functions, use {}", [Setting::Forest]);
                self.grammar.blame(rule, error)
            })
        };
        let all = || {
            let mut factors = Vec::with_capacity(self.grammar.rule_count());
            for rule in 0..self.grammar.rule_count() {
                factors.push(factor(rule)?);
            }
            Ok(factors)
        };
        self.factors.get(all).map(Vec::as_slice)
    }
}

/// One thing that a word of the sentence may be.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed {
    pub item: u32,
    /// The rule that says so, unless the item is the word itself, or a tag given or guessed.
    pub rule: Option<u32>,
    pub weight: Wide,
}

/// A sentence to parse.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub compiled: Arc<Compiled>,
    pub words: Arc<[String]>,
    /// For each word, what it may be.
    pub seeds: Stars<Seed>,
    pub scores: Option<Arc<SpanScores>>,
    pub interrupt: Interrupt,
}

impl Task {
    /// An `error` about a cycle that gains weight, with the likelier remedy if spans have scores.
    pub(super) fn remedy_for_cycles(&self, error: Error) -> Error {
        match self.scores.as_ref().is_some_and(|scores| scores.gain > 0.0) {
            true => error.with_help(
                "a span's score counts each time round a cycle; scores of at most 0 are safe",
            ),
            false => error,
        }
    }
}
