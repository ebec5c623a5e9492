//! Telling a recursion that will never end from one that is long.

use super::agenda::Cohort;
use super::context::Job;
use super::derived::Derived;
use super::watch::Growing;
use crate::Limit;
use crate::datalog::engine::halt::Halt;
use crate::datalog::engine::store::{Picked, Table};
use crate::datalog::ir::{Atom, RuleId, Term};
use crate::datalog::plan::Growth;
use crate::datalog::value::Word;

/// A stratum may have this many tuples for each of `Limits::rounds` before its growth is questioned.
const TUPLES_A_ROUND: usize = 100;
/// Goals may lie far out in an endless relation.
const TUPLES_A_ROUND_FOR_GOALS: usize = 5000;

pub(super) struct Runaway {
    /// The rule that makes values grow with nothing to stop them, if there is one.
    growth: Option<(RuleId, Growth)>,
    rounds: usize,
    next_look: usize,
}

/// The growth of the recursive `rules`, unless a choice or a subsumption may end it.
pub(super) fn growth(job: &Job<'_>, rules: &[RuleId]) -> Option<(RuleId, Growth)> {
    let (script, relations) = (job.context.script, &job.stratum.relations);
    let arities: Vec<usize> = relations
        .iter()
        .map(|&relation| script.arity(relation))
        .collect();
    let growth = Growth::find(relations, &arities, &script.rules_of(rules))?;
    script
        .is_plain(job.stratum)
        .then(|| (rules[growth.rule], growth))
}

/// Gives up if `tuples` have been `settled` so often that the `latest` may well improve for ever.
pub(super) fn check_rest(
    job: &Job<'_>,
    settled: usize,
    tuples: usize,
    latest: (usize, &[Word]),
) -> Result<(), Halt> {
    if settled
        <= job
            .context
            .patience
            .saturating_mul(tuples + 256)
            .min(u32::MAX as usize / 2)
    {
        return Ok(());
    }
    let (place, tuple) = latest;
    let terms = tuple.iter().map(|&word| Term::Const(word)).collect();
    let declared = job.context.script.relations[job.stratum.relations[place]].part_of;
    Err(Halt::Unsuited(
        declared.map(|relation| Box::new(Atom { relation, terms })),
    ))
}

impl Runaway {
    pub fn new(job: &Job<'_>, rules: &[RuleId]) -> Self {
        let each = if job.awaited.is_some() {
            TUPLES_A_ROUND_FOR_GOALS
        } else {
            TUPLES_A_ROUND
        };
        Self {
            // Only without costs is a round one step of every chain of derivations.
            growth: growth(job, rules).filter(|_| !job.weighs()),
            rounds: 0,
            next_look: job.context.setting.limits.rounds.saturating_mul(each),
        }
    }

    pub fn count_round(&mut self) {
        self.rounds += 1;
    }

    /// Fails if weights keep improving, or values keep growing.
    #[inline]
    pub fn check(
        &mut self,
        job: &Job<'_>,
        derived: &Derived,
        last: &Cohort,
        settled: usize,
    ) -> Result<(), Halt> {
        let Some(row) = last.pieces.iter().find(|words| !words.is_empty()) else {
            return Ok(());
        };
        let tuple = &row[..last.layout.arity];
        check_rest(job, settled, derived.tuples, (last.place, tuple))?;
        match &self.growth {
            Some((id, growth))
                if derived.tuples > self.next_look && job.head_of(*id) == last.place =>
            {
                self.next_look = 2 * derived.tuples;
                if self.rounds <= longest_finite_chain(derived, growth) {
                    return Ok(());
                }
                let rule = &*job.context.script.rules[*id];
                let size = derived.relations[last.place].size;
                let growing = Growing {
                    relation: rule.head.relation,
                    size,
                    cause: Some((rule, tuple)),
                };
                let lead = "a rule makes new values for ever, as no test bounds them";
                Err(job
                    .context
                    .watch
                    .refuse(lead, &growing, Limit::Rounds)
                    .into())
            }
            _ => Ok(()),
        }
    }
}

/// A chain of derivations that is longer than this has gone round a cycle of skeletons that enlarges
/// a value. It may cross them all once for each column that a value is handed on to.
#[cold]
fn longest_finite_chain(derived: &Derived, growth: &Growth) -> usize {
    let mut skeletons = 0;
    let mut columns = 1;
    for (set, skeleton) in derived.growing.sets.iter().zip(&growth.skeletons) {
        let mut distinct = Table::plain(skeleton.len());
        set.table(false)
            .tuples()
            .for_each(|tuple| _ = distinct.offer(Picked(tuple, skeleton), 0.0));
        skeletons += distinct.len();
        columns += set.shape.layout.arity - skeleton.len();
    }
    skeletons * columns
}
