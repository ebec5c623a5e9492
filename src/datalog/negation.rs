//! Negation under the probability semiring, where an atom that may hold may also fail.
//!
//! The evaluator would drop a rule instance whose negated atom is derivable at all. So each such
//! `!r(x, _)` becomes an atom of a new relation, with two rules that make the grounding record it:
//!
//! ```text
//! !r(x) :- the rest of the body.
//! !r(x) :- !r(x), r(x, _).
//! ```
//!
//! The second rule's instances lead to the atoms that must all fail.

use super::facts::Facts;
use super::ir::{Atom, Ir, Literal, Relation, RelationId, Rule, RuleWeight, Term};
use crate::hypergraph::{Annotation, Problem, ProblemBuilder, Role, VertexId};
use crate::{Error, Result};

/// Starts the name of each new relation, and of no other.
const MARK: char = '!';

/// For each relation, whether a tuple of it may be absent by chance.
/// Fails on an aggregate over such a relation.
pub(crate) fn uncertain_relations(
    ir: &Ir,
    has_uncertain_facts: impl Fn(RelationId) -> bool,
) -> Result<Vec<bool>> {
    let mut uncertain = vec![false; ir.relations.len()];
    for stratum in &ir.strata {
        let mut is_uncertain = stratum.relations.iter().any(|&id| has_uncertain_facts(id));
        for rule in stratum.rules.iter().map(|&id| &ir.rules[id]) {
            is_uncertain |= rule.weight != RuleWeight::One;
            for literal in rule
                .body
                .iter()
                .filter(|it| !matches!(it, Literal::Weight(..)))
            {
                let mut read = None;
                literal.each_relation(&mut |id| read = read.or(uncertain[id].then_some(id)));
                if let (Literal::Aggregate(_), Some(read)) = (literal, read) {
                    let name = &ir.relations[read].name;
                    let error = Error::input(format!(
                        "an aggregate over `{name}`, whose tuples are uncertain, has no one value"
                    ));
                    return Err(ir.blame(rule.span, error));
                }
                is_uncertain |= read.is_some();
            }
        }
        for &id in &stratum.relations {
            uncertain[id] = is_uncertain;
        }
    }
    Ok(uncertain)
}

/// The program with its negations of `uncertain` relations recorded, if it has any.
pub(crate) fn record_negations(ir: &Ir, uncertain: &[bool]) -> Result<Option<Ir>> {
    let is_doubtful = |literal: &Literal| matches!(literal, Literal::Negation { relation, .. } if uncertain[*relation]);
    if !ir
        .rules
        .iter()
        .any(|rule| rule.body.iter().any(is_doubtful))
    {
        return Ok(None);
    }
    let reads_chance =
        |literal: &Literal| matches!(literal, Literal::Weight(_, atom) if uncertain[atom.relation]);
    if let Some(rule) = ir
        .rules
        .iter()
        .find(|rule| rule.body.iter().any(reads_chance))
    {
        let message =
            "`weight` cannot read a probability in a program that negates uncertain tuples";
        return Err(ir.blame(rule.span, Error::input(message)));
    }
    let mut recorded = ir.clone();
    for (stratum, &id) in ir
        .strata
        .iter()
        .enumerate()
        .flat_map(|(at, it)| it.rules.iter().map(move |id| (at, id)))
    {
        let rule = &ir.rules[id];
        for (at, literal) in rule
            .body
            .iter()
            .enumerate()
            .filter(|(_, it)| is_doubtful(it))
        {
            let Literal::Negation { relation, terms } = literal else {
                continue;
            };
            let record = Atom {
                relation: recorded.relations.len(),
                terms: terms.iter().flatten().copied().collect(),
            };
            recorded
                .relations
                .push(record_relation(ir, &ir.relations[*relation], terms));
            let rest = rule
                .body
                .iter()
                .filter(|it| !is_doubtful(it))
                .cloned()
                .collect();
            let asks = Rule {
                head: record.clone(),
                body: rest,
                weight: RuleWeight::One,
                ..rule.clone()
            };
            let links = link_rule(&asks, &ir.relations[*relation], *relation, terms);

            let stratum = &mut recorded.strata[stratum];
            stratum.relations.push(record.relation);
            stratum
                .rules
                .extend([recorded.rules.len(), recorded.rules.len() + 1]);
            stratum.recursive = true;
            recorded.rules.extend([asks, links]);
            recorded.rules[id].body[at] = Literal::Atom(record);
        }
    }
    Ok(Some(recorded))
}

/// A relation over the columns of `negated` that have a term.
fn record_relation(ir: &Ir, negated: &Relation, terms: &[Option<Term>]) -> Relation {
    let columns = || (0..terms.len()).filter(|&column| terms[column].is_some());
    let mut relation = without_tuples(ir, negated);
    relation.name.insert(0, MARK);
    relation.attributes = columns()
        .map(|column| negated.attributes[column].clone())
        .collect();
    relation.types = columns().map(|column| negated.types[column]).collect();
    relation.facts = Facts::new(relation.arity(), ir.sources.clone());
    relation.outputs.clear();
    relation.print_size = false;
    relation
}

/// `!r(x) :- !r(x), r(x, _).`
fn link_rule(
    asks: &Rule,
    negated: &Relation,
    relation: RelationId,
    terms: &[Option<Term>],
) -> Rule {
    let kept = (0..terms.len()).filter(|&column| terms[column].is_some());
    let head = Atom {
        relation: asks.head.relation,
        terms: kept.map(Term::Var).collect(),
    };
    let atom = Atom {
        relation,
        terms: (0..terms.len()).map(Term::Var).collect(),
    };
    let body = vec![Literal::Atom(head.clone()), Literal::Atom(atom)];
    Rule {
        head,
        body,
        variables: negated.types.clone(),
        ..asks.clone()
    }
}

fn without_tuples(ir: &Ir, relation: &Relation) -> Relation {
    let facts = Facts::new(relation.arity(), ir.sources.clone());
    Relation {
        facts,
        inputs: Vec::new(),
        ..relation.clone()
    }
}

/// The program's declarations and outputs alone.
pub(crate) fn without_rules(ir: &Ir) -> Ir {
    let mut bare = ir.clone();
    bare.relations = ir
        .relations
        .iter()
        .map(|relation| without_tuples(ir, relation))
        .collect();
    bare.rules.clear();
    for stratum in &mut bare.strata {
        stratum.rules.clear();
        stratum.recursive = false;
    }
    bare
}

/// The grounding of a program from [`record_negations`], with each record made a negation.
pub(crate) fn restore_negations(grounding: &Problem) -> Problem {
    let graph = grounding.graph();
    let is_record = |vertex: VertexId| graph.name(vertex).starts_with(MARK);
    let mut builder = ProblemBuilder::new(grounding.kind(), grounding.semiring());
    for vertex in graph.vertices() {
        builder.vertex(&graph.name(vertex));
        builder.role(
            vertex,
            if is_record(vertex) {
                Role::Not
            } else {
                Role::Plain
            },
        );
    }
    for edge in graph.edges() {
        let head = graph.head(edge);
        match graph.tails(edge) {
            tails if !is_record(head) => {
                let copy = builder.edge(head, tails, grounding.annotation(edge).clone());
                graph
                    .label(edge)
                    .inspect(|label| builder.label(copy, label));
            }
            &[record, atom] if record == head => _ = builder.edge(head, &[atom], Annotation::None),
            _ => {}
        }
    }
    for &goal in grounding.named_goals() {
        builder.goal(goal);
    }
    builder.build()
}
