//! The dense charts against their explicit forests.

use std::collections::HashMap;

use hyperdp::dense::{Batch, PcfgShape, Scores, Span, Tree};
use hyperdp::hypergraph::{EdgeId, VertexId, WeightedBuilder};
use hyperdp::semiring::{Arctic, Log, Semiring};
use hyperdp::solve::{Options, Solution, solve};
use proptest::prelude::*;

use crate::common::seeded;
use crate::{assert_all_close, close};

const NONE: f64 = f64::NEG_INFINITY;

/// A first word, a last word and a label.
type Item = (usize, usize, usize);
const GOAL: Item = (usize::MAX, 0, 0);

/// One sentence's hyperedges, each with where its score lies among all the arrays, end to end.
struct Forest {
    edges: Vec<(Item, Vec<Item>, Option<usize>)>,
    scores: Vec<f64>,
}

fn spans_of(words: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..words).flat_map(move |first| (first..words).map(move |last| (first, last)))
}

impl Forest {
    fn of_spans(scores: &[f64], words: usize, labels: usize) -> Self {
        let mut edges = vec![(GOAL, vec![(0, words - 1, 0)], None)];
        for (first, last) in spans_of(words) {
            for label in 0..labels {
                let (head, score) = ((first, last, 0), (first * words + last) * labels + label);
                if first == last {
                    edges.push((head, vec![], Some(score)));
                }
                for split in first..last {
                    let tails = vec![(first, split, 0), (split + 1, last, 0)];
                    edges.push((head, tails, Some(score)));
                }
            }
        }
        let scores = scores.to_vec();
        Self { edges, scores }
    }

    fn of_pcfg([terms, rules, roots]: &[Vec<f64>; 3], words: usize) -> Self {
        let (heads, tags) = (roots.len(), terms.len() / words);
        let symbols = heads + tags;
        let mut edges = Vec::new();
        for at in 0..terms.len() {
            edges.push(((at / tags, at / tags, heads + at % tags), vec![], Some(at)));
        }
        for (first, last) in spans_of(words) {
            for (split, rule) in (first..last).flat_map(|it| (0..rules.len()).map(move |r| (it, r)))
            {
                let left = (first, split, rule / symbols % symbols);
                let right = (split + 1, last, rule % symbols);
                let head = (first, last, rule / symbols / symbols);
                edges.push((head, vec![left, right], Some(terms.len() + rule)));
            }
        }
        for root in 0..heads {
            let score = terms.len() + rules.len() + root;
            edges.push((GOAL, vec![(0, words - 1, root)], Some(score)));
        }
        let scores = [&terms[..], rules, roots].concat();
        Self { edges, scores }
    }

    /// The goal is the first vertex.
    fn solve<S: Semiring<Weight = f64>>(&self, semiring: S) -> Solution<S> {
        let mut builder = WeightedBuilder::new(semiring);
        let goal = builder.vertex(&format!("{GOAL:?}"));
        for (head, tails, score) in &self.edges {
            let mut vertex = |item: &Item| builder.vertex(&format!("{item:?}"));
            let head = vertex(head);
            let tails: Vec<_> = tails.iter().map(vertex).collect();
            builder.edge(head, &tails, score.map_or(0.0, |at| self.scores[at]));
        }
        solve(
            &builder.build().unwrap(),
            &Options::default().with_goals([goal]),
        )
        .unwrap()
    }

    /// Checks a batch of this one sentence. `score` adds up the parts of a tree.
    fn check(&self, batch: &Batch, sizes: &[usize], score: impl Fn(&Tree) -> f64) {
        let goal = VertexId::new(0);
        let sums = self.solve(Log);
        let total = *sums.weight(goal).unwrap();
        assert_all_close(&batch.log_partition().unwrap(), &[total]);

        let mut out: Vec<_> = sizes.iter().map(|&size| vec![f64::NAN; size]).collect();
        let mut parts: Vec<_> = out.iter_mut().map(|it| &mut it[..]).collect();
        assert_all_close(&batch.marginals(None, &mut parts).unwrap(), &[total]);
        let mut uses = vec![0.0; self.scores.len()];
        if total == NONE {
            assert_eq!(out.concat(), uses);
            assert_eq!(batch.max().unwrap(), [NONE]);
            assert_eq!(batch.k_best(3).unwrap(), [[]]);
            assert_eq!(batch.samples(3, 0).unwrap(), [[]]);
            assert_eq!(batch.mbr().unwrap(), [None]);
            return;
        }
        let marginals = sums.marginals(goal).unwrap();
        for (edge, (_, _, at)) in self.edges.iter().enumerate() {
            at.inspect(|&at| uses[at] += (marginals.edge(EdgeId::new(edge)) - total).exp());
        }
        assert_all_close(&out.concat(), &uses);
        let used = uses.iter().zip(&self.scores).filter(|it| *it.0 > 0.0);
        let expected: f64 = used.map(|(uses, score)| uses * score).sum();
        assert!((batch.entropy().unwrap()[0] - (total - expected)).abs() < 1e-6);

        let ranked = self.solve(Arctic).k_best(goal).unwrap().take(12);
        let best: Vec<_> = ranked.map(|it| *it.unwrap().weight()).collect();
        assert_all_close(&batch.max().unwrap(), &best[..1]);
        let trees = batch.k_best(12).unwrap().remove(0);
        assert_all_close(&trees.iter().map(|it| it.score).collect::<Vec<_>>(), &best);
        for (at, tree) in trees.iter().enumerate() {
            assert!(trees[..at].iter().all(|other| other.spans != tree.spans));
        }
        for tree in trees.iter().chain(&batch.samples(3, 0).unwrap()[0]) {
            assert!(close(tree.score, score(tree)), "{tree:?}");
        }
    }
}

/// Scores that are mild, or so far apart that their exponentials underflow, with some forbidden.
fn scores() -> impl Strategy<Value = impl Fn(u64, usize) -> Vec<f64> + std::fmt::Debug> {
    prop::sample::select(
        &[
            (|seed, count| draw(seed, count, 3.0, 0.0)) as fn(u64, usize) -> Vec<f64>,
            |seed, count| draw(seed, count, 3.0, 0.4),
            |seed, count| draw(seed, count, 300.0, 0.1),
            |seed, count| draw(seed, count, 3000.0, 0.3),
        ][..],
    )
}

fn draw(seed: u64, count: usize, size: f64, forbidden: f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let score = |_| match random.f64() < forbidden {
        true => NONE,
        false => size * (2.0 * random.f64() - 1.0),
    };
    (0..count).map(score).collect()
}

fn shape(batch: usize, words: usize, nonterminals: usize, preterminals: usize) -> PcfgShape {
    PcfgShape {
        batch,
        words,
        nonterminals,
        preterminals,
        shares_rules: true,
        shares_roots: true,
    }
}

fn check_pcfg(draw: impl Fn(u64, usize) -> Vec<f64>, seed: u64, [words, heads, tags]: [usize; 3]) {
    let symbols = heads + tags;
    let sizes = [words * tags, heads * symbols * symbols, heads];
    let arrays = [0, 1, 2].map(|at| draw(seed ^ at as u64, sizes[at]));
    let [terms, rules, roots] = arrays.each_ref().map(|it| &it[..]);
    let batch = Batch::pcfg(terms, rules, roots, shape(1, words, heads, tags), None).unwrap();
    let score = |tree: &Tree| {
        let label = |at: usize| tree.spans[at].label as usize;
        let part = |(at, span): (usize, &Span)| {
            if span.first == span.last {
                return terms[span.first as usize * tags + label(at) - heads];
            }
            let left = tree.spans[at + 1];
            let right = at + 2 * (left.last + 1 - left.first) as usize;
            rules[(label(at) * symbols + label(at + 1)) * symbols + label(right)]
        };
        roots[label(0)] + tree.spans.iter().enumerate().map(part).sum::<f64>()
    };
    Forest::of_pcfg(&arrays, words).check(&batch, &sizes, score);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn spans_equal_their_forest(draw in scores(), seed: u64, words in 1..12usize, labels in 1..11usize) {
        let scores = draw(seed, words * words * labels);
        let batch = Batch::spans(&scores[..], [1, words, labels], None)?;
        let part = |it: &Span| scores[(it.first as usize * words + it.last as usize) * labels + it.label as usize];
        let score = |tree: &Tree| tree.spans.iter().map(part).sum();
        Forest::of_spans(&scores, words, labels).check(&batch, &[scores.len()], score);
    }

    #[test]
    fn a_pcfg_equals_its_forest(draw in scores(), seed: u64, words in 1..8usize, heads in 1..6usize, tags in 1..4usize) {
        check_pcfg(draw, seed, [words, heads, tags]);
    }

    #[test]
    fn single_precision_is_near_double(draw in scores(), seed: u64, words in 1..9usize, labels in 1..20usize) {
        let single: Vec<_> = draw(seed, words * words * labels).iter().map(|&it| it as f32).collect();
        let double: Vec<_> = single.iter().map(|&it| f64::from(it)).collect();
        let [found, expected] = [Scores::Single(&single), Scores::Double(&double)].map(|scores| {
            let mut marginals = vec![0.0; double.len()];
            let batch = Batch::spans(scores, [1, words, labels], None).unwrap();
            [batch.marginals(None, &mut [&mut marginals[..]]).unwrap(), marginals].concat()
        });
        for (found, expected) in found.into_iter().zip(expected) {
            prop_assert!(found == expected || (found - expected).abs() < 1e-5, "{found} is not {expected}");
        }
    }

    #[test]
    fn no_tree_has_less_risk(seed: u64, words in 1..5usize) {
        let scores = draw(seed, words * words * 2, 2.0, 0.0);
        let batch = Batch::spans(&scores[..], [1, words, 2], None)?;
        let mut marginals = vec![0.0; scores.len()];
        batch.marginals(None, &mut [&mut marginals[..]])?;
        let part = |it: &Span| marginals[(it.first as usize * words + it.last as usize) * 2 + it.label as usize];
        let gain = |tree: &Tree| tree.spans.iter().map(part).sum::<f64>();
        let most = batch.k_best(1000)?[0].iter().map(gain).fold(0.0, f64::max);
        let tree = batch.mbr()?.remove(0).unwrap();
        assert_all_close(&[tree.score, gain(&tree)], &[most; 2]);
    }
}

#[test]
fn wide_grammars_take_whole_vectors() {
    for heads in [17, 33] {
        check_pcfg(|seed, count| draw(seed, count, 3.0, 0.1), 1, [4, heads, 2]);
    }
}

#[test]
fn a_batch_is_its_sentences_on_any_number_of_threads() {
    let lengths = [5, 2, 1, 4, 5, 3, 5, 5, 2, 4, 3];
    let factors: Vec<_> = (0..lengths.len()).map(|it| it as f64 - 3.5).collect();
    let mut terms = draw(1, lengths.len() * 5 * 2, 2.0, 0.0);
    // What lies past a sentence's end is never read.
    terms[10 + 4] = f64::NAN;
    let (rules, roots) = (draw(2, 3 * 25, 2.0, 0.1), draw(3, 3, 2.0, 0.0));
    let solve = |terms: &[f64], words, lengths: &[usize], factors: &[f64], threads| {
        let shape = shape(lengths.len(), words, 3, 2);
        let batch = Batch::pcfg(terms, &rules[..], &roots[..], shape, Some(lengths)).unwrap();
        let mut out = [terms.len(), rules.len(), roots.len()].map(|size| vec![f64::NAN; size]);
        let parts = &mut out.each_mut().map(|it| &mut it[..]);
        let totals = batch.with_threads(threads).marginals(Some(factors), parts);
        (totals.unwrap(), out)
    };
    let (totals, whole) = solve(&terms, 5, &lengths, &factors, 1);
    assert_eq!(
        solve(&terms, 5, &lengths, &factors, 3),
        (totals.clone(), whole.clone())
    );
    let mut sums = vec![0.0; rules.len()];
    for (at, &words) in lengths.iter().enumerate() {
        let own = 10 * at..10 * at + 2 * words;
        let (total, parts) = solve(&terms[own.clone()], words, &[words], &factors[at..=at], 1);
        assert_all_close(&total, &totals[at..=at]);
        assert_all_close(&parts[0], &whole[0][own]);
        sums.iter_mut()
            .zip(&parts[1])
            .for_each(|(sum, uses)| *sum += uses);
    }
    assert_all_close(&sums, &whole[1]);
}

#[test]
fn long_sentences_of_low_scores_stay_finite_and_right() {
    let n = 300;
    let ln_catalan: f64 = (2..n).map(|k| ((n - 1 + k) as f64 / k as f64).ln()).sum();
    let parts = (2 * n - 1) as f64;

    let scores = vec![-200f32; n * n * 2];
    let mut marginals = vec![0f32; scores.len()];
    let batch = Batch::spans(&scores[..], [1, n, 2], None).unwrap();
    let totals = batch.marginals(None, &mut [&mut marginals[..]]).unwrap();
    assert_all_close(&totals, &[ln_catalan + parts * (2f64.ln() - 200.0)]);
    assert!((marginals.iter().map(|&it| f64::from(it)).sum::<f64>() - parts).abs() < 1e-3);

    let batch = Batch::pcfg(
        &scores[..n],
        &scores[..4],
        &scores[..1],
        shape(1, n, 1, 1),
        None,
    );
    let mut out = [n, 4, 1].map(|size| vec![0.0; size]);
    let totals = batch
        .unwrap()
        .marginals(None, &mut out.each_mut().map(|it| &mut it[..]));
    assert_all_close(&totals.unwrap(), &[ln_catalan - 200.0 * (parts + 1.0)]);
    assert_all_close(&out.map(|it| it.iter().sum::<f64>()), &[300.0, 299.0, 1.0]);
}

#[test]
fn samples_follow_the_scores() {
    let scores = draw(5, 3 * 3 * 2, 1.5, 0.0);
    let rules = draw(6, 2 * 16, 1.5, 0.0);
    for batch in [
        Batch::spans(&scores[..], [1, 3, 2], None).unwrap(),
        Batch::pcfg(
            &scores[..6],
            &rules[..],
            &scores[6..8],
            shape(1, 3, 2, 2),
            None,
        )
        .unwrap(),
    ] {
        let draws = 10_000;
        let mut seen = HashMap::new();
        for tree in batch.samples(draws, 7).unwrap().remove(0) {
            *seen.entry(tree.spans).or_insert(0.0) += 1.0 / draws as f64;
        }
        for tree in &batch.k_best(8).unwrap()[0] {
            let expected = (tree.score - batch.log_partition().unwrap()[0]).exp();
            assert!((seen[&tree.spans] - expected).abs() < 4.0 * (expected / draws as f64).sqrt());
        }
    }
}

#[test]
fn faults_name_their_index() {
    let fault = |batch: hyperdp::Result<Batch>| {
        let error = batch.and_then(|it| it.log_partition()).unwrap_err();
        error.message().to_owned()
    };
    let zeros = [0f32; 36];
    let mut scores = zeros;
    scores[18 + 5] = f32::NAN;
    assert_eq!(
        fault(Batch::spans(&scores[..], [2, 3, 2], None)),
        "scores[1, 0, 2, 1] is NaN"
    );
    let rules = [0.0, 0.0, f32::INFINITY, 0.0];
    assert_eq!(
        fault(Batch::pcfg(
            &zeros[..3],
            &rules[..],
            &zeros[..1],
            shape(1, 3, 1, 1),
            None
        )),
        "rules[0, 1, 0] is inf"
    );
    assert_eq!(
        fault(Batch::spans(&zeros[..], [2, 3, 3], None)),
        "scores has 36 scores, not shape [2, 3, 3, 3]"
    );
    assert_eq!(
        fault(Batch::spans(&zeros[..], [2, 3, 2], Some(&[3, 4]))),
        "lengths[1] is 4, and must be from 1 to 3"
    );
}
