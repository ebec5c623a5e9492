//! What the left-to-right parser works out once for a grammar.

use std::sync::{Arc, OnceLock};

use super::steps::Steps;
use crate::grammar::characters::size;
use crate::grammar::chart::{Compiled, Corners};
use crate::hypergraph::Weighted;
use crate::semiring::{Real, Wide};
use crate::solve::{Options, solve};
use crate::{Error, Result};

/// Each table is made when it is first needed.
#[derive(Debug)]
pub(crate) struct Earley {
    pub compiled: Arc<Compiled>,
    steps: OnceLock<Steps>,
    totals: OnceLock<Result<Vec<Wide>>>,
    corners: OnceLock<Result<Corners>>,
}

impl Earley {
    pub fn new(compiled: Arc<Compiled>) -> Self {
        Self {
            compiled,
            steps: OnceLock::new(),
            totals: OnceLock::new(),
            corners: OnceLock::new(),
        }
    }

    pub fn steps(&self) -> &Steps {
        self.steps
            .get_or_init(|| Steps::new(&self.compiled.binarised))
    }

    /// The item of the start symbol.
    pub fn goal(&self) -> u32 {
        self.compiled.grammar.start as u32
    }

    /// The total weight of all strings.
    pub fn total(&self) -> Result<Wide> {
        Ok(self.totals()?[self.goal() as usize])
    }

    pub fn corners(&self) -> Result<&Corners> {
        self.compiled.grammar.check_context_free()?;
        let corners = self
            .corners
            .get_or_init(|| Corners::new(&self.compiled, self.totals()?));
        corners.as_ref().map_err(Error::clone)
    }

    /// For each item, the total weight of all that it derives.
    fn totals(&self) -> Result<&[Wide]> {
        self.totals
            .get_or_init(|| self.solve_totals())
            .as_deref()
            .map_err(Error::clone)
    }

    fn solve_totals(&self) -> Result<Vec<Wide>> {
        let Compiled {
            grammar,
            binarised,
            limits,
            ..
        } = &*self.compiled;
        let factors = self.compiled.factors()?;
        let factor = |rule: Option<u32>| rule.map_or(Wide::ONE, |rule| factors[rule as usize]);
        let mut weights: Vec<_> = binarised
            .steps
            .iter()
            .map(|step| factor(step.rule))
            .collect();
        for (word, entries) in binarised.lexicon.iter().enumerate() {
            let members = grammar
                .characters
                .as_ref()
                .map_or(1, |it| size(&it.classes[word]));
            let members = Wide::new(members as f64).unwrap_or(Wide::ONE);
            weights.extend(entries.iter().map(|&(_, rule)| factor(rule) * members));
        }
        let graph = &self.steps().graph;
        let options = Options::default().with_limits(limits.clone());
        let solution = solve(&Weighted::new(Real, graph.clone(), weights)?, &options)?;
        Ok(graph
            .vertices()
            .map(|item| solution.weight(item).copied().unwrap_or(Wide::ZERO))
            .collect())
    }
}
