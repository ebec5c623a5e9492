//! Minimum-Bayes-risk trees: the brackets that are expected to be most right, by Goodman's algorithm.

use std::sync::Arc;

use hashbrown::HashMap;

use super::task::Task;
use crate::Result;
use crate::dense::pcfg::Wanted;
use crate::grammar::{Event, Tree};
use crate::semiring::Wide;

/// The labels over one span, from the top down, and what they gain together.
#[derive(Clone, Default)]
struct Stack<'a> {
    labels: Vec<&'a str>,
    gain: f64,
}

/// For each label and another, the heaviest unary rule from the one to the other.
type Links<'a> = HashMap<(&'a str, &'a str), Wide>;

impl<'a> Stack<'a> {
    /// Adds a label, if it is the first or a unary rule joins it to an end. None goes above a root.
    fn offer(&mut self, label: &'a str, gain: f64, links: &Links, is_root: bool) {
        let link = |head, child| links.get(&(head, child)).copied().unwrap_or(Wide::ZERO);
        if let (Some(top), Some(bottom)) = (self.labels.first(), self.labels.last()) {
            let above = if is_root {
                Wide::ZERO
            } else {
                link(label, top)
            };
            let below = link(bottom, label);
            if above == Wide::ZERO && below == Wide::ZERO {
                return;
            }
            self.labels
                .insert(if above > below { 0 } else { self.labels.len() }, label);
        } else {
            self.labels.push(label);
        }
        self.gain += gain;
    }
}

impl Task {
    /// The tree with the greatest sum, over its brackets, of their probability less `threshold`.
    pub fn mbr(self: &Arc<Self>, threshold: f64) -> Result<Option<Tree>> {
        let Some(marginals) = self.marginals(Wanted::Spans)? else {
            return Ok(None);
        };
        let (labels, n) = (&self.compiled.labels, self.words.len());
        let root = labels
            .of(self.goal().item)
            .expect("the start symbol has a label");
        // For each word, the probability of each label as its tag. `None` leaves the word bare.
        let mut tags: Vec<Vec<(Option<&str>, f64)>> = vec![Vec::new(); n];
        for (position, tags) in tags.iter_mut().enumerate() {
            for (index, seed) in self.seeds.get(position).iter().enumerate() {
                let label = labels.of(seed.item);
                let uses = marginals.seed(position, index);
                match tags.iter_mut().find(|tag| tag.0 == label) {
                    Some(tag) => tag.1 += uses,
                    None => tags.push((label, uses)),
                }
            }
        }
        let mut brackets = marginals.posteriors(self, threshold);
        for it in brackets.iter_mut().filter(|it| it.end == it.start + 1) {
            let as_tag = tags[it.start].iter().find(|tag| tag.0 == Some(&it.label));
            it.probability -= as_tag.map_or(0.0, |tag| tag.1);
        }
        brackets.retain(|it| it.probability > threshold);
        brackets.retain(|it| (it.label.as_str(), it.start, it.end) != (root, 0, n));
        brackets.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let likeliest = |tags: &Vec<_>| {
            tags.iter()
                .rev()
                .max_by(|a: &&(_, f64), b| a.1.total_cmp(&b.1))?
                .0
        };
        let tags: Vec<Option<&str>> = tags.iter().map(likeliest).collect();

        let mut stacks = vec![vec![Stack::default(); n + 1]; n + 1];
        stacks[0][n].labels.push(root);
        let links = self.label_links()?;
        for it in &brackets {
            let is_root = it.end - it.start == n;
            stacks[it.start][it.end].offer(&it.label, it.probability - threshold, &links, is_root);
        }
        if tags == [Some(root)] {
            stacks[0][n].labels.clear();
        }
        let events = self.events(&stacks, &tags);
        Tree::from_events(events, Vec::new(), marginals.total().ln()).map(Some)
    }

    fn label_links(&self) -> Result<Links<'_>> {
        let compiled = &self.compiled;
        let mut links = Links::new();
        let factors = compiled.factors()?;
        for link in &compiled.binarised.links {
            let rule = compiled.binarised.steps[link.step].rule;
            let ends = compiled
                .labels
                .of(link.head)
                .zip(compiled.labels.of(link.child));
            if let Some((ends, factor)) = ends.zip(rule.map(|rule| factors[rule as usize])) {
                let known = links.entry(ends).or_insert(factor);
                *known = if factor > *known { factor } else { *known };
            }
        }
        Ok(links)
    }

    /// The tree of the stacks that gain the most without crossing.
    fn events<'a>(&'a self, stacks: &[Vec<Stack<'a>>], tags: &[Option<&'a str>]) -> Vec<Event<'a>> {
        let n = tags.len();
        // By start and end: the most that a span gains with all within it, and where it then splits.
        let mut best = vec![vec![(0.0, 0); n + 1]; n + 1];
        for (start, end) in (1..=n).flat_map(|length| (length..=n).enumerate()) {
            let splits = (start + 1..end).map(|at| (best[start][at].0 + best[at][end].0, at));
            let (within, at) = splits
                .max_by(|a, b| f64::total_cmp(&a.0, &b.0))
                .unwrap_or_default();
            best[start][end] = (within + stacks[start][end].gain, at);
        }
        // `None` stands for the end of a constituent.
        let mut events = Vec::new();
        let mut open = vec![Some((0, n))];
        while let Some(next) = open.pop() {
            let Some((start, end)) = next else {
                events.push(Event::Close);
                continue;
            };
            let tag = if end == start + 1 { tags[start] } else { None };
            for label in stacks[start][end].labels.iter().copied().chain(tag) {
                events.push(Event::Open(label));
                open.push(None);
            }
            match (end - start, best[start][end].1) {
                (0, _) => {}
                (1, _) => events.push(Event::Word(&self.words[start])),
                (_, at) => open.extend([Some((at, end)), Some((start, at))]),
            }
        }
        events
    }
}
