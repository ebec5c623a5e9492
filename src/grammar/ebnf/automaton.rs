//! Deterministic automata for tokens, in which each string has one path.
//!
//! They are over characters and not bytes, since their arcs become a grammar's words.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::syntax::{Expression, Id, Look, Syntax, Times};
use crate::Result;
use crate::grammar::characters::{Alphabet, Class, Guard, contains, ranges};

/// A state of a [`Dfa`].
#[derive(Clone, Debug)]
pub(super) struct State {
    pub arcs: Vec<(Class, usize)>,
    /// If a match may end here, what may follow it.
    pub accepts: Option<Guard>,
}

/// The first state is the start, and no arc leads to it.
pub(super) type Dfa = Vec<State>;

/// The automaton of a regular expression.
pub(super) fn token(syntax: &Syntax, id: Id) -> Result<Dfa> {
    let mut nfa = Nfa::new(syntax, id);
    let start = nfa.build(id, ACCEPT, 0)?;
    nfa.determinise(vec![start])
}

/// The automaton of a run of ignored tokens, or `None` if nothing is ignored. None of them ends
/// where the next character would make it a longer match, so a comment takes all of its line.
pub(super) fn gap(syntax: &Syntax) -> Result<Option<Dfa>> {
    let Some(&first) = syntax.ignored.first() else {
        return Ok(None);
    };
    let mut nfa = Nfa::new(syntax, first);
    let again = nfa.add(Node::Fork(Vec::new()))?;
    let mut starts = Vec::new();
    for &ignored in &syntax.ignored {
        let mut dfa = token(syntax, ignored)?;
        dfa[0].accepts = None;
        let is_match: Vec<_> = dfa.iter().map(|state| state.accepts.is_some()).collect();
        for State { arcs, accepts } in &mut dfa {
            let Some(guard) = accepts else { continue };
            let longer = arcs.iter().filter(|&&(_, to)| is_match[to]);
            longer.for_each(|(class, _)| guard.forbidden.union(class));
        }
        starts.push(nfa.embed(dfa, again)?);
    }
    nfa.nodes[again] = Node::Fork([&starts[..], &[ACCEPT]].concat());
    nfa.determinise(starts).map(Some)
}

/// A state of Thompson's construction.
enum Node {
    Read(Class, usize),
    /// Moves that read nothing, the preferred first.
    Fork(Vec<usize>),
    Look(Look, usize),
    End,
}

/// A string matches if it leads to the first of these nodes and not to the second.
const ACCEPT: usize = 0;
const REJECT: usize = 1;

struct Nfa<'a> {
    syntax: &'a Syntax<'a>,
    /// The expression to blame.
    root: Id,
    nodes: Vec<Node>,
    /// Whether any repetition is lazy. Then a match ends the search for less preferred ones.
    is_lazy: bool,
    work: usize,
}

impl<'a> Nfa<'a> {
    fn new(syntax: &'a Syntax, root: Id) -> Self {
        Self {
            syntax,
            root,
            nodes: vec![Node::End, Node::End],
            is_lazy: false,
            work: 0,
        }
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work / 10 > self.syntax.limits.expansion {
            return Err(self.syntax.too_large(self.root));
        }
        self.syntax.limits.interrupt.check()
    }

    fn add(&mut self, node: Node) -> Result<usize> {
        self.spend(100)?;
        self.nodes.push(node);
        Ok(self.nodes.len() - 1)
    }

    /// The node from which a match of `id` leads to `next`.
    fn build(&mut self, id: Id, next: usize, depth: usize) -> Result<usize> {
        let syntax = self.syntax;
        self.spend(10)?;
        if depth > 4 * syntax.limits.nesting {
            let message =
                "this must be a regular expression, but it is recursive or nests too deeply";
            return Err(syntax.error(self.root, message));
        }
        let depth = depth + 1;
        match syntax.get(id) {
            Expression::Class(class) => self.add(Node::Read(class.clone(), next)),
            Expression::Look(look) => self.add(Node::Look(look.clone(), next)),
            Expression::Name(definition) => self.build(syntax.body(*definition), next, depth),
            Expression::Token(body) => self.build(*body, next, depth),
            Expression::Sequence(parts) => parts
                .iter()
                .try_rfold(next, |next, &part| self.build(part, next, depth)),
            Expression::Choice(alternatives) => {
                if alternatives.iter().any(|(_, weight)| weight.is_some()) {
                    return Err(syntax.error(id, "a weight within a terminal is not supported"));
                }
                let starts = alternatives
                    .iter()
                    .map(|&(part, _)| self.build(part, next, depth));
                let fork = Node::Fork(starts.collect::<Result<_>>()?);
                self.add(fork)
            }
            Expression::Repeat(body, times) => self.repeat(*body, *times, next, depth),
            Expression::Except(wanted, unwanted) => {
                let mut inner = Self {
                    work: self.work,
                    ..Self::new(syntax, self.root)
                };
                let start = vec![
                    inner.build(*wanted, ACCEPT, depth)?,
                    inner.build(*unwanted, REJECT, depth)?,
                ];
                let dfa = inner.determinise(start)?;
                self.work = inner.work;
                self.embed(dfa, next)
            }
        }
    }

    fn repeat(&mut self, body: Id, times: Times, next: usize, depth: usize) -> Result<usize> {
        self.is_lazy |= times.lazy;
        let mut start = next;
        for _ in 0..times.most.map_or(1, |most| most - times.least) {
            let fork = self.add(Node::End)?;
            let more = self.build(body, if times.most.is_some() { start } else { fork }, depth)?;
            self.nodes[fork] = Node::Fork(if times.lazy {
                vec![next, more]
            } else {
                vec![more, next]
            });
            start = fork;
        }
        (0..times.least).try_fold(start, |next, _| self.build(body, next, depth))
    }

    /// The node from which a match of `dfa` leads to `next`.
    fn embed(&mut self, dfa: Dfa, next: usize) -> Result<usize> {
        let start = self.nodes.len();
        dfa.iter().try_for_each(|_| self.add(Node::End).map(drop))?;
        for (index, State { arcs, accepts }) in dfa.into_iter().enumerate() {
            let reads = arcs
                .into_iter()
                .map(|(class, to)| Node::Read(class, start + to));
            let exit = accepts.map(
                |Guard {
                     forbidden: mut class,
                     may_end,
                 }| {
                    if !may_end {
                        class.negate();
                    }
                    Node::Look(
                        Look {
                            class,
                            behind: false,
                            negated: may_end,
                        },
                        next,
                    )
                },
            );
            let moves = reads
                .chain(exit)
                .map(|node| self.add(node))
                .collect::<Result<_>>()?;
            self.nodes[start + index] = Node::Fork(moves);
        }
        Ok(start)
    }

    /// From the nodes `from`, between two characters: the nodes after `next`, and whether a match
    /// ends before it.
    fn step(
        &mut self,
        from: &[usize],
        previous: Option<char>,
        next: Option<char>,
    ) -> Result<(Vec<usize>, bool)> {
        let mut stack: Vec<_> = from.iter().rev().copied().collect();
        let mut seen = hashbrown::HashSet::new();
        let mut after = Vec::new();
        let holds = |class, c: Option<char>| c.is_some_and(|c| contains(class, c));
        while let Some(node) = stack.pop() {
            match &self.nodes[node] {
                _ if !seen.insert(node) => {}
                Node::End if self.is_lazy => break,
                Node::End => {}
                Node::Read(class, to) => after.extend(holds(class, next).then_some(*to)),
                Node::Fork(moves) => stack.extend(moves.iter().rev()),
                Node::Look(Look { behind: true, .. }, _) if previous.is_none() => {
                    let message = r"a lookbehind or \b at the start of a terminal is not supported";
                    return Err(self.syntax.error(self.root, message));
                }
                Node::Look(
                    Look {
                        class,
                        behind,
                        negated,
                    },
                    to,
                ) => {
                    let passes = holds(class, if *behind { previous } else { next }) != *negated;
                    stack.extend(passes.then_some(to));
                }
            }
        }
        self.spend(4 * seen.len())?;
        if !self.is_lazy {
            after.sort_unstable();
            after.dedup();
        }
        Ok((after, seen.contains(&ACCEPT) && !seen.contains(&REJECT)))
    }

    /// The subset construction. Where a node looks behind, a state remembers its last atom too.
    fn determinise(&mut self, start: Vec<usize>) -> Result<Dfa> {
        let class_of = |node: &Node| match node {
            Node::Read(class, _) | Node::Look(Look { class, .. }, _) => Some(class.clone()),
            _ => None,
        };
        let atoms =
            Alphabet::new(&self.nodes.iter().filter_map(class_of).collect::<Vec<_>>()).atoms;
        let looks_behind = self
            .nodes
            .iter()
            .any(|it| matches!(it, Node::Look(look, _) if look.behind));
        let mut subsets = vec![(start, None)];
        let mut numbers = HashMap::new();
        let mut dfa = Dfa::new();
        while let Some((from, previous)) = subsets.get(dfa.len()).cloned() {
            self.spend(500)?;
            let mut arcs = BTreeMap::new();
            let mut forbidden = Class::empty();
            let may_end = self.step(&from, previous, None)?.1;
            let mut accepts = may_end;
            let mut refused = Vec::new();
            for atom in &atoms {
                let next = ranges(atom).flatten().next();
                let (after, is_match) = self.step(&from, previous, next)?;
                accepts |= is_match;
                refused.extend((!is_match).then_some(atom));
                if !after.is_empty() {
                    let subset = (after, next.filter(|_| looks_behind).or(Some('\0')));
                    let to = *numbers.entry(subset).or_insert_with_key(|subset| {
                        subsets.push(subset.clone());
                        subsets.len() - 1
                    });
                    arcs.entry(to).or_insert_with(Class::empty).union(atom);
                }
            }
            let accepts = accepts.then(|| {
                refused.iter().for_each(|atom| forbidden.union(atom));
                Guard { forbidden, may_end }
            });
            dfa.push(State {
                arcs: arcs.into_iter().map(|(to, class)| (class, to)).collect(),
                accepts,
            });
        }
        Ok(dfa)
    }
}
