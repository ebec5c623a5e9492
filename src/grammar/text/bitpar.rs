//! Reading BitPar's rule and lexicon files.

use crate::grammar::{Grammar, Part};
use crate::hypergraph::Annotation;
use crate::io::Source;
use crate::semiring::Wide;
use crate::{Error, Result};

/// The labels that treebank tools give the root.
const ROOTS: [&str; 3] = ["TOP", "ROOT", "VROOT"];

fn lines(source: &Source) -> impl Iterator<Item = &str> {
    source.text().lines().filter(|line| !line.trim().is_empty())
}

/// A frequency, or a fraction such as `3/7`.
pub(super) fn frequency(source: &Source, text: &str, help: &str) -> Result<Wide> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let number = |text: &str| {
        text.parse::<Wide>()
            .ok()
            .filter(|&number| number != Wide::INFINITY)
    };
    match (number(above), number(below)) {
        (Some(above), Some(below)) if below != Wide::ZERO => Ok(above / below),
        _ => Err(source
            .error_at(text, "expected a frequency")
            .with_help(help)),
    }
}

impl Grammar {
    /// Reads BitPar's two files: `FREQUENCY HEAD CHILD…` a line, and `WORD<tab>TAG FREQUENCY…` a line.
    ///
    /// The frequencies of each head's rules are scaled to sum to one. The start symbol is `TOP`,
    /// `ROOT` or `VROOT` if there is one, and otherwise the first head.
    pub fn read_bitpar(rules: &Source, lexicon: &Source) -> Result<Self> {
        if let Some(blank) = [rules, lexicon]
            .into_iter()
            .find(|file| lines(file).next().is_none())
        {
            return Err(Error::input(format!("{} is empty", blank.name())));
        }
        let mut grammar = Self::empty();
        let mut frequencies = Vec::new();
        for line in lines(rules) {
            let help = "a BitPar rule looks like: 12 S NP VP";
            let mut fields = line.split_whitespace();
            frequencies.push(frequency(rules, fields.next().unwrap_or(line), help)?);
            let no_head = || {
                rules
                    .error_at(line, "this rule has no head")
                    .with_help(help)
            };
            let head = grammar.symbols.intern(fields.next().ok_or_else(no_head)?);
            let body: Vec<_> = fields.map(|child| grammar.symbol_part(child)).collect();
            grammar.push(head, &body, Annotation::None);
        }
        for line in lines(lexicon) {
            grammar.read_entry(lexicon, line, &mut frequencies)?;
        }
        let grammar = grammar.in_proportion_to(&frequencies).finish()?;
        grammar.started_at(&ROOTS)
    }

    /// Starts at the first of `roots` that has rules. One that stands in no body comes before others.
    pub(super) fn started_at(mut self, roots: &[&str]) -> Result<Self> {
        let defined = self.defined();
        let is_inner = |symbol: usize| self.bodies.items().contains(&Part::Symbol(symbol as u32));
        let named = roots.iter().filter_map(|root| self.symbols.find(root));
        let Some(root) = named
            .filter(|&root| defined[root])
            .min_by_key(|&root| is_inner(root))
        else {
            return Ok(self);
        };
        let name = self.symbols.get(root).to_owned();
        if is_inner(root) && !is_inner(self.start) {
            let message = format!("the start symbol is `{name}` by its name, though rules use it");
            let help = format!(
                "if sentences are `{}`, choose that start symbol",
                self.start()
            );
            self.warnings.push(Error::input(message).with_help(help));
        }
        self.with_start(&name)
    }

    fn read_entry(
        &mut self,
        lexicon: &Source,
        line: &str,
        frequencies: &mut Vec<Wide>,
    ) -> Result<()> {
        let help = "an entry is a word, a tab, and tags with their frequencies: saw\tVBD 9 NN 2";
        let split = line
            .split_once('\t')
            .or_else(|| line.trim().split_once(' '));
        let (word, tags) = split.unwrap_or((line, ""));
        let tags: Vec<_> = tags.split_whitespace().collect();
        if tags.is_empty() || tags.len() % 2 == 1 {
            return Err(lexicon
                .error_at(line, "each tag needs a frequency")
                .with_help(help));
        }
        let word = self.word_part(word.trim());
        for entry in tags.chunks(2) {
            frequencies.push(frequency(lexicon, entry[1], help)?);
            let tag = self.symbols.intern(entry[0]);
            self.push(tag, &[word], Annotation::None);
        }
        Ok(())
    }
}
