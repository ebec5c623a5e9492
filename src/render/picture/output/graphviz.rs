//! Running Graphviz.

use graphviz_rust::cmd::CommandArg;
use graphviz_rust::dot_structures::{Attribute, Node, Stmt};

use super::dot::{self, Printer, escape, html, set};
use crate::error::clip;
use crate::render::options::Format;
use crate::render::picture::layout::{Point, Route, Sheet};
use crate::render::picture::scene::measure::width;
use crate::render::picture::scene::paint::{CAPTION_SIZE, INK, KEY_SIZE, NOTE_INK};
use crate::render::picture::scene::{Arrow, Link, Scene};
use crate::{Error, ErrorKind, Result, Setting};

const POINTS_AN_INCH: f64 = 72.0;
/// Bitmaps are drawn at twice the size for fine screens, but no side is longer than this many inches at that.
const LARGEST_BITMAP: &str = "-Gsize=56,56";

/// The picture as `dot` lays it out.
pub(crate) fn lay_out(scene: &Scene, format: Format) -> Result<Vec<u8>> {
    let mut source = Vec::new();
    dot::write(scene, &mut source)?;
    run(&source, format, &[])
}

/// The picture as the built-in layout placed it, only painted by Graphviz.
pub(crate) fn paint(scene: &Scene, sheet: &Sheet, format: Format) -> Result<Vec<u8>> {
    let place = |point: Point| Point::new(point.x, sheet.size.y - point.y);
    let mut source = Vec::new();
    let mut printer = Printer::open(
        &mut source,
        vec![
            set("bb", format!("0,0,{}", sheet.size)),
            set("pad", 0.1),
            set("outputorder", "edgesfirst"),
        ],
    )?;
    let mut texts = Vec::new();
    for (index, (panel, (caption, plan))) in scene.panels.iter().zip(&sheet.panels).enumerate() {
        printer.print_all(panel.marks.iter().zip(&plan.centres).enumerate().map(
            |(at, (mark, &centre))| {
                let mut attributes = dot::mark_attributes(mark);
                let (wide, high) = mark.size();
                attributes.extend([set("pos", place(centre)), set("fixedsize", true)]);
                attributes.extend([
                    set("width", wide / POINTS_AN_INCH),
                    set("height", high / POINTS_AN_INCH),
                ]);
                Stmt::from(Node::new(dot::node_id(index, at), attributes))
            },
        ))?;
        for (link, route) in panel.links.iter().zip(&plan.routes) {
            let mut attributes = dot::link_attributes(link);
            attributes.push(spline(link, route, &place));
            printer.print_all([dot::edge(index, link, attributes)])?;
            texts.extend(
                link.text()
                    .map(|(text, size)| (escape(&text), route.label, size, NOTE_INK)),
            );
        }
        let has_caption = !panel.caption.is_empty();
        texts.extend(has_caption.then(|| {
            (
                format!("<b>{}</b>", escape(&panel.caption)),
                *caption,
                CAPTION_SIZE,
                INK,
            )
        }));
    }
    for (line, left) in scene.key.iter().zip(&sheet.key) {
        let wide = width(line, KEY_SIZE).ceil();
        let cell = format!(
            r#"<table border="0" cellspacing="0" cellpadding="0"><tr><td align="left" width="{}">{}</td></tr></table>"#,
            wide,
            escape(line)
        );
        texts.push((
            cell,
            left.shifted(Point::new(wide / 2.0, 0.0)),
            KEY_SIZE,
            NOTE_INK,
        ));
    }
    printer.print_all(
        texts
            .into_iter()
            .enumerate()
            .map(|(at, (markup, centre, size, ink))| {
                let mut attributes = vec![
                    html(markup),
                    set("pos", place(centre)),
                    set("fontsize", size),
                    set("fontcolor", ink),
                ];
                attributes.extend([
                    set("margin", "0.01,0"),
                    set("style", "filled"),
                    set("color", "none"),
                    set("fillcolor", "white"),
                ]);
                Stmt::from(Node::new(dot::node_id(scene.panels.len(), at), attributes))
            }),
    )?;
    printer.close()?;
    run(&source, format, &["-Knop2"])
}

fn spline(link: &Link, route: &Route, place: &dyn Fn(Point) -> Point) -> Attribute {
    /// More points would overrun Graphviz's longest string.
    const MOST_POINTS: usize = 700;
    let end = if link.arrow == Arrow::AtUpper {
        's'
    } else {
        'e'
    };
    let tip = route.tip.map(|tip| format!("{end},{}", place(tip)));
    let first = route.points[0];
    let last = route.points[route.points.len() - 1];
    let points = if route.points.len() > MOST_POINTS {
        &[first, first, last, last]
    } else {
        &route.points[..]
    };
    let points: Vec<_> = tip
        .into_iter()
        .chain(points.iter().map(|&point| place(point).to_string()))
        .collect();
    set("pos", points.join(" "))
}

fn run(source: &[u8], format: Format, flags: &[&str]) -> Result<Vec<u8>> {
    let for_format: &[&str] = match format {
        Format::Png => &["-Tpng", "-Gdpi=144", LARGEST_BITMAP],
        Format::Pdf => &["-Tpdf"],
        _ => &["-Tsvg"],
    };
    let arguments = flags
        .iter()
        .chain(for_format)
        .map(|&flag| CommandArg::Custom(flag.to_owned()));
    graphviz_rust::exec_dot(
        String::from_utf8_lossy(source).into_owned(),
        arguments.collect(),
    )
    .map_err(|error| {
        let kind = ErrorKind::Io(error.kind());
        if error.kind() == std::io::ErrorKind::NotFound {
            let message =
                format!("this {format} picture needs Graphviz, and there is no `dot` on the PATH");
            return Error::new(kind, message).with_help(
                "install Graphviz (apt install graphviz, or brew install graphviz), \
                 or write SVG with the built-in layout",
            );
        }
        let message = format!("Graphviz failed: {}", clip(error.to_string().trim(), 300));
        Error::new(kind, message).with_remedy("try SVG with {}", [Setting::Layout.to("builtin")])
    })
}
