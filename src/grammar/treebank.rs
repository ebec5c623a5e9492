//! Reading trees in the Penn Treebank's brackets.

use std::sync::Arc;

use super::Tree;
use super::tree::Mark;
use crate::hypergraph::Interner;
use crate::io::Source;
use crate::{Error, Result};

/// The label of a root that has none.
pub(super) const TOP: &str = "TOP";
const TRACE: &str = "-NONE-";

/// What to keep of a treebank's annotation. By default, neither.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TreebankOptions {
    /// Whether traces stay, as constituents with no words. If not, all that holds only traces goes.
    pub traces: bool,
    /// Whether `NP-SBJ` keeps its function tag. Indices, as in `NP-1` and `NP=2`, never stay.
    pub function_tags: bool,
}

/// Reads the trees of a bracket file. A root with no label is called `TOP`.
pub fn read_treebank(source: &Source, options: TreebankOptions) -> Result<Vec<Tree>> {
    let mut reader = Reader { options, ..Reader::default() };
    let mut tokens = tokens(source.text()).peekable();
    let mut trees = Vec::new();
    while let Some(token) = tokens.next() {
        let fault =
            |message: &str, help: &str| Err(source.error_at(token, message).with_help(help));
        match token {
            "(" => match tokens.next_if(|next| !matches!(*next, "(" | ")")) {
                Some(label) => reader.open(token, label),
                None if reader.open.is_empty() => reader.open(token, TOP),
                None => {
                    return fault(
                        "this bracket has no label",
                        "if it starts a tree, the one before lacks a )",
                    );
                }
            },
            ")" if reader.open.is_empty() => {
                return fault("this ) closes nothing", "a word that is a bracket is written -RRB-");
            }
            ")" => trees.extend(reader.close()),
            _ if reader.open.is_empty() => {
                return fault("expected a tree", "a tree looks like (S (NP I) (VP ran))");
            }
            word => reader.word(word),
        }
    }
    if let Some(Open { bracket, .. }) = reader.open.first() {
        return Err(source
            .error_at(bracket, "this tree is never closed")
            .with_help("add the missing )"));
    }
    if trees.is_empty() {
        return Err(Error::input(format!("{} holds no trees", source.name())));
    }
    let labels = Arc::new(reader.labels);
    let tree = |(marks, words)| Tree {
        labels: labels.clone(),
        words,
        marks,
        factors: Vec::new(),
        log_probability: 0.0,
    };
    Ok(trees.into_iter().map(tree).collect())
}

/// Brackets and what stands between them, without the copyright lines that start with `*x*`.
fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let fields =
        text.lines().filter(|line| !line.starts_with("*x*")).flat_map(str::split_whitespace);
    fields.flat_map(|field| field.split_inclusive(['(', ')'])).flat_map(|piece| {
        let (text, bracket) =
            piece.split_at(piece.len() - usize::from(piece.ends_with(['(', ')'])));
        [text, bracket].into_iter().filter(|token| !token.is_empty())
    })
}

/// A label without its indices, and perhaps without its function tags.
fn bare(mut label: &str, function_tags: bool) -> &str {
    if label.starts_with(['-', '=']) {
        return label;
    }
    if !function_tags {
        return label.split(['-', '=']).next().unwrap_or(label);
    }
    while let Some((rest, index)) = label.rsplit_once(['-', '='])
        && index.parse::<u32>().is_ok()
    {
        label = rest;
    }
    label
}

struct Open<'a> {
    bracket: &'a str,
    label: &'a str,
    /// The index of its mark.
    mark: usize,
    /// Whether something in it was dropped.
    lost_a_trace: bool,
}

#[derive(Default)]
struct Reader<'a> {
    options: TreebankOptions,
    labels: Interner,
    open: Vec<Open<'a>>,
    marks: Vec<Mark>,
    words: Vec<String>,
}

impl<'a> Reader<'a> {
    fn open(&mut self, bracket: &'a str, label: &'a str) {
        self.open.push(Open { bracket, label, mark: self.marks.len(), lost_a_trace: false });
        self.marks
            .push(Mark::Open(self.labels.intern(bare(label, self.options.function_tags)) as u32));
    }

    fn word(&mut self, word: &str) {
        if self.open.last().is_some_and(|open| open.label != TRACE) {
            self.marks.push(Mark::Word(self.words.len() as u32));
            self.words.push(word.to_owned());
        }
    }

    /// Ends a constituent, and returns the tree if that was its root.
    fn close(&mut self) -> Option<(Vec<Mark>, Arc<[String]>)> {
        let Open { label, mark, lost_a_trace, .. } = self.open.pop()?;
        let is_empty = self.marks.len() == mark + 1;
        let is_trace = !self.options.traces && (label == TRACE || lost_a_trace);
        if is_empty && (is_trace || self.open.is_empty()) {
            self.marks.pop();
            self.open.last_mut()?.lost_a_trace = true;
            return None;
        }
        self.marks.push(Mark::Close);
        self.open
            .is_empty()
            .then(|| (std::mem::take(&mut self.marks), std::mem::take(&mut self.words).into()))
    }
}
