//! Memoisation from the goal down, on a stack of our own.
//!
//! A tail that is not known yet is solved on the spot by a recursive call, as one would by hand.
//! When the calls have used their share of the thread's stack, they give up and leave their states on
//! ours, to be tried again deepest first.

use hashbrown::{HashMap, HashSet};

use super::explicit::{Explicit, Naming};
use super::ranking;
use super::step::{Recurrence, Trace, too_many_states};
use super::sum::{Known, sum};
use crate::semiring::Semiring;
use crate::solve::{Options, solve};
use crate::{Error, Limits, Result};

/// The bytes of the thread's stack that calls may use.
const STACK_SHARE: usize = 256 << 10;

/// Solves the states that a goal reaches, and keeps their weights in a hash map for later goals.
///
/// It stores no edges, except for those below a cycle while the general solvers work on them.
pub struct Solver<'a, R: Recurrence, S> {
    recurrence: &'a R,
    semiring: S,
    limits: Limits,
    weights: HashMap<R::State, R::Weight>,
    has_cycles: bool,
}

/// A state on our stack, and how often it has been tried from there.
struct Task<K> {
    state: K,
    attempts: u32,
}

impl<'a, R: Recurrence<Weight = S::Weight>, S: Semiring> Solver<'a, R, S> {
    /// Nothing is solved until it is asked for.
    pub fn new(recurrence: &'a R, semiring: S) -> Self {
        let limits = Limits::default();
        Self {
            recurrence,
            semiring,
            limits,
            weights: HashMap::new(),
            has_cycles: false,
        }
    }

    /// Sets the limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// The number of states that are solved.
    pub fn state_count(&self) -> usize {
        self.weights.len()
    }

    /// The ⊕ over all derivations of `goal`: zero if it has none.
    pub fn weight(&mut self, goal: &R::State) -> Result<S::Weight> {
        self.descend(goal)?;
        Ok(self.weights[goal].clone())
    }

    /// The best derivation of `goal`, if it has any. Needs a totally ordered semiring.
    pub fn best(&mut self, goal: &R::State) -> Result<Option<Trace<R::State, S::Weight>>> {
        Ok(self.k_best(goal, 1)?.pop())
    }

    /// Up to `k` derivations of `goal`, best first. Needs a totally ordered semiring.
    pub fn k_best(&mut self, goal: &R::State, k: usize) -> Result<Vec<Trace<R::State, S::Weight>>> {
        self.weight(goal)?;
        if self.has_cycles {
            // Weights alone do not say which of the edges that tie lead out of a cycle.
            return self.explicit(goal)?.k_best(k, &self.limits);
        }
        let weight = |state: &R::State| self.weights.get(state).cloned();
        ranking::k_best(
            self.recurrence,
            &self.semiring,
            &weight,
            goal,
            k,
            &self.limits,
        )
    }

    /// All that `goal` reaches, with its edges stored.
    pub fn explicit(&self, goal: &R::State) -> Result<Explicit<R::State, S>> {
        Explicit::new(self.recurrence, self.semiring.clone(), goal, &self.limits)
    }

    fn descend(&mut self, goal: &R::State) -> Result<()> {
        let mut stack = vec![Task {
            state: goal.clone(),
            attempts: 0,
        }];
        // States that were taken from the stack and put back. Each needs all that lies above it.
        let mut waiting = HashSet::new();
        let mut abandoned = Vec::new();
        let mut postponed = Vec::new();
        while let Some(Task { state, attempts }) = stack.pop() {
            if attempts > 0 {
                waiting.remove(&state);
            }
            if self.weights.contains_key(&state) {
                continue;
            }
            let mut descent = Descent {
                solver: self,
                base: (&raw const attempts).addr(),
                depth: 0,
                abandoned: &mut abandoned,
                postponed: &mut postponed,
                // Doubling keeps the attempts few, and the stack in proportion to the states.
                patience: (1 << attempts.min(30)) - 1,
                fault: None,
            };
            if descent.evaluate(state).is_some() {
                continue;
            }
            descent.fault.map_or(Ok(()), Err)?;
            let state = abandoned.pop().expect("the outermost call gives up last");
            let is_new = waiting.insert(state.clone());
            let cyclic = abandoned.iter().find(|&state| waiting.contains(state));
            if let Some(cyclic) = cyclic.or((!is_new).then_some(&state)) {
                if !self.solve_cycles(cyclic)? {
                    return self.solve_whole(goal);
                }
            } else if stack.len() + self.weights.len() > self.limits.states {
                return Err(too_many_states(&state, &self.limits));
            }
            stack.push(Task {
                state,
                attempts: attempts + 1,
            });
            let needed = postponed.drain(..).rev().chain(abandoned.drain(..).rev());
            stack.extend(needed.map(|state| Task { state, attempts: 0 }));
        }
        Ok(())
    }

    /// Gives all that `state` still needs to the general solvers, and says if they solved it.
    fn solve_cycles(&mut self, state: &R::State) -> Result<bool> {
        self.has_cycles = true;
        let Self {
            recurrence,
            semiring,
            weights,
            limits,
            ..
        } = self;
        let part = Explicit::unfold(
            *recurrence,
            semiring.clone(),
            state,
            weights,
            Naming::None,
            limits,
        )?;
        let options = Options::default().with_limits(limits.clone());
        let Ok(solution) = solve(part.weighted(), &options) else {
            return Ok(false);
        };
        for vertex in part.weighted().graph().vertices() {
            let weight = solution.weight(vertex).expect("every vertex is a goal");
            weights.insert(part.state(vertex).clone(), weight.clone());
        }
        Ok(true)
    }

    /// After a cycle that could not be solved: the goal may not need it, and an error needs names.
    fn solve_whole(&mut self, goal: &R::State) -> Result<()> {
        let whole = self.explicit(goal)?;
        let solution = whole.solve(&self.limits)?;
        let weight = solution.weight(whole.goal()).expect("the goal is solved");
        self.weights.insert(goal.clone(), weight.clone());
        Ok(())
    }
}

/// One attempt at a state, with the calls that it leads to.
struct Descent<'s, 'a, R: Recurrence, S> {
    solver: &'s mut Solver<'a, R, S>,
    /// Where on the thread's stack the calls start.
    base: usize,
    depth: usize,
    /// The states whose calls gave up, deepest first.
    abandoned: &'s mut Vec<R::State>,
    /// Further tails that the outermost call turned out to lack.
    postponed: &'s mut Vec<R::State>,
    /// How many of those to note.
    patience: usize,
    fault: Option<Error>,
}

impl<R: Recurrence<Weight = S::Weight>, S: Semiring> Descent<'_, '_, R, S> {
    /// Solves a state that is not known, or gives up.
    #[inline(never)]
    fn evaluate(&mut self, state: R::State) -> Option<&S::Weight> {
        if !self.abandoned.is_empty() {
            if self.depth == 1 && self.postponed.len() < self.patience {
                self.postponed.push(state);
            }
            return None;
        }
        let depth = self.depth;
        // Only running out of room shows a cycle, so where there are some, less room is quicker.
        let room = if self.solver.has_cycles {
            STACK_SHARE / 64
        } else {
            STACK_SHARE
        };
        if depth == 0 || self.base.abs_diff((&raw const depth).addr()) < room {
            let recurrence = self.solver.recurrence;
            let semiring = self.solver.semiring.clone();
            self.depth += 1;
            let weight = sum(recurrence, &semiring, &state, &mut *self);
            self.depth -= 1;
            match self.check_limits(&state).and(weight) {
                Ok(Some(weight)) => {
                    return Some(self.solver.weights.entry(state).insert(weight).into_mut());
                }
                Ok(None) => {}
                Err(error) => _ = self.fault.get_or_insert(error),
            }
        }
        self.abandoned.push(state);
        None
    }

    #[inline]
    fn check_limits(&self, state: &R::State) -> Result<()> {
        let Solver {
            weights, limits, ..
        } = &*self.solver;
        if weights.len() >= limits.states {
            return Err(too_many_states(state, limits));
        }
        limits.interrupt.check()
    }
}

impl<R: Recurrence<Weight = S::Weight>, S: Semiring> Known<R::State, S::Weight>
    for &mut Descent<'_, '_, R, S>
{
    #[inline(always)]
    fn peek(&self, state: &R::State) -> Option<&S::Weight> {
        self.solver.weights.get(state)
    }

    #[inline(always)]
    fn obtain(&mut self, state: R::State) -> Option<&S::Weight> {
        self.evaluate(state)
    }
}
