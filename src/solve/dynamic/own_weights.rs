//! Showing a derivation with its problem's weights.

use crate::hypergraph::{Derivation, Problem, Weighted};
use crate::semiring::{Notation, Value, Visitor};
use crate::{Limits, Result};

/// A problem's own weights, for showing derivations that were found under others.
pub(super) trait OwnWeights: Send + Sync {
    fn nonzero_edges(&self) -> Vec<bool>;
    fn show(&self, derivation: &Derivation<()>) -> Result<Derivation<Value>>;
    fn zero(&self) -> Value;
}

impl<S: Notation<Weight: Send + Sync> + Send + Sync> OwnWeights for Weighted<S> {
    fn nonzero_edges(&self) -> Vec<bool> {
        self.weights()
            .iter()
            .map(|weight| !self.semiring().is_zero(weight))
            .collect()
    }

    fn show(&self, derivation: &Derivation<()>) -> Result<Derivation<Value>> {
        Ok(self
            .reweigh(derivation)?
            .map(|weight| self.semiring().value(&weight)))
    }

    fn zero(&self) -> Value {
        self.semiring().value(&self.semiring().zero())
    }
}

pub(super) fn own_weights(problem: &Problem, limits: &Limits) -> Result<Box<dyn OwnWeights>> {
    struct Weigh<'a>(&'a Problem);

    impl Visitor for Weigh<'_> {
        type Output = Result<Box<dyn OwnWeights>>;

        fn visit<S: Notation<Weight: Send + Sync> + Send + Sync + 'static>(
            self,
            semiring: S,
        ) -> Self::Output {
            Ok(Box::new(self.0.weigh(semiring)?))
        }
    }

    problem.semiring().check_size(limits)?;
    problem.semiring().accept(limits, Weigh(problem))
}
