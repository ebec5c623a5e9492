//! The best derivation of each output, lazily.
//!
//! Equal outputs of a part give equal outputs of the whole, so each vertex keeps only the first
//! derivation of each (Huang, Knight and Joshi, 2006). Dropping the others costs the k-best
//! algorithm its reason for ending on a cycle: vertices may each wait for the other's next output.
//! Then, as in Knuth's algorithm, the best candidate among them all cannot be beaten, and goes first.

use hashbrown::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};

use super::output::{Output, Outputs};
use super::places::{Place, Places, Step};
use crate::hypergraph::Derivation;
use crate::semiring::Semiring;
use crate::solve::Forest;
use crate::solve::heap::Heap;
use crate::solve::knuth::is_proved_superior;
use crate::{Error, Result};

/// A step, and for each tail the rank of the output that it uses.
#[derive(Clone)]
struct Choice {
    step: Step,
    ranks: SmallVec<[u32; 2]>,
}

impl Choice {
    fn best(step: Step) -> Self {
        Self {
            ranks: smallvec![0; step.tails.len()],
            step,
        }
    }

    fn parts(&self) -> impl DoubleEndedIterator<Item = (Place, usize)> {
        self.step
            .tails
            .iter()
            .zip(&self.ranks)
            .map(|(&tail, &rank)| (tail, rank as usize))
    }
}

struct Found<W> {
    weight: W,
    choice: Choice,
    output: Output,
}

struct Ranking<W> {
    found: Vec<Found<W>>,
    /// `None` until a second output is wanted.
    candidates: Option<Heap<(W, Choice)>>,
    /// Choices that will be candidates with the next output of the tail at this position.
    waiting: Vec<(Choice, usize)>,
    exhausted: bool,
}

impl<W> Ranking<W> {
    fn awaited(&self) -> impl Iterator<Item = Place> {
        self.waiting
            .iter()
            .map(|(choice, at)| choice.step.tails[*at])
    }
}

pub(super) struct Distinct<S: Semiring> {
    places: Places<S>,
    outputs: Outputs,
    rankings: HashMap<Place, Ranking<S::Weight>>,
    seen: HashSet<(Place, Output)>,
    /// Whether no derivation is better than a part of it.
    is_superior: bool,
    has_functions: bool,
}

impl<S: Semiring> Distinct<S> {
    pub fn new(places: Places<S>, outputs: Outputs) -> Self {
        let weighted = places.solution().weighted();
        let has_functions = weighted.functions().next().is_some();
        Self {
            is_superior: is_proved_superior(weighted),
            has_functions,
            places,
            outputs,
            rankings: HashMap::new(),
            seen: HashSet::new(),
        }
    }

    pub fn places(&self) -> &Places<S> {
        &self.places
    }

    /// The best derivation of the output of `goal` at `rank`, from 0, or `None` if there are fewer.
    pub fn nth(
        &mut self,
        goal: Place,
        rank: usize,
    ) -> Result<Option<Derivation<S::Weight, Place, Step>>> {
        if self.places.best_edge(goal)?.is_none() {
            return Ok(None);
        }
        self.start(goal)?;
        self.find(goal, rank)?;
        Ok((self.rankings[&goal].found.len() > rank).then(|| self.derivation(goal, rank)))
    }

    fn derivation(&self, goal: Place, rank: usize) -> Derivation<S::Weight, Place, Step> {
        let mut derivation = Derivation::new();
        let mut placed = HashMap::new();
        let mut stack = vec![((goal, rank), false)];
        while let Some((part @ (place, rank), children_placed)) = stack.pop() {
            let Found { weight, choice, .. } = &self.rankings[&place].found[rank];
            if children_placed {
                let children = choice.parts().map(|part| placed[&part]);
                let index = derivation.push(place, choice.step.clone(), weight.clone(), children);
                placed.insert(part, index);
            } else if !placed.contains_key(&part) {
                stack.push((part, true));
                stack.extend(choice.parts().rev().map(|part| (part, false)));
            }
        }
        derivation
    }

    fn ranking(&mut self, place: Place) -> &mut Ranking<S::Weight> {
        self.rankings.entry(place).or_insert_with(|| Ranking {
            found: Vec::new(),
            candidates: None,
            waiting: Vec::new(),
            exhausted: false,
        })
    }

    /// Finds the first output of a derivable place, and of the parts of its best derivation.
    fn start(&mut self, place: Place) -> Result<()> {
        let mut stack: SmallVec<[Place; 8]> = smallvec![place];
        while let Some(place) = stack.pop() {
            if self.rankings.contains_key(&place) {
                continue;
            }
            let step = self
                .places
                .best_edge(place)?
                .expect("the place is derivable");
            if step
                .tails
                .iter()
                .all(|tail| self.rankings.contains_key(tail))
            {
                let weight = self.places.best_weight(place);
                self.accept(place, weight, Choice::best(step))?;
            } else {
                stack.push(place);
                stack.extend(step.tails);
            }
        }
        Ok(())
    }

    /// Keeps the next derivation of `place` if its output is new. Its successors wait either way.
    fn accept(&mut self, place: Place, weight: S::Weight, choice: Choice) -> Result<()> {
        let output = |(tail, rank): (Place, usize)| self.rankings[&tail].found[rank].output;
        let parts: SmallVec<[Output; 4]> = choice.parts().map(output).collect();
        let output = self.outputs.of(choice.step.edge, &parts)?;
        let is_new = self.seen.insert((place, output));
        let ranking = self.ranking(place);
        // Advancing only from the last rank that is not zero reaches each choice once.
        let first = choice.ranks.iter().rposition(|&rank| rank > 0).unwrap_or(0);
        ranking
            .waiting
            .extend((first..choice.ranks.len()).map(|at| (choice.clone(), at)));
        ranking.found.extend(is_new.then_some(Found {
            weight,
            choice,
            output,
        }));
        Ok(())
    }

    /// Goes on until `goal` has an output at `rank`, or is exhausted.
    fn find(&mut self, goal: Place, rank: usize) -> Result<()> {
        let mut stack = vec![(goal, rank)];
        let mut stacked: HashSet<_> = HashSet::from([goal]);
        while let Some(&(place, rank)) = stack.last() {
            let ranking = &self.rankings[&place];
            if ranking.found.len() > rank || ranking.exhausted {
                stacked.remove(&place);
                stack.pop();
                continue;
            }
            self.gather(place)?;
            let ranking = &self.rankings[&place];
            let awaited = ranking.awaited().find(|tail| !stacked.contains(tail));
            match awaited {
                Some(tail) => {
                    stacked.insert(tail);
                    stack.push((tail, self.rankings[&tail].found.len()));
                }
                None if ranking.waiting.is_empty() => self.take_best(place)?,
                None => self.break_deadlock(place)?,
            }
        }
        Ok(())
    }

    /// Makes a candidate of each choice for `place` whose parts are known.
    fn gather(&mut self, place: Place) -> Result<()> {
        self.places.solution().limits.interrupt.check()?;
        let mut ready = Vec::new();
        if self.rankings[&place].candidates.is_none() {
            let mut steps = Vec::new();
            self.places.incoming(place, &mut steps)?;
            let best = self.rankings[&place].found[0].choice.step.edge;
            ready.extend(
                steps
                    .into_iter()
                    .filter(|step| step.edge != best)
                    .map(Choice::best),
            );
        }
        let mut waiting = std::mem::take(&mut self.ranking(place).waiting);
        waiting.retain(|(choice, at)| {
            let tail = &self.rankings[&choice.step.tails[*at]];
            let is_known = tail.found.len() > choice.ranks[*at] as usize + 1;
            if is_known {
                let mut next = choice.clone();
                next.ranks[*at] += 1;
                ready.push(next);
            }
            !is_known && !tail.exhausted
        });
        let ranking = self.ranking(place);
        ranking.waiting = waiting;
        let mut candidates = ranking
            .candidates
            .take()
            .unwrap_or_else(|| Heap::with_capacity(ready.len()));
        for choice in ready {
            let weight = |(tail, rank): (Place, usize)| match rank {
                0 => self.places.best_weight(tail),
                _ => self.rankings[&tail].found[rank].weight.clone(),
            };
            let weights: SmallVec<[S::Weight; 4]> = choice.parts().map(weight).collect();
            if let Some(weight) = self.places.apply(&choice.step, &weights)? {
                candidates.push((weight, choice), |a, b| self.places.better(&a.0, &b.0));
            }
        }
        self.ranking(place).candidates = Some(candidates);
        Ok(())
    }

    /// Accepts the best candidate of `place`, or marks the place exhausted.
    fn take_best(&mut self, place: Place) -> Result<()> {
        let candidates = self
            .rankings
            .get_mut(&place)
            .and_then(|it| it.candidates.as_mut());
        let best = candidates.and_then(|heap| heap.pop(|a, b| self.places.better(&a.0, &b.0)));
        let Some((weight, choice)) = best else {
            self.ranking(place).exhausted = true;
            return Ok(());
        };
        choice
            .step
            .tails
            .iter()
            .try_for_each(|&tail| self.start(tail))?;
        self.accept(place, weight, choice)
    }

    /// Takes the best candidate among `place` and all that it waits for.
    fn break_deadlock(&mut self, place: Place) -> Result<()> {
        if self.has_functions && !self.is_superior {
            return Err(Error::unsolvable(
                "distinct outputs can be ranked through a cycle only where no weight function gives less than its tails",
            ));
        }
        let mut group = vec![place];
        let mut is_member: HashSet<_> = HashSet::from([place]);
        let mut leader: Option<Place> = None;
        let mut next = 0;
        while let Some(&member) = group.get(next) {
            next += 1;
            self.gather(member)?;
            let ranking = &self.rankings[&member];
            group.extend(ranking.awaited().filter(|&tail| is_member.insert(tail)));
            if self.front(member).is_some() && leader.is_none_or(|it| self.leads(member, it)) {
                leader = Some(member);
            }
        }
        match leader {
            Some(leader) => self.take_best(leader)?,
            None => {
                for member in group {
                    self.ranking(member).exhausted = true;
                }
            }
        }
        Ok(())
    }

    fn front(&self, place: Place) -> Option<&S::Weight> {
        self.rankings[&place]
            .candidates
            .as_ref()?
            .peek()
            .map(|(weight, _)| weight)
    }

    /// Whether the best candidate of `a` comes before that of `b`. Where weights may be negative,
    /// what never improves along an edge is the loss against the place's own best.
    fn leads(&self, a: Place, b: Place) -> bool {
        let semiring = self.places.solution().weighted().semiring();
        let (Some(of_a), Some(of_b)) = (self.front(a), self.front(b)) else {
            return false;
        };
        if self.is_superior {
            return semiring.better(of_a, of_b);
        }
        let best = |place| &self.rankings[&place].found[0].weight;
        semiring.better(
            &semiring.times(of_a, best(b)),
            &semiring.times(of_b, best(a)),
        )
    }
}
