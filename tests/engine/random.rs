//! Random stratified programs over a small domain.

use std::fmt::{self, Write};

use fastrand::Rng;

pub const DOMAIN: i32 = 4;
pub const VARIABLES: usize = 4;
/// Each relation's arity and level. A rule reads its own level and below, and negates only below.
pub const RELATIONS: [(usize, usize); 9] = [
    (2, 0),
    (2, 0),
    (1, 0),
    (2, 1),
    (2, 1),
    (3, 1),
    (2, 2),
    (1, 2),
    (0, 2),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Var(usize),
    Const(i32),
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub relation: usize,
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Condition {
    Absent(Atom),
    Less(Term, Term),
    /// The first is one more than the second.
    Follows(Term, Term),
    /// The first counts the tuples of a binary relation that start with the second.
    Counts(Term, usize, Term),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub weight: Option<i32>,
    pub head: Atom,
    pub body: Vec<Atom>,
    pub conditions: Vec<Condition>,
}

/// Facts are rules with no body.
#[derive(Clone, Debug)]
pub struct Program(pub Vec<Rule>);

impl Program {
    /// Weights are drawn from `weights`, and small ranges make for ties and free cycles.
    pub fn random(seed: u64, weights: std::ops::Range<i32>) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut rules = Vec::new();
        for (relation, (arity, level)) in RELATIONS.into_iter().enumerate() {
            for _ in 0..random
                .usize(if level == 0 { 1..9 } else { 0..3 })
                .saturating_sub(level.min(1))
            {
                let terms = (0..arity)
                    .map(|_| Term::Const(random.i32(0..DOMAIN)))
                    .collect();
                let weight = (random.u8(..5) > 0).then(|| random.i32(weights.clone()));
                rules.push(Rule {
                    weight,
                    head: Atom { relation, terms },
                    body: Vec::new(),
                    conditions: Vec::new(),
                });
            }
            for number in 0..if level == 0 { 0 } else { random.usize(1..4) } {
                let mut rule = Rule::random(
                    random,
                    relation,
                    if number == 0 { level - 1 } else { level },
                );
                rule.weight = (random.u8(..4) == 0).then(|| random.i32(weights.clone()));
                rules.push(rule);
            }
        }
        Self(rules)
    }

    /// The program's text, with each weight spelt by `spell`.
    pub fn text(&self, spell: impl Fn(i32) -> String) -> String {
        let mut text = String::new();
        for (relation, (arity, _)) in RELATIONS.into_iter().enumerate() {
            let columns: Vec<_> = (0..arity)
                .map(|column| format!("c{column}: number"))
                .collect();
            writeln!(text, ".decl r{relation}({})", columns.join(", ")).unwrap();
        }
        for Rule {
            weight,
            head,
            body,
            conditions,
        } in &self.0
        {
            let weight = weight.map_or(String::new(), |weight| spell(weight) + " :: ");
            let body: Vec<_> = body
                .iter()
                .map(Atom::to_string)
                .chain(conditions.iter().map(Condition::to_string))
                .collect();
            writeln!(
                text,
                "{weight}{head}{}{}.",
                if body.is_empty() { "" } else { " :- " },
                body.join(", ")
            )
            .unwrap();
        }
        text
    }
}

fn relation_up_to(random: &mut Rng, level: usize) -> usize {
    random.usize(
        ..RELATIONS
            .iter()
            .filter(|relation| relation.1 <= level)
            .count(),
    )
}

impl Atom {
    pub fn random(random: &mut Rng, relation: usize, variables: &[Term], constants: u8) -> Self {
        let mut term = |_| match random.choice(variables) {
            Some(&variable) if random.u8(..100) >= constants => variable,
            _ => Term::Const(random.i32(0..DOMAIN)),
        };
        Self {
            relation,
            terms: (0..RELATIONS[relation].0).map(&mut term).collect(),
        }
    }
}

impl Rule {
    fn random(random: &mut Rng, relation: usize, reads: usize) -> Self {
        let (arity, level) = RELATIONS[relation];
        if arity == 2 && random.bool() {
            return Self::chain(random, relation, reads);
        }
        let all: Vec<_> = (0..VARIABLES).map(Term::Var).collect();
        let mut body = Vec::new();
        for _ in 0..random.usize(1..4) {
            let relation = relation_up_to(random, reads);
            let again = body.last().cloned().filter(|_| random.u8(..10) == 0);
            body.push(again.unwrap_or_else(|| Atom::random(random, relation, &all, 8)));
        }
        let bound: Vec<Term> = body
            .iter()
            .flat_map(|atom: &Atom| atom.terms.clone())
            .collect();
        let [a, b] = [(); 2].map(|()| random.choice(&bound).copied().unwrap_or(Term::Const(1)));
        let below = relation_up_to(random, level - 1);
        let condition = match random.u8(..12) {
            0 | 1 => Some(Condition::Absent(Atom::random(random, below, &bound, 8))),
            2 => Some(Condition::Less(a, b)),
            3 => Some(Condition::Follows(a, b)),
            4 if RELATIONS[below].0 == 2 => Some(Condition::Counts(a, below, b)),
            _ => None,
        };
        let head = Atom::random(random, relation, &bound, 8);
        Self {
            weight: None,
            head,
            body,
            conditions: condition.into_iter().collect(),
        }
    }

    /// Copies or composes binary relations: the rules that split into parts and form closures.
    fn chain(random: &mut Rng, relation: usize, reads: usize) -> Self {
        let binary = [0, 0, 3, relation, relation]
            .into_iter()
            .filter(|&it| RELATIONS[it].1 <= reads);
        let binary: Vec<_> = binary.collect();
        let steps = if reads < RELATIONS[relation].1 {
            &[[0, 1]][..]
        } else {
            &[[0, 2], [2, 1]]
        };
        let step = |step: &[usize; 2]| {
            let terms = if random.u8(..6) == 0 {
                [step[1], step[0]]
            } else {
                *step
            };
            Atom {
                relation: binary[random.usize(..binary.len())],
                terms: terms.map(Term::Var).into(),
            }
        };
        let head = Atom {
            relation,
            terms: vec![Term::Var(0), Term::Var(1)],
        };
        Self {
            weight: None,
            head,
            body: steps.iter().map(step).collect(),
            conditions: Vec::new(),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(var) => write!(f, "v{var}"),
            Self::Const(value) => write!(f, "{value}"),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms: Vec<_> = self.terms.iter().map(Term::to_string).collect();
        write!(f, "r{}({})", self.relation, terms.join(", "))
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent(atom) => write!(f, "!{atom}"),
            Self::Less(a, b) => write!(f, "{a} < {b}"),
            Self::Follows(a, b) => write!(f, "{a} = {b} + 1"),
            Self::Counts(count, relation, first) => {
                write!(f, "{count} = count : {{ r{relation}({first}, _) }}")
            }
        }
    }
}
