//! Labels such as `''`, `#` and `ADVP|PRT`, which only their own rules show to be labels.

use std::cell::OnceCell;

use hashbrown::HashSet;

use super::ARROWS;
use super::fields::{first_field, is_special};

/// Those of one text, which is searched when that first matters.
pub(super) struct OddLabels<'a> {
    text: &'a str,
    labels: OnceCell<HashSet<&'a str>>,
}

impl<'a> OddLabels<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            labels: OnceCell::new(),
        }
    }

    fn labels(&self) -> &HashSet<&'a str> {
        self.labels.get_or_init(|| {
            let mut labels: HashSet<_> = self.text.lines().filter_map(odd_head).collect();
            if labels.contains("#") && !self.text.lines().any(uses_pound) {
                labels.remove("#");
            }
            labels
        })
    }

    /// The one that is the first field of `text`, if any is.
    pub fn at_start_of(&self, text: &'a str) -> Option<&'a str> {
        let field = (!self.labels().is_empty()).then(|| first_field(text));
        field.filter(|field| self.labels().contains(field))
    }

    /// Whether `line` is a rule for one of them.
    pub fn heads(&self, line: &str) -> bool {
        odd_head(line).is_some_and(|head| self.labels().contains(head))
    }
}

/// The head of the rule on this line, if it would not be read as one label in a body.
fn odd_head(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let head = first_field(line);
    if !head.bytes().any(is_special) || head.starts_with('|') {
        return None;
    }
    let rest = line[head.len()..].trim_start();
    let body = ARROWS
        .iter()
        .find_map(|arrow| rest.strip_prefix(arrow))?
        .trim_start();
    // The treebank's tag for the pound sign, which otherwise starts a comment.
    let after_word = ["'#'", "\"#\""]
        .iter()
        .find_map(|word| body.strip_prefix(word));
    let ends_rule = |rest: &str| rest.trim().is_empty() || rest.trim().starts_with(['[', '|']);
    let is_tag = head == "#" && after_word.is_some_and(ends_rule);
    (is_tag || !head.starts_with('#')).then_some(head)
}

/// Whether `#` stands alone on a line that is no comment.
fn uses_pound(line: &str) -> bool {
    !line.trim_start().starts_with('#') && line.split_whitespace().any(|field| field == "#")
}
