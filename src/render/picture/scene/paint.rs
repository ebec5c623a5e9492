//! Colours, strokes and type sizes. The hues are Okabe and Ito's, and no meaning rests on hue
//! alone: the best and the differing are heavy, the faded light, and the underivable dashed.

use super::parts::{Link, Mark, Shape, Tone};

pub(crate) const FONT: &str = "Helvetica,Arial,sans-serif";
pub(crate) const NOTE_SIZE: f64 = 11.0;
const NUMBER_SIZE: f64 = 10.0;
pub(crate) const KEY_SIZE: f64 = 12.0;
pub(crate) const CAPTION_SIZE: f64 = 14.0;
pub(crate) const INK: &str = "#1a1a1a";
pub(crate) const NOTE_INK: &str = "#555555";
const WHITE: &str = "#ffffff";

#[derive(Clone, Copy)]
pub(crate) struct Paint {
    pub stroke: &'static str,
    pub width: f64,
    pub dashed: bool,
    pub fill: &'static str,
    pub ink: &'static str,
}

impl Paint {
    fn new(tone: Tone, share: Option<f64>) -> Self {
        let (stroke, width, fill, ink) = match tone {
            Tone::Plain => ("#444444", 1.0, WHITE, INK),
            Tone::Best => ("#0072b2", 2.2, "#f2f8fc", INK),
            Tone::Differs | Tone::Edit | Tone::Fault => ("#d55e00", 2.4, "#fef4ec", INK),
            Tone::Circular => ("#a8508a", 2.4, "#fbf0f7", INK),
            Tone::Shared => ("#008561", 2.4, "#e9f7f1", INK),
            Tone::Holds => ("#008561", 1.0, "#f1faf6", INK),
            Tone::Faded => ("#a6a6a6", 0.9, WHITE, "#666666"),
            Tone::Underivable => ("#8c8c8c", 0.9, WHITE, "#666666"),
        };
        let paint = Self {
            stroke,
            width,
            dashed: tone == Tone::Underivable,
            fill,
            ink,
        };
        let Some(share) = share.map(|share| share.clamp(0.0, 1.0)) else {
            return paint;
        };
        let level = (share * 4.0).round() as usize;
        let stroke = if tone == Tone::Best {
            stroke
        } else {
            ["#b3b3b3", "#8c8c8c", "#707070", "#595959", "#444444"][level]
        };
        let fill = ["#f3f3f3", "#fdf3d0", "#fae5a0", "#f7d674", "#f2c549"][level];
        Self {
            stroke,
            fill,
            width: 0.6 + (share * 30.0).round() / 10.0,
            ..paint
        }
    }
}

impl Mark {
    pub(crate) fn paint(&self) -> Paint {
        let paint = Paint::new(self.tone, self.share);
        let shaded = match self.tone {
            Tone::Best => "#c9e1f2",
            Tone::Differs | Tone::Edit | Tone::Fault => "#f9d6ba",
            Tone::Circular => "#f0d3e6",
            Tone::Shared | Tone::Holds => "#c6eadd",
            Tone::Plain => "#e6e6e6",
            Tone::Faded | Tone::Underivable => "#efefef",
        };
        match self.shape {
            Shape::Junction if self.is_dot() => Paint {
                fill: paint.stroke,
                width: 1.0,
                ..paint
            },
            Shape::Junction if self.tone == Tone::Underivable => paint,
            Shape::Junction if self.share.is_some() => Paint {
                stroke: "none",
                ..paint
            },

            Shape::Junction => Paint {
                stroke: "none",
                fill: shaded,
                ..paint
            },
            Shape::Fact => Paint {
                fill: shaded,
                ..paint
            },
            Shape::Symbol if !matches!(self.tone, Tone::Plain | Tone::Faded) => Paint {
                width: 1.2,
                ..paint
            },
            Shape::Symbol | Shape::Word | Shape::Stub => Paint {
                stroke: "none",
                fill: "none",
                ..paint
            },
            Shape::Vertex | Shape::And | Shape::Or => paint,
        }
    }

    pub(crate) fn font_size(&self) -> f64 {
        match self.shape {
            Shape::Junction | Shape::Stub => 12.0,
            Shape::Word => 15.0,
            _ => 14.0,
        }
    }

    pub(crate) fn is_italic(&self) -> bool {
        matches!(self.shape, Shape::Word | Shape::Stub)
    }

    pub(crate) fn is_square(&self) -> bool {
        matches!(self.shape, Shape::Fact | Shape::And)
    }
}

impl Link {
    /// The label or the number, with its type size.
    pub(crate) fn text(&self) -> Option<(String, f64)> {
        let label = self.label.clone().map(|label| (label, NOTE_SIZE));
        label.or(self.number.clone().map(|number| (number, NUMBER_SIZE)))
    }

    pub(crate) fn paint(&self) -> Paint {
        Paint::new(self.tone, self.share)
    }
}
