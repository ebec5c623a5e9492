//! A scene, once laid out, as SVG.

use std::fmt;
use std::io::Write;

use ordered_float::OrderedFloat;

use crate::Result;
use crate::render::content::wording::xml;
use crate::render::picture::layout::{Point, Route, Sheet};
use crate::render::picture::scene::measure::{LEADING, width};
use crate::render::picture::scene::paint::{
    CAPTION_SIZE, FONT, INK, KEY_SIZE, NOTE_INK, NOTE_SIZE, Paint,
};
use crate::render::picture::scene::{Arrow, Link, Mark, Scene, Shape, Subject};

/// From the middle of a line to its baseline, as a part of the type size.
const BASELINE: f64 = 0.35;

pub(crate) fn write(scene: &Scene, sheet: &Sheet, out: &mut dyn Write) -> Result<()> {
    let wide = sheet.size.x.ceil();
    let high = sheet.size.y.ceil();
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" viewBox="0 0 {wide} {high}""#
    )?;
    writeln!(
        out,
        r#" font-family="{FONT}" text-anchor="middle" xml:space="preserve">"#
    )?;
    writeln!(
        out,
        r##"<rect class="paper" width="{wide}" height="{high}" fill="#ffffff"/>"##
    )?;
    for (panel, (caption, plan)) in scene.panels.iter().zip(&sheet.panels) {
        if !panel.caption.is_empty() {
            write_text(
                out,
                &panel.caption,
                *caption,
                CAPTION_SIZE,
                INK,
                r#" font-weight="bold""#,
            )?;
            writeln!(out)?;
        }
        // Heavy links go over light ones, and labels over both.
        let mut links: Vec<_> = panel.links.iter().zip(&plan.routes).collect();
        links.sort_by_key(|(link, _)| OrderedFloat(link.paint().width));
        links
            .iter()
            .try_for_each(|(link, route)| write_link(out, link, route))?;
        links
            .iter()
            .try_for_each(|(link, route)| write_label(out, link, route.label))?;
        panel
            .marks
            .iter()
            .zip(&plan.centres)
            .try_for_each(|(mark, &centre)| write_mark(out, mark, centre))?;
    }
    for (line, &place) in scene.key.iter().zip(&sheet.key) {
        write_text(
            out,
            line,
            place,
            KEY_SIZE,
            NOTE_INK,
            r#" text-anchor="start""#,
        )?;
        writeln!(out)?;
    }
    Ok(writeln!(out, "</svg>")?)
}

fn write_link(out: &mut dyn Write, link: &Link, route: &Route) -> Result<()> {
    let paint = link.paint();
    open_group(out, "link", link.subject)?;
    write!(out, r#"<path d="M{}"#, route.points[0])?;
    for segment in route.points[1..].chunks_exact(3) {
        write!(out, "C{} {} {}", segment[0], segment[1], segment[2])?;
    }
    write!(
        out,
        r#""{}/>"#,
        Paint {
            fill: "none",
            ..paint
        }
    )?;
    if let Some(tip) = route.tip {
        let base = route.points[if link.arrow == Arrow::AtUpper {
            0
        } else {
            route.points.len() - 1
        }];
        let corner = |side: f64| {
            base.toward(
                base.shifted(Point::new(tip.y - base.y, base.x - tip.x)),
                side * (2.4 + paint.width * 0.7),
            )
        };
        write!(
            out,
            r#"<polygon points="{tip} {} {}" fill="{}"/>"#,
            corner(1.0),
            corner(-1.0),
            paint.stroke
        )?;
    }
    Ok(writeln!(out, "</g>")?)
}

fn write_label(out: &mut dyn Write, link: &Link, centre: Point) -> Result<()> {
    let Some((text, size)) = link.text() else {
        return Ok(());
    };
    open_group(out, "label", link.subject)?;
    write_box(out, centre, (width(&text, size) + 3.0, size + 1.0), 3.0)?;
    write!(out, r##" fill="#ffffff"/>"##)?;
    write_text(out, &text, centre, size, NOTE_INK, "")?;
    Ok(writeln!(out, "</g>")?)
}

fn write_mark(out: &mut dyn Write, mark: &Mark, centre: Point) -> Result<()> {
    let paint = mark.paint();
    let size = mark.size();
    open_group(out, "mark", mark.subject)?;
    if !mark.tooltip.is_empty() {
        write!(out, "<title>{}</title>", xml(&mark.tooltip))?;
    }
    if mark.shape == Shape::Or || mark.is_dot() {
        let x = centre.x;
        let y = centre.y;
        let across = size.0 / 2.0;
        let down = size.1 / 2.0;
        write!(
            out,
            r#"<ellipse cx="{x:.1}" cy="{y:.1}" rx="{across:.1}" ry="{down:.1}"{paint}/>"#
        )?;
    } else if (paint.stroke, paint.fill) != ("none", "none") {
        write_box(out, centre, size, if mark.is_square() { 0.0 } else { 7.0 })?;
        write!(out, "{paint}/>")?;
    }
    let style = match () {
        () if mark.is_italic() => r#" font-style="italic""#,
        () if mark.is_goal => r#" font-weight="bold""#,
        () => "",
    };
    let lines = mark
        .lines
        .iter()
        .map(|line| (line, mark.font_size(), paint.ink, style));
    let mut top = centre.y - mark.text_height() / 2.0;
    for (text, size, ink, style) in lines.chain(
        mark.notes
            .iter()
            .map(|note| (note, NOTE_SIZE, NOTE_INK, r#" class="note""#)),
    ) {
        write_text(
            out,
            text,
            Point::new(centre.x, top + size * LEADING / 2.0),
            size,
            ink,
            style,
        )?;
        top += size * LEADING;
    }
    Ok(writeln!(out, "</g>")?)
}

fn open_group(out: &mut dyn Write, class: &str, subject: Option<Subject>) -> std::io::Result<()> {
    match subject {
        Some(Subject::Vertex(vertex)) => {
            write!(
                out,
                r#"<g class="{class}" data-vertex="{}">"#,
                vertex.index()
            )
        }
        Some(Subject::Edge(edge)) => {
            write!(out, r#"<g class="{class}" data-edge="{}">"#, edge.index())
        }
        None => write!(out, r#"<g class="{class}">"#),
    }
}

/// Leaves the element open for its paint.
fn write_box(
    out: &mut dyn Write,
    centre: Point,
    (wide, high): (f64, f64),
    radius: f64,
) -> std::io::Result<()> {
    let x = centre.x - wide / 2.0;
    let y = centre.y - high / 2.0;
    write!(
        out,
        r#"<rect x="{x:.1}" y="{y:.1}" width="{wide:.1}" height="{high:.1}" rx="{radius}""#
    )
}

fn write_text(
    out: &mut dyn Write,
    text: &str,
    middle: Point,
    size: f64,
    ink: &str,
    style: &str,
) -> std::io::Result<()> {
    let x = middle.x;
    let y = middle.y + size * BASELINE;
    write!(
        out,
        r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" fill="{ink}"{style}>{}</text>"#,
        xml(text)
    )
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.1},{:.1}", self.x, self.y)
    }
}

/// As SVG's attributes.
impl fmt::Display for Paint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            r#" fill="{}" stroke="{}" stroke-width="{:.1}""#,
            self.fill, self.stroke, self.width
        )?;
        f.write_str(if self.dashed {
            r#" stroke-dasharray="4 3""#
        } else {
            ""
        })
    }
}
