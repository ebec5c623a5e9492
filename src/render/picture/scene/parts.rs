//! The panels, marks and links of a picture.

use hashbrown::HashMap;

use crate::hypergraph::{EdgeId, Problem, Role, VertexId};
use crate::render::content::names::Names;
use crate::render::content::wording::{label_lines, note_lines, printable, shorten_middle};

/// `dot` refuses strings over 16 kB, and escapes may lengthen one several times.
const TOOLTIP_COLUMNS: usize = 1000;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tone {
    Plain,
    Best,
    Faded,
    Differs,
    Underivable,
    Circular,
    Shared,
    /// An edit of a repaired sentence.
    Edit,
    /// In a why-not, what holds, and what an explanation ends in.
    Holds,
    Fault,
}

impl Tone {
    /// What a style sheet calls it.
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// Which of a vertex's neighbours a stub stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Tails,
    Heads,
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
    /// What it stands for, what goes before that, and what else it names. [`shorten_names`] turns
    /// these into lines and notes.
    pub name: String,
    pub prefix: String,
    pub mentions: Vec<String>,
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
    pub fn new(mut panels: Vec<Panel>, key: Vec<String>) -> Self {
        shorten_names(panels.iter_mut().flat_map(|it| &mut it.marks).collect());
        Self { panels, key }
    }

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
        Self {
            shape,
            tone,
            name: text.to_owned(),
            prefix: String::new(),
            mentions: Vec::new(),
            lines: label_lines(text),
            notes: Vec::new(),
            tooltip: String::new(),
            is_goal: false,
            share: None,
            subject: None,
        }
    }

    pub fn with_note(mut self, note: Option<String>) -> Self {
        self.notes
            .extend(note.iter().flat_map(|note| note_lines(note)));
        self
    }

    pub fn mentioning(mut self, names: Vec<String>) -> Self {
        self.mentions.extend(names);
        self
    }

    pub fn with_tooltip(self, text: &str) -> Self {
        Self {
            tooltip: shorten_middle(&printable(text), TOOLTIP_COLUMNS).into_owned(),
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

    pub fn add_stub(&mut self, mark: usize, text: &str, side: Side) {
        let stub = self.add(Mark::new(Shape::Stub, Tone::Faded, text));
        let is_lower = (side == Side::Tails) != (self.flow == Flow::Across);
        let (upper, lower) = if is_lower { (mark, stub) } else { (stub, mark) };
        self.links
            .push(Link::new(upper, lower, Tone::Faded, Arrow::None));
    }
}

/// Gives marks that are shown together their final text, in which no two names read the same.
pub(crate) fn shorten_names(marks: Vec<&mut Mark>) {
    let texts = marks
        .iter()
        .flat_map(|it| it.mentions.iter().chain([&it.name]));
    let names = Names::new(texts.map(String::as_str));
    let mut namesakes = HashMap::<Vec<String>, Vec<String>>::new();
    for mark in marks {
        let mut short = names.short(&mark.name).to_owned();
        let alike = namesakes.entry(label_lines(&short)).or_default();
        let number = alike
            .iter()
            .position(|it| *it == mark.name)
            .unwrap_or_else(|| {
                alike.push(mark.name.clone());
                alike.len() - 1
            });
        if number > 0 {
            short.insert_str(0, &format!("#{} ", number + 1));
        }
        mark.name = format!("{}{short}", mark.prefix);
        mark.lines = label_lines(&mark.name);
        for mention in std::mem::take(&mut mark.mentions) {
            mark.notes.extend(note_lines(names.short(&mention)));
        }
    }
}
