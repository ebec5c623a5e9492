//! Where an input stops being the start of any sentence, and what was expected there.

use std::collections::BTreeSet;

use super::characters::Shape;
use super::chart::{Compiled, Item};
use super::earley::Stop;
use super::input::Input;
use crate::error::clip;

/// The most alternatives that a message lists.
const LISTED: usize = 12;

/// A word or a character in backticks, with escapes for what cannot be seen.
fn shown(token: &str) -> String {
    let visible = |c: char| {
        if c.is_control() {
            c.escape_debug().to_string()
        } else {
            c.into()
        }
    };
    format!(
        "`{}`",
        clip(&token.chars().map(visible).collect::<String>(), 60)
    )
}

impl Input {
    /// For a chain with no parse, words such as "unexpected `x`, expected `a` or `b`".
    pub(super) fn stop(&self, stop: &Stop) -> String {
        let found = match stop.furthest < self.lattice().arcs.len() {
            true => shown(&self.lattice().token(stop.furthest as u32).word),
            false => "end of input".to_owned(),
        };
        let mut expected = Vec::from_iter(self.expected(stop));
        if expected.len() > LISTED {
            let more = expected.drain(LISTED - 1..).count();
            expected.push(format!("one of {more} more"));
        }
        expected.extend(stop.may_end.then(|| "the end".to_owned()));
        match expected.split_last() {
            None => format!("unexpected {found}: the grammar has no sentence that goes on"),
            Some((only, [])) => format!("unexpected {found}, expected {only}"),
            Some((last, rest)) => {
                format!("unexpected {found}, expected {} or {last}", rest.join(", "))
            }
        }
    }

    /// The terminals that may come next, or if those are many words, the symbols.
    fn expected(&self, stop: &Stop) -> BTreeSet<String> {
        let Compiled {
            grammar, binarised, ..
        } = &**self.compiled();
        let symbols = grammar
            .characters
            .as_ref()
            .map_or(&[][..], |text| &text.symbols);
        let is_ignored =
            |item: u32| matches!(symbols.get(item as usize), Some((Shape::Ignored, _)));
        let wanted = stop
            .wanted
            .iter()
            .filter(|&&(_, head)| !is_ignored(head))
            .map(|it| it.0);
        let mut pending: Vec<_> = wanted.clone().collect();
        let mut seen = vec![false; binarised.items.len()];
        let mut expected = BTreeSet::new();
        while let Some(item) = pending.pop() {
            match symbols.get(item as usize) {
                Some((Shape::Ignored, _)) => {}
                Some((Shape::Terminal | Shape::Literal, label)) => {
                    _ = expected.insert(label.clone())
                }
                _ if std::mem::replace(&mut seen[item as usize], true) => {}
                _ => pending.extend(self.earley.steps().corners.get(item as usize)),
            }
        }
        for (word, entries) in binarised.lexicon.iter().enumerate() {
            if entries.iter().any(|&(item, _)| seen[item as usize]) {
                expected.insert(shown(grammar.words.get(word)));
            }
        }
        if expected.len() <= LISTED || grammar.is_over_text() {
            return expected;
        }
        let name = |item: u32| match binarised.items[item as usize] {
            Item::Word(word) => shown(grammar.words.get(word as usize)),
            _ => clip(&binarised.name(grammar, item), 60),
        };
        wanted.map(name).collect()
    }
}
