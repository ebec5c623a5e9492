//! The answer to "why not?".

use crate::Error;
use crate::error::clip;
use crate::hypergraph::{Condition, Derivation, Kind, Location, Problem};
use crate::semiring::Value;

/// Why a goal has no derivation. [`render::why_not`](crate::render::why_not) shows it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WhyNot {
    /// The field that the goal comes from.
    pub kind: Kind,
    /// The goal, and then what its near misses lack, and what theirs lack.
    pub absences: Vec<Absence>,
    /// What else may be the reason, such as a misspelt constant.
    pub hints: Vec<String>,
    /// For a sentence, the fewest constituents and stray words that cover it.
    pub pieces: Vec<Piece>,
    /// The best proofs of the atoms that block negations, with the problem that they are of.
    pub proofs: Option<(Problem, Vec<Derivation<Value>>)>,
}

impl WhyNot {
    /// What was asked for.
    pub fn goal(&self) -> &Absence {
        &self.absences[0]
    }

    /// The proof of an atom that a [`Verdict::Blocked`] names.
    pub fn proof(&self, atom: &str) -> Option<(&Problem, &Derivation<Value>)> {
        let (problem, proofs) = self.proofs.as_ref()?;
        let vertex = problem.graph().vertex(atom)?;
        let proof = proofs.iter().find(|it| it.root().vertex == vertex)?;
        Some((problem, proof))
    }
}

/// An atom, a vertex or a constituent that has no derivation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Absence {
    /// Its name. In an atom `_` is any value, and `_1` a new one that is the same wherever it stands.
    pub name: String,
    /// Where the explanation goes from here.
    pub cause: Cause,
    /// The instances that come closest to giving it, those with the fewest failures first.
    pub misses: Vec<NearMiss>,
    /// Whether there are more near misses than those.
    pub has_more: bool,
    /// What is there in its place, such as a fact that is spelt almost like it.
    pub hint: Option<String>,
}

/// Why something is absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// It would have to be given: it is a fact or a source that is not there.
    NotGiven,
    /// No rule has a head that matches it.
    NoRule,
    /// Its near misses tell.
    Misses,
    /// It needs one thing, which needs one thing, and so on.
    Chain {
        /// How many of those are passed over.
        steps: usize,
        /// The index of the absence that comes after them.
        next: usize,
    },
    /// Each way to it leads into a cycle that nothing starts.
    Cycle,
    /// The explanation stops here, to stay short.
    NotFollowed,
}

/// An instance of a rule, or an edge, that would give what is absent if nothing in it failed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NearMiss {
    /// The rule, or the edge's label.
    pub rule: Option<String>,
    /// Where the rule is written.
    pub location: Option<Location>,
    /// The parts of its body, in the order written.
    pub premises: Vec<Premise>,
    /// For a near miss of the goal, what would have to be given for it to hold. That is nothing if
    /// a negation or a comparison stands in the way.
    pub missing: Vec<String>,
    /// The conditions that the new values in `missing` must meet.
    pub provided: Vec<String>,
}

impl NearMiss {
    /// The premises that hold.
    pub fn holds(&self) -> impl Iterator<Item = &str> {
        self.texts(|verdict| *verdict == Verdict::Holds)
    }

    /// The premises that fail.
    pub fn fails(&self) -> impl Iterator<Item = &str> {
        self.texts(Verdict::fails)
    }

    /// The premises that depend on a value which nothing gives.
    pub fn undecided(&self) -> impl Iterator<Item = &str> {
        self.texts(|verdict| *verdict == Verdict::Undecided)
    }

    fn texts(&self, keep: impl Fn(&Verdict) -> bool) -> impl Iterator<Item = &str> {
        self.premises
            .iter()
            .filter(move |premise| keep(&premise.verdict))
            .map(|premise| premise.condition.text.as_str())
    }
}

/// A part of a near miss.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Premise {
    /// What it asks, with its values.
    pub condition: Condition,
    /// Whether that is so.
    pub verdict: Verdict,
}

impl Premise {
    pub(crate) fn new(condition: impl Into<Condition>, verdict: Verdict) -> Self {
        Self {
            condition: condition.into(),
            verdict,
        }
    }
}

/// Whether a premise holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It does.
    Holds,
    /// It depends on a value which nothing gives.
    Undecided,
    /// It is a comparison or an aggregate that is false.
    False,
    /// It is a negation, and this atom holds.
    Blocked(String),
    /// It has no derivation: see this index of [`WhyNot::absences`].
    Absent(usize),
}

impl Verdict {
    /// Whether it is known not to hold.
    pub fn fails(&self) -> bool {
        !matches!(self, Self::Holds | Self::Undecided)
    }
}

/// A stretch of a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// The position of its first token, from 0.
    pub start: usize,
    /// The position after its last token.
    pub end: usize,
    /// Its tokens.
    pub text: String,
    /// The symbols that derive it. A stray word has none.
    pub symbols: Vec<String>,
}

/// The error for a goal that is not absent.
pub(crate) fn has_derivation(goal: &str) -> Error {
    Error::unsolvable(format!("`{}` has a derivation", clip(goal, 200)))
}
