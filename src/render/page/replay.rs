//! Knuth's algorithm and the topological pass, step by step.
//!
//! The order and the scores come from running the solver itself; a frame only tells what it saw.

use ordered_float::OrderedFloat;
use serde_json::{Value as Json, json};

use crate::hypergraph::{EdgeId, Problem, VertexId};
use crate::render::content::solved::Solved;
use crate::render::content::wording::brief;
use crate::render::options::Options;
use crate::render::picture::Subject;
use crate::solve::{self, Algorithm, Ranker};

const MOST_VERTICES: usize = 150;
const MOST_EDGES: usize = 300;

/// A replay of each algorithm that applies, if the hypergraph is small and all its vertices are drawn.
pub(super) fn replays(problem: &Problem, drawn: &[Subject], options: &Options) -> Vec<Json> {
    let graph = problem.graph();
    let shown = drawn
        .iter()
        .filter(|subject| matches!(subject, Subject::Vertex(_)))
        .count();
    let remarks = problem.remarks();
    if options.unsolved
        || options.plan_caption.is_some()
        || remarks.is_partial
        || remarks.rivals.values().any(|rivals| rivals.count > 0)
        || shown < graph.vertex_count()
        || shown > MOST_VERTICES
        || graph.edge_count() > MOST_EDGES
    {
        return Vec::new();
    }
    let replay = |algorithm| {
        let options = solve::Options::default()
            .with_algorithm(algorithm)
            .with_limits(options.limits.clone());
        let ranker = Ranker::new(problem, &options).ok()?;
        let solved = Solved {
            problem,
            ranker: Some(&ranker),
        };
        let frames = if algorithm == Algorithm::Knuth {
            knuth(solved)
        } else {
            topological(solved)
        };
        Some(json!({ "algorithm": algorithm.name(), "frames": frames }))
    };
    [Algorithm::Knuth, Algorithm::Topological]
        .into_iter()
        .filter_map(replay)
        .collect()
}

/// Settling a vertex fires the edges that waited only for it, and they make offers to their heads.
fn knuth(solved: Solved<'_>) -> Vec<Json> {
    let graph = solved.problem.graph();
    let mut is_final = vec![false; graph.vertex_count()];
    let mut frames = Vec::new();
    for settled in [None]
        .into_iter()
        .chain(solved.settled().iter().copied().map(Some))
    {
        if let Some(vertex) = settled {
            is_final[vertex.index()] = true;
        }
        let is_ready = |edge: &EdgeId| {
            !solved.is_blocked(*edge)
                && graph.tails(*edge).iter().all(|tail| is_final[tail.index()])
        };
        let waiting = settled.map_or(graph.sources(), |vertex| graph.outgoing(vertex));
        let mut fired: Vec<_> = waiting.iter().copied().filter(is_ready).collect();
        fired.dedup();

        let open = graph.vertices().filter(|vertex| !is_final[vertex.index()]);
        let offer = |vertex| {
            Some((
                vertex,
                solved.edge_score(solved.rivals(vertex).into_iter().find(is_ready)?)?,
            ))
        };
        let mut queue: Vec<_> = open.filter_map(offer).collect();
        queue.sort_by_key(|(_, score)| OrderedFloat(solved.badness(score)));
        let queue: Vec<_> = queue
            .iter()
            .map(|(vertex, score)| json!([vertex.index(), brief(score)]))
            .collect();
        frames.push(frame(solved, settled, &fired, &queue));
    }
    frames
}

/// Each vertex in turn weighs all its edges, whose tails are final.
fn topological(solved: Solved<'_>) -> Vec<Json> {
    let visit = |&vertex: &VertexId| {
        let fired: Vec<_> = solved
            .rivals(vertex)
            .into_iter()
            .filter(|&edge| !solved.is_blocked(edge))
            .collect();
        frame(solved, Some(vertex), &fired, &[])
    };
    [frame(solved, None, &[], &[])]
        .into_iter()
        .chain(solved.settled().iter().map(visit))
        .collect()
}

fn frame(solved: Solved<'_>, settled: Option<VertexId>, fired: &[EdgeId], queue: &[Json]) -> Json {
    let head = |edge: EdgeId| solved.problem.graph().head(edge).index();
    let offer = |&edge: &EdgeId| {
        json!([
            edge.index(),
            head(edge),
            solved.edge_score(edge).as_ref().map(brief)
        ])
    };
    json!({
        "vertex": settled.map(VertexId::index),
        "score": settled.and_then(|vertex| solved.score(vertex)).as_ref().map(brief),
        "edge": settled.and_then(|vertex| solved.best_edge(vertex)).map(EdgeId::index),
        "fired": Vec::from_iter(fired.iter().map(offer)),
        "queue": queue,
    })
}
