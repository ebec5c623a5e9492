//! The built-in layout: layers in the manner of Sugiyama, with tails kept in order.
//!
//! Marks are put in [`layers`], each layer in [`order`], and each mark in its [`place`]; then the
//! links are [`route`]d. A long path is folded into rows instead.

mod geometry;
mod layers;
mod order;
mod path;
mod place;
mod route;

pub(super) use geometry::{Point, Route};
pub(super) use path::is_long_path;

use crate::render::picture::scene::measure::{LEADING, bold_width, width};
use crate::render::picture::scene::paint::{CAPTION_SIZE, KEY_SIZE};
use crate::render::picture::scene::{Flow, Panel, Scene};
use crate::{Interrupt, Result};
use geometry::Plan;

const MARGIN: f64 = 14.0;
const GUTTER: f64 = 48.0;
const CAPTION_HEIGHT: f64 = 30.0;
/// A row of panels ends before it grows wider than this, unless it would have only one.
const ROW_WIDTH: f64 = 1500.0;

fn plan(panel: &Panel, interrupt: &Interrupt) -> Result<Plan> {
    if is_long_path(panel) {
        return Ok(path::fold(panel));
    }
    let mut layers = layers::Layers::new(panel);
    order::untangle(&mut layers, interrupt)?;
    let places = place::places(&layers, interrupt)?;
    Ok(route::plan(panel, &layers, &places))
}

/// A scene laid out.
pub(crate) struct Sheet {
    pub size: Point,
    /// For each panel, the centre of its caption, and its plan.
    pub panels: Vec<(Point, Plan)>,
    /// For each line of the key, the middle of its left end.
    pub key: Vec<Point>,
}

impl Sheet {
    pub fn new(scene: &Scene, interrupt: &Interrupt) -> Result<Self> {
        let mut corner = Point::new(MARGIN, MARGIN);
        let mut extent = Point::default();
        let mut panels = Vec::new();
        let mut in_row = 0;
        for panel in &scene.panels {
            let mut plan = plan(panel, interrupt)?;
            let caption_width = bold_width(&panel.caption, CAPTION_SIZE);
            let wide = plan.size.x.max(caption_width);
            let is_strip = panel.flow == Flow::Across;
            if in_row > 0 && (is_strip || corner.x + wide > ROW_WIDTH) {
                (corner, in_row) = (Point::new(MARGIN, extent.y + GUTTER), 0);
            }
            let heading = if panel.caption.is_empty() {
                0.0
            } else {
                CAPTION_HEIGHT
            };
            let origin = corner.shifted(Point::new((wide - plan.size.x) / 2.0, heading));
            plan.for_each_point(|point| point.shifted(origin));
            extent = Point::new(
                extent.x.max(corner.x + wide),
                extent.y.max(origin.y + plan.size.y),
            );
            let over_root = plan
                .centres
                .first()
                .filter(|_| !is_strip)
                .map_or(wide / 2.0, |root| root.x - corner.x);
            let caption = Point::new(
                over_root
                    .max(caption_width / 2.0)
                    .min(wide - caption_width / 2.0),
                CAPTION_SIZE / 2.0,
            );
            panels.push((corner.shifted(caption), plan));
            corner.x += wide + GUTTER;
            in_row += 1;
        }
        let mut key = Vec::new();
        let pitch = KEY_SIZE * LEADING + 2.0;
        extent.y += if scene.key.is_empty() { 0.0 } else { MARGIN };
        for line in &scene.key {
            key.push(Point::new(MARGIN, extent.y + pitch / 2.0));
            extent = Point::new(
                extent.x.max(MARGIN + width(line, KEY_SIZE)),
                extent.y + pitch,
            );
        }
        Ok(Self {
            size: extent.shifted(Point::new(MARGIN, MARGIN)),
            panels,
            key,
        })
    }
}
