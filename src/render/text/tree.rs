//! A derivation as an indented tree.

use std::collections::VecDeque;
use std::io::Write;

use super::terminal::{Ink, Part, Terminal};
use crate::Result;
use crate::hypergraph::{Condition, Kind, Role};
use crate::render::content::entry::Entry;
use crate::render::content::names::Names;
use crate::render::content::outline::Outline;
use crate::render::content::summary::{self, Term};
use crate::render::content::wording::{added_cost, folded, gate, is_fact, title};
use crate::semiring::Value;

/// A tree that goes deeper than this is continued at the margin, so its size stays linear.
const DEEPEST: usize = 20;

pub(crate) fn write(entry: Entry<'_>, out: &mut dyn Write) -> Result<()> {
    let outline = Outline::new(entry)?;
    let mut terminal = Terminal::new(entry.options, names(entry, &outline), out);
    let mut heading = vec![
        Part::name(Ink::Bold, &entry.goal()),
        Part::new(Ink::Bold, &format!("  {}", entry.ordinal())).dispensable(),
    ];
    if entry.traits.is_weighted {
        heading.push(Part::new(Ink::Bold, "  weight ").dispensable());
        heading.push(Part::new(Ink::Bold, &entry.derivation.weight().to_string()));
    }
    terminal.line(heading)?;
    let is_path = (0..outline.steps.len()).all(|step| outline.children(step).len() <= 1);
    let mut tree = Tree {
        entry,
        outline: &outline,
        terminal: &mut terminal,
        tags: vec![None; outline.steps.len()],
        tag_count: 0,
    };
    if entry.problem.kind() == Kind::Graph && is_path {
        tree.write_path()?;
    } else {
        tree.write()?;
    }
    write_summary(entry, &mut terminal)
}

/// The short forms of names, where lines have a width to fit.
fn names(entry: Entry<'_>, outline: &Outline) -> Names {
    let graph = entry.problem.graph();
    let mut names = Vec::new();
    if entry.options.width.is_some() {
        for node in outline.steps.iter().map(|step| entry.node(step.node)) {
            let conditions = entry.problem.remark(node.edge).conditions;
            names.push(graph.name(node.vertex).into_owned());
            names.extend(conditions.into_iter().map(|it| it.text));
        }
    }
    Names::new(names.iter().map(String::as_str))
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
            let is_start = step == last && stub.is_none();
            self.write_step(if is_start { "  " } else { "→ " }, step, None)?;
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
            let conditions = self.write_step(&tag, root, None)?;
            self.write_children(root, &conditions, "", levels, &mut roots)?;
        }
        Ok(())
    }

    /// Adds to `later` the steps that lie more than `levels` deep, which bounds the recursion.
    fn write_children(
        &mut self,
        parent: usize,
        conditions: &[Condition],
        margin: &str,
        levels: usize,
        later: &mut VecDeque<usize>,
    ) -> Result<()> {
        let outline = self.outline;
        let children = outline.children(parent);
        let stub = &outline.steps[parent].stub;
        for (index, step) in children.iter().map(|child| child.step).enumerate() {
            let is_last = index + 1 == children.len() && stub.is_none() && conditions.is_empty();
            let (branch, stem) = if is_last {
                ("└─ ", "   ")
            } else {
                ("├─ ", "│  ")
            };
            let branch = format!("{margin}{branch}");
            if outline.is_leaf(step) {
                let own = self.write_step(&branch, step, None)?;
                self.write_conditions(&own, &format!("{margin}{stem}"))?;
            } else if self.tags[step].is_some() || levels == 1 {
                later.extend(self.tags[step].is_none().then_some(step));
                let reference = Part::new(Ink::Tag, &format!("  see [{}]", self.tag(step)));
                let mut parts = self.heading(&branch, step);
                parts.push(reference);
                self.terminal.line(parts)?;
            } else {
                let tag = (outline.steps[step].uses > 1).then(|| self.tag(step));
                let own = self.write_step(&branch, step, tag)?;
                self.write_children(step, &own, &format!("{margin}{stem}"), levels - 1, later)?;
            }
        }
        if let Some(stub) = stub {
            let branch = if conditions.is_empty() {
                "└─"
            } else {
                "├─"
            };
            let line = Part::new(Ink::Faint, &format!("{margin}{branch} {stub}"));
            self.terminal.line(vec![line])?;
        }
        self.write_conditions(conditions, margin)
    }

    fn write_conditions(&mut self, conditions: &[Condition], margin: &str) -> Result<()> {
        for (index, condition) in conditions.iter().enumerate() {
            let is_last = index + 1 == conditions.len();
            let branch = if is_last { "└─" } else { "├─" };
            let mut parts = vec![
                Part::new(Ink::Faint, &format!("{margin}{branch} ")),
                Part::name(Ink::Plain, &condition.text),
            ];
            parts.extend(folded(condition).as_deref().map(Part::remark));
            self.terminal.line(parts)?;
        }
        Ok(())
    }

    fn tag(&mut self, step: usize) -> usize {
        *self.tags[step].get_or_insert_with(|| {
            self.tag_count += 1;
            self.tag_count
        })
    }

    /// The margin, the name and the weight.
    fn heading(&self, margin: &str, step: usize) -> Vec<Part> {
        let problem = self.entry.problem;
        let node = self.entry.node(self.outline.steps[step].node);
        let margin = Part::new(Ink::Faint, margin);
        let name = match (problem.role(node.vertex), problem.kind()) {
            (Role::Word, _) => {
                let word = format!("\"{}\"", title(problem, node.edge));
                return vec![margin, Part::name(Ink::Given, &word)];
            }
            (_, Kind::EGraph) => title(problem, node.edge),
            _ => problem.graph().name(node.vertex),
        };
        let ink = match is_fact(problem, node.edge) {
            true => Ink::Given,
            false => Ink::Plain,
        };
        let mut parts = vec![margin, Part::name(ink, &name)];
        if self.entry.traits.is_weighted {
            parts.push(Part::new(Ink::Plain, ": "));
            parts.push(Part::new(Ink::Weight, &node.weight.to_string()));
        }
        parts
    }

    /// Writes the line of a step, and returns the conditions that go below it.
    fn write_step(
        &mut self,
        margin: &str,
        step: usize,
        tag: Option<usize>,
    ) -> Result<Vec<Condition>> {
        let entry = self.entry;
        entry.options.limits.interrupt.check()?;
        let problem = entry.problem;
        let graph = problem.graph();
        let index = self.outline.steps[step].node;
        let node = entry.node(index);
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
        let about: Vec<_> = [gate.map(str::to_owned), origin, cost]
            .into_iter()
            .flatten()
            .collect();
        let remark = problem.remark(node.edge);

        let mut parts = self.heading(margin, step);
        parts.extend((!about.is_empty()).then(|| Part::remark(&about.join(" "))));
        parts.extend(remark.location.map(|it| Part::remark(&it.to_string())));
        if self.outline.steps[step].differs {
            parts.push(Part::new(Ink::Differs, "  differs"));
        }
        if entry.is_circular(index) {
            parts.push(Part::new(Ink::Fault, "  circular"));
        }
        if let Some(uses) = entry.shared_uses(index) {
            parts.push(Part::new(Ink::Given, &format!("  used {uses}×")));
        }
        parts.extend(tag.map(|tag| Part::new(Ink::Tag, &format!("  [{tag}]"))));
        self.terminal.line(parts)?;
        Ok(remark.conditions)
    }
}
