//! Word lattices in HTK's Standard Lattice Format.

use hashbrown::{HashMap, HashSet};

use super::scores::{Scales, Scores};
use super::text::{check_size, number};
use crate::error::clip;
use crate::hypergraph::{Annotation, Kind, Problem, ProblemBuilder};
use crate::io::Source;
use crate::semiring::Builtin;
use crate::{Error, Limits, Result};

const SHAPE: &str = "a lattice has a header such as `N=2 L=1`, nodes such as `I=0`, and links such as `J=0 S=0 E=1 W=word a=-3.5 l=-1`";
const NO_WORD: &str = "!NULL";
const MOST_WARNINGS: usize = 10;

/// The scores of a link, each with the header field that scales it.
const SCORES: [(&str, &str); 4] = [
    ("a", "acscale"),
    ("l", "lmscale"),
    ("r", "prscale"),
    ("n", "ngscale"),
];

/// Reads a lattice. The goal, `final`, weighs all paths from the first node to the last.
///
/// A link scores the sum of its log likelihoods, each times its scale, and the word penalty.
pub fn read_htk(
    source: &Source,
    scales: Scales,
    semiring: Option<Builtin>,
    limits: &Limits,
) -> Result<Problem> {
    let lattice = Lattice::read(source)?;
    let scores = Scores::new(semiring, Builtin::Arctic);
    let mut builder = ProblemBuilder::new(Kind::Graph, scores.0);
    let scoring = Scoring::new(source, &lattice.header, scales)?;
    let vertex = |builder: &mut ProblemBuilder, node: u32| builder.vertex(&node.to_string());

    for start in lattice.ends(source, "start", |link| link.to, &mut builder)? {
        let head = vertex(&mut builder, start);
        let edge = builder.edge(head, &[], Annotation::None);
        if let Some(word) = lattice.word_at(start).filter(|&word| word != NO_WORD) {
            builder.label(edge, &unescape(word));
        }
    }
    for link in &lattice.links {
        let word = link
            .word
            .or(lattice.word_at(link.to))
            .filter(|&word| word != NO_WORD);
        let score = scoring.score(link, word);
        let tail = vertex(&mut builder, link.from);
        let head = vertex(&mut builder, link.to);
        if score == f64::NEG_INFINITY {
            continue;
        }
        if !score.is_finite() {
            return Err(source.error_at(link.line, "the link's score is not a finite number"));
        }
        let edge = builder.edge(head, &[tail], scores.weight(score));
        builder.locate(source, source.span_of(link.line));
        builder.label(edge, &word.map_or_else(|| "<eps>".to_owned(), unescape));
        check_size(&builder, source, link.line, limits)?;
    }
    let goal = builder.vertex("final");
    builder.goal(goal);
    for end in lattice.ends(source, "end", |link| link.from, &mut builder)? {
        let tail = vertex(&mut builder, end);
        builder.edge(goal, &[tail], Annotation::None);
    }
    lattice
        .warnings
        .into_iter()
        .for_each(|warning| builder.warn(warning));
    Ok(builder.build())
}

struct Link<'a> {
    line: &'a str,
    from: u32,
    to: u32,
    word: Option<&'a str>,
    /// In the order of [`SCORES`].
    scores: [Option<f64>; 4],
}

#[derive(Default)]
struct Lattice<'a> {
    header: HashMap<&'a str, &'a str>,
    /// Each node, with its word if it has one.
    nodes: HashMap<u32, Option<&'a str>>,
    links: Vec<Link<'a>>,
    ignored: HashSet<&'a str>,
    warnings: Vec<Error>,
}

impl<'a> Lattice<'a> {
    fn read(source: &'a Source) -> Result<Self> {
        let mut lattice = Self::default();
        for line in source
            .text()
            .lines()
            .map(str::trim)
            .filter(|&line| line != ".")
        {
            let fields = fields(source, line)?;
            let has = |wanted: &str| fields.iter().any(|(name, _)| *name == wanted);
            if has("J") {
                lattice.add_link(source, line, &fields)?;
            } else if has("I") {
                lattice.add_node(source, &fields)?;
            } else {
                lattice.add_to_header(source, &fields)?;
            }
        }
        if lattice.links.is_empty() && lattice.nodes.is_empty() {
            return Err(source
                .error_at(source.text(), "the lattice has no links")
                .with_help(SHAPE));
        }
        let is_known = |node: &u32| lattice.nodes.is_empty() || lattice.nodes.contains_key(node);
        if let Some(link) = lattice
            .links
            .iter()
            .find(|it| !is_known(&it.from) || !is_known(&it.to))
        {
            return Err(source
                .error_at(link.line, "an end of this link is no node")
                .with_help(SHAPE));
        }
        if let Some(&links) = lattice.header.get("L") {
            let found = lattice.links.len();
            if whole(source, links)? as usize != found {
                let message = format!("{links} links are announced, but the file has {found}");
                let warning = source
                    .error_at(links, message)
                    .with_help("the file may be cut short");
                lattice.warnings.push(warning);
            }
        }
        Ok(lattice)
    }

    fn add_to_header(&mut self, source: &Source, fields: &[(&'a str, &'a str)]) -> Result<()> {
        for &(name, value) in fields {
            let name = match name {
                "SUBLAT" | "S" => return Err(source.error_at(name, "sub-lattices are not read")),
                _ if !self.links.is_empty() => {
                    let error = source.error_at(name, "a header follows the links");
                    return Err(error.with_help("give each lattice a file of its own"));
                }
                "LINKS" => "L",
                "L" | "base" | "wdpenalty" | "start" | "end" => name,
                _ if SCORES.iter().any(|&(_, scale)| scale == name) => name,
                "VERSION" | "V" | "UTTERANCE" | "U" | "NODES" | "N" | "lmname" | "vocab"
                | "hmms" | "tscale" => continue,
                _ => {
                    self.ignore(source, name);
                    continue;
                }
            };
            self.header.insert(name, value);
        }
        Ok(())
    }

    fn add_node(&mut self, source: &Source, fields: &[(&'a str, &'a str)]) -> Result<()> {
        let mut id = "";
        let mut word = None;
        for &(name, value) in fields {
            match name {
                "I" => id = value,
                "W" | "WORD" => word = Some(value),
                "L" => return Err(source.error_at(name, "sub-lattices are not read")),
                "t" | "time" | "v" | "var" | "s" => {}
                _ => self.ignore(source, name),
            }
        }
        match self.nodes.insert(whole(source, id)?, word) {
            Some(_) => Err(source.error_at(id, format!("there are two nodes {id}"))),
            None => Ok(()),
        }
    }

    fn add_link(
        &mut self,
        source: &Source,
        line: &'a str,
        fields: &[(&'a str, &'a str)],
    ) -> Result<()> {
        let mut from = None;
        let mut to = None;
        let mut word = None;
        let mut scores = [None; 4];
        let mut posterior = None;
        for &(name, value) in fields {
            match name {
                "S" | "START" => from = Some(whole(source, value)?),
                "E" | "END" => to = Some(whole(source, value)?),
                "W" | "WORD" => word = Some(value),
                "a" | "acoustic" => scores[0] = Some(number(source, value)?),
                "l" | "language" => scores[1] = Some(number(source, value)?),
                "r" => scores[2] = Some(number(source, value)?),
                "n" | "ngram" => scores[3] = Some(number(source, value)?),
                "p" => posterior = Some(name),
                "J" | "v" | "var" | "d" | "div" => {}
                _ => self.ignore(source, name),
            }
        }
        // Beside the scores, a posterior only repeats what they say.
        if let Some(name) = posterior.filter(|_| scores == [None; 4]) {
            self.ignore(source, name);
        }
        let no_ends = || {
            source
                .error_at(line, "a link needs S= and E=")
                .with_help(SHAPE)
        };
        let (from, to) = from.zip(to).ok_or_else(no_ends)?;
        self.links.push(Link {
            line,
            from,
            to,
            word,
            scores,
        });
        Ok(())
    }

    fn ignore(&mut self, source: &Source, name: &'a str) {
        if self.ignored.len() < MOST_WARNINGS && self.ignored.insert(name) {
            let message = format!("the field `{}` is ignored", clip(name, 40));
            self.warnings.push(source.error_at(name, message));
        }
    }

    fn word_at(&self, node: u32) -> Option<&'a str> {
        *self.nodes.get(&node)?
    }

    /// The node that the header names as `which`, or else those that are no link's `inner` end.
    fn ends(
        &self,
        source: &Source,
        which: &str,
        inner: fn(&Link<'_>) -> u32,
        builder: &mut ProblemBuilder,
    ) -> Result<Vec<u32>> {
        if let Some(named) = self.header.get(which) {
            let node = whole(source, named)?;
            let touches = |link: &Link<'_>| link.from == node || link.to == node;
            if !self.nodes.contains_key(&node) && !self.links.iter().any(touches) {
                return Err(source.error_at(named, format!("the {which} is no node")));
            }
            return Ok(vec![node]);
        }
        let inner: HashSet<u32> = self.links.iter().map(inner).collect();
        let linked = self.links.iter().flat_map(|link| [link.from, link.to]);
        let alone = self.nodes.keys().copied().filter(|_| self.links.is_empty());
        let mut ends: Vec<u32> = linked
            .chain(alone)
            .filter(|node| !inner.contains(node))
            .collect();
        ends.sort_unstable();
        ends.dedup();
        let help = format!("name the {which} with `{which}=` in the header");
        match ends[..] {
            [] => {
                let message = format!("{} has no {which} node", source.name());
                return Err(Error::input(message).with_help(help));
            }
            [_] => {}
            [first, second, ..] => {
                let message =
                    format!("both node {first} and node {second} are taken as the {which}");
                builder.warn(Error::input(message).within(source.name()).with_help(help));
            }
        }
        Ok(ends)
    }
}

/// How a link's numbers make one natural logarithm.
struct Scoring {
    scales: [f64; 4],
    word_penalty: f64,
    /// The natural logarithm of the base, or `None` if the numbers are no logarithms.
    unit: Option<f64>,
}

impl Scoring {
    fn new(source: &Source, header: &HashMap<&str, &str>, asked: Scales) -> Result<Self> {
        let stated = |name: &str| {
            header
                .get(name)
                .map(|value| number(source, value))
                .transpose()
        };
        let mut scales = [1.0; 4];
        let asked = [asked.acoustic, asked.language, None, None];
        for (at, (_, name)) in SCORES.into_iter().enumerate() {
            scales[at] = asked[at].or(stated(name)?).unwrap_or(1.0);
        }
        let unit = match stated("base")? {
            None => Some(1.0),
            Some(0.0) => None,
            Some(base) if base > 0.0 && base != 1.0 => Some(base.ln()),
            Some(_) => return Err(source.error_at(header["base"], "no logarithm has this base")),
        };
        let word_penalty = stated("wdpenalty")?.unwrap_or(0.0) * unit.unwrap_or(1.0);
        Ok(Self {
            scales,
            word_penalty,
            unit,
        })
    }

    fn score(&self, link: &Link<'_>, word: Option<&str>) -> f64 {
        let natural = |score: f64| self.unit.map_or_else(|| score.ln(), |unit| score * unit);
        let scaled = link
            .scores
            .iter()
            .zip(self.scales)
            .filter(|&(_, scale)| scale != 0.0);
        let sum: f64 = scaled
            .filter_map(|(score, scale)| Some(natural((*score)?) * scale))
            .sum();
        sum + word.map_or(0.0, |_| self.word_penalty)
    }
}

fn whole(source: &Source, value: &str) -> Result<u32> {
    value
        .parse()
        .map_err(|_| source.error_at(value, "expected a whole number below 2^32"))
}

/// The `name=value` pairs of a line, up to a comment. A value loses its quotes.
fn fields<'a>(source: &Source, line: &'a str) -> Result<Vec<(&'a str, &'a str)>> {
    let mut fields = Vec::new();
    let mut rest = line;
    while !rest.is_empty() && !rest.starts_with('#') {
        let first = rest.split_ascii_whitespace().next().unwrap_or(rest);
        let Some((name, _)) = first.split_once('=') else {
            return Err(source
                .error_at(first, "expected NAME=VALUE")
                .with_help(SHAPE));
        };
        rest = &rest[name.len() + 1..];
        // An apostrophe that nothing closes is part of a word, as in 'em.
        let quote = rest
            .chars()
            .next()
            .filter(|first| matches!(first, '"' | '\''));
        let closed = quote.and_then(|quote| Some(find_unescaped(&rest[1..], |c| c == quote)? + 1));
        let ends_field = |&end: &usize| {
            rest[end + 1..]
                .chars()
                .next()
                .is_none_or(char::is_whitespace)
        };
        let (value, length) = match closed.filter(ends_field) {
            Some(end) => (&rest[1..end], end + 1),
            None => {
                let end = find_unescaped(rest, char::is_whitespace).unwrap_or(rest.len());
                (&rest[..end], end)
            }
        };
        fields.push((name, value));
        rest = rest[length..].trim_start();
    }
    Ok(fields)
}

fn find_unescaped(text: &str, is_wanted: impl Fn(char) -> bool) -> Option<usize> {
    let mut is_escaped = false;
    text.find(|c| {
        let found = !is_escaped && is_wanted(c);
        is_escaped = !is_escaped && c == '\\';
        found
    })
}

/// HTK writes a byte outside ASCII as a backslash and three octal digits.
fn unescape(word: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = word.as_bytes();
    loop {
        let (byte, length) = match *rest {
            [b'\\', a @ b'0'..=b'3', b @ b'0'..=b'7', c @ b'0'..=b'7', ..] => {
                ((a - b'0') << 6 | (b - b'0') << 3 | (c - b'0'), 4)
            }
            [b'\\', byte, ..] => (byte, 2),
            [byte, ..] => (byte, 1),
            [] => return String::from_utf8(bytes).unwrap_or_else(|_| word.to_owned()),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}
