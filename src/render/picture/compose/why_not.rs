//! A why-not as a tree of boxes.

use crate::render::content::reasons::{Reason, Reasons, Sign};
use crate::render::content::wording::{printable, shorten_middle, wrap};
use crate::render::picture::scene::{Arrow, Flow, Link, Mark, Panel, Scene, Shape, Tone};

pub(crate) fn why_not(all: &[Reasons]) -> Scene {
    let mut panels = Vec::new();
    let mut key = Vec::new();
    for reasons in all {
        let mut panel = Panel::new(why_not_caption(reasons), Flow::Down);
        panel.marks.extend(reasons.tree.iter().map(reason_mark));
        panel.marks[0].is_goal = true;
        for (parent, reason) in reasons.tree.iter().enumerate() {
            let link = |&child: &usize| Link::new(parent, child, Tone::Plain, Arrow::None);
            panel.links.extend(reason.children.iter().map(link));
        }
        panels.push(panel);
        for sentence in &reasons.summary {
            key.extend(wrap(&printable(sentence), 100).map(String::from));
        }
    }
    Scene::new(panels, key)
}

pub(crate) fn why_not_caption(reasons: &Reasons) -> String {
    let goal = printable(&reasons.tree[0].text);
    format!("Why not {}?", shorten_middle(&goal, 48))
}

pub(crate) fn reason_mark(reason: &Reason) -> Mark {
    let (shape, tone, sign) = match reason.sign {
        Sign::Absent => (Shape::Vertex, Tone::Underivable, "✗ "),
        Sign::Fault => (Shape::Vertex, Tone::Fault, "✗ "),
        Sign::Holds => (Shape::Vertex, Tone::Holds, "✓ "),
        Sign::Undecided => (Shape::Vertex, Tone::Faded, "? "),
        Sign::Rule => (Shape::Junction, Tone::Plain, ""),
        Sign::More => (Shape::Stub, Tone::Faded, ""),
    };
    let mut mark = Mark::new(shape, tone, &reason.text)
        .mentioning(reason.remarks.clone())
        .with_tooltip(&reason.text);
    mark.prefix = sign.to_owned();
    mark
}
