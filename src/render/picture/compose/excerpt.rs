//! The part of a hypergraph that is drawn.

use hashbrown::{HashMap, HashSet};

use crate::hypergraph::{EdgeId, Hypergraph, Kind, VertexId};
use crate::render::content::solved::Solved;
use crate::render::options::Options;

/// A hypergraph of up to this many vertices is drawn whole.
const BUDGET: usize = 60;
/// How many vertices of a larger one stay readable among their stubs.
const PARTIAL_BUDGET: usize = 30;
/// How far a neighbourhood reaches.
const RADIUS: usize = 2;
/// Where not everything fits, the least number of edges allowed on each side of a vertex. An edge
/// may have twice as many tails.
const FAN: usize = 3;

/// Vertices, and edges whose heads and drawn tails are among them.
#[derive(Default)]
pub(super) struct Excerpt {
    pub vertices: Vec<VertexId>,
    pub edges: Vec<EdgeId>,
    /// For each vertex, the number of edges between it and where the excerpt started.
    distances: HashMap<VertexId, usize>,
    edge_set: HashSet<EdgeId>,
    tail_count: usize,
    overflowed: bool,
    most_tails: Option<usize>,
}

impl Excerpt {
    pub fn new(solved: Solved<'_>, options: &Options) -> Self {
        let problem = solved.problem;
        let graph = solved.problem.graph();
        let budget = options.budget.unwrap_or(BUDGET);
        if options.around.is_none() && options.depth.is_none() {
            let mut whole = Self::default();
            if graph.vertex_count() <= budget {
                graph.vertices().for_each(|vertex| whole.start(vertex));
                if graph.edges().all(|edge| whole.add(solved, edge, 0, budget)) {
                    return whole;
                }
            }
        }

        // With no goal, a graph is seen from where its paths start.
        let is_map = problem.kind() == Kind::Graph && problem.named_goals().is_empty();
        let centre = options
            .around
            .or(solved.settled().first().copied().filter(|_| is_map));
        let depth = options
            .depth
            .or(options.around.map(|_| RADIUS))
            .unwrap_or(usize::MAX);
        let starts = centre.map_or_else(|| roots(solved), |centre| vec![centre]);
        let search = Search {
            solved,
            budget,
            depth,
            fan: usize::MAX,
            both_ways: centre.is_some(),
        };

        let mut complete = Self::default();
        starts
            .iter()
            .take(budget)
            .for_each(|&start| complete.start(start));
        complete.overflowed = starts.len() > budget;
        complete.grow(search);
        if !complete.overflowed || (is_map && options.around.is_none()) {
            return complete;
        }
        // The best derivations come first, and the closest rivals get what room is left.
        let budget = options.budget.unwrap_or(PARTIAL_BUDGET);
        let widest = FAN.max(budget / 10);
        let mut sparse = Self {
            most_tails: Some(2 * widest),
            ..Self::default()
        };
        let search = Search { budget, ..search };
        starts
            .iter()
            .take(budget.div_ceil(10))
            .for_each(|&start| sparse.start(start));
        if centre.is_some() {
            sparse.grow(Search {
                depth: depth.min(1),
                fan: budget.div_ceil(6),
                ..search
            });
        } else {
            sparse.grow(Search {
                budget: budget - budget / 3,
                fan: 1,
                ..search
            });
        }
        for fan in
            std::iter::successors(Some(FAN), |fan| Some(2 * fan).filter(|&fan| fan <= widest))
        {
            sparse.grow(Search { fan, ..search });
        }
        sparse
    }

    pub fn has(&self, edge: EdgeId) -> bool {
        self.edge_set.contains(&edge)
    }

    /// The tails of the edge that are drawn.
    pub fn tails<'a>(&self, graph: &'a Hypergraph, edge: EdgeId) -> &'a [VertexId] {
        let tails = graph.tails(edge);
        // A stub for one tail would save nothing.
        self.most_tails
            .filter(|most| tails.len() > most + 1)
            .map_or(tails, |most| &tails[..most])
    }

    fn start(&mut self, vertex: VertexId) {
        self.reach(vertex, 0);
    }

    fn reach(&mut self, vertex: VertexId, distance: usize) {
        self.distances.entry(vertex).or_insert_with(|| {
            self.vertices.push(vertex);
            distance
        });
    }

    /// Adds an edge with its ends, unless that would make too many vertices, edges or lines.
    fn add(&mut self, solved: Solved<'_>, edge: EdgeId, distance: usize, budget: usize) -> bool {
        if self.has(edge) {
            return true;
        }
        let graph = solved.problem.graph();
        let tails = self.tails(graph, edge);
        let ends = || tails.iter().copied().chain([graph.head(edge)]);
        let new_count = || {
            ends()
                .filter(|end| !self.distances.contains_key(end))
                .collect::<HashSet<_>>()
                .len()
        };
        let fits = self.edges.len() < budget.saturating_mul(2)
            && self.tail_count + tails.len() <= budget.saturating_mul(4)
            && self.vertices.len() + new_count() <= budget;
        if fits {
            ends().for_each(|end| self.reach(end, distance));
            self.edges.push(edge);
            self.edge_set.insert(edge);
            self.tail_count += tails.len();
        }
        self.overflowed |= !fits;
        fits
    }

    /// Breadth first from the vertices that it has.
    fn grow(
        &mut self,
        Search {
            solved,
            budget,
            depth,
            fan,
            both_ways,
        }: Search<'_>,
    ) {
        let mut next = 0;
        while let Some(&vertex) = self.vertices.get(next) {
            next += 1;
            let distance = self.distances[&vertex] + 1;
            if distance > depth {
                continue;
            }
            let uses = if both_ways {
                solved.problem.graph().outgoing(vertex)
            } else {
                &[]
            };
            for side in [&solved.rivals(vertex), uses] {
                // A worse edge must not be drawn where a better one is left out.
                side.iter()
                    .take(fan)
                    .all(|&edge| self.add(solved, edge, distance, budget));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Search<'a> {
    solved: Solved<'a>,
    budget: usize,
    depth: usize,
    fan: usize,
    both_ways: bool,
}

/// The goals; or else the vertices that nothing uses; or else, where all is cycles, the last one derived.
fn roots(solved: Solved<'_>) -> Vec<VertexId> {
    let graph = solved.problem.graph();
    let mut roots = solved.problem.named_goals().to_vec();
    if roots.is_empty() {
        roots.extend(
            graph
                .vertices()
                .filter(|&vertex| graph.outgoing(vertex).is_empty()),
        );
    }
    if roots.is_empty() {
        roots.extend(solved.settled().last().copied().or(graph.vertices().next()));
    }
    roots
}
