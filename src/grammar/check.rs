//! A report on a grammar's health.

use std::fmt;

use hashbrown::HashSet;

use super::Grammar;
use super::chart::Binarised;
use super::rules::SUM_TOLERANCE;
use crate::hypergraph::{Annotation, Builder, VertexId, Weighted};
use crate::semiring::{Boolean, Real, Semiring, Shortest, Wide};
use crate::solve::{Options, solve};
use crate::{Limits, Result};

/// How far from one a sum of weights may be and pass for rounding.
const ROUNDING: f64 = SUM_TOLERANCE / 100.0;

/// What [`Grammar::check`] found. It prints as a report, a finding a line.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checkup {
    /// The start symbol.
    pub start: String,
    /// The number of rules.
    pub rules: usize,
    /// The number of non-terminals.
    pub symbols: usize,
    /// The number of distinct words.
    pub words: usize,
    /// The symbols that have no rules.
    pub undefined: Vec<String>,
    /// The symbols that derive no string, those with no rules included.
    pub unproductive: Vec<String>,
    /// The symbols that no chain of rules leads to from the start symbol.
    pub unreachable: Vec<String>,
    /// The symbols that derive the empty string.
    pub nullable: Vec<String>,
    /// The groups of symbols that derive themselves, through unary rules or beside empty symbols.
    pub cycles: Vec<Vec<String>>,
    /// The rules that are written more than once.
    pub repeated: Vec<String>,
    /// The words with a space in them, which no sentence that is split at spaces can match.
    pub spaced: Vec<String>,
    /// The symbols whose weights do not sum to one, each with its sum.
    pub improper: Vec<(String, f64)>,
    /// If weights are numbers from 0 up, the total weight of all strings. In a PCFG, less than one
    /// means that derivations may go on for ever.
    pub total: Option<f64>,
}

impl Grammar {
    /// Looks for useless symbols, cycles and weights that are no probabilities.
    pub fn check(&self, limits: &Limits) -> Result<Checkup> {
        let name = |symbol: usize| self.symbols.get(symbol).to_owned();
        // A grammar over text has helper symbols too, which its author never sees.
        let is_own = |&symbol: &usize| self.label(symbol) == self.symbols.get(symbol);
        let own = || (0..self.symbols.len()).filter(is_own);
        let those = |wanted: bool, marks: &[bool]| {
            own().filter(|&at| marks[at] == wanted).map(name).collect()
        };
        let binarised = Binarised::new(self, limits)?;
        let sums = self.sums().filter(|_| self.is_weighted());
        let defined = self.defined();
        let rules = || (0..self.rule_count()).map(|rule| (self.head(rule), &self.weights[rule]));
        let weighed: HashSet<_> = rules()
            .filter(|(_, weight)| **weight != Annotation::None)
            .map(|(head, _)| head)
            .collect();
        let is_improper = |&(symbol, sum): &(usize, f64)| {
            let should_sum = !self.is_over_text() || (is_own(&symbol) && weighed.contains(&symbol));
            defined[symbol] && should_sum && (sum - 1.0).abs() > ROUNDING
        };
        let improper = sums
            .iter()
            .flatten()
            .map(|sum| sum.to_f64())
            .enumerate()
            .filter(is_improper);
        let factor = |rule| self.factor(rule).unwrap_or(Wide::ZERO) * self.spellings(rule);
        let totals = sums
            .as_ref()
            .map(|_| self.solve_symbols(Real, factor, limits))
            .transpose()?;
        let reachable = self
            .reachable()
            .into_iter()
            .enumerate()
            .filter(|&(_, is_reached)| is_reached);
        let reached: HashSet<_> = reachable.map(|(symbol, _)| self.label(symbol)).collect();
        Ok(Checkup {
            start: self.start().to_owned(),
            rules: rules().filter(|(head, _)| is_own(head)).count(),
            symbols: own().count(),
            words: self.words.len(),
            undefined: those(false, &defined),
            unproductive: those(false, &self.solve_symbols(Boolean, |_| true, limits)?),
            unreachable: own()
                .filter(|&symbol| !reached.contains(self.label(symbol)))
                .map(name)
                .collect(),
            nullable: those(true, &binarised.nullable),
            cycles: binarised
                .cycles()
                .into_iter()
                .map(|cycle| {
                    let mut seen = HashSet::new();
                    let labels = cycle.into_iter().map(|symbol| self.label(symbol));
                    labels
                        .filter(|&label| seen.insert(label))
                        .map(str::to_owned)
                        .collect()
                })
                .collect(),
            repeated: self.repeated(),
            spaced: (0..self.words.len())
                .map(|word| self.words.get(word).to_owned())
                .filter(|word| word.contains(char::is_whitespace) && !self.is_over_text())
                .collect(),
            improper: improper.map(|(symbol, sum)| (name(symbol), sum)).collect(),
            total: totals.map(|totals| totals[self.start].to_f64()),
        })
    }

    /// For each symbol, the ⊕ over all its derivations.
    fn solve_symbols<S: Semiring>(
        &self,
        semiring: S,
        weigh: impl Fn(usize) -> S::Weight,
        limits: &Limits,
    ) -> Result<Vec<S::Weight>> {
        let mut builder = Builder::new();
        let symbols: Vec<_> = (0..self.symbols.len())
            .map(|symbol| builder.vertex(self.symbols.get(symbol)))
            .collect();
        for rule in 0..self.rule_count() {
            builder.edge(
                symbols[self.head(rule)],
                &self.children(rule).map(VertexId::new).collect::<Vec<_>>(),
            );
        }
        let weighted = Weighted::new(
            semiring.clone(),
            builder.build(),
            (0..self.rule_count()).map(weigh).collect(),
        )?;
        let solution = solve(&weighted, &Options::default().with_limits(limits.clone()))?;
        Ok(symbols
            .into_iter()
            .map(|symbol| {
                solution
                    .weight(symbol)
                    .cloned()
                    .unwrap_or_else(|| semiring.zero())
            })
            .collect())
    }

    fn reachable(&self) -> Vec<bool> {
        let by_head = (0..self.rule_count()).map(|rule| (self.head(rule), rule));
        let rules = crate::hypergraph::Stars::group(self.symbols.len(), by_head);
        let mut reached = vec![false; self.symbols.len()];
        let mut stack = vec![self.start];
        while let Some(symbol) = stack.pop() {
            if !std::mem::replace(&mut reached[symbol], true) {
                stack.extend(
                    rules
                        .get(symbol)
                        .iter()
                        .flat_map(|&rule| self.children(rule)),
                );
            }
        }
        reached
    }

    fn repeated(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let is_repeat = |&rule: &usize| !seen.insert((self.heads[rule], self.bodies.get(rule)));
        (0..self.rule_count())
            .filter(is_repeat)
            .map(|rule| self.production(rule))
            .collect()
    }
}

impl Checkup {
    /// Whether every symbol is of use, no rule is repeated, and any weights sum to one.
    pub fn is_sound(&self) -> bool {
        [&self.unproductive, &self.unreachable, &self.repeated]
            .iter()
            .all(|list| list.is_empty())
            && self.improper.is_empty()
    }
}

/// With `{:#}`, the last line of a sound grammar's report is left out, so that more can be added.
impl fmt::Display for Checkup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            start,
            rules,
            symbols,
            words,
            ..
        } = self;
        writeln!(
            f,
            "start symbol: {start}\nrules: {rules}\nnon-terminals: {symbols}\nwords: {words}"
        )?;
        let lists = [
            ("undefined", &self.undefined),
            ("unproductive", &self.unproductive),
            ("unreachable", &self.unreachable),
            ("may be empty", &self.nullable),
        ];
        for (finding, symbols) in lists
            .into_iter()
            .chain(self.cycles.iter().map(|cycle| ("unary cycle", cycle)))
        {
            if !symbols.is_empty() {
                writeln!(f, "{finding}: {}", symbols.join(" "))?;
            }
        }
        self.repeated
            .iter()
            .try_for_each(|rule| writeln!(f, "repeated rule: {rule}"))?;
        for word in &self.spaced {
            writeln!(
                f,
                "matches no word of a line, which is split at spaces: {word:?}"
            )?;
        }
        // Past these digits a sum shows only how floats round.
        let rounded = |number: f64| Shortest(format!("{number:.6e}").parse().unwrap_or(number));
        for (symbol, sum) in &self.improper {
            writeln!(f, "weights do not sum to one: {symbol} {}", rounded(*sum))?;
        }
        if let Some(total) = self.total {
            writeln!(f, "total weight of all strings: {}", rounded(total))?;
        }
        if self.is_sound() && !f.alternate() {
            writeln!(f, "no faults found")
        } else {
            Ok(())
        }
    }
}
