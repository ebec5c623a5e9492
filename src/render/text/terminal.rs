//! Lines of text, coloured and fitted to a width.

use std::io::Write;

use crate::Result;
use crate::render::content::names::Names;
use crate::render::content::wording::{columns, printable, shorten, shorten_middle, wrap};
use crate::render::options::Options;

/// The values are ANSI's codes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ink {
    Plain = 0,
    Bold = 1,
    Faint = 2,
    Fault = 31,
    Given = 32,
    Differs = 33,
    Tag = 35,
    Weight = 36,
}

/// What decides when a part of a line that is too long is shortened.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Remark,
    Name,
    Fixed,
}

pub(super) struct Part {
    ink: Ink,
    text: String,
    kind: Kind,
}

impl Part {
    pub fn new(ink: Ink, text: &str) -> Self {
        Self {
            ink,
            text: text.to_owned(),
            kind: Kind::Fixed,
        }
    }

    pub fn name(ink: Ink, text: &str) -> Self {
        Self {
            kind: Kind::Name,
            ..Self::new(ink, text)
        }
    }

    /// Faint text after a gap.
    pub fn remark(text: &str) -> Self {
        Self::new(Ink::Faint, &format!("  {text}")).dispensable()
    }

    pub fn dispensable(self) -> Self {
        Self {
            kind: Kind::Remark,
            ..self
        }
    }
}

pub(super) struct Terminal<'a> {
    options: &'a Options,
    names: Names,
    out: &'a mut dyn Write,
}

impl<'a> Terminal<'a> {
    pub fn new(options: &'a Options, names: Names, out: &'a mut dyn Write) -> Self {
        Self {
            options,
            names,
            out,
        }
    }

    pub fn line(&mut self, mut parts: Vec<Part>) -> Result<()> {
        let is_too_long = self.options.width.is_some_and(|it| width(&parts) > it);
        for part in &mut parts {
            let text = match is_too_long && part.kind == Kind::Name {
                true => self.names.short(&part.text),
                false => &part.text,
            };
            part.text = printable(text).into_owned();
        }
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
    pub fn paragraph(&mut self, text: &str) -> Result<()> {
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

fn width(parts: &[Part]) -> usize {
    parts.iter().map(|part| columns(&part.text)).sum()
}

/// Shortens remarks to a stump, then names, and only then anything else, the longest first.
fn fit(parts: &mut [Part], room: usize) {
    const STAGES: [(Kind, usize); 6] = [
        (Kind::Remark, 20),
        (Kind::Name, 40),
        (Kind::Remark, 0),
        (Kind::Name, 8),
        (Kind::Fixed, 0),
        (Kind::Name, 0),
    ];
    let mut order: Vec<usize> = (0..parts.len()).collect();
    order.sort_by_key(|&at| columns(&parts[at].text));
    for (kind, least) in STAGES {
        for &at in order.iter().rev() {
            let excess = width(parts).saturating_sub(room);
            let part = &mut parts[at];
            if excess > 0 && part.kind == kind {
                let room = columns(&part.text).saturating_sub(excess).max(least);
                part.text = match kind {
                    Kind::Name => shorten_middle(&part.text, room),
                    _ => shorten(&part.text, room),
                }
                .into_owned();
            }
        }
    }
}
