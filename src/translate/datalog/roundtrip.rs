//! Checking an encoding on one problem: write it, read it, run it, and compare.

use rayon::prelude::*;

use super::decode;
use super::schema::{Encoding, fact_weight};
use crate::datalog::value::quoted;
use crate::datalog::{self, Database, Datum, Extent, ParseOptions, Program};
use crate::error::clip;
use crate::hypergraph::{Annotation, EdgeId, Problem, VertexId};
use crate::io::Source;
use crate::semiring::{Builtin, Notation, Value, Visitor};
use crate::solve::{self, answer};
use crate::{Error, ErrorKind, Limits, Result};

/// What came back from one encoding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RoundTrip {
    /// The encoding.
    pub encoding: Encoding,
    /// How many vertices' weights were compared.
    pub compared: usize,
    /// The first thing that did not come back, if any.
    pub difference: Option<Error>,
}

/// Takes the problem through each encoding. The program's text is parsed and run by the Datalog
/// engine, and `R` is compared with what the solvers give each vertex. The program is also
/// [decoded](decode()), and compared with the problem edge by edge.
///
/// Where only the named goals have weights, as beside a cycle that improves for ever, only theirs
/// are compared. Floats may differ by what another order of additions explains.
pub fn round_trip(problem: &Problem, limits: &Limits) -> Result<Vec<RoundTrip>> {
    let texts = Encoding::ALL
        .iter()
        .map(|encoding| encoding.encode(problem))
        .collect::<Result<Vec<_>>>()?;
    let expected = weights(problem, limits)?;
    let trip = |(&encoding, text)| {
        let options = ParseOptions {
            limits: limits.clone(),
            ..ParseOptions::default()
        };
        let program = Program::parse(&Source::new(format!("<{encoding}>"), text), &options)?;
        let difference = structural_difference(problem, &decode(&program)?);
        let found = program_weights(problem, &program, &expected, limits)?;
        let difference = difference.or_else(|| weight_difference(problem, &expected, &found));
        Ok(RoundTrip {
            encoding,
            compared: expected.len(),
            difference: difference.map(Error::unsolvable),
        })
    };
    let trips: Vec<Result<RoundTrip>> = Encoding::ALL.par_iter().zip(texts).map(trip).collect();
    trips.into_iter().collect()
}

fn weights(problem: &Problem, limits: &Limits) -> Result<Vec<(VertexId, Value)>> {
    let solve = |problem: &Problem| {
        let options = solve::Options::default().with_goals(problem.named_goals().iter().copied());
        let answer = answer(problem, &options.with_limits(limits.clone()))?;
        Ok(problem
            .goals()
            .into_iter()
            .filter_map(|goal| Some((goal, answer.weight(goal)?)))
            .collect())
    };
    solve(&problem.clone().with_goals([])).or_else(|error: Error| match error.kind() {
        ErrorKind::Unsolvable | ErrorKind::Limit if !problem.named_goals().is_empty() => {
            solve(problem)
        }
        _ => Err(error),
    })
}

fn structural_difference(problem: &Problem, back: &Problem) -> Option<String> {
    let graph = problem.graph();
    let other = back.graph();
    let outline = |it: &Problem| {
        (
            it.kind(),
            it.semiring(),
            it.graph().vertex_count(),
            it.graph().edge_count(),
        )
    };
    if outline(problem) != outline(back) || problem.named_goals() != back.named_goals() {
        return Some("the sizes or the goals came back changed".to_owned());
    }
    let same_vertex =
        |&it: &VertexId| graph.name(it) == other.name(it) && problem.role(it) == back.role(it);
    let same_weight = |a: &Annotation, b: &Annotation| a == b || a.to_string() == b.to_string();
    let same_edge = |&it: &EdgeId| {
        (graph.head(it), graph.tails(it), graph.label(it))
            == (other.head(it), other.tails(it), other.label(it))
            && same_weight(&fact_weight(problem, it), &fact_weight(back, it))
    };
    let vertex = graph
        .vertices()
        .find(|it| !same_vertex(it))
        .map(|it| graph.quote(it));
    let changed = vertex.or_else(|| {
        graph
            .edges()
            .find(|it| !same_edge(it))
            .map(|it| graph.describe(it))
    });
    changed.map(|what| format!("{what} came back changed"))
}

/// The weight of each vertex in `program`, or at least of those that are `expected`.
fn program_weights(
    problem: &Problem,
    program: &Program,
    expected: &[(VertexId, Value)],
    limits: &Limits,
) -> Result<Vec<Value>> {
    let graph = problem.graph();
    let database = Database::new(program, None)?;
    let options = datalog::Options::default().with_limits(limits.clone());
    let mut found = vec![problem.semiring().accept(limits, Zero); graph.vertex_count()];
    if expected.len() == graph.vertex_count() {
        for tuple in database.run(&options.with_goals(["R"]))?.answers() {
            if let Some(Datum::Symbol(name)) = tuple.values().next()
                && let Some(vertex) = graph.vertex(&name)
            {
                found[vertex.index()] = tuple.weight();
            }
        }
    } else {
        // Only a hypergraph shows exactly what the goals depend on, and the rest has no weights.
        let atom = |goal| format!("R({})", quoted(&graph.name(goal)));
        let grounded = database.ground(
            Extent::Goals,
            &options.with_goals(expected.iter().map(|it| atom(it.0))),
        )?;
        let answer = answer(
            &grounded,
            &solve::Options::default()
                .with_goals(grounded.goals())
                .with_limits(limits.clone()),
        )?;
        for &(goal, _) in expected {
            if let Some(weight) = grounded
                .graph()
                .vertex(&atom(goal))
                .and_then(|it| answer.weight(it))
            {
                found[goal.index()] = weight;
            }
        }
    }
    Ok(found)
}

fn weight_difference(
    problem: &Problem,
    expected: &[(VertexId, Value)],
    found: &[Value],
) -> Option<String> {
    let graph = problem.graph();
    let differing = expected
        .iter()
        .find(|(vertex, weight)| !agree(problem.semiring(), weight, &found[vertex.index()]));
    differing.map(|(vertex, weight)| {
        let [weight, back] = [weight, &found[vertex.index()]].map(|it| clip(&it.to_string(), 80));
        format!(
            "{} weighs {weight}, and came back as {back}",
            graph.quote(*vertex)
        )
    })
}

struct Zero;

impl Visitor for Zero {
    type Output = Value;

    fn visit<S: Notation>(self, semiring: S) -> Value {
        semiring.value(&semiring.zero())
    }
}

/// Whether two weights are the same, but for rounding.
fn agree(semiring: Builtin, a: &Value, b: &Value) -> bool {
    // Newton's method keeps half the digits where a sum only just converges.
    let (tolerance, floor) = match semiring {
        _ if a == b => return true,
        Builtin::Tropical | Builtin::Arctic | Builtin::TopK(_) => (1e-9, 1.0),
        Builtin::Viterbi => (1e-9, 0.0),
        Builtin::Real => (1e-6, 0.0),
        Builtin::Log | Builtin::Entropy => (1e-6, 1.0),
        _ => return false,
    };
    let close = |(a, b): (&(f64, i64), &(f64, i64))| {
        let power = a.1.min(b.1);
        let [a, b] = [a, b].map(|it| {
            if it.0 == 0.0 {
                0.0
            } else {
                it.0 * 10f64.powf(it.1.saturating_sub(power) as f64)
            }
        });
        a == b || ((a - b).is_finite() && (a - b).abs() <= tolerance * a.abs().max(floor))
    };
    let a = numbers(a);
    let b = numbers(b);
    a.len() == b.len() && a.iter().zip(&b).all(close)
}

/// The numbers that a weight is spelt with, each with a power of ten if an `f64` is too narrow.
fn numbers(weight: &Value) -> Vec<(f64, i64)> {
    let read = |word: &str| match (word.parse::<f64>().ok()?, word.split_once('e')) {
        (number, Some((digits, power))) if !number.is_normal() => {
            Some((digits.parse().ok()?, power.parse().ok()?))
        }
        (number, _) => Some((number, 0)),
    };
    weight
        .to_string()
        .split([' ', ',', '(', ')', '[', ']'])
        .filter_map(read)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hypergraph::{Kind, ProblemBuilder};

    fn chain(weight: f64) -> Problem {
        let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Tropical);
        let a = builder.vertex("a");
        let b = builder.vertex("b");
        builder.edge(a, &[], 1.0);
        builder.edge(b, &[a], weight);
        builder.build()
    }

    #[test]
    fn a_changed_weight_is_noticed() {
        let problem = chain(2.0);
        let vertices = problem.graph().vertices();
        let expected: Vec<_> = vertices.zip([1.0, 3.0].map(Value::Number)).collect();
        let difference = weight_difference(&problem, &expected, &[1.0, 3.001].map(Value::Number));
        assert_eq!(difference.unwrap(), "`b` weighs 3, and came back as 3.001");
        let difference = structural_difference(&problem, &chain(2.001));
        assert_eq!(difference.unwrap(), "edge 2 (b <- a) came back changed");
    }

    #[test]
    fn only_rounding_is_forgiven() {
        let tiny = |digits: &str| Value::Numeral(digits.to_owned());
        assert!(agree(
            Builtin::Viterbi,
            &tiny("1e-900"),
            &tiny("9.9999999999999e-901")
        ));
        assert!(!agree(Builtin::Viterbi, &tiny("1e-900"), &tiny("1e-901")));
        assert!(!agree(
            Builtin::Viterbi,
            &Value::Number(0.0),
            &tiny("1e-900")
        ));
        assert!(!agree(
            Builtin::Tropical,
            &Value::Number(f64::INFINITY),
            &Value::Number(1.0)
        ));
        assert!(!agree(
            Builtin::Counting,
            &Value::Number(1e12),
            &Value::Number(1e12 + 1.0)
        ));
    }
}
