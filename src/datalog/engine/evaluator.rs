//! Starting a run, and taking it through all its strata.

use std::cell::LazyCell;
use std::sync::Arc;

use super::goals::Goals;
use super::ground::Grounding;
use super::halt::Halt;
use super::input::{Input, written_weights};
use super::options::Options;
use super::output::Output;
use super::run::Run;
use super::scale::Scale;
use super::stratum::Need;
use super::threads::with_threads;
use crate::Result;
use crate::datalog::ir::{Literal, Stratum};
use crate::datalog::plan::{Request, Script, Wanted, Weights, each_literal};
use crate::hypergraph::Annotation;
use crate::semiring::Builtin;

pub(super) struct Evaluator<'a> {
    pub input: &'a dyn Input,
    pub options: &'a Options,
    pub goals: Goals,
    pub semiring: Builtin,
}

pub(super) fn is_lattice(semiring: Builtin) -> bool {
    matches!(semiring, Builtin::Sets | Builtin::Chains(_))
}

impl<'e> Evaluator<'e> {
    pub fn script(&self, wanted: Wanted<'_>, as_written: bool) -> Script<'e> {
        let weights = LazyCell::new(|| match self.semiring {
            Builtin::Boolean => Weights::None,
            // In one dimension of a lattice, even its one is a level like any other.
            Builtin::Sets | Builtin::Chains(_) => Weights::Absorptive,
            _ => self.weights(),
        });
        let request = Request {
            wanted,
            as_written,
            has_facts: &|relation| self.input.may_have_facts(relation),
            weights: &|| *weights,
        };
        Script::new(self.input.program().ir(), &request)
    }

    /// What may be assumed of the weights that are written.
    pub fn weights(&self) -> Weights {
        if self.input.weighing().ignored {
            return Weights::None;
        }
        let kind = |written: &Annotation| match (written, self.semiring) {
            (Annotation::None, _) => Weights::None,
            (Annotation::Number(0.0..), Builtin::Tropical)
            | (Annotation::Number(..=0.0), Builtin::Arctic)
            | (_, Builtin::Viterbi | Builtin::Bottleneck) => Weights::Absorptive,
            _ => Weights::Any,
        };
        let kinds = written_weights(self.input).map(|it| it.map_or(Weights::Any, kind));
        kinds.max().unwrap_or(Weights::None)
    }

    pub fn support(&self) -> Scale {
        Scale::support(self.semiring, &self.options.limits)
    }

    pub fn start<'a>(&'a self, script: &'a Script<'a>, scale: Scale, need: Need) -> Run<'a> {
        Run::new(self.input, script, self.options, &self.goals, scale, need)
    }

    /// Evaluates every stratum. With an output, keeps only what it has yet to take.
    pub fn complete(&self, run: &mut Run<'_>, output: Option<&Output<'_>>) -> Result<(), Halt> {
        let strata = &run.script.strata;
        with_threads(self.options.thread_count(), |threads| {
            run.load()?;
            for (done, stratum) in strata.iter().enumerate() {
                self.solve_inputs(run, &strata[..done], stratum)?;
                run.evaluate(stratum, output, threads)?;
            }
            Ok::<_, Halt>(())
        })??;
        let (own, shared) = (&run.results.tables, self.input.tables());
        if !Arc::ptr_eq(own, shared) {
            own.take_warnings()
                .into_iter()
                .for_each(|warning| shared.warn(warning));
        }
        Ok(())
    }

    /// Where costs are not the weights, solves what `stratum` needs the true weights of: for `weight`,
    /// and in a lattice for negation and aggregates too, since a product there may be zero.
    fn solve_inputs(&self, run: &mut Run<'_>, done: &[Stratum], stratum: &Stratum) -> Result<()> {
        if run.scale.is_faithful() || self.semiring == Builtin::Boolean {
            return Ok(());
        }
        let script = run.script;
        let mut inputs = Vec::new();
        for rule in script.rules_of(&stratum.rules) {
            each_literal(&rule.body, &mut |literal| match literal {
                Literal::Weight(_, atom) => inputs.push(atom.relation),
                Literal::Atom(_) => {}
                _ if is_lattice(self.semiring) => literal.each_relation(&mut |it| inputs.push(it)),
                _ => {}
            });
        }
        inputs.retain(|input| !run.results.finished.solved.contains_key(input));
        if inputs.is_empty() {
            return Ok(());
        }
        let needed = script.cone(inputs);
        let strata: Vec<Stratum> = done
            .iter()
            .filter(|it| needed[it.relations[0]])
            .cloned()
            .collect();
        let mut grounding = Grounding::new(run);
        grounding.add_strata(run, &strata)?;
        let relations = strata.into_iter().flat_map(|stratum| stratum.relations);
        grounding.solve_into(run, relations.filter(|&id| id < script.ir.relations.len()))
    }
}
