//! A batch of sentences with their scores, and what can be asked of it.

use super::forest::{self, Chart, Tree};
use super::kernels::{Algebra, IMPOSSIBLE, Max, Sum, add_scaled};
use super::pcfg::{self, Outside, Rules, Wanted};
use super::scores::{Array, Float, Scores, store};
use super::{spans, threads};
use crate::{Error, Limit, Limits, Result};

/// The sizes of the arrays of [`Batch::pcfg`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PcfgShape {
    /// The number of sentences.
    pub batch: usize,
    /// The most words that one has room for.
    pub words: usize,
    /// The number of symbols that cover two words or more.
    pub nonterminals: usize,
    /// The number of symbols that cover one word.
    pub preterminals: usize,
    /// Whether all sentences have the same rules, whose array then leaves out `b`.
    pub shares_rules: bool,
    /// The same for the roots.
    pub shares_roots: bool,
}

#[derive(Clone, Debug)]
enum Model<'a> {
    Spans(Array<'a>),
    Pcfg(Grammars<'a>),
}

#[derive(Clone, Debug)]
struct Grammars<'a> {
    terms: Array<'a>,
    rules: Array<'a>,
    roots: Array<'a>,
}

impl Grammars<'_> {
    fn rules<A: Algebra>(&self, sentence: usize) -> Result<Rules> {
        self.rules.check(sentence, 0..self.rules.size)?;
        Ok(Rules::new::<A>(
            self.rules.of(sentence),
            self.roots.size,
            self.terms.shape[2],
        ))
    }
}

/// A sentence's chart in either model.
enum Filled<'c, 'a> {
    Spans(&'c mut spans::Inside<'a>),
    Pcfg(&'c pcfg::Inside<'a>),
}

impl Filled<'_, '_> {
    fn chart(&self) -> &dyn Chart {
        match self {
            Self::Spans(inside) => *inside,
            Self::Pcfg(inside) => *inside,
        }
    }
}

/// Sentences with the scores of their parts. Each question fills their charts anew, and gives an
/// answer for each sentence that does not depend on the number of threads.
///
/// A score that is NaN or plus infinity fails any question, unless it lies where no tree can use it:
/// past a sentence's end, or at a span that ends before it starts.
#[derive(Clone, Debug)]
pub struct Batch<'a> {
    model: Model<'a>,
    lengths: Vec<usize>,
    threads: usize,
    limits: Limits,
}

impl<'a> Batch<'a> {
    /// Binary trees over labelled spans. For a shape `[batch, words, labels]`, `scores[b][i][j][l]` is
    /// the score of the label `l` over the words from `i` to `j`, both included.
    pub fn spans(
        scores: impl Into<Scores<'a>>,
        [batch, words, labels]: [usize; 3],
        lengths: Option<&[usize]>,
    ) -> Result<Self> {
        let scores = Array::new(
            "scores",
            scores.into(),
            Some(batch),
            &[words, words, labels],
        )?;
        Self::new(Model::Spans(scores), batch, words, lengths)
    }

    /// Trees of a grammar in Chomsky normal form, with the scores `terms[b][word][preterminal]`,
    /// `rules[b][nonterminal][symbol][symbol]` and `roots[b][nonterminal]`. Nonterminals are the
    /// first symbols.
    pub fn pcfg(
        terms: impl Into<Scores<'a>>,
        rules: impl Into<Scores<'a>>,
        roots: impl Into<Scores<'a>>,
        shape: PcfgShape,
        lengths: Option<&[usize]>,
    ) -> Result<Self> {
        let heads = shape.nonterminals;
        let symbols = heads.saturating_add(shape.preterminals);
        let unless = |is_shared: bool| (!is_shared).then_some(shape.batch);
        let terms_shape = [shape.words, shape.preterminals];
        let rules_shape = [heads, symbols, symbols];
        let grammars = Grammars {
            terms: Array::new("terms", terms.into(), Some(shape.batch), &terms_shape)?,
            rules: Array::new(
                "rules",
                rules.into(),
                unless(shape.shares_rules),
                &rules_shape,
            )?,
            roots: Array::new("roots", roots.into(), unless(shape.shares_roots), &[heads])?,
        };
        Self::new(Model::Pcfg(grammars), shape.batch, shape.words, lengths)
    }

    fn new(
        model: Model<'a>,
        batch: usize,
        words: usize,
        lengths: Option<&[usize]>,
    ) -> Result<Self> {
        let lengths = lengths.map_or_else(|| vec![words; batch], <[usize]>::to_vec);
        if lengths.len() != batch {
            return Err(Error::usage(format!(
                "{} lengths for {batch} sentences",
                lengths.len()
            )));
        } else if let Some(at) = lengths
            .iter()
            .position(|length| !(1..=words).contains(length))
        {
            let message = format!(
                "lengths[{at}] is {}, and must be from 1 to {words}",
                lengths[at]
            );
            return Err(Error::input(message));
        }
        Ok(Self {
            model,
            lengths,
            threads: threads::count(0),
            limits: Limits::default(),
        })
    }

    /// Sets the number of threads. The default, 0, is one a core.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self {
            threads: threads::count(threads),
            ..self
        }
    }

    /// Sets the limits, of which [`Limits::k`] and the interrupt apply.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Fails on a faulty score, as any question would.
    pub fn check(&self) -> Result<()> {
        for (sentence, &words) in self.lengths.iter().enumerate() {
            match &self.model {
                Model::Spans(array) => _ = spans::Sentence::checked(array, sentence, words)?,
                Model::Pcfg(Grammars {
                    terms,
                    rules,
                    roots,
                }) => {
                    terms.check(sentence, 0..words * terms.shape[2])?;
                    for array in [rules, roots] {
                        if sentence == 0 || !array.is_shared {
                            array.check(sentence, 0..array.size)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The logarithm of the sum over all trees of the exponential of their scores.
    pub fn log_partition(&self) -> Result<Vec<f64>> {
        self.each::<Sum, _>(|_, filled| Ok(filled.chart().total()))
    }

    /// The score of the best tree, or minus infinity if there is none.
    pub fn max(&self) -> Result<Vec<f64>> {
        self.each::<Max, _>(|_, filled| Ok(filled.chart().total()))
    }

    /// Up to `k` trees, best first.
    pub fn k_best(&self, k: usize) -> Result<Vec<Vec<Tree>>> {
        self.check_count(k)?;
        self.each::<Max, _>(|_, filled| forest::k_best(filled.chart(), k, &self.limits.interrupt))
    }

    /// `count` independent trees, each as likely as the exponential of its score, if there are any.
    pub fn samples(&self, count: usize, seed: u64) -> Result<Vec<Vec<Tree>>> {
        self.check_count(count)?;
        self.each::<Sum, _>(|sentence, filled| {
            let mut random = fastrand::Rng::with_seed(seed ^ (sentence as u64) << 32);
            let count = if filled.chart().total() > IMPOSSIBLE {
                count
            } else {
                0
            };
            let draw = |_| {
                self.limits
                    .interrupt
                    .check()
                    .map(|()| forest::sample(filled.chart(), &mut random))
            };
            (0..count).map(draw).collect()
        })
    }

    /// The tree with the greatest expected number of right labelled spans, which is its score.
    /// Under a grammar, its spans are each possible but need not be so together.
    pub fn mbr(&self) -> Result<Vec<Option<Tree>>> {
        let interrupt = &self.limits.interrupt;
        self.each::<Sum, _>(|sentence, filled| {
            let words = self.lengths[sentence];
            let mut gains = match filled {
                Filled::Spans(inside) => inside.labelled_spans(interrupt)?,
                Filled::Pcfg(inside) => {
                    Outside::new(inside, Wanted::Spans, interrupt)?.labelled_spans(inside)
                }
            };
            let labels = gains.len() / (words * words);
            gains
                .iter_mut()
                .filter(|gain| **gain == 0.0)
                .for_each(|gain| *gain = IMPOSSIBLE);
            let gains = spans::Sentence {
                scores: Scores::Double(&gains),
                side: words,
                labels,
                words,
            };
            Ok(forest::k_best(&spans::Inside::new::<Max>(gains, interrupt)?, 1, interrupt)?.pop())
        })
    }

    /// The entropy of the trees in nats, or 0 if there are none.
    pub fn entropy(&self) -> Result<Vec<f64>> {
        self.each::<Sum, _>(|_, filled| {
            let total = filled.chart().total();
            let expected = match filled {
                Filled::Spans(inside) => inside.expected_score(&self.limits.interrupt)?,
                Filled::Pcfg(inside) => {
                    let outside =
                        Outside::new(inside, Wanted::SpansAndRules, &self.limits.interrupt)?;
                    outside.expected_score(inside)
                }
            };
            Ok((total - expected).max(0.0))
        })
    }

    /// Writes the gradient of the sum of the log partitions, each times its one of `factors`, and
    /// returns them. That is how often a random tree uses each part, summed over the batch for an
    /// array that is shared.
    ///
    /// `out` has an array for each array of scores, of the same size. All of it is written.
    pub fn marginals<T: Float>(
        &self,
        factors: Option<&[f64]>,
        out: &mut [&mut [T]],
    ) -> Result<Vec<f64>> {
        let arrays = match &self.model {
            Model::Spans(scores) => vec![scores],
            Model::Pcfg(Grammars {
                terms,
                rules,
                roots,
            }) => vec![terms, rules, roots],
        };
        if !out
            .iter()
            .map(|it| it.len())
            .eq(arrays.iter().map(|it| it.scores.len()))
        {
            return Err(Error::usage(
                "the marginals need arrays of the same sizes as the scores",
            ));
        } else if factors.is_some_and(|factors| factors.len() != self.lengths.len()) {
            return Err(Error::usage(
                "the marginals need one factor for each sentence",
            ));
        }
        // For each sentence, its part of each array that is not shared.
        let mut parts: Vec<Vec<Option<&mut [T]>>> =
            self.lengths.iter().map(|_| Vec::new()).collect();
        let mut shared = Vec::new();
        for (array, out) in arrays.iter().zip(out) {
            if array.is_shared {
                parts.iter_mut().for_each(|parts| parts.push(None));
                shared.push((vec![0.0; array.size], out));
            } else {
                parts
                    .iter_mut()
                    .zip(out.chunks_mut(array.size))
                    .for_each(|(it, part)| it.push(Some(part)));
            }
        }
        // A few at a time, since what each adds to a shared array is kept until its turn comes.
        let wave = if shared.is_empty() {
            usize::MAX
        } else {
            4 * self.threads
        };
        let rules = self.shared_rules::<Sum>()?;
        let mut totals = Vec::new();
        let mut parts = parts.into_iter().enumerate();
        while parts.len() > 0 {
            let work = |(sentence, parts)| {
                let factor = factors.map_or(1.0, |factors| factors[sentence]);
                self.fill::<Sum, _>(sentence, rules.as_ref(), |filled| {
                    Ok((filled.chart().total(), self.write(filled, factor, parts)?))
                })
            };
            let inputs = parts.by_ref().take(wave).collect();
            for (total, terms) in threads::map(inputs, self.threads, work)? {
                totals.push(total);
                shared
                    .iter_mut()
                    .zip(terms)
                    .for_each(|((sums, _), it)| add_scaled::<Sum>(sums, 1.0, &it));
            }
        }
        shared
            .into_iter()
            .for_each(|(sums, out)| store(out, &sums, 1.0));
        Ok(totals)
    }

    /// Writes one sentence's marginals to its `parts`, and returns those for which it has none.
    fn write<T: Float>(
        &self,
        filled: Filled,
        factor: f64,
        mut parts: Vec<Option<&mut [T]>>,
    ) -> Result<Vec<Vec<f64>>> {
        let mut shared = Vec::new();
        match filled {
            Filled::Spans(inside) => {
                let out = parts[0].take().expect("spans are not shared");
                inside.marginals(factor, out, &self.limits.interrupt)?;
            }
            Filled::Pcfg(inside) => {
                let outside = Outside::new(inside, Wanted::SpansAndRules, &self.limits.interrupt)?;
                let terms = parts[0].take().expect("terms are not shared");
                terms.fill(T::nearest(0.0));
                store(terms, &outside.spans[0], factor);
                match parts[1].take() {
                    Some(out) => outside.store_rules(inside, factor, out),
                    None => {
                        shared.push(vec![0.0; outside.rules.len()]);
                        outside.store_rules(inside, factor, &mut shared[0]);
                    }
                }
                match parts[2].take() {
                    Some(out) => store(out, &outside.roots, factor),
                    None => shared.push(outside.roots.iter().map(|uses| uses * factor).collect()),
                }
            }
        }
        Ok(shared)
    }

    fn check_count(&self, trees: usize) -> Result<()> {
        if trees > self.limits.k {
            let message = format!("{trees} trees are more than {}", self.limits.k);
            return Err(Error::beyond(Limit::K, message));
        }
        Ok(())
    }

    fn shared_rules<A: Algebra>(&self) -> Result<Option<Rules>> {
        match &self.model {
            Model::Pcfg(grammars) if grammars.rules.is_shared => grammars.rules::<A>(0).map(Some),
            _ => Ok(None),
        }
    }

    fn each<A: Algebra, T: Send>(
        &self,
        ask: impl Fn(usize, Filled) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let rules = self.shared_rules::<A>()?;
        let work = |at| self.fill::<A, T>(at, rules.as_ref(), |filled| ask(at, filled));
        threads::map((0..self.lengths.len()).collect(), self.threads, work)
    }

    fn fill<A: Algebra, T>(
        &self,
        sentence: usize,
        shared: Option<&Rules>,
        ask: impl FnOnce(Filled) -> Result<T>,
    ) -> Result<T> {
        let (words, interrupt) = (self.lengths[sentence], &self.limits.interrupt);
        interrupt.check()?;
        match &self.model {
            Model::Spans(array) => {
                let spans = spans::Sentence::checked(array, sentence, words)?;
                ask(Filled::Spans(&mut spans::Inside::new::<A>(
                    spans, interrupt,
                )?))
            }
            Model::Pcfg(grammars) => {
                let terms = grammars
                    .terms
                    .checked_copy(sentence, words * grammars.terms.shape[2])?;
                let rules = match shared {
                    Some(rules) => rules,
                    None => &grammars.rules::<A>(sentence)?,
                };
                let roots = grammars.roots.checked_copy(sentence, grammars.roots.size)?;
                let scores = Some(grammars.rules.of(sentence));
                ask(Filled::Pcfg(&pcfg::Inside::new::<A>(
                    rules, None, scores, &terms, roots, interrupt,
                )?))
            }
        }
    }
}
