//! A scene in Graphviz's language.
//!
//! Nodes are named by number, so users' text appears only in labels and tooltips, escaped here.

use std::fmt::Display;
use std::io::Write;

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, GraphAttributes, Id, Node, NodeId, Stmt, Subgraph, Vertex,
};
use graphviz_rust::printer::{DotPrinter, PrinterContext};

use crate::Result;
use crate::render::content::wording::xml;
use crate::render::picture::scene::paint::{
    CAPTION_SIZE, FONT, INK, KEY_SIZE, NOTE_INK, NOTE_SIZE,
};
use crate::render::picture::scene::{Arrow, Flow, Link, Mark, Panel, Scene, Shape, Tone};

pub(crate) fn write(scene: &Scene, out: &mut dyn Write) -> Result<()> {
    let mut printer = Printer::open(out, graph_attributes(scene))?;
    let mut panels: Vec<_> = scene.panels.iter().enumerate().collect();
    // `dot` stacks panels that flow across from the bottom up.
    if panels.iter().all(|(_, panel)| panel.flow == Flow::Across) {
        panels.reverse();
    }
    for (index, panel) in panels {
        if panel.caption.is_empty() {
            printer.print_all(statements(index, panel))?;
            continue;
        }
        writeln!(printer.out, "  subgraph cluster_{index} {{")?;
        let caption = html(format!("<b>{}</b>", escape(&panel.caption)));
        let heading = vec![
            caption,
            set("labelloc", "t"),
            set("labeljust", "c"),
            set("fontsize", CAPTION_SIZE),
            set("fontcolor", INK),
            set("color", "none"),
        ];
        printer.print_all(
            [GraphAttributes::Graph(heading).into()]
                .into_iter()
                .chain(statements(index, panel)),
        )?;
        writeln!(printer.out, "  }}")?;
    }
    printer.close()
}

/// Prints statement by statement, since the syntax tree of a large picture would dwarf its text.
pub(crate) struct Printer<'a> {
    out: &'a mut dyn Write,
    context: PrinterContext,
}

impl<'a> Printer<'a> {
    pub fn open(out: &'a mut dyn Write, graph: Vec<Attribute>) -> Result<Self> {
        writeln!(out, "digraph hyperdp {{")?;
        let mut context = PrinterContext::default();
        context.with_inline_size(usize::MAX);
        // The printer learns that edges are directed only by printing a directed graph.
        graphviz_rust::dot_structures::Graph::DiGraph {
            id: Id::Anonymous(String::new()),
            strict: false,
            stmts: Vec::new(),
        }
        .print(&mut context);
        let mut printer = Self { out, context };
        let node = vec![
            set("fontname", FONT),
            set("shape", "box"),
            set("width", 0),
            set("height", 0),
            set("margin", "0.11,0.05"),
        ];
        let edge = vec![
            set("fontname", FONT),
            set("fontsize", NOTE_SIZE),
            set("fontcolor", NOTE_INK),
            set("arrowsize", 0.7),
        ];
        printer.print_all(
            [
                GraphAttributes::Graph(graph),
                GraphAttributes::Node(node),
                GraphAttributes::Edge(edge),
            ]
            .map(Stmt::from),
        )?;
        Ok(printer)
    }

    pub fn print_all(&mut self, statements: impl IntoIterator<Item = Stmt>) -> Result<()> {
        for statement in statements {
            writeln!(self.out, "  {}", statement.print(&mut self.context))?;
        }
        Ok(())
    }

    pub fn close(self) -> Result<()> {
        Ok(writeln!(self.out, "}}")?)
    }
}

fn graph_attributes(scene: &Scene) -> Vec<Attribute> {
    let flows = |flow| scene.panels.iter().all(|panel| panel.flow == flow);
    let mut attributes = vec![
        set("fontname", FONT),
        set("pad", 0.2),
        set("nodesep", 0.25),
        set("ranksep", 0.3),
    ];
    attributes.extend(flows(Flow::Across).then(|| set("rankdir", "LR")));
    attributes.extend(flows(Flow::Parse).then(|| set("splines", "line")));
    if !scene.key.is_empty() {
        attributes.extend([
            key_label(&scene.key),
            set("labeljust", "l"),
            set("fontsize", KEY_SIZE),
            set("fontcolor", NOTE_INK),
        ]);
    }
    attributes
}

fn key_label(key: &[String]) -> Attribute {
    html(key.iter().fold(" <br/>".to_owned(), |text, line| {
        format!(r#"{text}{}<br align="left"/>"#, escape(line))
    }))
}

fn statements(index: usize, panel: &Panel) -> impl Iterator<Item = Stmt> {
    let shares_tails = shares_tails(panel);
    // `dot` breaks cycles by a search from the first node, so goals come first to stay on top.
    let marks = move |goals| {
        panel
            .marks
            .iter()
            .enumerate()
            .filter(move |(_, mark)| (mark.is_goal && panel.flow != Flow::Across) == goals)
    };
    let nodes = marks(true).chain(marks(false)).map(move |(at, mark)| {
        let mut attributes = mark_attributes(mark);
        attributes
            .extend((panel.keeps_order(mark) && !shares_tails[at]).then(|| set("ordering", "out")));
        Node::new(node_id(index, at), attributes).into()
    });
    let edges = panel.links.iter().map(move |link| {
        let mut attributes = link_attributes(link);
        if let Some((text, size)) = link.text() {
            attributes.extend([html(format!(" {} ", escape(&text))), set("fontsize", size)]);
        }
        let is_drop = panel.marks[link.lower].shape == Shape::Word;
        if panel.flow == Flow::Parse {
            attributes.extend([
                set("tailport", "s"),
                set("headport", "n"),
                set("weight", if is_drop { 10 } else { 1 }),
            ]);
        } else if !is_drop {
            // The best derivation runs straight, and a junction keeps close to its head.
            attributes.push(set(
                "weight",
                1 + 2 * u8::from(link.tone == Tone::Best) + u8::from(link.arrow != Arrow::None),
            ));
        }
        edge(index, link, attributes)
    });
    nodes.chain(edges).chain(word_row(index, panel))
}

/// For each mark, whether something else also hangs on to one of its tails. `dot` would keep such
/// tails in order at any price, even by looping their lines.
fn shares_tails(panel: &Panel) -> Vec<bool> {
    let (mut users, mut shares) = (
        vec![None; panel.marks.len()],
        vec![false; panel.marks.len()],
    );
    for link in &panel.links {
        let first = *users[link.lower].get_or_insert(link.upper);
        if first != link.upper {
            (shares[first], shares[link.upper]) = (true, true);
        }
    }
    shares
}

fn word_row(index: usize, panel: &Panel) -> Option<Stmt> {
    let words: Vec<_> = (0..panel.marks.len())
        .filter(|&mark| panel.marks[mark].shape == Shape::Word)
        .collect();
    let mut stmts = vec![Stmt::from(set("rank", "sink"))];
    stmts.extend(
        words
            .iter()
            .map(|&word| Stmt::from(Node::new(node_id(index, word), Vec::new()))),
    );
    let tie = |pair: &[usize]| {
        edge(
            index,
            &Link::new(pair[0], pair[1], Tone::Plain, Arrow::None),
            vec![set("style", "invis")],
        )
    };
    stmts.extend(words.windows(2).filter(|_| panel.is_sentence).map(tie));
    (!words.is_empty()).then(|| {
        Subgraph {
            id: Id::Plain(format!("words_{index}")),
            stmts,
        }
        .into()
    })
}

pub(crate) fn node_id(panel: usize, mark: usize) -> NodeId {
    NodeId(Id::Plain(format!("n{panel}_{mark}")), None)
}

pub(crate) fn edge(panel: usize, link: &Link, attributes: Vec<Attribute>) -> Stmt {
    let end = |mark| Vertex::N(node_id(panel, mark));
    Edge {
        ty: EdgeTy::Pair(end(link.upper), end(link.lower)),
        attributes,
    }
    .into()
}

pub(crate) fn mark_attributes(mark: &Mark) -> Vec<Attribute> {
    let paint = mark.paint();
    let styles = [
        ("filled", true),
        ("rounded", !mark.is_square() && !mark.is_dot()),
        ("dashed", paint.dashed),
    ];
    let style: Vec<_> = styles
        .iter()
        .filter(|(_, applies)| *applies)
        .map(|(style, _)| *style)
        .collect();
    let mut attributes = vec![
        set("style", style.join(",")),
        set("color", paint.stroke),
        set("fillcolor", paint.fill),
        set("penwidth", paint.width),
    ];
    attributes.extend((!mark.tooltip.is_empty()).then(|| set("tooltip", tooltip(&mark.tooltip))));
    if mark.is_dot() {
        attributes.extend([
            set("shape", "point"),
            set("width", 0.08),
            set("height", 0.08),
        ]);
        return attributes;
    }
    attributes.extend([
        label(mark),
        set("fontsize", mark.font_size()),
        set("fontcolor", paint.ink),
    ]);
    match mark.shape {
        Shape::Or => attributes.extend([set("shape", "ellipse"), set("margin", "0.04,0.02")]),
        Shape::Junction | Shape::Symbol | Shape::Word | Shape::Stub => {
            attributes.push(set("margin", "0.06,0.03"))
        }
        Shape::Vertex | Shape::Fact | Shape::And => {}
    }
    attributes
}

fn label(mark: &Mark) -> Attribute {
    let line = |text: &String| match escape(text) {
        text if mark.is_italic() => format!("<i>{text}</i>"),
        text if mark.is_goal => format!("<b>{text}</b>"),
        text => text,
    };
    let note = |text: &String| {
        format!(
            r#"<font point-size="{NOTE_SIZE}" color="{NOTE_INK}">{}</font>"#,
            escape(text)
        )
    };
    let lines: Vec<_> = mark
        .lines
        .iter()
        .map(line)
        .chain(mark.notes.iter().map(note))
        .collect();
    html(if lines.is_empty() {
        " ".to_owned()
    } else {
        lines.join("<br/>")
    })
}

pub(crate) fn link_attributes(link: &Link) -> Vec<Attribute> {
    let paint = link.paint();
    let direction = match link.arrow {
        Arrow::None => "none",
        Arrow::AtUpper => "back",
        Arrow::AtLower => "forward",
    };
    let mut attributes = vec![
        set("dir", direction),
        set("color", paint.stroke),
        set("penwidth", paint.width),
    ];
    attributes.extend(paint.dashed.then(|| set("style", "dashed")));
    attributes
}

/// An attribute whose value needs no escaping.
pub(crate) fn set(name: &str, value: impl Display) -> Attribute {
    Attribute(
        Id::Plain(name.to_owned()),
        Id::Escaped(format!("\"{value}\"")),
    )
}

pub(crate) fn html(markup: String) -> Attribute {
    Attribute(
        Id::Plain("label".to_owned()),
        Id::Html(format!("<{markup}>")),
    )
}

/// Text for an HTML-like label, in which Graphviz still expands `\N` and its kin.
pub(crate) fn escape(text: &str) -> String {
    xml(text).replace('\\', "\\\\")
}

/// Graphviz expands the escapes of a tooltip twice.
fn tooltip(text: &str) -> String {
    xml(text).replace('\\', "\\\\\\\\")
}
