//! The probability semiring on hypergraphs and fault trees, against all possible worlds.

use hyperdp::Limits;
use hyperdp::hypergraph::{Problem, VertexId};
use hyperdp::semiring::Builtin;
use hyperdp::solve::{Chance, Options, answer};
use hyperdp::translate::andor::fault_tree::{Connective, Definition, Event, FaultTree};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::common::{run, seeded};
use crate::random::{Edge, Sample, assert_close, samples};

/// The probability that `holds`, of a world given by the bits of its events.
pub fn total(chances: &[f64], holds: impl Fn(usize) -> bool) -> f64 {
    let chance = |world: usize| -> f64 {
        let factor = |(event, chance): (usize, &f64)| {
            if world >> event & 1 == 1 {
                *chance
            } else {
                1.0 - chance
            }
        };
        chances.iter().enumerate().map(factor).product()
    };
    (0..1 << chances.len())
        .filter(|&world| holds(world))
        .map(chance)
        .sum()
}

/// Checks all that is said of one goal, where `event` numbers the weighted edges.
fn check(
    problem: &Problem,
    goal: VertexId,
    chances: &[f64],
    holds: &[bool],
    event: impl Fn(usize) -> usize,
) {
    let expected = total(chances, |world| holds[world]);
    let options = Options::default().with_goals([goal]);
    assert_close(
        answer(problem, &options)
            .unwrap()
            .weight(goal)
            .unwrap()
            .as_f64()
            .unwrap(),
        expected,
    );
    let chance = Chance::new(problem, goal, &Limits::default()).unwrap();
    assert_close(chance.probability().as_f64().unwrap(), expected);

    let mut importances = vec![0.0; chances.len()];
    for (edge, it) in chance.importances() {
        importances[event(edge.index())] = it;
    }
    for (event, importance) in importances.into_iter().enumerate() {
        let with = total(chances, |world| holds[world | 1 << event]);
        assert_close(
            importance,
            with - total(chances, |world| holds[world & !(1 << event)]),
        );
    }

    let product = |set: usize| {
        (0..chances.len())
            .filter(|it| set >> it & 1 == 1)
            .map(|it| chances[it])
            .product::<f64>()
    };
    let mut minimal: Vec<usize> = Vec::new();
    for set in (0..holds.len()).filter(|&set| holds[set]) {
        if minimal.iter().all(|smaller| smaller & set != *smaller) {
            minimal.push(set);
        }
    }
    minimal.retain(|&set| product(set) > 0.0);
    let mut found = Vec::new();
    for cut in chance.cut_sets().unwrap().map(Result::unwrap) {
        let set = cut.edges.iter().map(|edge| 1 << event(edge.index())).sum();
        assert_close(cut.probability.as_f64().unwrap(), product(set));
        assert!(
            found
                .last()
                .is_none_or(|&last| product(last) >= product(set) - 1e-12)
        );
        found.push(set);
    }
    found.sort_unstable();
    assert_eq!(found, minimal);

    let mut limits = Limits::default();
    limits.nodes = 1 + holds.len() % 3;
    let bounds = Chance::bounds(problem, goal, &limits).unwrap();
    assert!(
        bounds.start() - 1e-12 <= expected && expected <= bounds.end() + 1e-12,
        "{bounds:?}"
    );
}

fn gate_holds(connective: Connective, inputs: &[bool]) -> bool {
    let count = inputs.iter().filter(|&&input| input).count();
    match connective {
        Connective::And => count == inputs.len(),
        Connective::Or => count > 0,
        Connective::AtLeast(min) => count >= min,
        Connective::Cardinality { min, max } => (min..=max).contains(&count),
        Connective::Not | Connective::Nor => count == 0,
        Connective::Nand => count < inputs.len(),
        Connective::Xor => count % 2 == 1,
        Connective::Iff => count != 1,
        _ => !inputs[0] || inputs[1],
    }
}

const CHANCES: &[f64] = &[0.0, 0.01, 0.25, 0.3, 0.5, 0.9, 1.0, 1.0];

fn gates() -> impl Strategy<Value = (Connective, Vec<prop::sample::Index>)> {
    use Connective::*;
    const SHAPES: &[(Connective, usize)] = &[
        (And, 2),
        (And, 3),
        (Or, 2),
        (Or, 3),
        (Or, 4),
        (AtLeast(2), 4),
        (Cardinality { min: 1, max: 2 }, 3),
        (Not, 1),
        (Nand, 2),
        (Nor, 2),
        (Xor, 3),
        (Iff, 2),
        (Imply, 2),
    ];
    prop::sample::select(SHAPES)
        .prop_flat_map(|(gate, inputs)| (Just(gate), vec(any::<prop::sample::Index>(), inputs)))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn hypergraphs_agree_with_their_worlds(sample in samples(1..7, 4..11, &[0, 0, 1, 1, 2, 3], CHANCES)) {
        let problem = sample.problem(Builtin::Probability);
        let chances: Vec<f64> = sample.edges.iter().map(|edge| edge.weight).collect();
        let derive = |world: usize| sample.derivable(|edge| world >> edge & 1 == 1);
        let worlds: Vec<_> = (0..1 << chances.len()).map(derive).collect();
        let all = answer(&problem, &Options::default()).unwrap();
        for vertex in problem.graph().vertices() {
            let found = all.weight(vertex).unwrap().as_f64().unwrap();
            assert_close(found, total(&chances, |world| worlds[world][vertex.index()]));
        }
        let holds: Vec<bool> = worlds.iter().map(|world| world[0]).collect();
        check(&problem, VertexId::new(0), &chances, &holds, |edge| edge);
    }

    #[test]
    fn fault_trees_agree_with_their_worlds(chances in vec(prop::sample::select(CHANCES), 2..9), gates in vec(gates(), 1..9)) {
        let mut tree = FaultTree::default();
        for (number, &chance) in chances.iter().enumerate() {
            tree.push(Event::new(number.to_string(), Definition::Basic(Some(chance)))).unwrap();
        }
        for (connective, inputs) in gates {
            let number = tree.events().len();
            let inputs = inputs.iter().map(|input| input.index(number)).collect();
            tree.push(Event::new(number.to_string(), Definition::Gate(connective, inputs))).unwrap();
        }
        let top_holds = |world: usize| {
            let mut holds: Vec<bool> = (0..chances.len()).map(|event| world >> event & 1 == 1).collect();
            for event in tree.events() {
                if let Definition::Gate(connective, inputs) = &event.definition {
                    holds.push(gate_holds(*connective, &Vec::from_iter(inputs.iter().map(|&it| holds[it]))));
                }
            }
            holds[holds.len() - 1]
        };
        let holds: Vec<bool> = (0..1 << chances.len()).map(top_holds).collect();
        let problem = tree.probability_problem(&Limits::default()).unwrap();
        let graph = problem.graph();
        let top = graph.goal(&(tree.events().len() - 1).to_string()).unwrap();
        let event = |edge| graph.name(graph.head(hyperdp::hypergraph::EdgeId::new(edge))).parse().unwrap();
        check(&problem, top, &chances, &holds, event);
    }
}

/// The corner-to-corner reliability of a grid whose links each work both ways or not at all.
fn grid(side: usize) -> (Problem, VertexId) {
    let mut sample = Sample {
        vertices: side * side,
        edges: Vec::new(),
    };
    sample.edges.push(Edge {
        head: 0,
        tails: vec![],
        weight: 1.0,
        label: "",
    });
    for here in 0..side * side {
        let right = (here % side + 1 < side).then_some(here + 1);
        for there in right
            .into_iter()
            .chain((here + side < side * side).then_some(here + side))
        {
            let link = sample.vertices;
            sample.vertices += 1;
            sample.edges.push(Edge {
                head: link,
                tails: vec![],
                weight: 0.9,
                label: "",
            });
            sample.edges.push(Edge {
                head: here,
                tails: vec![there, link],
                weight: 1.0,
                label: "",
            });
            sample.edges.push(Edge {
                head: there,
                tails: vec![here, link],
                weight: 1.0,
                label: "",
            });
        }
    }
    (
        sample.problem(Builtin::Probability),
        VertexId::new(side * side - 1),
    )
}

#[test]
fn past_the_limit_there_are_bounds() {
    let (problem, corner) = grid(5);
    let exact = *Chance::bounds(&problem, corner, &Limits::default())
        .unwrap()
        .start();
    let mut limits = Limits::default();
    limits.nodes = 600;
    let bounds = Chance::bounds(&problem, corner, &limits).unwrap();
    assert!(
        0.9 < *bounds.start() && bounds.contains(&exact) && *bounds.end() < 0.99,
        "{bounds:?}"
    );
    assert!(Chance::new(&problem, corner, &limits).is_err());
    let options = Options::default().with_goals([corner]).with_limits(limits);
    let error = answer(&problem, &options).err().unwrap().to_string();
    assert!(
        error.contains("passes 600 nodes") && error.contains("`v24` is between 0.9"),
        "{error}"
    );
}

#[test]
fn long_chains_neither_underflow_nor_overflow_the_stack() {
    let link = |head: usize| Edge {
        head,
        tails: Vec::from_iter(head.checked_sub(1)),
        weight: 0.1,
        label: "",
    };
    let problem = Sample {
        vertices: 5000,
        edges: (0..5000).map(link).collect(),
    }
    .problem(Builtin::Probability);
    let last = answer(&problem, &Options::default())
        .unwrap()
        .weight(VertexId::new(4999))
        .unwrap();
    assert!(
        last.to_string().starts_with("1.0000000") && last.to_string().ends_with("e-5000"),
        "{last}"
    );
    let chance = Chance::new(&problem, VertexId::new(4999), &Limits::default()).unwrap();
    assert_eq!(
        chance
            .cut_sets()
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
            .edges
            .len(),
        5000
    );
}

const OVERLAP: &str = r#"Hypergraph(goals: ["top"], edges: [(head: "a", weight: 0.75), (head: "b", weight: 0.5),
    (head: "top", tails: ["a"]), (head: "top", tails: ["a", "b"])])"#;

#[test]
fn real_points_to_probability() {
    let real = run(&["solve", "-", "-s", "real"], OVERLAP);
    assert!(
        real.stdout == "top\t1.125\n" && real.stderr.contains("--semiring probability"),
        "{real:?}"
    );
    assert_eq!(
        run(&["solve", "-", "-s", "probability"], OVERLAP).ok(),
        "top\t0.75\n"
    );
    assert_eq!(
        run(&["solve", "-", "-s", "real"], OVERLAP.replace("0.5", "5")).stderr,
        ""
    );
}

#[test]
fn what_is_no_probability_is_refused() {
    let ask = |flags: &[&str], text: &str| run(&[&["solve", "-"], flags].concat(), text);
    ask(&["-s", "probability"], &OVERLAP.replace("0.5", "5"))
        .fails(1, &["`5` is not a probability", ":1:"]);
    ask(&["-s", "probability", "--marginals"], OVERLAP).fails(2, &["importance"]);
    ask(&["-s", "probability", "--algorithm", "knuth"], OVERLAP)
        .fails(2, &["cannot find probabilities"]);
    ask(&["--importance"], OVERLAP).fails(2, &["needs --semiring probability"]);
}
