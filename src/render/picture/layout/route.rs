//! The depth of each layer, and the course of each link.

use super::layers::Layers;
use super::{Plan, Point, Route};
use crate::render::picture::scene::{Arrow, Flow, Panel, Shape};

pub(super) const ARROW_LENGTH: f64 = 7.0;
/// The most room between two links where they meet a mark.
const PORT_PITCH: f64 = 13.0;

pub(super) fn plan(panel: &Panel, layers: &Layers, places: &[f64]) -> Plan {
    let cells = &layers.cells;
    let edges = |side: f64| {
        cells.iter().zip(places).map(move |(cell, place)| place + side * cell.breadth / 2.0)
    };
    let left = edges(-1.0).reduce(f64::min).unwrap_or(0.0);
    let bands = bands(panel, layers, places);
    let size =
        Point::new(edges(1.0).fold(left, f64::max) - left, bands.last().map_or(0.0, |band| band.1));
    let centre = |(cell, place): (&super::layers::Cell, &f64)| {
        let (top, bottom) = bands[cell.layer];
        Point::new(
            place - left,
            if panel.flow == Flow::Parse { top + cell.depth / 2.0 } else { top.midpoint(bottom) },
        )
    };
    let centres: Vec<Point> = cells.iter().zip(places).map(centre).collect();
    let router = Router { panel, layers, bands: &bands, centres: &centres };
    let (starts, ends) = (router.ports(true), router.ports(false));
    let routes =
        (0..panel.links.len()).map(|link| router.route(link, starts[link], ends[link])).collect();

    let mut plan = Plan { size, centres: centres[..panel.marks.len()].to_vec(), routes };
    if panel.flow == Flow::Across {
        plan.for_each_point(|Point { x, y }| Point::new(y, x));
        plan.size = Point::new(size.y, size.x);
    }
    plan
}

/// The top and bottom of each layer. Layers stand further apart where links must go far sideways, or bear numbers.
fn bands(panel: &Panel, layers: &Layers, places: &[f64]) -> Vec<(f64, f64)> {
    let mut least = vec![if panel.flow == Flow::Parse { 16.0 } else { 20.0 }; layers.rows.len()];
    for (_, chain) in
        panel.links.iter().zip(&layers.chains).filter(|(link, _)| link.number.is_some())
    {
        least[layers.cells[chain[0]].layer] = 32.0;
    }
    let mut top = 0.0;
    let band = |(row, least): (&Vec<usize>, f64)| {
        let depth = row.iter().map(|&cell| layers.cells[cell].depth).fold(0.0, f64::max);
        let sideways = row.iter().flat_map(|&cell| {
            layers.cells[cell].below.iter().map(move |&below| (places[cell] - places[below]).abs())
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
            a.cmp(b).then(self.centres[*a_next].x.total_cmp(&self.centres[*b_next].x))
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
            for (index, &(_, link)) in together.iter().enumerate() {
                let x = (index as f64 - (together.len() - 1) as f64 / 2.0) * pitch;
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

    fn route(&self, index: usize, mut start: Point, mut end: Point) -> Route {
        let (link, chain) = (&self.panel.links[index], &self.layers.chains[index]);
        let is_reversed = chain[0] != link.upper;
        let tip = (link.arrow != Arrow::None).then(|| {
            let (point, step) = if (link.arrow == Arrow::AtUpper) != is_reversed {
                (&mut start, ARROW_LENGTH)
            } else {
                (&mut end, -ARROW_LENGTH)
            };
            std::mem::replace(point, point.shifted(Point::new(0.0, step)))
        });

        // Within a layer a link runs straight down its own column, so it meets no other mark.
        let (mut points, mut label) = (vec![start], start);
        for (at, pair) in chain.windows(2).enumerate() {
            let (from, is_last) = (points[points.len() - 1], at + 2 == chain.len());
            let to = if is_last { end } else { self.centres[pair[1]] };
            let exit =
                Point::new(from.x, from.y.max(self.bands[self.layers.cells[pair[0]].layer].1));
            let entry = Point::new(to.x, to.y.min(self.bands[self.layers.cells[pair[1]].layer].0));
            let middle = exit.y.midpoint(entry.y);
            let mut curve = [exit, Point::new(exit.x, middle), Point::new(entry.x, middle), entry];
            if at == 0 && self.panel.marks[pair[0]].is_dot() && tip.is_none() {
                curve = self.fan(index, from, curve);
            } else if self.panel.flow == Flow::Parse {
                curve = [from, from, entry, entry];
            }
            line(&mut points, curve[0]);
            points.extend(&curve[1..]);
            line(&mut points, to);
            if (is_reversed && is_last) || (!is_reversed && at == 0) {
                label = along(curve, if is_reversed { 0.45 } else { 0.55 });
            }
        }
        if is_reversed {
            points.reverse();
        }
        Route {
            points,
            tip,
            label: self.layers.labels[index].map_or(label, |bend| self.centres[bend]),
        }
    }

    /// The lines of a dot leave it at once in their own directions, and those to one tail bow apart.
    fn fan(&self, link: usize, dot: Point, [exit, _, control, to]: [Point; 4]) -> [Point; 4] {
        let chains = &self.layers.chains;
        let twins = |links: &mut dyn Iterator<Item = usize>| {
            links
                .take_while(|&other| chains[other][0] == chains[link][0])
                .take(8)
                .filter(|&other| chains[other][1] == chains[link][1])
                .count() as f64
        };
        let bow =
            (twins(&mut (0..link).rev()) - twins(&mut (link + 1..chains.len()))) * PORT_PITCH / 2.0;
        let start = if exit.y - dot.y < 4.0 { dot } else { exit };
        [
            start,
            Point::new(start.x + (to.x - start.x) / 2.0 + bow, start.y + (to.y - start.y) / 3.0),
            control,
            to,
        ]
    }
}

/// Extends a route by a straight segment, unless it is already there.
pub(super) fn line(points: &mut Vec<Point>, to: Point) {
    let from = points[points.len() - 1];
    if (from.x - to.x).abs() + (from.y - to.y).abs() > 0.05 {
        points.extend([from, to, to]);
    }
}

fn along([a, b, c, d]: [Point; 4], t: f64) -> Point {
    let s = 1.0 - t;
    let mix = |a: f64, b: f64, c: f64, d: f64| {
        s * s * s * a + 3.0 * s * t * (s * b + t * c) + t * t * t * d
    };
    Point::new(mix(a.x, b.x, c.x, d.x), mix(a.y, b.y, c.y, d.y))
}
