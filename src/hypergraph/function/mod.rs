//! Knuth's general weight functions.

mod analysis;
mod expression;
mod parse;
mod step;

use std::fmt;
use std::sync::Arc;

pub(crate) use analysis::Interval;
pub use expression::Expression;

use crate::semiring::{Numeric, Semiring, Shortest};
use crate::{Error, Result, Setting};

/// The weight of an edge's head as any function of the weights of its tails.
///
/// It needs a totally ordered semiring, and must be monotone: a better tail never gives a worse head.
#[derive(Clone)]
pub struct Function<W>(Body<W>);

type Closure<W> = dyn Fn(&[W]) -> W + Send + Sync;

#[derive(Clone)]
enum Body<W> {
    Expression(Expression),
    Closure(Arc<Closure<W>>),
}

impl<W> Function<W> {
    /// A function given as code. Nothing can be proved of it, so solvers check its superiority at
    /// each call, and its monotonicity on the weights that its tails' edges offer.
    pub fn closure(function: impl Fn(&[W]) -> W + Send + Sync + 'static) -> Self {
        Self(Body::Closure(Arc::new(function)))
    }

    /// The expression, unless this is a closure.
    pub fn expression(&self) -> Option<&Expression> {
        match &self.0 {
            Body::Expression(expression) => Some(expression),
            Body::Closure(_) => None,
        }
    }

    /// Fails unless this can weigh an edge of `arity` tails in `semiring`.
    pub(crate) fn check<S: Semiring<Weight = W>>(&self, semiring: &S, arity: usize) -> Result<()> {
        if !semiring.properties().is_totally_ordered() {
            return Err(needs_numbers());
        }
        self.expression().map_or(Ok(()), |expression| {
            numeric(semiring).and_then(|_| expression.check_arity(arity))
        })
    }

    pub(crate) fn call<S: Semiring<Weight = W>>(&self, semiring: &S, arguments: &[W]) -> Result<W> {
        let expression = match &self.0 {
            Body::Expression(expression) => expression,
            Body::Closure(function) => {
                let weight = function(arguments);
                return semiring.check(&weight).map(|()| weight);
            }
        };
        let numeric = numeric(semiring)?;
        let numbers: Option<smallvec::SmallVec<[f64; 4]>> = arguments
            .iter()
            .map(|weight| numeric.number(weight))
            .collect();
        let out_of_range = || {
            Error::unsolvable(format!("`{expression}` leaves the range of a 64-bit float"))
                .with_remedy("a cycle may be improving for ever; for tiny probabilities, use logarithms and {}", [Setting::Semiring.to("arctic")])
        };
        let numbers = numbers.ok_or_else(out_of_range)?;
        let result = expression
            .evaluate_in_range(&numbers)
            .ok_or_else(out_of_range)?;
        numeric.weight(result).ok_or_else(|| {
            let numbers: Vec<_> = numbers
                .iter()
                .map(|&number| Shortest(number).to_string())
                .collect();
            Error::unsolvable(format!(
                "`{expression}` gives {} on ({}), which is outside the semiring",
                Shortest(result),
                numbers.join(", ")
            ))
        })
    }
}

fn numeric<S: Semiring>(semiring: &S) -> Result<&dyn Numeric<S::Weight>> {
    semiring.as_numeric().ok_or_else(needs_numbers)
}

pub(crate) fn needs_numbers() -> Error {
    Error::input("a general function needs a semiring that picks the best of two numbers")
        .with_help("use tropical, arctic, viterbi or bottleneck, or give the edge a weight")
}

impl<W> From<Expression> for Function<W> {
    fn from(expression: Expression) -> Self {
        Self(Body::Expression(expression))
    }
}

impl<W> fmt::Debug for Function<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.expression().map_or("a closure", Expression::as_str))
    }
}
