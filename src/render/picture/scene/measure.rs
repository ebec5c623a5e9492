//! How much room text and marks take, in points.

use unicode_width::UnicodeWidthChar;

use super::paint::NOTE_SIZE;
use super::parts::{Mark, Shape};

/// The height of a line, as a multiple of the type size.
pub(crate) const LEADING: f64 = 1.2;

/// The width of `text` in Helvetica, by classes of letters and rounded up.
pub(crate) fn width(text: &str, size: f64) -> f64 {
    let ems = |c: char| match c {
        'i' | 'j' | 'l' | '\'' | '|' => 0.23,
        ' ' | '!' | ',' | '.' | '/' | ':' | ';' | 'I' | '[' | '\\' | ']' | 'f' | 't' | '·' => 0.28,
        '(' | ')' | '-' | '`' | 'r' | '{' | '}' | '"' | '*' => 0.36,
        'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' | 'J' => 0.5,
        '+' | '<' | '=' | '>' | '~' | '×' => 0.59,
        'M' | 'm' | '%' => 0.86,
        'W' | '@' | '…' => 1.0,
        'C' | 'D' | 'H' | 'N' | 'R' | 'U' | 'w' => 0.73,
        'G' | 'O' | 'Q' => 0.78,
        'A'..='Z' | '&' => 0.67,
        _ if c.is_ascii() => 0.56,
        _ => [0.0, if c.is_lowercase() { 0.62 } else { 0.85 }, 1.05][c.width().unwrap_or(1).min(2)],
    };
    text.chars().map(ems).sum::<f64>() * size
}

pub(crate) fn bold_width(text: &str, size: f64) -> f64 {
    width(text, size) * 1.1
}

impl Mark {
    pub(crate) fn text_height(&self) -> f64 {
        LEADING * (self.lines.len() as f64 * self.font_size() + self.notes.len() as f64 * NOTE_SIZE)
    }

    /// The width and the height.
    pub(crate) fn size(&self) -> (f64, f64) {
        if self.is_dot() {
            return (6.0, 6.0);
        }
        let measure = if self.is_goal { bold_width } else { width };
        let lines = self
            .lines
            .iter()
            .map(|line| measure(line, self.font_size()));
        let wide = lines
            .chain(self.notes.iter().map(|note| width(note, NOTE_SIZE)))
            .fold(6.0, f64::max);
        let high = self.text_height().max(12.0);
        match self.shape {
            Shape::Or => (wide * 1.3 + 14.0, high * 1.3 + 4.0),
            Shape::Vertex | Shape::Fact | Shape::And => ((wide + 18.0).max(30.0), high + 8.0),
            Shape::Junction => (wide + 12.0, high + 5.0),
            Shape::Symbol | Shape::Word | Shape::Stub => (wide + 6.0, high + 4.0),
        }
    }
}
