//! Sets of items that many states share: what is predicted, and what suits the next token.

use hashbrown::HashMap;

use super::hops::Hops;
use super::lattice::Lattice;
use super::steps::{Rest, Steps};

/// The place of a set's bits among all [`Sets`].
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Set(u32);

/// What the token that leaves a state allows there.
#[derive(Clone, Copy)]
pub(super) struct Lookahead {
    /// The items that may start with the token, and those that may end just before it.
    pub first: Set,
    pub before: Set,
}

pub(super) struct Sets<'a> {
    steps: &'a Steps,
    bits: Vec<u64>,
    /// The set that each list of wanted items predicts.
    predictions: HashMap<Vec<u32>, Set>,
    pub nothing: Set,
    pub everything: Set,
}

impl<'a> Sets<'a> {
    pub fn new(steps: &'a Steps) -> Self {
        let words = steps.empty.len().div_ceil(64);
        Self {
            steps,
            bits: [vec![0; words], vec![u64::MAX; words]].concat(),
            predictions: HashMap::new(),
            nothing: Set(0),
            everything: Set(words as u32),
        }
    }

    pub fn contains(&self, set: Set, item: u32) -> bool {
        self.bits[(set.0 + item / 64) as usize] >> (item % 64) & 1 == 1
    }

    /// The set of `pending` and all that they lead to. `expand` adds what one item leads to.
    fn closure(
        &mut self,
        mut pending: Vec<u32>,
        mut expand: impl FnMut(usize, &mut Vec<u32>),
    ) -> Set {
        let set = Set(u32::try_from(self.bits.len()).expect("fewer than 2^32 words of bits"));
        self.bits.extend_from_within(..self.everything.0 as usize);
        while let Some(item) = pending.pop() {
            if !self.contains(set, item) {
                self.bits[(set.0 + item / 64) as usize] |= 1 << (item % 64);
                expand(item as usize, &mut pending);
            }
        }
        set
    }

    /// All left corners of `wanted`.
    pub fn prediction(&mut self, wanted: &[u32]) -> Set {
        if let Some(&known) = self.predictions.get(wanted) {
            return known;
        }
        let corners = &self.steps.corners;
        let set = self.closure(wanted.to_vec(), |item, all| all.extend(corners.get(item)));
        self.predictions.insert(wanted.to_vec(), set);
        set
    }

    /// A lookahead that rules nothing out.
    pub fn blind(&self) -> Lookahead {
        Lookahead {
            first: self.everything,
            before: self.everything,
        }
    }

    fn right_corners(&mut self, items: Vec<u32>) -> Set {
        let corners = &self.steps.right_corners;
        self.closure(items, |item, all| all.extend(corners.get(item)))
    }

    /// The lookahead of a token that is one of `items`.
    fn lookahead(&mut self, items: Vec<u32>) -> Lookahead {
        let starts = &self.steps.starts;
        let first = self.closure(items, |item, all| {
            all.extend(starts.get(item).iter().map(|start| start.head));
        });
        let precedes = |item: &u32| {
            let mut rests = starts.get(*item as usize).iter().map(|start| start.rest);
            rests.any(|rest| matches!(rest, Rest::Next(next) if self.contains(first, next)))
        };
        let neighbours = (0..starts.len() as u32).filter(precedes).collect();
        let before = self.right_corners(neighbours);
        Lookahead { first, before }
    }

    /// The distinct lookaheads, and the index of each state's. Where there are several ways on,
    /// it is the first, which is [blind](Self::blind).
    pub fn lookaheads(
        &mut self,
        lattice: &Lattice,
        hops: &Hops,
        goal: u32,
    ) -> (Vec<Lookahead>, Vec<u32>) {
        const BLIND: u32 = 0;
        const END: u32 = 1;
        const DEAD_END: u32 = 2;
        let ending = |before| Lookahead {
            first: Set(0),
            before,
        };
        let mut lookaheads = vec![
            self.blind(),
            ending(self.right_corners(vec![goal])),
            ending(self.nothing),
        ];
        let mut known = HashMap::new();
        let mut of_tokens = Vec::with_capacity(lattice.tokens.len());
        for token in &lattice.tokens {
            let items: Vec<_> = token.seeds.iter().map(|seed| seed.item).collect();
            of_tokens.push(*known.entry(items).or_insert_with_key(|items| {
                lookaheads.push(self.lookahead(items.clone()));
                lookaheads.len() as u32 - 1
            }));
        }
        let mut of_states = vec![DEAD_END; lattice.states];
        for state in hops.exits.keys().copied().chain([lattice.last()]) {
            of_states[state as usize] = END;
        }
        for hop in hops.arriving.items() {
            let token = lattice.arcs[hop.arc as usize].token;
            let own = token.map_or(BLIND, |token| of_tokens[token as usize]);
            let slot = &mut of_states[hop.from as usize];
            *slot = if [DEAD_END, own].contains(slot) {
                own
            } else {
                BLIND
            };
        }
        (lookaheads, of_states)
    }
}
