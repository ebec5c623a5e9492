//! Arithmetic over the weights of an edge's tails.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use smallvec::SmallVec;

use super::step::{Operator, Step};
use crate::error::clip;
use crate::{Error, Limits, Result};

/// An expression over `x1` … `xn` with `+ - * /`, `min`, `max` and constants. Clones share it.
///
/// ```
/// let height: hyperdp::hypergraph::Expression = "max(x1, x2) + 1".parse()?;
/// assert_eq!(height.evaluate(&[2.0, 5.0]), 6.0);
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Expression(Arc<(String, Vec<Step>)>);

impl Expression {
    /// Reads an expression whose brackets nest at most [`Limits::nesting`] deep.
    pub fn parse(text: &str, limits: &Limits) -> Result<Self> {
        Ok(Self(Arc::new((
            text.trim().to_owned(),
            super::parse::postfix(text, limits.nesting)?,
        ))))
    }

    /// The expression as written.
    pub fn as_str(&self) -> &str {
        &self.0.0
    }

    /// The largest `n` of any `xn` in it.
    pub fn arity(&self) -> usize {
        self.fold(|_| 0, |tail| tail + 1, |_, a, b| a.max(b))
    }

    /// Fails if it names a tail beyond the first `tails`.
    pub fn check_arity(&self, tails: usize) -> Result<()> {
        if self.arity() <= tails {
            return Ok(());
        }
        let (has, help) = match tails {
            0 => (
                "no tails".to_owned(),
                "add tails, or use a constant".to_owned(),
            ),
            1 => ("1 tail".to_owned(), "add a tail, or use only x1".to_owned()),
            _ => (
                format!("{tails} tails"),
                format!("add a tail, or use only x1 to x{tails}"),
            ),
        };
        let message = format!(
            "`{}` names x{}, but the edge has {has}",
            clip(self.as_str(), 80),
            self.arity()
        );
        Err(Error::input(message).with_help(help))
    }

    /// Its value with `x1` … `xn` set to `tails`. NaN if it names one that is missing.
    pub fn evaluate(&self, tails: &[f64]) -> f64 {
        self.fold(
            |constant| constant,
            |tail| tails.get(tail).copied().unwrap_or(f64::NAN),
            Operator::apply,
        )
    }

    /// Like [`evaluate`](Self::evaluate), but `None` if any step overflows or underflows.
    pub(super) fn evaluate_in_range(&self, tails: &[f64]) -> Option<f64> {
        let apply = |operator: Operator, a: Option<f64>, b: Option<f64>| {
            let a = a?;
            let b = b?;
            let result = operator.apply(a, b);
            let scales = matches!(operator, Operator::Multiply | Operator::Divide);
            let lost = a.is_normal()
                && b.is_normal()
                && !result.is_normal()
                && (scales || result.is_infinite());
            (!lost).then_some(result)
        };
        self.fold(Some, |tail| tails.get(tail).copied(), apply)
    }

    /// Evaluates over any domain.
    pub(super) fn fold<T>(
        &self,
        constant: impl Fn(f64) -> T,
        tail: impl Fn(usize) -> T,
        apply: impl Fn(Operator, T, T) -> T,
    ) -> T {
        let mut stack: SmallVec<[T; 8]> = SmallVec::new();
        let pop =
            |stack: &mut SmallVec<[T; 8]>| stack.pop().expect("the parser writes operands first");
        for step in &self.0.1 {
            let value = match *step {
                Step::Constant(number) => constant(number),
                Step::Tail(index) => tail(index),
                Step::Apply(operator) => {
                    let b = pop(&mut stack);
                    let a = pop(&mut stack);
                    apply(operator, a, b)
                }
            };
            stack.push(value);
        }
        pop(&mut stack)
    }
}

impl FromStr for Expression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &Limits::default())
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
