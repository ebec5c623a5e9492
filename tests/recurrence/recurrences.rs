//! Each way to solve a recurrence, against the general solvers on the same edges.

use std::cell::Cell;

use hyperdp::hypergraph::{Function, VertexId, Weighted, WeightedBuilder};
use hyperdp::recurrence::{
    Agenda, Deduction, Recurrence, Solver, Steps, Table, Trace, Unweighted, render, search,
};
use hyperdp::render::{Format, Options as Style};
use hyperdp::semiring::{Builtin, Count, Counting, Log, Semiring, Tropical};
use hyperdp::solve::{Options, Solution, answer, solve};
use hyperdp::{ErrorKind, Limits, Result};
use proptest::prelude::*;

use crate::close;
use crate::common::seeded;

const STATES: usize = 7;

/// A head, tails, and a weight or else `slowest`.
type Edge = (usize, Vec<usize>, Option<f64>);

fn slowest(tails: &[f64]) -> f64 {
    1.0 + tails.iter().copied().fold(0.0, f64::max)
}

#[derive(Debug)]
struct Listed(Vec<Edge>);

impl Recurrence for Listed {
    type State = [usize; 1];
    type Weight = f64;

    fn steps(&self, &[state]: &[usize; 1], steps: &mut impl Steps<Self>) {
        for (index, (_, tails, weight)) in self.0.iter().enumerate().filter(|it| it.1.0 == state) {
            let tails = tails.iter().map(|&tail| [tail]);
            match weight {
                Some(weight) => steps.add(tails, *weight).label(index),
                None => steps.function(tails, slowest).label(index),
            }
        }
    }
}

impl Listed {
    fn weighted<S: Semiring<Weight = f64>>(&self, semiring: S) -> Result<Weighted<S>> {
        let mut builder = WeightedBuilder::new(semiring);
        let states = self
            .0
            .iter()
            .flat_map(|(head, tails, _)| tails.iter().chain([head]));
        (0..=states.copied().fold(STATES, usize::max)).for_each(|_| _ = builder.unnamed_vertex());
        for (head, tails, weight) in &self.0 {
            let tails: Vec<_> = tails.iter().copied().map(VertexId::new).collect();
            match weight {
                Some(weight) => builder.edge(VertexId::new(*head), &tails, *weight),
                None => builder.function(VertexId::new(*head), &tails, Function::closure(slowest)),
            };
        }
        builder.build()
    }

    fn solve<S: Semiring<Weight = f64>>(&self, semiring: S, goal: usize) -> Result<Solution<S>> {
        solve(
            &self.weighted(semiring)?,
            &Options::default().with_goals([VertexId::new(goal)]),
        )
    }

    fn weight<S: Semiring<Weight = f64>>(&self, semiring: S, goal: usize) -> Option<f64> {
        self.solve(semiring, goal)
            .ok()?
            .weight(VertexId::new(goal))
            .copied()
    }

    fn k_best(&self, goal: usize) -> Vec<f64> {
        let ranked = self
            .solve(Tropical, goal)
            .unwrap()
            .k_best(VertexId::new(goal))
            .unwrap();
        ranked
            .take(6)
            .map(|derivation| *derivation.unwrap().weight())
            .collect()
    }

    /// The weight of a trace, once each of its nodes is shown to be the edge of its label.
    fn replay(&self, trace: &Trace<[usize; 1], f64>) -> f64 {
        for (index, node) in trace.nodes().iter().enumerate() {
            let (head, tails, weight) =
                &self.0[node.edge.label().unwrap().parse::<usize>().unwrap()];
            let children = trace.children(index).map(|child| &trace.nodes()[child]);
            let (states, weights): (Vec<_>, Vec<_>) = children
                .map(|child| (child.vertex[0], child.weight))
                .unzip();
            assert_eq!((head, tails), (&node.vertex[0], &states));
            let sum = weight.map_or(slowest(&weights), |own| own + weights.iter().sum::<f64>());
            assert_eq!(node.weight, sum);
        }
        *trace.weight()
    }

    /// The same weights, with each tail at the end of a chain.
    fn stretched(mut self) -> Self {
        let mut links = Vec::new();
        for tail in self.0.iter_mut().flat_map(|(_, tails, _)| tails) {
            for _ in 0..30 {
                links.push((STATES + 1 + links.len(), vec![*tail], Some(0.0)));
                *tail = STATES + links.len();
            }
        }
        self.0.extend(links);
        self
    }
}

fn edges(weight: impl Strategy<Value = Option<f64>>) -> impl Strategy<Value = Listed> {
    let edge = (0..STATES, prop::collection::vec(0..STATES, 0..3), weight);
    prop::collection::vec(edge, 0..20).prop_map(Listed)
}

fn costs() -> impl Strategy<Value = Listed> {
    edges(prop::option::weighted(0.8, (0..6).prop_map(f64::from)))
}

struct Guided<'a>(&'a Listed, Option<Vec<f64>>);

impl Guided<'_> {
    fn offer(&self, agenda: &mut Agenda<[usize; 1], Tropical>, wanted: impl Fn(&[usize]) -> bool) {
        for (index, (head, tails, weight)) in self.0.0.iter().enumerate() {
            let states = tails.iter().map(|&tail| [tail]);
            match weight {
                _ if !wanted(tails) => {}
                Some(weight) => agenda.add([*head], states, *weight).label(index),
                None => agenda.function([*head], states, slowest).label(index),
            }
        }
    }
}

impl Deduction<Tropical> for Guided<'_> {
    type State = [usize; 1];

    fn axioms(&self, agenda: &mut Agenda<[usize; 1], Tropical>) {
        self.offer(agenda, <[usize]>::is_empty);
    }
    fn consequences(&self, [state]: &[usize; 1], agenda: &mut Agenda<[usize; 1], Tropical>) {
        self.offer(agenda, |tails| tails.contains(state));
    }
    fn is_goal(&self, state: &[usize; 1]) -> bool {
        *state == [0]
    }
    fn heuristic(&self, &[state]: &[usize; 1]) -> Option<f64> {
        Some(self.1.as_ref()?[state])
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn weights_are_those_of_the_hypergraph(listed in edges((-2..6).prop_map(|it| Some(f64::from(it)))), deep: bool) {
        let listed = if deep { listed.stretched() } else { listed };
        // One solver for all goals, so that later ones build on what earlier ones left.
        let mut solver = Solver::new(&listed, Tropical);
        for goal in 0..STATES {
            prop_assert_eq!(solver.weight(&[goal]).ok(), listed.weight(Tropical, goal));
        }
    }

    #[test]
    fn sums_and_counts_cross_cycles(listed in edges((-4.0..-1.0).prop_map(Some))) {
        let sum = Solver::new(&listed, Log).weight(&[0]).unwrap();
        prop_assert!(close(sum, listed.weight(Log, 0).unwrap()));
        let ones = Unweighted::new(&listed, Counting::default());
        let count = Solver::new(&ones, Counting::default()).weight(&[0]).unwrap();
        let explicit = Solver::new(&listed, Log).explicit(&[0]).unwrap();
        let problem = explicit.problem(Builtin::Log).unwrap().with_semiring(Builtin::Counting);
        let counted = answer(&problem, &Options::default()).unwrap().weight(explicit.goal());
        prop_assert_eq!(count.to_string(), counted.unwrap().to_string());
    }

    #[test]
    fn the_k_best_are_those_of_the_hypergraph(mut listed in costs(), acyclic: bool) {
        listed.0.retain(|(head, tails, _)| !acyclic || tails.iter().all(|tail| tail < head));
        let goal = STATES - 1;
        let weights = |traces: Vec<_>| traces.iter().map(|it| listed.replay(it)).collect::<Vec<_>>();
        let hashed = Solver::new(&listed, Tropical).k_best(&[goal], 6).unwrap();
        prop_assert_eq!(weights(hashed), listed.k_best(goal));
        if acyclic {
            let table = Table::fill(&listed, Tropical, [STATES], &Limits::default()).unwrap();
            prop_assert_eq!(weights(table.k_best(&[goal], 6).unwrap()), listed.k_best(goal));
        }
    }

    #[test]
    fn search_from_the_axioms_is_knuths_algorithm(listed in costs()) {
        let best = search(&Guided(&listed, None), Tropical, &Limits::default()).unwrap().best;
        prop_assert_eq!(best.map(|it| listed.replay(&it)), listed.k_best(0).first().copied());
    }

    #[test]
    fn any_admissible_heuristic_gives_the_best(
        listed in edges((0..9).prop_map(|it| Some(f64::from(it)))),
        shares in prop::collection::vec(prop::sample::select(&[0.25, 0.5, 1.0][..]), STATES),
    ) {
        let outside = listed.solve(Tropical, 0).unwrap().marginals(VertexId::new(0)).unwrap();
        // A random share of the truth is admissible, and seldom consistent.
        let estimates = (0..STATES).map(|it| shares[it] * outside.outside(VertexId::new(it)));
        let guided = Guided(&listed, Some(estimates.collect()));
        let best = search(&guided, Tropical, &Limits::default()).unwrap().best;
        prop_assert_eq!(best.map(|it| listed.replay(&it)), listed.k_best(0).first().copied());
    }
}

/// State `n` has a step to each of `tails(n)`, and 0 is the base case.
struct Numbers<F>(F, Cell<usize>);

fn numbers<F: Fn(i64) -> Vec<i64>>(tails: F) -> Numbers<F> {
    Numbers(tails, Cell::new(0))
}

impl<F: Fn(i64) -> Vec<i64>> Recurrence for Numbers<F> {
    type State = i64;
    type Weight = f64;

    fn steps(&self, &n: &i64, steps: &mut impl Steps<Self>) {
        self.1.set(self.1.get() + 1);
        match n {
            0 => _ = steps.add([], 0.0),
            _ => self.0(n)
                .into_iter()
                .for_each(|tail| _ = steps.add([tail], 1.0)),
        }
    }
}

#[test]
fn depth_costs_no_stack() {
    let chain = numbers(|n| vec![n - 1]);
    let best = Solver::new(&chain, Tropical)
        .best(&200_000)
        .unwrap()
        .unwrap();
    assert_eq!((*best.weight(), best.nodes().len()), (200_000.0, 200_001));
}

#[test]
fn a_long_cycle_is_found_within_the_limit() {
    let ring = numbers(|n| if n == 1 { vec![10_007, 0] } else { vec![n - 1] });
    let mut limits = Limits::default();
    limits.states = 20_000;
    assert_eq!(
        Solver::new(&ring, Tropical)
            .with_limits(limits)
            .weight(&10_007),
        Ok(10_007.0)
    );
    let ones = Unweighted::new(&ring, Counting::default());
    assert_eq!(
        Solver::new(&ones, Counting::default()).weight(&5),
        Ok(Count::INFINITY)
    );
}

#[test]
fn a_state_with_many_deep_tails_is_tried_only_a_few_times() {
    let tries = Cell::new(0);
    let broom = numbers(|n| match n {
        -1 => {
            tries.set(tries.get() + 1);
            (1..=60).map(|bristle| 5000 * bristle).collect()
        }
        _ if n % 5000 == 1 => vec![0],
        _ => vec![n - 1],
    });
    assert_eq!(Solver::new(&broom, Tropical).weight(&-1), Ok(5001.0));
    assert!(
        tries.get() < 9 && broom.1.get() < 3 * 300_000,
        "{tries:?} {:?}",
        broom.1
    );
}

#[test]
fn only_what_the_goal_reaches_is_visited() {
    let halves = numbers(|n| vec![n / 2]);
    let mut solver = Solver::new(&halves, Tropical);
    assert_eq!(
        (solver.weight(&(1 << 40)), solver.state_count()),
        (Ok(41.0), 42)
    );
}

#[test]
fn an_endless_state_space_meets_a_limit_that_names_a_state() {
    let mut limits = Limits::default();
    limits.states = 1000;
    let endless = numbers(|n| vec![n - 2]);
    let mut solver = Solver::new(&endless, Tropical).with_limits(limits);
    for error in [
        solver.weight(&7).unwrap_err(),
        solver.explicit(&7).unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(
            error.message().contains("1000 states, such as `-"),
            "{error}"
        );
    }
}

#[test]
fn faults_name_their_state() {
    let fault = |edges: &[Edge]| {
        Solver::new(&Listed(edges.to_vec()), Tropical)
            .weight(&[1])
            .unwrap_err()
            .to_string()
    };
    let source = (0, vec![], Some(1e308));
    assert!(fault(&[(1, vec![0], Some(1.0)), (0, vec![], Some(f64::NAN))]).starts_with("at `[0]`"));
    assert!(fault(&[source, (1, vec![0, 0], Some(0.0))]).contains("`[1]`: the weight overflows"));
    let cycle = fault(&[(1, vec![], Some(0.0)), (1, vec![1], Some(-1.0))]);
    assert!(cycle.contains("cycle") && cycle.contains("[1]"), "{cycle}");

    let stray = |tail| {
        let listed = Listed(vec![(1, vec![tail], Some(0.0))]);
        Table::fill(&listed, Tropical, [3], &Limits::default())
            .err()
            .unwrap()
            .to_string()
    };
    assert!(stray(2).starts_with("`[1]` needs `[2]`, which does not come before it"));
    assert!(stray(3).starts_with("`[1]` needs `[3]`, which lies outside"));

    let negative = Listed(vec![(1, vec![], Some(0.0)), (0, vec![1], Some(-1.0))]);
    let error = search(&Guided(&negative, None), Tropical, &Limits::default()).unwrap_err();
    assert_eq!(
        error.message(),
        "at `[0]`: a step gives a better weight than its tail `[1]` has"
    );
}

/// Walks on an endless grid, from the origin to (30, 40).
struct Walk {
    guided: bool,
}

impl Deduction<Tropical> for Walk {
    type State = (i32, i32);

    fn axioms(&self, agenda: &mut Agenda<(i32, i32), Tropical>) {
        agenda.add((0, 0), [], 0.0);
    }
    fn consequences(&self, &(x, y): &(i32, i32), agenda: &mut Agenda<(i32, i32), Tropical>) {
        for next in [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)] {
            agenda.add(next, [(x, y)], 1.0);
        }
    }
    fn is_goal(&self, state: &(i32, i32)) -> bool {
        *state == (30, 40)
    }
    fn heuristic(&self, &(x, y): &(i32, i32)) -> Option<f64> {
        self.guided
            .then(|| f64::from((30 - x).abs() + (40 - y).abs()))
    }
}

#[test]
fn a_heuristic_settles_fewer_states() {
    let [blind, guided] =
        [false, true].map(|guided| search(&Walk { guided }, Tropical, &Limits::default()).unwrap());
    assert!(
        blind.settled > 9000 && guided.settled == 71,
        "{} {}",
        blind.settled,
        guided.settled
    );
    assert_eq!(
        [blind, guided].map(|found| *found.best.unwrap().weight()),
        [70.0; 2]
    );
}

#[test]
fn traces_go_to_the_renderers() {
    let listed = Listed(vec![
        (0, vec![], Some(2.0)),
        (1, vec![0, 0], Some(1.0)),
        (1, vec![0], None),
    ]);
    let traces = Solver::new(&listed, Tropical).k_best(&[1], 2).unwrap();
    let show = |format| {
        let mut out = Vec::new();
        render(
            &traces,
            &Tropical,
            Builtin::Tropical,
            &Style::new(format),
            &mut out,
        )
        .unwrap();
        String::from_utf8(out).unwrap()
    };
    let text = show(Format::Text);
    assert!(
        text.contains("[1]  rank 1  weight 3") && text.contains("[1]: 5  by 1 (+1)"),
        "{text}"
    );
    assert!(show(Format::Svg).contains("<svg") && show(Format::Html).contains("<html"));
}
