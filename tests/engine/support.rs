//! Short ways to run a program.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use hyperdp::datalog::{Database, Extent, Options, Statistics};
use hyperdp::hypergraph::Problem;
use hyperdp::semiring::Value;
use hyperdp::solve::{self, Ranker};

/// Weights by the name of their atom.
pub type Weights = BTreeMap<String, Value>;

/// An empty `semiring` is none.
#[track_caller]
pub fn database(text: &str, semiring: &str) -> Database {
    let program = text
        .parse()
        .unwrap_or_else(|error| panic!("{error}\n{text}"));
    Database::new(
        &program,
        (!semiring.is_empty()).then(|| semiring.parse().unwrap()),
    )
    .unwrap()
}

pub fn asking(goals: &[&str]) -> Options {
    Options::default().with_goals(goals.iter().copied())
}

/// Every tuple that the engine derives.
pub fn evaluated(database: &Database, options: &Options) -> hyperdp::Result<Weights> {
    let model = database.run(options)?;
    let tuples = database
        .program()
        .relations()
        .flat_map(|name| model.tuples(name).unwrap());
    Ok(tuples
        .map(|tuple| (tuple.to_string(), tuple.weight()))
        .collect())
}

/// The goals of a problem that weigh more than zero.
pub fn solved(problem: &Problem) -> hyperdp::Result<Weights> {
    let answer = solve::answer(
        problem,
        &solve::Options::default().with_goals(problem.goals()),
    )?;
    let goals: BTreeSet<_> = problem.goals().into_iter().collect();
    let settled = answer
        .settled()
        .iter()
        .filter(|vertex| goals.contains(vertex));
    Ok(settled
        .map(|&it| (problem.graph().name(it).into(), answer.weight(it).unwrap()))
        .collect())
}

/// Every tuple, by grounding the program and solving the hypergraph.
pub fn translated(database: &Database) -> hyperdp::Result<Weights> {
    solved(
        &database
            .ground(Extent::Everything, &Options::default())?
            .with_goals([]),
    )
}

/// The tuples of a relation as `a,b` or `a,b=weight`, between spaces.
#[track_caller]
pub fn rows(text: &str, semiring: &str, relation: &str) -> String {
    let model = database(text, semiring).run(&Options::default()).unwrap();
    let row = |tuple: &hyperdp::datalog::Tuple<'_>| {
        let atom = tuple.to_string();
        let values = atom[relation.len() + 1..atom.len() - 1].replace([' ', '"'], "");
        if semiring.is_empty() {
            values
        } else {
            format!("{values}={}", tuple.weight())
        }
    };
    model
        .tuples(relation)
        .unwrap()
        .iter()
        .map(row)
        .collect::<Vec<_>>()
        .join(" ")
}

/// The weight and the size of each of the `k` best derivations of each goal.
pub fn ranked(problem: &Problem, k: usize) -> BTreeMap<String, Vec<(Value, u128)>> {
    let options = solve::Options::default().with_goals(problem.goals());
    let mut ranker = Ranker::new(problem, &options).unwrap();
    let mut of = |goal| {
        let proofs = (0..k).map_while(|rank| ranker.derivation(goal, rank).unwrap());
        proofs
            .map(|proof| (proof.weight().clone(), proof.tree_size()))
            .collect()
    };
    problem
        .goals()
        .into_iter()
        .map(|goal| (problem.graph().name(goal).into(), of(goal)))
        .collect()
}

pub fn statistics(database: &Database, options: Options) -> Statistics {
    let kept = Arc::new(Mutex::new(Statistics::default()));
    let keeper = kept.clone();
    database
        .run(&options.on_statistics(move |it| *keeper.lock().unwrap() = it.clone()))
        .unwrap();
    kept.lock().unwrap().clone()
}
