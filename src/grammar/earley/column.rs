//! Stolcke's parser: Earley's with inside and forward weights, a word at a time.
//!
//! A column never changes, and holds on to just those earlier ones in which something that is
//! still open started. So to fork a parse is to share a pointer.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::steps::{Rest, Use, run_of};
use super::tables::Earley;
use crate::Result;
use crate::grammar::chart::{Corners, Seed};
use crate::semiring::Wide;

/// Once `wants` is found, `head` is complete from `origin` on, with `weight` as a further factor.
struct Waiting {
    wants: u32,
    head: u32,
    origin: Arc<Column>,
    weight: Wide,
}

/// A [`Waiting`] as a key, which is only good while its column lives.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Awaited {
    wants: u32,
    head: u32,
    origin: usize,
}

/// The state of the parser after some words.
pub(crate) struct Column {
    pub position: usize,
    /// The total weight of the sentences that start with those words, and that of the words alone.
    pub weight: Wide,
    pub whole: Wide,
    /// Each item's prediction: see [`Corners`].
    pub predicted: Vec<Wide>,
    /// Sorted by what they want.
    waiting: Vec<Waiting>,
}

impl Column {
    /// The column before the first word.
    pub fn first(earley: &Earley) -> Result<Arc<Self>> {
        let corners = earley.corners()?;
        let mut predicted = vec![Wide::ZERO; earley.steps().empty.len()];
        predicted[earley.goal() as usize] = Wide::ONE;
        corners.predict(&mut predicted);
        let whole = corners.empty(earley.goal());
        Ok(Arc::new(Self {
            position: 0,
            weight: earley.total()?,
            whole,
            predicted,
            waiting: Vec::new(),
        }))
    }

    /// The total weight of the sentences that go on with a word, given the predictions before it.
    pub fn weight_of(predicted: &[Wide], seeds: &[Seed]) -> Wide {
        seeds.iter().fold(Wide::ZERO, |sum, seed| {
            sum + predicted[seed.item as usize] * seed.weight
        })
    }

    fn predicts(&self, item: u32) -> bool {
        self.predicted[item as usize] != Wide::ZERO
    }

    fn waiting_for(&self, item: u32) -> &[Waiting] {
        run_of(&self.waiting, item, |it| it.wants)
    }

    /// The column after one more word, which may be any of `seeds`.
    pub fn then(self: &Arc<Self>, earley: &Earley, seeds: &[Seed]) -> Result<Arc<Self>> {
        let corners = earley.corners()?;
        let zeros = || vec![Wide::ZERO; self.predicted.len()];
        let add = |sum: &mut Wide, term: Wide| *sum = *sum + term;
        let mut scanned = zeros();
        seeds
            .iter()
            .for_each(|seed| add(&mut scanned[seed.item as usize], seed.weight));
        // The inside weights of the spans that end here, by where they start. Shorter ones go first.
        let mut spans = BTreeMap::from([(self.position, (self.clone(), scanned))]);
        let mut whole = Wide::ZERO;
        let mut waiting = Vec::new();
        while let Some((position, (origin, mut inside))) = spans.pop_last() {
            corners.close_span(&mut inside);
            if position == 0 {
                whole = inside[earley.goal() as usize];
            }
            for (item, &weight) in (0..).zip(&inside) {
                if weight == Wide::ZERO || !origin.predicts(item) {
                    continue;
                }
                for start in earley.steps().starts.get(item as usize) {
                    let Rest::Next(wants) = start.rest else {
                        continue;
                    };
                    let weight = weight * corners.step(start.step);
                    if origin.predicts(start.head) && weight != Wide::ZERO {
                        waiting.push(Waiting {
                            wants,
                            head: start.head,
                            origin: origin.clone(),
                            weight,
                        });
                    }
                }
                for parent in origin.waiting_for(item) {
                    let span = spans.entry(parent.origin.position);
                    let (_, above) = span.or_insert_with(|| (parent.origin.clone(), zeros()));
                    add(&mut above[parent.head as usize], parent.weight * weight);
                }
            }
        }
        waiting
            .iter_mut()
            .for_each(|waiting| waiting.lengthen(earley, corners));
        waiting.sort_by_key(Waiting::key);
        waiting.dedup_by(|later, kept| {
            (later.key() == kept.key())
                .then(|| add(&mut kept.weight, later.weight))
                .is_some()
        });
        let mut predicted = zeros();
        for Waiting {
            wants,
            head,
            origin,
            weight,
        } in &waiting
        {
            add(
                &mut predicted[*wants as usize],
                origin.predicted[*head as usize] * *weight,
            );
        }
        corners.predict(&mut predicted);
        let weight = Self::weight_of(&self.predicted, seeds);
        Ok(Arc::new(Self {
            position: self.position + 1,
            weight,
            whole,
            predicted,
            waiting,
        }))
    }

    /// All that the weights of the continuations depend on.
    pub fn awaited(&self) -> impl Iterator<Item = (Awaited, Wide)> {
        self.waiting.iter().map(|it| {
            let awaited = Awaited {
                wants: it.wants,
                head: it.head,
                origin: Arc::as_ptr(&it.origin).addr(),
            };
            (awaited, it.weight)
        })
    }
}

impl Waiting {
    fn key(&self) -> (u32, usize, u32) {
        (self.wants, self.origin.position, self.head)
    }

    /// Leo's rule: while the head can only complete one other step, waits to complete that instead.
    fn lengthen(&mut self, earley: &Earley, corners: &Corners) {
        let steps = earley.steps();
        while steps.right_recursive[self.head as usize]
            && (self.head, self.origin.position) != (earley.goal(), 0)
        {
            let predicted = |item| self.origin.predicts(item);
            let (head, origin, factor) =
                match steps.sole_use(self.head, self.origin.waiting_for(self.head), predicted) {
                    None => return,
                    Some(Use::Waiting(outer)) => (outer.head, outer.origin.clone(), outer.weight),
                    Some(Use::Start(start)) => {
                        let sibling = match start.rest {
                            Rest::EmptyLeft(left) => corners.empty(left),
                            _ => Wide::ONE,
                        };
                        (
                            start.head,
                            self.origin.clone(),
                            corners.step(start.step) * sibling,
                        )
                    }
                };
            *self = Self {
                wants: self.wants,
                head,
                origin,
                weight: self.weight * factor,
            };
        }
    }
}

/// Columns may be chained deeper than a stack would go.
impl Drop for Column {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.waiting);
        while let Some(Waiting { origin, .. }) = pending.pop() {
            pending.extend(
                Arc::into_inner(origin)
                    .iter_mut()
                    .flat_map(|it| it.waiting.drain(..)),
            );
        }
    }
}
