//! Cycles of zero delay, after Adelson-Velsky and Levner, and Möhring, Skutella and Stork.
//!
//! Time jumps from arrival to arrival, as in Dijkstra's algorithm, so the size of the delays does
//! not matter. At each time, once all that is caused has happened, the largest set of events that
//! can support each other through arcs of no delay happens too. A new such set holds an event that
//! has just had an arrival, so the search starts from those, and stays within their strongly connected
//! component of such arcs: O(arcs × events) at worst, and O(arcs × log arcs) where those are small.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use ordered_float::OrderedFloat;

use crate::hypergraph::{Builder, Stars, VertexId};
use crate::{Limits, Result};

pub(super) struct Event {
    /// The events that it waits for, each with a delay.
    pub waits: Vec<(usize, f64)>,
    /// How many of them must have arrived.
    pub quorum: usize,
}

/// Events that happen only because they do so together.
#[derive(Default)]
pub(super) struct Group {
    pub events: Vec<usize>,
    /// The event and delay whose arrival set them off, or `None` at time 0.
    pub trigger: Option<(usize, f64)>,
}

/// The end of one of an event's waits. Earlier ones come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    time: OrderedFloat<f64>,
    event: usize,
    cause: usize,
    delay: OrderedFloat<f64>,
}

struct Clock<'a> {
    events: &'a [Event],
    /// For each event, those that wait for it, with their delays.
    followers: Stars<(usize, f64)>,
    component_of: Vec<Option<usize>>,
    missing: Vec<usize>,
    happened: Vec<bool>,
    arrivals: BinaryHeap<Reverse<Arrival>>,
    now: f64,
}

/// The groups, in order of time.
pub(super) fn happen_together(events: &[Event], limits: &Limits) -> Result<Vec<Group>> {
    let arcs = events
        .iter()
        .enumerate()
        .flat_map(|(event, Event { waits, .. })| {
            waits
                .iter()
                .map(move |&(cause, delay)| (cause, (event, delay)))
        });
    let components = instant_components(events);
    let mut component_of = vec![None; events.len()];
    for (component, members) in components.iter().enumerate() {
        members
            .iter()
            .for_each(|member| component_of[member.index()] = Some(component));
    }
    let mut clock = Clock {
        events,
        component_of,
        followers: Stars::group(events.len(), arcs),
        missing: events.iter().map(|event| event.quorum).collect(),
        happened: vec![false; events.len()],
        arrivals: BinaryHeap::new(),
        now: 0.0,
    };
    (0..events.len())
        .filter(|&event| events[event].quorum == 0)
        .for_each(|event| clock.happen(event));

    let mut groups = Vec::new();
    let everyone = |members: &Vec<VertexId>| Group {
        events: members.iter().map(|member| member.index()).collect(),
        trigger: None,
    };
    // For each component, the events to search from.
    let mut to_search: BTreeMap<usize, Group> =
        components.iter().map(everyone).enumerate().collect();
    let mut support = vec![None; events.len()];
    loop {
        limits.interrupt.check()?;
        let next = clock.arrivals.peek().map(|Reverse(arrival)| *arrival);
        if let Some(Arrival {
            time,
            event,
            cause,
            delay,
        }) = next.filter(|next| next.time.0 == clock.now || to_search.is_empty())
        {
            clock.arrivals.pop();
            if let (true, Some(component)) =
                (clock.arrive(event, time.0), clock.component_of[event])
            {
                let reached = to_search.entry(component).or_default();
                reached.events.push(event);
                reached.trigger = Some((cause, delay.0));
            }
        } else if let Some((_, Group { events, trigger })) = to_search.pop_first() {
            let events = clock.self_supporting(events, &mut support);
            events.iter().for_each(|&event| clock.happen(event));
            groups.extend((!events.is_empty()).then_some(Group { events, trigger }));
        } else {
            return Ok(groups);
        }
    }
}

/// The cyclic components of the arcs that have no delay, causes first.
fn instant_components(events: &[Event]) -> Vec<Vec<VertexId>> {
    let mut builder = Builder::new();
    let vertices: Vec<_> = events.iter().map(|_| builder.unnamed_vertex()).collect();
    for (event, &vertex) in events.iter().zip(&vertices) {
        let instant = event.waits.iter().filter(|(_, delay)| *delay == 0.0);
        builder.edge(
            vertex,
            &instant
                .map(|(cause, _)| vertices[*cause])
                .collect::<Vec<_>>(),
        );
    }
    crate::solve::cyclic_components(&builder.build())
}

impl Clock<'_> {
    fn happen(&mut self, event: usize) {
        self.happened[event] = true;
        let reached = self
            .followers
            .get(event)
            .iter()
            .filter(|(_, delay)| delay.is_finite());
        self.arrivals.extend(reached.map(|&(follower, delay)| {
            let time = (self.now + delay).into();
            Reverse(Arrival {
                time,
                event: follower,
                cause: event,
                delay: delay.into(),
            })
        }));
    }

    /// Counts an arrival, and says whether the event is still waiting.
    fn arrive(&mut self, event: usize, time: f64) -> bool {
        self.now = time;
        if !self.happened[event] {
            self.missing[event] -= 1;
            if self.missing[event] == 0 {
                self.happen(event);
            }
        }
        !self.happened[event]
    }

    /// Supposes that the `reached` events happen now, with all that they may lean on, then drops those
    /// that still lack support. `support` is scratch space, all `None` before and after.
    fn self_supporting(
        &self,
        mut reached: Vec<usize>,
        support: &mut [Option<usize>],
    ) -> Vec<usize> {
        let mut supposed = Vec::new();
        while let Some(event) = reached.pop() {
            let is_peer = |&&(cause, delay): &&(usize, f64)| {
                delay == 0.0
                    && !self.happened[cause]
                    && self.component_of[cause] == self.component_of[event]
            };
            let peers = self.events[event]
                .waits
                .iter()
                .filter(is_peer)
                .map(|(cause, _)| *cause);
            if !self.happened[event]
                && support[event].is_none()
                && peers.clone().count() >= self.missing[event]
            {
                support[event] = Some(0);
                supposed.push(event);
                reached.extend(peers);
            }
        }
        for &event in &supposed {
            let supporters = self.events[event]
                .waits
                .iter()
                .filter(|&&(cause, delay)| delay == 0.0 && support[cause].is_some());
            support[event] = Some(supporters.count());
        }
        let mut dropped: Vec<usize> = supposed
            .iter()
            .copied()
            .filter(|&event| support[event] < Some(self.missing[event]))
            .collect();
        dropped.iter().for_each(|&event| support[event] = None);
        while let Some(event) = dropped.pop() {
            for &(follower, _) in self
                .followers
                .get(event)
                .iter()
                .filter(|(_, delay)| *delay == 0.0)
            {
                if let Some(count) = support[follower] {
                    support[follower] = (count > self.missing[follower]).then(|| count - 1);
                    dropped.extend(support[follower].is_none().then_some(follower));
                }
            }
        }
        supposed.retain(|&event| support[event].take().is_some());
        supposed.sort_unstable();
        supposed
    }
}
