//! Small programs over the numbers below [`DOMAIN`], and their meaning by brute force.

use std::collections::BTreeMap;

use hyperdp::semiring::Notation;

pub const DOMAIN: i32 = 3;

/// A rule's variables, those for its wildcards too, are numbered from 0.
#[derive(Clone, Debug)]
pub enum Value {
    Constant(i32),
    Variable(usize),
    /// A variable that is used once, and written `_`.
    Wildcard(usize),
    /// `(x * 2 + c) % DOMAIN`.
    Shifted(usize, i32),
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub relation: usize,
    pub values: Vec<Value>,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Positive(Atom),
    /// Its wildcards are its own.
    Negative(Atom),
    Compare(&'static str, Value, Value),
    /// `value <comparison> fold first : atom`, where the atom's wildcards are its own, and the one
    /// in its first column is what is folded.
    Aggregate(&'static str, Value, &'static str, Atom),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub weight: Option<Weight>,
    pub heads: Vec<Atom>,
    pub body: Vec<Literal>,
    /// A disjunction of tests that ends the body, unless it is empty.
    pub alternatives: Vec<Literal>,
    pub variables: usize,
}

#[derive(Clone, Debug)]
pub enum Weight {
    Spelt(&'static str),
    Variable(usize),
}

/// A relation is negated or aggregated only by rules of a higher level.
#[derive(Clone, Debug)]
pub struct Program {
    pub arities: Vec<usize>,
    pub levels: Vec<usize>,
    pub rules: Vec<Rule>,
}

type Tuple = (usize, Vec<i32>);

impl Value {
    fn at(&self, assignment: &[i32]) -> i32 {
        match *self {
            Self::Constant(constant) => constant,
            Self::Variable(var) | Self::Wildcard(var) => assignment[var],
            Self::Shifted(var, by) => (assignment[var] * 2 + by) % DOMAIN,
        }
    }
}

impl Atom {
    fn at(&self, assignment: &[i32]) -> Tuple {
        (
            self.relation,
            self.values
                .iter()
                .map(|value| value.at(assignment))
                .collect(),
        )
    }

    fn matches<'a, W>(&self, assignment: &[i32], known: &'a BTreeMap<Tuple, W>) -> Vec<&'a [i32]> {
        let fits = |(value, &cell): (&Value, &i32)| {
            matches!(value, Value::Wildcard(_)) || value.at(assignment) == cell
        };
        let rows = known.keys().filter(|(relation, row)| {
            *relation == self.relation && self.values.iter().zip(row).all(fits)
        });
        rows.map(|(_, row)| &row[..]).collect()
    }
}

fn compare(comparison: &str, a: i32, b: i32) -> bool {
    match comparison {
        "=" => a == b,
        "!=" => a != b,
        "<" => a < b,
        _ => a >= b,
    }
}

impl Literal {
    /// What the literal contributes to an instance, if it holds.
    fn weigh<S: Notation>(
        &self,
        semiring: &S,
        assignment: &[i32],
        known: &BTreeMap<Tuple, S::Weight>,
    ) -> Option<S::Weight> {
        let holds = match self {
            Self::Positive(atom) => return known.get(&atom.at(assignment)).cloned(),
            Self::Negative(atom) => atom.matches(assignment, known).is_empty(),
            Self::Compare(comparison, a, b) => {
                compare(comparison, a.at(assignment), b.at(assignment))
            }
            Self::Aggregate(comparison, value, fold, atom) => {
                let firsts = atom
                    .matches(assignment, known)
                    .into_iter()
                    .map(|row| row[0]);
                let result = match *fold {
                    "count" => firsts.count() as i32,
                    "sum" => firsts.sum(),
                    "min" => firsts.min()?,
                    _ => firsts.max()?,
                };
                compare(comparison, value.at(assignment), result)
            }
        };
        holds.then(|| semiring.one())
    }
}

pub fn name((relation, row): &Tuple) -> String {
    format!(
        "r{relation}({})",
        row.iter()
            .map(i32::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    )
}

impl Rule {
    fn own_weight<S: Notation>(&self, semiring: &S, head: &Tuple, assignment: &[i32]) -> S::Weight {
        match self.weight {
            Some(Weight::Spelt(text)) => semiring.parse(text).unwrap(),
            Some(Weight::Variable(var)) => {
                semiring.parse_number((assignment[var] + 1).into()).unwrap()
            }
            None if self.body.is_empty() => {
                semiring.variable(&name(head)).unwrap_or(semiring.one())
            }
            None => semiring.one(),
        }
    }

    /// Adds every instance of the rule for one head to `sums`.
    fn fire<S: Notation>(
        &self,
        semiring: &S,
        head: &Atom,
        known: &BTreeMap<Tuple, S::Weight>,
        sums: &mut BTreeMap<Tuple, S::Weight>,
    ) {
        for code in 0..DOMAIN.pow(self.variables as u32) {
            let assignment: Vec<i32> = (0..self.variables)
                .map(|var| code / DOMAIN.pow(var as u32) % DOMAIN)
                .collect();
            let weigh = |literal: &Literal| literal.weigh(semiring, &assignment, known);
            let Some(factors) = self.body.iter().map(weigh).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let head = head.at(&assignment);
            let own = self.own_weight(semiring, &head, &assignment);
            let product = factors
                .iter()
                .fold(own, |product, factor| semiring.times(&product, factor));
            let ways = if self.alternatives.is_empty() {
                1
            } else {
                self.alternatives.iter().filter_map(weigh).count()
            };
            for _ in 0..ways {
                semiring.accumulate(
                    sums.entry(head.clone()).or_insert(semiring.zero()),
                    product.clone(),
                );
            }
        }
    }
}

impl Program {
    /// Level by level, applies every rule to every assignment until nothing changes.
    pub fn evaluate<S: Notation>(&self, semiring: &S) -> BTreeMap<String, String> {
        let mut finished = BTreeMap::new();
        for level in 0..=*self.levels.iter().max().unwrap() {
            let mut known = finished.clone();
            finished = loop {
                let mut next = finished.clone();
                for rule in &self.rules {
                    let heads = rule
                        .heads
                        .iter()
                        .filter(|head| self.levels[head.relation] == level);
                    heads.for_each(|head| rule.fire(semiring, head, &known, &mut next));
                }
                if next == known {
                    break next;
                }
                known = next;
            };
        }
        finished
            .iter()
            .map(|(tuple, weight)| (name(tuple), semiring.value(weight).to_string()))
            .collect()
    }
}
