//! Two formats with the weight first and bare words: the JHU course's, and Mark Johnson's.

use hashbrown::HashSet;

use super::bitpar::frequency;
use crate::grammar::Grammar;
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::semiring::Wide;
use crate::{Error, Result};

const ARROW: &str = "-->";

/// A rule as written.
struct Line<'a> {
    weight: Wide,
    head: &'a str,
    body: Vec<&'a str>,
}

fn lines(source: &Source) -> impl Iterator<Item = &str> {
    source
        .text()
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn is_number(field: &str) -> bool {
    field.parse::<f64>().is_ok()
}

/// Whether the first rule is a weight, a head and a body, parted by tabs or in a `.gr` file.
pub(in crate::grammar) fn is_jhu(source: &Source, extension: &str) -> bool {
    lines(source).next().is_some_and(|line| {
        let fields: Vec<_> = line.split_whitespace().take(3).collect();
        matches!(fields[..], [weight, head, _] if is_number(weight) && !is_number(head) && head != "->")
            && (extension == "gr" || line.matches('\t').count() == 2)
    })
}

/// Whether the first rule has `-->` after a weight and a head, or anywhere in a `.lt` file.
pub(in crate::grammar) fn is_johnson(source: &Source, extension: &str) -> bool {
    let before_arrow = lines(source).next().and_then(|line| line.split_once(ARROW));
    before_arrow.is_some_and(|(before, _)| {
        let mut fields = before.split_whitespace();
        extension == "lt" || (fields.next().is_some_and(is_number) && fields.next().is_some())
    })
}

impl Grammar {
    /// Reads `WEIGHT HEAD BODY…` a line, with comments from `#`. The start symbol is `ROOT`.
    pub(in crate::grammar) fn read_jhu(source: &Source) -> Result<Self> {
        let help = "a rule is a weight, a head and a body, with tabs between: 1\tS\tNP VP";
        let mut rules = Vec::new();
        for line in lines(source) {
            let mut fields = line.split('#').next().unwrap_or(line).split_whitespace();
            let weight = frequency(source, fields.next().unwrap_or(line), help)?;
            let no_head = || {
                source
                    .error_at(line, "this rule has no head")
                    .with_help(help)
            };
            let head = fields.next().ok_or_else(no_head)?;
            rules.push(Line {
                weight,
                head,
                body: fields.collect(),
            });
        }
        Self::from_lines(source, &rules)?.started_at(&["ROOT", "START"])
    }

    /// Reads `[WEIGHT [BIAS]] HEAD --> BODY…` a line. The start symbol is the first head.
    pub(in crate::grammar) fn read_johnson(source: &Source) -> Result<Self> {
        let help = "a rule looks like: 0.5 S --> NP VP";
        let mut rules = Vec::new();
        let mut bias = None;
        for line in lines(source) {
            let fields: Vec<_> = line.split_whitespace().collect();
            let Some(arrow @ 1..=3) = fields.iter().position(|field| *field == ARROW) else {
                let error = source.error_at(line, "expected a weight, a head and then `-->`");
                return Err(error.with_help(help));
            };
            let numbers = fields[..arrow - 1]
                .iter()
                .map(|field| frequency(source, field, help));
            let weight = numbers
                .collect::<Result<Vec<_>>>()?
                .first()
                .copied()
                .unwrap_or(Wide::ONE);
            bias = bias.or((arrow == 3).then_some(fields[1]));
            rules.push(Line {
                weight,
                head: fields[arrow - 1],
                body: fields[arrow + 1..].into(),
            });
        }
        let mut grammar = Self::from_lines(source, &rules)?;
        let unused = |at| {
            source.error_at(
                at,
                "a second number is a prior for training, and is not used",
            )
        };
        grammar.warnings.extend(bias.map(unused));
        Ok(grammar)
    }

    /// What heads no rule is a word. The weights of each head are scaled to sum to one.
    fn from_lines(source: &Source, rules: &[Line]) -> Result<Self> {
        let heads: HashSet<_> = rules.iter().map(|rule| rule.head).collect();
        let mut grammar = Self::empty();
        for rule in rules {
            let head = grammar.symbols.intern(rule.head);
            let part = |name: &&str| match heads.contains(name) {
                true => grammar.symbol_part(name),
                false => grammar.word_part(name),
            };
            let body: Vec<_> = rule.body.iter().map(part).collect();
            grammar.push(head, &body, Annotation::None);
        }
        let spans = rules.iter().map(|rule| source.span_of(rule.head)).collect();
        grammar.origin = Some((source.clone(), spans));
        let weights: Vec<_> = rules.iter().map(|rule| rule.weight).collect();
        let named = |error: Error| error.within(source.name());
        grammar.in_proportion_to(&weights).finish().map_err(named)
    }
}
