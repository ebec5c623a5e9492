//! Distributive lattices: sets, and products of chains.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::names::{Token, spell, tokens};
use super::notation::{is_rounded, join, outside, parse_numbers};
use super::{Lattice, Notation, Properties, Semiring, Shortest, Value};
use crate::Result;

const LATTICE: Properties = Properties::NONE.commutative().zero_closed();

/// A finite set of names, or the set of all names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Set(Option<BTreeSet<Arc<str>>>);

impl Set {
    /// Everything; written `*`.
    pub const ALL: Self = Self(None);

    /// The names in order, or `None` for [`ALL`](Self::ALL).
    pub fn members(&self) -> Option<impl Iterator<Item = &str>> {
        Some(self.0.as_ref()?.iter().map(|name| &**name))
    }
}

impl<T: Into<Arc<str>>> FromIterator<T> for Set {
    fn from_iter<I: IntoIterator<Item = T>>(names: I) -> Self {
        Self(Some(names.into_iter().map(Into::into).collect()))
    }
}

/// (∪, ∩): for whom, or in which worlds, a vertex is derivable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sets;

impl Semiring for Sets {
    type Weight = Set;

    fn properties(&self) -> Properties {
        LATTICE
    }
    fn zero(&self) -> Set {
        Set(Some(BTreeSet::new()))
    }
    fn one(&self) -> Set {
        Set::ALL
    }
    fn plus(&self, a: &Set, b: &Set) -> Set {
        Set(a.0.as_ref().zip(b.0.as_ref()).map(|(a, b)| a | b))
    }
    fn accumulate(&self, sum: &mut Set, term: Set) {
        match (&mut sum.0, term.0) {
            (Some(names), Some(more)) => names.extend(more),
            _ => *sum = Set::ALL,
        }
    }
    fn times(&self, a: &Set, b: &Set) -> Set {
        match (&a.0, &b.0) {
            (Some(a), Some(b)) => Set(Some(a & b)),
            (None, only) | (only, None) => Set(only.clone()),
        }
    }
    fn as_lattice(&self) -> Option<&dyn Lattice<Set>> {
        Some(self)
    }
}

impl Lattice<Set> for Sets {
    /// Each name that occurs, and `ALL` for those that do not.
    fn dimensions(&self, weights: &[Set]) -> Vec<Set> {
        let names: BTreeSet<&Arc<str>> = weights.iter().flat_map(|set| &set.0).flatten().collect();
        names
            .into_iter()
            .map(|name| Set::from_iter([name.clone()]))
            .chain([Set::ALL])
            .collect()
    }
    fn level(&self, weight: &Set, dimension: &Set) -> f64 {
        let holds =
            |names: &BTreeSet<_>| dimension.0.as_ref().is_some_and(|one| one.is_subset(names));
        if weight.0.as_ref().is_none_or(holds) {
            f64::INFINITY
        } else {
            0.0
        }
    }
    fn lift(&self, level: f64, dimension: &Set) -> Set {
        if level > 0.0 {
            dimension.clone()
        } else {
            self.zero()
        }
    }
}

impl Notation for Sets {
    fn parse(&self, text: &str) -> Result<Set> {
        let tokens = tokens(text)?;
        let members = match &tokens[..] {
            [Token::Operator('*')] => return Ok(Set::ALL),
            [Token::Operator('{'), members @ .., Token::Operator('}')] | members => members,
        };
        let member = |tokens: &[Token<'_>]| match tokens {
            [Token::Word(name)] => Ok(Arc::from(*name)),
            [Token::Quoted(name)] => Ok(name.clone()),
            _ => Err(outside(
                text,
                "sets",
                "sets such as {a, b}, and * for everything",
            )),
        };
        if members.is_empty() {
            Ok(self.zero())
        } else {
            members
                .split(|token| *token == Token::Operator(','))
                .map(member)
                .collect()
        }
    }
    fn value(&self, weight: &Set) -> Value {
        let braces = |names| {
            format!(
                "{{{}}}",
                join(Iterator::map(names, |name| spell(name, false)), ", ")
            )
        };
        Value::Text(weight.members().map_or_else(|| "*".to_owned(), braces))
    }
}

/// (max, min) in each of N places: N [`Bottleneck`](super::Bottleneck) problems at once.
#[derive(Clone, Copy, Debug)]
pub struct Chains {
    places: usize,
}

impl Chains {
    /// Weights of `places` levels each, and at least one.
    pub fn new(places: usize) -> Self {
        Self {
            places: places.max(1),
        }
    }
}

impl Semiring for Chains {
    type Weight = Vec<f64>;

    fn properties(&self) -> Properties {
        LATTICE
    }
    fn zero(&self) -> Vec<f64> {
        vec![0.0; self.places]
    }
    fn one(&self) -> Vec<f64> {
        vec![f64::INFINITY; self.places]
    }
    fn plus(&self, a: &Vec<f64>, b: &Vec<f64>) -> Vec<f64> {
        a.iter().zip(b).map(|(x, y)| x.max(*y)).collect()
    }
    fn times(&self, a: &Vec<f64>, b: &Vec<f64>) -> Vec<f64> {
        a.iter().zip(b).map(|(x, y)| x.min(*y)).collect()
    }
    fn is_rounded(&self, weight: &Vec<f64>) -> bool {
        weight.iter().copied().any(is_rounded)
    }
    fn check(&self, weight: &Vec<f64>) -> Result<()> {
        if weight.len() == self.places && weight.iter().all(|&level| level >= 0.0) {
            return Ok(());
        }
        let takes = format!(
            "{} levels from 0 to inf between commas, or one for all places",
            self.places
        );
        Err(outside(
            self.value(weight),
            &format!("chains:{}", self.places),
            &takes,
        ))
    }
    fn as_lattice(&self) -> Option<&dyn Lattice<Vec<f64>>> {
        Some(self)
    }
}

impl Lattice<Vec<f64>> for Chains {
    fn dimensions(&self, _weights: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let only = |place| {
            let mut levels = self.zero();
            levels[place] = f64::INFINITY;
            levels
        };
        (0..self.places).map(only).collect()
    }
    fn level(&self, weight: &Vec<f64>, dimension: &Vec<f64>) -> f64 {
        weight
            .iter()
            .zip(dimension)
            .fold(0.0, |level, (x, y)| level.max(x.min(*y)))
    }
    fn lift(&self, level: f64, dimension: &Vec<f64>) -> Vec<f64> {
        dimension.iter().map(|mask| mask.min(level)).collect()
    }
}

impl Notation for Chains {
    fn parse(&self, text: &str) -> Result<Vec<f64>> {
        let mut levels = parse_numbers(text)?;
        if let [everywhere] = levels[..] {
            levels = vec![everywhere; self.places];
        }
        self.check(&levels).map(|()| levels)
    }
    fn value(&self, weight: &Vec<f64>) -> Value {
        Value::Text(format!(
            "({})",
            join(weight.iter().copied().map(Shortest), ", ")
        ))
    }
}
