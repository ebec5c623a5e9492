//! From expressions to plain rules, with one derivation for each way that an expression matches.
//!
//! Repetitions and automata become left-recursive rules, which cost a left-to-right parser least.

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;

use super::automaton::{self, Dfa};
use super::syntax::{Expression, Id, Syntax, Times};
use crate::error::clip;
use crate::grammar::characters::{self, Alphabet, Characters, Class, Guard, Shape};
use crate::grammar::{Grammar, Part, spelt};
use crate::hypergraph::Annotation;
use crate::semiring::Wide;
use crate::{Error, Result};

/// Which of an expression's matches a symbol derives. A repetition repeats only those that read
/// something, or it would match in endless ways.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Matches {
    All,
    NonEmpty,
    Empty,
}

struct Lowering<'a> {
    syntax: &'a Syntax<'a>,
    /// For each expression, whether it matches the empty string.
    nullable: Vec<bool>,
    grammar: Grammar,
    spans: Vec<Range<usize>>,
    classes: Vec<Class>,
    symbols: Vec<(Shape, String)>,
    guards: HashMap<u32, Guard>,
    known: HashMap<(Id, Matches), usize>,
    /// The symbols whose rules are still to be made.
    pending: Vec<(usize, Id, Matches)>,
    /// The symbols for runs of ignored text, each with what may follow it.
    gaps: Rc<[(usize, Guard)]>,
    /// The expression whose rules are being made, and the label of its symbol.
    current: Id,
    owner: String,
    /// The number of parts in all rules.
    size: usize,
}

pub(super) fn lower(syntax: &Syntax) -> Result<Grammar> {
    let no_rules = || Error::input(format!("{} has no rules", syntax.source.name()));
    let start = syntax.definitions[syntax.start.ok_or_else(no_rules)?].reference;
    let mut lowering = Lowering {
        syntax,
        nullable: nullable(syntax)?,
        grammar: Grammar::empty(),
        spans: Vec::new(),
        classes: Vec::new(),
        symbols: Vec::new(),
        guards: HashMap::new(),
        known: HashMap::new(),
        pending: Vec::new(),
        gaps: Rc::default(),
        current: start,
        owner: String::new(),
        size: 0,
    };
    // The author's rules come first, and so have their own names.
    let rules = syntax
        .definitions
        .iter()
        .filter(|definition| !definition.is_terminal);
    let rules: Vec<_> = rules
        .map(|rule| lowering.symbol(rule.reference, Matches::All))
        .collect();
    let entries = lowering.ignore(&rules)?;
    while let Some((head, id, matches)) = lowering.pending.pop() {
        lowering.expand(head, id, matches)?;
    }
    let start = lowering.symbol(start, Matches::All);
    let Lowering {
        mut grammar,
        spans,
        classes,
        symbols,
        guards,
        ..
    } = lowering;
    grammar.start = entries.get(&start).copied().unwrap_or(start);
    let alphabet = Alphabet::new(&classes);
    grammar.characters = Some(Arc::new(Characters {
        classes,
        alphabet,
        symbols,
        guards,
        entries,
    }));
    grammar.origin = Some((syntax.source.clone(), spans));
    grammar.warnings.clone_from(&syntax.warnings);
    grammar.finish()
}

fn nullable(syntax: &Syntax) -> Result<Vec<bool>> {
    let mut nullable = vec![false; syntax.expressions.len()];
    for (id, (expression, _)) in syntax.expressions.iter().enumerate() {
        if matches!(expression, Expression::Except(..)) {
            nullable[id] = automaton::token(syntax, id)?[0].accepts.is_some();
        }
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        syntax.limits.interrupt.check()?;
        for (id, (expression, _)) in syntax.expressions.iter().enumerate() {
            let is_nullable = match expression {
                Expression::Name(name) => {
                    !syntax.definitions[*name].is_terminal && nullable[syntax.body(*name)]
                }
                Expression::Sequence(parts) => parts.iter().all(|&part| nullable[part]),
                Expression::Choice(parts) => parts.iter().any(|&(part, _)| nullable[part]),
                Expression::Repeat(body, times) => times.least == 0 || nullable[*body],
                _ => false,
            };
            changed |= is_nullable && !std::mem::replace(&mut nullable[id], true);
        }
    }
    Ok(nullable)
}

fn part(symbol: usize) -> Part {
    Part::Symbol(symbol as u32)
}

impl Lowering<'_> {
    fn fresh(&mut self, shape: Shape, label: &str) -> usize {
        let symbols = &mut self.grammar.symbols;
        let symbol = match shape == Shape::Rule && symbols.find(label).is_none() {
            true => symbols.intern(label),
            false => symbols.intern(&format!("{label}#{}", symbols.len())),
        };
        self.symbols.push((shape, label.to_owned()));
        symbol
    }

    fn helper(&mut self) -> usize {
        self.fresh(Shape::Helper, &self.owner.clone())
    }

    fn rule(&mut self, head: usize, body: &[Part], weight: Option<Wide>) -> Result<()> {
        // A rule takes far more room than one of a macro's tokens.
        self.size += 8 + body.len();
        if self.size > self.syntax.limits.expansion {
            return Err(self.syntax.too_large(self.current));
        }
        self.grammar
            .push(head, body, weight.map_or(Annotation::None, spelt));
        self.spans
            .push(self.syntax.source.span_of(self.syntax.text(self.current)));
        Ok(())
    }

    fn word(&mut self, class: &Class) -> Part {
        let word = self.grammar.word_part(&characters::name(class));
        if self.grammar.words.len() > self.classes.len() {
            self.classes.push(class.clone());
        }
        word
    }

    /// If `id` is a token, how trees show it.
    fn token_shape(&self, id: Id) -> Option<Shape> {
        match *self.syntax.get(id) {
            Expression::Name(name) if self.syntax.definitions[name].is_terminal => {
                Some(Shape::Terminal)
            }
            Expression::Token(_) | Expression::Except(..) => Some(Shape::Literal),
            _ => None,
        }
    }

    /// The symbol for an expression, whose rules are made later.
    fn symbol(&mut self, id: Id, matches: Matches) -> usize {
        if let Some(&known) = self.known.get(&(id, matches)) {
            return known;
        }
        let symbol = match *self.syntax.get(id) {
            Expression::Name(name) if self.token_shape(id).is_none() => {
                self.fresh(Shape::Rule, self.syntax.definitions[name].name)
            }
            _ => match self.token_shape(id).filter(|_| self.gaps.is_empty()) {
                Some(shape) => self.fresh(shape, &clip(self.syntax.text(id), 80)),
                None => self.helper(),
            },
        };
        self.known.insert((id, matches), symbol);
        self.pending.push((symbol, id, matches));
        symbol
    }

    /// `matches` may be [`Matches::Empty`] only for an expression that is nullable.
    fn part(&mut self, id: Id, matches: Matches) -> Part {
        match self.syntax.get(id) {
            // An empty class has no word, and a symbol with no rules stands for it.
            Expression::Class(class) if !class.ranges().is_empty() => self.word(class),
            _ => part(self.symbol(
                id,
                if self.nullable[id] {
                    matches
                } else {
                    Matches::All
                },
            )),
        }
    }

    fn expand(&mut self, head: usize, id: Id, matches: Matches) -> Result<()> {
        self.current = id;
        self.owner.clone_from(&self.symbols[head].1);
        match *self.syntax.get(id) {
            _ if self.token_shape(id).is_some() => self.token(head, id, matches),
            Expression::Name(name) => self.alternatives(head, self.syntax.body(name), matches),
            Expression::Repeat(body, times) => self.repeat(head, body, times, matches),
            Expression::Class(_) | Expression::Look(_) => Ok(()),
            _ => self.alternatives(head, id, matches),
        }
    }

    fn alternatives(&mut self, head: usize, id: Id, matches: Matches) -> Result<()> {
        for (alternative, weight) in self.syntax.alternatives(id) {
            self.current = alternative;
            let parts = match self.syntax.get(alternative) {
                Expression::Sequence(parts) => parts,
                _ => std::slice::from_ref(&alternative),
            };
            let is_nullable = self.nullable[alternative];
            let mut add = |matches: &dyn Fn(usize) -> Matches| {
                let body: Vec<_> = (0..parts.len())
                    .map(|at| self.part(parts[at], matches(at)))
                    .collect();
                self.rule(head, &body, weight)
            };
            match (matches, is_nullable) {
                (Matches::Empty, false) => {}
                (Matches::Empty, true) => add(&|_| Matches::Empty)?,
                // One rule for each part that may be the first to read something.
                (Matches::NonEmpty, true) => (0..parts.len()).try_for_each(|first| {
                    add(&|at| match at.cmp(&first) {
                        Ordering::Less => Matches::Empty,
                        Ordering::Equal => Matches::NonEmpty,
                        Ordering::Greater => Matches::All,
                    })
                })?,
                _ => add(&|_| Matches::All)?,
            }
        }
        Ok(())
    }

    /// One rule for each number of matches that read something. Empty ones make up the least count.
    fn repeat(&mut self, head: usize, body: Id, times: Times, matches: Matches) -> Result<()> {
        let last = times.most.unwrap_or(times.least.max(1));
        if last > self.syntax.limits.expansion {
            return Err(self.syntax.too_large(self.current));
        }
        let once = self.part(body, Matches::NonEmpty);
        let mut so_far = Vec::new();
        for count in 0..=if matches == Matches::Empty { 0 } else { last } {
            let loops = times.most.is_none() && count == last;
            so_far.extend((count > 0).then_some(once));
            if so_far.len() > 1 || loops {
                let run = self.helper();
                self.rule(run, &so_far, None)?;
                so_far = vec![part(run)];
                if loops {
                    self.rule(run, &[part(run), once], None)?;
                }
            }
            let missing = times.least.saturating_sub(count);
            if (missing == 0 || self.nullable[body]) && (count > 0 || matches != Matches::NonEmpty)
            {
                let mut parts = so_far.clone();
                parts.extend((0..missing).map(|_| self.part(body, Matches::Empty)));
                self.rule(head, &parts, None)?;
            }
        }
        Ok(())
    }

    /// A token, with any ignored text before it.
    fn token(&mut self, head: usize, id: Id, matches: Matches) -> Result<()> {
        let mut dfa = automaton::token(self.syntax, id)?;
        if dfa[0].accepts.take().is_some() {
            if !self.nullable[id] {
                return Err(self
                    .syntax
                    .error(id, "a terminal may not match the empty string"));
            } else if matches != Matches::NonEmpty {
                self.rule(head, &[], None)?;
            }
        }
        let shape = self.token_shape(id).unwrap_or(Shape::Literal);
        if matches == Matches::Empty {
            return Ok(());
        } else if self.gaps.is_empty() {
            return self.token_rules(head, &dfa);
        }
        let label = clip(self.syntax.text(id), 80);
        let whole = self.fresh(shape, &label);
        self.token_rules(whole, &dfa)?;
        self.rule(head, &[part(whole)], None)?;
        for (gap, guard) in self.gaps.clone().iter() {
            let mut allowed = dfa.clone();
            allowed[0]
                .arcs
                .iter_mut()
                .for_each(|(class, _)| class.difference(&guard.forbidden));
            allowed[0]
                .arcs
                .retain(|(class, _)| !class.ranges().is_empty());
            if allowed[0].arcs == dfa[0].arcs {
                self.rule(head, &[part(*gap), part(whole)], None)?;
            } else if !allowed[0].arcs.is_empty() {
                let rest = self.fresh(shape, &label);
                self.token_rules(rest, &allowed)?;
                self.rule(head, &[part(*gap), part(rest)], None)?;
            }
        }
        Ok(())
    }

    fn token_rules(&mut self, head: usize, dfa: &Dfa) -> Result<()> {
        self.owner.clone_from(&self.symbols[head].1);
        for (state, guard) in self.states(dfa, Shape::Helper, Some(head))? {
            if guard.allows_all() {
                self.rule(head, &[part(state)], None)?;
            } else {
                let guarded = self.helper();
                self.guards.insert(guarded as u32, guard);
                self.rule(guarded, &[part(state)], None)?;
                self.rule(head, &[part(guarded)], None)?;
            }
        }
        Ok(())
    }

    /// Makes a symbol for each state, which derives what leads there, and returns those that accept.
    /// Where a match can only end, the symbol `whole` serves, and is not returned.
    fn states(
        &mut self,
        dfa: &Dfa,
        shape: Shape,
        whole: Option<usize>,
    ) -> Result<Vec<(usize, Guard)>> {
        let mut symbols = vec![None];
        let mut accepting = Vec::new();
        for state in &dfa[1..] {
            let only_ends =
                state.arcs.is_empty() && state.accepts.as_ref().is_some_and(Guard::allows_all);
            symbols.push(whole.filter(|_| only_ends).or_else(|| {
                let symbol = self.fresh(shape, &self.owner.clone());
                accepting.extend(state.accepts.clone().map(|guard| (symbol, guard)));
                Some(symbol)
            }));
        }
        for (state, from) in dfa.iter().zip(&symbols) {
            for (class, to) in &state.arcs {
                let body: Vec<_> = from
                    .map(part)
                    .into_iter()
                    .chain([self.word(class)])
                    .collect();
                self.rule(
                    symbols[*to].expect("no arc leads to the start"),
                    &body,
                    None,
                )?;
            }
        }
        Ok(accepting)
    }

    /// Makes the gaps, and for each of `rules` a symbol that lets one follow it at the end.
    fn ignore(&mut self, rules: &[usize]) -> Result<HashMap<usize, usize>> {
        let mut entries = HashMap::new();
        let Some(dfa) = automaton::gap(self.syntax)? else {
            return Ok(entries);
        };
        "%ignore".clone_into(&mut self.owner);
        let mut gaps: Vec<(usize, Guard)> = Vec::new();
        for (state, guard) in self.states(&dfa, Shape::Ignored, None)? {
            let known = gaps
                .iter()
                .find(|(_, other)| *other == guard)
                .map(|&(gap, _)| gap);
            let gap = known.unwrap_or_else(|| self.fresh(Shape::Ignored, "%ignore"));
            gaps.extend(known.is_none().then_some((gap, guard)));
            self.rule(gap, &[part(state)], None)?;
        }
        for &rule in rules {
            let entry = self.fresh(Shape::Helper, &self.symbols[rule].1.clone());
            entries.insert(rule, entry);
            self.rule(entry, &[part(rule)], None)?;
            for (gap, _) in gaps.iter().filter(|(_, guard)| guard.may_end) {
                self.rule(entry, &[part(rule), part(*gap)], None)?;
            }
        }
        self.gaps = gaps.into();
        Ok(entries)
    }
}
