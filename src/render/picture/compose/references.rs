//! References by number, for a derivation that shares so much that lines to each use would tangle.

use hashbrown::HashSet;

use crate::render::content::outline::Outline;
use crate::render::picture::scene::{Mark, Panel, Shape, Tone};

/// How many lines may lead to a step from a second, third or later user.
const MOST_CROSS_LINKS: usize = 12;

pub(super) struct References {
    /// For each step, whether a line leads to it yet. Empty where lines to every use will do.
    is_reached: Vec<bool>,
    tags: Vec<Option<usize>>,
    tag_count: usize,
}

impl References {
    pub fn new(outline: &Outline) -> Self {
        let steps = outline.steps.len();
        let uses = |user| {
            outline
                .children(user)
                .iter()
                .map(move |child| (user, child.step))
        };
        let cross_links = (0..steps).flat_map(uses).collect::<HashSet<_>>().len() + 1 - steps;
        let count = if cross_links > MOST_CROSS_LINKS {
            steps
        } else {
            0
        };
        Self {
            is_reached: vec![false; count],
            tags: vec![None; count],
            tag_count: 0,
        }
    }

    pub fn are_needed(&self) -> bool {
        !self.is_reached.is_empty()
    }

    /// The mark that a line to `step` should reach: the step's own, a copy of a leaf, or a reference.
    pub fn mark(&mut self, outline: &Outline, step: usize, panel: &mut Panel) -> usize {
        if self
            .is_reached
            .get_mut(step)
            .is_none_or(|reached| !std::mem::replace(reached, true))
        {
            return step;
        }
        if outline.is_leaf(step) {
            return panel.add(panel.marks[step].clone());
        }
        let tag = *self.tags[step].get_or_insert_with(|| {
            self.tag_count += 1;
            panel.marks[step].prefix = format!("[{}] ", self.tag_count);
            self.tag_count
        });
        let tooltip = panel.marks[step].tooltip.clone();
        panel.add(Mark {
            tooltip,
            ..Mark::new(Shape::Stub, Tone::Plain, &format!("see [{tag}]"))
        })
    }
}
