//! The outside pass: the inside pass backwards, which shares out each span's probability.

use multiversion::multiversion;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};

use super::inside::Inside;
use super::level::Level;
use super::rules::Block;
use super::splits::{Factors, Phrases, split};
use crate::dense::forest::{Chart, Span};
use crate::dense::kernels::{Sum, add_scaled, dot};
use crate::dense::product::{matrix, product, transpose};
use crate::dense::scores::Float;
use crate::{Interrupt, Result};

/// What an [`Outside`] finds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Spans,
    SpansAndRules,
}

/// How often a random tree uses each part. All are zero if there is no tree.
pub(crate) struct Outside {
    /// By length less one: for each span, a row with the probability of each of its symbols.
    pub spans: Vec<Vec<f64>>,
    pub roots: Vec<f64>,
    /// Laid out as the rules' weights are, if they were wanted.
    pub rules: Vec<f64>,
}

impl Outside {
    /// `inside` is a chart of sums.
    pub fn new(inside: &Inside, wanted: Wanted, interrupt: &Interrupt) -> Result<Self> {
        let zeros = |size| vec![0.0; if wanted == Wanted::Spans { 0 } else { size }];
        let level = |level: &Level| vec![0.0; level.weights.len()];
        let word = &inside.words[0];
        let mut pass = Pass {
            inside,
            spans: inside.levels.iter().map(level).collect(),
            slopes: zeros(inside.rules.weights.len()),
            faint_uses: Vec::new(),
            transposed: Vec::new(),
            after_word: vec![0.0; inside.words() * word.after().len()],
            before_word: vec![0.0; inside.words() * word.before().len()],
        };
        let mut roots = vec![0.0; inside.rules.nonterminals];
        inside.each_edge(inside.goal(), &mut |edge, brings| {
            let root = edge.tails[0].expect("a root").label as usize;
            roots[root] = (brings - inside.total()).exp();
            pass.spans[inside.words() - 1][root] = roots[root];
        });
        for length in (2..=inside.words()).rev() {
            interrupt.check()?;
            pass.level(length);
        }
        pass.words();
        let Pass {
            spans,
            slopes: mut rules,
            faint_uses,
            ..
        } = pass;
        rules
            .iter_mut()
            .zip(&inside.rules.weights)
            .for_each(|(slope, weight)| *slope *= weight);
        add_scaled::<Sum>(&mut rules, 1.0, &faint_uses);
        Ok(Self {
            spans,
            roots,
            rules,
        })
    }

    /// Writes `factor` times the uses of each rule, where its score lies.
    pub fn store_rules<T: Float>(&self, inside: &Inside, factor: f64, out: &mut [T]) {
        let symbols = inside.rules.symbols();
        for (left, right) in (0..symbols).flat_map(|left| (0..symbols).map(move |it| (left, it))) {
            let heads = out[left * symbols + right..]
                .iter_mut()
                .step_by(symbols * symbols);
            for (out, uses) in heads.zip(&self.rules[inside.rules.row(left, right)]) {
                *out = T::nearest(factor * uses);
            }
        }
    }

    /// The probability of each symbol over each span, in an array of shape `[words, words, symbols]`.
    pub fn labelled_spans(&self, inside: &Inside) -> Vec<f64> {
        let (words, symbols) = (inside.words(), inside.rules.symbols());
        let mut out = vec![0.0; words * words * symbols];
        for (length, level) in (1..).zip(&self.spans) {
            let own = inside.symbols(length);
            for (first, uses) in level.chunks_exact(own.len()).enumerate() {
                let span = first * words + first + length - 1;
                out[span * symbols..][own.clone()].copy_from_slice(uses);
            }
        }
        out
    }

    /// The expected score of a random tree.
    pub fn expected_score(&self, inside: &Inside) -> f64 {
        let mut rules = vec![0.0; self.rules.len()];
        self.store_rules(inside, 1.0, &mut rules);
        let terms = inside.levels[0].all_scores().iter();
        let scores = terms.chain(&inside.roots).copied();
        let symbols = inside.rules.symbols();
        let rule = |at| inside.rule(at / symbols / symbols, at / symbols % symbols, at % symbols);
        let scores = scores.chain((0..rules.len()).map(rule));
        let parts = self.spans[0]
            .iter()
            .chain(&self.roots)
            .chain(&rules)
            .zip(scores);
        parts
            .filter(|&(&uses, _)| uses > 0.0)
            .map(|(uses, score)| uses * score)
            .sum()
    }
}

struct Pass<'a> {
    inside: &'a Inside<'a>,
    spans: Vec<Vec<f64>>,
    /// The derivative of the log of the total by each rule's weight; empty if that is not wanted.
    slopes: Vec<f64>,
    /// The uses of rules under faint sums; empty if there are none.
    faint_uses: Vec<f64>,
    /// Room for one span's pairs, by columns.
    transposed: Vec<f64>,
    /// For each word, the derivatives by the rules with it summed in on the left, and on the right.
    after_word: Vec<f64>,
    before_word: Vec<f64>,
}

impl Pass<'_> {
    fn uses(&mut self, first: usize, length: usize) -> &mut [f64] {
        let width = self.inside.symbols(length).len();
        &mut self.spans[length - 1][first * width..][..width]
    }

    fn level(&mut self, length: usize) {
        let inside = self.inside;
        let n = self.inside.rules.nonterminals;
        let slopes = self.slopes_of_sums(length);
        let phrases = inside.rules.transposed(Block::Phrases);
        // For each span, first the derivative by each pair of nonterminals, and then its weight.
        let mut pairs = vec![0.0; if length > 3 { slopes.len() * n } else { 0 }];
        if length > 3 {
            product::<Sum>(matrix(&slopes, n), phrases, &mut pairs);
        }
        let mut splits = Phrases::default();
        for (first, slopes) in slopes.chunks_exact(n).enumerate() {
            let bounds = split::<Sum>(&inside.levels, first, length, &mut splits);
            let factors = Factors::new::<Sum>(&inside.levels, first, length, bounds);
            let (word, rules) = (inside.words[first].after(), inside.after(length - 1));
            let weights = inside.weights(first + 1, length - 1);
            let beside = Beside {
                rules: &word[rules.clone()],
                by_rules: &mut self.after_word[first * word.len()..][rules],
                factor: factors.after_word,
                uses: &mut self.spans[length - 2][(first + 1) * weights.len()..],
            };
            descend(beside, slopes, weights);
            if length > 2 {
                let last = first + length - 1;
                let beside = Beside {
                    rules: inside.words[last].before(),
                    by_rules: &mut self.before_word[last * n * n..],
                    factor: factors.before_word,
                    uses: &mut self.spans[length - 2][first * n..],
                };
                descend(beside, slopes, inside.weights(first, length - 1));
            }
            if length > 3 {
                splits
                    .lefts
                    .iter_mut()
                    .for_each(|it| *it *= factors.phrases);
                self.phrases(first, length, &splits, &mut pairs[first * n * n..][..n * n]);
            }
        }
        if length > 3 {
            self.add_slopes(
                Block::Phrases,
                matrix(&pairs, n * n).t(),
                matrix(&slopes, n),
            );
        }
    }

    /// The derivative by each of the level's sums. The faint ones are shared out edge by edge.
    fn slopes_of_sums(&mut self, length: usize) -> Vec<f64> {
        let inside = self.inside;
        let mut slopes = self.spans[length - 1].clone();
        for (first, slopes) in slopes
            .chunks_exact_mut(inside.rules.nonterminals)
            .enumerate()
        {
            for (head, slope) in slopes
                .iter_mut()
                .enumerate()
                .filter(|(_, uses)| **uses > 0.0)
            {
                let uses = *slope;
                let sum = inside.levels[length - 1].sums[first * inside.rules.nonterminals + head];
                *slope = if sum > 0.0 { uses / sum } else { 0.0 };
                if sum == 0.0 {
                    self.share_exactly(Span::new(first, first + length - 1, head), uses);
                }
            }
        }
        slopes
    }

    fn share_exactly(&mut self, vertex: Span, uses: f64) {
        let (inside, whole) = (self.inside, self.inside.value(vertex));
        self.faint_uses.resize(inside.rules.weights.len(), 0.0);
        inside.each_edge(vertex, &mut |edge, brings| {
            let share = uses * (brings - whole).exp();
            let [left, right] = edge.tails.map(|tail| {
                let (first, last, symbol) = tail.expect("two children").indices();
                let length = last + 1 - first;
                self.uses(first, length)[symbol - inside.symbols(length).start] += share;
                symbol
            });
            self.faint_uses[inside.rules.row(left, right)][vertex.label as usize] += share;
        });
    }

    /// Shares out the derivatives in `pairs` among a span's splits into two phrases.
    fn phrases(&mut self, first: usize, length: usize, splits: &Phrases, pairs: &mut [f64]) {
        let n = self.inside.rules.nonterminals;
        let (lefts, rights) = (matrix(&splits.lefts, n), matrix(&splits.rights, n));
        let mut slopes = vec![0.0; splits.lefts.len()];
        transpose(pairs, n, &mut self.transposed);
        product::<Sum>(rights, matrix(&self.transposed, n), &mut slopes);
        for (at, (slopes, weights)) in (2..).zip(slopes.chunks(n).zip(splits.lefts.chunks(n))) {
            add_products(self.uses(first, at), slopes, weights);
        }
        product::<Sum>(lefts, matrix(pairs, n), &mut slopes);
        for (at, (slopes, weights)) in (2..).zip(slopes.chunks(n).zip(splits.rights.chunks(n))) {
            add_products(self.uses(first + at, length - at), slopes, weights);
        }
        if !self.slopes.is_empty() {
            product::<Sum>(lefts.t(), rights, pairs);
        }
    }

    /// Undoes the products that summed each word into the rules.
    fn words(&mut self) {
        let rules = self.inside.rules;
        let weights = &self.inside.levels[0].weights;
        let mut slopes = vec![0.0; weights.len()];
        let after = (Block::WordOnLeft, std::mem::take(&mut self.after_word));
        let before = (Block::WordOnRight, std::mem::take(&mut self.before_word));
        for (block, summed) in [after, before] {
            let summed = matrix(&summed, rules.block(block).ncols());
            product::<Sum>(summed, rules.transposed(block), &mut slopes);
            add_products(&mut self.spans[0], &slopes, weights);
            self.add_slopes(block, matrix(weights, rules.preterminals).t(), summed);
        }
    }

    fn add_slopes(&mut self, block: Block, a: ArrayView2<f64>, b: ArrayView2<f64>) {
        let (range, shape) = self.inside.rules.place(block);
        if let Some(slopes) = self.slopes.get_mut(range) {
            let mut slopes = ArrayViewMut2::from_shape(shape, slopes).expect("a whole block");
            general_mat_mul(1.0, &a, &b, 1.0, &mut slopes);
        }
    }
}

/// A split of a span into a word and the rest.
struct Beside<'a> {
    /// The rules with the word summed in, and the derivatives by them.
    rules: &'a [f64],
    by_rules: &'a mut [f64],
    factor: f64,
    /// Those of the rest's symbols.
    uses: &'a mut [f64],
}

/// `slopes` are the derivatives by the span's sums, and `weights` are those of the rest.
#[multiversion(targets("x86_64+avx2"))]
fn descend(beside: Beside, slopes: &[f64], weights: &[f64]) {
    let n = slopes.len();
    for (symbol, (&weight, uses)) in weights.iter().zip(beside.uses).enumerate() {
        let factor = beside.factor * weight;
        *uses += factor * dot(&beside.rules[symbol * n..][..n], slopes);
        add_scaled::<Sum>(&mut beside.by_rules[symbol * n..][..n], factor, slopes);
    }
}

fn add_products(sums: &mut [f64], a: &[f64], b: &[f64]) {
    sums.iter_mut()
        .zip(a.iter().zip(b))
        .for_each(|(sum, (a, b))| *sum += a * b);
}
