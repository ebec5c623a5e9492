//! A long path, folded into rows that run right and left in turn.

use super::geometry::{Plan, Point, Route};
use super::route::{ARROW_LENGTH, line};
use crate::render::picture::scene::measure::width;
use crate::render::picture::scene::paint::NOTE_SIZE;
use crate::render::picture::scene::{Arrow, Flow, Link, Panel};

const LONGEST_ROW: usize = 8;
/// A row of wide marks ends sooner, to stay within this many points.
const ROW_WIDTH: f64 = 1100.0;

/// Whether the panel is one derivation in a graph, whose marks run from the goal back to the start.
pub(in crate::render::picture) fn is_long_path(panel: &Panel) -> bool {
    let is_step = |(index, link): (usize, &Link)| (link.upper, link.lower) == (index + 1, index);
    panel.flow == Flow::Across
        && panel.marks.len() > LONGEST_ROW
        && panel.links.len() + 1 == panel.marks.len()
        && panel.links.iter().enumerate().all(is_step)
}

pub(super) fn fold(panel: &Panel) -> Plan {
    let count = panel.marks.len();
    let sizes: Vec<_> = panel.marks.iter().map(|mark| mark.size()).collect();
    let (wide, high) = sizes.iter().fold((0.0, 0.0), |most, size| {
        (size.0.max(most.0), size.1.max(most.1))
    });
    let label_width = |link: &Link| {
        link.label
            .as_ref()
            .map_or(0.0, |label| width(label, NOTE_SIZE))
    };
    let gap = panel.links.iter().map(label_width).fold(14.0, f64::max) + 20.0;
    let pitch = Point::new(wide + gap, high + 34.0);
    let fitting = ((ROW_WIDTH / pitch.x) as usize).clamp(3, LONGEST_ROW);
    let columns = fitting.max(count.isqrt() / 2);
    let centre = |mark: usize| {
        let row = (count - 1 - mark) / columns;
        let along = (count - 1 - mark) % columns;
        let column = if row.is_multiple_of(2) {
            along
        } else {
            columns - 1 - along
        };
        Point::new(
            wide / 2.0 + column as f64 * pitch.x,
            high / 2.0 + row as f64 * pitch.y,
        )
    };
    let routes = panel.links.iter().map(|link| {
        let from = centre(link.upper);
        let to = centre(link.lower);
        let is_turn = to.y > from.y;
        let radius = |mark: usize| {
            if is_turn {
                sizes[mark].1 / 2.0
            } else {
                sizes[mark].0 / 2.0
            }
        };
        let start = from.toward(to, radius(link.upper));
        let tip = to.toward(from, radius(link.lower));
        let end = if link.arrow == Arrow::None {
            tip
        } else {
            tip.toward(from, ARROW_LENGTH)
        };
        let mut points = vec![start];
        line(&mut points, end);
        let inward = if from.x < pitch.x { 1.0 } else { -1.0 };
        let aside = if is_turn {
            Point::new(inward * (label_width(link) / 2.0 + 7.0), 0.0)
        } else {
            Point::new(0.0, -10.0)
        };
        let label = Point::new(start.x.midpoint(end.x), start.y.midpoint(end.y)).shifted(aside);
        Route {
            points,
            tip: (link.arrow != Arrow::None).then_some(tip),
            label,
        }
    });
    let size = Point::new(
        (columns - 1) as f64 * pitch.x + wide,
        centre(0).y + high / 2.0,
    );
    Plan {
        size,
        routes: routes.collect(),
        centres: (0..count).map(centre).collect(),
    }
}
