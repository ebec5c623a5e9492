//! Weights as costs: one representation for every semiring that the evaluator runs by itself.
//!
//! A cost is an `f64` of which less is better, so a weight that is better when greater is negated.
//! Zero has no cost: a tuple of that weight is absent.

use std::ops::Range;

use crate::hypergraph::Annotation;
use crate::semiring::{Builtin, Notation, Value, Visitor};
use crate::{Limits, Result};

/// ⊗ on costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Times {
    Add,
    Max,
    Multiply,
}

impl Times {
    #[inline(always)]
    pub fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Max if a < b => b,
            Self::Max => a,
            Self::Multiply => -(a * b),
        }
    }

    /// Multiplies each product by its factor.
    #[inline(always)]
    pub fn each(self, products: &mut [f64], factors: impl Iterator<Item = f64>) {
        let pairs = products.iter_mut().zip(factors);
        match self {
            Self::Add => pairs.for_each(|(product, factor)| *product += factor),
            _ => pairs.for_each(|(product, factor)| *product = self.of(*product, factor)),
        }
    }
}

type Reader = Box<dyn Fn(&Annotation) -> Result<Option<f64>> + Send + Sync>;

/// How one evaluation turns weights into costs, multiplies them, and turns them back.
pub(crate) struct Scale {
    pub times: Times,
    pub one: f64,
    /// The costs that stand for a weight exactly. Others have overflowed or underflowed.
    pub exact: Range<f64>,
    /// A weight over its cost; `None` if costs are not the semiring's weights.
    sign: Option<f64>,
    read: Reader,
}

impl Scale {
    /// The scale of a semiring whose weights are ordered numbers.
    pub fn of(semiring: Builtin, limits: &Limits) -> Option<Self> {
        let sign = if semiring == Builtin::Tropical {
            1.0
        } else {
            -1.0
        };
        // A probability that no `f64` holds becomes a cost outside `exact`.
        let read = reader(semiring, limits, move |weight| {
            sign * weight.as_f64().unwrap_or(0.0)
        });
        let additive = Self::additive(Some(sign), read);
        match semiring {
            Builtin::Tropical | Builtin::Arctic => Some(additive),
            Builtin::Bottleneck => Some(Self::levels(additive.read)),
            Builtin::Viterbi => Some(Self {
                times: Times::Multiply,
                one: -1.0,
                exact: -1.0..-1e-300,
                ..additive
            }),
            _ => None,
        }
    }

    /// The scale that tells only which tuples exist.
    pub fn support(semiring: Builtin, limits: &Limits) -> Self {
        Self::additive(None, reader(semiring, limits, |_| 0.0))
    }

    /// The scale on which a proof costs its number of steps.
    pub fn size(semiring: Builtin, limits: &Limits) -> Self {
        Self::additive(None, reader(semiring, limits, |_| 1.0))
    }

    /// (max, min), where `read` gives each level negated.
    pub fn levels(read: Reader) -> Self {
        let one = f64::NEG_INFINITY;
        Self {
            times: Times::Max,
            one,
            exact: one..0.0,
            sign: Some(-1.0),
            read,
        }
    }

    fn additive(sign: Option<f64>, read: Reader) -> Self {
        Self {
            times: Times::Add,
            one: 0.0,
            exact: f64::MIN..f64::INFINITY,
            sign,
            read,
        }
    }

    /// The cost of a weight as written, unless it is zero.
    #[inline]
    pub fn cost(&self, weight: &Annotation) -> Result<Option<f64>> {
        match (weight, self.sign) {
            // Every finite number is a tropical and an arctic weight, and facts come in millions.
            (&Annotation::Number(number), Some(sign))
                if self.times == Times::Add && number.is_finite() =>
            {
                Ok(Some(sign * number + 0.0))
            }
            _ => (self.read)(weight),
        }
    }

    /// Whether costs stand for the semiring's own weights.
    pub fn is_faithful(&self) -> bool {
        self.sign.is_some()
    }

    pub fn display(&self) -> Display {
        Display(self.sign)
    }
}

/// Turns costs back into weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Display(Option<f64>);

impl Display {
    #[inline(always)]
    pub fn number(self, cost: f64) -> Option<f64> {
        // Adding zero turns -0 into 0.
        self.0.map(|sign| sign * cost + 0.0)
    }

    pub fn value(self, cost: f64) -> Value {
        self.number(cost).map_or(Value::Bool(true), Value::Number)
    }
}

/// A weight as written, in `semiring`.
pub(crate) fn parse<S: Notation>(semiring: &S, weight: &Annotation) -> Result<S::Weight> {
    match weight {
        Annotation::Number(number) => semiring.parse_number(*number),
        Annotation::None => Ok(semiring.one()),
        Annotation::Text(text) => semiring.parse(text),
        Annotation::Function(function) => semiring.parse(&function.to_string()),
    }
}

fn reader(
    semiring: Builtin,
    limits: &Limits,
    cost: impl Fn(Value) -> f64 + Send + Sync + 'static,
) -> Reader {
    type Shown = Box<dyn Fn(&Annotation) -> Result<Option<Value>> + Send + Sync>;
    struct Read;

    impl Visitor for Read {
        type Output = Shown;

        fn visit<S: Notation + Send + Sync + 'static>(self, semiring: S) -> Shown {
            Box::new(move |written| {
                let weight = parse(&semiring, written)?;
                Ok((!semiring.is_zero(&weight)).then(|| semiring.value(&weight)))
            })
        }
    }

    let show = semiring.accept(limits, Read);
    let of_one = show(&Annotation::None).ok().flatten().map(&cost);
    Box::new(move |written| match written {
        Annotation::None => Ok(of_one),
        _ => Ok(show(written)?.map(&cost)),
    })
}

/// The semiring's zero and one, for show.
pub(crate) fn zero_and_one(semiring: Builtin, limits: &Limits) -> [Value; 2] {
    struct Identities;

    impl Visitor for Identities {
        type Output = [Value; 2];

        fn visit<S: Notation>(self, semiring: S) -> [Value; 2] {
            [semiring.zero(), semiring.one()].map(|weight| semiring.value(&weight))
        }
    }

    semiring.accept(limits, Identities)
}
