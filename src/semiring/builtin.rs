//! The semirings that have a name, for choosing one at run time.

use std::fmt;
use std::str::FromStr;

use super::{
    Arctic, Boolean, Bottleneck, Chains, Counting, Entropy, Log, Notation, Properties, Provenance,
    ProvenanceKind, Real, Sets, TopK, Tropical, Viterbi,
};
use crate::error::clip;
use crate::{Error, Limit, Limits, Result, Setting};

/// A semiring as `--semiring` names it. It parses from that name and prints as it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Builtin {
    /// [`Boolean`].
    Boolean,
    /// [`Tropical`].
    #[default]
    Tropical,
    /// [`Arctic`].
    Arctic,
    /// [`Viterbi`].
    Viterbi,
    /// [`Bottleneck`].
    Bottleneck,
    /// [`Counting`].
    Counting,
    /// [`Real`].
    Real,
    /// [`Log`].
    Log,
    /// [`TopK`], as `topk:K`.
    TopK(usize),
    /// [`Entropy`].
    Entropy,
    /// [`Sets`].
    Sets,
    /// [`Chains`], as `chains:N`.
    Chains(usize),
    /// [`Provenance`], as `lineage`, `why`, `posbool`, `sorp` or `polynomial`.
    Provenance(ProvenanceKind),
    /// The probability that a vertex is derivable, where each edge exists independently. This is no
    /// semiring on numbers: see [`Chance`](crate::solve::Chance).
    Probability,
}

const PLAIN_NAMES: [(&str, Builtin); 16] = [
    ("boolean", Builtin::Boolean),
    ("tropical", Builtin::Tropical),
    ("arctic", Builtin::Arctic),
    ("viterbi", Builtin::Viterbi),
    ("bottleneck", Builtin::Bottleneck),
    ("counting", Builtin::Counting),
    ("real", Builtin::Real),
    ("probability", Builtin::Probability),
    ("log", Builtin::Log),
    ("entropy", Builtin::Entropy),
    ("sets", Builtin::Sets),
    ("lineage", Builtin::Provenance(ProvenanceKind::Lineage)),
    ("why", Builtin::Provenance(ProvenanceKind::Why)),
    ("posbool", Builtin::Provenance(ProvenanceKind::PosBool)),
    ("sorp", Builtin::Provenance(ProvenanceKind::Sorp)),
    (
        "polynomial",
        Builtin::Provenance(ProvenanceKind::Polynomial),
    ),
];

/// Work that is generic in the semiring. Each implementation is compiled once for each semiring.
pub(crate) trait Visitor {
    type Output;

    fn visit<S>(self, semiring: S) -> Self::Output
    where
        S: Notation<Weight: Send + Sync> + Send + Sync + 'static;
}

impl Builtin {
    /// Calls `visitor` with the semiring itself.
    pub(crate) fn accept<V: Visitor>(self, limits: &Limits, visitor: V) -> V::Output {
        match self {
            Self::Boolean => visitor.visit(Boolean),
            Self::Tropical => visitor.visit(Tropical),
            Self::Arctic => visitor.visit(Arctic),
            Self::Viterbi => visitor.visit(Viterbi::new()),
            Self::Bottleneck => visitor.visit(Bottleneck),
            Self::Counting => visitor.visit(Counting::new(limits)),
            Self::Real | Self::Probability => visitor.visit(Real),
            Self::Log => visitor.visit(Log),
            Self::TopK(k) => visitor.visit(TopK::new(k)),
            Self::Entropy => visitor.visit(Entropy),
            Self::Sets => visitor.visit(Sets),
            Self::Chains(places) => visitor.visit(Chains::new(places)),
            Self::Provenance(kind) => visitor.visit(Provenance::new(kind, limits)),
        }
    }

    /// The laws that this semiring declares.
    pub fn properties(self) -> Properties {
        struct Declared;
        impl Visitor for Declared {
            type Output = Properties;
            fn visit<S: Notation>(self, semiring: S) -> Properties {
                semiring.properties()
            }
        }
        self.accept(&Limits::default(), Declared)
    }

    /// The ordered semiring that ranks its derivations. Without one, the smaller comes first.
    pub(crate) fn ranked_by(self) -> Option<Self> {
        match self {
            Self::Tropical | Self::TopK(_) => Some(Self::Tropical),
            Self::Arctic | Self::Log => Some(Self::Arctic),
            Self::Viterbi | Self::Real | Self::Entropy | Self::Probability => Some(Self::Viterbi),
            Self::Bottleneck => Some(Self::Bottleneck),
            Self::Boolean | Self::Counting | Self::Sets | Self::Chains(_) | Self::Provenance(_) => {
                None
            }
        }
    }

    /// Whether this semiring disregards the weights of a file written for the semiring `written`.
    pub fn ignores_weights_of(self, written: Self) -> bool {
        matches!(self, Self::Boolean | Self::Counting) && self != written
    }

    /// The warning for probabilities under `log`.
    pub(crate) fn not_logarithms() -> Error {
        Error::input(
            "log reads each weight as a natural logarithm, though these look like probabilities",
        )
        .with_remedy(
            "{} sums probabilities, and does not underflow",
            [Setting::Semiring.to("real")],
        )
    }

    /// Fails if a single weight would be larger than [`Limits::k`] allows.
    pub fn check_size(self, limits: &Limits) -> Result<()> {
        match self {
            Self::TopK(size) | Self::Chains(size) if size > limits.k => Err(Error::beyond(
                Limit::K,
                format!("a weight of {self} holds more than {} numbers", limits.k),
            )),
            _ => Ok(()),
        }
    }
}

impl FromStr for Builtin {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase();
        let (family, size) = name.split_once(':').unwrap_or((&name, ""));
        let size = || match size.parse() {
            Ok(size @ 1..) => Ok(size),
            _ => Err(Error::input(format!("{family} needs a size from 1 up"))
                .with_help(format!("write {family}:3, for example"))),
        };
        match family {
            "topk" => size().map(Self::TopK),
            "chains" => size().map(Self::Chains),
            _ => PLAIN_NAMES
                .iter()
                .find(|(known, _)| *known == name)
                .map(|(_, semiring)| *semiring)
                .ok_or_else(|| {
                    let names: Vec<&str> = PLAIN_NAMES
                        .iter()
                        .map(|(name, _)| *name)
                        .chain(["topk:K", "chains:N"])
                        .collect();
                    Error::input(format!("unknown semiring `{}`", clip(text, 60)))
                        .with_help(format!("the semirings are {}", names.join(", ")))
                        .suggesting(&name, names)
                }),
        }
    }
}

impl fmt::Display for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TopK(k) => write!(f, "topk:{k}"),
            Self::Chains(places) => write!(f, "chains:{places}"),
            _ => f.write_str(
                PLAIN_NAMES
                    .iter()
                    .find(|(_, known)| known == self)
                    .map_or("", |(name, _)| name),
            ),
        }
    }
}
