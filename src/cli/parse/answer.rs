//! What `parse` prints for one sentence.

use std::fmt::Write;

use hyperdp::Result;
use hyperdp::grammar::{Next, Parser, Posterior, Repair, Sentence, Tree};
use hyperdp::semiring::{Count, Value};

use super::reader::{Outcome, Reader};
use crate::context::field;

#[derive(Clone, Copy)]
pub enum Question {
    Best { trees: usize },
    Samples { trees: usize, seed: u64 },
    Inside,
    Count,
    Prefix,
    Next,
    Repair,
    Posteriors { threshold: f64 },
    Mbr { threshold: f64 },
}

pub struct Answer {
    /// The number of the line, from 1.
    pub number: usize,
    /// Whole lines.
    pub text: String,
    pub outcome: Outcome,
}

pub struct Printer {
    pub question: Question,
    pub json: bool,
    pub scores: bool,
}

/// Appends a line to a string, which cannot fail.
macro_rules! say {
    ($text:expr, $($format:tt)*) => {{ let _ = writeln!($text, $($format)*); }};
}

fn quoted(text: &str) -> String {
    serde_json::to_string(text).expect("any text is JSON")
}

/// A natural logarithm in JSON, where that of zero is null.
fn logprob(weight: f64) -> String {
    if weight == f64::NEG_INFINITY {
        "null".to_owned()
    } else {
        Value::Number(weight).to_json()
    }
}

fn print_next(next: &Next, text: &mut String) {
    text.push_str(r#"{"next":{"#);
    let mut comma = "";
    // Most words of a large vocabulary tie with many others, and spelling a float is slow.
    for tied in next.tokens.chunk_by(|a, b| a.1 == b.1) {
        let score = logprob(tied[0].1);
        for (token, _) in tied {
            text.extend([comma, &quoted(token), ":", &score]);
            comma = ",";
        }
    }
    let end = logprob(next.end.unwrap_or(f64::NEG_INFINITY));
    say!(text, r#"}},"end":{end}}}"#);
}

impl Question {
    /// The trees that answer the sentence of this number; none if the question is not for trees.
    pub fn trees(
        self,
        sentence: &Sentence,
        number: usize,
    ) -> Result<Box<dyn Iterator<Item = Result<Tree>>>> {
        Ok(match self {
            Self::Best { trees } => Box::new(sentence.k_best(trees)?),
            // Each line has a stream of its own, so that threads do not change what is drawn.
            Self::Samples { trees, seed } => Box::new(
                sentence
                    .samples(seed ^ (number as u64 - 1) << 32)?
                    .take(trees),
            ),
            Self::Mbr { threshold } => Box::new(sentence.mbr(threshold)?.into_iter().map(Ok)),
            _ => Box::new(std::iter::empty()),
        })
    }
}

impl Printer {
    /// A sentence that fails is skipped, so that it does not cost the others their answers.
    pub fn answer(&self, reader: &Reader, number: usize, line: &str) -> Answer {
        let mut text = String::new();
        let printed = reader.sentence(line).and_then(|sentence| {
            let has_parse = self.print(&reader.parser, &sentence, number, &mut text)?;
            Ok(reader.outcome(&sentence, has_parse, number, line))
        });
        let outcome = printed.unwrap_or_else(|error| {
            text.clear();
            self.print_nothing(number, &mut text);
            Outcome::Skipped(error)
        });
        Answer {
            number,
            text,
            outcome,
        }
    }

    /// Prints the answer, and says whether there was a parse.
    fn print(
        &self,
        parser: &Parser,
        sentence: &Sentence,
        number: usize,
        text: &mut String,
    ) -> Result<bool> {
        match self.question {
            Question::Best { trees } | Question::Samples { trees, .. } => {
                for (tree, rank) in self.question.trees(sentence, number)?.zip(1..) {
                    self.print_tree(&tree?, number, rank, "", text);
                }
                let has_parse = !text.is_empty();
                if !has_parse || (trees > 1 && !self.json) {
                    self.print_nothing(number, text);
                }
                Ok(has_parse)
            }
            Question::Mbr { threshold } => {
                let tree = sentence.mbr(threshold)?;
                match &tree {
                    Some(tree) => self.print_tree(tree, number, 1, "", text),
                    None => self.print_nothing(number, text),
                }
                Ok(tree.is_some())
            }
            Question::Inside => {
                let inside = sentence.inside()?;
                let value = Value::Number(inside);
                let has_parse = inside > f64::NEG_INFINITY;
                match (self.json, has_parse) {
                    (true, true) => {
                        say!(
                            text,
                            r#"{{"sentence":{number},"logprob":{}}}"#,
                            value.to_json()
                        )
                    }
                    (true, false) => self.print_nothing(number, text),
                    (false, _) => say!(text, "{value}"),
                }
                Ok(has_parse)
            }
            Question::Count => {
                let count = sentence.count()?;
                match (self.json, count == Count::INFINITY) {
                    (true, true) => say!(text, r#"{{"sentence":{number},"count":"{count}"}}"#),
                    (true, false) => say!(text, r#"{{"sentence":{number},"count":{count}}}"#),
                    (false, _) => say!(text, "{count}"),
                }
                Ok(count != 0.into())
            }
            Question::Prefix => {
                let weights = sentence.prefix_weights()?;
                self.print_prefixes(&weights, number, text);
                Ok(weights.last() != Some(&f64::NEG_INFINITY))
            }
            Question::Next => {
                let next = parser.next_after(sentence)?;
                print_next(&next, text);
                Ok(next.end.is_some() || !next.tokens.is_empty())
            }
            Question::Repair => {
                let Some(Repair {
                    edits,
                    tokens,
                    tree,
                    ..
                }) = parser.repair(sentence)?
                else {
                    self.print_nothing(number, text);
                    return Ok(false);
                };
                let more = format!(
                    r#","edits":{edits},"repaired":{}"#,
                    serde_json::Value::from(tokens)
                );
                self.print_tree(&tree, number, 1, &more, text);
                Ok(true)
            }
            Question::Posteriors { threshold } => {
                let spans = sentence.posteriors(threshold)?;
                self.print_spans(&spans, number, text);
                Ok(!spans.is_empty() || sentence.inside()? > f64::NEG_INFINITY)
            }
        }
    }

    /// `more` is further fields of JSON, each after a comma.
    fn print_tree(&self, tree: &Tree, number: usize, rank: usize, more: &str, text: &mut String) {
        let score = Value::Number(tree.log_probability());
        if self.json {
            let score = score.to_json();
            let tree = quoted(&tree.to_string());
            say!(
                text,
                r#"{{"sentence":{number},"rank":{rank},"logprob":{score},"tree":{tree}{more}}}"#
            );
        } else if self.scores {
            say!(text, "{score}\t{tree}");
        } else {
            say!(text, "{tree}");
        }
    }

    fn print_prefixes(&self, weights: &[f64], number: usize, text: &mut String) {
        let spell = |&weight: &f64| {
            if self.json {
                logprob(weight)
            } else {
                Value::Number(weight).to_string()
            }
        };
        let weights: Vec<_> = weights.iter().map(spell).collect();
        match self.json {
            true => say!(
                text,
                r#"{{"sentence":{number},"prefix":[{}]}}"#,
                weights.join(",")
            ),
            false => say!(text, "{}", weights.join("\t")),
        }
    }

    fn print_spans(&self, spans: &[Posterior], number: usize, text: &mut String) {
        let spell = |Posterior {
                         label,
                         start,
                         end,
                         probability,
                         ..
                     }: &Posterior| {
            let probability = Value::Number(*probability);
            match self.json {
                true => format!(
                    r#"{{"label":{},"start":{start},"end":{end},"probability":{probability}}}"#,
                    quoted(label)
                ),
                false => format!("{}[{start},{end}]\t{probability}\n", field(label)),
            }
        };
        let spans: Vec<_> = spans.iter().map(spell).collect();
        match self.json {
            true => say!(
                text,
                r#"{{"sentence":{number},"spans":[{}]}}"#,
                spans.join(",")
            ),
            false => say!(text, "{}", spans.concat()),
        }
    }

    /// The line that stands where there is no answer.
    fn print_nothing(&self, number: usize, text: &mut String) {
        let fields = match self.question {
            Question::Next => return say!(text, r#"{{"next":null,"end":null}}"#),
            _ if !self.json => return text.push('\n'),
            Question::Best { .. } | Question::Samples { .. } | Question::Mbr { .. } => {
                r#""rank":1,"logprob":null,"tree":null"#
            }
            Question::Repair => {
                r#""rank":1,"logprob":null,"tree":null,"edits":null,"repaired":null"#
            }
            Question::Prefix => r#""prefix":null"#,
            Question::Inside => r#""logprob":null"#,
            Question::Count => r#""count":null"#,
            Question::Posteriors { .. } => r#""spans":null"#,
        };
        say!(text, r#"{{"sentence":{number},{fields}}}"#);
    }
}
