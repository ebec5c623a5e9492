//! Dynamic programming over a tree decomposition, as bucket elimination (Dechter, 1999).
//!
//! Each class is a variable, needed or not, and a needed one costs its cheapest node whose tails
//! are needed. That leaves cycles out of account, so it gives a lower bound, which is the optimum
//! if the choice happens to have none. Costs must not be negative.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::instance::{Choice, Class, Cost, Instance, UNCHOSEN};

const WIDEST: usize = 16;

/// More than any plan costs, and small enough to add.
const IMPOSSIBLE: Cost = Cost::MAX / 2;

/// A cost for each set of the classes in `scope`, indexed by its bits.
struct Factor {
    scope: Vec<Class>,
    costs: Vec<Cost>,
}

impl Factor {
    fn new(
        scope: Vec<Class>,
        needed: &mut [bool],
        mut cost: impl FnMut(&mut [bool]) -> Cost,
    ) -> Self {
        let mut costs = Vec::with_capacity(1 << scope.len());
        for set in 0..1usize << scope.len() {
            for (bit, &class) in scope.iter().enumerate() {
                needed[class] = set >> bit & 1 == 1;
            }
            costs.push(cost(needed));
        }
        Self { scope, costs }
    }

    fn cost(&self, needed: &[bool]) -> Cost {
        self.costs[self
            .scope
            .iter()
            .rfold(0, |set, &class| 2 * set + usize::from(needed[class]))]
    }
}

/// A lower bound and the choice that gives it, if the tables take no more than `effort`.
pub(super) fn solve(instance: &Instance, effort: usize) -> Option<(Cost, Choice)> {
    let scope = |class: Class| {
        let tails = instance.classes[class].iter().flat_map(|node| &node.tails);
        let scope: BTreeSet<Class> = tails.copied().chain([class]).collect();
        (scope.len() <= WIDEST).then(|| Vec::from_iter(scope))
    };
    let scopes: Vec<Vec<Class>> = (0..instance.len()).map(scope).collect::<Option<_>>()?;
    let order = elimination_order(&scopes, effort)?;
    let mut turn = vec![0; instance.len()];
    for (at, (class, _)) in order.iter().enumerate() {
        turn[*class] = at;
    }

    let mut needed = vec![false; instance.len()];
    let mut buckets: Vec<Vec<Factor>> = order.iter().map(|_| Vec::new()).collect();
    let mut bound = 0;
    let mut file = |factor: Factor, buckets: &mut [Vec<Factor>]| match factor
        .scope
        .iter()
        .map(|&class| turn[class])
        .min()
    {
        Some(first) => buckets[first].push(factor),
        None => bound += factor.costs[0],
    };
    for (class, scope) in scopes.into_iter().enumerate() {
        let cost = |needed: &mut [bool]| match needed[class] {
            true => cheapest(instance, class, needed).map_or(IMPOSSIBLE, |(cost, _)| cost),
            false if instance.is_root[class] => IMPOSSIBLE,
            false => 0,
        };
        file(Factor::new(scope, &mut needed, cost), &mut buckets);
    }
    for (at, (class, neighbours)) in order.iter().enumerate() {
        let cost = |needed: &mut [bool]| decide(*class, &buckets[at], needed);
        file(
            Factor::new(neighbours.clone(), &mut needed, cost),
            &mut buckets,
        );
    }
    for ((class, _), bucket) in order.iter().zip(&buckets).rev() {
        decide(*class, bucket, &mut needed);
    }
    let choose = |class| cheapest(instance, class, &needed).map_or(UNCHOSEN, |(_, at)| at);
    Some((bound, (0..instance.len()).map(choose).collect()))
}

/// The cost and the position of the cheapest node whose tails are needed.
fn cheapest(instance: &Instance, class: Class, needed: &[bool]) -> Option<(Cost, usize)> {
    let nodes = instance.classes[class].iter().enumerate();
    let usable = nodes.filter(|(_, node)| node.tails.iter().all(|&tail| needed[tail]));
    usable.map(|(at, node)| (node.cost, at)).min()
}

/// Sets whether `class` is needed so that the factors cost least, and returns that cost.
fn decide(class: Class, factors: &[Factor], needed: &mut [bool]) -> Cost {
    let [without, with] = [false, true].map(|value| {
        needed[class] = value;
        factors
            .iter()
            .fold(0, |sum, factor| IMPOSSIBLE.min(sum + factor.cost(needed)))
    });
    needed[class] = with < without;
    with.min(without)
}

/// The classes by least degree first, each with its neighbours at its turn.
fn elimination_order(scopes: &[Vec<Class>], mut effort: usize) -> Option<Vec<(Class, Vec<Class>)>> {
    let mut neighbours = vec![BTreeSet::new(); scopes.len()];
    let connect = |clique: &[Class], neighbours: &mut [BTreeSet<Class>]| {
        for &class in clique {
            neighbours[class].extend(clique.iter().filter(|&&other| other != class));
        }
    };
    for scope in scopes {
        effort = effort.checked_sub(scope.len() << scope.len())?;
        connect(scope, &mut neighbours);
    }
    let mut queue: BinaryHeap<_> = neighbours
        .iter()
        .map(BTreeSet::len)
        .zip(0..)
        .map(Reverse)
        .collect();
    let mut is_gone = vec![false; scopes.len()];
    let mut order = Vec::new();
    while let Some(Reverse((degree, class))) = queue.pop() {
        if degree != neighbours[class].len() || std::mem::replace(&mut is_gone[class], true) {
            continue;
        }
        effort = effort.checked_sub((degree <= WIDEST).then(|| (4 * degree) << degree)?)?;
        let clique = Vec::from_iter(std::mem::take(&mut neighbours[class]));
        connect(&clique, &mut neighbours);
        for &other in &clique {
            neighbours[other].remove(&class);
            queue.push(Reverse((neighbours[other].len(), other)));
        }
        order.push((class, clique));
    }
    Some(order)
}
