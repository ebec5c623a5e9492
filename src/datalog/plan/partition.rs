//! How a recursive stratum splits into parts whose tuples never meet in a rule.

use petgraph::unionfind::UnionFind;

use super::{atoms, occurrences};
use crate::datalog::ir::{Atom, RelationId, Rule, Term};

/// A stratum's relations and its recursive rules.
#[derive(Clone, Copy)]
struct Recursion<'a> {
    relations: &'a [RelationId],
    rules: &'a [&'a Rule],
}

impl<'a> Recursion<'a> {
    fn place(self, atom: &Atom) -> Option<usize> {
        self.relations.iter().position(|&relation| relation == atom.relation)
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
            for rule in self.rules.iter().filter(|rule| rule.head.relation == self.relations[head])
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
    let found: Vec<_> = (0..arity).filter_map(|start| recursion.pivot(start)).collect();
    (0..relations.len()).map(|place| found.iter().map(|pivot| pivot[place]).collect()).collect()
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
        rules.iter().all(|rule| match recursion.atoms(rule).collect::<Vec<_>>()[..] {
            [(place, head), _] => {
                head[pivots[place][pivot]].var().is_some_and(|var| occurrences(rule)[var] == 2)
            }
            _ => false,
        })
    };
    let unread: Vec<usize> = (0..pivots[0].len()).filter(is_unread).collect();
    pivots.iter().map(|columns| unread.iter().map(|&pivot| columns[pivot]).collect()).collect()
}

/// Columns whose values are to be joined up in a graph, tuple by tuple. No instance of a recursive
/// rule then spans two of the graph's connected components.
pub(crate) struct Links {
    /// For each relation of the stratum; never empty.
    pub growing: Vec<Vec<usize>>,
    /// For the earlier relations through which the rules step from value to value.
    pub finished: Vec<(RelationId, Vec<usize>)>,
}

impl Links {
    /// Finds links among the columns `keys`, unless some rule joins unrelated values.
    pub fn find(relations: &[RelationId], keys: &[Vec<usize>], rules: &[&Rule]) -> Option<Self> {
        let recursion = Recursion { relations, rules };
        let mut links = Self { growing: keys.to_vec(), finished: Vec::new() };
        for rule in rules {
            let is_read = |term: Term| atoms(rule).any(|atom| atom.terms.contains(&term));
            for (place, terms) in recursion.atoms(rule) {
                links.growing[place].retain(|&at| terms[at].var().is_some() && is_read(terms[at]));
            }
        }
        let linked = links.growing.iter().all(|columns| !columns.is_empty())
            && rules.iter().all(|rule| links.connect(recursion, rule));
        linked.then_some(links)
    }

    /// Adds the links of the rule's earlier atoms, and tells whether they connect all the rest.
    fn connect(&mut self, recursion: Recursion<'_>, rule: &Rule) -> bool {
        let occurrences = occurrences(rule);
        let mut classes = UnionFind::<usize>::new(rule.variables.len());
        for atom in atoms(rule) {
            let joins = |&at: &usize| atom.terms[at].var().is_some_and(|var| occurrences[var] > 1);
            let columns = match recursion.place(atom) {
                Some(place) => self.growing[place].clone(),
                None => (0..atom.terms.len()).filter(joins).collect(),
            };
            let variables: Vec<_> = columns.iter().filter_map(|&at| atom.terms[at].var()).collect();
            for pair in variables.windows(2) {
                classes.union(pair[0], pair[1]);
            }
            let link = (atom.relation, columns);
            if recursion.place(atom).is_none() && link.1.len() > 1 && !self.finished.contains(&link)
            {
                self.finished.push(link);
            }
        }
        let mut linked = recursion.atoms(rule).flat_map(|(place, terms)| {
            self.growing[place].iter().filter_map(|&at| terms[at].var())
        });
        linked.next().is_some_and(|first| linked.all(|var| classes.equiv(first, var)))
    }
}
