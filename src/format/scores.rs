//! Log scores, as lattices and translation forests have them, in the semiring that is asked for.

use crate::hypergraph::Annotation;
use crate::semiring::{Builtin, Wide};

/// What a speech lattice's two scores are multiplied by before they are added.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scales {
    /// For the acoustic score; by default the file's, or 1.
    pub acoustic: Option<f64>,
    /// For the language model's, which Kaldi calls the graph's; by default the file's, or 1.
    pub language: Option<f64>,
}

/// Spells natural logarithms of likelihoods as the weights of one semiring.
#[derive(Clone, Copy)]
pub(super) struct Scores(pub Builtin);

impl Scores {
    /// For the semiring that was `asked` for, if scores mean something in it, or else the `native` one.
    pub fn new(asked: Option<Builtin>, native: Builtin) -> Self {
        use Builtin::{Arctic, Entropy, Log, Real, TopK, Tropical, Viterbi};
        match asked {
            Some(asked @ (Tropical | TopK(_) | Arctic | Log | Viterbi | Real | Entropy)) => {
                Self(asked)
            }
            _ => Self(native),
        }
    }

    pub fn weight(self, score: f64) -> Annotation {
        match self.0 {
            Builtin::Tropical | Builtin::TopK(_) => Annotation::Number(0.0 - score),
            Builtin::Arctic | Builtin::Log => Annotation::Number(score + 0.0),
            _ => Annotation::parse(&Wide::from_ln(score).to_string()),
        }
    }
}
