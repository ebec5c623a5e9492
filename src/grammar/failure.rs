//! Why a sentence has no parse.

use super::Sentence;
use super::chart::{Chart, Vertex};
use crate::error::clip;
use crate::{Error, Place, Result, Setting};

/// The edges that are spent on finding where a short sentence fails, which the chart cannot say.
const PATIENCE: usize = 2_000_000;

impl Sentence {
    /// For a sentence with no parse, an error that names its unknown words, or else the start
    /// symbol, the token at which it fails, and what was expected there.
    pub fn why_no_parse(&self) -> Error {
        match self.input.compiled().grammar.is_over_text() {
            true => self.why_no_parse_in("<input>", 1, &self.words().concat()),
            false => self.fault().0,
        }
    }

    /// [`why_no_parse`](Self::why_no_parse), with its place in the `text` that was looked up, which
    /// starts at `line` of `file`.
    pub fn why_no_parse_in(&self, file: &str, line: usize, text: &str) -> Error {
        let (error, position) = self.fault();
        let Some(position) = position else {
            return error;
        };
        let token = self.input.compiled().grammar.tokens(text).nth(position);
        let at = token.map_or(text.len(), |token| {
            token.as_ptr().addr() - text.as_ptr().addr()
        });
        let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let own_line = text[start..].split('\n').next().unwrap_or("");
        let line = line + text[..start].matches('\n').count();
        error.at(Place::new(
            file,
            line,
            own_line,
            at - start..at - start + token.map_or(0, str::len),
        ))
    }

    /// Why there is no parse, and the position of the token at fault if there is one.
    fn fault(&self) -> (Error, Option<usize>) {
        let input = &self.input;
        if input.length.is_none() {
            let mut detail = "no path of the lattice has one".to_owned();
            if !self.unknown.is_empty() {
                detail += "; the grammar lacks ";
                detail += &list(self.unknown.iter().map(String::as_str));
            }
            (self.failure(&detail), None)
        } else if let Some(error) = self.unknown_error() {
            let position = input.any_task().seeds.iter().position(<[_]>::is_empty);
            (error, position)
        } else {
            self.parse_to_fault().unwrap_or_else(|error| (error, None))
        }
    }

    fn parse_to_fault(&self) -> Result<(Error, Option<usize>)> {
        let input = &self.input;
        let patience = PATIENCE * if input.is_streamed { 10 } else { 1 };
        let parsed = input.parse(input.lattice(), patience)?;
        if parsed.as_ref().is_some_and(|it| it.forest.has_parse()) {
            return Ok((self.failure("each parse uses a rule of weight 0"), None));
        }
        let stop = parsed.and_then(|parsed| parsed.stop);
        let error = match stop.as_ref().map(|stop| input.stop(stop)) {
            Some(detail) if input.is_streamed => self.failure(&detail),
            _ if input.compiled().grammar.is_over_text() => self.failure("the text does not match"),
            detail => self.progress(&input.task()?.recognise()?, detail),
        };
        Ok((error, stop.map(|stop| stop.furthest)))
    }

    fn failure(&self, detail: &str) -> Error {
        let start = clip(self.input.compiled().grammar.start(), 80);
        Error::unsolvable(format!(
            "no parse from the start symbol `{start}`: {detail}"
        ))
    }

    fn unknown_error(&self) -> Option<Error> {
        let listed = list(self.unknown.iter().map(String::as_str));
        let noun = match self.unknown.len() {
            0 => return None,
            _ if self.tagged => "tag in",
            1 => "word",
            _ => "words",
        };
        let error = Error::unsolvable(format!("unknown {noun} {listed}"));
        Some(match self.input.compiled().grammar.unknown_word() {
            _ if self.tagged => error.with_help("each tag must be a symbol of the grammar"),
            Some(word) => error.with_remedy(
                format!("{{}} reads an unknown word as the grammar's own {word}"),
                [Setting::GuessUnknown],
            ),
            None => error.with_remedy(
                "{} guesses tags from a word's shape, and {} reads word/TAG",
                [Setting::GuessUnknown, Setting::Tagged],
            ),
        })
    }

    /// How far the chart got, and then where the sentence `stop`s.
    fn progress(&self, chart: &Chart, stop: Option<String>) -> Error {
        let grammar = &chart.task.compiled.grammar;
        let goal = chart.task.goal();
        let stop = stop.map(|stop| format!("; {stop}")).unwrap_or_default();
        let failure = |detail: &str| self.failure(&format!("{detail}{stop}"));
        if chart.holds(goal) {
            return failure("each parse uses a rule of weight 0");
        }
        let symbols = |start, end| {
            let covers = move |&item: &u32| chart.holds(Vertex { item, start, end });
            (0..grammar.symbols.len() as u32)
                .filter(covers)
                .map(|item| grammar.symbols.get(item as usize))
        };
        let spans = |length| (0..=goal.end - length).map(move |start| (start, start + length));
        let widest = (1..=goal.end)
            .rev()
            .flat_map(spans)
            .find(|&(start, end)| symbols(start, end).next().is_some());
        match widest {
            None if goal.end == 0 => failure("the sentence is empty"),
            None => failure("no symbol covers any of its words"),
            Some((0, end)) if end == goal.end => failure(&format!(
                "the whole sentence is only {}",
                list(symbols(0, end))
            ))
            .with_remedy("{} chooses another start symbol", [Setting::Start]),
            Some((start, end)) => {
                let words = clip(&self.words()[start as usize..end as usize].join(" "), 80);
                let place = if end - start == 1 {
                    format!("word {end}")
                } else {
                    format!("words {} to {end}", start + 1)
                };
                let labels = list(symbols(start, end));
                failure(&format!(
                    "the longest constituent is {labels} over {place} of {}, \"{words}\"",
                    goal.end
                ))
            }
        }
    }
}

/// The first few names, each in backticks.
fn list<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let first: Vec<_> = names
        .by_ref()
        .take(4)
        .map(|name| format!("`{}`", clip(name, 80)))
        .collect();
    match names.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
