//! `hyperdp grammar generate`.

use std::path::PathBuf;

use hyperdp::{Error, ErrorKind, Result};

use crate::context::Context;
use crate::input::grammar::{Reading, proper};

/// Print random sentences, each as likely as its weight
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperdp grammar generate english.pcfg -n 20
  hyperdp grammar generate json.gbnf --length 30 --seed 7")]
pub struct Generate {
    /// A grammar in any notation that `parse` reads
    grammar: PathBuf,

    /// How many sentences
    #[arg(short, value_name = "N", default_value_t = 1)]
    n: usize,

    /// Draw among the sentences of this many words, or characters
    #[arg(long, value_name = "L")]
    length: Option<usize>,

    /// The seed of the random choices
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Print each as a JSON string, which is exact for text that holds line ends
    #[arg(long)]
    json: bool,

    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

/// Under a grammar such as `S -> S S | 'a'`, the expected length of a sentence is infinite.
fn suggest_length(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Limit => error.with_help("choose a --length, or raise --max-nodes"),
        _ => error,
    }
}

impl Generate {
    pub fn run(&self, context: &Context) -> Result<()> {
        let grammar = self.reading.read(&self.grammar, context)?;
        let parser = self.reading.options().parser(grammar, &context.limits)?;
        let parser = if self.length.is_some() {
            parser
        } else {
            proper(parser, context)?
        };
        let sentences = context
            .stats
            .phase("solve", || parser.generate(self.length, self.seed))?;
        context.write(self.output.as_deref(), |out| {
            for tokens in sentences.take(self.n) {
                let text = parser.grammar().text_of(&tokens.map_err(suggest_length)?);
                match self.json {
                    true => writeln!(out, "{}", serde_json::Value::from(text))?,
                    false => writeln!(out, "{}", text.replace('\n', "\\n").replace('\r', "\\r"))?,
                }
            }
            Ok(())
        })
    }
}
