//! What a grammar over text has beyond its rules: each word is a class of characters.

use std::ops::RangeInclusive;

use hashbrown::HashMap;
pub(crate) use regex_syntax::hir::ClassUnicode as Class;
use regex_syntax::hir::ClassUnicodeRange;

use crate::hypergraph::Stars;

/// The class of the characters in these ranges.
pub(super) fn class(ranges: impl IntoIterator<Item = RangeInclusive<char>>) -> Class {
    Class::new(
        ranges
            .into_iter()
            .map(|range| ClassUnicodeRange::new(*range.start(), *range.end())),
    )
}

pub(super) fn ranges(class: &Class) -> impl Iterator<Item = RangeInclusive<char>> {
    class.iter().map(|range| range.start()..=range.end())
}

pub(super) fn range_size(range: &RangeInclusive<char>) -> usize {
    range.size_hint().0
}

pub(super) fn size(class: &Class) -> usize {
    ranges(class).map(|range| range_size(&range)).sum()
}

pub(super) fn contains(class: &Class, c: char) -> bool {
    let after = class.ranges().partition_point(|range| range.end() < c);
    class
        .ranges()
        .get(after)
        .is_some_and(|range| range.start() <= c)
}

/// A member of a class that is not empty: the plainest to read that it has.
pub(super) fn example(class: &Class) -> char {
    let plain = ('a'..='z')
        .chain('0'..='9')
        .chain('!'..='~')
        .chain([' ', '\n']);
    let others = ranges(class)
        .flatten()
        .take(256)
        .filter(|c| !c.is_control());
    let found = plain.filter(|&c| contains(class, c)).chain(others).next();
    found.unwrap_or_else(|| class.ranges()[0].start())
}

/// A character as itself, and a larger class as `[a-z_]` or `[^"]`. No two classes have one name.
pub(super) fn name(class: &Class) -> String {
    let spell = |c: char| match c {
        '\\' | ']' | '^' | '-' => format!("\\{c}"),
        '"' | '\'' => c.to_string(),
        _ => c.escape_debug().to_string(),
    };
    let spell_range = |range: RangeInclusive<char>| match range.into_inner() {
        (low, high) if low == high => spell(low),
        (low, high) => format!("{}-{}", spell(low), spell(high)),
    };
    let mut rest = class.clone();
    rest.negate();
    match size(class) {
        1 => example(class).to_string(),
        size if size > self::size(&rest) => {
            format!("[^{}]", ranges(&rest).map(spell_range).collect::<String>())
        }
        _ => format!("[{}]", ranges(class).map(spell_range).collect::<String>()),
    }
}

/// The coarsest division of all characters into atoms, such that no given class splits one.
#[derive(Debug)]
pub(crate) struct Alphabet {
    /// The first character of each run of one atom, and that atom.
    runs: Vec<(char, u32)>,
    pub atoms: Vec<Class>,
    /// For each atom, the classes that hold it.
    pub holders: Stars<u32>,
}

impl Alphabet {
    pub fn new(classes: &[Class]) -> Self {
        let after = |c: char| (c..=char::MAX).nth(1);
        let ends = |range: RangeInclusive<char>| [Some(*range.start()), after(*range.end())];
        let mut starts: Vec<_> = classes
            .iter()
            .flat_map(ranges)
            .flat_map(ends)
            .flatten()
            .collect();
        starts.push('\0');
        starts.sort_unstable();
        starts.dedup();
        let mut held_by = vec![Vec::new(); starts.len()];
        for (index, class) in (0..).zip(classes) {
            for range in ranges(class) {
                let first = starts.partition_point(|start| start < range.start());
                let last = starts.partition_point(|start| start <= range.end());
                held_by[first..last]
                    .iter_mut()
                    .for_each(|holders| holders.push(index));
            }
        }
        let mut numbers = HashMap::new();
        let mut members: Vec<Vec<_>> = Vec::new();
        let mut holders = Stars::default();
        let mut runs = Vec::new();
        for (run, list) in held_by.iter().enumerate() {
            let atom = *numbers.entry(list).or_insert_with(|| {
                holders.push(list.iter().copied());
                members.push(Vec::new());
                members.len() - 1
            });
            let last = starts
                .get(run + 1)
                .and_then(|&next| (starts[run]..next).next_back());
            members[atom].push(starts[run]..=last.unwrap_or(char::MAX));
            runs.push((starts[run], atom as u32));
        }
        Self {
            runs,
            atoms: members.into_iter().map(class).collect(),
            holders,
        }
    }

    pub fn atom(&self, c: char) -> usize {
        self.runs[self.runs.partition_point(|&(start, _)| start <= c) - 1].1 as usize
    }
}

/// How a tree shows a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// A constituent.
    Rule,
    /// Its children take its place.
    Helper,
    /// A constituent whose characters are one word.
    Terminal,
    /// Its characters are one word.
    Literal,
    /// Not at all.
    Ignored,
}

/// What may follow the match of a terminal that ends in a lookahead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Guard {
    pub forbidden: Class,
    pub may_end: bool,
}

impl Guard {
    pub fn allows(&self, next: Option<char>) -> bool {
        next.map_or(self.may_end, |next| !contains(&self.forbidden, next))
    }

    pub fn allows_all(&self) -> bool {
        self.may_end && self.forbidden.ranges().is_empty()
    }
}

/// The characters of a grammar's words, and the author's view of its symbols.
#[derive(Debug)]
pub(crate) struct Characters {
    /// The class of each word.
    pub classes: Vec<Class>,
    pub alphabet: Alphabet,
    /// For each symbol, its shape, and the author's name for it or for the rule that it helps.
    pub symbols: Vec<(Shape, String)>,
    pub guards: HashMap<u32, Guard>,
    /// For a rule, the symbol that adds the ignored text that may end an input.
    pub entries: HashMap<usize, usize>,
}

impl Characters {
    /// The rule of which `symbol` is the [entry](Self::entries), if it is one.
    pub fn entered(&self, symbol: usize) -> Option<usize> {
        let found = self.entries.iter().find(|&(_, &entry)| entry == symbol);
        found.map(|(&rule, _)| rule)
    }
}
