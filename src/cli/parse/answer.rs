//! What `parse` prints for one sentence.

use std::fmt::Write;

use hyperdp::grammar::{Parser, Posterior, Sentence, Tree};
use hyperdp::semiring::{Count, Value};
use hyperdp::{Error, Result};

use crate::context::field;

#[derive(Clone, Copy)]
pub enum Question {
    Best { trees: usize },
    Samples { trees: usize, seed: u64 },
    Inside,
    Count,
    Posteriors { threshold: f64 },
}

pub enum Outcome {
    Parsed,
    /// A blank line, which is no sentence of this grammar.
    Blank,
    NoParse(Error),
    Skipped(Error),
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

impl Outcome {
    pub fn of(sentence: &Sentence, has_parse: bool) -> Self {
        match (has_parse, sentence.words().is_empty()) {
            (true, _) => Self::Parsed,
            (false, true) => Self::Blank,
            (false, false) => Self::NoParse(sentence.why_no_parse()),
        }
    }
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
            Self::Samples { trees, seed } => {
                Box::new(sentence.samples(seed ^ (number as u64 - 1) << 32)?.take(trees))
            }
            _ => Box::new(std::iter::empty()),
        })
    }
}

impl Printer {
    /// A sentence that fails is skipped, so that it does not cost the others their answers.
    pub fn answer(&self, parser: &Parser, number: usize, line: &str) -> Answer {
        let mut text = String::new();
        let printed = parser.sentence(line.split_whitespace()).and_then(|sentence| {
            Ok(Outcome::of(&sentence, self.print(&sentence, number, &mut text)?))
        });
        let outcome = printed.unwrap_or_else(|error| {
            text.clear();
            self.print_nothing(number, &mut text);
            Outcome::Skipped(error)
        });
        Answer { number, text, outcome }
    }

    /// Prints the answer, and says whether there was a parse.
    fn print(&self, sentence: &Sentence, number: usize, text: &mut String) -> Result<bool> {
        match self.question {
            Question::Best { trees } | Question::Samples { trees, .. } => {
                for (tree, rank) in self.question.trees(sentence, number)?.zip(1..) {
                    self.print_tree(&tree?, number, rank, text);
                }
                let has_parse = !text.is_empty();
                if !has_parse || (trees > 1 && !self.json) {
                    self.print_nothing(number, text);
                }
                Ok(has_parse)
            }
            Question::Inside => {
                let inside = sentence.inside()?;
                let (value, has_parse) = (Value::Number(inside), inside > f64::NEG_INFINITY);
                match (self.json, has_parse) {
                    (true, true) => {
                        say!(text, r#"{{"sentence":{number},"logprob":{}}}"#, value.to_json())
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
            Question::Posteriors { threshold } => {
                let spans = sentence.posteriors(threshold)?;
                self.print_spans(&spans, number, text);
                Ok(!spans.is_empty() || sentence.inside()? > f64::NEG_INFINITY)
            }
        }
    }

    fn print_tree(&self, tree: &Tree, number: usize, rank: usize, text: &mut String) {
        let score = Value::Number(tree.log_probability());
        if self.json {
            let (score, tree) = (score.to_json(), quoted(&tree.to_string()));
            say!(text, r#"{{"sentence":{number},"rank":{rank},"logprob":{score},"tree":{tree}}}"#);
        } else if self.scores {
            say!(text, "{score}\t{tree}");
        } else {
            say!(text, "{tree}");
        }
    }

    fn print_spans(&self, spans: &[Posterior], number: usize, text: &mut String) {
        let spell = |Posterior { label, start, end, probability, .. }: &Posterior| {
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
            true => say!(text, r#"{{"sentence":{number},"spans":[{}]}}"#, spans.join(",")),
            false => say!(text, "{}", spans.concat()),
        }
    }

    /// The line that stands where there is no answer.
    fn print_nothing(&self, number: usize, text: &mut String) {
        let fields = match self.question {
            _ if !self.json => return text.push('\n'),
            Question::Best { .. } | Question::Samples { .. } => {
                r#""rank":1,"logprob":null,"tree":null"#
            }
            Question::Inside => r#""logprob":null"#,
            Question::Count => r#""count":null"#,
            Question::Posteriors { .. } => r#""spans":null"#,
        };
        say!(text, r#"{{"sentence":{number},{fields}}}"#);
    }
}
