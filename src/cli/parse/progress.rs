//! Answers and messages in input order, under a progress bar.

use std::io::{IsTerminal, Write};
use std::path::Path;

use hyperdp::{Error, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::answer::Answer;
use super::reader::Outcome;
use crate::context::Context;

pub struct Progress<'a> {
    context: &'a Context,
    bar: ProgressBar,
    parsed: usize,
    unparsed: usize,
    skipped: usize,
}

/// A bar for a file, whose lines can be counted first, and a counter for a pipe.
fn bar(path: Option<&Path>, context: &Context) -> Option<ProgressBar> {
    let path = path.filter(|_| std::io::stderr().is_terminal())?;
    let (bar, template) = if path.is_file() {
        let lines = context
            .files
            .lines(path)
            .ok()?
            .take_while(Result::is_ok)
            .count();
        (
            ProgressBar::new(lines as u64),
            "{wide_bar} {pos}/{len} sentences, {eta} left",
        )
    } else if path == Path::new("-") && std::io::stdin().is_terminal() {
        return None;
    } else {
        (
            ProgressBar::no_length(),
            "{spinner} {pos} sentences in {elapsed}",
        )
    };
    Some(
        bar.with_style(ProgressStyle::with_template(template).ok()?)
            .with_finish(ProgressFinish::AndClear),
    )
}

impl<'a> Progress<'a> {
    pub fn new(path: Option<&Path>, context: &'a Context) -> Self {
        let bar = bar(path, context).unwrap_or_else(ProgressBar::hidden);
        Self {
            context,
            bar,
            parsed: 0,
            unparsed: 0,
            skipped: 0,
        }
    }

    /// Prints an answer at once, since another program may be waiting for it.
    pub fn show(
        &mut self,
        Answer {
            number,
            text,
            outcome,
        }: Answer,
        out: &mut dyn Write,
    ) -> Result<()> {
        self.note(number, outcome);
        Ok(self.aside(|| out.write_all(text.as_bytes()).and_then(|()| out.flush()))?)
    }

    /// Prints with the bar out of the way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        let shares_the_screen = !self.bar.is_hidden() && std::io::stdout().is_terminal();
        if shares_the_screen {
            self.bar.suspend(print)
        } else {
            print()
        }
    }

    pub fn note(&mut self, number: usize, outcome: Outcome) {
        self.bar.inc(1);
        let warning = match outcome {
            Outcome::Blank => return,
            Outcome::Parsed => return self.parsed += 1,
            Outcome::NoParse(why) => {
                self.unparsed += 1;
                why.within(format_args!("sentence {number}"))
            }
            Outcome::Skipped(why) => {
                self.skipped += 1;
                why.within(format_args!("sentence {number} is skipped"))
            }
        };
        self.bar.suspend(|| self.context.warn(&warning));
    }

    /// Fails if no sentence got an answer. `zero_answers` says whether having no parse is one.
    pub fn finish(self, zero_answers: bool) -> Result<()> {
        let Self {
            context,
            parsed,
            unparsed,
            skipped,
            ..
        } = self;
        let all = parsed + unparsed + skipped;
        context.stats.note(
            "algorithm",
            "CKY, or Earley for text, lattices and long sentences",
        );
        context.stats.note(
            "sentences",
            format_args!("{all} ({parsed} parsed, {unparsed} with no parse, {skipped} skipped)"),
        );
        let answered = if zero_answers {
            parsed + unparsed
        } else {
            parsed
        };
        if answered == 0 && all > 0 {
            Err(Error::unsolvable("no sentence was parsed"))
        } else {
            Ok(())
        }
    }
}
