//! Reading trees in the Penn Treebank's brackets.

use std::sync::Arc;

use super::Tree;
use super::leaves::Leaves;
use super::tree::Mark;
use crate::hypergraph::Interner;
use crate::io::Source;
use crate::{Error, Result};

/// The label of a root that has none.
pub(super) const TOP: &str = "TOP";
const TRACE: &str = "-NONE-";
/// What the Penn historical corpora put in a tree beside its sentence.
const NOTES: [&str; 3] = ["ID", "CODE", "METADATA"];
/// The traces that those corpora write between stars, with no `-NONE-` above them.
const BARE_TRACES: [&str; 10] = [
    "T", "ICH", "con", "pro", "PRO", "exp", "arb", "CL", "OP", "RNR",
];
const COMMENTS: [&str; 4] = ["#", "%", "//", ";"];

/// How to read a treebank. By default traces and function tags go, and a bad tree is an error.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TreebankOptions {
    /// Whether traces stay, as constituents with no words. If not, all that holds only traces goes.
    pub traces: bool,
    /// Whether `NP-SBJ` keeps its function tag. Indices, as in `NP-1` and `NP=2`, never stay.
    pub function_tags: bool,
    /// Whether a malformed tree is left out with a warning. Each tree must then start in the first
    /// column, and its other lines must not.
    pub skip_malformed: bool,
}

/// The trees of a bracket file, and what was odd about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Treebank {
    /// The trees, in order.
    pub trees: Vec<Tree>,
    /// What was left out, or looks as if it was misread.
    pub warnings: Vec<Error>,
}

/// The trees of [`Treebank::read`], without its warnings.
pub fn read_treebank(source: &Source, options: TreebankOptions) -> Result<Vec<Tree>> {
    Ok(Treebank::read(source, options)?.trees)
}

impl Treebank {
    /// Reads a bracket file. A root with no label is called `TOP`.
    pub fn read(source: &Source, options: TreebankOptions) -> Result<Self> {
        let mut reader = Reader {
            options,
            ..Reader::default()
        };
        let mut faults = Vec::new();
        for block in blocks(source.text()) {
            let trees = reader.trees.len();
            let mut outcome = reader.block(block);
            if options.skip_malformed {
                outcome = outcome.and_then(|()| reader.all_closed());
            }
            match outcome {
                Ok(()) => {}
                Err(fault) if options.skip_malformed => {
                    faults.push(fault);
                    reader.forget_since(trees);
                }
                Err(fault) => return Err(fault.error(source)),
            }
        }
        reader.all_closed().map_err(|fault| fault.error(source))?;
        if reader.trees.is_empty() {
            return Err(Error::input(format!("{} holds no trees", source.name())));
        }
        let skipped = faults.first().map(|first| {
            first
                .error(source)
                .within(format_args!("malformed trees left out: {}", faults.len()))
        });
        let warnings = skipped.into_iter().chain(reader.oddities(source)).collect();
        let labels = Arc::new(reader.labels);
        let tree = |(marks, words)| Tree {
            labels: labels.clone(),
            words: Leaves::Listed(words),
            marks,
            factors: Vec::new(),
            log_probability: 0.0,
        };
        Ok(Self {
            trees: reader.trees.into_iter().map(tree).collect(),
            warnings,
        })
    }
}

/// An error whose line is not yet counted.
struct Fault<'a> {
    at: &'a str,
    message: &'static str,
    help: &'static str,
}

impl Fault<'_> {
    fn error(&self, source: &Source) -> Error {
        source.error_at(self.at, self.message).with_help(self.help)
    }
}

/// The text, cut before each bracket in the first column. In most files a block is one tree.
fn blocks(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let block;
        (block, text) = text.split_at(text.find("\n(").map_or(text.len(), |at| at + 1));
        (!block.is_empty()).then_some(block)
    })
}

/// Brackets and what stands between them. With `escapes`, a backslash keeps a bracket in its word.
fn tokens(line: &str, escapes: bool) -> impl Iterator<Item = &str> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        // `(SYM \)` is a backslash, unless another bracket is there to close it.
        let is_backslash = rest.starts_with("\\)") && !rest.starts_with("\\))");
        let is_escaped = |at| escapes && !is_backslash && rest[..at].ends_with('\\');
        let ends_word = |&(at, c): &(usize, char)| {
            c.is_whitespace() || (matches!(c, '(' | ')') && !is_escaped(at))
        };
        let end = rest
            .char_indices()
            .find(ends_word)
            .map_or(rest.len(), |(at, _)| at.max(1));
        let token;
        (token, rest) = rest.split_at(end);
        (!token.is_empty()).then_some(token)
    })
}

/// Whether backslashes must be escapes for the brackets of `block` to match.
fn has_escapes(block: &str) -> bool {
    let count = |bracket: char| block.matches(bracket).count();
    block.contains("\\(") || (block.contains("\\)") && count(')') > count('('))
}

/// Whether `word` is a trace such as `*T*-1` or `*pro*`, or the `*` that stands for a phrase.
fn is_bare_trace(word: &str, parent: &str) -> bool {
    let Some(rest) = word.strip_prefix('*') else {
        return false;
    };
    let is_index = |text: &str| {
        text.strip_prefix('-')
            .is_some_and(|it| it.parse::<u32>().is_ok())
    };
    match rest.split_once('*') {
        Some((kind, index)) => BARE_TRACES.contains(&kind) && (index.is_empty() || is_index(index)),
        None => is_index(rest) || (rest.is_empty() && parent.starts_with("NP-")),
    }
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
    /// The number of words before it.
    words: usize,
    /// Whether something in it was dropped.
    lost_a_trace: bool,
}

#[derive(Default)]
struct Reader<'a> {
    options: TreebankOptions,
    labels: Interner,
    trees: Vec<(Vec<Mark>, Arc<[String]>)>,
    /// A bracket whose label is still to come.
    bracket: Option<&'a str>,
    open: Vec<Open<'a>>,
    marks: Vec<Mark>,
    words: Vec<String>,
    /// The first trace with no `-NONE-`, and the first note such as `(ID …)`.
    bare_trace: Option<&'a str>,
    note: Option<&'a str>,
    /// The number of constituents that hold one word alone.
    single_leaves: usize,
    /// The labels of those that hold several words alone.
    multiple_leaves: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn block(&mut self, block: &'a str) -> Result<(), Fault<'a>> {
        let escapes = has_escapes(block);
        // Copyright lines start with `*x*`.
        for line in block.lines().filter(|line| !line.starts_with("*x*")) {
            for token in tokens(line, escapes) {
                let is_between_trees = self.open.is_empty() && self.bracket.is_none();
                if is_between_trees && COMMENTS.iter().any(|mark| token.starts_with(mark)) {
                    break;
                }
                self.token(token)?;
            }
        }
        Ok(())
    }

    fn token(&mut self, token: &'a str) -> Result<(), Fault<'a>> {
        let fault = |at, message, help| Err(Fault { at, message, help });
        if let Some(bracket) = self.bracket.take() {
            if !matches!(token, "(" | ")") {
                self.open(bracket, token);
                return Ok(());
            } else if !self.open.is_empty() {
                let help = "if it starts a tree, the one before lacks a )";
                return fault(bracket, "this bracket has no label", help);
            }
            self.open(bracket, TOP);
        }
        match token {
            "(" => self.bracket = Some(token),
            ")" if self.open.is_empty() => {
                let help = "a word that is a bracket is written -RRB-";
                return fault(token, "this ) closes nothing", help);
            }
            ")" => self.close(),
            _ if self.open.is_empty() => {
                return fault(
                    token,
                    "expected a tree",
                    "a tree looks like (S (NP I) (VP ran))",
                );
            }
            word => self.word(word),
        }
        Ok(())
    }

    fn all_closed(&self) -> Result<(), Fault<'a>> {
        let fault = |at| Fault {
            at,
            message: "this tree is never closed",
            help: "add the missing )",
        };
        self.open
            .first()
            .map(|open| open.bracket)
            .or(self.bracket)
            .map(fault)
            .map_or(Ok(()), Err)
    }

    /// Drops all that was read after the first `trees` trees.
    fn forget_since(&mut self, trees: usize) {
        self.trees.truncate(trees);
        self.bracket = None;
        self.open.clear();
        self.marks.clear();
        self.words.clear();
    }

    fn open(&mut self, bracket: &'a str, label: &'a str) {
        let mark = self.marks.len();
        let words = self.words.len();
        self.open.push(Open {
            bracket,
            label,
            mark,
            words,
            lost_a_trace: false,
        });
        self.marks.push(Mark::Open(
            self.labels.intern(bare(label, self.options.function_tags)) as u32,
        ));
    }

    fn word(&mut self, word: &'a str) {
        let Some(parent) = self.open.last_mut().filter(|open| open.label != TRACE) else {
            return;
        };
        // Corpora with bare traces write an absent complementiser or operator as 0.
        let is_silent = word == "0" && (parent.label == "C" || parent.label.starts_with("WNP"));
        if is_silent || is_bare_trace(word, parent.label) {
            parent.lost_a_trace = true;
            self.bare_trace.get_or_insert(word);
        } else {
            self.marks.push(Mark::Word(self.words.len() as u32));
            self.words
                .push(word.replace("\\(", "(").replace("\\)", ")"));
        }
    }

    /// Ends a constituent, and with its root a tree.
    fn close(&mut self) {
        let Some(Open {
            label,
            mark,
            words,
            lost_a_trace,
            ..
        }) = self.open.pop()
        else {
            return;
        };
        let is_empty = self.marks.len() == mark + 1;
        let is_trace = !self.options.traces && (label == TRACE || lost_a_trace);
        let is_note = NOTES.contains(&label) && matches!(self.open[..], [Open { label: TOP, .. }]);
        if is_note || (is_empty && (is_trace || self.open.is_empty())) {
            self.note = self.note.or(is_note.then_some(label));
            self.marks.truncate(mark);
            self.words.truncate(words);
            self.open
                .last_mut()
                .into_iter()
                .for_each(|parent| parent.lost_a_trace = true);
            return;
        }
        match self.words.len() - words {
            count if count == 0 || count != self.marks.len() - mark - 1 => {}
            1 => self.single_leaves += 1,
            _ => self.multiple_leaves.push(label),
        }
        self.marks.push(Mark::Close);
        if self.open.is_empty() {
            let words = std::mem::take(&mut self.words).into();
            self.trees.push((std::mem::take(&mut self.marks), words));
        }
    }

    fn oddities(&self, source: &Source) -> impl Iterator<Item = Error> + use<> {
        let trace = self.bare_trace.map(|word| {
            source.error_at(
                word,
                "this and others like it are read as traces, not as words",
            )
        });
        let note = self.note.map(|label| {
            source.error_at(
                label,
                format!("each ({label} …) is left out, as no part of a sentence"),
            )
        });
        let mostly_multiple = self.multiple_leaves.len() > self.single_leaves;
        let lemmas = self
            .multiple_leaves
            .first()
            .filter(|_| mostly_multiple)
            .map(|label| {
                source
                    .error_at(
                        label,
                        "most leaves have several fields, and each is read as a word",
                    )
                    .with_help("if the others are lemmas or features, leave only (TAG word)")
            });
        let wordless = self
            .trees
            .iter()
            .all(|(_, words)| words.is_empty())
            .then(|| {
                Error::input(format!("no tree of {} has a word", source.name()))
                    .with_help("to parse tags, write each leaf as (TAG TAG)")
            });
        [trace, note, lemmas, wordless].into_iter().flatten()
    }
}
