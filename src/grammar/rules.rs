//! A grammar: its symbols, words and weighted rules.

use std::ops::Range;
use std::sync::Arc;

use super::characters::{Characters, Shape, size};
use crate::hypergraph::{Annotation, Interner, Stars};
use crate::io::Source;
use crate::semiring::Wide;
use crate::{Error, Result};

/// How far from one the weights of a symbol's rules may sum in a PCFG. NLTK allows the same.
pub(super) const SUM_TOLERANCE: f64 = 0.01;

/// A part of a rule's right-hand side.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// A symbol that rules rewrite.
    Nonterminal(String),
    /// A word.
    Terminal(String),
}

/// A production with its weight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rule {
    /// The left-hand side.
    pub head: String,
    /// The right-hand side, which may be empty.
    pub body: Vec<Symbol>,
    /// A number, nothing for one, or a function in which `x1` is the first non-terminal of the body.
    pub weight: Annotation,
}

impl Rule {
    /// The rule `head -> body [weight]`.
    pub fn new(head: impl Into<String>, body: Vec<Symbol>, weight: impl Into<Annotation>) -> Self {
        Self {
            head: head.into(),
            body,
            weight: weight.into(),
        }
    }
}

/// A [`Symbol`] by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Symbol(u32),
    Word(u32),
}

impl Part {
    pub fn symbol(self) -> Option<usize> {
        match self {
            Self::Symbol(symbol) => Some(symbol as usize),
            Self::Word(_) => None,
        }
    }
}

/// A factor as a rule's weight: a number if a float holds it.
pub(crate) fn spelt(factor: Wide) -> Annotation {
    factor.exact_f64().map_or_else(
        || Annotation::Text(factor.to_string().into()),
        Annotation::Number,
    )
}

/// A weighted context-free grammar.
///
/// It prints as text that both [`Grammar::read`] and NLTK read. One over characters prints as it
/// was written.
///
/// ```
/// let grammar: hyperdp::grammar::Grammar = "S -> S S [0.4] | 'a' [0.6]".parse()?;
/// assert_eq!(grammar.to_string(), "%start S\nS -> S S [0.4]\nS -> 'a' [0.6]\n");
/// # Ok::<(), hyperdp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grammar {
    pub(crate) symbols: Interner,
    pub(crate) words: Interner,
    pub(crate) heads: Vec<u32>,
    pub(crate) bodies: Stars<Part>,
    pub(crate) weights: Vec<Annotation>,
    pub(crate) start: usize,
    /// Whether labels carry ancestors and siblings, which trees leave out.
    pub(super) markovised: bool,
    /// The file, and for each rule the bytes of its weight or else of its body.
    pub(super) origin: Option<(Source, Vec<Range<usize>>)>,
    pub(super) warnings: Vec<Error>,
    /// Present if words are classes of characters.
    pub(crate) characters: Option<Arc<Characters>>,
}

impl Grammar {
    /// No rules yet: add at least one.
    pub(super) fn empty() -> Self {
        Self {
            symbols: Interner::default(),
            words: Interner::default(),
            heads: Vec::new(),
            bodies: Stars::default(),
            weights: Vec::new(),
            start: 0,
            markovised: false,
            origin: None,
            warnings: Vec::new(),
            characters: None,
        }
    }

    /// [`empty`](Self::empty), with room for this many binary rules.
    pub(super) fn with_capacity(rules: usize) -> Self {
        Self {
            heads: Vec::with_capacity(rules),
            bodies: Stars::with_capacity(rules, 2 * rules),
            weights: Vec::with_capacity(rules),
            ..Self::empty()
        }
    }

    /// The grammar of these rules. The head of the first is the start symbol.
    pub fn from_rules(rules: impl IntoIterator<Item = Rule>) -> Result<Self> {
        let mut grammar = Self::empty();
        for Rule { head, body, weight } in rules {
            if head.is_empty() || body.contains(&Symbol::Nonterminal(String::new())) {
                return Err(Error::input("a non-terminal needs a name"));
            }
            let head = grammar.symbols.intern(&head);
            let part = |symbol: &Symbol| match symbol {
                Symbol::Nonterminal(name) => grammar.symbol_part(name),
                Symbol::Terminal(word) => grammar.word_part(word),
            };
            let body: Vec<_> = body.iter().map(part).collect();
            grammar.push(head, &body, weight);
        }
        grammar.finish()
    }

    #[inline]
    pub(super) fn symbol_part(&mut self, name: &str) -> Part {
        Part::Symbol(self.symbols.intern(name) as u32)
    }

    pub(super) fn word_part(&mut self, word: &str) -> Part {
        Part::Word(self.words.intern(word) as u32)
    }

    #[inline]
    pub(super) fn push(&mut self, head: usize, body: &[Part], weight: Annotation) {
        self.heads.push(head as u32);
        self.bodies.push(body.iter().copied());
        self.weights.push(weight);
    }

    /// Checks the rules that were pushed, and notes what is odd about them.
    pub(super) fn finish(mut self) -> Result<Self> {
        if self.heads.is_empty() {
            let help = "write one a line, such as S -> NP VP | 'word'";
            return Err(Error::input("the grammar has no rules").with_help(help));
        }
        (0..self.rule_count()).try_for_each(|rule| self.check_weight(rule))?;
        if !self.is_weighted() {
            // As in NLTK, a CFG is a set of rules: one that is written twice makes no new trees.
            let mut seen = hashbrown::HashSet::with_capacity(self.rule_count());
            let is_new = |(head, body)| seen.insert((head, body));
            let keep: Vec<_> = self
                .heads
                .iter()
                .zip(self.bodies.iter())
                .map(is_new)
                .collect();
            drop(seen);
            self.retain(&keep);
        }
        if !self.is_over_text() {
            self.warnings.extend(self.likely_mistakes());
        }
        Ok(self)
    }

    fn check_weight(&self, rule: usize) -> Result<()> {
        let checked = match &self.weights[rule] {
            Annotation::Number(number) if number.is_nan() => Err(Error::input("NaN is no weight")),
            Annotation::Function(function) => function
                .check_arity(self.children(rule).count())
                .map_err(|error| error.with_help("x1, x2, … are the rule's non-terminals")),
            _ => Ok(()),
        };
        checked.map_err(|error| self.blame(rule, error))
    }

    /// Drops the rules for which `keep` is false.
    pub(super) fn retain(&mut self, keep: &[bool]) {
        fn sift<T>(items: &mut Vec<T>, keep: &[bool]) {
            let mut keep = keep.iter();
            items.retain(|_| keep.next() == Some(&true));
        }
        let all = std::mem::take(&mut self.bodies);
        for (body, _) in all.iter().zip(keep).filter(|(_, keep)| **keep) {
            self.bodies.push(body.iter().copied());
        }
        sift(&mut self.heads, keep);
        sift(&mut self.weights, keep);
        if let Some((_, spans)) = &mut self.origin {
            sift(spans, keep);
        }
    }

    /// The start symbol.
    pub fn start(&self) -> &str {
        self.label(self.start)
    }

    /// The author's name for a symbol, or for the rule that it helps.
    pub(crate) fn label(&self, symbol: usize) -> &str {
        self.characters
            .as_ref()
            .map_or(self.symbols.get(symbol), |text| &text.symbols[symbol].1)
    }

    /// Whether trees show the symbol as a constituent.
    pub(crate) fn is_shown(&self, symbol: usize) -> bool {
        let shape = self
            .characters
            .as_ref()
            .map_or(Shape::Rule, |text| text.symbols[symbol].0);
        matches!(shape, Shape::Rule | Shape::Terminal)
    }

    /// Whether the grammar matches characters, not words.
    pub fn is_over_text(&self) -> bool {
        self.characters.is_some()
    }

    /// The tokens of `text`: its words between spaces, or for a grammar over text, its characters.
    pub fn tokens<'a>(&self, text: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        let (words, characters) = if self.is_over_text() {
            ("", text)
        } else {
            (text, "")
        };
        words.split_whitespace().chain(characters.matches(|_| true))
    }

    /// The text that has these [`tokens`](Self::tokens).
    pub fn text_of(&self, tokens: &[String]) -> String {
        tokens.join(if self.is_over_text() { "" } else { " " })
    }

    /// The tokens of one word: itself, or its characters.
    pub(super) fn pieces<'a>(&self, word: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        let whole = (!self.is_over_text()).then_some(word);
        whole
            .into_iter()
            .chain(self.tokens(if whole.is_some() { "" } else { word }))
    }

    /// Whether the grammar has this word, or this one character.
    pub(super) fn has_word(&self, word: &str) -> bool {
        match (&self.characters, word.parse()) {
            (None, _) => self.words.find(word).is_some(),
            (Some(text), Ok(c)) => !text.alphabet.holders.get(text.alphabet.atom(c)).is_empty(),
            (Some(_), Err(_)) => false,
        }
    }

    /// Fails if a terminal looks past its own end, which only the parse of a whole text can check.
    pub(crate) fn check_context_free(&self) -> Result<()> {
        let guarded = self
            .characters
            .as_ref()
            .and_then(|text| text.guards.keys().min());
        let Some(rule) = guarded.and_then(|symbol| self.heads.iter().position(|it| it == symbol))
        else {
            return Ok(());
        };
        let terminal = self.label(self.head(rule));
        let message =
            format!("{terminal} ends in a lookahead, which is not supported for this question");
        let help = "it is for the trees, the count and the sum of a whole text";
        Err(self.blame(rule, Error::usage(message).with_help(help)))
    }

    /// The same grammar with another start symbol.
    pub fn with_start(self, start: &str) -> Result<Self> {
        let defined = self
            .symbols
            .find(start)
            .filter(|&at| self.heads.contains(&(at as u32)));
        let Some(start) = defined else {
            let message = format!(
                "the start symbol `{}` has no rules",
                crate::error::clip(start, 80)
            );
            let heads = self.heads.iter().map(|&head| self.label(head as usize));
            return Err(Error::input(message).suggesting(start, heads));
        };
        let entry = self
            .characters
            .as_ref()
            .and_then(|text| text.entries.get(&start).copied());
        let start = entry.unwrap_or(start);
        Ok(Self { start, ..self })
    }

    /// The same grammar with no weights or functions.
    #[must_use]
    pub fn unweighted(self) -> Self {
        Self {
            weights: vec![Annotation::None; self.rule_count()],
            ..self
        }
    }

    /// Declares that labels are Markovised, so that trees show `NP^<S>` as `NP` and put the
    /// children of `NP/<DT-JJ>` or `NP|<DT-JJ>` in its place. [`induce`](super::induce) does so itself.
    #[must_use]
    pub fn markovised(self) -> Self {
        Self {
            markovised: !self.is_over_text(),
            ..self
        }
    }

    /// The number of rules.
    pub fn rule_count(&self) -> usize {
        self.heads.len()
    }

    /// The rules, in the order written.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule> {
        let symbol = |part: &Part| match *part {
            Part::Symbol(symbol) => Symbol::Nonterminal(self.symbols.get(symbol as usize).into()),
            Part::Word(word) => Symbol::Terminal(self.words.get(word as usize).into()),
        };
        (0..self.rule_count()).map(move |rule| {
            let body = self.bodies.get(rule).iter().map(symbol).collect();
            Rule::new(
                self.symbols.get(self.head(rule)),
                body,
                self.weights[rule].clone(),
            )
        })
    }

    /// Whether any rule has a weight or a function.
    pub fn is_weighted(&self) -> bool {
        self.weights
            .iter()
            .any(|weight| *weight != Annotation::None)
    }

    /// What looks like a mistake, without stopping the grammar from being used.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    pub(crate) fn head(&self, rule: usize) -> usize {
        self.heads[rule] as usize
    }

    /// The non-terminals of a rule's body.
    pub(crate) fn children(&self, rule: usize) -> impl Iterator<Item = usize> + Clone {
        self.bodies
            .get(rule)
            .iter()
            .filter_map(|part| part.symbol())
    }

    /// The rule's weight as a factor, unless it is negative, infinite or no number.
    #[inline]
    pub(crate) fn factor(&self, rule: usize) -> Option<Wide> {
        let factor = match &self.weights[rule] {
            Annotation::None => Some(Wide::ONE),
            Annotation::Number(number) => Wide::new(*number),
            Annotation::Text(text) => text.parse().ok(),
            Annotation::Function(_) => None,
        };
        factor.filter(|&factor| factor != Wide::INFINITY)
    }

    /// The number of ways to choose a character for each word of a rule's body.
    pub(super) fn spellings(&self, rule: usize) -> Wide {
        let members = |part: &Part| match (*part, &self.characters) {
            (Part::Word(word), Some(text)) => Wide::new(size(&text.classes[word as usize]) as f64),
            _ => None,
        };
        self.bodies
            .get(rule)
            .iter()
            .filter_map(members)
            .fold(Wide::ONE, |product, it| product * it)
    }

    /// For each symbol, the sum of its rules' weights. `None` unless all are factors.
    pub(crate) fn sums(&self) -> Option<Vec<Wide>> {
        let mut sums = vec![Wide::ZERO; self.symbols.len()];
        for rule in 0..self.rule_count() {
            sums[self.head(rule)] = sums[self.head(rule)] + self.factor(rule)?;
        }
        Some(sums)
    }

    /// Whether the weights of each symbol's rules sum to one.
    pub(crate) fn is_pcfg(&self) -> bool {
        let is_one = |sum: Wide| (sum.to_f64() - 1.0).abs() < SUM_TOLERANCE;
        self.sums()
            .is_some_and(|sums| self.heads.iter().all(|&head| is_one(sums[head as usize])))
    }

    /// Whether the weights look like logarithms of probabilities: some are below 0, and none above.
    pub(crate) fn has_log_probabilities(&self) -> bool {
        let numbers = || {
            self.weights.iter().map(|weight| match weight {
                Annotation::None => 0.0,
                weight => weight.to_string().parse().unwrap_or(f64::NAN),
            })
        };
        numbers().all(|number| number <= 0.0) && numbers().any(|number| number < 0.0)
    }

    /// The same rules with weights in proportion to `amounts`, which sum to one for each head.
    pub(super) fn in_proportion_to(mut self, amounts: &[Wide]) -> Self {
        let mut sums = vec![Wide::ZERO; self.symbols.len()];
        for (&head, &amount) in self.heads.iter().zip(amounts) {
            sums[head as usize] = sums[head as usize] + amount;
        }
        for (rule, &amount) in amounts.iter().enumerate() {
            let share = if amount == Wide::ZERO {
                amount
            } else {
                amount / sums[self.head(rule)]
            };
            self.weights[rule] = spelt(share);
        }
        self
    }

    /// The file and the bytes where a rule is written.
    pub(crate) fn origin(&self, rule: usize) -> Option<(&Source, Range<usize>)> {
        self.origin
            .as_ref()
            .map(|(source, spans)| (source, spans[rule].clone()))
    }

    /// Ties an error to a rule: to its place if that is known, or else to its text.
    pub(crate) fn blame(&self, rule: usize, error: Error) -> Error {
        match self.origin(rule) {
            Some((source, span)) => error.at(source.place(span)),
            None => error.within(crate::error::clip(&self.production(rule), 120)),
        }
    }
}
