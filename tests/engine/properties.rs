//! What must hold of every program.

use std::collections::BTreeSet;

use hyperdp::datalog::{Extent, Options};
use hyperdp::semiring::Value;
use proptest::prelude::*;

use crate::common::seeded;
use crate::naive;
use crate::random::{Atom, Program, RELATIONS, Term};
use crate::support::{Weights, database, evaluated, ranked, solved, translated};

/// Semirings, each with a spelling for the weights 0 to 3.
const SPELLINGS: [(&str, [&str; 4]); 11] = [
    ("boolean", ["\"true\"", "\"false\"", "2", "3"]),
    ("tropical", ["0", "0.5", "2", "\"inf\""]),
    ("arctic", ["0", "-1", "-2.5", "-1"]),
    ("viterbi", ["1", "0.5", "0.25", "0"]),
    ("bottleneck", ["0", "1", "2", "\"inf\""]),
    ("chains:2", ["\"(1, 2)\"", "\"(2, 1)\"", "3", "\"(3, 3)\""]),
    ("sets", ["\"{a}\"", "\"{a, b}\"", "\"*\"", "\"{a, c}\""]),
    ("counting", ["0", "1", "2", "3"]),
    ("topk:2", ["0", "1", "2", "3"]),
    ("lineage", ["\"a\"", "\"b\"", "\"c\"", "\"d\""]),
    ("tropical", ["0", "1", "1", "3"]),
];

fn spelt(program: &Program, spelling: usize) -> (String, &'static str) {
    let (semiring, weights) = SPELLINGS[spelling];
    (
        program.text(|weight| weights[weight as usize].to_owned()),
        semiring,
    )
}

/// One to three goals, and the names of all the atoms that match them.
fn goals(seed: u64) -> (Vec<String>, BTreeSet<String>) {
    let random = &mut fastrand::Rng::with_seed(seed);
    let mut goals = Vec::new();
    for _ in 0..[1, 1, 2, 3][random.usize(..4)] {
        let (relation, variables) = (random.usize(2..RELATIONS.len()), [0, 1, 2].map(Term::Var));
        goals.push([Atom::random(random, relation, &variables, 60)]);
    }
    let matches = goals
        .iter()
        .flat_map(|goal| naive::assignments(goal).map(|it| naive::name(&goal[0], &it)));
    (
        goals.iter().map(|goal| goal[0].to_string()).collect(),
        matches.collect(),
    )
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_engine_equals_naive_evaluation(seed: u64) {
        let program = Program::random(seed, 0..4);
        let (text, costs) = (program.text(|weight| weight.to_string()), naive::evaluate(&program));
        let expected: Weights = costs.iter().map(|(atom, &it)| (atom.clone(), Value::Number(it.into()))).collect();
        prop_assert_eq!(evaluated(&database(&text, "tropical"), &Options::default())?, expected, "{}", text);
        let plain = evaluated(&database(&text, ""), &Options::default())?;
        prop_assert!(plain.keys().eq(costs.keys()), "{}", text);
    }

    #[test]
    fn grounding_holds_each_instance_once(seed: u64) {
        let program = Program::random(seed, 0..4);
        let (text, costs) = (program.text(|weight| weight.to_string()), naive::evaluate(&program));
        let mut expected: Vec<_> = program.0.iter().flat_map(|rule| naive::instances(rule, &costs)).collect();
        let database = database(&text, "tropical");
        let problem = database.ground(Extent::Everything, &Options::default())?;
        let graph = problem.graph();
        let name = |&vertex: &hyperdp::hypergraph::VertexId| graph.name(vertex).into_owned();
        let edge = |edge| (name(&graph.head(edge)), graph.tails(edge).iter().map(name).collect::<Vec<_>>());
        let mut edges: Vec<_> = graph.edges().map(edge).collect();
        edges.sort();
        expected.sort();
        prop_assert_eq!(&edges, &expected, "{}", text);
        prop_assert_eq!(graph.vertex_count(), costs.len());
    }

    #[test]
    fn negative_weights_are_solved_or_refused_as_in_the_hypergraph(seed: u64, arctic: bool) {
        let text = Program::random(seed, -1..6).text(|it| (if arctic { -it } else { it }).to_string());
        let database = database(&text, if arctic { "arctic" } else { "tropical" });
        let [ours, theirs] = [evaluated(&database, &Options::default()), translated(&database)];
        prop_assert_eq!(ours.map_err(|it| it.kind()), theirs.map_err(|it| it.kind()), "{}", text);
    }
}

proptest! {
    #![proptest_config(seeded(1200))]

    #[test]
    fn the_engine_equals_translating_and_solving(seed: u64, spelling in 0..SPELLINGS.len(), positive: bool) {
        let mut program = Program::random(seed, 0..4);
        program.0.iter_mut().filter(|_| positive).for_each(|rule| rule.conditions.clear());
        let (text, semiring) = spelt(&program, spelling);
        let database = database(&text, semiring);
        prop_assert_eq!(evaluated(&database, &Options::default())?, translated(&database)?, "{}", text);
    }

    #[test]
    fn goals_get_the_weights_of_a_full_run(seed: u64, spelling in 0..SPELLINGS.len(), goal: u64) {
        let (text, semiring) = spelt(&Program::random(seed, 0..4), spelling);
        let (database, (goals, matches)) = (database(&text, semiring), goals(goal));
        let mut expected = evaluated(&database, &Options::default())?;
        expected.retain(|atom, _| matches.contains(atom));
        let options = Options::default().with_goals(&goals);
        prop_assert_eq!(&evaluated(&database, &options)?, &expected, "{:?}\n{}", goals, text);
        for extent in [Extent::Everything, Extent::Goals, Extent::Weights] {
            let weights = solved(&database.ground(extent, &options)?)?;
            prop_assert_eq!(&weights, &expected, "{:?} {:?}\n{}", extent, goals, text);
        }
    }

    #[test]
    fn an_output_is_the_same_when_only_its_needs_are_met(seed: u64, spelling in 0..SPELLINGS.len(), goal: u64) {
        let (text, semiring) = spelt(&Program::random(seed, 0..4), spelling);
        let goal = &goals(goal).0[0];
        let kept = ["v0", "v1", "v2"].into_iter().find(|var| goal.contains(var)).unwrap_or("0");
        let text = format!("{text}.decl out(x: number)\n.output out\nout({kept}) :- {goal}.");
        let database = database(&text, semiring);
        let mut expected = evaluated(&database, &Options::default())?;
        expected.retain(|atom, _| atom.starts_with("out"));
        prop_assert_eq!(database.summarise(&Options::default())?[0].tuples, expected.len() as u64, "{}", text);
        let mut weights = solved(&database.ground(Extent::Weights, &Options::default())?)?;
        weights.retain(|atom, _| atom.starts_with("out"));
        prop_assert_eq!(weights, expected, "{}", text);
    }

    #[test]
    fn explanations_are_the_best_derivations_of_the_grounding(seed: u64, spelling in 0..SPELLINGS.len(), goal: u64, k in 1..5usize) {
        let (text, semiring) = spelt(&Program::random(seed, 0..4), spelling);
        let (database, options) = (database(&text, semiring), Options::default().with_goals(goals(goal).0));
        let by_size = ["boolean", "chains:2", "sets", "counting", "lineage"].contains(&semiring);
        let [few, all] = [Extent::Best(k), Extent::Everything].map(|extent| {
            let proofs = ranked(&database.ground(extent, &options).unwrap(), k).into_iter();
            let score = |(weight, size): (Value, u128)| match weight {
                _ if by_size => size.to_string(),
                Value::Text(best) => best,
                _ => weight.to_string(),
            };
            proofs.map(|(goal, proofs)| (goal, proofs.into_iter().map(score).collect::<Vec<_>>())).collect::<Vec<_>>()
        });
        prop_assert_eq!(few, all, "{:?}\n{}", options.goals, text);
    }
}
