//! Points, and what a layout makes of a panel.

/// In points, with y growing downward.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    pub fn shifted(self, by: Self) -> Self {
        Self::new(self.x + by.x, self.y + by.y)
    }

    /// The point `distance` along the way to `other`.
    pub fn toward(self, other: Self, distance: f64) -> Self {
        let dx = other.x - self.x;
        let dy = other.y - self.y;
        let part = distance / dx.hypot(dy).max(1e-9);
        Self::new(self.x + dx * part, self.y + dy * part)
    }
}

/// The course of a link, from its upper mark to its lower.
#[derive(Default)]
pub(crate) struct Route {
    /// A start, and three more points for each cubic Bézier segment. It stops short of the arrow's tip.
    pub points: Vec<Point>,
    pub tip: Option<Point>,
    /// The centre of the link's label or number.
    pub label: Point,
}

/// A panel laid out.
pub(crate) struct Plan {
    pub size: Point,
    /// For each mark.
    pub centres: Vec<Point>,
    /// For each link.
    pub routes: Vec<Route>,
}

impl Plan {
    pub fn for_each_point(&mut self, change: impl Fn(Point) -> Point) {
        let routes = self.routes.iter_mut();
        let points = routes.flat_map(|route| {
            route
                .points
                .iter_mut()
                .chain(&mut route.tip)
                .chain([&mut route.label])
        });
        points
            .chain(&mut self.centres)
            .for_each(|point| *point = change(*point));
    }
}
