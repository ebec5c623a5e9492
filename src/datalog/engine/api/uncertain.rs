//! A database under the probability semiring, where a negated atom may hold by chance.

use super::{Database, Extent, Options};
use crate::datalog::engine::method::Query;
use crate::datalog::facts::Facts;
use crate::datalog::ir::{Ir, RelationId};
use crate::datalog::negation;
use crate::hypergraph::{Annotation, Problem, Role};
use crate::semiring::Builtin;
use crate::{Result, solve};

impl Database {
    /// The grounding, with a vertex for each negation of what is uncertain.
    pub(super) fn ground_uncertain(&self, extent: Extent, options: &Options) -> Result<Problem> {
        // No few proofs decide a probability.
        let extent = if extent == Extent::Everything {
            extent
        } else {
            Extent::Goals
        };
        let Some(recording) = self.with_negations_recorded()? else {
            return Query::new(self, options)?.problem(extent);
        };
        Ok(negation::restore_negations(
            &Query::new(&recording, options)?.problem(extent)?,
        ))
    }

    /// If the program negates what is uncertain, a database with no rules that has the same results:
    /// a fact for each atom, with its probability.
    pub(super) fn with_negations_settled(&self, options: &Options) -> Result<Option<Self>> {
        if self.semiring() != Some(Builtin::Probability)
            || self.with_negations_recorded()?.is_none()
        {
            return Ok(None);
        }
        let is_whole = options.goals.is_empty();
        let problem = self.ground_uncertain(
            if is_whole {
                Extent::Everything
            } else {
                Extent::Goals
            },
            options,
        )?;
        let atoms = problem
            .graph()
            .vertices()
            .filter(|&vertex| problem.role(vertex) != Role::Not);
        let goals = if is_whole {
            atoms.collect()
        } else {
            problem.goals()
        };
        let asked = solve::Options::default()
            .with_goals(goals)
            .with_limits(options.limits.clone());
        let answer = solve::answer(&problem, &asked)?;

        let mut settled = self.clone();
        settled.loaded.clear();
        settled.added.clear();
        settled.replace_program(negation::without_rules(self.program.ir()));
        for &vertex in answer.settled() {
            let atom = self
                .program
                .goal(&problem.graph().name(vertex), &self.tables)?;
            let row: Vec<_> = atom.terms.iter().map(|term| term.eval(&[])).collect();
            let chance = answer
                .weight(vertex)
                .map(|it| Annotation::parse(&it.to_string()));
            settled.added[atom.relation].push(&row, chance.unwrap_or_default(), None);
        }
        Ok(Some(settled))
    }

    pub(super) fn with_negations_recorded(&self) -> Result<Option<Self>> {
        if self.weighing.ignored {
            return Ok(None);
        }
        let is_certain =
            |weight: &Annotation| matches!(weight, Annotation::None | Annotation::Number(1.0));
        let has_uncertain_facts = |relation: RelationId| {
            self.facts(relation)
                .any(|facts| (0..facts.len()).any(|at| !is_certain(facts.weight(at))))
        };
        let ir = self.program.ir();
        let uncertain = negation::uncertain_relations(ir, has_uncertain_facts)?;
        Ok(negation::record_negations(ir, &uncertain)?.map(|recorded| {
            let mut recording = self.clone();
            recording.replace_program(recorded);
            recording
        }))
    }

    /// Keeps the facts. Relations beyond those that have some start with none.
    fn replace_program(&mut self, ir: Ir) {
        self.loaded.resize(ir.relations.len(), Vec::new());
        let new = &ir.relations[self.added.len()..];
        self.added.extend(
            new.iter()
                .map(|it| Facts::new(it.arity(), ir.sources.clone())),
        );
        self.program = self.program.with_ir(ir);
    }
}
