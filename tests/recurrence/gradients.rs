//! Gradients of hypergraphs and programs, against finite differences.

use hyperdp::Limits;
use hyperdp::datalog::{self, Database, Extent};
use hyperdp::hypergraph::{Annotation, Kind, Problem, ProblemBuilder, VertexId};
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Options, Parameter, answer, gradient};
use proptest::prelude::*;

use crate::assert_all_close;
use crate::common::seeded;

/// Cyclic hypergraphs with weights so small that every sum converges.
fn problems() -> impl Strategy<Value = (Problem, Vec<f64>)> {
    let edge = (
        0..4usize,
        prop::collection::vec(0..4usize, 0..3),
        0.02..0.12,
    );
    prop::collection::vec(edge, 1..9).prop_map(|mut edges| {
        edges.push((0, vec![], 0.001));
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Real);
        let vertices = ["a", "b", "c", "d"].map(|name| builder.vertex(name));
        for (head, tails, _) in &edges {
            let tails: Vec<_> = tails.iter().map(|&tail| vertices[tail]).collect();
            builder.edge(vertices[*head], &tails, Annotation::None);
        }
        (builder.build(), edges.iter().map(|edge| edge.2).collect())
    })
}

fn weighed(problem: &Problem, weights: &[f64]) -> Problem {
    let weights = weights.iter().copied().map(Annotation::Number);
    problem.with_weights(weights.collect()).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn gradients_are_finite_differences(
        (problem, mut weights) in problems(),
        semiring in prop::sample::select(&["real", "viterbi", "probability", "log", "arctic", "tropical"][..]),
        by in prop::sample::select(&[Parameter::Weight, Parameter::LogWeight][..]),
    ) {
        let in_logarithms = ["log", "arctic", "tropical"].contains(&semiring);
        let sign = if semiring == "tropical" { -1.0 } else { 1.0 };
        if in_logarithms {
            weights.iter_mut().for_each(|weight| *weight = sign * weight.ln());
        }
        let (problem, goal) = (problem.with_semiring(semiring.parse()?), VertexId::new(0));
        let found = gradient(&weighed(&problem, &weights), goal, by, &Limits::default())?;
        for (edge, found) in found.into_iter().enumerate() {
            let [up, down] = [1e-7, -1e-7].map(|step| {
                let mut weights = weights.clone();
                let is_relative = by == Parameter::LogWeight && !in_logarithms;
                weights[edge] += if is_relative { step * weights[edge] } else { step };
                let answer = answer(&weighed(&problem, &weights), &Options::default()).unwrap();
                let weight = answer.weight(goal).unwrap().as_f64().unwrap();
                if in_logarithms { weight } else { weight.ln() }
            });
            let expected = (up - down) / 2e-7;
            prop_assert!((found - expected).abs() < 1e-4 * (1.0 + found), "{found} is not {expected}");
        }
    }
}

#[test]
fn a_weight_of_zero_has_a_derivative() {
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Real);
    let (goal, part) = (builder.vertex("S"), builder.vertex("A"));
    builder.edge(goal, &[], Annotation::Number(2.0));
    builder.edge(goal, &[part], Annotation::Number(3.0));
    builder.edge(part, &[], Annotation::Number(0.0));
    let found = gradient(
        &builder.build(),
        goal,
        Parameter::Weight,
        &Limits::default(),
    );
    assert_all_close(&found.unwrap(), &[0.5, 0.0, 1.5]);
}

#[test]
fn the_facts_of_a_program_are_edges_without_tails() {
    let program = ".decl road(a: number, b: number)  .decl reach(a: number)
        0.5 :: road(0, 1).  0.25 :: road(1, 1).
        reach(y) :- road(0, y).
        reach(y) :- reach(x), road(x, y).";
    let program = program.parse().unwrap();
    let database = Database::new(&program, Some(Builtin::Real)).unwrap();
    let options = datalog::Options::default().with_goals(["reach(1)"]);
    let problem = database.ground(Extent::Goals, &options).unwrap();
    let (graph, goal) = (problem.graph(), problem.goals()[0]);
    let found = gradient(&problem, goal, Parameter::Weight, &Limits::default()).unwrap();
    let of = |fact| {
        let is_fact = |&edge: &_| graph.name(graph.head(edge)) == fact;
        found[graph.edges().find(is_fact).unwrap().index()]
    };
    // The goal weighs a / (1 - b).
    assert_all_close(&[of("road(0, 1)"), of("road(1, 1)")], &[2.0, 4.0 / 3.0]);
}
