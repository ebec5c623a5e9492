//! Grammars, and the questions about one sentence or many.

use hyperdp::grammar::{
    self, ExpectedCounts, Grammar, ParseOptions, Rule, Sentence, Symbol, in_parallel,
};
use hyperdp::semiring::{Builtin, Counting, Notation};
use hyperdp::translate::grammar::{grammar_problem, parse_forest};
use hyperdp::{Error, Limits};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::failure::{Result, messages};
use crate::files::{Text, keyword};
use crate::limits::{self, renewed, resume, run};
use crate::problem::Problem;
use crate::tree::{Found, Tree, Trees};
use crate::weight::{self, Object, Written};
use crate::why_not::WhyNot;

/// A head, a body whose parts say whether they are words, and a weight.
type Production<W> = (String, Vec<(String, bool)>, W);
/// A label, a start, an end and a probability.
type Span = (String, usize, usize, f64);

/// What is parsed.
pub enum Input {
    Text(String),
    Tokens(Vec<String>),
    Lattice(Py<Problem>),
}

impl<'py> FromPyObject<'_, 'py> for Input {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if object.is_instance_of::<PyString>() {
            object.extract().map(Self::Text)
        } else if let Ok(lattice) = object.cast::<Problem>() {
            Ok(Self::Lattice(lattice.to_owned().unbind()))
        } else {
            object.extract().map(Self::Tokens)
        }
    }
}

impl Input {
    pub fn look_up(&self, parser: &grammar::Parser) -> hyperdp::Result<Sentence> {
        match self {
            Self::Text(text) => parser.input(text),
            Self::Tokens(tokens) => parser.sentence(tokens),
            Self::Lattice(lattice) => parser.lattice(&lattice.get().inner),
        }
    }
}

/// The text of the grammar of these rules.
#[pyfunction]
pub fn grammar_text(rules: Vec<Production<Written>>, start: Option<&str>) -> Result<String> {
    let symbol = |(name, is_word)| match is_word {
        true => Symbol::Terminal(name),
        false => Symbol::Nonterminal(name),
    };
    let rule = |(head, body, Written(weight)): Production<Written>| {
        Rule::new(head, body.into_iter().map(symbol).collect(), weight)
    };
    let grammar = Grammar::from_rules(rules.into_iter().map(rule))?;
    let start = start.unwrap_or(grammar.start()).to_owned();
    Ok(grammar.with_start(&start)?.to_string())
}

#[derive(FromPyObject)]
struct Settings {
    start: Option<String>,
    guess_unknown: bool,
    tagged: bool,
    unmarkovise: bool,
    notation: Option<String>,
    #[pyo3(from_py_with = limits::named)]
    limits: Limits,
}

/// Sentences, the number that the first has in messages if they have numbers, and the threads.
#[derive(FromPyObject)]
pub struct Batch(Vec<Input>, Option<usize>, usize);

impl Batch {
    fn blame(&self, index: usize, error: Error) -> Error {
        match self.1 {
            Some(first) => error.within(format_args!("sentence {}", first + index)),
            None => error,
        }
    }

    /// All are looked up first, so that a bad one is known before the work starts.
    fn look_up(&self, parser: &grammar::Parser, limits: &Limits) -> hyperdp::Result<Vec<Sentence>> {
        let look_up = |(index, tokens): (usize, &Input)| {
            limits.interrupt.check()?;
            tokens
                .look_up(parser)
                .map_err(|error| self.blame(index, error))
        };
        self.0.iter().enumerate().map(look_up).collect()
    }
}

#[pyclass(frozen, module = "hyperdp._native")]
pub struct Parser {
    pub inner: grammar::Parser,
    pub limits: Limits,
}

impl Parser {
    pub fn under(&self, limits: &Limits) -> grammar::Parser {
        self.inner.with_interrupt(limits.interrupt.clone())
    }

    pub fn each<T: Send>(
        &self,
        py: Python<'_>,
        batch: &Batch,
        ask: impl Fn(&Sentence) -> hyperdp::Result<T> + Sync,
    ) -> Result<Vec<T>> {
        run(py, &self.limits, |limits| {
            let sentences = batch.look_up(&self.under(limits), limits)?;
            let mut answers = Vec::with_capacity(sentences.len());
            let answer = |(index, sentence)| {
                limits.interrupt.check()?;
                ask(&sentence).map_err(|error| batch.blame(index, error))
            };
            let keep = |answer: hyperdp::Result<T>| answer.map(|answer| answers.push(answer));
            in_parallel(sentences.into_iter().enumerate(), batch.2, answer, keep)?;
            Ok(answers)
        })
    }

    fn lazily(
        &self,
        py: Python<'_>,
        tokens: &Input,
        start: impl FnOnce(Sentence) -> hyperdp::Result<Found> + Send,
    ) -> Result<Trees> {
        let limits = renewed(&self.limits);
        let found = resume(py, &limits, || start(tokens.look_up(&self.under(&limits))?))?;
        Ok(Trees::new(found, limits))
    }
}

#[pymethods]
impl Parser {
    #[new]
    fn new(
        py: Python<'_>,
        source: Text,
        lexicon: Option<Text>,
        settings: Settings,
    ) -> Result<Self> {
        let Settings {
            start,
            guess_unknown,
            tagged,
            unmarkovise,
            notation,
            limits,
        } = settings;
        let inner = run(py, &limits, |limits| {
            let mut grammar = match (lexicon, keyword(notation.as_deref())?) {
                (Some(_), Some(_)) => {
                    Err(Error::usage("with a lexicon, the notation is BitPar's"))?
                }
                (Some(lexicon), None) => Grammar::read_bitpar(&source.into(), &lexicon.into())?,
                (None, Some(notation)) => Grammar::read_as(&source.into(), notation, limits)?,
                (None, None) => Grammar::read(&source.into(), limits)?,
            };
            if let Some(start) = start {
                grammar = grammar.with_start(&start)?;
            }
            if unmarkovise {
                grammar = grammar.markovised();
            }
            let options = ParseOptions::default().with_guess_unknown(guess_unknown);
            grammar::Parser::new(
                grammar,
                options.with_tagged(tagged).with_limits(limits.clone()),
            )
        })?;
        Ok(Self { inner, limits })
    }

    fn __str__(&self) -> String {
        self.inner.grammar().to_string()
    }

    fn start(&self) -> &str {
        self.inner.grammar().start()
    }

    fn is_over_text(&self) -> bool {
        self.inner.grammar().is_over_text()
    }

    fn rule_count(&self) -> usize {
        self.inner.grammar().rule_count()
    }

    fn warnings(&self) -> Vec<String> {
        messages(self.inner.grammar().warnings())
    }

    fn rules(&self, py: Python<'_>) -> PyResult<Vec<Production<Object>>> {
        let part = |symbol| match symbol {
            Symbol::Terminal(word) => (word, true),
            Symbol::Nonterminal(name) => (name, false),
        };
        let rule = |Rule {
                        head, body, weight, ..
                    }| {
            Ok((
                head,
                body.into_iter().map(part).collect(),
                weight::written(py, &weight)?,
            ))
        };
        self.inner.grammar().rules().map(rule).collect()
    }

    fn best(&self, py: Python<'_>, tokens: Input) -> Result<Tree> {
        run(py, &self.limits, |limits| {
            let sentence = tokens.look_up(&self.under(limits))?;
            sentence
                .best()?
                .map(Tree)
                .ok_or_else(|| sentence.why_no_parse())
        })
    }

    fn why_not(&self, py: Python<'_>, tokens: Vec<String>) -> Result<WhyNot> {
        WhyNot::find(py, &self.limits, |limits| {
            self.under(limits).sentence(&tokens)?.why_not()
        })
    }

    fn parses(&self, py: Python<'_>, tokens: Input, k: Option<usize>) -> Result<Trees> {
        self.lazily(py, &tokens, |sentence| {
            Ok(Box::new(sentence.k_best(k.unwrap_or(usize::MAX))?))
        })
    }

    fn samples(&self, py: Python<'_>, tokens: Input, seed: u64) -> Result<Trees> {
        self.lazily(py, &tokens, |sentence| {
            Ok(Box::new(sentence.samples(seed)?))
        })
    }

    fn k_best(&self, py: Python<'_>, batch: Batch, k: usize) -> Result<Vec<Vec<Tree>>> {
        if k > self.limits.k {
            let message = format!("{k} trees are more than {}", self.limits.k);
            return Err(Error::limit(message, "--max-k").into());
        }
        self.each(py, &batch, |sentence| {
            sentence.k_best(k)?.map(|tree| tree.map(Tree)).collect()
        })
    }

    fn inside(&self, py: Python<'_>, batch: Batch) -> Result<Vec<f64>> {
        self.each(py, &batch, Sentence::inside)
    }

    fn count(&self, py: Python<'_>, batch: Batch) -> Result<Vec<Object>> {
        let counts = self.each(py, &batch, |it| Ok(Counting::default().value(&it.count()?)))?;
        Ok(weight::all_computed(py, Builtin::Counting, &counts)?)
    }

    fn posteriors(&self, py: Python<'_>, batch: Batch, threshold: f64) -> Result<Vec<Vec<Span>>> {
        self.each(py, &batch, |sentence| {
            let spans = sentence.posteriors(threshold)?.into_iter();
            Ok(spans
                .map(|span| (span.label, span.start, span.end, span.probability))
                .collect())
        })
    }

    fn expected_counts(
        &self,
        py: Python<'_>,
        batch: Batch,
    ) -> Result<(Vec<f64>, f64, usize, usize)> {
        let counts = run(py, &self.limits, |limits| {
            let parser = self.under(limits);
            parser.expected_counts(&batch.look_up(&parser, limits)?, batch.2)
        })?;
        Ok((
            counts.rules,
            counts.log_likelihood,
            counts.parsed,
            counts.skipped,
        ))
    }

    fn normalised(&self, seed: Option<u64>) -> Result<String> {
        Ok(self.inner.grammar().clone().normalised(seed)?.to_string())
    }

    fn reestimated(&self, rules: Vec<f64>, smoothing: f64) -> Result<String> {
        if self.is_over_text() {
            return Err(Error::usage("training a grammar over text is not supported").into());
        }
        let mut counts = ExpectedCounts::default();
        counts.rules = rules;
        Ok(self
            .inner
            .grammar()
            .clone()
            .reestimated(&counts, smoothing)?
            .to_string())
    }

    fn problem(
        &self,
        py: Python<'_>,
        tokens: Option<Input>,
        semiring: Option<&str>,
    ) -> Result<Problem> {
        let semiring = keyword(semiring)?;
        let problem = run(py, &self.limits, |limits| match &tokens {
            Some(tokens) => parse_forest(&tokens.look_up(&self.under(limits))?, semiring),
            None => Ok(grammar_problem(self.inner.grammar(), semiring)),
        })?;
        Ok(Problem::new(problem, self.limits.clone()))
    }
}
