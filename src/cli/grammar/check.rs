//! `hyperdp grammar check`.

use std::io::Write;
use std::path::PathBuf;

use hyperdp::grammar::{Ambiguity, Parser, Tree};
use hyperdp::render::{self, Format, Options};
use hyperdp::translate::grammar::tree_derivations;
use hyperdp::{Error, ErrorKind, Result};
use unicode_width::UnicodeWidthStr;

use crate::context::Context;
use crate::input::grammar::Reading;
use crate::picture;

const DEFAULT_LENGTH: usize = 40;

/// Report useless symbols, cycles, weights that do not sum to one, and a shortest ambiguous input
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperdp grammar check english.pcfg
  hyperdp grammar check language.lark --length 60 -o two-trees.svg
  hyperdp grammar check rules.gram --lexicon words.lex --strict")]
pub struct Check {
    /// A grammar in any notation that `parse` reads
    grammar: PathBuf,

    /// Exit with 1 if a symbol is useless, a rule is repeated, or weights do not sum to one
    #[arg(long)]
    strict: bool,

    /// Search for an ambiguous input of up to L words, or characters [default: 40, and no search
    /// if there is a unary cycle]
    #[arg(long, value_name = "L")]
    length: Option<usize>,

    /// Draw the two trees of that input in this file: .svg, .png, .pdf, .html, .dot or .tex
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

impl Check {
    pub fn run(&self, context: &Context) -> Result<()> {
        let grammar = self.reading.read(&self.grammar, context)?;
        let checkup = grammar.check(&context.limits)?;
        let parser = self.reading.options().parser(grammar, &context.limits)?;
        // A unary cycle is reported as such, and gives endless trees to whatever uses it.
        let searches = checkup.cycles.is_empty() || self.output.is_some();
        context.write(None, |out| {
            write!(out, "{checkup:#}")?;
            if let Some(length) = self.length.or(searches.then_some(DEFAULT_LENGTH)) {
                out.flush()?;
                self.search(&parser, length, context, out)?;
            }
            Ok(if checkup.is_sound() {
                writeln!(out, "no faults found")
            } else {
                Ok(())
            }?)
        })?;
        if self.strict && !checkup.is_sound() {
            Err(Error::input("the grammar has faults"))
        } else {
            Ok(())
        }
    }

    fn search(
        &self,
        parser: &Parser,
        length: usize,
        context: &Context,
        out: &mut dyn Write,
    ) -> Result<()> {
        let unit = if parser.grammar().is_over_text() {
            "characters"
        } else {
            "words"
        };
        match context
            .stats
            .phase("search", || parser.shortest_ambiguity(length))
        {
            Ok(Ambiguity::Found(tokens, trees)) => {
                let input = serde_json::Value::from(parser.grammar().text_of(&tokens));
                writeln!(out, "shortest ambiguous input: {input}")?;
                side_by_side(&trees, out)?;
                self.draw(&trees[..], context)?;
            }
            Ok(Ambiguity::NoneUpTo(reached)) => {
                let more = if reached < length {
                    "; --max-edges takes the search further"
                } else {
                    ""
                };
                writeln!(
                    out,
                    "each input of up to {reached} {unit} has at most one tree{more}"
                )?;
            }
            Ok(_) => writeln!(out, "each input has at most one tree")?,
            Err(error) if error.kind() == ErrorKind::Usage => {
                context.warn(&error.within("no search for ambiguity"));
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn draw(&self, trees: &[Tree], context: &Context) -> Result<()> {
        let Some(path) = self.output.as_deref() else {
            return Ok(());
        };
        let options = Options::new(Format::from_path(path).unwrap_or_default());
        let (problem, derivations) = tree_derivations(trees);
        picture::write(context, Some(path), |out| {
            render::derivations(&problem, &derivations, &options, out)
        })
    }
}

/// A tree with a line for each constituent and word.
fn outline(tree: &Tree) -> Result<Vec<String>> {
    let (problem, derivations) = tree_derivations(std::slice::from_ref(tree));
    let problem = problem.with_semiring(hyperdp::semiring::Builtin::Boolean);
    let mut text = Vec::new();
    render::derivations(
        &problem,
        &derivations,
        &Options::new(Format::Text),
        &mut text,
    )?;
    Ok(String::from_utf8_lossy(&text)
        .lines()
        .map(str::to_owned)
        .collect())
}

fn side_by_side([first, second]: &[Tree; 2], out: &mut dyn Write) -> Result<()> {
    let left = outline(first)?;
    let right = outline(second)?;
    let width = left.iter().map(|line| line.width()).max().unwrap_or(0) + 4;
    for row in 0..left.len().max(right.len()) {
        let [left, right] = [&left, &right].map(|lines| lines.get(row).map_or("", String::as_str));
        let line = format!("  {left}{}{right}", " ".repeat(width - left.width()));
        writeln!(out, "{}", line.trim_end())?;
    }
    writeln!(out, "  {first}\n  {second}")?;
    if left == right {
        writeln!(
            out,
            "  They look alike: one rule matches the same text in two ways."
        )?;
    }
    Ok(())
}
