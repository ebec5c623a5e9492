//! Polynomials, and the sums and products of each kind of provenance.

use std::collections::BTreeMap;

use super::monomial::Monomial;
use crate::semiring::{Count, Counting, Properties, Semiring};
use crate::{Error, Limit, Limits, Result};

/// A product may multiply this many pairs for each term that is allowed.
const PAIRS_A_TERM: usize = 4;

/// How much of a polynomial is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProvenanceKind {
    /// The set of facts that some derivation uses.
    Lineage,
    /// For each derivation, the set of facts that it uses.
    Why,
    /// The minimal sets of facts that suffice.
    PosBool,
    /// The minimal multisets of facts that suffice.
    Sorp,
    /// Everything: how often each multiset of facts derives the vertex.
    Polynomial,
}

/// A sum of products of variables, with natural coefficients.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial(
    /// `None` once it has grown past the limit.
    pub(super) Option<Terms>,
);

type Terms = BTreeMap<Monomial, Count>;

impl Polynomial {
    /// Each term's coefficient, and its variables with their exponents.
    pub fn terms(&self) -> impl Iterator<Item = (&Count, impl Iterator<Item = (&str, u64)>)> {
        self.0
            .iter()
            .flatten()
            .map(|(monomial, coefficient)| (coefficient, monomial.powers()))
    }
}

/// One of the provenance semirings. All share the weight type [`Polynomial`].
#[derive(Clone, Copy, Debug)]
pub struct Provenance {
    pub(super) kind: ProvenanceKind,
    pub(super) coefficients: Counting,
    max_terms: usize,
}

impl Provenance {
    /// Weights of at most [`Limits::terms`] terms.
    pub fn new(kind: ProvenanceKind, limits: &Limits) -> Self {
        Self {
            kind,
            coefficients: Counting::new(limits),
            max_terms: limits.terms,
        }
    }

    pub(super) fn keeps_exponents(&self) -> bool {
        matches!(self.kind, ProvenanceKind::Sorp | ProvenanceKind::Polynomial)
    }

    pub(super) fn term(&self, monomial: Monomial, coefficient: Count) -> Polynomial {
        let mut terms = Terms::new();
        if !self.coefficients.is_zero(&coefficient) {
            self.insert(&mut terms, monomial, coefficient);
        }
        Polynomial(Some(terms))
    }

    fn insert(&self, terms: &mut Terms, mut monomial: Monomial, mut coefficient: Count) {
        match self.kind {
            ProvenanceKind::Polynomial => {
                if let Some(old) = terms.get(&monomial) {
                    coefficient = self.coefficients.plus(old, &coefficient);
                }
                terms.insert(monomial, coefficient);
                return;
            }
            ProvenanceKind::Lineage => {
                if let Some((old, _)) = terms.pop_first() {
                    monomial = old.union(&monomial);
                }
            }
            ProvenanceKind::PosBool | ProvenanceKind::Sorp => {
                if terms.keys().any(|old| old.divides(&monomial)) {
                    return;
                }
                terms.retain(|old, _| !monomial.divides(old));
            }
            ProvenanceKind::Why => {}
        }
        terms.insert(monomial, self.coefficients.one());
    }

    /// Adds a term to `terms`. `None` if that passes the limit.
    fn add(&self, terms: &mut Terms, monomial: Monomial, coefficient: Count) -> Option<()> {
        self.insert(terms, monomial, coefficient);
        (terms.len() <= self.max_terms).then_some(())
    }

    fn product(&self, a: &Terms, b: &Terms) -> Option<Terms> {
        // Terms that merge keep the result small, but not the work.
        if a.len().saturating_mul(b.len()) / PAIRS_A_TERM > self.max_terms {
            return None;
        }
        let mut terms = Terms::new();
        for (x, m) in a {
            for (y, n) in b {
                let monomial = if self.keeps_exponents() {
                    x.times(y)?
                } else {
                    x.union(y)
                };
                self.add(&mut terms, monomial, self.coefficients.times(m, n))?;
            }
        }
        Some(terms)
    }
}

impl Semiring for Provenance {
    type Weight = Polynomial;

    fn properties(&self) -> Properties {
        let properties = Properties::NONE.commutative();
        match self.kind {
            ProvenanceKind::Polynomial => properties,
            ProvenanceKind::Lineage | ProvenanceKind::Why => properties.idempotent(),
            ProvenanceKind::PosBool | ProvenanceKind::Sorp => properties.zero_closed(),
        }
    }
    fn zero(&self) -> Polynomial {
        Polynomial(Some(Terms::new()))
    }
    fn one(&self) -> Polynomial {
        self.term(Monomial::default(), self.coefficients.one())
    }
    fn plus(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        let mut sum = a.clone();
        self.accumulate(&mut sum, b.clone());
        sum
    }
    fn accumulate(&self, sum: &mut Polynomial, term: Polynomial) {
        sum.0 = sum.0.take().zip(term.0).and_then(|(a, b)| {
            let (mut large, small) = if a.len() < b.len() { (b, a) } else { (a, b) };
            small
                .into_iter()
                .try_for_each(|(monomial, count)| self.add(&mut large, monomial, count))?;
            Some(large)
        });
    }
    fn times(&self, a: &Polynomial, b: &Polynomial) -> Polynomial {
        let one = self.one();
        match (&a.0, &b.0) {
            _ if *a == one || self.is_zero(b) => b.clone(),
            _ if *b == one || self.is_zero(a) => a.clone(),
            (Some(a), Some(b)) => Polynomial(self.product(a, b)),
            _ => Polynomial(None),
        }
    }
    fn check(&self, weight: &Polynomial) -> Result<()> {
        let Some(terms) = &weight.0 else {
            let message = format!(
                "the provenance grows past {} terms, or an exponent past 2^64",
                self.max_terms
            );
            return Err(Error::beyond(Limit::Terms, message));
        };
        terms
            .values()
            .try_for_each(|coefficient| self.coefficients.check(coefficient))
    }
}
