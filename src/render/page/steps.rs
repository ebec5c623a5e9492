//! The trees of a page, as its script takes them.

use serde::Serialize;

use crate::Result;
use crate::render::content::entry::Entry;
use crate::render::content::outline::Outline;
use crate::render::content::reasons::Reasons;
use crate::render::content::wording::{printable, shorten_middle};
use crate::render::picture::{
    Labels, Mark, Tone, caption, key_of_tones, reason_mark, shorten_names, tree_mark,
    why_not_caption,
};

/// The most vertices of one derivation, unless the options give a budget.
pub(super) const BUDGET: usize = 1500;

/// A derivation or a why-not.
#[derive(Serialize)]
pub(super) struct Tree {
    pub caption: String,
    /// What is said above it, and what beside it.
    summary: Vec<String>,
    key: Vec<String>,
    /// The root first, and each other after a parent.
    pub steps: Vec<Step>,
    #[serde(skip)]
    pub is_cut: bool,
}

#[derive(Serialize)]
pub(super) struct Step {
    #[serde(skip_serializing_if = "Option::is_none")]
    vertex: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edge: Option<usize>,
    #[serde(flatten, serialize_with = "serialize_mark")]
    mark: Mark,
    children: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stub: Option<String>,
}

fn serialize_mark<S: serde::Serializer>(mark: &Mark, serializer: S) -> Result<S::Ok, S::Error> {
    let fields = serde_json::json!({
        "shape": mark.shape.name(),
        "tone": mark.tone.name(),
        "text": shorten_middle(&printable(&mark.name), 80),
        "title": mark.tooltip,
        "lines": mark.lines,
        "notes": mark.notes,
    });
    fields.serialize(serializer)
}

impl Tree {
    pub fn of_derivation(entry: Entry<'_>) -> Result<Self> {
        let outline = Outline::abridged(entry, BUDGET, None)?;
        let mut labels = Labels::default();
        let mut steps = Vec::new();
        for (index, step) in outline.steps.iter().enumerate() {
            let node = step.skipped.is_none().then(|| entry.node(step.node));
            steps.push(Step {
                vertex: node.map(|node| node.vertex.index()),
                edge: node.map(|node| node.edge.index()),
                mark: tree_mark(entry, step, &mut labels),
                children: outline.children(index).iter().map(|it| it.step).collect(),
                stub: step.stub.clone(),
            });
        }
        let has = |tone: Tone| steps.iter().any(|step| step.mark.tone == tone);
        let mut key = key_of_tones(has, entry.options.sampled);
        key.extend(labels.rules());
        Ok(Self {
            caption: caption(entry),
            summary: Vec::new(),
            key,
            steps,
            is_cut: outline.is_cut(),
        })
    }

    pub fn of_why_not(reasons: &Reasons) -> Self {
        let steps = reasons.tree.iter().map(|reason| Step {
            vertex: None,
            edge: None,
            mark: reason_mark(reason),
            children: reason.children.clone(),
            stub: None,
        });
        let summary = reasons.summary.iter().map(|it| printable(it).into_owned());
        Self {
            caption: why_not_caption(reasons),
            summary: summary.collect(),
            key: vec!["✓ holds, ✗ fails, ? depends on a value that nothing gives.".to_owned()],
            steps: steps.collect(),
            is_cut: false,
        }
    }

    /// Gives the marks their final text.
    pub fn with_short_names(mut self) -> Self {
        shorten_names(self.steps.iter_mut().map(|step| &mut step.mark).collect());
        self
    }
}
