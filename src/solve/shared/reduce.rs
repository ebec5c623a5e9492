//! Shrinking an instance without changing its least cost, and splitting it into independent parts.

use petgraph::unionfind::UnionFind;

use super::clock::Clock;
use super::instance::{
    Choice, Class, Cost, Instance, Node, Pick, UNCHOSEN, common_tails, least_cost,
};
use super::prune;

/// Later rounds would gain little.
const ROUNDS: usize = 30;

/// No class is written into its users if that would copy more tails than this.
const WIDEST: usize = 64;

/// The nodes of the original instance that a node stands for.
#[derive(Clone, Copy)]
enum Recipe {
    One(Pick),
    /// Two earlier recipes.
    Both(usize, usize),
}

/// What was decided on the way from an instance to its parts.
pub(super) struct Reduction {
    /// The cost of all that is in no part.
    pub settled_cost: Cost,
    /// The recipes of the classes that were left with one node.
    settled: Vec<usize>,
    recipes: Vec<Recipe>,
    classes: usize,
}

impl Reduction {
    /// Reduces the nodes of `original` that it should `keep`, which must derive the roots.
    pub fn new(
        original: &Instance,
        keep: impl Fn(Pick) -> bool,
        clock: &Clock,
    ) -> (Self, Vec<Instance>) {
        let mut reduction = Self {
            settled_cost: 0,
            settled: Vec::new(),
            recipes: Vec::new(),
            classes: original.len(),
        };
        let mut instance = Instance {
            classes: vec![Vec::new(); original.len()],
            is_root: original.is_root.clone(),
        };
        for (pick, node) in original.nodes().filter(|(pick, _)| keep(*pick)) {
            instance.classes[pick.0].push(Node {
                origin: reduction.recipes.len(),
                ..node.clone()
            });
            reduction.recipes.push(Recipe::One(pick));
        }
        prune::trim(&mut instance);
        for _ in 0..ROUNDS {
            let size = instance.size();
            if size == 0 || clock.is_up() {
                break;
            }
            prune::dominated(&mut instance);
            prune::useless_cycles(&mut instance);
            prune::trim(&mut instance);
            reduction.force(&mut instance);
            reduction.inline(&mut instance);
            prune::trim(&mut instance);
            if instance.size() == size {
                break;
            }
        }
        (reduction, split(instance))
    }

    /// The choice for the original instance that follows from a choice for each part.
    pub fn lift<'a>(&self, parts: impl IntoIterator<Item = (&'a Instance, &'a Choice)>) -> Choice {
        let mut waiting = self.settled.clone();
        for (part, choice) in parts {
            let needed = part.needed(choice).expect("the choice derives the roots");
            waiting.extend(needed.into_iter().map(|pick| part.node(pick).origin));
        }
        let mut choice = vec![UNCHOSEN; self.classes];
        while let Some(recipe) = waiting.pop() {
            match self.recipes[recipe] {
                Recipe::One((class, at)) => choice[class] = at,
                Recipe::Both(first, second) => waiting.extend([first, second]),
            }
        }
        choice
    }

    /// Pays what each root must cost, and makes roots of what it must need. Where no cycle can come
    /// of it, nodes then stop naming roots as their tails, which is what lets parts fall apart.
    fn force(&mut self, instance: &mut Instance) {
        let components = instance.components();
        let mut waiting: Vec<Class> = instance.roots().collect();
        while let Some(root) = waiting.pop() {
            self.settled_cost += take_least_cost(&mut instance.classes[root]);
            let tails = common_tails(&instance.classes[root]).into_iter();
            waiting.extend(
                tails.filter(|&tail| !std::mem::replace(&mut instance.is_root[tail], true)),
            );
        }
        for (class, nodes) in instance.classes.iter_mut().enumerate() {
            for node in nodes {
                node.tails.retain(|&mut it| {
                    !instance.is_root[it] || components.of[it] == components.of[class]
                });
            }
        }
    }

    /// Writes classes into their users, from the leaves up.
    fn inline(&mut self, instance: &mut Instance) {
        // A class may be listed that no longer needs the other, but none is missing.
        let mut users = vec![Vec::new(); instance.len()];
        for arc in instance.graph().raw_edges() {
            users[arc.target().index()].push(arc.source().index());
        }
        for &class in instance.components().members.items() {
            let mut own_users = std::mem::take(&mut users[class]);
            own_users.sort_unstable();
            own_users.dedup();
            own_users.retain(|&user| user != class && !instance.classes[user].is_empty());
            instance.classes[class].retain(|node| !node.needs(class));
            let tails: Vec<Class> = instance.classes[class]
                .iter()
                .flat_map(|it| it.tails.clone())
                .collect();
            let is_gone = self.drop_if_free(instance, class, &own_users)
                || matches!(own_users[..], [user] if self.merge_into(instance, class, user));
            if is_gone {
                for tail in tails {
                    users[tail].extend(&own_users);
                }
            } else {
                users[class] = own_users;
            }
        }
    }

    /// Replaces a class of one node that costs nothing by that node's tails.
    fn drop_if_free(&mut self, instance: &mut Instance, class: Class, users: &[Class]) -> bool {
        let [only] = &instance.classes[class][..] else {
            return false;
        };
        if only.cost != 0 || (only.tails.len() > 1 && !users.is_empty()) {
            return false;
        }
        let only = instance.classes[class].remove(0);
        self.settled.push(only.origin);
        if std::mem::take(&mut instance.is_root[class]) {
            for &tail in &only.tails {
                instance.is_root[tail] = true;
            }
        }
        for &user in users {
            for node in instance.classes[user]
                .iter_mut()
                .filter(|node| node.needs(class))
            {
                replace_tail(node, class, &only.tails);
            }
        }
        true
    }

    /// Moves the least cost of a class to its one user, and its nodes too if that multiplies none.
    fn merge_into(&mut self, instance: &mut Instance, class: Class, user: Class) -> bool {
        if instance.is_root[class] {
            return false;
        }
        let least = take_least_cost(&mut instance.classes[class]);
        let mut uses = Vec::new();
        for (at, node) in instance.classes[user]
            .iter_mut()
            .enumerate()
            .filter(|(_, it)| it.needs(class))
        {
            node.cost += least;
            uses.push(at);
        }
        let is_small = match (&instance.classes[class][..], &uses[..]) {
            ([only], _) => only.tails.len() * uses.len() <= WIDEST,
            (nodes, &[at]) => nodes.len() <= WIDEST && instance.node((user, at)).tails.len() == 1,
            _ => false,
        };
        if !is_small {
            return false;
        }
        let inner = std::mem::take(&mut instance.classes[class]);
        let nodes = &mut instance.classes[user];
        for at in uses.into_iter().rev() {
            let outer = nodes.swap_remove(at);
            for inner in &inner {
                let mut node = Node {
                    cost: outer.cost + inner.cost,
                    origin: self.recipes.len(),
                    ..outer.clone()
                };
                self.recipes.push(Recipe::Both(outer.origin, inner.origin));
                replace_tail(&mut node, class, &inner.tails);
                nodes.push(node);
            }
        }
        true
    }
}

/// Subtracts the least cost from each node, and returns it.
fn take_least_cost(nodes: &mut [Node]) -> Cost {
    let least = least_cost(nodes);
    for node in nodes {
        node.cost -= least;
    }
    least
}

fn replace_tail(node: &mut Node, old: Class, new: &[Class]) {
    if let Ok(at) = node.tails.binary_search(&old) {
        node.tails.remove(at);
    }
    for &tail in new {
        if let Err(at) = node.tails.binary_search(&tail) {
            node.tails.insert(at, tail);
        }
    }
}

/// The parts that share no class, each with its classes numbered from 0.
fn split(instance: Instance) -> Vec<Instance> {
    let mut groups = UnionFind::<usize>::new(instance.len());
    for ((class, _), node) in instance.nodes() {
        for &tail in &node.tails {
            groups.union(class, tail);
        }
    }
    let mut parts: Vec<Instance> = Vec::new();
    let mut part_of = vec![UNCHOSEN; instance.len()];
    let mut moved = vec![UNCHOSEN; instance.len()];
    for (class, nodes) in instance
        .classes
        .into_iter()
        .enumerate()
        .filter(|(_, it)| !it.is_empty())
    {
        let number = &mut part_of[groups.find_mut(class)];
        if *number == UNCHOSEN {
            *number = parts.len();
            parts.push(Instance::default());
        }
        let part = &mut parts[*number];
        moved[class] = part.len();
        part.classes.push(nodes);
        part.is_root.push(instance.is_root[class]);
    }
    let nodes = parts
        .iter_mut()
        .flat_map(|part| part.classes.iter_mut().flatten());
    for tail in nodes.flat_map(|node| &mut node.tails) {
        *tail = moved[*tail];
    }
    parts
}
