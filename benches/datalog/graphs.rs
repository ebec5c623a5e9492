//! The graph algorithms that Ramusat, Maniu and Senellart compare their engine with.
//!
//! As in the transitive-closure program, a path has at least one edge.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet, VecDeque};
use std::path::Path;

const FAR: u32 = u32::MAX;

/// For each vertex, its arcs as (target, weight).
pub struct Graph(Vec<Vec<(usize, u32)>>);

/// How many distances are finite, and their sum.
fn total(distances: &[u32]) -> (u64, u64) {
    let finite = distances.iter().filter(|&&distance| distance < FAR);
    finite.fold((0, 0), |(count, sum), &distance| {
        (count + 1, sum + u64::from(distance))
    })
}

impl Graph {
    pub fn read(facts: &Path) -> Self {
        let edges = crate::peers::triples(facts, "edge", |field| field.parse().expect("a vertex"));
        let vertices = edges
            .iter()
            .map(|&(from, to, _)| from.max(to) + 1)
            .max()
            .unwrap_or(0);
        let mut arcs = vec![Vec::new(); vertices as usize];
        edges
            .into_iter()
            .for_each(|(from, to, w)| arcs[from as usize].push((to as usize, w)));
        Self(arcs)
    }

    /// The first vertex of the highest out-degree.
    pub fn hub(&self) -> usize {
        (0..self.0.len())
            .min_by_key(|&vertex| Reverse(self.0[vertex].len()))
            .expect("a vertex")
    }

    /// Each vertex that `source` reaches counts as 1.
    pub fn breadth_first(&self, source: usize) -> (u64, u64) {
        let mut seen = vec![false; self.0.len()];
        let mut queue = VecDeque::from([source]);
        while let Some(vertex) = queue.pop_front() {
            let targets = self.0[vertex].iter().map(|&(to, _)| to);
            queue.extend(targets.filter(|&to| !std::mem::replace(&mut seen[to], true)));
        }
        let reached = seen.iter().filter(|&&seen| seen).count() as u64;
        (reached, reached)
    }

    pub fn all_dijkstra(&self) -> (u64, u64) {
        let each = (0..self.0.len()).map(|source| self.dijkstra(source));
        each.fold((0, 0), |all, own| (all.0 + own.0, all.1 + own.1))
    }

    pub fn dijkstra(&self, source: usize) -> (u64, u64) {
        let mut distances = vec![FAR; self.0.len()];
        let mut heap = BinaryHeap::from([(Reverse(0), source)]);
        while let Some((Reverse(distance), vertex)) = heap.pop() {
            if distance > distances[vertex] {
                continue;
            }
            for &(to, weight) in &self.0[vertex] {
                if distance + weight < distances[to] {
                    distances[to] = distance + weight;
                    heap.push((Reverse(distances[to]), to));
                }
            }
        }
        total(&distances)
    }

    /// Mohri's generic single-source algorithm (2002), with a first-in first-out queue.
    pub fn mohri(&self, source: usize) -> (u64, u64) {
        let mut distances = vec![FAR; self.0.len()];
        // What each vertex has gained since it last left the queue.
        let mut residues = vec![FAR; self.0.len()];
        residues[source] = 0;
        let mut queue = VecDeque::from([source]);
        while let Some(vertex) = queue.pop_front() {
            let residue = std::mem::replace(&mut residues[vertex], FAR);
            for &(to, weight) in &self.0[vertex] {
                if residue + weight < distances[to] {
                    distances[to] = residue + weight;
                    if residues[to] == FAR {
                        queue.push_back(to);
                    }
                    residues[to] = residues[to].min(residue + weight);
                }
            }
        }
        total(&distances)
    }

    /// All pairs, by eliminating the vertex of least degree until none is left, and then
    /// substituting back in the opposite order.
    pub fn node_elimination(&self) -> (u64, u64) {
        let size = self.0.len();
        let eliminated = self.eliminate();
        let mut distances = vec![vec![FAR; size]; size];
        let mut restored: Vec<usize> = Vec::new();
        for Eliminated {
            vertex,
            cycle,
            out,
            into,
        } in eliminated.into_iter().rev()
        {
            for &other in &restored {
                // A path to or from the neighbour itself may be empty.
                let between =
                    |from: usize, to: usize| if from == to { 0 } else { distances[from][to] };
                let from = out
                    .iter()
                    .map(|&(next, w)| between(next, other).saturating_add(w))
                    .min();
                let to = into
                    .iter()
                    .map(|&(last, w)| between(other, last).saturating_add(w))
                    .min();
                distances[vertex][other] = from.unwrap_or(FAR);
                distances[other][vertex] = to.unwrap_or(FAR);
            }
            let round_trips = out
                .iter()
                .map(|&(next, w)| distances[next][vertex].saturating_add(w));
            distances[vertex][vertex] = round_trips.fold(cycle, u32::min);
            restored.push(vertex);
        }
        distances
            .iter()
            .map(|row| total(row))
            .fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1))
    }

    fn eliminate(&self) -> Vec<Eliminated> {
        let size = self.0.len();
        let mut rest = Remainder {
            out: vec![HashMap::new(); size],
            into: vec![HashSet::new(); size],
        };
        for (from, arcs) in self.0.iter().enumerate() {
            arcs.iter()
                .for_each(|&(to, weight)| rest.join(from, to, weight));
        }
        let mut left: Vec<usize> = (0..size).collect();
        let mut order = Vec::new();
        while let Some(at) = (0..left.len()).min_by_key(|&at| rest.degree(left[at])) {
            order.push(rest.remove(left.swap_remove(at)));
        }
        order
    }
}

/// A vertex, with its arcs at the time when it was eliminated.
struct Eliminated {
    vertex: usize,
    cycle: u32,
    out: Vec<(usize, u32)>,
    into: Vec<(usize, u32)>,
}

/// The vertices not yet eliminated, with shortcuts for those that are.
struct Remainder {
    out: Vec<HashMap<usize, u32>>,
    into: Vec<HashSet<usize>>,
}

impl Remainder {
    fn degree(&self, vertex: usize) -> usize {
        self.out[vertex].len() + self.into[vertex].len()
    }

    fn join(&mut self, from: usize, to: usize, weight: u32) {
        let known = self.out[from].entry(to).or_insert(FAR);
        *known = weight.min(*known);
        self.into[to].insert(from);
    }

    fn remove(&mut self, vertex: usize) -> Eliminated {
        let cycle = self.out[vertex].remove(&vertex).unwrap_or(FAR);
        let out: Vec<_> = self.out[vertex].drain().collect();
        let into: Vec<_> = (self.into[vertex].drain())
            .filter_map(|from| Some((from, self.out[from].remove(&vertex)?)))
            .collect();
        for &(to, second) in &out {
            self.into[to].remove(&vertex);
            into.iter()
                .for_each(|&(from, first)| self.join(from, to, first + second));
        }
        Eliminated {
            vertex,
            cycle,
            out,
            into,
        }
    }
}
