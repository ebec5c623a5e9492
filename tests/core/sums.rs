//! Sums through cycles, outside weights and samples.

use hyperdp::hypergraph::EdgeId;
use hyperdp::semiring::*;
use hyperdp::solve::{Options, solve};
use proptest::prelude::*;

use crate::common::seeded;
use crate::oracle::{Edge, Plain, acyclic, add_costs, close, cyclic, vertex};

fn wide(number: &f64) -> Wide {
    Wide::new(*number).unwrap()
}

fn totals<S: Semiring>(semiring: S, plain: &Plain<S::Weight>) -> Vec<S::Weight> {
    let solution = solve(&plain.weighted(semiring), &Options::default()).unwrap();
    (0..plain.vertices)
        .map(|index| solution.weight(vertex(index)).unwrap().clone())
        .collect()
}

fn real_totals(plain: &Plain<f64>) -> Vec<f64> {
    totals(Real, &plain.map(wide))
        .into_iter()
        .map(Wide::to_f64)
        .collect()
}

fn plain(vertices: usize, edges: impl IntoIterator<Item = (usize, Vec<usize>, f64)>) -> Plain<f64> {
    Plain {
        vertices,
        edges: edges
            .into_iter()
            .map(|(head, tails, weight)| Edge {
                head,
                tails,
                weight,
            })
            .collect(),
    }
}

fn probability(plain: &Plain<f64>, tree: &[usize]) -> f64 {
    tree.iter().map(|&edge| plain.edges[edge].weight).product()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn newton_equals_kleene_iteration(plain in cyclic(0.01..0.9f64)) {
        let [earlier, later] = [1500, 3000].map(|rounds| plain.map(|&weight| Mixture::single(wide(&weight))).kleene(&Entropy, rounds));
        let real = real_totals(&plain);
        let log = totals(Log, &plain.map(|weight| weight.ln()));
        let entropy = totals(Entropy, &plain.map(|&weight| Mixture::single(wide(&weight))));
        for index in 0..plain.vertices {
            let expected = later[index].total().to_f64();
            if !(..1e30).contains(&expected) {
                prop_assert_eq!((real[index], log[index], entropy[index].total()), (f64::INFINITY, f64::INFINITY, Wide::INFINITY));
            } else if close(earlier[index].total().to_f64(), expected, 1e-13) {
                prop_assert!(close(real[index], expected, 1e-11) && close(log[index].exp(), expected, 1e-11), "{} {} {expected}", real[index], log[index]);
                prop_assert!((entropy[index].entropy() - later[index].entropy()).abs() < 1e-8 * (1.0 + later[index].entropy()));
            }
        }
    }

    #[test]
    fn entropy_and_marginals_equal_enumeration(plain in acyclic(0.1..2.0f64)) {
        let Some(trees) = plain.enumerate(0, 7) else { return Ok(()) };
        let total: f64 = trees.iter().map(|tree| probability(&plain, tree)).sum();
        let entropy: f64 = trees.iter().map(|tree| probability(&plain, tree) / total).map(|share| -share * share.ln()).sum();
        prop_assert!((totals(Entropy, &plain.map(|weight| Mixture::single(wide(weight))))[0].entropy() - entropy).abs() < 1e-10);

        let marginals = solve(&plain.map(wide).weighted(Real), &Options::default()).unwrap().marginals(vertex(0)).unwrap();
        for edge in 0..plain.edges.len() {
            let expected = trees.iter().map(|tree| probability(&plain, tree) * tree.iter().filter(|&&used| used == edge).count() as f64).sum();
            prop_assert!(close(marginals.edge(EdgeId::new(edge)).to_f64(), expected, 1e-11));
        }
    }

    #[test]
    fn a_marginal_through_cycles_is_the_derivative(plain in cyclic(0.01..0.12f64)) {
        let total = real_totals(&plain)[0];
        prop_assume!(total < 1.0);
        let marginals = solve(&plain.map(wide).weighted(Real), &Options::default()).unwrap().marginals(vertex(0)).unwrap();
        for edge in 0..plain.edges.len() {
            let scaled = |factor| {
                let mut plain = plain.clone();
                plain.edges[edge].weight *= factor;
                plain.map(wide).kleene(&Real, 2000)[0].to_f64()
            };
            let slope = (scaled(1.0 + 1e-5) - scaled(1.0 - 1e-5)) / 2e-5;
            prop_assert!((marginals.edge(EdgeId::new(edge)).to_f64() - slope).abs() <= 1e-6 * total);
        }
    }

    #[test]
    fn pruning_keeps_exactly_the_edges_of_good_derivations(plain in acyclic((-3..9).prop_map(f64::from)), beam in 0..6) {
        let Some(trees) = plain.enumerate(0, 7) else { return Ok(()) };
        let best = trees.iter().map(|tree| plain.evaluate(tree, add_costs)).fold(f64::INFINITY, f64::min);
        let good = trees.iter().filter(|tree| plain.evaluate(tree, add_costs) <= best + f64::from(beam));
        let expected: std::collections::BTreeSet<_> = good.flatten().map(|&edge| EdgeId::new(edge)).collect();
        let marginals = solve(&plain.weighted(Tropical), &Options::default()).unwrap().marginals(vertex(0)).unwrap();
        prop_assert_eq!(marginals.prune(&f64::from(beam)), Vec::from_iter(expected));
    }
}

#[test]
fn a_critical_grammar_sums_to_one_and_has_infinite_entropy() {
    let halves = plain(1, [(0, vec![0, 0], 0.5), (0, vec![], 0.5)]);
    assert!(close(real_totals(&halves)[0], 1.0, 1e-14));
    assert_eq!(
        totals(Entropy, &halves.map(|weight| Mixture::single(wide(weight))))[0].entropy(),
        f64::INFINITY
    );
    for branches in 2..40 {
        let share = 1.0 / branches as f64;
        let critical = plain(1, [(0, vec![0; branches], share), (0, vec![], 1.0 - share)]);
        assert!(close(real_totals(&critical)[0], 1.0, 1e-7), "{branches}");
        assert!(
            totals(Log, &critical.map(|weight| weight.ln()))[0].abs() < 1e-7,
            "{branches}"
        );
    }
    assert_eq!(
        real_totals(&plain(1, [(0, vec![0, 0], 0.5), (0, vec![], 0.500001)])),
        [f64::INFINITY]
    );
}

#[test]
fn loops_that_sum_to_one_diverge_despite_rounding() {
    let loops = |weights: &[f64]| {
        real_totals(&plain(
            1,
            weights
                .iter()
                .map(|&weight| (0, vec![0], weight))
                .chain([(0, vec![], 1.0)]),
        ))[0]
    };
    assert_eq!(loops(&[0.7, 0.2, 0.1]), f64::INFINITY);
    assert!(close(loops(&[0.7, 0.2, 0.099999999]), 1e9, 1e-6));
}

#[test]
fn a_cycle_is_summed_far_below_the_range_of_floats() {
    let mut tiny = plain(2, [(0, vec![1], 0.5), (1, vec![0], 1.0), (0, vec![], 1.0)]).map(wide);
    tiny.edges[2].weight = "1e-5000".parse().unwrap();
    assert_eq!(totals(Real, &tiny)[1].to_string(), "2e-5000");
}

#[test]
fn a_large_random_walk_is_summed_or_found_to_diverge() {
    let size = 3000;
    let mut random = fastrand::Rng::with_seed(1);
    for (step, expected) in [(0.225, 10.0), (0.25, f64::INFINITY), (0.3, f64::INFINITY)] {
        let arcs: Vec<_> = (0..size)
            .flat_map(|head| {
                [
                    (head + 1) % size,
                    random.usize(..size),
                    random.usize(..size),
                    random.usize(..size),
                ]
                .map(|tail| (head, vec![tail], step))
            })
            .collect();
        let walk = plain(
            size,
            arcs.into_iter()
                .chain((0..size).map(|head| (head, vec![], 1.0))),
        );
        assert!(
            real_totals(&walk)
                .iter()
                .all(|&total| close(total, expected, 1e-12))
        );
    }
}

#[test]
fn samples_are_as_frequent_as_their_weights_and_follow_the_seed() {
    let grammar = plain(
        2,
        [
            (0, vec![1, 1], 2.0),
            (0, vec![0], 0.25),
            (1, vec![], 3.0),
            (1, vec![], 1.0),
        ],
    );
    let solution = solve(&grammar.map(wide).weighted(Real), &Options::default()).unwrap();
    let multiply = |own: &f64, tails: Vec<Wide>| {
        tails
            .into_iter()
            .fold(wide(own), |product, tail| product * tail)
    };
    let draw = |seed, count| {
        solution
            .sample(vertex(0), seed)
            .unwrap()
            .take(count)
            .map(|sample| grammar.accept(&sample.unwrap(), 0, multiply))
            .collect::<Vec<_>>()
    };
    let samples = draw(7, 20_000);
    for tree in grammar.enumerate(0, 4).unwrap() {
        let expected = 20_000.0 * probability(&grammar, &tree) / (32.0 / 0.75);
        let found = samples.iter().filter(|sample| **sample == tree).count() as f64;
        assert!(
            (found - expected).abs() < 4.0 * expected.sqrt(),
            "{tree:?}: {found} for {expected}"
        );
    }
    assert_eq!(draw(7, 50), samples[..50]);
    assert_ne!(draw(8, 50), samples[..50]);
}

#[test]
fn the_star_of_one_or_more_is_infinite() {
    for size in [1.0, 2.0, f64::INFINITY] {
        assert_eq!(
            (Real.star(&wide(&size)), Log.star(&size.ln())),
            (Wide::INFINITY, f64::INFINITY)
        );
        assert_eq!(
            Entropy.star(&Mixture::single(wide(&size))),
            Entropy.infinity()
        );
    }
}
