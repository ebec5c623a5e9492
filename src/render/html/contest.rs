//! For each vertex on a page, the edges that compete to derive it.

use hashbrown::HashSet;
use serde_json::{Map, Value as Json, json};

use crate::hypergraph::{EdgeId, VertexId};
use crate::render::picture::Subject;
use crate::render::standing::Standing;
use crate::render::wording::{added_cost, brief, printable, shorten};

const MOST_RIVALS: usize = 24;
const MOST_TAILS: usize = 12;
const LONGEST_TEXT: usize = 240;

/// Tables by index. A vertex is `[name, score, edges into it, those listed]`, and an edge
/// `[label, cost, tails, tails left out, score, how it stands]`.
pub(super) struct Contests<'a> {
    standing: Standing<'a>,
    pub vertices: Map<String, Json>,
    pub edges: Map<String, Json>,
    bytes: usize,
}

impl<'a> Contests<'a> {
    /// Lists what is drawn and what is used, and then, turn by turn, each vertex's next best edge
    /// while `allowance` more bytes last.
    pub fn new(
        standing: Standing<'a>,
        drawn: &[Subject],
        used: &[EdgeId],
        allowance: usize,
    ) -> Self {
        let graph = standing.problem.graph();
        let mut contests = Self {
            standing,
            vertices: Map::new(),
            edges: Map::new(),
            bytes: 0,
        };
        let (mut heads, mut seen) = (Vec::new(), HashSet::new());
        for subject in drawn
            .iter()
            .copied()
            .chain(used.iter().map(|&edge| Subject::Edge(edge)))
        {
            let head = match subject {
                Subject::Vertex(vertex) => vertex,
                Subject::Edge(edge) => {
                    contests.add_edge(edge);
                    graph.head(edge)
                }
            };
            contests.add_vertex(head);
            heads.extend(seen.insert(head).then(|| (head, standing.rivals(head))));
        }
        let most = contests.bytes.saturating_add(allowance);
        for turn in 0..MOST_RIVALS {
            for &edge in heads.iter().filter_map(|(_, rivals)| rivals.get(turn)) {
                if contests.bytes < most {
                    contests.add_edge(edge);
                }
            }
        }
        for (head, rivals) in heads {
            let listed = rivals
                .iter()
                .map(|edge| edge.index())
                .filter(|edge| contests.edges.contains_key(&edge.to_string()));
            contests.vertices[&head.index().to_string()][3] = listed.collect();
        }
        contests
    }

    fn add_vertex(&mut self, vertex: VertexId) {
        let (standing, graph) = (self.standing, self.standing.problem.graph());
        self.vertices
            .entry(vertex.index().to_string())
            .or_insert_with(|| {
                let score = if standing.is_underivable(vertex) {
                    None
                } else {
                    standing.score(vertex)
                };
                let score = score.map_or(String::new(), |score| shown(&score.to_string()));
                let record = json!([
                    shown(&graph.name(vertex)),
                    score,
                    graph.incoming(vertex).len(),
                    null
                ]);
                self.bytes += record.to_string().len();
                record
            });
    }

    fn add_edge(&mut self, edge: EdgeId) {
        let (standing, graph, key) = (
            self.standing,
            self.standing.problem.graph(),
            edge.index().to_string(),
        );
        if self.edges.contains_key(&key) {
            return;
        }
        let (tails, others) = graph
            .tails(edge)
            .split_at(graph.tails(edge).len().min(MOST_TAILS));
        tails.iter().for_each(|&tail| self.add_vertex(tail));
        let record = json!([
            graph.label(edge).map(shown),
            added_cost(standing.problem, edge, brief)
                .as_deref()
                .map(shown),
            Vec::from_iter(tails.iter().map(|tail| tail.index())),
            others.len(),
            standing.edge_score(edge).as_ref().map(brief),
            standing.verdict(edge),
        ]);
        self.bytes += record.to_string().len();
        self.edges.insert(key, record);
    }
}

fn shown(text: &str) -> String {
    shorten(&printable(text), LONGEST_TEXT).into_owned()
}
