//! How far rounding may have moved the sums that Newton's method found.
//!
//! A cycle of weight near one magnifies the relative error of what it is given, and a critical one
//! takes its square root. So errors are carried through the components in the order of solving:
//! to first order by the linear system of each, and at most as far as its curvature allows.

use hashbrown::HashMap;
use ordered_float::OrderedFloat;

use crate::hypergraph::{Stars, VertexId};
use crate::semiring::{Real, Semiring, Summable, Wide};
use crate::solve::algorithms::linear::System;
use crate::solve::chart::{Chart, Status};
use crate::{Error, Limits, Result};

/// The relative error that is worth a warning.
const TOLERANCE: f64 = 1e-6;
/// What the estimate is multiplied by, since it is no strict bound.
const MARGIN: f64 = 4.0;
/// Below this logarithm of all cycles' magnification, errors stay far within the tolerance.
pub(in crate::solve) const HARMLESS_MAGNIFICATION: f64 = 12.0;

/// A warning about the least exact of the goals, if it needs one. No goals means all vertices.
pub(in crate::solve) fn inexact_sum_warning<S: Semiring>(
    chart: &Chart<S>,
    components: &Stars<VertexId>,
    sums: &dyn Summable<S::Weight>,
    goals: &[VertexId],
    limits: &Limits,
) -> Result<Option<Error>> {
    let graph = chart.weighted.graph();
    let ln = |vertex: VertexId| sums.ln(&chart.weights[vertex.index()]);
    let mut errors = vec![0.0; graph.vertex_count()];
    let mut terms = Vec::new();
    for component in components.iter() {
        terms.clear();
        for &head in component
            .iter()
            .filter(|it| chart.status[it.index()] == Status::Settled)
        {
            for edge in chart.live_edges(head) {
                let tails = graph.tails(edge);
                let own = sums.ln(&chart.weighted.weights()[edge.index()]);
                let whole = own + tails.iter().map(|&tail| ln(tail)).sum::<f64>();
                terms.push(Term {
                    head,
                    tails,
                    share: (whole - ln(head)).exp(),
                });
            }
        }
        if ln(component[0]) == f64::INFINITY {
            let inherited = terms
                .iter()
                .flat_map(|term| term.tails)
                .map(|it| errors[it.index()]);
            let doubt = if inherited.fold(0.0, f64::max) > 1e-10 {
                f64::INFINITY
            } else {
                0.0
            };
            component
                .iter()
                .for_each(|vertex| errors[vertex.index()] = doubt);
        } else {
            propagate(component, &terms, &mut errors, limits)?;
        }
    }

    let error_of = |vertex: &VertexId| MARGIN * errors[vertex.index()];
    let suspects = if goals.is_empty() {
        &chart.order
    } else {
        goals
    };
    let worst = suspects.iter().max_by_key(|it| OrderedFloat(error_of(it)));
    let Some(worst) = worst.filter(|worst| error_of(worst) > TOLERANCE) else {
        return Ok(None);
    };
    let verdict = match error_of(worst) {
        _ if ln(*worst) == f64::INFINITY => "may diverge only through rounding".to_owned(),
        0.1.. => "may have no correct digit".to_owned(),
        error => format!("may be off by up to about {error:.0e} of itself"),
    };
    let message = format!("the sum at {} {verdict}", graph.quote(*worst));
    let help = "it passes through cycles that only just converge, and each magnifies the rounding of those below";
    Ok(Some(Error::unsolvable(message).with_help(help)))
}

/// An edge, and the part of its head's sum that comes through it.
struct Term<'a> {
    head: VertexId,
    tails: &'a [VertexId],
    share: f64,
}

/// Finds the relative errors in `component` from those below it.
fn propagate(
    component: &[VertexId],
    terms: &[Term<'_>],
    errors: &mut [f64],
    limits: &Limits,
) -> Result<()> {
    let size = component.len();
    let local: HashMap<VertexId, usize> = component.iter().copied().zip(0..).collect();
    let wide = |number: f64| Wide::new(number).unwrap_or(Wide::ZERO);
    let mut rows = vec![Vec::new(); size];
    let mut given = vec![f64::EPSILON; size];
    let mut curvatures = vec![0.0; size];
    for &Term { head, tails, share } in terms.iter().filter(|term| term.share > 0.0) {
        let row = local[&head];
        let mut inner_tails = 0.0;
        for tail in tails {
            match local.get(tail) {
                Some(&column) => {
                    rows[row].push((column, wide(share)));
                    curvatures[row] += share * inner_tails;
                    inner_tails += 1.0;
                }
                None => given[row] += share * errors[tail.index()],
            }
        }
    }
    let largest = |numbers: &[f64]| numbers.iter().copied().fold(0.0, f64::max);
    let at_critical_point = (largest(&given) / largest(&curvatures).min(1.0)).sqrt();
    let system = System {
        semiring: &Real,
        sums: &Real,
        rows,
        limits,
    };
    let first_order = system.solve(given.into_iter().map(wide).collect())?;
    for (row, vertex) in component.iter().enumerate() {
        let error = first_order
            .as_ref()
            .map_or(f64::INFINITY, |it| it.values[row].to_f64());
        // Close to the critical point the first order falls short, and ever more so up a stack.
        let is_close = error > at_critical_point / 10.0;
        errors[vertex.index()] = if is_close { at_critical_point } else { error };
    }
    Ok(())
}
