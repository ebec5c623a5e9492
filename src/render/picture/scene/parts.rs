//! The panels, marks and links of a picture.

use crate::hypergraph::{EdgeId, Kind, Problem, Role, VertexId};
use crate::render::content::wording::{brief, cost, label_lines, printable, shorten, wrap};

/// `dot` refuses strings over 16 kB, and escapes may lengthen one several times.
const TOOLTIP_COLUMNS: usize = 600;

#[derive(Default)]
pub(crate) struct Scene {
    pub panels: Vec<Panel>,
    /// Lines below the panels that explain them.
    pub key: Vec<String>,
}

/// One connected drawing.
pub(crate) struct Panel {
    pub caption: String,
    pub flow: Flow,
    /// Whether the words must stand in the order of their marks.
    pub is_sentence: bool,
    /// Whether tails may stand in any order, if that saves crossings.
    pub is_unordered: bool,
    pub marks: Vec<Mark>,
    /// Those that leave one mark are in the order in which they should stand.
    pub links: Vec<Link>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flow {
    /// Heads above their tails.
    Down,
    /// The same with straight branches, and the words in a row at the bottom.
    Parse,
    /// From a start on the left.
    Across,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Vertex,
    Fact,
    And,
    Or,
    /// A node of a parse tree.
    Symbol,
    Word,
    /// A hyperedge: a dot, or a small tablet if it has text.
    Junction,
    /// What stands for the parts left out.
    Stub,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tone {
    Plain,
    Best,
    Faded,
    Differs,
    Underivable,
}

/// What a page needs to know of a mark or a link.
#[derive(Clone, Copy)]
pub(crate) enum Subject {
    Vertex(VertexId),
    Edge(EdgeId),
}

#[derive(Clone)]
pub(crate) struct Mark {
    pub shape: Shape,
    pub tone: Tone,
    pub lines: Vec<String>,
    /// Smaller lines below the others, for weights.
    pub notes: Vec<String>,
    pub tooltip: String,
    pub is_goal: bool,
    /// An edge's marginal.
    pub share: Option<f64>,
    pub subject: Option<Subject>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrow {
    None,
    AtUpper,
    AtLower,
}

pub(crate) struct Link {
    /// The mark that should come first in the flow.
    pub upper: usize,
    pub lower: usize,
    pub tone: Tone,
    pub arrow: Arrow,
    /// For an edge that has no junction, its text.
    pub label: Option<String>,
    /// A tail's place, where the drawing may not show it.
    pub number: Option<String>,
    pub share: Option<f64>,
    pub subject: Option<Subject>,
}

impl Scene {
    /// The vertices and edges that are drawn, with repeats among the edges.
    pub fn subjects(&self) -> impl Iterator<Item = Subject> {
        let of_marks = self
            .panels
            .iter()
            .flat_map(|panel| &panel.marks)
            .map(|mark| mark.subject);
        let of_links = self
            .panels
            .iter()
            .flat_map(|panel| &panel.links)
            .map(|link| link.subject);
        of_marks.chain(of_links).flatten()
    }
}

impl Shape {
    /// What a style sheet calls it.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn of(problem: &Problem, vertex: VertexId) -> Self {
        match problem.role(vertex) {
            Role::And => Self::And,
            Role::Or => Self::Or,
            Role::Word => Self::Word,
            _ => Self::Vertex,
        }
    }
}

impl Mark {
    pub fn new(shape: Shape, tone: Tone, text: &str) -> Self {
        let (lines, notes, tooltip) = (label_lines(text), Vec::new(), String::new());
        Self {
            shape,
            tone,
            lines,
            notes,
            tooltip,
            is_goal: false,
            share: None,
            subject: None,
        }
    }

    pub fn with_note(mut self, note: Option<String>) -> Self {
        self.notes
            .extend(note.iter().flat_map(|note| label_lines(note)));
        self
    }

    pub fn with_tooltip(self, text: &str) -> Self {
        Self {
            tooltip: shorten(&printable(text), TOOLTIP_COLUMNS).into_owned(),
            ..self
        }
    }

    pub fn is_dot(&self) -> bool {
        self.shape == Shape::Junction && self.lines.is_empty() && self.notes.is_empty()
    }
}

impl Link {
    pub fn new(upper: usize, lower: usize, tone: Tone, arrow: Arrow) -> Self {
        Self {
            upper,
            lower,
            tone,
            arrow,
            label: None,
            number: None,
            share: None,
            subject: None,
        }
    }
}

impl Panel {
    pub fn new(caption: String, flow: Flow) -> Self {
        Self {
            caption,
            flow,
            is_sentence: false,
            is_unordered: false,
            marks: Vec::new(),
            links: Vec::new(),
        }
    }

    /// Whether what hangs from the mark must stand in order. In a hypergraph, a vertex's edges need not.
    pub fn keeps_order(&self, mark: &Mark) -> bool {
        let is_derivation = !self.caption.is_empty();
        self.flow != Flow::Across
            && !self.is_unordered
            && (is_derivation || mark.shape == Shape::Junction)
    }

    pub fn add(&mut self, mark: Mark) -> usize {
        self.marks.push(mark);
        self.marks.len() - 1
    }

    /// Hangs a stub from `mark`, on the side of its tails or else of its heads.
    pub fn add_stub(&mut self, mark: usize, text: &str, for_tails: bool) {
        let stub = self.add(Mark::new(Shape::Stub, Tone::Faded, text));
        let is_lower = for_tails != (self.flow == Flow::Across);
        let (upper, lower) = if is_lower { (mark, stub) } else { (stub, mark) };
        self.links
            .push(Link::new(upper, lower, Tone::Faded, Arrow::None));
    }
}

/// The text of edges. A Datalog rule is long and recurs, so it goes by a number, which the key explains.
#[derive(Default)]
pub(crate) struct Labels {
    rules: hashbrown::HashMap<String, usize>,
}

impl Labels {
    pub fn label(&mut self, problem: &Problem, edge: EdgeId) -> Option<String> {
        let label = problem.graph().label(edge)?;
        match problem.kind() {
            // The head and the tails spell the production.
            Kind::Grammar | Kind::Forest => None,
            Kind::Datalog => {
                let next = self.rules.len() + 1;
                Some(format!("R{}", self.rules.entry_ref(label).or_insert(next)))
            }
            _ => Some(label.to_owned()),
        }
    }

    /// The junction for an edge.
    pub(crate) fn junction(&mut self, problem: &Problem, edge: EdgeId, tone: Tone) -> Mark {
        let label = self.label(problem, edge).unwrap_or_default();
        let graph = problem.graph();
        let tooltip = format!(
            "{} {}",
            graph.label(edge).unwrap_or_default(),
            problem.annotation(edge)
        );
        Mark::new(Shape::Junction, tone, &label)
            .with_note(cost(problem, edge, brief))
            .with_tooltip(tooltip.trim())
    }

    pub fn key(&self) -> Vec<String> {
        let mut rules: Vec<_> = self
            .rules
            .iter()
            .map(|(rule, number)| (number, rule))
            .collect();
        rules.sort_unstable();
        let lines = |(number, rule): (&usize, &String)| {
            let text = format!("R{number}: {}", shorten(&printable(rule), TOOLTIP_COLUMNS));
            wrap(&text, 100).map(str::to_owned).collect::<Vec<_>>()
        };
        rules.into_iter().flat_map(lines).collect()
    }
}

/// The lines from a junction to `tails`, each a mark with its place. A run of one tail is a single
/// line if it is numbered or long.
pub(crate) fn tail_lines(
    tails: &[(usize, usize)],
    is_numbered: bool,
) -> Vec<(usize, Option<String>)> {
    let is_numbered = is_numbered && tails.iter().any(|tail| tail.0 != tails[0].0);
    let lines = |run: &[(usize, usize)]| {
        let ((mark, first), count) = (run[0], run.len());
        match (is_numbered, count) {
            (true, 1) => vec![(mark, Some(first.to_string()))],
            (true, _) => vec![(mark, Some(format!("{first}–{}", first + count - 1)))],
            (false, ..=3) => vec![(mark, None); count],
            (false, _) => vec![(mark, Some(format!("{count} times")))],
        }
    };
    tails
        .chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1)
        .flat_map(lines)
        .collect()
}

/// A junction's text on one line, for an edge that is drawn as a plain arrow.
pub(crate) fn arrow_label(junction: &Mark) -> Option<String> {
    let parts =
        [&junction.lines, &junction.notes].map(|lines| shorten(&lines.join(" "), 32).into_owned());
    Some(parts.join(" ").trim().to_owned()).filter(|text| !text.is_empty())
}
