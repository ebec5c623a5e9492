//! Choosing how to answer: on costs where the semiring allows, and otherwise through a hypergraph.

use super::evaluator::{Evaluator, is_lattice};
use super::goals::Goals;
use super::ground::{Grounding, Sought, endless, prove, wanted, why_not};
use super::halt::Halt;
use super::input::Input;
use super::lattice::{by_dimension, is_separable};
use super::options::{Extent, Options};
use super::output::Output;
use super::results::Results;
use super::run::Run;
use super::scale::Scale;
use super::stratum::Need;
use crate::datalog::ir::{Atom, Literal, Relation, Rule};
use crate::datalog::plan::{Script, Wanted, Weights, atoms, counts, each_literal};
use crate::hypergraph::{Annotation, Problem};
use crate::semiring::{Builtin, Chains, Sets};
use crate::{Error, ErrorKind, Limit, Result, solve};

/// One request to a database.
pub(super) struct Query<'a> {
    evaluator: Evaluator<'a>,
    pub goals: Goals,
}

/// What a request without goals asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unnamed {
    Everything,
    Outputs,
}

impl<'q> Query<'q> {
    pub fn new(input: &'q dyn Input, options: &'q Options) -> Result<Self> {
        let (program, limits) = (input.program(), &options.limits);
        let semiring = input.weighing().semiring.unwrap_or(Builtin::Boolean);
        semiring.check_size(limits)?;
        // A join goes one call deeper for each atom.
        if let Some(rule) = program
            .ir()
            .rules
            .iter()
            .find(|it| atoms(it).count() > limits.arity + 1)
        {
            let error = Error::beyond(
                Limit::Arity,
                format!("the rule has more than {} atoms", limits.arity + 1),
            );
            return Err(program.ir().blame(rule.span, error));
        }
        let goal = |text: &String| Ok((program.goal(text, input.tables())?, text.clone()));
        let goals = Goals::new(options.goals.iter().map(goal).collect::<Result<Vec<_>>>()?);
        Ok(Self {
            evaluator: Evaluator {
                input,
                options,
                goals: goals.clone(),
                semiring,
            },
            goals,
        })
    }

    /// The script for the goals. Without any, `for_outputs` leaves out what no output depends on.
    fn script_for_goals(&self, for_outputs: bool, as_written: bool) -> Script<'q> {
        let wanted = match self.goals.atoms() {
            [] if for_outputs => Wanted::Outputs,
            [] => Wanted::Everything,
            goals => Wanted::Goals(goals),
        };
        self.evaluator.script(wanted, as_written)
    }

    /// The scale on which costs are the semiring's own weights, if there is one.
    fn own_scale(&self) -> Option<Scale> {
        match self.evaluator.semiring {
            Builtin::Boolean => Some(self.evaluator.support()),
            semiring => Scale::of(semiring, &self.evaluator.options.limits),
        }
    }

    /// Finds the tuples that exist. Where tuples compete to be chosen, their weights decide.
    fn derivable<'a>(&'a self, script: &'a Script<'a>) -> Result<Run<'a>> {
        let competes = script
            .strata
            .iter()
            .any(|stratum| script.is_selective(stratum));
        let own = self
            .own_scale()
            .filter(|_| competes || self.any_rule(reads_weights));
        let chooser = script.chooser();
        for scale in own.into_iter().chain([self.evaluator.support()]) {
            let mut run = self.evaluator.start(script, scale, Need::Instances);
            if chooser.is_some() {
                run.patience = run.patience.max(self.evaluator.options.limits.rounds);
            }
            match (self.evaluator.complete(&mut run, None), chooser) {
                (Ok(()), _) => return Ok(run),
                (Err(Halt::Failed(error)), _) => return Err(error),
                (Err(Halt::Unsuited(suspect)), Some(chooser)) => {
                    return Err(cannot_choose(&run, chooser, suspect.as_deref()));
                }
                (Err(_), _) => {}
            }
        }
        unreachable!("on the support scale no cost ever changes")
    }

    fn any_rule(&self, test: impl Fn(&Rule) -> bool) -> bool {
        self.evaluator.input.program().ir().rules.iter().any(test)
    }

    /// Finds the weight of every tuple that is asked for, and hands the run to `finish`.
    pub fn evaluate<T>(
        &self,
        output: Option<&Output<'_>>,
        finish: impl FnOnce(&mut Results) -> Result<T>,
    ) -> Result<T> {
        let finish = |run: &mut Run<'_>| finish(&mut run.results);
        let script = self.script_for_goals(output.is_some(), false);
        let separable = is_lattice(self.evaluator.semiring)
            && !self.any_rule(|it| !is_separable(it) || counts(it));
        let fused = match (self.own_scale(), self.evaluator.semiring) {
            (Some(scale), _) => {
                let mut run = self.evaluator.start(&script, scale, Need::Weights);
                self.evaluator.complete(&mut run, output).map(|()| run)
            }
            (None, Builtin::Chains(places)) if separable => {
                by_dimension(&self.evaluator, &script, &Chains::new(places))
            }
            (None, _) if separable => by_dimension(&self.evaluator, &script, &Sets),
            (None, _) => Err(Halt::Unsuited(None)),
        };
        match fused {
            Ok(run) => return self.conclude(run, finish),
            Err(halt) => self.diagnose(halt, Unnamed::Everything)?,
        }
        output.inspect(|output| output.reset());
        let script = self.script_for_goals(output.is_some(), true);
        let mut run = self.derivable(&script)?;
        let grounding = ground_for_weights(&run, !self.goals.is_empty())?;
        grounding.solve_into(&mut run, 0..script.ir.relations.len())?;
        self.conclude(run, finish)
    }

    fn conclude<T>(
        &self,
        mut run: Run<'_>,
        finish: impl FnOnce(&mut Run<'_>) -> Result<T>,
    ) -> Result<T> {
        let result = finish(&mut run)?;
        self.evaluator
            .options
            .on_statistics
            .iter()
            .for_each(|tell| tell(&run.statistics));
        Ok(result)
    }

    /// Fails if the halt was for a fault. A tuple that kept improving is solved on its own, which
    /// shows the cycle without grounding the whole program. That settles nothing unless the tuple
    /// is asked for.
    fn diagnose(&self, halt: Halt, unnamed: Unnamed) -> Result<()> {
        let suspect = match halt {
            Halt::Failed(error) => return Err(error),
            Halt::Unsuited(None) | Halt::TooNarrow => return Ok(()),
            Halt::Unsuited(Some(suspect)) => *suspect,
        };
        let is_wanted = if self.goals.is_empty() {
            let outputs = &self.evaluator.input.program().ir().relations[suspect.relation].outputs;
            unnamed == Unnamed::Everything || !outputs.is_empty()
        } else {
            Goals::tuple_of(&suspect).is_some_and(|it| self.goals.admit(suspect.relation, &it))
        };
        if !is_wanted {
            return Ok(());
        }
        let goals = Goals::new([(suspect, String::new())]);
        let query = Self {
            evaluator: Evaluator {
                goals: goals.clone(),
                ..self.evaluator
            },
            goals,
        };
        let script = query.script_for_goals(false, true);
        let run = query.derivable(&script)?;
        let problem = ground(&run, true)?.finish(&run, &Vec::new());
        solve::answer(
            &problem,
            &solve::Options::default().with_limits(self.evaluator.options.limits.clone()),
        )
        .map(drop)
    }

    pub fn problem(&self, extent: Extent) -> Result<Problem> {
        let small = match extent {
            Extent::Weights => self.weights_as_problem()?,
            Extent::Best(proofs) | Extent::Rivals(proofs) => {
                let rivals = matches!(extent, Extent::Rivals(_));
                let need = if proofs > 1 {
                    Need::Instances
                } else {
                    Need::BestProofs
                };
                self.best_proofs(Sought { proofs, rivals }, need)?
            }
            Extent::Everything | Extent::Goals => None,
        };
        if let Some(problem) = small {
            return Ok(problem);
        }
        let for_goals = extent != Extent::Everything && !self.goals.is_empty();
        let script = match for_goals {
            true => self.script_for_goals(false, true),
            false => self.evaluator.script(Wanted::Everything, true),
        };
        self.conclude(self.derivable(&script)?, |run| {
            let grounding = match extent {
                Extent::Weights => ground_for_weights(run, for_goals)?,
                _ => ground(run, for_goals)?,
            };
            Ok(grounding.finish(run, &wanted(run)))
        })
    }

    /// A source for each atom that is asked for, if costs can give its weight.
    fn weights_as_problem(&self) -> Result<Option<Problem>> {
        let Some(scale) = self.own_scale() else {
            return Ok(None);
        };
        let script = self.script_for_goals(true, false);
        let mut run = self.evaluator.start(&script, scale, Need::Weights);
        if let Err(halt) = self.evaluator.complete(&mut run, None) {
            return self.diagnose(halt, Unnamed::Outputs).map(|()| None);
        }
        self.conclude(run, |run| {
            let (wanted, mut grounding) = (wanted(run), Grounding::new(run));
            for &atom in wanted.iter().flatten() {
                let weight = run.scale.display().number(atom.cost(run));
                grounding.add_solved(
                    run,
                    atom,
                    weight.map_or(Annotation::None, Annotation::Number),
                );
            }
            Ok((!wanted.is_empty()).then(|| grounding.finish(run, &wanted)))
        })
    }

    /// [`Extent::Rivals`] from a run that neither stops at its goals nor narrows a closure, if
    /// costs can rank proofs.
    pub fn proofs_with_all_rivals(&self, proofs: usize) -> Result<Option<Problem>> {
        let script = self.script_for_goals(true, true);
        let Some(run) = self.ranking_run(&script, Need::Instances)? else {
            return Ok(None);
        };
        let rivals = true;
        let proved = prove(&run, Sought { proofs, rivals })?;
        self.conclude(run, |run| Ok(proved.finish(run)))
    }

    /// Near misses may lie anywhere, so this evaluates the whole of all that the goal depends on.
    pub fn why_not(&self, goal: &Atom) -> Result<solve::WhyNot> {
        let ir = self.evaluator.input.program().ir();
        let needed = Script::of(ir, &|_| true).cone([goal.relation]);
        let whole: Vec<_> = (0..needed.len())
            .filter(|&id| needed[id])
            .map(|id| Script::all_of(ir, id))
            .collect();
        let script = self.evaluator.script(Wanted::Goals(&whole), false);
        let depends_on_weights = self.any_rule(reads_weights)
            || is_lattice(self.evaluator.semiring)
            || script.strata.iter().any(|it| script.is_selective(it));
        if !depends_on_weights {
            let mut run = self
                .evaluator
                .start(&script, self.evaluator.support(), Need::Weights);
            match self.evaluator.complete(&mut run, None) {
                Ok(()) => return self.conclude(run, |run| why_not(run, goal)),
                Err(halt) => self.diagnose(halt, Unnamed::Everything)?,
            }
        }
        let script = self.evaluator.script(Wanted::Goals(&whole), true);
        self.conclude(self.derivable(&script)?, |run| why_not(run, goal))
    }

    /// Whether a run for this many proofs of each goal may pass over some of their rivals.
    pub fn may_miss_rivals(&self, proofs: usize) -> bool {
        (proofs <= 1 && !self.goals.is_empty())
            || !self.script_for_proofs(&[]).narrowed_closures().is_empty()
    }

    /// Of a doubly recursive closure, this derives the rows that the goals or else the outputs
    /// need, and the `rows` named.
    fn script_for_proofs(&self, rows: &[Atom]) -> Script<'q> {
        let mut goals = match self.goals.atoms() {
            [] => Script::whole_outputs(self.evaluator.input.program().ir()),
            goals => goals.to_vec(),
        };
        goals.extend_from_slice(rows);
        let script = self.evaluator.script(Wanted::BestProofs(&goals), true);
        if self.goals.is_empty() && script.narrowed_closures().is_empty() {
            return self.script_for_goals(true, true);
        }
        script
    }

    /// The instances in the best proofs of each atom that is asked for, if costs can rank them.
    fn best_proofs(&self, sought: Sought, need: Need) -> Result<Option<Problem>> {
        let mut rows = Vec::new();
        loop {
            let script = self.script_for_proofs(&rows);
            let Some(run) = self.ranking_run(&script, need)? else {
                return Ok(None);
            };
            let proved = prove(&run, sought)?;
            let missing = proved.leaders.missing_rows(&run, &rows);
            if missing.is_empty() {
                return self.conclude(run, |run| Ok(proved.finish(run)));
            }
            rows.extend(missing);
        }
    }

    /// A finished run whose costs rank proofs, if there can be one.
    fn ranking_run<'a>(&'a self, script: &'a Script<'a>, need: Need) -> Result<Option<Run<'a>>> {
        let Some(scale) = self.ranking_scale(script) else {
            return Ok(None);
        };
        let mut run = self.evaluator.start(script, scale, need);
        match self.evaluator.complete(&mut run, None) {
            Ok(()) => Ok(Some(run)),
            // A weight that the ranking semiring does not take may be good in the real one.
            Err(Halt::Failed(error)) if error.kind() == ErrorKind::Input => Ok(None),
            Err(halt) if self.own_scale().is_some() => {
                self.diagnose(halt, Unnamed::Outputs).map(|()| None)
            }
            Err(Halt::Failed(error)) => Err(error),
            Err(_) => Ok(None),
        }
    }

    /// The scale that orders proofs as [`Ranker`](solve::Ranker) does, if there is one. Where
    /// weights have no order, or all are the same, that is the size of a proof.
    fn ranking_scale(&self, script: &Script<'_>) -> Option<Scale> {
        let (semiring, limits) = (self.evaluator.semiring, &self.evaluator.options.limits);
        if self.any_rule(reads_weights) || script.strata.iter().any(|it| script.is_selective(it)) {
            return Scale::of(semiring, limits);
        }
        match semiring.ranked_by() {
            Some(order) if self.evaluator.weights() != Weights::None => Scale::of(order, limits),
            _ => Some(Scale::size(semiring, limits)),
        }
    }
}

/// Without costs, a choice would keep the first candidate and not the best.
fn cannot_choose(run: &Run<'_>, chooser: &Relation, suspect: Option<&Atom>) -> Error {
    let lead = format!("`{}` keeps its best tuples, but", chooser.name);
    let error = match suspect.and_then(|atom| Some((atom.relation, Goals::tuple_of(atom)?))) {
        Some((relation, tuple)) => {
            let name = run
                .script
                .ir
                .atom_name(relation, &tuple, &run.results.tables);
            Error::unsolvable(format!("{lead} the weight of {name} keeps improving")).with_remedy(
                "if no cycle improves it for ever, raise {}",
                [Limit::Rounds],
            )
        }
        None => Error::unsolvable(format!(
            "{lead} a weight is too small or too large to compare"
        ))
        .with_help("use logarithms of the weights, under arctic or tropical"),
    };
    run.script.ir.blame(chooser.span, error)
}

fn reads_weights(rule: &Rule) -> bool {
    let mut found = false;
    each_literal(&rule.body, &mut |literal| {
        found |= matches!(literal, Literal::Weight(..))
    });
    found
}

/// A grounding that need only give the right weights.
fn ground_for_weights(run: &Run<'_>, for_goals: bool) -> Result<Grounding> {
    if !for_goals {
        return ground(run, false);
    }
    let wanted = wanted(run);
    if let Some(grounding) = endless(run, &wanted)? {
        return Ok(grounding);
    }
    let mut grounding = Grounding::new(run);
    grounding.add_cone(run, &wanted)?;
    Ok(grounding)
}

/// Grounds what the goals depend on, or else everything.
fn ground(run: &Run<'_>, for_goals: bool) -> Result<Grounding> {
    let mut grounding = Grounding::new(run);
    if for_goals {
        grounding.add_cone(run, &wanted(run))?;
    } else {
        grounding.add_strata(run, &run.script.strata)?;
    }
    Ok(grounding)
}
