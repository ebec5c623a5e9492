//! The k best equal sorted enumeration.

use std::collections::HashSet;

use hyperdp::semiring::{Bottleneck, Semiring, TopK, Tropical};
use hyperdp::solve::{Algorithm, Options, solve};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::seeded;
use crate::oracle::{Plain, acyclic, add_costs, cyclic, vertex};

/// The first `k` derivations of vertex 0, checked and distinct, each with its weight.
fn first<S: Semiring<Weight = f64>>(
    semiring: S,
    plain: &Plain<f64>,
    options: &Options,
    k: usize,
    apply: fn(&f64, Vec<f64>) -> f64,
) -> Vec<(f64, Vec<usize>)> {
    let solution = solve(&plain.weighted(semiring), options).unwrap();
    let derivations: Vec<_> = solution
        .k_best(vertex(0))
        .unwrap()
        .take(k)
        .map(Result::unwrap)
        .collect();
    let best = solution
        .best(vertex(0))
        .unwrap()
        .inspect(|best| drop(plain.accept(best, 0, apply)));
    assert_eq!(
        best.as_ref().map(|best| best.weight()),
        derivations.first().map(|first| first.weight())
    );
    let found: Vec<_> = derivations
        .iter()
        .map(|derivation| (*derivation.weight(), plain.accept(derivation, 0, apply)))
        .collect();
    assert_eq!(
        found
            .iter()
            .map(|(_, tree)| tree)
            .collect::<HashSet<_>>()
            .len(),
        found.len(),
        "a derivation is repeated"
    );
    found
}

fn weights(found: &[(f64, Vec<usize>)]) -> Vec<f64> {
    found.iter().map(|(weight, _)| *weight).collect()
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn without_cycles_all_derivations_come_in_order(plain in acyclic((-4..6).prop_map(f64::from))) {
        let Some(trees) = plain.enumerate(0, 7) else { return Ok(()) };
        let mut expected: Vec<_> = trees.iter().map(|tree| plain.evaluate(tree, add_costs)).collect();
        expected.sort_by(f64::total_cmp);
        prop_assert_eq!(weights(&first(Tropical, &plain, &Options::default(), usize::MAX, add_costs)), expected);
    }

    #[test]
    fn with_cycles_and_free_edges_the_k_best_are_the_k_smallest(plain in cyclic(select(&[0.0, 0.0, 1.0, 2.0, 5.0, 7.0, -1.0][..])), algorithm in select(&[Algorithm::Auto, Algorithm::Knuth, Algorithm::Fixpoint][..])) {
        let options = Options::default().with_algorithm(algorithm).with_goals([vertex(0)]);
        if solve(&plain.weighted(Tropical), &options).is_ok() {
            let expected = plain.map(|&cost| vec![cost]).kleene(&TopK::new(12), 100).swap_remove(0);
            let found = first(Tropical, &plain, &options, 12, add_costs);
            prop_assert_eq!(weights(&found), expected);
            // No short derivation that beats the last one found was passed over.
            let worst = if found.len() == 12 { found[11].0 } else { f64::INFINITY };
            for tree in plain.enumerate(0, 4).unwrap_or_default().iter().filter(|tree| plain.evaluate(tree, add_costs) < worst) {
                prop_assert!(found.iter().any(|(_, other)| other == tree));
            }
        }
    }

    #[test]
    fn bottleneck_ties_are_ranked_too(plain in cyclic((1..4).prop_map(f64::from)), algorithm in select(&[Algorithm::Auto, Algorithm::Lattice][..])) {
        let narrowest = |own: &f64, tails: Vec<f64>| tails.into_iter().fold(*own, f64::min);
        let found = first(Bottleneck, &plain, &Options::default().with_algorithm(algorithm), 8, narrowest);
        let mut short: Vec<_> = plain.enumerate(0, 4).unwrap_or_default().iter().map(|tree| plain.evaluate(tree, narrowest)).collect();
        short.sort_by(|a, b| b.total_cmp(a));
        prop_assert!(weights(&found).is_sorted_by(|a, b| a >= b) && found.len() >= short.len().min(8));
        prop_assert!(found.iter().zip(short).all(|((weight, _), short)| *weight >= short));
    }
}
