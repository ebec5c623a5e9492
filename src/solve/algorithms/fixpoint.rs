//! The worklist fixpoint, for idempotent and k-closed semirings: Bellman–Ford on hyperedges.

use hashbrown::HashMap;

use crate::hypergraph::VertexId;
use crate::semiring::{Properties, Semiring};
use crate::solve::chart::Chart;
use crate::solve::structure::cycle::Cycle;
use crate::{Error, Limit, Limits, Result};

/// Settles a component whose other tails are all final.
pub(in crate::solve) fn fixpoint<S: Semiring>(
    chart: &mut Chart<S>,
    component: &[VertexId],
    limits: &Limits,
) -> Result<()> {
    let mut tolerance = 0.0;
    while let Some(cycle) = iterate(chart, component, tolerance, limits)? {
        // 0.3 - 0.1 - 0.2 is below zero in floats, but such a cycle was written to cost nothing.
        match rounding_error(chart, &cycle) {
            Some(error) if tolerance == 0.0 && error > 0.0 => tolerance = 4.0 * error,
            _ => {
                let message = format!(
                    "no derivation is best: the cycle {} improves the weight for ever",
                    cycle.show(chart.weighted.graph())
                );
                return Err(Error::unsolvable(message).with_help(
                    "change a weight on the cycle, or choose goals that do not depend on it",
                ));
            }
        }
        chart.reopen(component);
    }
    component
        .iter()
        .try_for_each(|&vertex| chart.settle(vertex))
}

/// Recomputes vertices until none changes, or a cycle is proved to improve for ever.
fn iterate<S: Semiring>(
    chart: &mut Chart<S>,
    component: &[VertexId],
    tolerance: f64,
    limits: &Limits,
) -> Result<Option<Cycle>> {
    let weighted = chart.weighted.clone();
    let graph = &**weighted.graph();
    let semiring = weighted.semiring();
    let only_products = component
        .iter()
        .flat_map(|&vertex| graph.incoming(vertex))
        .all(|&edge| weighted.function(edge).is_none());
    // Then a cycle of best edges has improved one of its own vertices, and will again.
    let best_edges_tell = only_products && semiring.properties().is_strictly_monotone();
    let improving_cycle = |chart: &Chart<S>| {
        best_edges_tell
            .then(|| {
                Cycle::find(
                    graph,
                    component,
                    &|vertex| chart.best[vertex.index()].as_slice(),
                    &|_| true,
                )
            })
            .flatten()
    };

    let mut queued: HashMap<VertexId, bool> =
        component.iter().map(|&vertex| (vertex, true)).collect();
    let mut round = component.to_vec();
    let mut unchecked_work = 0;
    let rounds = laps(semiring.properties()).saturating_mul(component.len());
    for _ in 0..=limits.rounds.saturating_add(rounds) {
        unchecked_work += round.len();
        for vertex in std::mem::take(&mut round) {
            limits.interrupt.check()?;
            queued.insert(vertex, false);
            if update(chart, vertex, tolerance)? {
                let heads = graph.outgoing(vertex).iter().map(|&edge| graph.head(edge));
                round.extend(heads.filter(|head| {
                    queued
                        .get_mut(head)
                        .is_some_and(|queued| !std::mem::replace(queued, true))
                }));
            }
        }
        if round.is_empty() || unchecked_work > 4 * component.len() {
            unchecked_work = 0;
            let cycle = improving_cycle(chart);
            if round.is_empty() || cycle.is_some() {
                return Ok(cycle);
            }
        }
    }
    let cycle = Cycle::find(
        graph,
        component,
        &|vertex| chart.best[vertex.index()].as_slice(),
        &|_| true,
    );
    let cycle = cycle.map_or_else(
        || Cycle::show_any(graph, component, &|edge| chart.is_live(edge)),
        |cycle| cycle.show(graph),
    );
    Err(Error::beyond(
        Limit::Rounds,
        format!(
            "the cycle {cycle} still improves the weight after {} rounds, and may do so for ever",
            limits.rounds
        ),
    ))
}

/// How often a change may go round a component before there is reason to think that it never ends.
fn laps(properties: Properties) -> usize {
    /// A weight that gains alternatives on each lap doubles, so it is too large to hold after these.
    const UNORDERED_LAPS: usize = 32;
    match properties.closure() {
        Some(k) => k.saturating_add(1),
        None if properties.is_totally_ordered() => 1,
        None => UNORDERED_LAPS,
    }
}

/// Recomputes one vertex, and says whether its weight changed.
fn update<S: Semiring>(chart: &mut Chart<S>, vertex: VertexId, tolerance: f64) -> Result<bool> {
    let on_a_cycle = |error: Error| {
        error.within(format_args!(
            "on a cycle through {}",
            chart.weighted.graph().quote(vertex)
        ))
    };
    let (new, edge) = chart.gather(vertex).map_err(on_a_cycle)?;
    let semiring = chart.weighted.semiring();
    let old = &chart.weights[vertex.index()];
    semiring.check(&new).map_err(on_a_cycle)?;
    let negligible = || {
        Some(
            (semiring.as_numeric()?.number(&new)? - semiring.as_numeric()?.number(old)?).abs()
                <= tolerance,
        )
    };
    let improves = edge.get().is_some()
        && semiring.better(&new, old)
        && !(tolerance > 0.0 && negligible() == Some(true));
    let changes = if semiring.properties().is_totally_ordered() {
        improves
    } else {
        new != *old
    };
    if improves {
        chart.best[vertex.index()] = edge;
    }
    if changes {
        chart.weights[vertex.index()] = new;
    }
    Ok(changes)
}

/// Where ⊗ adds floats and only their rounding makes the cycle improve: how far one lap can move a weight.
fn rounding_error<S: Semiring>(chart: &Chart<S>, cycle: &Cycle) -> Option<f64> {
    let weighted = &chart.weighted;
    let graph = chart.weighted.graph();
    let semiring = chart.weighted.semiring();
    let numeric = semiring
        .as_numeric()
        .filter(|numeric| numeric.number(&semiring.one()) == Some(0.0))?;
    let at = |vertex: VertexId| numeric.number(&chart.weights[vertex.index()]);
    // What a lap adds, and the size of the weights that it is added to.
    let mut added = Vec::new();
    let mut carried = 0.0;
    for (&previous, &edge) in cycle.0.iter().zip(cycle.0.iter().cycle().skip(1)) {
        let on_cycle = graph
            .tails(edge)
            .iter()
            .position(|&tail| tail == graph.head(previous))?;
        added.push(numeric.number(&weighted.weights()[edge.index()])?);
        for (position, &tail) in graph.tails(edge).iter().enumerate() {
            if position == on_cycle {
                carried += at(tail)?.abs()
            } else {
                added.push(at(tail)?)
            }
        }
    }
    let size: f64 = added.iter().map(|term| term.abs()).sum();
    let slack = if added.iter().all(|term| term.fract() == 0.0) {
        0.0
    } else {
        f64::EPSILON * size * (added.len() as f64).sqrt()
    };
    let lap: f64 = added.iter().sum();
    let improves = lap.abs() > slack && semiring.better(&numeric.weight(lap)?, &semiring.one());
    (!improves).then_some(f64::EPSILON * (size + carried) + slack)
}
