//! Derivations as trees of the LaTeX package `forest`.

use std::collections::BTreeSet;
use std::io::Write;

use crate::Result;
use crate::render::content::entry::Entry;
use crate::render::content::outline::Outline;
use crate::render::picture::{
    Labels, Mark, Shape, caption, default_budget, shorten_names, tree_mark,
};

/// Indentation stops here, so that a deep tree takes linear space.
const DEEPEST: usize = 30;
/// No derivation is added once a document has this many steps, unless the budget is larger.
const MOST_STEPS: usize = 5000;

const PREAMBLE: &str = r"\documentclass[border=6pt,multi=forest]{standalone}
\usepackage{forest}
\definecolor{differs}{HTML}{D55E00}
\forestset{
  derivation/.style={for tree={align=center, base=top, parent anchor=south, child anchor=north, l sep=12pt, l=0pt}},
  word/.style={tier=word, font=\itshape},
  fact/.style={draw, fill=black!12},
  and node/.style={draw},
  or node/.style={draw, rounded corners=9pt},
  stub/.style={font=\footnotesize\itshape, edge=dotted},
  differs/.style={draw=differs, very thick},
}
\newcommand{\remark}[1]{{\scriptsize\color{black!70}#1}}
";

/// A document with a page for each derivation.
#[derive(Default)]
pub(crate) struct Forests {
    body: String,
    steps: usize,
    /// The characters beyond ASCII.
    unusual: BTreeSet<char>,
    pub is_cut: bool,
}

impl Forests {
    /// Returns whether there was room.
    pub fn add(&mut self, entry: Entry<'_>) -> Result<bool> {
        if self.steps >= entry.options.budget.unwrap_or(0).max(MOST_STEPS) {
            return Ok(false);
        }
        let outline = Outline::abridged(entry, default_budget(entry.problem.kind()), None)?;
        self.is_cut |= outline.is_cut();
        self.steps += outline.steps.len();
        let mut labels = Labels::default();
        let mark = |step| tree_mark(entry, step, &mut labels);
        let mut marks: Vec<_> = outline.steps.iter().map(mark).collect();
        shorten_names(marks.iter_mut().collect());
        let mut tags = vec![None; outline.steps.len()];
        let mut tag_count = 0;
        self.body += "\\begin{forest} derivation\n";
        // Each step is met on the way down and again on the way up.
        let mut waiting = vec![(0, 0, true)];
        while let Some((step, depth, is_descending)) = waiting.pop() {
            let indent = "  ".repeat(depth.min(DEEPEST));
            if !is_descending {
                let stub = outline.steps[step]
                    .stub
                    .as_ref()
                    .map(|stub| format!("\n{indent}  [{{{stub}}}, stub]"));
                self.body += &format!("{}]", stub.unwrap_or_default());
                continue;
            }
            let is_repeat = tags[step].is_some();
            if !is_repeat && outline.steps[step].uses > 1 && !outline.is_leaf(step) {
                tag_count += 1;
                tags[step] = Some(tag_count);
            }
            let tag =
                tags[step].map(|tag| format!("{}({tag})", if is_repeat { "see " } else { "" }));
            let mark = marks[step].clone().with_note(tag);
            let node = self.node(&mark, outline.steps[step].differs);
            self.body += &format!("{}{indent}[{node}", if step == 0 { "" } else { "\n" });
            if is_repeat {
                self.body += "]";
            } else {
                waiting.push((step, depth, false));
                waiting.extend(
                    outline
                        .children(step)
                        .iter()
                        .rev()
                        .map(|child| (child.step, depth + 1, true)),
                );
            }
        }
        let caption = self.escape(&caption(entry));
        let key = labels.key();
        self.body += &format!(
            "\n\\node[above=4pt, font=\\bfseries] at (current bounding box.north) {{{caption}}};\n"
        );
        if !key.is_empty() {
            let key = key
                .iter()
                .map(|line| self.escape(line))
                .collect::<Vec<_>>()
                .join("\\\\");
            self.body += &format!(
                "\\node[below=6pt, align=left, font=\\footnotesize] at (current bounding box.south) {{{key}}};\n"
            );
        }
        self.body += "\\end{forest}\n";
        Ok(true)
    }

    /// The content and the options of a node.
    fn node(&mut self, mark: &Mark, differs: bool) -> String {
        let mut lines: Vec<_> = mark
            .lines
            .iter()
            .map(|line| format!("{{{}}}", self.escape(line)))
            .collect();
        lines.extend(
            mark.notes
                .iter()
                .map(|note| format!("\\remark{{{}}}", self.escape(note))),
        );
        let style = match mark.shape {
            Shape::Word => ", word",
            Shape::Fact => ", fact",
            Shape::And => ", and node",
            Shape::Or => ", or node",
            _ => "",
        };
        format!(
            "{{{}}}{style}{}",
            lines.join("\\\\"),
            if differs { ", differs" } else { "" }
        )
    }

    /// Text that prints as itself in any font encoding, and that TeX joins into no dash or quotation mark.
    fn escape(&mut self, text: &str) -> String {
        let mut escaped = String::new();
        let mut characters = text.chars().peekable();
        while let Some(c) = characters.next() {
            match c {
                '\\' | '{' | '}' | '_' | '^' | '~' | '"' | '#' | '%' => {
                    escaped += &format!("\\texttt{{\\char{}}}", u32::from(c))
                }
                '$' | '&' => escaped.extend(['\\', c]),
                '<' | '>' | '|' => escaped += &format!("\\ensuremath{{{c}}}"),
                '[' | ']' => escaped.extend(['{', c, '}']),
                '-' | '`' | '\'' | '!' | '?'
                    if matches!(characters.peek(), Some('-' | '`' | '\'')) =>
                {
                    escaped.extend([c, '{', '}'])
                }
                '×' => escaped += "\\ensuremath{\\times}",
                '·' => escaped += "\\ensuremath{\\cdot}",
                '…' => escaped += "\\dots{}",
                _ => {
                    self.unusual.extend((!c.is_ascii()).then_some(c));
                    escaped.push(c);
                }
            }
        }
        escaped
    }

    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        out.write_all(PREAMBLE.as_bytes())?;
        if !self.unusual.is_empty() {
            writeln!(
                out,
                "% pdfLaTeX prints the number of a character that it lacks. LuaLaTeX prints any that its font has."
            )?;
            writeln!(
                out,
                r"\ifdefined\DeclareUnicodeCharacter\usepackage[T1]{{fontenc}}"
            )?;
            for &c in &self.unusual {
                let code = format!("{:04X}", u32::from(c));
                writeln!(
                    out,
                    r"\ifcsname u8:\detokenize{{{c}}}\endcsname\else\DeclareUnicodeCharacter{{{code}}}{{{{\tiny U+{code}}}}}\fi"
                )?;
            }
            writeln!(out, r"\fi")?;
        }
        Ok(write!(
            out,
            "\\begin{{document}}\n{}\\end{{document}}\n",
            self.body
        )?)
    }
}
