//! Why a tuple is missing, and proofs with their rivals.

use super::database::Database;
use crate::datalog::engine::method::Query;
use crate::datalog::engine::options::{Extent, Options};
use crate::hypergraph::Problem;
use crate::semiring::Builtin;
use crate::solve::{self, Ranker, Verdict, WhyNot};
use crate::{Error, Result, Setting};

/// The tuples that a run may derive only to find more rivals.
const FOR_RIVALS: usize = 100_000;

impl Database {
    /// Explains why no tuple matches `goal`. It is an error if one does. The goals of `options`
    /// play no part.
    ///
    /// ```
    /// use hyperdp::datalog::{Database, Options};
    ///
    /// let program = r#".decl parent(a: symbol, b: symbol)  parent("ann", "bob").
    ///                  .decl grandparent(a: symbol, b: symbol)
    ///                  grandparent(x, z) :- parent(x, y), parent(y, z)."#;
    /// let database = Database::new(&program.parse()?, None)?;
    /// let why = database.why_not(r#"grandparent("ann", "eve")"#, &Options::default())?;
    /// assert_eq!(why.goal().misses[0].missing, [r#"parent("bob", "eve")"#]);
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn why_not(&self, goal: &str, options: &Options) -> Result<WhyNot> {
        if self.semiring() == Some(Builtin::Probability)
            && self.with_negations_recorded()?.is_some()
        {
            let error = Error::usage("a negation of what is uncertain neither holds nor fails");
            let remedy = "take every fact as certain, with {}";
            return Err(error.with_remedy(remedy, [Setting::Semiring.to("boolean")]));
        }
        let atom = self.program.goal(goal, &self.tables)?;
        let options = options.clone().with_goals([""; 0]);
        let mut why = Query::new(self, &options)?.why_not(&atom)?;

        let misses = why.absences.iter().flat_map(|absence| &absence.misses);
        let premises = misses.flat_map(|miss| &miss.premises);
        let negated = premises.filter_map(|premise| match &premise.verdict {
            Verdict::Blocked(atom) => Some(atom),
            _ => None,
        });
        let options = options.with_goals(negated);
        if !options.goals.is_empty() {
            let problem = self.ground(Extent::Best(1), &options)?;
            let limits = solve::Options::default().with_limits(options.limits);
            let mut ranker = Ranker::new(&problem, &limits)?;
            let mut proofs = Vec::new();
            for goal in problem.goals() {
                proofs.extend(ranker.derivation(goal, 0)?);
            }
            why.proofs = Some((problem, proofs));
        }
        Ok(why)
    }

    /// A run for proofs may stop at its goal, or derive only a part of a closure, and so meet only
    /// the rivals that are near. It does the rest where that costs little.
    pub(super) fn ground_with_rivals(&self, k: usize, options: &Options) -> Result<Problem> {
        let query = Query::new(self, options)?;
        if query.may_miss_rivals(k) {
            let relations = 0..self.program.ir().relations.len();
            let facts = relations.flat_map(|relation| self.facts(relation));
            let facts: usize = facts.map(|facts| facts.len()).sum();
            let mut bounded = options.clone();
            bounded.limits.tuples = options.limits.tuples.min(facts + FOR_RIVALS);
            if let Ok(Some(problem)) = Query::new(self, &bounded)?.proofs_with_all_rivals(k) {
                return Ok(problem);
            }
        }
        query.problem(Extent::Rivals(k))
    }
}
