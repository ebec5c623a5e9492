//! From a goal down to what is missing, by way of the near misses that lack the least.
//!
//! The absent goals and their attempts form an AND/OR graph. It is explored as far as effort
//! allows, and Knuth's algorithm then picks for each goal the attempt with the fewest faults below it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use super::report::{Absence, Cause, NearMiss, Verdict, WhyNot};
use crate::Result;
use crate::hypergraph::Kind;

/// What each fault costs, where a step costs 1. A condition that fails is a likelier reason than a
/// fact that is made up, and any reason is better than none.
const FALSE_CONDITION: u64 = 900;
const MISSING_FACT: u64 = 1_000;
const NO_RULE: u64 = 10_000;
const NO_REASON: u64 = 100_000;

/// Bounds on the report.
const MOST_ABSENCES: usize = 400;
const DEEPEST: usize = 30;
const MOST_MISSES: usize = 200;
const MOST_MISSES_BELOW: usize = 12;
/// The steps that are shown at each end of a long chain.
const CHAIN_END: usize = 4;

/// A rule instance that fails.
pub(crate) struct Attempt<G, I> {
    pub instance: I,
    /// What it needs that is absent.
    pub needs: Vec<G>,
    /// How many of its other premises fail.
    pub false_conditions: usize,
    pub has_undecided: bool,
}

impl<G, I> Attempt<G, I> {
    pub fn failures(&self) -> usize {
        self.needs.len() + self.false_conditions
    }
}

/// What the search asks of one kind of input.
pub(crate) trait Rules {
    type Goal: Clone + Eq + Hash;
    type Instance;

    /// Whether the user could supply it, as a fact or a source.
    fn may_be_given(&self, goal: &Self::Goal) -> bool;

    /// The instances that come closest, the most promising first, and whether there are others.
    #[allow(clippy::type_complexity, reason = "an alias would say less")]
    fn attempts(
        &mut self,
        goal: &Self::Goal,
        depth: usize,
    ) -> Result<(Vec<Attempt<Self::Goal, Self::Instance>>, bool)>;

    /// Whether enough effort has gone into attempts.
    fn is_spent(&self) -> bool;

    fn name(&mut self, goal: &Self::Goal) -> String;

    fn hint(&mut self, _goal: &Self::Goal) -> Option<String> {
        None
    }

    /// Here a [`Verdict::Absent`] holds an index into the attempt's needs.
    fn describe(&mut self, instance: &Self::Instance) -> NearMiss;
}

pub(crate) fn explain<R: Rules>(rules: &mut R, goal: R::Goal, kind: Kind) -> Result<WhyNot> {
    let mut nodes = explore(rules, goal)?;
    choose(&mut nodes);
    let mut writer = Writer {
        rules,
        nodes: &nodes,
        absences: Vec::new(),
        written: HashMap::new(),
    };
    writer.absence(0, 0, true);
    Ok(WhyNot {
        kind,
        absences: writer.absences,
        hints: Vec::new(),
        pieces: Vec::new(),
        proofs: None,
    })
}

/// An absent goal. Its attempts name their needs by index, and the first goal is the one asked for.
struct Node<R: Rules> {
    goal: R::Goal,
    depth: usize,
    attempts: Vec<Attempt<usize, R::Instance>>,
    has_more: bool,
    /// What it would come to if none of its attempts were taken.
    end: Option<Cause>,
    choice: Option<(u64, Choice)>,
}

#[derive(Clone, Copy)]
enum Choice {
    End(Cause),
    Attempt(usize),
}

impl<R: Rules> Node<R> {
    fn new(rules: &R, goal: R::Goal, depth: usize) -> Self {
        let end = match rules.may_be_given(&goal) {
            true => Cause::NotGiven,
            false => Cause::NotFollowed,
        };
        Self {
            goal,
            depth,
            attempts: Vec::new(),
            has_more: false,
            end: Some(end),
            choice: None,
        }
    }

    fn chosen(&self) -> Option<&Attempt<usize, R::Instance>> {
        match self.choice? {
            (_, Choice::Attempt(attempt)) => Some(&self.attempts[attempt]),
            (_, Choice::End(_)) => None,
        }
    }
}

/// A limited discrepancy search: first choices are followed a long way before second ones.
fn explore<R: Rules>(rules: &mut R, goal: R::Goal) -> Result<Vec<Node<R>>> {
    const DISCREPANCY: usize = 3;
    let mut indexes = HashMap::<_, _>::from_iter([(goal.clone(), 0)]);
    let mut nodes = vec![Node::new(rules, goal, 0)];
    let mut queue = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((priority, index))) = queue.pop() {
        if index > 0 && rules.is_spent() {
            break;
        }
        let depth = nodes[index].depth;
        let (found, has_more) = rules.attempts(&nodes[index].goal, depth)?;
        let mut attempts = Vec::new();
        for (rank, attempt) in found.into_iter().enumerate() {
            let priority = priority + 1 + if index == 0 { 0 } else { DISCREPANCY * rank };
            let number = |need: R::Goal| {
                *indexes.entry(need).or_insert_with_key(|need| {
                    queue.push(Reverse((priority, nodes.len())));
                    nodes.push(Node::new(rules, need.clone(), depth + 1));
                    nodes.len() - 1
                })
            };
            attempts.push(Attempt {
                needs: attempt.needs.into_iter().map(number).collect(),
                instance: attempt.instance,
                false_conditions: attempt.false_conditions,
                has_undecided: attempt.has_undecided,
            });
        }
        let node = &mut nodes[index];
        if node.end == Some(Cause::NotFollowed) {
            node.end = attempts.is_empty().then_some(Cause::NoRule);
        }
        node.attempts = attempts;
        node.has_more = has_more;
    }
    Ok(nodes)
}

/// The cost of an attempt whose needs all have their choices.
fn cost<R: Rules>(nodes: &[Node<R>], attempt: &Attempt<usize, R::Instance>) -> u64 {
    let of_need = |&need: &usize| match nodes[need].choice {
        Some((cost, _)) if need > 0 => cost,
        // To explain the goal by itself explains nothing.
        _ => NO_REASON,
    };
    let own = 1 + FALSE_CONDITION * attempt.false_conditions as u64;
    let distinct: HashSet<_> = attempt.needs.iter().collect();
    distinct
        .into_iter()
        .map(of_need)
        .fold(own, u64::saturating_add)
}

/// Gives each node its choice. Where only cycles are left, the node found last ends one.
fn choose<R: Rules>(nodes: &mut [Node<R>]) {
    let mut users = vec![Vec::new(); nodes.len()];
    let mut waiting = HashMap::new();
    // An offer is a cost, a node, and its attempt if it takes one.
    let mut offers = BinaryHeap::new();
    for (index, node) in nodes.iter().enumerate() {
        let end = node.end.map(|cause| match cause {
            Cause::NotGiven => MISSING_FACT,
            Cause::NoRule => NO_RULE,
            _ => NO_REASON,
        });
        offers.extend(end.map(|cost| Reverse((cost, index, None))));
        for (number, attempt) in node.attempts.iter().enumerate() {
            waiting.insert((index, number), attempt.needs.len());
            for &need in &attempt.needs {
                users[need].push((index, number));
            }
            if attempt.needs.is_empty() {
                offers.push(Reverse((cost(nodes, attempt), index, Some(number))));
            }
        }
    }
    let mut last_resorts = (0..nodes.len()).rev().map(|index| (NO_REASON, index, None));
    while let Some((offer, index, attempt)) =
        offers.pop().map(|it| it.0).or_else(|| last_resorts.next())
    {
        let node = &mut nodes[index];
        if node.choice.is_some() {
            continue;
        }
        let end = Choice::End(node.end.unwrap_or(Cause::Cycle));
        node.choice = Some((offer, attempt.map_or(end, Choice::Attempt)));
        for &(user, number) in &users[index] {
            let left = waiting.entry((user, number)).or_default();
            *left -= 1;
            if *left == 0 {
                let cost = cost(nodes, &nodes[user].attempts[number]);
                offers.push(Reverse((cost, user, Some(number))));
            }
        }
    }
}

/// Puts the chosen part of the graph into words.
struct Writer<'a, R: Rules> {
    rules: &'a mut R,
    nodes: &'a [Node<R>],
    absences: Vec<Absence>,
    /// For each node that has been written, its absence.
    written: HashMap<usize, usize>,
}

impl<'a, R: Rules> Writer<'a, R> {
    /// Writes a node with its chosen attempt, or if it `is_focus` with the others too. The focus
    /// is the goal, and moves down from there for as long as there is only one way to go.
    fn absence(&mut self, index: usize, depth: usize, is_focus: bool) -> usize {
        if let Some(&known) = self.written.get(&index) {
            return known;
        }
        let node = &self.nodes[index];
        let at = self.absences.len();
        self.written.insert(index, at);
        let is_full = depth > DEEPEST || at > MOST_ABSENCES;
        let mut cause = match node.choice {
            Some((_, Choice::End(cause))) => cause,
            _ if is_full => Cause::NotFollowed,
            _ => Cause::Misses,
        };
        let may_hint = matches!(cause, Cause::NotGiven | Cause::NoRule) && !is_full;
        self.absences.push(Absence {
            name: self.rules.name(&node.goal),
            cause,
            misses: Vec::new(),
            has_more: false,
            hint: may_hint.then(|| self.rules.hint(&node.goal)).flatten(),
        });

        let mut shown = Vec::from_iter(node.chosen().filter(|_| cause == Cause::Misses));
        if depth > CHAIN_END
            && !is_full
            && let Some((steps, next)) = self.chain(index)
        {
            let next = self.absence(next, depth + 1, false);
            cause = Cause::Chain { steps, next };
            shown.clear();
        } else if index == 0 || (is_focus && cause == Cause::Misses) {
            shown = node.attempts.iter().collect();
            shown.sort_by_cached_key(|it| (it.failures(), cost(self.nodes, it)));
            shown.truncate(match index {
                0 => MOST_MISSES,
                _ => MOST_MISSES_BELOW,
            });
            self.absences[at].has_more = node.has_more || shown.len() < node.attempts.len();
        }
        let keeps_focus = is_focus && matches!(shown[..], [only] if only.needs.len() == 1);
        let mut misses = Vec::new();
        for attempt in shown {
            let mut miss = self.rules.describe(&attempt.instance);
            for premise in &mut miss.premises {
                if let Verdict::Absent(need) = &mut premise.verdict {
                    *need = self.absence(attempt.needs[*need], depth + 1, keeps_focus);
                }
            }
            if index == 0 {
                (miss.missing, miss.provided) = self.remedy(attempt).unwrap_or_default();
            }
            misses.push(miss);
        }
        self.absences[at].cause = cause;
        self.absences[at].misses = misses;
        at
    }

    /// If a long chain of single needs starts here, how many to pass over, and the node after them.
    fn chain(&self, start: usize) -> Option<(usize, usize)> {
        let next = |&index: &usize| {
            let attempt = self.nodes[index].chosen()?;
            (attempt.failures() == 1).then(|| attempt.needs.first().copied())?
        };
        let chain: Vec<usize> = std::iter::successors(Some(start), next).collect();
        let resumed = chain.len().checked_sub(CHAIN_END)?;
        (resumed > 2 * CHAIN_END).then(|| (resumed - 1, chain[resumed]))
    }

    /// What the explanation of an attempt ends in, and the conditions on its way that are undecided.
    fn remedy(
        &mut self,
        attempt: &'a Attempt<usize, R::Instance>,
    ) -> Option<(Vec<String>, Vec<String>)> {
        let mut ends = Vec::new();
        let mut undecided = Vec::new();
        let mut seen = HashSet::new();
        let mut pending = vec![attempt];
        while let Some(attempt) = pending.pop() {
            if attempt.false_conditions > 0 {
                return None;
            }
            undecided.extend(attempt.has_undecided.then_some(&attempt.instance));
            for &need in attempt.needs.iter().filter(|&&need| seen.insert(need)) {
                match self.nodes[need].chosen() {
                    Some(below) => pending.push(below),
                    None => ends.push(&self.nodes[need].goal),
                }
            }
        }
        let missing = ends.into_iter().map(|end| self.rules.name(end)).collect();
        let mut provided = Vec::new();
        for instance in undecided {
            provided.extend(self.rules.describe(instance).undecided().map(String::from));
        }
        Some((missing, provided))
    }
}
