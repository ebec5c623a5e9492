//! Lowering each clause to facts, rules or subsumptions.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::checker::Checker;
use super::components::{Flat, Headed, Statement};
use super::constants::constant;
use super::draft::Draft;
use super::normal::{Normalizer, Position};
use super::weights::{constant_weight, is_out_of_range};
use crate::Result;
use crate::datalog::ir::{RelationId, Rule, RuleWeight, Span};
use crate::datalog::syntax::ast::Clause;
use crate::datalog::syntax::{Parser, spell};
use crate::datalog::value::Word;
use crate::hypergraph::Annotation;

/// The most tokens in the label of a clause that makes several rules, each of which has a copy.
const SHARED_LABEL: usize = 300;

impl<'a> Checker<'a> {
    pub fn lower_clauses(&mut self, flat: &Flat<'a>) -> Result<()> {
        self.choose_inlined(flat)?;
        for statement in &flat.statements {
            match *statement {
                Statement::Clause(headed) => self.lower_clause(headed)?,
                Statement::Facts(tokens) => {
                    let mut parser = Parser::new(tokens, self.sources, self.limits);
                    while let Some(clause) = &parser.next_fact()? {
                        self.lower_clause(Headed {
                            scope: 0,
                            head: &clause.heads[0],
                            clause,
                        })?;
                    }
                }
            }
        }
        Ok(())
    }

    fn lower_clause(&mut self, headed: Headed<'_>) -> Result<()> {
        self.limits.interrupt.check()?;
        let relation = self.relation_of(headed.scope, headed.head)?;
        if self.relations[relation].inline_only || self.add_plain_fact(relation, headed).is_some() {
            return Ok(());
        }
        let rules;
        (rules, self.expansion) = self.lower(headed)?;
        rules
            .into_iter()
            .for_each(|rule| self.add(rule, headed.clause));
        if std::ptr::eq(headed.head, &headed.clause.heads[0]) {
            self.warn_of_single_uses(headed.clause);
        }
        Ok(())
    }

    /// The short way for a fact of constants, of which a program may hold millions.
    fn add_plain_fact(
        &mut self,
        relation: RelationId,
        Headed { head, clause, .. }: Headed<'_>,
    ) -> Option<()> {
        if clause.body.is_some() || clause.dominating.is_some() {
            return None;
        }
        let relation = &mut self.relations[relation];
        let arguments = head.arguments.iter().zip(&relation.types);
        let row: SmallVec<[Word; 8]> = arguments
            .map(|(it, &ty)| constant(it, ty, &self.tables))
            .collect::<Option<_>>()?;
        let (weight, span) = match &clause.weight {
            Some(weight) => (
                constant_weight(weight).filter(|it| !is_out_of_range(it))?,
                weight.span,
            ),
            None => (Annotation::None, head.name.span),
        };
        relation.facts.push(&row, weight, Some(span));
        Some(())
    }

    /// A rule for each alternative of the body, and the program's expansion after them.
    pub fn lower(&self, headed: Headed<'_>) -> Result<(Vec<Rule>, usize)> {
        let mut normalizer = Normalizer::new(self, headed);
        let alternatives = match &headed.clause.body {
            Some(body) => normalizer.normalize(body, Position::default())?,
            None => vec![Vec::new()],
        };
        let Clause { tokens, heads, .. } = headed.clause;
        let label = match tokens.get(..SHARED_LABEL) {
            Some(start) if alternatives.len() * heads.len() > 1 => {
                spell(start, self.sources, ' ') + " …"
            }
            _ => spell(tokens, self.sources, ' '),
        };
        let rules = alternatives
            .iter()
            .map(|leaves| Draft::new(&mut normalizer).rule(headed, leaves, label.clone()));
        Ok((rules.collect::<Result<_>>()?, normalizer.expansion))
    }

    fn add(&mut self, rule: Rule, clause: &Clause<'_>) {
        let relation = &mut self.relations[rule.head.relation];
        if clause.dominating.is_some() {
            return relation.subsumptions.push(rule);
        }
        if clause.body.is_some() || !rule.body.is_empty() {
            return self.rules.push(rule);
        }
        let row: Vec<Word> = rule.head.terms.iter().map(|term| term.eval(&[])).collect();
        let weight = if let RuleWeight::Constant(weight) = rule.weight {
            weight
        } else {
            Annotation::None
        };
        relation.facts.push(&row, weight, Some(rule.span));
    }

    /// A variable that is used once is often another one misspelt.
    fn warn_of_single_uses(&mut self, clause: &Clause<'_>) {
        let (Some(body), None) = (&clause.body, &clause.dominating) else {
            return;
        };
        let mut uses: HashMap<&str, (Span, usize)> = HashMap::new();
        let mut count = |name, span| uses.entry(name).or_insert((span, 0)).1 += 1;
        clause
            .heads
            .iter()
            .for_each(|head| head.each_variable(&mut count));
        clause
            .weight
            .iter()
            .filter(|it| constant_weight(it).is_none())
            .for_each(|it| it.each_variable(&mut count));
        body.each_variable(&mut count);
        let single = uses
            .into_iter()
            .filter(|(name, (_, uses))| *uses == 1 && !name.starts_with('_'));
        if let Some((span, name)) = single.map(|(name, (span, _))| (span, name)).min() {
            self.warn(|this| {
                this.fault(span, format!("`{name}` is used only once"))
                    .with_help("write `_` if any value will do")
            });
        }
    }
}
