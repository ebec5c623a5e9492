//! The exact method: an instance as weighted MaxSAT.
//!
//! A needed class has a chosen node, and a chosen node's tails are needed. Cycles are ruled out as
//! they turn up, by the loop formulas of answer-set solvers (Lin and Zhao, 2004).

use batsat::Lit;

use super::ascent::Ascent;
use super::clock::Clock;
use super::cores::{Cores, Finding};
use super::instance::{Choice, Class, Cost, Instance, Pick, UNCHOSEN, common_tails, least_cost};
use crate::hypergraph::Stars;

pub(super) struct Exact {
    cores: Cores,
    needed: Vec<Lit>,
    chosen: Vec<Vec<Lit>>,
    users: Stars<Pick>,
    is_finished: bool,
}

impl Exact {
    /// With an `ascent` that kept its cuts, those are the first cores.
    pub fn new(instance: &Instance, ascent: Option<&Ascent>, clock: &Clock) -> Self {
        let mut cores = Cores::new(clock);
        let needed: Vec<Lit> = instance.classes.iter().map(|_| cores.literal()).collect();
        let mut chosen = Vec::new();
        for (nodes, &needed) in instance.classes.iter().zip(&needed) {
            chosen.push(match nodes.len() {
                1 => vec![needed],
                _ => nodes.iter().map(|_| cores.literal()).collect(),
            });
        }
        let mut exact = Self {
            cores,
            needed,
            chosen,
            users: instance.users(),
            is_finished: false,
        };
        exact.require_a_plan(instance);
        exact.forbid_stray_gains(instance);
        match ascent.and_then(|ascent| Some((ascent, ascent.cuts.as_ref()?))) {
            Some((ascent, cuts)) => {
                for cut in cuts {
                    let nodes = cut.nodes.iter().map(|&(class, at)| exact.chosen[class][at]);
                    exact.cores.pay(nodes.collect(), cut.paid);
                }
                for (pick @ (class, at), _) in instance.nodes() {
                    exact
                        .cores
                        .wish(!exact.chosen[class][at], ascent.reduced(pick));
                }
            }
            None => exact.charge_costs(instance),
        }
        exact
    }

    fn require_a_plan(&mut self, instance: &Instance) {
        for (class, nodes) in instance.classes.iter().enumerate() {
            let needed = self.needed[class];
            let chosen = &self.chosen[class];
            self.cores.clause(chosen.iter().copied().chain([!needed]));
            for tail in common_tails(nodes).into_iter().filter(|_| nodes.len() > 1) {
                self.cores.clause([!needed, self.needed[tail]]);
            }
            for (node, &chosen) in nodes.iter().zip(chosen) {
                self.cores.clause([!chosen, needed]);
                for &tail in &node.tails {
                    self.cores.clause([!chosen, self.needed[tail]]);
                }
            }
        }
        for root in instance.roots() {
            self.cores.clause([self.needed[root]]);
        }
    }

    /// Only where a negative cost lies below is a model tempted to take more than a plan needs.
    fn forbid_stray_gains(&mut self, instance: &Instance) {
        for (class, _) in instance
            .may_pay()
            .into_iter()
            .enumerate()
            .filter(|(_, pays)| *pays)
        {
            self.cores.at_most_one(&self.chosen[class]);
            if !instance.is_root[class] {
                let users = self
                    .users
                    .get(class)
                    .iter()
                    .map(|&(user, at)| self.chosen[user][at]);
                self.cores.clause(users.chain([!self.needed[class]]));
            }
        }
    }

    fn charge_costs(&mut self, instance: &Instance) {
        for (class, nodes) in instance.classes.iter().enumerate() {
            let needed = self.needed[class];
            let least = least_cost(nodes);
            self.cores.paid += least.min(0);
            self.cores
                .wish(if least < 0 { needed } else { !needed }, least.abs());
            for (node, &chosen) in nodes.iter().zip(&self.chosen[class]) {
                self.cores.wish(!chosen, node.cost - least);
            }
        }
    }

    /// What is proved of the least cost, given a plan that costs `known`.
    pub fn bound(&self, known: Cost) -> Cost {
        if self.is_finished {
            known
        } else {
            self.cores.paid.min(known)
        }
    }

    /// Goes on with about this much `effort`, and gives the cheapest plan that it met.
    pub fn advance(
        &mut self,
        instance: &Instance,
        mut known: Cost,
        effort: usize,
    ) -> Option<Choice> {
        let mut end = self.cores.spent().saturating_add(effort);
        let size = instance.size();
        let mut cheapest: Option<(Cost, Choice)> = None;
        while self.bound(known) < known {
            self.cores.harden(known);
            match self.cores.search(end) {
                Finding::OutOfEffort => break,
                Finding::Nothing => self.is_finished = true,
                Finding::Model => {
                    end = end.saturating_sub(4 * size);
                    let Some(choice) = self.plan_of_model(instance) else {
                        continue;
                    };
                    let cost = instance
                        .cost(&choice)
                        .expect("a model without loops is a plan");
                    known = known.min(cost);
                    if cheapest.as_ref().is_none_or(|(least, _)| cost <= *least) {
                        cheapest = Some((cost, choice));
                    }
                    self.is_finished = !self.cores.demand_more();
                }
            }
        }
        cheapest.map(|(_, choice)| choice)
    }

    /// The plan in the latest model; or if needed classes only hold each other up, rules that out.
    fn plan_of_model(&mut self, instance: &Instance) -> Option<Choice> {
        let is_chosen = |(class, at): Pick| self.cores.holds(self.chosen[class][at]);
        let cost = |pick| is_chosen(pick).then(|| instance.node(pick).cost);
        let choice = instance
            .trees(&self.users, cost, Cost::saturating_add)
            .choice;

        // What is left of the model once each chosen node keeps one tail that is not derived.
        let mut unfounded = Instance {
            classes: vec![Vec::new(); instance.len()],
            is_root: Vec::new(),
        };
        for (pick @ (class, _), node) in instance.nodes() {
            if choice[class] == UNCHOSEN && is_chosen(pick) {
                let tail = node
                    .tails
                    .iter()
                    .copied()
                    .find(|&tail| choice[tail] == UNCHOSEN);
                let tails = tail.into_iter().collect();
                unfounded.classes[class].push(super::instance::Node { tails, ..*node });
            }
        }
        if unfounded.classes.iter().all(Vec::is_empty) {
            return Some(choice);
        }
        let loops = unfounded.components();
        for members in loops.members.iter().filter(|members| members.len() > 1) {
            self.require_a_way_in(instance, members, |class| {
                loops.of[class] == loops.of[members[0]]
            });
        }
        None
    }

    /// If one of the `members` is needed, one of them has a node with no tail among them.
    fn require_a_way_in(
        &mut self,
        instance: &Instance,
        members: &[Class],
        is_member: impl Fn(Class) -> bool,
    ) {
        let any_needed = self.cores.literal();
        let mut clause = vec![!any_needed];
        for &class in members {
            self.cores.clause([!self.needed[class], any_needed]);
            let nodes = instance.classes[class].iter().zip(&self.chosen[class]);
            let ways_in = nodes.filter(|(node, _)| !node.tails.iter().any(|&tail| is_member(tail)));
            clause.extend(ways_in.map(|(_, &chosen)| chosen));
        }
        self.cores.clause(clause);
    }
}
