//! Writing a grammar so that NLTK reads it.

use std::borrow::Cow;
use std::fmt;

use super::escape::{escape, fits_label, fits_word};
use super::{ESCAPED, MARKOVISED};
use crate::error::clip;
use crate::grammar::characters::Shape;
use crate::grammar::{Grammar, Part};
use crate::hypergraph::{Annotation, Interner};

/// A word between the quotes that suit it.
pub(crate) fn quoted(word: &str) -> String {
    if word.contains('\'') {
        format!("\"{word}\"")
    } else {
        format!("'{word}'")
    }
}

fn all(names: &Interner) -> impl Iterator<Item = &str> {
    (0..names.len()).map(|index| names.get(index))
}

impl Grammar {
    /// A rule without its weight, for people to read: `PP -> 'of' NP`.
    pub(crate) fn production(&self, rule: usize) -> String {
        self.spell(rule, Cow::from, Cow::from)
    }

    /// A [`production`](Self::production), or over text the alternative that its author wrote.
    /// Nobody wrote the rules of a helper or a terminal, nor those that a notation has built in.
    pub(crate) fn as_written(&self, rule: usize) -> Option<String> {
        let Some(((source, span), text)) = self.origin(rule).zip(self.characters.as_ref()) else {
            return Some(self.production(rule));
        };
        let (shape, label) = &text.symbols[self.head(rule)];
        let is_written = *shape == Shape::Rule && span.end > 0;
        let lines: Vec<_> = source.text()[span].lines().map(str::trim).collect();
        is_written.then(|| format!("{label} -> {}", clip(&lines.join(" "), 200)))
    }

    /// A label, or a word between quotes.
    pub(crate) fn part_name(&self, part: Part) -> String {
        match part {
            Part::Symbol(symbol) => self.symbols.get(symbol as usize).to_owned(),
            Part::Word(word) => quoted(self.words.get(word as usize)),
        }
    }

    fn spell<'a>(
        &'a self,
        rule: usize,
        label: impl Fn(&'a str) -> Cow<'a, str>,
        word: impl Fn(&'a str) -> Cow<'a, str>,
    ) -> String {
        let mut text = label(self.symbols.get(self.head(rule))).into_owned() + " ->";
        for &part in self.bodies.get(rule) {
            text.push(' ');
            match part {
                Part::Symbol(symbol) => text += &label(self.symbols.get(symbol as usize)),
                Part::Word(index) => text += &quoted(&word(self.words.get(index as usize))),
            }
        }
        text
    }

    fn needs_escapes(&self) -> bool {
        let label_fits = |label: &str| label.char_indices().all(|(at, c)| fits_label(at, c));
        let word_fits = |word: &str| {
            let fits = fits_word(word);
            word.char_indices().all(|(at, c)| fits(at, c))
        };
        !(all(&self.symbols).all(label_fits) && all(&self.words).all(word_fits))
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((source, _)) = self.origin.as_ref().filter(|_| self.is_over_text()) {
            return f.write_str(source.text());
        }
        let escaped = self.needs_escapes();
        let label = |name| {
            if escaped {
                escape(name, fits_label).into()
            } else {
                Cow::from(name)
            }
        };
        let word = |word| {
            if escaped {
                escape(word, fits_word(word)).into()
            } else {
                Cow::from(word)
            }
        };
        for (applies, comment) in [(escaped, ESCAPED), (self.markovised, MARKOVISED)] {
            if applies {
                writeln!(f, "{comment}")?;
            }
        }
        writeln!(f, "%start {}", label(self.start()))?;
        for (rule, weight) in self.weights.iter().enumerate() {
            f.write_str(&self.spell(rule, label, word))?;
            match weight {
                Annotation::None => writeln!(f),
                // NLTK reads no exponents, and Rust writes none.
                Annotation::Number(number) => writeln!(f, " [{number}]"),
                Annotation::Text(text) if text.parse::<f64>().is_err() => {
                    writeln!(f, " [{}]", serde_json::Value::from(&**text))
                }
                _ => writeln!(f, " [{weight}]"),
            }?;
        }
        Ok(())
    }
}
