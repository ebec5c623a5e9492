//! How often random parses use each of the user's rules.

use std::sync::Arc;

use super::binarise::Body;
use super::task::{Compiled, Task};
use crate::dense::pcfg::Wanted;
use crate::hypergraph::{Builder, EdgeId, VertexId, Weighted};
use crate::semiring::{Real, Wide};
use crate::solve::{Options, solve};
use crate::{Error, Result};

/// The expected numbers of uses, summed over sentences.
#[derive(Debug)]
pub(crate) struct Uses {
    rules: Vec<f64>,
    steps: Vec<f64>,
    /// For each item, its uses as the root of a largest part that covers no words.
    empty: Vec<f64>,
}

impl Uses {
    pub fn new(compiled: &Compiled) -> Self {
        Self {
            rules: vec![0.0; compiled.grammar.rule_count()],
            steps: vec![0.0; compiled.binarised.steps.len()],
            empty: vec![0.0; compiled.binarised.items.len()],
        }
    }

    /// Adds a sentence's uses, and returns its total weight.
    pub fn add(&mut self, task: &Arc<Task>) -> Result<Wide> {
        let Some(marginals) = task.marginals(Wanted::SpansAndRules)? else {
            return Ok(Wide::ZERO);
        };
        marginals.add_steps(&mut self.steps, &mut self.empty);
        for (position, seeds) in task.seeds.iter().enumerate() {
            for (index, seed) in seeds.iter().enumerate() {
                if let Some(rule) = seed.rule {
                    self.rules[rule as usize] += marginals.seed(position, index);
                }
            }
        }
        if task.words.is_empty() {
            self.empty[task.goal().item as usize] += 1.0;
        }
        Ok(marginals.total())
    }

    /// The uses of each of the user's rules.
    pub fn of_rules(mut self, compiled: &Compiled) -> Result<Vec<f64>> {
        self.share_out_empty(compiled)?;
        for (step, uses) in compiled.binarised.steps.iter().zip(self.steps) {
            step.rule
                .into_iter()
                .for_each(|rule| self.rules[rule as usize] += uses);
        }
        Ok(self.rules)
    }

    /// Adds the steps inside empty parts: the marginals of a root that has those parts as choices.
    fn share_out_empty(&mut self, compiled: &Compiled) -> Result<()> {
        if self.empty.iter().all(|&uses| uses == 0.0) {
            return Ok(());
        }
        let table = &compiled.sum_tables()?.exact;
        let mut builder = Builder::new();
        let mut weights = table.step_weights();
        let items: Vec<_> = self
            .empty
            .iter()
            .map(|_| builder.unnamed_vertex())
            .collect();
        let root = builder.unnamed_vertex();
        let tails = |body: Body| {
            body.items()
                .map(|item| items[item as usize])
                .collect::<Vec<VertexId>>()
        };
        for step in &compiled.binarised.steps {
            builder.edge(items[step.head as usize], &tails(step.body));
        }
        for (item, &uses) in self
            .empty
            .iter()
            .enumerate()
            .filter(|(_, uses)| **uses > 0.0)
        {
            builder.edge(root, &[items[item]]);
            weights.push(Wide::new(uses).unwrap_or(Wide::ZERO) / table.empty[item]);
        }
        let options = Options::default()
            .with_goals([root])
            .with_limits(compiled.limits.clone());
        let marginals =
            solve(&Weighted::new(Real, builder.build(), weights)?, &options)?.marginals(root)?;
        for (step, uses) in self.steps.iter_mut().enumerate() {
            *uses += marginals.edge(EdgeId::new(step)).to_f64();
        }
        if self.steps.iter().any(|uses| uses.is_infinite()) {
            return Err(Error::unsolvable(
                "the parts that cover no words have no finite expected size",
            )
            .with_help("give the empty rules more weight"));
        }
        Ok(())
    }
}
