//! The `schedule` reading: earliest starts, which need min, max and + at once.

use super::graph::{AndOr, Cost, Gate, Node};
use super::mutual::{Event, Group, happen_together};
use crate::error::clip;
use crate::hypergraph::{Annotation, Expression, Problem, ProblemBuilder, VertexId};
use crate::semiring::{Builtin, Shortest, parse_number};
use crate::{Error, Limits, Result, Setting};

const MOST_NAMED: usize = 10;

impl AndOr {
    /// The hypergraph whose tropical weights are the earliest starts.
    ///
    /// A node that needs nothing starts at 0. An arc lets its node start once the node that it needs
    /// has started and run for its own cost, and the arc's cost has passed. An AND node waits for all
    /// its arcs and an OR node for the first. Events that only wait for each other never happen, and
    /// a warning names them.
    pub fn schedule(&self, limits: &Limits) -> Result<Problem> {
        let events = self.events()?;
        let mut builder = self.causal_edges(&events, limits)?;
        let causal = crate::solve::derivable_vertices(&builder.structure().clone().build());
        let stuck: Vec<usize> = if causal.iter().all(|&happens| happens) {
            Vec::new()
        } else {
            happen_together(&events, limits)?
                .into_iter()
                .flat_map(|group| group.events)
                .filter(|&event| !causal[event])
                .collect()
        };
        if !stuck.is_empty() {
            let message = format!(
                "{} only wait for each other, with no delay, and so never happen",
                self.list(&stuck)
            );
            builder.warn(
                Error::input(message)
                    .with_remedy("with {} they happen together", [Setting::Mutual]),
            );
        }
        Ok(builder.build())
    }

    /// Like [`schedule`](Self::schedule), but events that only wait for each other, with no delay,
    /// happen together. The weights are then the least non-negative solution of the min/max equations.
    ///
    /// Each such event gets one more edge, from the arrival that set its group off.
    pub fn mutual_schedule(&self, limits: &Limits) -> Result<Problem> {
        let events = self.events()?;
        let mut builder = self.causal_edges(&events, limits)?;
        for Group { events, trigger } in happen_together(&events, limits)? {
            let label = format!("together: {}", self.list(&events));
            let (tails, delay) = trigger.map_or((Vec::new(), 0.0), |(cause, delay)| {
                (vec![VertexId::new(cause)], delay)
            });
            for event in events {
                let edge = builder.edge(VertexId::new(event), &tails, delay);
                builder.label(edge, &label);
            }
        }
        Ok(builder.build())
    }

    fn list(&self, events: &[usize]) -> String {
        let mut names: Vec<_> = events
            .iter()
            .take(MOST_NAMED)
            .map(|&event| clip(self.name(event), 80))
            .collect();
        names.extend(
            (events.len() > MOST_NAMED).then(|| format!("and {} more", events.len() - MOST_NAMED)),
        );
        names.join(", ")
    }

    /// The graph with each node's duration moved onto the arcs that wait for it.
    fn events(&self) -> Result<Vec<Event>> {
        let time = |node: usize, cost: &Cost| {
            let time = if cost.weight == Annotation::None {
                Ok(0.0)
            } else {
                parse_number(&cost.weight.to_string())
            };
            let negative = || {
                Error::input("a schedule cannot have a negative duration or delay")
                    .with_help("times run from 0 to inf")
            };
            time.and_then(|time| {
                if time < 0.0 {
                    Err(negative())
                } else {
                    Ok(time)
                }
            })
            .map_err(|error| self.blame(node, cost, error))
        };
        let durations = self
            .nodes
            .iter()
            .enumerate()
            .map(|(index, node)| time(index, &node.cost))
            .collect::<Result<Vec<_>>>()?;
        let event = |(index, node): (usize, &Node)| {
            let waits = node
                .needs
                .iter()
                .map(|(needed, delay)| Ok((*needed, durations[*needed] + time(index, delay)?)))
                .collect::<Result<Vec<_>>>()?;
            let quorum = match node.gate {
                Gate::And => waits.len(),
                Gate::Or => waits.len().min(1),
                Gate::Unsolvable => waits.len() + 1,
            };
            Ok(Event { waits, quorum })
        };
        self.nodes.iter().enumerate().map(event).collect()
    }

    fn causal_edges(&self, events: &[Event], limits: &Limits) -> Result<ProblemBuilder> {
        let mut builder = self.vertices(Builtin::Tropical);
        for (index, Event { waits, quorum }) in events.iter().enumerate() {
            let all_at_once = (*quorum == 0).then_some(&waits[..]);
            let ways = all_at_once
                .into_iter()
                .chain(waits.chunks_exact((*quorum).max(1)));
            for way in ways.filter(|way| way.iter().all(|(_, delay)| delay.is_finite())) {
                self.add_edge(
                    &mut builder,
                    index,
                    way.iter().map(|(needed, _)| *needed),
                    latest_arrival(way, limits)?,
                );
            }
        }
        Ok(builder)
    }
}

/// `max(x1 + d1, …, xn + dn)`, as a plain weight where that says the same.
fn latest_arrival(waits: &[(usize, f64)], limits: &Limits) -> Result<Annotation> {
    let arrival = |(&(_, delay), tail): (&(usize, f64), usize)| {
        if delay == 0.0 {
            format!("x{tail}")
        } else {
            format!("x{tail} + {}", Shortest(delay))
        }
    };
    match waits {
        [] => Ok(0.0.into()),
        [(_, delay)] => Ok((*delay).into()),
        _ => Expression::parse(
            &format!(
                "max({})",
                waits
                    .iter()
                    .zip(1..)
                    .map(arrival)
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            limits,
        )
        .map(Into::into),
    }
}
