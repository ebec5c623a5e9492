//! Why a sentence has no parse: the pieces of it that do parse, and the rules that almost join them.

use std::cmp::Reverse;

use super::chart::{Chart, Vertex};
use super::rules::{Grammar, Part};
use super::sentence::Sentence;
use super::text::quoted;
use crate::error::clip;
use crate::hypergraph::Kind;
use crate::solve::{
    Attempt, NearMiss, Piece, Premise, Rules, Verdict, WhyNot, explain, has_derivation,
};
use crate::{Error, Interrupt, Result};

/// A longer input gets no chart, and so only the place at which it fails.
const LONGEST: usize = 400;
/// The spans that may be tried in all, and the rules that are kept for each constituent.
const EFFORT: usize = 50_000_000;
const MOST_RULES: usize = 5;

impl Sentence {
    /// Explains a sentence that has no parse. It is an error if it has one.
    ///
    /// ```
    /// use hyperdp::grammar::Parser;
    ///
    /// let grammar = "S -> NP VP \n NP -> 'dogs' \n VP -> 'chase' NP".parse()?;
    /// let why = Parser::new(grammar, Default::default())?.input("dogs chase")?.why_not()?;
    /// assert_eq!(why.pieces[0].symbols, ["NP"]);
    /// assert_eq!(why.goal().misses[0].missing, ["NP[2,2]"]);
    /// # Ok::<(), hyperdp::Error>(())
    /// ```
    pub fn why_not(&self) -> Result<WhyNot> {
        let grammar = &self.input.compiled().grammar;
        let task = self.task().ok().filter(|_| self.words().len() <= LONGEST);
        let chart = task.map(|task| task.recognise()).transpose()?;
        let goal = Vertex {
            item: grammar.start as u32,
            start: 0,
            end: self.words().len() as u32,
        };
        let mut spans = Spans {
            grammar,
            words: self.words(),
            chart: chart.as_ref(),
            interrupt: &self.input.interrupt,
            effort: 0,
        };
        let has_parse = match &chart {
            // Costs are no factors, so `best` may refuse a sentence that has a parse.
            Some(chart) => chart.holds(goal) && !matches!(self.best(), Ok(None)),
            None => self.best()?.is_some(),
        };
        if has_parse {
            return Err(has_derivation(&spans.name(&goal)));
        }
        let mut why = explain(&mut spans, goal, Kind::Forest)?;
        why.pieces = spans.pieces();
        why.hints.push(self.why_no_parse().message().to_owned());
        if !self.tagged && !grammar.is_over_text() {
            let respelt = |word: &String| respelling(grammar, word);
            why.hints.extend(self.unknown.iter().filter_map(respelt));
        }
        Ok(why)
    }
}

fn respelling(grammar: &Grammar, word: &str) -> Option<String> {
    let known = (0..grammar.words.len()).map(|at| grammar.words.get(at));
    let suggestion = Error::input("").suggesting(word, known);
    Some(format!("for `{}`, {}", clip(word, 80), suggestion.help()?))
}

struct Spans<'a> {
    grammar: &'a Grammar,
    words: &'a [String],
    chart: Option<&'a Chart>,
    interrupt: &'a Interrupt,
    effort: usize,
}

/// A rule laid over a span: its parts lie between consecutive `cuts`.
struct Split {
    rule: usize,
    cuts: Vec<u32>,
}

/// The parts that fail, and the tokens that they cover.
type Faults = (usize, u32);

impl Spans<'_> {
    fn holds(&self, part: Part, start: u32, end: u32) -> bool {
        match part {
            Part::Symbol(item) => self
                .chart
                .is_some_and(|chart| chart.holds(Vertex { item, start, end })),
            Part::Word(word) => {
                end == start + 1
                    && self.words[start as usize] == self.grammar.words.get(word as usize)
            }
        }
    }

    /// The way to lay a rule over a span that has the fewest faults. A word that fails stands for
    /// at most one token.
    fn split(&mut self, rule: usize, span: Vertex) -> Option<(Faults, Split)> {
        let mut best: Vec<Option<(Faults, Vec<u32>)>> = vec![None; span.length() + 1];
        best[0] = Some(((0, 0), vec![span.start]));
        for &part in self.grammar.bodies.get(rule) {
            let mut next = vec![None; best.len()];
            for ((parts, tokens), cuts) in best.into_iter().flatten() {
                let start = cuts[cuts.len() - 1];
                let furthest = match part {
                    Part::Symbol(_) => span.end,
                    Part::Word(_) => span.end.min(start + 1),
                };
                for end in start..=furthest {
                    self.effort += 1;
                    let faults = match self.holds(part, start, end) {
                        true => (parts, tokens),
                        false => (parts + 1, tokens + end - start),
                    };
                    let known: &mut Option<(Faults, _)> = &mut next[(end - span.start) as usize];
                    if known.as_ref().is_none_or(|(least, _)| faults < *least) {
                        *known = Some((faults, [&cuts[..], &[end]].concat()));
                    }
                }
            }
            best = next;
        }
        let (faults, cuts) = best.pop()??;
        Some((faults, Split { rule, cuts }))
    }

    fn parts<'s>(&'s self, split: &'s Split) -> impl Iterator<Item = (Part, u32, u32)> + 's {
        let body = self.grammar.bodies.get(split.rule).iter();
        body.zip(split.cuts.windows(2))
            .map(|(&part, cuts)| (part, cuts[0], cuts[1]))
    }

    fn attempt(&self, split: Split) -> Attempt<Vertex, Split> {
        let mut needs = Vec::new();
        let mut false_conditions = 0;
        for (part, start, end) in self.parts(&split) {
            match part {
                _ if self.holds(part, start, end) => {}
                Part::Symbol(item) => needs.push(Vertex { item, start, end }),
                Part::Word(_) => false_conditions += 1,
            }
        }
        Attempt {
            instance: split,
            needs,
            false_conditions,
            has_undecided: false,
        }
    }

    fn spell(&self, part: Part) -> String {
        match part {
            Part::Symbol(symbol) => self.grammar.label(symbol as usize).to_owned(),
            Part::Word(word) => quoted(self.grammar.words.get(word as usize)),
        }
    }

    fn text(&self, start: u32, end: u32) -> String {
        self.grammar
            .text_of(&self.words[start as usize..end as usize])
    }

    fn symbols(&self, start: u32, end: u32) -> impl Iterator<Item = usize> {
        (0..self.grammar.symbols.len()).filter(move |&symbol| {
            self.grammar.is_shown(symbol) && self.holds(Part::Symbol(symbol as u32), start, end)
        })
    }

    /// The fewest pieces that cover the sentence, the longest first where there is a choice.
    fn pieces(&self) -> Vec<Piece> {
        let length = self.chart.map_or(0, |_| self.words.len() as u32);
        // For each position, the number of pieces from there on, and the end of the first.
        let mut covers = vec![(0, Reverse(length)); length as usize + 1];
        for start in (0..length).rev() {
            let is_piece =
                |&end: &u32| end == start + 1 || self.symbols(start, end).next().is_some();
            let cover = |end: u32| (covers[end as usize].0 + 1, Reverse(end));
            let least = (start + 1..=length).filter(is_piece).map(cover).min();
            covers[start as usize] = least.unwrap_or_default();
        }
        let mut pieces = Vec::new();
        let mut start = 0;
        while start < length {
            let (_, Reverse(end)) = covers[start as usize];
            let mut symbols = Vec::new();
            for label in self.symbols(start, end).map(|it| self.grammar.label(it)) {
                if !symbols.iter().any(|known| known == label) {
                    symbols.push(label.to_owned());
                }
            }
            pieces.push(Piece {
                start: start as usize,
                end: end as usize,
                text: self.text(start, end),
                symbols,
            });
            start = end;
        }
        pieces
    }

    /// The rules of a grammar over text are not its author's.
    fn has_rules_to_show(&self) -> bool {
        self.chart.is_some() && !self.grammar.is_over_text()
    }
}

impl Rules for Spans<'_> {
    type Goal = Vertex;
    type Instance = Split;

    fn may_be_given(&self, span: &Vertex) -> bool {
        let is_tag = || {
            let rules = 0..self.grammar.rule_count();
            rules
                .filter(|&rule| self.grammar.head(rule) == span.item as usize)
                .any(|rule| matches!(self.grammar.bodies.get(rule), [Part::Word(_)]))
        };
        span.length() == 0 || (span.length() == 1 && is_tag()) || !self.has_rules_to_show()
    }

    fn attempts(
        &mut self,
        &span: &Vertex,
        depth: usize,
    ) -> Result<(Vec<Attempt<Vertex, Split>>, bool)> {
        let mut splits = Vec::new();
        let is_wanted = self.has_rules_to_show() && (depth == 0 || span.length() > 0);
        for rule in (0..self.grammar.rule_count()).filter(|_| is_wanted) {
            if self.grammar.head(rule) == span.item as usize && self.effort < EFFORT {
                self.interrupt.check()?;
                splits.extend(self.split(rule, span));
            }
        }
        self.effort += self.grammar.rule_count();
        // With no fault, a rule fails only by its weight.
        splits.retain(|((parts, _), _)| *parts > 0);
        splits.sort_by_key(|(faults, _)| *faults);
        if depth > 0 && span.length() == 1 {
            splits.retain(|((_, tokens), _)| *tokens == 0);
        }
        let has_more = splits.len() > MOST_RULES;
        splits.truncate(MOST_RULES);
        let attempts = splits.into_iter().map(|(_, split)| self.attempt(split));
        Ok((attempts.collect(), has_more))
    }

    fn is_spent(&self) -> bool {
        self.effort >= EFFORT / 2
    }

    fn name(&mut self, span: &Vertex) -> String {
        let symbol = self.spell(Part::Symbol(span.item));
        format!("{symbol}[{},{}]", span.start, span.end)
    }

    fn hint(&mut self, span: &Vertex) -> Option<String> {
        match (span.length(), span.start) {
            (0, 0) => Some("at the start".to_owned()),
            (0, start) => Some(format!("after \"{}\"", self.text(start - 1, start))),
            (1, start) => Some(format!("for \"{}\"", self.text(start, span.end))),
            _ => None,
        }
    }

    fn describe(&mut self, split: &Split) -> NearMiss {
        let mut rule = format!("{} ->", self.grammar.label(self.grammar.head(split.rule)));
        let mut premises = Vec::new();
        let mut needs = 0;
        for (part, start, end) in self.parts(split) {
            let verdict = match part {
                _ if self.holds(part, start, end) => Verdict::Holds,
                Part::Word(_) => Verdict::False,
                Part::Symbol(_) => {
                    needs += 1;
                    Verdict::Absent(needs - 1)
                }
            };
            let name = self.spell(part);
            premises.push(Premise::new(format!("{name}[{start},{end}]"), verdict));
            rule.extend([" ", &name]);
        }
        NearMiss {
            rule: Some(rule),
            premises,
            ..NearMiss::default()
        }
    }
}
