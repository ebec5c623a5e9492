//! Minimal cut sets, by Rauzy's algorithm (1993), as a hypergraph with one derivation for each.
//!
//! A family of sets is a zero-suppressed diagram. The minimal sets of `x ? f : g` are those of `g`,
//! and `x` with each of those of `f` that holds none of them. That is true with negation too, where
//! a cut set is a least set of events that makes the goal hold while no other event occurs.

use hashbrown::HashMap;

use super::diagram::{Diagram, Meaning, Node, NodeId, TRUE};
use crate::hypergraph::{EdgeId, VertexId, Weighted, WeightedBuilder};
use crate::semiring::{Viterbi, Wide};
use crate::{Error, Limit, Limits, Result};

/// An index into [`Families::splits`].
type Family = u32;

const NO_SET: Family = 0;
const EMPTY_SET: Family = 1;

/// The sets without the variable, and what remains of those with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Split {
    variable: u32,
    without: Family,
    with: Family,
}

pub(super) struct CutSets {
    pub weighted: Weighted<Viterbi>,
    pub goal: VertexId,
    /// The edges of `weighted` that stand for events.
    pub events: HashMap<EdgeId, EdgeId>,
}

pub(super) fn cut_sets(diagram: &Diagram, root: NodeId, limits: &Limits) -> Result<CutSets> {
    const BYTES_A_VARIABLE: usize = 2048;
    let work = || {
        let mut families = Families::new(diagram, limits);
        let top = families.minimal(root, true)?;
        families.hypergraph(top)
    };
    let stack = BYTES_A_VARIABLE * (diagram.variables.len() + 1024);
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new()
            .stack_size(stack)
            .spawn_scoped(scope, work);
        let worker = worker.map_err(|error| Error::io("cannot start a thread", &error))?;
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

struct Families<'a> {
    diagram: &'a Diagram,
    limits: &'a Limits,
    /// For each node, its value while no event occurs.
    at_rest: Vec<bool>,
    splits: Vec<Split>,
    known: HashMap<Split, Family>,
    minimal: HashMap<(NodeId, bool), Family>,
    sifted: HashMap<(Family, Family), Family>,
}

impl<'a> Families<'a> {
    fn new(diagram: &'a Diagram, limits: &'a Limits) -> Self {
        let mut at_rest = vec![false, true];
        for node in &diagram.nodes[2..] {
            let holds = match diagram.variables[node.variable as usize].meaning {
                Meaning::Event(_) => false,
                Meaning::Module(module) => at_rest[module as usize],
            };
            at_rest.push(at_rest[if holds { node.high } else { node.low } as usize]);
        }
        let constant = |family| Split {
            variable: u32::MAX,
            without: family,
            with: NO_SET,
        };
        Self {
            diagram,
            limits,
            at_rest,
            splits: vec![constant(NO_SET), constant(EMPTY_SET)],
            known: HashMap::new(),
            minimal: HashMap::new(),
            sifted: HashMap::new(),
        }
    }

    fn family(&mut self, split: Split) -> Result<Family> {
        if split.with == NO_SET {
            return Ok(split.without);
        }
        self.limits.interrupt.check()?;
        let most = self.limits.nodes.min(i32::MAX as usize);
        if self.splits.len() > most {
            let message = format!("the minimal cut sets take more than {most} nodes");
            return Err(Error::beyond(Limit::Nodes, message));
        }
        Ok(*self.known.entry(split).or_insert_with(|| {
            self.splits.push(split);
            self.splits.len() as Family - 1
        }))
    }

    /// The minimal sets that give `node` the value `truth`. A module is in a set if it is made to
    /// leave its value at rest.
    fn minimal(&mut self, node: NodeId, truth: bool) -> Result<Family> {
        if self.at_rest[node as usize] == truth {
            return Ok(EMPTY_SET);
        }
        if node <= TRUE {
            return Ok(NO_SET);
        }
        if let Some(&family) = self.minimal.get(&(node, truth)) {
            return Ok(family);
        }
        let Node {
            variable,
            low,
            high,
            ..
        } = *self.diagram.node(node);
        let (resting, moved) = match self.diagram.variables[variable as usize].meaning {
            Meaning::Module(module) if self.at_rest[module as usize] => (high, low),
            _ => (low, high),
        };
        let without = self.minimal(resting, truth)?;
        let with = self.minimal(moved, truth)?;
        let with = self.sift(with, without)?;
        let family = self.family(Split {
            variable,
            without,
            with,
        })?;
        self.minimal.insert((node, truth), family);
        Ok(family)
    }

    /// The `sets` that hold none of the `smaller` ones. Neither family has a set within another.
    fn sift(&mut self, sets: Family, smaller: Family) -> Result<Family> {
        if sets == NO_SET || smaller == EMPTY_SET || sets == smaller {
            return Ok(NO_SET);
        }
        if smaller == NO_SET || sets == EMPTY_SET {
            return Ok(sets);
        }
        let own = self.splits[sets as usize];
        let other = self.splits[smaller as usize];
        if own.variable > other.variable {
            return self.sift(sets, other.without);
        }
        if let Some(&family) = self.sifted.get(&(sets, smaller)) {
            return Ok(family);
        }
        let (with, smaller_without) = match own.variable == other.variable {
            true => (self.sift(own.with, other.with)?, other.without),
            false => (own.with, smaller),
        };
        let with = self.sift(with, smaller_without)?;
        let without = self.sift(own.without, smaller_without)?;
        let family = self.family(Split {
            variable: own.variable,
            without,
            with,
        })?;
        if self.sifted.len() > self.limits.nodes {
            self.sifted.clear();
        }
        self.sifted.insert((sets, smaller), family);
        Ok(family)
    }

    fn hypergraph(&mut self, top: Family) -> Result<CutSets> {
        let mut builder = WeightedBuilder::new(Viterbi::new());
        let mut events = HashMap::new();
        let goal = builder.unnamed_vertex();
        let mut vertices: HashMap<_, _> = HashMap::from([(top, goal)]);
        let mut waiting = vec![top];
        while let Some(family) = waiting.pop() {
            let head = vertices[&family];
            if family == EMPTY_SET {
                builder.edge(head, &[], Wide::ONE);
            }
            if family <= EMPTY_SET {
                continue;
            }
            let Split {
                variable,
                without,
                with,
            } = self.splits[family as usize];
            let variable = self.diagram.variables[variable as usize];
            let mut vertex = |family, builder: &mut WeightedBuilder<Viterbi>| {
                *vertices.entry(family).or_insert_with(|| {
                    waiting.push(family);
                    builder.unnamed_vertex()
                })
            };
            let without = vertex(without, &mut builder);
            let with = vertex(with, &mut builder);
            match variable.meaning {
                Meaning::Event(event) => {
                    events.insert(builder.edge(head, &[with], variable.odds.holds), event);
                }
                Meaning::Module(module) => {
                    let inner = self.minimal(module, !self.at_rest[module as usize])?;
                    let inner = vertex(inner, &mut builder);
                    builder.edge(head, &[inner, with], Wide::ONE);
                }
            }
            builder.edge(head, &[without], Wide::ONE);
        }
        Ok(CutSets {
            weighted: builder.build()?,
            goal,
            events,
        })
    }
}
