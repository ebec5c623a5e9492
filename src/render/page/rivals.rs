//! For each vertex on a page, the edges that compete to derive it.

use hashbrown::HashSet;
use serde_json::{Map, Value as Json, json};

use crate::hypergraph::{EdgeId, VertexId};
use crate::render::content::solved::Solved;
use crate::render::content::wording::{added_cost, brief, printable, shorten};
use crate::render::picture::Subject;

const MOST_RIVALS: usize = 24;
const MOST_TAILS: usize = 12;
const LONGEST_TEXT: usize = 240;

/// Tables by index. A vertex is `[name, score, edges into it, those listed]`, and an edge
/// `[label, cost, tails, tails left out, score, how it stands]`.
pub(super) struct Rivals<'a> {
    solved: Solved<'a>,
    pub vertices: Map<String, Json>,
    pub edges: Map<String, Json>,
    bytes: usize,
}

impl<'a> Rivals<'a> {
    /// Lists what is drawn and what is used, and then, turn by turn, each vertex's next best edge
    /// while `allowance` more bytes last.
    pub fn new(solved: Solved<'a>, drawn: &[Subject], used: &[EdgeId], allowance: usize) -> Self {
        let graph = solved.problem.graph();
        let mut table = Self {
            solved,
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
                    table.add_edge(edge);
                    graph.head(edge)
                }
            };
            table.add_vertex(head);
            heads.extend(seen.insert(head).then(|| (head, solved.rivals(head))));
        }
        let most = table.bytes.saturating_add(allowance);
        for turn in 0..MOST_RIVALS {
            for &edge in heads.iter().filter_map(|(_, rivals)| rivals.get(turn)) {
                if table.bytes < most {
                    table.add_edge(edge);
                }
            }
        }
        for (head, rivals) in heads {
            let listed = rivals
                .iter()
                .map(|edge| edge.index())
                .filter(|edge| table.edges.contains_key(&edge.to_string()));
            table.vertices[&head.index().to_string()][3] = listed.collect();
        }
        table
    }

    fn add_vertex(&mut self, vertex: VertexId) {
        let (solved, graph) = (self.solved, self.solved.problem.graph());
        self.vertices
            .entry(vertex.index().to_string())
            .or_insert_with(|| {
                let score = if solved.is_underivable(vertex) {
                    None
                } else {
                    solved.score(vertex)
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
        let (solved, graph, key) = (
            self.solved,
            self.solved.problem.graph(),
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
            added_cost(solved.problem, edge, brief)
                .as_deref()
                .map(shown),
            Vec::from_iter(tails.iter().map(|tail| tail.index())),
            others.len(),
            solved.edge_score(edge).as_ref().map(brief),
            solved.verdict(edge),
        ]);
        self.bytes += record.to_string().len();
        self.edges.insert(key, record);
    }
}

fn shown(text: &str) -> String {
    shorten(&printable(text), LONGEST_TEXT).into_owned()
}
