//! Removing nodes that some cheapest plan does without.

use hashbrown::HashSet;

use super::instance::{Class, Components, Instance, Node, UNCHOSEN};

/// A node is compared with at most this many others of its class.
const RIVALS: usize = 256;

/// A larger component would take too many bits for what each class needs.
const LARGEST_COMPONENT: usize = 1 << 14;

/// How far up to look for a class that must stand above another.
const DOMINATORS: usize = 64;

/// Removes what cannot be derived, and what no root may need.
pub(super) fn trim(instance: &mut Instance) {
    let choice = instance.cheapest_trees().choice;
    let mut reached = instance.is_root.clone();
    let mut waiting: Vec<Class> = instance.roots().collect();
    while let Some(class) = waiting.pop() {
        let nodes = &mut instance.classes[class];
        nodes.retain(|node| {
            node.tails
                .iter()
                .all(|&tail| tail != class && choice[tail] != UNCHOSEN)
        });
        let tails = nodes.iter().flat_map(|node| &node.tails);
        waiting.extend(tails.filter(|&&tail| !std::mem::replace(&mut reached[tail], true)));
    }
    for (nodes, _) in instance
        .classes
        .iter_mut()
        .zip(reached)
        .filter(|(_, reached)| !reached)
    {
        *nodes = Vec::new();
    }
}

/// Removes each node that costs no less than another of its class together with a whole derivation
/// of whatever else that needs.
pub(super) fn dominated(instance: &mut Instance) {
    let trees = instance.cheapest_trees();
    let may_pay = instance.may_pay();
    for (class, nodes) in instance
        .classes
        .iter_mut()
        .enumerate()
        .filter(|(_, it)| it.len() > 1)
    {
        // Those derivations are made of the best nodes, which give way only to ones that need no more.
        let best = nodes[trees.choice[class]].clone();
        let beats = |winner: &Node, loser: &Node| {
            let mut cost = winner.cost;
            for &tail in winner.tails.iter().filter(|&&tail| !loser.needs(tail)) {
                if may_pay[tail] || loser.tails.iter().all(|&tail| best.needs(tail)) {
                    return false;
                }
                cost = cost.saturating_add(trees.costs[tail]);
            }
            cost <= loser.cost
                && loser
                    .tails
                    .iter()
                    .all(|&tail| !may_pay[tail] || winner.needs(tail))
        };
        nodes.sort_by_key(|node| (node.cost, node.tails.len()));
        let mut seen = HashSet::new();
        let mut kept: Vec<Node> = Vec::new();
        for node in nodes.drain(..) {
            let is_beaten = |rival: &Node| beats(rival, &node);
            if seen.insert(node.tails.clone()) && !kept.iter().take(RIVALS).any(is_beaten) {
                kept.push(node);
            }
        }
        *nodes = kept;
    }
}

/// Removes each node that closes a cycle whenever it is chosen.
pub(super) fn useless_cycles(instance: &mut Instance) {
    let components = instance.components();
    if components.members.len() == instance.len() {
        return;
    }
    needing_what_is_above(instance, &components);
    let ranks = instance.cheapest_trees().ranks;
    for members in components
        .members
        .iter()
        .filter(|it| (2..=LARGEST_COMPONENT).contains(&it.len()))
    {
        let mut members = members.to_vec();
        members.sort_by_key(|&class| ranks[class]);
        needing_themselves(instance, &members);
    }
}

/// Removes the nodes with a tail through which every path from a root to their class goes.
fn needing_what_is_above(instance: &mut Instance, components: &Components) {
    let mut graph = instance.graph();
    let top = graph.add_node(());
    for root in instance.roots() {
        graph.add_edge(top, root.into(), ());
    }
    let dominators = petgraph::algo::dominators::simple_fast(&graph, top);
    for (class, nodes) in instance.classes.iter_mut().enumerate() {
        let above = dominators
            .strict_dominators(class.into())
            .into_iter()
            .flatten();
        let is_near = |&above: &Class| components.of.get(above) == Some(&components.of[class]);
        for above in above
            .map(|it| it.index())
            .take_while(is_near)
            .take(DOMINATORS)
        {
            nodes.retain(|node| !node.needs(above));
        }
    }
}

/// Removes the nodes with a tail whose every derivation holds their class, among these `members`.
fn needing_themselves(instance: &mut Instance, members: &[Class]) {
    let position: hashbrown::HashMap<Class, usize> = members.iter().copied().zip(0..).collect();
    let inner = |node: &Node| -> Vec<usize> {
        node.tails
            .iter()
            .filter_map(|tail| position.get(tail).copied())
            .collect()
    };
    let tails: Vec<Vec<_>> = members
        .iter()
        .map(|&it| instance.classes[it].iter().map(inner).collect())
        .collect();

    // The greatest fixpoint of: a class holds itself, and what the tails of each of its nodes hold.
    let words = members.len().div_ceil(64);
    let mut holds = vec![vec![u64::MAX; words]; members.len()];
    let mut through_node = vec![0; words];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (member, nodes) in tails.iter().enumerate() {
            let mut held = holds[member].clone();
            for tails in nodes {
                through_node.fill(0);
                for &tail in tails {
                    for (word, more) in through_node.iter_mut().zip(&holds[tail]) {
                        *word |= more;
                    }
                }
                for (word, kept) in held.iter_mut().zip(&through_node) {
                    *word &= kept;
                }
            }
            held[member / 64] |= 1 << (member % 64);
            changed |= held != holds[member];
            holds[member] = held;
        }
    }
    for (member, &class) in members.iter().enumerate() {
        let is_circular = |&tail: &usize| holds[tail][member / 64] >> (member % 64) & 1 == 1;
        let mut tails = tails[member].iter();
        instance.classes[class].retain(|_| !tails.next().into_iter().flatten().any(is_circular));
    }
}
