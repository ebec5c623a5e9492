//! A derivation as an indented tree.

use std::collections::VecDeque;
use std::io::Write;

use crate::Result;
use crate::hypergraph::{Kind, Role};
use crate::render::content::entry::Entry;
use crate::render::content::outline::Outline;
use crate::render::content::summary::{self, Term};
use crate::render::content::wording::{
    added_cost, columns, gate, is_fact, printable, shorten, title, wrap,
};
use crate::render::options::Options;
use crate::semiring::Value;

/// A tree that goes deeper than this is continued at the margin, so its size stays linear.
const DEEPEST: usize = 20;

pub(crate) fn write(entry: Entry<'_>, is_first: bool, out: &mut dyn Write) -> Result<()> {
    let outline = Outline::new(entry, usize::MAX)?;
    if !is_first {
        writeln!(out)?;
    }
    let mut terminal = Terminal {
        options: entry.options,
        out,
    };
    terminal.line(vec![
        Part::new(Ink::Bold, &entry.goal()).yielding(1),
        Part::new(Ink::Bold, &format!("  {}  weight ", entry.ordinal())).yielding(2),
        Part::new(Ink::Bold, &entry.derivation.weight().to_string()),
    ])?;
    let is_path = (0..outline.steps.len()).all(|step| outline.children(step).len() <= 1);
    let tags = vec![None; outline.steps.len()];
    let mut tree = Tree {
        entry,
        outline: &outline,
        terminal: &mut terminal,
        tags,
        tag_count: 0,
    };
    if entry.problem.kind() == Kind::Graph && is_path {
        tree.write_path()
    } else {
        tree.write()
    }?;
    write_summary(entry, &mut terminal)
}

fn write_summary(entry: Entry<'_>, terminal: &mut Terminal<'_>) -> Result<()> {
    match entry.problem.kind() {
        Kind::EGraph => {
            let term = Term::new(entry)?;
            terminal.paragraph(&format!("term: {}", term.body))?;
            for (definition, number) in term.definitions.iter().zip(1..) {
                terminal.paragraph(&format!("  ${number} = {definition}"))?;
            }
            if entry.options.plan_caption.is_some() {
                return Ok(());
            }
            terminal.paragraph(&format!("tree cost: {}", entry.derivation.weight()))?;
            let describe = |cost| format!("DAG cost: {cost} (shared subterms counted once)");
            term.dag_cost
                .map_or(Ok(()), |cost| terminal.paragraph(&describe(cost)))
        }
        Kind::Grammar => terminal.paragraph(&match summary::string(entry) {
            Ok(string) if string.is_empty() => "string: (empty)".to_owned(),
            Ok(string) => format!("string: {string}"),
            Err(length) => format!("string: ({length} words, too long to print)"),
        }),
        _ => Ok(()),
    }
}

struct Tree<'a, 'b> {
    entry: Entry<'a>,
    outline: &'a Outline,
    terminal: &'a mut Terminal<'b>,
    /// For each step, the number by which other lines refer to it.
    tags: Vec<Option<usize>>,
    tag_count: usize,
}

impl Tree<'_, '_> {
    /// A path reads best from its start, and needs no indentation.
    fn write_path(&mut self) -> Result<()> {
        let last = self.outline.steps.len() - 1;
        let stub = &self.outline.steps[last].stub;
        if let Some(stub) = stub {
            self.terminal
                .line(vec![Part::new(Ink::Faint, &format!("  {stub}"))])?;
        }
        for step in (0..=last).rev() {
            self.write_step(
                if step == last && stub.is_none() {
                    "  "
                } else {
                    "→ "
                },
                step,
                None,
            )?;
        }
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        let levels = self
            .entry
            .options
            .width
            .map_or(DEEPEST, |width| (width / 8).clamp(1, DEEPEST));
        let mut roots = VecDeque::from([0]);
        while let Some(root) = roots.pop_front() {
            let tag = self.tags[root].map_or(String::new(), |tag| format!("[{tag}] "));
            self.write_step(&tag, root, None)?;
            self.write_children(root, "", levels, &mut roots)?;
        }
        Ok(())
    }

    /// Adds to `later` the steps that lie more than `levels` deep, which bounds the recursion.
    fn write_children(
        &mut self,
        parent: usize,
        margin: &str,
        levels: usize,
        later: &mut VecDeque<usize>,
    ) -> Result<()> {
        let outline = self.outline;
        let (children, stub) = (outline.children(parent), &outline.steps[parent].stub);
        for (index, step) in children.iter().map(|child| child.step).enumerate() {
            let is_last = index + 1 == children.len() && stub.is_none();
            let (branch, stem) = if is_last {
                ("└─ ", "   ")
            } else {
                ("├─ ", "│  ")
            };
            let branch = format!("{margin}{branch}");
            if outline.is_leaf(step) {
                self.write_step(&branch, step, None)?;
            } else if self.tags[step].is_some() || levels == 1 {
                later.extend(self.tags[step].is_none().then_some(step));
                let reference = Part::new(Ink::Tag, &format!("  see [{}]", self.tag(step)));
                let mut parts = self.heading(&branch, step);
                parts.push(reference);
                self.terminal.line(parts)?;
            } else {
                let tag = (outline.steps[step].uses > 1).then(|| self.tag(step));
                self.write_step(&branch, step, tag)?;
                self.write_children(step, &format!("{margin}{stem}"), levels - 1, later)?;
            }
        }
        match stub {
            Some(stub) => self
                .terminal
                .line(vec![Part::new(Ink::Faint, &format!("{margin}└─ {stub}"))]),
            None => Ok(()),
        }
    }

    fn tag(&mut self, step: usize) -> usize {
        *self.tags[step].get_or_insert_with(|| {
            self.tag_count += 1;
            self.tag_count
        })
    }

    /// The margin, the name and the weight.
    fn heading(&self, margin: &str, step: usize) -> Vec<Part> {
        let (problem, node) = (
            self.entry.problem,
            self.entry.node(self.outline.steps[step].node),
        );
        let margin = Part::new(Ink::Faint, margin);
        let name = match (problem.role(node.vertex), problem.kind()) {
            (Role::Word, _) => {
                let word = format!("\"{}\"", title(problem, node.edge));
                return vec![margin, Part::new(Ink::Given, &word).yielding(1)];
            }
            (_, Kind::EGraph) => title(problem, node.edge),
            _ => problem.graph().name(node.vertex),
        };
        let ink = if is_fact(problem, node.edge) {
            Ink::Given
        } else {
            Ink::Plain
        };
        let weight = Part::new(Ink::Weight, &node.weight.to_string());
        vec![
            margin,
            Part::new(ink, &name).yielding(1),
            Part::new(Ink::Plain, ": "),
            weight,
        ]
    }

    fn write_step(&mut self, margin: &str, step: usize, tag: Option<usize>) -> Result<()> {
        self.entry.options.limits.interrupt.check()?;
        let (problem, node) = (
            self.entry.problem,
            self.entry.node(self.outline.steps[step].node),
        );
        let graph = problem.graph();
        let origin = match graph.label(node.edge) {
            _ if problem.role(node.vertex) == Role::Word => None,
            _ if is_fact(problem, node.edge) => Some("fact".to_owned()),
            _ if problem.kind() == Kind::EGraph => {
                Some(format!("class {}", graph.name(node.vertex)))
            }
            label => label.map(|label| format!("by {label}")),
        };
        let cost = added_cost(problem, node.edge, Value::to_string).map(|cost| format!("({cost})"));
        let gate = gate(problem, node.vertex).filter(|_| !self.outline.is_leaf(step));
        let remarks: Vec<_> = [gate.map(str::to_owned), origin, cost]
            .into_iter()
            .flatten()
            .collect();

        let mut parts = self.heading(margin, step);
        if !remarks.is_empty() {
            parts.push(Part::new(Ink::Faint, &format!("  {}", remarks.join(" "))).yielding(2));
        }
        parts.extend(
            self.outline.steps[step]
                .differs
                .then(|| Part::new(Ink::Differs, "  differs")),
        );
        parts.extend(tag.map(|tag| Part::new(Ink::Tag, &format!("  [{tag}]"))));
        self.terminal.line(parts)
    }
}

/// The values are ANSI's codes.
#[derive(Clone, Copy, PartialEq)]
enum Ink {
    Plain = 0,
    Bold = 1,
    Faint = 2,
    Given = 32,
    Differs = 33,
    Tag = 35,
    Weight = 36,
}

struct Part {
    ink: Ink,
    text: String,
    /// In a line that is too long, the parts that yield most are shortened first.
    yields: u8,
}

impl Part {
    fn new(ink: Ink, text: &str) -> Self {
        Self {
            ink,
            text: printable(text).into_owned(),
            yields: 0,
        }
    }

    fn yielding(self, yields: u8) -> Self {
        Self { yields, ..self }
    }
}

struct Terminal<'a> {
    options: &'a Options,
    out: &'a mut dyn Write,
}

impl Terminal<'_> {
    fn line(&mut self, mut parts: Vec<Part>) -> Result<()> {
        if let Some(width) = self.options.width {
            fit(&mut parts, width);
        }
        for Part { ink, text, .. } in parts {
            if self.options.color && ink != Ink::Plain && !text.is_empty() {
                write!(self.out, "\x1b[{}m{text}\x1b[0m", ink as u8)?;
            } else {
                self.out.write_all(text.as_bytes())?;
            }
        }
        Ok(writeln!(self.out)?)
    }

    /// Text that must stay whole, and so is wrapped rather than shortened.
    fn paragraph(&mut self, text: &str) -> Result<()> {
        let text = printable(text);
        let room = self
            .options
            .width
            .map_or(usize::MAX, |width| width.saturating_sub(4));
        for (index, line) in wrap(&text, room).enumerate() {
            writeln!(self.out, "{}{line}", if index == 0 { "" } else { "    " })?;
        }
        Ok(())
    }
}

/// Shortens remarks to a stump, then names, and only then anything else, from the right.
fn fit(parts: &mut [Part], width: usize) {
    for (yields, least) in [(2, 16), (1, 24), (2, 0), (1, 8), (0, 0), (1, 0)] {
        for index in (0..parts.len()).rev() {
            let excess = parts
                .iter()
                .map(|part| columns(&part.text))
                .sum::<usize>()
                .saturating_sub(width);
            let part = &mut parts[index];
            if excess > 0 && part.yields == yields {
                let room = columns(&part.text).saturating_sub(excess).max(least);
                part.text = shorten(&part.text, room).into_owned();
            }
        }
    }
}
