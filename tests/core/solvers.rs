//! Every solver equals Kleene iteration.

use hyperdp::hypergraph::{Weighted, WeightedBuilder};
use hyperdp::semiring::*;
use hyperdp::solve::{Algorithm, Options, a_star, solve};
use hyperdp::{ErrorKind, Limits};
use proptest::prelude::*;
use proptest::sample::select;

use crate::common::seeded;
use crate::oracle::{Edge, Plain, acyclic, cyclic, vertex};

/// Each algorithm is right or refuses, for all vertices and for each alone; those in `must_answer` do not refuse.
fn check<S: Semiring>(semiring: S, plain: &Plain<S::Weight>, must_answer: &[Algorithm]) {
    let expected = plain.kleene(&semiring, 200);
    let weighted = plain.weighted(semiring);
    for &algorithm in Algorithm::ALL {
        for goal in [None].into_iter().chain((0..plain.vertices).map(Some)) {
            match solve(
                &weighted,
                &Options::default()
                    .with_algorithm(algorithm)
                    .with_goals(goal.map(vertex)),
            ) {
                Ok(solution) => {
                    for (index, expected) in expected.iter().enumerate() {
                        let wanted = goal.is_none_or(|goal| goal == index);
                        let found = solution.weight(vertex(index));
                        assert!(
                            found == Some(expected) || (found.is_none() && !wanted),
                            "{algorithm} gives {found:?} for v{index}, not {expected:?}"
                        );
                    }
                }
                Err(error) => assert!(
                    algorithm != Algorithm::Auto && !must_answer.contains(&algorithm),
                    "{algorithm}: {error}"
                ),
            }
        }
    }
}

fn spelt<S: Notation>(semiring: S, plain: &Plain<&str>, must_answer: &[Algorithm]) {
    check(
        semiring.clone(),
        &plain.map(|text| semiring.parse(text).unwrap()),
        must_answer,
    );
}

/// Strings under (shortest then least, concatenation): ⊗ does not commute.
#[derive(Clone)]
struct Words;

impl Semiring for Words {
    type Weight = Option<String>;
    fn properties(&self) -> Properties {
        Properties::NONE.totally_ordered().zero_closed()
    }
    fn zero(&self) -> Option<String> {
        None
    }
    fn one(&self) -> Option<String> {
        Some(String::new())
    }
    fn plus(&self, a: &Option<String>, b: &Option<String>) -> Option<String> {
        a.iter()
            .chain(b)
            .min_by_key(|word| (word.len(), *word))
            .cloned()
    }
    fn times(&self, a: &Option<String>, b: &Option<String>) -> Option<String> {
        Some(a.clone()? + b.as_ref()?)
    }
}

const ORDERED: &[Algorithm] = &[Algorithm::Knuth, Algorithm::Fixpoint];
const LATTICE: &[Algorithm] = &[Algorithm::Lattice, Algorithm::Fixpoint];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn ordered_semirings(plain in cyclic(select(&["0", "0", "1", "0.5", "0.25", "1"][..]))) {
        spelt(Tropical, &plain, ORDERED);
        spelt(Viterbi::new(), &plain, ORDERED);
        spelt(Bottleneck, &plain, &[ORDERED, LATTICE].concat());
        check(Arctic, &plain.map(|text| -text.parse::<f64>().unwrap()), ORDERED);
        check(Boolean, &plain.map(|text| *text != "0.5"), &[ORDERED, LATTICE].concat());
    }

    #[test]
    fn products_keep_their_order(plain in cyclic(select(&["", "a", "b", "ba"][..]))) {
        check(Words, &plain.map(|word| Some(word.to_string())), ORDERED);
    }

    #[test]
    fn k_closed(plain in cyclic(select(&["0", "1", "2", "5", "1,3", "inf"][..])), k in 1..6usize) {
        spelt(TopK::new(k), &plain, &[Algorithm::Fixpoint]);
    }

    #[test]
    fn lattices(sets in cyclic(select(&["*", "*", "{}", "{a}", "{a,b}", "{b,c}"][..])), chains in cyclic(select(&["inf", "1,2", "2,1", "0,3", "3,3"][..]))) {
        spelt(Sets, &sets, LATTICE);
        spelt(Chains::new(2), &chains, LATTICE);
    }

    #[test]
    fn provenance(plain in cyclic(select(&["1", "a", "b", "c", "a+b"][..]))) {
        for kind in [ProvenanceKind::Lineage, ProvenanceKind::Why, ProvenanceKind::PosBool, ProvenanceKind::Sorp] {
            spelt(Provenance::new(kind, &Limits::default()), &plain, &[Algorithm::Fixpoint]);
        }
    }

    #[test]
    fn any_semiring_without_cycles(plain in acyclic(select(&["0", "1", "2", "3"][..]))) {
        let topological = &[Algorithm::Topological];
        spelt(Counting::default(), &plain, topological);
        spelt(Arctic, &plain, topological);
        spelt(Provenance::new(ProvenanceKind::Polynomial, &Limits::default()), &plain.map(|&text| if text == "3" { "x" } else { text }), topological);
    }

    #[test]
    fn negative_weights_are_solved_or_their_cycle_is_shown(plain in cyclic((-2..7).prop_map(f64::from))) {
        let settled = plain.kleene(&Tropical, 7);
        let later = plain.kleene(&Tropical, 14);
        if settled == later {
            check(Tropical, &plain, &[Algorithm::Fixpoint]);
            check(TopK::new(3), &plain.map(|&cost| vec![cost]), &[Algorithm::Fixpoint]);
        } else {
            let errors = [solve(&plain.weighted(Tropical), &Options::default()).err(), solve(&plain.map(|&cost| vec![cost]).weighted(TopK::new(3)), &Options::default()).err()];
            for error in errors {
                let message = error.unwrap().message().to_owned();
                let cycle = message.strip_prefix("no derivation is best: the cycle ").unwrap().strip_suffix(" improves the weight for ever").unwrap();
                let cycle: Vec<usize> = cycle.split(" -> ").map(|name| name[1..].parse().unwrap()).collect();
                prop_assert_eq!(cycle.first(), cycle.last());
                prop_assert!(cycle.windows(2).all(|step| plain.edges.iter().any(|edge| edge.head == step[1] && edge.tails.contains(&step[0]))));
            }
            prop_assert!(solve(&plain.weighted(Tropical), &Options::default().with_algorithm(Algorithm::Knuth)).is_err());
        }
    }

    #[test]
    fn counts_through_cycles_are_infinite(plain in cyclic(0..3u64)) {
        // A count is infinite exactly when some derivation is taller than there are vertices.
        let has_height = |height: usize| {
            let any = plain.map(|&weight| weight > 0).kleene(&Boolean, 7);
            (1..height).fold(any.clone(), |tall, _| {
                let grows = |head| plain.edges.iter().any(|edge| edge.head == head && edge.weight > 0 && edge.tails.iter().all(|&tail| any[tail]) && edge.tails.iter().any(|&tail| tall[tail]));
                (0..plain.vertices).map(grows).collect()
            })
        };
        let counted = plain.map(|&weight| Count::from(weight));
        let infinite = has_height(8);
        let finite = counted.kleene(&Counting::default(), 6);
        let solution = solve(&counted.weighted(Counting::default()), &Options::default()).unwrap();
        for index in 0..plain.vertices {
            prop_assert_eq!(solution.weight(vertex(index)), Some(if infinite[index] { &Count::INFINITY } else { &finite[index] }));
        }
    }

    #[test]
    fn a_star_with_outside_weights_as_its_heuristic(plain in cyclic((0..9).prop_map(f64::from))) {
        let weighted = plain.weighted(Tropical);
        let marginals = solve(&weighted, &Options::default()).unwrap().marginals(vertex(0)).unwrap();
        let guided = a_star(&weighted, vertex(0), |vertex| *marginals.outside(vertex), &Limits::default()).unwrap();
        prop_assert_eq!(guided.weight(vertex(0)), Some(&plain.kleene(&Tropical, 9)[0]));
    }
}

/// A square grid with arcs of weight one both ways, searched from a corner.
fn grid(side: u32) -> (petgraph::graph::UnGraph<(), f64>, Weighted<Tropical>) {
    let cells = (0..side).flat_map(|row| (1..side).map(move |column| (row, column)));
    let graph = petgraph::graph::UnGraph::from_edges(cells.flat_map(|(row, column)| {
        [
            (row * side + column - 1, row * side + column, 1.0),
            ((column - 1) * side + row, column * side + row, 1.0),
        ]
    }));
    let weighted = Weighted::from_graph(Tropical, &graph, [0.into()], |arc| *arc.weight()).unwrap();
    (graph, weighted)
}

#[test]
fn a_petgraph_graph_gives_dijkstras_distances() {
    let (graph, weighted) = grid(9);
    let solution = solve(&weighted, &Options::default()).unwrap();
    for (node, distance) in petgraph::algo::dijkstra(&graph, 0.into(), None, |arc| *arc.weight()) {
        assert_eq!(solution.weight(vertex(node.index())), Some(&distance));
    }
    assert_eq!(
        weighted.graph().projection().edge_count(),
        2 * graph.edge_count()
    );
}

#[test]
fn knuth_stops_at_its_goal_and_a_star_sooner() {
    let weighted = grid(30).1;
    let goal = vertex(10);
    let blind = solve(&weighted, &Options::default().with_goals([goal])).unwrap();
    let manhattan = |at: hyperdp::hypergraph::VertexId| {
        (at.index() / 30 + (at.index() % 30).abs_diff(10)) as f64
    };
    let guided = a_star(&weighted, goal, manhattan, &Limits::default()).unwrap();
    assert_eq!(
        (blind.weight(goal), guided.weight(goal)),
        (Some(&10.0), Some(&10.0))
    );
    assert!(blind.settled().len() <= 66);
    assert_eq!(guided.settled().len(), 11);
    assert_eq!(
        blind
            .k_best(goal)
            .unwrap()
            .nth(1)
            .unwrap()
            .unwrap()
            .weight(),
        &12.0
    );

    let inconsistent = a_star(
        &weighted,
        goal,
        |at| if at == vertex(0) { 100.0 } else { 0.0 },
        &Limits::default(),
    );
    assert_eq!(
        inconsistent.unwrap_err().help(),
        Some("A* needs a consistent heuristic")
    );
}

fn ring(weights: &[f64]) -> Weighted<Tropical> {
    let mut builder = WeightedBuilder::new(Tropical);
    let ring: Vec<_> = weights.iter().map(|_| builder.unnamed_vertex()).collect();
    builder.edge(ring[0], &[], 0.0);
    for (at, &weight) in weights.iter().enumerate() {
        builder.edge(ring[(at + 1) % ring.len()], &[ring[at]], weight);
    }
    builder.build().unwrap()
}

#[test]
fn rounding_does_not_make_a_free_cycle_negative() {
    for weights in [
        &[0.3, -0.1, -0.2][..],
        &[1000.3, -1000.2, -0.1],
        &[-0.1, -0.2, 0.3],
    ] {
        assert_eq!(
            solve(&ring(weights), &Options::default())
                .unwrap()
                .weight(vertex(0)),
            Some(&0.0)
        );
    }
    // However large the weight that a cycle is entered with, its own weights decide.
    let entered_at = |start: f64, lap: f64| {
        let edges = vec![
            Edge {
                head: 0,
                tails: vec![],
                weight: start,
            },
            Edge {
                head: 0,
                tails: vec![0],
                weight: lap,
            },
        ];
        solve(
            &Plain { vertices: 1, edges }.weighted(Tropical),
            &Options::default(),
        )
    };
    assert!(entered_at(1e15, -0.5).is_err() && entered_at(1e6, -1e-10).is_err());
    for weights in [&[0.3, -0.1, -0.2000001][..], &[1e15, -1e15 - 1.0]] {
        assert_eq!(
            solve(&ring(weights), &Options::default())
                .unwrap_err()
                .kind(),
            ErrorKind::Unsolvable
        );
    }
}

#[test]
fn a_weight_that_overflows_is_not_taken_for_underivable() {
    for algorithm in [Algorithm::Auto, Algorithm::Knuth, Algorithm::Fixpoint] {
        let error = solve(
            &ring(&[1e308, 1e308, 1.0]),
            &Options::default().with_algorithm(algorithm),
        )
        .unwrap_err();
        assert!(error.message().contains("overflows"), "{error}");
    }
}

#[test]
fn an_interrupt_stops_the_work() {
    let limits = Limits::default();
    limits.interrupt.raise();
    assert_eq!(
        solve(&ring(&[1.0]), &Options::default().with_limits(limits))
            .unwrap_err()
            .message(),
        "interrupted"
    );
}
