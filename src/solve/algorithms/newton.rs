//! The least solution of `x = f(x)` on one strongly connected component, by Newton's method.
//!
//! Each step solves `Δ = f′(x) Δ ⊕ residual` and adds `Δ` to `x`. Following Esparza, Kiefer and
//! Luttenberger (2010), the next residual `f(x) − x` is not found by subtracting: it is the terms of
//! `f(x ⊕ Δ)` with two or more factors from `Δ`. So only ⊕, ⊗ and star are used, and nothing cancels.

use super::linear::{NEGLIGIBLE, Solved, System};
use crate::hypergraph::Weighted;
use crate::semiring::{Semiring, Summable};
use crate::solve::structure::derivable::first_derivations;
use crate::{Error, Limit, Limits, Result};

/// The logarithm of a residual that the rounding of the input can explain.
const ROUNDING: f64 = -32.0;
/// Only at a critical point, where each step gains one bit, are this many steps needed.
const CRITICAL_STEPS: usize = 20;
/// There, a loop of the linear system weighs within this of one.
const CRITICAL_GAP: f64 = 1e-7;

/// The weight of every vertex. All of them depend on each other, so they diverge together.
pub(in crate::solve) fn newton<S: Semiring>(
    weighted: &Weighted<S>,
    sums: &dyn Summable<S::Weight>,
    limits: &Limits,
) -> Result<Solved<S::Weight>> {
    let graph = weighted.graph();
    let semiring = weighted.semiring();
    let diverged = || {
        let values = vec![sums.infinity(); graph.vertex_count()];
        Ok(Solved {
            values,
            heaviest_loop: f64::NEG_INFINITY,
        })
    };
    let critical = |x: Vector<S>| {
        let values = x
            .into_iter()
            .map(|sum| sums.at_critical_point(sum))
            .collect();
        Ok(Solved {
            values,
            heaviest_loop: 0.0,
        })
    };
    if weighted
        .weights()
        .iter()
        .any(|weight| sums.ln(weight) == f64::INFINITY)
    {
        return diverged();
    }
    let largest_ratio = |parts: &[S::Weight], wholes: &[S::Weight]| {
        parts
            .iter()
            .zip(wholes)
            .map(|(part, whole)| sums.ln(part) - sums.ln(whole))
            .fold(f64::NEG_INFINITY, f64::max)
    };
    let (mut x, mut residual) = start(weighted)?;
    let mut last_change = f64::INFINITY;
    let mut heaviest_loop = f64::NEG_INFINITY;
    for step in 0..=limits.rounds {
        let unexplained = largest_ratio(&residual, &x);
        if last_change < NEGLIGIBLE || unexplained == f64::NEG_INFINITY {
            let is_critical = step > CRITICAL_STEPS && heaviest_loop > -CRITICAL_GAP;
            return if is_critical {
                critical(x)
            } else {
                Ok(Solved {
                    values: x,
                    heaviest_loop,
                })
            };
        }
        let solved = System {
            semiring,
            sums,
            rows: derivative(weighted, &x),
            limits,
        }
        .solve(residual)?;
        let change = solved
            .as_ref()
            .map_or(f64::INFINITY, |solved| largest_ratio(&solved.values, &x));
        if step > 0 && unexplained < ROUNDING && change > last_change {
            // Rounding has pushed a critical system just past the point where it converges.
            return critical(x);
        }
        let Some(delta) = solved else {
            return diverged();
        };
        residual = higher_order_terms(weighted, &x, &delta.values);
        x.iter_mut()
            .zip(delta.values)
            .for_each(|(sum, term)| semiring.accumulate(sum, term));
        last_change = change;
        heaviest_loop = delta.heaviest_loop;
    }
    Err(Error::beyond(
        Limit::Rounds,
        format!(
            "Newton's method has not converged after {} steps",
            limits.rounds
        ),
    ))
}

type Vector<S> = Vec<<S as Semiring>::Weight>;

/// One derivation of each vertex, so that no `x` is zero; the residual is then all other edges.
fn start<S: Semiring>(weighted: &Weighted<S>) -> Result<(Vector<S>, Vector<S>)> {
    let graph = weighted.graph();
    let semiring = weighted.semiring();
    let (order, first) = first_derivations(graph, &|_| true);
    let mut x = vec![semiring.zero(); graph.vertex_count()];
    let mut residual = x.clone();
    for edge in order
        .iter()
        .filter_map(|vertex| first[vertex.index()].get())
    {
        x[graph.head(edge).index()] = weighted.fire(edge, &x)?;
    }
    for edge in graph
        .edges()
        .filter(|&edge| first[graph.head(edge).index()].get() != Some(edge))
    {
        semiring.accumulate(
            &mut residual[graph.head(edge).index()],
            weighted.fire(edge, &x)?,
        );
    }
    Ok((x, residual))
}

/// The Jacobian of `f` at `x`: for each head, its tails with their coefficients.
fn derivative<S: Semiring>(
    weighted: &Weighted<S>,
    x: &[S::Weight],
) -> Vec<Vec<(usize, S::Weight)>> {
    let graph = weighted.graph();
    let mut rows = vec![Vec::new(); graph.vertex_count()];
    for edge in graph.edges() {
        rows[graph.head(edge).index()].extend(
            weighted
                .without_each_tail(edge, x)
                .map(|(tail, rest)| (tail.index(), rest)),
        );
    }
    rows
}

fn higher_order_terms<S: Semiring>(
    weighted: &Weighted<S>,
    x: &[S::Weight],
    delta: &[S::Weight],
) -> Vector<S> {
    let graph = weighted.graph();
    let s = weighted.semiring();
    let mut terms = vec![s.zero(); graph.vertex_count()];
    for edge in graph.edges().filter(|&edge| graph.tails(edge).len() > 1) {
        // The products so far with no, one, and more factors from Δ.
        let mut none = weighted.weights()[edge.index()].clone();
        let mut one = s.zero();
        let mut more = s.zero();
        for tail in graph.tails(edge) {
            let x = &x[tail.index()];
            let delta = &delta[tail.index()];
            more = s.plus(&s.times(&more, &s.plus(x, delta)), &s.times(&one, delta));
            one = s.plus(&s.times(&one, x), &s.times(&none, delta));
            none = s.times(&none, x);
        }
        s.accumulate(&mut terms[graph.head(edge).index()], more);
    }
    terms
}
