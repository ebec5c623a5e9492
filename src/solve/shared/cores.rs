//! Weighted MaxSAT by unsatisfiable cores: the OLL algorithm (Andres et al., 2012) over BatSat.
//!
//! It wishes for every cost to be avoided. A core is a set of wishes that cannot all come true: the
//! least of their weights is paid, and the new wish is that only one of them fails.

use std::cell::Cell;

use batsat::{Callbacks, Lit, Solver, SolverInterface, lbool};
use hashbrown::HashMap;

use super::clock::Clock;
use super::instance::Cost;

/// A larger core is not worth shrinking one literal at a time.
const LARGEST_SHRUNK: usize = 64;

/// The effort of a decision and of a propagation.
const STEP: usize = 4;

/// Counts the solver's decisions down.
struct Patience {
    decisions: Cell<usize>,
    clock: Clock,
}

impl Callbacks for Patience {
    fn stop(&self) -> bool {
        let left = self.decisions.get().saturating_sub(1);
        let is_late = left.is_multiple_of(256) && self.clock.is_up();
        self.decisions.set(if is_late { 0 } else { left });
        self.decisions.get() == 0
    }
}

/// A literal that should hold, and what it costs if it does not.
struct Wish {
    literal: Lit,
    weight: Cost,
    /// If it says that fewer than so many inputs of a counter hold: the counter, and that number.
    fewer: Option<(usize, usize)>,
}

/// A node of a totalizer, whose output `i` holds if more than `i` of its inputs do.
struct Counter {
    halves: Option<[usize; 2]>,
    inputs: usize,
    /// Made as they are needed.
    outputs: Vec<Lit>,
}

pub(super) enum Finding {
    /// The wishes that count so far can all hold: see [`Cores::holds`].
    Model,
    /// The clauses cannot hold.
    Nothing,
    OutOfEffort,
}

pub(super) struct Cores {
    /// No model costs less.
    pub paid: Cost,
    solver: Solver<Patience>,
    wishes: Vec<Wish>,
    wish_of: HashMap<Lit, usize>,
    counters: Vec<Counter>,
    /// Cores that are paid for, and whose new wishes wait until no other core is found.
    postponed: Vec<(Vec<Lit>, Cost)>,
    /// Lighter wishes do not count yet.
    threshold: Cost,
    calls: usize,
}

impl Cores {
    pub fn new(clock: &Clock) -> Self {
        let patience = Patience {
            decisions: Cell::new(0),
            clock: clock.clone(),
        };
        Self {
            paid: 0,
            solver: Solver::new(Default::default(), patience),
            wishes: Vec::new(),
            wish_of: HashMap::new(),
            counters: Vec::new(),
            postponed: Vec::new(),
            threshold: Cost::MAX,
            calls: 0,
        }
    }

    /// A new literal, which is false unless it has to hold.
    pub fn literal(&mut self) -> Lit {
        Lit::new(self.solver.new_var(lbool::FALSE, true), true)
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.solver
            .add_clause_reuse(&mut literals.into_iter().collect());
    }

    pub fn at_most_one(&mut self, literals: &[Lit]) {
        if literals.len() > 1 {
            let counter = self.counter(literals);
            let two = self.at_least(counter, 2);
            self.clause([!two]);
        }
    }

    /// Charges `weight` where `literal` does not hold.
    pub fn wish(&mut self, literal: Lit, weight: Cost) -> usize {
        let index = *self.wish_of.entry(literal).or_insert_with(|| {
            self.wishes.push(Wish {
                literal,
                weight: 0,
                fewer: None,
            });
            self.wishes.len() - 1
        });
        self.wishes[index].weight += weight;
        index
    }

    /// Pays for one of some literals, one of which must hold, and charges as much for each other.
    pub fn pay(&mut self, literals: Vec<Lit>, weight: Cost) {
        self.paid += weight;
        self.clause(literals.iter().copied());
        if literals.len() > 1 {
            self.postponed.push((literals, weight));
        }
    }

    /// Whether the literal holds in the latest model.
    pub fn holds(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }

    /// All the effort so far.
    pub fn spent(&self) -> usize {
        self.calls + STEP * self.solver.num_propagations() as usize
    }

    /// Pays for cores until there is a model, or the effort so far comes to `end`.
    pub fn search(&mut self, end: usize) -> Finding {
        while self.spent() < end && !self.solver.cb().clock.is_up() {
            let counted = self
                .wishes
                .iter()
                .filter(|wish| wish.weight >= self.threshold);
            let assumed: Vec<Lit> = counted.map(|wish| wish.literal).collect();
            self.calls += self.wishes.len();
            let patience = assumed.len() + (end - self.spent().min(end)) / (16 * STEP);
            let verdict = self.solve(&assumed, patience + self.solver.num_vars() as usize);
            if verdict == lbool::TRUE {
                return Finding::Model;
            }
            if verdict == lbool::UNDEF {
                break;
            }
            let core = self.shrunk_core();
            let weights = core
                .iter()
                .map(|literal| self.wishes[self.wish_of[literal]].weight);
            let Some(weight) = weights.min() else {
                return Finding::Nothing;
            };
            for literal in &core {
                let wish = &mut self.wishes[self.wish_of[literal]];
                wish.weight -= weight;
                if let Some((counter, number)) = wish.fewer {
                    self.wish_for_fewer(counter, number + 1, weight);
                }
            }
            self.pay(core.into_iter().map(|literal| !literal).collect(), weight);
        }
        Finding::OutOfEffort
    }

    /// After a model, brings in more wishes. If there are none, that model is a cheapest one.
    pub fn demand_more(&mut self) -> bool {
        let has_postponed = !self.postponed.is_empty();
        for (literals, weight) in std::mem::take(&mut self.postponed) {
            let counter = self.counter(&literals);
            self.wish_for_fewer(counter, 2, weight);
        }
        let weights = self.wishes.iter().map(|wish| wish.weight);
        let heaviest = weights
            .filter(|weight| (1..self.threshold).contains(weight))
            .max();
        if let Some(heaviest) = heaviest.filter(|_| !has_postponed || self.threshold == Cost::MAX) {
            self.threshold = heaviest / 2 + 1;
        }
        has_postponed || heaviest.is_some()
    }

    /// Rules out the models that cost `known` or more through the failure of one wish.
    pub fn harden(&mut self, known: Cost) {
        for wish in self
            .wishes
            .iter_mut()
            .filter(|it| it.weight > 0 && self.paid + it.weight >= known)
        {
            self.solver.add_clause_reuse(&mut vec![wish.literal]);
            wish.weight = 0;
        }
    }

    fn solve(&mut self, assumed: &[Lit], decisions: usize) -> lbool {
        self.calls += 100;
        self.solver.cb().decisions.set(decisions);
        self.solver.solve_limited(assumed)
    }

    /// The wishes of the latest core, without those that a short search can do without.
    fn shrunk_core(&mut self) -> Vec<Lit> {
        let latest = |this: &Self| Vec::from_iter(this.solver.unsat_core().iter().map(|&it| !it));
        let mut core = latest(self);
        let mut needed = 0;
        while (2..=LARGEST_SHRUNK).contains(&core.len()) && needed < core.len() {
            let mut rest = core.clone();
            rest.remove(needed);
            if self.solve(&rest, core.len() + 32) == lbool::FALSE {
                let smaller = latest(self);
                core.retain(|literal| smaller.contains(literal));
            } else {
                needed += 1;
            }
        }
        core
    }

    fn wish_for_fewer(&mut self, counter: usize, number: usize, weight: Cost) {
        if number <= self.counters[counter].inputs {
            let literal = !self.at_least(counter, number);
            let wish = self.wish(literal, weight);
            self.wishes[wish].fewer = Some((counter, number));
        }
    }

    fn counter(&mut self, inputs: &[Lit]) -> usize {
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let halves = (inputs.len() > 1).then(|| [self.counter(left), self.counter(right)]);
        let outputs = if halves.is_some() {
            Vec::new()
        } else {
            inputs.to_vec()
        };
        self.counters.push(Counter {
            halves,
            inputs: inputs.len(),
            outputs,
        });
        self.counters.len() - 1
    }

    /// A literal that holds if at least `number` of the counter's inputs do.
    fn at_least(&mut self, counter: usize, number: usize) -> Lit {
        while let Some([left, right]) = self.counters[counter].halves
            && self.counters[counter].outputs.len() < number
        {
            let total = self.counters[counter].outputs.len() + 1;
            let output = self.literal();
            let least = total.saturating_sub(self.counters[right].inputs);
            for on_left in least..=total.min(self.counters[left].inputs) {
                let mut clause = vec![output];
                for (half, count) in [(left, on_left), (right, total - on_left)] {
                    clause.extend((count > 0).then(|| !self.at_least(half, count)));
                }
                self.clause(clause);
            }
            self.counters[counter].outputs.push(output);
        }
        self.counters[counter].outputs[number - 1]
    }
}
