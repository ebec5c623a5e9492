//! A whole hypergraph, with the best derivations standing out.

use hashbrown::{HashMap, HashSet};

use super::excerpt::Excerpt;
use super::labels::{Labels, arrow_label, tail_lines};
use crate::hypergraph::{Annotation, EdgeId, Kind, Problem, Role, VertexId};
use crate::render::content::solved::Solved;
use crate::render::content::terms::class_term;
use crate::render::content::wording::{
    brief, cost, gate, is_fact, is_path_like, is_weighted, round, span, title,
};
use crate::render::options::Options;
use crate::render::picture::scene::{
    Arrow, Flow, Link, Mark, Panel, Scene, Shape, Side, Subject, Tone,
};
use crate::semiring::{Builtin, Value};
use crate::solve::{self, Distribution};
use crate::{Error, Result, Setting};

pub(crate) fn overview(
    solved: Solved<'_>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Scene> {
    let problem = solved.problem;
    let graph = solved.problem.graph();
    let mut excerpt = Excerpt::new(solved, options);
    let is_graph = is_path_like(problem);
    if is_graph {
        let order: HashMap<_, _> = solved.settled().iter().zip(0..).collect();
        excerpt
            .vertices
            .sort_by_key(|vertex| order.get(vertex).copied().unwrap_or(usize::MAX));
    } else if problem.kind() == Kind::Forest {
        excerpt
            .vertices
            .sort_by_key(|&vertex| span(&graph.name(vertex)).map(|(_, start)| start));
    }
    let mut drawing = Drawing {
        solved,
        best: best_edges(solved),
        weights: weights(solved, &excerpt.vertices, options, notes),
        shares: options
            .marginals
            .then(|| marginals(problem, options))
            .transpose()?,
        marks: excerpt.vertices.iter().copied().zip(0..).collect(),
        labels: Labels::default(),
        panel: Panel::new(
            String::new(),
            if is_graph { Flow::Across } else { Flow::Down },
        ),
    };
    excerpt
        .vertices
        .iter()
        .for_each(|&vertex| drawing.add_vertex(vertex, options));
    excerpt
        .edges
        .iter()
        .for_each(|&edge| drawing.add_edge(edge, excerpt.tails(graph, edge)));
    excerpt
        .vertices
        .iter()
        .for_each(|&vertex| drawing.add_stubs(vertex, &excerpt, options));

    drawing.panel.is_unordered = problem.kind() == Kind::AndOr;
    drawing.panel.is_sentence = problem.kind() == Kind::Forest;

    let mut key = drawing.key();
    let vertices = graph.vertex_count();
    let edges = graph.edge_count();
    if excerpt.vertices.len() < vertices || excerpt.edges.len() < edges {
        let part = format!(
            "{} of {vertices} vertices and {} of {edges} edges",
            excerpt.vertices.len(),
            excerpt.edges.len()
        );
        key.push(format!("Shown: {part}."));
        notes.push(format!(
            "the picture shows {part}; `budget`, `depth` and `around` choose which"
        ));
    }
    Ok(Scene::new(vec![drawing.panel], key))
}

/// The edges of the goals' best derivations.
fn best_edges(solved: Solved<'_>) -> HashSet<EdgeId> {
    let mut best = HashSet::new();
    let mut waiting = solved.problem.goals();
    while let Some(vertex) = waiting.pop() {
        if let Some(edge) = solved.best_edge(vertex).filter(|&edge| best.insert(edge)) {
            waiting.extend(solved.problem.graph().tails(edge));
        }
    }
    best
}

/// The weights that `solve` gives, which under a semiring that sums are not the best derivations'.
fn weights(
    solved: Solved<'_>,
    vertices: &[VertexId],
    options: &Options,
    notes: &mut Vec<String>,
) -> HashMap<VertexId, Value> {
    let collect = |weight: &dyn Fn(VertexId) -> Option<Value>| {
        vertices
            .iter()
            .filter_map(|&vertex| Some((vertex, weight(vertex)?)))
            .collect()
    };
    match solved.problem.semiring() {
        _ if options.unsolved || options.plan_caption.is_some() => HashMap::new(),
        Builtin::Boolean => HashMap::new(),
        Builtin::Tropical | Builtin::Arctic | Builtin::Viterbi | Builtin::Bottleneck => {
            let is_weighted = is_weighted(solved.problem);
            collect(&|vertex| solved.score(vertex).filter(|_| is_weighted))
        }
        _ => {
            let wanted = solve::Options::default()
                .with_goals(vertices.iter().copied())
                .with_limits(options.limits.clone());
            let answer = solve::answer(solved.problem, &wanted);
            let answer = answer.inspect_err(|error| {
                notes.push(format!("no weights are shown: {}", error.message()))
            });
            answer.map_or_else(
                |_| HashMap::new(),
                |answer| collect(&|vertex| answer.weight(vertex)),
            )
        }
    }
}

fn marginals(problem: &Problem, options: &Options) -> Result<Vec<f64>> {
    match problem.goals()[..] {
        [goal] => Distribution::new(problem, goal, &options.limits)?.expected_uses(),
        ref goals => {
            let message = format!("marginals need one goal, and there are {}", goals.len());
            Err(Error::usage(message).with_remedy("name it with {}", [Setting::Goal]))
        }
    }
}

struct Drawing<'a> {
    solved: Solved<'a>,
    best: HashSet<EdgeId>,
    weights: HashMap<VertexId, Value>,
    shares: Option<Vec<f64>>,
    marks: HashMap<VertexId, usize>,
    labels: Labels,
    panel: Panel,
}

impl Drawing<'_> {
    fn tone(&self, is_best: bool, is_underivable: bool) -> Tone {
        match (is_best, is_underivable) {
            (true, _) => Tone::Best,
            (_, true) => Tone::Underivable,
            _ if self.best.is_empty() => Tone::Plain,
            _ => Tone::Faded,
        }
    }

    /// The vertex's one edge, if that is a source of which the vertex itself says all.
    fn absorbed_source(&self, vertex: VertexId) -> Option<EdgeId> {
        let problem = self.solved.problem;
        let graph = self.solved.problem.graph();
        let &[edge] = graph.incoming(vertex) else {
            return None;
        };
        let is_silent = graph.label(edge).is_none()
            || problem.role(vertex) == Role::Word
            || is_fact(problem, edge);
        (graph.tails(edge).is_empty() && is_silent).then_some(edge)
    }

    fn add_vertex(&mut self, vertex: VertexId, options: &Options) {
        let solved = self.solved;
        let problem = self.solved.problem;
        let name = problem.graph().name(vertex);
        let source = self.absorbed_source(vertex);
        let is_best = solved
            .best_edge(vertex)
            .is_some_and(|edge| self.best.contains(&edge));
        let tone = self.tone(is_best, solved.is_underivable(vertex));
        let (shape, text) = match (Shape::of(problem, vertex), source) {
            (Shape::Word, Some(edge)) => (Shape::Word, title(problem, edge)),
            (_, Some(_)) if matches!(problem.kind(), Kind::Datalog | Kind::AndOr) => {
                (Shape::Fact, name.clone())
            }
            (shape, _) if problem.kind() == Kind::EGraph => (shape, format!("class {name}").into()),
            (shape, _) => (shape, name.clone()),
        };
        let weight = self.weights.get(&vertex).filter(|_| shape != Shape::Word);
        let state = if tone == Tone::Underivable {
            Some("underivable".to_owned())
        } else {
            weight.map(brief)
        };
        let has_tails = source.is_none() && !problem.graph().incoming(vertex).is_empty();
        let gate = gate(problem, vertex)
            .filter(|_| has_tails)
            .map(str::to_owned);
        let note: Vec<_> = gate.into_iter().chain(state).collect();
        let tooltip = weight.map_or(name.to_string(), |weight| format!("{name}: {weight}"));
        let mark = Mark::new(shape, tone, &text)
            .with_note(Some(note.join(" · ")))
            .with_tooltip(&tooltip);
        let is_goal = options
            .around
            .map_or(problem.named_goals().contains(&vertex), |centre| {
                centre == vertex
            });
        self.panel.add(Mark {
            is_goal,
            subject: Some(Subject::Vertex(vertex)),
            ..mark
        });
    }

    /// Draws an edge with the first of its tails.
    fn add_edge(&mut self, edge: EdgeId, tails: &[VertexId]) {
        let problem = self.solved.problem;
        let graph = self.solved.problem.graph();
        if self.absorbed_source(graph.head(edge)).is_some() {
            return;
        }
        let tone = self.tone(self.best.contains(&edge), self.solved.is_blocked(edge));
        let share = self.shares.as_ref().map(|shares| shares[edge.index()]);
        let subject = Some(Subject::Edge(edge));
        let link = |upper, lower, arrow| Link {
            share,
            subject,
            ..Link::new(upper, lower, tone, arrow)
        };
        let junction = self
            .junction(edge, tone)
            .with_note(share.map(expected_uses));

        let head = self.marks[&graph.head(edge)];
        let hidden = graph.tails(edge).len() - tails.len();
        let tails: Vec<usize> = tails.iter().map(|tail| self.marks[tail]).collect();
        let is_across = self.panel.flow == Flow::Across;
        let is_arc = is_across || problem.role(graph.head(edge)) == Role::Or || junction.is_dot();
        match tails[..] {
            [tail] if is_arc && tail != head => {
                let is_forward = is_across && tail < head;
                let arc = if is_forward {
                    link(tail, head, Arrow::AtLower)
                } else {
                    link(head, tail, Arrow::AtUpper)
                };
                self.panel.links.push(Link {
                    label: arrow_label(&junction),
                    ..arc
                });
            }
            _ => {
                let hub = self.panel.add(Mark {
                    share,
                    subject,
                    ..junction
                });
                self.panel.links.push(if is_across {
                    link(hub, head, Arrow::AtLower)
                } else {
                    link(head, hub, Arrow::AtUpper)
                });
                let tails: Vec<_> = tails.into_iter().zip(1..).collect();
                for (tail, number) in tail_lines(&tails, self.order_matters(edge)) {
                    self.panel.links.push(Link {
                        number,
                        ..link(hub, tail, Arrow::None)
                    });
                }
                if hidden > 0 {
                    self.panel
                        .add_stub(hub, &format!("+{hidden} more"), Side::Tails);
                }
            }
        }
    }

    fn junction(&mut self, edge: EdgeId, tone: Tone) -> Mark {
        let problem = self.solved.problem;
        if is_fact(problem, edge) {
            return Mark::new(Shape::Junction, tone, "fact").with_note(cost(problem, edge, brief));
        }
        self.labels.junction(problem, edge, tone)
    }

    /// Spans and a rule's variables tell the order of tails, and the order of an AND node's means nothing.
    fn order_matters(&self, edge: EdgeId) -> bool {
        let problem = self.solved.problem;
        matches!(problem.annotation(edge), Annotation::Function(_))
            || !matches!(problem.kind(), Kind::Forest | Kind::Datalog | Kind::AndOr)
    }

    fn add_stubs(&mut self, vertex: VertexId, excerpt: &Excerpt, options: &Options) {
        let graph = self.solved.problem.graph();
        let mark = self.marks[&vertex];
        let hidden = |edges: &[EdgeId]| {
            edges
                .chunk_by(|a, b| a == b)
                .filter(|same| !excerpt.has(same[0]))
                .count()
        };
        let mut incoming = self.solved.problem.remarks().left_out(vertex);
        if self.absorbed_source(vertex).is_none() {
            incoming += hidden(graph.incoming(vertex));
        }
        let is_bare = !graph.incoming(vertex).iter().any(|&edge| excerpt.has(edge));
        if is_bare && incoming > 0 && self.solved.problem.kind() == Kind::EGraph {
            let term = class_term(self.solved, vertex);
            self.panel.marks[mark].mentions.push(term);
        }
        if incoming > 0 {
            self.panel
                .add_stub(mark, &format!("+{incoming} more"), Side::Tails);
        }
        let outgoing = if options.around.is_some() {
            hidden(graph.outgoing(vertex))
        } else {
            0
        };
        if outgoing > 0 {
            self.panel
                .add_stub(mark, &format!("+{outgoing} more"), Side::Heads);
        }
    }

    fn key(&self) -> Vec<String> {
        let has = |tone| self.panel.marks.iter().any(|mark| mark.tone == tone);
        let best = match self.solved.problem.named_goals() {
            [_] => "Heavy blue: the best derivation.",
            _ => "Heavy blue: the best derivations.",
        };
        let phrases = [
            (
                has(Tone::Best),
                if self.shares.is_some() {
                    "Blue: the best derivation."
                } else {
                    best
                },
            ),
            (has(Tone::Underivable), "Dashed: underivable."),
            (
                self.shares.is_some(),
                "Width and shade: how often a random derivation uses an edge.",
            ),
        ];
        let mut key = self.labels.key();
        key.extend(
            phrases
                .iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, phrase)| (*phrase).to_owned()),
        );
        key
    }
}

fn expected_uses(share: f64) -> String {
    match share {
        1.0005.. => format!("{} uses", round(share)),
        0.0 | 0.9995.. => format!("{:.0}%", 100.0 * share),
        0.0005.. => format!("{:.1}%", 100.0 * share),
        _ => "<0.1%".to_owned(),
    }
}
