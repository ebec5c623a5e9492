//! A why-not as an indented tree.

use std::io::Write;

use super::terminal::{Ink, Part, Terminal};
use crate::Result;
use crate::render::content::names::Names;
use crate::render::content::reasons::{Reason, Reasons, Sign};
use crate::render::options::Options;

pub(crate) fn write(all: &[Reasons], options: &Options, out: &mut dyn Write) -> Result<()> {
    for (index, reasons) in all.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        let names = options
            .width
            .map(|_| Names::new(reasons.tree.iter().map(|it| it.text.as_str())));
        let mut terminal = Terminal::new(options, names.unwrap_or_default(), out);
        terminal.line(vec![
            Part::name(Ink::Bold, &reasons.tree[0].text),
            Part::new(Ink::Bold, "  has no derivation"),
        ])?;
        write_tree(&reasons.tree, 0, ["", ""], &mut terminal)?;
        for sentence in &reasons.summary {
            terminal.paragraph(sentence)?;
        }
    }
    Ok(())
}

/// `branch` goes before the line at `at`, and `stem` before those below it.
fn write_tree(
    tree: &[Reason],
    at: usize,
    [branch, stem]: [&str; 2],
    terminal: &mut Terminal<'_>,
) -> Result<()> {
    let reason = &tree[at];
    let (sign, ink) = match reason.sign {
        Sign::Absent => ("✗ ", Ink::Plain),
        Sign::Fault => ("✗ ", Ink::Fault),
        Sign::Holds => ("✓ ", Ink::Given),
        Sign::Undecided => ("? ", Ink::Differs),
        Sign::Rule => ("", Ink::Plain),
        Sign::More => ("", Ink::Faint),
    };
    let mut parts = vec![
        Part::new(Ink::Faint, branch),
        Part::new(ink, sign),
        Part::name(ink, &reason.text),
    ];
    parts.extend(reason.remarks.iter().map(|remark| Part::remark(remark)));
    terminal.line(parts)?;
    for (index, &child) in reason.children.iter().enumerate() {
        let margins = match index + 1 == reason.children.len() {
            true => ["└─ ", "   "],
            false => ["├─ ", "│  "],
        };
        let [branch, stem] = margins.map(|margin| format!("{stem}{margin}"));
        write_tree(tree, child, [&branch, &stem], terminal)?;
    }
    Ok(())
}
