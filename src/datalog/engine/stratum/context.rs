//! What the evaluation of a stratum is given, and what it gives back.

use super::watch::Watch;
use crate::Error;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::join::Setting;
use crate::datalog::engine::output::Output;
use crate::datalog::engine::results::Results;
use crate::datalog::engine::scale::{Scale, Times};
use crate::datalog::engine::statistics::{Counts, StratumReport};
use crate::datalog::engine::store::{Encoding, Layout, Table};
use crate::datalog::ir::{RelationId, RuleId, RuleWeight, Stratum};
use crate::datalog::plan::{Purpose, Script, counts};
use crate::datalog::value::Word;

/// What will be asked of a run once it has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Weights,
    /// The best proof of each goal.
    BestProofs,
    /// Every instance that the goals depend on.
    Instances,
}

/// What is known of a program's costs.
pub(crate) struct Costs {
    /// That of each rule, unless its weight is zero.
    pub rules: Vec<Option<f64>>,
    /// The least and the greatest of any fact or rule.
    pub least: f64,
    pub most: f64,
    /// Whether all are whole numbers, and so small that their sums are exact in any order.
    pub are_whole: bool,
}

pub(crate) struct Context<'a> {
    pub script: &'a Script<'a>,
    pub setting: Setting<'a>,
    pub results: &'a Results,
    pub costs: &'a Costs,
    pub watch: Watch<'a>,
    pub need: Need,
    pub threads: usize,
    pub is_timed: bool,
    /// How often the average tuple may be settled before the run gives up.
    pub patience: usize,
    /// For each relation of the stratum, the output if no later rule reads it.
    pub outputs: Vec<Option<&'a Output<'a>>>,
}

/// A stratum, and what has been decided for it.
#[derive(Clone)]
pub(super) struct Job<'a> {
    pub context: &'a Context<'a>,
    pub stratum: &'a Stratum,
    pub encoding: Encoding,
    /// Whether each tuple keeps the time at which it was settled.
    pub is_stamped: bool,
    pub shards: usize,
    pub threads: usize,
    /// The place and the tuple of each goal, if the stratum is of no use beyond them.
    pub awaited: Option<Vec<(usize, Vec<Word>)>>,
}

#[derive(Default)]
pub(crate) struct Evaluated {
    /// For each relation, what has not gone to its output.
    pub tables: Vec<Table>,
    /// The tuples that subsumption removed, and the variables of each instance of the rules that
    /// cannot be run twice. Only proofs need them.
    pub removed: Vec<(RelationId, Table)>,
    pub logs: Vec<(RuleId, Table)>,
    pub counts: Vec<(RuleId, Counts)>,
    pub report: StratumReport,
}

impl Evaluated {
    /// Adds what other parts of the stratum gave.
    pub(super) fn add(&mut self, other: Self) {
        self.tables
            .iter_mut()
            .zip(&other.tables)
            .for_each(|(own, more)| own.append(more));
        self.logs.extend(other.logs);
        for (rule, counts) in other.counts {
            match self.counts.iter_mut().find(|(own, _)| *own == rule) {
                Some((_, own)) => *own += counts,
                None => self.counts.push((rule, counts)),
            }
        }
        self.report.order = self.report.order.max(other.report.order);
        self.report.threads = self.report.threads.max(other.report.threads);
        self.report.tuples += other.report.tuples;
        self.report.uncredited += other.report.uncredited;
    }
}

impl Need {
    /// Whether the instances of a rule must be kept as they fire: its tails may be removed, or it
    /// would not fire the same way again.
    pub fn logs(self, script: &Script<'_>, stratum: &Stratum, rule: RuleId) -> bool {
        self != Self::Weights
            && (script.subsumptions(stratum).next().is_some() || counts(&script.rules[rule]))
    }
}

impl Costs {
    #[inline]
    pub fn note(&mut self, cost: f64) {
        self.least = self.least.min(cost);
        self.most = self.most.max(cost);
        self.are_whole &= f64::from(cost as i32) == cost;
    }

    /// The rules whose weight is not zero.
    pub fn live(&self, rules: &[RuleId]) -> Vec<RuleId> {
        rules
            .iter()
            .copied()
            .filter(|&rule| self.rules[rule].is_some())
            .collect()
    }
}

impl Context<'_> {
    /// Whether no weight is better than one, so that no head is cheaper than its tails.
    pub fn is_absorptive(&self) -> bool {
        self.costs.least >= self.setting.scale.one
    }
}

impl Job<'_> {
    pub fn weighs(&self) -> bool {
        !self.encoding.is_uniform()
    }

    /// Fails unless the stratum's rows hold each cost exactly, and warns of sums that are rounded.
    #[inline]
    pub fn check_costs(&self, costs: impl Iterator<Item = f64> + Clone) -> Result<(), Halt> {
        let Scale { exact, times, .. } = self.context.setting.scale;
        // Narrow costs are whole, and floats hold every whole number of this many bits.
        let whole = match (self.encoding, times) {
            (Encoding::Narrow, _) => f64::from(1 << f32::MANTISSA_DIGITS),
            (_, Times::Add) => (1u64 << f64::MANTISSA_DIGITS) as f64,
            _ => f64::INFINITY,
        };
        let (least, end) = (exact.start.max(1.0 - whole), exact.end.min(whole));
        let is_safe = |all: bool, cost: f64| all & (least <= cost) & (cost < end);
        if costs.clone().fold(true, is_safe) {
            return Ok(());
        }
        if costs.clone().any(|cost| !exact.contains(&cost)) {
            return Err(Halt::Unsuited(None));
        }
        if self.encoding == Encoding::Narrow {
            return Err(Halt::TooNarrow);
        }
        let message = "a weight has passed 2^53, beyond which a 64-bit float rounds whole numbers";
        let warning = Error::unsolvable(message).with_help("scale the weights down");
        self.context.setting.tables.warn(warning);
        Ok(())
    }

    /// The job for results that are streamed. They cannot be taken back, so they must not turn out
    /// too narrow.
    pub fn widened(&self) -> Self {
        let mut wide = self.clone();
        if self.weighs() {
            wide.encoding = Encoding::Wide;
        }
        wide
    }

    /// Whether tuples may be settled before they are known to be final.
    pub fn may_hurry(&self) -> bool {
        self.weighs()
            && self.stratum.recursive
            && self.shards > 1
            && !self.is_stamped
            && self.awaited.is_none()
            && self.context.is_absorptive()
    }

    /// The place of a relation of the stratum.
    pub fn place(&self, relation: RelationId) -> Option<usize> {
        self.stratum
            .relations
            .iter()
            .position(|&own| own == relation)
    }

    pub fn head_of(&self, rule: RuleId) -> usize {
        self.place(self.context.script.rules[rule].head.relation)
            .expect("a head is in its stratum")
    }

    pub fn layout(&self, place: usize) -> Layout {
        let arity = self.context.script.arity(self.stratum.relations[place]);
        Layout {
            arity,
            encoding: self.encoding,
        }
    }

    pub fn purpose(&self, rule: RuleId) -> Purpose {
        let Context { need, script, .. } = self.context;
        if need.logs(script, self.stratum, rule) {
            Purpose::Log
        } else {
            Purpose::Derive
        }
    }

    /// What each instance of a rule costs before its tails and any weight that it computes.
    pub fn own_cost(&self, rule: RuleId) -> Option<f64> {
        let Context {
            script,
            costs,
            setting,
            ..
        } = self.context;
        let is_computed = matches!(script.rules[rule].weight, RuleWeight::Variable(_));
        if is_computed {
            Some(setting.scale.one)
        } else {
            costs.rules[rule]
        }
        .filter(|_| self.weighs())
    }
}
