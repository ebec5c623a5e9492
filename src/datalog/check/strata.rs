//! Stratification.

use petgraph::graph::DiGraph;

use crate::datalog::ir::{Literal, Relation, RelationId, Rule, Stratum};
use crate::io::Source;
use crate::{Error, Result};

/// Each relation points at those that it reads.
type Reads = DiGraph<(), (), usize>;

pub(super) fn stratify(
    relations: &[Relation],
    rules: &[Rule],
    sources: &[Source],
) -> Result<Vec<Stratum>> {
    let all_rules = || {
        rules
            .iter()
            .chain(relations.iter().flat_map(|relation| &relation.subsumptions))
    };
    let mut reads = Reads::default();
    relations.iter().for_each(|_| _ = reads.add_node(()));
    for rule in all_rules() {
        let mut add =
            |read: RelationId| _ = reads.add_edge(rule.head.relation.into(), read.into(), ());
        rule.body
            .iter()
            .for_each(|literal| literal.each_relation(&mut add));
    }
    let mut strata = Vec::new();
    let mut stratum_of = vec![0; relations.len()];
    for component in petgraph::algo::kosaraju_scc(&reads) {
        let mut relations: Vec<RelationId> = component.iter().map(|node| node.index()).collect();
        relations.sort_unstable();
        relations
            .iter()
            .for_each(|&relation| stratum_of[relation] = strata.len());
        strata.push(Stratum {
            relations,
            rules: Vec::new(),
            recursive: false,
        });
    }
    for (id, rule) in all_rules().enumerate() {
        let is_near = |read| stratum_of[read] == stratum_of[rule.head.relation];
        let recursive = check_recursion(rule, is_near, &reads, relations)
            .map_err(|error| error.at(rule.span.place(sources)))?;
        if id < rules.len() {
            let stratum = &mut strata[stratum_of[rule.head.relation]];
            stratum.rules.push(id);
            stratum.recursive |= recursive;
        }
    }
    Ok(strata)
}

/// Whether the rule reads a relation that `is_near`, which only a positive atom may.
fn check_recursion(
    rule: &Rule,
    is_near: impl Fn(RelationId) -> bool,
    reads: &Reads,
    relations: &[Relation],
) -> Result<bool> {
    let mut recursive = false;
    for literal in &rule.body {
        let mut near = None;
        literal.each_relation(&mut |read| near = near.or(is_near(read).then_some(read)));
        let Some(read) = near else { continue };
        let (through, remedy) = match literal {
            Literal::Negation { .. } => (
                "a negation",
                "a relation must be complete before it is negated",
            ),
            Literal::Weight(..) => (
                "`weight`",
                "a weight can be read only once its relation is complete",
            ),
            Literal::Aggregate(_) => (
                "an aggregate",
                "a recursive min or max can be written with weights: \
                `km :: dist(y) :- dist(x), road(x, y, km).` under the tropical semiring",
            ),
            _ => {
                recursive = true;
                continue;
            }
        };
        let name = &relations[rule.head.relation].name;
        let cycle = cycle(rule.head.relation, read, reads, relations);
        let message =
            format!("cannot stratify: `{name}` depends on itself through {through} ({cycle})");
        return Err(Error::input(message).with_help(remedy));
    }
    if recursive && rule.body.iter().any(Literal::counts) {
        return Err(
            Error::input("`autoinc()` in a recursive rule would never stop")
                .with_help("number the tuples in a rule of their own, after the recursion"),
        );
    }
    Ok(recursive)
}

/// The shortest cycle in which `head` reads `read`: `a <- b <- a`.
fn cycle(head: RelationId, read: RelationId, reads: &Reads, relations: &[Relation]) -> String {
    let back = petgraph::algo::astar(
        reads,
        read.into(),
        |node| node.index() == head,
        |_| 1,
        |_| 0,
    );
    let back = back
        .into_iter()
        .flat_map(|(_, path)| path)
        .map(|node| node.index());
    let names: Vec<&str> = [head]
        .into_iter()
        .chain(back)
        .map(|id| &*relations[id].name)
        .collect();
    crate::error::clip(&names.join(" <- "), 300)
}
