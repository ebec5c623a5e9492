//! Reading NLTK's CFG and PCFG text, and what NLTK prints but cannot read.

use std::borrow::Cow;
use std::ops::Range;

use super::escape::{unescape, unescape_python};
use super::fields::{first_field, first_line};
use super::odd_labels::OddLabels;
use super::tokens::{Token, Tokens};
use super::{ARROWS, ESCAPED, MARKOVISED, plain};
use crate::grammar::{Grammar, Part};
use crate::hypergraph::{Annotation, Expression};
use crate::io::Source;
use crate::{Error, Limits, Result, Setting};

impl Grammar {
    /// Reads a grammar in NLTK's format, with or without weights.
    pub(in crate::grammar) fn read_nltk(source: &Source, limits: &Limits) -> Result<Self> {
        // Most lines are a rule each, which takes at least this many bytes.
        let lines = memchr::memchr_iter(b'\n', source.text().as_bytes()).count();
        let rules = lines.min(source.text().len() / "A -> B C\n".len());
        let tokens = Tokens {
            source,
            odd_labels: OddLabels::new(source.text()),
            printed: false,
            is_nltks: None,
            rest: source.text(),
        };
        let mut reader = Reader {
            tokens,
            plain: plain::Lines::default(),
            limits,
            grammar: Self::with_capacity(rules),
            spans: Vec::with_capacity(rules),
            body: Vec::new(),
            start: None,
            escaped: false,
        };
        while !reader.tokens.rest.is_empty() {
            reader.plain_lines();
            reader.line()?;
        }
        reader.finish()
    }
}

/// Whether what stands in square brackets reads as a range of digits, as in a regular expression.
fn is_digit_range(text: &str) -> bool {
    let is_range = |bytes: &[u8]| matches!(*bytes, [low @ b'0'..=b'9', b'-', high @ b'0'..=b'9'] if low < high);
    text.as_bytes().windows(3).any(is_range) && !text.contains('.')
}

/// Whether what stands in square brackets is a feature structure, such as `NUM=?n` or `+AUX`.
fn holds_features(text: &str) -> bool {
    let signed = text.strip_prefix(['+', '-']).is_some_and(|name| {
        name.starts_with(char::is_alphabetic) && !name.contains(|c: char| c.is_ascii_digit())
    });
    signed || text.contains(['=', '?'])
}

struct Reader<'a, 'b> {
    tokens: Tokens<'a>,
    plain: plain::Lines<'a>,
    limits: &'b Limits,
    grammar: Grammar,
    spans: Vec<Range<usize>>,
    body: Vec<Part>,
    start: Option<&'a str>,
    escaped: bool,
}

impl<'a> Reader<'a, '_> {
    /// Reads lines for as long as they are [plain].
    fn plain_lines(&mut self) {
        if self.escaped {
            return;
        }
        let Tokens { source, rest, .. } = &mut self.tokens;
        *rest = rest.trim_start();
        while let Some((weight, after)) = self.plain.read(rest, &mut self.grammar) {
            self.spans.push(source.span_of(weight));
            *rest = after;
        }
    }

    fn line(&mut self) -> Result<()> {
        self.tokens.rest = self.tokens.rest.trim_start();
        self.tokens.is_nltks = None;
        let line = first_line(self.tokens.rest).trim_end();
        if line.is_empty() || (line.starts_with('#') && !self.tokens.odd_labels.heads(line)) {
            self.escaped |= line == ESCAPED;
            self.grammar.markovised |= line == MARKOVISED;
            self.tokens.take(line.len());
        } else if let Some(start) = printed_start(line) {
            self.start = Some(start);
            self.tokens.printed = true;
            self.tokens.take(line.len());
        } else if line.starts_with('%') && !line[first_field(line).len()..].starts_with(" ->") {
            self.directive(line)?;
        } else if let (true, Some(&head)) = (line.starts_with('|'), self.grammar.heads.last()) {
            self.tokens.take(1);
            self.alternatives(head as usize)?;
        } else {
            let head = self.head(line)?;
            let head = self.grammar.symbols.intern(&self.decode(head));
            self.alternatives(head)?;
        }
        Ok(())
    }

    fn error(&self, at: &str, message: &str, help: &str) -> Error {
        self.tokens.source.error_at(at, message).with_help(help)
    }

    fn feature_grammar(&self, at: &str) -> Error {
        let message = "this is a feature grammar, and only context-free grammars can be read";
        self.error(
            at,
            message,
            "spell each combination of features as a symbol, such as NP_sg",
        )
    }

    fn decode<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.escaped {
            unescape(text)
        } else {
            text.into()
        }
    }

    fn directive(&mut self, line: &'a str) -> Result<()> {
        let help = "the one directive is %start SYMBOL";
        self.tokens.take(1);
        self.tokens.skip_blanks();
        if self.tokens.take(first_field(self.tokens.rest).len()) != "start" {
            return Err(self.error(line, "unknown directive", help));
        }
        match (self.tokens.next()?, self.tokens.next()?) {
            (Some(Token::Label(start)), None) => self.start = Some(start),
            (_, Some(Token::Weight(features))) => return Err(self.feature_grammar(features)),
            _ => return Err(self.error(line, "%start needs one non-terminal", help)),
        }
        Ok(())
    }

    /// Reads a left-hand side and its arrow.
    fn head(&mut self, line: &'a str) -> Result<&'a str> {
        let arrow_at_start = |text: &str| ARROWS.into_iter().find(|arrow| text.starts_with(arrow));
        let mut head = self.tokens.take(first_field(line).len());
        self.tokens.skip_blanks();
        // A label may hold an arrow, as `NP|<DT--LRB->` does, so one that stands apart comes first.
        if arrow_at_start(self.tokens.rest).is_none()
            && let Some(at) = ARROWS.iter().find_map(|arrow| head.find(arrow))
        {
            head = &head[..at];
            self.tokens.rest = &self.tokens.source.text()[self.tokens.source.span_of(head).end..];
        }
        if let Some((label, features)) = head.split_once('[')
            && !label.is_empty()
            && !features.starts_with(|c: char| c.is_ascii_digit())
        {
            return Err(self.feature_grammar(head));
        }
        let is_word = head.len() > 2
            && ['\'', '"']
                .iter()
                .any(|&q| head.starts_with(q) && head.ends_with(q));
        match arrow_at_start(self.tokens.rest) {
            Some(arrow)
                if !head.is_empty()
                    && !is_word
                    && !line.as_bytes()[head.len() - 1..].starts_with(b"-->") =>
            {
                self.tokens.take(arrow.len());
                Ok(head)
            }
            _ => Err(self.no_rule(line)),
        }
    }

    fn no_rule(&self, line: &str) -> Error {
        let message = "expected one non-terminal and then `->`";
        let error = self.tokens.source.error_at(line, message);
        if line.starts_with('(') {
            let remedy = "this looks like a treebank: {} reads a grammar off one";
            error.with_remedy(remedy, [Setting::Induce])
        } else if first_field(line).parse::<f64>().is_ok() {
            let remedy = "this looks like a BitPar rule: name its lexicon with {}";
            error.with_remedy(remedy, [Setting::Lexicon])
        } else {
            error.with_help(
                "a rule looks like S -> NP VP | 'word', and a line that goes on ends with \\",
            )
        }
    }

    fn alternatives(&mut self, head: usize) -> Result<()> {
        let source = self.tokens.source;
        let mut weight = None;
        let mut first = source.span_of(self.tokens.rest).start;
        loop {
            let end = source.span_of(self.tokens.rest).start;
            match self.tokens.next()? {
                Some(Token::Label(label)) if ARROWS.contains(&label) => {
                    return Err(self.error(label, "a second arrow", "write one rule a line"));
                }
                Some(Token::Label(label)) => {
                    self.body
                        .push(self.grammar.symbol_part(&self.decode(label)));
                }
                Some(Token::Word(word, escapes)) => {
                    let word = if escapes {
                        unescape_python(word)
                    } else {
                        self.decode(word)
                    };
                    self.body.push(self.grammar.word_part(&word));
                }
                Some(Token::Weight(text)) => {
                    if weight
                        .replace((self.weight(text)?, source.span_of(text)))
                        .is_some()
                    {
                        return Err(self.error(
                            text,
                            "a second weight",
                            "put | between alternatives",
                        ));
                    }
                }
                last => {
                    let (weight, span) = weight.take().unwrap_or((Annotation::None, first..end));
                    self.grammar.push(head, &self.body, weight);
                    self.spans.push(span);
                    self.body.clear();
                    if last.is_none() {
                        return Ok(());
                    }
                    first = source.span_of(self.tokens.rest).start;
                }
            }
        }
    }

    fn weight(&mut self, text: &str) -> Result<Annotation> {
        let help = "a weight looks like [0.5], [1e-05] or [max(x1, x2) + 1]";
        if let Ok(number) = text.parse::<f64>() {
            return Ok(if plain::is_plain(number) || number.is_nan() {
                number.into()
            } else {
                Annotation::parse(text)
            });
        } else if let Ok(spelt) = serde_json::from_str::<String>(text) {
            return Ok(Annotation::Text(spelt.into()));
        } else if holds_features(text) {
            return Err(self.feature_grammar(text));
        } else if text.replacen(',', ".", 1).parse::<f64>().is_ok() {
            return Err(self.error(
                text,
                "this weight has a decimal comma",
                "write it with a point",
            ));
        }
        let malformed = |error: Error| {
            let placed = self.error(text, error.message(), help);
            placed.with_help_of(&error)
        };
        let function = Expression::parse(text, self.limits).map_err(malformed)?;
        if function.arity() == 0 && is_digit_range(text) && self.grammar.warnings.is_empty() {
            let message = format!("[{text}] is read as a weight, not as a range of characters");
            let help = "list the words with |, or write the grammar in Lark, GBNF, ABNF or EBNF";
            self.grammar.warnings.push(self.error(text, &message, help));
        }
        // A constant such as 1/3 is a plain weight.
        Ok(if function.arity() == 0 {
            function.evaluate(&[]).into()
        } else {
            function.into()
        })
    }

    fn finish(mut self) -> Result<Grammar> {
        let source = self.tokens.source;
        let start = self
            .start
            .map(|start| (self.decode(start), source.span_of(start)));
        self.grammar.origin = Some((source.clone(), self.spans));
        let named = |error: Error| {
            if error.place().is_some() {
                error
            } else {
                error.within(source.name())
            }
        };
        let grammar = self.grammar.finish().map_err(named)?;
        match start {
            Some((start, span)) => grammar
                .with_start(&start)
                .map_err(|error| error.at(source.place(span))),
            None => Ok(grammar),
        }
    }
}

/// The start symbol in the line that NLTK prints above a grammar.
fn printed_start(line: &str) -> Option<&str> {
    line.strip_prefix("Grammar with ")?
        .split_once(" (start state = ")?
        .1
        .strip_suffix(')')
}
