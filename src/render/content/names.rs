//! Long names, shortened where they agree with each other and kept where they differ.

use std::ops::Range;

use hashbrown::HashMap;

use super::wording::columns;

/// The columns beyond which a symbol inside an atom, a whole atom, and any other name are shortened.
const LONG_SYMBOL: usize = 32;
const LONG_ATOM: usize = 100;
const LONG_NAME: usize = 48;
/// In bytes: the least that an ellipsis stands for, how much of a word is kept on each side of a
/// difference, and how much is kept at each end of a stretch that no other name has.
const SHORTEST_GAP: usize = 10;
const CONTEXT: usize = 24;
const OWN_END: usize = 36;

/// The short forms of the names that are shown together.
#[derive(Default)]
pub(crate) struct Names(HashMap<String, String>);

impl Names {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut names = Vec::from_iter(names.into_iter().filter(|it| it.len() > LONG_SYMBOL));
        names.sort_unstable();
        names.dedup();

        // A symbol reads the same in every atom that it stands in.
        let symbols = names
            .iter()
            .flat_map(|name| symbols_of_atom(name).map(|at| &name[at]));
        let short_symbols = abbreviate(symbols.filter(|it| columns(it) > LONG_SYMBOL).collect());
        let with_short_symbols = |name: &&str| {
            let ranges: Vec<_> = symbols_of_atom(name).collect();
            let mut text = (*name).to_owned();
            for range in ranges.into_iter().rev() {
                if let Some(short) = short_symbols.get(&name[range.clone()]) {
                    text.replace_range(range, short);
                }
            }
            text
        };
        let shorter: Vec<String> = names.iter().map(with_short_symbols).collect();

        let is_long =
            |name: &&str| columns(name) > if is_atom(name) { LONG_ATOM } else { LONG_NAME };
        let shortest = abbreviate(shorter.iter().map(String::as_str).filter(is_long).collect());
        let pairs = names.iter().zip(&shorter).filter_map(|(&name, short)| {
            let short = shortest.get(short.as_str()).unwrap_or(short);
            (short != name).then(|| (name.to_owned(), short.clone()))
        });
        Self(pairs.collect())
    }

    pub fn short<'a>(&'a self, name: &'a str) -> &'a str {
        self.0.get(name).map_or(name, String::as_str)
    }

    /// Each name that is shortened, with its short form, in order.
    pub fn pairs(&self) -> Vec<(&str, &str)> {
        let mut pairs = Vec::from_iter(self.0.iter().map(|(name, short)| (&**name, &**short)));
        pairs.sort_unstable();
        pairs
    }
}

fn is_atom(name: &str) -> bool {
    let relation = name.split('(').next().unwrap_or(name);
    let is_call = name.ends_with(')') && relation.len() < LONG_NAME;
    is_call || name.ends_with('"') || name.ends_with(" }") || name.contains(":-")
}

/// What stands between quotes in an atom, a condition or a rule.
fn symbols_of_atom(name: &str) -> impl Iterator<Item = Range<usize>> {
    let mut bytes = name.bytes().enumerate();
    std::iter::from_fn(move || {
        let (open, _) = bytes.find(|&(_, byte)| byte == b'"')?;
        loop {
            match bytes.next()? {
                (_, b'\\') => _ = bytes.next(),
                (close, b'"') => return Some(open + 1..close),
                _ => {}
            }
        }
    })
}

/// Keeps of each name the places at which it parts from any other, as a trie would show them, what
/// is its own, and its last word.
fn abbreviate(mut names: Vec<&str>) -> HashMap<&str, String> {
    names.sort_unstable();
    names.dedup();
    let mut forks = vec![Vec::new(); names.len()];
    note_forks(&names, 0..names.len(), &mut forks);
    note_forks(&names, (0..names.len()).rev(), &mut forks);

    let mut by_end: Vec<usize> = (0..names.len()).collect();
    by_end.sort_by(|&a, &b| names[a].bytes().rev().cmp(names[b].bytes().rev()));
    let mut shared_ends = vec![0; names.len()];
    for pair in by_end.windows(2) {
        let shared = agreeing(names[pair[0]].bytes().rev(), names[pair[1]].bytes().rev());
        for &at in pair {
            shared_ends[at] = shared_ends[at].max(shared);
        }
    }

    let shorten = |(at, &name): (usize, &&str)| {
        let start = forks[at].iter().copied().max().unwrap_or(0);
        let end = start.max(name.len() - shared_ends[at]);
        let mut kept = vec![
            start..end.min(start + OWN_END),
            start.max(end.saturating_sub(OWN_END))..end,
        ];
        let places = forks[at].iter().copied().chain([end, name.len()]);
        kept.extend(places.map(|place| word_at(name, place)));
        elide(name, kept)
    };
    let short: Vec<_> = names.iter().enumerate().map(shorten).collect();
    names.into_iter().zip(short).collect()
}

fn agreeing(a: impl Iterator<Item = u8>, b: impl Iterator<Item = u8>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

/// Notes where each of the sorted `names` parts from those that `order` puts before it.
fn note_forks(names: &[&str], order: impl Iterator<Item = usize>, forks: &mut [Vec<usize>]) {
    let mut places: Vec<usize> = Vec::new();
    let mut previous: Option<&str> = None;
    for at in order {
        if let Some(previous) = previous.replace(names[at]) {
            let place = agreeing(previous.bytes(), names[at].bytes());
            places.truncate(places.partition_point(|&earlier| earlier < place));
            places.push(place);
        }
        forks[at].extend(&places);
    }
}

/// The word around a byte, or at the end the last word, as far as the context reaches.
fn word_at(name: &str, place: usize) -> Range<usize> {
    let bytes = name.as_bytes();
    let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_' || !byte.is_ascii();
    let mut start = place;
    if place == name.len() {
        start -= bytes
            .iter()
            .rev()
            .take(4)
            .take_while(|it| !in_word(it))
            .count();
    }
    // A word with no end in sight is cut sooner.
    let reach = |length: usize| {
        if length < CONTEXT {
            length
        } else {
            CONTEXT / 4
        }
    };
    start -= reach(
        bytes[..start]
            .iter()
            .rev()
            .take(CONTEXT)
            .take_while(in_word)
            .count(),
    );
    let after = reach(
        bytes[place..]
            .iter()
            .take(CONTEXT)
            .take_while(in_word)
            .count(),
    );
    start..name.len().min(place + after.max(1))
}

/// `name` with an ellipsis for each long stretch outside `kept`.
fn elide(name: &str, mut kept: Vec<Range<usize>>) -> String {
    kept.retain(|range| !range.is_empty());
    kept.sort_by_key(|range| range.start);
    let mut text = String::new();
    let mut done = 0;
    for range in kept {
        let start = name.floor_char_boundary(range.start);
        if start >= done + SHORTEST_GAP {
            text.push('…');
            done = start;
        }
        let end = name.ceil_char_boundary(range.end).max(done);
        text += &name[done..end];
        done = end;
    }
    text
}
