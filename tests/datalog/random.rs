//! Random programs mean what the naive evaluator says, whether they are run or grounded and solved.
//! The second is the paper's first theorem.

use std::collections::BTreeMap;

use fastrand::Rng;
use hyperdp::Limits;
use hyperdp::datalog::{Database, Extent, Options};
use hyperdp::semiring::{
    Boolean, Bottleneck, Chains, Counting, Notation, Provenance, ProvenanceKind, Tropical, Viterbi,
};
use proptest::prelude::*;

use crate::common::seeded;
use crate::naive::{Atom, DOMAIN, Literal, Program, Rule, Value, Weight};
use crate::support::weights;

const RELATIONS: usize = 5;

/// What programs a semiring can take.
#[derive(Clone, Copy)]
struct Style {
    name: &'static str,
    weights: &'static [&'static str],
    /// Whether 1, 2 and 3 are weights.
    numeric: bool,
    /// Whether iteration ends on cycles.
    recursive: bool,
}

struct Generator {
    rng: Rng,
    style: Style,
    program: Program,
    /// The variables of the current rule, and those of them that have names.
    variables: usize,
    named: Vec<usize>,
}

impl Generator {
    fn program(seed: u64, style: Style) -> Program {
        let mut rng = Rng::with_seed(seed);
        let arities = (0..RELATIONS)
            .map(|_| [0, 1, 1, 2, 2, 2, 3][rng.usize(..7)])
            .collect();
        let levels = if style.recursive {
            vec![0, rng.usize(..2), 1, 1, rng.usize(1..3)]
        } else {
            vec![0, 0, 1, 1, 2]
        };
        let program = Program {
            arities,
            levels,
            rules: Vec::new(),
        };
        let mut generator = Self {
            rng,
            style,
            program,
            variables: 0,
            named: Vec::new(),
        };
        for index in 0..20 {
            let rule = generator.rule(index < 13);
            generator.program.rules.push(rule);
        }
        generator.program
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        self.rng.choice(choices.iter().copied())
    }

    fn relations(&self, keep: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..RELATIONS)
            .filter(|&relation| keep(self.program.levels[relation]))
            .collect()
    }

    /// A value that the atoms so far make known.
    fn known(&mut self) -> Value {
        match (
            self.rng.choice(self.named.iter().copied()),
            self.rng.u8(..6),
        ) {
            (None, _) | (_, 0) => Value::Constant(self.rng.i32(0..DOMAIN)),
            (Some(var), 1) => Value::Shifted(var, self.rng.i32(0..DOMAIN)),
            (Some(var), _) => Value::Variable(var),
        }
    }

    fn binding(&mut self) -> Value {
        if self.variables == 4 || (!self.named.is_empty() && self.rng.u8(..5) < 2) {
            return self.known();
        }
        self.variables += 1;
        if self.rng.u8(..4) == 0 {
            return Value::Wildcard(self.variables - 1);
        }
        self.named.push(self.variables - 1);
        Value::Variable(self.variables - 1)
    }

    fn atom(&mut self, relation: usize, value: fn(&mut Self) -> Value) -> Atom {
        Atom {
            relation,
            values: (0..self.program.arities[relation])
                .map(|_| value(self))
                .collect(),
        }
    }

    fn test(&mut self, level: usize) -> Literal {
        let comparison = self.pick(&["=", "!=", "<", ">="]).unwrap();
        let lower = self
            .pick(&self.relations(|other| other < level))
            .filter(|_| self.rng.u8(..3) > 0);
        let Some(relation) = lower else {
            return Literal::Compare(comparison, self.known(), self.known());
        };
        let mut atom = self.atom(relation, |this| {
            if this.rng.bool() {
                this.known()
            } else {
                Value::Wildcard(0)
            }
        });
        if atom.values.is_empty() || self.rng.bool() {
            return Literal::Negative(atom);
        }
        atom.values[0] = Value::Wildcard(0);
        Literal::Aggregate(
            comparison,
            self.known(),
            self.pick(&["count", "sum", "min", "max"]).unwrap(),
            atom,
        )
    }

    fn rule(&mut self, is_fact: bool) -> Rule {
        self.variables = 0;
        self.named = Vec::new();
        let head = if is_fact {
            [0, 0, 0, 1, 1, 2, 3][self.rng.usize(..7)]
        } else {
            self.rng.usize(2..RELATIONS)
        };
        let level = self.program.levels[head];
        let recursive = self.style.recursive;
        let readable = self.relations(|other| other < level || (recursive && other == level));
        let mut body = Vec::new();
        let mut alternatives = Vec::new();
        if !is_fact {
            for _ in 0..self.rng.usize(1..4) {
                let relation = self.pick(&readable).unwrap();
                body.push(Literal::Positive(self.atom(relation, Self::binding)));
            }
            body.extend((self.rng.u8(..3) == 0).then(|| self.test(level)));
            self.rng.shuffle(&mut body);
            alternatives.extend((0..[0, 0, 0, 2][self.rng.usize(..4)]).map(|_| self.test(level)));
        }
        let second = self
            .pick(&self.relations(|other| other == level))
            .filter(|_| self.rng.u8(..6) == 0);
        let heads = [head]
            .into_iter()
            .chain(second)
            .map(|head| self.atom(head, Self::known))
            .collect();
        let weight = match self.rng.u8(..4) {
            0 if self.style.numeric => self
                .rng
                .choice(self.named.iter().copied())
                .map(Weight::Variable),
            0 | 1 => None,
            _ => self.pick(self.style.weights).map(Weight::Spelt),
        };
        Rule {
            weight,
            heads,
            body,
            alternatives,
            variables: self.variables,
        }
    }
}

fn list<T>(items: &[T], separator: &str, spell: impl Fn(&T) -> String) -> String {
    items.iter().map(spell).collect::<Vec<_>>().join(separator)
}

fn spell_value(value: &Value) -> String {
    match value {
        Value::Constant(constant) => constant.to_string(),
        Value::Variable(var) => format!("x{var}"),
        Value::Wildcard(_) => "_".to_owned(),
        Value::Shifted(var, by) => format!("(x{var} * 2 + {by}) % {DOMAIN}"),
    }
}

fn spell_atom(atom: &Atom) -> String {
    format!(
        "r{}({})",
        atom.relation,
        list(&atom.values, ", ", spell_value)
    )
}

fn spell_literal(literal: &Literal) -> String {
    match literal {
        Literal::Positive(atom) => spell_atom(atom),
        Literal::Negative(atom) => format!("!{}", spell_atom(atom)),
        Literal::Compare(comparison, a, b) => {
            format!("{} {comparison} {}", spell_value(a), spell_value(b))
        }
        Literal::Aggregate(comparison, value, fold, atom) => {
            let folded = if *fold == "count" { "" } else { "v" };
            let atom = spell_atom(atom).replacen('_', "v", 1);
            format!(
                "{} {comparison} {fold} {folded} : {{ {atom} }}",
                spell_value(value)
            )
        }
    }
}

fn spell_rule(rule: &Rule) -> String {
    let mut text = match rule.weight {
        Some(Weight::Spelt(weight)) if weight.parse::<f64>().is_ok() => format!("{weight} :: "),
        Some(Weight::Spelt(weight)) => format!("\"{weight}\" :: "),
        Some(Weight::Variable(var)) => format!("x{var} + 1 :: "),
        None => String::new(),
    };
    text += &list(&rule.heads, ", ", spell_atom);
    if !rule.body.is_empty() {
        text += &format!(" :- {}", list(&rule.body, ", ", spell_literal));
    }
    if !rule.alternatives.is_empty() {
        text += &format!(", ({})", list(&rule.alternatives, " ; ", spell_literal));
    }
    text + ".\n"
}

fn spell(program: &Program) -> String {
    let declare = |(relation, &arity): (usize, &usize)| {
        format!(
            ".decl r{relation}({})\n",
            list(&["a", "b", "c"][..arity], ", ", |name| format!(
                "{name}: number"
            ))
        )
    };
    program
        .arities
        .iter()
        .enumerate()
        .map(declare)
        .chain(program.rules.iter().map(spell_rule))
        .collect()
}

fn check(seed: u64, semiring: &impl Notation, style: Style) -> Result<(), TestCaseError> {
    let program = Generator::program(seed, style);
    let text = spell(&program);
    let expected = program.evaluate(semiring);
    let fail = |error| TestCaseError::fail(format!("{error}\n{text}"));
    let database =
        Database::new(&text.parse().map_err(fail)?, style.name.parse().ok()).map_err(fail)?;

    let model = database.run(&Options::default()).map_err(fail)?;
    let tuples = (0..RELATIONS).flat_map(|relation| model.tuples(&format!("r{relation}")).unwrap());
    let run: BTreeMap<_, _> = tuples
        .map(|tuple| (tuple.to_string(), tuple.weight().to_string()))
        .collect();
    prop_assert_eq!(&run, &expected, "run:\n{}", text);

    let grounded = database
        .ground(Extent::Everything, &Options::default())
        .map_err(fail)?;
    prop_assert_eq!(
        &weights(&grounded).map_err(fail)?,
        &expected,
        "grounded:\n{}",
        text
    );
    Ok(())
}

const fn style(
    name: &'static str,
    weights: &'static [&'static str],
    numeric: bool,
    recursive: bool,
) -> Style {
    Style {
        name,
        weights,
        numeric,
        recursive,
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn boolean(seed: u64) {
        check(seed, &Boolean, style("boolean", &["true"], false, true))?;
    }

    #[test]
    fn tropical(seed: u64) {
        check(seed, &Tropical, style("tropical", &["0", "1", "2.5", "7"], true, true))?;
    }

    #[test]
    fn viterbi(seed: u64) {
        check(seed, &Viterbi::new(), style("viterbi", &["1", "0.5", "0.125"], false, true))?;
    }

    #[test]
    fn bottleneck(seed: u64) {
        check(seed, &Bottleneck, style("bottleneck", &["1", "2.5", "7"], true, true))?;
    }

    #[test]
    fn lattice(seed: u64) {
        check(seed, &Chains::new(2), style("chains:2", &["(1, 3)", "(3, 1)", "(2, 2)"], false, true))?;
    }

    #[test]
    fn counting(seed: u64) {
        check(seed, &Counting::new(&Limits::default()), style("counting", &["1", "2", "5"], true, false))?;
    }

    #[test]
    fn polynomials(seed: u64) {
        let semiring = Provenance::new(ProvenanceKind::Polynomial, &Limits::default());
        check(seed, &semiring, style("polynomial", &["p", "q", "1"], true, false))?;
    }

    #[test]
    fn positive_boolean_formulas(seed: u64) {
        let semiring = Provenance::new(ProvenanceKind::PosBool, &Limits::default());
        check(seed, &semiring, style("posbool", &["p", "q", "p | r"], false, true))?;
    }
}
