//! The search on one part: the methods take turns, with more effort each round.

use super::anneal::Annealer;
use super::ascent::Ascent;
use super::clock::Clock;
use super::exact::Exact;
use super::instance::{Choice, Cost, Instance};
use super::reduce::Reduction;
use super::treewidth;

/// The effort of the first round, for each node and tail.
const FIRST_EFFORT: usize = 64;

/// A round's effort stops growing here, at a fraction of a second.
const LARGEST_EFFORT: usize = 1 << 25;

/// How many of the latest plans are crossed with the best.
const POOL: usize = 6;

pub(super) struct Search {
    pub instance: Instance,
    pub best: Choice,
    /// The cost of the best plan.
    pub cost: Cost,
    /// No plan costs less.
    pub bound: Cost,
    effort: usize,
    ascent: Ascent,
    has_climbed: bool,
    annealer: Option<Annealer>,
    /// The exact method, from nothing and from the cuts of the ascent. Neither wins on all problems.
    plain: Option<Exact>,
    seeded: Option<Exact>,
    pool: Vec<Choice>,
}

impl Search {
    /// Starts from the cheapest trees.
    pub fn new(instance: Instance) -> Self {
        let best = instance.cheapest_trees().choice;
        let ascent = Ascent::new(&instance);
        Self {
            cost: instance.cost(&best).expect("the roots are derivable"),
            best,
            bound: ascent.bound,
            effort: FIRST_EFFORT * instance.size(),
            instance,
            ascent,
            has_climbed: false,
            annealer: None,
            plain: None,
            seeded: None,
            pool: Vec::new(),
        }
    }

    pub fn is_solved(&self) -> bool {
        self.bound >= self.cost
    }

    pub fn round(&mut self, clock: &Clock) {
        for method in [
            Self::climb,
            Self::eliminate,
            Self::anneal,
            Self::cross,
            Self::prove,
        ] {
            if !self.is_solved() && !clock.is_up() {
                method(self, clock);
            }
        }
        self.effort = self.effort.max((self.effort * 3 / 2).min(LARGEST_EFFORT));
    }

    /// Keeps a plan to cross, and as the best if it is no worse.
    fn offer(&mut self, choice: Choice) {
        let Some(cost) = self.instance.cost(&choice) else {
            return;
        };
        if self.pool.len() == POOL {
            self.pool.remove(0);
        }
        if cost <= self.cost {
            self.cost = cost;
            self.pool.push(std::mem::replace(&mut self.best, choice));
        } else {
            self.pool.push(choice);
        }
    }

    fn polish(&mut self, choice: &Choice, clock: &Clock) {
        let annealer = self
            .annealer
            .get_or_insert_with(|| Annealer::new(&self.instance));
        let choice = annealer.descend(&self.instance, choice, self.effort / 8, clock);
        self.offer(choice);
    }

    fn climb(&mut self, clock: &Clock) {
        if self.has_climbed {
            return;
        }
        self.has_climbed = self.ascent.climb(&self.instance, 4 * self.effort, clock);
        self.bound = self.bound.max(self.ascent.bound);
        if self.has_climbed {
            if self.ascent.cuts.is_some() {
                self.seeded = Some(Exact::new(&self.instance, Some(&self.ascent), clock));
            }
            self.polish(&self.ascent.choice(&self.instance), clock);
        }
    }

    fn eliminate(&mut self, _: &Clock) {
        if self.instance.nodes().all(|(_, node)| node.cost >= 0)
            && let Some((bound, choice)) = treewidth::solve(&self.instance, 4 * self.effort)
        {
            self.bound = self.bound.max(bound);
            self.offer(choice);
        }
    }

    fn anneal(&mut self, clock: &Clock) {
        for _ in 0..2 {
            let annealer = self
                .annealer
                .get_or_insert_with(|| Annealer::new(&self.instance));
            let choice = annealer.anneal(&self.instance, &self.best, self.effort / 2, clock);
            self.offer(choice);
        }
    }

    /// Solves the instance that has only the nodes of the latest plans, which tends to fall apart.
    fn cross(&mut self, clock: &Clock) {
        let mut is_used = self.instance.table(|_| false);
        for choice in self.pool.iter().chain([&self.best]) {
            let needed = self.instance.needed(choice).into_iter().flatten();
            for (class, at) in needed {
                is_used[class][at] = true;
            }
        }
        let (reduction, parts) =
            Reduction::new(&self.instance, |(class, at)| is_used[class][at], clock);
        let size: usize = parts.iter().map(Instance::size).sum();
        let mut searches: Vec<_> = parts.into_iter().map(Self::new).collect();
        for search in &mut searches {
            search.effort = search
                .effort
                .max(self.effort / size / 2 * search.instance.size());
            for method in [Self::climb, Self::eliminate, Self::prove] {
                if !search.is_solved() && !clock.is_up() {
                    method(search, clock);
                }
            }
        }
        let choice = reduction.lift(searches.iter().map(|it| (&it.instance, &it.best)));
        self.polish(&choice, clock);
    }

    fn prove(&mut self, clock: &Clock) {
        let effort = self.effort / (1 + usize::from(self.seeded.is_some()));
        if let Some(seeded) = self.seeded.take() {
            self.seeded = Some(self.advance(seeded, effort, clock));
        }
        if !self.is_solved() {
            let plain = self.plain.take();
            let plain = plain.unwrap_or_else(|| Exact::new(&self.instance, None, clock));
            self.plain = Some(self.advance(plain, effort, clock));
        }
    }

    fn advance(&mut self, mut exact: Exact, effort: usize, clock: &Clock) -> Exact {
        if let Some(choice) = exact.advance(&self.instance, self.cost, effort) {
            self.polish(&choice, clock);
        }
        self.bound = self.bound.max(exact.bound(self.cost));
        exact
    }
}
