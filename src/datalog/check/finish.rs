//! From a typed draft to a rule: every variable must be grounded.

use super::constants::numeral;
use super::draft::{Draft, Origin};
use super::simplify::{equality, simplify};
use crate::datalog::ir::{Aggregate, Literal, Rule, RuleWeight, Span, Term, Var};
use crate::datalog::value::Type;
use crate::{Error, Result};

/// The words by which the error for an ungrounded variable is known.
pub(super) const UNGROUNDED: &str = "is not grounded";

/// Marks all that drafted literals can bind.
pub(super) fn close<'l>(literals: impl IntoIterator<Item = &'l Literal>, bound: &mut [bool]) {
    let mut waiting: Vec<&Literal> = literals.into_iter().collect();
    loop {
        let before = waiting.len();
        waiting.retain(|literal| {
            let runs = equality(literal)
                .map_or_else(|| literal.is_ready(bound), |(a, b)| bound[a] || bound[b]);
            if runs {
                literal.each_variable(&mut |var| bound[var] = true);
            }
            !runs
        });
        if waiting.len() == before {
            return;
        }
        // Records are packed from the inside and unpacked from the outside.
        waiting.reverse();
    }
}

impl Draft<'_, '_, '_> {
    /// Which variables stand for constants.
    pub fn constants(&self) -> Vec<bool> {
        self.origins
            .iter()
            .map(|(origin, _)| matches!(origin, Origin::Numeral(_) | Origin::Constant(_)))
            .collect()
    }

    pub fn finish(&self, draft: Rule) -> Result<Rule> {
        let weight = if let RuleWeight::Variable(var) = draft.weight {
            Some(Term::Var(var))
        } else {
            None
        };
        let results: Vec<Var> = draft
            .head
            .terms
            .iter()
            .chain(&weight)
            .filter_map(|term| term.var())
            .collect();
        self.check_grounded(&draft.body, &[], &results)?;
        let constants = self.constant_values(&draft.variables)?;
        Ok(simplify(
            draft,
            constants,
            &self.distinct,
            &self.checker.tables,
        ))
    }

    fn constant_values(&self, types: &[Type]) -> Result<Vec<Option<Term>>> {
        let tables = &self.checker.tables;
        let value = |((origin, span), &ty): (&(Origin<'_>, Span), &Type)| match origin {
            Origin::Constant(word) => Ok(Some(Term::Const(*word))),
            Origin::Numeral(text) => match numeral(ty, text, tables) {
                Ok(word) => Ok(Some(Term::Const(word))),
                Err(fault) => Err(tables
                    .explain(fault, ty, text)
                    .at(span.place(self.checker.sources))),
            },
            _ => Ok(None),
        };
        self.origins.iter().zip(types).map(value).collect()
    }

    /// Checks that the literals bind their own variables and `results`, given `inputs`.
    fn check_grounded(&self, literals: &[Literal], inputs: &[Var], results: &[Var]) -> Result<()> {
        let mut bound = self.constants();
        inputs.iter().for_each(|&var| bound[var] = true);
        close(literals, &mut bound);
        let mut needed = results.to_vec();
        // `_ = _` asks for nothing.
        let is_idle = |literal: &&Literal| {
            equality(literal).is_some_and(|(a, b)| {
                [a, b]
                    .iter()
                    .all(|&var| matches!(self.origins[var].0, Origin::Wildcard))
            })
        };
        literals
            .iter()
            .filter(|it| !is_idle(it))
            .for_each(|it| it.each_variable(&mut |var| needed.push(var)));
        let is_computed = |var: Var| matches!(self.origins[var].0, Origin::Computed);
        if let Some(var) = needed
            .into_iter()
            .filter(|&var| !bound[var])
            .min_by_key(|&var| (is_computed(var), var))
        {
            return Err(self.ungrounded(var));
        }
        for literal in literals {
            if let Literal::Aggregate(Aggregate {
                body,
                inputs,
                witnesses,
                value,
                ..
            }) = literal
            {
                let results: Vec<Var> = witnesses.iter().copied().chain(value.var()).collect();
                self.check_grounded(body, inputs, &results)?;
            }
        }
        Ok(())
    }

    fn ungrounded(&self, var: Var) -> Error {
        let (origin, span) = &self.origins[var];
        let (what, remedy) = match origin {
            Origin::Named(name) => (
                format!("`{name}`"),
                format!(
                    "bind it with a positive atom or with `{name} = …`; a symbol is written \"{name}\""
                ),
            ),
            _ => (
                "this `_`".to_owned(),
                "`_` may stand in a positive atom, or for a whole column of a negated one"
                    .to_owned(),
            ),
        };
        self.checker
            .fault(*span, format!("{what} {UNGROUNDED}"))
            .with_help(remedy)
    }
}
