//! For each vertex on a page, the edges that compete to derive it.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use serde::Serialize;

use crate::hypergraph::{EdgeId, Kind, Merit, Rival, VertexId};
use crate::render::content::names::Names;
use crate::render::content::solved::Solved;
use crate::render::content::terms::{class_term, node_term};
use crate::render::content::wording::{
    added_cost, brief, folded, is_weighted, printable, round, shorten_middle,
};
use crate::render::picture::Subject;

const MOST_RIVALS: usize = 24;
const MOST_TAILS: usize = 12;
const LONGEST_TEXT: usize = 1000;

/// Tables by index. An edge that the problem leaves out has an index beyond its own.
#[derive(Serialize)]
pub(super) struct Rivals<'a> {
    vertices: BTreeMap<usize, Vertex>,
    edges: BTreeMap<usize, Edge>,
    /// Each long name with its short form.
    short: Vec<(String, String)>,
    #[serde(skip)]
    solved: Solved<'a>,
    #[serde(skip)]
    shows_scores: bool,
    #[serde(skip)]
    bytes: usize,
}

#[derive(Serialize)]
struct Vertex {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    term: Option<String>,
    score: Option<String>,
    /// How many edges lead to it, and those that are listed, best first.
    count: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    edges: Option<Vec<usize>>,
}

#[derive(Default, Serialize)]
struct Edge {
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    location: Option<String>,
    tails: Vec<Tail>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    conditions: Vec<(String, Option<String>)>,
    score: Option<String>,
    verdict: String,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Tail {
    Vertex(usize),
    Text(String),
}

impl<'a> Rivals<'a> {
    /// Lists what is drawn and what is used, and then, turn by turn, each vertex's next best edge
    /// while `allowance` more bytes last.
    pub fn new(solved: Solved<'a>, subjects: &[Subject], allowance: usize) -> Self {
        let graph = solved.problem.graph();
        let ranks_by_size = solved.ranker.is_some_and(|it| it.ranks_by_size());
        let mut table = Self {
            vertices: BTreeMap::new(),
            edges: BTreeMap::new(),
            short: Vec::new(),
            solved,
            shows_scores: ranks_by_size || is_weighted(solved.problem),
            bytes: 0,
        };
        let mut heads = Vec::new();
        let mut seen = HashSet::new();
        for &subject in subjects {
            let head = match subject {
                Subject::Vertex(vertex) => vertex,
                Subject::Edge(edge) => {
                    table.add_edge(edge);
                    graph.head(edge)
                }
            };
            table.add_vertex(head);
            heads.extend(
                seen.insert(head)
                    .then(|| (head, solved.rivals(head), Vec::new())),
            );
        }
        let most = table.bytes.saturating_add(allowance);
        let left_out = &solved.problem.remarks().rivals;
        for turn in 0..MOST_RIVALS {
            for (head, edges, others) in &mut heads {
                if table.bytes >= most {
                    break;
                }
                if let Some(&edge) = edges.get(turn) {
                    table.add_edge(edge);
                }
                if let Some(rival) = left_out.get(head).and_then(|it| it.listed.get(turn)) {
                    others.push(table.add_rival(*head, rival));
                }
            }
        }
        for (head, edges, others) in heads {
            let own = edges.iter().map(|edge| edge.index());
            let listed = own.filter(|it| table.edges.contains_key(it)).chain(others);
            let listed = Some(listed.collect());
            if let Some(vertex) = table.vertices.get_mut(&head.index()) {
                vertex.edges = listed;
            }
        }
        table.shorten_names();
        table
    }

    fn add_vertex(&mut self, vertex: VertexId) {
        if self.vertices.contains_key(&vertex.index()) {
            return;
        }
        let solved = self.solved;
        let problem = solved.problem;
        let has_score = self.shows_scores && !solved.is_underivable(vertex);
        let score = solved.score(vertex).filter(|_| has_score);
        let mut name = shown(&problem.graph().name(vertex));
        let mut term = None;
        if problem.kind() == Kind::EGraph {
            name.insert_str(0, "class ");
            term = Some(shown(&class_term(solved, vertex)));
        }
        let record = Vertex {
            name,
            term,
            score: score.map(|score| shown(&score.to_string())),
            count: problem.graph().incoming(vertex).len() + problem.remarks().left_out(vertex),
            edges: None,
        };
        self.bytes += json_length(&record);
        self.vertices.insert(vertex.index(), record);
    }

    fn add_edge(&mut self, edge: EdgeId) {
        if self.edges.contains_key(&edge.index()) {
            return;
        }
        let solved = self.solved;
        let problem = solved.problem;
        let all_tails = problem.graph().tails(edge);
        let mut tails = Vec::new();
        for &tail in all_tails.iter().take(MOST_TAILS) {
            self.add_vertex(tail);
            tails.push(Tail::Vertex(tail.index()));
        }
        tails.extend(more_tails(all_tails.len()));
        let remark = problem.remark(edge);
        let conditions = remark.conditions.iter();
        let record = Edge {
            label: match problem.kind() {
                Kind::EGraph => Some(shown(&node_term(solved, edge))),
                _ => problem.graph().label(edge).map(shown),
            },
            cost: added_cost(problem, edge, brief).as_deref().map(shown),
            location: remark.location.map(|it| shown(&it.to_string())),
            tails,
            conditions: conditions
                .map(|it| (shown(&it.text), folded(it).as_deref().map(shown)))
                .collect(),
            score: solved
                .edge_score(edge)
                .filter(|_| self.shows_scores)
                .map(|score| brief(&score)),
            verdict: solved.verdict(edge),
        };
        self.bytes += json_length(&record);
        self.edges.insert(edge.index(), record);
    }

    /// Returns its index.
    fn add_rival(&mut self, head: VertexId, rival: &Rival) -> usize {
        let graph = self.solved.problem.graph();
        let mut tails = Vec::new();
        for name in rival.tails.iter().take(MOST_TAILS) {
            let known = graph.vertex(name).map(VertexId::index);
            tails.push(match known.filter(|it| self.vertices.contains_key(it)) {
                Some(vertex) => Tail::Vertex(vertex),
                None => Tail::Text(shown(name)),
            });
        }
        tails.extend(more_tails(rival.tails.len()));
        let mut record = Edge {
            label: rival.label.as_deref().map(shown),
            tails,
            ..Edge::default()
        };
        match &rival.merit {
            Merit::Weight(weight) => {
                record.score = Some(brief(weight));
                record.verdict = self.solved.margin(head, weight);
            }
            Merit::Larger(0.0) => record.verdict = "ties".to_owned(),
            Merit::Larger(steps) => record.verdict = format!("larger by {}", round(*steps)),
            Merit::Unknown => record.verdict = "not chosen".to_owned(),
        }
        let last = self.edges.last_key_value().map_or(0, |(&last, _)| last + 1);
        let index = last.max(graph.edge_count());
        self.bytes += json_length(&record);
        self.edges.insert(index, record);
        index
    }

    fn shorten_names(&mut self) {
        let tails = self.edges.values().flat_map(|edge| &edge.tails);
        let texts = tails.filter_map(|tail| match tail {
            Tail::Text(text) => Some(text.as_str()),
            Tail::Vertex(_) => None,
        });
        let names = Names::new(texts.chain(self.vertices.values().map(|it| it.name.as_str())));
        let owned = |(name, short): (&str, &str)| (name.to_owned(), short.to_owned());
        self.short = names.pairs().into_iter().map(owned).collect();
    }
}

fn more_tails(count: usize) -> Option<Tail> {
    (count > MOST_TAILS).then(|| Tail::Text(format!("+{} more", count - MOST_TAILS)))
}

pub(super) fn json_length(record: &impl Serialize) -> usize {
    serde_json::to_vec(record).map_or(0, |json| json.len())
}

fn shown(text: &str) -> String {
    shorten_middle(&printable(text), LONGEST_TEXT).into_owned()
}
