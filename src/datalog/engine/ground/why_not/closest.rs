//! The instances of one rule in which the fewest literals fail.
//!
//! Each set of literals is tried as the one that fails, small sets first: the rest of the body is
//! joined, and the set is checked against each match.

use std::ops::ControlFlow::{Break, Continue};

use crate::datalog::engine::ground::matching::{Assignment, Matcher, calls_functor};
use crate::datalog::ir::Literal;

/// The sets that are tried, before any instance will do.
const MOST_SETS: usize = 300;

/// An assignment under which the literals at `failing` fail, and the others hold or never get ready.
pub(super) struct Miss {
    pub assignment: Assignment,
    pub failing: Vec<usize>,
    /// Whether functors were called. They are not where a test fails, which may be their guard.
    pub has_called: bool,
}

pub(super) struct Closest<'a> {
    pub matcher: Matcher<'a>,
    /// What the head says.
    pub start: &'a Assignment,
    /// For each literal, whether it mentions a new value. No atom has one, and nothing else is decided.
    pub is_opaque: &'a [bool],
    /// Whether a literal is the very atom that is sought, whose failure would explain nothing.
    pub is_circular: &'a dyn Fn(&Literal, &Assignment) -> bool,
    /// For each set, the instances that are kept and the effort that may go into them.
    pub most_alike: usize,
    pub most_effort: usize,
}

#[derive(Default)]
pub(super) struct Found {
    pub misses: Vec<Miss>,
    /// Whether more instances fail in the same way as one of these.
    pub has_more: bool,
    /// Whether a closer instance may have been overlooked.
    pub is_cut: bool,
}

impl Closest<'_> {
    /// Finds at least one instance.
    pub fn find(&self) -> Found {
        let body = &self.matcher.rule.body;
        let is_doomed = |&at: &usize| match self.is_opaque[at] {
            true => is_atom(&body[at]),
            false => !calls_functor(&body[at]) && self.fails(&body[at], self.start),
        };
        let doomed: Vec<_> = (0..body.len()).filter(is_doomed).collect();
        let open = (0..body.len()).filter(|at| !self.is_opaque[*at] && !doomed.contains(at));
        let open: Vec<_> = open.collect();

        // To say that 15 is not 9 + 1 is true and no help, so arithmetic is blamed last.
        let mut tests = open.clone();
        tests.retain(|&at| !matches!(body[at], Literal::Bind(..) | Literal::Record { .. }));
        let mut found = Found::default();
        self.try_sets(&doomed, &tests, &mut found);
        if found.misses.is_empty() && tests.len() < open.len() {
            self.try_sets(&doomed, &open, &mut found);
        }
        if found.misses.is_empty() {
            found.misses.push(self.any(doomed, open));
        }
        found
    }

    fn fails(&self, literal: &Literal, assignment: &Assignment) -> bool {
        self.matcher.is_ready(literal, assignment)
            && self.matcher.first(literal, assignment).is_none()
    }

    /// Tries the subsets of `suspects` by size, until one size gives instances.
    fn try_sets(&self, doomed: &[usize], suspects: &[usize], found: &mut Found) {
        let mut sets = vec![Vec::<usize>::new()];
        let mut tried = 0;
        while !sets.is_empty() {
            for set in &sets {
                self.try_set(doomed, set, found);
            }
            tried += sets.len();
            if !found.misses.is_empty() {
                return;
            }
            let grow = |set: Vec<usize>| {
                let last = set.last().copied();
                let later = suspects.iter().filter(move |&&at| Some(at) > last);
                later.map(move |&at| [&set[..], &[at]].concat())
            };
            sets = sets.into_iter().flat_map(grow).take(MOST_SETS).collect();
            if tried + sets.len() > MOST_SETS {
                found.is_cut = true;
                return;
            }
        }
    }

    fn try_set(&self, doomed: &[usize], set: &[usize], found: &mut Found) {
        let body = &self.matcher.rule.body;
        let failing = [doomed, set].concat();
        let is_unguarded = failing.iter().any(|&at| !is_atom(&body[at]));
        let rest: Vec<&Literal> = (0..body.len())
            .filter(|at| !self.is_opaque[*at] && !failing.contains(at))
            .map(|at| &body[at])
            .filter(|literal| !(is_unguarded && calls_functor(literal)))
            .collect();
        let matcher = Matcher {
            most_effort: self.matcher.effort.get() + self.most_effort,
            ..self.matcher
        };
        let mut kept = 0;
        let _ = matcher.solve(&rest, self.start, &mut |assignment| {
            let is_miss = set.iter().all(|&at| self.fails(&body[at], assignment));
            let is_circular = |&at: &usize| (self.is_circular)(&body[at], assignment);
            if !is_miss || failing.iter().any(is_circular) {
                return Continue(());
            }
            if kept == self.most_alike {
                found.has_more = true;
                return Break(());
            }
            kept += 1;
            found.misses.push(Miss {
                assignment: assignment.clone(),
                failing: failing.clone(),
                has_called: !is_unguarded,
            });
            Continue(())
        });
        found.is_cut |= kept == 0 && matcher.effort.get() > matcher.most_effort;
    }

    /// The instance that takes the first match of each literal in turn.
    fn any(&self, mut failing: Vec<usize>, mut open: Vec<usize>) -> Miss {
        let body = &self.matcher.rule.body;
        let mut assignment = self.start.clone();
        open.retain(|&at| !calls_functor(&body[at]));
        while let Some(next) = open
            .iter()
            .position(|&at| self.matcher.is_ready(&body[at], &assignment))
        {
            let at = open.remove(next);
            match self.matcher.first(&body[at], &assignment) {
                Some(extended) => assignment = extended,
                None => failing.push(at),
            }
        }
        Miss {
            assignment,
            failing,
            has_called: false,
        }
    }
}

pub(super) fn is_atom(literal: &Literal) -> bool {
    matches!(literal, Literal::Atom(_) | Literal::Weight(..))
}
