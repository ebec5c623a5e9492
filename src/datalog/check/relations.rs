//! Declaring relations.

use super::checker::Checker;
use super::components::ScopeId;
use crate::datalog::ir::{
    Atom, Input, Literal, Output, Relation, RelationId, Rule, RuleWeight, Term,
};
use crate::datalog::syntax::ast::{Declaration, Name};
use crate::datalog::value::Facts;
use crate::{Error, Limit, Result};

/// The rules that close an `eqrel`: a head and a body, with 0, 1 and 2 for x, y and z.
const EQUIVALENCE: [([usize; 2], &[[usize; 2]]); 3] = [
    ([0, 0], &[[0, 1]]),
    ([1, 0], &[[0, 1]]),
    ([0, 2], &[[0, 1], [1, 2]]),
];

impl Checker<'_> {
    pub fn declare(&mut self, scope: ScopeId, declaration: &Declaration<'_>) -> Result<()> {
        let columns =
            self.types
                .of_fields(scope, &declaration.fields, &self.scopes, self.sources)?;
        let attributes: Vec<_> = declaration
            .fields
            .iter()
            .map(|field| field.name.text.to_string())
            .collect();
        let has = |qualifier| declaration.qualifiers.contains(&qualifier);
        for name in &declaration.names {
            let id = self.relations.len();
            let span = name.span;
            self.check_size(name, columns.len())?;
            let relation = Relation {
                name: self.scopes.qualify(scope, &name.text),
                span,
                attributes: attributes.clone(),
                types: columns.iter().map(|column| column.ty).collect(),
                weight_required: declaration.weighted,
                facts: Facts::new(columns.len(), self.sources.clone()),
                inputs: has("input")
                    .then(|| Input {
                        span,
                        ..Input::default()
                    })
                    .into_iter()
                    .collect(),
                outputs: has("output")
                    .then(|| Output {
                        span,
                        ..Output::default()
                    })
                    .into_iter()
                    .collect(),
                print_size: has("printsize"),
                limit_size: None,
                choice_domains: self.choice_domains(declaration, &attributes)?,
                subsumptions: Vec::new(),
                equivalence: has("eqrel"),
                inline_only: false,
            };
            if self.names.insert(relation.name.clone(), id).is_some() {
                return Err(name.declared_twice(self.sources));
            }
            self.relations.push(relation);
            self.columns.push(columns.clone());
            if has("eqrel") {
                self.close_equivalence(id)?;
            }
        }
        Ok(())
    }

    fn check_size(&self, name: &Name<'_>, arity: usize) -> Result<()> {
        if arity <= self.limits.arity {
            return Ok(());
        }
        let message = format!(
            "`{}` has {arity} columns, more than {}",
            name.text, self.limits.arity
        );
        Err(Error::beyond(Limit::Arity, message).at(name.span.place(self.sources)))
    }

    fn choice_domains(
        &self,
        declaration: &Declaration<'_>,
        attributes: &[String],
    ) -> Result<Vec<Vec<usize>>> {
        let column = |name: &Name<'_>| {
            attributes
                .iter()
                .position(|attribute| *attribute == name.text)
                .ok_or_else(|| {
                    self.fault(
                        name.span,
                        format!("this relation has no attribute `{}`", name.text),
                    )
                    .suggesting(&name.text, attributes)
                })
        };
        declaration
            .choice_domains
            .iter()
            .map(|domain| domain.iter().map(column).collect())
            .collect()
    }

    fn close_equivalence(&mut self, relation: RelationId) -> Result<()> {
        let Relation {
            name, span, types, ..
        } = &self.relations[relation];
        let ty = match types[..] {
            [first, second] if first == second => first,
            _ => return Err(self.fault(*span, "an `eqrel` must have two columns of one type")),
        };
        let atom = |pair: [usize; 2]| Atom {
            relation,
            terms: pair.map(Term::Var).into(),
        };
        let spell = |pair: [usize; 2]| {
            format!(
                "{name}({})",
                pair.map(|var| ["x", "y", "z"][var]).join(", ")
            )
        };
        self.rules.extend(EQUIVALENCE.map(|(head, body)| Rule {
            head: atom(head),
            body: body.iter().map(|&pair| Literal::Atom(atom(pair))).collect(),
            variables: vec![ty; body.len() + 1],
            weight: RuleWeight::One,
            label: format!(
                "eqrel {} :- {}.",
                spell(head),
                body.iter().copied().map(spell).collect::<Vec<_>>().join(", ")
            ),
            span: *span,
            closes_equivalence: true,
        }));
        Ok(())
    }

    /// A relation that is written out and has no source of tuples usually lacks its `.input`.
    /// So does one that a rule reads, but a library may leave those for its user to fill.
    pub fn warn_of_empty_relations(&mut self) {
        let mut filled = vec![false; self.relations.len()];
        self.rules
            .iter()
            .for_each(|rule| filled[rule.head.relation] |= !rule.closes_equivalence);
        for (id, filled) in filled.into_iter().enumerate() {
            let Relation {
                facts,
                inputs,
                outputs,
                ..
            } = &self.relations[id];
            if !filled && facts.len() == 0 && inputs.is_empty() && !outputs.is_empty() {
                self.warn(|this| {
                    let Relation { name, span, .. } = &this.relations[id];
                    this.fault(
                        *span,
                        format!("`{name}` has no facts, no rules and no `.input`"),
                    )
                });
            }
        }
    }
}
