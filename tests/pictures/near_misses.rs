//! What `why_not` says of random programs and hypergraphs is so.

use std::collections::BTreeSet;

use hyperdp::datalog::{Database, Model, Options};
use hyperdp::hypergraph::{Kind, Problem, ProblemBuilder};
use hyperdp::semiring::{Builtin, Value};
use hyperdp::solve::{self, NearMiss};
use proptest::collection::vec;
use proptest::prelude::*;
use regex::Regex;

use crate::common::seeded;

/// Each has two columns. The first three hold facts, and rules may negate only those.
const RELATIONS: [&str; 6] = ["a", "b", "c", "p", "q", "r"];
/// The terms: variables, and then constants.
const TERMS: [&str; 6] = ["x", "y", "z", "w", "0", "1"];
const VARIABLES: usize = 4;
const DOMAIN: i32 = 4;

type Atom = (usize, [usize; 2]);

#[derive(Clone, Debug)]
struct Rule {
    head: Atom,
    body: Vec<Atom>,
    negation: Option<Atom>,
    less: Option<[usize; 2]>,
}

fn atom(relations: std::ops::Range<usize>) -> impl Strategy<Value = Atom> {
    let term = || prop_oneof![9 => 0..VARIABLES, 1 => VARIABLES..TERMS.len()];
    (relations, [term(), term()])
}

fn rule(with_conditions: bool) -> impl Strategy<Value = Rule> {
    let negation = proptest::option::of(atom(0..3));
    let less = proptest::option::of([0..VARIABLES, 0..VARIABLES]);
    (atom(3..6), vec(atom(0..6), 1..4), negation, less).prop_map(
        move |(head, body, negation, less)| {
            let known = Vec::from_iter(body.iter().flat_map(|(_, terms)| *terms));
            let bind = |term: usize| match term < VARIABLES && !known.contains(&term) {
                true => known[term % known.len()],
                false => term,
            };
            Rule {
                head: (head.0, head.1.map(bind)),
                negation: negation
                    .filter(|_| with_conditions)
                    .map(|(relation, terms)| (relation, terms.map(bind))),
                less: less.filter(|_| with_conditions).map(|it| it.map(bind)),
                body,
            }
        },
    )
}

impl Rule {
    fn text(&self) -> String {
        let spell = |&(relation, [a, b]): &Atom| {
            format!("{}({}, {})", RELATIONS[relation], TERMS[a], TERMS[b])
        };
        let mut body: Vec<_> = self.body.iter().map(spell).collect();
        body.extend(self.negation.iter().map(|it| format!("!{}", spell(it))));
        body.extend(
            self.less
                .map(|[a, b]| format!("{} < {}", TERMS[a], TERMS[b])),
        );
        format!("{} :- {}.", spell(&self.head), body.join(", "))
    }

    /// For each assignment that gives the goal, how many atoms fail, and whether one is the goal.
    fn failures(&self, goal: &str, truth: &BTreeSet<String>) -> Vec<(usize, bool)> {
        let size = DOMAIN + 1;
        let failures = |number: i32| {
            let value = |term: usize| match term.checked_sub(VARIABLES) {
                Some(constant) => constant as i32,
                None => number / size.pow(term as u32) % size,
            };
            let spell = |&(relation, [a, b]): &Atom| {
                format!("{}({}, {})", RELATIONS[relation], value(a), value(b))
            };
            let body: Vec<_> = self.body.iter().map(spell).collect();
            let failing = body.iter().filter(|atom| !truth.contains(*atom)).count();
            (spell(&self.head) == goal).then(|| (failing, body.iter().any(|it| it == goal)))
        };
        (0..size.pow(VARIABLES as u32))
            .filter_map(failures)
            .collect()
    }
}

fn program(rules: &[Rule], facts: &[(usize, i32, i32)]) -> String {
    let declarations = RELATIONS.map(|name| format!(".decl {name}(s: number, t: number)"));
    let facts = facts
        .iter()
        .map(|&(at, a, b)| format!("{}({a}, {b}).", RELATIONS[at]));
    let lines = declarations
        .into_iter()
        .chain(facts)
        .chain(rules.iter().map(Rule::text));
    Vec::from_iter(lines).join("\n")
}

fn model(program: &str) -> Model {
    let database = Database::new(&program.parse().unwrap(), None).unwrap();
    database.run(&Options::default().with_threads(1)).unwrap()
}

/// With each of `_1`, `_2` and so on as a number that nothing else has.
fn with_new_values(text: &str) -> String {
    thread_local!(static NEW: Regex = Regex::new(r"_(\d+)").unwrap());
    NEW.with(|new| new.replace_all(text, "100$1").into_owned())
}

fn is_true(premise: &str, model: &Model) -> bool {
    if let Some((a, b)) = premise.split_once(" < ") {
        return a.parse::<i32>().unwrap() < b.parse().unwrap();
    }
    let atom = with_new_values(premise.trim_start_matches('!'));
    model.tuples(&atom).unwrap().is_empty() == premise.starts_with('!')
}

/// Checks each goal of one relation, and returns the near misses of those that are absent.
fn check_truths(text: &str, relation: usize) -> Vec<(String, Vec<NearMiss>)> {
    let truth = model(text);
    let database = Database::new(&text.parse().unwrap(), None).unwrap();
    let mut explained = Vec::new();
    for (a, b) in [(0, 0), (0, 2), (3, 1)] {
        let goal = format!("{}({a}, {b})", RELATIONS[relation]);
        let why = database.why_not(&goal, &Options::default().with_threads(1));
        assert_eq!(why.is_err(), is_true(&goal, &truth), "{goal}\n{text}");
        let Ok(why) = why else { continue };
        for absence in &why.absences {
            assert!(!is_true(&absence.name, &truth), "{absence:?}\n{text}");
            for miss in &absence.misses {
                assert!(
                    miss.holds().all(|it| is_true(it, &truth)),
                    "{miss:?}\n{text}"
                );
                assert!(
                    miss.fails().all(|it| !is_true(it, &truth)),
                    "{miss:?}\n{text}"
                );
                assert!(miss.fails().count() > 0, "{miss:?}\n{text}");
            }
        }
        let misses = why.goal().misses.clone();
        assert!(misses.is_sorted_by_key(|miss| miss.fails().count()));
        explained.push((goal, misses));
    }
    explained
}

fn facts() -> impl Strategy<Value = Vec<(usize, i32, i32)>> {
    vec((0..3usize, 0..DOMAIN, 0..DOMAIN), 0..12)
}

fn hypergraph(edges: &[(usize, Vec<usize>)], sources: &[String]) -> Problem {
    let mut builder = ProblemBuilder::new(Kind::Hypergraph, Builtin::Boolean);
    let vertices = Vec::from_iter((0..8).map(|at| builder.vertex(&format!("v{at}"))));
    for (head, tails) in edges {
        let tails = Vec::from_iter(tails.iter().map(|&tail| vertices[tail]));
        builder.edge(vertices[*head], &tails, 1.0);
    }
    for source in sources {
        let source = builder.vertex(source);
        builder.edge(source, &[], 1.0);
    }
    builder.build()
}

fn is_derivable(problem: &Problem, name: &str) -> bool {
    let answer = solve::answer(problem, &Default::default()).unwrap();
    answer.weight(problem.graph().vertex(name).unwrap()) == Some(Value::Bool(true))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn what_holds_holds_and_what_fails_fails(rules in vec(rule(true), 1..6), facts in facts()) {
        check_truths(&program(&rules, &facts), rules[0].head.0);
    }

    #[test]
    fn each_rule_has_its_closest_miss_and_the_missing_facts_give_the_goal(
        rules in vec(rule(false), 1..6),
        facts in facts(),
    ) {
        let text = program(&rules, &facts);
        let truth = model(&text);
        let tuples = RELATIONS.iter().flat_map(|name| truth.tuples(name).unwrap());
        let truth = BTreeSet::from_iter(tuples.map(|tuple| tuple.to_string()));
        for (goal, misses) in check_truths(&text, rules[0].head.0) {
            for rule in &rules {
                let own = misses.iter().filter(|miss| miss.rule == Some(rule.text()));
                let found = own.map(|miss| miss.fails().count()).min();
                let all = rule.failures(&goal, &truth);
                let least = all.iter().map(|(failing, _)| *failing).min();
                let helpful = all.iter().filter(|it| !it.1).map(|(failing, _)| *failing).min();
                prop_assert_eq!(found.is_some(), least.is_some(), "{}\n{}", goal, text);
                prop_assert!(least <= found, "{}\n{}", goal, text);
                prop_assert!(helpful.is_none() || found <= helpful, "{}\n{}", goal, text);
            }
            for miss in misses.iter().take(4) {
                let fact = |atom: &String| with_new_values(atom).replace('_', "7") + ".\n";
                let added: String = miss.missing.iter().map(fact).collect();
                let mended = model(&format!("{text}\n{added}"));
                prop_assert!(is_true(&goal, &mended), "{:?}\n{}", miss, text);
            }
        }
    }

    #[test]
    fn the_missing_sources_give_the_vertex(edges in vec((0..8usize, vec(0..8usize, 0..3)), 0..12)) {
        let problem = hypergraph(&edges, &[]);
        let goal = problem.graph().vertex("v0").unwrap();
        let why = solve::why_not(&problem, goal, &Default::default());
        prop_assert_eq!(why.is_err(), is_derivable(&problem, "v0"));
        if let Ok(why) = why {
            prop_assert_eq!(why.goal().misses.len(), problem.graph().incoming(goal).len());
            for miss in &why.goal().misses {
                prop_assert!(miss.holds().all(|it| is_derivable(&problem, it)));
                prop_assert!(miss.fails().all(|it| !is_derivable(&problem, it)));
                prop_assert!(is_derivable(&hypergraph(&edges, &miss.missing), "v0"));
            }
        }
    }
}
