//! Choosing how to answer: on costs where the semiring allows, and otherwise through a hypergraph.

use super::api::{Database, Extent, Options};
use super::goals::Goals;
use super::ground::{Grounding, is_lattice};
use super::lattice::is_separable;
use super::outlet::Outlet;
use super::run::{Halt, Need, Run};
use super::scale::Scale;
use super::store;
use crate::datalog::ir::{Atom, Literal, Relation, Rule, RuleWeight};
use crate::datalog::plan::{Script, atoms, counts, each_literal};
use crate::hypergraph::{Annotation, Problem};
use crate::semiring::{Builtin, Chains, Sets};
use crate::{Error, ErrorKind, Result, solve};

/// One request to a database.
pub(super) struct Query<'a> {
    pub database: &'a Database,
    pub options: &'a Options,
    pub goals: Goals,
    semiring: Builtin,
}

/// What a request without goals asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unnamed {
    Everything,
    Outputs,
}

impl<'q> Query<'q> {
    pub fn new(database: &'q Database, options: &'q Options) -> Result<Self> {
        let (program, limits) = (database.program(), &options.limits);
        let semiring = database.semiring().unwrap_or(Builtin::Boolean);
        semiring.check_size(limits)?;
        // A join goes one call deeper for each atom.
        if let Some(rule) =
            program.ir().rules.iter().find(|it| atoms(it).count() > limits.arity + 1)
        {
            let error = Error::limit(
                format!("the rule has more than {} atoms", limits.arity + 1),
                "--max-arity",
            );
            return Err(program.ir().blame(rule.span, error));
        }
        let goal = |text: &String| Ok((program.goal(text, &database.tables)?, text.clone()));
        let goals = Goals::new(options.goals.iter().map(goal).collect::<Result<Vec<_>>>()?);
        Ok(Self { database, options, goals, semiring })
    }

    fn script(&self, goals: &[Atom], as_written: bool) -> Script<'q> {
        let ir = self.database.program().ir();
        let with_facts =
            (0..ir.relations.len()).map(|id| self.database.may_have_facts(id)).collect();
        Script::new(ir, with_facts, goals, as_written)
    }

    /// The script for the goals. Without any, `for_outputs` leaves out what no output depends on.
    fn script_for_goals(&self, for_outputs: bool, as_written: bool) -> Script<'q> {
        let mut script = self.script(self.goals.atoms(), as_written);
        if for_outputs && self.goals.is_empty() {
            script.keep_only_outputs(as_written);
        }
        script
    }

    pub fn support(&self) -> Scale {
        Scale::support(self.semiring, &self.options.limits)
    }

    /// The scale on which costs are the semiring's own weights, if there is one.
    fn own_scale(&self) -> Option<Scale> {
        match self.semiring {
            Builtin::Boolean => Some(self.support()),
            semiring => Scale::of(semiring, &self.options.limits),
        }
    }

    pub fn start<'a>(&'a self, script: &'a Script<'a>, scale: Scale, need: Need) -> Run<'a> {
        Run::new(self.database, script, self.options, &self.goals, scale, need)
    }

    /// Finds the tuples that exist. Where tuples compete to be chosen, their weights decide.
    fn derivable<'a>(&'a self, script: &'a Script<'a>) -> Result<Run<'a>> {
        let competes = script.strata.iter().any(|stratum| script.is_selective(stratum));
        let own = self.own_scale().filter(|_| competes || self.any_rule(reads_weights));
        let chooser = script.chooser();
        for scale in own.into_iter().chain([self.support()]) {
            let mut run = self.start(script, scale, Need::Instances);
            if chooser.is_some() {
                run.patience = run.patience.max(self.options.limits.rounds);
            }
            match (run.complete(None), chooser) {
                (Ok(()), _) => return Ok(run),
                (Err(Halt::Failed(error)), _) => return Err(error),
                (Err(Halt::Unsuited(suspect)), Some(chooser)) => {
                    return Err(cannot_choose(&run, chooser, suspect.as_deref()));
                }
                (Err(Halt::Unsuited(_)), None) => {}
            }
        }
        unreachable!("on the support scale no cost ever changes")
    }

    fn any_rule(&self, test: impl Fn(&Rule) -> bool) -> bool {
        self.database.program().ir().rules.iter().any(test)
    }

    /// Finds the weight of every tuple that is asked for, and hands the run to `finish`.
    pub fn evaluate<T>(
        &self,
        outlet: Option<&Outlet<'_>>,
        finish: impl FnOnce(&mut Run<'_>) -> Result<T>,
    ) -> Result<T> {
        let script = self.script_for_goals(outlet.is_some(), false);
        let separable =
            is_lattice(self.semiring) && !self.any_rule(|it| !is_separable(it) || counts(it));
        let fused = match (self.own_scale(), self.semiring) {
            (Some(scale), _) => {
                let mut run = self.start(&script, scale, Need::Weights);
                run.complete(outlet).map(|()| run)
            }
            (None, Builtin::Chains(places)) if separable => {
                self.by_dimension(&script, &Chains::new(places))
            }
            (None, _) if separable => self.by_dimension(&script, &Sets),
            (None, _) => Err(Halt::Unsuited(None)),
        };
        match fused {
            Ok(run) => return self.conclude(run, finish),
            Err(halt) => self.diagnose(halt, Unnamed::Everything)?,
        }
        outlet.inspect(|outlet| outlet.reset());
        let script = self.script_for_goals(outlet.is_some(), true);
        let mut run = self.derivable(&script)?;
        let grounding = ground(&mut run, !self.goals.is_empty())?;
        run.solve(grounding, 0..script.ir.relations.len())?;
        self.conclude(run, finish)
    }

    fn conclude<T>(
        &self,
        mut run: Run<'_>,
        finish: impl FnOnce(&mut Run<'_>) -> Result<T>,
    ) -> Result<T> {
        let result = finish(&mut run)?;
        self.options.on_statistics.iter().for_each(|tell| tell(&run.statistics));
        Ok(result)
    }

    /// Fails if the halt was for a fault. A tuple that kept improving is solved on its own, which
    /// shows the cycle without grounding the whole program. That settles nothing unless the tuple
    /// is asked for.
    fn diagnose(&self, halt: Halt, unnamed: Unnamed) -> Result<()> {
        let suspect = match halt {
            Halt::Failed(error) => return Err(error),
            Halt::Unsuited(None) => return Ok(()),
            Halt::Unsuited(Some(suspect)) => *suspect,
        };
        let is_wanted = if self.goals.is_empty() {
            let outputs = &self.database.program().ir().relations[suspect.relation].outputs;
            unnamed == Unnamed::Everything || !outputs.is_empty()
        } else {
            Goals::tuple_of(&suspect).is_some_and(|it| self.goals.admit(suspect.relation, &it))
        };
        if !is_wanted {
            return Ok(());
        }
        let query = Self { goals: Goals::new([(suspect, String::new())]), ..*self };
        let script = query.script(query.goals.atoms(), true);
        let mut run = query.derivable(&script)?;
        let problem = ground(&mut run, true)?.finish(&run, &Vec::new());
        solve::answer(&problem, &solve::Options::default().with_limits(self.options.limits.clone()))
            .map(drop)
    }

    pub fn problem(&self, extent: Extent) -> Result<Problem> {
        let small = match extent {
            Extent::Weights => self.weights_as_problem()?,
            Extent::Best(k) => self.best_proofs(k)?,
            Extent::Everything | Extent::Goals => None,
        };
        if let Some(problem) = small {
            return Ok(problem);
        }
        let goals = if extent == Extent::Everything { &[] } else { self.goals.atoms() };
        let script = self.script(goals, true);
        self.conclude(self.derivable(&script)?, |run| {
            Ok(ground(run, !goals.is_empty())?.finish(run, &run.wanted()))
        })
    }

    /// A source for each atom that is asked for, if costs can give its weight.
    fn weights_as_problem(&self) -> Result<Option<Problem>> {
        let Some(scale) = self.own_scale() else { return Ok(None) };
        let script = self.script_for_goals(true, false);
        let mut run = self.start(&script, scale, Need::Weights);
        if let Err(halt) = run.complete(None) {
            return self.diagnose(halt, Unnamed::Outputs).map(|()| None);
        }
        self.conclude(run, |run| {
            let (wanted, mut grounding) = (run.wanted(), Grounding::new(run));
            for &atom in wanted.iter().flatten() {
                let weight = run.scale.display().number(store::cost(run.row(atom)));
                grounding.add_solved(
                    run,
                    atom,
                    weight.map_or(Annotation::None, Annotation::Number),
                );
            }
            Ok((!wanted.is_empty()).then(|| grounding.finish(run, &wanted)))
        })
    }

    /// The instances in the `k` best proofs of each atom that is asked for, if costs can rank them.
    fn best_proofs(&self, k: usize) -> Result<Option<Problem>> {
        let script = self.script_for_goals(true, true);
        let Some(scale) = self.ranking_scale(&script) else { return Ok(None) };
        let mut run =
            self.start(&script, scale, if k > 1 { Need::Instances } else { Need::BestProofs });
        match run.complete(None) {
            Ok(()) => {}
            // A weight that the ranking semiring does not take may be good in the real one.
            Err(Halt::Failed(error)) if error.kind() == ErrorKind::Input => return Ok(None),
            Err(halt) if self.own_scale().is_some() => {
                return self.diagnose(halt, Unnamed::Outputs).map(|()| None);
            }
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Unsuited(_)) => return Ok(None),
        }
        self.conclude(run, |run| {
            let (wanted, mut grounding) = (run.wanted(), Grounding::new(run));
            if run.lost_order || !run.logs.is_empty() || !run.solved.is_empty() {
                grounding.add_cone(run, &wanted)?;
            } else {
                grounding.add_proofs(run, &wanted, k.min(self.options.limits.k))?;
            }
            Ok((!wanted.is_empty()).then(|| grounding.finish(run, &wanted)))
        })
    }

    /// The scale that orders proofs as [`Ranker`](solve::Ranker) does. Where all weigh the same, it
    /// prefers the small ones.
    fn ranking_scale(&self, script: &Script<'_>) -> Option<Scale> {
        let limits = &self.options.limits;
        let ranked_by = match self.semiring {
            Builtin::TopK(_) => Builtin::Tropical,
            Builtin::Log => Builtin::Arctic,
            Builtin::Real | Builtin::Entropy => Builtin::Viterbi,
            other => other,
        };
        let scale = Scale::of(ranked_by, limits);
        if self.any_rule(reads_weights) || script.strata.iter().any(|it| script.is_selective(it)) {
            return scale.filter(|_| ranked_by == self.semiring);
        }
        Some(
            scale
                .filter(|_| self.has_weights())
                .unwrap_or_else(|| Scale::size(self.semiring, limits)),
        )
    }

    fn has_weights(&self) -> bool {
        let database = self.database;
        let mut facts =
            (0..database.program().ir().relations.len()).flat_map(|id| database.facts(id));
        !database.weighing.ignored
            && (self.any_rule(|rule| rule.weight != RuleWeight::One)
                || facts
                    .any(|facts| (0..facts.len()).any(|at| *facts.weight(at) != Annotation::None)))
    }
}

/// Without costs, a choice would keep the first candidate and not the best.
fn cannot_choose(run: &Run<'_>, chooser: &Relation, suspect: Option<&Atom>) -> Error {
    let lead = format!("`{}` keeps its best tuples, but", chooser.name);
    let error = match suspect.and_then(|atom| Some((atom.relation, Goals::tuple_of(atom)?))) {
        Some((relation, tuple)) => {
            let name = run.script.ir.atom_name(relation, &tuple, &run.tables);
            Error::unsolvable(format!("{lead} the weight of {name} keeps improving"))
                .with_help("if no cycle improves it for ever, raise --max-rounds")
        }
        None => Error::unsolvable(format!("{lead} a weight is too small or too large to compare"))
            .with_help("use logarithms of the weights, under arctic or tropical"),
    };
    run.script.ir.blame(chooser.span, error)
}

fn reads_weights(rule: &Rule) -> bool {
    let mut found = false;
    each_literal(&rule.body, &mut |literal| found |= matches!(literal, Literal::Weight(..)));
    found
}

/// Grounds what the goals depend on, or else everything.
fn ground(run: &mut Run<'_>, for_goals: bool) -> Result<Grounding> {
    let mut grounding = Grounding::new(run);
    if for_goals {
        grounding.add_cone(run, &run.wanted())?;
    } else {
        grounding.add_strata(run, &run.script.strata)?;
    }
    Ok(grounding)
}
