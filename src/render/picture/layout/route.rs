//! The depth of each layer, and the course of each link.

use ordered_float::OrderedFloat;

use super::geometry::{Plan, Point, Route};
use super::layers::{Cell, Layers};
use crate::render::picture::scene::{Arrow, Flow, Panel, Shape};

pub(super) const ARROW_LENGTH: f64 = 7.0;
/// The most room between two links where they meet a mark.
const PORT_PITCH: f64 = 14.0;

pub(super) fn plan(panel: &Panel, layers: &Layers, places: &[f64]) -> Plan {
    let cells = &layers.cells;
    let edges = |side: f64| {
        cells
            .iter()
            .zip(places)
            .map(move |(cell, place)| place + side * cell.breadth / 2.0)
    };
    let left = edges(-1.0).reduce(f64::min).unwrap_or(0.0);
    let bands = bands(panel, layers, places);
    let size = Point::new(
        edges(1.0).fold(left, f64::max) - left,
        bands.last().map_or(0.0, |band| band.1),
    );
    let centre = |(index, cell): (usize, &Cell)| {
        let (top, bottom) = bands[cell.layer];
        // A dot stands low, so that its lines can fan out at once.
        let y = match panel.marks.get(index) {
            Some(mark) if mark.is_dot() => bottom - cell.depth / 2.0,
            _ if panel.flow == Flow::Parse => top + cell.depth / 2.0,
            _ => top.midpoint(bottom),
        };
        Point::new(places[index] - left, y)
    };
    let centres: Vec<Point> = cells.iter().enumerate().map(centre).collect();
    let router = Router {
        panel,
        layers,
        bands: &bands,
        centres: &centres,
    };
    let starts = router.ports(true);
    let ends = router.ports(false);
    let mut numbers = vec![Vec::new(); bands.len()];
    let routes = (0..panel.links.len())
        .map(|link| router.route(link, starts[link], ends[link], &mut numbers))
        .collect();

    let mut plan = Plan {
        size,
        centres: centres[..panel.marks.len()].to_vec(),
        routes,
    };
    if panel.flow == Flow::Across {
        plan.for_each_point(|Point { x, y }| Point::new(y, x));
        plan.size = Point::new(size.y, size.x);
    }
    plan
}

/// The top and bottom of each layer. Layers stand further apart where links must go far sideways, or bear numbers.
fn bands(panel: &Panel, layers: &Layers, places: &[f64]) -> Vec<(f64, f64)> {
    let mut least = vec![
        if panel.flow == Flow::Parse {
            16.0
        } else {
            24.0
        };
        layers.rows.len()
    ];
    for (_, chain) in panel
        .links
        .iter()
        .zip(&layers.chains)
        .filter(|(link, _)| link.number.is_some())
    {
        least[layers.cells[chain[0]].layer] = 36.0;
    }
    let mut top = 0.0;
    let band = |(row, least): (&Vec<usize>, f64)| {
        let depth = row
            .iter()
            .map(|&cell| layers.cells[cell].depth)
            .fold(0.0, f64::max);
        let sideways = row.iter().flat_map(|&cell| {
            layers.cells[cell]
                .below
                .iter()
                .map(move |&below| (places[cell] - places[below]).abs())
        });
        let band = (top, top + depth);
        top = band.1 + (sideways.fold(0.0, f64::max) / 5.0).clamp(least, 90.0);
        band
    };
    layers.rows.iter().zip(least).map(band).collect()
}

struct Router<'a> {
    panel: &'a Panel,
    layers: &'a Layers,
    bands: &'a [(f64, f64)],
    centres: &'a [Point],
}

impl Router<'_> {
    /// For each link, where it leaves its first cell, or else where it meets its last. The links on
    /// one side of a mark are spread out in the order in which they go, so they do not cross there.
    fn ports(&self, leaving: bool) -> Vec<Point> {
        let ends = |chain: &Vec<usize>| {
            if leaving {
                (chain[0], chain[1])
            } else {
                (chain[chain.len() - 1], chain[chain.len() - 2])
            }
        };
        let mut links: Vec<_> = self.layers.chains.iter().map(ends).zip(0..).collect();
        links.sort_by(|((a, a_next), _), ((b, b_next), _)| {
            let across = |cell: usize| OrderedFloat(self.centres[cell].x);
            (a, across(*a_next)).cmp(&(b, across(*b_next)))
        });
        let mut ports = vec![Point::default(); links.len()];
        for together in links.chunk_by(|a, b| a.0.0 == b.0.0) {
            let mark = together[0].0.0;
            let cell = &self.layers.cells[mark];
            let is_point = self.panel.flow == Flow::Parse || self.panel.marks[mark].is_dot();
            let pitch = if is_point {
                0.0
            } else {
                PORT_PITCH.min((cell.breadth - 6.0) / together.len() as f64)
            };
            // The ports slide together toward where their links go, so that a slight offset makes no kink.
            let spread = (together.len() - 1) as f64 * pitch;
            let play = if is_point {
                0.0
            } else {
                ((cell.breadth - spread) / 2.0 - 8.0).clamp(0.0, cell.breadth / 4.0)
            };
            let aim = together
                .iter()
                .map(|((_, next), _)| self.centres[*next].x - self.centres[mark].x)
                .sum::<f64>()
                / together.len() as f64;
            let is_lone = !self.layers.cells[together[0].0.1].is_bend && together.len() == 1;
            let slide = (if is_lone { aim / 2.0 } else { aim }).clamp(-play, play);
            for (index, &(_, link)) in together.iter().enumerate() {
                let x = slide - spread / 2.0 + index as f64 * pitch;
                let roundness = if self.panel.marks[mark].shape == Shape::Or {
                    (2.0 * x / cell.breadth).powi(2)
                } else {
                    0.0
                };
                let y = cell.depth / 2.0 * (1.0 - roundness).sqrt();
                ports[link] =
                    self.centres[mark].shifted(Point::new(x, if leaving { y } else { -y }));
            }
        }
        ports
    }

    /// `numbers` has, for each layer, where numbers already stand below it.
    fn route(&self, index: usize, start: Point, end: Point, numbers: &mut [Vec<Point>]) -> Route {
        let link = &self.panel.links[index];
        let chain = &self.layers.chains[index];
        let is_reversed = chain[0] != link.upper;
        let mut points = vec![start];
        let mut label = start;
        for (at, pair) in chain.windows(2).enumerate() {
            let from = points[points.len() - 1];
            let is_last = at + 2 == chain.len();
            let to = if is_last { end } else { self.centres[pair[1]] };
            let mut curve = self.curve((pair[0], from), (pair[1], to));
            if at == 0 && self.panel.marks[pair[0]].is_dot() {
                curve[1].x += self.bow(index);
            }
            line(&mut points, curve[0]);
            points.extend(&curve[1..]);
            line(&mut points, to);
            let leaves_junction = if is_reversed { is_last } else { at == 0 };
            if leaves_junction && link.number.is_some() {
                label = clear_spot(curve, &mut numbers[self.layers.cells[pair[0]].layer]);
            }
        }
        if is_reversed {
            points.reverse();
        }
        let tip = match link.arrow {
            Arrow::None => None,
            Arrow::AtUpper => Some(make_room_for_arrow(points.iter_mut())),
            Arrow::AtLower => Some(make_room_for_arrow(points.iter_mut().rev())),
        };
        Route {
            points,
            tip,
            label: self.layers.labels[index].map_or(label, |bend| self.centres[bend]),
        }
    }

    /// The way from a point on one cell to a point on another, in the next layer. It heads straight
    /// off a mark unless it might graze a neighbour; otherwise it keeps to its column within the layer.
    fn curve(&self, (upper, from): (usize, Point), (lower, to): (usize, Point)) -> [Point; 4] {
        let upper = &self.layers.cells[upper];
        let lower = &self.layers.cells[lower];
        let exit = Point::new(from.x, from.y.max(self.bands[upper.layer].1));
        let entry = Point::new(to.x, to.y.min(self.bands[lower.layer].0));
        let slope = (to.x - from.x).abs() / (entry.y - exit.y).max(1.0);
        let is_direct = |cell: &Cell, slack: f64| {
            !cell.is_bend
                && (self.panel.flow == Flow::Parse || slack * slope < 12.0 + cell.breadth / 4.0)
        };
        let leaves = is_direct(upper, exit.y - from.y);
        let arrives = is_direct(lower, to.y - entry.y);
        let start = if leaves { from } else { exit };
        let end = if arrives { to } else { entry };
        let across = (end.x - start.x) / 3.0;
        let down = (end.y - start.y) / 3.0;
        let handle = |is_direct, point: Point, sign: f64| {
            point.shifted(if is_direct {
                Point::new(sign * across, sign * down)
            } else {
                Point::new(0.0, sign * down * 1.5)
            })
        };
        [
            start,
            handle(leaves, start, 1.0),
            handle(arrives, end, -1.0),
            end,
        ]
    }

    /// How far a line from a dot bows aside, to stand apart from others to the same tail.
    fn bow(&self, link: usize) -> f64 {
        let chains = &self.layers.chains;
        let twins = |others: &mut dyn Iterator<Item = &Vec<usize>>| {
            others
                .take_while(|other| other[..2] == chains[link][..2])
                .count() as f64
        };
        (twins(&mut chains[..link].iter().rev()) - twins(&mut chains[link + 1..].iter()))
            * PORT_PITCH
            / 2.0
    }
}

/// Draws back the end of a route, given from that end, and returns where it was.
fn make_room_for_arrow<'a>(points: impl Iterator<Item = &'a mut Point>) -> Point {
    let mut points: Vec<_> = points.collect();
    let tip = *points[0];
    let near = points
        .iter()
        .take_while(|point| (point.x - tip.x).hypot(point.y - tip.y) < ARROW_LENGTH)
        .count();
    let base = tip.toward(*points[near.min(points.len() - 1)], ARROW_LENGTH);
    points[..near].iter_mut().for_each(|point| **point = base);
    tip
}

/// Extends a route by a straight segment, unless it is already there.
pub(super) fn line(points: &mut Vec<Point>, to: Point) {
    let from = points[points.len() - 1];
    if (from.x - to.x).abs() + (from.y - to.y).abs() > 0.05 {
        points.extend([from, to, to]);
    }
}

/// Takes a point on the curve that is clear of those `taken`, or as clear as any.
fn clear_spot(curve: [Point; 4], taken: &mut Vec<Point>) -> Point {
    let room = |spot: &Point| {
        let recent = taken.iter().rev().take(200);
        recent
            .map(|other| {
                ((spot.x - other.x) / 18.0)
                    .abs()
                    .max(((spot.y - other.y) / 11.0).abs())
            })
            .fold(1.0, f64::min)
    };
    // Of equals, the last is taken.
    let spots = [0.2, 0.8, 0.35, 0.65, 0.5].map(|t| along(curve, t));
    let spot = spots
        .into_iter()
        .max_by_key(|it| OrderedFloat(room(it)))
        .unwrap_or_default();
    taken.push(spot);
    spot
}

fn along([a, b, c, d]: [Point; 4], t: f64) -> Point {
    let s = 1.0 - t;
    let mix = |a: f64, b: f64, c: f64, d: f64| {
        s * s * s * a + 3.0 * s * t * (s * b + t * c) + t * t * t * d
    };
    Point::new(mix(a.x, b.x, c.x, d.x), mix(a.y, b.y, c.y, d.y))
}
