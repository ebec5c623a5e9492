//! Room for a fixed number of decision-diagram nodes: all that is asked of the OxiDD crate.

use std::cell::Cell;
use std::convert::Infallible;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use hashbrown::HashMap;
use oxidd::bdd::{BDDFunction, BDDManagerRef};
use oxidd::util::OutOfMemory;
use oxidd::{
    BooleanFunction, Function, HasLevel, HasWorkers, InnerNode, Manager, ManagerRef, WorkerPool,
};

use super::circuit::Operator;
use super::diagram::{Diagram, FALSE, NodeId, TRUE};

pub(super) type Bdd = BDDFunction;

/// A smaller space is not worth collecting garbage in: the next size up is tried instead.
const COLLECTED: usize = 1 << 21;

const LARGEST_CACHE: usize = 1 << 22;

/// Variables are numbered from the top of the diagram, and are never reordered.
pub(super) struct Space {
    manager: BDDManagerRef,
    /// Dropped after the manager.
    _worker: Worker,
    capacity: usize,
    collections: u64,
}

/// Waits, when dropped, for a manager's thread to end. OxiDD does not, and on a busy machine their
/// stacks of 1 GiB each would pile up until no addresses were left.
struct Worker(Receiver<Infallible>);

impl Worker {
    fn of(manager: &BDDManagerRef) -> Self {
        thread_local!(static ALIVE: Cell<Option<Sender<Infallible>>> = const { Cell::new(None) });
        let (sender, receiver) = mpsc::channel();
        manager.workers().install(|| ALIVE.set(Some(sender)));
        Self(receiver)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // A function that outlives its space keeps the thread, so this must not wait for ever.
        let _ = self.0.recv_timeout(Duration::from_secs(1));
    }
}

impl Space {
    pub fn new(capacity: usize) -> Self {
        let cache = (capacity / 4).clamp(1, LARGEST_CACHE);
        let manager = oxidd::bdd::new_manager(capacity, cache, 1);
        Self {
            _worker: Worker::of(&manager),
            manager,
            capacity,
            collections: 0,
        }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Does `work` on the space's own thread, whose stack is deep enough for any diagram.
    pub fn enter<T: Send>(
        &mut self,
        variables: usize,
        work: impl FnOnce(&mut Self) -> T + Send,
    ) -> T {
        let manager = self.manager.clone();
        manager.with_manager_exclusive(|manager| {
            manager.add_vars((variables as u32).saturating_sub(manager.num_vars()));
        });
        manager.workers().install(|| work(self))
    }

    pub fn constant(&self, truth: bool) -> Bdd {
        self.manager.with_manager_shared(|manager| {
            if truth {
                Bdd::t(manager)
            } else {
                Bdd::f(manager)
            }
        })
    }

    pub fn variable(&self, level: usize) -> Result<Bdd, OutOfMemory> {
        self.manager
            .with_manager_shared(|manager| Bdd::var(manager, level as u32))
    }

    /// The level of the top variable.
    pub fn level(function: &Bdd) -> u32 {
        function.with_manager_shared(|manager, edge| manager.get_node(edge).level())
    }

    /// `a` AND `b`, or `a` OR `b`.
    pub fn join(&mut self, operator: Operator, a: &Bdd, b: &Bdd) -> Result<Bdd, OutOfMemory> {
        let result = if operator == Operator::And {
            a.and(b)
        } else {
            a.or(b)
        }?;
        self.make_room().map(|()| result)
    }

    pub fn not(&mut self, function: &Bdd) -> Result<Bdd, OutOfMemory> {
        let result = function.not()?;
        self.make_room().map(|()| result)
    }

    /// Collects garbage in time, or gives up. When nearly full, OxiDD collects on another thread,
    /// and whether that came in time would vary from run to run; so getting that far is a failure.
    fn make_room(&mut self) -> Result<(), OutOfMemory> {
        let tenths = self.capacity / 10;
        let size = self.size();
        let collections = self
            .manager
            .with_manager_shared(|manager| manager.gc_count());
        if size > 9 * tenths || collections > self.collections {
            return Err(OutOfMemory);
        }
        if self.capacity >= COLLECTED && size > 6 * tenths {
            self.collect();
            if self.size() > 5 * tenths {
                return Err(OutOfMemory);
            }
        }
        Ok(())
    }

    /// About how many nodes there are, garbage included.
    pub fn size(&self) -> usize {
        self.manager
            .with_manager_shared(|manager| manager.approx_num_inner_nodes())
    }

    pub fn collect(&mut self) {
        self.collections = self.manager.with_manager_shared(|manager| {
            manager.gc();
            manager.gc_count()
        });
    }

    /// Copies `functions` to `diagram`, where the variable at level 0 has the number `first`.
    pub fn export(&self, functions: &[Bdd], first: usize, diagram: &mut Diagram) -> Vec<NodeId> {
        let constants = [(self.constant(false), FALSE), (self.constant(true), TRUE)];
        self.manager.with_manager_shared(|manager| {
            let mut copies: HashMap<usize, NodeId> = constants
                .iter()
                .map(|(it, copy)| (it.as_edge(manager).node_id(), *copy))
                .collect();
            let mut stack: Vec<_> = functions.iter().map(|it| it.as_edge(manager)).collect();
            while let Some(&edge) = stack.last() {
                if copies.contains_key(&edge.node_id()) {
                    stack.pop();
                    continue;
                }
                let node = manager.get_node(edge).unwrap_inner();
                let high = node.child(0);
                let low = node.child(1);
                match (copies.get(&low.node_id()), copies.get(&high.node_id())) {
                    (Some(&low), Some(&high)) => {
                        let copy = diagram.push(first as u32 + node.level(), low, high);
                        copies.insert(edge.node_id(), copy);
                    }
                    _ => stack.extend([low, high]),
                }
            }
            functions
                .iter()
                .map(|it| copies[&it.as_edge(manager).node_id()])
                .collect()
        })
    }
}
