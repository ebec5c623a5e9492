//! Local search by simulated annealing.
//!
//! A move gives one class another node. What that newly needs is chosen greedily, what is no longer
//! needed is let go, and counting references gives the exact change of cost.

use fastrand::Rng;
use ordered_float::OrderedFloat;

use super::clock::Clock;
use super::instance::{Choice, Class, Cost, Instance, Node, Trees};

/// The number of temperatures in a run, and how many times colder the last may be than the first.
const STAGES: usize = 64;
const COOLING: f64 = 2000.0;

/// What stays the same from run to run.
pub(super) struct Annealer {
    trees: Trees,
    component: Vec<usize>,
    /// The sizes of the costs that are not zero, in order.
    sizes: Vec<f64>,
    random: Rng,
}

impl Annealer {
    pub fn new(instance: &Instance) -> Self {
        let mut sizes: Vec<f64> = instance
            .nodes()
            .map(|(_, it)| it.cost.abs() as f64)
            .collect();
        sizes.retain(|&size| size > 0.0);
        sizes.sort_by_key(|&size| OrderedFloat(size));
        Self {
            trees: instance.cheapest_trees(),
            component: instance.components().of,
            sizes,
            random: Rng::with_seed(0),
        }
    }

    /// Heats `start` to a random temperature, and gives what it cools to.
    pub fn anneal(
        &mut self,
        instance: &Instance,
        start: &Choice,
        effort: usize,
        clock: &Clock,
    ) -> Choice {
        let Some(&typical) = self.random.choice(&self.sizes) else {
            return start.clone();
        };
        let hottest = typical * (self.random.f64() * 5.0 - 3.0).exp2();
        let coldest = (self.sizes[0] / 8.0).max(hottest / COOLING);
        let cooled = |stage| hottest * (coldest / hottest).powf(stage as f64 / STAGES as f64);
        self.run(
            instance,
            start,
            (0..STAGES).map(cooled).chain([0.0; 4]),
            effort / STAGES,
            clock,
        )
    }

    /// Takes only moves that cost nothing.
    pub fn descend(
        &mut self,
        instance: &Instance,
        start: &Choice,
        effort: usize,
        clock: &Clock,
    ) -> Choice {
        self.run(instance, start, [0.0; 8].into_iter(), effort / 8, clock)
    }

    fn run(
        &mut self,
        instance: &Instance,
        start: &Choice,
        temperatures: impl Iterator<Item = f64>,
        effort_each: usize,
        clock: &Clock,
    ) -> Choice {
        let mut plan = Plan::new(instance, &self.trees, &self.component, start.clone());
        for temperature in temperatures.take_while(|_| !clock.is_up()) {
            let end = plan.spent + effort_each;
            while plan.spent < end
                && let Some(&class) = self.random.choice(&plan.flexible)
            {
                let nodes = instance.classes[class].len();
                let other = (plan.choice[class] + self.random.usize(1..nodes)) % nodes;
                let allowed = -temperature * (1.0 - self.random.f64()).ln();
                plan.try_move(class, other, allowed as Cost);
            }
        }
        plan.choice
    }
}

struct Plan<'a> {
    instance: &'a Instance,
    trees: &'a Trees,
    component: &'a [usize],
    choice: Choice,
    /// For each class, how many chosen nodes need it, and one more for a root.
    references: Vec<u32>,
    /// The classes with several nodes that are needed.
    flexible: Vec<Class>,
    /// For each class, its position in `flexible`.
    positions: Vec<usize>,
    /// For each class, the latest move whose search for a cycle came to it.
    visited: Vec<usize>,
    /// For each class, the latest move that made it needed.
    taken_in: Vec<usize>,
    moves: usize,
    stack: Vec<Class>,
    spent: usize,
}

/// Which node a class takes when it comes to be needed.
#[derive(Clone, Copy, PartialEq)]
enum Taking {
    Cheapest,
    Former,
}

impl<'a> Plan<'a> {
    fn new(
        instance: &'a Instance,
        trees: &'a Trees,
        component: &'a [usize],
        choice: Choice,
    ) -> Self {
        let mut plan = Self {
            instance,
            trees,
            component,
            choice,
            references: vec![0; instance.len()],
            flexible: Vec::new(),
            positions: vec![0; instance.len()],
            visited: vec![0; instance.len()],
            taken_in: vec![0; instance.len()],
            moves: 0,
            stack: Vec::new(),
            spent: 0,
        };
        plan.acquire(&Vec::from_iter(instance.roots()), Taking::Former);
        plan
    }

    fn chosen(&self, class: Class) -> &'a Node {
        self.instance.node((class, self.choice[class]))
    }

    /// Makes the move, unless it adds more than `allowed` to the cost or closes a cycle.
    fn try_move(&mut self, class: Class, other: usize, allowed: Cost) {
        self.spent += 8;
        self.moves += 1;
        let old = self.chosen(class);
        let new = self.instance.node((class, other));
        let added = new.cost - old.cost + self.acquire(&new.tails, Taking::Cheapest);
        if added - self.release(&old.tails) <= allowed && !self.leads_to(&new.tails, class) {
            self.choice[class] = other;
        } else {
            self.acquire(&old.tails, Taking::Former);
            self.release(&new.tails);
        }
    }

    /// Adds a reference to each class, and returns the cost of all that was not needed before.
    fn acquire(&mut self, classes: &[Class], taking: Taking) -> Cost {
        let mut cost = 0;
        self.stack.extend_from_slice(classes);
        while let Some(class) = self.stack.pop() {
            self.spent += 1;
            self.references[class] += 1;
            if self.references[class] > 1 {
                continue;
            }
            if self.instance.classes[class].len() > 1 {
                self.positions[class] = self.flexible.len();
                self.flexible.push(class);
            }
            if taking == Taking::Cheapest {
                self.taken_in[class] = self.moves;
                self.choice[class] = self.cheapest(class);
            }
            cost += self.chosen(class).cost;
            self.stack.extend_from_slice(&self.chosen(class).tails);
        }
        cost
    }

    fn release(&mut self, classes: &[Class]) -> Cost {
        let mut cost = 0;
        self.stack.extend_from_slice(classes);
        while let Some(class) = self.stack.pop() {
            self.spent += 1;
            self.references[class] -= 1;
            if self.references[class] > 0 {
                continue;
            }
            if self.instance.classes[class].len() > 1 {
                let position = self.positions[class];
                self.flexible.swap_remove(position);
                self.flexible
                    .get(position)
                    .inspect(|&&moved| self.positions[moved] = position);
            }
            cost += self.chosen(class).cost;
            self.stack.extend_from_slice(&self.chosen(class).tails);
        }
        cost
    }

    /// The node that seems to add least. New classes cannot come to need each other in a circle,
    /// since within a component each takes only new tails of a lower rank.
    fn cheapest(&mut self, class: Class) -> usize {
        let Trees {
            costs,
            ranks,
            choice,
        } = self.trees;
        let nodes = &self.instance.classes[class];
        self.spent += nodes.len();
        let mut best = (Cost::MAX, choice[class]);
        for (at, node) in nodes.iter().enumerate() {
            let mut cost = node.cost;
            for &tail in &node.tails {
                let may_circle =
                    ranks[tail] > ranks[class] && self.component[tail] == self.component[class];
                if self.references[tail] == 0 || (may_circle && self.taken_in[tail] == self.moves) {
                    cost = if may_circle {
                        Cost::MAX
                    } else {
                        cost.saturating_add(costs[tail])
                    };
                }
            }
            if cost < best.0 {
                best = (cost, at);
            }
        }
        best.1
    }

    /// Whether the chosen nodes lead from one of the `classes` to `target`.
    fn leads_to(&mut self, classes: &[Class], target: Class) -> bool {
        self.stack.extend_from_slice(classes);
        while let Some(class) = self.stack.pop() {
            self.spent += 1;
            if class == target {
                self.stack.clear();
                return true;
            }
            let is_near = self.component[class] == self.component[target];
            if is_near && std::mem::replace(&mut self.visited[class], self.moves) != self.moves {
                self.stack.extend_from_slice(&self.chosen(class).tails);
            }
        }
        false
    }
}
