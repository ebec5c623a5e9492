//! The columns that a recursion passes on unchanged. Tuples that differ there never meet in a rule.

use super::analysis::{atoms, occurrences};
use crate::datalog::ir::{Atom, RelationId, Rule, Term};

/// A stratum's relations and its recursive rules.
#[derive(Clone, Copy)]
struct Recursion<'a> {
    relations: &'a [RelationId],
    rules: &'a [&'a Rule],
}

impl<'a> Recursion<'a> {
    fn place(self, atom: &Atom) -> Option<usize> {
        self.relations
            .iter()
            .position(|&relation| relation == atom.relation)
    }

    /// The head and the recursive atoms of a rule, each with its relation's place.
    fn atoms(self, rule: &'a Rule) -> impl Iterator<Item = (usize, &'a [Term])> {
        let all = [&rule.head].into_iter().chain(atoms(rule));
        all.filter_map(move |atom| Some((self.place(atom)?, &atom.terms[..])))
    }

    /// A column of each relation, the first one's being `start`, that every rule passes on.
    fn pivot(self, start: usize) -> Option<Vec<usize>> {
        let mut columns = vec![None; self.relations.len()];
        columns[0] = Some(start);
        let mut reached = vec![0];
        while let Some(head) = reached.pop() {
            for rule in self
                .rules
                .iter()
                .filter(|rule| rule.head.relation == self.relations[head])
            {
                let passed = rule.head.terms[columns[head]?];
                for (place, terms) in self.atoms(rule) {
                    if columns[place].is_none() {
                        columns[place] = terms.iter().position(|&term| term == passed);
                        reached.push(place);
                    }
                    if terms[columns[place]?] != passed {
                        return None;
                    }
                }
            }
        }
        columns.into_iter().collect()
    }
}

/// For each relation, the columns that the recursive `rules` pass on unchanged, such as `x` in
/// `path(x, y) :- path(x, z), edge(z, y)`. The lists correspond, item by item.
pub(crate) fn pivots(relations: &[RelationId], arity: usize, rules: &[&Rule]) -> Vec<Vec<usize>> {
    let recursion = Recursion { relations, rules };
    let found: Vec<_> = (0..arity)
        .filter_map(|start| recursion.pivot(start))
        .collect();
    (0..relations.len())
        .map(|place| found.iter().map(|pivot| pivot[place]).collect())
        .collect()
}

/// Those of the `pivots` that the rules only copy, if each rule has one recursive atom. Parts that
/// differ only there take the same steps.
pub(crate) fn unread_pivots(
    relations: &[RelationId],
    pivots: &[Vec<usize>],
    rules: &[&Rule],
) -> Vec<Vec<usize>> {
    let recursion = Recursion { relations, rules };
    let is_unread = |&pivot: &usize| {
        rules
            .iter()
            .all(|rule| match recursion.atoms(rule).collect::<Vec<_>>()[..] {
                [(place, head), _] => head[pivots[place][pivot]]
                    .var()
                    .is_some_and(|var| occurrences(rule)[var] == 2),
                _ => false,
            })
    };
    let unread: Vec<usize> = (0..pivots[0].len()).filter(is_unread).collect();
    pivots
        .iter()
        .map(|columns| unread.iter().map(|&pivot| columns[pivot]).collect())
        .collect()
}

/// Whether each of the recursive `rules` joins tuples that share values, and makes its head of those
/// values, as `sibling(x, y) :- sibling(z, x), sibling(z, y)` does. Tuples then meet only within a
/// connected component of the values.
pub(crate) fn stays_connected(relations: &[RelationId], rules: &[&Rule]) -> bool {
    let recursion = Recursion { relations, rules };
    rules.iter().all(|rule| {
        let mut tails: Vec<&[Term]> = recursion.atoms(rule).skip(1).map(|it| it.1).collect();
        let mut linked: Vec<Term> = tails.pop().unwrap_or_default().to_vec();
        let is_linked =
            |term: &Term, linked: &[Term]| term.var().is_some() && linked.contains(term);
        while let Some(at) = tails
            .iter()
            .position(|terms| terms.iter().any(|term| is_linked(term, &linked)))
        {
            linked.extend(tails.swap_remove(at));
        }
        let head = &rule.head.terms;
        tails.is_empty() && !head.is_empty() && head.iter().all(|term| is_linked(term, &linked))
    })
}
