//! What a run did.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::AddAssign;
use std::time::Duration;

use crate::datalog::ir::RuleId;

/// The work of one rule.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub firings: u64,
    /// The tuples that it was the first to derive.
    pub tuples: u64,
    pub time: Duration,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.firings += other.firings;
        self.tuples += other.tuples;
        self.time += other.time;
    }
}

/// The order in which a stratum's tuples were settled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Order {
    #[default]
    OnePass,
    SemiNaive,
    BestFirst,
    ChangedValues,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StratumReport {
    pub relations: String,
    pub order: Order,
    pub parts: usize,
    pub split_by: Vec<String>,
    pub is_search: bool,
    pub threads: usize,
    pub tuples: u64,
    /// Those that were found to be new only as they left the agenda, which does not say whose they are.
    pub uncredited: u64,
    pub time: Duration,
}

/// What was chosen for each stratum, and the work of each rule. It prints as `--stats` shows it.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub(crate) strata: Vec<StratumReport>,
    rules: BTreeMap<RuleId, (String, Counts)>,
    pub(crate) notes: Vec<String>,
}

impl Statistics {
    /// How many rule instances fired.
    pub fn firings(&self) -> u64 {
        self.rules.values().map(|(_, counts)| counts.firings).sum()
    }

    /// How many tuples the relations that have rules came to hold.
    pub fn tuples(&self) -> u64 {
        self.strata.iter().map(|stratum| stratum.tuples).sum()
    }

    pub(crate) fn add(&mut self, rule: RuleId, label: &str, counts: Counts) {
        self.rules
            .entry(rule)
            .or_insert_with(|| (label.to_owned(), Counts::default()))
            .1 += counts;
    }

    /// Adds the work of another run of the same strata.
    pub(crate) fn merge(&mut self, mut other: Self) {
        for (theirs, ours) in other.strata.iter_mut().zip(&self.strata) {
            theirs.tuples += ours.tuples;
            theirs.uncredited += ours.uncredited;
            theirs.time += ours.time;
        }
        self.strata = other.strata;
        other
            .rules
            .into_iter()
            .for_each(|(rule, (label, counts))| self.add(rule, &label, counts));
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

impl fmt::Display for StratumReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = match self.order {
            Order::OnePass => "one pass",
            Order::SemiNaive => "semi-naive",
            Order::BestFirst => "best-first",
            Order::ChangedValues => "semi-naive on changed values",
        };
        write!(f, "stratum {}: {order}", self.relations)?;
        if self.parts > 1 {
            write!(
                f,
                ", {} parts by {}",
                self.parts,
                self.split_by.join(" and ")
            )?;
        }
        if self.is_search {
            f.write_str(" as searches in one graph")?;
        }
        if self.threads > 1 {
            write!(f, ", {} threads", self.threads)?;
        }
        write!(f, ", {} tuples", self.tuples)?;
        if self.uncredited > 0 {
            write!(f, " ({} credited to no rule)", self.uncredited)?;
        }
        write!(f, ", {:.3} ms", milliseconds(self.time))
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.strata
            .iter()
            .try_for_each(|stratum| writeln!(f, "{stratum}"))?;
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "{note}"))?;
        write!(f, "{:>12} {:>12} {:>10}  rule", "tuples", "firings", "ms")?;
        self.rules.values().try_for_each(
            |(
                label,
                Counts {
                    firings,
                    tuples,
                    time,
                },
            )| {
                write!(
                    f,
                    "\n{tuples:>12} {firings:>12} {:>10.3}  {label}",
                    milliseconds(*time)
                )
            },
        )
    }
}
